"""Loads that also rise along a route: pickups among deliveries, shipments, and any load under reloads."""

import numpy as np

from ...pointers import Pointer
from ...records import Record, items
from ...runtime import inline
from ..rich.frames import Frame, leg_from, start_node, totals_of
from ..rich.hooks import (
    Assessment,
    Detour,
    Slot,
    added_overload,
    assess,
    following,
    preceding,
    stop_at,
    take_in,
    take_stock,
)
from ..rich.layout import Kind, Leg, RichProblem, Stop, Totals
from .book import Basic, Packing, columns, rule


class _Holds(Record):
    loads: int  # kinds of them
    capacities: Pointer = items()


class Amounts(Record):
    """A stop's, for one kind of load."""

    brought: int  # from the depot
    collected: int  # for the depot
    shipped: int  # negated at a delivery


class _Aboard(Record):
    """On a leg, for one kind of load."""

    load: int
    peak_before: int  # of its trip, up to this leg
    peak_after: int
    undelivered: int  # of the load, what has come from the depot
    gathered: int  # and what goes there


class _Goods(Record):
    amounts: Pointer = items()


class _Cargo(Record):
    aboard: Pointer = items()


class _Overload(Record):
    overload: int  # summed over its trips


_holds_of, _goods_of = columns(_Holds, Kind), columns(_Goods, Stop)
_cargo_of, _overload_of = columns(_Cargo, Leg), columns(_Overload, Totals)


@rule(Basic)
def has_cargo(packing: Packing) -> bool:
    if not (loads := packing.loads.rising):
        return False
    packing.add(_Holds, loads=len(loads), capacities=np.column_stack([each.capacities for each in loads]))
    amounts = (
        Amounts.table(len(each.brought), brought=each.brought, collected=each.collected, shipped=each.shipped)
        for each in loads
    )
    packing.add(_Goods, amounts=np.hstack(list(amounts)))
    packing.add(_Cargo, aboard=np.zeros((1, len(loads) * _Aboard.WIDTH)))
    packing.add(_Overload)
    return True


_BIT = has_cargo.bit


@inline
def _load_legs(frame: Frame, route: int, load: int, capacity: int) -> int:
    """Returns the overload. What leaves the depot is only known at a trip's end, so the way back adds it."""
    problem, start = frame.problem, start_node(frame, route)
    node = start
    overload = shipped = gathered = delivered = peak = 0
    while node != start + 1:
        amounts = Amounts(_goods_of(problem, stop_at(frame, node)).amounts, load)
        shipped, gathered = shipped + amounts.shipped, gathered + amounts.collected
        delivered = delivered + amounts.brought
        aboard, node = _Aboard(_cargo_of(problem, leg_from(frame, node)).aboard, load), following(frame, node)
        peak = max(peak, shipped + gathered - delivered)
        aboard.load, aboard.peak_before = shipped + gathered - delivered, peak
        aboard.undelivered, aboard.gathered = delivered, gathered
        if not 0 <= node < frame.customers:
            overload += max(peak + delivered - capacity, 0)
            gathered, delivered, peak = 0, 0, shipped
    while node != start:
        ends_trip, node = not 0 <= node < frame.customers, preceding(frame, node)
        aboard = _Aboard(_cargo_of(problem, leg_from(frame, node)).aboard, load)
        if ends_trip:
            delivered, peak = aboard.undelivered, 0
        aboard.load += delivered
        aboard.peak_after = peak = max(peak, aboard.load)
        aboard.peak_before += delivered
        aboard.undelivered = delivered - aboard.undelivered
    return overload


@has_cargo.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    totals, overload = totals_of(frame, route), 0
    holds = _holds_of(frame.problem, totals.kind)
    for load in range(holds.loads):
        overload += _load_legs(frame, route, load, holds.capacities[load])
    _overload_of(frame.problem, totals).overload = overload


@has_cargo.part(take_in)
def _take_in(frame: Frame, node: int, totals: Totals, detour: Detour) -> bool:
    return False


@has_cargo.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    overload = _overload_of(frame.problem, totals_of(frame, route)).overload
    return Assessment(so_far.cost, so_far.overload + overload, so_far.overrun)


@has_cargo.part(added_overload)
def _added_overload(frame: Frame, totals: Totals, own: Stop, slot: Slot, overload: int) -> int:
    problem, holds = frame.problem, _holds_of(frame.problem, totals.kind)
    for load in range(holds.loads):
        aboard = _Aboard(_cargo_of(problem, leg_from(frame, slot.tail)).aboard, load)
        amounts, before = Amounts(_goods_of(problem, own).amounts, load), aboard.peak_before
        after = aboard.peak_after
        room = max(holds.capacities[load], max(before, after))
        if slot.reload > 0:
            before, after = aboard.load - aboard.gathered, after - aboard.gathered
        elif slot.reload < 0:
            before, after = before - aboard.undelivered, aboard.load - aboard.undelivered
        overload += max(max(before + amounts.brought, after + amounts.collected) - room, 0)
    return overload


@inline
def overload_in_passing(problem: RichProblem, totals: Totals, pickup: Stop, leg: Leg) -> int:
    """What a shipment adds on a leg between its ends."""
    holds, overload = _holds_of(problem, totals.kind), 0
    for load in range(holds.loads if problem.rules & _BIT else 0):
        aboard = _Aboard(_cargo_of(problem, leg).aboard, load)
        room = max(holds.capacities[load], max(aboard.peak_before, aboard.peak_after))
        overload += max(aboard.load + Amounts(_goods_of(problem, pickup).amounts, load).shipped - room, 0)
    return overload


@inline
def exceeds_on(problem: RichProblem, kind: int, leg: Leg, limits: Pointer) -> bool:
    """Whether some load on the leg is over its limit."""
    is_over = False
    for load in range(_holds_of(problem, kind).loads if problem.rules & _BIT else 0):
        is_over |= _Aboard(_cargo_of(problem, leg).aboard, load).load > limits[load]
    return is_over
