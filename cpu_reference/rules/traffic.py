"""All speeds change with the hour, in mid-leg too."""

from ..journey import Journey
from ..problem import Problem


def prepare(problem: Problem, journey: Journey) -> None:
    journey.traffic = problem.traffic
    journey.is_intricate |= bool(problem.traffic)
