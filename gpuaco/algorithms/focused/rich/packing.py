"""A rich instance as the kernels' arrays."""

import dataclasses
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.base import Routes
from gpuaco.algorithms.focused import packing
from gpuaco.algorithms.focused.fleet import locations_of, routes_by_tag
from gpuaco.algorithms.focused.rich.costs import Costs, scale_costs
from gpuaco.algorithms.focused.rich.units import Legs, down, hours_of, scale_legs, scale_loads, up
from gpuaco.algorithms.scaling import LARGEST_CAPACITY, LONGEST_ARC
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.layout import HIGHEST_DURATION_PENALTY, NEAR, POINT, Arcs, highest_load_penalty
from gpuaco.kernels.focused.rich import layout
from gpuaco.kernels.focused.rich.closeness import fill_near
from gpuaco.kernels.focused.rich.layout import (
    FIRST_KIND,
    HORIZON,
    REQUIRED,
    UNSERVED,
    RichProblem,
    Rules,
)
from gpuaco.plan.routes import Route, vehicles_of

_HIGHEST_PENALTY, _HIGHEST_PACE, _HIGHEST_CHARGE = 1 << 28, 1 << 24, 1 << 58  # so that values fit in 64 bits
_NEAREST_IN_SPACE = 4 * NEAR


class RichPacked(NamedTuple):
    instance: Instance
    problem: RichProblem
    rows: np.ndarray  # each customer's location's number among the customers, from 1
    points: np.ndarray  # int32 [location, 2]: a rough map, for parts
    bearings: np.ndarray  # likewise, but only the direction from the first depot
    scale: float  # integer units in one of the user's cost
    kinds: list[list[Vehicle]]  # those that differ only in name are one kind to the kernels
    counts: np.ndarray  # the most routes with each tag
    miss: int  # what a stop without a prize costs while it is unserved, in the kernels alone

    def routes_of(self, tour: np.ndarray) -> Routes:
        stops = (self.rows[locations_of(tour)] + self.instance.depots - 1).tolist()
        firsts = np.flatnonzero(tour < 0).tolist()
        kinds, routes, used = (-tour[firsts] // len(self.rows) - FIRST_KIND).tolist(), [], Counter[str]()
        for kind, begin, end in zip(kinds, firsts, [*firsts[1:], len(tour)], strict=True):
            if kind >= 0:
                left = (
                    each for each in self.kinds[kind] if each.count is None or used[each.name] < each.count
                )
                routes.append(Route(stops[begin:end], next(left, self.kinds[kind][-1]).name))
                used[routes[-1].vehicle] += 1
        places = {kind.name: place for place, kind in enumerate(self.instance.fleet)}
        return sorted(routes, key=lambda route: places[route.vehicle])  # type: ignore[attr-defined]

    def tour_of(self, routes: Routes) -> np.ndarray:
        """The stops that are on no route, or whose vehicle is not there, are unserved."""
        tags = {each.name: FIRST_KIND + kind for kind, alike in enumerate(self.kinds) for each in alike}
        locations, stride, pieces = np.argsort(self.rows), len(self.rows), [np.zeros(0, int)]
        for route, vehicle in zip(routes, vehicles_of(self.instance, routes), strict=True):
            if route and vehicle.name in tags:
                pieces.append(locations[np.array(route) - self.instance.depots + 1])
                pieces[-1][0] = -pieces[-1][0] - tags[vehicle.name] * stride
        left = np.setdiff1d(np.arange(1, stride), np.abs(np.concatenate(pieces)) % stride)
        return np.concatenate([*pieces, -left - UNSERVED * stride]).astype(np.int32)

    def forbids(self, tour: np.ndarray) -> bool:
        """Forbidden legs are counted with the overrun."""
        return False

    def surplus(self, tours: np.ndarray) -> np.ndarray:
        """Each tour's routes beyond the counts of their kinds."""
        return np.maximum(routes_by_tag(tours, len(self.counts)) - self.counts, 0).sum(axis=1)

    def admits(self, tour: np.ndarray) -> bool:
        """Whether its tags are such that a colony can read it."""
        unserved = -tour // len(self.rows) == UNSERVED
        stands_alone = np.append(tour[1:], -1)[unserved] < 0
        has_prize = self.problem.prizes[locations_of(tour)[unserved]] != REQUIRED
        return bool((stands_alone & has_prize).all() and not self.surplus(tour[None]))

    @property
    def highest_penalties(self) -> tuple[int, int]:
        return highest_load_penalty(self.problem.capacity), self.problem.highest_duration_penalty

    def missed(self, tours: np.ndarray) -> np.ndarray:
        """Each tour's unserved stops that have no prize."""
        unserved = -tours // len(self.rows) == UNSERVED
        return (unserved & (self.problem.prizes[locations_of(tours)] >= self.miss)).sum(axis=1)


def pack(instance: Instance) -> RichPacked:
    kinds, customers, depots = _alike(instance), instance.customers, instance.depots
    fleet, points = [alike[0] for alike in kinds], _map(instance)
    if (len(fleet) + FIRST_KIND) * (customers + 1) >= 1 << 31:
        raise InputError(f"{len(fleet):,} kinds of vehicle are too many for {customers:,} customers")
    backhauls, order = instance.collects() & instance.backhauls_last, packing.curve_order(points)
    order = order[order >= depots]
    order = order[np.argsort(backhauls[order], kind="stable")]
    rows = np.concatenate([[0], order, np.arange(depots)])
    legs = scale_legs(instance, fleet, rows, backhauls[rows])
    costs = scale_costs(instance, fleet, legs)
    problem = _problem(instance, fleet, rows, legs, costs, int(backhauls.sum()))
    _find_near(problem)
    counts = [min(sum(each.count or customers for each in alike), customers) for alike in kinds]
    points = points[rows[: customers + 1]]
    return RichPacked(
        instance=instance,
        problem=problem,
        rows=np.append(0, order - depots + 1),
        points=points,
        bearings=packing.bearings_of(points),
        scale=costs.scale,
        kinds=kinds,
        counts=np.array([0, customers, *counts]),
        miss=costs.miss,
    )


def _problem(
    instance: Instance, fleet: list[Vehicle], rows: np.ndarray, legs: Legs, costs: Costs, backhauls: int
) -> RichProblem:
    """`rows` has each location's. The table of near customers is left to fill."""
    loads, (needs, admits) = scale_loads(instance, fleet), _skills(instance, fleet)
    by_row = np.column_stack([_stop_times(instance, legs), needs, loads.amounts])
    kinds = np.hstack([_kind_limits(instance, fleet, legs), costs.of_kinds, loads.capacities])
    max_work = instance.max_length if instance.service_times.any() else math.inf
    rules = _rules(instance, fleet, max_work)._replace(
        mixed=int(loads.mixed), skilled=int(not admits.all()), forbids=int(legs.forbids), backhauls=backhauls
    )
    pace, longest_drive = 1.0, max(int(legs.longest * legs.distance_scale), 1)
    if rules.own_times:
        pace, longest_drive = _typical(legs.arcs) / _typical(legs.times), max(int(legs.times.table.max()), 1)
    highest = min(HIGHEST_DURATION_PENALTY * max(LONGEST_ARC // longest_drive, 1), _HIGHEST_PENALTY)
    return RichProblem(
        arcs=legs.arcs,
        times=legs.times,
        near=np.zeros((instance.customers + 1, NEAR), np.int32),
        thresholds=packing.thresholds(),
        stops=np.column_stack([np.arange(len(rows)), by_row[rows]]).astype(np.int32),
        prizes=costs.prizes[rows],
        kinds=kinds.astype(np.int64),
        admits=admits,
        rules=rules,
        customers=instance.customers,
        first_backhaul=instance.customers + 1 - backhauls,
        load_kinds=loads.capacities.shape[1],
        pace=int(min(layout.PACE * pace, _HIGHEST_PACE)),
        max_work=int(down(max_work, legs.time_scale)),
        capacity=LARGEST_CAPACITY,
        max_duration=2 * longest_drive,
        highest_duration_penalty=highest,
        most_overrun=_HIGHEST_CHARGE // highest,
    )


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


def _moments(values: np.ndarray, legs: Legs) -> np.ndarray:
    return np.clip(values - math.floor(legs.origin * legs.time_scale + 0.5), 0, HORIZON)


def _stop_times(instance: Instance, legs: Legs) -> np.ndarray:
    """EARLY, LATE, SERVICE and RELEASE."""
    scale, (opens, closes) = legs.time_scale, instance.windows().T
    early, late = _moments(up(opens, scale), legs), _moments(down(closes, scale), legs)
    services = np.minimum(up(instance.service_times, scale), HORIZON - 2)
    releases = np.zeros(instance.rows) if instance.release_times is None else instance.release_times
    # A window that has become too narrow to hold an integer starts a unit early, and lasts that much longer.
    return np.column_stack(
        [np.minimum(early, late), late, services + (early > late), _moments(up(releases, scale), legs)]
    )


def _kind_limits(instance: Instance, fleet: list[Vehicle], legs: Legs) -> np.ndarray:
    """The columns up to MAX_DISTANCE."""
    first_depot, scale = instance.customers + 1, legs.time_scale
    earliest, last_start, last_end = np.array([hours_of(instance, kind) for kind in fleet], float).T
    return np.column_stack(
        [
            [first_depot + kind.start for kind in fleet],
            [0 if kind.end is None else first_depot + kind.end for kind in fleet],
            _moments(up(earliest, scale), legs),
            _moments(down(last_start, scale), legs),
            _moments(down(last_end, scale), legs),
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
    timed = bool(spanned or closing < math.inf)
    released = timed and instance.release_times is not None
    return Rules(
        timed=int(timed),
        spanned=int(spanned or released),
        own_times=int(timed and instance.durations is not None),
        released=int(released),
        ranged=int(min(instance.max_length, *(kind.max_distance for kind in fleet)) < math.inf),
        optional=int(instance.optional().any()),
    )


def _find_near(problem: RichProblem) -> None:
    customers, arcs = problem.customers, problem.arcs
    if arcs.table.ndim == 2:
        fill_near(problem, np.empty((customers, 0), np.int32), 1)
        return
    points = arcs.table.reshape(-1, POINT)[: customers + 1, :3]
    for first, among in packing.nearest_in_space(points, arcs, _NEAREST_IN_SPACE):
        fill_near(problem, among.astype(np.int32), first)


def _typical(arcs: Arcs) -> float:
    return float(np.median(arcs.table[-1])) or 1.0
