"""HACO's second phase: a particle swarm that starts from the colony's best solution."""

from typing import Any

import numpy as np

from gpuaco.algorithms.base import State
from gpuaco.algorithms.published.climbing import NEIGHBOURHOODS, Climber
from gpuaco.algorithms.published.scored import Scored, best_of, better_of, either, joined, picked, replaced
from gpuaco.algorithms.published.search import Memory
from gpuaco.algorithms.published.walking import Walking
from gpuaco.kernels.published.drawing import DRAW
from gpuaco.kernels.published.swarm import FLY, INDEX_BITS

_PARTICLES = "positions", "personal_bests", "swarm_best", "archive"


class Swarming(Walking):
    """Particles have as many routes as their template, "fleets", and their best is "swarm_best".

    The strengthened form has neither: its particles may use all routes, and follow the best of all.
    """

    kernels = *Walking.kernels, FLY, DRAW

    def swarm_at(self, swarm: Scored, best: Scored) -> Memory:
        given, velocities = self.parameters, self.xp.zeros(swarm.tours.shape, np.int64)
        memory = {"positions": swarm.tours, "personal_bests": swarm, "velocities": velocities}
        memory |= {} if given.strengthened else {"fleets": self._all_routes(), "swarm_best": best}
        memory |= {"archive": best.repeated(given.archive)} if given.archive else {}
        return memory | self.start_walk(best) if given.walks else memory

    def is_sound(self, state: State) -> bool:
        """A particle's customers and swaps must lie within its routes."""
        fleets, velocities = state.get("fleets", np.full(self.colonies, self.fleet)), state["velocities"]
        ends = (self.customers + fleets)[:, None, None]
        beyond = np.arange(self.customers + self.fleet + 1) >= ends
        swapped = np.array(np.divmod(velocities, 1 << INDEX_BITS))
        return bool(
            ((fleets >= 1) & (fleets <= self.fleet)).all()
            and (((swapped > 0) & (swapped < ends)) | (velocities == 0)).all()
            and not any((state[name] * beyond).any() for name in _PARTICLES if name in state)
        )

    def found_swarm(self, best: Scored) -> Memory:
        """Step 9: the colony's best is particle 0, and the others are shuffles of it."""
        given = self.parameters
        fleets = self._all_routes() if given.strengthened else best.vehicles[:, 0].copy()
        swarm = self.operators.score(self.operators.found_swarm(best.tours, fleets, given.particles))
        template = swarm.ants(slice(1))
        memory = self.swarm_at(swarm, template) | ({} if given.strengthened else {"fleets": fleets})
        return memory | {"personal_bests": self._climber(fleets).counted(swarm, template)}

    def swarm_step(self, memory: Memory, age: int) -> Memory:
        given, xp, progress = self.parameters, self.xp, age / self.parameters.swarm_iterations
        fleets = self._all_routes() if given.strengthened else memory["fleets"]
        summit, own_bests = memory["best" if given.strengthened else "swarm_best"], memory["personal_bests"]
        # Steps 11 and 12: equations (20) to (22).
        weights = given.omega_max - progress * (given.omega_max - given.omega_min), given.c1, given.c2
        flight = memory["positions"], memory["velocities"], own_bests.tours, summit.tours, fleets, weights
        positions, velocities = self.operators.fly(*flight)
        # Step 13: hill climbing with sidesteps, in turns if not all may climb.
        climber, climbers = self._climber(fleets), min(given.climbers, given.particles)
        turn = xp.tile((age * climbers + xp.arange(climbers)) % given.particles, (self.colonies, 1))
        particles, changes = self.operators.score(positions), {"velocities": velocities}
        climbed = picked(xp, particles, turn)
        if given.archive:
            climbed, changes["archive"] = climber.climb_and_sidestep(climbed, memory["archive"])
        else:
            climbed = climber.climb(climbed, NEIGHBOURHOODS)
        particles = replaced(xp, particles, turn, climbed.ants(slice(climbers)))
        # Step 10: the swarm's best, and the personal ones.
        leader = best_of(xp, climber.counted(joined(xp, particles, climbed), summit))
        summit, is_record = better_of(xp, summit, leader)
        best, _ = better_of(xp, memory["best"], self.keep(summit))
        if given.walks:
            changes |= self.walk_on(memory, either(xp, is_record, summit, memory["walk_best"]), progress)
            best, _ = better_of(xp, best, changes["walk_best"])
        if given.strengthened:
            first, _ = better_of(xp, climbed.ants(slice(1)), changes["walk_best"])
            particles = replaced(xp, particles, turn[:, :1], first)
        else:
            changes["swarm_best"] = summit
        own_bests, _ = better_of(xp, own_bests, climber.counted(particles, own_bests))
        return changes | {"best": best, "positions": particles.tours, "personal_bests": own_bests}

    def _all_routes(self) -> Any:
        return self.xp.full(self.colonies, self.fleet, np.int64)

    def _climber(self, fleets: Any) -> Climber:
        return Climber(self.operators, fleets, allows_empty_routes=bool(self.parameters.strengthened))
