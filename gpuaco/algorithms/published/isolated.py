"""The routes of a solution, each as a travelling salesman problem of its own."""

from typing import Any

import numpy as np

_FAINTEST_WEIGHT = 1e-300


class IsolatedRoutes:
    """Those of `tours` [colony, 1, position]. A *version* of them has the same routes, each in any order."""

    def __init__(self, xp: Any, tours: Any, nodes: int) -> None:
        self._xp, self._tour = xp, tours[:, 0]
        self._colonies = xp.arange(len(tours))[:, None]
        self._route_at = xp.cumsum(self._tour == 0, axis=1) * (self._tour != 0)  # from 1; 0 for the depot
        self._route_of = xp.zeros((len(tours), nodes), np.int64)
        self._route_of[self._colonies, self._tour] = self._route_at

    def within(self, weights: Any) -> Any:
        """Weights [colony, from, to] under which an ant can only build a version."""
        origins, destinations = self._route_of[:, :, None], self._route_of[:, None, :]
        usable = (origins == destinations) | (origins == 0)
        return self._xp.maximum(weights, _FAINTEST_WEIGHT) * usable

    def shortest(self, versions: Any, arcs: Any) -> Any:
        """The version [colony, 1, position] that has each route as the shortest among `versions` has it."""
        xp, (colonies, count, positions) = self._xp, versions.shape
        routes = self._route_of[self._colonies[:, :, None], versions]
        origins, destinations = versions[:, :, :-1], versions[:, :, 1:]
        cells = xp.arange(colonies * count).reshape(colonies, count, 1) * positions
        cells = (cells + xp.maximum(routes[:, :, :-1], routes[:, :, 1:])).ravel()
        # CuPy cannot add.at in int64.
        lengths, starts = xp.zeros((2, colonies * count * positions), np.float64)
        xp.add.at(lengths, cells, arcs[origins, destinations].astype(np.float64).ravel())
        xp.add.at(
            starts, cells, (((origins == 0) & (destinations != 0)) * xp.arange(positions - 1.0)).ravel()
        )
        lengths, starts = (table.astype(np.int64).reshape(versions.shape) for table in (lengths, starts))
        # Version 0 is the tour itself, so its starts tell each position's rank in its route.
        route = self._route_at
        winner = lengths.argmin(axis=1)[self._colonies, route]
        shift = starts[self._colonies, winner, route] - starts[:, 0][self._colonies, route]
        return (versions[self._colonies, winner, xp.arange(positions) + shift] * (self._tour != 0))[:, None]
