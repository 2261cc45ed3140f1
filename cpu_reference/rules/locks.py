"""A locked route stays as it is, and a locked stop on its vehicle. Any other stop may pay for a change."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def costs(problem: Problem, journey: Journey) -> dict[str, float]:
    if (situation := problem.situation) is None or not situation.change_cost:
        return {}
    moved = sum(situation.drivers.get(stop, journey.former) is not journey.former for stop in journey.stops)
    return {"changes": moved * situation.change_cost}


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    situation, former = problem.situation, journey.former
    if situation is None:
        return
    if (
        former.is_locked and journey.stops != former.stops
        if former
        else journey.vehicle.name in situation.idle
    ):
        yield Breach("is locked, but has changed", "locked")
    for stop in journey.stops:
        if stop in situation.locked and (owner := situation.owners[stop]) is not former:
            words = f"serves {problem.describe(stop)}, which is locked to {owner.vehicle!r}"
            yield Breach(f"{words} on route {owner.number}", "locked", 0, stop)
