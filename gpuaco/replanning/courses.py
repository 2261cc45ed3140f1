"""When the earlier plan has each vehicle where. A plan that was made in mid-day cannot be timed anew."""

import math
from typing import Any, NamedTuple

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.timetable import Pause
from gpuaco.cpu_reference.trips import drive
from gpuaco.formats.reading.plans.cells import names_meant
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan import Plan
from gpuaco.plan.renaming import Timeline
from gpuaco.replanning.moments import moment_of

_A_SECOND = 1.001 / 60  # to which files round a time of day


class Call(NamedTuple):
    stop: int | str  # its row, or its id if it is no longer a stop
    arrival: float
    start: float
    departure: float


class Course(NamedTuple):
    departure: float
    calls: list[Call]
    pauses: list[Pause]
    end: float
    is_stated: bool = True  # or else it was timed anew, without any stop that is gone

    @property
    def moments(self) -> list[float]:
        return [self.departure, *(time for call in self.calls for time in call[1:]), self.end]


def course_of(journey: Journey, stops: list[Any]) -> Course:
    calls = [Call(stop, *visit[1:4]) for stop, visit in zip(stops, journey.visits, strict=True)]
    return Course(journey.departure, calls, journey.pauses, journey.end)


def courses_of(
    instance: Instance, routes: list[list[int]], vehicles: list[Vehicle], initial: Any, timelines: Any
) -> list[Course]:
    rows = {own: row for row, own in enumerate(instance.ids)}
    if isinstance(initial, Plan) and initial.instance.calendar == instance.calendar:
        stated: list[Course | None] = [
            course_of(
                journey,
                [rows.get(initial.instance.ids[stop], initial.instance.ids[stop]) for stop in journey.stops],
            )
            for journey in initial.journeys
        ]
    elif timelines:
        cells = names_meant((visit[0] for own in timelines for visit in own.visits), instance.ids)
        rows |= {cell: rows[own] for cell, own in cells.items()}
        stated = [_read(instance, kind, own, rows) for kind, own in zip(vehicles, timelines, strict=True)]
    else:
        stated = [None] * len(routes)
    courses = []
    for route, kind, course in zip(routes, vehicles, stated, strict=True):
        is_current = course and [call.stop for call in course.calls if call.stop in route] == route
        if not (course and is_current and isinstance(initial, Plan)):
            anew = course_of(drive(instance, kind, route), route)._replace(is_stated=False)
            course = course if course and is_current and not _agree(course, anew) else anew
        courses.append(course)
    return courses


def _agree(stated: Course, anew: Course) -> bool:
    pairs = zip(stated.moments[1:-1], anew.moments[1:-1], strict=False)
    return len(stated.calls) == len(anew.calls) and all(
        math.isclose(*own, abs_tol=_A_SECOND) for own in pairs
    )


def _read(instance: Instance, kind: Vehicle, timeline: Timeline, rows: dict[str, int]) -> Course | None:
    """None if a time is missing, or an edit has left them out of order."""
    calls, roads = [], instance.driven_by(kind)
    for stop, *cells in timeline.visits:
        arrival, waiting, departure = (moment_of(cell, instance) for cell in cells)
        if arrival is None or waiting is None or departure is None:
            return None
        calls.append(Call(rows.get(stop, stop), arrival, min(arrival + waiting, departure), departure))
    known = [call for call in calls if isinstance(call.stop, int)] or [Call(kind.start, 0, 0, 0)]
    first, last = moment_of(timeline.departure, instance), moment_of(timeline.end, instance)
    pauses = _pauses(instance, kind, timeline, calls)
    if calls and first is None:
        first = calls[0].arrival - float(roads.duration(kind.start, known[0].stop))
        first = max(first - sum(own.end - own.start for own in pauses if own.leg == 0), 0)
    if calls and last is None:
        last = calls[-1].departure + (
            0 if kind.end is None else float(roads.duration(known[-1].stop, kind.end))
        )
        last += sum(own.end - own.start for own in pauses if own.leg == len(calls))
    course = None if first is None or last is None else Course(first, calls, pauses, last)
    return course if course and course.moments == sorted(course.moments) else None


def _pauses(instance: Instance, kind: Vehicle, timeline: Timeline, calls: list[Call]) -> list[Pause]:
    pauses, left = [], list(enumerate(kind.breaks))
    for leg, _, cell, is_rest in timeline.pauses:
        end = moment_of(cell, instance)
        while (
            end is not None
            and not is_rest
            and left
            and end - left[0][1].length > left[0][1].last_moment + _A_SECOND
        ):
            left.pop(0)
        if end is not None and 0 <= leg <= len(calls) and (kind.rest if is_rest else left):
            number, (length, *_) = (REST, kind.rest) if is_rest else left.pop(0)
            start = end - length if is_rest else min(end - length, kind.breaks[number].last_moment)
            driven = max(start - calls[leg - 1].departure, 0) if leg else 0.0
            pauses.append(Pause(number, leg, start, start, end, driven))
    return pauses
