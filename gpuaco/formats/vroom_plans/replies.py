"""The reply of plan mode, from a request's JSON or from an instance that was read from one."""

import time
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.vroom.legs import require_router, spots_along
from gpuaco.formats.reading.vroom.parsing import parse_request
from gpuaco.formats.reading.vroom.request import Request
from gpuaco.formats.roads import Router
from gpuaco.formats.vroom_plans.routes import GivenRoute
from gpuaco.formats.vroom_plans.steps import planned_steps
from gpuaco.formats.writing.vroom import require_request
from gpuaco.formats.writing.vroom_records import assembled
from gpuaco.instance import Instance

MOST_WORK = 50_000_000  # entries of the timetables: one route of 5,000 tasks with a window each


def reply_to_steps(
    record: dict[str, Any], router: Router | None, geometry: bool = False, *, notes: list[str] | None = None
) -> dict[str, Any]:
    """It also answers a request that could not be searched. `notes` gets the reader's."""
    began = time.monotonic()
    request = parse_request(record, plan_mode=True)
    if notes is not None:
        notes += request.notes
    return _reply(request, router, geometry, began)


def plan_mode_reply(instance: Instance, geometry: bool = False) -> dict[str, Any]:
    """What `vroom -c` answers to the request that the instance was read from."""
    asked = require_request(instance)
    return _reply(asked.request, asked.router, geometry, time.monotonic())


def _reply(request: Request, router: Router | None, geometry: bool, began: float) -> dict[str, Any]:
    planned = planned_steps(request)
    if geometry:
        ways = (spots_along(own, [request.tasks[task] for task in own.steps]) for own, _ in planned)
        require_router(router, [spot for way in ways for spot in way], "geometry")
    if router:
        given = {name for name, own in request.matrices.items() if own.keys() >= {"durations", "distances"}}
        router.require_profiles(own.profile for own, _ in planned if geometry or own.profile not in given)
    routes = [GivenRoute(request, own, steps, router, geometry=geometry) for own, steps in planned]
    if (work := sum(route.timetable.work for route in routes)) > MOST_WORK:
        raise InputError(
            f"timing these steps against their windows takes {work:,} trials, more than the limit of "
            f"{MOST_WORK:,}; send fewer or shorter routes at once",
            code="limit",
        )
    has_distances = geometry or any(route.has_distances for route in routes)
    has_distances |= any("distances" in own for own in request.matrices.values())
    loaded = time.monotonic()
    written = [route.written(has_distances=has_distances) for route in routes]
    served = {task for own, _ in planned for task in own.steps}
    unassigned = [task for number, task in enumerate(request.tasks) if number not in served]
    seconds = loaded - began, time.monotonic() - loaded
    router = router if geometry else None
    return assembled(request, written, unassigned, router, seconds, has_distances=has_distances)
