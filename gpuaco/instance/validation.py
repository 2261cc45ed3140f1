"""The user's values as clean numbers and arrays, or a message that says what is wrong with them."""

import math
import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from gpuaco.errors import InputError

MOST_CUSTOMERS = 5_000_000
MOST_MATRIX_ROWS = 20_000
LARGEST_NUMBER = 1e150  # its square is still a float
SLACK = 1 + 1e-9  # the checker's tolerance
_LARGEST_ARC = 1e300  # sums of larger ones overflow; only "no arc" is ever written so large
_DLPACK_CPU = 1

RowNamer = Callable[[int], str]


def show(number: float) -> str:
    return f"{number:.12g}"


def require_size(rows: int, *, matrix: bool = False) -> None:
    if matrix and rows > MOST_MATRIX_ROWS:
        raise InputError(
            f"a distance matrix may have {MOST_MATRIX_ROWS:,} rows at most, not {rows:,}; "
            f"coordinates work for up to {MOST_CUSTOMERS:,} customers"
        )
    if rows > MOST_CUSTOMERS + 1:
        raise InputError(f"{rows - 1:,} customers are more than the limit of {MOST_CUSTOMERS:,}")


def choice(value: Any, name: str, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {reprlib.repr(value)}")
    return value


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def limit(value: Any, name: str) -> float:
    """A positive number; None and inf mean no limit."""
    try:
        number = math.inf if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be one number, not {reprlib.repr(value)}") from None
    if not number > 0:
        raise InputError(f"{name} must be above 0 (inf lifts the limit), not {show(number)}")
    return number


def fleet(value: Any) -> int | None:
    number = limit(value, "vehicles")
    if math.isinf(number):
        return None
    if not number.is_integer():
        raise InputError(f"vehicles must be a whole number, not {show(number)}")
    return int(number)


def numbers(values: Any, name: str) -> np.ndarray:
    """An array, nested lists, or a data frame or its columns, on the host. It may share their memory."""
    try:
        if hasattr(values, "mask") and np.ma.is_masked(values):  # NumPy imports `ma` on first use
            raise ValueError("some are masked")
        if not isinstance(values, np.ndarray) and hasattr(values, "__dlpack__"):
            is_on_host = values.__dlpack_device__()[0] == _DLPACK_CPU
            values = np.from_dlpack(values, device=None if is_on_host else "cpu")
        given = np.asarray(values)
        if given.dtype.kind in "cmMV":
            raise ValueError(f"their type is {given.dtype}")
        return given if given.dtype.kind in "biuf" else given.astype(np.float64)
    except (TypeError, ValueError, OverflowError, BufferError, RuntimeError) as error:
        raise InputError(f"{name} must be numbers, in rows of equal length: {str(error)[:120]}") from None


def floats(values: Any, name: str) -> np.ndarray:
    """A float64 copy of such numbers."""
    return np.array(numbers(values, name), dtype=np.float64, order="C")


def points(values: Any) -> np.ndarray:
    array = floats(values, "coordinates")
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        hint = "; numpy.column_stack([x, y]) makes it" if array.ndim == 2 and len(array) == 2 else ""
        raise InputError(
            f"coordinates must have a row of two numbers for the depot and for each customer, "
            f"not the shape {array.shape}{hint}"
        )
    require_size(len(array))
    return array


def square(values: Any, name: str = "distances") -> np.ndarray:
    shape: tuple[int, ...] = getattr(values, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        require_size(shape[0], matrix=True)  # before the copy
    array = floats(values, name)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not len(array):
        raise InputError(f"{name} must be a square matrix, the depot first, not the shape {array.shape}")
    require_size(len(array), matrix=True)
    np.fill_diagonal(array, 0)
    array[array > _LARGEST_ARC] = np.inf
    return array


def require_arcs(distances: np.ndarray, name_row: RowNamer, noun: str = "distance") -> None:
    if not distances.min() >= 0:
        origin, destination = divmod(int(np.argmin(distances >= 0)), len(distances))
        value = distances[origin, destination]
        found = "missing (nan)" if np.isnan(value) else show(value)
        raise InputError(
            f"the {noun} from {name_row(origin)} to {name_row(destination)} is {found}; "
            "it must be 0 or more, or inf for a forbidden arc"
        )


def require_points(coordinates: np.ndarray, geographic: bool, name_row: RowNamer) -> None:
    axes = (("latitude", 90.0), ("longitude", 360.0))
    if not geographic:
        axes = (("x coordinate", LARGEST_NUMBER), ("y coordinate", LARGEST_NUMBER))
    for values, (axis, bound) in zip(coordinates.T, axes, strict=True):
        hint = " (are latitude and longitude swapped?)" if axis == "latitude" else ""
        _require_range(values, axis, -bound, bound, name_row, hint)


def amounts(values: Any, name: str, rows: int, name_row: RowNamer, depots: int = 1) -> np.ndarray:
    """A number, 0 or more, for each row. One number alone stands for every customer's."""
    array = floats(0 if values is None else values, f"{name}s")
    if array.ndim == 0:
        if not 0 <= array <= LARGEST_NUMBER:
            raise InputError(f"the {name} must be 0 or more and finite, not {show(float(array))}")
        return np.where(np.arange(rows) >= depots, array, 0.0)
    if array.shape not in ((rows,), (rows, 1)):
        found = len(array) if array.ndim == 1 else f"the shape {array.shape}"
        raise InputError(f"expected {rows} {name}s, the depot's first and then each customer's, not {found}")
    array = array.reshape(rows)
    array[:depots][np.isnan(array[:depots])] = 0  # a depot's empty cell in a data frame
    hint = " (what is collected goes in pickups)" if name == "demand" and array.min() < 0 else ""
    _require_range(array, name, 0, LARGEST_NUMBER, name_row, hint)
    return array


def texts(values: Iterable[Any], name: str, rows: int) -> tuple[str, ...]:
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise InputError(f"{name} must be a sequence with an entry for each row, not {reprlib.repr(values)}")
    result = tuple(map(str, values))
    if len(result) != rows:
        raise InputError(f"expected {rows} {name}, the depot's first, not {len(result)}")
    return result


def require_unique(ids: tuple[str, ...]) -> None:
    if len(set(ids)) < len(ids):
        repeated, times = Counter(ids).most_common(1)[0]
        raise InputError(f"the id {repeated!r} is given to {times} stops; each needs its own")


def _require_range(
    values: np.ndarray, name: str, low: float, high: float, name_row: RowNamer, hint: str
) -> None:
    inside = (values >= low) & (values <= high)
    if not inside.all():
        row = int(inside.argmin())
        if np.isnan(values[row]):
            raise InputError(f"the {name} of {name_row(row)} is missing (nan)")
        raise InputError(
            f"the {name} of {name_row(row)} is {show(values[row])}; "
            f"it must be between {show(low)} and {show(high)}{hint}"
        )
