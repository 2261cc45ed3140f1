"""An ant's opening move: it reverses a segment, or trades segments or vehicles."""

from ...runtime import inline
from ..colony.orders import below
from ..colony.roulette import is_new_edge, roulette
from .copies import note_fresh, take_route
from .frames import Frame, leg_from, start_node, totals_of
from .hooks import hand_on_reload, twin_of
from .layout import UNROUTED
from .memory import RichAnt, RichColony, own_frame
from .routes import link
from .twins import stand_in

# A round's move. With the first two, the seed is joined to a partner that the roulette chooses. With
# EMPTY the ruin takes a whole short route, and with OPEN the first customer goes back on an unused vehicle.
JOIN, JOIN_REVERSED, TRADE_VEHICLES, CHANGE_VEHICLE, SPLIT, EMPTY, OPEN, NO_MOVE = range(8)
_SAMPLED_ROUTES = 3


@inline
def reverse(frame: Frame, before: int, last: int) -> None:
    """The customers behind `before`, up to `last`."""
    node, following = leg_from(frame, before).succ, leg_from(frame, last).succ
    while following != last:
        onward = leg_from(frame, node).succ
        link(frame, node, following)
        node, following = onward, node
    link(frame, before, last)


@inline
def swap_tails(frame: Frame, one: int, its_route: int, other: int, other_route: int) -> None:
    """What follows each node goes to the other's route, which still ends at its own depot."""
    end, other_end = start_node(frame, its_route) + 1, start_node(frame, other_route) + 1
    first, last = leg_from(frame, one).succ, leg_from(frame, end).pred
    other_first, other_last = leg_from(frame, other).succ, leg_from(frame, other_end).pred
    for _ in range(2):
        if other_first != other_end:
            link(frame, one, other_first)
        link(frame, other_last if other_first != other_end else one, end)
        one, other_first, other_last, end, other_end = other, first, last, other_end, end


@inline
def _comes_first(frame: Frame, node: int, other: int) -> bool:
    while node != other and node < frame.customers:
        node = leg_from(frame, node).succ
    return node == other


@inline
def _segment_to_reverse(frame: Frame, seed: int, partner: int, at_seed: bool) -> tuple[int, int]:
    """One of the two ways: within a route, the segment that makes them neighbours, and else either route."""
    route, other = leg_from(frame, seed).route, leg_from(frame, partner).route
    if route == other:
        return (leg_from(frame, seed).pred, leg_from(frame, partner).pred) if at_seed else (seed, partner)
    start = start_node(frame, route if at_seed else other)
    return start, leg_from(frame, start + 1).pred


@inline
def _partner(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """A customer, or the end of an empty route; -1 if there is none."""
    orders, its = colony.orders, leg_from(colony.frame, seed)
    if its.route == UNROUTED:  # its PRED is junk, which must not decide how often the roulette spins
        return -1
    if orders.move < CHANGE_VEHICLE:
        partner = roulette(colony, ant, seed, its.pred, its.succ)
        if partner >= 0 and twin_of(colony.frame, partner) != partner:
            partner = stand_in(colony.frame, partner)
            return partner if is_new_edge(seed, partner, its.pred, its.succ) else -1
        return partner
    if orders.vacancies == 0:
        return -1
    return start_node(colony.frame, orders.vacant[below(ant, orders.vacancies)]) + 1


@inline
def on_a_short_route(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """The first customer of the shortest of a few routes, or else the seed."""
    frame, fewest = colony.frame, colony.customers + 1
    for _ in range(_SAMPLED_ROUTES):
        route = below(ant, colony.slots)
        if 0 < totals_of(frame, route).stops < fewest:
            seed, fewest = leg_from(frame, start_node(frame, route)).succ, totals_of(frame, route).stops
    return seed


@inline
def open_with(colony: RichColony, ant: RichAnt, seed: int, most: int) -> int:
    """It may remove up to `most` customers. Returns the seed of the ruin, or -1 for none."""
    return exchange(colony, ant, seed)


@inline
def exchange(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """Returns the customer around which to go on. The routes that it changes have yet to be updated."""
    shared, frame, move = colony.frame, own_frame(colony, ant), colony.orders.move
    partner = _partner(colony, ant, seed)
    if partner < 0 or leg_from(shared, partner).route == UNROUTED:
        return seed
    route, other = leg_from(shared, seed).route, leg_from(shared, partner).route
    is_whole = (move == TRADE_VEHICLES) | (move == CHANGE_VEHICLE)
    if is_whole and totals_of(shared, route).kind == totals_of(shared, other).kind:
        return seed
    centre = partner if below(ant, 2) & (partner < colony.customers) else seed
    if route == other:
        turns = not _comes_first(shared, seed, partner)
    elif shared.problem.timed:
        turns = move == JOIN and leg_from(shared, partner).departure < leg_from(shared, seed).departure
    else:
        turns = move == JOIN and below(ant, 2) == 0
    if turns:
        seed, partner, route, other = partner, seed, other, route
    for side in range(2):
        take_route(colony, ant, other if side else route)
    if route == other or move == JOIN_REVERSED:
        before, last = _segment_to_reverse(frame, seed, partner, below(ant, 2) == 0)
        note_fresh(ant, leg_from(frame, before).succ)
        note_fresh(ant, before)
        reverse(frame, before, last)
    cut = start_node(frame, other) if is_whole else leg_from(frame, partner).pred
    if route != other:
        if not is_whole:
            hand_on_reload(frame, partner, leg_from(frame, seed).succ)
        swap_tails(frame, start_node(frame, route) if is_whole else seed, route, cut, other)
    note_fresh(ant, seed)
    note_fresh(ant, cut)
    return centre
