"""A moment that a user or a plan's file names, on an instance's own clock."""

import contextlib
import datetime
import math
import numbers
import re
import reprlib
from collections.abc import Sequence
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.values.clock import clock_minutes, dated
from gpuaco.instance import Instance
from gpuaco.instance.validation import LARGEST_NUMBER

_DAY = 1440


def moment_of(given: Any, instance: Instance) -> float | None:
    """None unless it is a number, or a time of day where the instance has those."""
    if isinstance(given, datetime.datetime | datetime.time):
        given = given.replace(microsecond=0).isoformat()
    if isinstance(given, str):
        with contextlib.suppress(ValueError):
            given = float(given.replace(",", "."))
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return float(given) if 0 <= given <= LARGEST_NUMBER else None  # type: ignore[operator]
    if not isinstance(given, str) or not instance.clock:
        return None
    if (date := dated(given.strip(), day_first=True)) is None:
        return clock_minutes(given)
    midnight = instance.calendar.midnight if instance.calendar else date.replace(hour=0, minute=0, second=0)
    date = date if date.tzinfo and midnight.tzinfo else date.replace(tzinfo=midnight.tzinfo)
    return (date - midnight).total_seconds() / 60


def now_of(given: Any, instance: Instance, spans: Sequence[tuple[float, float]]) -> float:
    """`spans` has each route's departure and end. A time of day is on the day that those suggest."""
    is_bare = isinstance(given, str) and re.fullmatch(r"[\d\s.,]+", given)  # 11.30 and 1130 are no minutes
    if (now := moment_of(given, instance)) is None or (instance.clock and is_bare):
        wanted = "a time of day, like 11:30" if instance.clock else "a number, as the problem's times are"
        raise InputError(f"--now must be {wanted}, not {reprlib.repr(given)}")
    is_time_of_day = isinstance(given, datetime.time) or (
        isinstance(given, str) and clock_minutes(given) is not None
    )
    if not (spans and instance.clock and is_time_of_day and now < _DAY):
        return now
    first, last = min(own for own, _ in spans), max(own for _, own in spans)
    if last - first > _DAY:
        if instance.calendar:
            raise InputError("the plan spans several days, so give --now with its date")
        return now
    now += _DAY * math.floor(first / _DAY)
    is_past_midnight = now < first and 2 * (now + _DAY - last) < first - now
    return now + _DAY * is_past_midnight
