"""What the host and the crossover's kernels tell each other."""

from typing import Any, NamedTuple

import numpy as np

from ...pointers import Pointer, advance, start_of, wide
from ...runtime import inline
from ..layout import Arcs

CELLS = 64  # of pheromone for each location
MOST_CUTS = 128  # edges that a child takes from its parent


class Founding(NamedTuple):
    arcs: Arcs
    near: np.ndarray  # int32 [location, NEAR], the depot's included
    candidates: np.ndarray  # likewise, in the order in which a walk tries them
    key: int
    orders: np.ndarray  # out, int32 [ring, place]
    lengths: np.ndarray  # out, int64 [ring]
    work: np.ndarray  # int32 [ring, 3 * locations]


class Generation(NamedTuple):
    arcs: Arcs
    near: np.ndarray
    pheromone: np.ndarray  # int32 [cell]: how many rings have each edge
    entropies: (
        np.ndarray
    )  # int64 [count]: what the population's entropy gains as an edge's count rises to that
    trail: int  # out of CHANCE
    key: int
    ants: int  # for each ring
    distance: int  # in the table, from each ring to its donor
    rings: np.ndarray  # int32 [ring, 2, locations]: the order, and each location's place in that
    children: np.ndarray  # out, like the rings: each one's best child, or else itself
    lengths: np.ndarray  # int64 [ring], which become the children's
    changes: np.ndarray  # out, int32 [2, ring, MOST_CUTS]: the cells of the edges cut and made, padded with 0
    bids: np.ndarray  # int64 [ring]
    work: np.ndarray  # int32 [block, lane, words]


class Ring(NamedTuple):
    order: Pointer
    places: Pointer
    size: int


@inline
def ring_of(rings: np.ndarray, number: int) -> Ring:
    size = rings.shape[2]
    order = advance(start_of(rings), 2 * size * number)
    return Ring(order, advance(order, size), size)


@inline
def wrapped(ring: Ring, place: int) -> int:
    """For a place at most one turn outside the ring."""
    return place + ring.size if place < 0 else place - ring.size if place >= ring.size else place


@inline
def beside(ring: Ring, location: int, step: int) -> int:
    return wide(ring.order[wrapped(ring, ring.places[location] + step)])


@inline
def cell_of(one: Any, other: Any) -> Any:
    """An edge's pheromone, also for arrays. Near locations have near numbers, so few edges share a cell."""
    apart = abs(one - other)
    return (one + other - apart) // 2 * CELLS + apart % CELLS + 1
