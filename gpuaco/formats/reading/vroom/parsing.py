"""A request's tasks, vehicles and matrices, with the checks that set one key against another."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpuaco.formats.reading.vroom import schema
from gpuaco.formats.reading.vroom.checking import Checker, Shape, joined
from gpuaco.formats.reading.vroom.request import (
    DEFAULT_PROFILE,
    MOST_TASKS,
    Driver,
    Request,
    Rest,
    Spot,
    Task,
)
from gpuaco.instance.breaks import Break, first_misfit
from gpuaco.instance.validation import show
from gpuaco.instance.windows import ANY_TIME, Windows, merged
from gpuaco.text import quoted

_TASK_KINDS = "job", "pickup", "delivery"
_LOWEST_SPEED_FACTOR = 1e-9  # a lower one is as useless, and would overflow


def parse_request(record: dict[str, Any], *, plan_mode: bool = False) -> Request:
    checker = Checker()
    given = checker.convert_all_keys(record, schema.Request, "", depth=1)
    request = _Parser(checker, plan_mode).parse(given) if given else Request()
    checker.require_no_faults()
    request.notes += checker.notes()
    return request


def parse_reply(record: dict[str, Any]) -> list[tuple[int, list[tuple[str, int]]]]:
    """Each route's vehicle, and its tasks by their kinds and ids."""
    checker = Checker()
    reply = checker.convert(record, schema.Reply, "")
    routes = [
        (route.vehicle, [task for task, _ in _planned(route.steps, f"routes[{number}]", checker)])
        for number, route in enumerate(reply.routes if reply else ())
    ]
    checker.require_no_faults()
    return routes


def _planned(
    steps: Sequence[schema.Step], path: str, checker: Checker
) -> Iterator[tuple[tuple[str, int], str]]:
    """The tasks among the steps, each with its path."""
    for number, step in enumerate(steps):
        if step.type in _TASK_KINDS and step.id is None:
            checker.fault(f"{path}.steps[{number}].id is missing", "missing")
        elif step.type in _TASK_KINDS and step.id is not None:
            yield (step.type, step.id), f"{path}.steps[{number}]"


class _Parser:
    """It goes on after a fault, with whatever lets it find the next."""

    def __init__(self, checker: Checker, plan_mode: bool) -> None:
        self._checker, self._fault, self._request = checker, checker.fault, Request()
        self._paths_by_id: dict[tuple[str, int], str] = {}
        self._has_all_entries, self._plan_mode = True, plan_mode

    def parse(self, given: schema.Request) -> Request:
        request = self._request
        if isinstance(given.options, dict) and given.options.get("c") and not self._plan_mode:
            self._fault("options.c asks for plan mode, not for a search; see `gpuaco solve --plan-mode`")
        vehicles = self._entries(given.vehicles, schema.Vehicle, "vehicles")
        self._first_vehicle = next(iter(vehicles), None)
        request.load_kinds = len(vehicles[self._first_vehicle].capacity or ()) if self._first_vehicle else 0
        for path, job in self._entries(given.jobs, schema.Job, "jobs").items():
            self._add_job(job, path)
        for path, shipment in self._entries(given.shipments, schema.Shipment, "shipments").items():
            self._add_shipment(shipment, path)
        if len(request.tasks) > MOST_TASKS:
            self._fault(
                f"the request has {len(request.tasks):,} tasks, more than the limit of {MOST_TASKS:,}",
                "limit",
            )
        self._places = {(task.kind, task.id): place for place, task in enumerate(request.tasks)}
        uses = Counter[int]()
        for path, own in vehicles.items():
            uses[own.id] += 1
            name = f"{own.id} ({uses[own.id]})" if uses[own.id] > 1 else str(own.id)
            request.vehicles.append(self._driver(own, name, path))
        self._read_matrices(given)
        self._require_indexes()
        return request

    def _entries(self, values: Sequence[Any], shape: type[Shape], key: str) -> dict[str, Shape]:
        """Those of the right shape, by their paths."""
        entries = {}
        for number, value in enumerate(values):
            if own := self._checker.convert_all_keys(value, shape, path := f"{key}[{number}]"):
                entries[path] = own
        self._has_all_entries &= len(entries) == len(values)
        return entries

    def _require_new_id(self, kind: str, own: int, path: str) -> None:
        if (first := self._paths_by_id.setdefault((kind, own), path)) != path:
            self._fault(f"{path}.id repeats the id {own} of {first}", "duplicate")

    def _amount(self, amount: list[int] | None, path: str) -> list[int]:
        kinds = self._request.load_kinds
        if amount is not None and len(amount) != kinds and self._first_vehicle:
            self._fault(
                f"{path} has the length {len(amount)}, but {self._first_vehicle}.capacity has {kinds}; "
                "all amounts and capacities need the same length"
            )
        return amount or [0] * kinds

    def _window(self, window: list[int], path: str) -> tuple[float, float]:
        opens, closes, *others = window
        if others:
            self._checker.pass_over(f"{path}[2]")
        if closes < opens:
            self._fault(f"{path} ends at {closes}, before it starts at {opens}")
            return ANY_TIME[0]
        return float(opens), float(closes)

    def _windows(self, owner: schema.ShipmentStep | schema.Break, path: str) -> Windows:
        windows = tuple(
            self._window(own, f"{path}.time_windows[{number}]")
            for number, own in enumerate(owner.time_windows or ())
        )
        return merged(windows, path) if windows[1:] else windows or ANY_TIME

    def _add_job(self, job: schema.Job, path: str) -> None:
        delivery, pickup = (
            self._amount(getattr(job, key), f"{path}.{key}") for key in ("delivery", "pickup")
        )
        if job.amount is not None and job.delivery is None and job.pickup is None:
            delivery = self._amount(
                self._checker.convert(job.amount, schema.Amount, f"{path}.amount"), f"{path}.amount"
            )
        elif job.amount is not None:
            self._checker.pass_over(f"{path}.amount")
        self._add_task("job", job, path, job, delivery, pickup)

    def _add_shipment(self, shipment: schema.Shipment, path: str) -> None:
        load, nothing = self._amount(shipment.amount, f"{path}.amount"), [0] * self._request.load_kinds
        self._add_task("pickup", shipment.pickup, f"{path}.pickup", shipment, nothing, load)
        self._add_task("delivery", shipment.delivery, f"{path}.delivery", shipment, load, nothing)

    def _add_task(
        self,
        kind: str,
        step: schema.ShipmentStep,
        path: str,
        owner: schema.Job | schema.Shipment,
        delivery: list[int],
        pickup: list[int],
    ) -> None:
        self._require_new_id(kind, step.id, path)
        windows = self._windows(step, path)
        if spot := _spot(step.location_index, step.location, f"{path}.location"):
            self._request.tasks.append(
                Task(
                    kind=kind,
                    id=step.id,
                    description=step.description,
                    spot=spot,
                    setup=step.setup,
                    service=step.service,
                    setup_per_type=step.setup_per_type,
                    service_per_type=step.service_per_type,
                    time_windows=windows,
                    delivery=delivery,
                    pickup=pickup,
                    skills=owner.skills,
                    priority=owner.priority,
                )
            )
        else:
            self._has_all_entries = False
            self._fault(f"{path} has neither a location nor a location_index", "missing")

    def _driver(self, own: schema.Vehicle, name: str, path: str) -> Driver:
        start = _spot(own.start_index, own.start, f"{path}.start")
        end = _spot(own.end_index, own.end, f"{path}.end")
        if start is None and end is None:
            self._fault(f"{path} has neither a start nor an end", "missing")
        capacity = self._amount(own.capacity or [], f"{path}.capacity")
        shift = self._window(own.time_window, f"{path}.time_window") if own.time_window else ANY_TIME[0]
        return Driver(
            id=own.id,
            name=name,
            path=path,
            description=own.description,
            start=start,
            end=end,
            slowness=int(1 / max(own.speed_factor, _LOWEST_SPEED_FACTOR) * 100 + 0.5),
            steps=list(self._steps(own.steps, path)),
            given_steps=own.steps,
            profile=own.profile or DEFAULT_PROFILE,
            type=own.type,
            capacity=capacity,
            skills=own.skills,
            time_window=shift,
            breaks=self._breaks(own.breaks, path, capacity, shift),
            costs=own.costs,
            max_tasks=own.max_tasks,
            max_travel_time=own.max_travel_time,
            max_distance=own.max_distance,
        )

    def _breaks(
        self, given: Sequence[schema.Break], vehicle: str, capacity: list[int], shift: tuple[float, float]
    ) -> list[Rest]:
        rests = {}
        for number, own in enumerate(given):
            self._require_new_id(vehicle, own.id, path := f"{vehicle}.breaks[{number}]")
            most = () if own.max_load is None else tuple(self._amount(own.max_load, f"{path}.max_load"))
            limits = any(map(int.__lt__, most, capacity))
            rests[path] = Rest(own.id, own.description, own.service, self._windows(own, path), most, limits)
        paths = sorted(rests, key=lambda path: rests[path].time_windows[0])
        in_order = [rests[path] for path in paths]
        misfit = first_misfit(tuple(Break(own.service, own.time_windows) for own in in_order), shift, show)
        if misfit and not self._plan_mode:
            self._fault(f"{paths[misfit[0]]} {misfit[1]}", "impossible")
        return in_order

    def _steps(self, steps: Sequence[schema.Step], vehicle: str) -> Iterator[int]:
        for number, step in enumerate(steps):
            for key in ("service_at", "service_after", "service_before"):
                if getattr(step, key) is not None and not self._plan_mode:
                    self._checker.pass_over(
                        f"{vehicle}.steps[{number}].{key} (as in VROOM, outside its plan mode)"
                    )
        for (kind, own), path in _planned(steps, vehicle, self._checker):
            self._require_new_id(f"planned {kind}", own, path)
            if (kind, own) in self._places:
                yield self._places[kind, own]
            elif self._has_all_entries:
                self._fault(f"{path}.id is {own}, but no {kind} has that id")

    def _read_matrices(self, given: schema.Request) -> None:
        matrices = self._request.matrices
        if given.matrix is not None and given.matrices is not None:
            self._checker.pass_over("matrix (matrices replaces it)")
        elif given.matrix is not None:
            matrices[DEFAULT_PROFILE] = {"durations": self._matrix(given.matrix, "matrix")}
        used = {own.profile for own in self._request.vehicles}
        for name, value in (given.matrices or {}).items():
            path = joined("matrices", name)
            if name in used and (own := self._checker.convert_all_keys(value, schema.Profile, path, depth=1)):
                matrices[name] = {
                    key: self._matrix(rows, f"{path}.{key}")
                    for key in own.__struct_fields__
                    if (rows := getattr(own, key)) is not None
                }

    def _matrix(self, value: Any, path: str) -> np.ndarray:
        rows: list[Any] = self._checker.convert(value, schema.Rows, path, depth=0) or []
        matrix = np.empty((len(rows), len(rows)), np.uint32)
        for number, given in enumerate(rows):
            if (row := self._checker.convert(given, schema.Row, f"{path}[{number}]", depth=0)) is None:
                break
            if len(row) != len(rows):
                self._fault(
                    f"{path}[{number}] has {len(row):,} entries, but the matrix has {len(rows):,} rows and "
                    "must be square"
                )
                break
            matrix[number] = row
        return matrix

    def _require_indexes(self) -> None:
        request = self._request
        sizes = [
            (len(matrix), f"the {key} of {quoted(profile)}")
            for profile, own in request.matrices.items()
            for key, matrix in own.items()
            if len(matrix)
        ]
        if not sizes:
            return
        size, name = min(sizes)
        ends = [spot for own in request.vehicles for spot in (own.start, own.end) if spot]
        for number, _, path in (*ends, *(task.spot for task in request.tasks)):
            if number is None:
                self._fault(f"{path}_index is missing; with matrices, every place needs its index", "missing")
            elif number >= size:
                self._fault(f"{path}_index is {number}, but {name} have the indexes 0 to {size - 1}")


def _spot(number: int | None, position: list[float] | None, path: str) -> Spot | None:
    if position is None:
        return None if number is None else Spot(number, None, path)
    return Spot(number, (position[0], position[1]), path)
