"""A batch's pieces, one after the other. While a GPU has one, the host checks the last and packs the next."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.batch.annealing import Found
from gpuaco.algorithms.focused.batch.pieces import Piece, Pieces
from gpuaco.algorithms.trails import SparseTrail
from gpuaco.batches.intake import Intake, Member
from gpuaco.batches.results import BatchProgress
from gpuaco.devices.base import Device
from gpuaco.devices.group import Group
from gpuaco.engine.budget import RunBudget
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.plan import check
from gpuaco.result import Progress, Result

# (an instance's number, the instance, its seconds or None, a callback) -> its result
Alone = Callable[[int, Instance, float | None, Callable[[Progress], bool]], Result]
_CHECKING_A_ROW = 2e-6  # seconds, until it has been timed


class BatchRun:
    def __init__(
        self,
        intake: Intake,
        device: Device,
        settings: Settings,
        budget: RunBudget,
        report: Callable[[BatchProgress], Any],
    ) -> None:
        self._intake, self._device, self._settings, self._budget = intake, device, settings, budget
        self._report = report
        self.results: list[Result | None] = [None] * len(intake.weights)
        self._team = device.team(Pieces, None) if isinstance(device, Group) else None
        self._is_rehearsed = self._is_called_off = False
        self._unchecked: deque[tuple[Member, Found, int, float, str]] = deque()
        self._checked = self._checked_rows = self._begun_rows = 0
        self._all_rows = int(intake.weights.sum())
        self._checking_seconds = self._packing_seconds = 0.0

    @property
    def stopped_by(self) -> str:
        if self._is_stopped():
            return self._budget.halt or "callback"
        is_timed = self._settings.by_the_clock or self._budget.expired()
        return "time_limit" if is_timed else "iterations"

    def _is_stopped(self) -> bool:
        return bool(self._budget.halt) or self._is_called_off

    def run_pieces(self) -> None:
        try:
            while True:
                while not self._is_stopped() and self._pack_one():
                    pass
                if self._is_stopped() or not self._intake.pieces:
                    return
                self._run(self._intake.pieces.popleft())
        finally:  # also after a device's fault
            self._check_all()

    def _run(self, members: list[Member]) -> None:
        rows, began = sum(member.instance.rows for member in members), self._budget.elapsed()
        settings = dataclasses.replace(self._settings, time_limit=self._seconds_for(rows))
        answers = self._search(Piece([member.entry for member in members], settings))
        self._begun_rows += rows
        seconds, waiting, earlier = self._budget.elapsed() - began, iter(members), len(self._unchecked)
        for found in answers:
            ending = self.stopped_by if self._is_stopped() else "time_limit"
            ending = "iterations" if found.iterations == settings.iterations else ending
            for row, member in zip(range(len(found.tours)), waiting, strict=False):
                self._unchecked.append((member, found, row, seconds * member.instance.rows / rows, ending))
        for _ in range(earlier if self._is_host_free else len(self._unchecked)):
            self._check_one()
        self._tell()

    @property
    def _is_host_free(self) -> bool:
        return self._device.is_gpu or self._team is not None

    def _seconds_for(self, rows: int) -> float | None:
        """Their share of what the host's own work will leave."""
        if self._settings.time_limit is None:
            return None
        left = self._settings.time_limit - self._budget.elapsed()
        open_rows = self._all_rows - self._begun_rows
        checking = self._checking_seconds / self._checked_rows if self._checked_rows else _CHECKING_A_ROW
        if self._is_host_free:
            left -= checking * rows
        else:
            packing = self._packing_seconds / (self._begun_rows + rows)
            left -= checking * open_rows + packing * (open_rows - rows)
        return max(left * rows / open_rows, 0)

    def _search(self, piece: Piece) -> list[Found]:
        if self._team is None:
            return [Pieces(None, self._device).run(piece, self._is_stopped, self._meanwhile)]
        work = np.ones(len(piece.entries))
        if not self._is_rehearsed:  # or a cluster's workers would rehearse for as long as the piece lasts
            brief = piece._replace(settings=Settings(colonies=1, iterations=1))
            self._is_rehearsed = bool(self._team.run(work[:1], brief.share, self._is_stopped, None))
        return self._team.run(work, piece.share, self._is_stopped, lambda: self._meanwhile(math.inf)) or []

    def _meanwhile(self, seconds: float) -> None:
        until = self._budget.elapsed() + seconds
        while (
            self._budget.elapsed() < until
            and not self._is_stopped()
            and (self._pack_one() or self._check_one())
        ):
            pass
        self._tell()

    def _pack_one(self) -> bool:
        began = self._budget.elapsed()
        is_taken = self._intake.take_one()
        self._packing_seconds += self._budget.elapsed() - began
        return is_taken

    def _check_all(self) -> None:
        while self._check_one():
            pass

    def _check_one(self) -> bool:
        if not self._unchecked:
            return False
        began = self._budget.elapsed()
        member, found, row, seconds, ending = self._unchecked.popleft()
        instance, used = member.instance, slice(member.instance.customers + 1)
        routes = member.routes_of(found.tours[row, : instance.customers])
        report = check(instance, routes)
        work: dict[str, Any] = {"ants": int(found.ants[row]), "seconds": seconds, "device": self._device.name}
        end = Progress(
            iteration=found.iterations,
            cost=report.cost,
            vehicles=report.vehicles,
            feasible=report.feasible,
            **work,
        )
        self.results[member.number] = Result(
            instance=instance,
            routes=routes,
            report=report,
            algorithm="focused",
            seed=self._settings.seed,
            colonies=found.colonies,
            iterations=found.iterations,
            stopped_by=ending,
            history=(end,),
            pheromone=SparseTrail(found.partners[row, used], found.strengths[row, used], member.rows),
            **work,
        )
        self._checked, self._checked_rows = self._checked + 1, self._checked_rows + instance.rows
        self._checking_seconds += self._budget.elapsed() - began
        return True

    def run_alone(self, solve: Alone) -> None:
        """One after the other, each on the whole device."""
        intake, time_limit = self._intake, self._settings.time_limit
        open_rows = sum(instance.rows for _, instance in intake.alone)
        while not self._tell() and intake.alone:
            number, instance = intake.alone.popleft()
            share, open_rows = instance.rows / open_rows, open_rows - instance.rows
            seconds = time_limit and max((time_limit - self._budget.elapsed()) * share, 1e-6)
            try:
                result = solve(number, instance, seconds, lambda _: self._tell())
            except InputError as error:
                intake.refuse(number, error, instance)
                continue
            if result.stopped_by == "callback":
                result = dataclasses.replace(result, stopped_by=self.stopped_by)
            self.results[number] = result
            self._checked, self._checked_rows = self._checked + 1, self._checked_rows + instance.rows

    def _tell(self) -> bool:
        """Returns whether to stop."""
        done, total = self._checked + len(self._intake.errors), len(self.results)
        fraction = max(
            self._checked_rows / (self._all_rows or 1), done == total, self._budget.fraction() or 0
        )
        now = BatchProgress(done=done, total=total, seconds=self._budget.elapsed(), fraction=float(fraction))
        if self._report(now) and done < total:
            self._is_called_off = True
        return self._is_stopped()
