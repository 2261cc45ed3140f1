"""Each leg's distance and travel time. An infinite one is forbidden."""

from collections.abc import Iterator

import numpy as np

from ..geometry import arc_lengths
from ..journey import Journey
from ..problem import Breach, Problem


def prepare(problem: Problem, journey: Journey) -> None:
    tails, heads = journey.rows[:-1], journey.rows[1:]
    journey.legs = legs = np.where(tails == heads, 0, arc_lengths(problem, tails, heads))
    drives = legs / problem.speed if problem.durations is None else problem.durations[tails, heads]
    journey.forbidden = [
        (int(tails[leg]), int(heads[leg])) for leg in np.flatnonzero(np.isinf(legs + drives))
    ]
    journey.drives += np.where(np.isinf(drives), 0, drives)


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    for tail, head in journey.forbidden:
        words = f"uses the forbidden arc from {problem.describe(tail)} to {problem.describe(head)}"
        yield Breach(words, "road", 0, tail, head)
