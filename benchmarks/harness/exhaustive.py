"""The optimum of a tiny problem, by trying all plans under the checker's rules."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import gpuaco
from gpuaco.cpu_reference.rules import depots, evenness
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.plan import Report

_SLACK = 1 + 1e-9


class Merit(NamedTuple):
    """What the search must make least, in order."""

    missed_priority: float
    missed: int
    vehicles: int
    largest: float
    cost: float


class _Plan(NamedTuple):
    """Or a part of one. All but the largest add up."""

    missed_priority: float = 0
    missed: int = 0
    vehicles: int = 0
    cost: float = 0
    largest: float = 0
    shipped: tuple[float, ...] = ()

    def __add__(self, other: "_Plan") -> "_Plan":  # type: ignore[override]
        sums = (own + its for own, its in zip(self[:4], other[:4], strict=True))
        shipped = map(sum, itertools.zip_longest(self.shipped, other.shipped, fillvalue=0))
        return _Plan(*sums, max(self.largest, other.largest), tuple(shipped))  # type: ignore[call-arg, arg-type]

    def outdoes(self, other: "_Plan") -> bool:
        pairs = itertools.zip_longest((*self[:5], *self.shipped), (*other[:5], *other.shipped), fillvalue=0)
        return all(own <= its * _SLACK for own, its in pairs)


def merit(instance: gpuaco.Instance, report: Report) -> Merit:
    vehicles = report.vehicles * (instance.objective == "vehicles")
    return Merit(report.missed_priority, report.missed, vehicles, report.largest, report.cost)


def optimum(instance: gpuaco.Instance) -> Merit | None:
    """None if no plan is feasible."""
    return next(iter(optima(instance)), None)


def optima(instance: gpuaco.Instance) -> list[Merit]:
    """Under `balance` there is one for each number of vehicles that a cheapest plan has."""
    plans, counts = _Trials(instance).plans(), instance.objective == "vehicles"

    def merit_of(plan: _Plan) -> Merit:
        return Merit(
            round(plan[0], 9), plan.missed, plan.vehicles * counts, round(plan.largest, 9), plan.cost
        )

    if instance.balance is None or not plans:
        return sorted(map(merit_of, plans))[:1]
    first = min(merit_of(plan)[:3] for plan in plans)
    plans = [plan for plan in plans if merit_of(plan)[:3] == first]
    least = min(plan.cost for plan in plans) * _SLACK
    return [
        min(
            merit_of(own)
            for own in plans
            if own.vehicles <= most and own.cost <= least * (1 + instance.balance)
        )
        for most in sorted({plan.vehicles for plan in plans if plan.cost <= least})
    ]


def _best_of(plans: Iterable[_Plan]) -> list[_Plan]:
    kept: list[_Plan] = []
    for plan in sorted(plans):
        if not any(own.outdoes(plan) for own in kept):
            kept.append(plan)
    return kept


class _Trials:
    def __init__(self, instance: gpuaco.Instance) -> None:
        self._instance, self._mates = instance, instance.mates()
        limits = instance.depot_capacity
        self._limits = () if limits is None else tuple(limits.ravel() * _SLACK)
        self._fastest = max((factor for _, factor in instance.traffic), default=1)
        self._routes, self._rest = functools.cache(self._best_routes), functools.cache(self._best_plans)

    def plans(self) -> list[_Plan]:
        instance = self._instance
        return self._rest(tuple(range(instance.depots, instance.rows)), (0,) * len(instance.fleet))

    def _twins(self, stops: Iterable[int]) -> set[int]:
        return {*stops, *(row for own in self._instance.groups if set(own) & set(stops) for row in own)}

    def _best_plans(self, left: tuple[int, ...], used: tuple[int, ...]) -> list[_Plan]:
        if not left:
            return [_Plan()]
        plans = (
            own + rest
            for own, settled, now in self._choices(left, used)
            for rest in self._rest(tuple(row for row in left if row not in settled), now)
        )
        return _best_of(own for own in plans if all(map(float.__le__, map(float, own.shipped), self._limits)))

    def _choices(
        self, left: tuple[int, ...], used: tuple[int, ...]
    ) -> Iterator[tuple[_Plan, set[int], tuple[int, ...]]]:
        """For the first stop that is left, or its group: with the stops that each choice settles."""
        instance, firsts = self._instance, sorted(self._twins(left[:1]))
        has_prize = instance.has_prize()[left[0]]
        if has_prize or instance.allow_unserved:
            worth = [
                0 if own is None else own[firsts].max() for own in (instance.priorities, instance.prizes)
            ]
            yield _Plan(worth[0], int(not has_prize), 0, worth[1]), set(firsts), used
        others = [row for row in left if row not in firsts]
        for kind, vehicle in enumerate(instance.fleet if sum(used) < (instance.vehicles or math.inf) else ()):
            now = (*used[:kind], used[kind] + 1, *used[kind + 1 :])
            for size in range(len(others) + 1 if vehicle.count is None or used[kind] < vehicle.count else 0):
                for first, rest in itertools.product(firsts, itertools.combinations(others, size)):
                    stops = tuple(sorted((first, *rest)))
                    yield from ((own, self._twins(stops), now) for own in self._routes(kind, stops))

    def _best_routes(self, kind: int, stops: tuple[int, ...]) -> list[_Plan]:
        instance, vehicle, present = self._instance, self._instance.fleet[kind], set(stops)
        if (
            {*self._mates[list(stops)]} != present
            or any(len(present.intersection(own)) > 1 for own in instance.groups)
            or any(len(present.intersection(own)) not in (0, len(own)) for own in instance.bundles)
            or len(stops) > vehicle.max_stops
            or (
                instance.demands[list(stops)].sum(axis=0) / vehicle.most_trips
                > vehicle.room(instance.load_kinds) * _SLACK
            ).any()
            or (instance.skills is not None and not all(instance.skills[list(stops)] <= vehicle.skills))
        ):
            return []
        found: list[_Plan] = []
        has_choice_of_depots = bool(self._limits and vehicle.reloads)
        for least, route in sorted(self._orders(vehicle, present)):
            if has_choice_of_depots or not any(own._replace(shipped=()).outdoes(least) for own in found):
                journey = drive(instance, vehicle, route)
                if not any(broken_rules(instance, journey)):
                    size = evenness.size_of(instance, journey) if instance.evened else 0
                    shipped = (
                        depots.shipped(instance, [depots.as_loaded(journey)]).ravel().tolist()
                        if self._limits
                        else ()
                    )
                    found = _best_of([*found, _Plan(0, 0, 1, journey.cost, size, tuple(shipped))])
        return found

    def _orders(self, vehicle: gpuaco.Vehicle, stops: set[int]) -> Iterator[tuple[_Plan, list[int]]]:
        """With a bound on each, but for those that are too long or too late on an empty road."""
        instance, rows = self._instance.at_the_limits().driven_by(vehicle), np.arange(self._instance.rows)
        legs, windows = instance.distance(rows[:, None], rows).tolist(), instance.windows().tolist()
        drives = (instance.duration(rows[:, None], rows) / self._fastest).tolist()
        pickups = {delivery: pickup for pickup, delivery, _ in instance.shipments}

        def extend(
            route: list[int], left: set[int], length: float, now: float
        ) -> Iterator[tuple[_Plan, list[int]]]:
            here = route[-1] if route else vehicle.start
            if not left:
                length += 0 if vehicle.end is None else legs[here][vehicle.end]
                if length <= vehicle.max_distance * _SLACK and length < math.inf:
                    cost = vehicle.fixed_cost + vehicle.distance_cost * length
                    yield _Plan(0, 0, 1, cost, length * (instance.evened == "distance")), route
            for row in (*left, *(vehicle.reloads if left and here >= instance.depots else ())):
                start = max(now + drives[here][row], windows[row][0])
                if pickups.get(row) not in left and start <= windows[row][1] * _SLACK and start < math.inf:
                    yield from extend(
                        [*route, row],
                        left - {row},
                        length + legs[here][row],
                        start + instance.service_times[row],
                    )

        return extend([], stops, 0, vehicle.shift[0])
