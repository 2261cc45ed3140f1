"""A stop that an earlier plan had on some vehicle costs more on any other."""

from ...records import Record
from ...runtime import inline
from ..layout import FRACTION_BITS
from ..rich.frames import Frame, leg_from, start_node, stop, totals_of
from ..rich.hooks import Assessment, Detour, assess, price_joining, take_in, take_stock
from ..rich.layout import RATE_BITS, Kind, RichProblem, Stop, Totals
from .book import Basic, Packing, columns, rule


class _Former(Record):
    kind: int  # of vehicle, from 1; 0 for a new stop


class _Price(Record):
    of_a_change: int


class _Changes(Record):
    price: int


_former_of, _price_of = columns(_Former, Stop), columns(_Price, Kind)
_changes_of = columns(_Changes, Totals)


@rule(Basic)
def prices_changes(packing: Packing) -> bool:
    if not packing.rates["change_cost"].any():
        return False
    former_kinds = [0] * packing.instance.rows
    kinds = {kind.name: number for number, kind in enumerate(packing.fleet, 1)}
    for former in packing.instance.situation.formers:
        for row in former.customers:
            former_kinds[row] = kinds[former.vehicle]
    packing.add(_Former, kind=former_kinds)
    packing.add(_Price, of_a_change=packing.rates["change_cost"])
    packing.add(_Changes)
    return True


@inline
def _price(problem: RichProblem, own: Stop, kind: int) -> int:
    former = _former_of(problem, own).kind
    return _price_of(problem, kind).of_a_change * ((former > 0) & (former != kind + 1))


@prices_changes.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    totals, node = totals_of(frame, route), leg_from(frame, start_node(frame, route)).succ
    kind, price = totals.kind, 0
    while node < frame.customers:
        price, node = price + _price(frame.problem, stop(frame, node), kind), leg_from(frame, node).succ
    _changes_of(frame.problem, totals).price = price


@prices_changes.part(take_in)
def _take_in(frame: Frame, node: int, totals: Totals, detour: Detour, so_far: bool) -> bool:
    _changes_of(frame.problem, totals).price += _price(frame.problem, stop(frame, node), totals.kind)
    return so_far


@prices_changes.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    price = _changes_of(frame.problem, totals_of(frame, route)).price
    return Assessment(so_far.cost + (price << RATE_BITS), so_far.overload, so_far.overrun)


@prices_changes.part(price_joining)
def _price_joining(frame: Frame, totals: Totals, own: Stop, so_far: int) -> int:
    return so_far + (_price(frame.problem, own, totals.kind) << FRACTION_BITS)
