"""Turning what a user offers as a start into routes that visit every customer once."""

import operator
import os
from collections.abc import Iterator
from typing import Any

from gpuaco.algorithms.base import Routes
from gpuaco.errors import InputError
from gpuaco.formats.reading.plans.solutions import read_plan
from gpuaco.formats.reading.sources.opening import is_frame
from gpuaco.instance import Instance
from gpuaco.plan import Plan, check
from gpuaco.plan.renaming import Carried, by_ids
from gpuaco.plan.routes import Route, give_free_vehicles, like, vehicles_of, without_idle_reloads
from gpuaco.text import listed


def read_start(instance: Instance, initial: Any) -> tuple[Routes, list[str]]:
    """The routes, and a note on each repair. In a rich problem the search itself places who is left out."""
    offered = offered_routes(instance, initial)
    routes, repeated, parted = sound_routes(instance, offered)
    unvisited = set(range(instance.depots, instance.rows)).difference(*routes)
    optional = instance.optional()
    missing = sorted(customer for customer in unvisited if not optional[customer])
    if missing and not any(routes) and not parted:
        strangers = f" of this instance, only {listed(offered.gone[:3])}" * bool(offered.gone)
        raise InputError(f"the initial solution visits no customer{strangers}")
    notes = list(_reassign_strangers(instance, routes)) if len(instance.fleet) > 1 else []
    if offered.gone:
        verb = "are no longer stops, and are" if offered.gone[1:] else "is no longer a stop, and is"
        notes.append(f"The initial solution visits {listed(offered.gone)}, which {verb} left out.")
    is_rich = bool(instance.features or instance.situation)
    if is_rich:
        vehicles = vehicles_of(instance, routes)
        routes = [
            Route(route, vehicle.name) for route, vehicle in zip(routes, vehicles, strict=True) if route
        ]
    else:
        routes = [list(route) for route in routes if route] + [[customer] for customer in missing]
    if repeated:
        notes.append(f"The initial solution repeats {_some(instance, repeated)}; first visits are kept.")
    if parted:
        notes.append(
            f"The initial solution breaks the shipment of {_some(instance, parted)}; each is taken out."
        )
    if missing:
        remedy = "is put where it costs least" if is_rich else "starts on a new route"
        remedy = "is new to it, and " * offered.by_ids + remedy
        notes.append(f"The initial solution omits {_some(instance, missing)}; each {remedy}.")
    if violations := check(instance, routes).violations[bool(missing and is_rich) :]:
        notes.append(f"The initial solution is infeasible, so the search must repair it: {violations[0]}.")
    return routes, notes


def sound_routes(instance: Instance, offered: Carried) -> tuple[Routes, list[int], list[int]]:
    """One for each that is offered; then the repeated stops and the parted shipments, which are taken out."""
    unvisited = set(range(instance.depots, instance.rows))
    routes: Routes = []
    repeated = []
    for route in offered.routes:
        routes.append(like(route, ()))
        for customer in route:
            if customer in unvisited:
                unvisited.remove(customer)
                routes[-1].append(customer)
            elif 0 <= customer < instance.depots and instance.reloads:
                routes[-1].append(customer)
            elif instance.depots <= customer < instance.rows:
                repeated.append(customer)
            else:
                raise InputError(
                    f"route {len(routes)} of the initial solution names customer {customer}, but customers "
                    f"are numbered {instance.depots} to {instance.rows - 1}, without the depot"
                )
    return routes, repeated, _take_out_parted(instance, routes)


def _take_out_parted(instance: Instance, routes: Routes) -> list[int]:
    """The ends of shipments that are not on one route and in order; and reloads that lead to no customer."""
    places = {
        stop: (number, place) for number, route in enumerate(routes) for place, stop in enumerate(route)
    }
    parted: set[int] = set()
    for pickup, delivery, _ in instance.shipments:
        first, second = places.get(pickup, (-1, 0)), places.get(delivery, (-2, 0))
        if first[0] != second[0] or first > second:
            parted |= {pickup, delivery} & places.keys()
    for route in routes:
        stops = without_idle_reloads([stop for stop in route if stop not in parted], instance.depots)
        route[:] = stops[bool(stops) and stops[0] < instance.depots :]
    return sorted(parted)


def _reassign_strangers(instance: Instance, routes: Routes) -> Iterator[str]:
    """Yesterday's vehicle may not be in today's fleet."""
    names = {kind.name for kind in instance.fleet}
    strangers = [route for route in routes if isinstance(route, Route) and route.vehicle not in names]
    if gone := list(dict.fromkeys(route.vehicle for route in strangers)):
        yield (
            f"The initial solution uses {listed(gone)}, which the fleet lacks; "
            f"other vehicles take those routes."
        )
    give_free_vehicles(instance, strangers, routes)


def offered_routes(instance: Instance, initial: Any) -> Carried:
    if isinstance(initial, Carried):
        return initial
    if isinstance(initial, Plan):
        rows = {own: row for row, own in enumerate(instance.ids)}
        return by_ids(initial.routes, initial.route_ids, instance, rows)
    if isinstance(initial, str | os.PathLike | dict) or is_frame(initial) or hasattr(initial, "read"):
        return read_plan(initial, instance)
    try:
        return Carried([like(route, map(operator.index, route)) for route in initial], [], by_ids=False)
    except TypeError:
        raise InputError("initial must be a Result, a path, or routes like [[1, 2], [3]]") from None


def _some(instance: Instance, customers: list[int]) -> str:
    others = len(customers) - 1
    return instance.describe(customers[0]) + (f" and {others:,} more" if others else "")
