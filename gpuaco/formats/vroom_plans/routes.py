"""One vehicle's given route: when it gets where, and which rules it breaks there."""

import itertools
from collections.abc import Iterator
from math import inf

from gpuaco.errors import InputError
from gpuaco.formats.reading.vroom.legs import measure, spots_along
from gpuaco.formats.reading.vroom.request import Driver, Request, Rest, Task
from gpuaco.formats.roads import Router
from gpuaco.formats.vroom_plans.steps import Step
from gpuaco.formats.vroom_plans.timing import Moment, Timetable
from gpuaco.formats.writing.values import Record
from gpuaco.formats.writing.vroom_records import Logbook, Written, listed_violations
from gpuaco.instance.windows import Windows

_TICKS = 100  # in a second. VROOM counts these, so that a speed factor rounds nothing.
_LONGEST_DRIVE = 10**13  # seconds; a float no longer holds each tick far past it


class GivenRoute:
    def __init__(
        self, request: Request, driver: Driver, steps: list[Step], router: Router | None, *, geometry: bool
    ) -> None:
        self._request, self._driver, self._steps = request, driver, steps
        self.tasks = [step.what for step in steps if isinstance(step.what, Task)]
        has_costs = "costs" in request.matrices.get(driver.profile, {})
        needs_metres = geometry or driver.max_distance is not None or (driver.costs.per_km and not has_costs)
        spots = spots_along(driver, self.tasks)
        self._legs = measure(request, driver, spots, router, needs_metres=bool(needs_metres))
        self._drives = [seconds * driver.slowness for seconds in self._legs["durations"].tolist()]
        if sum(self._drives) > _TICKS * _LONGEST_DRIVE:
            raise InputError(f"{driver.path} drives for over {_LONGEST_DRIVE:,} seconds", code="limit")
        self._stays = list(self._setups_and_services())
        self.timetable = Timetable(list(self._moments()))

    @property
    def has_distances(self) -> bool:
        return "distances" in self._legs

    def _setups_and_services(self) -> Iterator[tuple[int, int]]:
        driver = self._driver
        kind, place = driver.type, driver.start and self._request.place_of(driver.start)
        for what, _, _ in self._steps:
            if isinstance(what, Task):
                before, place = place, self._request.place_of(what.spot)
                setup = _by_type(what.setup_per_type, kind, what.setup) * (before != place)
                yield setup, _by_type(what.service_per_type, kind, what.service)
            else:
                yield 0, what.service if isinstance(what, Rest) else 0

    def _windows(self, what: Task | Rest | str) -> Windows:
        if not isinstance(what, str):
            return what.time_windows
        opens, closes = self._driver.time_window
        return ((opens, inf) if what == "start" else (0, closes),)

    def _moments(self) -> Iterator[Moment]:
        drives = iter([0, *self._drives])
        for (what, after, before), stay in zip(self._steps, self._stays, strict=True):
            windows = tuple((_TICKS * opens, _TICKS * closes) for opens, closes in self._windows(what))
            drive = None if isinstance(what, Rest) else next(drives)
            yield Moment(windows, _TICKS * after, _TICKS * before, _TICKS * sum(stay), drive)

    def written(self, *, has_distances: bool) -> Written:
        driver, starts = self._driver, self.timetable.times()
        if starts is None:
            raise InputError(
                f"no times let {driver.path} keep its steps' service_at, service_after and service_before",
                code="impossible",
            )
        records = list(self._records(starts, has_distances))
        for step, record, causes in zip(self._steps, records, self._causes(records), strict=True):
            away = _away(self._windows(step.what), record["arrival"] + record["waiting_time"])
            record["violations"] = listed_violations(away | dict.fromkeys(causes, 0))
        cost = int(self._legs["costs"].sum()) if "costs" in self._legs else 0
        taken = sum(isinstance(step.what, Rest) for step in self._steps)
        return Written(driver, self.tasks, records, cost, misses_a_break=taken < len(driver.breaks))

    def _records(self, starts: list[int], has_distances: bool) -> Iterator[Record]:
        """The driver covers as much of a leg as there is time for before each of its breaks."""
        kinds = range(self._request.load_kinds)
        log = Logbook(self._driver, self.tasks, has_loads=bool(kinds), has_distances=has_distances)
        load = [sum(task.delivery[kind] for task in self.tasks if task.kind == "job") for kind in kinds]
        lengths = self._legs["distances"].tolist() if self.has_distances else [0] * len(self._drives)
        drives, covered = [0, *self._drives], [0, 0, *itertools.accumulate(lengths)]
        leg, driven, left, metres = 0, 0, starts[0], 0
        for (what, _, _), start, (setup, service) in zip(self._steps, starts, self._stays, strict=True):
            spell = min(drives[leg] - driven, start - left)
            arrival, driven = left + spell, driven + spell
            if not isinstance(what, Rest):
                leg, driven, metres = leg + 1, 0, covered[leg + 1]
            elif seconds := drives[leg] // _TICKS:
                share = (arrival // _TICKS - left // _TICKS) * lengths[leg - 1] / seconds
                metres = min(metres + int(share + 0.5), covered[leg + 1])
            if isinstance(what, Task):
                load = [load[kind] + what.pickup[kind] - what.delivery[kind] for kind in kinds]
            yield log.step(what, arrival // _TICKS, start // _TICKS, setup, service, load, metres)
            left = start + _TICKS * (setup + service)

    def _causes(self, records: list[Record]) -> Iterator[list[str]]:
        """For each step, those that are not about time windows."""
        driver, disordered, done = self._driver, self._disordered(), 0
        for (what, _, _), record in zip(self._steps, records, strict=True):
            load = record.get("load", ())
            broken = {
                "load": any(map(int.__gt__, load, driver.capacity)),
                "max_travel_time": _exceeds(record["duration"], driver.max_travel_time),
                "max_distance": _exceeds(record.get("distance", 0), driver.max_distance),
                "max_load": isinstance(what, Rest) and any(map(int.__gt__, load, what.max_load)),
            }
            if isinstance(what, Task):
                broken["precedence"] = driver.steps[done] in disordered
                broken["max_tasks"] = _exceeds(done := done + 1, driver.max_tasks)
                broken["skills"] = not set(what.skills) <= set(driver.skills)
            yield [cause for cause, is_broken in broken.items() if is_broken]

    def _disordered(self) -> set[int]:
        """The shipments' tasks whose pickup does not come before its delivery on this route."""
        turns = {task: turn for turn, task in enumerate(self._driver.steps)}
        kinds = {task: self._request.tasks[task].kind for task in turns}
        pickups = {task - (kind == "delivery") for task, kind in kinds.items() if kind != "job"}
        broken = (own for own in pickups if not turns.get(own, inf) < turns.get(own + 1, -inf))
        return {task for own in broken for task in (own, own + 1)}


def _by_type(seconds: dict[str, int], kind: str, usual: int) -> int:
    return seconds.get(kind, usual) if kind else usual


def _exceeds(amount: int, limit: int | None) -> bool:
    return limit is not None and amount > limit


def _away(windows: Windows, start: int) -> dict[str, int]:
    """How late or early it is for the nearest."""
    nearest = min(
        (min(max(start, opens), closes) for opens, closes in windows), key=lambda at: abs(at - start)
    )
    return (
        {"delay" if nearest < start else "lead_time": int(abs(start - nearest))} if nearest != start else {}
    )
