"""A depot ships the demands of the trips that leave from it, up to a limit."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..journey import Journey
from ..problem import Problem, Vehicle, exceeds


def shipped(problem: Problem, routes: Iterable[tuple[Vehicle, Sequence[int]]]) -> np.ndarray:
    """[depot, kind of load]."""
    totals = np.zeros((problem.depots, problem.demands[0].size))
    for vehicle, stops in routes:
        home = vehicle.start
        for stop in stops:
            home = stop if stop < problem.depots else home
            totals[home] += problem.demands[stop]
    return totals


def as_loaded(journey: Journey) -> tuple[Vehicle, list[int]]:
    """Goods that are aboard count to the trip that took them on, even if they stay through a reload."""
    begun, aboard = (len(journey.past.stops), journey.past.aboard) if journey.past else (0, frozenset())
    ahead = sorted(journey.stops[begun:], key=lambda stop: stop not in aboard)
    return journey.vehicle, journey.stops[:begun] + ahead


def plan_violations(problem: Problem, journeys: list[Journey]) -> Iterator[str]:
    if problem.depot_capacity is None:
        return
    for (depot, kind), total in np.ndenumerate(shipped(problem, map(as_loaded, journeys))):
        if exceeds(total, limit := problem.depot_capacity[depot, kind]):
            which = f" of kind {kind + 1}" * (problem.demands.ndim > 1)
            amounts = f"{total:.12g}, over its limit of {limit:.12g}"
            yield f"{problem.describe(depot)} ships a load{which} of {amounts}"
