"""Each customer's nearest others, where waiting and lateness count as distance (Vidal and others, 2013)."""

import numpy as np

from ...pointers import Pointer, wide
from ...runtime import compiled, inline
from ..layout import NEAR, NEVER
from ..memory import row_of
from .layout import EARLY, LATE, LOCATION, NEEDS, PACE, SERVICE, RichProblem
from .routes import leg_between

_WAITING_SHARE = 5  # waiting counts a fifth
_ACROSS_BACKHAULS = 2


@inline
def apart(problem: RichProblem, first: Pointer, second: Pointer) -> int:
    leg, drive = leg_between(problem, wide(first[LOCATION]), wide(second[LOCATION]))
    if not problem.rules.timed:
        return leg
    waiting = max(second[EARLY] - drive - first[SERVICE] - first[LATE], 0)
    lateness = max(first[EARLY] + first[SERVICE] + drive - second[LATE], 0)
    return leg + (waiting // _WAITING_SHARE + lateness) * problem.pace // PACE


@inline
def _with_rules(problem: RichProblem, own: Pointer, its: Pointer, gap: int) -> int:
    """Stops are further apart where few vehicles take both, or where only one of them is a backhaul."""
    if (own[LOCATION] >= problem.first_backhaul) != (its[LOCATION] >= problem.first_backhaul):
        gap *= _ACROSS_BACKHAULS
    if own[NEEDS] == its[NEEDS]:
        return gap
    mine, theirs = row_of(problem.admits, own[NEEDS]), row_of(problem.admits, its[NEEDS])
    both = either = 0
    for kind in range(len(problem.kinds)):
        both, either = both + (mine[kind] & theirs[kind]), either + theirs[kind]
    return gap * (3 * either + 1) // (3 * both + 1)


def fill_near(problem: RichProblem, among: np.ndarray, first: int) -> None:
    """For the locations from `first` on: each from its row of `among`, or if that is empty, from all."""
    _fill_near(problem, among, first, np.empty(NEAR, np.int64))


@compiled
def _fill_near(problem: RichProblem, among: np.ndarray, first: int, gaps: np.ndarray) -> None:
    for location in range(first, first + len(among)):
        own, near = row_of(problem.stops, location), row_of(problem.near, location)
        for k in range(NEAR):
            gaps[k], near[k] = NEVER, location
        for k in range(among.shape[1] or problem.customers):
            # Outward from its own number, so that a crowd at one spot does not all choose the same few.
            other = 1 + (location - 1 + (k + 1 >> 1) * (1 if k & 1 else -1)) % problem.customers
            other = wide(among[location - first, k]) if among.shape[1] else other
            its = row_of(problem.stops, other)
            gap, at = min(apart(problem, own, its), apart(problem, its, own)), NEAR - 1
            if gap < gaps[at]:
                gap = _with_rules(problem, own, its, gap)
            if other != location and gap < gaps[at]:
                while at and gaps[at - 1] > gap:
                    gaps[at], near[at], at = gaps[at - 1], near[at - 1], at - 1
                gaps[at], near[at] = gap, other
