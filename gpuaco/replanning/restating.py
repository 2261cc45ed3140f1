"""The rest of a day in rules that a search knows: skills tie stops to vehicles, and stubs are history."""

import dataclasses
import itertools
import math
from typing import Any

import numpy as np

from gpuaco.cpu_reference.rules.depots import shipped
from gpuaco.cpu_reference.situation import Former, Situation
from gpuaco.cpu_reference.trips import drive
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fields import BY_VEHICLE_FIELDS, RICH_STOP_FIELDS
from gpuaco.replanning.roster import Roster
from gpuaco.replanning.rows import Rows
from gpuaco.replanning.units import Unit, going_on, roads_of

_LOADS, _FRESH = "\0loads", "\0fresh"  # the skills of those that can yet load, and that have yet to leave
_TIES = "groups", "together", "in_order"
_AS_THEY_ARE = "name", "objective", "allow_unserved", "backhauls_last", "balance", "apart"
_LOAD_FIELDS = "demands", "pickups"
_ROUNDINGS = 3  # for each stop: of its leg, its set-up and its service


class _Unexamined(Instance):
    def _examine(self) -> None:
        """A proof of impossibility would speak of stops and skills that the user never gave."""

    def _examine_breaks(self) -> None:
        """Those that no longer fit make a route infeasible, and the input no worse."""


class Restatement:
    def __init__(self, whole: Instance, roster: Roster, rows: Rows) -> None:
        self._whole, self._roster, self._rows = whole, roster, rows
        self._ties = [*whole.bundles, *(each[:2] for each in whole.shipments)]
        self._columns = {
            name: rows.column(getattr(whole, name), field.blank)
            for name, field in RICH_STOP_FIELDS.items()
            if not field.by_vehicle and name not in ("time_windows", *_LOAD_FIELDS)
        } | {name: rows.column(getattr(whole, name), 0, whole.demands.shape[1:]) for name in _LOAD_FIELDS}
        # Without stays, the limit on length can be the vehicles', to which a stub's long stay does not count.
        self._has_stays = bool(
            whole.service_times.any() or whole.setup_times is not None or any(whole.reload_times)
        )

    def instance(self) -> Instance:
        whole, roster, rows, columns = self._whole, self._roster, self._rows, self._columns
        if not rows.of_stops or not (roster.units or roster.spares):
            return Instance(distances=[[0]])
        kept, used = self._kept(), sum(bool(own.stops or own.past) for own in roster.fixed)
        columns["prizes"][sorted(kept)] = 0
        self._tie_to_vehicles()
        stubs = {}
        for unit, stub in roster.out:
            *_, last = stand_ins = rows.stand_ins[unit.name]
            columns["pickups"][last], columns["goods"][last] = stub.collected, stub.goods
            stubs[rows.starts[unit.name]] = unit.kind, stub, stand_ins
        arguments: dict[str, Any] = {name: getattr(whole, name) for name in _AS_THEY_ARE}
        for name in _TIES:
            arguments[name] = [own for own in map(rows.of, getattr(whole, name)) if own[1:]]
        arguments |= self._stays() | roads_of(whole, rows.sources, stubs)
        arguments.update(columns)
        instance = _Unexamined(
            time_windows=self._windows(),
            shipments=self._shipments(),
            depots=rows.depots,
            fleet=[*map(self._vehicle_of, roster.units), *map(self._yet_to_leave, roster.spares)],
            vehicles=whole.vehicles and max(whole.vehicles - used, len(roster.out), 1),
            max_length=whole.max_length if self._has_stays else math.inf,
            balance_by=None if whole.balance is None else whole.evened,
            places=None if whole.places is None else whole.places[rows.sources],
            traffic=whole.traffic or None,
            depot_capacity=self._stocks(),
            **arguments,
        )
        stops = {unit.name: rows.of(sorted(unit.former.customers)) for unit in roster.units}
        formers = [
            Former(number, name, own, frozenset(own)) for number, (name, own) in enumerate(stops.items(), 1)
        ]
        situation = Situation(
            formers, None, whole.situation.change_cost, kept=frozenset(kept), grace=self._grace()
        )
        return instance.view(situation=situation, features=instance.features or ("an earlier plan",))

    def _grace(self) -> dict[int, int]:
        """A route that leaves as late as it may meets a closing time exactly, which rounding would miss."""
        grace = {}
        for unit, stub in self._roster.out:
            journey = drive(self._whole, unit.kind, unit.former.stops, unit.former)
            ahead = list(zip(journey.visits, journey.windows, strict=True))[len(stub.past.stops) :]
            starts = [(visit.start, windows) for visit, windows in ahead] + [
                (journey.end, [(0, journey.last_return)])
            ]
            starts += [
                (own.start, journey.breaks[own.number].windows) for own in journey.pauses if own.number >= 0
            ]
            if any(math.isclose(start, closes) for start, windows in starts for _, closes in windows):
                grace[self._rows.stand_ins[unit.name][-1]] = _ROUNDINGS * (len(starts) + 1)
        return grace

    def _vehicle_of(self, unit: Unit) -> Vehicle:
        if unit.stub is None:
            kind = self._yet_to_leave(unit.kind)
        else:
            start, stand_ins = self._rows.starts[unit.name], len(self._rows.stand_ins[unit.name])
            kind = going_on(self._whole, self._within_length(unit.kind), unit.stub, start, stand_ins)
            kind = dataclasses.replace(kind, skills=kind.skills | ({_LOADS} if kind.reloads else set()))
        return dataclasses.replace(kind, name=unit.name, count=1, skills=kind.skills | {unit.name})

    def _yet_to_leave(self, kind: Vehicle) -> Vehicle:
        now, kind = self._roster.now, self._within_length(kind)
        if kind.shift[1] < now:
            kind = dataclasses.replace(kind, overtime=0, overtime_cost=0)
        shift = max(kind.shift[0], now), max(kind.shift[1], now)
        return dataclasses.replace(kind, shift=shift, skills=kind.skills | {_LOADS, _FRESH})

    def _within_length(self, kind: Vehicle) -> Vehicle:
        limit = math.inf if self._has_stays else self._whole.max_length
        return dataclasses.replace(kind, max_distance=min(kind.max_distance, limit))

    def _shipments(self) -> list[tuple[int, int, Any]]:
        """One that is aboard becomes a demand, and then each rider's demand becomes a shipment."""
        rows, demands, shipments = self._rows.of_stops, self._columns["demands"], list[tuple[int, int, Any]]()
        carried = np.zeros_like(demands)
        for pickup, delivery, amount in self._whole.shipments:
            if pickup in rows and delivery in rows:
                shipments.append((rows[pickup], rows[delivery], amount))
            elif delivery in rows:
                carried[rows[delivery]] = np.squeeze(amount or 0)
                self._columns["max_ride"][rows[delivery]] = math.inf
        for name, riders in self._rows.riders.items():
            for pickup, rider in zip(self._rows.stand_ins[name], riders, strict=False):
                amounts = carried if rider in self._whole.shipment_at else demands
                shipments.append((pickup, rows[rider], np.array(amounts[rows[rider]])))
                amounts[rows[rider]] = 0
        demands += carried
        return shipments

    def _kept(self) -> set[int]:
        """The rows that must be served, though others need not."""
        rows, kept = self._rows, set(self._whole.situation.kept)
        for tied in self._ties:
            kept.update(tied if rows.settled.intersection(tied) or kept.intersection(tied) else ())
        found = set(rows.of(kept))
        for name, riders in rows.riders.items():
            pairs = itertools.zip_longest(rows.stand_ins[name], riders)
            found.update(row for row, rider in pairs if rider is None or rider in kept)
        return found

    def _owners(self) -> dict[int, Unit]:
        """Also of the stops that a shipment or a bundle ties to one that has an owner."""
        units, formers = (
            {unit.former.number: unit for unit in self._roster.units},
            self._whole.situation.owners,
        )
        owners = {row: units[former.number] for row, former in formers.items() if former.number in units}
        for tied in self._ties:
            if unit := next((owners[row] for row in tied if row in owners), None):
                owners |= {row: owners.get(row, unit) for row in tied}
        return owners

    def _tie_to_vehicles(self) -> None:
        roster, owners = self._roster, self._owners()
        skills, positions, releases = map(self._columns.__getitem__, ("skills", "positions", "release_times"))
        aboard = frozenset[int]().union(*(stub.past.aboard for _, stub in roster.out))
        released = roster.now * any(unit.kind.reloads for unit, _ in roster.out)
        for source, row in self._rows.of_stops.items():
            owner = owners.get(source)
            needs = {owner.name} if owner else set()
            if source in aboard:
                releases[row] = 0
            elif self._whole.has_goods[source]:
                needs.add(_LOADS)
                releases[row] = max(releases[row], released)
            if positions[row] == "first" and owner and owner.stub:
                positions[row] = ""  # the stub comes before it
            skills[row] = skills[row] | needs | ({_FRESH} if positions[row] == "first" else set())
        for name, rows in self._rows.stand_ins.items():
            skills[rows] = frozenset([name])

    def _windows(self) -> list[Any] | None:
        """Nothing starts before now. A ride that has begun limits its delivery, and so its lateness."""
        whole, roster, rows = self._whole, self._roster, self._rows
        if not roster.out and whole.time_windows is None:
            return None
        windows: list[Any] = list(map(whole.windows_of, rows.sources.tolist()))
        deadlines, mates = np.full(whole.rows, math.inf), whole.mates()
        for unit, stub in roster.out:
            windows[rows.starts[unit.name]] = [(stub.leaves, stub.leaves)]
            for row in rows.stand_ins[unit.name]:
                windows[row] = [(0, stub.closes)]
            if whole.max_ride is not None:
                served, ends = stub.past.stops, [end for _, _, end in stub.past.times]
                deadlines[mates[served]] = whole.max_ride[served] + ends
        for source, row in rows.of_stops.items():
            last, closes = float(deadlines[source]), windows[row][-1][1]
            if whole.leeway[source] and closes + whole.leeway[source] > last:
                self._columns["max_late"][row] = max(last - closes, 0)
            clipped = [(max(opens, roster.now), min(ends, last)) for opens, ends in windows[row]]
            windows[row] = [own for own in clipped if own[0] <= own[1]] or [(min(closes, last),) * 2]
        return windows

    def _stays(self) -> dict[str, Any]:
        whole, roster, found = self._whole, self._roster, dict[str, Any]()
        kinds = {unit.name: unit.kind for unit in roster.units} | {kind.name: kind for kind in roster.spares}
        for attribute, field in BY_VEHICLE_FIELDS.items():
            given = {name: getattr(whole.driven_by(kind), attribute) for name, kind in kinds.items()}
            distinct = {id(own): own for own in given.values()}
            columns = {key: self._rows.column(own, 0) for key, own in distinct.items()}
            for column in columns.values() if attribute == "service_times" else ():
                column[: whole.depots] = whole.reload_times
                for unit, stub in roster.out:
                    column[self._rows.stand_ins[unit.name][-1]] = stub.stay
            by_name = {name: columns[id(own)] for name, own in given.items()}
            found[field.name] = by_name if len(columns) > 1 else next(iter(columns.values()))
        return found

    def _stocks(self) -> np.ndarray | None:
        """What the depots have left. Goods that are aboard have been shipped."""
        whole, roster = self._whole, self._roster
        if whole.depot_capacity is None:
            return None
        gone = [(roster.kinds[own.vehicle], own.stops) for own in roster.fixed]
        gone += [(unit.kind, [*stub.past.stops, *stub.past.aboard]) for unit, stub in roster.out]
        left = np.maximum(whole.depot_capacity - shipped(whole, gone), 0)
        return np.vstack([left, np.full((len(roster.out), whole.load_kinds), math.inf)])
