"""A plain problem's first solutions, and the scales that they give."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from gpuaco.algorithms.focused.fleet import fewest_routes, route_counts, within_fleet
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.guidance import Guidance
from gpuaco.algorithms.focused.packing import load_penalty, pack
from gpuaco.algorithms.focused.parameters import DEEP_ROUTE, MOST_RACED, Parameters, deep_defaults
from gpuaco.algorithms.focused.starts import Starts
from gpuaco.algorithms.scaling import FORBIDDEN_ARC
from gpuaco.instance import Instance
from gpuaco.kernels.focused.host.tours import Measure, appraise, arc_costs
from gpuaco.kernels.focused.layout import FRACTION_BITS, LOAD
from gpuaco.kernels.focused.plain.chains import relieve
from gpuaco.kernels.focused.plain.dissolving import dissolve

_SHORT_AND_LONG_ROUTE = 10, 70  # customers
_LARGE_DEEP_ROUTE, _HURRIED_DEEP_ROUTE = 16, 6  # like DEEP_ROUTE, in a large instance and in a hurry
_HURRY = 0.0005  # seconds for each customer
FEWEST_TO_CROSS = 100  # customers; annealing finds the optimum of fewer


class PlainGroundwork(Groundwork):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, pack(instance), instance.customers)
        self.fewest_routes = fewest_routes(self.problem)
        self._starts = Starts(self.packed)
        self._is_large = self.customers > MOST_RACED
        # From 0 to 1 as routes grow long, by the bound on their number.
        self._reach = float(np.interp(self.customers / self.fewest_routes, _SHORT_AND_LONG_ROUTE, (0, 1)))
        savings = self._first_savings()
        self.routes = int(route_counts(savings))
        self._length = int(appraise(self.problem, savings[None])[0, Measure.cost])
        self.leg = self.edge = self._typical_edge(savings)
        mean_customer = self._length / self.customers, self.problem.demands[1:].mean()
        self.penalties = tuple(first_penalties(self.edge, *mean_customer, self.problem.capacity).tolist())
        self.tour = self.fitted(savings, self.fleet)
        # Only in a matrix can it pay to call at the depot on the way.
        is_one_best = self.fewest_routes == 1 and not self.problem.limited and instance.metric != "matrix"
        self.is_single_tour = (
            (self.fleet == 1 or is_one_best) and self.packed.reversible and self.customers >= FEWEST_TO_CROSS
        )
        self._load_kernels()
        dissolve(self.problem, self.tour, np.zeros(self.customers, bool), 0)  # likewise
        if self._is_large:
            relieve(self.problem, self.tour, self.fleet, lambda: True)

    def _first_savings(self) -> np.ndarray:
        """Plain savings lay long routes in arcs around the depot, where good ones point toward it."""
        if not self._is_large:
            return self._starts.savings(1)
        return self._starts.savings(1.5 + self._reach, 0.35 + 0.45 * self._reach)

    def defaults(self, *, narrow: bool, wide: bool) -> dict[str, float]:
        """A part needs many routes for load to pass among them, though a large one misses the cache more."""
        if not self._is_large:
            return {}
        reach = self._reach
        if wide:  # a team's rounds are few, and a small part of long routes needs new neighbours often
            return {"hot": 0.95 + 1.25 * reach, "exchange": 0.5 + 0.2 * reach, "deal": round(24 - 12 * reach)}
        on_cores = {"part": MOST_RACED + round(2500 * reach), "exchange": 0.6 - 0.15 * reach}
        return {"hot": 1.3 + 1.7 * reach} | (on_cores if narrow else {})

    def _for_the_ant(
        self, defaults: dict[str, float], given: Parameters, core_seconds: float | None
    ) -> dict[str, float]:
        is_suited = core_seconds and (given.team or 1) == 1 and self._suits_deep_ants(core_seconds)
        if not self.packed.reversible or not (is_suited if given.deep is None else given.deep):
            return super()._for_the_ant(defaults, given, core_seconds)
        return defaults | deep_defaults(self.customers / self.routes, defaults.get("hot", 1))

    def _suits_deep_ants(self, seconds: float) -> bool:
        """They keep a solution feasible, and are poor at making it so."""
        longest = DEEP_ROUTE
        if self._is_large:
            longest = _HURRIED_DEEP_ROUTE if seconds < _HURRY * self.customers else _LARGE_DEEP_ROUTE
        has_room = self.routes <= self.fleet and not self.fewest_first
        return has_room and self.customers <= longest * self.routes

    def guided_tour(self, guidance: Guidance) -> np.ndarray:
        return self.fitted(self._starts.along(guidance.joins), self.fleet)

    def fitted(self, tour: np.ndarray, fleet: int) -> np.ndarray:
        return within_fleet(self.problem, tour, fleet, self.penalties[LOAD])

    def further_starts(self, cold_half: bool, rng: np.random.Generator) -> Iterator[np.ndarray]:
        problem = self.problem
        # The bound ignores the way to and from the depot, which a first solution shows.
        duration = self._length + problem.services.sum(dtype=np.int64)
        fewest = min(max(self.fewest_routes, int(0.9 * duration / problem.max_duration)), self.fleet)
        most = min(max(min(self.routes, fewest + 3), fewest + 1), self.fleet)
        for turn in count(1):
            number, cold = divmod(turn, 1 + cold_half)
            if cold and number % 3 < 2:
                yield self._starts.nested(fewest, most, self.penalties[LOAD], rng)
            else:
                yield self.fitted(self._starts.varied(number, fewest, most, rng), self.fleet)

    def _typical_edge(self, tour: np.ndarray) -> float:
        locations, inner = np.abs(tour), tour[1:] > 0
        for ends in ((locations[:-1][inner], locations[1:][inner]), (locations * 0, locations)):
            costs = arc_costs(self.problem.arcs, *ends)
            if (costs := costs[costs < FORBIDDEN_ARC]).any():
                return float(costs.mean())
        return 1.0


def first_penalties(edge: Any, length: Any, demand: Any, capacity: Any) -> np.ndarray:
    """From the `length` and the `demand` of a mean customer. For one problem, or a row for each of some."""
    for_load = np.maximum(load_penalty(6 * edge + 0.5 * length, demand, capacity), 1)
    return np.stack([for_load, np.full_like(for_load, 3 << FRACTION_BITS)], axis=-1)
