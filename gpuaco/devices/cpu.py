"""Blocks on CPU threads."""

import collections
import contextlib
import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.devices.base import QUEUED_LAUNCHES, Arrays, Idle, Multiprocessors, Stop
from gpuaco.kernels.runtime import Kernel, compiled

_CGROUP = Path("/sys/fs/cgroup")
_MEMINFO = Path("/proc/meminfo")
_ASSUMED_MEMORY = 8 << 30
_NO_SHARED_MEMORY = np.empty(0, np.int32)


class CpuDevice:
    """Compiled bodies release the GIL, so plain threads run them in parallel, each taking the next block."""

    name = "cpu"
    xp: Any = np
    is_gpu = False
    multiprocessors = Multiprocessors()
    latency = 0.0

    def __init__(self, threads: int | None = None) -> None:
        self.width = self._threads = threads or usable_cores()
        # The caller is a worker too. The others start on first use and end with the device.
        self._helpers = ThreadPoolExecutor(max(self._threads - 1, 1), thread_name_prefix="gpuaco")

    def __str__(self) -> str:
        return f"cpu ({self.width} thread{'s' * (self.width > 1)})"

    def free_memory(self) -> int:
        free = _ASSUMED_MEMORY
        with contextlib.suppress(AttributeError, OSError, ValueError):
            free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        with contextlib.suppress(OSError, IndexError, ValueError):
            free = int(_MEMINFO.read_text().split("MemAvailable:")[1].split()[0]) << 10
        with contextlib.suppress(OSError, ValueError):
            free = min(free, int((_CGROUP / "memory.max").read_text()))
        return free

    def upload(self, arrays: Arrays) -> Arrays:
        return arrays

    def download(self, arrays: Arrays) -> Arrays:
        return arrays

    def launch(self, kernel: Kernel, blocks: int, args: Any, stop: Stop = None, idle: Idle = None) -> bool:
        return self._run(kernel, blocks, [args], stop, idle)

    def enqueue(
        self,
        kernel: Kernel,
        blocks: int,
        passes: Sequence[Any],
        stop: Stop = None,
        ahead: int = QUEUED_LAUNCHES,
    ) -> bool:
        return self._run(kernel, blocks, passes, stop, None)

    def _run(self, kernel: Kernel, blocks: int, passes: Sequence[Any], stop: Stop, idle: Idle) -> bool:
        """After each pass a block goes to the back of the queue, so three can keep two threads busy."""
        body: Any = compiled(kernel.body)
        waiting = collections.deque((block, 0) for block in range(blocks))
        skipped = False

        def work() -> None:
            nonlocal skipped
            try:
                while task := _next_of(waiting):
                    if skipped or (stop is not None and stop()):
                        skipped = True
                        return
                    block, turn = task
                    body(passes[turn], block, 0, 1, _NO_SHARED_MEMORY)
                    if turn + 1 < len(passes):
                        waiting.append((block, turn + 1))
                if idle is not None:
                    idle()
            except BaseException:
                skipped = True
                raise

        workers = min(self._threads, blocks)
        if hasattr(body, "compile") and (not blocks or (workers > 1 and not body.overloads)):
            # No call would compile it, or a helper's might, where Ctrl-C cannot reach the compiler.
            body.compile(tuple(map(body.typeof_pyval, (passes[0], 0, 0, 1, _NO_SHARED_MEMORY))))
        helpers = [self._helpers.submit(work) for _ in range(workers - 1)]
        try:
            work()
        finally:
            helpers = [helper for helper in helpers if not helper.cancel()]
            for helper in helpers:
                helper.exception()  # waits, whatever has gone wrong
        for helper in helpers:
            helper.result()
        return not skipped


def _next_of(waiting: "collections.deque[tuple[int, int]]") -> tuple[int, int] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def usable_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, (_CGROUP / "cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
