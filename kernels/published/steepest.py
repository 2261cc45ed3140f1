"""A descent that makes the move of highest gain, among all customers and arcs, and ends in a local optimum.

Each customer remembers the GAIN of its best move, and looks again when it is woken or its turn has come. Once
none has a gain, all look again at the routes that have changed, since loads may have opened further moves.
"""

from ..lanes import warp
from ..pointers import advance, wide
from ..runtime import barrier, inline
from .descent import ROW_BITS, make_move, waiting
from .moves import MOVE_BITS, paying_move
from .solution import (
    ASLEEP,
    BACK,
    CHANGED,
    EMPTY_ROUTE,
    FRONT,
    GAIN,
    GROUP,
    LEG_IN,
    LEG_OUT,
    PENALTY,
    RANK,
    ROUTE,
    ROW,
    START,
    TOTALS,
    Solution,
    arc,
    cell,
    end_rank,
    total,
)
from .warps import least_of, sum_of

_COARSE_BITS = 8
_LOOK_BITS = ROW_BITS + 1 + MOVE_BITS
_HIGHEST_GAIN = (1 << 31) - 1
_FRESH, _IN_REVIEW, _REVIEWED = 1, 2, 3  # what CHANGED says of a route; `survey` writes the first


@inline
def _best_in(solution: Solution, u: int, route: int, moves: int) -> int:
    """Among this lane's share of a route's arcs: the gain, v, the side and the move, in one number. Or 0."""
    stops, arcs, best = advance(solution.tour, total(solution, route, START)), end_rank(solution, route), 0
    # By the triangle inequality, no move pays at an arc that begins farther off than this and its own length.
    reach = total(solution, route, PENALTY) + total(solution, cell(solution, u, ROUTE), PENALTY) >> 1
    reach += cell(solution, u, LEG_IN) + cell(solution, u, LEG_OUT)
    # Looks behind a stop find every move, but for joining the first customers of two routes.
    for rank in range(solution.lane, arcs + (cell(solution, u, RANK) == 1 and arcs > 1), warp()):
        behind, stop = rank < arcs, wide(stops[rank if rank < arcs else 1])
        v = stop if stop else solution.nodes + route
        is_near = arc(solution, u, stop) <= reach + cell(solution, v, LEG_OUT if behind else LEG_IN)
        if (is_near | (solution.directed != 0)) & (v != u):
            move, gain = paying_move(solution, u, v, behind, moves, True)
            coarse = min((gain >> _COARSE_BITS) + 1, _HIGHEST_GAIN)
            best = max(best, (((coarse << ROW_BITS | v) << 1 | behind) << MOVE_BITS | move) if move else 0)
    return best


@inline
def _best_of(solution: Solution, u: int, moves: int, everywhere: bool) -> int:
    """Likewise, over all lanes and routes, or over the routes in review. One empty route stands for all."""
    best = 0
    for route in range(solution.fleet):
        is_distinct = (end_rank(solution, route) > 1) | (route == solution.tally[EMPTY_ROUTE])
        if is_distinct & (everywhere | (total(solution, route, CHANGED) == _IN_REVIEW)):
            best = max(best, _best_in(solution, u, route, moves))
    return -least_of(-best, solution.lane)


@inline
def _leader(solution: Solution) -> int:
    """The customer with the highest gain, or 0 if none has one."""
    best = 0
    for u in range(1 + solution.lane, solution.nodes, warp()):
        best = max(best, cell(solution, u, GAIN) << ROW_BITS | u)
    best = -least_of(-best, solution.lane)
    return best & (1 << ROW_BITS) - 1 if best >> ROW_BITS else 0


@inline
def _begin_review(solution: Solution) -> bool:
    """False if no route has changed since the last one."""
    fresh = 0
    barrier()
    for route in range(solution.lane, solution.fleet, warp()):
        state = total(solution, route, CHANGED)
        fresh += state == _FRESH
        solution.routes[route * TOTALS + CHANGED] = _IN_REVIEW if state == _FRESH else _REVIEWED * (state > 0)
    barrier()
    return sum_of(fresh, solution.lane) > 0


@inline
def descend_steeply(solution: Solution, moves: int, reviews: bool) -> None:
    """Only with `reviews` is the end sure to be a local optimum, if it was one before any route CHANGED."""
    tally, unreviewed = solution.tally, wide(0)
    while True:
        is_woken = tally[FRONT] != tally[BACK]
        u = waiting(solution, 0) if is_woken else unreviewed if unreviewed else _leader(solution)
        if u == 0:
            if not (reviews and _begin_review(solution)):
                return
            u = unreviewed = solution.nodes - 1
        everywhere = unreviewed == 0 or total(solution, cell(solution, u, ROUTE), CHANGED) == _IN_REVIEW
        best = _best_of(solution, u, moves, everywhere)
        is_due = not (is_woken or unreviewed) and best >> _LOOK_BITS >= cell(solution, u, GAIN)
        barrier()
        if solution.lane == 0:
            solution.rows[u * ROW + GAIN], solution.rows[u * ROW + GROUP] = best >> _LOOK_BITS, ASLEEP
        barrier()
        tally[FRONT], unreviewed = tally[FRONT] + is_woken, max(unreviewed - 1, 0)
        if is_due:
            make_move(solution, u, best)
