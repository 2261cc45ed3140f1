"""The time spent in compilers, in loading code and in getting a GPU ready, which a time limit leaves out."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

_lock = threading.RLock()  # re-entrant, since a signal handler may ask while its thread holds it
_depth = 0
_compilers = 0
_began = 0.0
_finished_seconds = 0.0
_functions = 0
_listeners: list[Callable[[int], None]] = []


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """Wraps a short wait that a process has only once, and that needs no word. May nest and overlap."""
    global _depth, _began, _finished_seconds
    with _lock:
        if not _depth:
            _began = time.monotonic()
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if not _depth:
                _finished_seconds += time.monotonic() - _began


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Wraps real compilation, not a load from the disk cache. It is off the clock, and announced."""
    global _compilers
    with off_the_clock():
        with _lock:
            _compilers += 1
        try:
            _tell_listeners()
            yield
        finally:
            with _lock:
                _compilers -= 1


def note_function() -> None:
    """A compiler has finished another function."""
    global _functions
    _functions += 1
    _tell_listeners()


def _tell_listeners() -> None:
    for listener in tuple(_listeners):
        listener(_functions)


def is_compiling() -> bool:
    return _compilers > 0


def compile_seconds() -> float:
    """This process's total off the clock so far, a wait in progress included."""
    with _lock:
        return _finished_seconds + (time.monotonic() - _began if _depth else 0.0)


def stopwatch() -> Callable[[], float]:
    """Gives the seconds on the clock since now."""
    origin = time.monotonic() - compile_seconds()
    return lambda: time.monotonic() - compile_seconds() - origin


@contextlib.contextmanager
def on_compile(listener: Callable[[int], None]) -> Iterator[None]:
    """Tell `listener` how many functions this process has compiled, as a compilation begins and goes on."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
