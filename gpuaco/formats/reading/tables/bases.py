"""Where a fleet's vehicles start, end and reload: at stops that it names, or at positions of their own."""

import re
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft, looks_swapped
from gpuaco.formats.reading.tables.axes import has_place, is_on_the_globe, located
from gpuaco.formats.reading.tables.evidence import is_yes
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.positions import read_positions
from gpuaco.formats.reading.values.vocabulary import NO
from gpuaco.text import quoted

_NO_END = ("open", "none", "anywhere", "any", "-")


def take_start(fleet: Layout, places: list[Layout]) -> None:
    """Under any name, a column of the stops' ids says where the vehicles stand."""
    found = [index for index in fleet.open() if any(_names_rows_of(fleet, index, table) for table in places)]
    has_a_start = any(role.startswith("start") for role in (*fleet.roles, *fleet.chosen))
    if len(found) == 1 and not has_a_start and not has_place(fleet, "start_"):
        fleet.give("start", found[0])
        fleet.note(found[0], "names stops, and is taken for the vehicles' start")
        return
    for index in found:
        option = fleet.answer("end" if "start" in fleet else "start", index)
        fleet.ask([index], "names stops", f"give it a role with {option} (or end, reloads)")


def _names_rows_of(fleet: Layout, index: int, places: Layout) -> bool:
    """Numbers prove nothing by themselves: their column must speak of a place too."""
    heading, cells = fleet.heading(index), fleet.evidence(index)
    if heading.has("record detail address contact type driver"):
        return False
    for own in places.indexes("id", "name"):
        is_called_alike = set(heading.words) <= set(places.heading(own).words)
        is_of_places = is_called_alike or heading.has("location base site depot")
        is_of_depots = is_of_places and places.kind == "depots"
        ids = {cell.casefold() for cell in places.evidence(own).distinct}
        if {cell.casefold() for cell in cells.distinct} <= ids and (is_of_depots or not cells.are_numbers):
            return True
    return False


def make_starts_depots(fleet: Layout, draft: Draft) -> None:
    """Where nothing else names a depot, the first stop is one only if some vehicle has no start."""
    if not draft.is_depot_assumed or not any(role.startswith(("start", "end")) for role in fleet.roles):
        return
    rows = [draft.find_depot(cell) if cell else None for cell in fleet.cells("start")]
    idle, has_position = draft.idle(), _has_position(fleet, "start_")
    if all(own or (row is not None and idle[row]) for row, own in zip(rows, has_position, strict=True)):
        draft.forget_depots()
        draft.depot_note = None
        for row in rows:
            if row is not None and idle[row]:
                draft.make_depot(row)
        _at_positions(fleet, draft, "start_")
    elif draft.demands is None and (
        any(has_position + _has_position(fleet, "end_"))
        or any(draft.find(cell) for cell in fleet.cells("start") + fleet.cells("end") if cell)
    ):
        question = "where do the vehicles without a start leave from? Name that depot with --depot ID"
        draft.depot = InputError(question, code="depot")


def read_bases(fleet: Layout, draft: Draft, most_reloads: list[Any] | None) -> dict[str, list[Any]]:
    """Each as its place among the depots."""
    if not draft.has_depot:  # which has been asked
        return {"max_reloads": [None] * len(fleet.table.lines)}
    names_a_depot = any(role.startswith(("start", "end", "reloads")) for role in fleet.roles)
    if draft.more_depots and "start" not in fleet.chosen and not names_a_depot:
        doubt = "there are several depots, but no column says where each vehicle starts"
        remedy = "choose one with --column fleet.start=NAME, or one depot with --depot ID"
        fleet.faults.ask(f"{doubt}; {remedy}", "depot")
    starts = _bases(fleet, draft, "start", [0] * len(fleet.table.lines))
    most = most_reloads or [None] * len(starts)
    reloads = [_reloads(fleet, draft, row, start, most[row]) for row, start in enumerate(starts)]
    return {
        "start": starts,
        "end": _bases(fleet, draft, "end", starts),
        "reloads": reloads,
        "max_reloads": [own if depots else None for own, depots in zip(most, reloads, strict=True)],
    }


def _has_position(fleet: Layout, side: str) -> list[bool]:
    columns = [fleet.table.stripped(index) for index in located(fleet, side)]
    return [any(own[row] for own in columns) for row in range(len(fleet.table.lines))]


def _at_positions(fleet: Layout, draft: Draft, side: str) -> dict[int, int]:
    """By each vehicle that has one, its depot's number. A position at which none lies becomes a depot."""
    rows = np.flatnonzero(_has_position(fleet, side)).tolist()
    if not rows:
        return {}
    columns = fleet.by_role(side, rows)
    points = read_positions(columns, fleet.numerals)
    [column] = next(iter(columns.values()))
    if points is None or draft.coordinates is None or is_on_the_globe(fleet, side) != draft.is_on_the_globe:
        complaint = f"the column {quoted(column.header)} needs stops with the same kind of coordinates"
        raise InputError(complaint, code="column")
    if draft.is_on_the_globe:
        complaint = "is far from every stop; are latitude and longitude swapped?"
        for index in np.flatnonzero(looks_swapped(points, draft.coordinates)).tolist():
            fleet.faults.report(column.fault(index, complaint))
    names = [name or side[:-1] for name in fleet.cells(side[:-1])]
    return {row: draft.depot_at(point, names[row]) for row, point in zip(rows, points, strict=True)}


def _bases(fleet: Layout, draft: Draft, role: str, blanks: list[Any]) -> list[Any]:
    placed = _at_positions(fleet, draft, f"{role}_")
    numbers = [placed.get(row, blank) for row, blank in enumerate(blanks)]
    for index in fleet.indexes(role):
        column = fleet.column(index, role)
        known = {cell: draft.depot_number(cell) for cell in fleet.evidence(index).distinct}
        says_whether = fleet.evidence(index).are_flags and fleet.heading(index).has("return trip")
        may_be_any_name = role == "start" and len(known) == 1 and _is_one_and_unnamed(draft)
        for row, cell in enumerate(column.stripped()):
            if not cell or row in placed:
                continue
            if role == "end" and says_whether:
                numbers[row] = blanks[row] if is_yes(cell) else None
            elif known[cell] is not None or (role == "end" and cell.lower() in _NO_END):
                numbers[row] = known[cell]
            elif not may_be_any_name or draft.find(cell) is not None:
                doubt = "is neither a depot nor a stop without a demand; --depots FILE gives further depots"
                fleet.faults.report(column.fault(row, doubt, "depot"))
    return numbers


def _is_one_and_unnamed(draft: Draft) -> bool:
    """The one depot was given by its position alone, so any one name may be its."""
    return [draft.ids[row] for row in draft.depots()] == ["depot"]


def _reloads(fleet: Layout, draft: Draft, row: int, start: int, most: float | None) -> list[Any]:
    """A limit alone means the vehicle's own depot."""
    cell = fleet.cells("reloads")[row]
    names = [name.strip() for name in re.split("[;,|+]", cell)]
    are_stops = cell and all(draft.find_depot(name) is not None for name in names)
    if are_stops and None not in (own := list(map(draft.depot_number, names))):
        return own
    if not is_yes(cell) and cell.casefold() not in (*NO, "none"):
        complaint = "is neither yes, no, nor depots; a number of reloads goes in max_reloads"
        fleet.faults.report(fleet.columns("reloads")[0].fault(row, complaint))
    return [start] * (is_yes(cell) or (not cell and bool(most)))
