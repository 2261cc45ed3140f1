"""A prior: the user's weight for each arc, such as a neural network's heat map."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import Instance, validation

_STRONGEST = 6  # edges of each customer that `focused` heeds


class Prior(NamedTuple):
    weights: Any  # float64 [from, to], dense or SciPy's CSR, with none on the diagonal and a largest of 1

    @staticmethod
    def read(given: Any, instance: Instance) -> "Prior":
        is_sparse = hasattr(given, "tocoo")
        weights: Any = given if is_sparse else validation.floats(given, "the prior's weights")
        if weights.shape != (instance.rows,) * 2:
            raise InputError(
                f"the prior must have a row and a column for each of the {instance.rows} stops, "
                f"the depot first, not the shape {weights.shape}"
            )
        if is_sparse:
            weights = weights.astype(float).tocoo(copy=True)
            weights.data[weights.row == weights.col] = 0
            weights = weights.tocsr()
        else:
            np.fill_diagonal(weights, 0)
        values = weights.data if is_sparse else weights
        if not 0 <= values.min(initial=0) <= (largest := values.max(initial=0)) < np.inf:
            raise _refusal(*_entries(weights), instance)
        values /= largest or 1
        return Prior(weights)

    def matrix(self) -> np.ndarray:
        return np.asarray(self.weights if isinstance(self.weights, np.ndarray) else self.weights.toarray())

    def edges(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """[row, edge]: each customer's strongest partners either way, and how sure each edge is, up to 1.

        A customer has two edges, so weights that are spread thinly count for little.
        """
        both_ways = self.weights + self.weights.T
        sure = float(both_ways[instance.depots :].sum()) / (2 * instance.customers)
        if isinstance(both_ways, np.ndarray) and instance.rows > _STRONGEST:  # far quicker than sorting all
            both_ways *= both_ways >= np.partition(both_ways, -_STRONGEST, axis=1)[:, -_STRONGEST, None]
        tails, heads, weights = _entries(both_ways)
        order = np.lexsort((heads, -weights, tails))
        order = order[tails[order] >= instance.depots]
        ranks = np.arange(len(order)) - np.searchsorted(tails[order], tails[order])
        order, ranks = order[ranks < _STRONGEST], ranks[ranks < _STRONGEST]
        partners = np.zeros((instance.rows, _STRONGEST), np.int32)
        beliefs = np.zeros(partners.shape)
        partners[tails[order], ranks] = heads[order]
        beliefs[tails[order], ranks] = np.minimum(weights[order] / sure, 1)
        return partners, beliefs

    def digest(self) -> str:
        return hashlib.sha256(np.array(_entries(self.weights), "<f8").data).hexdigest()


def _entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    tails, heads = matrix.nonzero()
    return tails, heads, np.asarray(matrix[tails, heads]).ravel() if len(tails) else np.zeros(0)


def _refusal(tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, instance: Instance) -> InputError:
    bad = np.argmax(~np.isfinite(weights) | (weights < 0))
    return InputError(
        f"the prior's weight from {instance.describe(tails[bad])} to {instance.describe(heads[bad])} is "
        f"{validation.show(weights[bad])}; weights must be finite and 0 or more, like probabilities and "
        "unlike their logarithms"
    )
