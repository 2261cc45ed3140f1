"""The routes side by side along the day, as SVG paths."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypedDict

import numpy as np

from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.quantities import rounded_time
from gpuaco.instance import Instance
from gpuaco.plan.checked import traffic_between

_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)  # minutes between ticks
_MOST_TICKS, WIDTH = 6, 10_000
_KEY = {
    "break": "white: break",
    "rest": "yellow: rest",
    "reload": "black: reload",
    "late": "orange below: late",
    "overtime": "purple above: overtime",
    "slow": "on pink: slow traffic",
    "fast": "on green: fast traffic",
    "past": "pale: past",
}


class Lane(TypedDict):
    title: str
    middles: str  # of its steps, with spaces between
    paths: dict[str, str]  # by their classes


class Timeline(TypedDict):
    width: int
    legend: str
    ticks: list[tuple[float, str]]  # percent from the left, and the label
    lanes: list[Lane]


def _span(instance: Instance, step: Step) -> tuple[float, float, float]:
    """Arrival, start and end along the timeline, which shows distance where a problem has no times."""
    spans = (step.arrival, step.start, step.departure) if instance.timed else (step.distance or 0,) * 3
    first, second, third = (own if math.isfinite(own) else 0 for own in spans)
    return first, second, third


def _ticks(instance: Instance, first: float, last: float) -> Iterator[float]:
    power = 10.0 ** math.floor(math.log10((last - first) / _MOST_TICKS))
    steps = [*_CLOCK_STEPS * instance.clock, *(power * factor for factor in (1, 2, 5, 10))]
    step = next(own for own in steps if (last - first) / own <= _MOST_TICKS)
    return (step * count for count in range(math.ceil(first / step), math.floor(last / step) + 1))


def _bars(steps: Sequence[Step], places: list[list[int]]) -> dict[str, str]:
    """A route's SVG paths, by their classes. `places` has each step's arrival, start and end."""
    paths = dict.fromkeys(("drive", "wait", "serve", "break", "rest", "reload"), "")
    paths["drive"] = f"M{places[0][0]} 10H{places[-1][2]}"
    for step, (arrives, starts, ends) in zip(steps, places, strict=True):
        if starts > arrives:
            paths["wait"] += f"M{arrives} 7H{starts}v6H{arrives}z"
        if kind := "serve" if step.number else step.action if step.action in paths else "":
            paths[kind] += f"M{starts} 4H{ends}v12H{starts}z"
    return paths


def _stripes(spells: Iterable[tuple[float, float]], first: float, last: float, top: int, height: int) -> str:
    """An SVG path, cut to the timeline's ends."""
    places = (np.rint(np.interp(own, (first, last), (0, WIDTH))).astype(int) for own in spells)
    return "".join(f"M{begins} {top}H{ends}v{height}H{begins}z" for begins, ends in places)


def timeline_of(instance: Instance, routes: list[Day], now: float | None = None) -> Timeline:
    """What lies before `now` is shaded."""
    spans = [np.array([_span(instance, step) for step in day.steps]) for day in routes]
    first, last = min((own.min() for own in spans), default=0), max((own.max() for own in spans), default=0)
    margin = (last - first) / 20 or max(1.0, abs(first) / 1000)
    first, last = first - margin, last + margin
    ticks = [
        (round((tick - first) / (last - first) * WIDTH), tick)
        for tick in _ticks(instance, first + 0.8 * margin, last - 0.8 * margin)
    ]
    grid = "".join(f"M{at} 0v20" for at, _ in ticks)
    traffic, lanes = traffic_between(instance, first, last), list[Lane]()
    backdrop = {
        "slow": _stripes((own[:2] for own in traffic if own[2] < 1), first, last, 0, 20),
        "fast": _stripes((own[:2] for own in traffic if own[2] > 1), first, last, 0, 20),
        "grid": grid,
    }
    for day, own in zip(routes, spans, strict=True):
        places = np.rint((own - first) / (last - first) * WIDTH).astype(int).tolist()
        late = ((step.start - step.late, step.start) for step in day.steps if step.late)
        overtime = [(day.journey.end - day.journey.overtime, day.journey.end)] * bool(day.journey.overtime)
        paths = backdrop | _bars(day.steps, places)
        paths |= {
            "late": _stripes(late, first, last, 17, 2),
            "overtime": _stripes(overtime, first, last, 1, 2),
            "past": _stripes([] if now is None else [(first, now)], first, last, 0, 20),
        }
        lanes.append(
            Lane(
                title=day.title.removeprefix("Route "),
                middles=" ".join(str((starts + ends) // 2) for _, starts, ends in places),
                paths={kind: path for kind, path in paths.items() if path},
            )
        )
    drawn = {kind for lane in lanes for kind in lane["paths"]} | ({"reload"} if instance.reloads else set())
    key = "line: driving · bar: at a stop · grey: waiting"
    key += "".join(f" · {words}" for kind, words in _KEY.items() if kind in drawn)
    return Timeline(
        width=WIDTH,
        legend=key if instance.timed else "by distance, as the problem has no times",
        ticks=[(100 * at / WIDTH, rounded_time(instance, tick)) for at, tick in ticks],
        lanes=lanes,
    )
