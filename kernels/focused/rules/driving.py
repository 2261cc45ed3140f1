"""A limit on the time on the road, and separate costs for that time and for the stays."""

import numpy as np

from ...records import Record
from ..layout import DURATION
from ..rich.frames import Frame, added_excess, leg_from, penalised, start_node, totals_of
from ..rich.hooks import (
    Assessment,
    Detour,
    assess,
    following,
    hook,
    price_limits,
    price_time,
    take_in,
    take_stock,
)
from ..rich.layout import TO_VALUE, Kind, Leg, RichProblem, Totals
from .book import Detailed, Packing, columns, rule


class _Terms(Record):
    max_driving: int
    driving_rate: int
    service_rate: int


class _Driven(Record):
    driving: int


_terms_of, _driven = columns(_Terms, Kind), columns(_Driven, Totals)


@hook
def road_times(frame: Frame, totals: Totals) -> tuple[int, int]:
    """The driving, and the rests that its legs' times include."""
    return _driven(frame.problem, totals).driving, 0


@rule(Detailed)
def tracks_driving(packing: Packing) -> bool:
    limits, rates = packing.of_fleet("max_driving"), packing.rates
    if np.isinf(limits).all() and not (rates["driving_cost"].any() or rates["service_cost"].any()):
        return False
    limits = packing.units.time_limits(limits)
    packing.add(
        _Terms, max_driving=limits, driving_rate=rates["driving_cost"], service_rate=rates["service_cost"]
    )
    packing.add(_Driven)
    packing.clocked = True
    return True


@tracks_driving.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    driving, node = 0, start_node(frame, route)
    while node != start_node(frame, route) + 1:
        driving, node = driving + leg_from(frame, node).drive, following(frame, node)
    _driven(frame.problem, totals_of(frame, route)).driving = driving


@tracks_driving.part(take_in)
def _take_in(frame: Frame, node: int, totals: Totals, detour: Detour, so_far: bool) -> bool:
    _driven(frame.problem, totals).driving += detour.driving
    return so_far


@tracks_driving.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    totals = totals_of(frame, route)
    terms, (driving, resting) = _terms_of(frame.problem, totals.kind), road_times(frame, totals)
    cost = driving * terms.driving_rate + (totals.work - driving - resting) * terms.service_rate
    return Assessment(
        so_far.cost + cost, so_far.overload, so_far.overrun + max(driving - terms.max_driving, 0)
    )


@tracks_driving.part(price_time)
def _price_time(problem: RichProblem, kind: int, driving: int, staying: int, so_far: int) -> int:
    terms = _terms_of(problem, kind)
    return so_far + (driving * terms.driving_rate + staying * terms.service_rate >> TO_VALUE)


@tracks_driving.part(price_limits)
def _price_limit(frame: Frame, totals: Totals, leg: Leg, detour: Detour, so_far: int) -> int:
    limit = _terms_of(frame.problem, totals.kind).max_driving
    overrun = added_excess(road_times(frame, totals)[0], detour.driving, limit)
    return so_far + penalised(overrun, totals.penalties[DURATION])
