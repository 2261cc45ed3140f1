"""Time along a route, with several windows and with breaks. A break may interrupt a drive.

No leg is chosen for a break. Each moment is kept for every number of breaks that the driver may have taken
by then, and only the numbers that are the least late go on. That is exact for a route that can be in time.
"""

from typing import NamedTuple

from ...pointers import Pointer, advance, wide
from ...runtime import inline
from ..memory import row_of
from ..rich.layout import RichProblem
from .layout import BREAK, BREAK_EARLY, BREAK_GAP, BREAK_LATE, BREAKS, CLOSE, LENGTH, NEXT_GAP, REOPEN

NO_TIME = (1 << 31) - 1  # for a number of breaks that is ruled out; negated, as a latest time


class Window(NamedTuple):
    opens: int
    closes: int
    gap: int  # the first between those


@inline
def _past_gaps(problem: RichProblem, gap: int, time: int, side: int) -> int:
    """A time in a gap moves to that side of it."""
    while gap:
        own = row_of(problem.more.gaps, gap)
        time, gap = wide(own[side]) if own[CLOSE] < time < own[REOPEN] else time, wide(own[NEXT_GAP])
    return time


@inline
def first_start(problem: RichProblem, window: Window, arrival: int) -> tuple[int, int]:
    """When the service starts, and how late that would have been."""
    start = _past_gaps(problem, window.gap, max(arrival, window.opens), REOPEN)
    return min(start, window.closes), max(start - window.closes, 0)


@inline
def last_start(problem: RichProblem, window: Window, deadline: int) -> tuple[int, int]:
    """The same backward: the last start up to a deadline, and how early that would have been."""
    start = _past_gaps(problem, window.gap, min(deadline, window.closes), CLOSE)
    return max(start, window.opens), max(window.opens - start, 0)


@inline
def breaks_of(problem: RichProblem, kind: int) -> int:
    return row_of(problem.more.vehicles, kind)[BREAKS]


@inline
def _break(problem: RichProblem, kind: int, number: int) -> tuple[Window, int]:
    own = advance(row_of(problem.more.breaks, kind), number * BREAK)
    return Window(wide(own[BREAK_EARLY]), wide(own[BREAK_LATE]), wide(own[BREAK_GAP])), wide(own[LENGTH])


@inline
def copy_times(source: Pointer, target: Pointer, breaks: int) -> None:
    for taken in range(breaks + 1):
        target[taken] = source[taken]


@inline
def drive_on(problem: RichProblem, kind: int, times: Pointer, drive: int) -> None:
    """Departures become arrivals."""
    breaks = breaks_of(problem, kind)
    for taken in range(breaks, -1, -1):
        rested = times[taken]
        if rested != NO_TIME:
            times[taken] = unbroken = rested + drive
            for number in range(taken, breaks):
                window, length = _break(problem, kind, number)
                rested, unbroken = first_start(problem, window, rested)[0] + length, unbroken + length
                times[number + 1] = min(times[number + 1], max(rested, unbroken))


@inline
def drive_back(problem: RichProblem, kind: int, times: Pointer, drive: int) -> None:
    """The latest arrivals become the latest departures."""
    for taken in range(breaks_of(problem, kind) + 1):
        rested = times[taken]
        if rested != -NO_TIME:
            times[taken] = unbroken = rested - drive
            for number in range(taken - 1, -1, -1):
                window, length = _break(problem, kind, number)
                rested, unbroken = last_start(problem, window, rested - length)[0], unbroken - length
                times[number] = max(times[number], min(rested, unbroken))


@inline
def call_at(problem: RichProblem, kind: int, times: Pointer, window: Window, stay: int) -> tuple[int, int]:
    """Arrivals become departures. Returns the first of those, and the lateness, also for the next break."""
    breaks, first, least = breaks_of(problem, kind), NO_TIME + 0, 1 << 62
    for taken in range(breaks + 1):
        if times[taken] != NO_TIME:
            start, late = first_start(problem, window, times[taken])
            due = _break(problem, kind, taken)[0].closes if taken < breaks else NO_TIME - 1
            depart, late = min(start + stay, due), late + max(start + stay - due, 0)
            for worse in range(taken if late < least else 0):
                times[worse], first = NO_TIME, NO_TIME
            times[taken], least = depart if late <= least else NO_TIME, min(late, least)
            first = min(first, times[taken])
    return first, least


@inline
def call_back(problem: RichProblem, kind: int, times: Pointer, window: Window, stay: int) -> int:
    """The latest departures become the latest arrivals. Returns the last of those."""
    last, least = -NO_TIME + 0, 1 << 62
    for taken in range(breaks_of(problem, kind) + 1):
        if times[taken] != -NO_TIME:
            (start, early), rested = last_start(problem, window, times[taken] - stay), 0
            if taken:
                before, length = _break(problem, kind, taken - 1)
                rested = before.opens + length
            start, early = max(start, rested), early + max(rested - start, 0)
            for worse in range(taken if early < least else 0):
                times[worse], last = -NO_TIME, -NO_TIME
            times[taken], least = start if early <= least else -NO_TIME, min(early, least)
            last = max(last, times[taken])
    return last


@inline
def late_by(times: Pointer, deadlines: Pointer, breaks: int) -> int:
    least = NO_TIME + 0
    for taken in range(breaks + 1):
        least = min(least, max(wide(times[taken]) - deadlines[taken], 0))
    return least
