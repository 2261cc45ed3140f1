"""Telling the loading of the program from the reading of its input, for the time limit."""

import builtins
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

LARGEST_SHARE = 0.1  # of a time limit. Loading takes as long for any input, and could fill a short one.


class StartUp:
    """All of the command's time before the search is loading, except what `reading` claims."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._reading_seconds = 0.0

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Without its imports, since each reader loads only once a file turns out to need it.

        The time that a geocoder takes is neither reading nor loading.
        """
        from gpuaco.formats.addresses.waiting import SECONDS_WAITED

        waited_before = SECONDS_WAITED.get()
        plain_import, outermost, began = builtins.__import__, threading.Lock(), time.monotonic()

        def timed_import(*arguments: Any, **keywords: Any) -> Any:
            if not outermost.acquire(blocking=False):
                return plain_import(*arguments, **keywords)
            asked = time.monotonic()
            try:
                return plain_import(*arguments, **keywords)
            finally:
                self._reading_seconds -= time.monotonic() - asked
                outermost.release()

        builtins.__import__ = timed_import
        try:
            yield
        finally:
            builtins.__import__ = plain_import
            waited = SECONDS_WAITED.get() - waited_before
            self._reading_seconds += time.monotonic() - began - waited
            self._began += waited

    def origin(self, time_limit: float | None, waited: float) -> float:
        """The moment from which the limit counts. `waited` is the part of the reading that a server took."""
        now = time.monotonic()
        loading = min(now - self._began - self._reading_seconds, LARGEST_SHARE * (time_limit or 0))
        return now - loading - max(self._reading_seconds - waited, 0)
