"""What a copy says of each address, and what the user has made of that since."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.addresses.candidates import Point
from gpuaco.formats.addresses.judging import Match, Place, Verdict
from gpuaco.formats.addresses.wording import is_placeholder, key_of
from gpuaco.formats.reading.tables.axes import located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.positions import read_positions, split_pair
from gpuaco.formats.reading.values.numerals import Column, Numerals, is_number
from gpuaco.formats.reading.values.roles import AXES

_PLACE = re.compile(r"(?:\d\) )?(-?\d{1,2}\.\d+), (-?\d{1,3}\.\d+) ?(.*)")
_ROUNDING = 2e-6  # degrees


class Record(NamedTuple):
    """One cell. It begins with our own word, so no spreadsheet takes it for a formula."""

    address: str
    match: Match
    host: str = ""  # of the server that left a doubt; another may know better

    def __str__(self) -> str:
        places = numbered(self.match) if not self.match.is_sure else [shown(self.match.places[0])]
        parts = self.match.verdict, self.address, *places, *[f"by {self.host}"] * bool(self.host)
        return " | ".join(part.replace("|", "/") for part in parts)

    @staticmethod
    def parse(cell: str) -> "Record | None":
        with suppress(ValueError):
            verdict, address, *rest = cell.split(" | ")
            host = rest.pop()[3:] if rest and rest[-1].startswith("by ") else ""
            found = filter(None, map(_PLACE.fullmatch, rest))
            match = Match(
                Verdict(verdict), tuple(Place((float(own[1]), float(own[2])), own[3]) for own in found)
            )
            if match.places or match.verdict is Verdict.NOTHING:
                return Record(address, match, host)
        return None

    def is_at(self, point: Point) -> bool:
        """Whether these are the coordinates that were written beside it."""
        return self.match.is_sure and np.abs(np.subtract(point, self.match.places[0].point)).max() < _ROUNDING


def shown(place: Place) -> str:
    latitude, longitude = place.point
    return f"{latitude:.6f}, {longitude:.6f} {place.label}".strip()


def numbered(match: Match) -> list[str]:
    return [f"{number}) {shown(place)}" for number, place in enumerate(match.places, 1)]


class Entry(NamedTuple):
    """A row of a copy."""

    row: int
    record: Record
    address: str  # to which its coordinates belong
    point: Point | None
    is_edited: bool
    fault: InputError | None  # if its coordinates cannot be read


def entries_in(layout: Layout, side: str, addresses: list[str] | None) -> Iterator[Entry]:
    """Coordinates that the user wrote are for the row's address, and the others for the one that was asked.

    But Excel sorts a table without the columns beside it, which parts all of them from their addresses.
    """
    cells = layout.table.stripped(layout.matches[side]) if side in layout.matches else []
    records = {row: record for row, cell in enumerate(cells) if (record := Record.parse(cell))}
    asked, present = {key_of(own.address) for own in records.values()}, set(map(key_of, addresses or ()))
    for row, record in records.items():
        try:
            point, fault = _written_point(layout, side, row, record), None
        except InputError as error:
            point, fault = None, error
        is_edited = bool(fault or (point and not record.is_at(point)))
        own = addresses[row] if addresses else ""
        is_astray = key_of(own) in asked and key_of(record.address) in present
        yield Entry(
            row,
            record,
            own if own and is_edited and not is_astray else record.address,
            point,
            is_edited,
            fault,
        )


def position_cells(layout: Layout, side: str, row: int) -> list[str]:
    width = len(layout.table.header)
    return [layout.table.cells[row * width + index].strip() for index in located(layout, side)]


def lacks_position(cells: list[str]) -> bool:
    """A failed lookup in a spreadsheet leaves #N/A, or 0, 0."""
    return all(is_placeholder(cell) or re.fullmatch(r"[0., ;]+|#[\w /!?]+", cell) for cell in cells)


def _written_point(layout: Layout, side: str, row: int, record: Record) -> Point | None:
    """Alone in a row's first cell, a candidate's number or both coordinates will do too."""
    first, *others = cells = position_cells(layout, side, row) or [""]
    if lacks_position(cells):
        return None
    roles = [axis for axis in AXES if side + axis in layout]
    if lacks_position(others):
        if re.fullmatch("[1-9]", first) and int(first) <= len(record.match.places):
            return record.match.places[int(first) - 1].point
        if others and not is_number(first) and (pair := split_pair(first)):
            cells = pair
    table = layout.table
    columns = {
        role: [Column(layout.known[side + role].noun, [cell], lambda _: table.lines[row], table.row_noun)]
        for role, cell in zip(roles, cells, strict=True)
    }
    points = read_positions(columns, Numerals())
    assert points is not None
    return float(points[0, 0]), float(points[0, 1])
