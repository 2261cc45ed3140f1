"""Changing the solution in place. A journal has what it takes to undo an ant."""

from ...pointers import advance, wide
from ...runtime import inline, outlined
from ..arcs import arc
from ..plain.exchange import step
from ..plain.memory import Node, Totals
from ..plain.patch import row
from ..plain.solution import renumber
from .memory import LINK_WORDS, Ant, DeepColony, Memo, Shift

CHANGED, STRAINED = 1, 2  # why a customer is worth a look: for its own edges, or for its route's excess
ADRIFT = -1  # the route of a customer that is removed


@inline
def leg(colony: DeepColony, node: int, way: int) -> int:
    return wide(advance(row(colony, node), Node.length_in)[way])


@inline
def is_broken(colony: DeepColony, route: int) -> bool:
    totals = Totals(colony.routes, route)
    return (totals.load > colony.capacity) | (totals.duration > colony.max_duration)


@inline
def enqueue(colony: DeepColony, ant: Ant, node: int, reason: int) -> None:
    if node < colony.customers:
        ant.queue[ant.tally.waiting] = node
        ant.tally.waiting += ant.reasons[node] == 0
        ant.reasons[node] |= reason


@inline
def save(colony: DeepColony, ant: Ant, node: int) -> None:
    its, tally = row(colony, node), ant.tally
    if its.stamp != tally.serial:
        entry = advance(ant.journal, tally.saved * (1 + LINK_WORDS))
        entry[LINK_WORDS], its.stamp = node, tally.serial
        for word in range(LINK_WORDS):
            entry[word] = advance(its, Node.pred_location)[word]
        tally.saved += 1


@inline
def touch(colony: DeepColony, ant: Ant, route: int) -> None:
    memo, totals, tally = Memo(ant.memos, route), Totals(colony.routes, route), ant.tally
    if memo.stamp != tally.serial:
        memo.stamp, memo.load, memo.duration = tally.serial, totals.load, totals.duration
        memo.had_sums, memo.is_scanned = memo.has_sums, False
        ant.touched[tally.touched] = route
        tally.touched += 1
        overload = max(totals.load - colony.capacity, 0)
        overrun = max(totals.duration - colony.max_duration, 0)
        tally.overload += overload
        tally.old_overload += overload
        tally.overrun += overrun
        tally.old_overrun += overrun


@inline
def grow(colony: DeepColony, ant: Ant, route: int, load: int, duration: int) -> None:
    touch(colony, ant, route)
    memo, totals, tally = Memo(ant.memos, route), Totals(colony.routes, route), ant.tally
    overload, overrun = totals.load - colony.capacity, totals.duration - colony.max_duration
    tally.overload += max(overload + load, 0) - max(overload, 0)
    tally.overrun += max(overrun + duration, 0) - max(overrun, 0)
    tally.lengthening += duration  # the services cancel out over all routes
    totals.load += load
    totals.duration += duration
    memo.has_sums = memo.is_scanned = False


@inline
def join(colony: DeepColony, ant: Ant, node: int, other: int, way: int) -> int:
    """Make `other` the next from `node` in that way, and return the edge's length."""
    save(colony, ant, node)
    save(colony, ant, other)
    one, two = row(colony, node), row(colony, other)
    length = arc(colony.arcs, one.location, two.location)
    advance(one, Node.pred)[way], advance(two, Node.pred)[1 - way] = other, node
    advance(one, Node.pred_location)[way] = two.location
    advance(two, Node.pred_location)[1 - way] = one.location
    advance(one, Node.length_in)[way] = advance(two, Node.length_in)[1 - way] = length
    return length


@inline
def plan(shift: Shift, first: int, end: int, way: int, anchor: int, side: int) -> None:
    shift.first, shift.end, shift.way, shift.anchor, shift.side = first, end, way, anchor, side


@outlined
def _shift(colony: DeepColony, ant: Ant, shift: Shift) -> None:
    first, end, way, anchor, side = shift.first, shift.end, shift.way, shift.anchor, shift.side
    before, last = step(colony, first, 1 - way), step(colony, end, 1 - way)
    source, target = row(colony, first).route, row(colony, anchor).route
    cut = leg(colony, before, way) + leg(colony, last, way)
    node, load, inner = first, 0, -leg(colony, last, way)
    while node != end:
        save(colony, ant, node)
        its = row(colony, node)
        load, inner = load + its.demand, inner + its.service + leg(colony, node, way)
        node, its.route = step(colony, node, way), target
        if way != side:
            its.pred, its.succ = its.succ, its.pred
            its.length_in, its.length_out = its.length_out, its.length_in
            its.pred_location, its.succ_location = its.succ_location, its.pred_location
    grow(colony, ant, source, -load, join(colony, ant, before, end, way) - cut - inner)
    beyond, cut = step(colony, anchor, side), leg(colony, anchor, side)
    made = join(colony, ant, anchor, first, side) + join(colony, ant, last, beyond, side)
    grow(colony, ant, target, load, made - cut + inner)
    for node in (before, end, anchor, first, last, beyond):
        enqueue(colony, ant, node, CHANGED)


@inline
def make_move(colony: DeepColony, ant: Ant) -> None:
    """The one that the ant has planned."""
    for number in range(1 + (ant.tally.counter.first != ant.tally.counter.end)):
        _shift(colony, ant, Shift(ant.tally.shift, number))


@outlined
def _sum_up(colony: DeepColony, ant: Ant, route: int) -> None:
    renumber(colony, route)
    memo = Memo(ant.memos, route)
    memo.has_sums, memo.had_sums = True, False


@inline
def need_sums(colony: DeepColony, ant: Ant, route: int) -> None:
    """Only a swap of whole ends needs them, so a move need not walk its routes."""
    if not Memo(ant.memos, route).has_sums:
        _sum_up(colony, ant, route)


@inline
def enqueue_changes(colony: DeepColony, ant: Ant) -> None:
    """The customers whose neighbours are no longer those in the journal."""
    for number in range(ant.tally.saved):
        entry = advance(ant.journal, number * (1 + LINK_WORDS))
        its, old = row(colony, wide(entry[LINK_WORDS])), advance(entry, Node.pred - Node.pred_location)
        if (min(its.pred, its.succ) != min(old[0], old[1])) | (its.pred + its.succ != old[0] + old[1]):
            enqueue(colony, ant, wide(entry[LINK_WORDS]), CHANGED)


@inline
def undo(colony: DeepColony, ant: Ant) -> None:
    for number in range(ant.tally.saved):
        entry = advance(ant.journal, number * (1 + LINK_WORDS))
        links = advance(row(colony, wide(entry[LINK_WORDS])), Node.pred_location)
        for word in range(LINK_WORDS):
            links[word] = entry[word]
    for number in range(ant.tally.touched):
        route = wide(ant.touched[number])
        memo, totals = Memo(ant.memos, route), Totals(colony.routes, route)
        totals.load, totals.duration, memo.has_sums = memo.load, memo.duration, memo.had_sums
