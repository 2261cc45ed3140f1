"""Where a vehicle is reported to be, and its ways from there."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from gpuaco.cpu_reference.situation import Leg
from gpuaco.errors import InputError
from gpuaco.instance import Instance, metrics, validation
from gpuaco.text import amount, quoted

_A_YARD, _A_TOWN = 0.1, 10  # kilometres. A position within the first of a stop is at it.
_FAR = 20  # times as far as the farthest stop


class Sighting(NamedTuple):
    """A vehicle at a row, or at a point whose nearest row that is."""

    row: int
    point: np.ndarray | None = None


def sighting_of(given: Any, instance: Instance, name: str) -> Sighting:
    if isinstance(given, str | int) and str(given) in instance.ids:
        return Sighting(instance.ids.index(str(given)))
    try:
        point = np.array(given.split(",") if isinstance(given, str) else given, float).reshape(2)
    except (TypeError, ValueError):
        raise InputError(
            f"{quoted(name)} must be at a stop's id or at two coordinates, not {reprlib.repr(given)}"
        ) from None
    if instance.coordinates is None:
        raise InputError(f"the stops have no coordinates, so name the stop that {quoted(name)} is at")
    validation.require_points(validation.points([point]), instance.geographic, lambda _: quoted(name))
    gaps = _straight(instance, point)
    row, extent = int(gaps.argmin()), _straight(instance, instance.coordinates[0]).max()
    if gaps[row] > _FAR * max(extent, instance.geographic * _A_TOWN) > 0:
        remedy = "; give the latitude first" * instance.geographic
        raise InputError(f"{quoted(name)} would be {amount(gaps[row])} from the nearest stop{remedy}")
    return Sighting(row, None if gaps[row] <= _A_YARD * instance.geographic else point)


def _straight(instance: Instance, point: np.ndarray) -> np.ndarray:
    """To each row."""
    is_measured = instance.distances is None
    metric = instance.metric if is_measured else "great_circle" if instance.geographic else "euclidean"
    points, rows = np.vstack([instance.coordinates, point]), np.arange(instance.rows)  # type: ignore[list-item]
    return metrics.between(
        points, np.array(instance.rows), rows, metric, instance.rounding if is_measured else "none"
    )


def legs_from(roads: Instance, at: Sighting, last: int) -> tuple[Leg, tuple[np.ndarray, np.ndarray]]:
    """From the last stop to a point, and on to each row. A matrix knows only the ways of the nearest row."""
    assert roads.coordinates is not None
    assert at.point is not None
    straight, rows = _straight(roads, at.point), np.arange(roads.rows)
    spans, approach, onward = _straight(roads, roads.coordinates[at.row]), list[float](), list[np.ndarray]()
    for measure, matrix in (
        (roads.distance, roads.distances),
        (roads.duration, roads.durations if roads.durations is not None else roads.distances),
    ):
        if matrix is None:
            onward.append(straight / (roads.speed if onward else 1))
            approach.append(float(onward[-1][last]))
            continue
        known = measure(at.row, rows) * (rows != at.row)
        usable = (spans > 0) & np.isfinite(known)
        gap = straight[at.row] * (np.median(known[usable] / spans[usable]) if usable.any() else 0)
        onward.append(known + gap)
        approach.append(float(np.nan_to_num(measure(last, at.row), posinf=0) + gap))
    return (approach[0], approach[1]), (onward[0], onward[1])
