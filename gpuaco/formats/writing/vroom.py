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
from gpuaco.formats.writing.values import Record
from gpuaco.instance import Instance
from gpuaco.plan import Plan

if TYPE_CHECKING:
    from gpuaco.cpu_reference.journey import Journey
    from gpuaco.cpu_reference.timetable import Pause
    from gpuaco.formats.reading.vroom.building import Asked
    from gpuaco.formats.reading.vroom.request import Driver, Spot, Task

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3
_HOUR = 3600
_SUMS = "setup", "service", "duration", "waiting_time", "priority"


def error_reply(code: int, message: str) -> Record:
    return {"code": code, "error": message}


def require_request(instance: Instance) -> Asked:
    if instance.request is None:
        raise InputError("VROOM's reply needs an instance that was read from a VROOM request")
    asked: Asked = instance.request
    return asked


def reply(plan: Plan, loading: float = 0, solving: float = 0) -> Record:
    """With the seconds that those took."""
    asked, depots = require_request(plan.instance), plan.instance.depots
    if not plan.feasible:
        return error_reply(INTERNAL_ERROR, f"no feasible plan was found: {plan.violations[0]}")
    journeys = {journey.vehicle.name: journey for journey in plan.journeys if journey.visits}
    routes = [
        _route(asked, own, journeys[own.name], depots)
        for own in asked.request.vehicles
        if own.name in journeys
    ]
    summary: Record = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(plan.unserved),
    }
    for name in ("delivery", "amount", "pickup") if asked.request.load_kinds else ():
        summary[name] = _total([route[name] for route in routes], asked)
    summary |= {
        name: sum(route[name] for route in routes) for name in (*_SUMS, *["distance"] * asked.has_distances)
    }
    times = {"loading": round(1000 * loading), "solving": round(1000 * solving), "routing": 0}
    unassigned = (asked.request.tasks[row - depots] for row in plan.unserved)
    return {
        "code": 0,
        "summary": summary | {"violations": _delays(routes), "computing_times": times},
        "unassigned": [
            {"id": task.id, **_where(task.spot), "type": task.kind, **_described(task)} for task in unassigned
        ],
        "routes": routes,
    }


def _total(amounts: list[list[int]], asked: Asked) -> list[int]:
    return [sum(amount[kind] for amount in amounts) for kind in range(asked.request.load_kinds)]


def _where(spot: Spot) -> Record:
    position = {} if spot.lonlat is None else {"location": list(spot.lonlat)}
    return position | ({} if spot.number is None else {"location_index": spot.number})


def _described(own: Task | Driver | object) -> Record:
    return {"description": text} if (text := getattr(own, "description", "")) else {}


def _second(time: float) -> int:
    return round(100 * time) // 100


def _route(asked: Asked, driver: Driver, journey: Journey, depots: int) -> Record:
    tasks = [asked.request.tasks[visit.stop - depots] for visit in journey.visits]
    steps = list(_steps(asked, driver, journey, depots))
    sums = {name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")}
    duration, metres, costs = steps[-1]["duration"], steps[-1].get("distance", 0), driver.costs
    travel = int(duration * costs.per_hour / _HOUR + metres * costs.per_km / 1000 + 0.5)
    if "costs" in asked.request.matrices.get(driver.profile, {}):
        travel = round(journey.distance)
    cost = costs.fixed + travel + (sums["setup"] + sums["service"]) * costs.per_task_hour // _HOUR
    cost += round(journey.costs["lateness"] + journey.costs["overtime"])
    route: Record = {"vehicle": driver.id, "cost": cost, **_described(driver)}
    if asked.request.load_kinds:
        delivery = _total([task.delivery for task in tasks], asked)
        route |= {
            "delivery": delivery,
            "amount": delivery,
            "pickup": _total([task.pickup for task in tasks], asked),
        }
    route |= sums | {"duration": duration, "priority": sum(task.priority for task in tasks)}
    route |= {"distance": metres} if asked.has_distances else {}
    return route | {"steps": steps, "violations": _delays(steps)}


def _delay(seconds: float) -> list[Record]:
    """VROOM's words for lateness, which its plan mode uses."""
    return [{"cause": "delay", "duration": _second(seconds)}] if _second(seconds) else []


def _delays(parts: list[Record]) -> list[Record]:
    return _delay(sum(own["duration"] for part in parts for own in part["violations"]))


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


def _metres_by_leg(asked: Asked, driver: Driver, journey: Journey) -> np.ndarray:
    """Whole numbers. An open route has a last leg of 0."""
    if asked.straight_lines:  # rounded along the route, so that they add up to the checker's distance
        kilometres = [0, *(visit.distance for visit in journey.visits), journey.distance]
        return np.diff(np.rint(np.multiply(kilometres, 1000)))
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


def _steps(asked: Asked, driver: Driver, journey: Journey, depots: int) -> Iterator[Record]:
    tasks = [asked.request.tasks[visit.stop - depots] for visit in journey.visits]
    legs = _metres_by_leg(asked, driver, journey)
    lateness = journey.lateness
    head: Record
    load, left, driven, covered = journey.load, _second(journey.departure), 0, 0

    def step(
        head: Record,
        arrival: float,
        start: float,
        setup: float,
        service: float,
        onward: float = 0,
        late: float = 0,
    ) -> Record:
        nonlocal left, driven
        driven, left = driven + _second(arrival) - left, _second(start) + round(setup + service)
        record = head | {
            "setup": round(setup),
            "service": round(service),
            "waiting_time": _second(start) - _second(arrival),
        }
        record |= {"load": list(map(round, load))} if asked.request.load_kinds else {}
        record |= {"arrival": _second(arrival), "duration": driven, "violations": _delay(late)}
        return record | ({"distance": covered + math.floor(onward + 0.5)} if asked.has_distances else {})

    yield step(
        {"type": "start", **_where(driver.start or tasks[0].spot)}, journey.departure, journey.departure, 0, 0
    )
    for leg, length in enumerate(legs.tolist()):
        pauses = [pause for pause in journey.pauses if pause.leg == leg]
        sets_out = journey.visits[leg - 1].departure if leg else journey.departure
        arrives = journey.visits[leg].arrival if leg < len(tasks) else journey.end
        for pause, onward in zip(pauses, _metres_at(journey, pauses, length, sets_out, arrives), strict=True):
            if pause.number == REST:  # which the request has no id for
                head, service = {"type": "break", "description": "rest"}, journey.rest[0]
            else:
                own = driver.breaks[pause.number]
                head, service = {"type": "break", **_described(own), "id": own.id}, own.service
            yield step(head, pause.arrival, pause.start, 0, service, onward)
        covered += round(length)
        if leg < len(tasks):
            task, visit = tasks[leg], journey.visits[leg]
            head = {"type": task.kind, **_described(task), **_where(task.spot), "id": task.id, "job": task.id}
            load, service = visit.load, journey.stays[leg] - visit.setup
            yield step(head, visit.arrival, visit.start, visit.setup, service, late=lateness[leg])
    head = {"type": "end", **_where(driver.end or tasks[-1].spot)}
    yield step(head, journey.end, journey.end, 0, 0, late=journey.overtime)
