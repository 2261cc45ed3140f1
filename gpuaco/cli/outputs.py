"""The files that `gpuaco solve` writes for a result."""

from __future__ import annotations

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from gpuaco.cli.console import say, saying_warnings
from gpuaco.cli.options import FILE, all_of, options_under
from gpuaco.errors import InputError
from gpuaco.plotting.figures import check_picture_path

if TYPE_CHECKING:
    from gpuaco.instance import Instance
    from gpuaco.result import Result

output_option = options_under("Output")
_PLAN_OPTIONS = [
    output_option(
        "-o",
        "--output",
        "outputs",
        type=FILE,
        multiple=True,
        metavar="FILE",
        help="Write .xlsx, .html, .zip (for drivers), .gpx, .csv, .json, .geojson or .sol. May be repeated.",
    ),
    output_option(
        "--tiles", metavar="URL", help="The street map that a page offers, or none. Default: OpenStreetMap."
    ),
    output_option(
        "--force", is_flag=True, help="Replace a file that is no earlier plan, plot or checkpoint."
    ),
]
plan_options = all_of(_PLAN_OPTIONS)


class Outputs(NamedTuple):
    plans: Sequence[str]
    plot: str | None
    trail: bool
    tiles: str | None
    force: bool
    quiet: bool

    @property
    def paths(self) -> list[str]:
        return [*self.plans, *filter(None, [self.plot])]

    def named(self, placeholder: str, name: str) -> Outputs:
        plans = [path.replace(placeholder, name) for path in self.plans]
        return self._replace(plans=plans, plot=self.plot and self.plot.replace(placeholder, name))

    def check(self, instance: Instance | None = None) -> None:
        from gpuaco.formats.writing import check_plan_path

        if self.plot is not None:
            check_picture_path(self.plot, force=self.force)
        for path in self.plans:
            check_plan_path(path, instance, force=self.force)

    def save_plans(self, result: Result) -> bool:
        """Write every file that can be written. False if one could not."""
        saved = True
        for path in self.plans:
            try:
                with saying_warnings():
                    result.write(path, tiles=self.tiles or False, force=self.force)
            except InputError as error:
                say(f"Error: {error}. The routes follow on standard output.")
                saved = False
            else:
                self._tell(path)
        return saved

    def save_plot(self, result: Result) -> None:
        if self.plot is not None:
            with saying_warnings():
                result.plot(self.plot, trail=self.trail and result.trail is not None, force=self.force)
            self._tell(self.plot)

    def save_all(self, result: Result) -> bool:
        """Without a word on each file, and without an error that would end a batch."""
        silent = self._replace(quiet=True)
        saved = silent.save_plans(result)
        try:
            silent.save_plot(result)
        except InputError as error:
            say(f"Error: {error}")
            return False
        return saved

    def _tell(self, path: str) -> None:
        if not self.quiet:
            say(f"Wrote {path}")


@contextmanager
def uninterrupted() -> Iterator[None]:
    """An impatient second Ctrl-C must not cost the solution that the first one is saving."""
    previous = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
