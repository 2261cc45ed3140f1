"""Trips: a vehicle may call at a depot before a customer, to unload and to load again.

In a tour, such a customer's tag is the number of that depot, from 1.
"""

import numpy as np

from ...pointers import Pointer
from ...records import Record, items
from ...runtime import inline
from ..rich.frames import Frame, leg_from, start_node, totals_of
from ..rich.hooks import (
    Slot,
    following,
    hand_on_reload,
    lay_out,
    preceding,
    read_entry,
    stop_at,
    tag_of,
    take_stock,
)
from ..rich.layout import Kind, Leg, RichProblem, Stop, Totals
from ..rich.roads import road
from .book import Packing, Scanned, columns, rule


class Reloading(Leg):
    """The problem's `reloads` make room for these, right behind the link that a colony keeps with them."""

    via: int  # the depot of the reload before this customer, or 0; at that reload too
    next: int
    back: int


class Depots(Record):
    max_reloads: int
    count: int
    locations: Pointer = items()


class _Trips(Record):
    reloads: int


depots_of, _trips_of = columns(Depots, Kind), columns(_Trips, Totals)


@rule(Scanned)
def has_reloads(packing: Packing) -> bool:
    instance, fleet = packing.instance, packing.fleet
    if not instance.reloads:
        return False
    locations = np.zeros((len(fleet), 1 + max(len(kind.reloads) for kind in fleet)), int)
    for own, kind in zip(locations, fleet, strict=True):
        own[: len(kind.reloads)] = np.add(kind.reloads, instance.customers + 1)
    most = np.minimum(packing.of_fleet("max_reloads"), instance.customers)
    packing.add(Depots, max_reloads=most, count=(locations > 0).sum(axis=1), locations=locations)
    packing.add(_Trips)
    return True


@inline
def reloading_at(frame: Frame, node: int) -> Reloading:
    return Reloading(leg_from(frame, node))


@has_reloads.part(lay_out)
def _lay_out(frame: Frame, route: int) -> bool:
    """No reload comes first or last."""
    start = start_node(frame, route)
    node = start
    reloading_at(frame, leg_from(frame, start).succ).via = reloading_at(frame, start + 1).via = 0
    reloading_at(frame, start).back = start + 1
    while node != start + 1:
        tail, node = node, leg_from(frame, node).succ
        if reloading_at(frame, node).via:
            reload = reloading_at(frame, ~node)
            reload.back, reload.via = tail, reloading_at(frame, node).via
            reload.work = 0  # a new one's holds junk, which could pass for the mark of a gap
            reloading_at(frame, tail).next, tail = ~node, ~node
        reloading_at(frame, tail).next, reloading_at(frame, node).back = node, tail
    return True


@has_reloads.part(following)
def _following(frame: Frame, node: int) -> int:
    return reloading_at(frame, node).next


@has_reloads.part(preceding)
def _preceding(frame: Frame, node: int) -> int:
    return reloading_at(frame, node).back


@has_reloads.part(stop_at)
def _stop_at(frame: Frame, node: int, own: Stop) -> Stop:
    return Stop(frame.problem.stops, reloading_at(frame, node).via) if node < 0 else own


@has_reloads.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    totals, node = totals_of(frame, route), leg_from(frame, start_node(frame, route)).succ
    depots, reloads, breaches = depots_of(frame.problem, totals.kind), 0, 0
    while node < frame.customers:
        via, node, number = reloading_at(frame, node).via, leg_from(frame, node).succ, 0
        while via and number < depots.count and depots.locations[number] != via:
            number += 1
        reloads, breaches = reloads + (via > 0), breaches + ((via > 0) & (number == depots.count))
    _trips_of(frame.problem, totals).reloads = reloads
    totals.breaches += breaches + max(reloads - depots.max_reloads, 0)


@has_reloads.part(read_entry)
def _read_entry(frame: Frame, node: int, tag: int) -> None:
    reloading_at(frame, node).via = frame.problem.customers + tag if tag else 0


@has_reloads.part(tag_of)
def _tag_of(frame: Frame, links: Pointer) -> int:
    return max(links[Reloading.via - Leg.succ] - frame.problem.customers, 0)


@has_reloads.part(hand_on_reload)
def _hand_on_reload(frame: Frame, node: int, heir: int) -> None:
    own, its = reloading_at(frame, node), reloading_at(frame, heir)
    its.via, own.via = its.via or own.via, 0


@inline
def ways_to_reload(problem: RichProblem, totals: Totals) -> int:
    """How many a new stop on the route has: before it and behind it, at each depot."""
    if problem.reloads and _trips_of(problem, totals).reloads < depots_of(problem, totals.kind).max_reloads:
        return 2 * depots_of(problem, totals.kind).count
    return 0


@inline
def beside_reload(problem: RichProblem, kind: int, slot: Slot, via: int) -> Slot:
    """With a new one at that depot before the stop or, if it is negated, behind the stop."""
    depot, origin, destination = Stop(problem.stops, abs(via)), slot.origin, slot.destination
    length, drive = road(problem, kind, origin if via > 0 else -via, via if via > 0 else destination)
    origin, destination, side = (via, destination, 1) if via > 0 else (origin, -via, -1)
    return Slot(
        slot.tail,
        origin,
        destination,
        slot.departure,
        slot.length,
        slot.drive,
        side,
        depot.service,
        depot.opens,
        length,
        drive,
    )
