"""The objects of VROOM's reply, for routes that were searched for or given."""

import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.formats.reading.vroom.legs import shape, spots_along
from gpuaco.formats.reading.vroom.request import HOUR, Driver, Request, Rest, Spot, Task
from gpuaco.formats.roads import Router
from gpuaco.formats.writing.values import Record

_SUMS = "setup", "service", "duration", "waiting_time", "priority"


class Written(NamedTuple):
    """A route whose steps are in their final form."""

    driver: Driver
    tasks: list[Task]
    steps: list[Record]
    matrix_cost: int  # counts only if its profile has a matrix of costs
    penalties: int = 0
    misses_a_break: bool = False


class Logbook:
    """It makes a route's steps in their order, from whole seconds, and adds up the driving between them."""

    def __init__(self, driver: Driver, tasks: list[Task], *, has_loads: bool, has_distances: bool) -> None:
        spots = spots_along(driver, tasks)
        self._heads: dict[str, Record] = {
            "start": {"type": "start", **_where(spots[0])},
            "rest": {"type": "break", "description": "rest"},
            "end": {"type": "end", **_where(spots[-1])},
        }
        self._has_loads, self._has_distances = has_loads, has_distances
        self._driven = self._left = 0

    def step(
        self,
        what: Task | Rest | str,
        arrival: int,
        start: int,
        setup: int,
        service: int,
        load: Iterable[float],
        metres: int,
    ) -> Record:
        if isinstance(what, Task):
            head = {"type": what.kind, **_described(what), **_where(what.spot), "id": what.id, "job": what.id}
        elif isinstance(what, Rest):
            head = {"type": "break", **_described(what), "id": what.id}
        else:
            head = self._heads[what]
        self._driven += 0 if what == "start" else arrival - self._left
        self._left = start + setup + service
        record = head | {"setup": setup, "service": service, "waiting_time": start - arrival}
        record |= {"load": list(map(round, load))} if self._has_loads else {}
        record |= {"arrival": arrival, "duration": self._driven, "violations": []}
        return record | ({"distance": metres} if self._has_distances else {})


def listed_violations(seconds: Mapping[str, int]) -> list[Record]:
    """By their causes. Only those on time have any seconds."""
    return [{"cause": cause} | ({"duration": own} if own else {}) for cause, own in seconds.items()]


def assembled(
    request: Request,
    written: Sequence[Written],
    unassigned: Sequence[Task],
    router: Router | None,
    seconds: tuple[float, float],
    *,
    has_distances: bool,
) -> Record:
    """With a router, the routes get their geometry. `seconds` are those of loading and of solving."""
    routes, began = [_route(request, own) for own in written], time.monotonic()
    for route, own in zip(routes, written, strict=True) if router else ():
        route["geometry"] = polyline(shape(router, own.driver, spots_along(own.driver, own.tasks)))
    spent = *seconds, time.monotonic() - began if router else 0
    summary: Record = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
    }
    for name in ("delivery", "amount", "pickup") if request.load_kinds else ():
        summary[name] = _total([route[name] for route in routes], request)
    summary |= {
        name: sum(route[name] for route in routes) for name in (*_SUMS, *["distance"] * has_distances)
    }
    times = {
        name: round(1000 * own) for name, own in zip(("loading", "solving", "routing"), spent, strict=True)
    }
    return {
        "code": 0,
        "summary": summary | {"violations": _violations_of(routes), "computing_times": times},
        "unassigned": [
            {"id": task.id, **_where(task.spot), "type": task.kind, **_described(task)} for task in unassigned
        ],
        "routes": routes,
    }


def polyline(lonlats: np.ndarray) -> str:
    """Google's encoding, with five decimals: each step in latitude and longitude, five bits to a letter."""
    steps = np.diff(np.rint(lonlats[:, ::-1] * 1e5).astype(int), axis=0, prepend=0).ravel()
    rests = np.where(steps < 0, ~(2 * steps), 2 * steps)[:, None] >> np.arange(0, 30, 5)
    letters = 63 + (rests & 31) + 32 * (rests > 31)
    return bytes(letters[(rests > 0) | (np.arange(6) == 0)].astype(np.uint8)).decode()


def _route(request: Request, written: Written) -> Record:
    driver, tasks, steps = written[:3]
    sums = {name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")}
    duration, metres, costs = steps[-1]["duration"], steps[-1].get("distance", 0), driver.costs
    travel = int(duration * costs.per_hour / HOUR + metres * costs.per_km / 1000 + 0.5)
    if "costs" in request.matrices.get(driver.profile, {}):
        travel = written.matrix_cost
    cost = costs.fixed + travel + (sums["setup"] + sums["service"]) * costs.per_task_hour // HOUR
    route: Record = {"vehicle": driver.id, "cost": cost + written.penalties, **_described(driver)}
    if request.load_kinds:
        delivery = _total([task.delivery for task in tasks], request)
        pickup = _total([task.pickup for task in tasks], request)
        route |= {"delivery": delivery, "amount": delivery, "pickup": pickup}
    route |= sums | {"duration": duration, "priority": sum(task.priority for task in tasks)}
    route |= {"distance": metres} if "distance" in steps[-1] else {}
    missing = [{"cause": "missing_break"}] * written.misses_a_break
    return route | {"steps": steps, "violations": _violations_of(steps) + missing}


def _violations_of(parts: list[Record]) -> list[Record]:
    seconds = Counter[str]()
    for own in (own for part in parts for own in part["violations"]):
        seconds[own["cause"]] += own.get("duration", 0)
    return listed_violations(seconds)


def _total(amounts: list[list[int]], request: Request) -> list[int]:
    return [sum(amount[kind] for amount in amounts) for kind in range(request.load_kinds)]


def _where(spot: Spot) -> Record:
    position = {} if spot.lonlat is None else {"location": list(spot.lonlat)}
    return position | ({} if spot.number is None else {"location_index": spot.number})


def _described(own: Task | Rest | Driver) -> Record:
    return {"description": own.description} if own.description else {}
