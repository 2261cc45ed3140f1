"""A route's legs, laid out along its links: where each goes, how long it is, and what is aboard."""

from ...pointers import Pointer, advance, wide
from ...runtime import inline
from ..arcs import arc, detour
from ..memory import row_of
from ..rich.layout import (
    CAPACITY,
    EARLY,
    FORBIDDEN,
    LATE,
    LOCATION,
    RELEASE,
    SERVICE,
    RichProblem,
)
from ..rich.routes import (
    BREACHES,
    DISTANCE,
    DRIVE,
    KIND,
    LEG,
    MOST_INT32,
    ROUTE,
    STOPS,
    SUCC,
    TOTAL_WORK,
    WORK,
    Frame,
    in_turn,
    is_barred,
    kind_of,
    row,
    start_node,
    stop,
    totals_of,
)
from .clock import Window
from .layout import (
    ABOARD,
    AMOUNT,
    AMOUNTS,
    BACK,
    BROUGHT,
    CARGO,
    CLOSES,
    COLLECTED,
    DEPOTS,
    DRIVING,
    FROM,
    GAP,
    GAPS,
    GATHERED,
    HOME,
    LOADS,
    MAX_RELOADS,
    NEXT,
    OPENS,
    PEAK_AFTER,
    PEAK_BEFORE,
    PLACE,
    PROFILE,
    RELOADS,
    SETUP,
    SHIPPED,
    SLOWNESS,
    SLOWNESS_BITS,
    STAY,
    TO,
    UNDELIVERED,
    VIA,
)


@inline
def leg_at(frame: Frame, leg: int) -> Pointer:
    return advance(frame.rows, leg)


@inline
def leg_from(frame: Frame, node: int) -> int:
    return node * frame.problem.more.row_words


@inline
def vehicle_of(problem: RichProblem, kind: int) -> Pointer:
    return row_of(problem.more.vehicles, kind)


@inline
def window_before(its: Pointer) -> Window:
    """That of the place which a leg leaves."""
    return Window(wide(its[OPENS]), wide(its[CLOSES]), wide(its[GAPS]))


@inline
def is_customer(problem: RichProblem, location: int) -> bool:
    return (location > 0) & (location <= problem.customers)


@inline
def time_for(vehicle: Pointer, length: int) -> int:
    """Rounded up."""
    return -(-length * vehicle[SLOWNESS] >> SLOWNESS_BITS)


@inline
def road(problem: RichProblem, vehicle: Pointer, origin: int, destination: int) -> tuple[int, int]:
    """Its distance and its time. One that is FORBIDDEN takes no time."""
    profile = vehicle[PROFILE]
    length = in_turn(problem, origin, destination, arc(problem.arcs, profile + origin, destination))
    length *= origin != destination
    if problem.rules.own_times:
        return length, arc(problem.times, profile + origin, destination)
    return length, time_for(vehicle, length * (length != FORBIDDEN))


@inline
def roads_past(problem: RichProblem, profile: int, location: int, tail: int, head: int) -> tuple[int, int]:
    into, out = detour(problem.arcs, profile + location, tail, head)
    return in_turn(problem, tail, location, into), in_turn(problem, location, head, out)


@inline
def setup_after(problem: RichProblem, origin: int, location: int) -> int:
    own = row_of(problem.stops, location)
    return own[SETUP] * (own[PLACE] != row_of(problem.stops, origin)[PLACE])


@inline
def _may_reload(vehicle: Pointer, depot: int) -> bool:
    column = DEPOTS + 0
    while vehicle[column] != 0 and vehicle[column] != depot:
        column += 1
    return vehicle[column] != 0


@inline
def lay_legs(frame: Frame, route: int) -> None:
    """The start's BACK is the end. A trip's home OPENS once all its goods are released."""
    problem, totals, start = frame.problem, totals_of(frame, route), start_node(frame, route)
    vehicle, own, leg = vehicle_of(problem, totals[KIND]), stop(frame, start), leg_from(frame, start)
    its, node, home, origin = leg_at(frame, leg), wide(row(frame, start)[SUCC]), leg, wide(own[LOCATION])
    its[BACK], its[HOME], its[FROM], its[WORK] = leg_from(frame, start + 1), leg, origin, 0
    its[OPENS], its[CLOSES], its[GAPS], its[STAY] = own[EARLY], own[LATE], 0, 0
    stops = reloads = breaches = distance = driving = work = via = 0
    row(frame, node)[VIA] = row(frame, start + 1)[VIA] = 0
    while True:
        own, following = row_of(problem.stops, via) if via else stop(frame, node), leg_from(frame, node)
        following += problem.more.leg_words if via else 0
        location, stay, is_end = wide(own[LOCATION]), wide(own[SERVICE]), node >= frame.customers
        length, drive = road(problem, vehicle, origin, location) if stops or not is_end else (0, 0)
        its[NEXT], its[TO], its[LEG], its[DRIVE] = following, location, length, drive
        stay += setup_after(problem, origin, location) if problem.more.prepared else 0
        distance, breaches = distance + length * (length != FORBIDDEN), breaches + (length == FORBIDDEN)
        driving, work, home = driving + drive, work + drive + stay, following if via else home
        its = leg_at(frame, following)
        its[BACK], its[HOME], its[FROM], its[ROUTE], its[WORK] = (
            leg,
            home,
            location,
            route,
            min(work, MOST_INT32),
        )
        its[OPENS], its[CLOSES], its[GAPS], its[STAY] = own[EARLY], own[LATE], 0 if is_end else own[GAP], stay
        if is_end:
            break
        leg, origin = following, location
        if via:
            breaches, reloads, via = breaches + (not _may_reload(vehicle, via)), reloads + 1, 0
        else:
            if problem.rules.released:
                leg_at(frame, home)[OPENS] = max(leg_at(frame, home)[OPENS], own[RELEASE])
            breaches += problem.rules.skilled and is_barred(problem, own, totals[KIND])
            stops, node = stops + 1, wide(its[SUCC])
            via = wide(row(frame, node)[VIA])
    totals[STOPS], totals[RELOADS], totals[BREACHES] = (
        stops,
        reloads,
        breaches + max(reloads - vehicle[MAX_RELOADS], 0),
    )
    totals[DISTANCE], totals[DRIVING], totals[TOTAL_WORK] = distance, driving, work


@inline
def load_legs(frame: Frame, route: int, load: int) -> int:
    """For one kind of load. Returns the sum of the trips' overloads.

    What leaves the depot is only known at a trip's end, so the way back adds it.
    """
    problem, leg, column = frame.problem, leg_from(frame, start_node(frame, route)), LOADS + load * CARGO
    capacity, end = (
        kind_of(problem, totals_of(frame, route)[KIND])[CAPACITY + load],
        wide(leg_at(frame, leg)[BACK]),
    )
    overload = shipped = gathered = delivered = peak = 0
    while leg != end:
        its = leg_at(frame, leg)
        amounts, cargo = (
            advance(row_of(problem.stops, wide(its[FROM])), AMOUNTS + load * AMOUNT),
            advance(its, column),
        )
        shipped, gathered, delivered = (
            shipped + amounts[SHIPPED],
            gathered + amounts[COLLECTED],
            delivered + amounts[BROUGHT],
        )
        cargo[ABOARD] = aboard = shipped + gathered - delivered
        cargo[PEAK_BEFORE] = peak = max(peak, aboard)
        cargo[UNDELIVERED], cargo[GATHERED], leg = delivered, gathered, wide(its[NEXT])
        if not is_customer(problem, wide(its[TO])):
            overload, gathered, delivered, peak = (
                overload + max(peak + delivered - capacity, 0),
                0,
                0,
                shipped,
            )
    leg = wide(leg_at(frame, end)[BACK])
    while leg != end:
        its = leg_at(frame, leg)
        cargo, leg = advance(its, column), wide(its[BACK])
        if not is_customer(problem, wide(its[TO])):
            delivered, peak = wide(cargo[UNDELIVERED]), 0
        cargo[ABOARD] = aboard = cargo[ABOARD] + delivered
        cargo[PEAK_AFTER] = peak = max(peak, aboard)
        cargo[PEAK_BEFORE], cargo[UNDELIVERED] = (
            cargo[PEAK_BEFORE] + delivered,
            delivered - cargo[UNDELIVERED],
        )
    return overload
