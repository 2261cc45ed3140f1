"""Each route's day: when it drives, waits, serves, reloads and rests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.journey import Journey
from gpuaco.instance import Instance
from gpuaco.instance.validation import SLACK
from gpuaco.instance.windows import Windows
from gpuaco.plan import Plan
from gpuaco.plan.checked import traffic_between
from gpuaco.plotting.labels import has_glyphs
from gpuaco.text import printable

MOST_NAMED_ROUTES = 40
MOST_WINDOWS = 150
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 240, 720, 1440)  # minutes between ticks


def timeline_inches(plan: Plan) -> float:
    return 0.9 + 0.22 * min(max(plan.vehicles, 3), MOST_NAMED_ROUTES)


def draw_timeline(axes: Axes, plan: Plan, colours: np.ndarray) -> None:
    """A row for each route, in its colour on the map."""
    instance = plan.instance
    numbers = [number for number, journey in enumerate(plan.journeys, 1) if journey.visits]
    journeys = [plan.journeys[number - 1] for number in numbers]
    days = [[(journey.departure, row), (journey.end, row)] for row, journey in enumerate(journeys)]
    axes.add_collection(LineCollection(days, colors=colours, linewidths=1.2))
    axes.plot([], [], color="0.3", linewidth=1.2, label="driving")
    visits = np.array([(row, *visit[:4]) for row, journey in enumerate(journeys) for visit in journey.visits])
    rows, stops, arrivals, starts, departures = visits.reshape(-1, 5).T
    own, closes = colours[rows.astype(int)], instance.windows()[stops.astype(int), 1]
    axes.add_collection(_bars(rows, starts, departures, 0.28, facecolors=own, edgecolors=own, linewidths=0.8))
    axes.fill([], [], color="0.3", label="service")
    if (waits := starts > arrivals).any():
        bars = _bars(rows[waits], arrivals[waits], starts[waits], 0.16, facecolors="0.8", zorder=2.5)
        axes.add_collection(bars)
        axes.fill([], [], color="0.8", label="waiting")
    _draw_pauses(axes, journeys)
    if (reloads := stops < instance.depots).any():
        axes.scatter(starts[reloads], rows[reloads], c="black", marker="s", s=14, zorder=4, label="reload")
    axes.autoscale_view()
    axes.set(xlim=axes.get_xlim(), ylim=(max(len(journeys), 1) - 0.4, -0.6))
    if instance.time_windows is not None and len(rows) <= MOST_WINDOWS:
        used = [
            _window_used(instance.windows_of(int(stop)), start)
            for stop, start in zip(stops, starts, strict=True)
        ]
        _draw_windows(axes, rows, starts, *np.reshape(used, (-1, 2)).T)
    _draw_excesses(axes, journeys)
    _draw_traffic(axes, instance)
    if (late := arrivals > (closes + instance.leeway[stops.astype(int)]) * SLACK).any():
        label = "too late" if instance.leeway.any() else "late"
        axes.scatter(arrivals[late], rows[late], c="red", marker="x", zorder=4, label=label)
    _label_axes(axes, plan, numbers)


def _draw_spells(
    axes: Axes, spells: Sequence[tuple[float, float, float]], half: float, label: str, **style: Any
) -> None:
    """Each is a height, a beginning and an end."""
    if spells:
        rows, begins, ends = np.transpose(spells)
        axes.add_collection(_bars(rows, begins, ends, half, **{"zorder": 3} | style))
        axes.fill([], [], label=label, **style)


def _draw_pauses(axes: Axes, journeys: list[Journey]) -> None:
    pauses = [(row, own) for row, journey in enumerate(journeys) for own in journey.pauses]
    for label, look in (
        ("break", {"facecolor": "white", "hatch": "/////"}),
        ("rest", {"facecolor": "#ffe066"}),
    ):
        spells = [
            (row, own.start, own.end) for row, own in pauses if (own.number == REST) == (label == "rest")
        ]
        _draw_spells(axes, spells, 0.2, label, edgecolor="0.3", linewidth=0.5, **look)


def _draw_excesses(axes: Axes, journeys: list[Journey]) -> None:
    """Lateness below a route's line, from the closing time on; and overtime above it."""
    late = [
        (row + 0.33, visit.start - time, visit.start)
        for row, journey in enumerate(journeys)
        for visit, time in zip(journey.visits, journey.lateness, strict=True)
        if time
    ]
    over = [(row - 0.33, own.end - own.overtime, own.end) for row, own in enumerate(journeys) if own.overtime]
    _draw_spells(axes, late, 0.03, "late", color="#b00020", linewidth=0.8)
    _draw_spells(axes, over, 0.03, "overtime", color="#7b2fbe", linewidth=0.8)


def _draw_traffic(axes: Axes, instance: Instance) -> None:
    (first, last), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    traffic = traffic_between(instance, first, last)
    for label, colour, is_slow in (("slow traffic", "#fbe6e6", True), ("fast traffic", "#e4f4e6", False)):
        spells = [
            ((bottom + top) / 2, max(begins, first), min(ends, last))
            for begins, ends, factor in traffic
            if (factor < 1) == is_slow
        ]
        _draw_spells(axes, spells, (bottom - top) / 2, label, facecolor=colour, zorder=0)


def _window_used(windows: Windows, start: float) -> tuple[float, float]:
    return next((window for window in windows if start <= window[1] * SLACK), windows[-1])


def _bars(
    rows: np.ndarray, begins: np.ndarray, ends: np.ndarray, half: float, **style: object
) -> PolyCollection:
    corners = [(begins, rows - half), (ends, rows - half), (ends, rows + half), (begins, rows + half)]
    return PolyCollection(list(np.transpose(corners, (2, 0, 1))), **style)  # type: ignore[arg-type]


def _draw_windows(
    axes: Axes, rows: np.ndarray, starts: np.ndarray, opens: np.ndarray, closes: np.ndarray
) -> None:
    """Below each service, a bracket from its opening to its closing time. They take turns on three levels."""
    first, last = axes.get_xlim()
    levels = rows + 0.38 + 0.1 * (np.arange(len(rows)) % 3)
    brackets = [
        line
        for row, level, start, begin, end in zip(rows, levels, starts, opens, closes, strict=True)
        if begin > first or end < last
        for line in ([(max(begin, first), level), (min(end, last), level)], [(start, row), (start, level)])
    ]
    axes.add_collection(LineCollection(brackets, colors="0.55", linewidths=0.5, zorder=0.5), autolim=False)
    axes.plot([], [], color="0.55", linewidth=0.5, label="window")
    axes.set_ylim(bottom=axes.get_ylim()[0] + 0.15)


def _tick(instance: Instance, minutes: float, span: float) -> str:
    if not instance.calendar:
        return instance.time(minutes)
    return instance.calendar.at(minutes).strftime("%H:%M\n%d %b" if span > 1440 else "%H:%M")


def _label_axes(axes: Axes, plan: Plan, numbers: list[int]) -> None:
    instance, names = plan.instance, [printable(name)[:20] for name in plan.route_vehicles]
    shown = range(0, len(numbers), -(-len(numbers) // MOST_NAMED_ROUTES) or 1)
    labels = [
        f"{names[number - 1]}  {number}"
        if len(instance.fleet) > 1 and has_glyphs(names[number - 1])
        else str(number)
        for number in (numbers[row] for row in shown)
    ]
    axes.set_yticks(shown, labels, parse_math=False, usetex=False)
    span = np.ptp(axes.get_xlim())
    steps = [step for step in _CLOCK_STEPS if span / step <= 12] if instance.clock else []
    axes.xaxis.set_major_locator(MultipleLocator(steps[0]) if steps else MaxNLocator())
    if instance.clock:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: _tick(instance, minutes, span)))
    axes.set(xlabel="time", ylabel="route")
    axes.grid(axis="x", color="0.92")
    axes.set_axisbelow(True)
    axes.spines[:].set_color("0.8")
    axes.tick_params(labelsize=8, color="0.8")
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, handlelength=1.2, borderpad=0
    )
