"""A reload takes its depot's time. A vehicle has its own depots for them, and a limit."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem


def prepare(problem: Problem, journey: Journey) -> None:
    for place in journey.reloads:
        journey.stays[place] += problem.reload_times[journey.stops[place]]


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    vehicle, depots = journey.vehicle, [journey.stops[place] for place in journey.reloads]
    for depot in sorted(set(depots) - set(vehicle.reloads)):
        words = f"reloads at {problem.describe(depot)}, where its vehicle may not"
        yield Breach(words, "reloads")
    if len(depots) > vehicle.max_reloads:
        words = f"has {len(depots)} reloads, over the limit of {vehicle.max_reloads:.12g}"
        yield Breach(words, "reloads", len(depots) - vehicle.max_reloads)
