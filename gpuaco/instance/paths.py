"""Shortest paths. Without the triangle inequality, the way past other stops can beat the direct one."""

from collections.abc import Callable
from typing import Any

import numpy as np

LOST_BY_ROUNDING = {"nearest": 0.5, "down": 1.0, "dimacs": 0.1}
MOST_CUSTOMERS_FOR_PATHS = 3000

Measure = Callable[[Any, Any], np.ndarray]


def shortest_paths(measure: Measure, services: np.ndarray, depot: int, *, outward: bool) -> np.ndarray:
    """Dijkstra from or to a depot, a row of arcs at a time, with service at the stops between."""
    rows = np.arange(len(services))
    lengths = np.where(rows != depot, np.inf, 0.0)
    settled = np.zeros(len(rows), bool)
    for _ in rows:
        row = int(np.where(settled, np.inf, lengths).argmin())
        if settled[row]:
            break
        settled[row] = True
        arcs = measure(row, rows) if outward else measure(rows, row)
        np.minimum(lengths, lengths[row] + services[row] + arcs, out=lengths)
    return lengths
