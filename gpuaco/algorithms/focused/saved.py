"""A focused search as plain arrays. Customers carry the instance's numbers, not the kernel's locations."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.base import State
from gpuaco.algorithms.focused.course import Course
from gpuaco.algorithms.focused.fleet import locations_of, route_counts
from gpuaco.algorithms.focused.grafting import REMEMBERED
from gpuaco.algorithms.focused.population import Population
from gpuaco.algorithms.focused.shape import Shape
from gpuaco.algorithms.focused.trail import FULL
from gpuaco.errors import InputError
from gpuaco.kernels.focused.layout import TRAIL_EDGES

_LARGEST_COUNT = 1 << 62


class Saved(NamedTuple):
    shape: Shape
    course: Course
    population: Population
    best: np.ndarray
    partners: np.ndarray
    strengths: np.ndarray
    tried: np.ndarray
    kept: np.ndarray  # the tours that may yet become the best, where routes are evened out; else none


class SavedRings(NamedTuple):
    """Of the search for a single tour."""

    tours: np.ndarray  # may be none
    best: np.ndarray
    age: int  # generations since the population was founded
    ants: int
    is_elastic: bool


def to_state(packed: Any, saved: Saved) -> State:
    locations = np.argsort(packed.rows)
    numbers = {**saved.shape._asdict(), **saved.course._asdict()}
    return {
        **{
            name: np.array(value, float if name in ("cooling_from", "began", "grafting") else np.int64)
            for name, value in numbers.items()
        },
        "tours": _renamed(saved.population.tours, packed.rows),
        "rates": saved.population.penalties[:, locations],
        "scores": saved.population.scores,
        "best": _renamed(saved.best, packed.rows),
        "partners": _renamed(saved.partners[locations], packed.rows),
        "strengths": saved.strengths[locations],
        "tried": saved.tried,
        **({"kept": _renamed(saved.kept, packed.rows)} if len(saved.kept) else {}),
    }


def from_state(packed: Any, state: State, largest_fleet: int, colonies: int) -> Saved:
    customers, locations = len(packed.rows) - 1, np.argsort(packed.rows)

    def whole(name: str, low: int, high: int) -> int:
        return int(_checked(state, name, (), low, high))

    starts = whole("starts", 1, colonies)
    shape = Shape(
        whole("colonies", colonies, colonies),
        whole("elastic", 0, 1),
        starts,
        whole("survivors", 1, starts),
        whole("effort", 0, _LARGEST_COUNT),
        whole("branches", 1, colonies),
        float(_checked(state, "grafting", (), 0, 0.9, "f")),
        whole("cold_half", 0, 1),
    )
    course = Course(
        whole("fleet", 0, largest_fleet),
        whole("shrinking", 0, 1),
        float(_checked(state, "cooling_from", (), -10, 0.99, "f")),
        float(_checked(state, "began", (), 0, _LARGEST_COUNT, "f")),
        whole("stagnant", 0, _LARGEST_COUNT),
        whole("ants", 0, _LARGEST_COUNT),
    )
    count = len(np.atleast_1d(state.get("tours", ())))
    shape_of_tours = min(max(count, 1), max(starts, shape.branches)), customers
    tours = _checked_tours(packed, state, "tours", shape_of_tours, course.fleet)
    best = _checked_tours(packed, state, "best", (customers,), largest_fleet)
    penalties = _checked(state, "rates", (count, customers + 1, 2), 1, _LARGEST_COUNT)
    penalties = np.minimum(penalties[:, packed.rows], packed.highest_penalties)
    scores = _checked(state, "scores", (count,), -np.inf, np.inf, "f")
    partners = _checked(state, "partners", (customers + 1, TRAIL_EDGES), 0, customers)
    strengths = _checked(state, "strengths", partners.shape, 0, 4 * FULL)
    population = Population(tours, np.ascontiguousarray(penalties, np.int64), scores.astype(float))
    trail = _renamed(partners[packed.rows], locations), strengths[packed.rows].astype(np.int32)
    remembered = min(np.size(state.get("tried", ())), REMEMBERED)
    tried = _checked(state, "tried", (remembered,), 0, _LARGEST_COUNT).astype(np.int64)
    kept = best[None][:0]
    if "kept" in state:
        kept = _checked_tours(
            packed, state, "kept", (len(np.atleast_1d(state["kept"])), customers), largest_fleet
        )
    return Saved(shape, course, population, best, *trail, tried, kept)


def rings_to_state(packed: Any, saved: SavedRings) -> State:
    return {
        "rings": _renamed(saved.tours, packed.rows),
        "best": _renamed(saved.best, packed.rows),
        "age": np.array(saved.age, np.int64),
        "ants": np.array(saved.ants, np.int64),
        "elastic": np.array(saved.is_elastic, np.int64),
    }


def rings_from_state(packed: Any, state: State, fleet: int) -> SavedRings:
    customers, count = len(packed.rows) - 1, len(np.atleast_1d(state.get("rings", 0)))
    return SavedRings(
        _checked_tours(packed, state, "rings", (count, customers), 1) if count else np.zeros(0, np.int32),
        _checked_tours(packed, state, "best", (customers,), fleet),
        int(_checked(state, "age", (), 0, _LARGEST_COUNT)),
        int(_checked(state, "ants", (), 0, _LARGEST_COUNT)),
        bool(_checked(state, "elastic", (), 0, 1)),
    )


def _checked_tours(packed: Any, state: State, name: str, shape: tuple[int, ...], fleet: int) -> np.ndarray:
    """By the kernel's locations."""
    customers = shape[-1]
    lowest = 1 - (customers + 1) * (1 if packed.counts is None else len(packed.counts))
    tours = _renamed(_checked(state, name, shape, lowest, packed.highest_entry), np.argsort(packed.rows))
    for tour in np.atleast_2d(tours):
        if (
            tour[0] > 0
            or route_counts(tour) > fleet
            or (np.sort(locations_of(tour)) != np.arange(1, customers + 1)).any()
            or not packed.admits(tour)
        ):
            raise InputError("one of its solutions does not visit each customer once within the fleet")
    return tours


def _renamed(signed: np.ndarray, names: np.ndarray) -> np.ndarray:
    locations = np.abs(signed) % len(names)
    return np.ascontiguousarray(signed + np.sign(signed) * (names[locations] - locations), np.int32)


def _checked(
    state: State, name: str, shape: tuple[int, ...], low: float, high: float, kind: str = "i"
) -> np.ndarray:
    if name not in state:
        raise InputError(f"it has no array {name!r}")
    array = state[name]
    if array.shape != shape or array.dtype.kind != kind:
        raise InputError(f"its array {name!r} has the wrong shape or type")
    # Only a score may be missing, and only scores have no bounds.
    if not ((array >= low) & (array <= high) | (np.isnan(array) & np.isinf(high))).all():
        raise InputError(f"its array {name!r} holds a value out of range")
    return array
