"""What it would cost to put a customer into a leg. Most of a run is spent here.

An offer is exact, but that it counts no gain in a penalty, and estimates the effect of a release time and,
on a route that is late, of a duration. So each step can give up once the offer is no better than the best.
"""

from ...pointers import Pointer, wide
from ...runtime import inline
from ..arcs import detour
from ..layout import DURATION, FRACTION_BITS, LOAD
from .layout import (
    CAPACITY,
    DEMAND,
    DURATION_RATE,
    EARLY,
    FIXED_COST,
    FORBIDDEN,
    LATE,
    LOCATION,
    MAX_DISTANCE,
    MAX_DURATION,
    RATE_BITS,
    RELEASE,
    SERVICE,
)
from .routes import (
    BREACH,
    DEPART,
    DISTANCE,
    DRIVE,
    KIND,
    LATEST,
    LEG,
    PENALTIES,
    RATE,
    ROOM,
    ROUTE,
    SPAN,
    STOPS,
    SUCC,
    TOTAL_WORK,
    WORK,
    Frame,
    is_barred,
    kind_of,
    lateness_past,
    legs_past,
    peaks_of,
    penalised,
    row,
    start_node,
    stop,
    totals_of,
)

TO_VALUE = RATE_BITS - FRACTION_BITS
_MOST_SPAN = 1 << 31


@inline
def added_excess(before: int, added: int, limit: int) -> int:
    return max(before + added - max(before, limit), 0)


@inline
def _overload(frame: Frame, own: Pointer, tail: int, totals: Pointer) -> int:
    problem, overload = frame.problem, 0
    if problem.rules.mixed:
        peaks, vehicle = peaks_of(frame, tail), kind_of(problem, totals[KIND])
        for load in range(problem.load_kinds):
            before = peaks[2 * load] + own[DEMAND + load]
            after = peaks[2 * load + 1] + own[DEMAND + problem.load_kinds + load]
            overload += max(max(before, after) - vehicle[CAPACITY + load] + min(totals[ROOM + load], 0), 0)
        return overload
    overload = max(own[DEMAND] - max(totals[ROOM], 0), 0)
    for load in range(1, problem.load_kinds):
        overload += max(own[DEMAND + load] - max(totals[ROOM + load], 0), 0)
    return overload


@inline
def _time_value(frame: Frame, own: Pointer, its: Pointer, totals: Pointer, into: int, out: int) -> int:
    problem, depart, overrun, value = frame.problem, wide(its[DEPART]), 0, 0
    end = row(frame, start_node(frame, wide(its[ROUTE])) + 1)
    if problem.rules.released:
        depart, overrun = max(depart, own[RELEASE] + its[WORK]), max(own[RELEASE] - end[LATEST], 0)
    depart, lateness = lateness_past(own, its, depart, into, out)
    overrun = max(overrun, lateness)
    if problem.rules.spanned:
        vehicle, work = kind_of(problem, totals[KIND]), totals[TOTAL_WORK]
        added = into + own[SERVICE] + out - its[DRIVE]
        finish = max(min(depart + out, its[LATEST]) + work - its[WORK] - its[DRIVE], end[DEPART])
        latest = max(min(its[LATEST] - out - own[SERVICE], own[LATE]), own[EARLY])
        leave = min(latest - into - its[WORK], end[LATEST])
        longer = max(max(work + added, finish - leave) - totals[SPAN], 0)
        overrun += added_excess(totals[SPAN], longer, vehicle[MAX_DURATION])
        overrun += added_excess(work, added, problem.max_work)
        value = min(longer, _MOST_SPAN) * vehicle[DURATION_RATE] >> TO_VALUE
    return value + penalised(overrun, totals[PENALTIES + DURATION])


@inline
def offer(frame: Frame, own: Pointer, tail: int, best: int) -> int:
    """For the stop `own`, behind the node `tail`. Once it is not below `best`, it may fall short."""
    problem, its = frame.problem, row(frame, tail)
    totals, location = totals_of(frame, wide(its[ROUTE])), wide(own[LOCATION])
    origin, destination = wide(stop(frame, tail)[LOCATION]), wide(stop(frame, wide(its[SUCC]))[LOCATION])
    into, out = legs_past(problem, location, origin, destination)
    farther, breaches = into + out - its[LEG], 0
    if problem.rules.forbids:
        breaches = wide(into == FORBIDDEN) + (out == FORBIDDEN) - (its[LEG] == FORBIDDEN)
        farther -= breaches * FORBIDDEN
    value = (farther * totals[RATE] >> TO_VALUE) + breaches * BREACH
    if value >= best:
        return value
    value += penalised(_overload(frame, own, tail, totals), totals[PENALTIES + LOAD])
    if totals[STOPS] == 0:
        value += kind_of(problem, totals[KIND])[FIXED_COST] << FRACTION_BITS
    if problem.rules.skilled:
        value += BREACH * is_barred(problem, own, totals[KIND])
    if problem.rules.ranged:
        limit = kind_of(problem, totals[KIND])[MAX_DISTANCE]
        value += penalised(added_excess(totals[DISTANCE], farther, limit), totals[PENALTIES + DURATION])
    if problem.rules.timed:
        if problem.rules.own_times:
            into, out = detour(problem.times, location, origin, destination)
        value += _time_value(frame, own, its, totals, into, out)
    return value
