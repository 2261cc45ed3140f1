"""What it would cost to put a customer into a leg. Most of a run is spent here.

Whether a route stays in time and within its capacity is seen exactly. No gain in a penalty counts, and the
size of an excess may be an estimate. So each step can give up once the offer is no better than the best.
"""

from ...pointers import Pointer, int32_variables, wide
from ...runtime import inline
from ..layout import DURATION, FRACTION_BITS, LOAD
from .frames import Frame, leg_from, penalised, totals_of
from .hooks import (
    Detour,
    Slot,
    added_overload,
    clock_of,
    delay,
    drives_at,
    following,
    hold_up,
    is_barred,
    misplaced,
    price_delay,
    price_joining,
    price_limits,
    price_time,
    setup_time,
    stop_at,
    window_at,
)
from .layout import BREACH, FORBIDDEN, TO_VALUE, Kind, Stop, Totals
from .roads import drives_past, lengths_past, stay_at
from .windows import Window


@inline
def slot_at(frame: Frame, tail: int) -> Slot:
    leg, origin = leg_from(frame, tail), stop_at(frame, tail)
    destination = stop_at(frame, following(frame, tail))
    return Slot(
        tail, origin.location, destination.location, leg.departure, leg.length, leg.drive, 0, 0, 0, 0, 0
    )


@inline
def admission(frame: Frame, totals: Totals, own: Stop) -> int:
    """The part of an offer that is the same all along a route."""
    value = BREACH * is_barred(frame.problem, own, totals.kind) + price_joining(frame, totals, own)
    if totals.stops == 0:
        value += Kind(frame.problem.kinds, totals.kind).fixed_cost << FRACTION_BITS
    return value


@inline
def detour_to(
    frame: Frame, totals: Totals, own: Stop, slot: Slot, best: int, source: Pointer, target: Pointer
) -> Detour:
    """Once it is not below `best`, it may fall short. The clocks are the slot's and the new stop's."""
    problem, kind, location = frame.problem, totals.kind, own.location
    into, out = lengths_past(problem, kind, slot.origin, location, slot.destination)
    farther, breaches = into + out + slot.aside_length - slot.length, 0
    if problem.forbids:
        breaches = wide(into == FORBIDDEN) + (out == FORBIDDEN) + (slot.aside_length == FORBIDDEN)
        breaches -= slot.length == FORBIDDEN
        farther -= breaches * FORBIDDEN
    value = (farther * totals.distance_rate >> TO_VALUE) + breaches * BREACH
    if value < best:
        value += penalised(added_overload(frame, totals, own, slot), totals.penalties[LOAD])
        value += BREACH * misplaced(frame, own, slot)
    if value >= best or not problem.clocked:
        return Detour(value, farther, 0, 0, 0, 0, out, 0)

    drive_in, onward = drives_past(problem, kind, slot.origin, location, slot.destination, into, out)
    drive_in, onward = drives_at(frame, kind, own, slot, drive_in, onward)
    driving = drive_in + onward + slot.aside_drive - slot.drive
    stay = stay_at(problem, kind, slot.origin, own)
    next_setup = setup_time(problem, kind, location, slot.destination)
    next_setup -= setup_time(problem, kind, slot.origin, slot.destination)
    staying = stay + next_setup + slot.reloading
    value += price_time(problem, kind, driving, staying)
    (opens, closes, gaps), (held, overrun) = window_at(problem, own), hold_up(frame, own, slot, drive_in)
    loaded = (slot.loads_from + slot.reloading + drive_in) * (slot.reload > 0)
    window = Window(max(opens, max(held, loaded)), closes, gaps)
    drive_in += (slot.aside_drive + slot.reloading) * (slot.reload > 0)
    onward += (slot.aside_drive + slot.reloading) * (slot.reload < 0) + next_setup
    call = delay(frame, totals, slot, source, target, drive_in, window, stay, onward, best - value)
    value += penalised(max(overrun, call.late), totals.penalties[DURATION])
    lead = max(min(leg_from(frame, slot.tail).latest - onward - stay, closes), window.opens) - drive_in
    detour = Detour(value, farther, driving, driving + staying, lead, call.time, out, onward)
    value += price_delay(frame, totals, own, slot, detour, call.time - stay, best - value)
    return Detour(value, farther, driving, driving + staying, lead, call.time, out, onward)


@inline
def offer(frame: Frame, own: Stop, tail: int, best: int) -> int:
    """For the stop `own`, behind the node `tail`. Once it is not below `best`, it may fall short."""
    leg = leg_from(frame, tail)
    totals = totals_of(frame, leg.route)
    detour = detour_to(
        frame, totals, own, slot_at(frame, tail), best, clock_of(frame, leg), int32_variables()
    )
    if detour.value >= best:
        return detour.value
    return detour.value + admission(frame, totals, own) + price_limits(frame, totals, leg, detour)
