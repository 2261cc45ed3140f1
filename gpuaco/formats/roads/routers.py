"""What any source of travel between points gives."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Protocol

import numpy as np

from gpuaco.instance import metrics
from gpuaco.instance.validation import RowNamer, limit

Watcher = Callable[[float, str], None]  # the share of some work that is done, and words on it
WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Table(NamedTuple):
    metres: np.ndarray  # [from, to], with inf where there is no way
    seconds: np.ndarray
    notes: list[str]


class Router(Protocol):
    has_profiles: bool
    has_roads: bool

    def require_profiles(self, profiles: Iterable[str]) -> None:
        """Refuse a fleet in which some profile would get another's times."""

    def table(self, lonlats: np.ndarray, profile: str, name_row: RowNamer, *, may_skip: bool) -> Table:
        """With `may_skip`, a point that is far from any road has no way to it, and is not refused."""


class StraightLines:
    has_profiles = has_roads = False

    def __init__(self, kilometres_an_hour: float) -> None:
        self.kilometres_an_hour = limit(kilometres_an_hour, "speed")

    def require_profiles(self, profiles: Iterable[str]) -> None:
        """The speed holds for all."""

    def table(self, lonlats: np.ndarray, profile: str, name_row: RowNamer, *, may_skip: bool) -> Table:
        rows = np.arange(len(lonlats))
        kilometres = metrics.between(lonlats[:, ::-1], rows[:, None], rows, "great_circle", "none")
        return Table(1000 * kilometres, 3600 * kilometres / self.kilometres_an_hour, [])


def tell(share: float, words: str) -> None:
    if watcher := WATCHER.get():
        watcher(share, words)


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """It hears how slow work is getting on."""
    token = WATCHER.set(watcher)
    try:
        yield
    finally:
        WATCHER.reset(token)
