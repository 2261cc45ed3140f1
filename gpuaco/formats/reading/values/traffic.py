"""How the speeds change with the hour, like 07:00=0.6, 09:00=1 or 07:00-09:00=60%."""

import itertools
import math
import re

from gpuaco.formats.reading.values.clock import DATE
from gpuaco.formats.reading.values.numerals import Column, Numerals, is_number
from gpuaco.formats.reading.values.spans import DAY, ends_of
from gpuaco.formats.reading.values.times import Times
from gpuaco.instance.plan_rules import MOST_SPEED_CHANGES, SLOWEST

Steps = list[tuple[float, float]]  # moments, and the factor from then on
_BETWEEN = re.compile(r"[;|\n]|(?<![0-9]),|,(?=[^,;|=\n]{1,60}=)")
_FASTEST = 10  # a greater factor is a percentage or a speed


def _entries(column: Column) -> Column:
    return column.split(lambda cell: _BETWEEN.split(cell.strip("[]{}")))


def moments_in(column: Column) -> Column:
    """Each a moment or a span."""
    entries = _entries(column)
    return entries.holding([cell.partition("=")[0].strip() for cell in entries.cells])


def is_daily(column: Column, times: Times) -> bool:
    return bool(times.clock) and not any(map(DATE.search, column.cells))


def read_traffic(column: Column, times: Times, numerals: Numerals) -> Steps:
    if not (entries := _entries(column)).cells:
        return []
    factors = [_factor(entries, index, numerals) for index in range(len(entries.cells))]
    when = moments_in(column)
    ends = [ends_of(cell) or [cell, ""] for cell in when.cells]
    ends = [[start, end * (end != start)] for start, end in ends]
    had_undated = times.has_undated  # daily traffic must not make dated windows daily
    starts, finishes = (when.holding([own[side] for own in ends]) for side in (0, 1))
    spans = times.between(starts, finishes, numerals)
    times.has_undated = had_undated
    steps: dict[float, float] = {}
    closed: list[tuple[float, float, float]] = []
    for index, ((start, end), factor) in enumerate(zip(spans.tolist(), factors, strict=True)):
        start = 0 if math.isnan(start) else start
        if math.isnan(end):
            if steps.setdefault(start, factor) != factor:
                raise entries.fault(index, "gives a second factor for its moment", "duplicate")
            continue
        wraps = start < DAY < end and is_daily(column, times)
        for first, last in ((start, DAY), (0, end - DAY)) if wraps else ((start, end),):
            if any(first < until and since < last for since, until, _ in closed):
                raise entries.fault(index, "overlaps an earlier span")
            closed.append((first, last, factor))
    return _overlaid(steps, closed)


def _factor(entries: Column, index: int, numerals: Numerals) -> float:
    when, _, text = map(str.strip, entries.cells[index].partition("="))
    number = text.removesuffix("%").strip()
    if not when or not is_number(number):
        raise entries.fault(index, "is not a time and a factor on the speed, like 07:00=0.6")
    factor = float(numerals.read(entries.part(index, number), -999, 999)[0]) / (100 if "%" in text else 1)
    if not SLOWEST <= factor <= _FASTEST:
        raise entries.fault(
            index, f"needs a factor on the speed from {SLOWEST} to {_FASTEST}, like 0.6 or 60%"
        )
    return factor


def _overlaid(steps: dict[float, float], spans: list[tuple[float, float, float]]) -> Steps:
    """After a span, the speed is what it would be without."""
    found, usual = [], 1.0
    for moment in sorted({*steps, *itertools.chain(*(span[:2] for span in spans))}):
        usual = steps.get(moment, usual)
        found.append((moment, next((own for start, end, own in spans if start <= moment < end), usual)))
    return found


def on_each_day(steps: Steps, last: float) -> Steps:
    """One day's, repeated until that moment."""
    if not steps or steps[-1][0] > DAY:
        return steps
    days = min(math.ceil(last / DAY), MOST_SPEED_CHANGES // len(steps))
    return sorted({moment + day * DAY: own for day in range(max(days, 1)) for moment, own in steps}.items())
