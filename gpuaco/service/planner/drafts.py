"""A plan as the page sends it, and the checker's judgement of it."""

from dataclasses import dataclass
from typing import Any

from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Route
from gpuaco.replanning import reviewed


@dataclass
class Van:
    vehicle: str
    stops: list[int]  # a depot among them is a reload


@dataclass(kw_only=True)
class Draft:
    """A plan that is being edited. Changes are told against `initial`, which was driven until any `now`."""

    routes: list[Van]
    now: str | None = None
    initial: dict[str, Any] | None = None


def routes_of(instance: Instance, draft: Draft) -> list[Route]:
    names = {kind.name for kind in instance.fleet}
    for number, van in enumerate(draft.routes, 1):
        if van.vehicle not in names or instance.known(van.stops) != van.stops:
            raise InputError(f"route {number} has a vehicle or a stop that the workbook lacks")
    return [Route(van.stops, van.vehicle) for van in draft.routes]


def checked(instance: Instance, draft: Draft, routes: list[Route] | None = None) -> Plan:
    """Its own routes, or others under its rules."""
    routes = routes_of(instance, draft) if routes is None else routes
    return reviewed(instance, [*routes], initial=draft.initial, now=draft.now)
