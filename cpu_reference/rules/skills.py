"""A vehicle has every skill that its stops need."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    for stop in journey.stops if problem.skills is not None else ():
        for skill in sorted(problem.skills[stop] - journey.vehicle.skills):
            words = f"lacks the skill {skill!r} that {problem.describe(stop)} needs"
            yield Breach(words, "skill", 0, stop)
