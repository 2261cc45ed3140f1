"""Running a batch of colonies on one device. A colony is a pure function of its job, wherever it runs."""

import math
import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpuaco.algorithms.focused.guidance import Discounted
from gpuaco.algorithms.focused.workspace import kernel_for, lay_out, seats
from gpuaco.devices.base import Device, Idle, Stop
from gpuaco.kernels.compiler.compilation import compile_seconds
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.layout import Job, Knobs, Launch, Score
from gpuaco.kernels.focused.plain.layout import Problem
from gpuaco.kernels.runtime import Kernel

LONGEST_LAUNCH = 0.25  # seconds on a GPU, where a display's watchdog strikes after about 2
_GRACE = 0.05  # seconds; colonies on a CPU may overstay once or twice that
_UNTIMED_ROUNDS = 2  # in a launch, until one has been timed


class Teaming(NamedTuple):
    members: int  # colonies in a team
    rounds: int  # after which they get new parts
    key: int
    lowest_penalties: list[int]
    maps: np.ndarray  # by which a team groups its routes


class Batch(NamedTuple):
    """One iteration's work. Colonies with the same task search the same part, with their own streams."""

    knobs: Knobs
    partners: Any  # the trail, on the host or on the search's own device
    pheromone: Any
    tours: np.ndarray
    jobs: np.ndarray  # a row for each colony
    tasks: np.ndarray  # each colony's task, in ascending order
    hurried: bool = False  # whether colonies may end early, so that no thread waits for a slower one
    doubts: Any = None  # like the trail; without them, all stops are equally likely seeds
    teams: Any = None  # a Teaming, where each job is that of a whole team
    discounts: Any = None  # some cells of the matrix, always the same, and what is taken off each
    kinds: np.ndarray | None = None  # in place of a rich problem's own, with a pressure on large routes

    def share(self, colonies: slice) -> "Batch":
        """Some of the colonies, with only the tours that they read."""
        jobs = self.jobs[colonies].copy()
        needed, jobs[:, Job.tour] = np.unique(jobs[:, Job.tour], return_inverse=True)
        return self._replace(tours=self.tours[needed], jobs=jobs, tasks=self.tasks[colonies])


class Outcome(NamedTuple):
    """A row for each task, from the best of its colonies."""

    tasks: np.ndarray
    values: np.ndarray  # cost and charges of the last part
    scores: np.ndarray  # of the colony with the lowest value, but BEST_COST and ROUNDS_RUN cover them all
    last: np.ndarray  # that colony's last part, padded
    best: np.ndarray  # the cheapest feasible part, where BEST_COST is not NEVER

    @staticmethod
    def join(outcomes: Sequence["Outcome"]) -> "Outcome":
        """The outcome of a whole batch, from those of its consecutive shares."""
        size = max(outcome.last.shape[1] for outcome in outcomes)

        def padded(parts: np.ndarray) -> np.ndarray:
            return np.pad(parts, ((0, 0), (0, size - parts.shape[1])))

        rows = [(*outcome[:3], padded(outcome.last), padded(outcome.best)) for outcome in outcomes]
        tasks, values, scores, last, best = map(np.concatenate, zip(*rows, strict=True))
        leaders, holders, scores = winners(tasks, values, scores)
        return Outcome(tasks[leaders], values[leaders], scores, last[leaders], best[holders])


class Runner(Protocol):
    def run(self, batch: Batch, stop: Stop = None, meanwhile: Idle = None) -> Outcome | None:
        """None if `stop` cut the batch short. Where the host has to wait, it may call `meanwhile`."""


class _Timing(NamedTuple):
    seconds: float  # for a round of one wave of colonies
    size: int
    ants: int


class Colonies:
    """Keeps the problem on one device."""

    def __init__(self, problem: Problem, device: Device) -> None:
        self._device = device
        self._problem: Any = device.upload(problem)
        self._timing: _Timing | None = None
        self._discounted: Discounted | None = None
        self._memory: Any = np.empty(0)

    def run(self, batch: Batch, stop: Stop = None, meanwhile: Idle = None) -> Outcome | None:
        device, jobs = self._device, batch.jobs
        kernel, launch = self.prepare(batch)
        if device.is_gpu:
            scores = self._run_with_pauses(batch, kernel, launch, stop, meanwhile)
        elif batch.hurried:
            scores = self._run_by_the_clock(kernel, launch, stop)
        else:
            scores = launch.scores if device.launch(kernel, len(jobs), launch, stop) else None
        if scores is None:
            return None
        penalties = scores[:, Score.overload] * jobs[:, Job.load_penalty].astype(float)
        penalties += scores[:, Score.overrun] * jobs[:, Job.duration_penalty].astype(float)
        values = scores[:, Score.cost] + penalties / (1 << layout.FRACTION_BITS)
        leaders, holders, scores = winners(batch.tasks, values, scores)
        parts = launch.results.reshape(2 * len(jobs), -1)
        chosen = device.download(parts[device.upload(np.concatenate([2 * leaders, 2 * holders + 1]))])
        return Outcome(
            batch.tasks[leaders], values[leaders], scores, chosen[: len(leaders)], chosen[len(leaders) :]
        )

    def prepare(self, batch: Batch) -> tuple[Kernel, Launch]:
        size, slots = batch.jobs[:, [Job.size, Job.slots]].max(axis=0).tolist()
        return self._launch(batch, batch.tours, batch.jobs, size, slots)

    def _launch(
        self, batch: Batch, tours: np.ndarray, jobs: np.ndarray, size: int, slots: int
    ) -> tuple[Kernel, Launch]:
        """For parts of up to `size` customers and `slots` routes."""
        if batch.discounts is not None:
            self._discount(*batch.discounts)
        device, problem, colonies, xp = self._device, self._problem, len(jobs), self._device.xp
        block = lay_out(device, problem, batch.knobs, colonies, size, slots)
        offsets = np.array([block.offsets, block.sizes], np.int64)
        tours, jobs, offsets = device.upload((tours, jobs, offsets))
        launch = Launch(
            problem=problem if batch.kinds is None else problem._replace(kinds=device.upload(batch.kinds)),
            knobs=batch.knobs,
            partners=xp.asarray(batch.partners),
            pheromone=xp.asarray(batch.pheromone),
            doubts=xp.ones(len(problem.near), np.uint8) if batch.doubts is None else xp.asarray(batch.doubts),
            tours=tours,
            jobs=jobs,
            surcharges=xp.zeros((len(batch.jobs) * (batch.teams is not None), len(problem.near)), np.int32),
            pause_after=layout.NEVER,
            hurry=xp.zeros(1, np.int64),
            work=self._work(colonies, block.words),
            offsets=offsets,
            scores=xp.zeros((colonies, Score.WIDTH), np.int64),
            results=xp.zeros((colonies, 2, size), np.int32),
        )
        return kernel_for(type(problem))._replace(lanes=block.lanes, shared_words=block.shared_words), launch

    def _discount(self, cells: np.ndarray, discounts: np.ndarray) -> None:
        if self._discounted is None:  # on a CPU the host has the same arrays, and needs the true lengths
            arcs = self._problem.arcs
            table = arcs.table.copy()
            second = arcs.second.copy() if arcs.asymmetric else table.reshape(arcs.second.shape)
            self._problem = self._problem._replace(arcs=arcs._replace(table=table, second=second))
            self._discounted = Discounted(self._device, (table, second), cells)
        self._discounted.set(discounts)

    def _work(self, colonies: int, words: int) -> Any:
        """The memory is kept, because fresh pages are slow."""
        if len(self._memory) < colonies * words:
            self._memory = np.empty(0)  # so that the old and the new need not fit together
            self._memory = self._device.xp.empty(colonies * words * 9 // 8, np.int32)
        return self._memory[: colonies * words].reshape(colonies, words)

    def _run_by_the_clock(self, kernel: Kernel, launch: Launch, stop: Stop) -> np.ndarray | None:
        """On a CPU. Rounds can be far slower than those that were timed, so a thread keeps watch."""
        is_over, hurry = threading.Event(), launch.hurry

        def watch() -> None:
            was_due = False
            while stop is not None and not is_over.wait(_GRACE):
                if was_due:
                    hurry.fill(layout.HALT)
                was_due = stop()

        threading.Thread(target=watch, daemon=True).start()
        try:
            self._device.launch(
                kernel, len(launch.jobs), launch, stop, lambda: hurry.fill(max(hurry[0], layout.HURRY))
            )
        finally:
            is_over.set()
        return launch.scores if (launch.scores[:, Score.phase] == layout.FINISHED).all() else None

    def _run_with_pauses(
        self, batch: Batch, kernel: Kernel, launch: Launch, stop: Stop, meanwhile: Idle
    ) -> np.ndarray | None:
        """The scores, after as many launches as keep each one short."""
        device, colonies, ants = self._device, len(batch.jobs), batch.knobs.ants
        size, waves = launch.results.shape[2], math.ceil(colonies / seats(device, launch.problem, ants))
        rounds_run = np.zeros(colonies, np.int64)
        while True:
            pause_after, began = self._safe_rounds(size, ants, waves), time.monotonic() - compile_seconds()
            if not device.launch(kernel, colonies, launch._replace(pause_after=pause_after), stop, meanwhile):
                return None
            scores: np.ndarray = device.download(launch.scores)
            seconds = time.monotonic() - compile_seconds() - began
            # Colonies that end early make a launch look quicker than a full one would be.
            if rounds := float((scores[:, Score.rounds_run] - rounds_run).mean()):
                self._timing = _Timing(seconds / waves / rounds, size, ants)
            if (scores[:, Score.phase] == layout.FINISHED).all():
                return scores
            rounds_run = scores[:, Score.rounds_run].copy()

    def _safe_rounds(self, size: int, ants: int, waves: int) -> int:
        if (last := self._timing) is None:
            return _UNTIMED_ROUNDS
        seconds = waves * last.seconds * max(size / last.size, 1) * max(ants / last.ants, 1)
        return max(int(LONGEST_LAUNCH / max(seconds, 1e-6)), 1)


def winners(
    tasks: np.ndarray, values: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each task's row of lowest value, its row of best feasible cost, and its merged scores."""
    firsts = np.flatnonzero(np.diff(tasks, prepend=-1))
    leaders = np.lexsort((values, tasks))[firsts]
    holders = np.lexsort((scores[:, Score.best_cost], tasks))[firsts]
    merged = scores[leaders]
    merged[:, Score.best_cost] = scores[holders, Score.best_cost]
    merged[:, Score.rounds_run] = np.add.reduceat(scores[:, Score.rounds_run], firsts)
    return leaders, holders, merged
