"""Stops that belong together are all on one route, or all unserved; and some keep an order."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    if not problem.bundles:
        return
    places = {stop: place for place, stop in enumerate(journey.stops)}
    present = {problem.bundle_numbers[stop]: stop for stop in reversed(journey.stops)}
    for number, stop in sorted(present.items()):
        for absent in [row for row in (problem.bundles[number - 1] if number else ()) if row not in places][
            :1
        ]:
            words = (
                f"serves {problem.describe(stop)} without {problem.describe(absent)}, which belongs with it"
            )
            yield Breach(words, "together", 0, stop, absent)
    for stop, place in places.items():
        for earlier in problem.predecessors.get(stop, ()):
            ends = problem.shipments[problem.shipment_at[stop]][:2] if stop in problem.shipment_at else ()
            if places.get(earlier, place) > place and ends != (earlier, stop):  # a shipment has its own rule
                words = (
                    f"serves {problem.describe(stop)} before {problem.describe(earlier)}, which comes first"
                )
                yield Breach(words, "in_order", 0, stop, earlier)
