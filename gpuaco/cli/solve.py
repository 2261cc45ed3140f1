"""`gpuaco solve`."""

from __future__ import annotations

import json
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from gpuaco.algorithms import NAMES, find_algorithm
from gpuaco.cli.console import BAD_INPUT, DEVICE_FAILED, INFEASIBLE, INTERRUPTED, answer, say, saying_warnings
from gpuaco.cli.options import (
    FILE,
    Command,
    assignments,
    input_files,
    load_instance,
    options_under,
    problem_options,
    seconds,
    take_problem,
)
from gpuaco.cli.overwriting import refuse_overwriting
from gpuaco.cli.progress import showing_progress
from gpuaco.cli.start_up import StartUp
from gpuaco.errors import InputError, RoutingError, SearchWarning
from gpuaco.plotting.figures import check_picture_path

if TYPE_CHECKING:
    from gpuaco.result import Result

DEVICES = ("auto", "cpu", "cuda", "cuda:0", "cuda:all", "reference")

search_option = options_under("The search")
output_option = options_under("Output")


@click.command(cls=Command)
@click.argument("file", type=FILE, required=False)
@click.option("--demo", is_flag=True, help="Solve a generated instance in place of FILE.")
@problem_options
@search_option(
    "-a",
    "--algorithm",
    type=click.Choice(list(NAMES), case_sensitive=False),
    default="focused",
    help="Default: focused. The others follow their papers.",
)
@search_option(
    "-t", "--time-limit", type=seconds, metavar="SECONDS", help="Wall clock, with set-up; or like 5m."
)
@search_option("--iterations", type=int, metavar="N", help="Fixed work, for a run that repeats exactly.")
@search_option("--no-improvement", type=int, metavar="N", help="Stop after N iterations without a gain.")
@search_option("--seed", type=int, default=0, metavar="S", help="Default: 0.")
@search_option("--colonies", type=int, metavar="C", help="Default: what suits the device and the budget.")
@search_option(
    "--set",
    multiple=True,
    callback=assignments,
    metavar="NAME=VALUE",
    help="An algorithm's parameter. May be repeated.",
)
@search_option(
    "--device",
    default="auto",
    metavar="DEVICE",
    shell_complete=lambda context, option, typed: [name for name in DEVICES if name.startswith(typed)],
    help="auto (default), cpu, cuda, cuda:N, cuda:all or reference.",
)
@search_option("--threads", type=int, metavar="N", help="CPU threads. Default: all usable cores.")
@search_option("--initial", type=FILE, metavar="SOLUTION", help="Start from this solution.")
@search_option("--checkpoint", type=FILE, metavar="FILE", help="Save the search as it goes.")
@search_option("--resume", type=FILE, metavar="FILE", help="Continue a saved search.")
@search_option("--scheduler", metavar="ADDRESS", help="Run the colonies on a Dask cluster.")
@output_option(
    "-o",
    "--output",
    "outputs",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Write .xlsx, .html, .csv, .json, .geojson or .sol. May be repeated.",
)
@output_option(
    "--tiles", metavar="URL", help="The street map that a page offers, or none. Default: OpenStreetMap."
)
@output_option(
    "--plot", type=FILE, metavar="FILE", help="Draw routes, times and convergence: .png, .svg, .pdf."
)
@output_option("--trail", is_flag=True, help="Add a published algorithm's pheromone to the plot.")
@output_option("--force", is_flag=True, help="Replace a file that is no earlier plan, plot or checkpoint.")
@output_option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@output_option(
    "--format",
    "form",
    type=click.Choice(["summary", "json", "vroom"], case_sensitive=False),
    help="What is printed. vroom: the reply to a VROOM request, errors included. Default: summary.",
)
@output_option("-q", "--quiet", is_flag=True, help="No progress, and no messages about the search.")
@click.pass_context
def solve(context: click.Context, /, as_json: bool, form: str | None, **options: Any) -> None:
    """Find routes.

    FILE is a table of stops (a workbook, CSV or JSON), a matrix, a VROOM request, or a benchmark
    instance: VRPLIB, TSPLIB, OR-Library, Solomon, Cordeau, or Li and Lim. With no limit given, the
    algorithm picks its own budget and says so.
    """
    if as_json and form not in (None, "json"):
        raise click.UsageError(f"--json does not go with --format {form}.")
    with _replying_to_errors() if form == "vroom" else nullcontext():
        status = _solve(context, form="json" if as_json else form or "summary", **options)
    context.exit(status)


@contextmanager
def _replying_to_errors() -> Iterator[None]:
    from gpuaco.formats.writing import vroom

    try:
        yield
    except Exception as error:
        code = vroom.INPUT_ERROR if isinstance(error, InputError | click.UsageError) else vroom.INTERNAL_ERROR
        code = vroom.ROUTING_ERROR if isinstance(error, RoutingError) else code
        answer(json.dumps(vroom.error_reply(code, str(error))))
        raise


def _solve(
    context: click.Context,
    file: str | None,
    demo: bool,
    outputs: tuple[str, ...],
    plot: str | None,
    trail: bool,
    tiles: str | None,
    force: bool,
    form: str,
    quiet: bool,
    **options: Any,
) -> int:
    """Returns the exit status."""
    from gpuaco.formats.writing import check_plan_path
    from gpuaco.formats.writing.tiles import tile_address
    from gpuaco.formats.writing.vroom import require_request

    problem = take_problem(context, options)
    for name in ("matrix", "durations"):
        if file is None and not demo and isinstance(problem[name], str):  # a matrix alone
            file, problem[name] = problem[name], None
    if demo == (file is not None):
        raise click.UsageError("give either a FILE or --demo.")
    if trail and (plot is None or options["algorithm"] == "focused"):
        raise click.UsageError("--trail needs --plot FILE and a published algorithm, such as -a paco.")
    refuse_overwriting([*outputs, plot, options["checkpoint"]], [file, *input_files(problem)])
    refuse_overwriting([*outputs, plot], [options["resume"]])
    refuse_overwriting([options["checkpoint"]], [options["initial"]])
    if plot is not None:
        check_picture_path(plot, force=force)
    tiles = tile_address(tiles or True)
    for path in outputs:
        check_plan_path(path, force=force)  # before a long read
    start_up = context.ensure_object(StartUp)
    with start_up.reading():
        instance = load_instance(file, problem, explains=not quiet)
    for path in outputs:
        check_plan_path(path, instance, force=True)  # now for what depends on the instance
    if form == "vroom":
        require_request(instance)

    with showing_progress(quiet=quiet) as callback, saying_warnings():
        from gpuaco import solving  # loads numba, which bad input need not wait for

        warnings.simplefilter("ignore", SearchWarning)  # the log has the same words
        log = None if quiet else say
        find_algorithm(options["algorithm"])  # its import is part of the start-up
        started = start_up.origin(options["time_limit"], instance.router.seconds if instance.router else 0)
        result = solving.solve(instance, **options, force=force, callback=callback, log=log, started=started)

    with _uninterrupted(), saying_warnings():
        if result.stopped_by == "error" and quiet:
            say(result.notes[-1])
        saved = _save(result, outputs, tiles, force=force, quiet=quiet)
        _print(result, form, with_all_routes=not saved)
    if plot is not None:
        with saying_warnings():
            result.plot(plot, trail=trail and result.trail is not None, force=force)
        if not quiet:
            say(f"Wrote {plot}")
    if result.stopped_by == "interrupt":
        return INTERRUPTED
    if result.stopped_by == "error" and saved:
        return DEVICE_FAILED
    return BAD_INPUT if not saved else 0 if result.feasible else INFEASIBLE


def _save(result: Result, paths: Sequence[str], tiles: str | None, *, force: bool, quiet: bool) -> bool:
    """Write every file that can be written. False if one could not."""
    saved = True
    for path in paths:
        try:
            result.write(path, tiles=tiles or False, force=force)
        except InputError as error:
            say(f"Error: {error}. The routes follow on standard output.")
            saved = False
        else:
            if not quiet:
                say(f"Wrote {path}")
    return saved


def _print(result: Result, form: str, *, with_all_routes: bool) -> None:
    from gpuaco.formats.writing.json_files import to_json
    from gpuaco.formats.writing.sol import as_sol

    if form == "summary":
        answer(result.summary())
    else:
        answer(to_json(result.to_dict()) if form == "json" else json.dumps(result.to_vroom()))
    if with_all_routes and form == "summary":
        answer(as_sol(result))
    if not result.feasible:
        remedy = "Search for longer, loosen a limit, or see what fits with --allow-unserved."
        say(f"No feasible solution was found: {result.violations[0]}. {remedy}")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """An impatient second Ctrl-C must not cost the solution that the first one is saving."""
    previous = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
