"""A prior: the user's weight for each arc, such as a neural network's heat map."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import Instance, validation

_STRONGEST = 6  # edges of each customer that `focused` heeds


class Prior(NamedTuple):
    """Its arcs by the instance's rows, in order. The largest weight is 1."""

    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray

    @staticmethod
    def read(given: Any, instance: Instance) -> "Prior":
        is_sparse = hasattr(given, "tocoo")
        given = given if is_sparse else validation.numbers(given, "the prior's weights")
        if given.shape != (instance.rows,) * 2:
            raise InputError(
                f"the prior must have a row and a column for each of the {instance.rows} stops, "
                f"the depot first, not the shape {given.shape}"
            )
        if is_sparse:
            given = given.tocoo(copy=True)
            given.sum_duplicates()
        tails, heads = given.nonzero()
        weights = validation.floats(
            given.data[given.data != 0] if is_sparse else given[tails, heads], "weights"
        )
        tails, heads, weights = (
            each[tails != heads] for each in (tails.astype(int), heads.astype(int), weights)
        )
        if len(bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))):
            ends = f"from {instance.describe(tails[bad[0]])} to {instance.describe(heads[bad[0]])}"
            raise InputError(
                f"the prior's weight {ends} is {validation.show(weights[bad[0]])}; "
                "weights must be finite and 0 or more, like probabilities and unlike their logarithms"
            )
        return Prior(tails, heads, weights / weights.max(initial=0) if len(weights) else weights)

    def matrix(self, rows: int) -> np.ndarray:
        matrix = np.zeros((rows, rows))
        matrix[self.tails, self.heads] = self.weights
        return matrix

    def edges(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """[row, edge]: each customer's strongest partners either way, and how sure each edge is, up to 1.

        A customer has two edges, so weights that are spread thinly count for little.
        """
        ends = np.concatenate([self.tails, self.heads]), np.concatenate([self.heads, self.tails])
        cells, which = np.unique(ends[0] * instance.rows + ends[1], return_inverse=True)
        (tails, heads), weights = (
            np.divmod(cells, instance.rows),
            np.bincount(which, np.tile(self.weights, 2)),
        )
        order = np.lexsort((-weights, tails))
        order = order[tails[order] >= instance.depots]
        ranks = np.arange(len(order)) - np.searchsorted(tails[order], tails[order])
        sure = weights[order].sum() / (2 * instance.customers)
        order, ranks = order[ranks < _STRONGEST], ranks[ranks < _STRONGEST]
        partners, beliefs = (
            np.zeros((instance.rows, _STRONGEST), np.int32),
            np.zeros((instance.rows, _STRONGEST)),
        )
        partners[tails[order], ranks], beliefs[tails[order], ranks] = (
            heads[order],
            np.minimum(weights[order] / sure, 1),
        )
        return partners, beliefs

    def digest(self) -> str:
        return hashlib.sha256(np.array(self, "<f8").data).hexdigest()
