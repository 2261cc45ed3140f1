"""All that follows from a route's order: its times, its loads, and its totals."""

from ...pointers import wide
from ...runtime import inline, outlined
from ..layout import DURATION, LOAD
from .frames import Frame, copy_leg, copy_stop, leg_from, start_node, stop, totals_of, value_of
from .hooks import (
    Detour,
    assess,
    audit,
    clock_of,
    end_by,
    following,
    has_fixed_windows,
    lay_out,
    preceding,
    reach,
    review,
    schedule,
    set_out,
    stop_at,
    take_in,
    take_stock,
    turn_back,
    window_of,
)
from .layout import FORBIDDEN, MOST_INT32, RATE_BITS, Kind
from .roads import drives_past, lengths_past, road, stay_at

# In place of the one customer that is new: any leg may have changed, or only those that `close_up` made.
ANEW, CLOSED_UP = -1, -2
TO_THE_END = MOST_INT32  # as the node from which a pass may stop
_GAP = -1  # as the work of a node that `close_up` has linked


@outlined
def _measure(frame: Frame, kind: int, tail: int, head: int) -> None:
    """An unused vehicle stays where it is."""
    length, drive = road(frame.problem, kind, stop_at(frame, tail).location, stop_at(frame, head).location)
    leg, used = leg_from(frame, tail), (tail < frame.customers) | (head < frame.customers)
    leg.length, leg.drive = length * used, drive * used


@inline
def link(frame: Frame, tail: int, head: int) -> None:
    """The leg is measured as for any vehicle. A rule under which they differ says so in `lay_out`."""
    _measure(frame, 0, tail, head)
    leg_from(frame, tail).succ, leg_from(frame, head).pred = head, tail


@inline
def close_up(frame: Frame, tail: int, head: int) -> None:
    """Link them where customers have been removed."""
    link(frame, tail, head)
    leg_from(frame, head).work = _GAP


@outlined
def open_route(frame: Frame, route: int, kind: int) -> None:
    """Empty, for a vehicle of that kind. It has yet to be updated."""
    vehicle, start = Kind(frame.problem.kinds, kind), start_node(frame, route)
    totals = totals_of(frame, route)
    for side in range(2):
        own = stop(frame, start + side)
        copy_stop(frame.problem, vehicle.end if side else vehicle.start, own)
        own.opens, own.service = 0 if side else vehicle.first_start, 0
        own.closes = vehicle.last_end if side else vehicle.last_start
    totals.kind, totals.distance_rate = kind, vehicle.distance_rate
    for limit in range(2):
        totals.penalties[limit] = totals.surcharges[limit] = 0
    first, last = leg_from(frame, start), leg_from(frame, start + 1)
    first.route, first.pred, first.work, last.drive = route, start + 1, 0, 0
    link(frame, start, start + 1)


@inline
def _tally(frame: Frame, route: int) -> tuple[int, int]:
    """All but the times. Returns the first and the last node behind a gap, or TO_THE_END."""
    problem, totals, start = frame.problem, totals_of(frame, route), start_node(frame, route)
    node, kind = start, totals.kind
    if lay_out(frame, route):
        while node != start + 1:
            tail, node = node, following(frame, node)
            _measure(frame, kind, tail, node)
    node, leg, origin = start, leg_from(frame, start), stop(frame, start).location
    stops = distance = forbidden = work = carried = 0
    first = last = wide(TO_THE_END)
    while True:
        node, length, drive = following(frame, node), leg.length, leg.drive
        own, leg = stop_at(frame, node), leg_from(frame, node)
        distance, forbidden = distance + length, forbidden + (length == FORBIDDEN)
        work, carried = work + drive + stay_at(problem, kind, origin, own), carried + own.demands[0]
        if leg.work == _GAP:
            first, last = node if first == TO_THE_END else first, node
        leg.route, leg.work, origin = route, min(work, MOST_INT32), own.location
        if node >= frame.customers:
            break
        stops += node >= 0
        if not problem.clocked:
            leg.departure = stops  # which stands in for the time
    totals.stops, totals.distance, totals.work = stops, distance - forbidden * FORBIDDEN, work
    totals.breaches, totals.lateness, capacities = forbidden, 0, Kind(problem.kinds, kind).capacities
    totals.room[0] = capacities[0] - carried
    for load in range(1, problem.load_kinds):
        room, node = capacities[load], leg_from(frame, start).succ
        while node < frame.customers:
            room, node = room - stop(frame, node).demands[load], leg_from(frame, node).succ
        totals.room[load] = room
    take_stock(frame, route)
    schedule(frame, route)
    return first, last


@inline
def time_onward(frame: Frame, route: int, node: int, until: int) -> int:
    """Set the departures from a node on, and return the lateness.

    Past the node `until`, it stops at one that is as before.
    """
    kind, start = totals_of(frame, route).kind, start_node(frame, route)
    before = node if node == start else preceding(frame, node)
    source, origin, lateness, compares = leg_from(frame, before), stop_at(frame, before).location, 0, False
    departure, drive = source.departure, source.drive * (node != start)
    while True:
        own, leg, is_end = stop_at(frame, node), leg_from(frame, node), node > start
        window, stay = window_of(frame, node), stay_at(frame.problem, kind, origin, own)
        call = reach(
            frame, kind, clock_of(frame, source), clock_of(frame, leg), departure, drive, window, stay, is_end
        )
        is_done = is_end | compares & (leg.departure == call.time) & (not call.is_changed)
        leg.departure = departure = call.time
        lateness += call.late
        if is_done:
            return lateness
        compares |= node == until
        node, source, origin, drive = following(frame, node), leg, own.location, leg.drive


@inline
def time_backward(frame: Frame, route: int, node: int, until: int) -> None:
    """Likewise the latest arrivals, from that at a node back to the start."""
    kind, start, leg = totals_of(frame, route).kind, start_node(frame, route), leg_from(frame, node)
    latest, compares = leg.latest, False
    while True:
        before, is_start = preceding(frame, node), node == start
        stay = stay_at(frame.problem, kind, stop_at(frame, before).location, stop_at(frame, node))
        target = leg_from(frame, before)
        call = turn_back(frame, kind, leg, target, latest, window_of(frame, node), stay, is_start)
        is_done = is_start | compares & (target.latest == call.time) & (not call.is_changed)
        target.latest = latest = call.time
        if is_done:
            return
        node, leg, compares = before, target, compares | (node == until)


@inline
def settle(frame: Frame, route: int) -> None:
    """Derive a route's cost, its excess and its value from its other totals."""
    totals, (cost, overload, overrun) = totals_of(frame, route), assess(frame, route)
    used = totals.stops > 0
    totals.excess[LOAD], totals.excess[DURATION] = overload, overrun * used
    totals.cost = ((cost >> RATE_BITS) + Kind(frame.problem.kinds, totals.kind).fixed_cost) * used
    totals.value = value_of(totals)


@inline
def update(frame: Frame, route: int, new: int) -> None:
    """Derive all else about a route from its links: ANEW, CLOSED_UP, or around what `splice` returns."""
    totals, start, first, last = totals_of(frame, route), start_node(frame, route), new, new
    if new < 0:
        is_local = (new == CLOSED_UP) & (totals.lateness == 0) & has_fixed_windows(frame.problem)
        first, last = _tally(frame, route)
        if not is_local or first == TO_THE_END:
            first, last, leg_from(frame, start).departure = start, TO_THE_END, 0
    if frame.problem.clocked:
        if first == start:
            set_out(frame, route)
        totals.lateness = time_onward(frame, route, first, last)
        if last > start:  # the end's leg holds the last time to set out, which only a whole pass restores
            first, last = TO_THE_END, start + 1
            leg_from(frame, last).latest = stop(frame, last).closes
            end_by(frame, route)
        time_backward(frame, route, last, first)
        review(frame, route)
    settle(frame, route)


@outlined
def derive(frame: Frame, route: int, new: int, is_final: bool) -> None:
    """`update`, and then the audit if the route `is_final`. For all but an ant's insertions."""
    update(frame, route, new)
    if is_final:
        audit(frame, route)


@inline
def splice(frame: Frame, node: int, tail: int) -> int:
    """Put a customer behind a node of a route that is up to date. Returns what `update` must be told."""
    problem, leg, new, own = frame.problem, leg_from(frame, tail), leg_from(frame, node), stop(frame, node)
    totals, head, length, drive = totals_of(frame, leg.route), leg.succ, leg.length, leg.drive
    origin, destination = stop(frame, tail).location, stop(frame, head).location
    into, out = lengths_past(problem, totals.kind, origin, own.location, destination)
    drive_in, drive_out = drives_past(problem, totals.kind, origin, own.location, destination, into, out)
    stay = stay_at(problem, totals.kind, origin, own)
    copy_leg(problem, leg, new)
    new.pred, new.length, new.drive = tail, out, drive_out
    new.work = min(leg.work + drive_in + stay, MOST_INT32)
    leg.succ, leg.length, leg.drive, leg_from(frame, head).pred = node, into, drive_in, node
    if totals.stops == 0 or totals.lateness:
        return ANEW
    forbidden = wide(into == FORBIDDEN) + (out == FORBIDDEN) - (length == FORBIDDEN)
    farther, driving = into + out - length - forbidden * FORBIDDEN, drive_in + drive_out - drive
    totals.stops += 1
    totals.distance += farther
    totals.work += driving + stay
    totals.breaches += forbidden
    totals.room[0] -= own.demands[0]
    for load in range(1, problem.load_kinds):
        totals.room[load] -= own.demands[load]
    return (
        node
        if take_in(frame, node, totals, Detour(0, farther, driving, driving + stay, 0, 0, 0, 0))
        else ANEW
    )
