"""Rounds stay with their drivers. A search is blind to names, and takes any vehicle that is as good."""

import dataclasses
import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from gpuaco.cpu_reference.rules.evenness import size_of
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.instance import Instance
from gpuaco.plan.routes import Route, vehicles_of

Routes = list[list[int]]
Move = dict[int, str]  # the new vehicle of some routes
_MOST_WISHES, _MOST_TRIES = 3, 5  # of each route, since each may mean driving it again
_FLOAT_NOISE = 1e-12


def with_former_vehicles(instance: Instance, routes: Routes, former: Routes) -> Routes:
    """Each route on the vehicle, and in the place, that most of its stops had, where that costs nothing."""
    places = {stop: place for place, route in enumerate(former) for stop in route if stop >= instance.depots}
    origins = [Counter(places[stop] for stop in route if stop in places) for route in routes]
    if len(instance.fleet) > 1:
        drivers, fleet = [kind.name for kind in vehicles_of(instance, former)], _Assignment(instance, routes)
        wishes = [
            (shared, index, drivers[place])
            for index, own in enumerate(origins)
            for place, shared in own.most_common(_MOST_WISHES)
        ]
        for _, index, vehicle in sorted(wishes, key=lambda wish: -wish[0]):
            fleet.grant(index, vehicle)
        routes = list(map(Route, routes, fleet.vehicles))
    ranks = [max(own, key=own.__getitem__, default=len(former)) for own in origins]
    return [routes[index] for index in sorted(range(len(routes)), key=ranks.__getitem__)]


class _Assignment:
    def __init__(self, instance: Instance, routes: Routes) -> None:
        self._instance, self._routes = instance, routes
        self._kinds = {kind.name: kind for kind in instance.fleet}
        self._builds = {
            name: (
                dataclasses.replace(kind, name="", count=1),
                [id(own[name]) for own in instance.by_vehicle.values()],
            )
            for name, kind in self._kinds.items()
        }
        self.vehicles = [kind.name for kind in vehicles_of(instance, routes)]
        self._used = Counter(self.vehicles)
        self._movable: defaultdict[str, set[int]] = defaultdict(set)  # by vehicle: no wish granted yet
        for index, vehicle in enumerate(self.vehicles):
            self._movable[vehicle].add(index)
        self._cost = functools.cache(self._drive)

    def grant(self, index: int, vehicle: str) -> None:
        if index not in self._movable[self.vehicles[index]]:
            return
        move = next(filter(self._is_harmless, self._moves(index, vehicle)), {})
        for moved, new in move.items():
            old, self.vehicles[moved] = self.vehicles[moved], new
            self._used.update({old: -1})
            self._used.update({new: 1})
            self._movable[old].remove(moved)
            if moved != index:
                self._movable[new].add(moved)

    def _moves(self, index: int, vehicle: str) -> Iterator[Move]:
        """Whichever route is in the way takes this one's vehicle, or a free one like its own."""
        if self.vehicles[index] == vehicle or self._is_free(vehicle):
            yield {index: vehicle}
        others = sorted(self._movable[vehicle])[:_MOST_TRIES]
        for other in others:
            yield {index: vehicle, other: self.vehicles[index]}
        spares = (own for own in self._kinds if self._is_free(own) and self._are_alike(own, vehicle))
        if others and (spare := next(spares, None)):
            yield {index: vehicle, others[0]: spare}

    def _is_free(self, vehicle: str) -> bool:
        count = self._kinds[vehicle].count
        return count is None or self._used[vehicle] < count

    def _are_alike(self, first: str, second: str) -> bool:
        return self._builds[first] == self._builds[second]

    def _is_harmless(self, move: Move) -> bool:
        changes = {
            index: new for index, new in move.items() if not self._are_alike(new, self.vehicles[index])
        }
        before = sum(self._cost(index, self.vehicles[index]) for index in changes)
        after = sum(self._cost(index, new) for index, new in changes.items())
        return (
            math.isfinite(after)
            and after <= before * (1 + _FLOAT_NOISE)
            and all(map(self._keeps_plan, changes.items()))
        )

    def _keeps_plan(self, change: tuple[int, str]) -> bool:
        """Whether the route keeps a depot that is limited, and grows no larger where that counts."""
        instance, (index, vehicle) = self._instance, change
        old, new = self._kinds[self.vehicles[index]], self._kinds[vehicle]
        if instance.depot_capacity is not None and old.start != new.start:
            return False
        sizes = [
            size_of(instance, drive(instance, kind, self._routes[index]))
            for kind in (new, old)
            if instance.evened
        ]
        return sizes == sorted(sizes)

    def _drive(self, index: int, vehicle: str) -> float:
        """Infinite if it breaks a rule."""
        journey = drive(self._instance, self._kinds[vehicle], self._routes[index])
        return math.inf if any(broken_rules(self._instance, journey)) else journey.cost
