"""Removing and putting back, where a stop may bring the other end of a shipment or a reload with it."""

from ....pointers import wide
from ....runtime import inline, variant_of
from ...colony.orders import below
from ...layout import CANDIDATES, FRACTION_BITS, NEVER
from ...rich.copies import charge, frame_with, is_copied, opened_by, take_route
from ...rich.exchange import JOIN, exchange, open_with
from ...rich.frames import leg_from, prize_of, start_node, totals_of
from ...rich.hooks import mate_of, role_of, twin_of
from ...rich.insertion import insert, most_to_pay
from ...rich.layout import UNROUTED
from ...rich.memory import RichAnt, RichColony, item_at, own_frame
from ...rich.routes import ANEW, update
from ...rich.ruin import note_removed, remove_string
from ...rich.steps import overdraft
from ...rich.twins import note_heir, stand_in
from ..book import Scanned
from ..shipments import PAIRED
from .places import NOWHERE, best_place, put_in, take_out
from .trips import return_later_trips, toggle_reload, trade_trips

_UNSEEN = NO_ROUTE = UNROUTED - 1


@inline
def remove(colony: RichColony, ant: RichAnt, node: int) -> int:
    """Returns the node that now follows its predecessor."""
    frame = own_frame(colony, ant)
    take_out(frame, node)
    note_removed(colony, ant, mate_of(frame, node) if role_of(frame, node) < 0 else node)
    return leg_from(frame, node).succ


@variant_of(remove_string, Scanned)
def _remove_string(colony: RichColony, ant: RichAnt, node: int, size: int) -> None:
    frame = own_frame(colony, ant)
    for _ in range(below(ant, size)):
        node = leg_from(frame, node).pred if leg_from(frame, node).pred < frame.customers else node
    while size and node < frame.customers:
        node, size = remove(colony, ant, node), size - 1


@inline
def _remove_parted(colony: RichColony, ant: RichAnt, most: int) -> None:
    """The shipments that an opening move has parted. The ant fails if there are more than it may remove."""
    frame = own_frame(colony, ant)
    for turn in range(2 * ant.state.copied):
        is_marking = turn < ant.state.copied
        route = item_at(ant.notes, turn if is_marking else turn - ant.state.copied)
        node = leg_from(frame, start_node(frame, route)).succ
        while node < frame.customers:
            leg = leg_from(frame, node)
            if (
                is_marking
                or role_of(frame, node) >= 0
                or leg_from(frame, mate_of(frame, node)).route == route
            ):
                leg.route, node = _UNSEEN if is_marking else route, leg.succ
            elif ant.state.removed < most:
                node = remove(colony, ant, node)
            else:
                ant.tally.left = -NEVER
                return


@variant_of(open_with, Scanned)
def _open_with(colony: RichColony, ant: RichAnt, seed: int, most: int) -> int:
    problem, route = colony.frame.problem, leg_from(colony.frame, seed).route
    luck = colony.status.round_key >> 20 & 7
    if problem.reloads and luck < 2 and route != UNROUTED:
        take_route(colony, ant, route)
        if luck:
            trade_trips(colony, ant, seed, route)
        else:
            toggle_reload(own_frame(colony, ant), ant, seed)
            seed = seed if below(ant, 2) else -1  # a ruin there might only undo it
    else:
        seed = exchange(colony, ant, seed)
        if problem.reloads and luck < 7 and colony.orders.move == JOIN and ant.state.copied == 2:
            return_later_trips(colony, ant)
    if problem.rules & PAIRED:
        _remove_parted(colony, ant, most)
    return seed


@inline
def _anchors_route(colony: RichColony, node: int, number: int) -> int:
    """The two ends of a shipment take turns."""
    mate = mate_of(colony.frame, node)
    cell = (mate if number & 1 else node) * CANDIDATES + (number >> (mate != node))
    return leg_from(colony.frame, stand_in(colony.frame, wide(colony.candidates[cell]))).route


@inline
def bound_route(colony: RichColony, ant: RichAnt, node: int) -> int:
    """That which has the stops that belong with it, or NO_ROUTE if those are left out; else UNROUTED."""
    return UNROUTED


@inline
def exhausted_depots(colony: RichColony, ant: RichAnt, node: int) -> int:
    return 0


@inline
def _best_route(
    colony: RichColony, ant: RichAnt, node: int, anchors: int, opens: bool, bound: int, best: int
) -> tuple[int, int, int, int]:
    """The value, the route or -1, the tail and the way."""
    orders, copied, seen, exhausted = colony.orders, ant.state.copied, 0, exhausted_depots(colony, ant, node)
    vacant = copied + anchors
    turn, turns = vacant if opens else 0, vacant + orders.vacancies * (orders.unused > 0)
    if bound != UNROUTED:
        turn, turns = 0, copied
    chosen = tail = way = -1
    while True:
        route = UNROUTED
        while route == UNROUTED and turn < turns:  # an inner loop, so that a warp's lanes scan together
            if turn < copied:
                route = item_at(ant.notes, turn)
                # An ant that has moved a route to another vehicle may have none left for the old one.
                if totals_of(own_frame(colony, ant), route).stops == 0 and opened_by(colony, ant) >= max(
                    orders.unused, 0
                ):
                    route = UNROUTED
            else:
                route = (
                    _anchors_route(colony, node, turn - copied)
                    if turn < vacant
                    else orders.vacant[turn - vacant]
                )
                bit = 1 << (route + (route >> 6) * ant.serial & 63)  # so that routes share one only by chance
                if route != UNROUTED:
                    route, seen = UNROUTED if seen & bit or is_copied(ant, route) else route, seen | bit
            turn, route = turn + 1, route if bound in (UNROUTED, route) else UNROUTED
        if route == UNROUTED:
            break
        frame = frame_with(colony, ant, route)
        best, its_tail, its_way = best_place(frame, node, route, best, orders.blinks, exhausted)
        if its_tail != NOWHERE:
            chosen, tail, way = route, its_tail, its_way
    return best, chosen, tail, way


@variant_of(insert, Scanned)
def _insert(colony: RichColony, ant: RichAnt, node: int, anchors: int, opens: bool) -> None:
    """Into a route that the ant has changed, a neighbour's, or an unused vehicle's."""
    bound = bound_route(colony, ant, node)
    best = most_to_pay(colony, ant, node, opens or bound >= 0)
    twin = heir = node
    route = tail = way = -1
    while True:
        best, its_route, its_tail, its_way = _best_route(colony, ant, twin, anchors, opens, bound, best)
        if its_route >= 0:
            heir, route, tail, way = twin, its_route, its_tail, its_way
        twin = twin_of(colony.frame, twin)
        if twin == node:
            break
    note_heir(own_frame(colony, ant), node, heir)
    if route < 0:
        ant.tally.left -= prize_of(colony.frame, node) << FRACTION_BITS
        return
    take_route(colony, ant, route)
    before = totals_of(own_frame(colony, ant), route).value + overdraft(colony, ant)
    put_in(own_frame(colony, ant), heir, tail, way)
    update(own_frame(colony, ant), route, ANEW)
    charge(colony, ant, route, before - overdraft(colony, ant))
