"""A rich instance as the kernels' arrays."""

import dataclasses
import math
from typing import Any, cast

import numpy as np

from gpuaco.algorithms.focused import packing
from gpuaco.algorithms.focused.rich.costs import Costs, scale_costs
from gpuaco.algorithms.focused.rich.intricacies import intricacies, is_intricate
from gpuaco.algorithms.focused.rich.loads import Cargo, intricate_cargo, rich_cargo
from gpuaco.algorithms.focused.rich.tours import RichPacked
from gpuaco.algorithms.focused.rich.units import (
    Legs,
    down,
    has_own_times,
    scale_legs,
    ticks,
    up,
    window_ticks,
)
from gpuaco.algorithms.scaling import LARGEST_CAPACITY, LONGEST_ARC
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.intricate.layout import IntricateProblem
from gpuaco.kernels.focused.layout import (
    HIGHEST_DURATION_PENALTY,
    MATRIX,
    NEAR,
    POINT,
    Arcs,
    highest_load_penalty,
)
from gpuaco.kernels.focused.rich import layout
from gpuaco.kernels.focused.rich.closeness import fill_near
from gpuaco.kernels.focused.rich.layout import ABSENCE, FIRST_KIND, HORIZON, REQUIRED, RichProblem, Rules

_HIGHEST_PENALTY, _HIGHEST_PACE = 1 << 28, 1 << 24  # so that values fit in 64 bits
_PENALTY_ABOVE_PRIZES = 1 << 46
_NEAREST_IN_SPACE = 4 * NEAR


def pack(given: Instance) -> RichPacked:
    instance = _by_time(given)
    kinds, customers, depots = _alike(instance), instance.customers, instance.depots
    fleet, points = [alike[0] for alike in kinds], _map(instance)
    if max(len(fleet) + FIRST_KIND, (depots + 1) * instance.reloads) * (customers + 1) >= 1 << 31:
        raise InputError(f"{len(fleet):,} kinds of vehicle are too many for {customers:,} customers")
    backhauls, order = instance.collects() & instance.backhauls_last, packing.curve_order(points)
    order = order[order >= depots]
    order = order[np.argsort(backhauls[order], kind="stable")]
    rows = np.concatenate([[0], order, np.arange(depots)])
    legs = scale_legs(instance, fleet, rows, backhauls[rows])
    costs = scale_costs(instance, fleet, legs)
    cargo = (intricate_cargo if is_intricate(instance) else rich_cargo)(instance, fleet)
    problem = _problem(instance, fleet, rows, legs, costs, cargo, int(backhauls.sum()))
    _find_near(problem, legs.arcs)
    counts = [min(sum(each.count or customers for each in alike), customers) for alike in kinds]
    rows, deliveries = rows[: customers + 1], np.zeros(instance.rows, int)
    locations = np.append(np.zeros(depots, int), 1 + np.argsort(order))
    for pickup, delivery, _ in instance.shipments:
        deliveries[pickup] = locations[delivery]
    return RichPacked(
        instance=given,
        problem=problem,
        rows=np.append(0, order - depots + 1),
        points=points[rows],
        bearings=packing.bearings_of(points[rows]),
        scale=costs.scale,
        kinds=kinds,
        counts=np.array([0, customers, *counts]),
        miss=costs.miss,
        deliveries=deliveries[rows],
        misses=[column[rows] for column in _misses(instance, costs)],
        sizes=cargo.sizes[rows],
        fewest_routes=_fewest_routes(instance, fleet, cargo),
    )


def _by_time(instance: Instance) -> Instance:
    """Where no vehicle minds distance, the travel times take its place. That spares a matrix and a kernel."""
    roads = instance.profiles.values() or [instance]
    minds = any(kind.distance_cost or kind.max_distance < math.inf for kind in instance.fleet)
    forbids = any(each.distances is not None and np.isinf(each.distances).any() for each in roads)
    if minds or forbids or instance.durations is None or instance.max_length < math.inf:
        return instance
    fleet = tuple(
        dataclasses.replace(
            kind,
            distance_cost=kind.driving_cost,
            max_distance=kind.max_driving,
            driving_cost=0,
            max_driving=math.inf,
        )
        for kind in instance.fleet
    )
    profiles = {
        name: each._replace(distances=each.durations, durations=None)
        for name, each in instance.profiles.items()
    }
    return instance.view(distances=instance.durations, durations=None, fleet=fleet, profiles=profiles)


def _problem(
    instance: Instance,
    fleet: list[Vehicle],
    rows: np.ndarray,
    legs: Legs,
    costs: Costs,
    cargo: Cargo,
    backhauls: int,
) -> RichProblem:
    """`rows` has each location's. The table of near customers is left to fill."""
    needs, admits = _skills(instance, fleet)
    stops = [np.arange(len(rows)), _stop_times(instance, legs)[rows], needs[rows], cargo.columns[rows]]
    kinds = np.hstack([_kind_limits(instance, fleet, legs), costs.of_kinds, cargo.capacities])
    has_stays = instance.service_times.any() or instance.setup_times is not None or any(instance.reload_times)
    max_work = instance.max_length if has_stays else math.inf
    rules = _rules(instance, fleet, max_work)._replace(
        mixed=int(cargo.mixed), skilled=int(not admits.all()), forbids=int(legs.forbids), backhauls=backhauls
    )
    kind, more = RichProblem, cast(Any, 0)
    if is_intricate(instance):
        more, columns = intricacies(instance, fleet, rows, legs, costs, cargo.capacities.shape[1])
        kind, rules = IntricateProblem, rules._replace(own_times=int(has_own_times(instance)))
        stops[3:3] = np.minimum(cargo.sizes[rows], HORIZON), columns
    stops += [np.zeros(len(rows))] * rules.shrinks
    pace, longest_drive = 1.0, max(int(legs.longest * legs.distance_scale), 1)
    if rules.own_times:
        pace, longest_drive = _typical(legs.arcs) / _typical(legs.times), max(int(legs.times.table.max()), 1)
    highest = min(HIGHEST_DURATION_PENALTY * max(LONGEST_ARC // longest_drive, 1), _HIGHEST_PENALTY)
    return kind(
        arcs=_in_either_form(legs.arcs) if more else legs.arcs,
        times=legs.times,
        near=np.zeros((instance.customers + 1, NEAR), np.int32),
        thresholds=packing.thresholds(),
        stops=np.column_stack(stops).astype(np.int32),
        prizes=costs.prizes[rows],
        kinds=kinds.astype(np.int64),
        admits=admits,
        rules=rules,
        customers=instance.customers,
        first_backhaul=instance.customers + 1 - backhauls,
        load_kinds=cargo.capacities.shape[1],
        pace=int(min(layout.PACE * pace, _HIGHEST_PACE)),
        max_work=int(down(max_work, legs.time_scale)),
        capacity=LARGEST_CAPACITY,
        max_duration=2 * longest_drive,
        highest_load_penalty=_PENALTY_ABOVE_PRIZES
        if rules.optional
        else highest_load_penalty(LARGEST_CAPACITY),
        highest_duration_penalty=_PENALTY_ABOVE_PRIZES if rules.optional else highest,
        more=more,
    )


def _misses(instance: Instance, costs: Costs) -> list[np.ndarray]:
    mates = instance.mates()
    priorities, stops = (
        np.zeros(instance.rows) if instance.priorities is None else instance.priorities,
        1 + (mates != np.arange(instance.rows)),
    )
    columns = (
        (priorities + priorities[mates]) * stops / 2,
        stops,
        np.where(costs.prizes == REQUIRED, ABSENCE, costs.prizes),
    )
    return [column * ~instance.has_prize() for column in columns]


def _fewest_routes(instance: Instance, fleet: list[Vehicle], cargo: Cargo) -> int:
    wanted = ~instance.has_prize()[instance.depots :]
    trips = [[min(kind.most_trips, instance.customers)] for kind in fleet]
    largest = np.maximum((cargo.capacities * np.array(trips, float)).max(axis=0), 1)
    by_load = np.ceil(cargo.demands[instance.depots :][wanted].sum(axis=0) / largest).max()
    return max(int(by_load), int(wanted.any()))


def _alike(instance: Instance) -> list[list[Vehicle]]:
    groups: dict[Vehicle, list[Vehicle]] = {}
    for kind in (kind for kind in instance.fleet if kind.count != 0):
        groups.setdefault(dataclasses.replace(kind, name="", count=1), []).append(kind)
    return list(groups.values())


def _map(instance: Instance) -> np.ndarray:
    if instance.distances is None:
        return packing.on_grid(packing.flat_map(instance))
    usual = np.median(instance.distances[0][np.isfinite(instance.distances[0])]) or 1.0
    return packing.on_grid(packing.unfold(instance.distances * (LONGEST_ARC / 16 / usual)))


def _stop_times(instance: Instance, legs: Legs) -> np.ndarray:
    """EARLY, LATE, SERVICE and RELEASE."""
    scale, (early, late, widened) = legs.time_scale, window_ticks(instance.windows(), legs)
    for row, windows in instance.several_windows.items():
        opens, _, narrow = window_ticks(np.array(windows), legs)
        early[row], widened[row] = opens[0], narrow.any()
    stays = np.append(instance.reload_times, instance.service_times[instance.depots :])
    releases = np.zeros(instance.rows) if instance.release_times is None else instance.release_times
    services = np.minimum(up(stays, scale), HORIZON // 2 - 2) + widened
    return np.column_stack([early, late, services, ticks(up(releases, scale), legs)])


def _kind_limits(instance: Instance, fleet: list[Vehicle], legs: Legs) -> np.ndarray:
    """The columns up to MAX_DISTANCE."""
    first_depot, scale = instance.customers + 1, legs.time_scale
    earliest, last_start, last_end = np.array([instance.hours_of(kind) for kind in fleet], float).T
    return np.column_stack(
        [
            [first_depot + kind.start for kind in fleet],
            [0 if kind.end is None else first_depot + kind.end for kind in fleet],
            ticks(up(earliest, scale), legs),
            ticks(down(last_start, scale), legs),
            ticks(down(last_end, scale), legs),
            down([kind.max_duration for kind in fleet], scale),
            down([min(kind.max_distance, instance.max_length) for kind in fleet], legs.distance_scale),
        ]
    )


def _skills(instance: Instance, fleet: list[Vehicle]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's NEEDS, and the kinds that each of those admits."""
    numbers = {frozenset[str](): 0}
    wanted = [frozenset[str]()] * instance.rows if instance.skills is None else instance.skills
    needs = np.array([numbers.setdefault(each, len(numbers)) for each in wanted])
    return needs, np.array([[each <= kind.skills for kind in fleet] for each in numbers], np.uint8)


def _rules(instance: Instance, fleet: list[Vehicle], max_work: float) -> Rules:
    spanned = max_work < math.inf or any(kind.max_duration < math.inf or kind.duration_cost for kind in fleet)
    closing = min(instance.windows()[:, 1].min(), *(kind.shift[1] for kind in fleet))
    timed = bool(spanned or closing < math.inf or any(kind.breaks for kind in fleet))
    shrinks = instance.objective == "vehicles" and not instance.allow_unserved
    released = timed and instance.release_times is not None
    return Rules(
        timed=int(timed),
        spanned=int(spanned or released),
        own_times=int(timed and has_own_times(instance)),
        released=int(released),
        ranged=int(min(instance.max_length, *(kind.max_distance for kind in fleet)) < math.inf),
        optional=int(shrinks or instance.optional().any()),
        shrinks=int(shrinks),
    )


def _in_either_form(arcs: Arcs) -> Arcs:
    table = arcs.table.reshape(1, 1, -1)
    second = table if arcs.second is arcs.table else arcs.second.reshape(1, 1, -1)
    return arcs._replace(table=table, second=second, metric=MATRIX if arcs.table.ndim == 2 else arcs.metric)


def _find_near(problem: RichProblem, arcs: Arcs) -> None:
    customers = problem.customers
    if arcs.table.ndim == 2:
        fill_near(problem, np.empty((customers, 0), np.int32), 1)
        return
    points = arcs.table.reshape(-1, POINT)[: customers + 1, :3]
    for first, among in packing.nearest_in_space(points, arcs, _NEAREST_IN_SPACE):
        fill_near(problem, among.astype(np.int32), first)


def _typical(arcs: Arcs) -> float:
    return float(np.median(arcs.table[arcs.locations - 1])) or 1.0
