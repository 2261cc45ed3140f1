"""Writing a round's patches into the solution, best first, with a lane to each patch.

Patches that share no item do not change each other's value. In a pass, each patch whose items are all
untouched claims them with its bid, and those that hold all their claims are written.
"""

from ...lanes import atomic_add, atomic_min, warp
from ...pointers import Pointer, wide
from ...runtime import barrier, inline, variant_of
from .. import merge as plain
from ..layout import MOST_ANTS, NEVER, Knobs
from ..memory import BASE_COST, BIDDERS, CONTESTED, NOW
from .copies import copy_route
from .memory import (
    BID,
    CLAIM,
    COPIED,
    FIRST_ITEM,
    ITEM,
    ITEMS,
    LOCK,
    REMOVED,
    UNUSED,
    RichAnt,
    RichColony,
    frame_of,
    item_at,
    notes_of,
    own_frame,
)
from .routes import (
    BREACHES,
    ROUTE,
    STOPS,
    SUCC,
    UNROUTED,
    VALUE,
    forfeit_of,
    mate_of,
    row,
    start_node,
    totals_of,
)

_DONE, _WON = -1, 1 << 16  # as a bidder, and added to one


@inline
def _differs(colony: RichColony, ant: RichAnt, route: int) -> bool:
    node = start_node(colony.frame, route)
    end, mine, shared = node + 1, totals_of(own_frame(colony, ant), route), totals_of(colony.frame, route)
    differs = (mine[VALUE] != shared[VALUE]) | (mine[BREACHES] != shared[BREACHES])
    while node != end and not differs:
        following = wide(row(colony.frame, node)[SUCC])
        node, differs = following, row(own_frame(colony, ant), node)[SUCC] != following
    return differs


@inline
def submit(colony: RichColony, ant: RichAnt, value: int, number: int, slot: int) -> bool:
    """Enter a patch for the merge, unless it needs too many vehicles. The items are the routes by their
    numbers, then the fleet, and then the customers."""
    notes, items, opened = ant.notes, 0, 0
    for k in range(ant.state[COPIED]):
        route = item_at(notes, k)
        opened += wide(totals_of(own_frame(colony, ant), route)[STOPS] > 0) - (
            totals_of(colony.frame, route)[STOPS] > 0
        )
        notes[(FIRST_ITEM + items) * warp()] = route
        items += _differs(colony, ant, route)
    if opened > max(colony.orders[UNUSED], 0):
        return False
    if opened > 0:
        notes[(FIRST_ITEM + items) * warp()], items = colony.slots, items + 1
    for k in range(ant.state[REMOVED] if colony.frame.problem.rules.optional else 0):
        node = ant.removed[k * warp()]
        if (row(own_frame(colony, ant), node)[ROUTE] == UNROUTED) != (
            row(colony.frame, node)[ROUTE] == UNROUTED
        ):
            notes[(FIRST_ITEM + items) * warp()], items = colony.slots + 1 + node, items + 1
    notes[ITEMS * warp()] = items
    notes[BID * warp()] = min(max(value, -plain.LARGEST_BID), plain.LARGEST_BID) * MOST_ANTS + number
    colony.bidders[atomic_add(colony.status, BIDDERS, 1)] = slot
    return True


@inline
def _claim(colony: RichColony, notes: Pointer, now: int) -> bool:
    """False if an earlier patch has changed one of the items."""
    for k in range(notes[ITEMS * warp()]):
        if colony.claims[item_at(notes, k) * ITEM + LOCK] == now:
            return False
    for k in range(notes[ITEMS * warp()]):
        atomic_min(colony.claims, item_at(notes, k) * ITEM + CLAIM, notes[BID * warp()])
    return True


@inline
def _holds_claims(colony: RichColony, notes: Pointer) -> bool:
    holds = True
    for k in range(notes[ITEMS * warp()]):
        holds &= colony.claims[item_at(notes, k) * ITEM + CLAIM] == notes[BID * warp()]
    return holds


@inline
def _write(colony: RichColony, slot: int, item: int) -> None:
    frame, node = frame_of(colony, slot), item - colony.slots - 1
    if item < colony.slots:
        copy_route(frame, colony.frame, item)
    elif node >= 0:
        is_dropped = row(frame, node)[ROUTE] == UNROUTED
        atomic_add(colony.status, BASE_COST, forfeit_of(frame, node) * (1 if is_dropped else -1))
        if is_dropped:
            own, mate = row(colony.frame, node), row(colony.frame, mate_of(frame, node))
            own[ROUTE] = own[SUCC] = mate[ROUTE] = mate[SUCC] = UNROUTED


@variant_of(plain.merge_patches)
def merge_patches(colony: RichColony, knobs: Knobs, lane: int, lanes: int) -> None:
    now, bidders, passes = colony.status[NOW], colony.status[BIDDERS], 0
    while bidders and colony.status[CONTESTED] == passes:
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
                    colony.status[CONTESTED] = passes
        barrier()
        for k in range(lane, bidders, lanes):
            if colony.bidders[k] != _DONE:
                slot, has_won = colony.bidders[k] & _WON - 1, colony.bidders[k] >= _WON
                notes = notes_of(colony, knobs, slot)
                for number in range(notes[ITEMS * warp()]):
                    item = item_at(notes, number)
                    colony.claims[item * ITEM + CLAIM] = NEVER
                    if has_won:
                        colony.claims[item * ITEM + LOCK], colony.bidders[k] = now, _DONE
                        _write(colony, slot, item)
        barrier()
    barrier()
