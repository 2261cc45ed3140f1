"""From runs to gaps, to paired tests and to curves."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.study.trials import Case, Run, Trial

_LOST = 1e9  # as a difference, it ranks above all others
_NOISE = 9  # decimals of a gap
_MOMENTS, _EARLIEST = 60, 1e-3  # on a curve; the first as a share of the last


class Pairing(NamedTuple):
    one: str
    other: str
    better: int  # pairs in which `one` has the lower gap
    equal: int
    worse: int
    p: float
    corrected_p: float = 1.0


class Comparison:
    """`gaps` [case, contender, seed] are in per cent: inf for an infeasible run, nan for a missing one."""

    def __init__(
        self,
        cases: Sequence[Case],
        labels: Sequence[str],
        seeds: Sequence[int],
        runs: Sequence[tuple[Trial, Run]],
    ) -> None:
        self.cases, self.labels, self.runs = cases, labels, runs
        numbers = {case.name: number for number, case in enumerate(cases)}
        self.places = [
            (numbers[trial.case.name], labels.index(trial.contender.label), seeds.index(trial.seed))
            for trial, _ in runs
        ]
        costs = np.full((len(cases), len(labels), len(seeds)), np.nan)
        for place, (_, run) in zip(self.places, runs, strict=True):
            costs[place] = run.cost if run.feasible else np.inf
        found = np.fmin.reduce(costs, axis=(1, 2), initial=np.inf)
        known = np.array([case.known_cost for case in cases], float)
        self.references = np.where(np.isnan(known), found, known)
        self.gaps = gap(costs, self.references[:, None, None])

    @property
    def pairs_seeds(self) -> bool:
        """Runs on one instance say little of others, so seeds pair only where it is alone."""
        return len(self.cases) == 1

    def pairings(self) -> list[Pairing]:
        """Wilcoxon's signed-rank test for each two contenders, with Holm's correction for their number."""
        found = list(self._uncorrected())
        ranked = sorted(found, key=lambda pairing: pairing.p)
        corrected = np.maximum.accumulate(
            [min(each.p * (len(found) - k), 1) for k, each in enumerate(ranked)]
        )
        return [each._replace(corrected_p=float(corrected[ranked.index(each)])) for each in found]

    def _uncorrected(self) -> Iterator[Pairing]:
        from scipy.stats import wilcoxon

        for one, other in itertools.combinations(range(len(self.labels)), 2):
            first, second = np.minimum(self.gaps[:, [one, other]], _LOST).swapaxes(0, 1)
            both = ~np.isnan(differences := first - second)
            if self.pairs_seeds:
                differences = differences[both]
            else:
                differences = np.nanmean(differences[both.any(axis=1)], axis=1)
            signs = np.sign(differences := differences.round(_NOISE))
            p = float(wilcoxon(differences[signs != 0]).pvalue) if signs.any() else 1.0
            better, equal, worse = (int((signs == sign).sum()) for sign in (-1, 0, 1))
            yield Pairing(self.labels[one], self.labels[other], better, equal, worse, p)

    def curves(self) -> tuple[np.ndarray, np.ndarray]:
        """Moments, and each contender's mean gap then: nan until all its feasible runs have a solution."""
        last = max((run.seconds for _, run in self.runs), default=1) + 1e-4
        moments = np.geomspace(_EARLIEST * last, last, _MOMENTS)
        sums, counts = np.zeros((len(self.labels), _MOMENTS)), np.zeros((len(self.labels), 1))
        for (case, contender, _), (_, run) in zip(self.places, self.runs, strict=True):
            if run.feasible:
                seconds, costs = np.array(run.curve).T
                so_far = np.append(np.nan, costs)[np.searchsorted(seconds, moments, "right")]
                sums[contender] += gap(so_far, self.references[case])
                counts[contender] += 1
        return moments, sums / np.where(counts, counts, np.nan)


def gap(costs: np.ndarray, references: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = np.where(costs == references, 0, 100 * (costs / references - 1))
    return np.where(np.isinf(costs), np.inf, gaps)
