"""An intricate ant's opening move: the rich ant's, or one on whole trips. Shipments that it parts leave."""

from ...lanes import warp
from ...pointers import wide
from ...runtime import inline, variant_of
from ..layout import NEVER
from ..memory import LEFT, ROUND_KEY
from ..patch import below
from ..rich import exchange as rich
from ..rich.copies import take_route
from ..rich.exchange import JOIN, exchange, swap_tails
from ..rich.memory import COPIED, MOVE, REMOVED, RichAnt, RichColony, item_at, own_frame
from ..rich.routes import DEPART, KIND, ROUTE, STOPS, SUCC, UNROUTED, Frame, row, start_node, totals_of
from .layout import DEPOTS, VIA, IntricateProblem
from .legs import vehicle_of
from .routes import mate_of, role_of
from .ruin import remove

_UNSEEN = UNROUTED - 1


@inline
def _any_depot(frame: Frame, ant: RichAnt, route: int) -> int:
    """Of those at which the route's vehicle may reload, or 0."""
    vehicle, depots = vehicle_of(frame.problem, totals_of(frame, route)[KIND]), 0
    while vehicle[DEPOTS + depots]:
        depots += 1
    return vehicle[DEPOTS + below(ant, depots)]


@inline
def _end_of_trip(frame: Frame, node: int) -> int:
    following = wide(row(frame, node)[SUCC])
    while following < frame.customers and row(frame, following)[VIA] == 0:
        node, following = following, wide(row(frame, following)[SUCC])
    return node


@inline
def _end_of_next_trip(frame: Frame, node: int) -> int:
    """The node itself if no trip follows it."""
    following = wide(row(frame, node)[SUCC])
    return _end_of_trip(frame, following) if following < frame.customers else node


@inline
def _cut_near(frame: Frame, route: int, time: int) -> int:
    """The start or the last customer of a trip, whichever is left closest to that time."""
    node = start_node(frame, route)
    while True:
        later = _end_of_next_trip(frame, node)
        if later == node or row(frame, later)[DEPART] - time > time - row(frame, node)[DEPART]:
            return node
        node = later


@inline
def _trade_trips(colony: RichColony, ant: RichAnt, seed: int, route: int) -> None:
    """With any other route, at about the seed's time: the rest of the day, or a trip for one or for none."""
    frame, other = own_frame(colony, ant), below(ant, colony.slots)
    if other == route or (totals_of(colony.frame, other)[STOPS] == 0 and below(ant, 4)):
        return
    take_route(colony, ant, other)
    cut = _cut_near(frame, route, wide(row(frame, seed)[DEPART]))
    other_cut, luck = _cut_near(frame, other, wide(row(frame, cut)[DEPART])), below(ant, 4)
    for _ in range(2 if luck else 1):
        swap_tails(frame, cut, route, other_cut, other)
        for side in range(2):
            head = row(frame, wide(row(frame, other_cut if side else cut)[SUCC]))
            head[VIA] = head[VIA] or _any_depot(frame, ant, other if side else route)
        cut = _end_of_next_trip(frame, cut) if luck & 1 else cut
        other_cut = _end_of_next_trip(frame, other_cut) if luck & 2 else other_cut


@inline
def _return_later_trips(colony: RichColony, ant: RichAnt) -> None:
    """After an exchange of tails, so that only two trips have exchanged theirs."""
    frame = own_frame(colony, ant)
    cut, other_cut = wide(ant.fresh[0]), wide(ant.fresh[warp()])
    route, other = wide(row(frame, cut)[ROUTE]), wide(row(frame, other_cut)[ROUTE])
    swap_tails(frame, _end_of_trip(frame, cut), route, _end_of_trip(frame, other_cut), other)


@inline
def _remove_parted(colony: RichColony, ant: RichAnt, most: int) -> None:
    """The ant fails if there are more than it may remove."""
    frame = own_frame(colony, ant)
    for turn in range(2 * ant.state[COPIED]):
        is_marking = turn < ant.state[COPIED]
        route = item_at(ant.notes, turn if is_marking else turn - ant.state[COPIED])
        node = wide(row(frame, start_node(frame, route))[SUCC])
        while node < frame.customers:
            if is_marking or role_of(frame, node) >= 0 or row(frame, mate_of(frame, node))[ROUTE] == route:
                row(frame, node)[ROUTE], node = _UNSEEN if is_marking else route, wide(row(frame, node)[SUCC])
            elif ant.state[REMOVED] < most:
                node = remove(colony, ant, node)
            else:
                ant.tally[LEFT] = -NEVER
                return


@variant_of(rich.open_with, IntricateProblem)
def open_with(colony: RichColony, ant: RichAnt, seed: int, most: int) -> int:
    more, route, luck = (
        colony.frame.problem.more,
        wide(row(colony.frame, seed)[ROUTE]),
        colony.status[ROUND_KEY] >> 20 & 7,
    )
    if more.row_words > more.leg_words and luck < 2 and route != UNROUTED:
        take_route(colony, ant, route)
        if luck:
            _trade_trips(colony, ant, seed, route)
        else:
            frame = own_frame(colony, ant)
            depot = _any_depot(frame, ant, route)
            row(frame, seed)[VIA] = 0 if row(frame, seed)[VIA] == depot else depot
            seed = seed if below(ant, 2) else -1  # a ruin there might only undo it
    else:
        seed = exchange(colony, ant, seed)
        if (
            more.row_words > more.leg_words
            and luck < 7
            and colony.orders[MOVE] == JOIN
            and ant.state[COPIED] == 2
        ):
            _return_later_trips(colony, ant)
    if more.paired:
        _remove_parted(colony, ant, most)
    return seed


@variant_of(rich.hand_on_reload, IntricateProblem)
def hand_on_reload(frame: Frame, node: int, heir: int) -> None:
    row(frame, heir)[VIA], row(frame, node)[VIA] = row(frame, heir)[VIA] or row(frame, node)[VIA], 0
