"""`solve_many`: wires a batch, a device and the two ways of searching together."""

import contextlib
import dataclasses
import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from gpuaco.algorithms import check_choice, find_algorithm
from gpuaco.algorithms.focused.algorithm import seconds_to_settle
from gpuaco.algorithms.focused.parameters import MOST_RACED
from gpuaco.bar import showing_share
from gpuaco.batches.intake import Intake, weights_of
from gpuaco.batches.results import BatchProgress, Results
from gpuaco.batches.running import Alone, BatchRun
from gpuaco.devices import faults
from gpuaco.devices.selection import open_device
from gpuaco.engine import options
from gpuaco.engine.budget import Flag, Limits, RunBudget
from gpuaco.engine.compiling import CompileProgress
from gpuaco.engine.messages import Messages
from gpuaco.errors import MOST_NAMED, InputError, InputWarning, SearchWarning
from gpuaco.instance import Instance, validation
from gpuaco.instance.batch import Batch
from gpuaco.kernels.compiler.compilation import on_compile
from gpuaco.result import Result
from gpuaco.solving import solve
from gpuaco.text import counted

_COLONIES_ALONE = 8  # with fixed iterations, on any device
_ROWS_A_SECOND, _USUAL_SECONDS, _MOST_ROWS_A_SECOND = 50, 120, 5000  # without a limit
_LEAST_SECONDS = 0.1


def solve_many(
    instances: Batch | Iterable[Instance],
    *,
    algorithm: str | type = "focused",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    colonies: int | None = None,
    set: Mapping[str, Any] | None = None,
    prior: Any = None,
    device: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool = False,
    callback: Callable[[BatchProgress], Any] | None = None,
    cancel: Flag | None = None,
    log: Callable[[str], Any] | None = None,
    started: float | None = None,
) -> Results:
    """Search many instances, the small ones together in each launch. The other arguments are `solve`'s.

    A bad instance gets an entry in `errors` and a warning. Ctrl-C, a CUDA error or a lack of memory ends
    the batch, and returns the results so far.

    Args:
        instances: A `Batch` of arrays, or any instances.
        time_limit: Seconds for all of them, which share it by their sizes.
        iterations: For each. Its routes then depend on neither the device nor the other instances.
        colonies: For each instance.
        prior: An array [instance, from, to], or a list with a prior or None for each instance.
        progress: Show a bar on standard error.
        callback: Called now and then with a `BatchProgress`. A true answer stops the batch.
    """
    budget, messages = RunBudget(time.monotonic() if started is None else started, cancel), Messages(log)
    if not isinstance(instances, Iterable) or isinstance(instances, str | bytes | Mapping):
        raise InputError(f"solve_many needs a Batch or some instances, not {type(instances).__name__}")
    batch = instances if isinstance(instances, Batch) else list(instances)
    settings = options.settings(seed, colonies, set, time_limit, iterations)
    threads = options.count(threads, "threads", options.MOST_THREADS)
    options.require_callable(callback, "callback")
    options.require_callable(log, "log")
    options.require_flag(cancel, "cancel")
    kind = find_algorithm(algorithm, reference=device == "reference")
    spreads = device == "cuda:all" or scheduler is not None or client is not None
    check_choice(algorithm, kind, settings.parameters, spreads=spreads)
    priors = _one_for_each(prior, batch)
    is_focused = algorithm == "focused"
    if is_focused and settings.time_limit is settings.iterations is None:
        settings = dataclasses.replace(settings, time_limit=_default_seconds(weights_of(batch).tolist()))
        messages.say(f"No limit was given, so focused runs for {Limits(settings.time_limit)} in all.")
    budget.limits = Limits(settings.time_limit)

    def solve_alone(number: int, instance: Instance, seconds: float | None, tell: Any) -> Result:
        fixed = max(_COLONIES_ALONE, math.ceil(instance.customers / MOST_RACED))
        with warnings.catch_warnings(action="ignore", category=SearchWarning):  # its notes have the same
            return solve(
                instance,
                algorithm=algorithm,
                time_limit=seconds,
                iterations=settings.iterations,
                seed=seed,
                colonies=colonies or (fixed if is_focused and settings.iterations else None),
                set=set,
                prior=intake.prior_of(number),
                device=device,
                threads=threads,
                client=getattr(hardware, "client", None),
                callback=tell,
                cancel=cancel,
            )

    with contextlib.ExitStack() as stack:
        stack.enter_context(on_compile(CompileProgress(messages.say)))
        hardware = stack.enter_context(open_device(device, threads, scheduler, client, messages.say))
        show = stack.enter_context(showing_share(quiet=not progress))

        def report(now: BatchProgress) -> Any:
            show(now.fraction, f"{now.done:,} of {counted(now.total, 'instance')}, {now.seconds:.0f} s")
            return callback and callback(now)

        intake = Intake(batch, hardware, settings, is_focused, priors)
        run = BatchRun(intake, hardware, settings, budget, report)
        stack.enter_context(budget.catching_signals(terminate=False))
        failure = _run_to_its_end(run, solve_alone, budget, hardware.name)
    for words, category in ((_bad(intake.errors), InputWarning), (failure or _shortfall(run), SearchWarning)):
        if words:
            messages.note(words)
            warnings.warn(words, category, stacklevel=2)
    errors, stopped_by = dict(sorted(intake.errors.items())), "error" if failure else run.stopped_by
    return Results(run.results, errors, stopped_by, budget.elapsed(), tuple(messages.notes))


def _default_seconds(sizes: list[int]) -> float:
    wanted = sum(min(seconds_to_settle(rows), rows / _ROWS_A_SECOND) for rows in sizes)
    seconds = max(min(wanted, _USUAL_SECONDS), sum(sizes) / _MOST_ROWS_A_SECOND)
    return math.ceil(seconds) if seconds > 1 else max(round(seconds, 2), _LEAST_SECONDS)


def _one_for_each(priors: Any, batch: Batch | list[Instance]) -> Any:
    if priors is None:
        return None
    if not isinstance(priors, list | tuple):
        priors = validation.numbers(priors, "the priors' weights")
        rows = batch.rows.max(initial=0) if isinstance(batch, Batch) else 0
        if priors.ndim != 3 or not rows <= priors.shape[1] == priors.shape[2]:
            raise InputError(f"the priors must have the shape [instance, row, row], not {priors.shape}")
    if len(priors) != len(batch):
        raise InputError(f"there are {counted(len(batch), 'instance')}, but {counted(len(priors), 'prior')}")
    return priors


def _run_to_its_end(run: BatchRun, solve_alone: Alone, budget: RunBudget, device: str) -> str | None:
    """Returns the words on a device's failure."""
    try:
        run.run_pieces()
        run.run_alone(solve_alone)
    except KeyboardInterrupt:  # in a compiler
        budget.interrupted = True
    except Exception as error:
        if not faults.is_fault(error):
            raise
        where = faults.culprit(error, device)
        return f"The batch failed on {where} ({faults.cause(error)}). The results are those so far."
    return next((each.notes[-1] for each in run.results if each and each.stopped_by == "error"), None)


def _bad(errors: Mapping[int, InputError]) -> str | None:
    if not errors:
        return None
    named = "".join(f"\n- {errors[number].problems[0]}" for number in sorted(errors)[:MOST_NAMED])
    return f"{counted(len(errors), 'instance')} cannot be solved:{named}" + "\n- ..." * (
        len(errors) > MOST_NAMED
    )


def _shortfall(run: BatchRun) -> str | None:
    timed = (each for each in run.results if each and each.stopped_by == "time_limit")
    if not (unsearched := sum(not each.iterations for each in timed)):
        return None
    return (
        f"No iteration ended within the time limit for {counted(unsearched, 'instance')}, whose routes are "
        "only a starting solution. Give the batch more time."
    )
