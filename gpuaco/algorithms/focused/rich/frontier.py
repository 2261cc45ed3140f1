"""The best solution where routes are evened out, and those that may yet take its place."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.fleet import route_counts
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.algorithms.focused.rich.tours import RichPacked
from gpuaco.kernels.focused.host.tours import Measure, appraise, recombine
from gpuaco.kernels.focused.rich.layout import RichProblem
from gpuaco.kernels.focused.rules.evenness import HIGHEST_PRESSURE, SLOPE_BITS, STEEPEST, Pressure, under
from gpuaco.plan.objective import Rank

_RULER = Pressure(0, 1, STEEPEST, (1 << SLOPE_BITS) // STEEPEST)  # adds each route's size to its cost
_DONORS = 2


def route_sizes(problem: RichProblem, tour: np.ndarray) -> np.ndarray:
    """0 for an unserved stop."""
    with_sizes, without = (
        appraise(own, tour[None], by_route=True) for own in (under(problem, _RULER), problem)
    )
    return np.asarray(with_sizes - without)[:, Measure.cost]


class _Plan(NamedTuple):
    largest: int
    rank: Rank
    routes: int
    tour: np.ndarray

    def outdoes(self, other: "_Plan") -> bool:
        return self.largest <= other.largest and self.rank <= other.rank and self.routes <= other.routes


class Frontier(Incumbent):
    """Under `balance` a cheaper plan lowers the budget, so each that no other outdoes is kept."""

    def __init__(self, packed: RichPacked, fleet: int, fewest_first: bool, tour: np.ndarray) -> None:
        self._balance = packed.instance.balance
        self._plans: list[_Plan] = []  # the cheapest first
        super().__init__(packed, fleet, fewest_first, tour)
        self._admit(tour[None])

    @property
    def kept(self) -> np.ndarray:
        return np.stack([plan.tour for plan in self._plans])

    @property
    def most_routes(self) -> int:
        return self._fleet if self._balance is None else self._plans[0].routes

    def affords(self, tour: np.ndarray) -> bool:
        """Whether it is as good as the cheapest but for its cost, and that is within the budget."""
        return self._is_affordable(self._ranks(tour[None])[0], self._plans[0].rank)

    def restore(self, best: np.ndarray, kept: np.ndarray) -> None:
        self._plans = []
        self._admit(np.vstack([kept, best]))

    def consider(self, tours: np.ndarray, blend: bool = False) -> bool:
        before, problem = (self.largest, self._rank, self._plans[0].rank), self._packed.problem
        self._admit(tours)
        for donor in tours[:_DONORS] if blend and self.feasible else ():
            wall = Pressure(self.largest, 1, STEEPEST, HIGHEST_PRESSURE)
            children = [recombine(under(problem, wall), self.tour, donor, 0)]
            if self._balance is not None:
                children.append(recombine(problem, self._plans[0].tour, donor, 0))
            self._admit(np.stack(children))
        return (self.largest, self._rank, self._plans[0].rank) != before

    def _is_affordable(self, rank: Rank, cheapest: Rank) -> bool:
        share = math.inf if self._balance is None else self._balance
        is_within = share == math.inf or rank.cost <= cheapest.cost * (1 + share)
        return rank.differs_only_in_cost(cheapest) and is_within

    def _admit(self, tours: np.ndarray) -> None:
        problem = self._packed.problem
        plans = self._plans + [
            _Plan(int(route_sizes(problem, tour).max()), rank, int(route_counts(tour)), tour.copy())
            for tour, rank in zip(tours, self._ranks(tours), strict=True)
        ]
        plans.sort(key=lambda plan: (plan.rank, plan.largest, plan.routes))
        kept = plans[:1]
        for plan in plans[1:]:
            if self._is_affordable(plan.rank, kept[0].rank) and not any(own.outdoes(plan) for own in kept):
                kept.append(plan)
        allowed = (plan for plan in kept if self._balance is None or plan.routes <= kept[0].routes)
        best = min(allowed, key=lambda plan: (plan.largest, plan.rank))
        self._plans = [best] if self._balance is None else kept
        self.set(best.tour)
        self.largest = best.largest
        self.standing = self.standing._replace(largest=best.largest / self._packed.size_scale)
