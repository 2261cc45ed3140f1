"""What is left of a day, as an instance of its own; and the way back from its routes to the whole day's."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Routes, Settings
from gpuaco.algorithms.priors import Prior
from gpuaco.cpu_reference.situation import Situation
from gpuaco.engine.progress import Progress
from gpuaco.instance import Instance
from gpuaco.plan import Report, check
from gpuaco.plan.objective import beats
from gpuaco.plan.routes import Route, vehicles_of, without_idle_reloads
from gpuaco.replanning.restating import Restatement
from gpuaco.replanning.roster import Roster
from gpuaco.replanning.rows import Rows


class Remainder:
    def __init__(self, given: Instance, situation: Situation) -> None:
        self._given, self._situation, self._whole = given, situation, given.view(situation=situation)
        self._roster = Roster(self._whole)
        self._roster.refuse_hopeless()
        self._rows = Rows(self._whole, self._roster)
        self.instance = Restatement(self._whole, self._roster, self._rows).instance()

    def settings(self, given: Settings) -> Settings:
        rows, prior = self._rows.sources, given.prior
        if not self.instance.customers:
            return given
        prior = prior and Prior.read(prior.weights[rows][:, rows], self.instance)
        return dataclasses.replace(given, initial=self._start() or None, prior=prior)

    def in_full(self, callback: Callable[[Progress], Any]) -> Callable[[Progress], Any]:
        start = self._start()
        unseen = self._unseen(check(self._whole, self.whole(start)), check(self.instance, start))
        return lambda progress: callback(self._progress(progress, *unseen))

    def conclusion(
        self, found: Routes, history: Sequence[Progress], trail: Any, cheapest: float | None
    ) -> dict[str, Any]:
        """A result's fields for the whole day."""
        routes = self.whole(found)
        report = check(self._whole, routes)
        unseen = self._unseen(report, history[-1]) if history else (0.0, 0)
        routes, report = self._or_unchanged(routes, report)
        steps = [self._progress(step, *unseen) for step in history]
        for last in steps[-1:]:
            steps[-1] = dataclasses.replace(
                last, cost=report.cost, vehicles=report.vehicles, feasible=report.feasible
            )
        if trail is not None:
            trail = trail._replace(rows=self._rows.sources[trail.rows])
        cheapest = cheapest and min(cheapest + unseen[0], report.cost)
        return {
            "instance": self._given,
            "routes": routes,
            "report": report,
            "history": tuple(steps),
            "pheromone": trail,
            "cheapest": cheapest,
        }

    def _or_unchanged(self, routes: Routes, report: Report) -> tuple[Routes, Report]:
        """The search sees the day only roughly, so only the checker can promise not to lose to the start."""
        whole, formers = self._whole, self._situation.formers
        serves_more = whole.customers - len(report.unserved) > len(self._situation.drivers)
        if report.feasible and serves_more and whole.prizes is whole.priorities is None and not whole.groups:
            return routes, report
        unchanged = self._trimmed([Route(former.stops, former.vehicle) for former in formers])
        rival = check(whole, unchanged)
        is_sounder = len(rival.violations) < len(report.violations) and {*rival.unserved} <= {
            *report.unserved
        }
        is_better = rival.feasible and beats(rival, report, whole.objective, balance=whole.balance)
        return (unchanged, rival) if is_sounder or is_better else (routes, report)

    @staticmethod
    def _unseen(whole: Report, rest: Report | Progress) -> tuple[float, int]:
        """The cost and the vehicles that the search does not count."""
        return float(
            np.nan_to_num(whole.cost - rest.cost, posinf=0, neginf=0)
        ), whole.vehicles - rest.vehicles

    def _progress(self, step: Progress, cost: float, vehicles: int) -> Progress:
        rows = self._rows.sources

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
        rows, roster, depots = self._rows, self._roster, self.instance.depots
        spares = {kind.name for kind in roster.spares}
        planned = [(rows.stand_ins[unit.name] + rows.of(unit.ahead), unit.name) for unit in roster.units]
        planned += [(rows.of(own.stops), own.vehicle) for own in roster.pooled if own.vehicle in spares]
        routes = (
            Route(itertools.dropwhile(depots.__gt__, without_idle_reloads(stops, depots)), vehicle)
            for stops, vehicle in planned
        )
        return list(filter(None, routes))

    def whole(self, routes: Routes) -> Routes:
        """The whole day's, in the order of the earlier plan."""
        roster, formers = self._roster, self._situation.formers
        stops = {former.number: former.stops for former in roster.fixed}
        stops |= {unit.former.number: stub.past.stops for unit, stub in roster.out}
        units, free = {unit.name: unit for unit in roster.units}, list[Route]()
        for route, kind in zip(routes, vehicles_of(self.instance, routes), strict=True):
            if unit := units.get(kind.name):
                stops[unit.former.number] = stops.get(unit.former.number, []) + self._rows.originals(route)
            else:
                free.append(Route(self._rows.originals(route), kind.name))
        vacant = Situation([former for former in formers if former.number not in stops])
        paired = list(zip(vacant.pair(free, [route.vehicle for route in free]), free, strict=True))
        stops |= {former.number: route for former, route in paired if former}
        continued = [Route(stops.get(former.number, ()), former.vehicle) for former in formers]
        return self._trimmed(continued + [route for former, route in paired if not former])

    def _trimmed(self, routes: list[Route]) -> Routes:
        """A route that is no longer driven stays, empty, where that keeps the numbers of its twins."""
        out = {place for place, former in enumerate(self._situation.formers) if former.past}
        last = {route.vehicle: place for place, route in enumerate(routes) if route or place in out}
        return [route for place, route in enumerate(routes) if place <= last.get(route.vehicle, -1)]
