"""HACO's random loading: vehicles pick their way outwards through the customers, skipping at random."""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP
from ..runtime import Kernel, inline
from ..streams import draw
from .problem import Crew, Problem, block_end, stream_of

_FULL = 1000
_LOWEST_LOAD_FACTOR = 850


class Loading(NamedTuple):
    problem: Problem
    crew: Crew
    outwards: np.ndarray  # int32: the customers by distance from the depot
    wanted: np.ndarray  # int32 [colony]: whether its tours are replaced
    tours: np.ndarray  # int32 [item, position]
    work: np.ndarray  # int32 [item, customer]


@inline
def load_vehicles(args: Loading, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    problem = args.problem
    for item in range(block * args.crew.per_block + lane, block_end(args.crew, block), lanes):
        if not args.wanted[item // args.crew.per_colony]:
            continue
        waiting = args.work[item]
        state, factor = draw(stream_of(args.crew, item), _FULL - _LOWEST_LOAD_FACTOR + 1)
        demand = 0
        for index in range(len(waiting)):
            waiting[index] = stop = args.outwards[index]
            demand += problem.demands[stop]
        usable = (_LOWEST_LOAD_FACTOR + factor) * problem.capacity
        estimate = min((demand * _FULL + usable - 1) // usable, problem.fleet)
        left, position = len(waiting), 0
        for vehicle in range(1, problem.fleet + 1):
            here = load = length = skip = kept = 0
            for index in range(left):
                stop = waiting[index]
                onward = length + problem.arcs[here, stop] + problem.services[stop]
                fits = load + problem.demands[stop] <= problem.capacity
                fits &= onward + problem.arcs[stop, 0] <= problem.max_length
                if vehicle == problem.fleet or (skip <= 0 and fits):
                    position += 1
                    args.tours[item, position] = stop
                    here, load, length = stop, load + problem.demands[stop], onward
                    state, skip = draw(state, 2 * max(estimate - vehicle, 0) + 1)
                else:
                    waiting[kept] = stop
                    kept += 1
                    skip -= 1
            left = kept
            position += 1
            args.tours[item, position] = 0


LOAD = Kernel(load_vehicles, WARP)
