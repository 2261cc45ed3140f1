"""How a prior steers `focused`: its edges begin a start, get pheromone, and seem shorter while it is hot.

The last pays most. As in Bayes' rule, an ant accepts by the product of the prior's odds and those of
annealing, so the discount falls with the temperature. Only colonies see it, and they end without it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.priors import Prior
from gpuaco.devices.base import Device
from gpuaco.instance import Instance
from gpuaco.kernels.focused.layout import FORBIDDEN_ARC

_LAYS_PHEROMONE = 0.25  # the least belief in an edge that does
_REACH, _SAMPLE = (
    1 / 3,
    15,
)  # of the median distance to so many stops; a longer edge would only oust a candidate
_WORTH = 10
_FADING = 0.6, 0.9  # of the cooling


class Guidance(NamedTuple):
    favourites: np.ndarray  # int32 [2, location], like a tour's neighbours
    joins: np.ndarray  # int32 [2, edge]: the same edges, the shortest first, for a first solution
    cells: np.ndarray  # of each edge in both directions, in a matrix of the locations
    beliefs: np.ndarray

    @staticmethod
    def of(prior: Prior, instance: Instance, rows: np.ndarray) -> "Guidance":
        """`rows` has each customer's location's. A rich problem's depots follow those locations."""
        (partners, beliefs), locations = prior.edges(instance), np.zeros(instance.rows, np.int32)
        locations[rows[1:]] = np.arange(1, len(rows))
        partners, beliefs = partners[rows], beliefs[rows]
        others = np.linspace(0, instance.rows - 1, _SAMPLE).astype(int)
        reach = _REACH * np.median(instance.distance(rows[:, None], others), axis=1, keepdims=True)
        lengths = instance.distance(rows[:, None], partners[:, :2])
        lay = (beliefs[:, :2] >= _LAYS_PHEROMONE) & (lengths <= reach)
        favourites = np.ascontiguousarray((locations[partners[:, :2]] * lay).T)
        sides, ends = np.nonzero(favourites)
        order = np.argsort(lengths[ends, sides], kind="stable")
        joins = np.array([ends[order], favourites[sides, ends][order]], np.int32)
        if instance.features:
            locations[: instance.depots] = len(rows) + np.arange(instance.depots)
        tails, edges = np.nonzero(beliefs)
        heads, beliefs = locations[partners[tails, edges]], beliefs[tails, edges]
        size = instance.rows + bool(instance.features)
        cells, kept = np.unique(
            np.append(tails * size + heads, heads * np.int64(size) + tails), return_index=True
        )
        return Guidance(favourites, joins, cells, np.tile(beliefs, 2)[kept])

    @property
    def worth(self) -> float:
        """How many times as far ants get, which lets a small budget be hotter. Noise has few favourites."""
        return 1 + _WORTH * (self.joins.shape[1] / self.favourites.size) ** 2


def discount(trust: float, cooling: float, temperature: Any) -> Any:
    """On a sure edge, in the temperature's unit."""
    return trust * temperature * np.interp(cooling, _FADING, (1, 0))


class Discounted:
    """Matrices on a device, some of whose cells it changes in place."""

    def __init__(self, device: Device, matrices: Sequence[Any], cells: np.ndarray) -> None:
        self._device, self._cells = device, device.upload(cells)
        self._matrices = [matrix.reshape(-1) for matrix in matrices]
        self._lengths = [matrix[self._cells] for matrix in self._matrices]

    def set(self, discounts: np.ndarray) -> None:
        xp, whole = (
            self._device.xp,
            self._device.upload(np.minimum(discounts, FORBIDDEN_ARC).astype(np.int32)),
        )
        for matrix, lengths in zip(self._matrices, self._lengths, strict=True):
            matrix[self._cells] = xp.where(lengths < FORBIDDEN_ARC, xp.maximum(lengths - whole, 0), lengths)
