"""A driver rests after so much driving. The timetable places each rest, so none can be missed."""

from ..journey import Journey
from ..problem import Problem


def prepare(problem: Problem, journey: Journey) -> None:
    if journey.vehicle.rest:
        journey.rest, journey.is_intricate = journey.vehicle.rest, True
