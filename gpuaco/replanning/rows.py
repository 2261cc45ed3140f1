"""The rows of the rest of a day: the depots, a start for each vehicle that is out, the stops, the stubs."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpuaco.instance import Instance
from gpuaco.replanning.roster import Roster
from gpuaco.replanning.units import Stub, Unit


class Rows:
    def __init__(self, whole: Instance, roster: Roster) -> None:
        self._whole = whole
        histories = *(own.stops for own in roster.fixed), *(stub.past.stops for _, stub in roster.out)
        self.settled = {stop for stop in itertools.chain(*histories) if stop >= whole.depots}
        chosen = self.settled | whole.situation.owners.keys()
        passed_over = {row for group in whole.groups if chosen.intersection(group) for row in group} - chosen
        left = sorted(set(range(whole.depots, whole.rows)) - self.settled - passed_over)
        self.depots = whole.depots + len(roster.out)
        self.of_stops = dict(zip(left, itertools.count(self.depots)))  # by the whole instance's rows
        # By the units' names. A rider's place among them is that of the stand-in that picks it up.
        self.starts = {unit.name: row for row, (unit, _) in enumerate(roster.out, whole.depots)}
        self.riders = {unit.name: self._riders_of(unit, stub) for unit, stub in roster.out}
        self.stand_ins: dict[str, list[int]] = {unit.name: [] for unit in roster.units}
        sources = [*range(whole.depots), *(stub.past.place for _, stub in roster.out), *left]
        for unit, stub in roster.out:
            needs_linehaul = whole.backhauls_last and bool(stub.collected.any())
            count = len(self.riders[unit.name]) + 1 + needs_linehaul
            self.stand_ins[unit.name] = list(range(len(sources), len(sources) + count))
            sources += [stub.past.place] * count
        self.sources = np.array(sources)  # each one's in the whole instance
        self._is_real = np.isin(np.arange(len(sources)), [*range(whole.depots), *self.of_stops.values()])

    def of(self, stops: Iterable[int]) -> list[int]:
        """Of the depots, and of those stops that are left."""
        return [
            self.of_stops.get(own, own) for own in stops if own in self.of_stops or own < self._whole.depots
        ]

    def originals(self, route: Iterable[int]) -> list[int]:
        return [int(self.sources[row]) for row in route if self._is_real[row]]

    def column(self, values: np.ndarray | None, blank: Any, kinds: tuple[int, ...] = ()) -> np.ndarray:
        """The whole instance's values, and `blank` for the stubs."""
        column = np.full(
            (len(self.sources), *kinds), blank, float if isinstance(blank, int | float) else object
        )
        if values is not None:
            column[self._is_real] = values[self.sources[self._is_real]]
        return column

    def _riders_of(self, unit: Unit, stub: Stub) -> list[int]:
        """Goods aboard that count as shipments, since as demands they would take no room before a reload."""
        whole, kind = self._whole, unit.kind
        is_limited = whole.depot_capacity is not None or any(own.max_load for own in kind.breaks)
        if not kind.reloads or not (
            is_limited or whole.pickups is not None or whole.shipments or whole.apart
        ):
            return []
        carried = {each.delivery for each in whole.shipments if each.pickup in stub.past.stops}
        return sorted((carried | stub.past.aboard - whole.shipment_at.keys()) & self.of_stops.keys())
