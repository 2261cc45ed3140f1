"""An ant's opening move: it reverses a segment, or trades segments or vehicles."""

from ...pointers import wide
from ...runtime import inline
from ..patch import below
from ..roulette import roulette
from .copies import note_fresh, take_route
from .memory import MOVE, VACANCIES, VACANT, RichAnt, RichColony, own_frame
from .routes import DEPART, KIND, PRED, ROUTE, STOPS, SUCC, UNROUTED, Frame, link, row, start_node, totals_of

# A round's MOVE. With the first two, the seed is joined to a partner that the roulette chooses. With
# EMPTY the ruin takes a whole short route, and with OPEN the first customer goes back on an unused vehicle.
JOIN, JOIN_REVERSED, TRADE_VEHICLES, CHANGE_VEHICLE, SPLIT, EMPTY, OPEN, NO_MOVE = range(8)
_SAMPLED_ROUTES = 3


@inline
def reverse(frame: Frame, before: int, last: int) -> None:
    """The customers behind `before`, up to `last`."""
    node, following = wide(row(frame, before)[SUCC]), wide(row(frame, last)[SUCC])
    while following != last:
        onward = wide(row(frame, node)[SUCC])
        link(frame, node, following)
        node, following = onward, node
    link(frame, before, last)


@inline
def swap_tails(frame: Frame, one: int, its_route: int, other: int, other_route: int) -> None:
    """What follows each node goes to the other's route, which still ends at its own depot."""
    end, other_end = start_node(frame, its_route) + 1, start_node(frame, other_route) + 1
    first, last = wide(row(frame, one)[SUCC]), wide(row(frame, end)[PRED])
    other_first, other_last = wide(row(frame, other)[SUCC]), wide(row(frame, other_end)[PRED])
    for _ in range(2):
        if other_first != other_end:
            link(frame, one, other_first)
        link(frame, other_last if other_first != other_end else one, end)
        one, other_first, other_last, end, other_end = other, first, last, other_end, end


@inline
def _comes_first(frame: Frame, node: int, other: int) -> bool:
    while node != other and node < frame.customers:
        node = wide(row(frame, node)[SUCC])
    return node == other


@inline
def _segment_to_reverse(frame: Frame, seed: int, partner: int, at_seed: bool) -> tuple[int, int]:
    """One of the two ways: within a route, the segment that makes them neighbours, and else either route."""
    route, other = wide(row(frame, seed)[ROUTE]), wide(row(frame, partner)[ROUTE])
    if route == other:
        return (wide(row(frame, seed)[PRED]), wide(row(frame, partner)[PRED])) if at_seed else (seed, partner)
    start = start_node(frame, route if at_seed else other)
    return start, wide(row(frame, start + 1)[PRED])


@inline
def _partner(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """A customer, or the end of an empty route; -1 if there is none."""
    orders, its = colony.orders, row(colony.frame, seed)
    if its[ROUTE] == UNROUTED:  # its PRED is junk, which must not decide how often the roulette spins
        return -1
    if orders[MOVE] < CHANGE_VEHICLE:
        return roulette(colony, ant, seed, wide(its[PRED]), wide(its[SUCC]))
    if orders[VACANCIES] == 0:
        return -1
    return start_node(colony.frame, orders[VACANT + below(ant, orders[VACANCIES])]) + 1


@inline
def on_a_short_route(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """The first customer of the shortest of a few routes, or else the seed."""
    frame, fewest = colony.frame, colony.customers + 1
    for _ in range(_SAMPLED_ROUTES):
        route = below(ant, colony.slots)
        if 0 < totals_of(frame, route)[STOPS] < fewest:
            seed, fewest = wide(row(frame, start_node(frame, route))[SUCC]), totals_of(frame, route)[STOPS]
    return seed


@inline
def hand_on_reload(frame: Frame, node: int, heir: int) -> None:
    """The one before the node, in an intricate problem."""


@inline
def open_with(colony: RichColony, ant: RichAnt, seed: int, most: int) -> int:
    """It may remove up to `most` customers. Returns the seed of the ruin, or -1 for none."""
    return exchange(colony, ant, seed)


@inline
def exchange(colony: RichColony, ant: RichAnt, seed: int) -> int:
    """Returns the customer around which to go on. The routes that it changes have yet to be refreshed."""
    shared, frame, move, partner = (
        colony.frame,
        own_frame(colony, ant),
        colony.orders[MOVE],
        _partner(colony, ant, seed),
    )
    if partner < 0 or row(shared, partner)[ROUTE] == UNROUTED:
        return seed
    route, other = wide(row(shared, seed)[ROUTE]), wide(row(shared, partner)[ROUTE])
    is_whole = (move == TRADE_VEHICLES) | (move == CHANGE_VEHICLE)
    if is_whole and totals_of(shared, route)[KIND] == totals_of(shared, other)[KIND]:
        return seed
    centre = partner if below(ant, 2) & (partner < colony.customers) else seed
    if route == other:
        turns = not _comes_first(shared, seed, partner)
    elif shared.problem.rules.timed:
        turns = move == JOIN and row(shared, partner)[DEPART] < row(shared, seed)[DEPART]
    else:
        turns = move == JOIN and below(ant, 2) == 0
    if turns:
        seed, partner, route, other = partner, seed, other, route
    for side in range(2):
        take_route(colony, ant, other if side else route)
    if route == other or move == JOIN_REVERSED:
        before, last = _segment_to_reverse(frame, seed, partner, below(ant, 2) == 0)
        note_fresh(ant, wide(row(frame, before)[SUCC]))
        note_fresh(ant, before)
        reverse(frame, before, last)
    cut = start_node(frame, other) if is_whole else wide(row(frame, partner)[PRED])
    if route != other:
        if not is_whole:
            hand_on_reload(frame, partner, wide(row(frame, seed)[SUCC]))
        swap_tails(frame, start_node(frame, route) if is_whole else seed, route, cut, other)
    note_fresh(ant, seed)
    note_fresh(ant, cut)
    return centre
