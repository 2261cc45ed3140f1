"""The rest of a day in rules that a search knows: skills tie stops to vehicles, and stubs are history."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpuaco.cpu_reference.situation import Former, Situation
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fields import BY_VEHICLE_FIELDS, RICH_STOP_FIELDS
from gpuaco.replanning.units import Stub, Unit, going_on, roads_of

_LOADS, _FRESH = "\0loads", "\0fresh"  # the skills of those that can yet load, and that have yet to leave
_TIES = "groups", "together", "in_order"
_AS_THEY_ARE = "name", "objective", "allow_unserved", "backhauls_last", "balance", "apart"


class _Unexamined(Instance):
    def _examine(self) -> None:
        """A proof of impossibility would speak of stops and skills that the user never gave."""

    def _examine_breaks(self) -> None:
        """Those that no longer fit make a route infeasible, and the input no worse."""


class Restatement:
    """Its rows are the depots, a start for each vehicle that is out, the stops left, and the stubs' stops."""

    def __init__(
        self, whole: Instance, units: list[Unit], spares: list[Vehicle], fixed: list[Former]
    ) -> None:
        self._whole, self._units, self._spares, self._fixed = whole, units, spares, fixed
        self._now, self._out = whole.situation.now or 0.0, [(unit, unit.stub) for unit in units if unit.stub]
        self._past = {
            stop
            for stops in (*(own.stops for own in fixed), *(stub.past.stops for _, stub in self._out))
            for stop in stops
            if stop >= whole.depots
        }
        self._owners = self._find_owners()
        settled = self._past | self._owners.keys() & (whole.situation.owners.keys())
        barred = {row for group in whole.groups if settled.intersection(group) for row in group} - settled
        left = [row for row in range(whole.depots, whole.rows) if row not in self._past and row not in barred]
        self._depots = whole.depots + len(self._out)
        self._rows = dict(
            zip(
                [*range(whole.depots), *left],
                [*range(whole.depots), *itertools.islice(itertools.count(self._depots), len(left))],
                strict=True,
            )
        )
        self._first_stand_in = self._depots + len(left)
        self._riders = {unit.name: self._riders_of(unit, stub) for unit, stub in self._out}
        sources = [*range(whole.depots), *(stub.past.place for _, stub in self._out), *left]
        self.stand_ins: dict[str, list[int]] = {unit.name: [] for unit in units}
        for unit, stub in self._out:
            count = len(self._riders[unit.name]) + 1 + (whole.backhauls_last and bool(stub.collected.any()))
            self.stand_ins[unit.name] = list(range(len(sources), len(sources) + count))
            sources += [stub.past.place] * count
        self.sources = np.array(sources)  # by row, that of the whole instance
        self._is_real = np.isin(np.arange(len(sources)), list(self._rows.values()))
        self.instance = self._build() if left and (units or spares) else Instance(distances=[[0]])

    def rows_of(self, stops: Iterable[int]) -> list[int]:
        return [self._rows[stop] for stop in stops if stop in self._rows]

    def originals(self, route: Iterable[int]) -> list[int]:
        return [int(self.sources[row]) for row in route if self._is_real[row]]

    def _find_owners(self) -> dict[int, Unit]:
        """Also of the stops that a shipment or a bundle ties to one that has an owner."""
        whole, units = self._whole, {unit.former.number: unit for unit in self._units}
        owners = {
            row: units[former.number]
            for row, former in whole.situation.owners.items()
            if former.number in units
        }
        for rows in (*whole.bundles, *(each[:2] for each in whole.shipments)):
            for unit in [owners[row] for row in rows if row in owners][:1]:
                owners |= {row: owners.get(row, unit) for row in rows}
        return owners

    def _riders_of(self, unit: Unit, stub: Stub) -> list[int]:
        """Goods aboard that count as shipments, since as demands they would take no room before a reload."""
        whole, kind = self._whole, unit.kind
        matters = (
            whole.pickups is not None or whole.shipments or whole.apart or whole.depot_capacity is not None
        )
        if not kind.reloads or not (matters or any(own.max_load for own in kind.breaks)):
            return []
        carried = (
            each.delivery
            for each in whole.shipments
            if each.pickup in stub.past.stops and each.delivery in self._rows
        )
        return sorted(
            {
                *carried,
                *(row for row in stub.past.aboard if row not in whole.shipment_at and row in self._rows),
            }
        )

    def _build(self) -> Instance:
        whole, fleet = self._whole, self._fleet()
        columns, used = self._columns(), sum(bool(own.stops or own.past) for own in self._fixed)
        shipments, kept = self._shipments(columns), self._kept()
        self._tie_to_vehicles(columns)
        columns["prizes"][sorted(kept)] = 0
        for unit, stub in self._out:
            *_, last = self.stand_ins[unit.name]
            columns["pickups"][last], columns["goods"][last] = stub.collected, stub.goods
        arguments: dict[str, Any] = dict(
            **roads_of(
                whole,
                self.sources,
                {
                    start: (unit.kind, stub, self.stand_ins[unit.name])
                    for start, (unit, stub) in enumerate(self._out, whole.depots)
                },
            ),
            **columns | self._stays(),
            **{
                name: [rows for own in getattr(whole, name) if (rows := self.rows_of(own))[1:]]
                for name in _TIES
            },
            **{name: getattr(whole, name) for name in _AS_THEY_ARE},
            balance_by=None if whole.balance is None else whole.evened,
            time_windows=self._windows(columns["max_late"]),
            shipments=shipments,
            depots=self._depots,
            fleet=fleet,
            vehicles=whole.vehicles and max(whole.vehicles - used, len(self._out), 1),
            max_length=math.inf if self._length_is_distance else whole.max_length,
            places=None if whole.places is None else whole.places[self.sources],
            traffic=whole.traffic or None,
            depot_capacity=self._stocks(),
        )
        instance = _Unexamined(**arguments)
        formers = [
            Former(unit.former.number, unit.name, rows, frozenset(rows))
            for unit in self._units
            for rows in [self.rows_of(sorted(unit.former.customers))]
        ]
        situation = Situation(formers, change_cost=whole.situation.change_cost, kept=frozenset(kept))
        return instance.view(situation=situation, features=instance.features or ("an earlier plan",))

    @property
    def _length_is_distance(self) -> bool:
        """Then it becomes the vehicles' limit, to which a stub's long stay does not count."""
        whole = self._whole
        return not (whole.service_times.any() or whole.setup_times is not None or any(whole.reload_times))

    def _fleet(self) -> list[Vehicle]:
        whole, starts, fleet = self._whole, itertools.count(self._whole.depots), []
        for unit, kind in (
            *((unit, unit.kind) for unit in self._units),
            *((None, kind) for kind in self._spares),
        ):
            longest = min(kind.max_distance, whole.max_length if self._length_is_distance else math.inf)
            kind = dataclasses.replace(kind, max_distance=longest)
            if unit and unit.stub:
                kind = going_on(whole, kind, unit.stub, next(starts), len(self.stand_ins[unit.name]))
                skills = {_LOADS} if kind.reloads else set()
            else:
                opens, closes = kind.shift
                kind, skills = (
                    dataclasses.replace(kind, shift=(max(opens, self._now), max(closes, self._now))),
                    {_LOADS, _FRESH},
                )
                kind = dataclasses.replace(kind, overtime=0, overtime_cost=0) if closes < self._now else kind
            own: dict[str, Any] = {"name": unit.name, "count": 1} if unit else {}
            fleet.append(
                dataclasses.replace(
                    kind, skills=kind.skills | skills | ({unit.name} if unit else set()), **own
                )
            )
        return fleet

    def _of_real_rows(
        self, values: np.ndarray | None, blank: Any, like: np.ndarray | None = None
    ) -> np.ndarray:
        shape = len(self.sources), *(() if like is None else like.shape[1:])
        column = np.full(shape, blank, float if isinstance(blank, int | float) else object)
        if values is not None:
            column[self._is_real] = values[self.sources[self._is_real]]
        return column

    def _columns(self) -> dict[str, np.ndarray]:
        whole = self._whole
        fields = (
            own for own in RICH_STOP_FIELDS.values() if not own.by_vehicle and own.name != "time_windows"
        )
        columns = {
            own.name: self._of_real_rows(getattr(whole, own.name), own.blank)
            for own in fields
            if own.name != "pickups"
        }
        return columns | {
            name: self._of_real_rows(getattr(whole, name), 0, whole.demands)
            for name in ("demands", "pickups")
        }

    def _shipments(self, columns: dict[str, np.ndarray]) -> list[tuple[int, int, Any]]:
        """One that is aboard becomes a demand, and then each rider's demand becomes a shipment."""
        rows, demands, shipments = self._rows, columns["demands"], list[tuple[int, int, Any]]()
        carried = np.zeros_like(demands)
        for pickup, delivery, amount in self._whole.shipments:
            if pickup in rows and delivery in rows:
                shipments.append((rows[pickup], rows[delivery], amount))
            elif delivery in rows:
                carried[rows[delivery]], columns["max_ride"][rows[delivery]] = (
                    np.squeeze(amount or 0),
                    math.inf,
                )
        for unit, _ in self._out:
            for pickup, rider in zip(self.stand_ins[unit.name], self._riders[unit.name], strict=False):
                amounts = carried if rider in self._whole.shipment_at else demands
                shipments.append((pickup, rows[rider], np.array(amounts[rows[rider]])))
                amounts[rows[rider]] = 0
        demands += carried
        return shipments

    def _kept(self) -> set[int]:
        whole, kept = self._whole, set(self._whole.situation.kept)
        for rows in (*whole.bundles, *(each[:2] for each in whole.shipments)):
            kept.update(rows if self._past.intersection(rows) or kept.intersection(rows) else ())
        found = set(self.rows_of(kept))
        for name, riders in self._riders.items():
            pairs = itertools.zip_longest(self.stand_ins[name], riders)
            found.update(row for row, rider in pairs if rider is None or rider in kept)
        return found

    def _tie_to_vehicles(self, columns: dict[str, np.ndarray]) -> None:
        whole, skills, positions = self._whole, columns["skills"], columns["positions"]
        aboard = frozenset[int]().union(*(stub.past.aboard for _, stub in self._out))
        can_reload = any(unit.kind.reloads for unit, _ in self._out)
        for source, row in itertools.islice(self._rows.items(), whole.depots, None):
            owner = self._owners.get(source)
            needs = {owner.name} if owner else set()
            if whole.has_goods[source] and source not in aboard and self._out:
                needs.add(_LOADS)
                columns["release_times"][row] = max(columns["release_times"][row], self._now * can_reload)
            elif source in aboard:
                columns["release_times"][row] = 0
            if positions[row] == "first" and owner and owner.stub:
                positions[row] = ""
            skills[row] = skills[row] | needs | ({_FRESH} if positions[row] == "first" else set())
        for name, rows in self.stand_ins.items():
            skills[rows] = frozenset([name])

    def _windows(self, max_late: np.ndarray) -> list[Any] | None:
        """Nothing starts before now. A ride that has begun limits its delivery, and so its `max_late`."""
        whole, now = self._whole, self._now
        if not self._out and whole.time_windows is None:
            return None
        windows: list[Any] = [whole.windows_of(source) for source in self.sources.tolist()]
        rides, mates = (
            np.full(whole.rows, math.inf) if whole.max_ride is None else whole.max_ride,
            whole.mates(),
        )
        deadlines = {
            int(mates[stop]): end + rides[stop]
            for _, stub in self._out
            for stop, (_, _, end) in zip(stub.past.stops, stub.past.times, strict=True)
            if rides[stop] < math.inf
        }
        for source, row in itertools.islice(self._rows.items(), whole.depots, None):
            last, closes = deadlines.get(source, math.inf), windows[row][-1][1]
            if closes + whole.leeway[source] > last and whole.leeway[source]:
                max_late[row] = max(last - closes, 0)
            clipped = [(max(opens, now), min(ends, last)) for opens, ends in windows[row]]
            windows[row] = [own for own in clipped if own[0] <= own[1]] or [(min(closes, last),) * 2]
        for start, (unit, stub) in enumerate(self._out, whole.depots):
            windows[start] = [(stub.leaves, stub.leaves)]
            for row in self.stand_ins[unit.name]:
                windows[row] = [(0, stub.closes)]
        return windows

    def _stays(self) -> dict[str, Any]:
        whole, found = self._whole, dict[str, Any]()
        kinds = {unit.name: unit.kind for unit in self._units} | {kind.name: kind for kind in self._spares}
        for attribute, field in BY_VEHICLE_FIELDS.items():
            given = {name: getattr(whole.driven_by(kind), attribute) for name, kind in kinds.items()}
            columns = {id(own): self._of_real_rows(own, 0) for own in given.values()}
            for column in columns.values() if attribute == "service_times" else ():
                column[: whole.depots] = whole.reload_times
                for unit, stub in self._out:
                    column[self.stand_ins[unit.name][-1]] = stub.stay
            by_name = {name: columns[id(own)] for name, own in given.items()}
            found[field.name] = by_name if len(columns) > 1 else next(iter(columns.values()))
        return found

    def _stocks(self) -> np.ndarray | None:
        """What the depots have left. Goods that are aboard have been shipped."""
        whole = self._whole
        if whole.depot_capacity is None:
            return None
        kinds, left = {kind.name: kind for kind in whole.fleet}, whole.depot_capacity.copy()
        shipped = [(own.vehicle, own.stops) for own in self._fixed]
        shipped += [(unit.kind.name, [*stub.past.stops, *stub.past.aboard]) for unit, stub in self._out]
        for vehicle, stops in shipped:
            home = kinds[vehicle].start
            for stop in stops:
                home = stop if stop < whole.depots else home
                left[home] -= whole.demands[stop]
        return np.vstack([np.maximum(left, 0), np.full((len(self._out), whole.load_kinds), math.inf)])
