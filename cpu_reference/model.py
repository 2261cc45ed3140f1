"""A routing problem as the papers state it, in floating point.

A tour is a list with each customer once, and a zero before, between and after the routes.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

Tour = list[int]
FORBIDDEN = 1e9  # the length that stands in for an arc that may not be used
_SLACK = 1 + 1e-9


class Evaluation(NamedTuple):
    distance: float
    fitness: float  # distance and penalties
    feasible: bool


class Model:
    """`pause` is called between small pieces of work, and may raise to end the search."""

    def __init__(
        self,
        distances: np.ndarray,
        demands: np.ndarray,
        service_times: np.ndarray,
        *,
        capacity: float,
        max_length: float,
        penalty: float,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        self.distances = np.minimum(distances, FORBIDDEN)
        self.demands, self.service_times = demands, service_times
        self.capacity, self.max_length = capacity * _SLACK, max_length * _SLACK
        self.penalty, self.pause = penalty, pause
        self.customers = len(demands) - 1
        self.has_symmetric_trail = bool((self.distances == self.distances.T).all())
        self.best: Tour = []  # of all the tours passed to `note`
        self._lists = self.distances.tolist(), demands.tolist(), service_times.tolist()
        nearest = np.sort(self.distances[1:, 1:], axis=1)[:, 1:6]
        usable = nearest[(nearest > 0) & (nearest < FORBIDDEN)]
        self.spacing = float(usable.mean()) if usable.size else 1.0
        # Of the penalty, so that a mean demand too many costs a short arc, or its share of a round trip.
        round_trip = float(np.median(self.distances[0, 1:] + self.distances[1:, 0]))
        fair = max(self.spacing / max(float(demands[1:].mean()), 1), round_trip / capacity)
        self.fair_weight = min((fair if math.isinf(max_length) else max(fair, 1)) / penalty, 1)

    def evaluate(self, tour: Tour) -> Evaluation:
        """PACO's equation (3.1), from scratch."""
        self.pause()
        distances, demands, service_times = self._lists
        distance = excess = load = length = 0.0
        for here, stop in pairwise(tour):
            distance += distances[here][stop]
            length += distances[here][stop] + service_times[stop]
            load += demands[stop]
            if stop == 0:
                excess += max(load - self.capacity, 0) + max(length - self.max_length, 0)
                load = length = 0.0
        return Evaluation(distance, distance + self.penalty * excess, excess == 0 and distance < FORBIDDEN)

    def evaluate_rows(self, tours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for many tours [tour, position] at once: their distances, and their penalties."""
        self.pause()
        legs, heads = self.distances[tours[:, :-1], tours[:, 1:]], tours[:, 1:]
        routes = np.cumsum(tours[:, :-1] == 0) - 1
        loads = np.bincount(routes, self.demands[heads].ravel())
        lengths = np.bincount(routes, (legs + self.service_times[heads]).ravel())
        return legs.sum(axis=1), self.penalty * self.excess(loads, lengths).reshape(len(tours), -1).sum(
            axis=1
        )

    def excess(self, load: np.ndarray, length: np.ndarray) -> np.ndarray:
        overload: np.ndarray = np.maximum(load - self.capacity, 0)
        return overload + np.maximum(length - self.max_length, 0) if self.max_length < math.inf else overload

    def fitness(self, tour: Tour, weight: float = 1) -> float:
        """With the penalty scaled by `weight`. Never zero, so that it can be divided by."""
        distance, fitness, _ = self.evaluate(tour)
        return max(distance + weight * (fitness - distance), 1e-9)

    def routes_in(self, tour: Tour) -> int:
        return sum(here != 0 and stop == 0 for here, stop in pairwise(tour))

    def merit(self, tour: Tour) -> tuple[bool, float]:
        _, fitness, feasible = self.evaluate(tour)
        return not feasible, fitness

    def best_of(self, tours: Iterable[Tour]) -> Tour:
        """Feasible before infeasible, and the first among equals."""
        return min(tours, key=self.merit)

    def note(self, tour: Tour) -> Tour:
        self.best = self.best_of([self.best, tour]) if self.best else tour
        return tour

    def fitting(self, here: int, load: float, length: float) -> np.ndarray:
        """Which stops a vehicle can still serve and return from."""
        round_trip = length + self.distances[here] + self.service_times + self.distances[:, 0]
        fits = (load + self.demands <= self.capacity) & (round_trip <= self.max_length)
        return fits & (self.distances[here] < FORBIDDEN)

    def closeness(self) -> np.ndarray:
        distances = np.maximum(self.distances, self.spacing / 100)
        if not self.distances[:, 0].any():  # open routes, whose free end must not attract every ant
            distances[:, 0] = distances[0].max()
        return 1 / distances

    def nearest_neighbour_length(self) -> float:
        waiting = np.arange(self.customers + 1) > 0
        total = load = length = 0.0
        here = 0
        while waiting.any() or here:
            candidates = np.flatnonzero(waiting & self.fitting(here, load, length) if here else waiting)
            stop = int(candidates[self.distances[here, candidates].argmin()]) if len(candidates) else 0
            total += self.distances[here, stop]
            load = load + self.demands[stop] if stop else 0
            length = length + self.distances[here, stop] + self.service_times[stop] if stop else 0
            here, waiting[stop] = stop, False
        return max(total, 1e-9)

    def edges(self, tour: Tour) -> set[tuple[int, int]]:
        """The entries of the pheromone matrix that belong to a tour."""
        arcs = {(here, stop) for here, stop in pairwise(tour) if here != stop}
        return arcs | {(stop, here) for here, stop in arcs} if self.has_symmetric_trail else arcs

    def restricted_to(self, route: list[int]) -> "Model":
        """The travelling salesman problem of one route, whose customers it numbers from 1."""
        stops = [0, *route]
        numbers = self.distances[np.ix_(stops, stops)], self.demands[stops], self.service_times[stops]
        return Model(*numbers, capacity=math.inf, max_length=math.inf, penalty=self.penalty, pause=self.pause)

    def level_trail(self, level: float) -> np.ndarray:
        return np.full(self.distances.shape, level)


def routes_of(tour: Tour) -> list[list[int]]:
    """The empty ones too."""
    depots = [position for position, stop in enumerate(tour) if stop == 0]
    return [tour[start + 1 : end] for start, end in pairwise(depots)]


def tour_of(routes: Iterable[list[int]]) -> Tour:
    return [0, *(stop for route in routes for stop in (*route, 0))]


def accepts(change: float, temperature: float, random: np.random.Generator) -> bool:
    """The Metropolis rule."""
    return change <= 0 or (temperature > 0 and random.random() < math.exp(-change / temperature))
