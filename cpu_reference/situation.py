"""What an earlier plan leaves for a new one to respect: its history, its locks, and who served whom."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .timetable import Pause

_BOUND, _IN_PLACE, _OUT = 1e12, 1e7, 0.5  # beside 1 for each stop, in pairing two routes
Leg = tuple[float, float]  # its distance, and its time at the usual speed


class Past(NamedTuple):
    """What a vehicle has done or begun."""

    departure: float
    stops: list[int]
    times: list[tuple[float, float, float]]  # each one's arrival, start and end
    legs: list[Leg]  # to each
    pauses: list[Pause]
    place: int  # the row that it goes on from, or else the nearest
    arrives: float  # there
    approach: Leg  # from its last stop to there
    onward: tuple[np.ndarray, np.ndarray] | None  # the legs to each row, unless it is at that of `place`
    point: np.ndarray | None  # its coordinates, likewise
    aboard: frozenset[int]  # the stops whose goods it has loaded
    is_over: bool  # it is home or on its way there, and may not load again


class Former(NamedTuple):
    """A route of the earlier plan."""

    number: int
    vehicle: str
    stops: list[int]
    customers: frozenset[int]
    past: Past | None = None  # unless it has yet to leave
    is_locked: bool = False


@dataclass(frozen=True, eq=False)
class Situation:
    formers: Sequence[Former]
    now: float | None = None
    change_cost: float = 0.0
    locked: frozenset[int] = frozenset()  # the stops that stay on their vehicles
    idle: frozenset[str] = frozenset()  # the kinds of vehicle that get no further route
    kept: frozenset[int] = frozenset()  # stops that may no longer go unserved
    grace: Mapping[int, int] = field(default_factory=dict)  # by row: ticks that a search takes off a stay
    notes: tuple[str, ...] = ()  # on what had to be assumed

    @property
    def binds(self) -> bool:
        """Whether it is more than something to compare with."""
        return self.now is not None or bool(self.change_cost or self.owners or self.idle or self.kept)

    @cached_property
    def drivers(self) -> dict[int, Former]:
        """By each customer of the earlier plan."""
        return {row: former for former in self.formers for row in former.customers}

    @cached_property
    def owners(self) -> dict[int, Former]:
        """Likewise, of those that no other may serve."""
        pasts = (former.past for former in self.formers if former.past)
        bound = self.locked.union(*({*past.stops, *past.aboard} for past in pasts))
        return {row: self.drivers[row] for row in bound if row in self.drivers}

    def pair(self, routes: Sequence[Sequence[int]], vehicles: Sequence[str]) -> list[Former | None]:
        """The route that each continues. Alike vehicles have no names, so the stops that they share tell."""
        sides: defaultdict[str, tuple[list[int], list[Former]]] = defaultdict(lambda: ([], []))
        for index, vehicle in enumerate(vehicles):
            sides[vehicle][0].append(index)
        for former in self.formers:
            sides[former.vehicle][1].append(former)
        paired: list[Former | None] = [None] * len(routes)
        for indices, formers in sides.values():
            for index, former in self._pair_alike([routes[index] for index in indices], formers):
                paired[indices[index]] = former
        return paired

    def _pair_alike(self, routes: list[Sequence[int]], formers: list[Former]) -> list[tuple[int, Former]]:
        if min(len(routes), len(formers)) == 0 or len(routes) == len(formers) == 1:
            return list(zip(range(len(routes)), formers, strict=False))
        columns = {former.number: column for column, former in enumerate(formers)}
        is_out = np.array([former.past is not None for former in formers])
        shared = np.eye(len(routes), len(formers)) * np.where(is_out, _IN_PLACE, _OUT / 2) + _OUT * is_out
        for index, route in enumerate(routes):
            for row in route:
                if row in self.drivers and (column := columns.get(self.drivers[row].number)) is not None:
                    shared[index, column] += _BOUND if row in self.owners else 1
        return [(index, formers[column]) for index, column in _best_pairs(shared)]


def _best_pairs(weights: np.ndarray) -> list[tuple[int, int]]:
    if weights.shape[0] > weights.shape[1]:
        return [(row, column) for column, row in _best_pairs(weights.T)]
    columns = weights.argmax(axis=1)
    if len(set(columns.tolist())) < len(columns):
        from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

        _, columns = linear_sum_assignment(weights, maximize=True)
    return list(enumerate(columns.tolist()))
