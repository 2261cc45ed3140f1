"""A plan as VROOM's reply to the request that its instance was read from.

VROOM keeps times in hundredths of a second, cuts each moment to a whole one, and takes lengths from those.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gpuaco.cpu_reference import speeds
from gpuaco.cpu_reference.drives import REST
from gpuaco.errors import InputError
from gpuaco.formats.reading.vroom.legs import measure, require_router, spots_along
from gpuaco.formats.writing.values import Record
from gpuaco.formats.writing.vroom_records import Logbook, Written, assembled, listed_violations
from gpuaco.instance import Instance
from gpuaco.plan import Plan

if TYPE_CHECKING:
    from gpuaco.cpu_reference.journey import Journey
    from gpuaco.cpu_reference.timetable import Pause
    from gpuaco.formats.reading.vroom.building import Asked
    from gpuaco.formats.reading.vroom.request import Driver, Request, Rest, Task

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3


def error_reply(code: int, message: str) -> Record:
    return {"code": code, "error": message}


def require_request(instance: Instance, *, geometry: bool = False) -> Asked:
    if instance.request is None:
        raise InputError("VROOM's reply needs an instance that was read from a VROOM request")
    asked: Asked = instance.request
    if geometry:
        request = asked.request
        ends = [spot for own in request.vehicles for spot in (own.start, own.end) if spot]
        router = require_router(asked.router, [*ends, *(task.spot for task in request.tasks)], "geometry")
        router.require_profiles(own.profile for own in request.vehicles)
    return asked


def reply(plan: Plan, loading: float = 0, solving: float = 0, *, geometry: bool = False) -> Record:
    """With the seconds that those took. `geometry` adds each route's polyline, and distances."""
    asked, depots = require_request(plan.instance, geometry=geometry), plan.instance.depots
    if not plan.feasible:
        return error_reply(INTERNAL_ERROR, f"no feasible plan was found: {plan.violations[0]}")
    journeys = {journey.vehicle.name: journey for journey in plan.journeys if journey.visits}
    request, has_distances, routes = asked.request, asked.has_distances or geometry, []
    for driver in (own for own in request.vehicles if own.name in journeys):
        journey = journeys[driver.name]
        tasks = [request.tasks[visit.stop - depots] for visit in journey.visits]
        metres = _metres_by_leg(asked, driver, journey, tasks, geometry=geometry)
        steps = list(_steps(request, driver, journey, tasks, metres, has_distances=has_distances))
        penalties = round(journey.costs["lateness"] + journey.costs["overtime"])
        routes.append(Written(driver, tasks, steps, round(journey.distance), penalties))
    unassigned = [request.tasks[row - depots] for row in plan.unserved]
    router = asked.router if geometry else None
    return assembled(request, routes, unassigned, router, (loading, solving), has_distances=has_distances)


def _metres_at(
    journey: Journey, pauses: list[Pause], length: float, sets_out: float, arrives: float
) -> list[float]:
    """How far along their leg the pauses are taken."""
    if not journey.traffic:
        drive = arrives - sets_out - sum(pause.end - pause.arrival for pause in pauses)
        return [length * pause.driven / drive if drive > 1e-3 else 0 for pause in pauses]
    spells = zip(
        [sets_out, *(own.end for own in pauses)], [*(own.arrival for own in pauses), arrives], strict=True
    )
    *ways, whole = itertools.accumulate(speeds.covered(journey.traffic, *own) for own in spells)
    return [length * way / whole if whole > 1e-3 else 0 for way in ways]


def _metres_by_leg(
    asked: Asked, driver: Driver, journey: Journey, tasks: list[Task], *, geometry: bool
) -> np.ndarray:
    """Whole numbers. An open route has a last leg of 0."""
    if asked.straight_lines:  # rounded along the route, so that they add up to the checker's distance
        kilometres = [0, *(visit.distance for visit in journey.visits), journey.distance]
        return np.diff(np.rint(np.multiply(kilometres, 1000)))
    if geometry and driver.profile not in asked.metres:
        spots = spots_along(driver, tasks)
        return measure(asked.request, driver, spots, asked.router, needs_metres=True)["distances"]
    vehicle = journey.vehicle
    rows = [
        vehicle.start,
        *(visit.stop for visit in journey.visits),
        journey.visits[-1].stop if vehicle.end is None else vehicle.end,
    ]
    legs = (
        np.zeros(len(rows) - 1)
        if driver.profile not in asked.metres
        else asked.metres[driver.profile][rows[:-1], rows[1:]]
    )
    legs[-1] *= vehicle.end is not None
    return legs


def _steps(
    request: Request,
    driver: Driver,
    journey: Journey,
    tasks: list[Task],
    legs: np.ndarray,
    *,
    has_distances: bool,
) -> Iterator[Record]:
    lateness = journey.lateness
    log, covered = Logbook(driver, tasks, has_loads=bool(request.load_kinds), has_distances=has_distances), 0
    load = journey.load

    def step(
        what: Task | Rest | str,
        arrival: float,
        start: float,
        setup: float = 0,
        service: float = 0,
        onward: float = 0,
        late: float = 0,
    ) -> Record:
        metres = covered + math.floor(onward + 0.5)
        record = log.step(what, _second(arrival), _second(start), round(setup), round(service), load, metres)
        return record | {"violations": listed_violations({"delay": _second(late)} if _second(late) else {})}

    yield step("start", journey.departure, journey.departure)
    for leg, length in enumerate(legs.tolist()):
        pauses = [pause for pause in journey.pauses if pause.leg == leg]
        sets_out = journey.visits[leg - 1].departure if leg else journey.departure
        arrives = journey.visits[leg].arrival if leg < len(tasks) else journey.end
        for pause, onward in zip(pauses, _metres_at(journey, pauses, length, sets_out, arrives), strict=True):
            if pause.number == REST:  # which the request has no id for
                yield step("rest", pause.arrival, pause.start, 0, journey.rest[0], onward)
            else:
                own = driver.breaks[pause.number]
                yield step(own, pause.arrival, pause.start, 0, own.service, onward)
        covered += round(length)
        if leg < len(tasks):
            visit = journey.visits[leg]
            load, service = visit.load, journey.stays[leg] - visit.setup
            yield step(tasks[leg], visit.arrival, visit.start, visit.setup, service, late=lateness[leg])
    yield step("end", journey.end, journey.end, late=journey.overtime)


def _second(time: float) -> int:
    return round(100 * time) // 100
