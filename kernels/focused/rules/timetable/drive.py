"""One trial: a route driven from one departure, with one choice of legs for its pauses."""

from typing import NamedTuple

from ....pointers import Pointer, advance, int64_variables, start_of, wide
from ....runtime import inline, outlined
from ...layout import NEVER
from ...rich.frames import Frame, leg_from, start_node, totals_of
from ...rich.hooks import following, mate_of, preceding, role_of, stop_at, window_of
from ...rich.layout import MOST_INT32, RATE_BITS, RichProblem
from ...rich.windows import Gap, Window, first_start, last_start
from ..lateness import MOST_LATE_COST, due_at
from .layout import NO_LEG, SKIPPED, WAY_BITS, Pause, Terms, Trial, Visit, ride_of, terms_of, visit_of
from .speeds import departure_for, drive_until

_MOST_RESTS = 1 << 12  # on a leg; more leave the rest of it undriven, and the trial faulty


class Choice(NamedTuple):
    legs: Pointer  # for each break. One that cannot wait so long is taken at its last chance.
    rests: Pointer  # the legs at whose ends one is taken before it is due, up to NO_LEG
    taken: Pointer  # out: each break's leg, or NO_LEG


@inline
def pause_of(terms: Terms, number: int) -> Pause:
    return Pause(advance(terms.pauses, number * terms.pause_width))


@inline
def visit_at(frame: Frame, node: int) -> Visit:
    return visit_of(frame.problem, leg_from(frame, node))


@inline
def _start_within(problem: RichProblem, window: Window, arrival: int) -> tuple[int, int]:
    """A vehicle that is late stays late."""
    start, late = first_start(problem, window, arrival)
    return start + late, late


@inline
def _closing(problem: RichProblem, window: Window, start: int) -> int:
    """Of the window in which it lies."""
    gaps = window.gaps
    while gaps:
        gap = Gap(advance(start_of(problem.lists), gaps))
        if start <= gap.closes:
            return gap.closes
        gaps = gap.next
    return max(window.closes, start)


@outlined
def _drive_on(
    problem: RichProblem, terms: Terms, trial: Trial, leg: int, until: int, spares_rest: bool
) -> None:
    """To the leg's end or until then, with each rest that falls due."""
    for _ in range(_MOST_RESTS):
        if trial.left == 0 or trial.now >= until:
            return
        stops, trial.left = drive_until(
            problem, terms, trial.now, trial.left, min(until, trial.now + terms.most_driving - trial.driven)
        )
        trial.driving += stops - trial.now
        trial.now, trial.driven = stops, trial.driven + stops - trial.now
        if trial.left == 0 or stops == until or (spares_rest and until <= stops + terms.rest):
            return
        trial.now, trial.driven, trial.resting = stops + terms.rest, 0, trial.resting + terms.rest
        trial.last_forced_rest = leg
    trial.faults += 1


@inline
def _take_break(problem: RichProblem, terms: Terms, trial: Trial, leg: int, own: Pause) -> int:
    """One that counts as a rest is put off along its leg. Returns its start."""
    window = Window(own.opens, own.closes, own.gaps)
    start = _start_within(problem, window, trial.now)[0]
    if own.is_rest:
        last = drive_until(
            problem, terms, trial.now, trial.left, trial.now + terms.most_driving - trial.driven
        )[0]
        start = max(start, last_start(problem, window, last)[0])
    _drive_on(problem, terms, trial, leg, start, own.is_rest == 1)
    start, late = _start_within(problem, window, max(start, trial.now))
    trial.now, trial.driven, trial.lateness = (
        start + own.length,
        trial.driven * (1 - own.is_rest),
        trial.lateness + late,
    )
    return start


@inline
def _next_owed(terms: Terms, legs: Pointer, departure: int, number: int) -> tuple[int, int]:
    """The first break from that number on that is still to be taken, and the soonest last moment of those."""
    first, deadline = terms.breaks, NEVER
    for later in range(terms.breaks - 1, number - 1, -1):
        closes = pause_of(terms, later).closes
        if legs[later] != SKIPPED and (terms.all_breaks or closes >= departure):
            first, deadline = later, min(deadline, closes)
    return first, deadline


@inline
def rests_at(choice: Choice, leg: int) -> bool:
    k = 0
    while choice.rests[k] != NO_LEG and choice.rests[k] != leg:
        k += 1
    return choice.rests[k] == leg


@inline
def ride_excess(frame: Frame, node: int) -> int:
    """At a delivery, by the last trial."""
    limit = ride_of(frame.problem, stop_at(frame, node)).limit
    if limit == MOST_INT32 or role_of(frame, node) > 0:
        return 0
    pickup = visit_at(frame, mate_of(frame, node))
    return max(visit_at(frame, node).start - pickup.start - pickup.stay - limit, 0)


@outlined
def drive(frame: Frame, route: int, departure: int, choice: Choice, trial: Trial) -> None:
    problem, kind, node = frame.problem, totals_of(frame, route).kind, start_node(frame, route)
    terms, end, ahead = terms_of(problem, kind), node + 1, Trial(int64_variables())
    for column in range(Trial.WIDTH):
        advance(trial, column)[0] = 0
    trial.departure = trial.now = departure
    trial.last_forced_rest, leg = NO_LEG, 0
    for number in range(terms.breaks):
        choice.taken[number] = NO_LEG
    number, deadline = _next_owed(terms, choice.legs, departure, 0)
    while node != end:
        node = following(frame, node)
        visit, window, rest = (
            visit_at(frame, node),
            window_of(frame, node),
            terms.rest * rests_at(choice, leg),
        )
        left_at, driving, resting, breaks = trial.now, trial.driving, trial.resting, 0
        trial.left, leave_by = visit.way << WAY_BITS, wide(MOST_INT32)
        while True:  # the rest of the leg is tried without a break, which stands unless one must be taken
            for column in range(Trial.WIDTH if number < terms.breaks else 0):
                advance(ahead, column)[0] = advance(trial, column)[0]
            _drive_on(problem, terms, trial, leg, NEVER, False)
            start, late = _start_within(problem, window, max(trial.now + rest, visit.held))
            if number == terms.breaks or not (
                choice.legs[number] <= leg
                or start + visit.stay > deadline
                or (terms.all_breaks and node == end)
            ):
                break
            for column in range(Trial.WIDTH):
                advance(trial, column)[0] = advance(ahead, column)[0]
            own = pause_of(terms, number)
            begins = _take_break(problem, terms, trial, leg, own)
            closes = _closing(problem, Window(own.opens, own.closes, own.gaps), begins)
            leave_by = min(leave_by, closes - breaks - (trial.resting - resting))
            breaks, choice.taken[number] = breaks + own.length, leg
            trial.faults += visit.overloaded >> number & 1
            number, deadline = _next_owed(terms, choice.legs, departure, number + 1)
        trial.resting, trial.driven = trial.resting + rest, 0 if rest else trial.driven
        visit.driving, visit.resting = (
            min(trial.driving - driving, MOST_INT32),
            min(trial.resting - resting, MOST_INT32),
        )
        paused = breaks + trial.resting - resting
        trial.waited += start - left_at - (trial.driving - driving) - paused
        visit.start, visit.waits = min(start, MOST_INT32), start > trial.now + rest
        visit.waited, visit.paused, visit.leave_by = (
            min(trial.waited, MOST_INT32),
            min(paused, MOST_INT32),
            leave_by,
        )
        due, rate = due_at(frame, kind, node)
        trial.late_cost = min(
            trial.late_cost + (max(visit.start - due, 0) * rate >> RATE_BITS), MOST_LATE_COST
        )
        trial.lateness += late + ride_excess(frame, node)
        trial.now, leg = start + visit.stay, leg + 1
    trial.end, trial.paid = trial.now, (trial.now - departure) * terms.shortest
    is_missed = False
    for number in range(terms.breaks):
        closes = pause_of(terms, number).closes
        is_missed |= (choice.legs[number] == SKIPPED) & (departure <= closes < trial.end)
    trial.faults += (terms.breaks + 1) * is_missed


@inline
def latest_departure(frame: Frame, route: int, trial: Trial) -> int:
    """After that trial: the last that should make neither the end later, nor any stop late or later."""
    problem, kind, start = frame.problem, totals_of(frame, route).kind, start_node(frame, route)
    node, latest = start + 1, trial.end
    while node != start:
        visit = visit_at(frame, node)
        closes, (due, rate) = (
            _closing(problem, window_of(frame, node), visit.start),
            due_at(frame, kind, node),
        )
        closes = min(closes, due) if rate or not terms_of(problem, kind).shortest else closes
        latest = max(min(latest - visit.stay, closes), visit.start)
        latest = departure_for(problem, terms_of(problem, kind), latest, visit.way << WAY_BITS)
        latest, node = min(latest - visit.paused, visit.leave_by), preceding(frame, node)
    return min(latest, window_of(frame, start).closes)
