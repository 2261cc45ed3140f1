"""How far a vehicle has come by now: as planned, or as its driver reports."""

from typing import Any

import numpy as np

from gpuaco.cpu_reference.problem import exceeds
from gpuaco.cpu_reference.situation import Leg, Past
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.replanning.courses import A_SECOND, Call, Course
from gpuaco.replanning.sightings import Sighting, legs_from
from gpuaco.text import quoted


class Tracker:
    def __init__(
        self, instance: Instance, now: float, kind: Vehicle, route: list[int], course: Course
    ) -> None:
        self._instance, self._now, self._kind = instance.driven_by(kind), now, kind
        self._route, self._course = route, course
        self.is_astray = False  # whether nothing tells where it is

    def locate(self, done: set[int] | None, seen: Sighting | None) -> tuple[list[int], Past | None]:
        """Its route with its history first, and that history."""
        now, route, course = self._now, self._route, self._course
        visits = [call for call in course.calls if not self._is_reload(call)]
        started = [call.stop for call in visits if call.start < now]
        if done is None and (gone := [stop for stop in started if isinstance(stop, str)]):
            raise InputError(
                f"the plan has served {quoted(gone[0])} by {self._instance.time(now)}, which is no longer a "
                "stop; keep the served stops in the table or, if it was cancelled, name those with --done"
            )
        served = set(started) if done is None else done.intersection(route)
        has_left = course.departure < now and bool(course.calls or course.end > course.departure)
        if not served and (seen.row == self._kind.start and seen.point is None if seen else not has_left):
            return route, None
        begun, finished = self._begun(), {call.stop for call in visits if call.departure <= now}
        if served in (set(started), finished) and all(call.stop in route for call in course.calls[:begun]):
            past = self._as_planned(begun)
            if seen is None or (seen.point is None and seen.row == past.place and past.arrives <= now):
                return route, past
        self.is_astray = seen is None
        return self._as_reported(served, seen, by_the_plan=done is None)

    def _is_reload(self, call: Call) -> bool:
        return isinstance(call.stop, int) and call.stop < self._instance.depots

    def _begun(self) -> int:
        """A stop begins with the drive to it; a reload, or a stop with new hours, only with its start."""
        leaves = [self._course.departure, *(call.departure for call in self._course.calls)]
        calls = zip(self._course.calls, leaves, strict=False)
        return sum(
            call.start < self._now or (left < self._now and self._still_holds(call)) for call, left in calls
        )

    def _still_holds(self, call: Call) -> bool:
        if isinstance(call.stop, str) or self._is_reload(call):
            return isinstance(call.stop, str)
        *earlier, (opens, closes) = self._instance.windows_of(call.stop)
        windows = *earlier, (opens, closes + self._instance.leeway[call.stop])
        return any(
            opens - A_SECOND <= call.start and not exceeds(call.start, closes) for opens, closes in windows
        )

    def _as_planned(self, begun: int) -> Past:
        course, kind, (history, ahead) = (
            self._course,
            self._kind,
            (self._course.calls[:begun], self._course.calls[begun:]),
        )
        last = int(history[-1].stop) if history else kind.start
        place, arrives = last, history[-1].departure if history else course.departure
        if has_gone_on := arrives < self._now:
            home = last if kind.end is None else kind.end
            place, arrives = (int(ahead[0].stop), ahead[0].arrival) if ahead else (home, course.end)
        pauses = [own for own in course.pauses if own.leg < begun + has_gone_on]
        past = self._past(history, pauses, self._route[begun:], place, arrives)
        return past._replace(is_over=past.is_over and has_gone_on)

    def _as_reported(
        self, served: set[Any], seen: Sighting | None, *, by_the_plan: bool
    ) -> tuple[list[int], Past]:
        """It is where it was seen, or else at its last stop. No time of its history lies after now."""
        now, route, depots = self._now, self._route, self._instance.depots
        calls = [call for call in self._course.calls if call.stop in route]
        reached = max((place + 1 for place, call in enumerate(calls) if call.stop in served), default=0)
        reached = max(reached, sum(call.start < now for call in calls) * by_the_plan)
        history = [
            call._replace(
                arrival=min(call.arrival, now), start=min(call.start, now), departure=min(call.departure, now)
            )
            for call in calls[:reached]
            if call.stop in served or self._is_reload(call)
        ]
        loaded = max((place + 1 for place, stop in enumerate(route[:reached]) if stop < depots), default=0)
        ahead = [stop for stop in route[loaded:reached] if stop not in served] + route[reached:]
        returned = [stop for stop in route[:loaded] if stop >= depots and stop not in served]
        pauses = [
            own._replace(leg=sum(call.start < own.start for call in history))
            for own in self._course.pauses
            if own.start < now
        ]
        last = int(history[-1].stop) if history else self._kind.start
        past = self._past(history, pauses, ahead, seen.row if seen else last, now)
        if seen and seen.point is not None:
            approach, onward = legs_from(self._instance, seen, last)
            past = past._replace(approach=approach, onward=onward, point=seen.point, is_over=False)
        return past.stops + ahead + returned, past._replace(is_over=past.is_over and bool(history))

    def _past(
        self, history: list[Call], pauses: list[Any], ahead: list[int], place: int, arrives: float
    ) -> Past:
        instance, kind, stops = self._instance, self._kind, [int(call.stop) for call in history]
        *legs, approach = self._legs([kind.start, *stops, place], [call.distance for call in history])
        trip = next((index for index, stop in enumerate(ahead) if stop < instance.depots), len(ahead))
        may_load = place in kind.reloads and sum(stop < instance.depots for stop in stops) < kind.max_reloads
        return Past(
            departure=min(self._course.departure, self._now),
            stops=stops,
            times=[call.times for call in history],
            legs=legs,
            pauses=pauses,
            place=place,
            arrives=max(arrives, pauses[-1].end) if pauses else arrives,
            approach=approach,
            onward=None,
            point=None,
            aboard=frozenset(stop for stop in ahead[:trip] if instance.has_goods[stop]),
            is_over=place == kind.end and not (ahead or may_load),
        )

    def _legs(self, rows: list[int], stated: list[float | None]) -> list[Leg]:
        """A detour that the plan states takes time in proportion."""
        tails, heads = np.array(rows[:-1]), np.array(rows[1:])
        lengths, drives = (
            np.where(tails == heads, 0, own(tails, heads)).tolist()
            for own in (self._instance.distance, self._instance.duration)
        )
        legs = []
        for length, drive, driven in zip(lengths, drives, [*stated, None], strict=True):
            length, drive = (0.0, 0.0) if length + drive == np.inf else (length, drive)
            is_detour = driven is not None and exceeds(driven, length + 1e-9)
            legs.append(
                (driven, drive * driven / length if length else drive)
                if driven and is_detour
                else (length, drive)
            )
        return legs
