"""Of each group of stops, one is served and no more."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Problem


def plan_violations(problem: Problem, journeys: list[Journey]) -> Iterator[str]:
    visited = {stop for journey in journeys for stop in journey.stops} if problem.groups else set()
    for group in problem.groups:
        if len(served := [problem.describe(row) for row in group if row in visited]) > 1:
            yield f"{served[0]} and {served[1]} are both served, but are in one group"
        elif not served and problem.required_groups([group]):
            yield f"no stop is served of the group of {problem.describe(group[0])}"
