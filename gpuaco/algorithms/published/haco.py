"""HACO (Ge, Han and Bian): an ant colony, whose best solution then founds a particle swarm."""

import dataclasses
import math
from typing import Any

import numpy as np

from gpuaco.algorithms.base import State
from gpuaco.algorithms.parameters import parameter
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.climbing import NEIGHBOURHOODS
from gpuaco.algorithms.published.scored import (
    Scored,
    best_of,
    better_of,
    either,
    joined,
    lowest,
    picked,
)
from gpuaco.algorithms.published.search import MOST_ANTS, Memory
from gpuaco.algorithms.published.swarming import Swarming
from gpuaco.algorithms.published.walking import WalkParameters
from gpuaco.errors import InputError
from gpuaco.kernels.published.construction import FITTING_OR_DEPOT
from gpuaco.kernels.published.loading import LOAD

_TIE_BREAK = 2**-10


@dataclasses.dataclass(frozen=True)
class HacoParameters(WalkParameters):
    alpha: float = parameter(1.0, 0, 10)
    q0: float = parameter(0.5, 0, 1)
    gamma1: float = parameter(0.2, 0, 1)
    gamma2: float = parameter(0.4, 0, 1)
    gamma3: float = parameter(0.4, 0, 1)
    rho: float = parameter(0.25, 0, 1)
    rho_min: float = parameter(0.1, 0, 1)
    lam: float = parameter(0.25, 0, 1)
    n_max: int = parameter(100, 1, 1e9)
    tau0: float = parameter(1e-6, 1e-12, 1)
    tau_min: float | None = parameter(None, 1e-12, 1)
    tau_max: float = parameter(1.0, 1e-12, 1e6)
    descents: int = parameter(120, 1, MOST_ANTS)
    searched: int = parameter(MOST_ANTS, 1, MOST_ANTS)
    mild: float = parameter(1.5, 0, 100)
    colony_iterations: int = parameter(500, 1, 1e9)
    swarm_iterations: int = parameter(500, 0, 1e9)
    particles: int = parameter(60, 1, MOST_ANTS)
    omega_max: float = parameter(0.9, 0, 1)
    omega_min: float = parameter(0.4, 0, 1)
    c1: float = parameter(1.7, 0, 4)
    c2: float = parameter(1.7, 0, 4)
    climbers: int = parameter(MOST_ANTS, 1, MOST_ANTS)
    archive: int = parameter(8, 0, 1000)
    steps: int = parameter(0, 0, 1e9)

    STRENGTHENED = {"steps": 100, "descents": 16, "searched": 1, "mild": 0}  # noqa: RUF012

    def __post_init__(self) -> None:
        if not math.isclose(total := self.gamma1 + self.gamma2 + self.gamma3, 1):
            raise InputError(f"parameters gamma1, gamma2 and gamma3 must add up to 1, not {total:g}")
        for low, high in [("tau_min", "tau_max"), ("omega_min", "omega_max")]:
            if (getattr(self, low) or 0) > getattr(self, high):
                raise InputError(f"parameter {low} must not be above {high} ({getattr(self, high):g})")

    def papers_ants(self, customers: int) -> int:
        return max(round(0.6 * customers), 1)

    def papers_iterations(self, customers: int) -> int:
        return self.colony_iterations + self.swarm_iterations

    def swarm_age(self, iteration: int) -> int:
        """Negative while the ants work. A run longer than the paper's goes through both phases again."""
        return iteration % (self.colony_iterations + self.swarm_iterations) - self.colony_iterations

    def phase_of(self, iteration: int, customers: int) -> int:
        return int(self.swarm_age(iteration) >= 0)

    def ants_in(self, iteration: int, colony_size: int) -> int:
        return colony_size if self.swarm_age(iteration) < 0 else self.particles

    def most_searched(self, colony_size: int) -> int:
        return max(self.particles, 2 * self.archive, self.descents)

    @property
    def walks(self) -> bool:
        return bool(self.strengthened or self.steps)


class Haco(Swarming):
    parameter_class = HacoParameters
    kernels = *Swarming.kernels, LOAD
    cores_for_a_colony, threads_for_a_colony = 2.0, 16

    def attractiveness(self) -> Any:
        # Only the trail guides an ant, but between equal trails it takes the nearer stop.
        return self.device.upload(1 + _TIE_BREAK * np.minimum(self.closeness() * self.packed.spacing / 2, 1))

    def first_memory(self, start: Scored) -> Memory:
        xp, given = self.xp, self.parameters
        return self.swarm_at(start.repeated(given.particles), start) | {
            "trail": self.level_trail(given.tau0),
            "best": start,
            "restart_best": start,
            "restarts": xp.ones(self.colonies, bool),
            "rho": xp.full(self.colonies, given.rho, np.float64),
            "stagnation": xp.zeros(self.colonies, np.int64),
        }

    def is_sound(self, state: State) -> bool:
        return super().is_sound(state) and bool((state["rho"] <= 1).all())

    def step(self, memory: Memory, iteration: int) -> Memory:
        age = self.parameters.swarm_age(iteration)
        if age < 0:
            return self.colony_step(memory, remaining=-age / self.parameters.colony_iterations)
        founded = self.found_swarm(memory["best"]) if age == 0 else {}
        return founded | self.swarm_step(memory | founded, age)

    def colony_step(self, memory: Memory, remaining: float) -> Memory:
        given, xp, restarts = self.parameters, self.xp, memory["restarts"]
        # Steps 3 and 4: without a prior, a start loads the vehicles at random. Then ants follow the trail.
        weights = pheromone.weights(memory["trail"], given.alpha, self.visible)
        greed = xp.full((self.colonies, self.colony_size), given.q0)
        ants = self.operators.construct(weights, greed, self.fleet, FITTING_OR_DEPOT, random_start=True)
        ants = self.score(self.operators.load_at_random(ants.tours, restarts & (self.prior is None)))
        # Step 5: variable neighbourhood descents from the best ants, fewer as the run goes on.
        descents = math.ceil(given.descents * remaining)
        leaders = lowest(xp, ants.fitness, min(given.searched, descents))
        starts = picked(xp, ants, leaders[:, xp.arange(descents) % leaders.shape[1]])
        tours = starts.tours
        if given.mild:  # under the full penalty, load can hardly pass between the routes of a tight fleet
            mild = (self.operators.fair_penalties * given.mild).astype(np.int64) + 1
            tours = self.operators.search(tours, NEIGHBOURHOODS, penalties=mild).ends
        ants = self.search(tours, NEIGHBOURHOODS)
        leader = best_of(xp, ants)
        # Step 6: the best since the restart, and the best of all.
        restart_best, improved = better_of(
            xp, either(xp, restarts[:, None], leader, memory["restart_best"]), leader
        )
        best, _ = better_of(xp, memory["best"], leader)
        # Step 7: equations (11) to (14).
        rho = memory["rho"]
        shares = xp.stack([rho * gamma for gamma in (given.gamma1, given.gamma2, given.gamma3)], axis=1)
        laid = self.deposits(joined(xp, leader, restart_best, best), shares)
        low = given.tau_min or min(1 / self.customers**2, given.tau_max)
        kept = (1 - rho)[:, None, None]
        trail = self.next_trail(
            memory["trail"],
            ants,
            lambda trail: pheromone.bounded_update(xp, trail, kept, laid, low, given.tau_max),
        )
        # Equation (15). A colony that stagnates with rho at its minimum starts again.
        stagnation = xp.where(improved[:, 0] | restarts, 0, memory["stagnation"] + 1)
        stagnant = stagnation >= given.n_max
        restarts = stagnant & (rho <= given.rho_min)
        for colony in np.flatnonzero(self.fetch(restarts)).tolist():
            trail[colony] = given.tau0
        rho = xp.where(stagnant, xp.maximum(given.lam * rho, given.rho_min), rho)
        return {
            "trail": trail,
            "best": best,
            "restart_best": restart_best,
            "restarts": restarts,
            "rho": xp.where(restarts, given.rho, rho),
            "stagnation": xp.where(stagnant, 0, stagnation),
        }
