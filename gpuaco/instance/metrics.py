"""How coordinates become distances."""

from collections.abc import Callable

import numpy as np

EARTH_RADIUS_KM = 6371.0088  # the IUGG mean
TSPLIB_RADIUS_KM = 6378.388
TSPLIB_PI = 3.141592
GEOGRAPHIC_METRICS = ("geo", "great_circle")
_SMALLEST_SQUARABLE = 1e-100
ROUNDINGS = ("none", "nearest", "up", "down", "dimacs")


def geo_degrees(coordinates: np.ndarray) -> np.ndarray:
    """TSPLIB's DDD.MM as decimal degrees."""
    degrees = np.trunc(coordinates)
    return degrees + 5.0 * (coordinates - degrees) / 3.0


def _euclidean(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if max(np.abs(a).max(initial=0), np.abs(b).max(initial=0)) > _SMALLEST_SQUARABLE:
        return np.sqrt(_squared(a, b))  # several times faster
    return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])


def _squared(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a[..., 0] - b[..., 0]) ** 2 + (a[..., 1] - b[..., 1]) ** 2


def _manhattan(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.abs(a[..., 0] - b[..., 0]) + np.abs(a[..., 1] - b[..., 1])


def _att(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.sqrt(_squared(a, b) / 10.0)


def _central_angle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The haversine formula, on (latitude, longitude) in radians."""
    north, east = np.sin((a[..., 0] - b[..., 0]) / 2), np.sin((a[..., 1] - b[..., 1]) / 2)
    haversine = north**2 + np.cos(a[..., 0]) * np.cos(b[..., 0]) * east**2
    return 2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def _geo(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    radians = TSPLIB_PI / 180
    return TSPLIB_RADIUS_KM * _central_angle(geo_degrees(a) * radians, geo_degrees(b) * radians)


def _great_circle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return EARTH_RADIUS_KM * _central_angle(np.radians(a), np.radians(b))


METRICS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "euclidean": _euclidean,
    "manhattan": _manhattan,
    "att": _att,
    "geo": _geo,
    "great_circle": _great_circle,
}


def rounded(distances: np.ndarray, rounding: str) -> np.ndarray:
    if rounding == "nearest":
        return np.floor(distances + 0.5)
    if rounding == "up":
        return np.ceil(distances)
    if rounding == "dimacs":
        return np.floor(distances * 10) / 10
    return np.floor(distances) if rounding == "down" else distances


def between(
    coordinates: np.ndarray, origins: np.ndarray, destinations: np.ndarray, metric: str, rounding: str
) -> np.ndarray:
    a, b = coordinates[origins], coordinates[destinations]
    if metric == "euclidean" and rounding != "none":
        # TSPLIB's own formula: the last bit decides a distance that falls on a half.
        return rounded(np.sqrt(_squared(a, b)), rounding)
    if metric == "geo" and rounding == "up":
        # TSPLIB adds one and truncates, so two stops at one spot are 1 apart.
        return np.floor(_geo(a, b) + 1) * (origins != destinations)
    return rounded(METRICS[metric](a, b), rounding)
