"""`gpuaco study`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpuaco.algorithms import check_choice, find_algorithm
from gpuaco.bar import showing_share
from gpuaco.cli.console import BAD_INPUT, INTERRUPTED, answer, say
from gpuaco.cli.options import (
    ALGORITHM,
    FILE,
    Command,
    assignments,
    options_under,
    problem_options,
    seconds,
    take_problem,
)
from gpuaco.cli.several import load_each, names_of
from gpuaco.errors import InputError
from gpuaco.files import explaining

if TYPE_CHECKING:
    from gpuaco.instance import Instance
    from gpuaco.study.ledger import Ledger
    from gpuaco.study.trials import Contender, Trial

run_option = options_under("The runs")
output_option = options_under("Output")


@click.command(cls=Command, short_help="Compare algorithms over instances and seeds.")
@click.argument("files", type=FILE, nargs=-1, required=True)
@problem_options
@run_option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    default=["focused"],
    metavar="'NAME [PARAMETER=VALUE ...]'",
    help="Like paco, 'focused trail=0' or mine.py:MyColony. May be repeated.",
)
@run_option(
    "--seeds", type=click.IntRange(1, 10_000), default=10, metavar="N", help="From 1 to N. Default: 10."
)
@run_option("-t", "--time-limit", type=seconds, metavar="SECONDS", help="For each run.")
@run_option("--iterations", type=int, metavar="N", help="For each run.")
@run_option("--colonies", type=int, metavar="C", help="As for solve.")
@run_option("--device", default="cpu", metavar="DEVICE", help="Default: cpu.")
@run_option("--threads", type=int, default=1, metavar="N", help="For each run. Default: 1.")
@run_option(
    "--jobs",
    type=click.IntRange(0, 4096),
    default=1,
    metavar="N",
    help="Runs at a time; 0 only writes the tables.",
)
@output_option(
    "-o", "--output", type=FILE, required=True, metavar="DIR", help="For the runs, tables and curves."
)
@output_option("--force", is_flag=True, help="Replace files in a folder that holds no study.")
@output_option("-q", "--quiet", is_flag=True, help="No progress.")
@click.pass_context
def study(
    context: click.Context,
    files: Sequence[str],
    algorithms: Sequence[str],
    seeds: int,
    jobs: int,
    output: str,
    force: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Run each algorithm on each of the FILES with each seed.

    Gaps are to the .sol beside a file, or else to the best run. The same command goes on where it stopped.
    """
    from gpuaco.engine.options import MOST_THREADS, count, settings
    from gpuaco.study.comparing import Comparison
    from gpuaco.study.report import write_report
    from gpuaco.study.trials import Case, Run, Trial

    problem, names = take_problem(context, options), names_of(files)
    settings(0, options["colonies"], None, options["time_limit"], options["iterations"])
    count(options["threads"], "threads", MOST_THREADS)
    contenders = {
        own.label: own for own in (_contender(context, text, options["device"]) for text in algorithms)
    }
    ledger = _open(folder := Path(output), force=force)
    instances, errors = load_each(files, problem)
    cases = [Case.of(names[file], own, _known_cost(file, own)) for file, own in instances.items()]
    if not cases:
        context.exit(BAD_INPUT)
    codes, numbers = {label: own.code for label, own in contenders.items()}, range(1, seeds + 1)
    # The contenders take turns, so that a busy machine slows them alike.
    trials = [
        Trial.of(case, own, codes[label], seed, options)
        for seed in numbers
        for case in cases
        for label, own in contenders.items()
    ]
    status = _run_the_rest(trials, ledger, jobs, quiet=quiet) if jobs else 0
    runs = [(trial, Run(*ledger.rows[trial.key])) for trial in trials if trial.key in ledger.rows]
    answer(write_report(Comparison(cases, list(contenders), numbers, runs), folder))
    if not quiet:
        say(f"Wrote the tables and the curves of {len(runs):,} of {len(trials):,} runs to {folder}")
    context.exit(status or BAD_INPUT * bool(errors))


def _contender(context: click.Context, text: str, device: str) -> Contender:
    from gpuaco.study.trials import Contender

    option = next(each for each in context.command.params if each.name == "algorithms")
    name, *words = text.split() or [""]
    contender = Contender(ALGORITHM.convert(name, option, context), assignments(context, option, words) or {})
    kind = find_algorithm(contender.algorithm, reference=device == "reference")
    check_choice(contender.algorithm, kind, contender.parameters, spreads=device == "cuda:all")
    return contender


def _open(folder: Path, *, force: bool) -> Ledger:
    from gpuaco.study.ledger import Ledger
    from gpuaco.study.report import FILES, LEDGER

    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        ledger, taken = Ledger(folder / LEDGER), [name for name in FILES if (folder / name).exists()]
        is_ours = LEDGER in taken and (ledger.rows or not (folder / LEDGER).stat().st_size)
        if taken and not (is_ours or force):
            raise InputError(
                f"cannot write {folder / taken[0]}: it exists, and the folder holds no study; "
                "choose another, or replace it with --force"
            )
        (folder / LEDGER).touch()
    return ledger


def _known_cost(file: str, instance: Instance) -> float | None:
    """The checker's, so that it is rounded like the runs'."""
    from gpuaco.formats.reading import read_solution
    from gpuaco.plan import check

    if not (path := Path(file.removesuffix(".gz")).with_suffix(".sol")).is_file():
        return None
    try:
        report = check(instance, read_solution(path, instance))
        if report.feasible:
            return report.cost
        fault = f"{path}: {report.violations[0]}"
    except InputError as error:
        fault = str(error)
    say(f"{fault}. So the gaps on {file} are to the best run.")
    return None


def _run_the_rest(trials: Sequence[Trial], ledger: Ledger, jobs: int, *, quiet: bool) -> int:
    """Returns the exit status."""
    from gpuaco.study.ledger import run_all
    from gpuaco.study.trials import run, warm_up

    waiting, failures = {trial.key: trial for trial in trials if trial.key not in ledger.rows}, set[str]()
    try:
        with showing_share(quiet=quiet) as show:
            for key, outcome in run_all(run, list(waiting.values()), jobs, warm_up):
                trial, done = waiting.pop(key), len(trials) - len(waiting)
                if not isinstance(outcome, str):
                    ledger.add(key, outcome)
                elif (
                    words := f"Error: {trial.contender.label} on {trial.case.name}: {outcome}"
                ) not in failures:
                    failures.add(words)
                    say(words)
                show(done / len(trials), f"{done:,} of {len(trials):,} runs")
    except KeyboardInterrupt:
        say("Interrupted. The same command goes on from here.")
        return INTERRUPTED
    return BAD_INPUT * bool(failures)
