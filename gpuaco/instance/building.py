"""A routing problem, validated, in the user's own units."""

import dataclasses
import datetime
import functools
import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.instance import attributes, metrics, plan_rules, validation
from gpuaco.instance.arguments import Arguments
from gpuaco.instance.breaks import first_misfit
from gpuaco.instance.by_vehicle import ByVehicle
from gpuaco.instance.facts import Facts, any_load
from gpuaco.instance.features import features_of
from gpuaco.instance.fields import BY_VEHICLE_FIELDS, PLAN_RULES, RICH_STOP_FIELDS, STOP_FIELDS
from gpuaco.instance.fleet import (
    Vehicle,
    at_each_depot,
    capacities,
    list_of_vehicles,
    require_valid,
    with_names,
)
from gpuaco.instance.frames import by_their_labels
from gpuaco.instance.impossibility import refuse_impossible
from gpuaco.instance.profiles import Roads, roads_by_profile
from gpuaco.instance.shipments import validated_shipments
from gpuaco.text import Calendar

ROUNDING_NOTE = "Distances are"  # how every note on rounding begins
_OBJECTIVES = ("distance", "vehicles", "longest")
_NEVER_DUE_NOTE = "A break is never due, and so never taken: one"
_HARMLESS_TO_A_REPLY = {
    "name",
    "notes",
    "objective",
    "vehicles",
    "allow_unserved",
    "labels",
    "balance",
    "balance_by",
}
_OF_THE_ROWS = {"coordinates", "distances", "durations", "speed", "metric", "ids"}
_UNSERVABLE_NOTE = "No plan can serve"
_OWN_NOTES = _UNSERVABLE_NOTE, _NEVER_DUE_NOTE, *plan_rules.DOUBTS  # which each instance makes anew


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance(Facts):
    """Depots in the first rows, then customers. Bad or plainly impossible input raises InputError.

    Args:
        coordinates: A row of (x, y) for each stop, or (latitude, longitude) with a geographic metric.
        distances: A square matrix, [from, to], with inf for forbidden arcs. Its diagonal is ignored.
            Coordinates may accompany it, for pictures. It, `durations` and `speed` may each be a mapping
            from the vehicles' profiles.
        demands: One for each row, 0 for the depot; or one number for every customer.
            With several kinds of load, a column for each.
        capacity: The most that one vehicle carries; a number for each kind of load.
        max_length: The limit on a route's distance plus its service times.
        service_time: One for each row, or one number for every customer. It is no part of the cost.
            A depot's is the time that a reload takes there. It and `setup_times` may each be a mapping
            from the vehicles' names or types, with "default" for all others.
        vehicles: A hard limit on the number of routes.
        open: Routes end at their last customer.
        objective: "distance"; "vehicles" for the fewest routes first; or "longest" for the longest route as
            short as can be, by duration where the problem has times. The cost comes next.
        round: "none", "nearest", "up", "down", or "dimacs", which cuts to one decimal.
            "auto" rounds only "att" and "geo", as TSPLIB does.
        metric: "euclidean", "manhattan", "great_circle" (degrees in, kilometres out), "att" or "geo".
            "auto" is the first, unless the coordinates are a data frame's latitudes and longitudes.
        name: The instance's name, for the output.
        ids: The user's own identifier of each row. Default: a data frame's labels, or the row numbers.
        labels: The stops' names.
        notes: Messages about how the input was understood.
        depots: How many rows are depots. Without a `fleet`, each has vehicles of its own.
        fleet: The kinds of vehicle, in place of `capacity` and `open`.
        durations: Travel times, as a matrix like `distances`. It is not rounded.
        speed: Distance for each unit of time, in place of `durations`. Default: time equals distance.
        time_windows: For each row, the first and the last time at which service may start; None for any.
            A stop may have a list of them. A depot's holds for leaving it and for returning.
            An early vehicle waits.
        release_times: When each stop's goods are ready at the depot.
        pickups: What is taken back to the depot, like `demands`.
        backhauls_last: All deliveries of a route come before its pickups, and none has only pickups.
        prizes: What leaving each stop out costs. One with 0, nan or inf must be served.
        skills: For each row, the skills that its vehicle must have.
        shipments: Each the row of a pickup, the row of its delivery, and an amount. One vehicle serves
            both, in that order. A prize at either makes the pair optional.
        setup_times: Spent at a stop before its service, unless the vehicle was at that place already.
        places: For each row, a name that the stops at one place share. Default: by the coordinates.
        priorities: With `allow_unserved`, their sum over the served stops counts before the number of those.
        allow_unserved: Where not all stops fit, serve as many as possible of those without a prize.
        clock: Times are minutes since midnight, and are shown like 08:30. With a datetime they count from
            that, and are shown with their dates.
        sol_by_ids: A .sol file names the stops by their ids, as Cordeau's do, and not by their rows.
        balance: The share by which a plan may cost more than the cheapest found, to make its largest route
            smaller with no more vehicles.
        balance_by: "duration", "distance", "stops" or "load". Default: as for the objective "longest".
        late_cost: The price of each unit of time by which service starts after a stop's last closing.
            One for each row, or one number for every customer.
        max_late: Likewise, the most by which it may. Default: any with a `late_cost`, and else none.
        groups: Lists of rows, of each of which exactly one is served. A prize makes a group optional.
        together: Lists of rows that share a vehicle. Optional ones are served all or not at all.
        in_order: Likewise, and in this order, though others may come between them.
        goods: For each row, its kind of goods, or several.
        apart: The pairs of kinds of goods that never share a trip.
        positions: For each row, "first" or "last" on its route, or None.
        max_ride: The longest time from the end of a pickup's service to the start of its delivery's.
            One number, one for each shipment, or one for each row.
        traffic: Moments, and the factor on all speeds from then on: `[(420, 0.6), (540, 1)]`.
        depot_capacity: For each depot, the most demand that is loaded there; a column for each kind of load.
    """

    def __init__(
        self,
        *,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | Mapping[str, ArrayLike] | None = None,
        demands: ArrayLike | None = None,
        capacity: ArrayLike | None = math.inf,
        max_length: float | None = math.inf,
        service_time: ArrayLike | Mapping[str, ArrayLike] | None = 0,
        vehicles: float | None = None,
        open: bool = False,
        objective: str = "distance",
        round: str = "auto",
        metric: str = "auto",
        name: str = "",
        ids: Iterable[object] | None = None,
        labels: Iterable[object] | None = None,
        notes: Iterable[str] = (),
        depots: int = 1,
        fleet: Iterable[Vehicle] | None = None,
        durations: ArrayLike | Mapping[str, ArrayLike] | None = None,
        speed: float | Mapping[str, float] | None = None,
        time_windows: Any = None,
        release_times: ArrayLike | None = None,
        pickups: ArrayLike | None = None,
        backhauls_last: bool = False,
        prizes: Any = None,
        skills: Iterable[Any] | None = None,
        allow_unserved: bool = False,
        clock: bool | datetime.datetime = False,
        sol_by_ids: bool = False,
        shipments: Iterable[Any] | None = None,
        setup_times: ArrayLike | Mapping[str, ArrayLike] | None = None,
        places: Iterable[object] | None = None,
        priorities: ArrayLike | None = None,
        balance: float | None = None,
        balance_by: str | None = None,
        late_cost: ArrayLike | None = None,
        max_late: ArrayLike | None = None,
        groups: Iterable[Any] | None = None,
        together: Iterable[Any] | None = None,
        in_order: Iterable[Any] | None = None,
        goods: Iterable[Any] | None = None,
        apart: Iterable[Any] | None = None,
        positions: Iterable[str | None] | None = None,
        max_ride: ArrayLike | None = None,
        traffic: Any = None,
        depot_capacity: ArrayLike | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        validation.choice(metric, "metric", ("auto", *metrics.METRICS, "matrix"))
        validation.choice(round, "round", ("auto", *metrics.ROUNDINGS))
        self._set(
            capacity=capacities(capacity),
            max_length=validation.limit(max_length, "max_length"),
            vehicles=validation.fleet(vehicles),
            open=validation.flag(open, "open"),
            objective=validation.choice(objective, "objective", _OBJECTIVES),
            name=str(name),
            notes=tuple(note for note in notes if not note.startswith(_OWN_NOTES)),
            backhauls_last=validation.flag(backhauls_last, "backhauls_last"),
            allow_unserved=validation.flag(allow_unserved, "allow_unserved"),
            clock=isinstance(clock, datetime.datetime | Calendar) or validation.flag(clock, "clock"),
            calendar=Calendar(clock)
            if isinstance(clock, datetime.datetime)
            else clock
            if isinstance(clock, Calendar)
            else None,
            sol_by_ids=validation.flag(sol_by_ids, "sol_by_ids"),
        )
        self._set_stops(given | by_their_labels(given))
        if self.clock and self.geographic and self.timed and speed is durations is distances is None:
            raise InputError(
                "with latitudes and times of day, give durations or a speed in kilometres a minute: "
                "0.5 is 30 km/h",
                code="speed",
            )
        self._examine()

    def _set_stops(self, given: dict[str, Any]) -> None:
        """From the constructor's arguments."""
        points = None if given["coordinates"] is None else validation.points(given["coordinates"])
        fleet, metric = given["fleet"], given["metric"]
        kinds = [Vehicle(capacity=self.capacity)] if fleet is None else list_of_vehicles(fleet)
        roads = Roads(*(given[name] for name in Roads._fields))
        profiles = _squared(roads_by_profile(roads, kinds), has_points=points is not None)
        first = next(iter(profiles.values()))
        self._set_rows(
            _count_rows(points, first.distances, metric), given["depots"], given["ids"], given["labels"]
        )
        self._set_geometry(points, first.distances, metric, given["round"])
        self._set_roads(profiles, roads)
        shipments = validated_shipments(given["shipments"], range(self.depots, self.rows), self.describe)
        ends = {row: number for number, shipment in enumerate(shipments) for row in shipment[:2]}
        self._set(shipments=shipments, shipment_at=ends)
        self._set(fleet=with_names(self._usual_fleet() if fleet is None else kinds))
        given = given | self._set_by_vehicle(given)
        self._set_attributes(given["places"], **{name: given[name] for name in RICH_STOP_FIELDS})
        self._set_amounts(given["demands"], given["service_time"])
        self._set(**plan_rules.validated(given, self))
        self._require_one_unit()
        self._require_one_reward()
        self._set_fleet(is_given=fleet is not None)
        self._set(notes=(*self.notes, *plan_rules.doubts(self)))
        if self.features:
            self.derive()

    def replace(self, **options: Unpack[Arguments]) -> "Instance":
        """A new instance with some of the constructor's arguments changed."""
        kept = "coordinates demands capacity max_length vehicles open objective name ids labels notes"
        kept += " depots shipments places backhauls_last allow_unserved clock sol_by_ids"
        arguments = {name: getattr(self, name) for name in (*kept.split(), *RICH_STOP_FIELDS, *PLAN_RULES)}
        arguments["service_time"] = np.append(self.reload_times, self.service_times[self.depots :])
        arguments |= self._given
        if self.reloads and isinstance(stays := arguments["service_time"], dict):
            arguments["service_time"] = {
                key: np.append(self.reload_times, own[self.depots :]) for key, own in stays.items()
            }
        arguments["clock"] = self.calendar or self.clock
        if self.several_windows:
            arguments["time_windows"] = list(map(self.windows_of, range(self.rows)))
        if unknown := options.keys() - arguments.keys():
            raise InputError(f"an instance has no option {min(unknown)!r}; it has {', '.join(arguments)}")
        if "round" in options:
            arguments["notes"] = [note for note in self.notes if not note.startswith(ROUNDING_NOTE)]
        if options.get("balance", self.balance) is None:
            arguments["balance_by"] = None
        if options.get("fleet") is not None:
            arguments |= {"capacity": None, "open": False}
        replaced = Instance(**arguments | dict[str, Any](options))
        if not options.keys() & _OF_THE_ROWS:
            replaced = replaced.view(router=self.router, units=self.units, details=self.details)
        return replaced.view(request=self.request) if options.keys() <= _HARMLESS_TO_A_REPLY else replaced

    def with_stops(self, coordinates: ArrayLike, demands: ArrayLike, capacity: float) -> "Instance":
        """Far quicker than `replace`. For as many stops, in a plain problem without a matrix or a fleet."""
        points, capacity = validation.points(coordinates), validation.limit(capacity, "capacity")
        validation.require_points(points, self.geographic, self.describe)
        other = self.view()
        other._set(coordinates=points, demands=attributes.loads(demands, "demand", self))
        if capacity != self.capacity:
            fleet = (_with_capacity(self.fleet[0], capacity),)
            other._set(capacity=capacity, fleet=fleet, _given=self._given | {"capacity": capacity})
        refuse_impossible(other)
        return other

    def __repr__(self) -> str:
        shown = "name customers capacity max_length vehicles open objective metric rounding"
        shown += " features" * bool(self.features)
        return f"Instance({', '.join(f'{name}={getattr(self, name)!r}' for name in shown.split())})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)  # unpickled arrays are writeable again

    def _set(self, **attributes: Any) -> None:
        of_vehicles = (own for each in attributes.get("by_vehicle", {}).values() for own in each.values())
        for value in (*attributes.values(), *of_vehicles):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)

    def _set_rows(
        self, rows: int, depots: Any, ids: Iterable[object] | None, labels: Iterable[object] | None
    ) -> None:
        if not isinstance(depots, int | np.integer) or not 1 <= depots <= rows:
            raise InputError(
                f"depots must be how many of the {rows} rows are depots, not {reprlib.repr(depots)}"
            )
        self._set(
            depots=int(depots),
            customers=rows - int(depots),
            ids=validation.texts(range(rows) if ids is None else ids, "ids", rows),
            labels=None if labels is None else validation.texts(labels, "labels", rows),
        )
        if ids is not None:
            validation.require_unique(self.ids)

    def _set_geometry(
        self, points: np.ndarray | None, matrix: np.ndarray | None, metric: str, round: str
    ) -> None:
        self._set(
            _given={"metric": metric, "round": round},
            metric=metric if matrix is None else "matrix",
            geographic=points is not None and metric in metrics.GEOGRAPHIC_METRICS,
        )
        if round == "auto":
            round = "up" if self.metric in ("att", "geo") else "none"
        if points is not None:
            validation.require_points(points, self.geographic, self.describe)
        self._set(coordinates=points, rounding=round)

    def _set_roads(self, profiles: dict[str, Roads], given: Roads) -> None:
        rounded: dict[int, np.ndarray] = {}  # so that profiles can share a matrix
        valid = {name: self._valid_roads(roads, rounded) for name, roads in profiles.items()}
        for arrays in valid.values():
            self._set(**arrays._asdict())
        self._set(**next(iter(valid.values()))._asdict(), profiles=valid if len(valid) > 1 else {})
        for name, value in given._asdict().items():
            copies = {profile: getattr(roads, name) for profile, roads in profiles.items()}
            own = copies if isinstance(value, Mapping) else next(iter(copies.values()))
            self._given[name] = None if value is None else own

    def _valid_roads(self, roads: Roads, rounded: dict[int, np.ndarray]) -> Roads:
        matrix, times, speed = roads
        if times is not None and speed is not None:
            raise InputError("give either durations or a speed, not both")
        for noun, own in (("distance", matrix), ("duration", times)):
            if own is not None:
                if len(own) != self.rows:
                    raise InputError(f"the {noun}s have {len(own)} rows, but there are {self.rows} stops")
                validation.require_arcs(own, self.describe, noun)
        if (
            matrix is not None
            and self.rows > 3
            and not matrix[[0, -1], [-1, 0]].all()
            and (doubt := _zeros_in(matrix))
        ):
            self._set(notes=tuple(dict.fromkeys((*self.notes, doubt))))
        if matrix is not None and id(matrix) not in rounded:
            rounded[id(matrix)] = metrics.rounded(matrix, self.rounding)
        speed = 1.0 if speed is None else validation.limit(speed, "speed")
        if math.isinf(speed):
            raise InputError("speed must be finite")
        return Roads(rounded.get(id(matrix)), times, speed)

    def _set_by_vehicle(self, given: dict[str, Any]) -> dict[str, np.ndarray]:
        """Returns the largest over the fleet, for each argument that is a mapping."""
        mappings = {
            field.name: ByVehicle(field, given[field.name], self.fleet, self)
            for field in BY_VEHICLE_FIELDS.values()
            if isinstance(given[field.name], Mapping)
        }
        self._given.update({name: own.entries for name, own in mappings.items()})
        differing = {
            STOP_FIELDS[name].by_vehicle: own.by_name for name, own in mappings.items() if own.differs
        }
        self._set(by_vehicle=differing)
        return {name: own.largest for name, own in mappings.items()}

    def _set_attributes(self, places: Any, **given: Any) -> None:
        given["time_windows"], several = attributes.several_windows(given["time_windows"], self)
        self._set(
            **{
                name: attributes.validated(field, given[name], self)
                for name, field in RICH_STOP_FIELDS.items()
            }
        )
        self._set(several_windows=several)
        if several:  # which together may span all time
            self._set(time_windows=np.array(given["time_windows"]))
        if self.setup_times is not None:
            self._set(places=attributes.places(places, self))

    def _require_one_reward(self) -> None:
        if self.priorities is not None and (both := self.has_prize() & (self.priorities > 0)).any():
            raise InputError(f"{self.describe(int(both.argmax()))} has a prize and a priority; give it one")

    def _set_amounts(self, demands: ArrayLike | None, service_time: ArrayLike | None) -> None:
        fleet, reloads = self.fleet, self.reloads
        loads = attributes.loads(demands, "demand", self)
        services = attributes.amounts(service_time, "service time", self)
        if not reloads and (ignored := services[: self.depots].max()):
            note = f"The depot's service time of {validation.show(ignored)} is ignored."
            self._set(notes=(*self.notes, note))
        self._set(reload_times=tuple((services[: self.depots] * reloads).tolist()))
        services[: self.depots] = 0
        if self.pickups is not None:
            loads = loads if loads.any() else np.zeros_like(self.pickups)
            self._require_like_loads(loads, self.pickups)
        if not loads.any() and self.pickups is None and self.shipments:
            kinds = max(len(each.amount) for each in self.shipments) or np.size(fleet[0].capacity)
            loads = np.zeros((self.rows, kinds) if kinds > 1 else self.rows)
        self._set(demands=loads, service_times=services)
        if demands is None and self.pickups is None and not self.shipments:
            self._given["demands"] = None
            if self.customers and any(np.isfinite(kind.capacity).any() for kind in fleet):
                raise InputError("there is a capacity, but no demands; give demands, where 1 counts stops")
        self._require_fitting_shipments()

    def _require_one_unit(self) -> None:
        stays = self.service_times.any() or self.setup_times is not None or any(self.reload_times)
        own_times = self.has_own_times or self.traffic or any(kind.rest for kind in self.fleet)
        if own_times and stays and math.isfinite(self.max_length):
            raise InputError(
                "max_length adds service times to distances, but here time has its own unit; "
                "give the vehicles a max_distance or a max_duration"
            )

    def _require_fitting_shipments(self) -> None:
        backhauls = self.collects() & self.backhauls_last
        for number, (pickup, delivery, amount) in enumerate(self.shipments, 1):
            if amount and len(amount) != self.load_kinds:
                raise InputError(
                    f"the amount of shipment {number} has {len(amount)} numbers, but the stops have "
                    f"{self.load_kinds} kind{'s' * (self.load_kinds > 1)} of load"
                )
            for row in (row for row in (pickup, delivery) if backhauls[row]):
                raise InputError(f"{self.describe(row)} cannot be a backhaul and an end of shipment {number}")

    def _require_like_loads(self, demands: np.ndarray, pickups: np.ndarray) -> None:
        if demands.shape != pickups.shape:
            raise InputError(
                f"demands and pickups need a column for each kind of load, but have the shapes "
                f"{demands.shape} and {pickups.shape}"
            )
        both = any_load(demands) & any_load(pickups)
        if self.backhauls_last and both.any():
            raise InputError(
                f"{self.describe(int(both.argmax()))} has a demand and a pickup, but with backhauls last "
                "a stop has one or the other"
            )

    def _usual_fleet(self) -> list[Vehicle]:
        vehicle = Vehicle("vehicle", count=None, capacity=self.capacity, end=None if self.open else 0)
        return list(at_each_depot(vehicle, self.ids[: self.depots]))

    def _set_fleet(self, *, is_given: bool) -> None:
        short_way = {"capacity": self.capacity, "open": self.open, "vehicles": self.vehicles}
        if is_given and (self.open or self.capacity != math.inf):
            name, field = ("open", "end=None") if self.open else ("capacity", "its own capacity")
            raise InputError(f"{name} does not go with a fleet; give each Vehicle {field}")
        require_valid(self.fleet, self.depots, self.load_kinds)
        self._examine_breaks()
        self._set(features=tuple(dict.fromkeys(features_of(self))))
        self._given.update(short_way, fleet=self.fleet if is_given else None)
        if len(self.fleet) == 1:  # a plain problem may be told either way
            [only] = self.fleet
            counts = [count for count in (self.vehicles, only.count) if count is not None]
            self._set(capacity=only.capacity, open=only.end is None, vehicles=min(counts, default=None))

    def _examine_breaks(self) -> None:
        """One outside the shift is never due, unless the vehicle takes them all. Two must not clash."""
        for kind in self.fleet:
            hours = self.hours_of(kind.at_the_limits())[::2] if kind.all_breaks else (0, math.inf)
            if misfit := first_misfit(kind.breaks, hours, self.time):
                raise InputError(f"a break of the vehicle {kind.name!r} {misfit[1]}")
        for kind in self.fleet:
            if not kind.all_breaks and any(each.last_moment == math.inf for each in kind.breaks):
                note = (
                    f"{_NEVER_DUE_NOTE} of the vehicle {kind.name!r} has no last time to start. "
                    "Give it one, or set all_breaks."
                )
                self._set(notes=(*self.notes, note))
                return

    def _examine(self) -> None:
        reasons = refuse_impossible(self)
        self._set(unservable=tuple(reasons.items()))
        for row, reason in self.unservable[:1]:
            others = f" (and {len(reasons) - 1:,} more like it)" * (len(reasons) > 1)
            self._set(notes=(*self.notes, f"{_UNSERVABLE_NOTE} {self.describe(row)}: it {reason}{others}."))


@functools.lru_cache(maxsize=1024)
def _with_capacity(vehicle: Vehicle, capacity: float) -> Vehicle:
    return dataclasses.replace(vehicle, capacity=capacity)


def _squared(profiles: dict[str, Roads], *, has_points: bool) -> dict[str, Roads]:
    """With the matrices as arrays. Where nothing else gives distances, the durations do."""
    arrays: dict[int, np.ndarray] = {}

    def square(values: Any, name: str) -> np.ndarray | None:
        if values is not None and id(values) not in arrays:
            arrays[id(values)] = validation.square(values, name)
        return arrays.get(id(values))

    squared = {}
    for profile, (distances, durations, speed) in profiles.items():
        matrix, times = square(distances, "distances"), square(durations, "durations")
        squared[profile] = Roads(times if matrix is None and not has_points else matrix, times, speed)
    return squared


def _zeros_in(matrix: np.ndarray) -> str | None:
    sides = np.tril(matrix).any(), np.triu(matrix).any()
    if sides[0] == sides[1]:
        return None if sides[0] else "Every distance in the matrix is 0."
    return "One triangle of the matrix is all zeros, and those arcs are free; mirror it if they are padding."


def _count_rows(points: np.ndarray | None, matrix: np.ndarray | None, metric: str) -> int:
    if matrix is not None:
        if points is not None and len(points) != len(matrix):
            raise InputError(f"the matrix has {len(matrix)} rows, but there are {len(points)} coordinates")
        return len(matrix)
    if metric == "matrix":
        raise InputError('the metric "matrix" needs distances')
    if points is None:
        raise InputError("an instance needs coordinates or distances")
    return len(points)
