"""Several files in one command, and `gpuaco solve` on them as one batch."""

from __future__ import annotations

import time
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpuaco.cli import plan_in_use
from gpuaco.cli.console import BAD_INPUT, DEVICE_FAILED, INFEASIBLE, INTERRUPTED, answer, say
from gpuaco.cli.options import input_files, load_instance, load_prior
from gpuaco.cli.outputs import Outputs, uninterrupted
from gpuaco.cli.overwriting import refuse_overwriting
from gpuaco.errors import InputError, InputWarning, SearchWarning
from gpuaco.files import explaining, split_part

if TYPE_CHECKING:
    from gpuaco.instance import Instance
    from gpuaco.result import Result

NAME = "{name}"
_FOR_ONE_FILE = "initial", "checkpoint", "resume", "no_improvement", *plan_in_use.NAMES


def name_of(file: str) -> str:
    from gpuaco.formats.reading.sources.opening import stem

    part = split_part(file)[1]
    return (stem(file) or "input") + f"-{Path(part).name}" * bool(part)


def names_of(files: Sequence[str]) -> dict[str, str]:
    """By the file. They tell outputs and rows apart."""
    owners: dict[str, str] = {}
    for file in files:
        if (other := owners.setdefault(name_of(file).casefold(), file)) != file:
            raise InputError(f"{other} and {file} would both be called {name_of(file)}; rename one")
    return {file: name_of(file) for file in files}


def load_each(files: Sequence[str], problem: Mapping[str, Any]) -> tuple[dict[str, Instance], dict[str, str]]:
    """The instances and the errors, by their files. An error is reported at once."""
    instances, errors = {}, {}
    for file in dict.fromkeys(files):
        try:
            instances[file] = load_instance(file, problem, title=f"{file}: ")
        except InputError as error:
            errors[file] = _reported(error, file)
    return instances, errors


def _reported(error: InputError, file: str) -> str:
    error.within(file)
    say(f"Error: {error}")
    return str(error)


def solve_several(
    files: Sequence[str], problem: Mapping[str, Any], outputs: Outputs, form: str, options: dict[str, Any]
) -> int:
    """Returns the exit status."""
    from gpuaco.batches.solving import solve_many

    for name in _FOR_ONE_FILE:
        if options.pop(name) is not None:
            raise click.UsageError(f"--{name.replace('_', '-')} goes with one FILE only.")
    if form == "vroom":
        raise click.UsageError("--format vroom goes with one FILE only.")
    prior, names, began = options.pop("prior"), names_of(files), time.monotonic()
    for path in filter(None, (*outputs.paths, prior)):
        if NAME not in path:
            raise click.UsageError(f"with several files, {path} must have {NAME} for each one's name.")
    own = {file: outputs.named(NAME, name) for file, name in names.items()}
    paths = [path for each in own.values() for path in each.paths]
    refuse_overwriting(paths, [*files, *input_files(problem)])
    for folder in {Path(path).parent for path in paths}:
        with explaining(folder):
            folder.mkdir(parents=True, exist_ok=True)
    (instances, errors), priors = load_each(files, problem), {}
    began += sum(own.router.seconds for own in instances.values() if own.router)
    for file, instance in list(instances.items()):
        try:
            own[file].check(instance)
            priors[file] = load_prior(prior and prior.replace(NAME, names[file]))
        except InputError as error:
            errors[file] = _reported(error, file)
            del instances[file]
    with warnings.catch_warnings():
        for category in (InputWarning, SearchWarning):  # both are said below
            warnings.simplefilter("ignore", category)
        options |= {"prior": list(priors.values()), "started": began if options["time_limit"] else None}
        log = None if outputs.quiet else _say_unless_on_errors
        batch = solve_many(list(instances.values()), **options, progress=not outputs.quiet, log=log)
    for number, file in enumerate(instances):
        if refusal := batch.errors.get(number):
            errors[file] = _reported(InputError(*(each.message for each in refusal.problems)), file)
    results = {file: result for file, result in zip(instances, batch, strict=True) if result}
    with uninterrupted():
        unsaved = [file for file, result in results.items() if not own[file].save_all(result)]
        _print(list(names), results, errors, unsaved, form)
    if batch.stopped_by == "error" and outputs.quiet:
        say(batch.notes[-1])
    if batch.stopped_by in ("interrupt", "error"):
        return INTERRUPTED if batch.stopped_by == "interrupt" else DEVICE_FAILED
    return BAD_INPUT if errors or unsaved else INFEASIBLE * (not batch.feasible.all())


def _say_unless_on_errors(message: str) -> None:
    """Those name instances by their numbers, and are said with their files."""
    if "\n" not in message:
        say(message)


def _print(
    files: Sequence[str],
    results: Mapping[str, Result],
    errors: Mapping[str, str],
    unsaved: Sequence[str],
    form: str,
) -> None:
    from gpuaco.formats.writing.json_files import to_json
    from gpuaco.formats.writing.sol import as_sol
    from gpuaco.plan.checked import verdict
    from gpuaco.text import printable

    if form == "json":
        records = (
            results[file].to_dict() if file in results else {"error": errors.get(file, "not begun")}
            for file in files
        )
        answer(to_json({"results": [{"file": file} | own for file, own in zip(files, records, strict=True)]}))
        return
    for file in files:
        words = verdict(results[file]) if file in results else "bad input" if file in errors else "not begun"
        answer(f"{printable(file)}: {words}")
        if file in unsaved:
            answer(as_sol(results[file]))
