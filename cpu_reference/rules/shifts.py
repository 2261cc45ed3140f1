"""A route lies within its shift, and each break starts in time. The timetable places those that are due."""

import math
from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem, Vehicle, exceeds, too_late


def prepare(problem: Problem, journey: Journey) -> None:
    starts, ends = journey.vehicle.shift[0], _last_end(journey.vehicle)
    journey.first_departure = max(journey.first_departure, starts)
    journey.last_return = min(journey.last_return, ends)
    journey.breaks = journey.vehicle.breaks if journey.is_used else ()


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    for pause in (own for own in journey.pauses if own.number >= 0):
        if exceeds(start := pause.start, closes := journey.breaks[pause.number][1][-1][1]):
            words = f"starts break {pause.number + 1} {too_late(problem, start, closes, 'its last time of')}"
            yield Breach(words, "break", start - closes)
    if exceeds(journey.end, ends := _last_end(journey.vehicle)):
        what = "shift" if ends == journey.vehicle.shift[1] else "overtime"
        words = f"ends {too_late(problem, journey.end, ends, f'its {what} ends at')}"
        yield Breach(words, "shift", journey.end - ends)


def _last_end(vehicle: Vehicle) -> float:
    return float(vehicle.shift[1] + (vehicle.overtime if vehicle.max_duration == math.inf else 0))
