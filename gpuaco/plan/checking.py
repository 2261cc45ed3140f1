"""The door to the independent checker."""

import operator
from collections.abc import Iterable

from gpuaco.cpu_reference import checker
from gpuaco.cpu_reference.checker import Report
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.plan.routes import Route, like, vehicles_of

__all__ = ["Report", "check"]


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[str] | None = None
) -> Report:
    """As `gpuaco.check`, under the situation that the instance carries, if any."""
    try:
        plan = [like(route, map(operator.index, route)) for route in routes]
    except TypeError as error:
        raise InputError(f"routes must be lists of customer numbers, like [[1, 2], [3]]: {error}") from None
    if vehicles is not None:
        names = [getattr(vehicle, "name", vehicle) for vehicle in vehicles]
        if len(names) != len(plan):
            raise InputError(f"vehicles must name one for each of the {len(plan)} routes, not {len(names)}")
        plan = list(map(Route, plan, names))
    if not instance.features and instance.situation is None:
        return checker.check(instance, plan)
    return checker.check_journeys(instance, plan, vehicles_of(instance, plan))
