"""The whole picture of a plan."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from gpuaco.files import PathLike
from gpuaco.plan import Milestone, Plan
from gpuaco.plan.layout import lay_out
from gpuaco.plotting.convergence import draw_convergence
from gpuaco.plotting.figures import new_figure, save_figure
from gpuaco.plotting.maps import draw_routes, draw_trail
from gpuaco.plotting.timeline import draw_timeline, timeline_inches


def plot_plan(
    plan: Plan,
    path: PathLike | None,
    *,
    history: Sequence[Milestone] = (),
    caption: str = "",
    trail: Any = None,
    force: bool = False,
) -> Figure:
    """The map, with the trail beside it and the convergence below it where they are given.

    A problem with times also gets a timeline.
    """
    layout = lay_out(plan.instance)
    width, height = layout.inches
    columns = 1 if trail is None else 2
    timed = plan.instance.timed and plan.vehicles > 0
    heights = [height, *[timeline_inches(plan)] * timed, *[max(1.8, height / 6)] * bool(history)]
    figure = new_figure(columns * (width + 1), sum(heights) + len(heights) / 2, to_show=path is None)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    colours = draw_routes(figure.add_subplot(grid[0, 0]), plan, layout)
    if timed:
        draw_timeline(figure.add_subplot(grid[1, :]), plan, colours)
    if trail is not None:
        draw_trail(figure.add_subplot(grid[0, 1]), plan.instance, layout, trail)
    if history:
        draw_convergence(figure.add_subplot(grid[-1, :]), history, caption)
    if path is not None:
        save_figure(figure, path, force=force)
    return figure
