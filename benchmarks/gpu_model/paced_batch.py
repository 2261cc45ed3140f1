"""A real `solve_many`, run on the CPU against a modelled card's clock.

Copies of an instance get the same jobs, so only one of them is really searched. All are charged for.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

import gpuaco
from benchmarks.gpu_model.paced_card import CALL_SECONDS, PacedCard, makespan
from benchmarks.gpu_model.warp_model import Card, model_block
from benchmarks.gpu_model.warp_model.arrays import named_arrays
from gpuaco.algorithms.focused.batch.annealing import Annealing
from gpuaco.algorithms.focused.trail import Trail
from gpuaco.algorithms.focused.workspace import seats_of
from gpuaco.kernels.focused.batch.colonies import Shelf
from gpuaco.kernels.focused.layout import Job, Score
from gpuaco.kernels.runtime import Kernel

_SAMPLED_COLONIES, _SAMPLED_ROUNDS = 6, 12
# The array operations in each of the pheromone's steps, and the bytes that one moves for an edge.
_OPERATIONS = {(Annealing, "_lay_pheromone"): 60, (Trail, "weights"): 4, (Trail, "disturb"): 7}
_BYTES_FOR_AN_EDGE = 12
_CARD_MEMORY = 24 << 30


class BatchCard(PacedCard):
    def __init__(self, card: Card, run_seconds: float, threads: int) -> None:
        super().__init__(card, run_seconds, threads)
        self._paces: dict[Any, np.ndarray] = {}
        self._laying_seconds = 0.0  # of a wave

    def free_memory(self) -> int:
        """The colonies' tables are hardly touched here."""
        return _CARD_MEMORY

    def _search(self, kernel: Kernel, blocks: int, args: Any, now: float) -> float:
        if not isinstance(args, Shelf):
            return self._lay(kernel, blocks, args)
        launch, places = args.launch, seats_of(self, kernel, kernel.lanes)
        jobs = np.hstack([launch.tours, launch.jobs[:, Job.size :]])
        _, firsts, copies = np.unique(jobs, axis=0, return_index=True, return_inverse=True)
        distinct = _only(args, firsts)
        if (kind := (kernel, blocks.bit_length(), bool(launch.jobs[0, Job.settling]))) not in self._paces:
            sampled = np.linspace(0, len(firsts) - 1, _SAMPLED_COLONIES).astype(int)
            self._paces[kind] = np.array(
                [self._pace(kernel, _only(distinct, [k]), min(blocks, places)) for k in sampled]
            )
        self._run(kernel, len(firsts), [distinct], None, None)
        launch.scores[:], launch.results[:] = distinct.launch.scores[copies], distinct.launch.results[copies]
        loading, each = self._paces[kind][copies % _SAMPLED_COLONIES].T
        seconds = loading + each * launch.scores[:, Score.rounds_run]
        self.launches, self.busy_seconds = self.launches + 1, self.busy_seconds + seconds.sum() / places
        return makespan(seconds, places)

    def _pace(self, kernel: Kernel, shelf: Shelf, wave: int) -> tuple[float, float]:
        """The seconds for loading a colony, and for a round."""
        times = []
        for rounds in (1, 1 + _SAMPLED_ROUNDS):
            shelf.launch.jobs[0, [Job.rounds, Job.settling]] = rounds, 0
            modelled = model_block(kernel, shelf, cases=[(self._card, wave)], own=named_arrays(shelf))
            times.append(math.sqrt(math.prod(modelled.seconds(self._card, wave))))
        each = (times[1] - times[0]) / _SAMPLED_ROUNDS
        return max(times[0] - each, 0), each

    def _lay(self, kernel: Kernel, blocks: int, args: Any) -> float:
        if not self._laying_seconds:
            one = args._replace(rows=args.rows[:1], work=args.work[:1])
            self._run(
                kernel, blocks, [args._replace(surveys=args.surveys.copy())], None, None
            )  # no junk is left
            modelled = model_block(kernel, one, cases=[(self._card, blocks)], own=named_arrays(one))
            self._laying_seconds = math.sqrt(math.prod(modelled.seconds(self._card, blocks)))
        self._run(kernel, blocks, [args], None, None)
        return self._laying_seconds

    def on_card(self, step: Callable[..., Any], operations: int) -> Callable[..., Any]:
        @functools.wraps(step)
        def charged(owner: Any, *arguments: Any) -> Any:
            began, answer = self.now(), step(owner, *arguments)
            moved = _BYTES_FOR_AN_EDGE * getattr(owner, "_trail", owner).partners.size
            self._offset += (
                began + operations * (CALL_SECONDS + moved / self._card.dram_bandwidth) - self.now()
            )
            return answer

        return charged


def _only(shelf: Shelf, colonies: Any) -> Shelf:
    launch = shelf.launch
    own = {name: getattr(launch, name)[colonies] for name in ("jobs", "scores", "results")}
    return Shelf(
        launch._replace(work=launch.work[: len(colonies)], **own), shelf.rows[colonies], len(colonies)
    )


def paced_batch(
    batch: gpuaco.Batch, card: Card, seconds: float, threads: int
) -> tuple[gpuaco.Results, BatchCard]:
    """`threads` only shortens the wait."""
    gpuaco.solve_many([batch[0]], device="cpu", iterations=1)  # loads the code
    device = BatchCard(card, seconds, threads)
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch("gpuaco.devices.selection.local_device", return_value=(device, None)))
        stack.enter_context(mock.patch("time.monotonic", device.now))
        for (owner, name), operations in _OPERATIONS.items():
            stack.enter_context(
                mock.patch.object(owner, name, device.on_card(getattr(owner, name), operations))
            )
        return gpuaco.solve_many(batch, device="cpu", time_limit=seconds, seed=1), device
