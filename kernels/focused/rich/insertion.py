"""Putting a removed customer back: beside an anchor or a depot, or into a leg that the ant has made."""

from ...lanes import warp
from ...pointers import Pointer, advance, wide
from ...runtime import inline
from ..layout import CANDIDATES, FRACTION_BITS, NEAR
from ..memory import LEFT, near_of
from .copies import charge, frame_with, is_copied, note_fresh, take_route
from .layout import REQUIRED
from .memory import (
    BOLDNESS,
    COPIED,
    FRESH,
    UNUSED,
    VACANCIES,
    VACANT,
    RichAnt,
    RichColony,
    item_at,
    own_frame,
)
from .offers import offer
from .routes import (
    KIND,
    PRED,
    ROUTE,
    UNROUTED,
    VALUE,
    is_barred,
    prize_of,
    refresh,
    row,
    splice,
    start_node,
    stop,
    totals_of,
)


@inline
def _scan_copies(colony: RichColony, ant: RichAnt, own: Pointer, best: int) -> tuple[int, int]:
    """The best offer below `best` and its tail, from the fresh legs and the ends of the copied routes."""
    frame, winner, fresh = own_frame(colony, ant), -1, wide(ant.state[FRESH])
    for k in range(fresh + 2 * ant.state[COPIED]):
        if k < fresh:
            tail = wide(ant.fresh[k * warp()])
        else:
            tail = start_node(frame, item_at(ant.notes, k - fresh >> 1))
            tail = wide(row(frame, tail + 1)[PRED]) if k - fresh & 1 else tail
        if row(frame, tail)[ROUTE] != UNROUTED:
            value = offer(frame, own, tail, best)
            best, winner = min(best, value), tail if value < best else winner
    return best, winner


@inline
def _scan_anchors(
    colony: RichColony, ant: RichAnt, own: Pointer, node: int, anchors: int, best: int
) -> tuple[int, int, int]:
    """Likewise, from the legs before and behind each anchor, and with the tail's route."""
    winner, its_route, k, problem = -1, -1, 0, colony.frame.problem
    candidates, near = advance(colony.candidates, node * CANDIDATES), near_of(colony, node)
    while anchors and k < NEAR:
        tail = wide(candidates[k] if k < CANDIDATES else near[k])
        route, k = wide(row(colony.frame, tail)[ROUTE]), k + 1
        if route != UNROUTED:
            frame = frame_with(colony, ant, route)
            route = wide(row(frame, tail)[ROUTE])
            if (
                problem.rules.skilled
                and route != UNROUTED
                and is_barred(problem, own, totals_of(frame, route)[KIND])
            ):
                continue
            anchors -= 1
            for _ in range(2 if route != UNROUTED else 0):
                value = offer(frame, own, tail, best)
                if value < best:
                    best, winner, its_route = value, tail, route
                tail = wide(row(frame, tail)[PRED])
    return best, winner, its_route


@inline
def most_to_pay(colony: RichColony, ant: RichAnt, node: int, opens: bool) -> int:
    """An offer must be below this."""
    prize = prize_of(colony.frame, node) if colony.frame.problem.rules.optional and not opens else REQUIRED
    if prize == REQUIRED:
        return ant.tally[LEFT] + 1
    return min(ant.tally[LEFT] + 1, prize * colony.orders[BOLDNESS] << FRACTION_BITS - 2)


@inline
def insert(colony: RichColony, ant: RichAnt, node: int, anchors: int, opens: bool) -> None:
    """Or leave it out, where its prize is less. An ant that can afford neither has failed.

    If it `opens`, only unused vehicles count.
    """
    orders, own, best = colony.orders, stop(colony.frame, node), most_to_pay(colony, ant, node, opens)
    made = tail = route = -1
    if not opens:
        best, made = _scan_copies(colony, ant, own, best)
        best, tail, route = _scan_anchors(colony, ant, own, node, anchors, best)
    for k in range(orders[VACANCIES] if orders[UNUSED] > 0 else 0):
        vacant = orders[VACANT + k]
        if not is_copied(ant, vacant):
            value = offer(colony.frame, own, start_node(colony.frame, vacant), best)
            if value < best:
                best, tail, route = value, start_node(colony.frame, vacant), vacant
    if tail >= 0:
        take_route(colony, ant, route)
        note_fresh(ant, tail)
    elif made >= 0:
        tail, route = made, wide(row(own_frame(colony, ant), made)[ROUTE])
    else:
        ant.tally[LEFT] -= prize_of(colony.frame, node) << FRACTION_BITS
        return
    before = totals_of(own_frame(colony, ant), route)[VALUE]
    if not splice(own_frame(colony, ant), node, tail):
        refresh(own_frame(colony, ant), route)
    charge(colony, ant, route, before)
    note_fresh(ant, node)
