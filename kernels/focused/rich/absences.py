"""Serving everyone with one vehicle fewer, by Christiaens and Vanden Berghe's (2020) count of absences.

The host leaves a route's stops unserved. A colony that finds such a stop in its part makes all limits hard,
and lets any stop wait instead, at a price that grows with each round that it has waited. So those that are
difficult to place push out the easy ones.
"""

from ...lanes import atomic_add, atomic_min
from ...runtime import barrier, inline
from ...streams import mix
from ..layout import DURATION, NEVER
from ..memory import EXCESS, NOW
from ..ruin import NODE_BITS
from .layout import REQUIRED
from .memory import ABSENTEE, SHORT_HANDED, RichColony
from .routes import ROUTE, UNROUTED, absences_of, prize_of, row

_MOST_ABSENCES = 1 << 16


@inline
def start_counting(colony: RichColony, lane: int, lanes: int) -> None:
    frame = colony.frame
    for node in range(lane, colony.customers, lanes):
        if row(frame, node)[ROUTE] == UNROUTED and prize_of(frame, node) == REQUIRED:
            colony.orders[SHORT_HANDED] = 1
    barrier()
    for node in range(lane, colony.customers if colony.orders[SHORT_HANDED] else 0, lanes):
        absences_of(frame, node)[0] = prize_of(frame, node) == REQUIRED
    barrier()


@inline
def count_absences(colony: RichColony, lane: int, lanes: int) -> None:
    """Each counts as a unit of overrun. One, at random, becomes the ABSENTEE that the round's ants try."""
    frame, absent, chosen = colony.frame, 0, NEVER
    for node in range(lane, colony.customers, lanes):
        absences = absences_of(frame, node)
        if row(frame, node)[ROUTE] == UNROUTED and absences[0]:
            absences[0], absent = min(absences[0] + 1, _MOST_ABSENCES), absent + 1
            chosen = min(chosen, (mix(colony.status[NOW], node) & (1 << 30) - 1) << NODE_BITS | node)
    if absent:
        atomic_add(colony.status, EXCESS + DURATION, absent)
        atomic_min(colony.orders, ABSENTEE, chosen)
