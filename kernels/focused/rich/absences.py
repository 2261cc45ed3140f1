"""Serving everyone with one vehicle fewer, by Christiaens and Vanden Berghe's (2020) count of absences.

The host leaves a route's stops unserved. A colony that finds such a stop in its part makes all limits hard,
and lets any stop wait instead, at a price that grows with each round that it has waited. So those that are
difficult to place push out the easy ones.
"""

from ...lanes import atomic_add, atomic_min
from ...runtime import barrier, inline
from ...streams import mix
from ..colony.orders import NODE_BITS
from ..layout import DURATION, NEVER
from .frames import Frame, leg_from, prize_of, stop
from .layout import REQUIRED, UNROUTED
from .memory import Orders, RichColony
from .twins import stand_in

_MOST_ABSENCES = 1 << 16


@inline
def _is_absent(frame: Frame, node: int) -> bool:
    return leg_from(frame, node).route == UNROUTED and stand_in(frame, node) == node


@inline
def start_counting(colony: RichColony, lane: int, lanes: int) -> None:
    frame = colony.frame
    for node in range(lane, colony.customers, lanes):
        if _is_absent(frame, node) and prize_of(frame, node) == REQUIRED:
            colony.orders.short_handed = 1
    barrier()
    for node in range(lane, colony.customers if colony.orders.short_handed else 0, lanes):
        stop(frame, node).absences = prize_of(frame, node) == REQUIRED
    barrier()


@inline
def count_absences(colony: RichColony, lane: int, lanes: int) -> None:
    """Each counts as a unit of overrun. One, at random, becomes the absentee that the round's ants try."""
    frame, absent, chosen = colony.frame, 0, NEVER
    for node in range(lane, colony.customers, lanes):
        own = stop(frame, node)
        if _is_absent(frame, node) and own.absences:
            own.absences, absent = min(own.absences + 1, _MOST_ABSENCES), absent + 1
            chosen = min(chosen, (mix(colony.status.now, node) & (1 << 30) - 1) << NODE_BITS | node)
    if absent:
        atomic_add(colony.status.excess, DURATION, absent)
        atomic_min(colony.orders, Orders.absentee, chosen)
