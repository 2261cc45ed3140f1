"""A plan for an instance, and how good it is."""

import itertools
import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple, TypedDict

import numpy as np

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.problem import exceeds
from gpuaco.cpu_reference.situation import Situation
from gpuaco.cpu_reference.trips import drive
from gpuaco.errors import InputError, InputWarning
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan.changes import Change, find_changes
from gpuaco.plan.checking import Report
from gpuaco.plan.obstacles import Reason, find_reasons
from gpuaco.plan.placing import row_of
from gpuaco.plan.routes import vehicles_of
from gpuaco.text import amount, counted


class VisitRecord(TypedDict):
    route: int
    vehicle: str
    stop: int
    id: str
    arrival: float
    waiting: float
    departure: float
    load: Any  # a number, or a tuple with one for each kind
    distance: float
    late: float


class BreakRecord(TypedDict):
    route: int
    vehicle: str
    after: int
    start: float
    end: float
    rest: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """Routes, with the independent checker's findings on them."""

    instance: Instance
    routes: list[list[int]]  # customers by their rows; a depot among them is a reload
    report: Report
    situation: Situation | None = None  # what it owes to an earlier plan

    @property
    def cost(self) -> float:
        """The distance, or the vehicles' costs and the prizes of unserved stops; feasible or not."""
        return self.report.cost

    @property
    def feasible(self) -> bool:
        """Whether the independent checker found no violation."""
        return self.report.feasible

    @property
    def vehicles(self) -> int:
        """The number of routes."""
        return self.report.vehicles

    @property
    def violations(self) -> tuple[str, ...]:
        """A sentence for each broken constraint."""
        return tuple(self.report.violations)

    @property
    def route_ids(self) -> list[list[str]]:
        """The routes, with the user's own ids."""
        return [[self.instance.ids[stop] for stop in route] for route in self.routes]

    @property
    def route_vehicles(self) -> list[str]:
        """The name of each route's vehicle."""
        return [vehicle.name for vehicle in self._drivers]

    @property
    def unserved(self) -> list[int]:
        """The customers that no route visits, but for those whose group is served."""
        return list(self.report.unserved)

    @cached_property
    def changes(self) -> list[Change]:
        """The stops that are on another vehicle than in `initial`, the new ones, and those now left out."""
        return find_changes(self.instance, self.routes, self.situation) if self.situation else []

    @property
    def begun(self) -> set[int]:
        """The customers that were history by `now`, by their rows."""
        pasts = (former.past for former in self.situation.formers if former.past) if self.situation else ()
        return {row for past in pasts for row in past.stops if row >= self.instance.depots}

    def why(self, stop: object) -> list[Reason]:
        """For each route and each unused kind of vehicle, what keeps the stop with this id off it."""
        situated = self.instance.view(situation=self.situation)
        return find_reasons(situated, self.routes, row_of(self.instance, stop))

    def itinerary(self, index: int) -> list[int]:
        """The rows that a route drives through, its depots included."""
        vehicle = self._drivers[index]
        return [vehicle.start, *self.routes[index], *([] if vehicle.end is None else [vehicle.end])]

    @cached_property
    def road_shapes(self) -> list[np.ndarray] | None:
        """Each route's rows of longitude and latitude, if a map or a server gave the instance its roads."""
        if self.instance.router is None or not self.instance.geographic:
            return None
        router, lonlats = self.instance.router, self.instance.lonlat()
        ways = [lonlats[self.itinerary(index)] for index in range(len(self.routes))]
        try:
            return [
                router.shape(way, kind.profile) if way[1:].size else way
                for way, kind in zip(ways, self._drivers, strict=True)
            ]
        except InputError as error:  # the plan itself must not be lost for its picture
            warnings.warn(f"Routes are drawn as straight lines, since {error}.", InputWarning, stacklevel=2)
            return None

    @cached_property
    def _drivers(self) -> list[Vehicle]:
        return vehicles_of(self.instance, self.routes)

    @cached_property
    def journeys(self) -> list[Journey]:
        instance = self.instance
        return list(self.report.journeys) or [
            drive(instance, vehicle, instance.known(route))
            for route, vehicle in zip(self.routes, self._drivers, strict=True)
        ]

    @property
    def schedule(self) -> list[VisitRecord]:
        """A record for each visit, in driving order. A reload is a visit to a depot.

        It has the `route` from 1, its `vehicle`, the `stop` by its row and by its `id`, the `arrival`, the
        `waiting` and the `departure`, the `load` on leaving, the `distance` from the depot, and how `late`
        after the stop's last closing its service starts.
        """
        return [
            {
                "route": number,
                "vehicle": journey.vehicle.name,
                "stop": int(visit.stop),
                "id": self.instance.ids[visit.stop],
                "arrival": visit.arrival,
                "waiting": visit.start - visit.arrival,
                "departure": visit.departure,
                "load": visit.load if len(visit.load) > 1 else visit.load[0],
                "distance": visit.distance,
                "late": late,
            }
            for number, journey in enumerate(self.journeys, 1)
            for visit, late in zip(journey.visits, lateness(self.instance, journey), strict=True)
        ]

    @property
    def breaks(self) -> list[BreakRecord]:
        """A record for each break: the `route` from 1, its `vehicle`, the `start` and the `end`.

        It is taken on the way, `after` so many of the route's visits. It is a `rest` if it is
        taken for the time driven, and is none of the vehicle's `breaks`.
        """
        return [
            {
                "route": number,
                "vehicle": journey.vehicle.name,
                "after": pause.leg,
                "start": pause.start,
                "end": pause.end,
                "rest": pause.number == REST,
            }
            for number, journey in enumerate(self.journeys, 1)
            for pause in journey.pauses
        ]

    def to_frame(self) -> Any:
        """The schedule as a data frame: pandas' if that is installed, else polars'."""
        columns, records = VisitRecord.__annotations__, list[Any](self.schedule)
        for library in filter(find_spec, ("pandas", "polars")):
            return import_module(library).DataFrame(
                {name: [row[name] for row in records] for name in columns}
            )
        raise ImportError("to_frame needs pandas or polars; `schedule` has the same records without either")


def lateness(instance: Instance, journey: Journey) -> list[float]:
    """Of each visit, whether its window allows that or not."""
    if instance.time_windows is None:
        return [0.0] * len(journey.visits)
    times = zip(journey.visits, instance.time_windows[journey.stops, 1].tolist(), strict=True)
    return [visit.start - closes if exceeds(visit.start, closes) else 0.0 for visit, closes in times]


def may_go_unserved(instance: Instance) -> np.ndarray:
    """For each row. In a group, whether the whole group may."""
    return instance.has_prize() | instance.allow_unserved


def passed_over(plan: Plan) -> dict[int, int]:
    """The stops that no route visits since another of their group is served, each with that one."""
    visited = set(itertools.chain(*plan.routes)) if plan.instance.groups else set()
    chosen = ((own, min(served)) for own in plan.instance.groups if (served := visited.intersection(own)))
    return {row: choice for group, choice in chosen for row in group if row not in visited}


def traffic_between(instance: Instance, first: float, last: float) -> list[tuple[float, float, float]]:
    """The beginning, the end and the factor of each spell at another speed than the usual one, uncut."""
    spells = itertools.pairwise([*instance.traffic, (math.inf, 1.0)])
    return [
        (begins, ends, factor)
        for (begins, factor), (ends, _) in spells
        if factor != 1 and begins < last and ends > first
    ]


def verdict(plan: Plan) -> str:
    vehicles = counted(plan.vehicles, "vehicle")
    if plan.unserved and may_go_unserved(plan.instance).any():
        vehicles += f", {len(plan.unserved):,} unserved"
    return f"cost {amount(plan.cost)}, {vehicles}, {'feasible' if plan.feasible else 'NOT FEASIBLE'}"


class Milestone(NamedTuple):
    """What the best plan cost at some time on the way to this one."""

    seconds: float
    cost: float
    feasible: bool
