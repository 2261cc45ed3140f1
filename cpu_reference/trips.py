"""One vehicle's route, driven stop by stop: its schedule, its cost and the rules that it breaks."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .drives import Demands
from .journey import Journey, Visit
from .problem import Breach, Problem, Vehicle
from .resumption import resume
from .rules import parts
from .situation import Former
from .timetable import Call, Timetable, timetable
from .trials import best_drive


def drive(problem: Problem, vehicle: Vehicle, stops: Sequence[int], former: Former | None = None) -> Journey:
    """A depot among the stops is a reload. An unused vehicle stays where it is.

    `former` is the route that it continues, in the problem's situation.
    """
    problem = problem.driven_by(vehicle)
    journey = Journey(problem, vehicle, stops, former)
    for prepare in parts("prepare"):
        prepare(problem, journey)

    times = _time(journey)
    journey.load, *loads = map(tuple, journey.loads.tolist())
    distances, setups = journey.legs.cumsum().tolist(), journey.setups.tolist()
    journey.visits = [
        Visit(stop, *times[k], loads[k], distances[k], setups[k]) for k, stop in enumerate(stops)
    ]
    journey.end, journey.distance = times[-1][2], distances[-1] if distances else 0.0
    journey.driving, journey.serving = math.fsum(journey.drives), math.fsum(journey.stays)
    journey.costs = {
        name: amount
        for costs in parts("costs")
        if journey.is_used
        for name, amount in costs(problem, journey).items()
    }
    journey.cost = float(sum(journey.costs.values()))
    return journey


def _time(journey: Journey) -> list[tuple[float, float, float]]:
    """Sets its departure, its pauses and its true drives. Returns the times of its calls."""
    drives = journey.drives.tolist()
    home = Call(sum(drives[len(journey.stops) :]), [(0.0, journey.last_return)], 0.0)
    calls = [*map(Call, drives, journey.windows, journey.stays.tolist()), home]
    leaving = journey.first_departure, journey.last_departure
    pauses = journey.breaks, journey.vehicle.all_breaks, journey.overloaded, journey.rest
    demands = Demands(leaving, calls, journey.dues, journey.rides, *pauses, journey.traffic)
    time = functools.partial(_best_times, journey)
    found, driven = resume(journey, journey.past, demands, time) if journey.past else time(demands)
    journey.departure, times, journey.pauses = found
    journey.drives = np.array(driven[: len(drives)])
    return times


def _best_times(journey: Journey, demands: Demands) -> tuple[Timetable, list[float]]:
    leaving, calls, shortest = demands.leaving, demands.calls, journey.duration_matters
    # The shortest day need not end first, and so could pay more overtime.
    has_choice = journey.breaks or any(own[1:] for own in journey.windows)
    if journey.is_intricate or (journey.dues[-1][1] and shortest and has_choice):
        best = best_drive(demands, shortest=shortest)
        return Timetable(best.departure, best.times, best.pauses), best.drives
    found = timetable(leaving, calls, demands.breaks, shortest=shortest, all_breaks=demands.all_breaks)
    return found, [call.drive for call in calls]


def broken_rules(problem: Problem, journey: Journey) -> Iterator[Breach]:
    """Each as the rest of a sentence about the route."""
    problem = problem.driven_by(journey.vehicle)
    for violations in parts("violations") if journey.is_used else ():
        yield from violations(problem, journey)
