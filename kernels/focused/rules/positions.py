"""Stops that come first or last on their route. Each elsewhere is a breach."""

from ...pointers import wide
from ...records import Record
from ..rich.frames import Frame, leg_from, start_node, stop, totals_of
from ..rich.hooks import Slot, following, misplaced, take_stock
from ..rich.layout import Stop
from .book import Complete, Packing, columns, rule


class _Position(Record):
    is_first: int
    is_last: int


_position_of = columns(_Position, Stop)


@rule(Complete)
def has_positions(packing: Packing) -> bool:
    if (positions := packing.instance.positions) is None:
        return False
    packing.add(_Position, is_first=positions == "first", is_last=positions == "last")
    return True


@has_positions.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    node, breaches = leg_from(frame, start_node(frame, route)).succ, 0
    while node < frame.customers:
        own, leg = _position_of(frame.problem, stop(frame, node)), leg_from(frame, node)
        breaches += own.is_first * (leg.pred < frame.customers) + own.is_last * (leg.succ < frame.customers)
        node = leg.succ
    totals_of(frame, route).breaches += breaches


@has_positions.part(misplaced)
def _misplaced(frame: Frame, own: Stop, slot: Slot, so_far: int) -> int:
    problem, position = frame.problem, _position_of(frame.problem, own)
    is_first = wide((slot.tail >= frame.customers) & (slot.origin > problem.customers))
    is_last = wide(following(frame, slot.tail) >= frame.customers)
    ousted = is_first * _position_of(problem, Stop(problem.stops, slot.destination)).is_first
    ousted += is_last * _position_of(problem, Stop(problem.stops, slot.origin)).is_last
    return so_far + ousted + position.is_first * (1 - is_first) + position.is_last * (1 - is_last)
