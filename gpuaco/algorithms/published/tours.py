"""Tours on the host: each customer once, with a zero before, between and after the routes."""

import numpy as np

from gpuaco.algorithms.base import Routes


def to_tour(routes: Routes, fleet: int) -> np.ndarray:
    """The last vehicle also takes the routes for which there is none."""
    tour = np.zeros(sum(map(len, routes)) + fleet + 1, np.int32)
    position = 1
    for number, route in enumerate(routes, 1):
        tour[position : position + len(route)] = route
        position += len(route) + (number < fleet)
    return tour


def to_routes(tour: np.ndarray) -> Routes:
    pieces = np.split(tour, np.flatnonzero(tour == 0))
    return [piece[1:].tolist() for piece in pieces if len(piece) > 1]


def are_tours(tours: np.ndarray, customers: int) -> bool:
    expected = np.arange(customers + 1 - tours.shape[-1], customers + 1)
    return bool((np.sort(tours) == expected.clip(0)).all() and not tours[..., [0, -1]].any())
