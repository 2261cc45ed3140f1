"""`solve`: wires an instance, an algorithm, a device and the driver together."""

import contextlib
import dataclasses
import functools
import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from gpuaco.algorithms import check_choice, find_algorithm, name_of
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.priors import Prior
from gpuaco.devices import faults
from gpuaco.devices.cpu import usable_cores
from gpuaco.devices.selection import open_device
from gpuaco.engine import checkpoints, options
from gpuaco.engine.archive import is_archive
from gpuaco.engine.budget import Flag, Limits, RunBudget
from gpuaco.engine.compiling import CompileProgress
from gpuaco.engine.driver import Driver
from gpuaco.engine.messages import Messages
from gpuaco.engine.migrations import instance_to_resume
from gpuaco.engine.warm_start import offered_routes, read_start
from gpuaco.errors import InputError, SearchWarning
from gpuaco.files import PathLike, check_replaceable
from gpuaco.instance import Instance
from gpuaco.kernels.compiler.compilation import off_the_clock, on_compile
from gpuaco.plan import check
from gpuaco.replanning.remainder import Remainder
from gpuaco.replanning.reviewing import situated
from gpuaco.replanning.situations import Rules, situation_of
from gpuaco.result import Progress, Result
from gpuaco.text import counted


def solve(
    instance: Instance,
    *,
    algorithm: str | type = "focused",
    time_limit: float | None = None,
    iterations: int | None = None,
    no_improvement: int | None = None,
    seed: int = 0,
    colonies: int | None = None,
    set: Mapping[str, Any] | None = None,
    device: str = "auto",
    threads: int | None = None,
    initial: Iterable[Iterable[int]] | Result | PathLike | dict[str, Any] | None = None,
    now: Any = None,
    done: Iterable[object] | None = None,
    vehicles_at: Mapping[str, Any] | None = None,
    locked: Iterable[object] | None = None,
    change_cost: float | None = None,
    prior: Any = None,
    checkpoint: PathLike | None = None,
    resume: PathLike | None = None,
    force: bool = False,
    scheduler: str | None = None,
    client: Any = None,
    callback: Callable[[Progress], Any] | None = None,
    cancel: Flag | None = None,
    log: Callable[[str], Any] | None = None,
    started: float | None = None,
) -> Result:
    """Search for routes until the first limit is reached. With no limit, the algorithm picks its own.

    Ctrl-C ends the search and returns the best routes so far, with `stopped_by` set to "interrupt".
    So does a CUDA error or a lack of memory, with "error" and a warning that gives the cause.
    Bad options raise InputError.

    Args:
        algorithm: "focused", or a published one: "paco", "e2aca", "haco", "iacs", "acs" or "ps-aco".
            Or a class, such as a subclass of `Acs`.
        time_limit: Seconds of wall time, with the set-up, without compiling, loading code or opening a GPU.
        iterations: Fixed work. With `seed` and `colonies` it determines the routes.
        no_improvement: Stop after this many iterations without a better solution.
        colonies: Default: what suits the device and the budget; 1 for the published algorithms.
        set: The algorithm's parameters by name.
        device: "auto", "cpu", "cuda", "cuda:N", "cuda:all" or "reference". Only "auto" falls back,
            also where the CPU is the faster for a published algorithm's colonies.
        threads: CPU threads. Default: the cores that this process may use.
        initial: Routes, a Result, its `to_dict()` or a solution file. The result is never worse than a
            feasible start. Default: the steps of a VROOM request.
        now: Like "11:30", or a number. What `initial` has begun by then is history. Goods stay aboard.
        done: The ids of all stops that are served by now, where that differs from the plan.
        vehicles_at: By a vehicle's name or like "Route 2", its coordinates or the id of the stop it is at.
        locked: Vehicles, or routes like "Route 2", that stay as they are; and the ids of stops that stay
            on their vehicles.
        change_cost: The price of each stop that is on another vehicle than in `initial`.
        prior: A weight for each arc, [from, to], dense or SciPy-sparse. The search favours the heavy ones.
        checkpoint: A file that the search is saved to as it goes.
        resume: A checkpoint to continue. Limits count from the start of its first run.
        force: Let `checkpoint` replace a file that is no earlier checkpoint.
        scheduler: The address of a Dask scheduler, whose workers run the colonies.
        client: A Dask client, in place of `scheduler`. It is left open.
        callback: Called after each iteration. A true answer stops the search.
        cancel: A `threading.Event`. Once it is set, the search ends with the best routes so far.
        log: Called with each message, such as the choice of device. Try `print`.
        started: The `time.monotonic()` from which the time limit counts. Default: now.
    """
    budget = RunBudget(time.monotonic() if started is None else started, cancel)
    options.require_instance(instance, "solve")
    settings = options.settings(seed, colonies, set, time_limit, iterations)
    limits = Limits(settings.time_limit, settings.iterations, options.count(no_improvement, "no_improvement"))
    threads = options.count(threads, "threads", options.MOST_THREADS)
    options.require_callable(callback, "callback")
    options.require_callable(log, "log")
    options.require_flag(cancel, "cancel")
    options.require_path(checkpoint, "checkpoint")
    options.require_path(resume, "resume")
    if checkpoint is not None:
        check_replaceable(checkpoint, "a checkpoint", is_archive, force=force)
    with off_the_clock():  # its first use imports it
        kind = find_algorithm(algorithm, reference=device == "reference")
    spreads = device == "cuda:all" or scheduler is not None or client is not None
    check_choice(algorithm, kind, settings.parameters, spreads=spreads)
    algorithm = name_of(algorithm)
    if prior is not None:
        if device == "reference":
            raise InputError("the reference device follows the papers, which have no prior")
        settings = dataclasses.replace(settings, prior=Prior.read(prior, instance))

    messages = Messages(log)
    rules = Rules(now=now, done=done, vehicles_at=vehicles_at, locked=locked, change_cost=change_cost)
    has_rules = any(rule is not None for rule in rules.values())
    if initial is None and (resume is None or has_rules) and instance.request is not None:
        initial = instance.request.start or None
    offered = None if initial is None else offered_routes(instance, initial)
    situation = situation_of(instance, initial, offered, **rules)
    features = [*instance.features, *["re-planning"] * bool(situation and situation.binds)]
    if getattr(kind, "is_plain_only", False) and features:
        raise InputError(
            f"{algorithm} follows its paper, which does not cover {', '.join(features)}; "
            "focused, the default algorithm, does"
        )
    if offered is not None:
        routes, repairs = read_start(situated(instance, situation), offered)
        settings = dataclasses.replace(settings, initial=routes)
        messages.note(*repairs, *situation.notes if situation else ())
    remainder = Remainder(instance, situation) if situation and situation.binds else None
    if remainder:
        instance, settings = remainder.instance, remainder.settings(settings)
        callback = remainder.in_full(callback) if callback and instance.customers else None

    saved = saver = None
    if resume is not None:
        instance = instance_to_resume(resume, instance)
    if checkpoint is not None or resume is not None:
        identity = checkpoints.identify(instance, algorithm, settings, reference=device == "reference")
    if resume is not None:
        saved = checkpoints.load(resume, instance, identity)
        saved.require(settings.colonies, settings.initial)
        identity["defaults"] = saved.defaults
        settings = _resumed_settings(saved, settings, messages)
        limits = _resumed_limits(saved, limits, messages)
    if checkpoint is not None:
        saver = checkpoints.Saver(checkpoint, identity, settings.initial, messages.note)
    if not any(limits) and instance.customers:
        limits = Limits(*kind.default_budget(instance, settings.parameters))
        budget = RunBudget(time.monotonic(), cancel)  # or reading could use up the shortest default
        if hasattr(kind, "seconds_to_settle"):
            budget.settles_from = kind.seconds_to_settle(instance.customers)
        sooner = ", or until it has settled" * (budget.settles_from < math.inf)
        messages.say(f"No limit was given, so {algorithm} runs for {limits}{sooner}.")
    budget.limits = limits
    settings = dataclasses.replace(settings, time_limit=limits.time_limit, iterations=limits.iterations)

    with contextlib.ExitStack() as stack:
        stack.enter_context(on_compile(CompileProgress(messages.say)))
        speed_up = functools.partial(kind.gpu_speed_up, settings) if hasattr(kind, "gpu_speed_up") else None
        hardware = stack.enter_context(
            open_device(device, threads, scheduler, client, messages.say, speed_up)
        )
        facts: dict[str, Any] = {"algorithm": algorithm, "device": hardware.name, "seed": settings.seed}
        facts["situation"] = situation
        if not instance.customers:
            return _in_full(_empty_result(instance, budget.elapsed(), facts), remainder, messages)
        if hardware.name.startswith("cuda"):
            settings = dataclasses.replace(settings, host_threads=threads or usable_cores())
        driver = Driver(instance, kind(instance, hardware, settings), budget, hardware.name, settings.initial)
        if saved is not None:
            saved.restore(driver)
        stack.enter_context(budget.catching_signals(terminate=checkpoint is not None))
        setup_seconds = budget.elapsed()
        stopped_by = driver.run(callback, lambda final: saver(driver, final) if saver else None)
        result = _result(instance, driver, stopped_by, facts)
    if shortfall := _failure(result, driver.fault) or _shortfall(result, limits, setup_seconds):
        messages.note(shortfall)
        warnings.warn(shortfall, SearchWarning, stacklevel=2)
    return _in_full(result, remainder, messages)


def _in_full(result: Result, remainder: Remainder | None, messages: Messages) -> Result:
    whole = (
        remainder.conclusion(result.routes, result.history, result.pheromone, result.cheapest)
        if remainder
        else {}
    )
    return dataclasses.replace(result, notes=tuple(messages.notes), **whole)


def _resumed_settings(saved: checkpoints.Checkpoint, given: Settings, messages: Messages) -> Settings:
    if kept := [f"{name}={value}" for name, value in saved.defaults.items() if name not in given.parameters]:
        messages.say(f"The search keeps the defaults that it was started with: {', '.join(kept)}.")
    parameters = {**saved.defaults, **given.parameters}
    return dataclasses.replace(given, colonies=saved.colonies, initial=saved.initial, parameters=parameters)


def _resumed_limits(saved: checkpoints.Checkpoint, given: Limits, messages: Messages) -> Limits:
    messages.say(f"Resuming after iteration {saved.iteration:,} and {saved.seconds:.1f} s.")
    if any(given) and given != saved.limits:
        messages.note(
            f"The saved search was planned for {saved.limits} and now runs for {given} in all, "
            "so its routes may differ from those of an unbroken run."
        )
    return given if any(given) else saved.limits


def _failure(result: Result, fault: Exception | None) -> str | None:
    if fault is None:
        return None
    return (
        f"The search failed on {faults.culprit(fault, result.device)} after "
        f"{counted(result.iterations, 'iteration')} ({faults.cause(fault)}). The routes are the best so far."
        + " Fewer colonies need less memory."
        * (isinstance(fault, MemoryError) and result.colonies > 1)
    )


def _shortfall(result: Result, limits: Limits, setup_seconds: float) -> str | None:
    if result.iterations or result.stopped_by != "time_limit" or limits.time_limit is None:
        return None
    if setup_seconds >= limits.time_limit / 2:
        cause, remedy = f"start-up and set-up took {setup_seconds:.2f} s", "Give it more time"
    else:
        cause = "the first one needs longer"
        remedy = "Give it more time" + ", or fewer colonies" * (result.colonies > 1)
    return (
        f"No iteration ended within the time limit of {limits.time_limit:g} s, because {cause}. "
        f"The routes are only a starting solution. {remedy}."
    )


def _empty_result(instance: Instance, seconds: float, facts: dict[str, Any]) -> Result:
    report = check(instance, [])
    work: dict[str, Any] = {"colonies": 0, "iterations": 0, "ants": 0, "stopped_by": "trivial"}
    return Result(instance=instance, routes=[], report=report, seconds=seconds, **work, **facts)


def _result(instance: Instance, driver: Driver, stopped_by: str, facts: dict[str, Any]) -> Result:
    search = driver.search
    routes, report = driver.conclude()
    colony_costs = trail = None
    if driver.fault is None:
        with driver.surviving_faults():
            trail = search.trail()
    if search.standing is not None and (plans := search.colony_routes()) is not None:
        reports = (check(instance, [route for route in plan if route]) for plan in plans)
        colony_costs = tuple(each.cost if each.feasible else None for each in reports)
    if instance.balance is not None and report.feasible and hasattr(search, "cheapest_routes"):
        facts = facts | {"cheapest": min(check(instance, search.cheapest_routes()).cost, report.cost)}
    return Result(
        instance=instance,
        routes=routes,
        report=report,
        colonies=int(search.colonies),
        iterations=driver.budget.iteration,
        ants=int(search.ants),
        stopped_by=stopped_by if driver.fault is None else "error",
        history=tuple(driver.history),
        colony_costs=colony_costs,
        pheromone=trail,
        seconds=driver.budget.elapsed(),
        **facts,
    )
