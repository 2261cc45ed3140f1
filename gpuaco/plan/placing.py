"""Every way of putting one more stop, or one more shipment, into a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.problem import Breach, exceeds
from gpuaco.cpu_reference.rules.depots import as_loaded, shipped
from gpuaco.cpu_reference.situation import Former, Past
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan.routes import vehicles_of, without_idle_reloads
from gpuaco.text import quoted


class Run(NamedTuple):
    """A vehicle and its route, which may be empty."""

    number: int | None  # of the route, from 1, if the plan has it
    vehicle: Vehicle
    stops: list[int]
    former: Former | None

    @property
    def past(self) -> Past | None:
        return self.former.past if self.former else None

    @property
    def begun(self) -> int:
        return min(len(self.past.stops), len(self.stops)) if self.past else 0

    @property
    def is_used(self) -> bool:
        return bool(self.stops or self.past)


class Place(NamedTuple):
    """By how many of the route's stops come before."""

    first: int
    second: int  # of a shipment's delivery, and else the same
    reload: int | None = None  # the depot of a new one, right before the stop


def row_of(instance: Instance, stop: object) -> int:
    try:
        return instance.ids.index(str(stop), instance.depots)
    except ValueError:
        raise InputError(f"no stop has the id {quoted(str(stop))}") from None


class Placing:
    """If the plan has the stop, that is taken out first. The instance carries the plan's situation."""

    def __init__(self, instance: Instance, routes: Sequence[Sequence[int]], row: int) -> None:
        self.instance, self.row = instance, row
        number = instance.shipment_at.get(row)
        self.rows: tuple[int, ...] = (row,) if number is None else instance.shipments[number][:2]
        vehicles = vehicles_of(instance, routes)
        listed = Counter(kind.name for kind in vehicles)
        idle = {kind.name for kind, route in zip(vehicles, routes, strict=True) if not route}
        spares = [
            kind
            for kind in instance.fleet
            if kind.name not in idle and (kind.count is None or listed[kind.name] < kind.count)
        ]
        vehicles, routes = [*vehicles, *spares], [*routes, *([] for _ in spares)]
        names, situation = [kind.name for kind in vehicles], instance.situation
        formers = situation.pair(routes, names) if situation else [None] * len(routes)
        self.runs = [
            Run(number if number <= listed.total() else None, kind, self._others(route), former)
            for number, (kind, route, former) in enumerate(zip(vehicles, routes, formers, strict=True), 1)
        ]
        self._used = Counter(run.vehicle.name for run in self.runs if run.is_used)
        group = instance.group_numbers[row]
        self._twins = [
            stop for run in self.runs for stop in run.stops if group and instance.group_numbers[stop] == group
        ]

    def _others(self, route: Sequence[int]) -> list[int]:
        stops = self.instance.known(route)
        if self.rows[0] not in stops and self.rows[-1] not in stops:
            return stops
        return without_idle_reloads([stop for stop in stops if stop not in self.rows], self.instance.depots)

    def places(self, run: Run) -> Iterator[Place]:
        for first in range(run.begun, len(run.stops) + 1):
            for second in range(first, len(run.stops) + 1) if self.rows[1:] else (first,):
                yield Place(first, second)
                yield from (Place(first, second, depot) for depot in self.reloads_before(run, first))

    def reloads_before(self, run: Run, place: int) -> tuple[int, ...]:
        """The depots for a new one, unless the vehicle is about to load there anyway."""
        if place > run.begun:
            return run.vehicle.reloads * (run.stops[place - 1] >= self.instance.depots)
        return run.vehicle.reloads * bool(run.past)

    def route_with(self, run: Run, place: Place) -> list[int]:
        stops, (first, second, reload) = run.stops, place
        lead = [] if reload is None else [reload]
        return [*stops[:first], *lead, self.rows[0], *stops[first:second], *self.rows[1:], *stops[second:]]

    def try_at(self, run: Run, place: Place) -> tuple[Journey, list[Breach]]:
        journey = drive(self.instance, run.vehicle, self.route_with(run, place), run.former)
        return journey, [*broken_rules(self.instance, journey), *self._overdrafts(run, journey)]

    def bars(self, run: Run) -> Iterator[Breach]:
        """What the rest of the plan has against it, wherever on that route it goes."""
        if self._twins:
            yield Breach("may not serve a second stop of the group", "group", 0, *self._twins)
        for used, most in (
            (self._used.total(), self.instance.vehicles),
            (self._used[run.vehicle.name], run.vehicle.count),
        ):
            if not run.is_used and most is not None and used >= most:
                yield Breach(f"would be one vehicle more than the {most} that there are", "fleet", 1)

    def _overdrafts(self, run: Run, journey: Journey) -> Iterator[Breach]:
        instance = self.instance
        if instance.depot_capacity is None:
            return
        others = [(own.vehicle, own.stops) for own in self.runs if own is not run]
        loads = shipped(instance, [*others, as_loaded(journey)])
        for depot, (totals, limits) in enumerate(zip(loads, instance.depot_capacity, strict=True)):
            if any(map(exceeds, totals, limits)):
                excess = (totals - limits).max()
                words = f"would have {instance.describe(depot)} ship {excess:.12g} more than it may"
                yield Breach(words, "depot_capacity", excess)
