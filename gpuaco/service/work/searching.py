"""The searches that the server orders: small ones in one launch, and the others alone."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gpuaco.algorithms.focused.algorithm import FocusedAlgorithm, seconds_to_settle
from gpuaco.batches.intake import can_share_a_launch
from gpuaco.batches.solving import solve_many
from gpuaco.errors import InputError
from gpuaco.formats.writing.json_files import to_json
from gpuaco.formats.writing.values import finite
from gpuaco.instance import Instance
from gpuaco.kernels.compiler.compilation import on_compile
from gpuaco.plan.routes import vehicles_of
from gpuaco.result import Progress, Result
from gpuaco.service.failures import Refusal
from gpuaco.service.messages import Alone, Ended, Order, Standing
from gpuaco.service.settings import Settings
from gpuaco.service.store import RECORD, RESULT, checkpoint_of, stored_upload
from gpuaco.service.uploads import OF_SOLVING
from gpuaco.service.work.hardware import HARDWARE, give_up, require_working
from gpuaco.service.work.main import Line
from gpuaco.service.work.reading import instance_of, opened
from gpuaco.service.work.results import frozen
from gpuaco.service.work.vroom_express import Asked, asked_in
from gpuaco.solving import solve

# In a shared launch. Counted work is as good under load, and on a GPU takes no longer for many than for one.
_PAIRS_FOR_AN_ITERATION, _FEWEST_ITERATIONS = 128, 4
_SECONDS_BETWEEN_STANDINGS, _LARGEST_SHARE_OF_STANDINGS = 0.2, 0.05


@dataclass
class _Search:
    task: str
    line: Line
    instance: Instance
    options: dict[str, Any]  # of `solve`
    asked: Asked | None = None  # None for a stored job

    def is_set(self) -> bool:
        """As an Event would say, for `cancel`."""
        return self.task in self.line.stopped

    @property
    def may_share(self) -> bool:
        instance = self.instance
        has_wishes = self.options or (instance.request is not None and instance.request.start)
        return _is_small(instance) and not has_wishes and can_share_a_launch(instance)


def _is_small(instance: Instance) -> bool:
    return seconds_to_settle(instance.customers) < math.inf


def _usual_seconds(instance: Instance) -> float:
    return FocusedAlgorithm.default_budget(instance, {})[0] or math.inf


def search(line: Line, settings: Settings, orders: list[Order], stopped: set[str]) -> int:
    """Returns how many shared a launch."""
    line.stopped |= stopped
    searches: list[_Search] = []
    for order in orders:
        with _answering(line, order.task):
            if (own := _read(line, settings, order)) and orders[1:] and not own.may_share:
                line.say(Alone(own.task))
            elif own:
                searches.append(own)
        line.show_life()
    with on_compile(line.show_life):
        results = _together(searches) if searches[1:] else [None] * len(searches)
        for own, result in zip(searches, results, strict=True):
            with _answering(line, own.task):
                line.say(_ending(own, result or _alone(own, settings)))
    return sum(result is not None for result in results)


@contextlib.contextmanager
def _answering(line: Line, task: str) -> Iterator[None]:
    """One search's error is not the others'."""
    try:
        yield
    except Exception as error:
        require_working(error)
        line.say(Ended(task, {}, {}, Refusal.of(error)))


def _read(line: Line, settings: Settings, order: Order) -> _Search | None:
    """None once it is answered, since it needs no search."""
    options: dict[str, Any]
    if order.body is None:
        upload = stored_upload(settings.folder, order.task)
        options = {name: value for name, value in upload.options.items() if name in OF_SOLVING}
        if "initial" in upload.files:
            options["initial"] = opened(upload.files["initial"], settings)
        return _Search(order.task, line, instance_of(upload, settings), options)
    asked = asked_in(order.body, settings)
    if asked.is_in_plan_mode:
        line.say(Ended(order.task, {}, {RECORD: asked.reply_to_steps()}))
        return None
    instance = asked.instance()
    # To VROOM a time limit is only the most, and a small problem settles long before.
    is_ample = asked.seconds is None or (_is_small(instance) and asked.seconds >= _usual_seconds(instance))
    return _Search(order.task, line, instance, {} if is_ample else {"time_limit": asked.seconds}, asked)


def _together(searches: list[_Search]) -> list[Result | None]:
    """None for each that must be searched alone after all."""
    largest = max(own.instance.customers for own in searches)
    results = solve_many(
        [own.instance for own in searches],
        iterations=max(math.ceil(largest**2 / _PAIRS_FOR_AN_ITERATION), _FEWEST_ITERATIONS),
        callback=lambda _: all(own.is_set() for own in searches),
        **HARDWARE,
    )
    _require_unbroken(results.stopped_by)
    return [result if result and result.iterations and result.feasible else None for result in results]


def _require_unbroken(stopped_by: str) -> None:
    if stopped_by in ("error", "interrupt"):
        give_up("its device failed" if stopped_by == "error" else "it was told to end")


def _alone(own: _Search, settings: Settings) -> Result:
    options = dict(own.options)
    if "iterations" in options or _usual_seconds(own.instance) > settings.max_seconds:
        options.setdefault("time_limit", settings.max_seconds)
    if own.asked is not None:
        return _searched(own, settings, options)
    options["checkpoint"] = checkpoint = checkpoint_of(settings.folder, own.task)
    checkpoint.touch(0o600)  # which each later version takes over
    try:
        if checkpoint.stat().st_size:
            with contextlib.suppress(InputError):  # it may be damaged, or the roads may have changed
                return _searched(own, settings, options | {"resume": checkpoint})
        return _searched(own, settings, options)
    finally:
        if own.is_set():  # the server may have deleted the job before this was last written
            checkpoint.unlink(missing_ok=True)


def _searched(own: _Search, settings: Settings, options: dict[str, Any]) -> Result:
    due = 0.0

    def tell(progress: Progress) -> bool:
        nonlocal due
        if (began := time.monotonic()) >= due:
            routes = None if own.asked else progress.routes
            own.line.say(Standing(own.task, _facts(own.instance, progress, routes, progress.fraction)))
            taken = time.monotonic() - began
            due = began + max(_SECONDS_BETWEEN_STANDINGS, taken / _LARGEST_SHARE_OF_STANDINGS)
        return "time_limit" not in options and progress.seconds > settings.max_seconds

    if hasattr(options.get("initial"), "seek"):
        options["initial"].seek(0)
    result = solve(own.instance, **options, **HARDWARE, force=True, callback=tell, cancel=own)
    _require_unbroken(result.stopped_by)
    if result.stopped_by == "time_limit" and not result.iterations:  # so it is only a starting solution
        return _searched(own, settings, options | {"time_limit": None, "iterations": 1, "resume": None})
    return result


def _facts(
    instance: Instance, best: Progress | Result, routes: Any, fraction: float | None
) -> dict[str, Any]:
    facts: dict[str, Any] = {"cost": finite(best.cost), "feasible": bool(best.feasible)}
    if routes is not None:
        facts["routes"] = [list(map(int, route)) for route in routes]
        facts["route_vehicles"] = [vehicle.name for vehicle in vehicles_of(instance, routes)]
    return facts | {"vehicles": int(best.vehicles), "fraction": fraction}


def _ending(own: _Search, result: Result) -> Ended:
    if own.asked is not None:
        return Ended(own.task, {}, {RECORD: own.asked.reply_with(result)})
    parts = {RECORD: to_json(result.to_dict()).encode(errors="replace"), RESULT: frozen(result, own.instance)}
    return Ended(own.task, _facts(result.instance, result, result.routes, 1.0), parts)
