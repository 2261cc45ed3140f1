"""The rows that need coordinates, and the cells that get them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gpuaco.errors import InputError
from gpuaco.formats.addresses.candidates import Point
from gpuaco.formats.addresses.judging import Match, Verdict
from gpuaco.formats.addresses.wording import key_of
from gpuaco.formats.reading.tables.addresses import MATCH, added_header, addresses_in
from gpuaco.formats.reading.tables.axes import OFFER_OF_A_GEOCODER, located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.matches import entries_in, lacks_position, position_cells

_LONGEST_ADDRESS = 300


@dataclass(eq=False)
class Spot:
    address: str
    layout: Layout | None = None  # none for the address of --depot
    side: str = ""
    row: int = 0
    match: Match | None = None

    @property
    def key(self) -> str:
        return key_of(self.address)

    @property
    def noun(self) -> str:
        return f"{self.side.replace('_', ' ')}address" if self.layout else "depot's address"


def stand_in(number: int) -> Point:
    """For an address that is not yet looked up. With equal axes it never looks swapped."""
    degrees = 1 + number % 800_000 / 10_000
    return degrees, degrees


def spots_in(layout: Layout, side: str, *, has_geocoder: bool) -> list[Spot]:
    """Without a geocoder each is a fault, unless the address only describes."""
    is_expected = side in layout.matches or (side in ("", "pickup_") and located(layout, side))
    if not (has_geocoder or is_expected):
        return []
    if has_geocoder or side in layout.matches:
        _add_columns(layout, side, ["latitude", "longitude"] * (not located(layout, side)))
    firsts = enumerate(layout.table.stripped(located(layout, side)[0]))
    rows = [row for row, cell in firsts if not (re.search("[1-9]", cell) if has_geocoder else cell)]
    if not rows and side not in layout.matches:
        return []
    addresses = addresses_in(layout, side)
    lacking = {row: Spot(addresses[row], layout, side, row) for row in rows}
    lacking = {
        row: spot for row, spot in lacking.items() if lacks_position(position_cells(layout, side, row))
    }
    kept = list(_review(layout, side, addresses, lacking))
    spots = [spot for _, spot in sorted(lacking.items()) if spot.address or (has_geocoder and not side)]
    for spot in spots:
        if complaint := _complaint(spot, has_geocoder):
            layout.faults.report(InputError(complaint, code="missing", place=layout.table.place(spot.row)))
    if has_geocoder and (spots or kept):
        _add_columns(layout, side, [MATCH] * (side not in layout.matches))
    return spots + kept * has_geocoder


def _review(layout: Layout, side: str, addresses: list[str], lacking: dict[int, Spot]) -> Iterator[Spot]:
    """Of a copy. Yields the rows that are as the geocoder left them, and adds those that have moved."""
    points: dict[int, Point] = {}
    for entry in entries_in(layout, side, addresses):
        spot = Spot(addresses[entry.row], layout, side, entry.row)
        if entry.fault:
            layout.faults.report(entry.fault)
            points[entry.row] = stand_in(0)
        elif entry.point and spot.address and spot.key != key_of(entry.address):
            lacking[entry.row] = spot
        elif entry.point:
            points[entry.row] = entry.point
            if not entry.is_edited and entry.record.match.verdict is Verdict.FOUND:
                yield replace(spot, match=entry.record.match)
    put(layout, side, points)


def _complaint(spot: Spot, has_geocoder: bool) -> str:
    if not spot.address:
        return "there is neither an address nor a position"
    if len(spot.address) > _LONGEST_ADDRESS and has_geocoder:
        return f"the {spot.noun} is longer than the limit of {_LONGEST_ADDRESS} characters"
    lack = f"the {spot.noun} {spot.address[:_LONGEST_ADDRESS]!r} has no coordinates of its own"
    return "" if has_geocoder else f"{lack}; write them in, or {OFFER_OF_A_GEOCODER}"


def _add_columns(layout: Layout, side: str, names: list[str]) -> None:
    """An empty one of that name serves again."""
    for name in names:
        table, header = layout.table, added_header(side, name)
        if header not in table.header or layout.evidence(table.header.index(header)).sample:
            cells = [cell for row in range(len(table.lines)) for cell in (*table.row(row), "")]
            layout.use(replace(table, header=[*table.header, header], cells=cells))
            layout.added += 1
            index = len(table.header)
        else:
            index = table.header.index(header)
        if name == MATCH:
            layout.matches[side] = index
        else:
            layout.give(side + name, index)


def cells_for(layout: Layout, side: str, point: Point | None) -> dict[int, str | float]:
    """By column."""
    indexes = located(layout, side)
    if point is None:
        return dict.fromkeys(indexes, "")
    if indexes[1:]:
        return dict(zip(indexes, point, strict=True))
    return {indexes[0]: "{:.6f}, {:.6f}".format(*point[:: -1 if f"{side}lon_lat" in layout else 1])}


def put(layout: Layout, side: str, points: dict[int, Point]) -> None:
    cells, width = list(layout.table.cells), len(layout.table.header)
    for row, point in points.items():
        for index, value in cells_for(layout, side, point).items():
            cells[row * width + index] = text = str(value)
            layout.not_the_users.add(text)
    layout.use(replace(layout.table, cells=cells))
