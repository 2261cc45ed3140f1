"""What is kept of a request in VROOM's format, and how one is told from other JSON."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpuaco.instance.fields import STOP_FIELDS
from gpuaco.instance.windows import Windows

MOST_TASKS, MOST_MATRIX_ROWS = 10_000, 12_000
DEFAULT_PROFILE, HOUR = "car", 3600
_KEYS_AT_THE_TOP = {"jobs", "shipments", "vehicles", "matrices", "matrix", "options"}
_USUAL_KEYS_OF_TASKS = {"id", "description", "amount", *(own.vroom for own in STOP_FIELDS.values())}
_SAMPLE = 100  # entries of a list


class Spot(NamedTuple):
    """Where a task is, or where a vehicle starts or ends."""

    number: int | None  # in the matrices
    lonlat: tuple[float, float] | None
    path: str  # of the position; that of the number has _index added


class Task(NamedTuple):
    kind: str  # job, pickup or delivery
    id: int
    description: str
    spot: Spot
    # By the request's own keys, which the declarations of the fields name.
    setup: int
    service: int
    setup_per_type: dict[str, int]
    service_per_type: dict[str, int]
    time_windows: Windows
    delivery: list[int]
    pickup: list[int]
    skills: tuple[int, ...]
    priority: int


class Rest(NamedTuple):
    id: int
    description: str
    service: int
    time_windows: Windows
    max_load: tuple[int, ...]  # empty if it has none
    limits_load: bool  # whether that is below the capacity


class Driver(NamedTuple):
    id: int
    name: str  # its id, set apart from another vehicle's that is the same
    path: str
    description: str
    start: Spot | None
    end: Spot | None
    slowness: int  # its travel times, in hundredths of the matrix's
    steps: list[int]  # by their places among the tasks
    given_steps: tuple[Any, ...]  # the schema's, with the breaks and times that only plan mode reads
    # By the request's own keys, as for a task.
    profile: str
    type: str
    capacity: list[int]
    skills: tuple[int, ...]
    time_window: tuple[float, float]
    breaks: list[Rest]  # in the order in which they are taken
    costs: Any  # the schema's Cost, whose library is loaded only for a request
    max_tasks: int | None
    max_travel_time: int | None
    max_distance: int | None


@dataclass
class Request:
    tasks: list[Task] = field(default_factory=list)  # a pickup is followed by its delivery
    vehicles: list[Driver] = field(default_factory=list)
    matrices: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)  # by profile, then by their key
    load_kinds: int = 0
    notes: list[str] = field(default_factory=list)

    def place_of(self, spot: Spot) -> Any:
        """What two spots share if they are one place."""
        return spot.number if self.matrices else spot.lonlat


def is_request(record: Any) -> bool:
    """A table may call its stops jobs too. A request, even with a slip, gives places as VROOM does."""
    if not isinstance(record, dict):
        return False
    has_only_its_keys = record.keys() <= _KEYS_AT_THE_TOP
    if not record.keys() & {"jobs", "shipments"} and not ("vehicles" in record and has_only_its_keys):
        return False
    tasks = _records(record.get("jobs"))
    for shipment in _records(record.get("shipments")):
        tasks += _records(shipment.get("pickup")) + _records(shipment.get("delivery")) or [shipment]
    # Under any key, since theirs may be the slip.
    vehicles = [own for key in record.keys() - {"jobs", "shipments"} for own in _records(record[key])]
    if any(own.keys() & {"location_index", "start_index", "end_index"} for own in tasks + vehicles):
        return True
    are_vehicles_placed = any(_is_position(own.get(end)) for own in vehicles for end in ("start", "end"))
    other_keys = {
        str(key)
        for own in tasks
        for key, value in own.items()
        if key not in _USUAL_KEYS_OF_TASKS and not (key == "location" and _is_position(value))
    }
    if any(_is_position(own.get("location")) for own in tasks):
        return are_vehicles_placed or (has_only_its_keys and ("vehicles" in record or not other_keys))
    if other_keys:
        lists = [str(key).lower() for own in tasks for key, value in own.items() if _is_position(value)]
        return are_vehicles_placed and bool(difflib.get_close_matches("location", lists, 1, 0.5))
    return are_vehicles_placed or (has_only_its_keys and not any(map(_has_coordinates, vehicles)))


def _records(value: Any) -> list[Mapping[Any, Any]]:
    """The first few. A row stands as a record with numbers for keys, and an object as a list of one."""
    entries = value[:_SAMPLE] if isinstance(value, list | tuple) else [value]
    rows = (dict(enumerate(each[:_SAMPLE])) if isinstance(each, list | tuple) else each for each in entries)
    return [each for each in rows if isinstance(each, Mapping)]


def _is_position(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) <= 3


def _has_coordinates(record: Mapping[Any, Any]) -> bool:
    return any(str(key).lower().startswith(("lat", "lon", "lng")) or key in ("x", "y") for key in record)
