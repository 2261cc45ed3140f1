"""A table of stops or of depots, whose columns have their roles, as rows of a draft."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from gpuaco.formats.reading.answers import answer
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.tables.axes import located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.loads import LoadKind
from gpuaco.formats.reading.tables.needs import Offers
from gpuaco.formats.reading.tables.positions import doubt_on_the_plane, doubts_on_the_globe, read_positions
from gpuaco.formats.reading.tables.quantities import Columns, read_field
from gpuaco.formats.reading.values.amounts import amounts
from gpuaco.formats.reading.values.names import plain_name
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import FOR_EVERY_STOP, SHIPMENT_ROLES
from gpuaco.formats.reading.values.times import has_units
from gpuaco.instance.facts import any_load
from gpuaco.instance.fields import STOP_FIELDS, Quantity
from gpuaco.instance.validation import LARGEST_NUMBER
from gpuaco.text import quoted

_MOST_BLANKS = 1000  # more than there can be depots
_MOST_DETAILS = 12  # columns that are carried to the drivers' sheets


def read_rows(draft: Draft, layout: Layout, loads: list[LoadKind]) -> None:
    """The draft has no rows yet."""
    columns, table = layout.by_role(), layout.table
    read_places(draft, columns, layout.numerals)
    blank = _read_loads(draft, layout, loads)
    _read_ids(draft, layout)
    draft.blank_demands = {draft.ids[row]: table.place(row) for row in blank[:_MOST_BLANKS]}
    if layout.kind == "stops":
        draft.origins, draft.row_noun = dict(zip(draft.ids, table.lines, strict=True)), table.row_noun
    is_assumed_flat = "x" in layout and "x" not in layout.chosen and not draft.distance_unit
    if draft.coordinates is not None and draft.is_on_the_globe:
        draft.notes += doubts_on_the_globe(draft.coordinates, table.place)
    elif draft.coordinates is not None and layout.kind == "stops" and is_assumed_flat:
        draft.flat_note = doubt_on_the_plane(draft.coordinates, *map(layout.header, located(layout)[:2]))
    for column in layout.columns("service_time"):
        unit = "minutes" if has_units(column) else str(column.unit or "")
        draft.service_unit = f"the column {quoted(column.header)}", unit


def read_places(draft: Draft, columns: Columns, numerals: Numerals) -> None:
    """All but the ids and the loads."""
    draft.coordinates = read_positions(columns, numerals)
    draft.labels = columns["name"][0].stripped() if "name" in columns else None
    for name, field in STOP_FIELDS.items():
        values = None if field.quantity is Quantity.LOAD else read_field(field, columns, draft, numerals)
        if values is not None:
            keeps_blanks = values.dtype == object or name in ("time_windows", "service_time", *FOR_EVERY_STOP)
            draft.put(name, values if keeps_blanks else np.where(np.isnan(values), field.blank, values))


def read_needs(draft: Draft, layout: Layout, offers: Offers) -> None:
    """What the stops ask of the fleet, in the fleet's own words."""
    if (skills := draft.attributes.get("skills")) is not None:
        draft.attributes["skills"] = np.fromiter(map(cache(offers.in_own_words), skills), object)
    for column in layout.columns("vehicle"):
        named_in = cache(offers.named_in)
        for row, cell in enumerate(column.stripped()):
            if (kinds := named_in(cell)) is None:
                complaint = f"in the column {quoted(column.header)} is not in the fleet"
                layout.faults.report(column.fault(row, complaint))
            elif len(kinds) < offers.kinds:
                draft.ties.setdefault(draft.ids[row], []).append((f"vehicle {cell}", kinds))


def account_for(draft: Draft, layout: Layout) -> None:
    """Keep what became of each column, for the messages and for the drivers."""
    table = layout.table
    named = [index for index in layout.unused() if table.header[index]]
    shown = sorted(named, key=lambda index: index not in layout.address_columns())[:_MOST_DETAILS]
    draft.details = {table.header[index]: table.stripped(index) for index in sorted(shown)}
    draft.roles = layout.account()
    vague = [index for index in layout.indexes("id") if layout.ranks(index).get("id", 0) > 2]
    spare = sorted({*named, *vague}.difference(layout.address_columns()))
    draft.spare_numbers = [table.header[at] for at in spare if layout.evidence(at).are_numbers]
    draft.notes += layout.notes
    if table.short_lines:
        first, *others = table.short_lines
        line = f"Line {first}" + f" (and {len(others):,} more)" * bool(others)
        draft.notes.append(f"{line} has fewer cells than the header; the last count as empty.")
    demands = [layout.header(index) for index in layout.indexes("demand")]
    if len(demands) == 1 and "demand" not in layout.chosen and "demand" not in plain_name(demands[0]):
        name = quoted(demands[0])
        draft.notes.append(f"The demands are the column {name}; --column demand=NAME chooses another.")
    draft.notes += layout.unused_note(" of the depots" * (layout.kind == "depots"))


def _read_loads(draft: Draft, layout: Layout, kinds: list[LoadKind]) -> np.ndarray:
    """Returns the rows that have neither a demand nor a pickup written down."""
    rows = len(layout.table.lines)
    blank = np.full(rows, any(kind.demand for kind in kinds))
    is_signed = any(role in layout for role in SHIPMENT_ROLES)  # a shipment's delivery may be negative
    for name, role in (("demands", "demand"), ("pickups", "pickup")):
        if role not in layout:
            continue
        hint = " (what is collected goes in a column named pickup)" * (role == "demand")
        low = -LARGEST_NUMBER if is_signed and role == "demand" else 0
        values = np.full((rows, len(kinds)), math.nan)
        for own, kind in zip(values.T, kinds, strict=True):
            for index in getattr(kind, role):
                column = layout.column(index, role)
                part = amounts(column, layout.numerals, Quantity.LOAD, kind.unit, low=low, hint=hint)
                if index in layout.per_piece:
                    pieces = layout.column(layout.per_piece[index], role)
                    part *= amounts(pieces, layout.numerals, Quantity.COUNT)
                own[:] = np.where(np.isnan(own), part, own + np.nan_to_num(part))
        blank &= np.isnan(values).all(axis=1)
        draft.put(name, np.nan_to_num(values if kinds[1:] else values[:, 0]))
    return np.flatnonzero(blank)


def _read_ids(draft: Draft, layout: Layout) -> None:
    rows, labels = len(layout.table.lines), draft.labels
    if "id" in layout:
        [index], [column] = layout.roles["id"], layout.columns("id")
        hint = ""
        if "id" not in layout.chosen and plain_name(column.header) != "id":
            hint = f"; the column {quoted(column.header)} was taken for the id. "
            if layout.evidence(index).are_numbers:
                hint += f"If it holds amounts, give {layout.answer('demand', index)}. "
            hint += f"{answer('id', '', layout.kind)} leaves it out"
        draft.ids = _with_depots_ids(draft, replace(column, name="id")).unique(layout.faults.report, hint)
    elif labels and all(labels) and len(set(labels)) == rows:
        draft.ids = labels
    elif layout.kind == "depots":
        draft.ids = ["depot" + f" {row}" * (rows > 1) for row in range(1, rows + 1)]
    else:
        draft.ids, draft.is_numbered = [str(row) for row in range(1, rows + 1)], True


def _with_depots_ids(draft: Draft, ids: Column) -> Column:
    """A depot has no order number. So a row without an id and without a load goes by its name."""
    cells = ids.stripped()
    if "" not in cells or draft.demands is None:
        return ids
    rows = zip(cells, draft.labels or ["depot"] * len(cells), ~any_load(draft.demands), strict=True)
    return ids.holding([cell or name * bool(is_idle) for cell, name, is_idle in rows])
