"""The judge of every plan: it recomputes costs and limits from the user's own numbers, by its own code."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from .geometry import arc_lengths
from .journey import Journey
from .problem import TOLERANCE, Problem, Vehicle
from .rules import parts
from .rules.evenness import size_of
from .rules.fleet import too_many
from .trips import broken_rules, drive

_MOST_NAMED = 10


@dataclass(frozen=True)
class Report:
    """What the checker found.

    Attributes:
        cost: The distance of all routes; or the vehicles' costs and the prizes of unserved stops.
        vehicles: The number of routes that visit a customer.
        violations: A sentence for each broken constraint.
        loads: The most that each route carries; a tuple where there are several kinds of load.
        lengths: Each route's distance plus its service times.
        distances: Each route's distance.
        unserved: The customers that no route visits, but for those whose group is served.
        missed: How many of those have no prize. A group counts once.
        missed_priority: The sum of their priorities.
        largest: The size of the largest route, where the objective or `balance` measures it; else 0.
        parts: The cost by what it is for: "fixed", "distance", "duration", "driving", "service",
            "lateness", "overtime", "changes" and "prizes". Those that are 0 are left out.
    """

    cost: float
    vehicles: int
    violations: tuple[str, ...]
    loads: tuple[Any, ...]
    lengths: tuple[float, ...]
    distances: tuple[float, ...]
    unserved: tuple[int, ...] = ()
    missed: int = 0
    missed_priority: float = 0.0
    largest: float = 0.0
    parts: dict[str, float] = field(default_factory=dict, repr=False, compare=False)
    journeys: tuple[Journey, ...] = field(default=(), repr=False, compare=False)  # if they were driven

    @property
    def feasible(self) -> bool:
        """Whether there is no violation."""
        return not self.violations


def check(problem: Problem, routes: Sequence[Sequence[int]]) -> Report:
    """For one depot, one kind of vehicle and one kind of load. Routes list customers, without the depot."""
    known, violations = _known_stops(problem, routes)
    # One walk through all routes, each closed by the depot; an arc belongs to the route of its head.
    heads = np.fromiter(chain.from_iterable([*route, 0] for route in known), np.int64)
    tails = np.roll(heads, 1)
    owners = np.repeat(np.arange(len(known)), [len(route) + 1 for route in known])
    arcs = arc_lengths(problem, tails, heads)
    arcs[(tails == heads) | ((heads == 0) & problem.open)] = 0
    distances, loads, services = (
        np.bincount(owners, values, len(known)).astype(float)
        for values in (arcs, problem.demands[heads], problem.service_times[heads])
    )
    lengths = distances + services
    vehicles = sum(1 for route in known if route)

    visits = np.bincount(heads, minlength=len(problem.demands))
    violations += _visit_violations(problem, visits, visits == 0)
    for arc in np.flatnonzero(np.isinf(arcs)):
        ends = f"from {problem.describe(tails[arc])} to {problem.describe(heads[arc])}"
        violations.append(f"route {owners[arc] + 1} uses the forbidden arc {ends}")
    violations += _limit_violations(problem, loads, lengths)
    violations += too_many(vehicles, problem.vehicles, "vehicles")
    unserved = _customers(problem, visits == 0).tolist()
    return Report(
        cost=float(distances.sum()),
        vehicles=vehicles,
        violations=tuple(violations),
        loads=tuple(loads.tolist()),
        lengths=tuple(lengths.tolist()),
        distances=tuple(distances.tolist()),
        unserved=tuple(unserved),
        missed=len(unserved),
        parts={"distance": float(distances.sum())} if distances.any() else {},
    )


def check_journeys(problem: Problem, routes: Sequence[Sequence[int]], vehicles: Sequence[Vehicle]) -> Report:
    """For any problem, with each route's vehicle. Every route is driven, stop by stop."""
    known, violations = _known_stops(problem, routes)
    situation, names = problem.situation, [vehicle.name for vehicle in vehicles]
    formers = situation.pair(known, names) if situation else [None] * len(known)
    journeys = [drive(problem, *each) for each in zip(vehicles, known, formers, strict=True)]
    visits = np.bincount(np.fromiter(chain.from_iterable(known), np.int64), minlength=len(problem.demands))
    prizes, priorities = (
        np.zeros(len(visits)) if own is None else own.copy() for own in (problem.prizes, problem.priorities)
    )
    unserved = visits == 0
    counted, required = unserved.copy(), np.full(len(visits), not problem.allow_unserved)
    for first, *others in problem.groups:  # its first row stands for it, with the most that any is worth
        rows = [first, *others]
        unserved[rows] = counted[first] = not visits[rows].any()
        counted[others] = required[rows] = False
        prizes[first], priorities[first] = prizes[rows].max(), priorities[rows].max()
    missed = counted & (prizes == 0)
    for pickup, delivery, _ in problem.shipments:
        missed[[pickup, delivery]] &= prizes[pickup] + prizes[delivery] == 0
    violations += _visit_violations(problem, visits, missed & required)
    for number, journey in enumerate(journeys, 1):
        route = f"route {number}" + f" ({journey.vehicle.name})" * (len(problem.fleet) > 1)
        violations += (f"{route} {words}" for words in broken_rules(problem, journey))
    for plan_violations in parts("plan_violations"):
        violations += plan_violations(problem, journeys)
    return Report(
        cost=math.fsum([*(journey.cost for journey in journeys), *prizes[counted]]),
        vehicles=sum(journey.is_used for journey in journeys),
        violations=tuple(violations),
        loads=tuple(journey.peak if len(journey.peak) > 1 else journey.peak[0] for journey in journeys),
        lengths=tuple(journey.length for journey in journeys),
        distances=tuple(journey.distance for journey in journeys),
        unserved=tuple(_customers(problem, unserved).tolist()),
        missed=len(_customers(problem, missed)),
        missed_priority=math.fsum(priorities[missed]),
        largest=max((size_of(problem, own) for own in journeys if own.stops and problem.evened), default=0.0),
        parts=_parts_of_cost(journeys, math.fsum(prizes[counted])),
        journeys=tuple(journeys),
    )


def _parts_of_cost(journeys: list[Journey], prizes: float) -> dict[str, float]:
    names = dict.fromkeys(name for journey in journeys for name in journey.costs)
    sums = {name: math.fsum(journey.costs.get(name, 0) for journey in journeys) for name in names}
    return {name: amount for name, amount in (sums | {"prizes": prizes}).items() if amount}


def _known_stops(problem: Problem, routes: Sequence[Sequence[int]]) -> tuple[list[list[int]], list[str]]:
    first, last = problem.depots, len(problem.demands) - 1
    lowest = 0 if any(kind.reloads for kind in problem.fleet) else first
    known = [[stop for stop in route if lowest <= stop <= last] for route in routes]
    return known, [
        f"route {number} visits {_some([str(stop) for stop in route if not lowest <= stop <= last])}, "
        f"but the customers are numbered {first} to {last}"
        for number, (route, kept) in enumerate(zip(routes, known, strict=True), 1)
        if len(kept) < len(route)
    ]


def _customers(problem: Problem, marked: np.ndarray) -> np.ndarray:
    return np.flatnonzero(marked[problem.depots :]) + problem.depots


def _some(names: list[str], total: int = 0) -> str:
    hidden = max(total, len(names)) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {hidden:,} more" if hidden > 0 else "")


def _visit_violations(problem: Problem, visits: np.ndarray, missed: np.ndarray) -> Iterator[str]:
    for fault, broken in (("not visited", missed), ("visited more than once", visits > 1)):
        rows = _customers(problem, broken)
        if len(rows):
            names = _some([problem.describe(row) for row in rows[:_MOST_NAMED]], len(rows))
            yield f"{names} {'is' if len(rows) == 1 else 'are'} {fault}"


def _limit_violations(problem: Problem, loads: np.ndarray, lengths: np.ndarray) -> Iterator[str]:
    for amount, values, name, limit in (
        ("load", loads, "capacity", problem.capacity),
        ("length", lengths, "length limit", problem.max_length),
    ):
        for route in np.flatnonzero(values > limit * (1 + TOLERANCE)):
            yield f"route {route + 1} has a {amount} of {values[route]:.12g}, over the {name} of {limit:.12g}"
