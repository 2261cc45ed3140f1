"""A plan uses no more vehicles than there are, of each kind and in all."""

from collections import Counter
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Problem


def plan_violations(problem: Problem, journeys: list[Journey]) -> Iterator[str]:
    used = Counter(journey.vehicle.name for journey in journeys if journey.is_used)
    for kind in problem.fleet if len(problem.fleet) > 1 else ():
        yield from too_many(used[kind.name], kind.count, f"of the vehicle {kind.name!r}")
    yield from too_many(used.total(), problem.vehicles, "vehicles")


def too_many(used: int, most: int | None, what: str) -> Iterator[str]:
    if most is not None and used > most:
        yield f"the plan uses {used} {what}, but the fleet has only {most}"
