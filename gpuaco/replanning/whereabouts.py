"""How far a vehicle has come by now: as planned, or as its driver reports."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from gpuaco.cpu_reference.situation import Past
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle, metrics, validation
from gpuaco.replanning.courses import Call, Course
from gpuaco.text import quoted


class Sighting(NamedTuple):
    """A vehicle at a row, or at a point whose nearest row that is."""

    row: int
    point: np.ndarray | None = None


def sighting_of(given: Any, instance: Instance, name: str) -> Sighting:
    if isinstance(given, str | int) and str(given) in instance.ids:
        return Sighting(instance.ids.index(str(given)))
    try:
        point = np.array(given.split(",") if isinstance(given, str) else given, float).reshape(2)
    except (TypeError, ValueError):
        raise InputError(
            f"{quoted(name)} must be at a stop's id or at two coordinates, not {reprlib.repr(given)}"
        ) from None
    if instance.coordinates is None:
        raise InputError(f"the stops have no coordinates, so name the stop that {quoted(name)} is at")
    validation.require_points(validation.points([point]), instance.geographic, lambda _: quoted(name))
    return Sighting(int(_straight(instance, point).argmin()), point)


def _straight(instance: Instance, point: np.ndarray) -> np.ndarray:
    """To each row."""
    is_measured = instance.distances is None
    metric = instance.metric if is_measured else "great_circle" if instance.geographic else "euclidean"
    points, rows = np.vstack([instance.coordinates, point]), np.arange(instance.rows)  # type: ignore[list-item]
    return metrics.between(
        points, np.array(instance.rows), rows, metric, instance.rounding if is_measured else "none"
    )


def _legs_from(
    roads: Instance, at: Sighting, last: int
) -> tuple[tuple[float, float], tuple[np.ndarray, np.ndarray]]:
    """From the last stop to a point, and on to each row. A matrix knows only the ways of the nearest row."""
    assert roads.coordinates is not None
    assert at.point is not None
    straight, rows = _straight(roads, at.point), np.arange(roads.rows)
    spans, approach, onward = _straight(roads, roads.coordinates[at.row]), list[float](), list[np.ndarray]()
    for measure, matrix in (
        (roads.distance, roads.distances),
        (roads.duration, roads.durations if roads.durations is not None else roads.distances),
    ):
        if matrix is None:
            onward.append(straight / (roads.speed if onward else 1))
            approach.append(float(onward[-1][last]))
            continue
        known = measure(at.row, rows) * (rows != at.row)
        usable = (spans > 0) & np.isfinite(known)
        gap = straight[at.row] * (np.median(known[usable] / spans[usable]) if usable.any() else 0)
        onward.append(known + gap)
        approach.append(float(np.nan_to_num(measure(last, at.row), posinf=0) + gap))
    return (approach[0], approach[1]), (onward[0], onward[1])


class Tracker:
    def __init__(self, instance: Instance, now: float, done: set[int] | None) -> None:
        self._instance, self._now, self._done = instance, now, done

    def locate(
        self, kind: Vehicle, route: list[int], course: Course, seen: Sighting | None
    ) -> tuple[list[int], Past | None]:
        """Its route with its history first, and that history."""
        now, calls, done = self._now, course.calls, self._done
        started = [call.stop for call in calls if call.start < now and not self._is_reload(call)]
        if done is None and (gone := [stop for stop in started if isinstance(stop, str)]):
            raise InputError(
                f"the plan has served {quoted(gone[0])} by {self._instance.time(now)}, which is no longer a "
                "stop; keep the served stops in the table or, if it was cancelled, name those with --done"
            )
        served = set(started) if done is None else done.intersection(route)
        finished = {call.stop for call in calls if call.departure <= now and not self._is_reload(call)}
        has_left = course.departure < now and bool(calls or course.end > course.departure)
        if not served and (seen.row == kind.start and seen.point is None if seen else not has_left):
            return route, None
        begun = self._begun(course)
        if (
            seen is None
            and served in (set(started), finished)
            and all(call.stop in route for call in calls[:begun])
        ):
            return route, self._as_planned(kind, route, course, begun)
        return self._as_reported(kind, route, course, served, seen)

    def _is_reload(self, call: Call) -> bool:
        return isinstance(call.stop, int) and call.stop < self._instance.depots

    def _begun(self, course: Course) -> int:
        """A stop has begun with the drive to it. What a reload takes on is open until it starts."""
        leaves = [course.departure, *(call.departure for call in course.calls)]
        begins = (
            call.start if self._is_reload(call) else left
            for call, left in zip(course.calls, leaves, strict=False)
        )
        return sum(moment < self._now for moment in begins)

    def _as_planned(self, kind: Vehicle, route: list[int], course: Course, begun: int) -> Past:
        stops, times = route[:begun], [call[1:] for call in course.calls[:begun]]
        last, arrives = stops[-1] if stops else kind.start, times[-1][2] if times else course.departure
        place, has_turned = last, arrives < self._now
        if has_turned and course.calls[begun:]:
            place, arrives = int(course.calls[begun].stop), course.calls[begun].arrival
        elif has_turned:
            place, arrives = last if kind.end is None else kind.end, course.end
        pauses = [own for own in course.pauses if own.leg < begun + has_turned]
        reloads = sum(stop < self._instance.depots for stop in stops)
        may_load = place in kind.reloads and reloads < kind.max_reloads
        is_over = has_turned and begun == len(course.calls) and kind.end is not None and not may_load
        arrives = max(arrives, pauses[-1].end) if pauses else arrives
        approach, aboard = self._leg(kind, last, place), self._aboard(route[begun:])
        return Past(
            course.departure, stops, times, pauses, place, arrives, approach, None, None, aboard, is_over
        )

    def _as_reported(
        self, kind: Vehicle, route: list[int], course: Course, served: set[Any], seen: Sighting | None
    ) -> tuple[list[int], Past]:
        """It is where it was seen, or else at its last stop. No time of its history lies after now."""
        now, depots = self._now, self._instance.depots
        calls = [call for call in course.calls if call.stop in route]
        reached = max((place + 1 for place, call in enumerate(calls) if call.stop in served), default=0)
        if self._done is None:
            reached = max(reached, sum(call.start < now for call in calls))
        history = [call for call in calls[:reached] if call.stop in served or self._is_reload(call)]
        stops = [int(call.stop) for call in history]
        times = [(min(call.arrival, now), min(call.start, now), min(call.departure, now)) for call in history]
        loaded = max((place + 1 for place, stop in enumerate(route[:reached]) if stop < depots), default=0)
        ahead = [stop for stop in route[loaded:reached] if stop not in served] + route[reached:]
        returned = [stop for stop in route[:loaded] if stop >= depots and stop not in served]
        pauses = [
            own._replace(leg=sum(start < own.start for _, start, _ in times))
            for own in course.pauses
            if own.start < now
        ]
        last, point, onward = stops[-1] if stops else kind.start, seen.point if seen else None, None
        place = seen.row if seen else last
        if seen and point is not None:
            approach, onward = _legs_from(self._instance.driven_by(kind), seen, last)
        else:
            approach = self._leg(kind, last, place)
        arrives, departure = max(now, pauses[-1].end) if pauses else now, min(course.departure, now)
        past = Past(
            departure,
            stops,
            times,
            pauses,
            place,
            arrives,
            approach,
            onward,
            point,
            self._aboard(ahead),
            False,
        )
        return stops + ahead + returned, past

    def _leg(self, kind: Vehicle, tail: int, head: int) -> tuple[float, float]:
        if tail == head:
            return 0.0, 0.0
        roads = self._instance.driven_by(kind)
        distance, time = np.nan_to_num(
            [roads.distance(tail, head), roads.duration(tail, head)], posinf=0
        ).tolist()
        return distance, time

    def _aboard(self, ahead: list[int]) -> frozenset[int]:
        trip = next((place for place, stop in enumerate(ahead) if stop < self._instance.depots), len(ahead))
        return frozenset(stop for stop in ahead[:trip] if self._instance.has_goods[stop])
