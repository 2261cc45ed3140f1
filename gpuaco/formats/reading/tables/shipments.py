"""Goods that are picked up: shipments, in one row or in two, and collections for the depot."""

from collections.abc import Iterator, Mapping

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.tables.axes import is_on_the_globe, located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.stops import read_places
from gpuaco.formats.reading.values.names import senses_of
from gpuaco.formats.reading.values.numerals import Column, same_id
from gpuaco.formats.reading.values.roles import SHIPMENT_ROLES, WINDOW_ROLES
from gpuaco.instance.validation import show
from gpuaco.text import quoted

_NONE = ("", "0", "-", "-1")


def read_shipments(draft: Draft, layout: Layout) -> None:
    """The amounts at their ends become the shipments'. So do those of plain collections become pickups."""
    columns = {role: layout.columns(role)[0] for role in (*SHIPMENT_ROLES, "depot") if role in layout}
    shipped = _pair_rows(draft, columns) if columns.keys() & SHIPMENT_ROLES else []
    if "depot" in columns:
        _read_directions(draft, columns["depot"], shipped)
    for row in shipped + _add_pickups(draft, layout):
        draft.blank_demands.pop(draft.ids[row], None)


def _add_pickups(draft: Draft, layout: Layout) -> list[int]:
    """A row with a second position is a shipment from there. Returns those rows."""
    written = map(layout.table.stripped, located(layout, "pickup_"))
    if not (rows := [row for row, cells in enumerate(zip(*written, strict=True)) if any(cells)]):
        return []
    if is_on_the_globe(layout, "pickup_") != draft.is_on_the_globe or not located(layout):
        raise InputError("a pickup and its delivery need the same kind of coordinates", code="column")
    own = layout.by_role("pickup_", rows)
    if "service_time" in layout and "service_time" not in own:
        own["service_time"] = [layout.columns("service_time")[0].only(rows)]
        draft.notes.append("The service time is spent at a shipment's pickup, and again at its delivery.")
    soft = [role for role in ("late_cost", "max_late") if role in layout and role not in own]
    if soft and own.keys() & WINDOW_ROLES:
        own |= {role: [layout.columns(role)[0].only(rows)] for role in soft}
        draft.notes.append("What a row says on lateness holds at a shipment's pickup, and at its delivery.")
    pickups = Draft([f"{draft.ids[row]} pickup" for row in rows], times=draft.times)
    read_places(pickups, own, layout.numerals)
    _share_attributes(draft, pickups, rows)
    pickups.labels = pickups.labels or (draft.labels and [f"Pickup for {draft.labels[row]}" for row in rows])
    pickups.details = {header: [cells[row] for row in rows] for header, cells in draft.details.items()}
    pickups.origins = {pickup: layout.table.lines[row] for pickup, row in zip(pickups.ids, rows, strict=True)}
    first, lines = draft.add_rows(pickups), layout.table.column(located(layout, "pickup_")[0], "pickup")
    for pickup, row in enumerate(rows, first):
        _ship(draft, pickup, row, lines)
    return rows


def _share_attributes(draft: Draft, pickups: Draft, rows: list[int]) -> None:
    """A shipment that is first on its route begins with its pickup."""
    for name in draft.attributes.keys() & {"goods", "max_ride"}:
        pickups.attributes[name] = draft.attributes[name][rows]
    if (positions := draft.attributes.get("positions")) is not None:
        is_first = positions[rows] == "first"
        pickups.attributes["positions"] = np.where(is_first, positions[rows], "")
        positions[np.array(rows)[is_first]] = ""


def _direction(cell: str) -> int:
    """1 for a pickup, -1 for a delivery, and else 0."""
    if senses_of(cell) & {"pickup", "return"}:
        return 1
    return -int("delivery" in senses_of(cell) or "".join(filter(str.isalpha, cell.lower())) == "linehaul")


def _read_directions(draft: Draft, column: Column, shipped: list[int]) -> None:
    """Where a column of kinds marks some stops as collections, their demands are pickups."""
    cells = column.stripped()
    known = {cell: (_direction(cell), "backhaul" in senses_of(cell)) for cell in set(cells)}
    directions, backhauls = np.array([known[cell] for cell in cells]).T
    has_deliveries = (directions < 0).any()
    directions[shipped] = backhauls[shipped] = 0
    collected = (directions > 0) | (backhauls > 0)
    if not backhauls.any() and not (collected.any() and has_deliveries):
        return
    subject = f"column {quoted(column.header)}"
    if draft.demands is None and backhauls.any():
        raise InputError(f"the {subject} marks backhauls, but no column has their amounts", code="missing")
    if draft.demands is not None and "pickups" not in draft.attributes:
        pickups = draft.attributes["pickups"] = np.zeros_like(draft.demands)
        pickups[collected] = draft.demands[collected]
        draft.demands = draft.demands - pickups
    draft.settings["backhauls_last"] = bool(backhauls.any())
    order = "after a route's deliveries" if backhauls.any() else "at any point of a route"
    draft.notes.append(f"The {subject} marks pickups, which go to the depot and are made {order}.")


def _pair_rows(draft: Draft, columns: Mapping[str, Column]) -> list[int]:
    """Returns the rows of the shipments' ends."""
    pairs = dict.fromkeys(_named_pairs(draft, columns))
    if "shipment" in columns:
        pairs |= dict.fromkeys(_shared_pairs(draft, columns["shipment"], columns.get("depot"), set(pairs)))
    lines, ends = next(columns[role] for role in SHIPMENT_ROLES if role in columns), dict[int, int]()
    for pickup, delivery in pairs:
        for row, mate in ((pickup, delivery), (delivery, pickup)):
            if ends.setdefault(row, mate) != mate or row == mate or (delivery, pickup) in pairs:
                complaint = "makes this stop more than one end of a shipment; give it a row for each"
                raise lines.fault(row, complaint)
        _ship(draft, pickup, delivery, lines)
    if draft.demands is not None and draft.demands.min() < 0:
        row = int(np.argmax(draft.demands.reshape(len(draft.ids), -1).min(axis=1) < 0))
        raise lines.fault(row, "pairs this stop with no other, but its demand is negative")
    return list(ends)


def _named_pairs(draft: Draft, columns: Mapping[str, Column]) -> Iterator[tuple[int, int]]:
    rows = {same_id(own): row for row, own in enumerate(draft.ids)}
    for role in ("pickup_stop", "delivery_stop"):
        for row, cell in enumerate(map(same_id, columns[role].stripped() if role in columns else ())):
            if cell not in _NONE:
                if cell not in rows:
                    raise columns[role].fault(row, "is no stop's id")
                yield (rows[cell], row) if role == "pickup_stop" else (row, rows[cell])


def _shared_pairs(
    draft: Draft, column: Column, kinds: Column | None, known: set[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """A name that stands only once is that of an ordinary stop's order."""
    groups: dict[str, list[int]] = {}
    for row, cell in enumerate(column.stripped()):
        if cell not in _NONE:
            groups.setdefault(cell, []).append(row)
    words = [""] * len(draft.ids) if kinds is None else [cell.casefold() for cell in kinds.stripped()]
    for rows in groups.values():
        if len(rows) > 2:
            complaint = "stands in more than two rows; a shipment has one pickup and one delivery"
            raise column.fault(rows[2], complaint)
        if len(rows) == 2 and not known & {(rows[0], rows[1]), (rows[1], rows[0])}:
            first, second = (_evidence(draft, row, words[row]) for row in rows)
            if first == second:
                doubt = f"is also on {column.place(rows[0])}, and nothing says which is the pickup"
                remedy = "add a column type with pickup and delivery, or leave this one out with"
                raise column.fault(rows[1], f"{doubt}; {remedy} --column shipment=")
            yield (rows[0], rows[1]) if first > second else (rows[1], rows[0])


def _evidence(draft: Draft, row: int, word: str) -> tuple[int, bool, bool]:
    """The higher, the surer it is a pickup."""
    pickups = draft.attributes.get("pickups")
    is_unloaded = draft.demands is not None and draft.demands[row].min() < 0
    return _direction(word), pickups is not None and bool(pickups[row].any()), not is_unloaded


def _ship(draft: Draft, pickup: int, delivery: int, lines: Column) -> None:
    """The amount at its ends becomes the shipment's."""
    loads, origin = draft.loads(), draft.ids[pickup]
    amounts = [np.abs(each[row]) for row in (pickup, delivery) for each in loads if each[row].any()]
    for other in amounts:
        if (other != amounts[0]).any():
            both = " and ".join("/".join(map(show, np.atleast_1d(each))) for each in (amounts[0], other))
            raise lines.fault(delivery, f"is the shipment from {quoted(origin)}, but has two amounts: {both}")
    for each in loads:
        each[[pickup, delivery]] = 0
    draft.shipments.append((origin, draft.ids[delivery], np.asarray(amounts[0] if amounts else 0.0)))
