"""The arrays that every kernel here reads.

A solution is a *tour*: each customer once, with a zero before, between and after its `fleet` routes,
any of which may be empty.
"""

from typing import NamedTuple

import numpy as np

from ..runtime import inline
from ..streams import stream

FRACTION_BITS = 8  # binary places of the penalty on length, and of the table of tolerances
TOLERANCES = 1024
CERTAIN = 1 << 30  # a probability of one
INFEASIBLE = 1 << 61
ROUTE_MERIT = 1 << 46  # above any distance
MOST_CUSTOMERS = (1 << 14) - 1  # keeps a penalised cost under INFEASIBLE, with both penalties bounded
DEAREST_FULL_LOAD = 1 << 45


class Problem(NamedTuple):
    arcs: np.ndarray  # int32 [from, to]
    demands: np.ndarray  # int32
    services: np.ndarray  # int32
    capacity: int
    max_length: int
    limited: int  # whether max_length can bind
    directed: int  # whether any arc differs from its reverse
    forbidden: int  # the length that marks an arc as unusable
    fleet: int
    load_penalty: int  # of one unit of overload
    length_penalty: int  # of 2**FRACTION_BITS units of excess length


class Crew(NamedTuple):
    """How a launch's items (ants, particles) map to blocks, colonies and random streams."""

    items: int
    per_block: int
    per_colony: int
    seed: int
    turn: int  # no two launches of a run with the same seed have the same


@inline
def block_end(crew: Crew, block: int) -> int:
    return min(crew.items, (block + 1) * crew.per_block)


@inline
def stream_of(crew: Crew, item: int) -> int:
    return stream(crew.seed, crew.turn, item // crew.per_colony, item % crew.per_colony)


@inline
def penalty_for(overload: int, overrun: int, load_penalty: int, length_penalty: int) -> int:
    return overload * load_penalty + ((overrun + (1 << FRACTION_BITS) - 1) >> FRACTION_BITS) * length_penalty
