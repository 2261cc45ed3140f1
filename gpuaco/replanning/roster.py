"""Which vehicles a search of the rest of the day has, and whether they can serve the new stops at all."""

import dataclasses
import itertools
from collections import Counter

from gpuaco.cpu_reference.situation import Former
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.errors import MOST_NAMED, InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan.placing import Place, Placing, Run
from gpuaco.replanning.units import Unit, stub_of

_OF_COMPANY = {"backhauls", "together", "in_order", "shipment"}  # rules that other stops may mend
_OF_HOURS = {"window", "shift", "break", "max_duration"}
_OF_LOADING = "not_loaded", "finished"
_MOST_OBSTACLES = 3
_MOST_DOUBTED = 500  # new stops that are tried one by one


class Roster:
    """Each earlier route is `fixed`, or a unit of its own, or `pooled` with the `spares` of its kind."""

    def __init__(self, instance: Instance) -> None:
        """The instance carries the situation."""
        situation = instance.situation
        self._instance, self.now = instance, situation.now or 0.0
        self.kinds = {kind.name: kind for kind in instance.fleet}
        self.fixed, self.units, self.pooled = list[Former](), list[Unit](), list[Former]()
        bound = {former.number for former in situation.owners.values()}
        for former in situation.formers:
            kind = self.kinds[former.vehicle]
            if self._is_fixed(former):
                self.fixed.append(former)
            elif former.past or former.number in bound or (situation.change_cost and former.stops):
                self.units.append(Unit(former, kind, former.past and stub_of(instance, kind, former.past)))
            else:
                self.pooled.append(former)
        self.out = [(unit, unit.stub) for unit in self.units if unit.stub]
        taken = Counter(former.vehicle for former in self._apart)
        self.spares = [
            dataclasses.replace(kind, count=kind.count and kind.count - taken[kind.name])
            for kind in instance.fleet
            if (kind.count is None or kind.count > taken[kind.name]) and self._can_leave(kind)
        ]

    @property
    def _apart(self) -> list[Former]:
        return [*(unit.former for unit in self.units), *self.fixed]

    def _can_leave(self, kind: Vehicle) -> bool:
        instance, moments = self._instance, [own.last_moment for own in kind.breaks if kind.all_breaks]
        last_chance = min([instance.hours_of(kind.at_the_limits())[1], *moments])
        return last_chance >= self.now and kind.name not in instance.situation.idle

    def _is_fixed(self, former: Former) -> bool:
        """Whether the search has nothing to decide for it."""
        instance, past = self._instance, former.past
        if past is None:
            return former.is_locked
        has_ended = instance.positions is not None and "last" in instance.positions[past.stops]
        if former.is_locked or past.is_over or has_ended:
            return True
        if former.stops[len(past.stops) :]:
            return False
        waiting = former._replace(past=past._replace(arrives=max(past.arrives, self.now)))
        journey = drive(instance, self.kinds[former.vehicle], former.stops, waiting)
        return any(own.code in _OF_HOURS for own in broken_rules(instance, journey))

    def refuse_hopeless(self) -> None:
        """A new stop that must be served, and that no vehicle could serve even as its only one."""
        instance, optional = self._instance, self._instance.optional()
        runs = [Run(None, kind, [], None) for kind in self.spares]
        for former in self._apart:
            runs.append(
                Run(
                    former.number,
                    self.kinds[former.vehicle],
                    former.past.stops if former.past else [],
                    former,
                )
            )
        rows = range(instance.depots, instance.rows)
        new = [row for row in rows if row not in instance.situation.drivers and not optional[row]]
        hopeless = (
            f"no vehicle can still serve {instance.describe(row)}{obstacle}"
            for row in new[:_MOST_DOUBTED]
            if (obstacle := _obstacle(Placing(instance, [], row), runs)) is not None
        )
        if faults := list(itertools.islice(hopeless, MOST_NAMED)):
            faults[-1] += "; --allow-unserved plans the rest"
            raise InputError(*faults, code="impossible")


def _obstacle(placing: Placing, runs: list[Run]) -> str | None:
    """Words on the vehicles' obstacles, unless some vehicle has none."""
    obstacles: dict[str, str] = {}
    for run in runs:
        for reload in (None, *placing.reloads_before(run, run.begun)):
            _, breaches = placing.try_at(run, Place(run.begun, run.begun, reload))
            if not (faults := [own for own in breaches if own.code not in _OF_COMPANY]):
                return None
        fault = min(faults, key=lambda own: own.code not in ("locked", *_OF_LOADING))
        could_fetch = fault.code in _OF_LOADING and not run.vehicle.reloads
        remedy = " (--reloads would let it load again)" * could_fetch
        obstacles.setdefault(fault.code, f"{run.vehicle.name!r} {fault}{remedy}")
    return (
        ": given it, " + "; ".join(list(obstacles.values())[:_MOST_OBSTACLES])
        if obstacles
        else ", as none may leave"
    )
