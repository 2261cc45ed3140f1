"""IACS (Chen and Ting, 2006)."""

import dataclasses
from typing import Any

import numpy as np

from gpuaco.algorithms.parameters import parameter
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.scored import Scored, best_of, better_of, joined, lowest, picked, replaced
from gpuaco.algorithms.published.search import MOST_ANTS, Memory, Parameters, PublishedSearch
from gpuaco.kernels.published.construction import UNVISITED
from gpuaco.kernels.published.moves import ALL_MOVES, SWAP, TAILS, TWO_OPT

_LEAST_ANTS = 3  # equation (6) needs a third best


@dataclasses.dataclass(frozen=True)
class IacsParameters(Parameters):
    ants: int | None = parameter(None, _LEAST_ANTS, MOST_ANTS, whole=True)
    alpha: float = parameter(1.0, 0, 10)
    beta: float = parameter(4.0, 0, 100)
    q0: float = parameter(0.5, 0, 1)
    rho: float = parameter(0.5, 0, 1)
    gamma: float = parameter(0.1, 0, 1)
    searched: int = parameter(1, 1, MOST_ANTS)
    patience: int = parameter(20, 1, 1e9)
    neighbours: int = parameter(40, 1, 1000)
    relocate: int = parameter(0, 0, 1)
    random_start: int = parameter(0, 0, 1)
    twice: int = parameter(1, 0, 1)
    symmetric: int = parameter(0, 0, 1)
    batched: int = parameter(1, 0, 1)

    STRENGTHENED = {"relocate": 1}  # noqa: RUF012

    def papers_ants(self, customers: int) -> int:
        return max(round(customers / 10), _LEAST_ANTS)

    def papers_iterations(self, customers: int) -> int:
        return 2 * customers

    def most_searched(self, colony_size: int) -> int:
        return min(self.searched, colony_size)


class Iacs(PublishedSearch):
    parameter_class = IacsParameters

    def attractiveness(self) -> Any:
        arcs = self.packed.problem.arcs.astype(np.float64)
        savings = np.maximum(arcs[:, :1] + arcs[:1] - arcs, self.packed.spacing / 100)
        savings[0], savings[:, 0] = 1, 0  # no savings lead out of the depot, so there the trail alone decides
        return self.device.upload(savings)

    def prepare(self) -> None:
        super().prepare()
        self.has_symmetric_trail &= bool(self.parameters.symmetric)
        self.initial_trail = 1 / (self.customers * self.packed.greedy_length)
        self.stages = [SWAP, ALL_MOVES if self.parameters.relocate else SWAP | TWO_OPT | TAILS]

    def first_memory(self, start: Scored) -> Memory:
        stagnation = self.xp.zeros(self.colonies, np.int64)
        return {"trail": self.level_trail(self.initial_trail), "best": start, "stagnation": stagnation}

    def step(self, memory: Memory, iteration: int) -> Memory:
        given, xp, best = self.parameters, self.xp, memory["best"]
        # Step 3: the improved nearest-neighbour solution is the first elite ant.
        if iteration == 0:
            best = self.search(best.tours, self.stages, thorough=True)
        # Steps 4 and 5: the other ants construct, and all of them update the trail locally.
        ants, trail = self.construct(memory["trail"], best)
        # Step 6: local search on the best of the new ants.
        leaders = lowest(xp, ants.fitness, given.searched)
        ants = replaced(
            xp, ants, leaders, self.search(picked(xp, ants, leaders).tours, self.stages, thorough=True)
        )
        # Steps 7 and 8: the global update by the two bests, and elitism.
        colony = joined(xp, best, ants)
        third = self.lengths(picked(xp, colony, lowest(xp, colony.fitness, 3)[:, 2:]))
        leader = best_of(xp, ants)
        best, improved = better_of(xp, best, leader)
        layers = joined(xp, best, leader)
        gain, crossings = xp.maximum(1 - self.lengths(layers) / third, 0).sum(axis=1), self.deposits(layers)
        if not given.twice:
            xp.minimum(crossings, 1.0, out=crossings)

        def rule(trail: Any) -> Any:
            trail = pheromone.iacs_global_update(trail, given.gamma, gain[:, None, None], crossings)
            return pheromone.floored(xp, trail, given.alpha)

        trail = self.next_trail(trail, ants, rule)
        # The reset.
        stagnation = xp.where(improved[:, 0], 0, memory["stagnation"] + 1) % given.patience
        for stagnant in np.flatnonzero(self.fetch(~improved[:, 0] & (stagnation == 0))).tolist():
            trail[stagnant] = self.initial_trail
        return {"trail": trail, "best": best, "stagnation": stagnation}

    def construct(self, trail: Any, elite: Scored) -> tuple[Scored, Any]:
        """The new ants, and the trail after the local updates."""
        given = self.parameters

        def build(trail: Any, ants: int) -> Scored:
            weights = pheromone.weights(trail, given.alpha, self.visible)
            greed = self.xp.full((self.colonies, ants), given.q0)
            return self.keep(
                self.operators.construct(weights, greed, self.fleet, UNVISITED, given.random_start)
            )

        def update(trail: Any, ants: Scored) -> Any:
            return pheromone.iacs_local_update(trail, given.rho, self.initial_trail, self.deposits(ants))

        if given.batched:
            ants = build(trail, self.colony_size - 1)
            return ants, update(trail, joined(self.xp, elite, ants))
        colony = [elite]
        while len(colony) < self.colony_size:
            trail = update(trail, colony[-1])
            colony.append(build(trail, 1))
        return joined(self.xp, *colony[1:]), update(trail, colony[-1])
