"""What a vehicle that is used charges."""

import math

from ..journey import Journey
from ..problem import Problem


def prepare(problem: Problem, journey: Journey) -> None:
    journey.duration_matters |= journey.vehicle.duration_cost > 0


def costs(problem: Problem, journey: Journey) -> dict[str, float]:
    vehicle = journey.vehicle
    return {
        "fixed": vehicle.fixed_cost,
        "distance": math.inf if journey.forbidden else vehicle.distance_cost * journey.distance,
        "duration": vehicle.duration_cost * journey.duration,
        "driving": vehicle.driving_cost * journey.driving,
        "service": vehicle.service_cost * journey.serving,
    }
