"""A table with a row for each kind of vehicle, whose columns have their roles, as vehicles."""

import math
from collections import Counter
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.tables.bases import read_bases
from gpuaco.formats.reading.tables.evidence import is_yes
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.load_limits import Measure
from gpuaco.formats.reading.tables.loads import LoadKind, goods_in, measure_of
from gpuaco.formats.reading.tables.overtime import OF_OVERTIME, with_overtime
from gpuaco.formats.reading.tables.pauses import read_pauses
from gpuaco.formats.reading.tables.quantities import Columns, read_field
from gpuaco.formats.reading.values.amounts import amounts
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.units import KILOMETRES_AN_HOUR
from gpuaco.instance import Vehicle
from gpuaco.instance.fields import VEHICLE_FIELDS, Quantity
from gpuaco.instance.validation import limit, show
from gpuaco.text import quoted

Values = dict[str, list[Any]]  # by a field of Vehicle, one for each row; None keeps the default
_NO_CAPACITY = "dimension detail unsupported overtime lateness tolerance together cost min per"


def take_capacities(fleet: Layout, stops: Layout | None) -> None:
    """Those in other words too: by a unit of load, or by goods that the stops name, as in "Max kegs"."""
    if "capacity" in fleet.chosen:
        _keep_other_capacities(fleet)
        return
    named = fleet.roles.pop("capacity", [])
    sure = [at for at in named if fleet.ranks(at)["capacity"] == 0 and not _is_own_weight(fleet, at)]
    own_weights = [index for index in named if sure and _is_own_weight(fleet, index)]
    fleet.settled.update(own_weights)
    kept = [index for index in named if index not in own_weights]
    goods = {word for index in stops.open() for word in goods_in(stops.heading(index))} if stops else set()
    for index in fleet.open():
        if index in named or not fleet.evidence(index).are_amounts:
            continue
        heading, unit = fleet.heading(index), fleet.unit(index, "capacity", Quantity.LOAD)
        is_a_maximum = heading.has("max") and (unit or goods_in(heading) & goods)
        is_of_a_load = heading.has("capacity") or (unit and not sure) or is_a_maximum
        if is_of_a_load and goods_in(heading) and not heading.has(_NO_CAPACITY):
            kept.append(index)
    fleet.roles |= {"capacity": sorted(kept)} if kept else {}


def _is_own_weight(fleet: Layout, index: int) -> bool:
    heading = fleet.heading(index)
    return heading.has("weight") and heading.has("gross net total") and not heading.has("capacity load")


def _keep_other_capacities(fleet: Layout) -> None:
    """A chosen capacity replaces one of the same measure, but pallets do not replace a weight."""
    chosen = {measure_of(own) for own in fleet.columns("capacity")}
    if not chosen or "" in chosen:
        return
    for index in fleet.unused():
        is_a_capacity = index not in fleet.ignored and "capacity" in fleet.ranks(index)
        if is_a_capacity and measure_of(fleet.column(index, "capacity")) not in {*chosen, ""}:
            fleet.give("capacity", index)


def read_capacities(
    capacities: list[Column], loads: list[LoadKind], numerals: Numerals
) -> list[tuple[float, ...]]:
    """In the stops' units. Without amounts to go with them, they stay as they are."""
    used = [(capacities[kind.capacity], kind.unit) for kind in loads if kind.capacity is not None]
    rooms = []
    for column, unit in used or ((own, None) for own in capacities):
        target = unit if unit and column.unit and unit.measure == column.unit.measure else None
        values = amounts(column, numerals, Quantity.LOAD, target, high=math.inf)
        rooms.append(np.where(np.isnan(values), math.inf, values).tolist())
    return list(zip(*rooms, strict=True))


def read_values(columns: Columns, draft: Draft, numerals: Numerals, kinds: list[Measure]) -> Values:
    """All fields but the capacity and those that need the depots."""
    values: Values = {}
    for name, field in VEHICLE_FIELDS.items():
        if field.quantity is Quantity.FLAG and name in columns:
            values[name] = list(map(is_yes, columns[name][0].cells))
        elif (found := read_field(field, columns, draft, numerals)) is not None:
            if found.ndim == 3:
                [column] = columns[next(iter(field.columns))]
                row = int(np.isfinite(found[:, 1]).any(axis=1).argmax())
                remedy = "give each its own vehicle, or make the gap a break"
                raise column.fault(row, f"has several spans; {remedy}")
            values[name] = [None if own != own else own for own in found.tolist()]
    if "max_trips" in columns:
        trips = amounts(columns["max_trips"][0], numerals, Quantity.COUNT, low=1, high=math.inf)
        reloads = np.array(values.get("max_reloads", math.nan), float)
        values["max_reloads"] = [None if own != own else own for own in np.fmin(reloads, trips - 1).tolist()]
    return values | read_pauses(columns, draft, numerals, kinds)


def read_speeds(column: Column, draft: Draft, numerals: Numerals) -> np.ndarray:
    draft.is_speed_in_kmh |= column.unit is not None
    return amounts(column, numerals, Quantity.SPEED, KILOMETRES_AN_HOUR)


def read_fleet(
    fleet: Layout,
    capacities: list[tuple[float, ...]],
    draft: Draft,
    kinds: list[Measure],
    limits: dict[str, Any],
) -> None:
    """`limits` are the options for every vehicle."""
    columns, table = fleet.by_role(), fleet.table
    values: Values = read_values(columns, draft, fleet.numerals, kinds) | {"name": _names(fleet)}
    values |= {"capacity": list(capacities)} if capacities else {}
    values |= read_bases(fleet, draft, values.get("max_reloads"))
    values["profile"] = _profiles(fleet, draft)
    draft.fleet = []
    usual = {name: draft.limits.pop(name) for name in OF_OVERTIME if name in draft.limits and name in values}
    for row in range(len(table.lines)):
        given = {name: own[row] for name, own in values.items() if own[row] is not None or name == "end"}
        try:
            draft.fleet.append(Vehicle(**with_overtime(usual | given, draft.limits, limits)))
        except InputError as error:
            fleet.faults.report(InputError(str(error), place=table.place(row)))
            draft.fleet.append(Vehicle())
    draft.notes += fleet.notes
    draft.fleet_roles = fleet.account()
    draft.notes += fleet.unused_note(" of the fleet")


def _names(fleet: Layout) -> list[str]:
    """Rows of one name or type are numbered, but an id must be unique."""
    if "name" not in fleet:
        return [""] * len(fleet.table.lines)
    [column], seen = fleet.columns("name"), Counter[str]()
    names, totals = column.stripped(), Counter(column.stripped())
    for row, name in enumerate(column.stripped()):
        seen[name] += 1
        if name and totals[name] > 1 and not fleet.heading(fleet.roles["name"][0]).has("id number plate"):
            names[row] = f"{name} {seen[name]}"
        elif name and seen[name] > 1:
            first = column.place(names.index(name))
            fleet.faults.report(column.fault(row, f"is already used on {first}", "duplicate"))
    return names


def _profiles(fleet: Layout, draft: Draft) -> list[str]:
    """Vehicles with speeds of their own have a profile for each, unless they name one."""
    names = fleet.cells("profile")
    if "speed" not in fleet:
        return names
    [column], by_profile = fleet.columns("speed"), dict[str, float]()
    speeds = read_speeds(column, draft, fleet.numerals)
    speeds[np.isnan(speeds)] = (
        limit(draft.settings["speed"], "speed") if "speed" in draft.settings else math.nan
    )
    names = [name or f"speed {show(speed)}" for name, speed in zip(names, speeds, strict=True)]
    for index, (name, speed) in enumerate(zip(names, speeds, strict=True)):
        if not 0 < speed < math.inf:
            complaint = "must be above 0; --speed gives one for the empty cells"
            fleet.faults.report(column.fault(index, complaint, "speed"))
        elif by_profile.setdefault(name, speed) != speed:
            fleet.faults.report(column.fault(index, f"differs from another of the profile {quoted(name)}"))
    draft.settings["speed"] = by_profile
    return names
