"""The moves that make customer u adjacent to a neighbour v: whether one pays, and what it exchanges.

A *look* is u, v and a side. It names the arc from y to z that leaves v, if u is to come behind v, or else the
one that enters v. v may also be the start of a route.
"""

from ..pointers import wide
from ..runtime import inline
from .solution import (
    AFTER,
    BEFORE,
    DEMAND,
    LEG_IN,
    LEG_OUT,
    LENGTH,
    LENGTH_TO,
    LOAD,
    LOAD_TO,
    PENALTY,
    RANK,
    ROUTE,
    SERVICE,
    SKEW,
    SKEW_TO,
    Segment,
    Solution,
    arc,
    cell,
    end_rank,
    penalty_change,
    sum_to,
    total,
)

TWO_OPT, TAILS, RELOCATE, SWAP, OR_OPT = 1, 2, 4, 8, 16
ALL_MOVES = 31
# Restrictions, which join the moves in one set of bits.
WITHIN_ROUTES, NO_EMPTYING = 32, 64
MOVE_BITS = 8


@inline
def _gain(solution: Solution, route_u: int, route_v: int, change: int, load: int, length: int) -> int:
    """`change` is that in distance. u's route gets `load` and `length`, at the expense of v's."""
    if route_u == route_v:
        return -change
    penalties = penalty_change(solution, route_u, load, length)
    return -(change + penalties + penalty_change(solution, route_v, -load, change - length))


@inline
def paying_move(solution: Solution, u: int, v: int, behind: bool, moves: int, best: bool) -> tuple[int, int]:
    """The first of `moves` that lowers the penalised length, or the `best`, or else 0; and by how much."""
    route_u, route_v = cell(solution, u, ROUTE), cell(solution, v, ROUTE)
    apart = route_u != route_v
    if apart and moves & WITHIN_ROUTES:
        return 0, 0
    onward, backward = (AFTER, BEFORE) if behind else (BEFORE, AFTER)
    far_leg, near_leg = (LEG_OUT, LEG_IN) if behind else (LEG_IN, LEG_OUT)
    # w follows v, and `mate` follows u, as seen from v's side. u parts from `left`.
    w, gap = cell(solution, v, onward), cell(solution, v, far_leg)
    mate, left = cell(solution, u, onward), cell(solution, u, backward)
    to_mate, to_left = cell(solution, u, far_leg), cell(solution, u, near_leg)
    here = v if v < solution.nodes else 0
    y, z = (here, w) if behind else (w, here)
    before, after = (left, mate) if behind else (mate, left)
    # Distance alone rules out most moves: they cannot win back more than the penalties there are.
    slack = total(solution, route_u, PENALTY) + total(solution, route_v, PENALTY) if apart else 0
    strict, found, highest = moves & NO_EMPTYING != 0, 0, 0

    if moves & OR_OPT:
        beyond = cell(solution, mate, onward)
        first, second, ahead, past = (u, mate, left, beyond) if behind else (mate, u, beyond, left)
        at_u = arc(solution, ahead, past) - to_left - cell(solution, mate, far_leg)
        change = at_u + arc(solution, y, first) + arc(solution, second, z) - gap
        if (change < slack) & (mate != 0) & (v != mate) & (w != u) & (w != mate):
            load = cell(solution, u, DEMAND) + cell(solution, mate, DEMAND)
            at_u -= to_mate + cell(solution, u, SERVICE) + cell(solution, mate, SERVICE)
            gain = _gain(solution, route_u, route_v, change, -load, at_u)
            if (gain > highest * best) & (not strict or ahead + past != 0):
                found, highest = OR_OPT, gain

    if moves & SWAP:
        beyond = cell(solution, w, onward)
        ahead, past = (here, beyond) if behind else (beyond, here)
        at_u = arc(solution, before, w) + arc(solution, w, after) - to_left - to_mate
        change = at_u + arc(solution, ahead, u) + arc(solution, u, past) - gap - cell(solution, w, far_leg)
        if (change < slack) & (w != 0) & (w != u) & (w != before) & (w != after):
            load = cell(solution, w, DEMAND) - cell(solution, u, DEMAND)
            at_u += cell(solution, w, SERVICE) - cell(solution, u, SERVICE)
            gain = _gain(solution, route_u, route_v, change, load, at_u)
            if gain > highest * best:
                found, highest = SWAP, gain

    if moves & RELOCATE:
        at_u = arc(solution, before, after) - to_left - to_mate
        change = at_u + arc(solution, y, u) + arc(solution, u, z) - gap
        if (change < slack) & (w != u):
            load, at_u = -cell(solution, u, DEMAND), at_u - cell(solution, u, SERVICE)
            gain = _gain(solution, route_u, route_v, change, load, at_u)
            if (gain > highest * best) & (not strict or before + after != 0):
                found, highest = RELOCATE, gain

    if moves & TAILS:
        x, head = (left, u) if behind else (u, left)
        joint = arc(solution, x, z)
        change = joint + arc(solution, y, head) - to_left - gap
        if (change < slack) & apart:
            load = sum_to(solution, x, LOAD_TO) - sum_to(solution, y, LOAD_TO)
            load += total(solution, route_v, LOAD) - total(solution, route_u, LOAD)
            at_u = sum_to(solution, x, LENGTH_TO) + joint - gap - sum_to(solution, y, LENGTH_TO)
            at_u += total(solution, route_v, LENGTH) - total(solution, route_u, LENGTH)
            gain = _gain(solution, route_u, route_v, change, load, at_u)
            if (gain > highest * best) & (not strict or left + w != 0):
                found, highest = TAILS, gain

    if moves & TWO_OPT:
        x, head = (u, mate) if behind else (mate, u)
        skew = 0
        if solution.directed:
            if not apart and cell(solution, u, RANK) > cell(solution, v, RANK):
                x, head, y, z = y, z, x, head
            skew = sum_to(solution, y, SKEW_TO) - sum_to(solution, head, SKEW_TO)
            skew += total(solution, route_u, SKEW) if apart and head else 0
        joint = arc(solution, x, y)
        change = joint + arc(solution, head, z) - to_mate - gap + skew
        if change < slack:
            load = (
                sum_to(solution, x, LOAD_TO) + sum_to(solution, y, LOAD_TO) - total(solution, route_u, LOAD)
            )
            at_u = sum_to(solution, x, LENGTH_TO) + joint - total(solution, route_u, LENGTH)
            at_u += sum_to(solution, y, LENGTH_TO) + sum_to(solution, y, SKEW_TO)
            gain = _gain(solution, route_u, route_v, change, load, at_u)
            if (gain > highest * best) & (not strict or mate + w != 0):
                found, highest = TWO_OPT, gain
    return found, highest


@inline
def segments_of(solution: Solution, u: int, v: int, behind: bool, move: int) -> tuple[Segment, Segment]:
    """What a move exchanges. TWO_OPT flips them too."""
    route_u, route_v = cell(solution, u, ROUTE), cell(solution, v, ROUTE)
    rank, cut = cell(solution, u, RANK), cell(solution, v, RANK) + behind  # z's rank
    if move == TWO_OPT and route_u == route_v:
        first, end = min(rank + behind, cut), max(rank + behind, cut)
        return Segment(route_u, first, end), Segment(route_u, end, end)
    if move == TWO_OPT:
        return Segment(route_u, rank + behind, end_rank(solution, route_u)), Segment(route_v, wide(1), cut)
    if move == TAILS:
        tail = Segment(route_u, rank + 1 - behind, end_rank(solution, route_u))
        return tail, Segment(route_v, cut, end_rank(solution, route_v))
    if move == SWAP:
        return Segment(route_u, rank, rank + 1), Segment(route_v, cut - 1 + behind, cut + behind)
    if move == OR_OPT:
        return Segment(route_u, rank - 1 + behind, rank + 1 + behind), Segment(route_v, cut, cut)
    return Segment(route_u, rank, rank + 1), Segment(route_v, cut, cut)
