"""A vehicle may work past its limit on duration, or without one past its shift, at a price."""

import math

from ..journey import Journey
from ..problem import Problem


def prepare(problem: Problem, journey: Journey) -> None:
    vehicle = journey.vehicle
    if vehicle.overtime_cost and vehicle.max_duration == math.inf:
        journey.dues[-1] = vehicle.shift[1], vehicle.overtime_cost


def costs(problem: Problem, journey: Journey) -> dict[str, float]:
    return {"overtime": journey.overtime * journey.vehicle.overtime_cost}
