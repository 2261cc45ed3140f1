"""Where each stop goes on the page."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from gpuaco.instance import Instance

LANDMARKS = 100


class Layout(NamedTuple):
    points: np.ndarray  # a row for each stop, the depot first
    aspect: float = 1.0  # the length on the page of a unit up, against a unit across
    geographic: bool = False
    estimated: bool = False

    @property
    def inches(self) -> tuple[float, float]:
        """A map's width and height: larger for more stops, and shaped like the area."""
        side = float(np.interp(np.log10(len(self.points)), [2.3, 4.3], [7.5, 15]))
        across, up = np.ptp(self.points, axis=0) * [1, self.aspect]
        shape = float(np.clip(up / across, 0.42, 1.25)) if across > 0 else 1.0
        return side / min(shape, 1) ** 0.5, side * shape**0.5


def lay_out(instance: Instance) -> Layout:
    if instance.coordinates is None:
        assert instance.distances is not None
        return Layout(estimate_positions(instance.distances), estimated=True)
    if not instance.geographic:
        return Layout(instance.coordinates)
    longitude, latitude = instance.lonlat().T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # the area straddles the 180th meridian
        longitude = longitude % 360
    middle = np.radians((latitude.min() + latitude.max()) / 2)
    return Layout(np.column_stack([longitude, latitude]), 1 / max(np.cos(middle), 0.05), geographic=True)


def estimate_positions(distances: np.ndarray) -> np.ndarray:
    """Points whose spacing resembles the matrix, by landmark multidimensional scaling."""
    size = len(distances)
    landmarks = np.linspace(0, size - 1, min(size, LANDMARKS)).astype(int)
    spans = distances[landmarks] / 2 + distances[:, landmarks].T / 2
    if not np.isfinite(spans).all():
        from scipy.sparse.csgraph import dijkstra

        spans = dijkstra(distances, directed=False, indices=landmarks)
    spans[np.arange(len(landmarks)), landmarks] = 0
    longest = spans[np.isfinite(spans)].max()
    squares = np.minimum(spans / (longest or 1), 1) ** 2

    among = squares[:, landmarks]
    means = among.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh((means + means.T - among - among.mean()) / 2)
    points = np.zeros((size, 2))
    for axis, (strength, direction) in enumerate(zip(strengths[:-3:-1], directions.T[::-1], strict=False)):
        if strength > 1e-9:
            points[:, axis] = direction @ (means - squares) / (2 * np.sqrt(strength))
    return points
