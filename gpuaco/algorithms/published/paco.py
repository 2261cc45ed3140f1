"""PACO (Kao, Chen and Huang, 2012), and the two baselines of that paper."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from gpuaco.algorithms.parameters import parameter
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.operators import Schedule, Steps
from gpuaco.algorithms.published.scored import WORST, Scored, either, joined, lowest, picked, replaced
from gpuaco.algorithms.published.search import MOST_ANTS, Memory, Parameters, PublishedSearch
from gpuaco.errors import InputError
from gpuaco.kernels.published.annealing import ANNEAL
from gpuaco.kernels.published.construction import UNVISITED
from gpuaco.kernels.published.drawing import DRAW
from gpuaco.kernels.published.moves import ALL_MOVES

_STRENGTHENING = Steps(10, temperature=0.1)  # of ruin and recreate, after each annealing run


@dataclasses.dataclass(frozen=True)
class BaselineParameters(Parameters):
    alpha: float = parameter(2.0, 0, 10)
    beta: float = parameter(1.0, 0, 100)
    q0: float = parameter(0.8, 0, 1)
    rho: float = parameter(0.5, 0, 1)
    elite: int = parameter(3, 1, MOST_ANTS)
    t0: float = parameter(2.0, 1e-6, 1e6)
    tf: float = parameter(0.01, 1e-6, 1e6)
    cooling: float = parameter(0.9, 0.001, 0.999)
    moves: int | None = parameter(None, 0, 1e9, whole=True)
    redraws: int = parameter(10, 0, 1000)

    def __post_init__(self) -> None:
        if self.tf > self.t0:
            raise InputError(f"parameter tf ({self.tf:g}) must not be above t0 ({self.t0:g})")

    def papers_ants(self, customers: int) -> int:
        return max(customers // 2, 1)

    def papers_iterations(self, customers: int) -> int:
        return 1000

    def most_searched(self, colony_size: int) -> int:
        return min(self.elite, colony_size)


@dataclasses.dataclass(frozen=True)
class PacoParameters(BaselineParameters):
    mu: float = parameter(0.3, 0, 1)
    period: int | None = parameter(None, 1, 1e9, whole=True)
    delta_f: float = parameter(5.0, 0, 1e9)
    reset: int = parameter(1, 0, 1)


class _Annealed(PublishedSearch):
    """Fixed-fleet construction, then annealing of the best ants."""

    parameter_class = BaselineParameters
    kernels = *PublishedSearch.kernels, ANNEAL
    fixed_fleet = True
    threads_for_a_colony = 3

    def prepare(self) -> None:
        super().prepare()
        self.initial_trail = 1 / (self.customers * self.packed.greedy_length)

    @functools.cached_property
    def schedule(self) -> Schedule:
        """Once the fleet is settled."""
        given = self.parameters
        stages = 1 + math.floor(math.log(given.tf / given.t0, given.cooling))
        moves = max(self.customers * self.fleet // 2, 250) if given.moves is None else given.moves
        return self.operators.schedule(given.t0 * given.cooling ** np.arange(stages), moves, given.redraws)

    def construct_and_anneal(self, trail: Any) -> Scored:
        """Steps 2 and 3."""
        given, xp = self.parameters, self.xp
        greed = xp.full((self.colonies, self.colony_size), given.q0)
        weights = pheromone.weights(trail, given.alpha, self.visible)
        ants = self.operators.construct(weights, greed, self.fleet, UNVISITED)
        leaders = lowest(xp, ants.fitness, given.elite)
        tours = self.operators.anneal(picked(xp, ants, leaders).tours, self.schedule)
        if given.strengthened:
            annealed = self.iterate_locally(tours, ALL_MOVES, _STRENGTHENING)
        else:
            annealed = self.operators.score(tours)
        return self.keep(replaced(xp, ants, leaders, annealed))


class Acs(_Annealed):
    """The ant colony system (Dorigo and Gambardella, 1997)."""

    def first_memory(self, start: Scored) -> Memory:
        return {"trail": self.level_trail(self.initial_trail), "best": start}

    def step(self, memory: Memory, iteration: int) -> Memory:
        xp, rho = self.xp, self.parameters.rho
        ants = self.construct_and_anneal(memory["trail"])
        rivals = joined(xp, memory["best"], ants)
        best = picked(xp, rivals, lowest(xp, rivals.fitness, 1))

        def rule(trail: Any) -> Any:
            trail = pheromone.acs_local_update(trail, rho, self.initial_trail, self.deposits(ants))
            trail = pheromone.acs_global_update(xp, trail, rho, self.deposits(best, 1 / self.lengths(best)))
            return pheromone.floored(xp, trail, self.parameters.alpha)

        return {"trail": self.next_trail(memory["trail"], ants, rule), "best": best}


class PsAco(_Annealed):
    """PS-ACO (Shuang, Chen and Li, 2011): every ant lays pheromone on its personal best."""

    def first_memory(self, start: Scored) -> Memory:
        remembers = self.xp.zeros((self.colonies, self.colony_size), bool)
        remembers[:, 0] = bool(self.initial)
        return {
            "trail": self.level_trail(self.initial_trail),
            "personal_bests": start.repeated(self.colony_size),
            "remembers": remembers,
        }

    def step(self, memory: Memory, iteration: int) -> Memory:
        ants = self.construct_and_anneal(memory["trail"])
        bests, _ = self.update_personal_bests(memory, ants)
        trail = self.next_trail(memory["trail"], ants, lambda trail: self.lay(trail, bests))
        remembers = self.xp.ones((self.colonies, self.colony_size), bool)
        return {"trail": trail, "personal_bests": bests, "remembers": remembers}

    def update_personal_bests(self, memory: Memory, ants: Scored) -> tuple[Scored, Any]:
        """The new personal bests, and whether each colony's global best improved."""
        old = self.xp.where(memory["remembers"], memory["personal_bests"].fitness, WORST)
        bests = either(self.xp, ants.fitness < old, ants, memory["personal_bests"])
        return bests, ants.fitness.min(axis=1) < old.min(axis=1)

    def lay(self, trail: Any, layers: Scored) -> Any:
        trail = pheromone.elite_update(
            trail, self.parameters.rho, self.deposits(layers, 1 / self.lengths(layers))
        )
        return pheromone.floored(self.xp, trail, self.parameters.alpha)


class Paco(PsAco):
    parameter_class = PacoParameters
    kernels = *PsAco.kernels, DRAW

    def first_memory(self, start: Scored) -> Memory:
        return super().first_memory(start) | {"stagnation": self.xp.zeros(self.colonies, np.int64)}

    def step(self, memory: Memory, iteration: int) -> Memory:
        given, xp = self.parameters, self.xp
        # Steps 2 to 4: construction, local search, the bests and the elite.
        ants = self.construct_and_anneal(memory["trail"])
        bests, improved = self.update_personal_bests(memory, ants)
        elite = picked(xp, bests, lowest(xp, bests.fitness, given.elite))
        # Step 5: has the global best stood still for a whole period?
        stagnation = xp.where(improved, 0, memory["stagnation"] + 1)
        stagnant = stagnation >= (given.period or self.customers)
        # Step 7 for most colonies, and in its place step 6 for the stagnant ones.
        trail = self.next_trail(memory["trail"], ants, lambda trail: self.lay(trail, elite))
        for colony in np.flatnonzero(self.fetch(stagnant)).tolist():
            trail[colony] = self.disturb(memory["trail"][colony], colony)
        near_best = bests.fitness - elite.fitness[:, :1] <= given.delta_f * self.packed.unit
        return {
            "trail": trail,
            "personal_bests": bests,
            "remembers": ~(near_best & stagnant[:, None] & bool(given.reset)),
            "stagnation": xp.where(stagnant, 0, stagnation),
        }

    def disturb(self, trail: Any, colony: int) -> Any:
        nodes = len(trail)
        draws = self.operators.uniform((1, 3 * nodes, nodes), colony).reshape(3, nodes, nodes)
        chosen = draws[0] < self.parameters.mu
        return pheromone.disturb(self.xp, trail, chosen, draws[1], draws[2], self.has_symmetric_trail)
