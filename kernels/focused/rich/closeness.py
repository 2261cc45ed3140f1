"""Each customer's nearest others, where waiting and lateness count as distance (Vidal and others, 2013)."""

import numpy as np

from ...holding import held
from ...pointers import Pointer, wide
from ...runtime import compiled, inline
from ..colony.memory import row_of
from ..layout import NEAR, NEVER
from .hooks import estranged, group_of
from .layout import PACE, RichProblem, Stop
from .roads import road

WAITING_SHARE = 5  # waiting counts a fifth
_ACROSS_BACKHAULS = 2


@inline
def apart(problem: RichProblem, first: Stop, second: Stop) -> int:
    leg, drive = road(problem, 0, first.location, second.location)
    if not problem.timed:
        return leg
    waiting = max(second.opens - drive - first.service - first.closes, 0)
    lateness = max(first.opens + first.service + drive - second.closes, 0)
    return leg + (waiting // WAITING_SHARE + lateness) * problem.pace // PACE


@inline
def _with_rules(problem: RichProblem, own: Stop, its: Stop, gap: int) -> int:
    """Stops are also further apart where only one of them is a backhaul."""
    if (own.location >= problem.first_backhaul) != (its.location >= problem.first_backhaul):
        gap *= _ACROSS_BACKHAULS
    return estranged(problem, own, its, gap)


@inline
def _place_of(problem: RichProblem, near: Pointer, group: int) -> int:
    at = 0
    while at < NEAR - 1 and group_of(problem, Stop(problem.stops, wide(near[at]))) != group:
        at += 1
    return at


def fill_near(problem: RichProblem, among: np.ndarray, first: int) -> None:
    """For the locations from `first` on: each from its row of `among`, or if that is empty, from all."""
    _fill_near(problem, among, first, np.empty(NEAR, np.int64))


@compiled
def _fill_near(given: RichProblem, among: np.ndarray, first: int, gaps: np.ndarray) -> None:
    problem = held(given)
    for location in range(first, first + len(among)):
        own, near = Stop(problem.stops, location), row_of(problem.near, location)
        for k in range(NEAR):
            gaps[k], near[k] = NEVER, location
        for k in range(among.shape[1] or problem.customers):
            # Outward from its own number, so that a crowd at one spot does not all choose the same few.
            other = 1 + (location - 1 + (k + 1 >> 1) * (1 if k & 1 else -1)) % problem.customers
            other = wide(among[location - first, k]) if among.shape[1] else other
            its = Stop(problem.stops, other)
            gap, at = min(apart(problem, own, its), apart(problem, its, own)), NEAR - 1
            if gap < gaps[at]:
                gap, group = _with_rules(problem, own, its, gap), group_of(problem, its)
                if group:  # only its nearest stop is listed
                    at = _place_of(problem, near, group)
                    gap = NEVER if group == group_of(problem, own) else gap
            if other != location and gap < gaps[at]:
                while at and gaps[at - 1] > gap:
                    gaps[at], near[at], at = gaps[at - 1], near[at - 1], at - 1
                gaps[at], near[at] = gap, other
