"""The cheapest place in a route for a stop, or for both ends of a shipment, and moving them in and out."""

from ....pointers import Pointer, int32_variables
from ....runtime import inline
from ...layout import DURATION, LOAD, NEVER
from ...rich.frames import Frame, leg_from, penalised, start_node, stop, totals_of
from ...rich.hooks import (
    Detour,
    Slot,
    clock_of,
    following,
    hand_on_reload,
    mate_of,
    price_company,
    price_home,
    price_limits,
    price_ride,
    reach,
    role_of,
    stop_at,
    window_of,
)
from ...rich.insertion import blinks_at
from ...rich.layout import BREACH, FORBIDDEN, UNROUTED, Stop, Totals
from ...rich.offers import admission, detour_to, slot_at
from ...rich.roads import road, stay_at
from ...rich.routes import link
from ..cargo import overload_in_passing
from ..reloads import beside_reload, depots_of, reloading_at, ways_to_reload

NOWHERE = NEVER  # as a tail
_LONGEST_RIDE = 256  # legs that are tried for a delivery, so that a long route is no square of work


@inline
def _is_past(totals: Totals, own: Stop, departure: int, best: int) -> bool:
    """Whether the stop has closed so long ago that no later leg can be worth it."""
    return departure > own.closes and penalised(departure - own.closes, totals.penalties[DURATION]) >= best


@inline
def _best_delivery(
    frame: Frame, totals: Totals, node: int, slot: Slot, first: Detour, best: int, clock: Pointer
) -> tuple[int, int]:
    """Behind a pickup in that slot: the value of both if it is below `best`, and the delivery's tail."""
    problem, pickup, own = frame.problem, stop(frame, node), stop(frame, mate_of(frame, node))
    tail, chosen, overload, after, ride = slot.tail, node, 0, int32_variables(), 0
    slot = Slot(
        tail,
        pickup.location,
        slot.destination,
        first.departure,
        first.length_out,
        first.onward,
        0,
        0,
        0,
        0,
        0,
    )
    while True:
        leg = leg_from(frame, slot.tail)
        overload = max(overload, overload_in_passing(problem, totals, pickup, leg))
        base = first.value + penalised(overload, totals.penalties[LOAD])
        second = detour_to(frame, totals, own, slot, best - base, clock, after)
        value = base + second.value
        if value < best:
            farther, driving = first.farther + second.farther, first.driving + second.driving
            work = first.work + second.work
            lead = min(second.lead - first.work, first.lead + leg.work)
            value += price_ride(frame, pickup, tail, first, slot, second)
            value += price_limits(
                frame,
                totals,
                leg,
                Detour(0, farther, driving, work, lead, second.departure, 0, second.onward),
            )
        if value < best:
            best, chosen = value, node if slot.tail == tail else slot.tail
        passed, ride = following(frame, slot.tail), ride + 1
        if passed >= frame.customers or base >= best or ride == _LONGEST_RIDE:
            return best, chosen
        window = window_of(frame, passed)
        stay = stay_at(problem, totals.kind, stop_at(frame, slot.tail).location, stop_at(frame, passed))
        departure = (
            reach(frame, totals.kind, clock, clock, slot.departure, slot.drive, window, stay, False).time
            * problem.clocked
        )
        if _is_past(totals, own, departure, best - base):
            return best, chosen
        slot = slot_at(frame, passed)
        slot = Slot(passed, slot.origin, slot.destination, departure, slot.length, slot.drive, 0, 0, 0, 0, 0)


@inline
def best_place(
    frame: Frame, node: int, route: int, best: int, blinks: int, exhausted: int
) -> tuple[int, int, int]:
    """The value, and the tail and the way that `put_in` takes. The tail is NOWHERE unless it beats `best`."""
    problem, totals, own = frame.problem, totals_of(frame, route), stop(frame, node)
    tail = start_node(frame, route)
    base, is_pickup, end = admission(frame, totals, own), role_of(frame, node) > 0, tail + 1
    base, clock = base + price_company(frame, route, own), int32_variables()
    ways = 0 if is_pickup else ways_to_reload(problem, totals)
    best, chosen, chosen_way, turn = best - base, NOWHERE, 0, 0
    while tail != end and (best > 0 or base == 0):
        leg, head = leg_from(frame, tail), following(frame, tail)
        if _is_past(totals, own, leg.departure, best):
            break
        way = (
            depots_of(problem, totals.kind).locations[turn - 1 >> 1] * (1 if turn & 1 else -1) if turn else 0
        )
        too_early = (own.opens - max(leg.latest, leg.departure + leg.drive)) * problem.clocked
        is_near = too_early <= 0 or penalised(too_early, totals.penalties[DURATION]) < best
        if is_near and (way == 0 or 0 <= (tail if way > 0 else head) < frame.customers):
            slot, bound = slot_at(frame, tail), best
            if way:
                slot = beside_reload(problem, totals.kind, slot, way)
            elif is_pickup and problem.forbids:  # its delivery, right behind it, can mend a forbidden way on
                bound += BREACH * (road(problem, totals.kind, own.location, slot.destination)[0] == FORBIDDEN)
            surcharge = price_home(frame, totals, own, slot, exhausted)
            detour = detour_to(frame, totals, own, slot, bound - surcharge, clock_of(frame, leg), clock)
            value = detour.value + surcharge
            if value < bound and is_pickup:
                value, way = _best_delivery(frame, totals, node, slot, detour, best - surcharge, clock)
                value += surcharge
            elif value < best:
                value += price_limits(frame, totals, leg, detour)
            if value < best and not blinks_at(blinks, node, tail + turn):
                best, chosen, chosen_way = value, tail, way
        turn = turn + 1 if is_near and turn < ways else 0
        tail = tail if turn else head
    return best + base, chosen, chosen_way


@inline
def _put_behind(frame: Frame, node: int, tail: int) -> None:
    if frame.problem.reloads:
        reloading_at(frame, node).via = 0
        if tail < 0:
            hand_on_reload(frame, ~tail, node)
            tail = leg_from(frame, ~tail).pred
    for side in range(2):
        link(frame, tail if side else node, node if side else leg_from(frame, tail).succ)


@inline
def put_in(frame: Frame, node: int, tail: int, way: int) -> None:
    """For a pickup, `way` is the node before its delivery. For another stop it is the depot of a new reload
    before it, or negated, behind it. The route has yet to be updated."""
    is_pickup = role_of(frame, node) > 0
    for side in range(1 + is_pickup):
        _put_behind(frame, mate_of(frame, node) if side else node, way if side else tail)
    if way and not is_pickup:
        reloading_at(frame, node if way > 0 else leg_from(frame, node).succ).via = abs(way)


@inline
def take_out(frame: Frame, node: int) -> None:
    """With the other end of its shipment. A reload before either stays where it is."""
    for side in range(abs(role_of(frame, node)), -1, -1):
        own = mate_of(frame, node) if side else node
        leg = leg_from(frame, own)
        hand_on_reload(frame, own, leg.succ)
        link(frame, leg.pred, leg.succ)
        leg.route = UNROUTED
