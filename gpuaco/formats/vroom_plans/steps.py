"""A vehicle's steps as plan mode reads them: with both ends, the breaks, and the hard bounds on times."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from gpuaco.formats.reading.vroom import schema
from gpuaco.formats.reading.vroom.checking import Checker
from gpuaco.formats.reading.vroom.request import HOUR, Driver, Request, Rest, Task


class Step(NamedTuple):
    what: Task | Rest | str  # or "start" or "end"
    after: float = 0
    before: float = inf


def planned_steps(request: Request) -> list[tuple[Driver, list[Step]]]:
    """For the vehicles that have any."""
    checker = Checker()
    planned = [(own, list(_steps(request, own, checker))) for own in request.vehicles if own.given_steps]
    for own, steps in planned:
        steps[:0] = [Step("start")] * (own.given_steps[0].type != "start")
        steps += [Step("end")] * (own.given_steps[-1].type != "end")
        if own.costs.per_hour != HOUR and "costs" in request.matrices.get(own.profile, {}):
            checker.fault(f"{own.path}.costs.per_hour is not supported together with a matrix of costs")
    checker.require_no_faults()
    return planned


def _steps(request: Request, driver: Driver, checker: Checker) -> Iterator[Step]:
    tasks, breaks = iter(driver.steps), {own.id: own for own in driver.breaks}
    for number, given in enumerate(driver.given_steps):
        path = f"{driver.path}.steps[{number}]"
        at, after, before = (
            checker.convert(getattr(given, key), schema.Bound, f"{path}.{key}")
            for key in ("service_at", "service_after", "service_before")
        )
        bounds = max(at or 0, after or 0), min(inf if own is None else own for own in (at, before))
        if given.type in ("start", "end"):
            if number != (0 if given.type == "start" else len(driver.given_steps) - 1):
                checker.fault(f"{path} is the {given.type}, but stands in the middle of the steps")
            yield Step(given.type, *bounds)
        elif given.type != "break":
            yield Step(request.tasks[next(tasks)], *bounds)
        elif given.id in breaks:
            yield Step(breaks.pop(given.id), *bounds)
        else:
            checker.fault(f"{path}.id must be that of one of the vehicle's breaks, and each is taken once")
