"""Jobs run in processes of their own, so that a CUDA fault or a hang costs one job, and a deadline holds."""

import contextlib
import multiprocessing
import os
import pkgutil
import signal
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, Self

from gpuaco.devices.faults import cause
from gpuaco.solving import SearchWarning

Row = dict[str, Any]
# Names a context manager, as module:function, within which every process works: a test's stand-in.
STAND_IN = "GPUACO_STAND_IN"


class Job(NamedTuple):
    name: str
    work: Callable[..., Row]
    arguments: tuple[Any, ...]


def surroundings() -> contextlib.AbstractContextManager[object]:
    return pkgutil.resolve_name(name)() if (name := os.environ.get(STAND_IN)) else contextlib.nullcontext()


def _serve(pipe: Connection) -> None:
    os.setpgrp()  # so that the programs which a job starts end with it
    warnings.simplefilter("ignore", SearchWarning)  # what they say shows in the rows
    with surroundings(), contextlib.suppress(EOFError):
        while job := pipe.recv():
            try:
                pipe.send(job.work(*job.arguments))
            except Exception as error:  # the failure is the finding
                pipe.send({"error": cause(error), "traceback": traceback.format_exc()})


class Workers:
    def __init__(self, count: int, deadline: float) -> None:
        self._count, self._deadline = count, deadline
        self._processes: dict[Any, Any] = {}  # by their pipes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Row]]:
        """Each with its row as it ends, until the deadline."""
        waiting, running = list(jobs), dict[Any, Job]()
        while (waiting or running) and (left := self._deadline - time.monotonic()) > 0:
            while waiting and len(running) < self._count:
                pipe = next((pipe for pipe in self._processes if pipe not in running), None) or self._start()
                running[pipe] = waiting.pop(0)
                pipe.send(running[pipe])
            for pipe in wait(list(running), left):
                yield running.pop(pipe), self._answer(pipe)

    def _answer(self, pipe: Any) -> Row:
        try:
            row: Row = pipe.recv()
        except (EOFError, OSError):
            return {"error": f"its process died with status {self._end(pipe)}"}
        if "error" in row:  # after some faults, CUDA works again only in a new process
            self._end(pipe)
        return row

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        pipe, other_end = context.Pipe()
        self._processes[pipe] = process = context.Process(target=_serve, args=(other_end,))
        process.start()
        other_end.close()
        return pipe

    def _end(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        pipe.close()
        return int(process.exitcode)
