"""The shared pheromone. All of it is batched array work, in NumPy or in CuPy."""

from typing import Any

import numpy as np

from gpuaco.algorithms.focused.fleet import locations_of
from gpuaco.devices.base import Device
from gpuaco.kernels.focused.layout import TRAIL_EDGES

FULL = 1 << 16
STAGNATION = 10  # iterations without a better solution before the pheromone is disturbed
USUAL_DOUBT = 64
_LEAST_DOUBT = 8  # that a settled customer keeps


def neighbours_in(xp: Any, tours: Any, locations: Any) -> Any:
    """[tour, 2, location]: the predecessor and the successor, or 0 at a route's ends."""
    joined, rows = tours[:, 1:] > 0, xp.arange(len(tours))[:, None]
    neighbours = xp.zeros((len(tours), 2, tours.shape[1] + 1), np.int32)
    neighbours[rows, 0, locations[:, 1:]] = locations[:, :-1] * joined
    neighbours[rows, 1, locations[:, :-1]] = locations[:, 1:] * joined
    return neighbours


class Trail:
    """Each customer remembers a few partners, near or far, with the strength of each edge.

    An edge that is new takes the place of the customer's weakest. Strengths are integers, so that every
    device computes the same ones. They keep to int32, as CuPy compiles anew for each mix of types.
    """

    def __init__(self, device: Device, locations: int, problems: int = 1, favourites: Any = None) -> None:
        """Several `problems` divide the locations evenly, and each has a trail of its own.

        A prior's `favourites` deposit at each update, like a tour's neighbours.
        """
        self._favourites = None if favourites is None else device.upload(favourites)
        self._device, self._problems = device, problems
        self._xp = xp = device.xp
        self.partners = xp.zeros((locations, TRAIL_EDGES), np.int32)
        self.strengths = xp.zeros((locations, TRAIL_EDGES), np.int32)

    def update(self, elite: np.ndarray, evaporation: float) -> None:
        neighbours = neighbours_in(np, elite, locations_of(elite)).reshape(2 * len(elite), -1)
        self.lay(self._xp.asarray(neighbours), evaporation)  # `upload` would wait for the running colonies

    def lay(self, neighbours: Any, evaporation: float) -> None:
        """Evaporate, and let each tour deposit an equal part of what an edge at full strength lost.

        A tour has two rows of `neighbours`.
        """
        if self._favourites is not None:
            neighbours = self._xp.concatenate([neighbours, self._favourites])
        lost = round(evaporation * 1024)
        self.strengths = self.strengths - (self.strengths * lost >> 10)
        if not (amount := (FULL * lost >> 10) // (len(neighbours) // 2)):
            return
        # With a row for each slot, finding the weakest edges runs along whole rows, which is far faster.
        partners, strengths = self.partners.T.copy(), self.strengths.T.copy()
        for row in range(len(neighbours)):
            self._deposit(partners, strengths, neighbours[row], amount)
        self.partners, self.strengths = partners.T.copy(), strengths.T.copy()

    def _deposit(self, partners: Any, strengths: Any, newcomers: Any, amount: int) -> None:
        """Strengthen the edge from each location to its newcomer, in its own slot or else the weakest one."""
        xp, slots = self._xp, self._xp.arange(TRAIL_EDGES, dtype=np.int32)[:, None]
        ranks = ((strengths + 1) * (partners != newcomers) * TRAIL_EDGES + slots).min(axis=0)
        cells = ranks % TRAIL_EDGES * len(newcomers) + xp.arange(len(newcomers), dtype=np.int32)
        partners, strengths, joined = partners.ravel(), strengths.ravel(), newcomers != 0
        old = strengths[cells]
        strengths[cells] = xp.where(joined, old * (ranks < TRAIL_EDGES) + amount, old)
        partners[cells] = xp.where(joined, newcomers, partners[cells])

    def disturb(self, share: float, problems: Any = None) -> None:
        """Pull each customer's edges toward their mean, so that the dominant ones lose their lead.

        `problems` [problem, 1] says in which, unless it is all.
        """
        mean = self.strengths.sum(axis=1, keepdims=True, dtype=np.int32) // TRAIL_EDGES
        pull = (mean - self.strengths) * round(share * 1024) >> 10
        if problems is not None:
            pull = (pull.reshape(self._problems, -1) * problems).reshape(pull.shape)
        self.strengths = self.strengths + pull

    def weights(self, weight: float) -> Any:
        """What the kernel adds to an edge's closeness. It saturates, so a rarely used edge still counts."""
        return (self.strengths * round(weight * 255) // (self.strengths + FULL // 16)).astype(np.uint8)

    def doubts(self, weight: float) -> Any:
        """For each location, how much of its pheromone lies beside its two strongest edges, against the mean.

        Where the good solutions keep changing a customer's neighbours, more is to be gained. A stop with
        little pheromone, such as an unserved one, has the usual doubt.
        """
        xp, slots = self._xp, self._xp.arange(TRAIL_EDGES, dtype=np.int32)[:, None]
        ranked = self.strengths.T.copy() * TRAIL_EDGES + slots  # no two are equal
        first = ranked.max(axis=0)
        second = (ranked * (ranked < first)).max(axis=0)
        total = self.strengths.sum(axis=1)
        known = total >= FULL // 16
        shares = (total - first // TRAIL_EDGES - second // TRAIL_EDGES) * FULL // (total + 1) * known
        shares, known = shares.reshape(self._problems, -1), known.reshape(self._problems, -1)
        count, whole = known.sum(axis=1, keepdims=True), shares.sum(axis=1, keepdims=True)
        relative = shares * (USUAL_DOUBT - _LEAST_DOUBT) * count // (whole + 1) + _LEAST_DOUBT
        lead = (xp.minimum(relative, 255) - USUAL_DOUBT) * known
        return (USUAL_DOUBT + lead * round(weight * 256) // 256).astype(np.uint8).ravel()

    def on_host(self) -> tuple[np.ndarray, np.ndarray]:
        return self._device.download(self.partners).copy(), self._device.download(self.strengths).copy()

    def load(self, partners: np.ndarray, strengths: np.ndarray) -> None:
        self.partners, self.strengths = self._device.upload(partners), self._device.upload(strengths)
