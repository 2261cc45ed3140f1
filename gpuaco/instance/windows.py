"""Several time windows for one stop, or for one break."""

import math
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation

MOST_WINDOWS = 100
Windows = tuple[tuple[float, float], ...]  # in order, and apart from each other
ANY_TIME: Windows = ((0.0, math.inf),)


def merged(given: Any, owner: str, time: Callable[[float], str] = validation.show) -> Windows:
    """From one pair of times or from several. A pair of blanks is padding, and a single blank an open end."""
    pairs = validation.floats([] if given is None else given, f"the time windows of {owner}")
    if pairs.size and (pairs.ndim not in (1, 2) or pairs.shape[-1] != 2):
        raise InputError(f"a time window of {owner} must be two times, not {reprlib.repr(given)}")
    pairs = pairs.reshape(-1, 2)
    pairs = np.where(np.isnan(pairs), ANY_TIME, pairs)[~np.isnan(pairs).all(axis=1)]
    if len(pairs) > MOST_WINDOWS:
        raise InputError(f"{owner} has {len(pairs):,} time windows, more than the limit of {MOST_WINDOWS}")
    windows: list[tuple[float, float]] = []
    for opens, closes in sorted(pairs.tolist()):
        if not 0 <= opens <= validation.LARGEST_NUMBER:
            raise InputError(f"a time window of {owner} opens at {opens:g}; it must be 0 or more and finite")
        if closes < opens:
            raise InputError(
                f"a time window of {owner} closes at {time(closes)}, before it opens at {time(opens)}"
            )
        if windows and opens <= windows[-1][1]:
            opens, closes = windows[-1][0], max(windows.pop()[1], closes)
        windows.append((opens, closes))
    return tuple(windows) or ANY_TIME


def are_nested(values: Any) -> bool:
    """Whether some row has a list of windows in place of one."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.ndim == 3
    rows = values if isinstance(values, list | tuple | np.ndarray) or hasattr(values, "to_list") else ()
    return any(_is_list(row) and (not list(row) or any(map(_is_list, row))) for row in rows)


def _is_list(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def earliest_start(windows: Windows, arrival: float) -> float:
    """inf if all have closed."""
    return next(
        (max(opens, arrival) for opens, closes in windows if arrival <= closes * validation.SLACK), math.inf
    )
