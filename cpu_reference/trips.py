"""One vehicle's route, driven stop by stop: its schedule, its cost and the rules that it breaks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .drives import Demands
from .journey import Journey, Visit
from .problem import Problem, Vehicle
from .rules import parts
from .timetable import Call, timetable
from .trials import best_drive


def drive(problem: Problem, vehicle: Vehicle, stops: Sequence[int]) -> Journey:
    """A depot among the stops is a reload. An unused vehicle stays where it is."""
    problem = problem.driven_by(vehicle)
    journey = Journey(problem, vehicle, stops)
    for prepare in parts("prepare"):
        prepare(problem, journey)

    times = _time(journey)
    journey.load, *loads = map(tuple, journey.loads.tolist())
    distances, setups = journey.legs.cumsum().tolist(), journey.setups.tolist()
    journey.visits = [
        Visit(stop, *times[k], loads[k], distances[k], setups[k]) for k, stop in enumerate(stops)
    ]
    journey.end, journey.distance = times[-1][2], distances[-1] if stops else 0.0
    journey.driving, journey.serving = math.fsum(journey.drives), math.fsum(journey.stays)
    journey.costs = {
        name: amount for costs in parts("costs") if stops for name, amount in costs(problem, journey).items()
    }
    journey.cost = float(sum(journey.costs.values()))
    return journey


def _time(journey: Journey) -> list[tuple[float, float, float]]:
    """Sets its departure, its pauses and its true drives. Returns the times of its calls."""
    drives, all_breaks = journey.drives.tolist(), journey.vehicle.all_breaks
    home = Call(sum(drives[len(journey.stops) :]), [(0.0, journey.last_return)], 0.0)
    calls = [*map(Call, drives, journey.windows, journey.stays.tolist()), home]
    leaving, shortest = (journey.first_departure, journey.last_departure), journey.duration_matters
    # The shortest day need not end first, and so could pay more overtime.
    has_choice = journey.breaks or any(own[1:] for own in journey.windows)
    if journey.is_intricate or (journey.dues[-1][1] and shortest and has_choice):
        pauses = journey.breaks, all_breaks, journey.overloaded, journey.rest
        demands = Demands(leaving, calls, journey.dues, journey.rides, *pauses, journey.traffic)
        best = best_drive(demands, shortest=shortest)
        journey.departure, journey.pauses = best.departure, best.pauses
        journey.drives = np.array(best.drives[: len(drives)])
        return best.times
    journey.departure, times, journey.pauses = timetable(
        leaving, calls, journey.breaks, shortest=shortest, all_breaks=all_breaks
    )
    return times


def broken_rules(problem: Problem, journey: Journey) -> Iterator[str]:
    """Each as the rest of a sentence about the route."""
    problem = problem.driven_by(journey.vehicle)
    for violations in parts("violations") if journey.stops else ():
        yield from violations(problem, journey)
