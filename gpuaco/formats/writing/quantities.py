"""Times, distances and loads as people read them."""

import math
from typing import Any

import numpy as np

from gpuaco.instance import Instance
from gpuaco.text import amount, clock_time

_SHORT_UNITS = {
    "kilometres": "km",
    "metres": "m",
    "miles": "mi",
    "minutes": "min",
    "seconds": "s",
    "hours": "h",
}


def rounded_time(instance: Instance, time: float) -> str:
    """To the minute, and without a date unless it is a later one."""
    if not instance.clock or not math.isfinite(time):
        return amount(time)
    minutes = round(time)
    if instance.calendar:
        return instance.calendar.at(minutes).strftime("%H:%M" if minutes < 1440 else "%d %b %H:%M")
    return (
        clock_time(minutes % 1440) + f" +{minutes // 1440}" * (minutes > 1440) if minutes != 1440 else "24:00"
    )


def duration_text(instance: Instance, time: float) -> str:
    number = f"{time:,.1f}".removesuffix(".0") if 1 < time < 1e15 else f"{time:.2g}"
    return f"{number} {time_unit(instance)}".strip()


def time_unit(instance: Instance) -> str:
    return "min" if instance.clock else short_unit(instance.units[1])


def load_text(load: Any) -> str:
    return " / ".join(map(amount, np.atleast_1d(load)))


def distance_text(instance: Instance, distance: float) -> str:
    number = f"{distance:,.1f}".removesuffix(".0") if 1 < distance < 1e15 else amount(distance)
    return f"{number} {short_unit(instance.units[0])}".strip()


def short_unit(unit: str) -> str:
    return _SHORT_UNITS.get(unit, "")
