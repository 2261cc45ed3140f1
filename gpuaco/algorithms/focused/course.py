"""Where a search stands, and how it moves toward the fewest vehicles."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.fleet import route_counts
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.algorithms.focused.population import Population

_FLEET_PATIENCE, _FLEET_DEADLINE = 0.4, 0.6  # shares of the cooling
_HASTE, _HASTY_SHARE = 0.03, 32  # after a success within that share, so many vehicles go as one in this


class Course(NamedTuple):
    """Where a search stands, apart from its solutions and its pheromone."""

    fleet: int  # the most routes that a tour may have
    shrinking: int  # whether smaller fleets are still being tried
    cooling_from: float  # the progress at which the present cooling began
    began: float = 0.0  # the seconds of a timed run that the set-up took
    stagnant: int = 0
    ants: int = 0


def steer_fleet(
    course: Course, population: Population, best: Incumbent, groundwork: Groundwork, cooling: float
) -> tuple[Course, Population]:
    """Fewest vehicles first: take one away after each success, and hand it back after too long."""
    if not (course.shrinking and best.feasible):
        return course, population
    if (
        best.standing.missed > groundwork.unservable
        and course.fleet == groundwork.fleet
        and cooling < _FLEET_PATIENCE
    ):
        return course, population  # serving more stops comes first
    late, fleet, fewest = cooling >= _FLEET_DEADLINE, best.routes, groundwork.fewest_routes
    if fleet > course.fleet:
        if fleet > course.fleet + 1 and cooling > course.cooling_from + _HASTE and groundwork.counts_absences:
            return course._replace(fleet=fleet - 1), population
        if not late and cooling < course.cooling_from + _FLEET_PATIENCE:
            return course, population
        restarted = Population.of([best.tour] * len(population.tours), groundwork.penalties)
        return course._replace(
            fleet=fleet, shrinking=0, cooling_from=min(cooling, _FLEET_DEADLINE)
        ), restarted
    if fleet > fewest and not late:
        hastily = cooling <= course.cooling_from + _HASTE
        step = 1 + (fleet // _HASTY_SHARE * hastily if groundwork.counts_absences else (fleet - fewest) // 16)
        course = course._replace(fleet=max(fleet - step, fewest), cooling_from=cooling)
    else:
        course = course._replace(fleet=fleet, shrinking=0)
    are_behind = (route_counts(population.tours) > fleet) | (groundwork.packed.absences(population.tours) > 0)
    tours = np.where(are_behind[:, None], best.tour, population.tours)
    return course, population._replace(
        tours=np.stack([groundwork.shortened(tour, course.fleet) for tour in tours])
    )
