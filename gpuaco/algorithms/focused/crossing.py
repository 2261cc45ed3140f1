"""A population of rings on one device. Its pheromone is the table of how many of them have each edge."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.guidance import Guidance
from gpuaco.devices.base import Device, Stop
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused.crossover.child import WORDS
from gpuaco.kernels.focused.crossover.founding import FOUND
from gpuaco.kernels.focused.crossover.generation import CROSS
from gpuaco.kernels.focused.crossover.layout import CELLS, MOST_CUTS, Founding, Generation, cell_of
from gpuaco.kernels.focused.host.tours import arc_costs
from gpuaco.kernels.focused.layout import CHANCE, NEAR
from gpuaco.kernels.focused.plain.layout import Problem

LONGEST_FOUNDED_ON_A_CARD = 10_000  # locations; one lane makes a ring, and a launch must stay short
_BLOCKS_FOR_A_THREAD = 2  # a ring alone takes about as long as the call that starts a block


class Rings(NamedTuple):
    orders: np.ndarray  # int32 [ring, place]
    lengths: np.ndarray

    def shortest(self, count: int) -> "Rings":
        kept = np.argsort(self.lengths, kind="stable")[:count]
        return Rings(self.orders[kept], self.lengths[kept])

    def beside(self, others: "Rings") -> "Rings":
        return Rings(*map(np.concatenate, zip(self, others, strict=True)))

    def tours(self) -> np.ndarray:
        size = self.orders.shape[1]
        places = (self.orders.argmin(axis=1)[:, None] + np.arange(1, size)) % size
        tours = np.take_along_axis(self.orders, places, axis=1)
        tours[:, 0] *= -1
        return tours

    @staticmethod
    def of(problem: Problem, tours: np.ndarray) -> "Rings":
        orders = np.pad(np.abs(tours), ((0, 0), (1, 0)))
        legs = arc_costs(problem.arcs, orders.ravel(), np.roll(orders, 1, axis=1).ravel())
        return Rings(orders, legs.reshape(orders.shape).sum(axis=1))


class Crossing:
    def __init__(
        self,
        problem: Problem,
        device: Device,
        ants: int,
        trail: float,
        host_threads: int = 1,
        guidance: Guidance | None = None,
    ) -> None:
        self._device, self._ants, self._trail = device, ants, round(trail * CHANCE)
        near, customers = problem.near.copy(), np.arange(1, len(problem.near), dtype=np.int32)
        outward = arc_costs(problem.arcs, 0 * customers, customers)
        near[0] = customers[np.argsort(outward, kind="stable")[:NEAR]]
        candidates = near
        if guidance is not None:
            favourites = np.where(
                guidance.favourites, guidance.favourites, np.arange(len(near), dtype=np.int32)
            ).T
            candidates = np.hstack([favourites, near])[:, :NEAR].copy()
        self._founder, self._founders_arrays = device, device.upload((problem.arcs, near, candidates))
        self._arcs, self._near, _ = self._founders_arrays
        if device.xp is not np and len(near) > LONGEST_FOUNDED_ON_A_CARD:
            self._founder, self._founders_arrays = CpuDevice(host_threads), (problem.arcs, near, candidates)

    @property
    def ring_words(self) -> int:
        return 16 * len(self._near) + CROSS.lanes * WORDS

    def found(self, count: int, rng: np.random.Generator, stop: Stop) -> Rings | None:
        device, xp, size = self._founder, self._founder.xp, len(self._near)
        orders, work = xp.empty((count, size), np.int32), xp.empty((count, 3 * size), np.int32)
        founding = Founding(*self._founders_arrays, _key(rng), orders, xp.empty(count, np.int64), work)
        if not device.launch(FOUND, count, founding, stop):
            return None
        return Rings(*device.download((founding.orders, founding.lengths)))

    def breed(
        self, parents: Rings, generations: int, rng: np.random.Generator, stop: Stop
    ) -> tuple[Rings, int]:
        """The descendants, and the generations that `stop` has allowed."""
        device, count = self._device, len(parents.lengths)
        blocks = count if device.xp is not np else min(count, _BLOCKS_FOR_A_THREAD * device.width - 1)
        generation, completed = self._first_generation(parents, blocks), 0
        while completed < generations and not (stop and stop()):
            generation = generation._replace(key=_key(rng), distance=int(rng.integers(1, count)))
            device.enqueue(CROSS, blocks, [generation])
            device.xp.add.at(generation.pheromone, generation.changes[0].ravel(), np.int32(-1))
            device.xp.add.at(generation.pheromone, generation.changes[1].ravel(), np.int32(1))
            generation = generation._replace(rings=generation.children, children=generation.rings)
            completed += 1
        return Rings(*device.download((generation.rings[:, 0].copy(), generation.lengths))), completed

    def _first_generation(self, parents: Rings, blocks: int) -> Generation:
        device, xp, (count, size) = self._device, self._device.xp, parents.orders.shape
        orders, lengths, entropies = device.upload(
            (parents.orders, parents.lengths.copy(), _entropies(count))
        )
        rings, pheromone = xp.empty((count, 2, size), np.int32), xp.zeros(size * CELLS + 1, np.int32)
        rings[:, 0] = orders
        rings[:, 1][xp.arange(count)[:, None], orders] = xp.arange(size, dtype=np.int32)
        xp.add.at(pheromone, cell_of(orders, xp.roll(orders, 1, axis=1)).ravel(), np.int32(1))
        return Generation(
            arcs=self._arcs,
            near=self._near,
            pheromone=pheromone,
            entropies=entropies,
            trail=self._trail,
            key=0,
            ants=self._ants,
            distance=1,
            rings=rings,
            children=xp.empty_like(rings),
            lengths=lengths,
            changes=xp.empty((2, count, MOST_CUTS), np.int32),
            bids=xp.empty(count, np.int64),
            work=xp.empty((blocks, 1 if xp is np else CROSS.lanes, WORDS), np.int32),
        )


def _key(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))


def _entropies(rings: int) -> np.ndarray:
    counts = np.arange(rings + 2)
    return np.rint(np.diff(-counts * np.log(np.maximum(counts, 1)), prepend=0) * CHANCE).astype(np.int64)
