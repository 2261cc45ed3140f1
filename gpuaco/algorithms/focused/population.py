"""The solutions under search, and how they are shared out among the colonies."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.colonies import Outcome
from gpuaco.algorithms.focused.fleet import route_counts, routes_by_tag, tags_of, unused_for, with_vehicles
from gpuaco.kernels.focused.host.parts import cut_tours, put_back
from gpuaco.kernels.focused.layout import Job, Score


def first_half(tours: int) -> int:
    return (tours + 1) // 2


def _kept(ranking: np.ndarray, size: int, replace: bool) -> np.ndarray:
    kept = np.resize(ranking, size)
    if replace:
        kept[size - size // 4 :] = kept[: size // 4]
    return kept


class Population(NamedTuple):
    tours: np.ndarray  # int32 [tour, customers]
    penalties: np.ndarray  # int64 [tour, location, 2]: those that each customer's last colony reached
    scores: np.ndarray  # float64 [tour]: cost and penalties, averaged over recent rounds; NaN at first

    @staticmethod
    def of(tours: list[np.ndarray], penalties: tuple[int, int]) -> "Population":
        table = np.full((len(tours), len(tours[0]) + 1, 2), penalties, np.int64)
        return Population(np.stack(tours), table, np.full(len(tours), np.nan))

    def ranking(self) -> np.ndarray:
        return np.argsort(self.scores, kind="stable")

    def selected(self, size: int, replace: bool, halves: bool = False) -> "Population":
        """The best `size` tours, repeated if need be. With `replace`, the best quarter ousts the worst.

        With `halves`, the first and the second half of the tours each compete among themselves.
        """
        ranking, middle = self.ranking(), first_half(len(self.tours))
        if halves and len(ranking) > 1:
            hot, cold = ranking[ranking < middle], ranking[ranking >= middle]
            kept = np.concatenate([_kept(hot, first_half(size), replace), _kept(cold, size // 2, replace)])
        else:
            kept = _kept(ranking, size, replace)
        return Population(*(column[kept] for column in self))

    def cut(
        self,
        points: np.ndarray,
        parts: int,
        fleet: int,
        rng: np.random.Generator,
        counts: np.ndarray | None = None,
    ) -> tuple["Population", np.ndarray]:
        """The same routes in a new order, and a task for each part. The parts share the unused vehicles.

        A rich problem has `counts`: the most routes with each tag.
        """
        tours, tasks = cut_tours(self.tours, self.penalties, points, parts, int(rng.integers(1 << 62)))
        owners = tasks[:, Job.tour]
        sharers = np.bincount(owners)[owners]
        turn = (np.arange(len(tasks)) + rng.integers(parts)) % sharers
        room = (fleet - route_counts(tours)[owners] + turn) // sharers
        if counts is None:
            tasks[:, Job.slots] += unused_for(tasks[:, Job.slots], room)
            return self._replace(tours=tours), tasks
        firsts, used = np.flatnonzero(tours < 0), np.zeros((len(tasks), len(counts)), np.int64)
        holders = np.searchsorted(tasks[:, Job.size].cumsum(), firsts, "right")
        np.add.at(used, (holders, tags_of(tours).ravel()[firsts]), 1)
        turns = (turn[:, None] + rng.integers(parts, size=len(counts))) % sharers[:, None]
        unused = (counts - routes_by_tag(tours, len(counts))[owners] + turns) // sharers[:, None]
        return self._replace(tours=tours), with_vehicles(tasks, used, unused, room)

    def whole(self, fleet: int) -> np.ndarray:
        """A task for each plain tour as it stands. With `after_whole`, it spares a card's wait."""
        tasks, routes = np.zeros((len(self.tours), Job.WIDTH), np.int64), (self.tours < 0).sum(axis=1)
        tasks[:, Job.tour], tasks[:, Job.size] = np.arange(len(tasks)), self.tours.shape[1]
        tasks[:, Job.slots] = routes + unused_for(routes, fleet - routes)
        tasks[:, [Job.load_penalty, Job.duration_penalty]] = self.penalties[:, 1]
        return tasks

    def after_whole(self, outcome: Outcome) -> "Population":
        """Where a team has had each tour, and has left one pair of penalties for it."""
        reached = outcome.scores[:, None, [Score.last_load_penalty, Score.last_duration_penalty]]
        scores = self._averaged(outcome.scores[:, Score.mean_value])
        return Population(outcome.last, reached.repeat(self.penalties.shape[1], axis=1), scores)

    def _averaged(self, latest: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self.scores), latest, (self.scores + latest) / 2)

    def after(self, tasks: np.ndarray, outcome: Outcome, final: bool) -> tuple["Population", np.ndarray]:
        """The population that the colonies left, and each tour with the best feasible parts that they saw.

        With `final`, the population too gets feasible parts wherever it can.
        """
        tours, records, penalties = self.tours.copy(), self.tours.copy(), self.penalties.copy()
        # A part that rests cannot settle, so where some do, all must be left feasible.
        some_rest = bool(tasks[:, Job.size].sum() < tours.size)
        put_back(
            tours, records, penalties, tasks, outcome.scores, outcome.last, outcome.best, some_rest or final
        )
        latest = np.bincount(tasks[:, Job.tour], outcome.scores[:, Score.mean_value], len(tours))
        return Population(tours, penalties, self._averaged(latest)), records
