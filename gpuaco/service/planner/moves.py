"""Moving a stop by hand: where it could go, and the plan once it has gone there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.errors import InputError
from gpuaco.formats.writing.quantities import rounded_time
from gpuaco.formats.writing.values import Record, finite
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Route
from gpuaco.plan.routes import without_idle_reloads
from gpuaco.replanning import insertions
from gpuaco.service.planner.drafts import Draft, checked, routes_of
from gpuaco.service.planner.views import bundles_of, in_titles, route_title, spares_of, title_of, view_of
from gpuaco.text import listed, printable


@dataclass(kw_only=True)
class Move(Draft):
    """To a route by its index, or to a spare vehicle; with neither, the stop is left unserved."""

    stop: int
    route: int | None = None
    vehicle: str | None = None
    position: int | None = None  # in the route as it is; by default the best


class _Lifted:
    """A plan without a stop, and without those that must share its vehicle."""

    def __init__(self, instance: Instance, move: Move, spares: list[str]) -> None:
        """The spare vehicles get empty routes behind the others."""
        if not instance.depots <= move.stop < instance.rows:
            raise InputError(f"the workbook has no stop in row {move.stop}")
        if not set(spares) <= {kind.name for kind in instance.fleet}:
            raise InputError(f"the fleet has no vehicle {listed(spares)}")
        self._instance, self._move = instance, move
        self._before = routes = [*routes_of(instance, move), *(Route((), name) for name in spares)]
        if move.route is not None and not 0 <= move.route < len(routes):
            raise InputError(f"the plan has no route {move.route + 1}")
        stays = move.route is not None and move.position is not None and move.stop in routes[move.route]
        bundles = () if stays else bundles_of(instance)
        bundle = next((own for own in bundles if move.stop in own), (move.stop,))
        served = [row for route in routes for row in route if row in bundle]
        self._rows = served if len(served) == len(bundle) else list(bundle)
        self._rest = [[row for row in route if row not in bundle] for route in routes]

    @cached_property
    def plan(self) -> Plan:
        return checked(self._instance, self._move, self.put(None, []))

    def put(self, index: int | None, stops: list[int]) -> list[Route]:
        """All routes, with these stops on one. A reload that is left without a purpose goes."""
        depots, routes = self._instance.depots, []
        for at, (rest, before) in enumerate(zip(self._rest, self._before, strict=True)):
            route = stops if at == index else rest
            if route != before:
                route = without_idle_reloads(route, depots)
                # In mid-day, a vehicle that has left may have to turn back first.
                route = route[1:] if self._move.now is None and route and route[0] < depots else route
            routes.append(Route(route, before.vehicle))
        return routes

    @cached_property
    def _fits(self) -> dict[int | None, list[int]]:
        """The cheapest new route that breaks no rule, by its number."""
        if self._instance.bundle_numbers[self._move.stop]:  # which `insertions` would leave behind
            return {}
        found = insertions(self._instance, self.plan, self._instance.ids[self._move.stop])
        return {own.route: own.stops for own in reversed(found)}

    def _begun(self, index: int) -> int:
        past = self._move.now is not None and self.plan.journeys[index].past
        return len(past.stops) if past else 0

    def at(self, index: int, position: int) -> list[int]:
        """Never before what has begun."""
        rest, ahead = self._rest[index], self._before[index][: max(position, 0)]
        position = max(sum(row not in self._rows for row in ahead), self._begun(index))
        return [*rest[:position], *self._rows, *rest[position:]]

    def at_best(self, index: int) -> list[int]:
        """If it fits nowhere on that route, where it is the least detour."""
        if index + 1 in self._fits:
            return self._fits[index + 1]
        journey, (first, last), begun = (
            self.plan.journeys[index],
            (self._rows[0], self._rows[-1]),
            self._begun(index),
        )
        kind, rest = journey.vehicle, journey.stops
        tails, heads = (
            np.array([kind.start, *rest]),
            np.array([*rest, last if kind.end is None else kind.end]),
        )
        distance = self._instance.driven_by(kind).distance
        saved = np.nan_to_num(distance(tails, heads), posinf=0) * (heads != last)
        position = begun + int(np.argmin((distance(tails, first) + distance(last, heads) - saved)[begun:]))
        return [*rest[:position], *self._rows, *rest[position:]]


def moved(instance: Instance, move: Move) -> list[Route]:
    is_to_a_spare = move.route is None and move.vehicle is not None
    lifted = _Lifted(instance, move, [str(move.vehicle)] * is_to_a_spare)
    if (index := len(move.routes) if is_to_a_spare else move.route) is None:
        return lifted.put(None, [])
    return lifted.put(
        index, lifted.at_best(index) if move.position is None else lifted.at(index, move.position)
    )


def view_after(instance: Instance, move: Move) -> Record:
    return view_of(checked(instance, move, moved(instance, move)))


def offers_for(instance: Instance, move: Move) -> list[Record]:
    """What `moved` would do on each route and each spare vehicle, with the cheapest that fit first."""
    plan = checked(instance, move)
    lifted = _Lifted(instance, move, spares_of(plan))
    situated, journeys = instance.view(situation=lifted.plan.situation), lifted.plan.journeys
    costs = [journey.cost for journey in plan.journeys] + [0.0] * (len(journeys) - len(plan.routes))
    homes = [at for at, route in enumerate(plan.routes) if route != lifted.plan.routes[at]]
    gaps = {at: words for at in homes if (words := _broken_by_leaving(plan, lifted.plan, at))}
    # Trying every place says best what is in the way, but takes too long for each stop that is dragged.
    reasons = lifted.plan.why(instance.ids[move.stop]) if move.stop in plan.unserved else []
    why = {own.route: own.words for own in reasons if own.code != "fits"}
    prizes, offers = _change_in_prizes(plan, move, lifted), []
    for index, without in enumerate(journeys):
        name = without.vehicle.name
        journey = drive(situated, without.vehicle, lifted.at_best(index), without.former)
        obstacle = next((words for at, words in gaps.items() if at != index), None)
        if breach := next(broken_rules(situated, journey), None):
            obstacle = why.get(index + 1) or f"With it, this route {breach}."
        savings = sum(costs[at] - journeys[at].cost for at in homes if at != index)
        is_spare = index >= len(plan.routes)
        offer: Record = {
            "route": None if is_spare else index,
            "vehicle": name if is_spare else None,
            "title": f"Spare: {printable(name)}" if is_spare else route_title(instance, index, name),
            "fits": not obstacle,
            "cost": finite(journey.cost - costs[index] - savings + prizes),
            "words": in_titles(instance, obstacle)
            if obstacle
            else _whereabouts(instance, journey, move.stop),
        }
        offers.append(offer)
    return sorted(offers, key=lambda own: (not own["fits"], own["cost"] or 0))


def _broken_by_leaving(plan: Plan, without: Plan, index: int) -> str | None:
    """Such as a forbidden arc that would close the gap."""
    before, after = (
        list(broken_rules(own.instance.view(situation=own.situation), own.journeys[index]))
        for own in (plan, without)
    )
    return f"Without it, its own route {after[0]}." if after and not before else None


def _change_in_prizes(plan: Plan, move: Move, lifted: _Lifted) -> float:
    """Once the stop is served, by whichever vehicle."""
    if plan.instance.prizes is None or not lifted.plan.routes:
        return 0.0
    served = checked(plan.instance, move, lifted.put(0, lifted.at(0, 0)))
    return served.report.parts.get("prizes", 0) - plan.report.parts.get("prizes", 0)


def _whereabouts(instance: Instance, journey: Journey, stop: int) -> str:
    place = journey.stops.index(stop)
    words = f"after {title_of(instance, journey.stops[place - 1])}" if place else "as its first stop"
    return words + f", at {rounded_time(instance, journey.visits[place].arrival)}" * instance.timed
