"""The searches that the server orders: small ones in one launch, and the others alone."""

import contextlib
import gc
import json
import math
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gpuaco.algorithms.focused.algorithm import FocusedAlgorithm
from gpuaco.batches.solving import solve_many
from gpuaco.devices import faults
from gpuaco.devices.selection import open_device
from gpuaco.engine.ahead import rehearse
from gpuaco.engine.compiling import CompileProgress
from gpuaco.errors import InputError
from gpuaco.formats.writing.json_files import to_json
from gpuaco.formats.writing.values import finite
from gpuaco.instance import Instance
from gpuaco.kernels.compiler.compilation import on_compile
from gpuaco.plan.routes import vehicles_of
from gpuaco.result import Progress, Result
from gpuaco.service.failures import LOG, Refusal
from gpuaco.service.messages import Alone, Ended, Order, Standing
from gpuaco.service.settings import Settings
from gpuaco.service.store import RECORD, RESULT, checkpoint_of, stored_upload
from gpuaco.service.uploads import OF_SOLVING
from gpuaco.service.work.main import Line
from gpuaco.service.work.reading import instance_of, opened
from gpuaco.service.work.results import frozen
from gpuaco.service.work.vroom_express import Asked, asked_in
from gpuaco.solving import solve

SMALL = 50  # customers
_SECONDS_BETWEEN_STANDINGS, _LARGEST_SHARE_OF_STANDINGS = 0.2, 0.05
_LIMITS = "time_limit", "iterations", "no_improvement"
_hardware: dict[str, Any] = {}
_for_life = contextlib.ExitStack()


@dataclass
class _Search:
    task: str
    line: Line
    instance: Instance
    options: dict[str, Any]  # of `solve`
    asked: Asked | None = None

    def is_set(self) -> bool:
        """As an Event would say, for `cancel`."""
        return self.task in self.line.stopped

    @property
    def may_share(self) -> bool:
        has_a_start = self.instance.request is not None and self.instance.request.start
        return self.instance.customers <= SMALL and not self.options and not has_a_start


def warm_up(line: Line, settings: Settings) -> str:
    """Returns the device's name."""
    given = settings.hardware
    device = _for_life.enter_context(
        open_device(given["device"], given["threads"], given["scheduler"], None, lambda _: None)
    )
    _hardware.update(device=given["device"], threads=given["threads"], client=getattr(device, "client", None))
    if settings.warm:
        with on_compile(CompileProgress(LOG.info)):
            rehearse("focused", device)
    gc.freeze()
    return str(device)


def search(line: Line, settings: Settings, orders: list[Order], stopped: set[str]) -> None:
    line.stopped |= stopped
    searches: list[_Search] = []
    for order in orders:
        with _answering(line, order.task):
            own = _read(line, settings, order)
            line.say(None)  # a sign of life
            if len(orders) > 1 and not own.may_share:
                line.say(Alone(own.task))
            else:
                searches.append(own)
    with on_compile(lambda _: line.say(None)):
        results = _together(searches) if len(searches) > 1 else [None] * len(searches)
        for own, result in zip(searches, results, strict=True):
            with _answering(line, own.task):
                line.say(_ending(own, result or _alone(own, settings)))


@contextlib.contextmanager
def _answering(line: Line, task: str) -> Iterator[None]:
    """One search's error is not the others'."""
    try:
        yield
    except Exception as error:
        if faults.is_fault(error):
            _give_up()
        line.say(Ended(task, {}, {}, Refusal.of(error)))


def _give_up() -> None:
    """A GPU's failure outlasts the search. The server replaces this worker, and tries the search again."""
    os._exit(3)


def _read(line: Line, settings: Settings, order: Order) -> _Search:
    options: dict[str, Any]
    if order.body is not None:
        asked = asked_in(order.body, settings)
        # To VROOM a time limit is only the most, and a small problem settles long before.
        is_ample = asked.instance.customers <= SMALL and (asked.seconds or 0) >= _usual_seconds(
            asked.instance
        )
        options = {} if asked.seconds is None or is_ample else {"time_limit": asked.seconds}
        return _Search(order.task, line, asked.instance, options, asked)
    upload = stored_upload(settings.folder, order.task)
    options = {name: value for name, value in upload.options.items() if name in OF_SOLVING}
    if "initial" in upload.files:
        options["initial"] = opened(upload.files["initial"], settings)
    return _Search(order.task, line, instance_of(upload, settings), options)


def _usual_seconds(instance: Instance) -> float:
    return FocusedAlgorithm.default_budget(instance, {})[0] or math.inf


def _together(searches: list[_Search]) -> list[Result | None]:
    """None for each that must be searched alone after all."""
    instances = [own.instance for own in searches]
    results = solve_many(instances, **_hardware, callback=lambda _: all(own.is_set() for own in searches))
    if results.stopped_by in ("error", "interrupt"):
        _give_up()
    return [result if result and result.iterations else None for result in results]


def _alone(own: _Search, settings: Settings) -> Result:
    options = dict(own.options)
    if options.keys() & _LIMITS or _usual_seconds(own.instance) > settings.max_seconds:
        options.setdefault("time_limit", settings.max_seconds)
    checkpoint = checkpoint_of(settings.folder, own.task)
    try:
        if own.asked is None:
            checkpoint.touch(0o600)  # which each later version takes over
            options["checkpoint"] = checkpoint
            if checkpoint.stat().st_size:
                with contextlib.suppress(InputError):  # the roads may have changed since
                    return _searched(own, options | {"resume": checkpoint})
        return _searched(own, options)
    finally:
        if own.is_set():  # the server may have deleted the job before this was last written
            checkpoint.unlink(missing_ok=True)


def _searched(own: _Search, options: dict[str, Any]) -> Result:
    due = 0.0

    def tell(progress: Progress) -> bool:
        nonlocal due
        if (began := time.monotonic()) >= due:
            routes = None if own.asked else progress.routes
            own.line.say(Standing(own.task, _facts(own.instance, progress, routes, progress.fraction)))
            due = began + max(
                _SECONDS_BETWEEN_STANDINGS, (time.monotonic() - began) / _LARGEST_SHARE_OF_STANDINGS
            )
        return own.is_set()

    if hasattr(options.get("initial"), "seek"):
        options["initial"].seek(0)
    result = solve(own.instance, **options, **_hardware, force=True, callback=tell)
    if result.stopped_by in ("error", "interrupt"):  # the second is a SIGTERM
        _give_up()
    if result.stopped_by == "time_limit" and not result.iterations:  # so it is only a starting solution
        return _searched(own, options | {"time_limit": None, "iterations": 1, "resume": None})
    return result


def _facts(
    instance: Instance, best: Progress | Result, routes: Any, fraction: float | None
) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "cost": finite(best.cost),
        "feasible": bool(best.feasible),
        "vehicles": int(best.vehicles),
    }
    if routes is not None:
        facts["routes"] = [list(map(int, route)) for route in routes]
        facts["route_vehicles"] = [vehicle.name for vehicle in vehicles_of(instance, routes)]
    return facts | {"fraction": fraction}


def _ending(own: _Search, result: Result) -> Ended:
    if own.asked is None:
        parts = {
            RECORD: to_json(result.to_dict()).encode(errors="replace"),
            RESULT: frozen(result, own.instance),
        }
        return Ended(own.task, _facts(result.instance, result, result.routes, 1), parts)
    reply = result.to_vroom()
    if reply["code"]:
        raise Refusal(500, reply["error"])
    return Ended(own.task, {}, {RECORD: json.dumps(reply).encode()})
