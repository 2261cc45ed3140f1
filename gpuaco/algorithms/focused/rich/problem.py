"""The tables of a rich problem: the columns that every one has, and behind them those of its rules."""

import math

import numpy as np

from gpuaco.algorithms.focused.packing import thresholds
from gpuaco.algorithms.focused.rich.units import has_own_times
from gpuaco.algorithms.scaling import LARGEST_CAPACITY, LONGEST_ARC
from gpuaco.kernels.focused.layout import HIGHEST_DURATION_PENALTY, MATRIX, NEAR, Arcs, highest_load_penalty
from gpuaco.kernels.focused.rich.layout import HORIZON, PACE, Kind, Leg, RichProblem, Stop, Totals
from gpuaco.kernels.focused.rules.book import MIXES, OWNERS, RULES, Packing
from gpuaco.kernels.focused.rules.reloads import Reloading
from gpuaco.kernels.records import Record

_HIGHEST_PENALTY, _HIGHEST_PACE = 1 << 28, 1 << 24  # so that values fit in 64 bits
_PENALTY_ABOVE_PRIZES = 1 << 46
_PRICES = "late_cost", "overtime_cost", "change_cost"
_VECTOR = 4  # words in which legs are copied


def build_problem(packing: Packing, prizes: np.ndarray, backhauls: int) -> RichProblem:
    """Its table of near customers is left to fill."""
    instance, units, load_kinds = packing.instance, packing.units, len(packing.loads.summed)
    packing.timed = min(instance.windows()[:, 1].min(), *(kind.shift[1] for kind in packing.fleet)) < math.inf
    rules = [each for each in RULES if each.pack(packing)]
    mix = next(mix for mix in MIXES if all(issubclass(mix, each.mix) for each in rules))
    tables: dict[type[Record], np.ndarray] = {
        Stop: _stops(packing),
        Kind: _kinds(packing),
        Leg: (Reloading if instance.reloads else Leg).table(1),
        Totals: Totals.table(1, room=np.zeros((1, load_kinds))),
    }
    columns = dict.fromkeys(OWNERS, 0)
    for record, block in packing.blocks.items():
        columns[record] = tables[OWNERS[record]].shape[1] * (4 if OWNERS[record] in (Stop, Leg) else 8)
        tables[OWNERS[record]] = np.hstack([tables[OWNERS[record]], block])

    clocked = packing.clocked or packing.timed
    own_times = clocked and has_own_times(instance)
    minimises_fleet = instance.objective == "vehicles" and not instance.allow_unserved
    optional = minimises_fleet or instance.optional().any()
    pace, longest_drive = 1.0, max(int(units.longest * units.distance_scale), 1)
    if own_times:
        pace = _typical(units.arcs) / _typical(units.times)
        longest_drive = max(int(units.times.table.max()), 1)
    highest = min(HIGHEST_DURATION_PENALTY * max(LONGEST_ARC // longest_drive, 1), _HIGHEST_PENALTY)
    if instance.evened or any(packing.rates[name].any() for name in _PRICES):
        highest = _PENALTY_ABOVE_PRIZES  # and above those prices
    return mix(
        arcs=_in_either_form(units.arcs),
        times=units.times,
        near=np.zeros((instance.customers + 1, NEAR), np.int32),
        thresholds=thresholds(),
        stops=tables[Stop].astype(np.int32),
        prizes=prizes[packing.rows],
        kinds=tables[Kind],
        lists=np.array(packing.lists, np.int32),
        rules=sum(each.bit for each in rules),
        columns=tuple(columns.values()),
        leg_width=math.ceil(tables[Leg].shape[1] / _VECTOR) * _VECTOR,
        leg_shift=(tables[Leg].shape[1] - 1).bit_length(),
        totals_width=tables[Totals].shape[1],
        customers=instance.customers,
        load_kinds=load_kinds,
        stocks=0 if packing.loads.stocks is None else packing.loads.stocks.limits.size,
        first_backhaul=instance.customers + 1 - backhauls,
        clocked=int(clocked),
        timed=int(packing.timed),
        own_times=int(own_times),
        forbids=int(units.forbids),
        optional=int(optional),
        minimises_fleet=int(minimises_fleet),
        reloads=int(instance.reloads),
        pace=int(min(PACE * pace, _HIGHEST_PACE)),
        capacity=LARGEST_CAPACITY,
        max_duration=2 * longest_drive,
        highest_load_penalty=_PENALTY_ABOVE_PRIZES
        if optional or highest == _PENALTY_ABOVE_PRIZES
        else highest_load_penalty(LARGEST_CAPACITY),
        highest_duration_penalty=_PENALTY_ABOVE_PRIZES if optional else highest,
    )


def _stops(packing: Packing) -> np.ndarray:
    instance, units, loads = packing.instance, packing.units, packing.loads
    opens, closes, widened = units.windows(instance.windows())
    for row, windows in instance.several_windows.items():
        own, _, narrow = units.windows(windows)
        opens[row], widened[row] = own[0], narrow.any()
    stays = units.stays(np.append(instance.reload_times, instance.service_times[instance.depots :]))
    for row, ticks in instance.situation.grace.items() if instance.situation else ():
        stays[row] = max(stays[row] - ticks, 0)
    stops = Stop.table(
        instance.rows,
        opens=opens,
        closes=closes,
        service=stays + widened,
        size=np.minimum(loads.sizes, HORIZON) if loads.rising else loads.summed[0].brought,
        demands=np.column_stack([each.brought for each in loads.summed]),
    )[packing.rows]
    stops[:, Stop.location] = np.arange(len(stops))
    return stops


def _kinds(packing: Packing) -> np.ndarray:
    fleet, units, first_depot = packing.fleet, packing.units, packing.instance.customers + 1
    first_start, last_start, last_end = np.array([packing.instance.hours_of(kind) for kind in fleet], float).T
    first_ticks = units.first_ticks(first_start)  # a fixed departure may lie between two ticks
    return Kind.table(
        len(fleet),
        start=[first_depot + kind.start for kind in fleet],
        end=[0 if kind.end is None else first_depot + kind.end for kind in fleet],
        first_start=first_ticks,
        last_start=np.maximum(units.last_ticks(last_start), first_ticks * (first_start == last_start)),
        last_end=units.last_ticks(last_end),
        fixed_cost=packing.rates["fixed_cost"],
        distance_rate=packing.rates["distance_cost"],
        capacities=np.column_stack([each.capacities for each in packing.loads.summed]),
    )


def _in_either_form(arcs: Arcs) -> Arcs:
    table = arcs.table.reshape(1, 1, -1)
    second = table if arcs.second is arcs.table else arcs.second.reshape(1, 1, -1)
    return arcs._replace(table=table, second=second, metric=MATRIX if arcs.table.ndim == 2 else arcs.metric)


def _typical(arcs: Arcs) -> float:
    return float(np.median(arcs.table[arcs.locations - 1])) or 1.0
