"""What a file says, in the file's own order, before the user's options make it an Instance."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.values.numerals import Column, same_id
from gpuaco.formats.reading.values.times import Times
from gpuaco.formats.reading.values.units import Unit
from gpuaco.instance import Vehicle
from gpuaco.instance.facts import any_load
from gpuaco.instance.fields import RICH_STOP_FIELDS, STOP_FIELDS, VEHICLE_FIELDS, Quantity, of_quantity
from gpuaco.instance.fleet import TIMED_FIELDS
from gpuaco.instance.metrics import GEOGRAPHIC_METRICS
from gpuaco.instance.validation import show
from gpuaco.text import quoted

Finder = Callable[[str], str | None]  # a stop's id, by what someone calls it


def looks_swapped(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each point, whether it is far from the others, and would be among them with its axes swapped."""
    centre = np.median(others, axis=0)
    reach = max(4 * float(np.median(np.abs(others - centre).max(axis=1))), 0.25)
    away, swapped = (np.abs(own - centre).max(axis=1) for own in (points, points[:, ::-1]))
    return np.asarray((away > 4 * reach) & (swapped < np.minimum(away / 4, 10 * reach)))


def unsupported(feature: str, evidence: str) -> InputError:
    return InputError(f"{feature} are not supported, and the file has them ({evidence})")


@dataclass
class Draft:
    ids: list[str]
    labels: list[str] | None = None
    coordinates: np.ndarray | None = None
    distances: np.ndarray | None = None
    demands: np.ndarray | None = None
    service_times: np.ndarray | None = None
    depot: int | InputError = 0  # its row, or why the file does not settle it
    more_depots: list[int] = field(default_factory=list)
    profiles: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)  # by measure, then by profile
    homes: dict[str, str] = field(default_factory=dict)  # by a stop's id, that of the depot to serve it
    # By a stop's id, the kinds of vehicle that may serve it, as the file words them and by their places.
    ties: dict[str, list[tuple[str, frozenset[int]]]] = field(default_factory=dict)
    is_depot_assumed: bool = False  # it is only the first row
    depot_ids: dict[str, str] = field(default_factory=dict)  # by their own, where a stop has that too
    durations: np.ndarray | None = None
    attributes: dict[str, np.ndarray] = field(default_factory=dict)  # by the names in RICH_STOP_FIELDS
    fleet: list[Vehicle] | None = None  # whose starts and ends count among the depots alone
    limits: dict[str, Any] = field(default_factory=dict)  # fields for every vehicle
    shipments: list[tuple[str, str, Any]] = field(default_factory=list)  # with the ids of their ends
    lists: dict[str, list[list[str]]] = field(default_factory=dict)  # of ids: groups, together and in_order
    depot_capacities: dict[str, np.ndarray] = field(default_factory=dict)  # by the id of the row that has one
    is_traffic_daily: bool = False
    origins: dict[str, int] = field(default_factory=dict)  # by id, the line or the row that has a stop
    row_noun: str = "line"
    times: Times = field(default_factory=Times)
    settings: dict[str, Any] = field(default_factory=dict)  # further arguments of Instance
    notes: list[str] = field(default_factory=list)
    # These notes hold only until an option overrules the choice.
    rounding_note: str | None = None
    depot_note: str | None = None
    flat_note: str | None = None
    blank_demands: dict[str, str] = field(default_factory=dict)  # id and place; only a depot's may be empty
    is_numbered: bool = False  # its ids are only the rows' numbers
    stated_depot: str | None = None
    distance_unit: Unit | None = None
    is_distance_unit_assumed: bool = False  # from a limit or a cost
    cost_unit: Unit | None = None  # where travel times stand in for the distances
    is_speed_in_kmh: bool = False
    service_unit: tuple[str, str] = ("", "")  # what gave the service times, and the unit that it names
    router: Any = None
    # What became of a table's parts.
    sheet: str = ""
    roles: list[tuple[str, str]] = field(default_factory=list)  # each with its header
    fleet_roles: list[tuple[str, str]] = field(default_factory=list)
    details: dict[str, list[str]] = field(default_factory=dict)  # the columns without a role
    spare_numbers: list[str] = field(default_factory=list)  # the headers of those that could be amounts
    ignored: list[str] = field(default_factory=list)

    @property
    def is_on_the_globe(self) -> bool:
        return self.settings.get("metric") in GEOGRAPHIC_METRICS

    @property
    def axes(self) -> str:
        return "LAT,LON" if self.is_on_the_globe else "X,Y"

    @property
    def has_depot(self) -> bool:
        return not isinstance(self.depot, InputError)

    def distance_unit_for(self, column: Column) -> Unit | None:
        """Where the distances name no unit, they are taken to have the first that a column names."""
        if column.unit and not self.distance_unit:
            self.distance_unit, self.is_distance_unit_assumed = column.unit, True
            header = quoted(column.header)
            self.notes.append(f"The distances are taken to be in {column.unit}, as {header} is.")
        return self.distance_unit

    def give(self, name: str, value: object) -> None:
        """A rule for the whole problem: an argument of Instance, or else a field of every vehicle."""
        (self.limits if name in VEHICLE_FIELDS and name != "capacity" else self.settings)[name] = value

    def has_times(self, limits: dict[str, Any]) -> bool:
        """Whether some rule is about time. `limits` are the options for every vehicle."""
        moments = map(self.attributes.get, of_quantity(STOP_FIELDS, Quantity.WINDOW, Quantity.MOMENT))
        of_stops = any(own is not None and ((own > 0) & (own < np.inf)).any() for own in moments)
        of_vehicles = (self.limits | limits).keys() & set(TIMED_FIELDS)
        of_stops |= bool(np.isfinite(self.attributes.get("max_ride", np.inf)).any())
        of_the_plan = any(self.settings.get(name) is not None for name in ("max_ride", "traffic"))
        of_the_plan |= self.settings.get("balance_by") == "duration"
        return bool(of_stops or of_vehicles or of_the_plan) or any(kind.timed for kind in self.fleet or ())

    def forget_depots(self, reason: str = "") -> None:
        remedy = f"Name it with --depot ID, or add one with --depot {self.axes}"
        self.depot = InputError(f"which stop is the depot? {reason}{remedy}", code="depot")
        self.more_depots = []

    def make_depot(self, row: int) -> None:
        """One more."""
        if not self.has_depot:
            self.depot = row
        elif row not in self.depots():
            self.more_depots.append(row)

    def assume_first_row_is_depot(self, first: str) -> None:
        if self.idle()[0]:
            return
        idle = np.flatnonzero(self.idle())
        hint = f" (the stop {quoted(self.ids[idle[0]])} has none)" if len(idle) == 1 else ""
        self.forget_depots(f"The first one, on {first}, has a demand{hint}. ")

    def take_depot(self, row: int) -> None:
        self.depot = row
        if self.demands is not None and self.demands[row].any():
            self.notes.append(f"The depot's demand of {show(self.demands[row].max())} is ignored.")
            self.demands[row] = 0

    def depots(self) -> list[int]:
        if isinstance(self.depot, InputError):
            raise self.depot
        return [self.depot, *self.more_depots]

    def known_depots(self) -> list[int]:
        """Empty while the depot is a question."""
        return self.depots() if self.has_depot else []

    def depot_number(self, name: str) -> int | None:
        """A depot's place among the depots, by its id, its name or that place. An idle stop becomes one."""
        row, depots = self.find_depot(name), self.depots()
        if row is None or not (row in depots or self.idle()[row]):
            return int(name) if re.fullmatch("[0-9]{1,9}", name) and int(name) < len(depots) else None
        if row not in depots:
            self.more_depots.append(row)
            stop = quoted(self.ids[row])
            self.notes.append(f"The stop {stop} is a depot, since a vehicle starts or ends there.")
        return self.depots().index(row)

    def depot_at(self, position: np.ndarray, name: str) -> int:
        """The place among the depots of the one at a position. If none is there, one is added."""
        assert self.coordinates is not None
        there = np.flatnonzero(np.isclose(self.coordinates, position, 0, 1e-9).all(axis=1)).tolist()
        depots, is_free = self.known_depots(), self.idle()
        if self.demands is None:  # then only an assumed depot is known to be no customer
            is_free &= self.is_depot_assumed & (np.arange(len(self.ids)) == 0)
        rows = [row for row in there if row in depots] or [row for row in there if is_free[row]]
        row = rows[0] if rows else self.add_rows(Draft([self.unused_id(name)], coordinates=position[None]))
        self.make_depot(row)
        return self.depots().index(row)

    def unused_id(self, name: str) -> str:
        names, taken = chain([name], (f"{name} {number}" for number in count(2))), set(self.ids)
        return next(own for own in names if own not in taken)

    def loads(self) -> list[np.ndarray]:
        """The demands and the pickups, where it has them."""
        return [each for each in (self.demands, self.attributes.get("pickups")) if each is not None]

    def idle(self) -> np.ndarray:
        """For each row, whether it has nothing to deliver or to pick up."""
        shipped = {own for shipment in self.shipments for own in shipment[:2]}
        ends = [own in shipped for own in self.ids] if shipped else np.zeros(len(self.ids))
        return ~any_load(np.column_stack([ends, *self.loads()]))

    def by_row(self) -> dict[str, np.ndarray]:
        """Instance's arguments with an entry for each stop."""
        arrays = {
            "coordinates": self.coordinates,
            "demands": self.demands,
            "service_time": self.service_times,
        }
        return {name: array for name, array in arrays.items() if array is not None} | self.attributes

    def put(self, name: str, values: np.ndarray) -> None:
        """One of `by_row`."""
        if name in RICH_STOP_FIELDS:
            self.attributes[name] = values
        else:
            setattr(self, "service_times" if name == "service_time" else name, values)

    def add_rows(self, other: "Draft", *, in_front: bool = False) -> int:
        """Returns the first of them. What either lacks is blank."""
        parts = (other, self) if in_front else (self, other)
        arrays, sizes = [own.by_row() for own in parts], [len(own.ids) for own in parts]
        for name in arrays[0].keys() | arrays[1].keys():
            self.put(name, _stacked(name, [own.get(name) for own in arrays], sizes))
        if self.labels or other.labels:
            self.labels = [label for own in parts for label in own.labels or own.ids]
        self.details = {
            header: [cell for own in parts for cell in own.details.get(header, [""] * len(own.ids))]
            for header in {**self.details, **other.details}
        }
        self.ids, self.origins = parts[0].ids + parts[1].ids, self.origins | other.origins
        return 0 if in_front else sizes[0]

    def drop_rows(self, rows: set[int]) -> None:
        """Before there is a depot."""
        kept = [row for row in range(len(self.ids)) if row not in rows]
        for name, values in self.by_row().items():
            self.put(name, values[kept])
        self.ids = [self.ids[row] for row in kept]
        self.labels = self.labels and [self.labels[row] for row in kept]
        self.details = {header: [cells[row] for row in kept] for header, cells in self.details.items()}

    def use_matrix(self, measure: str, values: np.ndarray, profile: str | None) -> None:
        """The measure is "distances" or "durations"."""
        setattr(self, measure, values)
        if profile is not None:
            self.profiles.setdefault(measure, {})[profile] = values
        if measure == "distances":
            self.rounding_note = self.flat_note = None
            self.settings.pop("round", None)  # the file's rounding is meant for its coordinates

    def find(self, wanted: str) -> int | None:
        """A stop by its id or name."""
        if wanted in self.ids:
            return self.ids.index(wanted)
        key = same_id(wanted).casefold()
        for names in (self.ids, self.labels or []):
            rows = [row for row, name in enumerate(names) if same_id(name).casefold() == key]
            if len(rows) > 1:
                raise InputError(f"the depot {quoted(wanted)} fits {len(rows)} stops; give the id of one")
            if rows:
                return rows[0]
        return None

    def stop_finder(self) -> Finder:
        """For many names at once. One that fits several stops finds none."""
        known: dict[str, str | None] = {}
        for names in (self.labels or self.ids, self.ids):
            own: dict[str, str | None] = {}
            for name, stop in zip(names, self.ids, strict=True):
                key = same_id(name).casefold()
                own[key] = None if key in own else stop
            known |= own
        exact = set(self.ids)
        return lambda name: name if name in exact else known.get(same_id(name.strip()).casefold())

    def find_depot(self, wanted: str) -> int | None:
        """Like `find`, but the depots come first: a stop in another table may have the same id."""
        wanted = next((new for own, new in self.depot_ids.items() if same_id(own) == same_id(wanted)), wanted)
        for row in self.known_depots():
            if wanted.casefold() in (self.ids[row].casefold(), (self.labels or self.ids)[row].casefold()):
                return row
        return self.find(wanted)

    def add_depot(self, name: str, position: np.ndarray | None = None) -> None:
        """In front of the stops. Without a position, pictures have it in their middle."""
        if self.coordinates is not None and position is None:
            position = self.coordinates.mean(axis=0)
            self.notes.append(f"The depot {quoted(name)} has no coordinates; maps show it amid the stops.")
        while name in self.ids:
            name += "'"
        self.add_rows(Draft([name], coordinates=None if position is None else position[None]), in_front=True)
        self.depot, self.more_depots, self.depot_note, self.is_depot_assumed = 0, [], None, False


def _stacked(name: str, parts: list[np.ndarray | None], sizes: list[int]) -> np.ndarray:
    model = next(own for own in parts if own is not None)
    is_window = name in of_quantity(STOP_FIELDS, Quantity.WINDOW)
    blank = np.nan if is_window or name == "coordinates" else STOP_FIELDS[name].blank
    filled = [
        np.full((size, *model.shape[1:]), blank, model.dtype) if own is None else own
        for own, size in zip(parts, sizes, strict=True)
    ]
    if is_window and filled[0].shape[1:] != filled[1].shape[1:]:  # one has more windows for a row
        lists = [own if own.ndim == 3 else own[:, None] for own in filled]
        most = max(own.shape[1] for own in lists)
        filled = [
            np.pad(own, ((0, 0), (0, most - own.shape[1]), (0, 0)), constant_values=np.nan) for own in lists
        ]
    return np.concatenate(filled)
