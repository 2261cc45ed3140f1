"""E2ACA (Qi and Li, 2014)."""

import functools
import math

import numpy as np

from .ants import construct, transition_probabilities
from .colony import Colony, Memory
from .local_search import annealed_walk, descend, iterated_local_search, mild_search, runs_exchanged
from .model import Model, Tour, routes_of


def steering(chances: list[np.ndarray], lam: float, omega: float) -> tuple[float, float]:
    """H_local and H_opt, equations (11) to (13), from the transition probabilities at each node."""
    entropy = np.mean([(p * np.exp(1 - p)).sum() for p in chances])
    highest = math.exp(1 - 1 / len(chances[0]))
    settled = max(float(highest - entropy) / highest, 0)
    return settled / math.sqrt(lam), 1 - settled / math.sqrt(omega)


def update(model: Model, trail: np.ndarray, kept: float, tour: Tour, low: float, high: float) -> np.ndarray:
    """Equation (8), within the bounds."""
    trail, amount = kept * trail, 1 / model.fitness(tour)
    for edge in model.edges(tour):
        trail[edge] += amount
    return trail.clip(low, high)


class E2aca(Colony):
    def first_memory(self, start: Tour, warm: bool) -> Memory:
        trail = self.model.level_trail(1 / ((1 - self.parameters.rho) * self.greedy_length))
        walk = {"walk": start, "walk_best": start} if self.parameters.strengthened else {}
        return {"trail": trail, "best": start, "improvements": 0} | walk

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        model, given, trail = self.model, self.parameters, memory["trail"]
        closeness, rule = model.closeness(), {"alpha": given.alpha, "beta": given.beta}
        chances = [
            transition_probabilities(np.delete(trail[i], i), np.delete(closeness[i], i), **rule)
            for i in range(len(trail))
        ]
        h_local, h_opt = steering(chances, given.lam, given.omega)
        greed = [given.q0 * h_opt if ant <= h_local * self.ants else 0 for ant in range(self.ants)]
        cycle = given.cycle or 2 * model.customers
        age = iteration % (cycle + given.final)
        progress = min(age / cycle, 1)
        if age >= cycle and not given.strengthened:
            found = self._solve_each_route(memory["best"], trail, greed, random)
        else:
            rule |= {"random_start": True, "depot_is_candidate": True}
            tours = [construct(model, fleet, trail, closeness, random, q0=q0, **rule) for q0 in greed]
            if given.strengthened:
                if age == cycle:
                    memory["walk"] = memory["walk_best"] = memory["best"]
                found = self._walk_on(memory, descend(model, model.best_of(tours)), progress, random)
            else:
                found = model.best_of(self._iterate_locally(tour, progress, random) for tour in tours)
        if model.merit(found) < model.merit(memory["best"]):
            memory["best"], memory["improvements"] = found, memory["improvements"] + 1

        layer = memory["best"] if random.random() < h_opt else found
        high = 1 / ((1 - given.rho) * model.fitness(memory["best"]))
        low = high / (given.tau_ratio or 10 * model.customers)
        memory["trail"] = update(
            model, trail, given.rho ** (memory["improvements"] / given.c), layer, low, high
        )

    def _iterate_locally(self, tour: Tour, progress: float, random: np.random.Generator) -> Tour:
        """Section 3.1."""
        given, kick = self.parameters, functools.partial(runs_exchanged, self.model, random=random)
        temperature = given.temperature(progress) if given.hot or given.cold else 0
        return mild_search(self.model, tour, kick, given.steps, temperature, random)[1]

    def _solve_each_route(
        self, best: Tour, trail: np.ndarray, greed: list[float], random: np.random.Generator
    ) -> Tour:
        """The final stage. The steps of local search are shared out among the routes."""
        given, tour = self.parameters, [0]
        routes = [route for route in routes_of(best) if route]
        for route in routes:
            model, stops = self.model.restricted_to(route), [0, *route]
            versions, rule = [[*range(len(stops)), 0]], {"alpha": given.alpha, "beta": given.beta}
            for q0 in greed:
                start = construct(
                    model, 1, trail[np.ix_(stops, stops)], model.closeness(), random, q0=q0, **rule
                )
                kick = functools.partial(runs_exchanged, model, random=random)
                versions.append(
                    iterated_local_search(model, start, kick, -(-given.steps // len(routes)), 0, random, 1)[1]
                )
            tour += [stops[stop] for stop in model.best_of(versions)[1:]]
        return self.model.note(tour + [0] * (len(best) - len(tour)))

    def _walk_on(self, memory: Memory, leader: Tour, progress: float, random: np.random.Generator) -> Tour:
        model, given = self.model, self.parameters
        start = leader if model.merit(leader) < model.merit(memory["walk_best"]) else memory["walk"]
        memory["walk"], found = annealed_walk(model, start, given.steps, given.temperature(progress), random)
        memory["walk_best"] = found
        return found
