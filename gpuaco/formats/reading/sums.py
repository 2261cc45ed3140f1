"""Rows of a table that are no stops: sums, repeated headers and footnotes."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.numerals import Numerals
from gpuaco.formats.reading.tables import Table

_WORD = r"(?:grand |sub-? ?)?tota(?:ls?|al|le)|sum|suma|somme|(?:zwischen|gesamt)?summe|gesamt|insgesamt|Σ"
SUM = re.compile(rf"(?:{_WORD})\s*:?", re.IGNORECASE)
_MENTION = re.compile(rf"(?<!\w)(?:{_WORD})(?!\w)", re.IGNORECASE)
_PLACE_ROLES = "latitude", "x", "lat_lon", "lon_lat", "x_y", "position"
_MOST_FOOTNOTES = 10


def without_sums(
    table: Table, roles: Mapping[str, int], loads: list[int], numerals: Numerals, notes: list[str]
) -> Table:
    reasons = dict(_sums(table, roles, loads, numerals)) | dict(_footnotes(table))
    first = table.column(0, "").stripped()
    reasons |= {
        row: "a repeat of the header"
        for row, cell in enumerate(first)
        if cell == table.header[0] and table.row(row) == table.header
    }
    for reason in dict.fromkeys(reasons.values()):
        row, *others = (row for row, own in reasons.items() if own == reason)
        label, more = (
            quoted(next(filter(None, table.row(row)))),
            f" (and {len(others):,} more)" * bool(others),
        )
        notes.append(f"{table.place(row).capitalize()}, {label}{more}, is left out as {reason}.")
    return table.without(reasons) if reasons else table


def _sums(
    table: Table, roles: Mapping[str, int], loads: list[int], numerals: Numerals
) -> Iterator[tuple[int, str]]:
    """A stop may be called Total. So a sum also lies nowhere, or adds up."""
    last, places = len(table.lines) - 1, [roles[role] for role in _PLACE_ROLES if role in roles]
    where = table.column(places[0], "").stripped() if places else None
    names = [
        table.column(index, "").stripped()
        for index in {0, *(roles[role] for role in ("id", "name") if role in roles)}
    ]
    suspects = {
        row for own in names for row, cell in enumerate(own) if len(cell) > 2 and _MENTION.search(cell)
    }
    suspects |= {row for row, cell in enumerate(where or ()) if not cell[:1].isdigit() and cell[:1] != "-"}
    amounts = _amounts(table, loads, numerals) if suspects or not any(own[last] for own in names) else None
    totals = None if amounts is None else np.append(0, np.cumsum(amounts))
    since, counted = 0, 0.0  # the row after the last sum, and what the sums so far have added
    for row in sorted(suspects | {last}):
        cells, adds_up = table.row(row), False
        if amounts is not None and totals is not None and amounts[row]:
            parts = totals[row] - counted, totals[row] - totals[since], totals[-1] - amounts[row]
            adds_up = any(math.isclose(amounts[row], part, rel_tol=1e-3) for part in parts)
        is_called = any(map(_MENTION.search, cells))
        is_nowhere = where is not None and not re.search("[0-9]", where[row])
        is_nameless = bool(roles.keys() & {"id", "name"}) and not any(own[row] for own in names)
        is_last_word = (
            where is None
            and row == last
            and any(map(SUM.fullmatch, cells))
            and (amounts is None or not amounts[row])
        )
        if (
            (is_called and (is_nowhere or adds_up))
            or (adds_up and is_nameless and (is_nowhere or where is None))
            or is_last_word
        ):
            since, counted = row + 1, counted + (0 if amounts is None else amounts[row])
            yield row, "a sum of the others"


def _amounts(table: Table, loads: list[int], numerals: Numerals) -> np.ndarray | None:
    try:
        return numerals.read(table.column(loads[0], "demand"), blank=0) if loads else None
    except InputError:  # which the column's own reading will name
        return None


def _footnotes(table: Table) -> Iterator[tuple[int, str]]:
    """Single cells of text at the end, below an empty row."""
    for row in range(len(table.lines) - 1, max(len(table.lines) - 1 - _MOST_FOOTNOTES, 0), -1):
        filled, (above, line) = list(filter(None, table.row(row))), table.lines[row - 1 : row + 1]
        if len(filled) != 1 or " " not in filled[0] or len(table.header) < 2:
            return
        if isinstance(above, int) and isinstance(line, int) and line > above + 1:
            yield from ((own, "a footnote") for own in range(row, len(table.lines)))
            return
