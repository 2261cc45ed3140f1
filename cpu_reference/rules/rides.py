"""A shipment's ride lasts from the end of its pickup's service to the start of its delivery's."""

import math
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem, exceeds


def prepare(problem: Problem, journey: Journey) -> None:
    if problem.max_ride is None:
        return
    places = {stop: place for place, stop in enumerate(journey.stops)}
    for stop, place in places.items():
        if problem.max_ride[stop] < math.inf:
            pickup, delivery, _ = problem.shipments[problem.shipment_at[stop]]
            if stop == delivery and places.get(pickup, place) < place:
                journey.rides.append((places[pickup], place, float(problem.max_ride[stop])))
                journey.is_intricate = True


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    for pickup, delivery, limit in journey.rides:
        first, second = journey.visits[pickup], journey.visits[delivery]
        if exceeds(second.start, first.departure + limit):
            ends = f"from {problem.describe(first.stop)} to {problem.describe(second.stop)}"
            ride = second.start - first.departure
            words = f"has a ride of {ride:.12g} {ends}, over the limit of {limit:.12g}"
            yield Breach(words, "max_ride", ride - limit, first.stop, second.stop)
