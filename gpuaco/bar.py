"""A progress bar on standard error."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

SECONDS_BETWEEN_LINES = 3.0


def is_a_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def new_bar() -> Bar:
    """While it is up, rich prints whatever else goes to standard error above it."""
    from rich.console import Console
    from rich.progress import BarColumn, SpinnerColumn, TextColumn
    from rich.progress import Progress as Bar

    console = Console(file=sys.stderr)
    spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
    columns = spinner, BarColumn(bar_width=None), TextColumn("{task.description}", markup=False)
    return Bar(*columns, console=console, transient=True, refresh_per_second=5, redirect_stdout=False)


@contextmanager
def showing_share(*, quiet: bool) -> Iterator[Callable[[float, str], None]]:
    """Gives a function for the share that is done, and words on it. Without a terminal it prints lines."""
    if quiet or sys.stderr is None:
        yield lambda share, words: None
    elif is_a_terminal():
        with new_bar() as bar:
            task = bar.add_task("setting up", total=None)
            yield lambda share, words: bar.update(task, total=1.001, completed=share, description=words)
    else:
        due = 0.0

        def tell(share: float, words: str) -> None:
            nonlocal due
            if time.monotonic() >= due or share == 1:
                due = time.monotonic() + SECONDS_BETWEEN_LINES
                with suppress(OSError):  # the work goes on, even if nobody listens
                    print(f"{share:4.0%}: {words}", file=sys.stderr, flush=True)

        yield tell
