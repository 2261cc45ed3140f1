"""The limits on a route's totals."""

import math
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem, exceeds


def prepare(problem: Problem, journey: Journey) -> None:
    journey.duration_matters |= journey.vehicle.max_duration < math.inf


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    vehicle = journey.vehicle
    for amount, code, value, limit in (
        ("length", "max_length", journey.length, problem.max_length),
        ("distance", "max_distance", journey.distance, vehicle.max_distance),
        ("duration", "max_duration", journey.duration, vehicle.max_duration + vehicle.overtime),
        ("driving time", "max_driving", journey.driving, vehicle.max_driving),
    ):
        if exceeds(value, limit):
            words = f"has a {amount} of {value:.12g}, over the {amount} limit of {limit:.12g}"
            yield Breach(words, code, value - limit)
    if (customers := len(journey.stops) - len(journey.reloads)) > vehicle.max_stops:
        words = f"has {customers} stops, over the limit of {vehicle.max_stops:.12g}"
        yield Breach(words, "max_stops", customers - vehicle.max_stops)
