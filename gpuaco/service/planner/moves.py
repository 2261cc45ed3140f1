"""Moving a stop by hand, and the plan once it has moved."""

from dataclasses import dataclass
from functools import cached_property

from gpuaco.errors import InputError
from gpuaco.formats.writing.values import Record
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Route
from gpuaco.plan.routes import without_idle_reloads
from gpuaco.service.planner.drafts import Draft, Judge, Van, known_stop, routes_of
from gpuaco.service.planner.views import bundles_of, view_of


@dataclass(kw_only=True)
class Move(Draft):
    """To a route by its index, or to a spare vehicle; with neither, the stop is left unserved."""

    stop: int
    route: int | None = None
    vehicle: str | None = None
    position: int = 0  # in the route as it is
    stops: list[int] | None = None  # in place of that, the whole new route, as it was offered


def movers_of(instance: Instance, vans: list[Van], stop: int) -> list[int]:
    """With the stops that must share its vehicle, in the order in which they are served."""
    bundle = next((own for own in bundles_of(instance) if stop in own), (known_stop(instance, stop),))
    served = [row for van in vans for row in van.stops if row in bundle]
    return served if len(served) == len(bundle) else list(bundle)


class Lifted:
    """A plan from which some stops are taken, to be put down again."""

    def __init__(self, judge: Judge, routes: list[Route], rows: list[int]) -> None:
        self._judge, self._before, self.rows = judge, routes, rows
        self._rest = [[row for row in route if row not in rows] for route in routes]
        self._is_midday = judge.situated.situation is not None

    @cached_property
    def plan(self) -> Plan:
        return self.put(None, [])

    def put(self, index: int | None, stops: list[int]) -> Plan:
        """With these stops on one route. A reload that is left without a purpose goes."""
        depots, routes = self._judge.situated.depots, []
        for at, (rest, before) in enumerate(zip(self._rest, self._before, strict=True)):
            route = stops if at == index else rest
            if route != before:
                route = without_idle_reloads(route, depots)
                # In mid-day, a vehicle that has left may have to turn back first.
                route = route[1:] if route and route[0] < depots and not self._is_midday else route
            routes.append(Route(route, before.vehicle))
        return self._judge(routes)

    def begun(self, index: int) -> int:
        past = self._is_midday and self.plan.journeys[index].past
        return len(past.stops) if past else 0

    def at(self, index: int, position: int) -> list[int]:
        """That route with the stops at a position of its own, but never before what has begun."""
        rest, ahead = self._rest[index], self._before[index][: max(position, 0)]
        position = max(sum(row not in self.rows for row in ahead), self.begun(index))
        return [*rest[:position], *self.rows, *rest[position:]]


def moved(instance: Instance, move: Move) -> Plan:
    vans, index = move.routes, move.route
    if index is None and move.vehicle is not None:
        vans, index = [*vans, Van(move.vehicle, [])], len(vans)
    if index is not None and not 0 <= index < len(vans):
        raise InputError(f"the plan has no route {index + 1}")
    rows = movers_of(instance, vans, move.stop)
    stays = index is not None and move.stops is None and move.stop in vans[index].stops
    lifted = Lifted(Judge(instance, move), routes_of(instance, vans), [move.stop] if stays else rows)
    if index is None:
        return lifted.plan
    if move.stops is not None and instance.known(move.stops) != move.stops:
        raise InputError("the new route has a stop that the workbook lacks")
    return lifted.put(index, move.stops or lifted.at(index, move.position))


def view_after(instance: Instance, move: Move) -> Record:
    return view_of(moved(instance, move))
