"""Costs and feasibility of whole tours."""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP
from ..runtime import Kernel, inline
from .problem import INFEASIBLE, ROUTE_MERIT, Crew, Problem, block_end, penalty_for

# FITNESS is distance and penalties. MERIT orders solutions by feasibility, then by the objective.
DISTANCE, VEHICLES, FITNESS, MERIT, SCORES = range(5)


class Scoring(NamedTuple):
    problem: Problem
    crew: Crew
    fewest_vehicles: int
    tours: np.ndarray  # int32 [item, position]
    scores: np.ndarray  # out: int64 [item, SCORES]


@inline
def score_tours(args: Scoring, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    problem = args.problem
    for item in range(block * args.crew.per_block + lane, block_end(args.crew, block), lanes):
        distance = vehicles = overload = overrun = load = length = 0
        here, blocked = np.uint32(0), False
        for position in range(1, args.tours.shape[1]):
            stop = np.uint32(args.tours[item, position])
            arc = problem.arcs[here, stop]
            blocked |= arc == problem.forbidden
            distance += arc
            length += arc + problem.services[stop]
            load += problem.demands[stop]
            if stop == 0 and here != 0:
                vehicles += 1
                overload += max(load - problem.capacity, 0)
                overrun += max(length - problem.max_length, 0)
                load = length = 0
            here = stop
        fitness = distance + penalty_for(overload, overrun, problem.load_penalty, problem.length_penalty)
        args.scores[item, DISTANCE] = distance
        args.scores[item, VEHICLES] = vehicles
        args.scores[item, FITNESS] = fitness
        if blocked or overload > 0 or overrun > 0:
            args.scores[item, MERIT] = INFEASIBLE + fitness
        else:
            args.scores[item, MERIT] = distance + args.fewest_vehicles * vehicles * ROUTE_MERIT


SCORE = Kernel(score_tours, WARP)
