"""Which vehicle drives which route."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fleet import default_name

UNSERVED = "unserved"  # in place of a route's number
_MOST_NUMBERED_VEHICLES = 100_000


class Route(list[int]):
    """A list of customers, with a depot for each reload, that knows the name of its vehicle."""

    def __init__(self, stops: Iterable[int] = (), vehicle: str = "") -> None:
        super().__init__(stops)
        self.vehicle = vehicle


def like(route: Iterable[int], stops: Iterable[int]) -> list[int]:
    """These stops, on the vehicle of that route if it has one."""
    return Route(stops, route.vehicle) if isinstance(route, Route) else list(stops)


def without_idle_reloads(stops: list[int], depots: int) -> list[int]:
    """Those lead to no customer."""
    return [stop for stop, after in zip(stops, [*stops[1:], 0], strict=False) if max(stop, after) >= depots]


def numbered_counts(instance: Instance) -> list[int] | None:
    """How many vehicles each kind has, if they are few enough to be numbered one by one."""
    counts = [_MOST_NUMBERED_VEHICLES + 1 if kind.count is None else kind.count for kind in instance.fleet]
    return counts if sum(counts) <= _MOST_NUMBERED_VEHICLES else None


def names_by_place(instance: Instance) -> dict[str, str]:
    """Each kind's name, by the one that it would have without. A plan may be older than the names."""
    names = [kind.name for kind in instance.fleet]
    unnamed = [default_name(place, len(names)) for place in range(len(names))]
    return {} if set(unnamed) & set(names) else dict(zip(unnamed, names, strict=True))


def vehicles_of(instance: Instance, routes: Sequence[Sequence[int]]) -> list[Vehicle]:
    """Each route's own. Plain lists are numbered: the k-th belongs to the k-th vehicle of the fleet.

    Where a fleet has no end, a plain list gets the vehicle that suits it best.
    """
    fleet = instance.fleet
    if len(fleet) == 1:
        return [fleet[0]] * len(routes)
    named, used = {kind.name: kind for kind in fleet}, Counter[str]()
    counts = numbered_counts(instance)
    numbered = itertools.chain(*map(itertools.repeat, fleet, counts or ()), itertools.repeat(fleet[-1]))
    vehicles = []
    for number, (route, kind) in enumerate(zip(routes, numbered, strict=False), 1):
        if isinstance(route, Route):
            if route.vehicle not in named:
                known = ", ".join(map(repr, itertools.islice(named, 10)))
                raise InputError(
                    f"route {number} is for the vehicle {route.vehicle!r}, but the fleet has {known}"
                )
            kind = named[route.vehicle]
        elif counts is None:
            kind = best_vehicle(instance, route, used)
        used[kind.name] += len(route) > 0
        vehicles.append(kind)
    return vehicles


def give_free_vehicles(instance: Instance, lacking: Sequence[Route], routes: Sequence[Sequence[int]]) -> None:
    """Each of the routes in `lacking` gets the one that suits it best, of those that the others leave."""
    used = Counter(route.vehicle for route in routes if isinstance(route, Route))
    for route in lacking:
        route.vehicle = best_vehicle(instance, route, used).name
        used[route.vehicle] += 1


def best_vehicle(instance: Instance, route: Sequence[int], used: Counter[str]) -> Vehicle:
    """Of those that are left, the cheapest among those that break the fewest rules."""
    stops = instance.known(route)

    def rank(kind: Vehicle) -> tuple[bool, int, float]:
        journey = drive(instance, kind, stops)
        is_taken = kind.count is not None and used[kind.name] >= kind.count
        return is_taken, len(list(broken_rules(instance, journey))), journey.cost

    return min(instance.fleet, key=rank)
