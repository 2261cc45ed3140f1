"""Showing work while it runs: a live bar on a terminal, plain lines elsewhere."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gpuaco.bar import SECONDS_BETWEEN_LINES, is_a_terminal, new_bar, showing_share
from gpuaco.cli.console import say
from gpuaco.text import abbreviated, amount, counted

if TYPE_CHECKING:
    from gpuaco.result import Progress


@contextmanager
def showing_progress(*, quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the callback for `solve`."""
    if quiet or sys.stderr is None:
        yield None
    elif is_a_terminal():
        with _live_bar() as show:
            yield show
    else:
        yield PlainLines()


@contextmanager
def showing_roads(*, quiet: bool) -> Iterator[None]:
    """While a map is prepared, or a server's answers arrive."""
    from gpuaco.formats.roads.routers import watching

    with showing_share(quiet=quiet) as show, watching(show):
        yield


class Pace:
    """Rates since the first report, which leaves out set-up and the work before a resume."""

    def __init__(self) -> None:
        self.first: Progress | None = None

    def describe(self, progress: Progress) -> list[str]:
        first = self.first = self.first or progress
        seconds = progress.seconds - first.seconds
        parts = []
        if progress.fraction is not None and (advance := progress.fraction - (first.fraction or 0)) > 0:
            parts.append(f"{_clock(max(0, 1 - progress.fraction) * seconds / advance)} left")
        parts.append(f"{'best' if progress.feasible else 'infeasible'} {amount(progress.cost)}")
        parts.append(counted(progress.vehicles, "vehicle"))
        if seconds > 0:
            parts.append(f"{abbreviated((progress.ants - first.ants) / seconds)} ants/s")
        return [*parts, progress.device]


class PlainLines:
    def __init__(self) -> None:
        self.pace = Pace()
        self.due = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self.due:
            self.due = progress.seconds + SECONDS_BETWEEN_LINES
            say(f"{progress.seconds:6.1f} s: {', '.join(self.pace.describe(progress))}")


@contextmanager
def _live_bar() -> Iterator[Callable[[Progress], None]]:
    pace = Pace()
    with new_bar() as bar:
        task = bar.add_task("setting up", total=None)

        def show(progress: Progress) -> None:
            # A bar that reached its total would stop spinning while the search still ends.
            total = None if progress.fraction is None else 1.001
            text = "  ".join(pace.describe(progress))
            bar.update(task, total=total, completed=progress.fraction, description=text)

        yield show


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
