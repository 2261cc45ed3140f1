"""The loop around every algorithm: stopping, history, the callback, checkpoints and the final check."""

import contextlib
import dataclasses
import functools
import math
import traceback
from collections.abc import Callable, Iterator
from typing import Any

from gpuaco.algorithms.base import Routes, Search, Standing
from gpuaco.algorithms.trails import as_matrix
from gpuaco.devices.faults import is_fault
from gpuaco.engine.budget import RunBudget
from gpuaco.engine.progress import Progress
from gpuaco.instance import Instance
from gpuaco.plan import Report, check
from gpuaco.plan.continuity import with_former_vehicles
from gpuaco.plan.objective import beats
from gpuaco.plan.routes import like

_FLOAT_NOISE = 1e-12


class Driver:
    def __init__(
        self, instance: Instance, search: Search, budget: RunBudget, device: str, initial: Routes | None
    ) -> None:
        self.search, self.budget = search, budget
        self.history: list[Progress] = []
        self.fault: Exception | None = None  # a CUDA error or a lack of memory that ended the search
        self._latest: Standing | None = None  # after the last iteration
        self._instance, self._device = instance, device
        self._beats = functools.partial(beats, objective=instance.objective, balance=instance.balance)
        self._start = None if initial is None else (initial, check(instance, initial))

    def run(self, callback: Callable[[Progress], Any] | None, save: Callable[[bool], None]) -> str:
        """Iterate until there is a reason to stop, and return it.

        `save(final)` is offered each state that a run can resume from.
        """
        search = self.search
        with search if isinstance(search, contextlib.AbstractContextManager) else contextlib.nullcontext():
            return self._iterate(callback, save)

    def _iterate(self, callback: Callable[[Progress], Any] | None, save: Callable[[bool], None]) -> str:
        search, budget = self.search, self.budget
        resumable = True
        self._record()
        try:
            while (reason := budget.reason_to_stop()) is None or search.standing is None:
                resumable = False  # an exception may leave an iteration half done
                with self.surviving_faults():
                    whole = search.iterate(budget)
                if self.fault is not None:
                    return "error"
                if not whole:
                    resumable = True
                    return budget.halt or "time_limit"
                budget.iteration += 1
                self._record()
                budget.opened = budget.opened or budget.elapsed()
                resumable = True
                with self.surviving_faults():
                    save(False)
                if self.fault is not None:
                    return "error"
                if callback is not None and callback(self._live_progress()):
                    return budget.halt or "callback"
            return reason
        except KeyboardInterrupt:
            if search.standing is None and self._start is None:
                raise
            return "interrupt"
        finally:
            if resumable and self.fault is None:
                with self.surviving_faults():
                    save(True)

    @contextlib.contextmanager
    def surviving_faults(self) -> Iterator[None]:
        """Around work on the device. Its failure goes to `fault`, provided there are routes to return."""
        try:
            yield
        except Exception as error:
            if not is_fault(error) or (self.search.standing is None and self._start is None):
                raise
            traceback.clear_frames(error.__traceback__)  # frees memory, which may be what ran out
            self.fault = error

    def conclude(self) -> tuple[Routes, Report]:
        """The best routes with the checker's verdict, which also ends the history."""
        routes, report = self._checked_best()
        self.history.append(self._progress(_standing_of(report)))
        return routes, report

    def _checked_best(self) -> tuple[Routes, Report]:
        if self.search.standing is None and self._start is not None:
            return self._start
        routes = [route for route in self.search.best_routes() if route]
        if self._start is not None:
            routes = with_former_vehicles(self._instance, routes, self._start[0])
        report = check(self._instance, routes)
        # The search compares scaled integers, so only the checker can promise not to lose against the start.
        if self._start is not None and self._start[1].feasible and self._beats(self._start[1], report):
            return self._start
        return routes, report

    def _best_routes(self) -> Routes:
        return [like(route, route) for route in self._checked_best()[0]]

    def _standing(self) -> Standing | None:
        standing = self.search.standing
        if self._start is None or not self._start[1].feasible:
            return standing
        start = _standing_of(self._start[1])
        return start if standing is None or self._beats(start, standing, margin=_FLOAT_NOISE) else standing

    def _record(self) -> None:
        standing = self._standing()
        if standing is not None and (not self.history or self._is_news(standing, self.history[-1])):
            self.history.append(self._progress(standing))
            self.budget.last_improvement = self.budget.iteration
            self.budget.best_since = self.history[-1].seconds if standing.feasible else math.inf
        self._latest = standing

    def _is_news(self, standing: Standing, latest: Progress) -> bool:
        last = (self._latest or standing)._replace(
            cost=latest.cost, vehicles=latest.vehicles, feasible=latest.feasible
        )
        if standing.feasible and last.feasible and self._instance.balance is not None:
            return standing != last  # a cheaper plan can also take the best one out of the budget
        if standing.feasible or last.feasible:
            return self._beats(standing, last, margin=_FLOAT_NOISE)
        # A search replaces its infeasible best only by one that is less so, whatever that costs.
        return (standing.cost, standing.vehicles) != (last.cost, last.vehicles)

    def _live_progress(self) -> Progress:
        return dataclasses.replace(self._progress(), fetch_routes=self._best_routes, fetch_trail=self._trail)

    def _trail(self) -> Any:
        return as_matrix(self.search.trail(), self._instance.rows)

    def _progress(self, standing: Standing | None = None) -> Progress:
        standing = standing or self._standing()
        assert standing is not None
        return Progress(
            iteration=self.budget.iteration,
            seconds=self.budget.elapsed(),
            ants=int(self.search.ants),
            cost=float(standing.cost),
            vehicles=int(standing.vehicles),
            feasible=bool(standing.feasible),
            fraction=self.budget.fraction(),
            device=self._device,
        )


def _standing_of(report: Report) -> Standing:
    return Standing(
        report.cost, report.vehicles, report.feasible, report.missed, report.missed_priority, report.largest
    )
