"""A stop may have to be the first or the last customer of its route."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    customers = [] if problem.positions is None else [stop for trip in journey.trips for stop in trip]
    for place, stop in enumerate(customers, 1):
        wanted = problem.positions[stop]
        if wanted and place != (1 if wanted == "first" else len(customers)):
            words = (
                f"has {problem.describe(stop)} as stop {place} of {len(customers)}, but it must be {wanted}"
            )
            yield Breach(words, "position", 0, stop)
