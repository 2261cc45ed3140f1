"""HACO (Ge, Han and Bian)."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from .ants import construct
from .colony import Colony, Memory
from .local_search import ALL_NEIGHBOURHOODS, Neighbourhood, annealed_walk, descend, swapped
from .model import Model, Tour, routes_of, tour_of

Swap = tuple[int, int]


def random_loading(model: Model, fleet: int, random: np.random.Generator) -> Tour:
    """Section 3.3."""
    waiting = (1 + np.argsort(model.distances[0, 1:])).tolist()
    estimate = min(math.ceil(model.demands.sum() / (random.uniform(0.85, 1) * model.capacity)), fleet)
    tour = [0]
    for vehicle in range(1, fleet):
        index, load, length = 0, 0.0, 0.0
        while index < len(waiting):
            model.pause()
            if model.fitting(tour[-1], load, length)[waiting[index]]:
                stop = waiting.pop(index)
                load += model.demands[stop]
                length += model.distances[tour[-1], stop] + model.service_times[stop]
                tour.append(stop)
                index += int(random.integers(2 * max(estimate - vehicle, 0) + 1))
            else:
                index += 1
        tour.append(0)
    return model.note([*tour, *waiting, 0])


def update(
    model: Model, trail: np.ndarray, rho: float, layers: list[tuple[float, Tour]], low: float, high: float
) -> np.ndarray:
    """Equations (11) to (14). `layers` are the three bests, each with its weight."""
    gain = np.zeros(trail.shape)
    for gamma, tour in layers:
        for edge in model.edges(tour):
            gain[edge] += gamma
    return ((1 - rho) * trail + rho * gain).clip(low, high)


def difference(target: Tour, position: Tour) -> list[Swap]:
    """The swaps that turn `position` into `target`."""
    sequence = []
    for index, stop in enumerate(target):
        if position[index] != stop:
            sequence.append((index, position.index(stop, index)))
            position = swapped(position, *sequence[-1])
    return sequence


def non_dominated(model: Model, tours: list[Tour]) -> list[Tour]:
    """Those that none beats in both distance and excess, the least excess first."""
    front: list[Tour] = []
    for tour in sorted(
        tours, key=lambda tour: (model.fitness(tour) - model.fitness(tour, 0), model.fitness(tour))
    ):
        if not front or model.fitness(tour, 0) < model.fitness(front[-1], 0) - 1e-9:
            front.append(tour)
    return front


class Haco(Colony):
    def first_memory(self, start: Tour, warm: bool) -> Memory:
        given = self.parameters
        memory: Memory = dict.fromkeys(("best", "restart_best", *["walk", "walk_best"] * given.walks), start)
        memory |= {"archive": [start] * given.archive} if given.archive else {}
        return memory | {
            "trail": self.model.level_trail(given.tau0),
            "restarts": True,
            "rho": given.rho,
            "stagnation": 0,
            "positions": [start] * given.particles,
            "personal_bests": [start] * given.particles,
            "velocities": np.zeros((given.particles, len(start), 2), np.int64),  # padded with idle swaps
        }

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        given = self.parameters
        age = iteration % (given.colony_iterations + given.swarm_iterations) - given.colony_iterations
        if age < 0:
            self._ants(memory, fleet, math.ceil(given.descents * -age / given.colony_iterations), random)
            return
        if age == 0:
            self._found_swarm(memory, random)
        self._swarm(memory, age, random)

    def _ants(self, memory: Memory, fleet: int, descents: int, random: np.random.Generator) -> None:
        model, given, trail = self.model, self.parameters, memory["trail"]
        closeness = model.closeness()
        # An exponent this small only breaks ties between equal trails.
        rule = {
            "alpha": given.alpha,
            "beta": 1e-6,
            "q0": given.q0,
            "random_start": True,
            "depot_is_candidate": True,
        }
        tours = [
            random_loading(model, fleet, random)
            if memory["restarts"]
            else construct(model, fleet, trail, closeness, random, **rule)
            for _ in range(self.ants)
        ]
        leaders = sorted(tours, key=model.fitness)[: given.searched]
        # Each descent takes the neighbourhoods in an order of its own.
        orders = (
            [ALL_NEIGHBOURHOODS[k] for k in random.permutation(len(ALL_NEIGHBOURHOODS))]
            for _ in range(descents)
        )
        leader = model.note(model.best_of(map(self._descend, itertools.cycle(leaders), orders)))
        memory["stagnation"] += 1
        if memory["restarts"] or model.merit(leader) < model.merit(memory["restart_best"]):
            memory["restart_best"], memory["stagnation"], memory["restarts"] = leader, 0, False
        memory["best"] = model.best_of([memory["best"], leader])

        layers = [
            (given.gamma1, leader),
            (given.gamma2, memory["restart_best"]),
            (given.gamma3, memory["best"]),
        ]
        low = given.tau_min or min(1 / model.customers**2, given.tau_max)
        memory["trail"] = update(model, trail, memory["rho"], layers, low, given.tau_max)
        if memory["stagnation"] >= given.n_max:
            memory["stagnation"] = 0
            if memory["rho"] > given.rho_min:
                memory["rho"] = max(given.lam * memory["rho"], given.rho_min)
            else:
                memory.update(trail=model.level_trail(given.tau0), rho=given.rho, restarts=True)

    def _descend(self, tour: Tour, neighbourhoods: Sequence[Neighbourhood]) -> Tour:
        model, mild = self.model, self.parameters.mild
        if mild:
            tour = descend(model, tour, neighbourhoods, weight=mild * model.fair_weight)
        return descend(model, tour, neighbourhoods)

    def _found_swarm(self, memory: Memory, random: np.random.Generator) -> None:
        """Step 9. A particle has as many routes as the colony's best, and zeros fill the rest of its tour."""
        given, best = self.parameters, memory["best"]
        template = best if given.strengthened else tour_of(filter(None, routes_of(best)))
        rest = [0] * (len(best) - len(template))
        shuffles = [
            [0, *random.permutation(template[1:-1]).tolist(), 0, *rest] for _ in range(given.particles - 1)
        ]
        memory["best"] = best = template + rest
        memory["positions"] = [best, *shuffles]
        memory["personal_bests"] = [
            tour if self._counts(tour, best) else best for tour in memory["positions"]
        ]
        memory["velocities"][:] = 0
        memory |= {"walk": best, "walk_best": best} if given.walks else {}
        memory |= {"archive": [best] * given.archive} if given.archive else {}

    def _counts(self, particle: Tour, template: Tour) -> bool:
        """Section 3.5: not with an empty route."""
        return bool(self.parameters.strengthened) or self.model.routes_in(particle) == self.model.routes_in(
            template
        )

    def _climb(self, tour: Tour, template: Tour, weight: float = 1) -> Tour:
        strict = not self.parameters.strengthened
        end = self.model.customers + self.model.routes_in(template) + 1 if strict else len(tour)
        if any(tour[end - 1 :]):  # the walk has changed the number of routes
            end = len(tour)
        return descend(self.model, tour[:end], weight=weight, keep_routes=strict) + tour[end:]

    def _sidestep(self, memory: Memory, turn: list[int], random: np.random.Generator) -> list[Tour]:
        """Section 3.4, for the archive and the particles nearest to it: all that it leads to."""
        model, size, positions = self.model, self.parameters.archive, memory["positions"]
        best = memory["best"]
        fair = model.fair_weight
        pool, found = [*memory["archive"], *(positions[particle] for particle in turn)], []
        nearest = sorted(turn, key=lambda particle: model.fitness(positions[particle], 2 * fair))[:size]
        for start in [*(positions[particle] for particle in nearest), *memory["archive"]]:
            pool.append(start)
            for weight in (fair / 2 ** random.integers(1, 5), min(4 * fair, 1), 1):
                pool.append(self._climb(pool[-1], best, weight))
            found.append(model.best_of([start, pool[-1]]))
        for particle, tour in zip(nearest, found, strict=False):
            positions[particle] = tour
        front = non_dominated(model, [tour for tour in pool if self._counts(tour, best)] or [best])
        memory["archive"] = (front + front[:1] * size)[:size]
        return found

    def _swarm(self, memory: Memory, age: int, random: np.random.Generator) -> None:
        model, given, positions, best = self.model, self.parameters, memory["positions"], memory["best"]
        progress, climbers = age / given.swarm_iterations, min(given.climbers, given.particles)
        for particle in range(given.particles):
            self._fly(
                memory, particle, given.omega_max - progress * (given.omega_max - given.omega_min), random
            )
        turn = [(age * climbers + climber) % given.particles for climber in range(climbers)]
        for particle in turn:
            positions[particle] = self._climb(
                positions[particle], best, model.fair_weight if given.archive else 1
            )
        found = self._sidestep(memory, turn, random) if given.archive else []
        summit = model.note(
            model.best_of(tour for tour in [best, *positions, *found] if self._counts(tour, best))
        )
        if given.walks:
            start = memory["walk"] if summit is best else summit
            memory["walk"], memory["walk_best"] = annealed_walk(
                model, start, given.steps, given.temperature(progress), random
            )
            summit = model.best_of([summit, memory["walk_best"]])
        if given.strengthened:
            positions[turn[0]] = model.best_of([positions[turn[0]], memory["walk_best"]])
        memory["personal_bests"] = [
            model.best_of([own, tour]) if self._counts(tour, best) else own
            for own, tour in zip(memory["personal_bests"], positions, strict=True)
        ]
        memory["best"] = summit

    def _fly(self, memory: Memory, particle: int, inertia: float, random: np.random.Generator) -> None:
        """Equations (21) and (22). A factor is the chance that a swap is kept."""
        self.model.pause()
        given, position = self.parameters, memory["positions"][particle]
        stored = memory["velocities"][particle]
        pulls = [(given.c1, memory["personal_bests"][particle]), (given.c2, memory["best"])]
        velocity: list[Swap] = []
        for factor, target in [(inertia, None), *((c * random.random(), best) for c, best in pulls)]:
            term = stored[stored.any(axis=1)].tolist() if target is None else difference(target, position)
            for i, j in term:
                if random.random() < factor and len(velocity) < len(stored):
                    velocity.append((i, j))
                    position = swapped(position, i, j)
        stored[:] = velocity + [(0, 0)] * (len(stored) - len(velocity))
        memory["positions"][particle] = position
