"""Putting a removed customer back: beside an anchor or a depot, or into a leg that the ant has made."""

from ...lanes import warp
from ...pointers import advance, wide
from ...runtime import inline
from ..colony.memory import near_of
from ..layout import CANDIDATES, FRACTION_BITS, NEAR
from .copies import charge, frame_with, is_copied, note_fresh, take_route
from .frames import leg_from, prize_of, start_node, stop, totals_of
from .hooks import is_barred, twin_of
from .layout import REQUIRED, UNROUTED, Stop
from .memory import RichAnt, RichColony, item_at, own_frame
from .offers import offer
from .routes import splice, update
from .twins import note_heir, stand_in


@inline
def blinks_at(blinks: int, node: int, tail: int) -> bool:
    return blinks >> (tail + 11 * node & 31) & 1 == 1


@inline
def _scan_copies(colony: RichColony, ant: RichAnt, own: Stop, node: int, best: int) -> tuple[int, int]:
    """The best offer below `best` and its tail, from the fresh legs and the ends of the copied routes."""
    frame, winner, fresh = own_frame(colony, ant), -1, ant.state.fresh
    for k in range(fresh + 2 * ant.state.copied):
        if k < fresh:
            tail = wide(ant.fresh[k * warp()])
        else:
            tail = start_node(frame, item_at(ant.notes, k - fresh >> 1))
            tail = leg_from(frame, tail + 1).pred if k - fresh & 1 else tail
        if leg_from(frame, tail).route != UNROUTED:
            value = offer(frame, own, tail, best)
            if value < best and not blinks_at(colony.orders.blinks, node, tail):
                best, winner = value, tail
    return best, winner


@inline
def _scan_anchors(
    colony: RichColony, ant: RichAnt, own: Stop, node: int, anchors: int, best: int
) -> tuple[int, int, int]:
    """Likewise, from the legs before and behind each anchor, and with the tail's route."""
    winner, its_route, k, problem = -1, -1, 0, colony.frame.problem
    candidates, near = advance(colony.candidates, node * CANDIDATES), near_of(colony, node)
    while anchors and k < NEAR:
        tail = stand_in(colony.frame, wide(candidates[k] if k < CANDIDATES else near[k]))
        route, k = leg_from(colony.frame, tail).route, k + 1
        if route != UNROUTED:
            frame = frame_with(colony, ant, route)
            route = leg_from(frame, tail).route
            if route != UNROUTED and is_barred(problem, own, totals_of(frame, route).kind):
                continue
            anchors -= 1
            for _ in range(2 if route != UNROUTED else 0):
                value = offer(frame, own, tail, best)
                if value < best and not blinks_at(colony.orders.blinks, node, tail):
                    best, winner, its_route = value, tail, route
                tail = leg_from(frame, tail).pred
    return best, winner, its_route


@inline
def most_to_pay(colony: RichColony, ant: RichAnt, node: int, opens: bool) -> int:
    """An offer must be below this."""
    prize = prize_of(colony.frame, node) if colony.frame.problem.optional and not opens else REQUIRED
    if prize == REQUIRED:
        return ant.tally.left + 1
    return min(ant.tally.left + 1, prize * colony.orders.boldness << FRACTION_BITS - 2)


@inline
def insert(colony: RichColony, ant: RichAnt, node: int, anchors: int, opens: bool) -> None:
    """Or a twin of it; or leave it out, where its prize is less. An ant that can afford none has failed.

    If it `opens`, only unused vehicles count.
    """
    orders, best = colony.orders, most_to_pay(colony, ant, node, opens)
    twin = chosen = node
    made = tail = route = -1
    while True:
        own, before = stop(colony.frame, twin), best
        its_made = its_tail = its_route = -1
        if not opens:
            best, its_made = _scan_copies(colony, ant, own, twin, best)
            best, its_tail, its_route = _scan_anchors(colony, ant, own, twin, anchors, best)
        for k in range(orders.vacancies if orders.unused > 0 else 0):
            vacant = orders.vacant[k]
            if not is_copied(ant, vacant):
                value = offer(colony.frame, own, start_node(colony.frame, vacant), best)
                if value < best:
                    best, its_tail, its_route = value, start_node(colony.frame, vacant), vacant
        if twin == node or best < before:
            chosen, made, tail, route = twin, its_made, its_tail, its_route
        twin = twin_of(colony.frame, twin)
        if twin == node:
            break
    note_heir(own_frame(colony, ant), node, chosen)
    if tail >= 0:
        take_route(colony, ant, route)
        note_fresh(ant, tail)
    elif made >= 0:
        tail, route = made, leg_from(own_frame(colony, ant), made).route
    else:
        ant.tally.left -= prize_of(colony.frame, node) << FRACTION_BITS
        return
    before = totals_of(own_frame(colony, ant), route).value
    update(own_frame(colony, ant), route, splice(own_frame(colony, ant), chosen, tail))
    charge(colony, ant, route, before)
    note_fresh(ant, chosen)
