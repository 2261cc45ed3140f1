"""Kinds of vehicle."""

import dataclasses
import math
import reprlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation
from gpuaco.instance.breaks import validated_breaks
from gpuaco.instance.fields import VEHICLE_FIELDS, Quantity, of_quantity
from gpuaco.instance.validation import show

MOST_KINDS = 2000
WHERE_IT_STARTS: Any = "start"
COSTS = of_quantity(VEHICLE_FIELDS, Quantity.MONEY, Quantity.MONEY_PER_DISTANCE, Quantity.MONEY_PER_TIME)
_LIMITS = of_quantity(VEHICLE_FIELDS, Quantity.DURATION, Quantity.DISTANCE)
TIMED_FIELDS = of_quantity(
    VEHICLE_FIELDS,
    Quantity.WINDOW,
    Quantity.DURATION,
    Quantity.BREAKS,
    Quantity.REST,
    Quantity.MONEY_PER_TIME,
)


@dataclass(frozen=True)
class Vehicle:
    """A kind of vehicle. Bad values raise InputError.

    Attributes:
        name: What plans call it. Default: "vehicle", with its place in the fleet if there are several.
        count: How many there are. None is as many as needed.
        capacity: One number, or one for each kind of load.
        skills: What it offers to the stops that need something.
        start: The row of the depot that it leaves from.
        end: The row of the depot that it returns to; by default `start`. None ends at its last stop.
        shift: The earliest time at which it may leave, and the latest at which its route may end.
        max_duration: Of driving, service and the waiting that no later departure avoids.
        max_distance: Of a route.
        max_stops: Of a route.
        fixed_cost: Paid if it is used.
        distance_cost: For each unit of distance.
        duration_cost: For each unit of duration.
        reloads: The rows of the depots at which it may unload and load again.
        max_reloads: On a route.
        breaks: Each a length and a window for its start, or several windows: `(30, (720, 780))`.
            A third entry is the most load that may be aboard during it.
        profile: Its key in an instance's `distances`, `durations` or `speed`, where those are mappings.
        max_driving: The most time on the road.
        driving_cost: For each unit of time on the road.
        service_cost: For each unit of time spent on set-up, service and reloading.
        all_breaks: If it is used it takes every break, as in VROOM, even one that falls outside its route.
        type: A key that several kinds may share, where an instance's times are mappings by vehicle.
        overtime: How far it may work past `max_duration`, or without one, past the end of its shift.
        overtime_cost: The added price of each unit of that.
        rest: Its length, and the most driving before one: `(45, 270)`. A break that is as long counts as one.
    """

    name: str = ""
    _: KW_ONLY
    count: int | None = 1
    capacity: Any = math.inf
    skills: Any = frozenset()
    start: int = 0
    end: int | None = WHERE_IT_STARTS
    shift: tuple[float, float] = (0.0, math.inf)
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_stops: float = math.inf
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    duration_cost: float = 0.0
    reloads: Any = ()
    max_reloads: float = math.inf
    breaks: Any = ()
    profile: str = ""
    max_driving: float = math.inf
    driving_cost: float = 0.0
    service_cost: float = 0.0
    all_breaks: bool = False
    type: str = ""
    overtime: float = 0.0
    overtime_cost: float = 0.0
    rest: Any = None

    def __post_init__(self) -> None:
        try:
            vars(self).update(self._validated())
            self._require_end_of_work()
        except InputError as error:
            raise InputError(f"the vehicle {self.name!r}: {error}" if self.name else str(error)) from None

    def _validated(self) -> dict[str, Any]:
        start = _whole(self.start, "start")
        end = start if isinstance(self.end, str) and self.end == WHERE_IT_STARTS else self.end
        if math.isfinite(stops := validation.limit(self.max_stops, "max_stops")):
            stops = _whole(stops, "max_stops") if stops <= validation.LARGEST_NUMBER else math.inf
        reloads = self.max_reloads
        reloads = math.inf if reloads is None or reloads == math.inf else _whole(reloads, "max_reloads")
        if 0 < reloads < math.inf and not _depots(self.reloads, start):
            raise InputError(f"max_reloads is {reloads}, but reloads names no depot at which to load again")
        return {
            "name": str(self.name).strip(),
            "count": None if self.count is None or self.count == math.inf else _whole(self.count, "count"),
            "capacity": capacities(self.capacity),
            "skills": skill_set(self.skills),
            "start": start,
            "end": None if end is None else _whole(end, "end"),
            "shift": _shift(self.shift),
            **{name: validation.limit(getattr(self, name), name) for name in _LIMITS},
            "max_stops": stops,
            **{name: _cost(getattr(self, name), name) for name in COSTS},
            "reloads": _depots(self.reloads, start) if reloads else (),
            "max_reloads": reloads or math.inf,
            "breaks": validated_breaks(self.breaks),
            "all_breaks": validation.flag(self.all_breaks, "all_breaks"),
            "profile": "" if self.profile is None else str(self.profile).strip(),
            "type": "" if self.type is None else str(self.type).strip(),
            "overtime": validation.limit(self.overtime, "overtime") if self.overtime else 0.0,
            "rest": _rest(self.rest),
        }

    def _require_end_of_work(self) -> None:
        if self.overtime_cost and not self.overtime:
            raise InputError("overtime_cost needs overtime: how much is allowed, or inf for any")
        if self.overtime and self.max_duration == self.shift[1] == math.inf:
            raise InputError("overtime needs a max_duration or a shift with an end, past which it counts")

    def at_the_limits(self) -> "Vehicle":
        """With its overtime as regular time."""
        if not self.overtime:
            return self
        regular = dataclasses.replace(self, overtime=0, overtime_cost=0)
        if self.max_duration < math.inf:
            return dataclasses.replace(regular, max_duration=self.max_duration + self.overtime)
        return dataclasses.replace(regular, shift=(self.shift[0], self.shift[1] + self.overtime))

    @property
    def timed(self) -> bool:
        return any(is_set(self, name) for name in TIMED_FIELDS)

    @property
    def most_trips(self) -> float:
        return 1 + self.max_reloads if self.reloads else 1

    def room(self, load_kinds: int) -> np.ndarray:
        """The capacity for each kind of load."""
        return np.broadcast_to(self.capacity, load_kinds)


def is_set(kind: Vehicle, name: str) -> bool:
    """Whether a field differs from its default."""
    return bool(getattr(kind, name) != getattr(Vehicle, name))


def capacities(value: Any) -> float | tuple[float, ...]:
    """One number stays a number. Of several, some may be 0: such a vehicle cannot carry that kind."""
    if isinstance(value, str) or not np.iterable(value):
        return validation.limit(value, "capacity")
    numbers = validation.floats([math.inf if each is None else each for each in value], "capacity")
    if numbers.ndim != 1 or not len(numbers) or not (numbers >= 0).all():
        raise InputError(
            f"capacity must be a number, 0 or more, for each kind of load, not {reprlib.repr(value)}"
        )
    return tuple(numbers.tolist()) if len(numbers) > 1 else validation.limit(numbers[0], "capacity")


def skill_set(value: Any) -> frozenset[str]:
    """One skill may stand alone. None, and a data frame's empty cell, are no skill."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return frozenset()
    names = [value] if isinstance(value, str) or not np.iterable(value) else value
    return frozenset(str(name).strip() for name in names) - {""}


def list_of_vehicles(given: Any) -> list[Vehicle]:
    kinds = [given] if isinstance(given, Vehicle) or not np.iterable(given) else list(given)
    if not kinds or not all(isinstance(kind, Vehicle) for kind in kinds):
        raise InputError(f"fleet must be a list of gpuaco.Vehicle, not {reprlib.repr(given)}")
    return kinds


def default_name(place: int, kinds: int) -> str:
    return f"vehicle {place + 1}" if kinds > 1 else "vehicle"


def with_names(kinds: list[Vehicle]) -> tuple[Vehicle, ...]:
    if len(kinds) > MOST_KINDS:
        raise InputError(f"{len(kinds):,} kinds of vehicle are more than the limit of {MOST_KINDS:,}")
    return tuple(
        kind if kind.name else dataclasses.replace(kind, name=default_name(place, len(kinds)))
        for place, kind in enumerate(kinds)
    )


def require_valid(fleet: tuple[Vehicle, ...], depots: int, load_kinds: int) -> None:
    """Each kind has a name of its own, and fits the instance's depots and loads."""
    name, times = Counter(kind.name for kind in fleet).most_common(1)[0]
    if times > 1:
        raise InputError(f"the name {name!r} is given to {times} kinds of vehicle; each needs its own")
    if all(kind.count == 0 for kind in fleet):
        raise InputError("the fleet has no vehicle: every count is 0")
    for kind in fleet:
        _require_fit(kind, depots, load_kinds)


def at_each_depot(vehicle: Vehicle, depot_ids: Iterable[str]) -> tuple[Vehicle, ...]:
    ids = list(depot_ids)
    return tuple(
        dataclasses.replace(
            vehicle,
            name=f"{vehicle.name} at {own}" if ids[1:] else vehicle.name,
            start=row,
            end=None if vehicle.end is None else row,
            reloads=vehicle.reloads and row,
        )
        for row, own in enumerate(ids)
    )


def _require_fit(kind: Vehicle, depots: int, load_kinds: int) -> None:
    for verb, row in (
        ("starts", kind.start),
        ("ends", kind.end or 0),
        ("reloads", max(kind.reloads, default=0)),
    ):
        if row >= depots:
            rows = f"rows 0 to {depots - 1} are depots" if depots > 1 else "row 0 is a depot"
            raise InputError(f"the vehicle {kind.name!r} {verb} at row {row}, but only {rows}")
    for number, own in enumerate(kind.breaks, 1):
        if len(own.max_load) not in (0, load_kinds):
            raise InputError(
                f"break {number} of the vehicle {kind.name!r} limits {len(own.max_load)} kinds of load, "
                f"but the stops have {load_kinds}"
            )
    if np.size(kind.capacity) != load_kinds and kind.capacity != math.inf:
        raise InputError(
            f"the capacity of the vehicle {kind.name!r} has {np.size(kind.capacity)} of the "
            f"{load_kinds} numbers that it needs, one for each kind of load"
            if np.size(kind.capacity) < load_kinds
            else f"the vehicle {kind.name!r} has {np.size(kind.capacity)} capacities, but the stops have "
            f"{load_kinds} kind{'s' * (load_kinds > 1)} of load"
        )


def _number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be one number, not {reprlib.repr(value)}") from None


def _whole(value: Any, name: str) -> int:
    number = _number(value, name)
    if number < 0 or not number.is_integer():
        raise InputError(f"{name} must be a whole number, 0 or more, not {show(number)}")
    return int(number)


def _depots(value: Any, start: int) -> tuple[int, ...]:
    """One may stand alone, and True stands for the start."""
    if value is None or isinstance(value, bool):
        return (start,) * bool(value)
    rows = [value] if isinstance(value, str) or not np.iterable(value) else value
    return tuple(sorted({_whole(row, "each of reloads") for row in rows}))


def _cost(value: Any, name: str) -> float:
    number = _number(value, name)
    if not 0 <= number <= validation.LARGEST_NUMBER:
        raise InputError(f"{name} must be 0 or more and finite, not {show(number)}")
    return number


def _rest(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    numbers = validation.floats(value, "rest")
    if numbers.shape != (2,) or not ((numbers > 0) & (numbers <= validation.LARGEST_NUMBER)).all():
        raise InputError(
            f"rest must be its length and the driving before it, like (45, 270), not {reprlib.repr(value)}"
        )
    return float(numbers[0]), float(numbers[1])


def _shift(value: Any) -> tuple[float, float]:
    ends = validation.floats((None, None) if value is None else value, "shift")
    if ends.shape != (2,):
        raise InputError(f"shift must be two times, its start and its end, not {reprlib.repr(value)}")
    start, end = np.where(np.isnan(ends), (0, math.inf), ends).tolist()
    if not 0 <= start <= min(end, validation.LARGEST_NUMBER):
        raise InputError(f"the shift from {show(start)} to {show(end)} must run forward, from 0 or later")
    return start, end
