"""PACO (Kao, Chen and Huang, 2012), with its baselines ACS and PS-ACO."""

from typing import Any

import numpy as np

from .ants import FAINTEST, construct
from .colony import Colony, Memory
from .local_search import annealed_walk
from .model import Model, Tour

_PROPOSALS = 64  # priced at once; those after the first accepted one are forgotten
_STRENGTHENING_STEPS, _STRENGTHENING_TEMPERATURE = 10, 0.1


def random_neighbours(tour: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Section 3.5, as rows: each an inversion within a route, an insertion or a swap."""
    customers, depots = np.flatnonzero(tour), np.flatnonzero(tour == 0)
    kind, one, other, third = random.random((4, count))
    inverts, swaps = kind < 1 / 3, kind >= 2 / 3
    vehicle = (third * (len(depots) - 1)).astype(int)
    first, size = depots[vehicle] + 1, depots[vehicle + 1] - depots[vehicle] - 1
    i = np.where(inverts, first + one * size, customers[(one * len(customers)).astype(int)]).astype(int)
    j = np.where(swaps, customers[(other * len(customers)).astype(int)], 1 + other * (len(tour) - 2))
    j = np.where(inverts, first + other * size, j).astype(int)
    neighbours = np.tile(tour, (count, 1))
    for row, inverting, swapping, a, b in zip(
        neighbours, *(x.tolist() for x in (inverts, swaps, i, j)), strict=True
    ):
        if inverting:
            row[min(a, b) : max(a, b) + 1] = tour[min(a, b) : max(a, b) + 1][::-1]
        elif swapping:
            row[a], row[b] = tour[b], tour[a]
        elif a < b:
            row[a:b], row[b] = tour[a + 1 : b + 1], tour[a]
        else:
            row[b + 1 : a + 1], row[b] = tour[b:a], tour[a]
    return neighbours


def anneal(model: Model, start: Tour, parameters: Any, moves: int, random: np.random.Generator) -> Tour:
    """Each neighbour is evaluated from scratch. One that raises the penalty is invalid, and is replaced."""
    best = tour = np.array(start)
    distance, penalty = (float(term[0]) for term in model.evaluate_rows(tour[None]))
    lowest, temperature = distance + penalty, parameters.t0
    while temperature >= parameters.tf:
        valid = drawn = 0
        while (count := min(_PROPOSALS, 2 * (moves - valid), moves * (1 + parameters.redraws) - drawn)) > 0:
            neighbours = random_neighbours(tour, count, random)
            distances, penalties = model.evaluate_rows(neighbours)
            allowed = penalties <= penalty + 1e-9
            changes = distances + penalties - distance - penalty
            # A move that changes no cost, such as turning a route round, is counted but not worth making.
            passes = (
                allowed & (changes <= temperature * random.exponential(size=count)) & (abs(changes) > 1e-9)
            )
            used = int(passes.argmax()) + 1 if passes.any() else count
            valid, drawn = valid + int(allowed[:used].sum()), drawn + used
            if passes.any():
                tour, distance, penalty = neighbours[used - 1], distances[used - 1], penalties[used - 1]
                if distance + penalty < lowest:
                    best, lowest = tour, distance + penalty
        temperature *= parameters.cooling
    return model.note(best.tolist())


def elite_update(model: Model, trail: np.ndarray, rho: float, tours: list[Tour]) -> np.ndarray:
    """Equation (3.5)."""
    trail = np.maximum((1 - rho) * trail, FAINTEST)
    for tour in tours:
        amount = 1 / model.fitness(tour)
        for edge in model.edges(tour):
            trail[edge] += amount
    return trail


def disturb(
    trail: np.ndarray, chosen: np.ndarray, options: np.ndarray, deltas: np.ndarray, symmetric: bool
) -> np.ndarray:
    """Section 3.7, given which edges are chosen and each one's draws q and δ."""
    new = trail.copy()
    for i in range(len(trail)):
        ends = [j for j in np.flatnonzero(chosen[i]) if (j > i if symmetric else j != i)]
        for pair in zip(ends[::2], ends[1::2], strict=False):
            for j, u in (pair, pair[::-1]):
                if options[i, j] >= 0.4:
                    new[i, j] = deltas[i, j] * trail[i, j] + (1 - deltas[i, j]) * trail[i, u]
                elif options[i, j] >= 0.2:
                    new[i, j] = trail[i, u]
                if symmetric:
                    new[j, i] = new[i, j]
    return new


class Acs(Colony):
    def first_memory(self, start: Tour, warm: bool) -> Memory:
        return {"trail": self.model.level_trail(self.tau0), "best": start}

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        model, rho, trail = self.model, self.parameters.rho, memory["trail"]
        tours = _solutions(self, trail, fleet, random, local_evaporation=rho)
        memory["best"] = best = min([memory["best"], *tours], key=model.fitness)
        amount = 1 / model.fitness(best)
        for edge in model.edges(best):
            trail[edge] = (1 - rho) * trail[edge] + rho * amount


class PsAco(Colony):
    def first_memory(self, start: Tour, warm: bool) -> Memory:
        return {
            "trail": self.model.level_trail(self.tau0),
            "personal_bests": [start] * self.ants,
            "remembers": [warm] + [False] * (self.ants - 1),
        }

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        self.remember(memory, _solutions(self, memory["trail"], fleet, random))
        memory["trail"] = elite_update(
            self.model, memory["trail"], self.parameters.rho, memory["personal_bests"]
        )

    def remember(self, memory: Memory, tours: list[Tour]) -> bool:
        """Update the personal bests, and tell whether the global best improved."""
        bests = memory["personal_bests"]
        old = [
            self.model.fitness(bests[ant]) if memory["remembers"][ant] else np.inf for ant in range(self.ants)
        ]
        new = [self.model.fitness(tour) for tour in tours]
        for ant in range(self.ants):
            if new[ant] < old[ant]:
                bests[ant], memory["remembers"][ant] = tours[ant], True
        return min(new) < min(old) * (1 - 1e-12)


class Paco(PsAco):
    def first_memory(self, start: Tour, warm: bool) -> Memory:
        return super().first_memory(start, warm) | {"stagnation": 0}

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        model, given, trail = self.model, self.parameters, memory["trail"]
        improved = self.remember(memory, _solutions(self, trail, fleet, random))
        elite = sorted(memory["personal_bests"], key=model.fitness)[: given.elite]
        memory["stagnation"] = 0 if improved else memory["stagnation"] + 1
        if memory["stagnation"] < (given.period or model.customers):
            memory["trail"] = elite_update(model, trail, given.rho, elite)
            return
        selection, options, deltas = random.random((3, *trail.shape))
        memory["trail"] = disturb(trail, selection < given.mu, options, deltas, model.has_symmetric_trail)
        memory["stagnation"] = 0
        for ant, tour in enumerate(memory["personal_bests"]):
            if given.reset and model.fitness(tour) - model.fitness(elite[0]) <= given.delta_f:
                memory["remembers"][ant] = False


def _solutions(
    colony: Colony, trail: np.ndarray, fleet: int, random: np.random.Generator, local_evaporation: float = 0
) -> list[Tour]:
    """Steps 2 and 3. In ACS each ant wears down the trail for the next."""
    model, given, tours = colony.model, colony.parameters, []
    closeness = model.closeness()
    for _ in range(colony.ants):
        tour = construct(
            model, fleet, trail, closeness, random, alpha=given.alpha, beta=given.beta, q0=given.q0
        )
        tours.append(tour)
        for edge in model.edges(tour) if local_evaporation else ():
            trail[edge] = (1 - local_evaporation) * trail[edge] + local_evaporation * colony.tau0
    moves = max(model.customers * fleet // 2, 250) if given.moves is None else given.moves
    for ant in sorted(range(colony.ants), key=lambda ant: model.fitness(tours[ant]))[: given.elite]:
        tours[ant] = anneal(model, tours[ant], given, moves, random)
        if given.strengthened:
            _, tours[ant] = annealed_walk(
                model, tours[ant], _STRENGTHENING_STEPS, _STRENGTHENING_TEMPERATURE, random
            )
    return tours
