"""Kinds of goods that never share a trip, as bits. Each stop that meets one which it shuns is a breach."""

from ...records import Record
from ...runtime import inline
from ..rich.frames import Frame, leg_from, start_node, totals_of
from ..rich.hooks import (
    Slot,
    estranged,
    following,
    mate_of,
    misplaced,
    preceding,
    role_of,
    stop_at,
    take_stock,
)
from ..rich.layout import Leg, RichProblem, Stop
from .book import Complete, Packing, columns, rule


class _Goods(Record):
    kinds: int
    shunned: int


class _Trip(Record):
    """The kinds on a leg's trip: up to that leg, and from there on."""

    before: int
    after: int


_goods_of, _trip_of = columns(_Goods, Stop), columns(_Trip, Leg)


@rule(Complete)
def keeps_goods_apart(packing: Packing) -> bool:
    instance = packing.instance
    if not instance.apart or instance.goods is None:
        return False
    bits = {
        kind: 1 << bit for bit, kind in enumerate(sorted({kind for pair in instance.apart for kind in pair}))
    }
    pairs = [*instance.apart, *(pair[::-1] for pair in instance.apart)]
    goods = instance.goods | instance.goods[instance.mates()]
    kinds = {own: sum(bits.get(kind, 0) for kind in own) for own in set(goods)}
    shunned = {own: sum({bits[other] for kind, other in pairs if kind in own}) for own in kinds}
    packing.add(_Goods, kinds=[kinds[own] for own in goods], shunned=[shunned[own] for own in goods])
    packing.add(_Trip)
    return True


@inline
def _carry_through_reloads(frame: Frame, start: int) -> None:
    """What is aboard at a reload is on the trips before it and behind it."""
    node = leg_from(frame, start).succ
    while node < frame.customers:
        kinds = _goods_of(frame.problem, stop_at(frame, node)).kinds
        passed = node
        while (
            kinds and role_of(frame, node) > 0 and passed < frame.customers and passed != mate_of(frame, node)
        ):
            if passed < 0:
                _trip_of(frame.problem, leg_from(frame, passed)).before |= kinds
            passed = following(frame, passed)
        node = leg_from(frame, node).succ


@keeps_goods_apart.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    problem, start = frame.problem, start_node(frame, route)
    node = start
    while node != start + 1:
        _trip_of(problem, leg_from(frame, node)).before = _goods_of(problem, stop_at(frame, node)).kinds
        node = following(frame, node)
    if problem.reloads:
        _carry_through_reloads(frame, start)
    node, kinds, breaches = start, 0, 0
    while node != start + 1:
        trip = _trip_of(problem, leg_from(frame, node))
        trip.before = kinds = trip.before | kinds * (node >= 0)
        breaches += _goods_of(problem, stop_at(frame, node)).shunned & kinds != 0
        node = following(frame, node)
    kinds = 0
    while node != start:
        kinds = _goods_of(problem, stop_at(frame, node)).kinds | kinds * (node >= 0)
        node = preceding(frame, node)
        _trip_of(problem, leg_from(frame, node)).after = kinds
    totals_of(frame, route).breaches += breaches


@keeps_goods_apart.part(misplaced)
def _misplaced(frame: Frame, own: Stop, slot: Slot, so_far: int) -> int:
    trip = _trip_of(frame.problem, leg_from(frame, slot.tail))
    kinds = trip.before * (slot.reload <= 0) | trip.after * (slot.reload >= 0)
    return so_far + (_goods_of(frame.problem, own).shunned & kinds != 0)


@keeps_goods_apart.part(estranged)
def _estranged(problem: RichProblem, own: Stop, other: Stop, distance: int, so_far: int) -> int:
    return so_far * (3 if _goods_of(problem, own).shunned & _goods_of(problem, other).kinds else 1)
