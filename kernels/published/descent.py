"""A descent by first improvement, over a queue of the customers whose neighbours have changed.

A customer's near neighbours come in groups of four, which make eight looks. A warp takes a group of each of
the first four customers in the queue, and makes the move of the first look that pays. A CPU goes through the
same looks in order, and so finds the same move.
"""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP, warp
from ..pointers import start_of, wide
from ..runtime import barrier, inline
from ..streams import draw
from .moves import MOVE_BITS, TWO_OPT, paying_move, segments_of
from .solution import (
    ASLEEP,
    BACK,
    EMPTY_ROUTE,
    FRONT,
    GROUP,
    LEG_IN,
    LEG_OUT,
    PENALTY,
    RANDOM,
    ROUTE,
    ROW,
    Solution,
    cell,
    end_rank,
    enqueue,
    exchange,
    total,
)
from .warps import first_of, least_of

GROUP_SIZE = 4
_LOOKS = 2 * GROUP_SIZE
_AT_ONCE = WARP // _LOOKS
ROW_BITS = 16


class Neighbours(NamedTuple):
    """Each customer's nearest stops, in order. The depot stands for an empty route, and -1 fills a group."""

    stops: np.ndarray  # int32 [node, k]
    arcs: np.ndarray  # int32 [node, k]: the shorter way between the two


@inline
def random_below(solution: Solution, bound: int) -> int:
    solution.tally[RANDOM], number = draw(solution.tally[RANDOM], bound)
    return number


@inline
def find_empty_route(solution: Solution) -> None:
    """The first, or else `fleet`."""
    found = solution.fleet
    for route in range(solution.lane, solution.fleet, warp()):
        found = min(found, route if end_rank(solution, route) == 1 else found)
    solution.tally[EMPTY_ROUTE] = least_of(found, solution.lane)


@inline
def wake_all(solution: Solution) -> None:
    """In a random order, which goes round the customers with a stride that has no factor of their number."""
    customers, stride, factor = solution.nodes - 1, 0, 0
    while factor != 1:
        stride = 1 + random_below(solution, customers)
        factor, rest = customers, stride
        while rest:
            factor, rest = rest, factor % rest
    index = (random_below(solution, customers) + solution.lane * stride) % customers
    stride = stride * warp() % customers
    barrier()
    for place in range(solution.lane, customers, warp()):
        solution.queue[place], solution.rows[(index + 1) * ROW + GROUP] = index + 1, 0
        index += stride - customers if index + stride >= customers else stride
    solution.tally[FRONT], solution.tally[BACK] = 0, customers
    barrier()


@inline
def put_all_to_sleep(solution: Solution) -> None:
    for customer in range(1 + solution.lane, solution.nodes, warp()):
        solution.rows[customer * ROW + GROUP] = ASLEEP
    solution.tally[FRONT] = solution.tally[BACK]
    barrier()


@inline
def waiting(solution: Solution, place: int) -> int:
    return wide(solution.queue[(solution.tally[FRONT] + place) & solution.queue_mask])


@inline
def _first_paying(solution: Solution, near: Neighbours, places: int, moves: int) -> int:
    """Among this lane's looks: the place in the queue, v, the side and the move, in one number. Or 0."""
    stops, empty = start_of(near.stops), solution.tally[EMPTY_ROUTE]
    for place in range(solution.lane // _LOOKS, places, max(warp() // _LOOKS, 1)):
        u = waiting(solution, place)
        group = u * near.stops.shape[1] + cell(solution, u, GROUP) * GROUP_SIZE
        for look in range(solution.lane % _LOOKS, _LOOKS, min(warp(), _LOOKS)):
            v, behind = wide(stops[group + (look >> 1)]), look & 1 == 0
            if v == 0 and behind and empty < solution.fleet:
                v = solution.nodes + empty
            move = paying_move(solution, u, v, behind, moves, False)[0] if v > 0 else 0
            if move:
                return ((place << ROW_BITS | v) << 1 | behind) << MOVE_BITS | move
    return 0


@inline
def _pass_over(solution: Solution, near: Neighbours, places: int, thorough: bool) -> None:
    """These customers go to the back of the queue with their next group, or to sleep if that is too far."""
    width = near.stops.shape[1]
    for first in range(0, places, warp()):
        u, goes_on = 0, False
        if first + solution.lane < places:
            u = waiting(solution, first + solution.lane)
            group = cell(solution, u, GROUP) + 1
            horizon = max(cell(solution, u, LEG_IN), cell(solution, u, LEG_OUT))
            horizon += total(solution, cell(solution, u, ROUTE), PENALTY)
            if group * GROUP_SIZE < width:
                goes_on = thorough or start_of(near.arcs)[u * width + group * GROUP_SIZE] < horizon
            solution.rows[u * ROW + GROUP] = group if goes_on else ASLEEP
        enqueue(solution, u, goes_on)
    solution.tally[FRONT] += places


@inline
def make_move(solution: Solution, u: int, found: int) -> None:
    """The low bits of `found` hold v, the side and the move."""
    move, behind = found & ((1 << MOVE_BITS) - 1), (found >> MOVE_BITS) & 1 == 1
    v = (found >> (MOVE_BITS + 1)) & ((1 << ROW_BITS) - 1)
    one, other = segments_of(solution, u, v, behind, move)
    exchange(solution, one, other, move == TWO_OPT)
    if v >= solution.nodes or min(end_rank(solution, one.route), end_rank(solution, other.route)) == 1:
        find_empty_route(solution)


@inline
def descend(solution: Solution, near: Neighbours, moves: int, thorough: bool) -> bool:
    """Until all are asleep. Returns whether it made a move.

    Unless `thorough`, a customer leaves out the groups that are farther than its longer arc and its route's
    penalty together.
    """
    tally, moved = solution.tally, False
    while tally[FRONT] != tally[BACK]:
        places = min(tally[BACK] - tally[FRONT], _AT_ONCE)
        found = first_of(_first_paying(solution, near, places, moves))
        barrier()
        _pass_over(solution, near, found >> (ROW_BITS + 1 + MOVE_BITS) if found else places, thorough)
        barrier()
        if found:
            make_move(solution, waiting(solution, 0), found)
            moved = True
    return moved
