"""`gpuaco solve`."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from gpuaco.algorithms import find_algorithm
from gpuaco.cli.console import BAD_INPUT, DEVICE_FAILED, INFEASIBLE, INTERRUPTED, answer, say, saying_warnings
from gpuaco.cli.options import (
    ALGORITHM,
    FILE,
    Command,
    assignments,
    input_files,
    load_instance,
    load_prior,
    options_under,
    problem_options,
    seconds,
    take_problem,
)
from gpuaco.cli.outputs import Outputs, output_option, plan_options, uninterrupted
from gpuaco.cli.overwriting import refuse_overwriting
from gpuaco.cli.plan_in_use import plan_in_use_options, take_rules
from gpuaco.cli.plan_mode import planned_reply
from gpuaco.cli.progress import showing_progress
from gpuaco.cli.several import NAME, solve_several
from gpuaco.cli.start_up import StartUp
from gpuaco.errors import InputError, RoutingError, SearchWarning

if TYPE_CHECKING:
    from gpuaco.result import Result

DEVICES = ("auto", "cpu", "cuda", "cuda:0", "cuda:all", "reference")

search_option = options_under("The search")


@click.command(cls=Command)
@click.argument("files", type=FILE, nargs=-1, metavar="[FILE]...")
@click.option("--demo", is_flag=True, help="Solve a generated instance in place of FILE.")
@problem_options
@search_option(
    "-a",
    "--algorithm",
    type=ALGORITHM,
    default="focused",
    help="Default: focused. The others follow their papers. Or your own: mine.py:MyColony.",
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
@search_option("--initial", type=FILE, metavar="SOLUTION", help="Start from this earlier plan.")
@search_option("--prior", type=FILE, metavar="FILE", help="A weight for each arc: .npy, or SciPy's .npz.")
@search_option("--checkpoint", type=FILE, metavar="FILE", help="Save the search as it goes.")
@search_option("--resume", type=FILE, metavar="FILE", help="Continue a saved search.")
@search_option("--scheduler", metavar="ADDRESS", help="Run the colonies on a Dask cluster.")
@plan_in_use_options
@plan_options
@output_option(
    "--plot", type=FILE, metavar="FILE", help="Draw routes, times and convergence: .png, .svg, .pdf."
)
@output_option("--trail", is_flag=True, help="Add the pheromone to the plot.")
@output_option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@output_option(
    "--format",
    "form",
    type=click.Choice(["summary", "json", "vroom"], case_sensitive=False),
    help="What is printed. vroom: the reply to a VROOM request, errors included. Default: summary.",
)
@output_option("-g", "--geometry", is_flag=True, help="VROOM's reply, with each route's shape and distances.")
@output_option(
    "-c", "--plan-mode", is_flag=True, help="VROOM's reply for the request's steps, with no search."
)
@output_option("-q", "--quiet", is_flag=True, help="No progress, and no messages about the search.")
@click.pass_context
def solve(
    context: click.Context, /, as_json: bool, form: str | None, plan_mode: bool, **options: Any
) -> None:
    """Find routes.

    FILE is a table of stops (a workbook, CSV or JSON), a matrix, a VROOM request, or a benchmark
    instance: VRPLIB, TSPLIB, OR-Library, Solomon, Cordeau, or Li and Lim. With no limit given, the
    algorithm picks its own budget and says so.

    Several files are solved as one batch, within one time limit: -o 'plans/{name}.sol'.
    """
    if as_json and form not in (None, "json"):
        raise click.UsageError(f"--json does not go with --format {form}.")
    if plan_mode or options["geometry"]:
        if as_json or form not in (None, "vroom"):
            raise click.UsageError("--geometry and --plan-mode go with --format vroom only.")
        form = "vroom"
    with _replying_to_errors() if form == "vroom" else nullcontext():
        if plan_mode:
            answer(json.dumps(planned_reply(context, options)))
            return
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
    files: tuple[str, ...],
    demo: bool,
    outputs: tuple[str, ...],
    plot: str | None,
    trail: bool,
    tiles: str | None,
    force: bool,
    form: str,
    geometry: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Returns the exit status."""
    from gpuaco.formats.writing.tiles import tile_address
    from gpuaco.formats.writing.vroom import require_request

    problem = take_problem(context, options)
    file = files[0] if files else None
    for name in ("matrix", "durations"):
        if file is None and not demo and isinstance(problem[name], str):  # a matrix alone
            file, problem[name] = problem[name], None
    if demo == (file is not None):
        raise click.UsageError("give either a FILE or --demo.")
    if trail and plot is None:
        raise click.UsageError("--trail needs --plot FILE.")
    written = Outputs(outputs, plot, trail, tile_address(tiles or True), force, quiet)
    if len(files) > 1 or (files and any(NAME in path for path in written.paths)):
        return solve_several(files, problem, written, form, options)
    refuse_overwriting(
        [*written.paths, options["checkpoint"]], [file, *input_files(problem), options["prior"]]
    )
    refuse_overwriting(written.paths, [options["resume"]])
    refuse_overwriting([options["checkpoint"]], [options["initial"]])
    written.check()  # before a long read
    start_up = context.ensure_object(StartUp)
    with start_up.reading():
        instance = load_instance(file, problem, explains=not quiet)
        options["prior"] = load_prior(options["prior"])
        options |= take_rules(options, instance)
    written._replace(force=True).check(instance)
    if form == "vroom":
        require_request(instance, geometry=geometry)

    with showing_progress(quiet=quiet) as callback, saying_warnings():
        from gpuaco import solving  # loads numba, which bad input need not wait for

        warnings.simplefilter("ignore", SearchWarning)  # the log has the same words
        log = None if quiet else say
        find_algorithm(options["algorithm"])  # its import is part of the start-up
        started = start_up.origin(options["time_limit"], instance.router.seconds if instance.router else 0)
        result = solving.solve(instance, **options, force=force, callback=callback, log=log, started=started)

    with uninterrupted(), saying_warnings():
        if result.stopped_by == "error" and quiet:
            say(result.notes[-1])
        saved = written.save_plans(result)
        _print(result, form, geometry=geometry, with_all_routes=not saved)
    written.save_plot(result)
    if result.stopped_by == "interrupt":
        return INTERRUPTED
    if result.stopped_by == "error" and saved:
        return DEVICE_FAILED
    return BAD_INPUT if not saved else 0 if result.feasible else INFEASIBLE


def _print(result: Result, form: str, *, geometry: bool, with_all_routes: bool) -> None:
    from gpuaco.formats.writing.json_files import to_json
    from gpuaco.formats.writing.sol import as_sol

    if form == "summary":
        answer(result.summary())
    else:
        answer(
            to_json(result.to_dict()) if form == "json" else json.dumps(result.to_vroom(geometry=geometry))
        )
    if with_all_routes and form == "summary":
        answer(as_sol(result))
    if not result.feasible:
        remedy = "Search for longer, loosen a limit, or see what fits with --allow-unserved."
        say(f"No feasible solution was found: {result.violations[0]}. {remedy}")
