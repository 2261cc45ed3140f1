"""What a file says, in the file's own order, before the user's options make it an Instance."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.numerals import is_number, same_id
from gpuaco.formats.reading.times import Times
from gpuaco.instance import Vehicle, validation
from gpuaco.instance.attributes import ATTRIBUTES
from gpuaco.instance.facts import any_load
from gpuaco.instance.metrics import GEOGRAPHIC_METRICS
from gpuaco.instance.validation import show

Depot = str | int | Sequence[float] | np.ndarray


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
    profiles: dict[str, dict[str, np.ndarray]] = field(
        default_factory=dict
    )  # distances and durations by profile
    homes: list[int | None] = field(default_factory=list)  # the row of the depot that must serve each stop
    durations: np.ndarray | None = None
    attributes: dict[str, np.ndarray] = field(default_factory=dict)  # by the names in ATTRIBUTES
    fleet: list[Vehicle] | None = None  # whose starts and ends count among the depots alone
    limits: dict[str, Any] = field(default_factory=dict)  # fields for every vehicle
    service_minutes: np.ndarray | None = None  # where their column names another unit, for if minutes count
    shipments: list[tuple[str, str, Any]] = field(default_factory=list)  # with the ids of their ends
    origins: dict[str, str] = field(default_factory=dict)  # by id, where the file has a stop, like "line 7"
    times: Times = field(default_factory=Times)
    settings: dict[str, Any] = field(default_factory=dict)  # further arguments of Instance
    notes: list[str] = field(default_factory=list)
    # These notes hold only until an option overrules the choice.
    rounding_note: str | None = None
    depot_note: str | None = None
    blank_demands: dict[str, int] = field(default_factory=dict)  # id and line; only a depot's may be empty

    @property
    def axes(self) -> str:
        return "LAT,LON" if self.settings.get("metric") in GEOGRAPHIC_METRICS else "X,Y"

    @property
    def counts_minutes(self) -> bool:
        """Whether a bare number's unit of time is known to be the minute."""
        return bool(self.times.clock) or (
            self.axes == "LAT,LON" and ("time_windows" in self.attributes or "speed" in self.settings)
        )

    def assume_first_row_is_depot(self, first_line: int) -> None:
        if self.idle()[0]:
            return
        idle = np.flatnonzero(self.idle())
        hint = f" (the stop {quoted(self.ids[idle[0]])} has none)" if len(idle) == 1 else ""
        self.depot = InputError(
            f"which stop is the depot? The first one, on line {first_line}, has a demand{hint}. "
            f"Name it with --depot ID, or add one with --depot {self.axes}"
        )

    def choose_depot(self, depot: Depot) -> None:
        """By id, name or row number; a pair of coordinates adds a row in front."""
        row = self._find_or_count(str(depot).strip()) if isinstance(depot, str | int | np.integer) else None
        if self.more_depots and (self.fleet or self.homes):
            raise InputError("--depot chooses one depot, but the file ties its vehicles or stops to several")
        for former in self.depots() if isinstance(self.depot, int) else ():
            if former != row:
                stop = quoted(self.ids[former])
                self.notes.append(f"The stop {stop} is a customer, since --depot names another.")
        self.more_depots, self.depot_note = [], None
        if row is None:
            self._add_depot(self._position(depot))
        else:
            self.take_depot(row)

    def take_depot(self, row: int) -> None:
        self.depot = row
        if self.demands is not None and self.demands[row].any():
            self.notes.append(f"The depot's demand of {show(self.demands[row].max())} is ignored.")
            self.demands[row] = 0

    def depots(self) -> list[int]:
        if isinstance(self.depot, InputError):
            raise self.depot
        return [self.depot, *self.more_depots]

    def require_depots(self) -> list[int]:
        depots = self.depots()
        for stop, line in self.blank_demands.items():
            if stop not in (self.ids[row] for row in depots):
                raise InputError(f"line {line}: the demand is missing; write 0 for a stop without one")
        return depots

    def depot_number(self, name: str) -> int | None:
        """A depot's place among the depots, by its id, its name or that place. An idle stop becomes one."""
        row, depots = self.find(name), self.depots()
        if row is None or not (row in depots or self.idle()[row]):
            return int(name) if re.fullmatch("[0-9]{1,9}", name) and int(name) < len(depots) else None
        if row not in depots:
            self.more_depots.append(row)
            self.notes.append(
                f"The stop {quoted(self.ids[row])} is a depot, since a vehicle starts or ends there."
            )
        return self.depots().index(row)

    def idle(self) -> np.ndarray:
        """For each row, whether it has nothing to deliver or to pick up."""
        loads = (each for each in (self.demands, self.attributes.get("pickups")) if each is not None)
        shipped = {own for shipment in self.shipments for own in shipment[:2]}
        ends = [own in shipped for own in self.ids] if shipped else np.zeros(len(self.ids))
        return ~any_load(np.column_stack([ends, *loads]))

    def by_row(self) -> dict[str, np.ndarray]:
        """Instance's arguments with an entry for each stop."""
        arrays = {
            "coordinates": self.coordinates,
            "demands": self.demands,
            "service_time": self.service_times,
        }
        if self.service_minutes is not None and self.counts_minutes:
            arrays["service_time"] = self.service_minutes
        return {name: array for name, array in arrays.items() if array is not None} | self.attributes

    def use_durations(self, durations: np.ndarray) -> None:
        np.fill_diagonal(durations, 0)
        validation.require_arcs(durations, lambda row: quoted(self.ids[row]), "duration")
        self.durations = durations

    def use_matrix(self, distances: np.ndarray) -> None:
        np.fill_diagonal(distances, 0)
        validation.require_arcs(distances, lambda row: quoted(self.ids[row]))
        self.distances, self.rounding_note = distances, None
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

    def _find_or_count(self, wanted: str) -> int | None:
        if (row := self.find(wanted)) is not None:
            return row
        # Among ids that are numbers themselves, a number that matches none is a slip.
        is_row = re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.ids)
        if is_row and not any(map(is_number, self.ids)):
            self.notes.append(f"The depot is stop number {wanted}, {quoted(self.ids[int(wanted) - 1])}.")
            return int(wanted) - 1
        return None

    def _position(self, depot: Depot) -> np.ndarray:
        if isinstance(depot, str):
            text = depot.strip("()[] ")
            splits = (re.split(gap, text) for gap in (r"\s*;\s*", r"\s*,\s*", r",?\s+"))
            pairs = (pair for pair in splits if len(pair) == 2 and all(map(is_number, pair)))
            position = validation.floats([part.replace(",", ".") for part in next(pairs, [])], "the depot")
        else:
            position = validation.floats(depot, "the depot's coordinates")
        if position.shape != (2,):
            raise InputError(
                f"--depot {quoted(str(depot))} is neither a stop's id or name (the first is "
                f"{quoted(self.ids[0])}) nor a position {self.axes}"
            )
        return position

    def _add_depot(self, position: np.ndarray) -> None:
        if self.coordinates is None or self.distances is not None:
            raise InputError("a depot at a new position needs distances from coordinates; give a stop's id")
        self.coordinates = np.vstack([position, self.coordinates])
        name = "depot"
        while name in self.ids:
            name += "'"
        self.ids = [name, *self.ids]
        self.labels = self.labels and ["depot", *self.labels]
        self.demands = None if self.demands is None else np.insert(self.demands, 0, 0, axis=0)
        for name, values in self.attributes.items():
            self.attributes[name] = np.insert(values, 0, ATTRIBUTES[name].blank, axis=0)
        self.service_times = None if self.service_times is None else np.append(0, self.service_times)
        self.service_minutes = None if self.service_minutes is None else np.append(0, self.service_minutes)
        self.depot = 0
