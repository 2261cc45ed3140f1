"""One vehicle's route, driven stop by stop: its schedule, its cost and the rules that it breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .geometry import arc_lengths
from .problem import TOLERANCE, Problem, Vehicle

_NOISE = 1 + 1e-14  # a wait that is only rounding
Load = tuple[float, ...]  # a number for each kind


class Visit(NamedTuple):
    stop: int
    arrival: float
    start: float  # of the service
    departure: float
    load: Load  # on leaving
    distance: float  # from the depot


class Trip(NamedTuple):
    vehicle: Vehicle
    departure: float
    load: Load  # on leaving the depot
    visits: list[Visit]
    end: float
    distance: float
    length: float  # the distance and the service times
    forbidden: list[tuple[int, int]]  # legs

    @property
    def duration(self) -> float:
        return self.end - self.departure

    @property
    def peak(self) -> Load:
        return tuple(map(max, zip(self.load, *(visit.load for visit in self.visits), strict=True)))

    @property
    def cost(self) -> float:
        if self.forbidden or not self.visits:
            return math.inf if self.forbidden else 0.0
        vehicle = self.vehicle
        return (
            vehicle.fixed_cost + vehicle.distance_cost * self.distance + vehicle.duration_cost * self.duration
        )


def drive(problem: Problem, vehicle: Vehicle, stops: Sequence[int]) -> Trip:
    """It leaves as early as it can without waiting longer on the way than it must."""
    rows = np.array([vehicle.start, *stops, *([] if vehicle.end is None or not stops else [vehicle.end])])
    tails, heads = rows[:-1], rows[1:]
    legs = np.where(tails == heads, 0, arc_lengths(problem, tails, heads))
    drives = legs / problem.speed if problem.durations is None else problem.durations[tails, heads]
    forbidden = [(int(tails[leg]), int(heads[leg])) for leg in np.flatnonzero(np.isinf(legs + drives))]
    drives = np.where(np.isinf(drives), 0, drives).tolist()

    releases = [] if problem.release_times is None else problem.release_times[rows].tolist()
    earliest = max(vehicle.shift[0], _window(problem, vehicle.start)[0], *releases)
    departure = earliest + _useful_delay(problem, vehicle, stops, drives, earliest)
    times, end = _timetable(problem, stops, drives, departure)
    loads, distances = _loads(problem, stops), np.cumsum(legs).tolist()
    visits = [Visit(stop, *times[k], loads[k + 1], distances[k]) for k, stop in enumerate(stops)]
    distance = distances[-1] if stops else 0.0
    length = distance + float(problem.service_times[rows].sum())
    return Trip(vehicle, departure, loads[0], visits, end, distance, length, forbidden)


def _window(problem: Problem, row: int) -> tuple[float, float]:
    if problem.time_windows is None:
        return 0.0, math.inf
    return float(problem.time_windows[row, 0]), float(problem.time_windows[row, 1])


def _timetable(
    problem: Problem, stops: Sequence[int], drives: list[float], departure: float
) -> tuple[list[tuple[float, float, float]], float]:
    """Each stop's arrival, start of service and departure, and the route's end."""
    times, now = [], departure
    for stop, driven in zip(stops, drives, strict=False):
        start = max(now + driven, _window(problem, stop)[0])
        arrival = now + driven if start > (now + driven) * _NOISE else start
        times.append((arrival, start, start + float(problem.service_times[stop])))
        now = times[-1][2]
    return times, now + sum(drives[len(stops) :])


def _useful_delay(
    problem: Problem, vehicle: Vehicle, stops: Sequence[int], drives: list[float], earliest: float
) -> float:
    """How much later it can leave, so that it only waits less, and misses no window by more."""
    waited, spare = 0.0, max(_window(problem, vehicle.start)[1] - earliest, 0)
    for stop, (arrival, start, _) in zip(stops, _timetable(problem, stops, drives, earliest)[0], strict=True):
        waited += start - arrival
        spare = min(spare, waited + max(_window(problem, stop)[1] - start, 0))
    return min(spare, waited)


def _amounts(values: np.ndarray | None, stops: Sequence[int], kinds: int) -> np.ndarray:
    return np.zeros((len(stops), kinds)) if values is None else values[list(stops)].reshape(len(stops), kinds)


def _loads(problem: Problem, stops: Sequence[int]) -> list[Load]:
    """On leaving the depot and each stop: what is yet to be delivered, and what has been picked up."""
    kinds = problem.demands[0].size
    deliveries, pickups = (_amounts(each, stops, kinds) for each in (problem.demands, problem.pickups))
    loads = np.zeros((len(stops) + 1, kinds))
    loads[:-1] += np.cumsum(deliveries[::-1], axis=0)[::-1]
    loads[1:] += np.cumsum(pickups, axis=0)
    return list(map(tuple, loads.tolist()))


def _exceeds(value: float, limit: float) -> bool:
    return value > limit * (1 + TOLERANCE)


def broken_rules(problem: Problem, trip: Trip) -> Iterator[str]:
    """Each as the rest of a sentence about the route."""
    if not trip.visits:
        return
    for tail, head in trip.forbidden:
        yield f"uses the forbidden arc from {problem.describe(tail)} to {problem.describe(head)}"
    vehicle = trip.vehicle
    for visit in trip.visits if problem.skills is not None else ():
        assert problem.skills is not None
        for skill in sorted(problem.skills[visit.stop] - vehicle.skills):
            yield f"lacks the skill {skill!r} that {problem.describe(visit.stop)} needs"
    yield from _overloads(problem, trip)
    yield from _backhauls_out_of_turn(problem, [visit.stop for visit in trip.visits])
    yield from _delays(problem, trip)
    for amount, value, limit in (
        ("length", trip.length, problem.max_length),
        ("distance", trip.distance, vehicle.max_distance),
        ("duration", trip.duration, vehicle.max_duration),
    ):
        if _exceeds(value, limit):
            yield f"has a {amount} of {value:.12g}, over the {amount} limit of {limit:.12g}"
    if len(trip.visits) > vehicle.max_stops:
        yield f"has {len(trip.visits)} stops, over the limit of {vehicle.max_stops:.12g}"


def _overloads(problem: Problem, trip: Trip) -> Iterator[str]:
    capacities = np.broadcast_to(trip.vehicle.capacity, len(trip.load)).tolist()
    for kind, (peak, capacity) in enumerate(zip(trip.peak, capacities, strict=True)):
        if _exceeds(peak, capacity):
            which = f" of kind {kind + 1}" * (len(capacities) > 1)
            where = ""
            if peak > trip.load[kind]:
                stop = next(visit.stop for visit in trip.visits if visit.load[kind] == peak)
                where = f" after {problem.describe(stop)}"
            yield f"has a load{which} of {peak:.12g}{where}, over the capacity of {capacity:.12g}"


def _backhauls_out_of_turn(problem: Problem, stops: list[int]) -> Iterator[str]:
    if not problem.backhauls_last or problem.pickups is None:
        return
    collects = {stop: bool(problem.pickups[stop].any()) for stop in stops}
    if all(collects.values()):
        yield f"has only pickups, from {problem.describe(stops[0])} on"
    for tail, head in pairwise(stops):
        if collects[tail] and not collects[head]:
            yield f"delivers to {problem.describe(head)} after the pickup at {problem.describe(tail)}"


def _delays(problem: Problem, trip: Trip) -> Iterator[str]:
    vehicle = trip.vehicle
    events = [("leaves", vehicle.start, trip.departure)]
    events += [("reaches", visit.stop, visit.arrival) for visit in trip.visits]
    events += [] if vehicle.end is None else [("reaches", vehicle.end, trip.end)]
    for verb, row, time in events:
        if _exceeds(time, closes := _window(problem, row)[1]):
            late = f"{time - closes:.6g} after it closes at {problem.time(closes)}"
            yield f"{verb} {problem.describe(row)} at {problem.time(time)}, {late}"
    if _exceeds(trip.end, ends := vehicle.shift[1]):
        late = f"{trip.end - ends:.6g} after its shift ends at {problem.time(ends)}"
        yield f"ends at {problem.time(trip.end)}, {late}"
