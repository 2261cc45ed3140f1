"""All that follows from the order of an intricate route, and the changes that are made to that order."""

from ...pointers import Pointer, advance, int64_variables, wide
from ...runtime import inline, variant_of
from ..layout import DURATION, LOAD
from ..rich import routes as rich
from ..rich.layout import DURATION_RATE, FIXED_COST, MAX_DISTANCE, MAX_DURATION, RATE_BITS, RichProblem
from ..rich.routes import (
    COST,
    DEPART,
    DISTANCE,
    DRIVE,
    KIND,
    LATENESS,
    LATEST,
    MOST_INT32,
    PRED,
    RATE,
    ROUTE,
    SPAN,
    STOPS,
    SUCC,
    TOTAL_WORK,
    UNROUTED,
    VALUE,
    Frame,
    kind_of,
    row,
    start_node,
    stop,
    totals_of,
    value_of,
)
from .clock import (
    NO_TIME,
    breaks_of,
    call_at,
    call_back,
    copy_times,
    drive_back,
    drive_on,
    first_start,
    last_start,
    late_by,
)
from .layout import (
    BACK,
    CARGO,
    CLOSES,
    DRIVING,
    DRIVING_RATE,
    LATE_BY,
    LOADS,
    MATE,
    MAX_DRIVING,
    MAX_STOPS,
    NEXT,
    OPENS,
    RESTING,
    ROLE,
    SERVICE_RATE,
    STAY,
    STOP_AS_LOAD,
    TOTALS,
    VIA,
    IntricateProblem,
)
from .legs import lay_legs, leg_at, leg_from, load_legs, vehicle_of, window_before


@variant_of(rich.row_words, IntricateProblem)
def row_words(problem: RichProblem) -> int:
    return problem.more.row_words


@variant_of(rich.totals_words, IntricateProblem)
def totals_words(problem: RichProblem) -> int:
    return TOTALS


@variant_of(rich.role_of, IntricateProblem)
def role_of(frame: Frame, node: int) -> int:
    return wide(stop(frame, node)[ROLE])


@variant_of(rich.mate_of, IntricateProblem)
def mate_of(frame: Frame, node: int) -> int:
    return wide(stop(frame, node)[MATE])


@variant_of(rich.link, IntricateProblem)
def link(frame: Frame, tail: int, head: int) -> None:
    row(frame, tail)[SUCC], row(frame, head)[PRED] = head, tail


@inline
def departures_of(problem: RichProblem, its: Pointer) -> Pointer:
    return advance(its, LOADS + problem.load_kinds * CARGO)


@inline
def deadlines_of(problem: RichProblem, its: Pointer) -> Pointer:
    return advance(departures_of(problem, its), problem.more.most_breaks + 1)


@inline
def _time_onward(frame: Frame, kind: int, leg: int, now: int) -> int:
    """Set DEPART along a route whose first leg may begin `now`. Returns the lateness."""
    problem, end, lateness, drive = frame.problem, wide(leg_at(frame, leg)[BACK]), 0, 0
    breaks, times = breaks_of(problem, kind), int64_variables()
    for taken in range(breaks + 1 if breaks else 0):
        times[taken] = NO_TIME if taken else now
    while True:
        its = leg_at(frame, leg)
        if breaks:
            for taken in range(breaks if leg == end else 0):
                times[taken] = NO_TIME
            now, late = call_at(problem, kind, times, window_before(its), wide(its[STAY]))
            copy_times(times, departures_of(problem, its), breaks)
        else:
            now, late = first_start(problem, window_before(its), now + drive)
            now += its[STAY]
        its[DEPART], lateness = now, lateness + late
        if leg == end:
            return lateness
        leg, drive = wide(its[NEXT]), wide(its[DRIVE])
        if breaks:
            drive_on(problem, kind, times, drive)


@inline
def _time_backward(frame: Frame, kind: int, end: int, latest: int) -> int:
    """Set LATEST along a route that must end by then. Returns the latest time to set out."""
    problem, leg = frame.problem, wide(leg_at(frame, end)[BACK])
    breaks, times = breaks_of(problem, kind), int64_variables()
    for taken in range(breaks + 1 if breaks else 0):
        times[taken] = latest if taken == breaks else -NO_TIME
    while leg != end:
        its = leg_at(frame, leg)
        its[LATEST], leg = latest, wide(its[BACK])
        if breaks:
            copy_times(times, deadlines_of(problem, its), breaks)
            drive_back(problem, kind, times, wide(its[DRIVE]))
            its[LATE_BY] = late_by(departures_of(problem, its), times, breaks)
            for taken in range(1, breaks + 1 if leg == end else 0):
                times[taken] = -NO_TIME
            latest = call_back(problem, kind, times, window_before(its), wide(its[STAY]))
        else:
            its[LATE_BY] = max(wide(its[DEPART]) + its[DRIVE] - latest, 0)
            latest = last_start(problem, window_before(its), latest - its[DRIVE] - its[STAY])[0]
    return latest


@inline
def _time_legs(frame: Frame, route: int) -> None:
    """With a choice of windows, the shortest day may be a later one. Then each such day is tried in turn."""
    problem, totals, first = frame.problem, totals_of(frame, route), leg_from(frame, start_node(frame, route))
    kind, end, earliest = totals[KIND], wide(leg_at(frame, first)[BACK]), wide(leg_at(frame, first)[OPENS])
    busy, span = totals[TOTAL_WORK] + vehicle_of(problem, kind)[RESTING], 1 << 62
    has_choice = (problem.rules.spanned > 0) & (breaks_of(problem, kind) + len(problem.more.gaps) > 1)
    tries, leave = has_choice, earliest
    while True:
        lateness = _time_onward(frame, kind, first, leave)
        finish = wide(leg_at(frame, end)[DEPART])
        last = _time_backward(frame, kind, end, finish if tries else wide(leg_at(frame, end)[CLOSES]))
        if (tries or not has_choice) and (lateness == 0 or leave == earliest):
            span = min(span, max(busy, finish - last))
        if not tries:
            break
        tries = lateness == 0 and span > busy and last >= leave
        leave = last + 1 if tries else earliest
    totals[LATENESS], totals[SPAN], leg_at(frame, end)[LATEST] = lateness, span, last


@variant_of(rich.refresh, IntricateProblem)
def refresh(frame: Frame, route: int) -> None:
    problem, totals = frame.problem, totals_of(frame, route)
    kind, vehicle = kind_of(problem, totals[KIND]), vehicle_of(problem, totals[KIND])
    lay_legs(frame, route)
    overload = max(totals[STOPS] - vehicle[MAX_STOPS], 0) * STOP_AS_LOAD
    for load in range(problem.load_kinds):
        overload += load_legs(frame, route, load)
    _time_legs(frame, route)
    cost = totals[DISTANCE] * totals[RATE] + totals[DRIVING] * vehicle[DRIVING_RATE]
    cost += (totals[TOTAL_WORK] - totals[DRIVING]) * vehicle[SERVICE_RATE]
    cost += min(totals[SPAN], MOST_INT32) * kind[DURATION_RATE]
    overrun = max(totals[DISTANCE] - kind[MAX_DISTANCE], 0) + max(totals[DRIVING] - vehicle[MAX_DRIVING], 0)
    if problem.rules.timed:
        overrun += totals[LATENESS] + max(totals[SPAN] - kind[MAX_DURATION], 0)
        overrun += max(totals[TOTAL_WORK] - problem.max_work, 0)
    used = totals[STOPS] > 0
    totals[LOAD], totals[DURATION] = overload, overrun * used
    totals[COST] = ((cost >> RATE_BITS) + kind[FIXED_COST]) * used
    totals[VALUE] = value_of(totals)


@inline
def take_out(frame: Frame, node: int) -> None:
    """A reload before it stays where it is."""
    its = row(frame, node)
    following = row(frame, wide(its[SUCC]))
    following[VIA], its[ROUTE] = following[VIA] or its[VIA], UNROUTED
    link(frame, wide(its[PRED]), wide(its[SUCC]))


@inline
def _put_into(frame: Frame, node: int, leg: int) -> None:
    tail, via = leg // frame.problem.more.row_words, 0
    if leg != leg_from(frame, tail):  # the leg from a reload
        via, row(frame, tail)[VIA], tail = wide(row(frame, tail)[VIA]), 0, wide(row(frame, tail)[PRED])
    link(frame, node, wide(row(frame, tail)[SUCC]))
    link(frame, tail, node)
    row(frame, node)[VIA] = via


@inline
def put_in(frame: Frame, node: int, leg: int, way: int) -> None:
    """For a pickup, `way` is the leg of its delivery. For another stop it is the depot of a new reload before
    it, or negated, behind it. The route has yet to be refreshed."""
    _put_into(frame, node, leg)
    if role_of(frame, node):
        _put_into(frame, mate_of(frame, node), leg_from(frame, node) if way == leg else way)
    elif way:
        row(frame, node if way > 0 else wide(row(frame, node)[SUCC]))[VIA] = abs(way)
