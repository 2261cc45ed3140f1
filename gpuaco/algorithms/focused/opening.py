"""How a search opens: it times a round, so that it can be sized for the real pace, and builds its starts."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpuaco.algorithms.base import Budget, Settings
from gpuaco.algorithms.focused.dispatcher import Dispatcher
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.algorithms.focused.population import Population
from gpuaco.algorithms.focused.schedule import Schedule
from gpuaco.kernels.focused.layout import Job, Score

# That the timed rounds should last, or of the limit if that is less.
_TIMED_SECONDS, _TIMED_SHARE = 0.01, 0.01
_MOST_TIMED_ROUNDS = 4096
_BUILDING_SHARE = 0.05  # of a time limit, for building starts; twice that with a cold half
_BUILDING_ROUNDS = 64  # in each launch that keeps a GPU at work meanwhile


class Opening:
    """Its launches improve the best solution, at the last temperature. They are not iterations."""

    def __init__(
        self,
        groundwork: Groundwork,
        settings: Settings,
        schedule: Schedule,
        dispatcher: Dispatcher,
        best: Incumbent,
        first: np.ndarray,
    ) -> None:
        self._groundwork, self._schedule, self._dispatcher = groundwork, schedule, dispatcher
        self._best = best
        self._rng, self._time_limit = np.random.default_rng([settings.seed, 0]), settings.time_limit or 0
        self._given, self.is_warm, self.ants = [first], False, 0
        if settings.initial is not None:
            self._given.insert(
                0, groundwork.fitted(groundwork.packed.tour_of(settings.initial), groundwork.fleet)
            )
            self.is_warm = best.consider(self._given[0][None])  # the user's start is ahead of ours
        self._polished = Population.of([best.tour], groundwork.penalties)
        self._is_loaded = False

    def load(self, budget: Budget) -> bool:
        """A first launch may compile, and says nothing of the pace. False if the budget ran out."""
        self._is_loaded = self._is_loaded or self._polish(budget, 1) is not None
        return self._is_loaded

    def time_a_round(self, budget: Budget, latency: float) -> bool:
        """From two launches, so that what a launch costs in itself drops out. False if the budget ran out."""
        if not self.load(budget) or (shortest := self._polish(budget, 1)) is None:
            return False
        wanted = min(max(_TIMED_SECONDS, 2 * latency), _TIMED_SHARE * self._time_limit)
        rounds, gained = 1, 0.0
        while gained < wanted / 2 and rounds < _MOST_TIMED_ROUNDS:
            rounds = math.ceil(rounds * wanted / max(gained, wanted / 8))
            if (seconds := self._polish(budget, rounds)) is None:
                return False
            gained = seconds - shortest
        self._schedule.round_seconds = max(
            gained / max(rounds - 1, 1), (shortest + gained) / rounds / 4, 1e-7
        )
        return True

    def starts(self, budget: Budget | None = None) -> list[np.ndarray]:
        """As many as the shape asks for, or as a share of the budget allows. The cold half comes last."""
        shape, users = self._schedule.shape, self._given[:-1]
        if self.is_warm:
            return users * shape.starts
        if (
            self._schedule.sizing.members > 1
        ):  # no other kind of start is as good, and a card would wait for them
            return self._given[-1:] * shape.starts
        further = self._groundwork.further_starts(bool(shape.cold_half), self._rng)
        wanted = itertools.islice(further, max(shape.starts - len(self._given), 0))
        share = _BUILDING_SHARE * (1 + shape.cold_half)
        tours = self._given[-1:] + (list(wanted) if budget is None else self._build(wanted, budget, share))
        return (users + (tours[::2] + tours[1::2] if shape.cold_half else tours))[: shape.starts]

    def _build(self, wanted: Iterator[np.ndarray], budget: Budget, share: float) -> list[np.ndarray]:
        tours, deadline, complete = [], budget.elapsed() + share * self._time_limit, False

        def build(until: float) -> None:
            nonlocal complete
            for tour in wanted:
                tours.append(tour)
                if budget.elapsed() >= until or budget.expired():
                    return
            complete = True

        while not complete and (left := deadline - budget.elapsed()) > 0 and not budget.expired():
            if self._schedule.sizing.wide and self._schedule.shape.starts > 1:
                seconds = min(_BUILDING_ROUNDS * self._schedule.round_seconds, left)
                self._dispatcher.when_free(functools.partial(build, budget.elapsed() + 0.8 * seconds))
                self._polish(budget, math.ceil(seconds / self._schedule.round_seconds))
            else:
                build(deadline)
        return tours

    def _polish(self, budget: Budget, rounds: int) -> float | None:
        """The seconds that one wave of colonies takes, or None if the budget ran out."""
        began, groundwork, sizing = budget.elapsed(), self._groundwork, self._schedule.sizing
        colonies = max(min(sizing.seats, sizing.colonies) // sizing.members, 1)
        parts = self._schedule.division(1)[1]
        population, tasks = self._polished.cut(
            groundwork.random_map(self._rng), parts, groundwork.fleet, self._rng, groundwork.packed.counts
        )
        tasks = tasks[
            np.sort(np.argsort(tasks[:, Job.slots] == 0, kind="stable")[:colonies])
        ]  # with vehicles
        tasks[:, Job.rounds] = rounds
        tasks[:, Job.temperature] = groundwork.scaled(self._schedule.temperature(1, 0))
        outcome = self._dispatcher.run(population.tours, tasks, colonies, self._rng, budget.expired)
        if outcome is None:
            return None
        self._polished, records = population.after(tasks, outcome, final=True)
        self._best.consider(records)
        self.ants += int(outcome.scores[:, Score.rounds_run].sum()) * sizing.ants_in_a_round
        return budget.elapsed() - began
