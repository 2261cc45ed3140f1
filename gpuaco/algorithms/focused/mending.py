"""While a card's teams search on, the host passes the overloads of one of their solutions on by chains."""

import numpy as np

from gpuaco.algorithms.base import Budget
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.kernels.focused.chains import relieve
from gpuaco.kernels.focused.layout import Problem
from gpuaco.kernels.focused.tours import LENGTH, appraise

_CHAINS_AT_ONCE = 1  # each may take milliseconds
_DEAR = 1.003  # times the length
_GRACE = 0.01  # of the run, for a solution that is not mended when it ends


class Mender:
    """The card does not wait for it, so one solution may take several iterations."""

    def __init__(self, problem: Problem, best: Incumbent) -> None:
        self._problem, self._best = problem, best
        self._unfinished: np.ndarray | None = None
        self.dearly_mended: np.ndarray | None = None  # by the last call, from the solution that it was given

    def work(self, latest: np.ndarray, fleet: int, budget: Budget, seconds: float) -> None:
        """For about so long. Once the budget has run out, it is the last call."""
        if budget.expired():
            seconds = max(seconds, _GRACE * budget.elapsed())
        until, self.dearly_mended = budget.elapsed() + seconds, None
        for tour in (self._unfinished, latest):
            if tour is None or budget.elapsed() > until:
                continue
            mended = relieve(self._problem, tour, fleet, lambda: budget.elapsed() > until, _CHAINS_AT_ONCE)
            self._unfinished = mended if budget.elapsed() > until else None
            self._best.consider(mended[None])
            if tour is latest and self._unfinished is None:
                before, after = appraise(self._problem, np.stack([tour, mended]))[:, LENGTH]
                self.dearly_mended = mended if after > _DEAR * before else None
