"""The trials in the hooks. They give a route's true figures, and the passes in time only guide the ants.

The passes cannot see traffic, rests or rides. With those the trials are *eager*: they follow each change, and
each leg is then as long as the best has made it. Otherwise they wait for the audit.
"""

from typing import Any

import numpy as np

from ....pointers import int64_variables, wide
from ....runtime import inline
from ...layout import DURATION, NEVER
from ...rich.frames import Frame, leg_from, penalised, start_node, stop, totals_of
from ...rich.hooks import (
    Assessment,
    Detour,
    Slot,
    assess,
    audit,
    drives_at,
    following,
    lay_out,
    mate_of,
    price_delay,
    price_ride,
    role_of,
    schedule,
    stop_at,
)
from ...rich.layout import HORIZON, MOST_INT32, Stop, Totals
from ...rich.roads import stay_at
from ...rich.routes import settle
from ..book import Complete, Packing, rule
from ..breaks.stages import possible_breaks, windows_and_lengths
from ..cargo import exceeds_on
from ..driving import road_times
from ..duration import minds_duration, true_duration
from ..lateness import true_late_cost
from .drive import pause_of, visit_at
from .layout import (
    WAY_BITS,
    Outcome,
    Ride,
    Spare,
    Speed,
    Terms,
    Trial,
    Visit,
    needs_trials,
    outcome_of,
    ride_of,
    spare_of,
    terms_of,
)
from .speeds import drive_until
from .trials import find_best


@rule(Complete)
def has_trials(packing: Packing) -> bool:
    if not needs_trials(packing):
        return False
    instance, units, fleet = packing.instance, packing.units, packing.fleet
    pauses = [_pauses(packing, number, kind) for number, kind in enumerate(fleet)]
    most, (rests, drives) = max(map(len, pauses)), np.array([kind.rest or (0, np.inf) for kind in fleet]).T
    traffic, speeds = len(packing.lists), _speeds(packing)
    packing.lists += speeds.ravel().tolist()
    packing.add(
        Terms,
        traffic=traffic,
        speeds=len(speeds),
        rest=units.stays(rests),
        most_driving=np.clip(units.time_limits(drives), 1, 1 << 60),
        is_eager=[bool(kind.rest or instance.traffic or instance.max_ride is not None) for kind in fleet],
        shortest=minds_duration(packing),
        just_after=units.just_after,
        all_breaks=[kind.all_breaks for kind in fleet],
        limits_loads=[any(each.max_load for each in kind.breaks) for kind in fleet],
        breaks=list(map(len, pauses)),
        pause_width=pauses[0].shape[1],
        pauses=[np.pad(own, ((0, most + 1 - len(own)), (0, 0))).ravel() for own in pauses],
    )
    rides = np.full(instance.rows, np.inf) if instance.max_ride is None else instance.max_ride
    packing.add(
        Ride, limit=np.where(np.isfinite(rides), np.minimum(units.time_limits(rides), HORIZON), MOST_INT32)
    )
    for record in (Visit, Spare, Outcome):
        packing.add(record)
    packing.timed = True
    return True


def _pauses(packing: Packing, place: int, kind: Any) -> np.ndarray:
    numbers = possible_breaks(kind, packing)
    breaks = [kind.breaks[number] for number in numbers]
    are_rests = [bool(kind.rest) and each.length >= kind.rest[0] for each in breaks]
    limits = [each.at_breaks[place, numbers] for each in packing.loads.rising]
    return np.column_stack([windows_and_lengths(breaks, packing)[:-1], np.array(are_rests, int), *limits])


def _speeds(packing: Packing) -> np.ndarray:
    moments, factors = np.array(packing.instance.traffic or [(0.0, 1.0)]).T
    is_peak = (np.diff(factors, prepend=np.inf) > 0) & (np.diff(factors, append=0) < 0)
    whole = np.floor(factors * (1 << WAY_BITS))
    return Speed.table(len(moments), since=packing.units.first_ticks(moments), factor=whole, is_peak=is_peak)


@has_trials.part(lay_out)
def _lay_out(frame: Frame, route: int) -> bool:
    return True


@inline
def _prepare_visits(frame: Frame, route: int) -> None:
    problem, kind, node = frame.problem, totals_of(frame, route).kind, start_node(frame, route)
    terms = terms_of(problem, kind)
    while node != start_node(frame, route) + 1:
        leg, origin, node = leg_from(frame, node), stop_at(frame, node).location, following(frame, node)
        visit, overloaded = visit_at(frame, node), 0
        for number in range(terms.breaks * terms.limits_loads):
            overloaded |= wide(exceeds_on(problem, kind, leg, pause_of(terms, number).max_load)) << number
        visit.way, visit.stay = leg.drive, stay_at(problem, kind, origin, stop_at(frame, node))
        visit.overloaded, visit.held = overloaded, 0
        spare_of(problem, leg).resting, spare_of(problem, leg).ride = 0, MOST_INT32


@inline
def _measure_rides(frame: Frame, route: int) -> None:
    """Without their waiting, which holding the pickup may spare."""
    node = leg_from(frame, start_node(frame, route)).succ
    while node < frame.customers:
        limit = ride_of(frame.problem, stop(frame, node)).limit
        if limit != MOST_INT32 and role_of(frame, node) > 0:
            mate, passed = mate_of(frame, node), node
            ride = leg_from(frame, mate).work - visit_at(frame, mate).stay - leg_from(frame, node).work
            while passed != mate and passed < frame.customers:
                spare = spare_of(frame.problem, leg_from(frame, passed))
                spare.ride, passed = min(spare.ride, max(limit - ride, 0)), following(frame, passed)
        node = leg_from(frame, node).succ


@inline
def _try_all(frame: Frame, route: int) -> None:
    totals, best = totals_of(frame, route), Trial(int64_variables())
    outcome = outcome_of(frame.problem, totals)
    find_best(frame, route, best)
    outcome.is_known, outcome.lateness = 1, best.lateness + best.faults * (frame.problem.max_duration >> 2)
    outcome.late_cost, outcome.duration = best.late_cost, best.end - best.departure
    outcome.driving, outcome.resting = best.driving, best.resting


@has_trials.part(schedule)
def _schedule(frame: Frame, route: int) -> None:
    totals, node = totals_of(frame, route), start_node(frame, route)
    _prepare_visits(frame, route)
    outcome_of(frame.problem, totals).is_known = 0
    if totals.stops == 0 or not terms_of(frame.problem, totals.kind).is_eager:
        return
    _try_all(frame, route)
    totals.work = 0
    while node != start_node(frame, route) + 1:
        drive, node = leg_from(frame, node).drive, following(frame, node)
        totals.work += drive + visit_at(frame, node).stay
        leg_from(frame, node).work = min(totals.work, MOST_INT32)
    _measure_rides(frame, route)


@has_trials.part(audit)
def _audit(frame: Frame, route: int) -> None:
    totals = totals_of(frame, route)
    if totals.stops and not outcome_of(frame.problem, totals).is_known:
        _try_all(frame, route)
        settle(frame, route)


@has_trials.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    totals = totals_of(frame, route)
    outcome = outcome_of(frame.problem, totals)
    overrun = so_far.overrun + (outcome.lateness - totals.lateness) * outcome.is_known
    return Assessment(so_far.cost, so_far.overload, overrun)


@has_trials.part(true_duration)
def _true_duration(frame: Frame, totals: Totals, estimate: int) -> int:
    outcome = outcome_of(frame.problem, totals)
    return outcome.duration if outcome.is_known else estimate


@has_trials.part(true_late_cost)
def _true_late_cost(frame: Frame, totals: Totals, estimate: int) -> int:
    outcome = outcome_of(frame.problem, totals)
    return outcome.late_cost if outcome.is_known else estimate


@has_trials.part(road_times)
def _road_times(frame: Frame, totals: Totals, estimates: tuple[int, int]) -> tuple[int, int]:
    outcome = outcome_of(frame.problem, totals)
    return (outcome.driving, outcome.resting) if outcome.is_known else estimates


@has_trials.part(drives_at)
def _drives_at(frame: Frame, kind: int, own: Stop, slot: Slot, drive_in: int, onward: int) -> tuple[int, int]:
    problem, terms = frame.problem, terms_of(frame.problem, kind)
    arrival = drive_until(problem, terms, slot.departure, drive_in << WAY_BITS, NEVER)[0]
    departure = max(arrival, own.opens) + own.service
    onward = drive_until(problem, terms, departure, onward << WAY_BITS, NEVER)[0] - departure
    return arrival - slot.departure, onward + spare_of(problem, leg_from(frame, slot.tail)).resting


@has_trials.part(price_delay)
def _price_rides(
    frame: Frame, totals: Totals, own: Stop, slot: Slot, detour: Detour, start: int, budget: int, so_far: int
) -> int:
    excess = max(detour.work - spare_of(frame.problem, leg_from(frame, slot.tail)).ride, 0)
    return so_far + penalised(excess, totals.penalties[DURATION])


@has_trials.part(price_ride)
def _price_ride(frame: Frame, pickup: Stop, tail: int, first: Detour, slot: Slot, second: Detour) -> int:
    before, leg = leg_from(frame, tail), leg_from(frame, slot.tail)
    ride = second.driving + slot.drive - second.onward
    if slot.tail != tail:
        ride += first.onward + leg.work - before.work - before.drive
    excess = max(ride - ride_of(frame.problem, pickup).limit, 0)
    return penalised(excess, totals_of(frame, leg.route).penalties[DURATION])
