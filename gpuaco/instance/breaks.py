"""Drivers' breaks."""

import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation
from gpuaco.instance.windows import Windows, earliest_start, merged

MOST_BREAKS = 14
JUST_AFTER = 1e-3  # how long after a break's last moment a route leaves at the least, to skip it


class Break(NamedTuple):
    length: float
    windows: Windows  # for its start
    max_load: tuple[float, ...] = ()  # aboard during it, for each kind; empty for any

    def __repr__(self) -> str:
        """Checkpoints hold a digest of this."""
        limit = f", max_load={self.max_load}" * bool(self.max_load)
        return f"Break(length={self.length}, windows={self.windows}{limit})"

    @property
    def last_moment(self) -> float:
        """It is due on a route that has left by then, and has not ended."""
        return self.windows[-1][1]


def validated_breaks(given: Any) -> tuple[Break, ...]:
    """In the order of their first windows, in which they are taken."""
    if given is None:
        return ()
    if isinstance(given, str) or not np.iterable(given):
        raise _misshapen(given)
    entries = list(given)
    if len(entries) == 2 and not np.iterable(entries[0]):  # one break alone
        entries = [entries]
    if len(entries) > MOST_BREAKS:
        raise InputError(f"{len(entries):,} breaks are more than the limit of {MOST_BREAKS}")
    breaks = (_validated(entry, f"break {number}") for number, entry in enumerate(entries, 1))
    return tuple(sorted(breaks, key=lambda each: each.windows[0]))


def _misshapen(given: Any) -> InputError:
    return InputError(
        f"each break is a length and a window for its start, like (30, (720, 780)), not {reprlib.repr(given)}"
    )


def _validated(entry: Any, name: str) -> Break:
    if not isinstance(entry, list | tuple | np.ndarray) or len(entry) not in (2, 3):
        raise _misshapen(entry)
    length = validation.floats(entry[0], f"the length of {name}")
    if length.ndim:
        raise _misshapen(entry)
    if not 0 <= length <= validation.LARGEST_NUMBER:
        raise InputError(
            f"the length of {name} must be 0 or more and finite, not {validation.show(float(length))}"
        )
    if len(entry) == 3 and not np.iterable(entry[1]):  # the window's ends stand alone
        entry = length, entry[1:]
    limits = validation.floats([own for own in entry[2:] if own is not None], f"the load at {name}").ravel()
    if (limits < 0).any():
        raise InputError(f"the load at {name} must be 0 or more, not {reprlib.repr(entry[2])}")
    max_load = np.nan_to_num(limits, nan=np.inf, posinf=np.inf).tolist() if np.isfinite(limits).any() else ()
    return Break(float(length), merged(entry[1], name), tuple(max_load))


def first_misfit(
    breaks: tuple[Break, ...], shift: tuple[float, float], time: Callable[[float], str]
) -> tuple[int, str] | None:
    """The first break that a vehicle with no other work could not take, and the rest of a sentence on it."""
    now = shift[0]
    for number, (length, windows, _) in enumerate(breaks):
        start, wanted = earliest_start(windows, now), f"{time(windows[0][0])} to {time(windows[-1][1])}"
        if start == np.inf and now > shift[0]:
            return number, f"must start from {wanted}, but the break before it lasts until {time(now)}"
        now = start + length
        if start == np.inf or now > shift[1] * validation.SLACK:
            hours = f"from {time(shift[0])}" + (f" to {time(shift[1])}" if shift[1] < np.inf else " on")
            lasts = validation.show(length)
            return number, f"starts from {wanted} and lasts {lasts}, which is outside the shift {hours}"
    return None
