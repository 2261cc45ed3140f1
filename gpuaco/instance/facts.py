"""What an instance holds, and what can be asked of it."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.instance import metrics
from gpuaco.instance.fields import PLAN_RULES
from gpuaco.instance.fleet import Vehicle
from gpuaco.instance.profiles import Roads
from gpuaco.instance.shipments import Shipment
from gpuaco.instance.ties import Lists, merged_lists
from gpuaco.instance.validation import show
from gpuaco.instance.windows import Windows
from gpuaco.text import Calendar, clock_time


def any_load(loads: np.ndarray) -> np.ndarray:
    """For each row, whether it has an amount of any kind."""
    return np.asarray(loads.reshape(len(loads), -1).any(axis=1))


def _numbered(lists: Lists, rows: int) -> np.ndarray:
    numbers = np.zeros(rows, int)
    for number, own in enumerate(lists, 1):
        numbers[list(own)] = number
    return numbers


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
    # Each of these is None unless some stop has it.
    time_windows: np.ndarray | None = None  # of several, the first opening and the last closing time
    release_times: np.ndarray | None = None
    pickups: np.ndarray | None = None
    prizes: np.ndarray | None = None  # 0 for a stop that must be served
    skills: np.ndarray | None = None  # of frozensets
    setup_times: np.ndarray | None = None
    priorities: np.ndarray | None = None
    late_cost: np.ndarray | None = None
    max_late: np.ndarray | None = None  # inf where it is not given
    max_ride: np.ndarray | None = None  # at both ends of a shipment, and inf elsewhere
    goods: np.ndarray | None = None  # of frozensets
    positions: np.ndarray | None = None  # "first", "last" or ""
    places: np.ndarray | None = None  # where there are set-up times
    reload_times: tuple[float, ...] = ()  # by depot
    several_windows: dict[int, Windows] = field(default_factory=dict)  # by row
    shipments: tuple[Shipment, ...] = ()
    shipment_at: dict[int, int] = field(
        default_factory=dict
    )  # by the row of either end, its place among them
    profiles: dict[str, Roads] = field(default_factory=dict)  # if several; the instance's own are the first's
    # By attribute, then by the vehicle's name, where vehicles differ. The attribute itself holds the largest.
    by_vehicle: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    groups: Lists = ()
    together: Lists = ()
    in_order: Lists = ()
    apart: tuple[tuple[str, str], ...] = ()
    traffic: tuple[tuple[float, float], ...] = ()  # from the moment 0 on
    depot_capacity: np.ndarray | None = None  # [depot, kind of load]
    balance: float | None = None
    balance_by: str | None = None
    request: Any = None  # what a reply needs of the request that it was read from
    situation: Any = None  # what an earlier plan leaves to respect
    # What a reader knows beside the problem.
    router: Any = None  # has the roads' shapes
    units: tuple[str, str] = ("", "")  # of distance and of time, in words
    details: tuple[tuple[str, tuple[str, ...]], ...] = ()  # a table's other columns, each after its header
    understood: tuple[tuple[str, str], ...] = ()  # labelled lines on how a table was read
    backhauls_last: bool = False
    allow_unserved: bool = False
    clock: bool = False
    calendar: Calendar | None = None  # where the times came with dates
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
        return any(each.durations is not None or each.speed != 1 for each in self.profiles.values() or [self])

    @cached_property
    def timed(self) -> bool:
        """Whether the problem says anything about time."""
        return self._has_times() or self.evened == "duration"

    def _has_times(self) -> bool:
        of_stops = self.time_windows, self.release_times, self.setup_times, self.max_ride
        of_roads = self.has_own_times or bool(self.traffic)
        return of_roads or any(own is not None for own in of_stops) or any(kind.timed for kind in self.fleet)

    @cached_property
    def evened(self) -> str | None:
        """What the objective or `balance` measures the largest route by."""
        if self.balance is None and self.objective != "longest":
            return None
        has_stays = self.service_times.any() and not self.geographic  # kilometres are no times
        return self.balance_by or ("duration" if self._has_times() or has_stays else "distance")

    def plan_rules(self) -> dict[str, Any]:
        """Those that it has, by their arguments' names."""
        given = {name: getattr(self, name) for name in PLAN_RULES}
        return {
            name: own
            for name, own in given.items()
            if own is not None and not (isinstance(own, tuple) and not own)
        }

    def optional(self) -> np.ndarray:
        """For each row, whether a plan may leave it out."""
        return np.asarray(self.has_prize() | self.allow_unserved | (self.group_numbers > 0))

    def has_prize(self) -> np.ndarray:
        """For each row, whether it has one, or the other end of its shipment or another of its group has."""
        own = np.zeros(self.rows, bool) if self.prizes is None else self.over_groups(self.prizes) > 0
        return np.asarray(own | own[self.mates()])

    @cached_property
    def has_goods(self) -> np.ndarray:
        """For each row, whether something is loaded for it at a depot."""
        is_released = False if self.release_times is None else self.release_times > 0
        is_labelled = False if self.goods is None else self.goods.astype(bool) & ~self.collects()
        return np.asarray(
            any_load(self.demands) | is_released | (is_labelled & (self.mates() == np.arange(self.rows)))
        )

    @cached_property
    def group_numbers(self) -> np.ndarray:
        """For each row, that of its group from 1, or else 0."""
        return _numbered(self.groups, self.rows)

    def over_groups(self, values: np.ndarray) -> np.ndarray:
        """By row. All rows of a group get the highest of theirs."""
        highest = np.full(len(self.groups) + 1, -np.inf)
        np.maximum.at(highest, self.group_numbers, values)
        return np.where(self.group_numbers > 0, highest[self.group_numbers], values)

    def required_groups(self, groups: Iterable[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Those of them that a plan must serve."""
        if self.allow_unserved:
            return []
        return [own for own in groups if self.prizes is None or not self.prizes[list(own)].any()]

    @cached_property
    def bundles(self) -> Lists:
        """The stops that `together` and `in_order` bind to one vehicle, with their shipments' other ends."""
        tied = {row for own in (*self.together, *self.in_order) for row in own}
        pairs = (each[:2] for each in self.shipments if tied.intersection(each[:2]))
        return merged_lists([*self.together, *self.in_order, *pairs])

    @cached_property
    def bundle_numbers(self) -> np.ndarray:
        """For each row, that of its bundle from 1, or else 0."""
        return _numbered(self.bundles, self.rows)

    @cached_property
    def predecessors(self) -> dict[int, list[int]]:
        """By a row of a bundle, those that `in_order` or a shipment puts right before it."""
        before: dict[int, list[int]] = {}
        pairs = (each[:2] for each in self.shipments if self.bundle_numbers[each.pickup])
        for earlier, later in itertools.chain(*map(itertools.pairwise, self.in_order), pairs):
            before.setdefault(later, []).append(earlier)
        return before

    @cached_property
    def closings(self) -> np.ndarray:
        """Each row's last. It stays as it was given `at_the_limits`."""
        return self.windows()[:, 1]

    @cached_property
    def leeway(self) -> np.ndarray:
        """For each row, how long after its last closing service may still start."""
        limits = np.full(self.rows, np.inf) if self.max_late is None else self.max_late
        is_priced = False if self.late_cost is None else self.late_cost > 0
        return np.where((np.isfinite(limits) | is_priced) & np.isfinite(self.closings), limits, 0)

    def at_the_limits(self) -> Self:
        """With the windows and the hours as long as lateness and overtime may make them."""
        fleet = tuple(kind.at_the_limits() for kind in self.fleet)
        if not self.leeway.any():
            return self if fleet == self.fleet else self.view(fleet=fleet)
        windows = self.windows() + np.column_stack([np.zeros(self.rows), self.leeway])
        several = {
            row: (*own[:-1], (own[-1][0], windows[row, 1])) for row, own in self.several_windows.items()
        }
        return self.view(fleet=fleet, time_windows=windows, several_windows=several)

    def mates(self) -> np.ndarray:
        """For each row, the other end of its shipment, or else the row itself."""
        mates = np.arange(self.rows)
        for pickup, delivery, _ in self.shipments:
            mates[pickup], mates[delivery] = delivery, pickup
        return mates

    def shipped(self) -> np.ndarray:
        """[row, kind of load]: a shipment's amount at its pickup, and negated at its delivery."""
        amounts = np.zeros((self.rows, self.load_kinds))
        for pickup, delivery, amount in self.shipments:
            amounts[pickup] = amount or 0
            amounts[delivery] -= amounts[pickup]
        return amounts

    @property
    def reloads(self) -> bool:
        """Whether some vehicle may."""
        return any(kind.reloads for kind in self.fleet)

    def known(self, route: Iterable[int]) -> list[int]:
        """Its customers and its reloads. A plan under check may hold other numbers too."""
        lowest = 0 if self.reloads else self.depots
        return [stop for stop in route if lowest <= stop < self.rows]

    def driven_by(self, vehicle: Any) -> Self:
        """With the roads of that vehicle's profile, and with its own numbers for the stops."""
        own = self.profiles[vehicle.profile]._asdict() if self.profiles else {}
        own |= {name: each[vehicle.name] for name, each in self.by_vehicle.items() if vehicle.name in each}
        return self.view(**own) if own else self

    def derive(self) -> None:
        """Once, so that the views for single routes need not."""
        for name in ("evened", "group_numbers", "bundle_numbers", "predecessors", "leeway", "has_goods"):
            getattr(self, name)

    def view(self, **fields: Any) -> Self:
        """With some fields changed, and nothing validated or derived anew."""
        view = object.__new__(type(self))
        vars(view).update(vars(self), **fields)
        vars(view).pop("timed", None)
        return view

    def collects(self) -> np.ndarray:
        """For each row, whether it has a pickup."""
        return np.zeros(self.rows, bool) if self.pickups is None else any_load(self.pickups)

    def windows(self) -> np.ndarray:
        """Each row's opening and closing time, from 0 to inf where it has none."""
        return np.tile([0, np.inf], (self.rows, 1)) if self.time_windows is None else self.time_windows

    def windows_of(self, row: int) -> Windows:
        opens, closes = (0.0, np.inf) if self.time_windows is None else self.time_windows[row].tolist()
        return self.several_windows.get(row, ((opens, closes),))

    def hours_of(self, kind: Vehicle) -> tuple[float, float, float]:
        """The first and the last time to leave, and the last to be back."""
        [(opens, closes)] = self.windows_of(kind.start)
        back = min(kind.shift[1], np.inf if kind.end is None else self.windows_of(kind.end)[0][1])
        return max(kind.shift[0], opens), min(closes, back), back

    def duration(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Travel times between rows, broadcast like NumPy indices."""
        if self.durations is not None:
            return self.durations[np.asarray(origins), np.asarray(destinations)]
        return self.distance(origins, destinations) / self.speed

    def time(self, value: float) -> str:
        """A moment, in the form that the input had."""
        if self.calendar:
            return self.calendar.time(value)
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
