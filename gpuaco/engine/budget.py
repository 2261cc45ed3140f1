"""How far a run has come, and whether it must stop."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType
from typing import NamedTuple, Protocol

from gpuaco.kernels.compiler.compilation import compile_seconds, is_compiling

_PATIENCE = 3  # a search has settled once it has iterated this many times as long as its best plan took


class Flag(Protocol):
    """Like a `threading.Event`."""

    def is_set(self) -> bool: ...


class Limits(NamedTuple):
    time_limit: float | None = None
    iterations: int | None = None
    no_improvement: int | None = None

    def __str__(self) -> str:
        units = ("s", "iterations", "iterations without improvement")
        return " or ".join(f"{limit:,.10g} {unit}" for limit, unit in zip(self, units, strict=True) if limit)


class RunBudget:
    """Counts wall time from `started`, without compiling, loading code and opening a GPU."""

    def __init__(self, started: float, cancel: Flag | None = None) -> None:
        self.limits = Limits()
        self.iteration = 0
        self.last_improvement = 0  # an iteration
        self.earlier_seconds = 0.0  # before a resume
        self.settles_from = math.inf  # seconds
        self.best_since = math.inf  # likewise; only a feasible plan counts
        self.opened = 0.0  # likewise, when the first iteration ended
        self.interrupted = False
        self._origin, self._cancel = started - compile_seconds(), cancel

    @property
    def halt(self) -> str | None:
        """How it was told to stop, if it was."""
        if self.interrupted:
            return "interrupt"
        return "cancel" if self._cancel is not None and self._cancel.is_set() else None

    def elapsed(self) -> float:
        return self.earlier_seconds + time.monotonic() - compile_seconds() - self._origin

    def expired(self) -> bool:
        time_limit = self.limits.time_limit
        return bool(self.halt) or (time_limit is not None and self.elapsed() >= time_limit)

    def fraction(self) -> float | None:
        spent = zip((self.elapsed(), self.iteration), self.limits[:2], strict=True)
        return max((min(used / limit, 1.0) for used, limit in spent if limit), default=None)

    def reason_to_stop(self) -> str | None:
        _, iterations, patience = self.limits
        if halt := self.halt:
            return halt
        if iterations is not None and self.iteration >= iterations:
            return "iterations"
        if patience is not None and self.iteration - self.last_improvement >= patience:
            return "no_improvement"
        if self.expired():
            return "time_limit"
        settled = self.opened + _PATIENCE * (self.best_since - self.opened)
        return "settled" if self.iteration and self.elapsed() >= max(self.settles_from, settled) else None

    @contextlib.contextmanager
    def catching_signals(self, *, terminate: bool) -> Iterator[None]:
        """Turn Ctrl-C, and SIGTERM if asked, into a request to stop. The caller's own handlers stay."""
        replaceable: dict[int, list[object]] = {
            signal.SIGINT: [signal.default_int_handler],
            signal.SIGTERM: [signal.default_int_handler, *[signal.SIG_DFL] * terminate],
        }
        with contextlib.ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number, handlers in replaceable.items():
                    if signal.getsignal(number) in handlers:
                        restore.callback(signal.signal, number, signal.signal(number, self._interrupt))
            yield

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.interrupted = True
        if is_compiling():  # a compiler never asks whether it should stop
            raise KeyboardInterrupt
