"""HACO's particle swarm, in which a velocity is a sequence of swaps of entries in a tour."""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP
from ..runtime import Kernel, inline
from ..streams import draw
from .problem import CERTAIN, Crew, block_end, stream_of

INDEX_BITS = 16  # a swap is `one << INDEX_BITS | other`, and 0 ends a velocity


class Flight(NamedTuple):
    crew: Crew
    nodes: int
    founding: int  # if set, the particles do not fly but start from the swarm's best
    inertia: int  # out of CERTAIN, like the two pulls
    own_pull: int
    swarm_pull: int
    fleets: np.ndarray  # int64 [colony]: the routes of a particle; only zeros follow them
    own_bests: np.ndarray  # int32 [item, index]
    swarm_bests: np.ndarray  # int32 [colony, index]
    velocities: np.ndarray  # int64 [item, swap]; changed in place
    positions: np.ndarray  # int32 [item, index]; likewise
    work: np.ndarray  # int32 [item, 2, index]


@inline
def _swap(tour: np.ndarray, swap: int) -> None:
    one, other = swap >> INDEX_BITS, swap & ((1 << INDEX_BITS) - 1)
    tour[one], tour[other] = tour[other], tour[one]


@inline
def _pull(args: Flight, item: int, target: np.ndarray, pull: int, size: int, state: int) -> tuple[int, int]:
    """Append each swap of `target - position` to the velocity, with probability `pull` times a draw."""
    position, velocity = args.positions[item], args.velocities[item]
    labels, indexes = args.work[item, 0], args.work[item, 1]
    end = args.nodes + args.fleets[item // args.crew.per_colony] - 1
    state, chance = draw(state, CERTAIN)
    chance = chance * pull // CERTAIN
    # Numbering the zeros between routes makes a tour a permutation.
    separator = args.nodes
    for index in range(1, end):
        label = position[index] if position[index] else separator
        separator += position[index] == 0
        labels[index], indexes[label] = label, index
    separator = args.nodes
    for index in range(1, end):
        other = indexes[target[index] if target[index] else separator]
        separator += target[index] == 0
        if other != index:
            labels[other], indexes[labels[index]] = labels[index], other
            state, luck = draw(state, CERTAIN)
            if luck < chance and size < len(velocity):
                velocity[size] = index << INDEX_BITS | other
                size += 1
    return state, size


@inline
def _found(args: Flight, item: int, state: int) -> None:
    """Particle 0 is the swarm's best with its empty routes last, and the others are shuffles of that."""
    position, template = args.positions[item], args.swarm_bests[item // args.crew.per_colony]
    end = 1
    for index in range(len(position)):
        position[index] = 0
    for index in range(1, len(template)):
        if template[index] or template[index - 1]:
            position[end] = template[index]
            end += 1
    if item % args.crew.per_colony:
        for index in range(2, args.nodes + args.fleets[item // args.crew.per_colony] - 1):
            state, other = draw(state, index)
            _swap(position, index << INDEX_BITS | (1 + other))


@inline
def fly(args: Flight, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    for item in range(block * args.crew.per_block + lane, block_end(args.crew, block), lanes):
        state, velocity, size = stream_of(args.crew, item), args.velocities[item], 0
        if args.founding:
            _found(args, item, state)
            continue
        for turn in range(len(velocity)):
            swap = velocity[turn]
            if swap == 0:
                break
            velocity[turn] = 0
            state, luck = draw(state, CERTAIN)
            if luck < args.inertia:
                velocity[size] = swap
                size += 1
        # Each term starts where the one before it ended, since swaps do not commute.
        flown = 0
        for term in range(3):
            if term:
                target = args.own_bests[item] if term == 1 else args.swarm_bests[item // args.crew.per_colony]
                pull = args.own_pull if term == 1 else args.swarm_pull
                state, size = _pull(args, item, target, pull, size, state)
            for turn in range(flown, size):
                _swap(args.positions[item], velocity[turn])
            flown = size


FLY = Kernel(fly, WARP)
