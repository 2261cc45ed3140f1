"""A depot ships the demands of the trips that leave from it, up to a limit."""

from collections.abc import Iterator

import numpy as np

from ..journey import Journey
from ..problem import Problem, exceeds


def shipped(problem: Problem, journeys: list[Journey]) -> np.ndarray:
    """[depot, kind of load]."""
    totals = np.zeros((problem.depots, problem.demands[0].size))
    for journey in journeys:
        homes = journey.vehicle.start, *(journey.stops[place] for place in journey.reloads)
        for home, trip in zip(homes, journey.trips, strict=True):
            totals[home] += problem.demands[trip].sum(axis=0)
    return totals


def plan_violations(problem: Problem, journeys: list[Journey]) -> Iterator[str]:
    if problem.depot_capacity is None:
        return
    for (depot, kind), total in np.ndenumerate(shipped(problem, journeys)):
        if exceeds(total, limit := problem.depot_capacity[depot, kind]):
            which = f" of kind {kind + 1}" * (problem.demands.ndim > 1)
            amounts = f"{total:.12g}, over its limit of {limit:.12g}"
            yield f"{problem.describe(depot)} ships a load{which} of {amounts}"
