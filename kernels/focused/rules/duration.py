"""A route's duration: its cost and its limit, and the limit on driving and service together.

It lasts from the last time to set out to the first time to be back, or for its work and its rest if that is
longer. With one window for each stop and no break, that is exact.
"""

import math

import numpy as np

from ...records import Record
from ...runtime import inline
from ..layout import DURATION
from ..rich.frames import Frame, added_excess, leg_from, penalised, start_node, totals_of
from ..rich.hooks import Assessment, Detour, assess, hook, price_limits, rest_between, take_in, take_stock
from ..rich.layout import MOST_INT32, TO_VALUE, Kind, Leg, RichProblem, Totals
from .book import Basic, Packing, columns, rule


class Hours(Record):
    max_duration: int
    max_work: int
    rate: int
    is_priced: int  # by that, or by another rule


class Day(Record):
    duration: int
    unforeseen: int  # what an audit has added to it


hours_of, day_of = columns(Hours, Kind), columns(Day, Totals)


@hook
def last_departure(frame: Frame, route: int) -> int:
    return leg_from(frame, start_node(frame, route) + 1).latest


@hook
def true_duration(frame: Frame, totals: Totals, estimate: int) -> int:
    return estimate


@hook
def cost_of_hours(problem: RichProblem, kind: int, duration: int) -> int:
    """Beyond its rate; with RATE_BITS."""
    return 0


def minds_duration(packing: Packing) -> np.ndarray:
    """By kind."""
    is_paid = np.array([kind.duration_cost > 0 or kind.max_duration < math.inf for kind in packing.regular])
    return np.asarray(is_paid | (packing.instance.evened == "duration"))


@rule(Basic)
def tracks_duration(packing: Packing) -> bool:
    instance, limits = packing.instance, packing.of_fleet("max_duration")
    rates = packing.rates["duration_cost"]
    has_stays = instance.service_times.any() or instance.setup_times is not None or any(instance.reload_times)
    max_work = instance.max_length if has_stays else math.inf
    if math.isinf(max_work) and not minds_duration(packing).any():
        return False
    in_ticks = packing.units.time_limits
    is_priced = (rates > 0) | (packing.rates["overtime_cost"] > 0) | (instance.evened == "duration")
    packing.add(
        Hours, max_duration=in_ticks(limits), max_work=in_ticks(max_work), rate=rates, is_priced=is_priced
    )
    packing.add(Day)
    packing.timed = True
    return True


@tracks_duration.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    day_of(frame.problem, totals_of(frame, route)).unforeseen = 0


@tracks_duration.part(take_in)
def _take_in(frame: Frame, node: int, totals: Totals, detour: Detour, so_far: bool) -> bool:
    day_of(frame.problem, totals).unforeseen = 0
    while node < frame.customers:
        node = leg_from(frame, node).succ
        leg_from(frame, node).work = min(leg_from(frame, node).work + detour.work, MOST_INT32)
    return so_far


@inline
def _least_duration(problem: RichProblem, kind: int, work: int, departure: int, finish: int) -> int:
    return max(work + rest_between(problem, kind, departure, finish), finish - departure)


@tracks_duration.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    problem, totals = frame.problem, totals_of(frame, route)
    end = leg_from(frame, start_node(frame, route) + 1)
    hours, day = hours_of(problem, totals.kind), day_of(problem, totals)
    departure = last_departure(frame, route)
    day.duration = _least_duration(problem, totals.kind, totals.work, departure, end.departure) * (
        totals.stops > 0
    )
    duration = true_duration(frame, totals, day.duration + day.unforeseen)
    overrun = max(duration - hours.max_duration, 0) + max(totals.work - hours.max_work, 0)
    cost = min(duration, MOST_INT32) * hours.rate + cost_of_hours(problem, totals.kind, duration)
    return Assessment(so_far.cost + cost, so_far.overload, so_far.overrun + overrun)


@tracks_duration.part(price_limits)
def _price(frame: Frame, totals: Totals, leg: Leg, detour: Detour, so_far: int) -> int:
    problem, work, end = frame.problem, totals.work, leg_from(frame, start_node(frame, leg.route) + 1)
    hours, day = hours_of(problem, totals.kind), day_of(problem, totals)
    finish = max(
        min(detour.departure + detour.onward, leg.latest) + work - leg.work - leg.drive, end.departure
    )
    departure = min(detour.lead - leg.work, last_departure(frame, leg.route))
    longer = max(
        _least_duration(problem, totals.kind, work + detour.work, departure, finish) - day.duration, 0
    )
    duration = true_duration(frame, totals, day.duration + day.unforeseen)
    overrun = added_excess(duration, longer, hours.max_duration) + added_excess(
        work, detour.work, hours.max_work
    )
    cost = min(longer, MOST_INT32) * hours.rate
    cost += cost_of_hours(problem, totals.kind, duration + longer) - cost_of_hours(
        problem, totals.kind, duration
    )
    return so_far + (cost >> TO_VALUE) + penalised(overrun, totals.penalties[DURATION])
