"""With a choice of windows or of breaks, a route's shortest day may be neither its first nor its last.

The audit tries each in turn, for each stage in which the driver may begin.
"""

from ...pointers import wide
from ...runtime import outlined
from ..layout import NEVER
from ..rich.frames import Frame, leg_from, start_node, stop, totals_of
from ..rich.hooks import audit, end_by
from ..rich.routes import TO_THE_END, settle, time_backward, time_onward
from .book import Detailed, Packing, rule
from .breaks.rule import begin_in, day_begun_in, next_beginning
from .breaks.stages import ANY_STAGE
from .duration import Day, day_of, hours_of
from .timetable.layout import needs_trials


@rule(Detailed)
def has_several_days(packing: Packing) -> bool:
    has_choice = packing.instance.several_windows or any(kind.breaks for kind in packing.fleet)
    return Day in packing.blocks and bool(has_choice) and not needs_trials(packing)


@outlined
def _shortest_duration(frame: Frame, route: int, least: int, enough: int) -> int:
    """Of a route that is in time. It stops at one that is short `enough`. A last pass restores the times."""
    problem, totals, start = frame.problem, totals_of(frame, route), start_node(frame, route)
    first, end, closes = leg_from(frame, start), leg_from(frame, start + 1), stop(frame, start + 1).closes
    last_departure, shortest, leaves = end.latest, wide(NEVER), 0
    stage = next_beginning(problem, totals.kind, ANY_STAGE, last_departure)
    while True:
        first.departure, has_later_day = leaves, False
        begin_in(frame, route, stage)
        if time_onward(frame, route, start, TO_THE_END) == 0 or stage == ANY_STAGE:
            end.latest = closes if stage == ANY_STAGE else end.departure
            end_by(frame, route)
            time_backward(frame, route, start + 1, TO_THE_END)
            if stage == ANY_STAGE:
                return least if shortest == NEVER else shortest
            last, resting = day_begun_in(frame, route, stage)
            busy = totals.work + resting
            shortest = min(shortest, max(busy, end.departure - last))
            # A day with a wait is held by some window, which the next tick misses.
            has_later_day, leaves = shortest > busy and leaves <= last < last_departure, last + 1
        if shortest <= enough:
            stage, leaves = ANY_STAGE, 0
        elif not has_later_day:
            stage, leaves = next_beginning(problem, totals.kind, stage, last_departure), 0


@has_several_days.part(audit)
def _audit(frame: Frame, route: int) -> None:
    totals, start = totals_of(frame, route), start_node(frame, route)
    hours, day = hours_of(frame.problem, totals.kind), day_of(frame.problem, totals)
    # Where time costs nothing, any day within the limit will do.
    enough = max(day.duration, 0 if hours.is_priced else hours.max_duration)
    if (
        totals.stops
        and not totals.lateness
        and leg_from(frame, start + 1).departure - leg_from(frame, start).departure > enough
    ):
        duration = _shortest_duration(frame, route, day.duration, enough)
        day.unforeseen = duration - day.duration if duration > enough else 0
        settle(frame, route)
