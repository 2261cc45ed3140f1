"""Waiting for a geocoder: taking turns, and counting the time, which is no part of a time limit."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SECONDS_WAITED = ContextVar("seconds_waited", default=0.0)


class Pace:
    """One question at a time, whatever the thread, and a pause after each."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.next_moment = 0.0


@contextmanager
def waiting() -> Iterator[None]:
    began = time.monotonic()
    try:
        yield
    finally:
        SECONDS_WAITED.set(SECONDS_WAITED.get() + time.monotonic() - began)
