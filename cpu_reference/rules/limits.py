"""The limits on a route's totals."""

import math
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Problem, exceeds


def prepare(problem: Problem, journey: Journey) -> None:
    journey.duration_matters |= journey.vehicle.max_duration < math.inf


def violations(problem: Problem, journey: Journey) -> Iterator[str]:
    vehicle = journey.vehicle
    for amount, value, limit in (
        ("length", journey.length, problem.max_length),
        ("distance", journey.distance, vehicle.max_distance),
        ("duration", journey.duration, vehicle.max_duration + vehicle.overtime),
        ("driving time", journey.driving, vehicle.max_driving),
    ):
        if exceeds(value, limit):
            yield f"has a {amount} of {value:.12g}, over the {amount} limit of {limit:.12g}"
    if (customers := len(journey.stops) - len(journey.reloads)) > vehicle.max_stops:
        yield f"has {customers} stops, over the limit of {vehicle.max_stops:.12g}"
