"""A pressure on the routes whose size is above a level, which the host moves from iteration to iteration.

It only grows with the size, so no route gains by being longer, and routes stay independent of each other.
"""

from typing import NamedTuple

import numpy as np

from ...records import Record
from ...runtime import inline
from ..layout import FRACTION_BITS
from ..rich.frames import Frame, leg_from, penalised, start_node, stop, totals_of
from ..rich.hooks import Assessment, Detour, assess, price_joining, price_limits, take_in, take_stock
from ..rich.layout import RATE_BITS, Kind, Leg, RichProblem, Stop, Totals
from .book import OWNERS, Packing, Priced, columns, rule
from .duration import cost_of_hours

STEEPEST = 8  # widths, beyond which the pressure grows in proportion
HIGHEST_PRESSURE = 1 << 41
SLOPE_BITS = 12
_BY_DURATION, _BY_DISTANCE, _BY_WEIGHT = range(3)


class Pressure(NamedTuple):
    """For a size `over` the level: `slope * over * min(over + lead, STEEPEST * width) / width`."""

    level: int
    width: int
    lead: int
    slope: int  # with SLOPE_BITS
    most: int = HIGHEST_PRESSURE


class _Pressed(Record):
    level: int
    width: int
    lead: int
    slope: int
    most: int
    measure: int


class _Weight(Record):
    weight: int  # a pickup has that of its whole shipment


class _Carried(_Weight):
    pass


_pressed, _weight_of, _carried = columns(_Pressed, Kind), columns(_Weight, Stop), columns(_Carried, Totals)


@rule(Priced)
def evens_out(packing: Packing) -> bool:
    if (measure := packing.instance.evened) is None:
        return False
    number = {"duration": _BY_DURATION, "distance": _BY_DISTANCE}.get(measure, _BY_WEIGHT)
    packing.add(_Pressed, width=1, measure=number)
    packing.add(_Weight, weight=packing.loads.weights)
    packing.add(_Carried)
    return True


def under(problem: RichProblem, pressure: Pressure) -> RichProblem:
    """On the host. As it is packed, a problem is under none."""
    kinds, first = problem.kinds.copy(), problem.columns[list(OWNERS).index(_Pressed)] // 8
    kinds[:, first : first + len(pressure)] = np.array(pressure)
    return problem._replace(kinds=kinds)


@inline
def _pressure_on(problem: RichProblem, measure: int, size: int) -> int:
    terms = _pressed(problem, 0)
    if size <= terms.level or measure != terms.measure:
        return 0
    over = size - terms.level
    steepness = (min(over + terms.lead, STEEPEST * terms.width) << 10) // terms.width
    return min(penalised(over * steepness >> 10, terms.slope) >> SLOPE_BITS, terms.most)


@evens_out.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    if _pressed(frame.problem, 0).measure == _BY_WEIGHT:
        weight, node = 0, leg_from(frame, start_node(frame, route)).succ
        while node < frame.customers:
            weight, node = (
                weight + _weight_of(frame.problem, stop(frame, node)).weight,
                leg_from(frame, node).succ,
            )
        _carried(frame.problem, totals_of(frame, route)).weight = weight
    else:
        _carried(frame.problem, totals_of(frame, route)).weight = 0


@evens_out.part(take_in)
def _take_in(frame: Frame, node: int, totals: Totals, detour: Detour, so_far: bool) -> bool:
    _carried(frame.problem, totals).weight += _weight_of(frame.problem, stop(frame, node)).weight
    return so_far


@evens_out.part(cost_of_hours)
def _cost_of_hours(problem: RichProblem, kind: int, duration: int, so_far: int) -> int:
    return so_far + (_pressure_on(problem, _BY_DURATION, duration) << RATE_BITS)


@evens_out.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    problem, totals = frame.problem, totals_of(frame, route)
    pressure = _pressure_on(problem, _BY_DISTANCE, totals.distance)
    pressure += _pressure_on(problem, _BY_WEIGHT, _carried(problem, totals).weight)
    return Assessment(so_far.cost + (pressure << RATE_BITS), so_far.overload, so_far.overrun)


@inline
def _rise(problem: RichProblem, measure: int, size: int, growth: int) -> int:
    after = _pressure_on(problem, measure, size + growth)
    return max(after - _pressure_on(problem, measure, size), 0) << FRACTION_BITS if after else 0


@evens_out.part(price_joining)
def _price_weight(frame: Frame, totals: Totals, own: Stop, so_far: int) -> int:
    problem = frame.problem
    return so_far + _rise(
        problem, _BY_WEIGHT, _carried(problem, totals).weight, _weight_of(problem, own).weight
    )


@evens_out.part(price_limits)
def _price_distance(frame: Frame, totals: Totals, leg: Leg, detour: Detour, so_far: int) -> int:
    return so_far + _rise(frame.problem, _BY_DISTANCE, totals.distance, detour.farther)
