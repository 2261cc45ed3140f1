"""A GPU played by the CPU. Its launches really run, and its clock charges them as the model times them."""

import collections
import heapq
import math
import time
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.gpu_model.warp_model import Card, model_block
from benchmarks.gpu_model.warp_model.arrays import named_arrays
from gpuaco.algorithms.focused.workspace import seats
from gpuaco.devices.base import QUEUED_LAUNCHES, STATIC_SHARED_BYTES, Idle, Multiprocessors, Stop
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.layout import Job, Launch, Score
from gpuaco.kernels.focused.plain.teams import DEAL, Deal
from gpuaco.kernels.runtime import Kernel

_CARD_MEMORY = 16 << 30
_SAMPLED_ROUNDS = 24
_FRESH_SHARE = 0.08  # of the run, after which a kind of launch is sampled again, as the search has cooled
CALL_SECONDS = 30e-6  # allowed for each launch and each transfer, on top of the bytes
TRANSFER_BYTES_PER_SECOND = 6e9
_SECONDS_BETWEEN_LAUNCHES = 5e-6  # on the card, where the next is queued already


class Sample(NamedTuple):
    """One colony of a launch, in the interpreter. Times are hopeful and pessimistic."""

    taken: float  # on the paced clock
    loading_seconds: np.ndarray  # a launch of one round, less a round
    round_seconds: np.ndarray
    loading_counts: np.ndarray  # instructions, their active lanes, and sectors
    round_counts: np.ndarray


class PacedCard(CpuDevice):
    """On its clock, `now`, the host's work takes its real time, and the card's the middle of its range."""

    is_gpu = True

    def __init__(self, card: Card, run_seconds: float, threads: int = 1) -> None:
        super().__init__(threads)
        shared_bytes = card.carve_outs[-1] << 10
        self.multiprocessors = Multiprocessors(
            card.multiprocessors, shared_bytes, shared_bytes - card.shared_reserve - STATIC_SHARED_BYTES
        )
        self.name, self.width, self._card = f"modelled {card.name}", card.multiprocessors, card
        self._fresh_seconds = _FRESH_SHARE * run_seconds
        self._samples: dict[tuple[int, ...], Sample] = {}
        self._deals: dict[tuple[int, ...], float] = {}
        self._offset = self._idle_from = 0.0
        self._queued = collections.deque[float]()  # when each launch ends
        self._held = weakref.WeakValueDictionary[int, np.ndarray]()  # the arrays that would be on the card
        self.launches = self.ants = self.registers = self.spill_bytes = self.most_bytes = 0
        self.busy_seconds = 0.0  # each colony's time, as a share of the card
        self.launch_seconds = 0.0  # in which any block is at work
        self.kernel_seconds = np.zeros(2)
        self.counts = np.zeros(3)

    def __str__(self) -> str:
        return self.name

    def now(self) -> float:
        return time.thread_time() + self._offset

    def free_memory(self) -> int:
        return min(super().free_memory(), _CARD_MEMORY)

    def upload(self, arrays: Any) -> Any:
        self._wait_until(self._idle_from)
        if isinstance(arrays, np.ndarray):
            self._offset += CALL_SECONDS + arrays.nbytes / TRANSFER_BYTES_PER_SECOND
        elif isinstance(arrays, tuple):
            for item in arrays:
                self.upload(item)
        return arrays

    download = upload

    def launch(self, kernel: Kernel, blocks: int, args: Any, stop: Stop = None, idle: Idle = None) -> bool:
        if not self.enqueue(kernel, blocks, [args], stop):
            return False
        if idle is not None:
            idle()
        self._wait_until(self._idle_from)
        return True

    def enqueue(
        self,
        kernel: Kernel,
        blocks: int,
        passes: Sequence[Any],
        stop: Stop = None,
        ahead: int = QUEUED_LAUNCHES,
    ) -> bool:
        for args in passes:
            while len(self._queued) >= ahead:
                self._wait_until(self._queued.popleft())
            if stop is not None and stop():
                return False
            began = self.now()
            seconds = (self._deal if kernel == DEAL else self._search)(kernel, blocks, args, began)
            self._note_memory(args)
            self.launch_seconds += seconds
            self._offset += began + CALL_SECONDS - self.now()
            self._idle_from = max(self._idle_from + _SECONDS_BETWEEN_LAUNCHES, began + CALL_SECONDS) + seconds
            self._queued.append(self._idle_from)
        return True

    def _wait_until(self, moment: float) -> None:
        self._offset += max(moment - self.now(), 0)

    def _note_memory(self, args: Any) -> None:
        owners = (each if each.base is None else each.base for each in named_arrays(args).values())
        for owner in owners:
            if isinstance(owner, np.ndarray):
                self._held[id(owner)] = owner
        self.most_bytes = max(self.most_bytes, sum(owner.nbytes for owner in self._held.values()))

    def _deal(self, kernel: Kernel, blocks: int, args: Deal, now: float) -> float:
        """The launch's seconds, in which the card does not count as busy."""
        kind = blocks, args.turn > 0, args.turn < args.turns
        if kind not in self._deals:
            modelled = model_block(kernel, args, cases=[(self._card, blocks)], own=["results", "tours"])
            self._deals[kind] = math.sqrt(math.prod(modelled.seconds(self._card, blocks)))
        self._run(kernel, blocks, [args], None, None)
        return self._deals[kind]

    def _search(self, kernel: Kernel, blocks: int, args: Launch, now: float) -> float:
        sample, phases = self._sample(kernel, blocks, args, now), args.scores[:, Score.phase].copy()
        rounds = -args.scores[:, Score.rounds_run]
        self._run(kernel, blocks, [args], None, None)
        rounds += args.scores[:, Score.rounds_run]
        # Taking up a paused colony costs less than loading a new one, but is charged the same.
        ants, running = args.knobs.ants, rounds[phases != layout.FINISHED]
        return self._charge(sample, running, ants, seats(self, args.problem, ants))

    def _charge(self, sample: Sample, rounds: np.ndarray, ants: int, places: int) -> float:
        """The launch's seconds. A colony takes the first seat that is free."""
        seconds = sample.loading_seconds + rounds[:, None] * sample.round_seconds
        middles = np.sqrt(seconds.prod(axis=1))
        self.launches, self.ants = self.launches + 1, self.ants + int(rounds.sum()) * ants
        self.busy_seconds += middles.sum() / places
        self.kernel_seconds += [makespan(column, places) for column in seconds.T]
        self.counts += len(rounds) * sample.loading_counts + rounds.sum() * sample.round_counts
        return makespan(middles, places)

    def _sample(self, kernel: Kernel, blocks: int, args: Launch, now: float) -> Sample:
        """Of the largest colony, which the others are charged as."""
        block = int(args.jobs[:, Job.size].argmax())
        wave = min(blocks, seats(self, args.problem, args.knobs.ants))
        # A team's parts change with each deal, but the room for them does not.
        size_class = round(3 * math.log2(args.results.shape[2]))
        crowd, in_shared = math.ceil(wave / self._card.multiprocessors), args.offsets[0] < kernel.shared_words
        kind = kernel.lanes, crowd, size_class, bool(args.jobs[block, Job.cooling]), *in_shared.tolist()
        if kind not in self._samples or now - self._samples[kind].taken > self._fresh_seconds:
            first, second = (
                self._model(kernel, args, block, wave, rounds) for rounds in (1, 1 + _SAMPLED_ROUNDS)
            )
            each = (second - first) / _SAMPLED_ROUNDS
            loading = np.maximum(first - each, 0)
            self._samples[kind] = Sample(now, loading[:2], each[:2], loading[2:], each[2:])
        return self._samples[kind]

    def _model(self, kernel: Kernel, args: Launch, block: int, wave: int, rounds: int) -> np.ndarray:
        """Its two times and its three counts, for so many rounds."""
        job = args.jobs[block : block + 1].copy()
        job[0, [Job.rounds, Job.settling, Job.overtime]] = rounds, 0, 0
        alone = args._replace(
            jobs=job,
            pause_after=layout.NEVER,
            work=args.work[:1],
            scores=np.zeros_like(args.scores[:1]),
            results=np.zeros_like(args.results[:1]),
        )
        modelled = model_block(kernel, alone, cases=[(self._card, wave)])
        if modelled.capacity(self._card) < wave:
            raise RuntimeError(f"the {self._card.name} holds fewer colonies than the search has planned for")
        self.registers, self.spill_bytes = modelled.registers, modelled.spill_bytes
        counts = modelled.instructions, modelled.instructions * modelled.active_lanes, modelled.sectors
        return np.array([*modelled.seconds(self._card, wave), *counts])


def makespan(seconds: np.ndarray, places: int) -> float:
    free = [0.0] * places
    for each in seconds.tolist():
        heapq.heapreplace(free, free[0] + each)
    return max(free)
