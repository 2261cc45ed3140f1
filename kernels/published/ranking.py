"""Each stop's few heaviest arcs, which spare an ant most scans of all the others."""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP
from ..pointers import start_of
from ..runtime import Kernel, inline
from .problem import Crew, block_end

FAVOURITES = 6
# `shares`, after the favourites' weights. The other arcs weigh up to LIMIT each, and REST together.
LIMIT, REST, SHARES = range(FAVOURITES, FAVOURITES + 3)


class Choices(NamedTuple):
    weights: np.ndarray  # float64 [colony * node, node]; 0 where an arc is unusable
    favourites: (
        np.ndarray
    )  # int32 [colony * node, SHARES]: the heaviest first; `nodes` for one no heavier than LIMIT
    shares: np.ndarray  # float64 [colony * node, SHARES]


class Ranking(NamedTuple):
    crew: Crew  # an item is a row of weights
    choices: Choices


@inline
def rank_arcs(args: Ranking, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    nodes = args.choices.weights.shape[1]
    for row in range(block * args.crew.per_block + lane, block_end(args.crew, block), lanes):
        weights, shares = start_of(args.choices.weights[row]), start_of(args.choices.shares[row])
        favourites = start_of(args.choices.favourites[row])
        for rank in range(SHARES):
            favourites[rank], shares[rank] = nodes, 0.0
        limit = rest = 0.0
        for node in range(nodes):
            weight = weights[node]
            rest += weight if weight < limit else limit  # what is left out, or pushed out
            if weight > limit:
                rank = LIMIT
                while rank and shares[rank - 1] < weight:
                    favourites[rank], shares[rank] = favourites[rank - 1], shares[rank - 1]
                    rank -= 1
                favourites[rank], shares[rank] = node, weight
                limit = shares[LIMIT]
        for rank in range(FAVOURITES):
            if shares[rank] == limit:
                favourites[rank], rest = nodes, rest + limit
        shares[REST] = rest + limit


RANK = Kernel(rank_arcs, WARP)
