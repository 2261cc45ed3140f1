"""When the earlier plan has each vehicle where. A plan that was made in mid-day cannot be timed anew."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.timetable import Pause, first_start
from gpuaco.cpu_reference.trips import drive
from gpuaco.errors import InputError
from gpuaco.formats.reading.plans.cells import names_meant
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan import Plan
from gpuaco.plan.renaming import Timeline
from gpuaco.replanning.moments import moment_of

A_SECOND = 1.001 / 60  # to which files round a time of day


class Call(NamedTuple):
    stop: int | str  # its row, or its id if it is no longer a stop
    arrival: float
    start: float
    departure: float
    distance: float | None = None  # of the leg to it, where a plan from mid-day may have taken a detour

    @property
    def times(self) -> tuple[float, float, float]:
        return self.arrival, self.start, self.departure


class Course(NamedTuple):
    departure: float
    calls: list[Call]
    pauses: list[Pause]
    end: float
    is_guessed: bool = False  # timed anew, without any stop that is gone


def made_at(instance: Instance, initial: Any, timelines: Sequence[Timeline]) -> float | None:
    """The `now` of a plan from mid-day."""
    if isinstance(initial, Plan):
        return initial.situation.now if initial.situation else None
    return moment_of(timelines[0].now, instance) if timelines else None


class Courses:
    def __init__(self, instance: Instance, initial: Any, timelines: Sequence[Timeline]) -> None:
        self._instance, self._timelines = instance, timelines
        is_usable = isinstance(initial, Plan) and initial.instance.calendar == instance.calendar
        self._plan: Plan | None = initial if is_usable else None
        self._is_from_mid_day = made_at(instance, initial, timelines) is not None
        self._rows = {own: row for row, own in enumerate(instance.ids)}
        cells = names_meant((str(visit[0]) for own in timelines for visit in own.visits), instance.ids)
        self._rows |= {cell: self._rows[own] for cell, own in cells.items()}

    def of_route(self, place: int, kind: Vehicle, route: list[int]) -> Course:
        """`place` is the route's among the plan's."""
        stated = None
        if self._plan:
            journey, ids = self._plan.journeys[place], self._plan.instance.ids
            stated = self._of_journey(
                journey, [self._rows.get(ids[stop], ids[stop]) for stop in journey.stops]
            )
        elif self._timelines:
            if route and self._is_from_mid_day and not self._timelines[place].visits:
                raise InputError(
                    "the plan was made in mid-day, but lacks its times; use its .json, .csv or .xlsx file"
                )
            stated = self._read(kind, self._timelines[place])
        if stated and [call.stop for call in stated.calls if call.stop in route] != route:
            stated = None
        if stated and self._plan:
            return stated
        anew = self._of_journey(drive(self._instance, kind, route), list(route))
        if stated is None:
            return anew._replace(is_guessed=bool(route))
        return anew if _agree(stated, anew) else stated  # whose times are not rounded

    def _of_journey(self, journey: Journey, stops: list[int | str]) -> Course:
        legs = journey.legs.tolist() if self._is_from_mid_day else itertools.repeat(None)
        calls = [
            Call(stop, *visit[1:4], leg)
            for stop, visit, leg in zip(stops, journey.visits, legs, strict=False)
        ]
        return Course(journey.departure, calls, journey.pauses, journey.end)

    def _read(self, kind: Vehicle, timeline: Timeline) -> Course | None:
        """From where an edit has left the times missing or out of order, they follow from those before."""
        instance, calls = self._instance, list(self._stated_calls(timeline))
        roads, stops = (
            instance.driven_by(kind),
            [self._rows.get(str(own[0]), str(own[0])) for own in timeline.visits],
        )
        if stops and not calls:
            return None
        for stop in stops[len(calls) :]:
            arrival = calls[-1].departure + _drive(roads, calls[-1].stop, stop)
            start = first_start(instance.windows_of(stop), arrival) if isinstance(stop, int) else arrival
            calls.append(
                Call(
                    stop, arrival, start, start + (roads.service_times[stop] if isinstance(stop, int) else 0)
                )
            )
        pauses = list(self._pauses(kind, timeline, calls))
        first, last = moment_of(timeline.departure, instance), moment_of(timeline.end, instance)
        if calls and (first is None or first > calls[0].arrival):
            first = max(calls[0].arrival - _drive(roads, kind.start, stops[0]) - _paused(pauses, 0), 0)
        if calls and (last is None or last < calls[-1].departure):
            last = calls[-1].departure + _drive(roads, stops[-1], kind.end) + _paused(pauses, len(calls))
        return None if first is None or last is None else Course(first, calls, pauses, last)

    def _stated_calls(self, timeline: Timeline) -> Iterator[Call]:
        left, driven = 0.0, 0.0
        for stop, *cells in timeline.visits:
            arrival, waiting, departure, distance = (moment_of(cell, self._instance) for cell in cells)
            if arrival is None or waiting is None or departure is None or not left <= arrival <= departure:
                return
            leg = distance - driven if distance is not None and self._is_from_mid_day else None
            yield Call(
                self._rows.get(str(stop), str(stop)),
                arrival,
                min(arrival + waiting, departure),
                departure,
                leg,
            )
            left, driven = departure, distance or 0.0

    def _pauses(self, kind: Vehicle, timeline: Timeline, calls: list[Call]) -> Iterator[Pause]:
        """A file does not say which break each is: it is the next that could start so late."""
        stated = ((moment_of(cell, self._instance), is_rest) for cell, is_rest in timeline.pauses)
        breaks = enumerate(kind.breaks)
        for end, is_rest in sorted((end, is_rest) for end, is_rest in stated if end is not None):
            if is_rest:
                found = (REST, end - kind.rest[0]) if kind.rest else None
            else:
                fitting = (each for each in breaks if end - each[1].length <= each[1].last_moment + A_SECOND)
                found = next(
                    ((number, min(end - own.length, own.last_moment)) for number, own in fitting), None
                )
            if found:
                number, start = found
                leg = sum(call.departure <= start + A_SECOND for call in calls)
                yield Pause(
                    number, leg, start, start, end, max(start - calls[leg - 1].departure, 0) if leg else 0.0
                )


def _drive(roads: Instance, tail: int | str, head: int | str | None) -> float:
    return float(roads.duration(tail, head)) if isinstance(tail, int) and isinstance(head, int) else 0.0


def _paused(pauses: list[Pause], leg: int) -> float:
    return sum(own.end - own.start for own in pauses if own.leg == leg)


def _agree(stated: Course, anew: Course) -> bool:
    times = ([own.departure, *(time for call in own.calls for time in call.times)] for own in (stated, anew))
    is_alike = len(stated.calls) == len(anew.calls) > 0
    return is_alike and all(math.isclose(*pair, abs_tol=A_SECOND) for pair in zip(*times, strict=True))
