"""Putting a removed stop or shipment back: into a route that the ant has changed, or into a neighbour's."""

from ...pointers import wide
from ...runtime import inline, variant_of
from ..layout import CANDIDATES, FRACTION_BITS
from ..memory import LEFT
from ..rich import insertion as rich
from ..rich.copies import charge, frame_with, is_copied, take_route
from ..rich.insertion import most_to_pay
from ..rich.memory import COPIED, UNUSED, VACANCIES, VACANT, RichAnt, RichColony, item_at, own_frame
from ..rich.routes import ROUTE, STOPS, UNROUTED, VALUE, prize_of, row, totals_of
from .layout import IntricateProblem
from .offers import best_place
from .routes import mate_of, put_in, refresh


@inline
def _anchors_route(colony: RichColony, node: int, number: int) -> int:
    """The two ends of a shipment take turns."""
    mate = mate_of(colony.frame, node)
    cell = (
        node * CANDIDATES + number
        if mate == node
        else (mate if number & 1 else node) * CANDIDATES + (number >> 1)
    )
    return wide(row(colony.frame, wide(colony.candidates[cell]))[ROUTE])


@inline
def _may_open(colony: RichColony, ant: RichAnt) -> bool:
    """An ant that has moved a route to another vehicle may have none left for the old one."""
    opened = 0
    for k in range(ant.state[COPIED]):
        route = item_at(ant.notes, k)
        opened += wide(totals_of(own_frame(colony, ant), route)[STOPS] > 0) - (
            totals_of(colony.frame, route)[STOPS] > 0
        )
    return opened < max(colony.orders[UNUSED], 0)


@variant_of(rich.insert, IntricateProblem)
def insert(colony: RichColony, ant: RichAnt, node: int, anchors: int, opens: bool) -> None:
    best, copied, seen = most_to_pay(colony, ant, node, opens), wide(ant.state[COPIED]), 0
    vacant = copied + anchors
    turn, turns = vacant if opens else 0, vacant + colony.orders[VACANCIES] * (colony.orders[UNUSED] > 0)
    chosen = leg = way = -1
    while True:
        route = UNROUTED + 0
        while route == UNROUTED and turn < turns:
            if turn < copied:
                route = item_at(ant.notes, turn)
                if totals_of(own_frame(colony, ant), route)[STOPS] == 0 and not _may_open(colony, ant):
                    route = UNROUTED + 0
            else:
                route = (
                    _anchors_route(colony, node, turn - copied)
                    if turn < vacant
                    else colony.orders[VACANT + turn - vacant]
                )
                bit = 1 << (route + (route >> 6) * ant.serial & 63)  # so that routes share one only by chance
                if route != UNROUTED:
                    route, seen = UNROUTED if seen & bit or is_copied(ant, route) else route, seen | bit
            turn += 1
        if route == UNROUTED:
            break
        best, its_leg, its_way = best_place(frame_with(colony, ant, route), node, route, best)
        if its_leg >= 0:
            chosen, leg, way = route, its_leg, its_way
    if chosen < 0:
        ant.tally[LEFT] -= prize_of(colony.frame, node) << FRACTION_BITS
        return
    take_route(colony, ant, chosen)
    before = totals_of(own_frame(colony, ant), chosen)[VALUE]
    put_in(own_frame(colony, ant), node, leg, way)
    refresh(own_frame(colony, ant), chosen)
    charge(colony, ant, chosen, before)
