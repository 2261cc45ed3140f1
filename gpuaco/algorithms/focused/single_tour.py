"""The search for a single tour: a population that crossover shortens, and that begins anew when stuck."""

import math

import numpy as np

from gpuaco.algorithms.base import Budget, Routes, Settings, Standing, State
from gpuaco.algorithms.focused import saved
from gpuaco.algorithms.focused.crossing import Crossing, Rings
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.plain import PlainGroundwork
from gpuaco.algorithms.focused.trail import neighbours_in
from gpuaco.algorithms.focused.workspace import colonies_in_memory
from gpuaco.algorithms.trails import SparseTrail
from gpuaco.devices.base import Device

_FEWEST_RINGS, _USUAL_RINGS, _MOST_RINGS = 8, 64, 512
_CPU_ANTS, _ANTS = 8, 32  # for each ring; by the clock, more rings serve a core better than more ants
_CUSTOMERS_FOR_A_GENERATION, _FURTHER_GENERATIONS = 5.5, 40  # that a population needs to converge
_LEAST_LEFT = 0.1  # of those, once it has had them
_ROUNDS_FOR_ALL = 8000  # generations by which an iteration's `rounds` count
_FEWEST_GENERATIONS = 5  # in an iteration, since one without any gain ends the population
_TIMED_GENERATIONS = 3
_CAUTION = 0.75  # a large population misses the cache more than the small one that is timed


class SingleTour:
    def __init__(
        self, groundwork: PlainGroundwork, device: Device, settings: Settings, parameters: Parameters
    ) -> None:
        self._groundwork, self._settings = groundwork, settings
        self._time_limit = settings.time_limit if settings.by_the_clock else None
        on_card = device.xp is not np
        self._ants = parameters.ants or (_CPU_ANTS if self._time_limit and not on_card else _ANTS)
        self._crossing = Crossing(
            groundwork.problem,
            device,
            self._ants,
            parameters.trail,
            settings.host_threads or 1,
            groundwork.guidance(settings.prior),
        )
        room = colonies_in_memory(device, self._crossing.ring_words, settings.colonies)
        self._most = max(min(_MOST_RINGS, room), _FEWEST_RINGS)
        self._is_elastic = bool(self._time_limit) and settings.colonies is None and not on_card
        usual = self._most if self._time_limit and on_card else min(_USUAL_RINGS, self._most)
        self._usual = max(settings.colonies or usual, _FEWEST_RINGS)
        self._lifetime = groundwork.customers / _CUSTOMERS_FOR_A_GENERATION + _FURTHER_GENERATIONS
        self._generations = max(
            math.ceil(self._lifetime * parameters.rounds / _ROUNDS_FOR_ALL), _FEWEST_GENERATIONS
        )
        self._best = Incumbent(groundwork.packed, groundwork.fleet, groundwork.fewest_first, groundwork.tour)
        if settings.initial is not None:
            self._best.consider(groundwork.fitted(groundwork.packed.tour_of(settings.initial), 1)[None])
        self._rings = Rings.of(groundwork.problem, self._best.tour[None])  # one alone is no population yet
        self._age, self.ants, self._ring_seconds = 0, 0, 0.0

    @property
    def colonies(self) -> int:
        return self._settings.colonies or (len(self._rings.lengths) if self._is_elastic else self._usual)

    @property
    def standing(self) -> Standing:
        return self._best.standing

    def iterate(self, budget: Budget) -> bool:
        rng, parents = np.random.default_rng([self._settings.seed, budget.iteration]), self._rings
        if len(parents.lengths) == 1:
            if (founded := self._founded(budget, rng)) is None:
                return False
            parents = founded
        elif self._is_elastic and self._ring_seconds:
            parents = parents.shortest(self._affordable(budget))
        rings, generations = self._breed(parents, self._generations, budget, rng)
        if generations < self._generations:
            return False
        self.ants += generations * len(rings.lengths) * self._ants
        # The disturbance: only the best of a population that is stuck lives on, among new rings.
        is_stuck = rings.lengths.sum() == parents.lengths.sum()
        self._rings, self._age = (rings.shortest(1), 0) if is_stuck else (rings, self._age + generations)
        return True

    def _founded(self, budget: Budget, rng: np.random.Generator) -> Rings | None:
        """A new population around the only ring. By the clock, a few are timed first."""
        first = _FEWEST_RINGS if self._is_elastic else self._usual
        if (new := self._crossing.found(first - 1, rng, budget.expired)) is None:
            return None
        rings = self._rings.beside(new)
        if not self._is_elastic:
            return rings
        for generations in (1, _TIMED_GENERATIONS):  # the first may load the kernel
            self._breed(rings, generations, budget, rng)
        more = self._crossing.found(self._affordable(budget, _CAUTION) - first, rng, budget.expired)
        return None if more is None else rings.beside(more)

    def _breed(
        self, parents: Rings, generations: int, budget: Budget, rng: np.random.Generator
    ) -> tuple[Rings, int]:
        began = budget.elapsed()
        rings, generations = self._crossing.breed(parents, generations, rng, budget.expired)
        self._ring_seconds = (budget.elapsed() - began) / max(generations, 1) / len(rings.lengths)
        self._best.consider(rings.shortest(1).tours())
        return rings, generations

    def _affordable(self, budget: Budget, share: float = 1) -> int:
        """The rings that can still converge in the time that is left."""
        seconds = share * ((self._time_limit or 0) - budget.elapsed())
        generations = max(self._lifetime - self._age, _LEAST_LEFT * self._lifetime)
        return max(int(min(seconds / generations / max(self._ring_seconds, 1e-9), self._most)), _FEWEST_RINGS)

    def best_routes(self) -> Routes:
        return self._groundwork.packed.routes_of(self._best.tour)

    def colony_routes(self) -> None:
        return None

    def trail(self) -> SparseTrail:
        """The share of the tours that have each edge."""
        tours = self._rings.tours()
        partners = neighbours_in(np, tours, np.abs(tours)).reshape(2 * len(tours), -1).T
        return SparseTrail(partners, 1 / len(tours), self._groundwork.instance_rows)

    def state(self) -> State:
        found = saved.SavedRings(self._rings.tours(), self._best.tour, self._age, self.ants, self._is_elastic)
        return saved.rings_to_state(self._groundwork.packed, found)

    def restore(self, state: State) -> None:
        found = saved.rings_from_state(self._groundwork.packed, state, self._groundwork.fleet)
        tours = found.tours if len(found.tours) else found.best[None]
        self._rings, self._age, self.ants = Rings.of(self._groundwork.problem, tours), found.age, found.ants
        self._is_elastic = found.is_elastic and bool(self._time_limit)
        self._best.set(found.best)
