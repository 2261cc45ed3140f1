"""A plan as the page sends it, and the checker's judgement of it."""

from dataclasses import dataclass
from typing import Any

from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Route, check
from gpuaco.replanning.reviewing import situated
from gpuaco.replanning.situations import situation_of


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


def known_stop(instance: Instance, row: int) -> int:
    if not instance.depots <= row < instance.rows:
        raise InputError(f"the workbook has no stop in row {row}")
    return row


def routes_of(instance: Instance, vans: list[Van]) -> list[Route]:
    names = {kind.name for kind in instance.fleet}
    for number, van in enumerate(vans, 1):
        if van.vehicle not in names or instance.known(van.stops) != van.stops:
            raise InputError(f"route {number} has a vehicle or a stop that the workbook lacks")
    return [Route(van.stops, van.vehicle) for van in vans]


class Judge:
    """Checks any routes under a draft's rules. Working those out takes longer than a check."""

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self._instance, self._situation = instance, situation_of(instance, draft.initial, now=draft.now)
        self.situated = situated(instance, self._situation)

    def __call__(self, routes: list[Route]) -> Plan:
        report = check(self.situated, routes)
        return Plan(instance=self._instance, routes=[*routes], report=report, situation=self._situation)


def checked(instance: Instance, draft: Draft) -> Plan:
    return Judge(instance, draft)(routes_of(instance, draft.routes))
