"""A VROOM request as an Instance. Its vehicles' starts and ends become depots, and each task a customer."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.vroom import travel
from gpuaco.formats.reading.vroom.request import HOUR, Driver, Request, Spot, Task
from gpuaco.formats.roads import Router, StraightLines
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.breaks import Break
from gpuaco.instance.fields import STOP_FIELDS, VEHICLE_FIELDS, Quantity
from gpuaco.plan.renaming import Carried
from gpuaco.plan.routes import Route

MOST_TASKS_FOR_MATRICES = 2000  # of straight lines. Past it, the search keeps none either.
ANYWHERE = "anywhere"  # the depot of a vehicle that starts at its first task
_ROOM_FOR_A_TASK = "max_tasks above 0"  # as a skill, where no vehicle has that

# A limit must be above 0. These halves admit no more than 0 does, since all else is whole.
_IN_A_VEHICLES_TERMS: dict[Quantity, Callable[[Any], Any]] = {
    Quantity.LOAD: lambda amounts: [max(each, 0.5) for each in amounts] or None,
    Quantity.DISTANCE: lambda metres: np.inf if metres is None else max(metres, 0.5),
    Quantity.DURATION: lambda seconds: np.inf if seconds is None else max(seconds, 0.005),
    Quantity.COUNT: lambda count: count or None,
    Quantity.MONEY_PER_DISTANCE: lambda per_km: per_km / 1000,
    Quantity.MONEY_PER_TIME: lambda per_hour: per_hour / HOUR,
    Quantity.BREAKS: lambda rests: [
        Break(each.service, each.time_windows, each.max_load if each.limits_load else ()) for each in rests
    ],
}


class Asked(NamedTuple):
    """What a reply needs."""

    request: Request
    metres: dict[str, np.ndarray]  # by profile, between the instance's rows, where they are known
    start: list[list[int]]  # the routes that its steps give
    straight_lines: StraightLines | None  # if legs are worked out from the coordinates, in kilometres
    router: Router | None

    @property
    def has_distances(self) -> bool:
        return bool(self.metres or self.straight_lines)

    def with_matrices(self, instance: Instance) -> Instance:
        """The instance as that of a small request would be, with legs of whole seconds and metres."""
        names = "name", "objective", "vehicles", "allow_unserved", "balance", "balance_by"
        options = {name: getattr(instance, name) for name in names}
        return _instance(self.request, self.straight_lines, options, needs_matrices=True)


def read_request(record: dict[str, Any], router: Router | None, options: dict[str, Any]) -> Instance:
    """`options` are arguments of Instance."""
    from gpuaco.formats.reading.vroom.parsing import parse_request  # loads msgspec

    request = parse_request(record)
    is_small = len(request.tasks) <= MOST_TASKS_FOR_MATRICES
    # Only a matrix can make the way to the first task free.
    starts_anywhere = not all(own.start for own in request.vehicles)
    return _instance(
        request, router, options, needs_matrices=is_small or starts_anywhere or bool(request.matrices)
    )


def read_reply(record: dict[str, Any], instance: Instance | None) -> Carried:
    """The routes of a reply, VROOM's or ours."""
    from gpuaco.formats.reading.vroom.parsing import parse_reply  # loads msgspec

    if instance is None or instance.request is None:
        raise InputError("this is a reply in VROOM's format, so reading it takes its request")
    request: Request = instance.request.request
    rows = {(task.kind, task.id): row for row, task in enumerate(request.tasks, instance.depots)}
    found, idle = Carried([], []), list(request.vehicles)
    for vehicle, tasks in parse_reply(record):
        driver = next((own for own in idle if own.id == vehicle), None)
        idle = [own for own in idle if own is not driver]
        stops = [rows[task] for task in tasks if task in rows]
        found.routes.append(Route(stops, driver.name if driver else str(vehicle)))
        found.gone.extend(f"{kind} {own}" for kind, own in tasks if (kind, own) not in rows)
    return found


def _instance(
    request: Request, router: Router | None, options: dict[str, Any], *, needs_matrices: bool
) -> Instance:
    spots, depots = _spots(request)
    tasks, offset = request.tasks, len(depots)
    lines = router if isinstance(router, StraightLines) and not needs_matrices else None
    legs = (
        travel.by_speed(request, [spot for spot in spots if spot], lines.kilometres_an_hour)
        if lines
        else travel.by_matrices(request, spots, router, may_skip=bool(options.get("allow_unserved")))
    )
    labels = [""] * offset + [task.description for task in tasks]
    instance = Instance(
        **_coordinates(spots),
        **legs.arguments,
        **_of_the_stops(request, offset),
        **options | {"allow_unserved": options.get("allow_unserved", True)},
        depots=offset,
        fleet=[_vehicle(own, depots, request, lines) for own in request.vehicles],
        ids=[*_depot_ids(spots[:offset]), *_task_ids(tasks)],
        labels=labels if any(labels) else None,
        shipments=[
            (row, row + 1, task.pickup) for row, task in enumerate(tasks, offset) if task.kind == "pickup"
        ],
        places=[None if spot is None else request.place_of(spot) for spot in spots],
        notes=[*request.notes, *legs.notes],
    )
    start: list[list[int]] = [
        Route([offset + step for step in own.steps], own.name) for own in request.vehicles if own.steps
    ]
    return instance.view(
        request=Asked(request, legs.metres, start, lines, router),
        router=router if router and router.has_roads else None,
        units=("kilometres", "seconds") if lines else instance.units,
    )


def _of_the_stops(request: Request, depots: int) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    nothing = [0] * request.load_kinds
    for field in (field for field in STOP_FIELDS.values() if field.vroom):
        read = attrgetter(field.vroom)
        if field.quantity is not Quantity.LOAD:
            blank = () if field.quantity is Quantity.WINDOW else field.blank
            columns[field.name] = [blank] * depots + list(map(read, request.tasks))
            if field.vroom_by_type:
                columns[field.name] = _by_type(request, field.vroom_by_type, columns[field.name], depots)
        elif nothing:  # a shipment's load stays on the road
            amounts = [read(task) if task.kind == "job" else nothing for task in request.tasks]
            columns[field.name] = [nothing] * depots + amounts
    if _takes_no_tasks(request):
        columns["skills"] = [()] * depots + [_ROOM_FOR_A_TASK] * len(request.tasks)
    return columns


def _by_type(request: Request, key: str, usual: list[int], depots: int) -> Any:
    """By the vehicles' names, if a task names the type of one. Those of one type share their numbers."""
    types = {own.type for own in request.vehicles} - {""}
    columns: dict[str, np.ndarray] = defaultdict(lambda: np.array(usual))
    for row, task in enumerate(request.tasks, depots):
        for name in types & getattr(task, key).keys():
            columns[name][row] = getattr(task, key)[name]
    return {own.name: columns.get(own.type, usual) for own in request.vehicles} if columns else usual


def _takes_no_tasks(request: Request) -> bool:
    """An instance needs a vehicle, so this fleet is kept, and every task is barred from it."""
    return all(own.max_tasks == 0 for own in request.vehicles)


def _vehicle(own: Driver, depots: dict[Any, int], request: Request, lines: StraightLines | None) -> Vehicle:
    fields = {
        field.name: _IN_A_VEHICLES_TERMS.get(field.quantity, lambda same: same)(attrgetter(field.vroom)(own))
        for field in VEHICLE_FIELDS.values()
        if field.vroom
    }
    fields["profile"] = travel.profile_of(own)
    fields["fixed_cost"] += fields["service_cost"] * sum(each.service for each in own.breaks)
    if "costs" in request.matrices.get(own.profile, {}):
        fields |= {"distance_cost": 1, "driving_cost": 0}
    if lines:  # at one speed, a price on time is one on distance, which the search handles faster
        driving = fields["driving_cost"] / travel.speed_of(own, lines.kilometres_an_hour)
        fields |= {"distance_cost": own.costs.per_km + driving, "driving_cost": 0}
        fields["max_distance"] /= 1000
    return Vehicle(
        own.name,
        count=int(own.max_tasks != 0 or _takes_no_tasks(request)),
        start=depots[request.place_of(own.start) if own.start else ANYWHERE],
        end=depots[request.place_of(own.end)] if own.end else None,
        all_breaks=bool(own.breaks),
        **fields,
    )


def _spots(request: Request) -> tuple[list[Spot | None], dict[Any, int]]:
    """By row, with None for ANYWHERE; and the depots' rows by their places."""
    depots: dict[Any, Spot | None] = {}
    for spot in (spot for own in request.vehicles for spot in (own.start, own.end) if spot):
        depots.setdefault(request.place_of(spot), spot)
    if not all(own.start for own in request.vehicles):
        depots[ANYWHERE] = None
    rows = {place: row for row, place in enumerate(depots)}
    return [*depots.values(), *(task.spot for task in request.tasks)], rows


def _coordinates(spots: list[Spot | None]) -> dict[str, Any]:
    """Beside matrices, they are for pictures alone."""
    known = [own.lonlat for spot in spots if (own := spot or spots[0]) and own.lonlat]
    if len(known) < len(spots):
        return {}
    if all(map(travel.is_on_the_globe, known)):
        return {"coordinates": np.array(known)[:, ::-1], "metric": "great_circle"}
    return {"coordinates": known}


def _depot_ids(spots: list[Spot | None]) -> list[str]:
    return [
        ANYWHERE if spot is None else "depot" + f" {row + 1}" * (len(spots) > 1)
        for row, spot in enumerate(spots)
    ]


def _task_ids(tasks: list[Task]) -> list[str]:
    """A job, a pickup and a delivery may all have the same."""
    are_apart = len({task.id for task in tasks}) == len(tasks)
    return [str(task.id) if are_apart or task.kind == "job" else f"{task.kind} {task.id}" for task in tasks]
