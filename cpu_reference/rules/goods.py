"""Some kinds of goods never share a trip. A shipment is on every trip from its pickup to its delivery."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    if not problem.apart or problem.goods is None:
        return
    aboard: dict[int, tuple[int, ...]] = {}  # the ends of shipments, by their numbers
    for trip in journey.trips:
        stops = [end for ends in aboard.values() for end in ends]
        for stop in trip:
            stops.append(stop)
            if (number := problem.shipment_at.get(stop)) is not None:
                stops += problem.shipments[number][:2]
                if aboard.pop(number, None) is None:
                    aboard[number] = problem.shipments[number][:2]
        carriers = {kind: stop for stop in reversed(stops) for kind in problem.goods[stop]}
        for pair in problem.apart:
            if all(kind in carriers for kind in pair):
                first, second = (f"{kind!r} for {problem.describe(carriers[kind])}" for kind in pair)
                words = f"has {first} and {second} on one trip, which must stay apart"
                yield Breach(words, "goods", 0, *(carriers[kind] for kind in pair))
