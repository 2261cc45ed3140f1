"""What a trip has yet to deliver and what it has picked up fit in the vehicle. Backhauls may come last."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..journey import Journey
from ..problem import Breach, Problem, exceeds


def prepare(problem: Problem, journey: Journey) -> None:
    first = 0
    for trip in journey.trips:
        loads = journey.loads[first : first + len(trip) + 1]
        loads[:-1] += problem.demands[trip[::-1]].cumsum(axis=0)[::-1].reshape(loads[1:].shape)
        if problem.pickups is not None:
            loads[1:] += problem.pickups[trip].cumsum(axis=0).reshape(loads[1:].shape)
        first += len(loads)


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    capacities = np.broadcast_to(journey.vehicle.capacity, len(journey.load)).tolist()
    for kind, (peak, capacity) in enumerate(zip(journey.peak, capacities, strict=True)):
        if exceeds(peak, capacity):
            which = f" of kind {kind + 1}" * (len(capacities) > 1)
            place = journey.loads[:, kind].argmax()
            where = f" after {problem.describe(journey.stops[place - 1])}" if place else ""
            words = f"has a load{which} of {peak:.12g}{where}, over the capacity of {capacity:.12g}"
            yield Breach(words, "capacity", peak - capacity, *_aboard(journey, int(place)))
    for trip in filter(None, journey.trips) if problem.backhauls_last and problem.pickups is not None else ():
        collects = {stop: bool(problem.pickups[stop].any()) for stop in trip}
        if all(collects.values()):
            words = f"has only pickups, from {problem.describe(trip[0])} on"
            yield Breach(words, "backhauls", 0, *trip)
        for tail, head in pairwise(trip):
            if collects[tail] and not collects[head]:
                words = f"delivers to {problem.describe(head)} after the pickup at {problem.describe(tail)}"
                yield Breach(words, "backhauls", 0, tail, head)


def _aboard(journey: Journey, place: int) -> list[int]:
    """The customers of the trip that has the leg from that place."""
    return journey.trips[sum(reload < place for reload in journey.reloads)]
