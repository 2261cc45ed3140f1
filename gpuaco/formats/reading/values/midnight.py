"""Times of day in a plan that runs past midnight: 01:00 in a shift from 22:00 is on the next day."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gpuaco.formats.reading.values.spans import DAY
from gpuaco.instance import Vehicle
from gpuaco.instance.breaks import validated_breaks
from gpuaco.instance.fields import STOP_FIELDS, Quantity, of_quantity
from gpuaco.instance.windows import Windows, merged
from gpuaco.text import clock_time


def _hours(kind: Vehicle) -> tuple[float, float]:
    """Overtime may reach past midnight too."""
    return (kind.at_the_limits() if kind.overtime < math.inf else kind).shift


def breaks_within(kind: Vehicle) -> Any:
    shift, breaks = _hours(kind), kind.breaks
    if not DAY < shift[1] < math.inf:
        return breaks
    return [
        (length, _within(windows, *shift) or windows, load)
        for length, windows, load in validated_breaks(breaks)
    ]


def carry_past_midnight(arguments: dict[str, Any], notes: list[str]) -> None:
    """`arguments` are those of Instance. Each window holds on every day that the plan touches."""
    given, depots = arguments.get("time_windows"), arguments["depots"]
    windows = np.empty((0, 1, 2)) if given is None else given.reshape(len(given), -1, 2)
    shifts = np.array(list(map(_hours, arguments.get("fleet", ())))).reshape(-1, 2)
    closings = np.concatenate([shifts[:, 1], windows[:, :, 1].ravel()])
    if not (np.isfinite(closings) & (closings > DAY)).any():
        return
    first, last = _horizon(shifts, windows, closings, depots)
    if last - first > 2 * DAY or first >= DAY:  # hours that count on by themselves, like 56:00
        return
    notes.append(f"The plan runs past midnight, from {clock_time(first)} to {clock_time(last)} at most.")
    if given is not None:
        rows = [_within(own, first, last) or merged(own, "") for own in windows.tolist()]
        rows[:depots] = [
            (max(own, key=lambda each: min(each[1], last) - max(each[0], first)),) for own in rows[:depots]
        ]
        arguments["time_windows"] = rows
    for name in arguments.keys() & set(of_quantity(STOP_FIELDS, Quantity.MOMENT)):
        moments = arguments[name]
        arguments[name] = moments + DAY * ((moments > 0) & (moments < first) & (moments + DAY < last))


def last_closing(arguments: dict[str, Any]) -> float:
    """The latest moment that a window or a shift names."""
    windows = arguments.get("time_windows")
    rows = [] if windows is None else [windows] if isinstance(windows, np.ndarray) else windows
    moments = np.concatenate([[0], *map(np.ravel, rows), *map(_hours, arguments.get("fleet", ()))])
    return float(moments[np.isfinite(moments)].max())


def _horizon(
    shifts: np.ndarray, windows: np.ndarray, closings: np.ndarray, depots: int
) -> tuple[float, float]:
    """By the shifts, else by the depots' hours, else the 24 hours that follow the longest lull."""
    for spans in (shifts, windows[:depots, 0]):
        if len(spans) and np.isfinite(spans).all():
            return spans[:, 0].min(), spans[:, 1].max()
    opens = np.unique(np.concatenate([shifts[:, 0], windows[:, :, 0].ravel()]))
    opens = opens[opens > 0] if (opens > 0).any() else np.zeros(1)
    first = opens[np.argmax((opens - np.roll(opens, 1)) % DAY)] if opens[-1] < DAY else opens[0]
    return first, max(first + DAY, closings[np.isfinite(closings)].max())


def _within(windows: Iterable[Sequence[float]], first: float, last: float) -> Windows:
    """Those of the windows' daily repeats that overlap that time. An open end has one repeat only."""
    repeats: list[tuple[float, float]] = []
    for opens, closes in windows:
        if math.isnan(opens) and not math.isnan(closes):
            repeats.append((0, closes + DAY * (closes <= first)))
        elif not math.isfinite(closes):
            repeats.append((opens + DAY * (0 < opens < first and opens + DAY < last), closes))
        else:
            spans = ((opens + day, closes + day) for day in (-DAY, 0, DAY))
            repeats += [(max(start, 0), end) for start, end in spans if end > first and start < last]
    return merged(repeats, "") if np.isfinite(repeats).any() else ()
