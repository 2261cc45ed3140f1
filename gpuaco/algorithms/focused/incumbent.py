"""The best solution so far."""

from typing import Any

import numpy as np

from gpuaco.algorithms.base import Standing
from gpuaco.algorithms.focused.fleet import route_counts
from gpuaco.algorithms.scaling import FORBIDDEN_ARC
from gpuaco.kernels.focused.host.tours import Measure, appraise, recombine
from gpuaco.plan.objective import Rank, rank

_ROUTE_FEE = 1 << 40  # outweighs any saving in length within a group of routes
_DONORS = 4


class Incumbent:
    def __init__(self, packed: Any, fleet: int, fewest_first: bool, tour: np.ndarray) -> None:
        self._packed, self._fleet, self._fewest_first = packed, fleet, fewest_first
        self.set(tour)

    def set(self, tour: np.ndarray) -> None:
        self.tour = tour.copy()
        [self._rank] = self._ranks(self.tour[None])
        (excess, priority, missed, _, _, self.length), self.routes = self._rank, int(route_counts(self.tour))
        self.feasible = excess == 0 and (self.length < FORBIDDEN_ARC or not self._packed.forbids(self.tour))
        self.standing = Standing(
            self.length / self._packed.scale, self.routes, self.feasible, missed, priority
        )

    @property
    def kept(self) -> np.ndarray:
        """All the tours that it needs to go on. They are replaced and never changed."""
        return self.tour[None]

    def restore(self, best: np.ndarray, kept: np.ndarray) -> None:
        self.set(best)

    def consider(self, tours: np.ndarray, blend: bool = False) -> bool:
        """Take the best of the tours if it is better. `blend` also takes single groups of their routes."""
        before, problem = self._rank, self._packed.problem
        ranks = self._ranks(tours)
        order = sorted(range(len(tours)), key=ranks.__getitem__)
        donors = [tours[k] for k in order[:_DONORS]]
        if ranks[order[0]] < self._rank:
            donors[0] = self.tour
            self.set(tours[order[0]])
        if blend and self.feasible:
            child = self.tour
            for donor in donors:
                child = recombine(problem, child, donor, _ROUTE_FEE * self._fewest_first)
            if self._ranks(child[None])[0] < self._rank:
                self.set(child)
        return self._rank < before

    def _ranks(self, tours: np.ndarray) -> list[Rank]:
        packed, problem, routes = self._packed, self._packed.problem, route_counts(tours)
        figures = appraise(problem, tours)
        excess = (
            figures[:, Measure.overload] / problem.capacity
            + figures[:, Measure.overrun] / problem.max_duration
        )
        excess += np.maximum(routes - self._fleet, 0) + packed.surplus(tours)
        excess += packed.overdrawn(tours) / problem.capacity
        priority, missed, forfeits = packed.missed(tours)
        columns = excess, priority, missed, routes, 0 * routes, figures[:, Measure.cost] - forfeits
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [rank("vehicles" if self._fewest_first else "distance", *row) for row in rows]
