"""Routes as linked rows, and all that follows from their order: times, loads, and the totals of each.

Lateness is counted as Nagata, Bräysy and Dullaert (2010) count it: a vehicle that comes too late pays the
difference, and goes on as if it had been in time. So the lateness of a whole route changes by what can be
seen at the one leg that changes.
"""

from typing import NamedTuple

from ...pointers import Pointer, advance, start_of, wide
from ...runtime import inline
from ..arcs import arc, detour, is_matrix
from ..layout import DURATION, FRACTION_BITS, LOAD
from .layout import (
    ABSENCE,
    ABSENT_ROUND,
    CAPACITY,
    DEMAND,
    DISTANCE_RATE,
    DURATION_RATE,
    EARLIEST,
    EARLY,
    END,
    FIXED_COST,
    FORBIDDEN,
    LAST_END,
    LAST_START,
    LATE,
    LOCATION,
    MAX_DISTANCE,
    MAX_DURATION,
    NEEDS,
    RATE_BITS,
    RELEASE,
    REQUIRED,
    SERVICE,
    START,
    RichProblem,
)

# `rows`: a node, and the leg that leaves it, with its distance (LEG) and its time (DRIVE). DEPART is the
# earliest time at which the vehicle can leave, and LATEST the latest at which it may reach the successor.
# WORK is the driving and service up to there. At a route's end, LATEST is the latest time to leave its start.
PRED, ROUTE, LEG, DRIVE, DEPART, LATEST, WORK, SUCC, ROW = range(9)
UNROUTED = -1  # as a ROUTE
# `routes`, after the excess of LOAD and of DURATION. The latter sums lateness and what is past a limit on
# time or distance. BREACHES counts forbidden legs and missing skills. ROOM follows for each kind of load.
KIND, RATE, STOPS, DISTANCE, TOTAL_WORK, LATENESS, SPAN, BREACHES, COST, PENALTIES = range(2, 12)
SURCHARGES, VALUE, ROOM = PENALTIES + 2, PENALTIES + 4, PENALTIES + 5
BREACH = 1 << 50  # as a value
MOST_INT32 = (1 << 31) - 1
_MOST_BREACHES, _MOST_PENALISED_BITS = 255, 56  # that count, so that values fit 64 bits
_COARSE_BITS = 22


class Frame(NamedTuple):
    """Where routes are kept. Its nodes are the customers, then a start and an end for each route."""

    problem: RichProblem
    customers: int
    stops: Pointer  # the problem's, by node
    rows: Pointer
    routes: Pointer
    peaks: Pointer  # with mixed loads, by node and kind: the highest load up to its leg, and from its leg on


@inline
def row_words(problem: RichProblem) -> int:
    return ROW


@inline
def totals_words(problem: RichProblem) -> int:
    return ROOM + problem.load_kinds


@inline
def role_of(frame: Frame, node: int) -> int:
    """1 for a shipment's pickup and -1 for its delivery, which only an intricate problem has."""
    return 0


@inline
def mate_of(frame: Frame, node: int) -> int:
    """The other end of its shipment, or else the node itself."""
    return node


@inline
def row(frame: Frame, node: int) -> Pointer:
    return advance(frame.rows, node * row_words(frame.problem))


@inline
def stop(frame: Frame, node: int) -> Pointer:
    return advance(frame.stops, node * frame.problem.stops.shape[1])


@inline
def totals_of(frame: Frame, route: int) -> Pointer:
    return advance(frame.routes, route * totals_words(frame.problem))


@inline
def peaks_of(frame: Frame, node: int) -> Pointer:
    return advance(frame.peaks, 2 * node * frame.problem.load_kinds)


@inline
def kind_of(problem: RichProblem, kind: int) -> Pointer:
    return advance(start_of(problem.kinds), kind * problem.kinds.shape[1])


@inline
def start_node(frame: Frame, route: int) -> int:
    return frame.customers + 2 * route


@inline
def absences_of(frame: Frame, node: int) -> Pointer:
    return advance(stop(frame, node), frame.problem.stops.shape[1] - 1)


@inline
def prize_of(frame: Frame, node: int) -> int:
    """As the ants see it."""
    if frame.problem.rules.shrinks and absences_of(frame, node)[0]:
        return ABSENCE + absences_of(frame, node)[0] * ABSENT_ROUND
    return start_of(frame.problem.prizes)[stop(frame, node)[LOCATION]]


@inline
def forfeit_of(frame: Frame, node: int) -> int:
    """What it adds to the cost while it is unserved."""
    prize = start_of(frame.problem.prizes)[stop(frame, node)[LOCATION]]
    return ABSENCE if prize == REQUIRED else prize


@inline
def is_barred(problem: RichProblem, own: Pointer, kind: int) -> bool:
    return start_of(problem.admits)[own[NEEDS] * problem.admits.shape[1] + kind] == 0


@inline
def in_turn(problem: RichProblem, origin: int, destination: int, leg: int) -> int:
    """Only a backhaul or the end follows a backhaul, and none comes first. A matrix has that written in."""
    if not is_matrix(problem.arcs) and problem.rules.backhauls:
        first, last = problem.first_backhaul, problem.customers
        early = (origin > last) & (destination >= first) & (destination <= last)
        late = (origin >= first) & (origin <= last) & (destination > 0) & (destination < first)
        return FORBIDDEN if early | late else leg
    return leg


@inline
def leg_between(problem: RichProblem, origin: int, destination: int) -> tuple[int, int]:
    """Its distance and its time."""
    leg = in_turn(problem, origin, destination, arc(problem.arcs, origin, destination))
    return leg, arc(problem.times, origin, destination) if problem.rules.own_times else leg


@inline
def legs_past(problem: RichProblem, location: int, tail: int, head: int) -> tuple[int, int]:
    """The distances of tail -> location and of location -> head."""
    into, out = detour(problem.arcs, location, tail, head)
    return in_turn(problem, tail, location, into), in_turn(problem, location, head, out)


@inline
def link(frame: Frame, tail: int, head: int) -> None:
    """An unused vehicle stays where it is."""
    its = row(frame, tail)
    leg, drive = leg_between(
        frame.problem, wide(stop(frame, tail)[LOCATION]), wide(stop(frame, head)[LOCATION])
    )
    used = (tail < frame.customers) | (head < frame.customers)
    its[SUCC], its[LEG], its[DRIVE] = head, leg * used, drive * used
    row(frame, head)[PRED] = tail


@inline
def open_route(frame: Frame, route: int, kind: int) -> None:
    """Empty, for a vehicle of that kind. It has yet to be refreshed."""
    vehicle, start, totals = kind_of(frame.problem, kind), start_node(frame, route), totals_of(frame, route)
    leaving, ending = stop(frame, start), stop(frame, start + 1)
    leaving[LOCATION], leaving[EARLY], leaving[LATE] = vehicle[START], vehicle[EARLIEST], vehicle[LAST_START]
    ending[LOCATION], ending[EARLY], ending[LATE] = vehicle[END], 0, vehicle[LAST_END]
    leaving[SERVICE] = ending[SERVICE] = leaving[DEMAND] = ending[DEMAND] = 0
    totals[KIND], totals[RATE] = kind, vehicle[DISTANCE_RATE]
    for column in range(PENALTIES, VALUE):
        totals[column] = 0
    row(frame, start)[ROUTE], row(frame, start)[PRED] = route, start
    link(frame, start, start + 1)


@inline
def penalised(excess: int, penalty: int) -> int:
    """Their product, up to a bound. A penalty that must outweigh a great prize loses its last bits."""
    if (excess | penalty) >> _MOST_PENALISED_BITS // 2 == 0:
        return excess * penalty
    shift = _COARSE_BITS * (penalty >> _MOST_PENALISED_BITS // 2 > 0)
    return min(min(excess, 1 << 34) * (penalty >> shift), 1 << _MOST_PENALISED_BITS - shift) << shift


@inline
def value_of(totals: Pointer) -> int:
    """The cost with the penalties, but without the breaches."""
    value = (totals[COST] << FRACTION_BITS) + penalised(totals[LOAD], totals[PENALTIES + LOAD])
    return value + penalised(totals[DURATION], totals[PENALTIES + DURATION])


@inline
def breach_value(totals: Pointer) -> int:
    return min(totals[BREACHES], _MOST_BREACHES) * BREACH


@inline
def _settle(frame: Frame, route: int) -> None:
    """Derive a route's cost, its excess and its value from its other totals."""
    problem, totals = frame.problem, totals_of(frame, route)
    vehicle, overload = kind_of(problem, totals[KIND]), max(-totals[ROOM], 0)
    for load in range(1, problem.load_kinds):
        overload += max(-totals[ROOM + load], 0)
    cost, overrun = totals[DISTANCE] * totals[RATE], totals[LATENESS]
    if problem.rules.spanned:
        end = row(frame, start_node(frame, route) + 1)
        totals[SPAN] = span = max(totals[TOTAL_WORK], end[DEPART] - end[LATEST])
        cost += min(span, MOST_INT32) * vehicle[DURATION_RATE]
        overrun += max(span - vehicle[MAX_DURATION], 0) + max(totals[TOTAL_WORK] - problem.max_work, 0)
    if problem.rules.ranged:
        overrun += max(totals[DISTANCE] - vehicle[MAX_DISTANCE], 0)
    used = totals[STOPS] > 0
    totals[LOAD], totals[DURATION] = overload, overrun * used
    totals[COST] = ((cost >> RATE_BITS) + vehicle[FIXED_COST]) * used
    totals[VALUE] = value_of(totals)


@inline
def _serve(own: Pointer, arrival: int) -> tuple[int, int]:
    """The departure from a stop, and the lateness there."""
    return min(max(arrival, own[EARLY]), own[LATE]) + own[SERVICE], max(arrival - own[LATE], 0)


@inline
def _latest_arrival(own: Pointer, its: Pointer) -> int:
    return max(min(its[LATEST] - its[DRIVE] - own[SERVICE], own[LATE]), own[EARLY])


@inline
def _pull_back(frame: Frame, node: int, is_exact_before: bool) -> None:
    """Set LATEST from a node's leg back to the start. If it was exact before, only as far as it changes."""
    its = row(frame, node)
    while node < frame.customers:
        latest, node = _latest_arrival(stop(frame, node), its), wide(its[PRED])
        its = row(frame, node)
        if is_exact_before and its[LATEST] == latest:
            return
        its[LATEST] = latest
    row(frame, node + 1)[LATEST] = max(_latest_arrival(stop(frame, node), its), its[DEPART])


@inline
def _push_on(frame: Frame, node: int) -> None:
    """Set DEPART and WORK behind a node. Without durations, only as far as DEPART changes."""
    its = row(frame, node)
    depart, work = wide(its[DEPART]), wide(its[WORK])
    while True:
        node, drive = wide(its[SUCC]), its[DRIVE]
        own, its = stop(frame, node), row(frame, node)
        depart, work = _serve(own, depart + drive)[0], min(work + drive + own[SERVICE], MOST_INT32)
        is_done = (node >= frame.customers) | (its[DEPART] == depart) & (frame.problem.rules.spanned == 0)
        its[DEPART], its[WORK] = depart, work
        if is_done:
            return


@inline
def _first_departure(frame: Frame, start: int) -> int:
    depart, node = wide(stop(frame, start)[EARLY]), wide(row(frame, start)[SUCC])
    while frame.problem.rules.released and node < frame.customers:
        depart, node = max(depart, stop(frame, node)[RELEASE]), wide(row(frame, node)[SUCC])
    return depart


@inline
def _missing_skills(frame: Frame, start: int, kind: int) -> int:
    missing, node = 0, wide(row(frame, start)[SUCC])
    while node < frame.customers:
        missing, node = (
            missing + is_barred(frame.problem, stop(frame, node), kind),
            wide(row(frame, node)[SUCC]),
        )
    return missing


@inline
def _highest_load(frame: Frame, start: int, load: int) -> int:
    """Of one kind. With mixed loads it also writes the peaks."""
    kinds, carried, node = frame.problem.load_kinds, 0, wide(row(frame, start)[SUCC])
    while node < frame.customers:
        carried, node = carried + stop(frame, node)[DEMAND + load], wide(row(frame, node)[SUCC])
    if not frame.problem.rules.mixed:
        return carried
    node, highest = start, carried
    while True:
        peaks_of(frame, node)[2 * load] = min(highest, MOST_INT32)
        if row(frame, node)[SUCC] >= frame.customers:
            break
        node = wide(row(frame, node)[SUCC])
        carried += stop(frame, node)[DEMAND + kinds + load] - stop(frame, node)[DEMAND + load]
        highest = max(highest, carried)
    highest = carried
    while True:
        peaks_of(frame, node)[2 * load + 1] = min(highest, MOST_INT32)
        if node == start:
            return highest
        carried -= stop(frame, node)[DEMAND + kinds + load] - stop(frame, node)[DEMAND + load]
        highest, node = max(highest, carried), wide(row(frame, node)[PRED])


@inline
def refresh(frame: Frame, route: int) -> None:
    """Derive all else about a route from its links."""
    problem, totals, node = frame.problem, totals_of(frame, route), start_node(frame, route)
    start, its, depart = node, row(frame, node), _first_departure(frame, node)
    lateness = max(depart - stop(frame, start)[LATE], 0)
    stops = distance = forbidden = work = carried = 0
    its[DEPART], its[WORK] = depart, 0
    while True:
        node, leg, drive = wide(its[SUCC]), its[LEG], its[DRIVE]
        own, its = stop(frame, node), row(frame, node)
        distance, forbidden, carried = distance + leg, forbidden + (leg == FORBIDDEN), carried + own[DEMAND]
        its[ROUTE] = route
        if problem.rules.timed:
            depart, late = _serve(own, depart + drive)
            lateness, work = lateness + late, work + drive + own[SERVICE]
            its[DEPART], its[WORK] = depart, min(work, MOST_INT32)
        if node >= frame.customers:
            break
        stops += 1
    if problem.rules.timed:
        row(frame, wide(its[PRED]))[LATEST] = own[LATE]
        _pull_back(frame, wide(its[PRED]), False)
    totals[STOPS], totals[DISTANCE], totals[TOTAL_WORK] = stops, distance - forbidden * FORBIDDEN, work
    totals[LATENESS], totals[BREACHES] = lateness, forbidden
    if problem.rules.skilled:
        totals[BREACHES] += _missing_skills(frame, start, totals[KIND])
    capacities = advance(kind_of(problem, totals[KIND]), CAPACITY)
    totals[ROOM] = capacities[0] - carried
    for load in range(1 - problem.rules.mixed, problem.load_kinds):
        totals[ROOM + load] = capacities[load] - _highest_load(frame, start, load)
    _settle(frame, route)


@inline
def lateness_past(own: Pointer, its: Pointer, depart: int, into: int, out: int) -> tuple[int, int]:
    """For a stop that is put into a row's leg: the departure from it, and the change in lateness."""
    depart, late = _serve(own, depart + into)
    before = max(its[DEPART] + its[DRIVE] - its[LATEST], 0)
    return depart, late + max(depart + out - its[LATEST], 0) - before


@inline
def splice(frame: Frame, node: int, tail: int) -> bool:
    """Put a customer behind a node of a fresh route. False if the route must now be refreshed."""
    problem, its, new, own = frame.problem, row(frame, tail), row(frame, node), stop(frame, node)
    route, head, leg, drive = wide(its[ROUTE]), wide(its[SUCC]), its[LEG], its[DRIVE]
    totals, rules = totals_of(frame, route), problem.rules
    location, origin, destination = (
        wide(own[LOCATION]),
        stop(frame, tail)[LOCATION],
        stop(frame, head)[LOCATION],
    )
    drive_in, drive_out = into, out = legs_past(problem, location, wide(origin), wide(destination))
    if rules.own_times:
        drive_in, drive_out = detour(problem.times, location, wide(origin), wide(destination))
    depart, lateness = lateness_past(own, its, wide(its[DEPART]), drive_in, drive_out)
    new[SUCC], new[PRED], new[ROUTE], new[LEG], new[DRIVE] = head, tail, route, out, drive_out
    new[DEPART], new[LATEST] = depart, its[LATEST]
    new[WORK] = min(its[WORK] + drive_in + own[SERVICE], MOST_INT32)
    its[SUCC], its[LEG], its[DRIVE], row(frame, head)[PRED] = node, into, drive_in, node
    if rules.mixed or rules.released or totals[STOPS] == 0:
        return False
    forbidden = wide(into == FORBIDDEN) + (out == FORBIDDEN) - (leg == FORBIDDEN)
    totals[STOPS] += 1
    totals[DISTANCE] += into + out - leg - forbidden * FORBIDDEN
    totals[BREACHES] += forbidden + (rules.skilled and is_barred(problem, own, totals[KIND]))
    totals[ROOM] -= own[DEMAND]
    for load in range(1, problem.load_kinds):
        totals[ROOM + load] -= own[DEMAND + load]
    if rules.timed:
        totals[LATENESS] += lateness
        totals[TOTAL_WORK] += drive_in + own[SERVICE] + drive_out - drive
        _push_on(frame, node)
        its[LATEST] = -1  # so that the change is carried past the old leg
        _pull_back(frame, node, True)
    _settle(frame, route)
    return True
