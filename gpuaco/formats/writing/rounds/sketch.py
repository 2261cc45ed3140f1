"""A small map of one round, as SVG."""

import numpy as np

from gpuaco.formats.writing.days import Day

_WIDTH, _TALLEST, _MARGIN = 360, 300, 16
_MOST_NUMBERED = 60  # stops; more would hide one another


def sketch(day: Day, points: np.ndarray, road: np.ndarray | None, *, geographic: bool) -> str:
    """`points` are the instance's. In degrees, they and the road have the longitude first."""
    steps = [step for step in day.steps if step.row is not None]
    stops = points[np.array([step.row for step in steps])]
    drawn = np.vstack([stops, stops if road is None else road])
    if geographic:
        east = (drawn[:, 0] - drawn[0, 0] + 180) % 360 - 180  # across the 180th meridian too
        drawn = np.column_stack([east * np.cos(np.radians(drawn[:, 1].mean())), drawn[:, 1]])
    drawn = (drawn - (drawn.min(axis=0) + drawn.max(axis=0)) / 2) * [1, -1]
    drawn /= (np.ptp(drawn, axis=0) / (np.array([_WIDTH, _TALLEST]) - 2 * _MARGIN)).max() or 1
    height = round(np.ptp(drawn[:, 1]) + 2 * _MARGIN)
    drawn = np.round(drawn + np.array([_WIDTH, height]) / 2, 1)
    line = drawn[len(steps) :]
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    depots, marks = [], []
    for step, (x, y) in zip(steps, drawn.tolist(), strict=False):
        if not step.number:
            depots.append(f'<rect x="{x - 7:g}" y="{y - 7:g}" width="14" height="14"/>')
        elif day.stops <= _MOST_NUMBERED or step.number in (1, day.stops):
            marks.append(
                f'<circle cx="{x:g}" cy="{y:g}" r="9"/><text x="{x:g}" y="{y + 3.5:g}">{step.number}</text>'
            )
        else:
            marks.append(f'<circle cx="{x:g}" cy="{y:g}" r="3"/>')
    way = " ".join(f"{x:g},{y:g}" for x, y in line.tolist())
    shown = "".join([*dict.fromkeys(depots), *reversed(marks)])  # an earlier stop lies on top
    return (
        f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="The round, with its depot as a square">'
        f'<polyline fill="none" points="{way}"/>{shown}</svg>'
    )
