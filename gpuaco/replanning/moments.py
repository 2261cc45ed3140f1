"""A moment that a user or a plan's file names, on an instance's own clock."""

import contextlib
import datetime
import math
import numbers
from typing import Any

from gpuaco.formats.reading.values.clock import clock_minutes, dated
from gpuaco.instance import Instance


def moment_of(given: Any, instance: Instance) -> float | None:
    """None unless it is a number, or a time of day where the instance has those."""
    if isinstance(given, datetime.datetime | datetime.time):
        given = given.replace(microsecond=0).isoformat()
    if isinstance(given, str):
        with contextlib.suppress(ValueError):
            given = float(given.replace(",", "."))
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return float(given) if 0 <= float(given) < math.inf else None
    if not isinstance(given, str) or not instance.clock:
        return None
    if (date := dated(given.strip(), day_first=True)) is None:
        return clock_minutes(given)
    midnight = instance.calendar.midnight if instance.calendar else date.replace(hour=0, minute=0, second=0)
    date = date if date.tzinfo and midnight.tzinfo else date.replace(tzinfo=midnight.tzinfo)
    return (date - midnight).total_seconds() / 60
