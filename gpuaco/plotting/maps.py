"""Routes and trails on a map of the stops."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm

from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import may_go_unserved, passed_over, verdict
from gpuaco.plan.layout import Layout
from gpuaco.plotting.labels import draw_labels, has_glyphs
from gpuaco.text import printable

PALETTE = np.array([*colormaps["tab10"](range(10)), *colormaps["tab20b"]([0, 4, 12])])
MOST_LABELS = 60
MOST_ARROWS = 300
MOST_SPREAD_COLOURS = 5000
TRAIL_EDGES_PER_STOP = 6


def draw_routes(axes: Axes, plan: Plan, layout: Layout) -> np.ndarray:
    """Returns the colour of each route that is not empty."""
    instance, routes = plan.instance, plan.routes
    points = layout.points
    numbers = [number for number, route in enumerate(routes, start=1) if len(route)]
    tours = [np.asarray(routes[number - 1]) for number in numbers]
    colours = _colours(np.array([points[tour].mean(axis=0) for tour in tours]))
    width = _line_width(instance)
    roads = plan.road_shapes
    lines = [roads[number - 1] for number in numbers] if roads else [points[tour] for tour in tours]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=width))

    # Many legs to and from the depot would hide everything else, so they fade as they multiply.
    ways = [plan.itinerary(number - 1) for number in numbers]
    ends = [[way[:2], way[:-3:-1]][: len(way) - len(tour)] for way, tour in zip(ways, tours, strict=True)]
    legs = LineCollection(
        [points[leg] for own in ends for leg in own],
        colors=np.repeat(colours, list(map(len, ends)), axis=0),
        linewidths=width * 0.7,
        linestyles="dashed" if len(tours) <= 50 else "solid",
        alpha=float(np.interp(np.log10(len(tours) + 1), [1, 1.7, 3], [0.8, 0.3, 0.06])),
        zorder=1,
    )
    if not roads:
        axes.add_collection(legs)

    if 0 < len(instance.shipments) <= MOST_ARROWS:
        pickups, size = points[[each[0] for each in instance.shipments]], (5.5 * width) ** 2
        _mark(axes, pickups, marker="^", c="none", edgecolors="0.2", lw=0.6, s=size, zorder=4, label="pickup")
    if tours:
        stop_colours = np.repeat(colours, [len(tour) for tour in tours], axis=0)
        _mark(axes, points[np.concatenate(tours)], c=stop_colours, s=(2.8 * width) ** 2, lw=0, zorder=3)
    if others := list(passed_over(plan)):
        _mark(
            axes,
            points[others],
            c="white",
            edgecolors="0.6",
            lw=0.6,
            s=(2.4 * width) ** 2,
            label="not needed",
        )
    left, optional = np.array(plan.unserved, int), may_go_unserved(instance)
    if len(missed := left[~optional[left]]):
        _mark(axes, points[missed], c="red", marker="x", zorder=4, label="not visited")
    if len(spared := left[optional[left]]):
        _mark(axes, points[spared], c="0.45", marker="x", s=(3.2 * width) ** 2, lw=0.8, label="unserved")
    if instance.customers <= MOST_ARROWS and not roads:
        _draw_directions(axes, [points[way[:2]] for way in ways], colours)
    if len(tours) <= len(PALETTE):
        names = [printable(name)[:20] * (len(instance.fleet) > 1) for name in plan.route_vehicles]
        for number, colour in zip(numbers, colours, strict=True):
            vehicle = names[number - 1].replace("$", r"\$") * has_glyphs(names[number - 1])
            axes.plot([], [], color=colour, label=f"{number} {vehicle}".strip())

    name = printable(instance.name)[:40]
    title = f"{name}: {verdict(plan)}" if name and has_glyphs(name) else verdict(plan)
    _finish(axes, instance, layout, title)
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, handlelength=1.2, borderpad=0
    )
    return colours


def draw_trail(axes: Axes, instance: Instance, layout: Layout, trail: Any) -> None:
    """Each stop's strongest edges, darker and wider for more pheromone."""
    from scipy.sparse import csr_array

    both_ways = csr_array(trail).maximum(csr_array(trail.T)).tocoo()
    ends, levels = np.column_stack(both_ways.coords), both_ways.data
    order = np.lexsort((-levels, ends[:, 0]))
    order = order[ends[order, 0] != ends[order, 1]]
    ranks = np.arange(len(order)) - np.searchsorted(ends[order, 0], ends[order, 0])
    kept = order[ranks < TRAIL_EDGES_PER_STOP]
    edges, firsts = np.unique(np.sort(ends[kept], axis=1), axis=0, return_index=True)
    shares = levels[kept][firsts] / (levels[kept].max(initial=0) or 1)
    order = np.argsort(shares)
    edges, shares = edges[order], shares[order]

    width = _line_width(instance)
    lines = LineCollection(list(layout.points[edges]), cmap="YlOrBr", linewidths=width * (0.2 + 1.6 * shares))
    lines.set_array(shares)
    lines.set_norm(PowerNorm(0.5, vmin=0, vmax=1))  # weak edges stay visible
    axes.add_collection(lines)
    _mark(axes, layout.points[1:], c="0.25", s=(2.2 * width) ** 2, lw=0, zorder=3)
    axes.figure.colorbar(lines, ax=axes, shrink=0.6, label="share of the strongest edge's pheromone")
    _finish(axes, instance, layout, "The trail at the end")


def _mark(axes: Axes, points: np.ndarray, **style: Any) -> None:
    axes.scatter(points[:, 0], points[:, 1], **style)


def _line_width(instance: Instance) -> float:
    return float(np.interp(np.log10(instance.customers + 1), [1.5, 3, 4.5], [1.7, 1.0, 0.45]))


def _colours(centres: np.ndarray) -> np.ndarray:
    """Give each route the colour whose nearest use so far is farthest away."""
    chosen = np.arange(len(centres)) % len(PALETTE)
    if len(PALETTE) < len(centres) <= MOST_SPREAD_COLOURS:
        nearest_use = np.full((len(PALETTE), len(centres)), np.inf)
        for route, centre in enumerate(centres):
            chosen[route] = colour = nearest_use[:, route].argmax()
            nearest_use[colour] = np.minimum(nearest_use[colour], np.hypot(*(centres - centre).T))
    return PALETTE[chosen]


def _draw_directions(axes: Axes, first_legs: list[np.ndarray], colours: np.ndarray) -> None:
    """An arrowhead on each route's way out of the depot."""
    for (depot, first), colour in zip(first_legs, colours, strict=True):
        leg = first - depot
        if leg.any():
            style = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", depot + 0.65 * leg, depot + 0.64 * leg, arrowprops=style, size=14)


def _finish(axes: Axes, instance: Instance, layout: Layout, title: str) -> None:
    depots = layout.points[: instance.depots]
    _mark(axes, depots, c="black", marker="s", s=55, edgecolors="white", zorder=5, label="depot")
    if instance.customers <= MOST_LABELS:
        draw_labels(axes, instance, layout)
    axes.set_title(title, loc="left", fontsize=11, parse_math=False, usetex=False)
    axes.margins(0.04)
    axes.set_aspect(layout.aspect, adjustable="datalim")
    axes.spines[:].set_color("0.8")
    axes.tick_params(labelsize=8, color="0.8")
    if layout.geographic:
        axes.set(xlabel="longitude", ylabel="latitude")
        axes.ticklabel_format(useOffset=False)
    if layout.estimated:
        axes.set(xticks=[], yticks=[], xlabel="positions estimated from the distance matrix")
