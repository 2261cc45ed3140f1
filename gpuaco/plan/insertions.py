"""Where a stop fits into a plan."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from gpuaco.cpu_reference.trips import drive
from gpuaco.instance import Instance
from gpuaco.plan.placing import Placing, Run
from gpuaco.plan.quotes import Quote, Quoter, Tables

_ATTRIBUTES = "vehicle", "after", "arrival", "extra_cost", "route", "stops"


@dataclass(frozen=True, repr=False)
class Insertion:
    """A place where a stop fits, with the order of all others as it is.

    Attributes:
        vehicle: Its name.
        after: The id of the stop, or of the depot of a reload, before it. None at the route's start.
        extra_cost: By how much the plan's cost grows. A prize counts against it.
        route: Its number from 1, or None for a vehicle that the plan does not use.
        stops: The whole new route, by rows. It has a shipment's other end, and any new reload.
    """

    vehicle: str
    after: str | None
    extra_cost: float
    route: int | None
    stops: list[int]
    _arrival: float | Callable[[], float] = field(compare=False)

    @cached_property
    def arrival(self) -> float:
        """At the stop. Around a break it takes a timetable, which waits until this is read."""
        return self._arrival() if callable(self._arrival) else self._arrival

    def to_dict(self) -> dict[str, Any]:
        """Its attributes by their names."""
        return {name: getattr(self, name) for name in _ATTRIBUTES}

    def __repr__(self) -> str:
        return f"Insertion({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"


def find_insertions(instance: Instance, routes: Sequence[Sequence[int]], row: int) -> list[Insertion]:
    placing = Placing(instance, routes, row)
    tables, found = Tables(placing), []
    prizes = None if instance.prizes is None else instance.over_groups(instance.prizes)
    prize = 0.0 if prizes is None else float(prizes[list(placing.rows)].sum())
    for run in placing.runs:
        for place, arrival, extra_cost in _quotes(placing, tables, run):
            stops = placing.route_with(run, place)
            after = instance.ids[stops[before - 1]] if (before := stops.index(row)) else None
            timed = partial(_arrival, instance, run, stops, before) if arrival is None else arrival
            found.append(Insertion(run.vehicle.name, after, extra_cost - prize, run.number, stops, timed))
    return sorted(found, key=lambda own: own.extra_cost)


def _arrival(instance: Instance, run: Run, stops: list[int], place: int) -> float:
    return drive(instance, run.vehicle, stops, run.former).visits[place].arrival


def _quotes(placing: Placing, tables: Tables, run: Run) -> Iterator[Quote]:
    """A new reload is offered only where the stop does not fit without one."""
    if any(placing.bars(run)) or not _is_admitted(placing, run):
        return
    quoter, instance = Quoter(tables, run), placing.instance
    if quoter.is_exact and _is_sound(placing, run):
        price = _price_of_change(placing, run)
        yield from (
            quote._replace(extra_cost=quote.extra_cost + price) if price else quote
            for quote in quoter.quotes()
        )
        return
    cost, fitted = math.nan, set()
    for place, _, _ in quoter.quotes():
        if place[:2] not in fitted:
            journey, breaches = placing.try_at(run, place)
            if not breaches:
                cost = drive(instance, run.vehicle, run.stops, run.former).cost if math.isnan(cost) else cost
                fitted |= {place[:2]} if place.reload is None else set()
                yield Quote(
                    place, journey.visits[journey.stops.index(placing.row)].arrival, journey.cost - cost
                )


def _is_admitted(placing: Placing, run: Run) -> bool:
    instance, situation, rows = placing.instance, placing.instance.situation, placing.rows
    if instance.skills is not None and not all(
        instance.skills[row] <= run.vehicle.skills for row in (*rows, *run.stops)
    ):
        return False
    if situation is None:
        return True
    if any(situation.owners.get(row, run.former) is not run.former for row in (*rows, *run.stops)):
        return False
    if past := run.past:
        needs_loading = any(instance.has_goods[row] and row not in past.aboard for row in rows)
        return not past.is_over and (bool(run.vehicle.reloads) or not needs_loading)
    return bool(run.former) or run.vehicle.name not in situation.idle


def _is_sound(placing: Placing, run: Run) -> bool:
    """Whether the sums can take the route for granted: an edited one may break rules that they overlook."""
    instance, stops, past = placing.instance, run.stops, run.past
    if run.former and (run.former.is_locked or (past and stops[: run.begun] != past.stops)):
        return False
    if past and any(instance.has_goods[row] and row not in past.aboard for row in stops[run.begun :]):
        return False
    places = {stop: place for place, stop in enumerate(stops)} if instance.shipments else {}
    pairs = (
        instance.shipments[instance.shipment_at[stop]] for stop in places if stop in instance.shipment_at
    )
    return all(places.get(pickup, math.inf) < places.get(delivery, -1) for pickup, delivery, _ in pairs)


def _price_of_change(placing: Placing, run: Run) -> float:
    if (situation := placing.instance.situation) is None:
        return 0.0
    moved = sum(situation.drivers.get(row, run.former) is not run.former for row in placing.rows)
    return float(moved * situation.change_cost)
