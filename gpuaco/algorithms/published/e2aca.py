"""E2ACA (Qi and Li, 2014)."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from gpuaco.algorithms.parameters import parameter
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.isolated import IsolatedRoutes
from gpuaco.algorithms.published.operators import Steps
from gpuaco.algorithms.published.scored import Scored, best_of, better_of, either
from gpuaco.algorithms.published.search import Memory
from gpuaco.algorithms.published.walking import Walking, WalkParameters
from gpuaco.kernels.published.construction import FITTING_OR_DEPOT, REACHABLE
from gpuaco.kernels.published.drawing import DRAW
from gpuaco.kernels.published.moves import ALL_MOVES, WITHIN_ROUTES

_ENTROPY_NODES = 64
_KICKS = 2


@dataclasses.dataclass(frozen=True)
class E2acaParameters(WalkParameters):
    alpha: float = parameter(1.0, 0, 10)
    beta: float = parameter(2.0, 0, 100)
    q0: float = parameter(0.9, 0, 1)
    rho: float = parameter(0.1, 0, 0.999)
    c: float = parameter(10.0, 0.001, 1e9)
    lam: float = parameter(1.0, 0.8, 1.2)
    omega: float = parameter(4.0, 3.8, 4.2)
    tau_ratio: float | None = parameter(None, 1, 1e12)
    cycle: int | None = parameter(None, 1, 1e9, whole=True)
    final: int = parameter(50, 0, 1e9)
    steps: int = parameter(20, 0, 1e9)
    steepest: int = parameter(1, 0, 1)

    STRENGTHENED = {"steps": 100}  # noqa: RUF012

    def papers_ants(self, customers: int) -> int:
        return 10

    def cycle_for(self, customers: int) -> int:
        return self.cycle or 2 * customers

    def papers_iterations(self, customers: int) -> int:
        return self.cycle_for(customers) + self.final

    def phase_of(self, iteration: int, customers: int) -> int:
        return int(iteration % self.papers_iterations(customers) >= self.cycle_for(customers))


class E2aca(Walking):
    parameter_class = E2acaParameters
    kernels = *Walking.kernels, DRAW
    cores_for_a_colony, threads_for_a_colony = 0.5, 10

    def first_memory(self, start: Scored) -> Memory:
        trail = self.level_trail(1 / ((1 - self.parameters.rho) * self.packed.greedy_length))
        memory = {"trail": trail, "best": start, "improvements": self.xp.zeros(self.colonies, np.int64)}
        return memory | self.start_walk(start) if self.parameters.strengthened else memory

    def step(self, memory: Memory, iteration: int) -> Memory:
        given, xp, best = self.parameters, self.xp, memory["best"]
        age, cycle = iteration % given.papers_iterations(self.customers), given.cycle_for(self.customers)
        progress = min(age / cycle, 1)
        # Equations (11) to (13): how settled the trail is. A share H_local of the ants may exploit it.
        weights = pheromone.weights(memory["trail"], given.alpha, self.visible)
        h_local, h_opt = self.steering(weights)
        greed = (xp.arange(self.colony_size) <= h_local * self.colony_size) * (given.q0 * h_opt)
        # Steps 3 to 5, and section 3.1: construction and iterated local search.
        walk: Memory = {}
        if given.strengthened:
            summit = self.search(best_of(xp, self.keep(self.construct(weights, greed))).tours, [ALL_MOVES])
            restart = {"walk": best.tours, "walk_best": best} if age == cycle else {}
            walk = self.walk_on(memory | restart, summit, progress)
            ants = walk["walk_best"]
        elif age < cycle:
            ants = self.improve(self.construct(weights, greed).tours, ALL_MOVES, progress)
        else:
            ants = self.solve_each_route(best, weights, greed)
        leader = best_of(xp, ants)
        # Step 6: the best so far.
        best, improved = better_of(xp, best, leader)
        improvements = memory["improvements"] + improved[:, 0]
        # Step 7: with probability H_opt the best so far lays pheromone, and otherwise this iteration's best.
        layer = either(xp, self.operators.uniform((self.colonies, 1, 1))[:, 0] < h_opt, best, leader)
        highest = (1 / ((1 - given.rho) * self.lengths(best)))[:, :, None]
        rule = functools.partial(
            pheromone.bounded_update,
            xp,
            kept=pheromone.coarse(xp, given.rho ** (improvements / given.c))[:, None, None],
            laid=self.deposits(layer, 1 / self.lengths(layer)),
            low=highest / (given.tau_ratio or 10 * self.customers),
            high=highest,
        )
        trail = self.next_trail(memory["trail"], ants, rule)
        return {"trail": trail, "best": best, "improvements": improvements} | walk

    def steering(self, weights: Any) -> tuple[Any, Any]:
        """H_local and H_opt, as [colony, 1]."""
        sample = weights[:, :: self.customers // _ENTROPY_NODES + 1]
        entropy = pheromone.coarse(self.xp, pheromone.exponential_entropy(self.xp, sample))[:, None]
        settled = self.xp.maximum(1 - entropy / math.exp(1 - 1 / self.customers), 0)
        return settled / math.sqrt(self.parameters.lam), 1 - settled / math.sqrt(self.parameters.omega)

    def construct(self, weights: Any, greed: Any) -> Scored:
        return self.operators.construct(weights, greed, self.fleet, FITTING_OR_DEPOT, random_start=True)

    def improve(self, tours: Any, moves: int, progress: float) -> Scored:
        """Section 3.1. A step is kept if it is no worse, unless a temperature was given."""
        given = self.parameters
        steps = Steps(given.steps, _KICKS, given.temperature(progress) if given.hot or given.cold else 0)
        return self.iterate_locally(tours, moves, steps, bool(given.steepest))

    def solve_each_route(self, best: Scored, weights: Any, greed: Any) -> Scored:
        """The final stage: ants and local search reorder each route of the best, and the shortest wins."""
        routes = IsolatedRoutes(self.xp, best.tours, self.customers + 1)
        tours = self.operators.construct(routes.within(weights), greed, self.fleet, REACHABLE).tours
        versions = self.xp.concatenate(
            [best.tours, self.improve(tours, ALL_MOVES | WITHIN_ROUTES, 1).tours], axis=1
        )
        return self.score(routes.shortest(versions, self.operators.arcs))
