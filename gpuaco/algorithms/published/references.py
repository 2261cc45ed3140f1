"""Runs the algorithms of `cpu_reference` as searches, one colony after another.

They get the user's own numbers. Only the fleet size, the first solution and the records come from the engine.
"""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from gpuaco.algorithms.base import State
from gpuaco.algorithms.published.crews import CutShort
from gpuaco.algorithms.published.packing import LEAST_CAPACITY
from gpuaco.algorithms.published.scored import Scored
from gpuaco.algorithms.published.search import Memory, PublishedSearch
from gpuaco.cpu_reference import e2aca, haco, iacs, paco
from gpuaco.cpu_reference.colony import Colony
from gpuaco.cpu_reference.model import Model
from gpuaco.instance import Instance

_COLONIES: dict[str, type[Colony]] = {
    "paco": paco.Paco,
    "acs": paco.Acs,
    "ps-aco": paco.PsAco,
    "e2aca": e2aca.E2aca,
    "haco": haco.Haco,
    "iacs": iacs.Iacs,
}
_TOURS = {"best", "restart_best", "walk", "walk_best", "personal_bests", "positions", "archive"}
_ARRAYS = {"trail", "velocities"}


def model_of(
    instance: Instance, unit: float, penalty: float, pause: Callable[[], None] = lambda: None
) -> Model:
    """The instance with lengths in multiples of `unit`."""
    nodes = np.arange(instance.customers + 1)
    load_unit = min(instance.capacity / LEAST_CAPACITY, 1) or 1
    with np.errstate(over="ignore"):
        distances = instance.distance(nodes[:, None], nodes[None, :]) / unit
    np.fill_diagonal(distances, 0)
    if instance.open:
        distances[:, 0] = 0
    return Model(
        distances,
        instance.demands / load_unit,
        instance.service_times / unit,
        capacity=instance.capacity / load_unit or 1,
        max_length=instance.max_length / unit,
        penalty=penalty,
        pause=pause,
    )


class Reference(PublishedSearch):
    colony_class: ClassVar[type[Colony]]

    def prepare(self) -> None:
        unit = self.packed.unit / self.packed.scale
        self.model = model_of(self.instance, unit, self.parameters.penalty, self._pause)
        self.colony = self.colony_class(self.model, self.parameters, self.colony_size)

    def first_memory(self, start: Scored) -> Memory:
        return _stacked(
            [self.colony.first_memory(tour, bool(self.initial)) for tour in start.tours[:, 0].tolist()]
        )

    def is_sound(self, state: State) -> bool:
        if "velocities" not in state:
            return True
        swaps = state["velocities"][state["velocities"].any(axis=-1)]
        return bool(((swaps > 0) & (swaps < self.customers + self.fleet)).all())

    def step(self, memory: Memory, iteration: int) -> Memory:
        memories = [
            {
                name: rows[colony].copy() if name in _ARRAYS else rows[colony].tolist()
                for name, rows in memory.items()
            }
            for colony in range(self.colonies)
        ]
        found = self.start_tours()
        for colony, own in enumerate(memories):
            self.model.best = []
            try:
                self.colony.iterate(
                    own, self.fleet, iteration, np.random.default_rng([self.seed, iteration, colony])
                )
            except CutShort:
                found[colony] = self.model.best or found[colony]
                raise CutShort(found) from None
            found[colony] = self.model.best
        self.score(found)
        return _stacked(memories)

    def _pause(self) -> None:
        if self.operators.crews.expired():
            raise CutShort


def twin_of(name: str, algorithm: type[PublishedSearch]) -> type[PublishedSearch]:
    class Twin(Reference):
        colony_class = _COLONIES[name]
        parameter_class = algorithm.parameter_class
        fixed_fleet = algorithm.fixed_fleet

    return Twin


def _stacked(memories: list[Memory]) -> Memory:
    return {
        name: np.array([memory[name] for memory in memories], np.int32 if name in _TOURS else None)
        for name in memories[0]
    }
