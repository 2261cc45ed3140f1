"""HACO's hill climbing with sidesteps (section 3.4), on the two terms of its fitness: distance and excess."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.algorithms.published.operators import Operators
from gpuaco.algorithms.published.scored import (
    WORST,
    Scored,
    better_of,
    either,
    joined,
    lowest,
    picked,
    replaced,
)
from gpuaco.kernels.published.moves import ALL_MOVES, NO_EMPTYING, RELOCATE, TAILS, TWO_OPT

NEIGHBOURHOODS = (TWO_OPT | TAILS | RELOCATE, ALL_MOVES)  # of the variable neighbourhood descent
_HALVINGS = 4  # a sidestep's penalties are the fair ones, halved up to so many times
_FIRM = 4  # times the fair ones, on the way back


class Climber:
    """For particles of `fleets` [colony] routes."""

    def __init__(self, operators: Operators, fleets: Any, allows_empty_routes: bool) -> None:
        self._operators, self._xp, self._fleets = operators, operators.xp, fleets
        self._rules = 0 if allows_empty_routes else NO_EMPTYING
        self._fewest_routes = 0 if allows_empty_routes else fleets[:, None]

    def counted(self, particles: Scored, stand_ins: Scored) -> Scored:
        """Section 3.5: a particle with an empty route has no fitness, so another stands in for it."""
        return either(self._xp, particles.vehicles >= self._fewest_routes, particles, stand_ins)

    def climb(self, particles: Scored, stages: Sequence[int] = (ALL_MOVES,), penalties: Any = None) -> Scored:
        stages = [moves | self._rules for moves in stages]
        found = self._operators.search(particles.tours, stages, penalties=penalties, fleets=self._fleets)
        return self._operators.score(found.ends)

    def climb_and_sidestep(self, particles: Scored, archive: Scored) -> tuple[Scored, Scored]:
        """Where the particles end, followed by all that the sidesteps have led to; and the new archive."""
        xp, fair, size = self._xp, self._operators.fair_penalties, archive.tours.shape[1]
        summits = self.climb(particles, penalties=fair)
        # The archive's members step aside, and as many of the particles, those nearest to the front.
        excess = (summits.fitness - summits.distance) * (2 * self._operators.fair_share)
        nearest = lowest(xp, summits.distance + excess.astype(np.int64), size)
        starts = joined(xp, picked(xp, summits, nearest), archive)
        # A sidestep accepts excess for a shorter distance, at a random rate. Then the search climbs again.
        halvings = 1 + (self._operators.uniform((len(nearest), starts.tours.shape[1], 1)) * _HALVINGS).astype(
            np.int64
        )
        aside = self.climb(starts, penalties=(fair >> halvings) + 1)
        halfway = self.climb(aside, penalties=fair * _FIRM)
        found, _ = better_of(xp, starts, self.climb(halfway))
        pool = joined(xp, archive, summits, aside, halfway, found)
        summits = replaced(xp, summits, nearest, found.ants(slice(nearest.shape[1])))
        return joined(xp, summits, found), non_dominated(xp, pool, pool.vehicles >= self._fewest_routes, size)


def non_dominated(xp: Any, pool: Scored, valid: Any, size: int) -> Scored:
    """Of the `valid` that none beats in both distance and excess, the `size` with the least excess.

    The first fills any empty places.
    """
    distance, excess = (
        xp.where(valid, term, WORST) for term in (pool.distance, pool.fitness - pool.distance)
    )
    members: list[Any] = []
    shortest = xp.full((len(valid), 1), WORST)
    for _ in range(size):
        # Along the front, excess rises as distance falls.
        excess = xp.where(distance < shortest, excess, WORST)
        least = excess.min(axis=1, keepdims=True)
        rivals = xp.where(excess == least, distance, WORST)
        members.append(xp.where(least < WORST, lowest(xp, rivals, 1), members[0] if members else 0))
        shortest = xp.where(least < WORST, rivals.min(axis=1, keepdims=True), 0)
    return picked(xp, pool, xp.concatenate(members, axis=1))
