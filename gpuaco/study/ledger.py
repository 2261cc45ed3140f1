"""Runs that are stored as they end, so that a study goes on where it stopped."""

import contextlib
import json
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

from gpuaco.files import explaining, replace_atomically

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def key_of(*facts: Any) -> str:
    return json.dumps(facts, sort_keys=True)


class Ledger:
    """A file with a line of JSON for each run: its key, and then its figures."""

    def __init__(self, path: Path) -> None:
        self._path, self.rows = path, dict[str, list[Any]]()
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
        self._is_torn = bool(lines) and not lines[-1].endswith(b"\n")
        for line in lines:
            with contextlib.suppress(ValueError, TypeError):  # a killed process may leave half a line
                facts, *figures = json.loads(line)
                self.rows[key_of(*facts)] = figures

    def add(self, key: str, figures: Sequence[Any]) -> None:
        self.rows[key] = list(figures)
        with explaining(self._path), self._path.open("ab") as file:
            file.write(b"\n" * self._is_torn + _line(key, figures))
        self._is_torn = False

    def keep_only(self, rows: dict[str, list[Any]]) -> None:
        with replace_atomically(self._path) as file:
            file.writelines(_line(*item) for item in rows.items())
        self.rows, self._is_torn = rows, False


def _line(key: str, figures: Sequence[Any]) -> bytes:
    return json.dumps([json.loads(key), *figures]).encode() + b"\n"


def run_all(
    run: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int, warm_up: Callable[[], Any]
) -> Iterator[Answer]:
    """The answers as they come, from so many processes. One job runs in this process."""
    if tasks and jobs == 1:
        warm_up()
        yield from map(run, tasks)
    elif tasks:
        # Unlike a Pool, an executor reports a process that has died.
        others = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(
            min(jobs, len(tasks)), multiprocessing.get_context("spawn"), _begin, (warm_up,)
        )
        try:
            for future in as_completed([pool.submit(run, task) for task in tasks]):
                yield future.result()
        finally:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            pool.shutdown(cancel_futures=True)


def _begin(warm_up: Callable[[], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends them
    warm_up()
