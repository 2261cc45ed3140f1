"""Turning what a user offers as a start into routes that visit every customer once."""

import operator
import os
from typing import Any

from gpuaco.algorithms.base import Routes
from gpuaco.errors import InputError
from gpuaco.formats.reading import read_solution
from gpuaco.instance import Instance
from gpuaco.plan import Plan, check
from gpuaco.plan.routes import Route, like, vehicles_of


def read_start(instance: Instance, initial: Any) -> tuple[Routes, list[str]]:
    """The routes, and a note on each repair. In a rich problem the search itself places who is left out."""
    unvisited = set(range(instance.depots, instance.rows))
    routes: Routes = []
    repeated = []
    for route in _offered_routes(instance, initial):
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
    parted = _take_out_parted(instance, routes)
    unvisited.update(parted)
    optional = instance.optional()
    missing = sorted(customer for customer in unvisited if not optional[customer])
    if missing and not any(routes) and not parted:
        raise InputError("the initial solution visits no customer")
    if instance.features:
        vehicles = vehicles_of(instance, routes)
        routes = [
            Route(route, vehicle.name) for route, vehicle in zip(routes, vehicles, strict=True) if route
        ]
    else:
        routes = [list(route) for route in routes if route] + [[customer] for customer in missing]
    notes = []
    if repeated:
        notes.append(f"The initial solution repeats {_some(instance, repeated)}; first visits are kept.")
    if parted:
        notes.append(
            f"The initial solution breaks the shipment of {_some(instance, parted)}; each is taken out."
        )
    if missing:
        remedy = "is put where it costs least" if instance.features else "starts on a new route"
        notes.append(f"The initial solution omits {_some(instance, missing)}; each {remedy}.")
    if violations := check(instance, routes).violations[bool(missing and instance.features) :]:
        notes.append(f"The initial solution is infeasible, so the search must repair it: {violations[0]}.")
    return routes, notes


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
        stops, depots = [stop for stop in route if stop not in parted], instance.depots
        stops = [
            stop for stop, after in zip(stops, [*stops[1:], 0], strict=False) if max(stop, after) >= depots
        ]
        route[:] = stops[bool(stops) and stops[0] < depots :]
    return sorted(parted)


def _offered_routes(instance: Instance, initial: Any) -> Routes:
    if isinstance(initial, Plan):
        return initial.routes
    if isinstance(initial, str | os.PathLike):
        return read_solution(initial, instance)
    try:
        return [like(route, map(operator.index, route)) for route in initial]
    except TypeError:
        raise InputError("initial must be a Result, a path, or routes like [[1, 2], [3]]") from None


def _some(instance: Instance, customers: list[int]) -> str:
    others = len(customers) - 1
    return instance.describe(customers[0]) + (f" and {others:,} more" if others else "")
