"""IACS (Chen and Ting, 2006), with the local update after each ant as in the paper."""

from typing import Any

import numpy as np

from .ants import FAINTEST, construct
from .colony import Colony, Memory
from .local_search import descend, inversions, or_opts, relocations, swaps, tail_exchanges
from .model import Model, Tour


def savings(model: Model) -> np.ndarray:
    """Equation (3). From the depot, where it is zero, all customers look alike."""
    distances = model.distances
    visibility = np.maximum(distances[:, :1] + distances[:1] - distances, model.spacing / 100)
    visibility[0] = 1
    return visibility


def global_update(
    model: Model, trail: np.ndarray, gamma: float, best: Tour, leader: Tour, third_length: float, twice: bool
) -> np.ndarray:
    """Equations (5) and (6). An edge of both tours gains once, or `twice`."""
    gain = sum(max(third_length - model.fitness(tour), 0) for tour in (best, leader)) / third_length
    trail = np.maximum((1 - gamma) * trail, FAINTEST)
    for edge in (
        [*model.edges(best), *model.edges(leader)] if twice else model.edges(best) | model.edges(leader)
    ):
        trail[edge] += gamma * gain
    return trail


class Iacs(Colony):
    def __init__(self, model: Model, parameters: Any, ants: int) -> None:
        super().__init__(model, parameters, ants)
        model.has_symmetric_trail &= bool(parameters.symmetric)

    def first_memory(self, start: Tour, warm: bool) -> Memory:
        return {"trail": self.model.level_trail(self.tau0), "best": start, "stagnation": 0}

    def iterate(self, memory: Memory, fleet: int, iteration: int, random: np.random.Generator) -> None:
        model, given, trail = self.model, self.parameters, memory["trail"]
        neighbourhoods = [swaps, inversions, tail_exchanges, *[relocations, or_opts] * given.relocate]
        elite = descend(model, memory["best"], neighbourhoods) if iteration == 0 else memory["best"]
        tours, visibility = [elite], savings(model)
        for ant in range(self.ants):
            if ant > 0:
                rule = {
                    "alpha": given.alpha,
                    "beta": given.beta,
                    "q0": given.q0,
                    "random_start": given.random_start,
                }
                tours.append(construct(model, fleet, trail, visibility, random, **rule))
            for edge in model.edges(tours[ant]):
                trail[edge] += given.rho * self.tau0
        new = sorted(tours[1:], key=model.fitness)
        new[: given.searched] = [descend(model, tour, neighbourhoods) for tour in new[: given.searched]]
        leader = model.best_of(new)
        memory["best"] = best = model.note(model.best_of([elite, leader]))
        third_length = sorted(map(model.fitness, [elite, *new]))[2]
        memory["trail"] = global_update(model, trail, given.gamma, best, leader, third_length, given.twice)
        memory["stagnation"] = memory["stagnation"] + 1 if best is elite else 0
        if memory["stagnation"] >= given.patience:
            memory["trail"], memory["stagnation"] = model.level_trail(self.tau0), 0
