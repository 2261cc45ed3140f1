"""The fewest vehicles that will do, and a solution to fall back on while the ants have no feasible one."""

import math
from collections.abc import Iterator

import numpy as np

from gpuaco.algorithms.base import Routes
from gpuaco.algorithms.published.operators import Operators, Steps
from gpuaco.algorithms.published.tours import to_routes, to_tour
from gpuaco.kernels.published.moves import ALL_MOVES
from gpuaco.kernels.published.problem import INFEASIBLE

_REPAIR_ROUNDS = 100
_LEAST_STEPS_IN_ROUND = 200
_REPAIR_TEMPERATURE = 0.2


def feasible_solutions(
    operators: Operators, routes: Routes, fleet: int, fewest_vehicles: bool
) -> Iterator[Routes]:
    """A feasible solution within the fleet and, if asked, then ones with fewer and fewer routes."""
    problem = operators.packed.problem
    fewest = max(math.ceil(problem.demands.sum(dtype=np.int64) / problem.capacity), 1)
    while (repaired := _repair(operators, routes, fleet)) is not None:
        yield (routes := repaired)
        fleet = len(routes) - 1
        if not fewest_vehicles or fleet < fewest:
            return


def _repair(operators: Operators, routes: Routes, fleet: int) -> Routes | None:
    demands = operators.packed.problem.demands
    heaviest_first = sorted(routes, key=lambda route: -demands[route].sum(dtype=np.int64))
    best = walk = operators.device.upload(to_tour(heaviest_first, fleet)[None, None])
    steps = Steps(
        max(operators.packed.customers, _LEAST_STEPS_IN_ROUND), 0, _REPAIR_TEMPERATURE, steered=True
    )
    penalties = operators.fair_penalties
    for turn in range(_REPAIR_ROUNDS):
        found = operators.device.download(operators.score(best))
        if found.merit.item() < INFEASIBLE:
            return to_routes(found.tours[0, 0])
        operators.crews.begin(turn)
        best, walk, penalties = operators.search(walk, [ALL_MOVES], steps, penalties=penalties)
    return None
