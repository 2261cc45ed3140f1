"""Varied first solutions. Annealing rarely changes the number or the shape of long routes."""

import numpy as np

from gpuaco.algorithms.focused.fleet import within_fleet
from gpuaco.algorithms.focused.packing import Packed
from gpuaco.kernels.focused.host.tours import arc_costs
from gpuaco.kernels.focused.layout import NEAR
from gpuaco.kernels.focused.plain import starts as kernels

_PAIRS_OF_ENDS = 1 << 20


class Starts:
    def __init__(self, packed: Packed) -> None:
        self._packed = packed
        near = packed.problem.near
        locations = np.arange(len(near), dtype=np.int32)[:, None]
        depot = np.zeros(len(near), np.int32)
        self._homeward = arc_costs(packed.problem.arcs, locations.ravel(), depot)
        self._outward = arc_costs(packed.problem.arcs, depot, locations.ravel())
        wanted = near != locations
        if packed.reversible:  # a pair that both ends list is needed once
            wanted &= (near > locations) | (np.arange(NEAR) >= NEAR // 2)
        self._tails, self._heads = np.broadcast_to(locations, near.shape)[wanted], near[wanted]

    def varied(self, number: int, fewest: int, most: int, rng: np.random.Generator) -> np.ndarray:
        """Sweeps with each fleet size in a range take turns with savings of random shapes."""
        if number % 2:
            return self.sweep(fewest + number // 2 % (most + 1 - fewest), rng.random(), rng.uniform(1, 2))
        return self.savings(rng.uniform(0.3, 2))

    def nested(self, fewest: int, most: int, load_penalty: int, rng: np.random.Generator) -> np.ndarray:
        """Savings within wide sectors, where two to four routes come to lie one inside the other."""
        routes = int(rng.integers(fewest, most + 1))
        sectors = self._sectors(max(round(routes / rng.uniform(2, 4)), 1), rng.random())
        tour = self._build(rng.uniform(0.5, 1.5), sectors, limits=True)
        return within_fleet(self._packed.problem, tour, routes, load_penalty)

    def savings(self, shape: float, radial: float = 0) -> np.ndarray:
        """A high `shape` favours short joins, a low one the customers far out.

        The share `radial` of a step toward or away from the depot is free, after Paessens (1988).
        """
        return self._build(shape, None, limits=True, radial=radial)

    def along(self, joins: np.ndarray) -> np.ndarray:
        """These edges where the limits allow, and then savings."""
        problem = self._packed.problem
        chains = kernels.single_chains(problem, self._outward + self._homeward)
        kernels.join_chains(problem, chains, joins[0], joins[1], self._packed.reversible, True)
        return self._build(1, None, limits=True, chains=chains)

    def sweep(self, routes: int, turn: float, shape: float) -> np.ndarray:
        """One route in each sector of equal work around the depot. It may break the limits."""
        return self._build(shape, self._sectors(routes, turn), limits=False)

    def _sectors(self, routes: int, turn: float) -> np.ndarray:
        problem, points = self._packed.problem, self._packed.points
        x, y = (points[1:] - points[0]).T
        around = np.argsort((np.arctan2(y, x) / (2 * np.pi) + turn) % 1, kind="stable") + 1
        demands = problem.demands[around]
        work = (
            demands
            if demands.sum() > 0.9 * (routes - 1) * problem.capacity and demands.any()
            else np.ones(len(around))
        )
        sectors = np.zeros(len(points), np.int64)
        sectors[around] = np.minimum((np.cumsum(work) - work / 2) * routes // work.sum(), routes - 1)
        return sectors

    def _build(
        self,
        shape: float,
        sectors: np.ndarray | None,
        limits: bool,
        radial: float = 0,
        chains: np.ndarray | None = None,
    ) -> np.ndarray:
        if chains is None:
            chains = kernels.single_chains(self._packed.problem, self._outward + self._homeward)
        self._join(chains, self._tails, self._heads, shape, sectors, limits, radial)
        # Chains that end far from each other's candidates are still apart.
        ends = self._ends(chains)
        while True:
            if sectors is not None:
                ends = ends[np.argsort(sectors[ends], kind="stable")]
            reach = min(len(ends) - 1, max(_PAIRS_OF_ENDS // len(ends), 4), 256)
            tails = np.repeat(ends, reach)
            heads = ends[(np.arange(len(ends))[:, None] + np.arange(1, reach + 1)).ravel() % len(ends)]
            if not self._packed.reversible and reach < len(ends) - 1:
                tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
            self._join(chains, tails, heads, shape, sectors, limits, radial)
            before, ends = len(ends), self._ends(chains)
            if sectors is None or len(ends) == before:
                return kernels.tour_of_chains(chains, self._packed.reversible)

    @staticmethod
    def _ends(chains: np.ndarray) -> np.ndarray:
        return (
            np.flatnonzero((chains[1:, kernels.Chain.before] == 0) | (chains[1:, kernels.Chain.after] == 0))
            + 1
        ).astype(np.int32)

    def _join(
        self,
        chains: np.ndarray,
        tails: np.ndarray,
        heads: np.ndarray,
        shape: float,
        sectors: np.ndarray | None,
        limits: bool,
        radial: float,
    ) -> None:
        problem = self._packed.problem
        if sectors is not None:
            together = sectors[tails] == sectors[heads]
            tails, heads = tails[together], heads[together]
        # Sorting the savings with each pair's number in the low bits is faster than a stable argsort.
        keys = arc_costs(problem.arcs, tails, heads) * round(shape * 256) >> 8
        if radial:
            keys -= np.abs(self._outward[tails] - self._outward[heads]) * round(radial * shape * 256) >> 8
        keys -= self._homeward[tails]
        keys -= self._outward[heads]
        keys <<= 28
        keys |= np.arange(len(keys))
        keys.sort()
        keys &= (1 << 28) - 1
        kernels.join_chains(problem, chains, tails[keys], heads[keys], self._packed.reversible, limits)
