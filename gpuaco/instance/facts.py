"""What an instance holds, and what can be asked of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.instance import metrics
from gpuaco.instance.fleet import Vehicle
from gpuaco.instance.validation import show
from gpuaco.text import clock_time


def any_load(loads: np.ndarray) -> np.ndarray:
    """For each row, whether it has an amount of any kind."""
    return np.asarray(loads.reshape(len(loads), -1).any(axis=1))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Facts:
    customers: int
    coordinates: np.ndarray | None
    distances: np.ndarray | None
    demands: np.ndarray
    service_times: np.ndarray
    capacity: Any  # a number, or a tuple with one for each kind of load
    max_length: float
    vehicles: int | None
    open: bool
    objective: str
    metric: str
    rounding: str
    geographic: bool
    name: str
    ids: tuple[str, ...]
    labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    _given: dict[str, Any] = field(repr=False)  # the arguments that the attributes cannot give back
    depots: int = 1
    fleet: tuple[Vehicle, ...] = ()
    durations: np.ndarray | None = None
    speed: float = 1.0
    # Each of these five is None unless some stop has it.
    time_windows: np.ndarray | None = None
    release_times: np.ndarray | None = None
    pickups: np.ndarray | None = None
    prizes: np.ndarray | None = None  # 0 for a stop that must be served
    skills: np.ndarray | None = None  # of frozensets
    backhauls_last: bool = False
    allow_unserved: bool = False
    clock: bool = False
    sol_by_ids: bool = False
    features: tuple[str, ...] = ()  # none for a plain problem
    unservable: tuple[tuple[int, str], ...] = ()  # optional stops that no vehicle can serve, and why

    @property
    def rows(self) -> int:
        return self.depots + self.customers

    @property
    def load_kinds(self) -> int:
        return 1 if self.demands.ndim == 1 else self.demands.shape[1]

    @property
    def has_own_times(self) -> bool:
        """Whether a leg's travel time is another number than its distance."""
        return self.durations is not None or self.speed != 1

    @property
    def timed(self) -> bool:
        """Whether the problem says anything about time."""
        of_stops = self.time_windows is not None or self.release_times is not None
        return self.has_own_times or of_stops or any(kind.timed for kind in self.fleet)

    def optional(self) -> np.ndarray:
        """For each row, whether a plan may leave it out."""
        return np.full(self.rows, self.allow_unserved) | (self.prizes is not None and self.prizes > 0)

    def collects(self) -> np.ndarray:
        """For each row, whether it has a pickup."""
        return np.zeros(self.rows, bool) if self.pickups is None else any_load(self.pickups)

    def windows(self) -> np.ndarray:
        """Each row's opening and closing time, from 0 to inf where it has none."""
        return np.tile([0, np.inf], (self.rows, 1)) if self.time_windows is None else self.time_windows

    def duration(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Travel times between rows, broadcast like NumPy indices."""
        if self.durations is not None:
            return self.durations[np.asarray(origins), np.asarray(destinations)]
        return self.distance(origins, destinations) / self.speed

    def time(self, value: float) -> str:
        """A moment, in the form that the input had."""
        return clock_time(value) if self.clock else show(value)

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Distances between rows, broadcast like NumPy indices. The way back counts even on open routes."""
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        if self.distances is not None:
            return self.distances[origins, destinations]
        assert self.coordinates is not None
        return metrics.between(self.coordinates, origins, destinations, self.metric, self.rounding)

    def lonlat(self) -> np.ndarray:
        """A row of (longitude, latitude) in decimal degrees for each stop."""
        if self.coordinates is None or not self.geographic:
            raise InputError("this instance has no latitudes and longitudes")
        is_geo = self._given["metric"] == "geo"
        latitudes, longitudes = (metrics.geo_degrees(self.coordinates) if is_geo else self.coordinates).T
        beyond = np.abs(longitudes) > 180
        return np.column_stack([longitudes - 360 * np.sign(longitudes) * beyond, latitudes])

    def describe(self, row: int) -> str:
        """How messages name a stop: its number in routes, and the user's own id where that differs."""
        stop = f"customer {row}" if row >= self.depots else f"depot {row}" if self.depots > 1 else "the depot"
        own = self.ids[row]
        if own == str(row):
            return stop
        return f"{stop} (id {own if own.isprintable() else repr(own)})"
