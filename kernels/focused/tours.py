"""Whole tours on the host, between iterations: measuring and recombining them."""

import functools
from typing import Any

import numpy as np

from ..pointers import wide
from ..runtime import compiled, inline
from .arcs import arc
from .layout import NEVER, Arcs, Problem, location_in

# A tour's figures.
LENGTH, EXCESS_LOAD, EXCESS_DURATION, FIGURES = range(4)


@functools.singledispatch
def bench_for(problem: Any, routes: int = 0) -> Any:
    """What measures the problem's routes, and rebuilds so many at a time. A plain one needs no room."""
    return problem


@inline
def measure_route(problem: Problem, tour: np.ndarray, begin: int) -> tuple[int, int, int, int]:
    """Where the route that starts at `begin` ends, and its cost, overload and overrun."""
    end, last, length, load, served = begin, 0, 0, 0, 0
    while end == begin or (end < len(tour) and tour[end] > 0):
        location = abs(wide(tour[end]))
        length += arc(problem.arcs, last, location)
        load, served = load + problem.demands[location], served + problem.services[location]
        end, last = end + 1, location
    length += arc(problem.arcs, last, 0)
    return end, length, max(load - problem.capacity, 0), max(length + served - problem.max_duration, 0)


def appraise(problem: Any, tours: np.ndarray) -> np.ndarray:
    figures = np.zeros((len(tours), FIGURES), np.int64)
    _appraise(bench_for(problem), tours, figures)
    return figures


@compiled
def _appraise(problem: Problem, tours: np.ndarray, figures: np.ndarray) -> None:
    for t in range(len(tours)):
        k = 0
        while k < tours.shape[1]:
            k, length, overload, overrun = measure_route(problem, tours[t], k)
            figures[t, LENGTH] += length
            figures[t, EXCESS_LOAD] += overload
            figures[t, EXCESS_DURATION] += overrun


def arc_costs(arcs: Arcs, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    costs = np.empty(len(origins), np.int64)
    _arc_costs(arcs, origins, destinations, costs)
    return costs


@compiled
def _arc_costs(arcs: Arcs, origins: np.ndarray, destinations: np.ndarray, costs: np.ndarray) -> None:
    for k in range(len(origins)):
        costs[k] = arc(arcs, wide(origins[k]), wide(destinations[k]))


@inline
def _root(parents: np.ndarray, route: int) -> int:
    while parents[route] != route:
        parents[route] = parents[parents[route]]
        route = parents[route]
    return route


def recombine(problem: Any, tour: np.ndarray, donor: np.ndarray, route_fee: int) -> np.ndarray:
    """The tour, with each group of its routes swapped for the donor's where those are cheaper and feasible.

    A group is a smallest set of routes whose customers also make up whole routes of the donor.
    """
    child, parents = np.empty(len(tour), np.int32), np.arange(len(tour) + 1, dtype=np.int64)
    _recombine(bench_for(problem), tour, donor, route_fee, parents, np.zeros_like(parents), child)
    return child


@compiled
def _recombine(
    problem: Problem,
    tour: np.ndarray,
    donor: np.ndarray,
    route_fee: int,
    parents: np.ndarray,
    gains: np.ndarray,
    child: np.ndarray,
) -> None:
    customers = len(tour)
    for side in range(2):
        source, first = donor if side else tour, 0
        for entry in source:
            first = location_in(entry, customers) if entry < 0 else first
            parents[_root(parents, location_in(entry, customers))] = _root(parents, first)
    for side in range(2):
        source, k = donor if side else tour, 0
        while k < customers:
            group = _root(parents, location_in(source[k], customers))
            k, length, overload, overrun = measure_route(problem, source, k)
            gains[group] += (length + route_fee) * (-1 if side else 1)
            if side and overload + overrun:
                gains[group] = -NEVER
    written = 0
    for side in range(2):
        for entry in donor if side else tour:
            if (gains[_root(parents, location_in(entry, customers))] > 0) == side:
                child[written], written = entry, written + 1
