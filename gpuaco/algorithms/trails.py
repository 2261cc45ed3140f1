"""Pheromone as the user reads it."""

from typing import Any, NamedTuple

import numpy as np


class SparseTrail(NamedTuple):
    """As a search keeps it. SciPy takes a while to load, so the matrix waits until it is asked for."""

    partners: np.ndarray  # [location, edge], with 0 for none
    strengths: Any  # likewise, or one for all
    rows: np.ndarray | None  # each location's in the instance, where they differ


def as_matrix(trail: np.ndarray | SparseTrail | None, size: int) -> Any:
    if not isinstance(trail, SparseTrail):
        return trail
    from scipy.sparse import csr_array

    strengths = np.broadcast_to(trail.strengths, trail.partners.shape)
    origins, edges = np.nonzero((trail.partners > 0) & (strengths > 0))
    ends = np.array([origins, trail.partners[origins, edges]])
    ends = ends if trail.rows is None else trail.rows[ends]
    return csr_array((strengths[origins, edges].astype(float), tuple(ends)), (size, size))
