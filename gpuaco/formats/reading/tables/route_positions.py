"""The stops that are first or last on their routes. Only the cells tell such a "position"."""

import re
from functools import cache

import numpy as np

from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.needs import is_unspecific
from gpuaco.formats.reading.values.names import folded, plain_name
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.vocabulary import ROUTE_POSITIONS
from gpuaco.text import quoted

ROLE = "route_position"
_OF_A_POSITION = "position sequence order route stop delivery required assigned of at"
_BEFORE, _AFTER = "(?:mustbe|always|serve|deliver|visit|is|als)?", "(?:stopp?)?(?:[oi]nroute)?"


def position_in(text: str) -> str | None:
    """Empty for a stop that may be anywhere, and None for any other text."""
    if is_unspecific(text) or text.lower() in ("anywhere", "middle"):
        return ""
    letters = re.sub(r"\W|_", "", folded(text[:40]))
    for position, words in ROUTE_POSITIONS.items():
        if re.fullmatch(f"{_BEFORE}(?:{words}){_AFTER}", letters):
            return position
    return None


def take_route_positions(layout: Layout) -> None:
    chosen = layout.indexes("position")  # in the word that coordinates have too
    if any(position_in(cell) for index in chosen for cell in layout.evidence(index).sample):
        layout.roles[ROLE], layout.chosen[ROLE] = layout.roles.pop("position"), layout.chosen.pop("position")
    for index in layout.indexes(ROLE) if layout.has_settled(ROLE) else layout.open():
        if flagged := _flagged(layout, index):
            layout.skills[index] = flagged
        if ROLE not in layout.chosen and (flagged or _holds_positions(layout, index)):
            layout.give(ROLE, index)


def _flagged(layout: Layout, index: int) -> str | None:
    """What a yes stands for under a name like "Last stop". In German, a bare "Last" is a load."""
    name, cells = plain_name(layout.header(index)), layout.evidence(index)
    position = position_in(name)
    return position if position and cells.are_flags and not (name == "last" and cells.are_numbers) else None


def _holds_positions(layout: Layout, index: int) -> bool:
    """Any other cell is then a fault in its row."""
    heading, name = layout.heading(index), plain_name(layout.header(index))
    is_an_order = heading.has("order") and heading.has("stop route")
    is_called_so = (heading.has("position sequence") or is_an_order) and not heading.without(
        _OF_A_POSITION
    ).words
    is_called_so |= name in ("positions", "firstlast", "firstorlast")
    return is_called_so and any(map(position_in, layout.evidence(index).distinct))


def read_route_positions(columns: list[Column], numerals: Numerals) -> np.ndarray:
    found, position_of = np.full(len(columns[0].cells), "", object), cache(position_in)
    for column in columns:
        for row, position in enumerate(map(position_of, column.stripped())):
            if position is None:
                remedy = f"empty it, or leave {quoted(column.header)} out with --column {ROLE}="
                numerals.report(column.fault(row, f"is neither first nor last; {remedy}"))
            elif position and found[row] not in ("", position):
                numerals.report(column.fault(row, f"contradicts another column, which says {found[row]}"))
            elif position:
                found[row] = position
    return found
