"""One vehicle carries a shipment from its pickup to its delivery, even through a reload."""

import math
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def prepare(problem: Problem, journey: Journey) -> None:
    places = {stop: place for place, stop in enumerate(journey.stops, 1)}
    for pickup, delivery, amount in _touched(problem, journey):
        if pickup in places:
            unloaded = places.get(delivery, 0)
            journey.loads[places[pickup] : unloaded if unloaded > places[pickup] else None] += amount or 0


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    places = {stop: place for place, stop in enumerate(journey.stops)}
    for pickup, delivery, _ in _touched(problem, journey):
        origin, destination = problem.describe(pickup), problem.describe(delivery)
        if delivery not in places:
            words = f"picks up a shipment at {origin}, but does not deliver it to {destination}"
            yield Breach(words, "shipment", 0, pickup, delivery)
        elif places.get(pickup, math.inf) > places[delivery]:
            fault = "before it picks it up" if pickup in places else "but does not pick it up"
            words = f"delivers a shipment to {destination}, {fault} at {origin}"
            yield Breach(words, "shipment", 0, pickup, delivery)


def _touched(problem: Problem, journey: Journey) -> list[tuple[int, int, tuple[float, ...]]]:
    numbers = {problem.shipment_at[stop] for stop in journey.stops if stop in problem.shipment_at}
    return [problem.shipments[number] for number in sorted(numbers)]
