"""Writing a round's patches into the solution, best first, with a lane to each patch.

Patches that share no item do not change each other's value. In a pass, each patch whose items are all
untouched claims them with its bid, and those that hold all their claims are written.
"""

from ...lanes import atomic_add, atomic_min, warp
from ...pointers import wide
from ...runtime import barrier, inline, variant_of
from ..colony import steps
from ..colony.memory import Status
from ..colony.orders import LARGEST_BID
from ..layout import MOST_ANTS, NEVER, Knobs
from .copies import copy_route, opened_by
from .frames import forfeit_of, leg_from, start_node, totals_of
from .hooks import mate_of
from .layout import UNROUTED
from .memory import Claim, Notes, RichAnt, RichColony, frame_of, item_at, notes_of, own_frame
from .steps import draws_on_stocks
from .twins import is_replaced

_DONE, _WON = -1, 1 << 16  # as a bidder, and added to one


@inline
def _differs(colony: RichColony, ant: RichAnt, route: int) -> bool:
    node = start_node(colony.frame, route)
    end, mine, shared = node + 1, totals_of(own_frame(colony, ant), route), totals_of(colony.frame, route)
    differs = (mine.value != shared.value) | (mine.breaches != shared.breaches)
    while node != end and not differs:
        following = leg_from(colony.frame, node).succ
        node, differs = following, leg_from(own_frame(colony, ant), node).succ != following
    return differs


@inline
def submit(colony: RichColony, ant: RichAnt, value: int, number: int, slot: int) -> bool:
    """Enter a patch for the merge, unless it needs too many vehicles. The items are the routes by their
    numbers, then the fleet with the depots' stocks, and then the customers."""
    notes, items, opened = ant.notes, 0, opened_by(colony, ant)
    if opened > max(colony.orders.unused, 0):
        return False
    draws = draws_on_stocks(colony, ant)
    for k in range(ant.state.copied):
        notes.items[items * warp()] = route = item_at(notes, k)
        items += _differs(colony, ant, route)
    if opened > 0 or draws:
        notes.items[items * warp()], items = colony.slots, items + 1
    for k in range(ant.state.removed if colony.frame.problem.optional else 0):
        node = ant.removed[k * warp()]
        is_off = leg_from(own_frame(colony, ant), node).route == UNROUTED
        if is_off != (leg_from(colony.frame, node).route == UNROUTED) or is_replaced(
            own_frame(colony, ant), node
        ):
            notes.items[items * warp()], items = colony.slots + 1 + node, items + 1
    notes.count = items
    notes.bid = min(max(value, -LARGEST_BID), LARGEST_BID) * MOST_ANTS + number
    colony.bidders[atomic_add(colony.status, Status.bidders, 1)] = slot
    return True


@inline
def _claim(colony: RichColony, notes: Notes, now: int) -> bool:
    """False if an earlier patch has changed one of the items."""
    for k in range(notes.count):
        if Claim(colony.claims, item_at(notes, k)).lock == now:
            return False
    for k in range(notes.count):
        atomic_min(Claim(colony.claims, item_at(notes, k)), Claim.bid, notes.bid)
    return True


@inline
def _holds_claims(colony: RichColony, notes: Notes) -> bool:
    holds = True
    for k in range(notes.count):
        holds &= Claim(colony.claims, item_at(notes, k)).bid == notes.bid
    return holds


@inline
def _write(colony: RichColony, slot: int, item: int) -> None:
    frame, node = frame_of(colony, slot), item - colony.slots - 1
    if item < colony.slots:
        copy_route(frame, colony.frame, item)
    elif node >= 0:
        is_dropped = leg_from(frame, node).route == UNROUTED
        forfeits = 1 if is_dropped else -1
        if is_replaced(frame, node):
            forfeits = -wide(leg_from(colony.frame, node).route == UNROUTED)
        atomic_add(colony.status, Status.base_cost, forfeit_of(frame, node) * forfeits)
        if is_dropped:
            own, mate = leg_from(colony.frame, node), leg_from(colony.frame, mate_of(frame, node))
            own.route = own.succ = mate.route = mate.succ = UNROUTED


@variant_of(steps.merge_patches)
def merge_patches(colony: RichColony, knobs: Knobs, lane: int, lanes: int) -> None:
    now, bidders, passes = colony.status.now, colony.status.bidders, 0
    while bidders and colony.status.contested == passes:
        passes += 1
        for k in range(lane, bidders, lanes):
            slot = wide(colony.bidders[k])
            if slot != _DONE and not _claim(colony, notes_of(colony, knobs, slot), now):
                colony.bidders[k] = _DONE
        barrier()
        for k in range(lane, bidders, lanes):
            slot = wide(colony.bidders[k])
            if slot != _DONE:
                if _holds_claims(colony, notes_of(colony, knobs, slot)):
                    colony.bidders[k] = slot + _WON
                else:
                    colony.status.contested = passes
        barrier()
        for k in range(lane, bidders, lanes):
            if colony.bidders[k] != _DONE:
                slot, has_won = colony.bidders[k] & _WON - 1, colony.bidders[k] >= _WON
                notes = notes_of(colony, knobs, slot)
                for number in range(notes.count):
                    item = item_at(notes, number)
                    Claim(colony.claims, item).bid = NEVER
                    if has_won:
                        Claim(colony.claims, item).lock, colony.bidders[k] = now, _DONE
                        _write(colony, slot, item)
        barrier()
    barrier()
