"""What is left of a day, as an instance of its own; and the way back from its routes to the whole day's."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Routes, Settings
from gpuaco.algorithms.priors import Prior
from gpuaco.cpu_reference.situation import Former, Situation
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.engine.progress import Progress
from gpuaco.errors import MOST_NAMED, InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan import check
from gpuaco.plan.objective import beats
from gpuaco.plan.placing import Place, Placing, Run
from gpuaco.plan.routes import Route, vehicles_of, without_idle_reloads
from gpuaco.replanning.restating import Restatement
from gpuaco.replanning.units import Unit, stub_of

_OF_COMPANY = {"backhauls", "together", "in_order", "shipment"}  # rules that other stops may mend


class Remainder:
    def __init__(self, given: Instance, situation: Situation) -> None:
        self._given, self._situation, self._now = given, situation, situation.now or 0.0
        self._whole = instance = given.view(situation=situation)
        self._kinds = kinds = {kind.name: kind for kind in instance.fleet}
        formers: Sequence[Former] = self._situation.formers
        self._fixed = {former.number for former in formers if self._is_fixed(former)}
        bound = {former.number for former in self._situation.owners.values()}
        self._units = [
            Unit(
                former,
                kinds[former.vehicle],
                former.past and stub_of(instance, kinds[former.vehicle], former.past),
            )
            for former in formers
            if former.number not in self._fixed
            and (former.past or former.number in bound or (self._situation.change_cost and former.stops))
        ]
        apart = self._fixed | {unit.former.number for unit in self._units}
        self._pooled = [former for former in formers if former.number not in apart]
        taken = Counter(former.vehicle for former in formers if former.number in apart)
        self._spares = [
            kind if kind.count is None else dataclasses.replace(kind, count=kind.count - taken[kind.name])
            for kind in instance.fleet
            if kind.name not in self._situation.idle
            and (kind.count is None or kind.count > taken[kind.name])
            and self._can_leave(kind)
        ]
        self._refuse_hopeless()
        fixed = [former for former in formers if former.number in self._fixed]
        self._restated = Restatement(instance, self._units, self._spares, fixed)
        self.instance = self._restated.instance

    def _can_leave(self, kind: Vehicle) -> bool:
        moments = (own.last_moment for own in kind.breaks if kind.all_breaks)
        return min((self._whole.hours_of(kind.at_the_limits())[1], *moments)) >= self._now

    def _is_fixed(self, former: Former) -> bool:
        """Whether the search has nothing to decide for it."""
        instance, past, kind = self._whole, former.past, self._kinds[former.vehicle]
        if past is None:
            return former.is_locked
        has_ended = instance.positions is not None and "last" in instance.positions[past.stops]
        if former.is_locked or past.is_over or has_ended:
            return True
        if former.stops[len(past.stops) :]:
            return False
        waiting = former._replace(past=past._replace(arrives=max(past.arrives, self._now)))
        return any(
            own.code not in _OF_COMPANY
            for own in broken_rules(instance, drive(instance, kind, former.stops, waiting))
        )

    def _refuse_hopeless(self) -> None:
        """A new stop that must be served, and that no vehicle could serve even as its only one."""
        instance, optional, faults = self._whole, self._whole.optional(), list[str]()
        runs = [Run(None, kind, [], None) for kind in self._spares]
        drivers = [unit.former for unit in self._units] + [
            own for own in self._situation.formers if own.number in self._fixed
        ]
        runs += [
            Run(own.number, self._kinds[own.vehicle], own.past.stops if own.past else [], own)
            for own in drivers
        ]
        for row in range(instance.depots, instance.rows):
            is_doubted = row not in self._situation.drivers and not optional[row] and len(faults) < MOST_NAMED
            if is_doubted and (obstacle := _obstacle(Placing(instance, [], row), runs)) is not None:
                faults.append(f"no vehicle can still serve {instance.describe(row)}{obstacle}")
        if faults:
            faults[-1] += "; --allow-unserved plans the rest"
            raise InputError(*faults, code="impossible")

    def settings(self, given: Settings) -> Settings:
        rows, prior = self._restated.sources, given.prior
        if not self.instance.customers:
            return given
        prior = prior and Prior.read(prior.weights[rows][:, rows], self.instance)
        return dataclasses.replace(given, initial=self._start() or None, prior=prior)

    def in_full(self, callback: Callable[[Progress], Any]) -> Callable[[Progress], Any]:
        return lambda progress: callback(self._progress(progress))

    def conclusion(
        self, found: Routes, history: Sequence[Progress], trail: Any, cheapest: float | None
    ) -> dict[str, Any]:
        """A result's fields for the whole day. Only the checker can promise not to lose to the start."""
        whole, routes = self._whole, self.whole(found)
        report = check(whole, routes)
        unchanged = self._trimmed([Route(former.stops, former.vehicle) for former in self._situation.formers])
        if (rival := check(whole, unchanged)).feasible and beats(
            rival, report, whole.objective, balance=whole.balance
        ):
            routes, report = unchanged, rival
        steps = list(map(self._progress, history))
        for last in steps[-1:]:
            steps[-1] = dataclasses.replace(
                last, cost=report.cost, vehicles=report.vehicles, feasible=report.feasible
            )
        if trail is not None:
            trail = trail._replace(rows=self._restated.sources[trail.rows])
        cheapest = cheapest and min(cheapest + self._offsets[0], report.cost)
        return {
            "instance": self._given,
            "routes": routes,
            "report": report,
            "history": tuple(steps),
            "pheromone": trail,
            "cheapest": cheapest,
        }

    @cached_property
    def _offsets(self) -> tuple[float, int]:
        """The cost and the vehicles that the search does not see."""
        start = self._start()
        seen, true = check(self.instance, start), check(self._whole, self.whole(start))
        return float(np.nan_to_num(true.cost - seen.cost, posinf=0, neginf=0)), true.vehicles - seen.vehicles

    def _progress(self, step: Progress) -> Progress:
        (cost, vehicles), rows = self._offsets, self._restated.sources

        def trail() -> Any:
            from scipy.sparse import csr_array

            edges = step.trail.tocoo()
            return csr_array((edges.data, (rows[edges.row], rows[edges.col])), (self._whole.rows,) * 2)

        return dataclasses.replace(
            step,
            cost=step.cost + cost,
            vehicles=step.vehicles + vehicles,
            fetch_routes=step.fetch_routes and (lambda: self.whole(step.routes)),
            fetch_trail=step.fetch_trail and trail,
        )

    def _start(self) -> Routes:
        """The earlier plan's routes, as far as they lie ahead."""
        restated, spares = self._restated, {kind.name for kind in self._spares}
        routes = [
            Route(restated.stand_ins[unit.name] + restated.rows_of(unit.ahead), unit.name)
            for unit in self._units
        ]
        routes += [
            Route(restated.rows_of(own.stops), own.vehicle) for own in self._pooled if own.vehicle in spares
        ]
        for route in routes:
            route[:] = itertools.dropwhile(
                lambda stop: stop < self.instance.depots, without_idle_reloads(route, self.instance.depots)
            )
        return [route for route in routes if route]

    def whole(self, routes: Routes) -> Routes:
        """The whole day's, in the order of the earlier plan."""
        own: dict[int, list[int]] = {
            former.number: former.stops for former in self._situation.formers if former.number in self._fixed
        }
        units, free = {unit.name: unit for unit in self._units}, list[Route]()
        own |= {unit.former.number: unit.stub.past.stops for unit in self._units if unit.stub}
        for route, kind in zip(routes, vehicles_of(self.instance, routes) if routes else (), strict=True):
            stops, unit = self._restated.originals(route), units.pop(kind.name, None)
            if unit:
                own[unit.former.number] = own.get(unit.former.number, []) + stops
            else:
                free.append(
                    Route(
                        stops,
                        next((each.kind.name for each in self._units if each.name == kind.name), kind.name),
                    )
                )
        vacant = [former for former in self._situation.formers if former.number not in own]
        paired = Situation(vacant).pair(free, [route.vehicle for route in free])
        own |= {former.number: route for former, route in zip(paired, free, strict=True) if former}
        whole = [Route(own.get(former.number, ()), former.vehicle) for former in self._situation.formers]
        return self._trimmed(
            whole + [route for former, route in zip(paired, free, strict=True) if not former]
        )

    def _trimmed(self, routes: list[Route]) -> Routes:
        """A route that is no longer driven stays, empty, where that keeps the numbers of its twins."""
        out = {place for place, former in enumerate(self._situation.formers) if former.past}
        last = {route.vehicle: place for place, route in enumerate(routes) if route or place in out}
        return [route for place, route in enumerate(routes) if place <= last.get(route.vehicle, -1)]


def _obstacle(placing: Placing, runs: list[Run]) -> str | None:
    """Words on the first vehicle's, unless some vehicle has none."""
    words = ""
    for run in runs:
        reloads = None, *placing.reloads_before(run, run.begun)
        trials = [placing.try_at(run, Place(run.begun, run.begun, reload))[1] for reload in reloads]
        faults = [[own for own in breaches if own.code not in _OF_COMPANY] for breaches in trials]
        if not all(faults):
            return None
        words = (
            words
            or f": {run.vehicle.name!r} {faults[-1][0]}"
            + ", and --reloads would let it fetch them"
            * (faults[-1][0].code in ("not_loaded", "finished") and not run.vehicle.reloads)
        )
    return words
