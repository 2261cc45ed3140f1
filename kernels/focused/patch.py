"""An ant's patch: the edges of the shared solution that it has cut, and those that it has made instead.

The solution itself is only read. New edges run in the direction in which they would be driven.
"""

from typing import Any

from ..lanes import warp
from ..pointers import Pointer, advance, wide
from ..runtime import inline
from ..streams import draw
from .arcs import arc
from .layout import DURATION, FRACTION_BITS, LOAD
from .memory import (
    EDGE,
    EDGES,
    ENTRIES,
    ENTRY,
    FIRST_A,
    FIRST_B,
    HEAD,
    LAST_A,
    LAST_B,
    LEFT,
    LENGTH,
    LOCATION,
    OWNER,
    PENALTIES,
    PENALTY,
    PER_CAPACITY,
    PRED,
    RANDOM,
    RANK,
    REVERSED,
    ROUTE,
    ROUTE_A,
    ROUTE_B,
    ROUTE_LENGTH,
    ROUTES,
    ROW,
    SENTINEL,
    SLACK,
    SUCC,
    TAIL,
    TOTALS,
    Ant,
    Colony,
    Patch,
    cut_words,
)

SHARE_BITS = 12  # an overload, as a share of the capacity, has this many
_AMPLE_DURATION = (1 << 31) - 1  # more than any insertion takes that uses no forbidden arc


@inline
def below(ant: Any, bound: int) -> int:
    ant.tally[RANDOM], number = draw(ant.tally[RANDOM], bound)
    return number


@inline
def row(colony: Colony, node: int) -> Pointer:
    return advance(colony.rows, node * ROW)


@inline
def cost_of(colony: Colony, tail: int, head: int) -> int:
    return arc(colony.arcs, wide(row(colony, tail)[LOCATION]), wide(row(colony, head)[LOCATION]))


@inline
def cut(ant: Ant, tail: int) -> None:
    """A CPU has room to write the ant's serial for each edge, which needs no clearing. A GPU sets a bit."""
    if warp() == 1:
        ant.cuts[tail] = ant.serial
    else:
        ant.cuts[tail & -warp()] |= 1 << (tail & warp() - 1)


@inline
def _mend(ant: Ant, tail: int) -> None:
    if warp() == 1:
        ant.cuts[tail] = 0
    else:
        ant.cuts[tail & -warp()] &= ~(1 << (tail & warp() - 1))


@inline
def is_cut(ant: Ant, tail: int) -> bool:
    if warp() == 1:
        return ant.cuts[tail] == ant.serial
    return ant.cuts[tail & -warp()] >> (tail & warp() - 1) & 1 != 0


@inline
def clear_cuts(colony: Colony, ant: Ant) -> None:
    for word in range(cut_words(colony.customers + colony.slots, warp())):
        ant.cuts[word * warp()] = 0


@inline
def edge_at(patch: Patch, number: int) -> tuple[int, int, int, int]:
    """Its tail, head, route and length."""
    edge = advance(patch.edges, number * EDGE * warp())
    return (
        wide(edge[TAIL * warp()]),
        wide(edge[HEAD * warp()]),
        wide(edge[OWNER * warp()]),
        wide(edge[LENGTH * warp()]),
    )


@inline
def set_edge(patch: Patch, number: int, tail: int, head: int, route: int, length: int) -> None:
    edge = advance(patch.edges, number * EDGE * warp())
    edge[TAIL * warp()], edge[HEAD * warp()] = tail, head
    edge[OWNER * warp()], edge[LENGTH * warp()] = route, length


@inline
def end_edges(ant: Ant) -> None:
    """Mark the end for `has_edge`. A counted loop would be unrolled, which costs a GPU registers."""
    ant.patch.edges[(ant.state[EDGES] * EDGE + TAIL) * warp()] = -1


@inline
def has_edge(patch: Patch, number: int) -> bool:
    return patch.edges[(number * EDGE + TAIL) * warp()] >= 0


@inline
def link(colony: Colony, ant: Ant, tail: int, head: int, route: int) -> int:
    """Make an edge and return its length."""
    length = cost_of(colony, tail, head)
    set_edge(ant.patch, wide(ant.state[EDGES]), tail, head, route, length)
    ant.state[EDGES] += 1
    return length


@inline
def entry_at(patch: Patch, number: int) -> Pointer:
    return advance(patch.notes, (ENTRIES + number * ENTRY) * warp())


@inline
def route_after_move(ant: Ant, node_row: Pointer) -> tuple[int, bool]:
    """A node's route, and whether it runs backwards, once the ant's segments have moved.

    A segment can be long, so it is noted as a range of ranks and its inner edges stay out of the patch.
    """
    state, route, rank = ant.state, node_row[ROUTE], node_row[RANK]
    in_a = (route == state[ROUTE_A]) & (state[FIRST_A] <= rank) & (rank <= state[LAST_A])
    in_b = (route == state[ROUTE_B]) & (state[FIRST_B] <= rank) & (rank <= state[LAST_B])
    moved = in_a | in_b
    return (state[ROUTE_A] + state[ROUTE_B] - route if moved else wide(route)), moved & (state[REVERSED] != 0)


@inline
def duration_penalty(colony: Colony) -> int:
    return colony.status[PENALTIES + DURATION]


@inline
def _squared_cost(colony: Colony, overload: int) -> int:
    """Up to twice a route's length. At a flat price, routes swallow a neighbour and save its whole trip."""
    share = min(overload, colony.capacity) * colony.status[PER_CAPACITY] >> 32
    return share * share * colony.status[ROUTE_LENGTH] >> 2 * SHARE_BITS - FRACTION_BITS - 1


@inline
def penalty_change(colony: Colony, route: int, before: tuple[int, int], more: tuple[int, int]) -> int:
    """What it costs to add more load and duration to a route, on top of those added before."""
    totals = advance(colony.routes, route * TOTALS)
    overload = totals[LOAD] + before[LOAD] - colony.capacity
    old, new = max(overload, 0), max(overload + more[LOAD], 0)
    change = totals[PENALTY] * (new - old) + _squared_cost(colony, new) - _squared_cost(colony, old)
    if colony.limited:
        overrun = totals[DURATION] + before[DURATION] - colony.max_duration
        change += duration_penalty(colony) * (max(overrun + more[DURATION], 0) - max(overrun, 0))
    return change


@inline
def note_room(colony: Colony, ant: Ant, route: int, load: int, duration: int) -> None:
    """Note a route's free capacity and free duration, with this much added to it."""
    totals = advance(colony.routes, route * TOTALS)
    ant.free_loads[route * warp()] = max(colony.capacity - totals[LOAD] - load, 0)
    if colony.limited:
        free = colony.max_duration - totals[DURATION] - duration
        ant.free_durations[route * warp()] = min(max(free, 0), _AMPLE_DURATION)


@inline
def grow(colony: Colony, ant: Ant, route: int, load: int, length: int, service: int) -> None:
    """Add to a route, and pay for it from the slack."""
    state, number = ant.state, ant.entries[route * warp()]
    listed = number != 0
    state[ROUTES] += not listed
    number = ant.entries[route * warp()] = wide(number if listed else state[ROUTES])
    entry = entry_at(ant.patch, number)
    before, more = (
        (entry[LOAD * warp()] * listed, entry[DURATION * warp()] * listed),
        (load, length + service),
    )
    ant.tally[LEFT] -= (length << FRACTION_BITS) + penalty_change(colony, route, before, more)
    load, duration = before[LOAD] + more[LOAD], before[DURATION] + more[DURATION]
    entry[LOAD * warp()], entry[DURATION * warp()] = load, duration
    entry[SENTINEL * warp()] = colony.customers + route
    note_room(colony, ant, route, load, duration)


@inline
def value_of(ant: Ant) -> int:
    """The patch's change in length and penalties."""
    return ant.patch.notes[SLACK * warp()] - ant.tally[LEFT]


@inline
def changes_solution(colony: Colony, ant: Ant) -> bool:
    for number in range(ant.state[EDGES]):
        tail, head, _, _ = edge_at(ant.patch, number)
        if row(colony, tail)[SUCC] != head:
            return True
    return False


@inline
def drop_restored_edges(colony: Colony, ant: Ant) -> None:
    """Drop those that only put a customer back where it was, so that they clash with no other patch.

    An edge that the solution has already may also lie within a string that has moved. So it only goes once
    it adjoins an edge that is not cut. The ant must have moved no segment.
    """
    dropped = True
    while dropped:
        number = kept = 0
        end_edges(ant)
        while has_edge(ant.patch, number):
            tail, head, route, length = edge_at(ant.patch, number)
            adrift = is_cut(ant, wide(row(colony, tail)[PRED])) & is_cut(ant, head)
            restored = (row(colony, tail)[SUCC] == head) & (not adrift)
            if restored:
                _mend(ant, tail)
            set_edge(ant.patch, kept, tail, head, route, length)
            number, kept = number + 1, kept + (not restored)
        dropped, ant.state[EDGES] = kept < number, kept


@inline
def allow(ant: Ant, slack: int) -> None:
    ant.tally[LEFT] = ant.patch.notes[SLACK * warp()] = slack


@inline
def begin(colony: Colony, ant: Ant) -> None:
    state = ant.state
    state[EDGES] = state[ROUTES] = state[REVERSED] = 0
    state[ROUTE_A] = state[ROUTE_B] = -1
    state[FIRST_A] = state[FIRST_B] = 1
    state[LAST_A] = state[LAST_B] = 0
    if warp() > 1:
        clear_cuts(colony, ant)


@inline
def finish(colony: Colony, ant: Ant) -> None:
    """Leave the lane's tables as its next ant must find them."""
    for number in range(1, ant.state[ROUTES] + 1):
        route = entry_at(ant.patch, number)[SENTINEL * warp()] - colony.customers
        ant.entries[route * warp()] = 0
        note_room(colony, ant, route, 0, 0)
