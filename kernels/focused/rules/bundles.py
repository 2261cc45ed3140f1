"""Stops that share a vehicle, some of them in an order. A route with only part of a bundle has a breach.

An ant puts a stop where the rest of its bundle is, so to move one it must remove all of it.
"""

import graphlib

import numpy as np

from ...lanes import warp
from ...pointers import advance, start_of, wide
from ...records import Record
from ...runtime import inline, variant_of
from ..colony.candidates import node_at
from ..layout import LOAD
from ..rich.bench import Bench, frame_on
from ..rich.copies import route_of, take_route
from ..rich.frames import Frame, leg_from, penalised, start_node, stop, totals_of
from ..rich.hooks import Slot, following, mate_of, misplaced, pending_breaches, price_company, take_stock
from ..rich.layout import MOST_INT32, UNROUTED, Leg, RichProblem, Stop, Totals
from ..rich.memory import RichAnt, RichColony, item_at, own_frame
from ..rich.ruin import try_again
from ..rich.steps import remove_companions
from .book import Complete, Packing, columns, rule
from .scanning.ant import NO_ROUTE, bound_route, remove
from .scanning.bench import companions_route


class _Member(Record):
    bundle: int  # the place in `lists` of its size, and then of its whole demands; or 0
    next: int  # the location of another, around the bundle
    number: int  # within it
    earlier: int  # the place in `lists` of a bit for each that must come before it; 0 without any order


class _Counted(Record):
    is_counted: int


class _Parted(Record):
    bundles: int


_member, _counted, _parted = columns(_Member, Stop), columns(_Counted, Leg), columns(_Parted, Totals)


@rule(Complete)
def has_bundles(packing: Packing) -> bool:
    instance = packing.instance
    if not instance.bundles:
        return False
    places, numbers, earlier = np.zeros((3, instance.rows), int)
    for rows in map(list, instance.bundles):
        places[rows], numbers[rows] = len(packing.lists), range(len(rows))
        packing.lists += (
            len(rows),
            *(min(own.brought[rows].sum(), MOST_INT32) for own in packing.loads.summed),
        )
    bits: dict[int, int] = {}
    for row in graphlib.TopologicalSorter(instance.predecessors).static_order():
        bits[row], earlier[row] = 0, len(packing.lists)
        for other in instance.predecessors.get(row, ()):
            bits[row] |= bits[other] | 1 << int(numbers[other])
        words = -(-packing.lists[places[row]] // 32)
        packing.lists += np.frombuffer(bits[row].to_bytes(4 * words, "little"), "<i4").tolist()
    packing.add(_Member, bundle=places, next=packing.rings(instance.bundles), number=numbers, earlier=earlier)
    packing.add(_Counted)
    packing.add(_Parted)
    return True


_BIT = has_bundles.bit


@inline
def _bundle_of(frame: Frame, node: int) -> int:
    return _member(frame.problem, stop(frame, node)).bundle if frame.problem.rules & _BIT else 0


@inline
def _must_follow(problem: RichProblem, own: Stop, other: Stop) -> bool:
    mine, its = _member(problem, own), _member(problem, other)
    if mine.bundle != its.bundle or mine.earlier == 0:
        return False
    return start_of(problem.lists)[mine.earlier + (its.number >> 5)] >> (its.number & 31) & 1 == 1


@inline
def _has_bundle(frame: Frame, route: int, bundle: int) -> bool:
    node = leg_from(frame, start_node(frame, route)).succ
    while node < frame.customers and _bundle_of(frame, node) != bundle:
        node = leg_from(frame, node).succ
    return node < frame.customers


@has_bundles.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    problem, first, parted, disorders = frame.problem, leg_from(frame, start_node(frame, route)).succ, 0, 0
    node = first
    while node < frame.customers:
        _counted(problem, leg_from(frame, node)).is_counted, node = 0, leg_from(frame, node).succ
    node = first
    while node < frame.customers:
        own, other = stop(frame, node), leg_from(frame, node).succ
        bundle, is_first = (
            _member(problem, own).bundle,
            _counted(problem, leg_from(frame, node)).is_counted == 0,
        )
        missing = (
            start_of(problem.lists)[bundle] - 1
            if bundle and (is_first or _member(problem, own).earlier)
            else 0
        )
        while missing and other < frame.customers:
            if _bundle_of(frame, other) == bundle:
                _counted(problem, leg_from(frame, other)).is_counted, missing = 1, missing - 1
                disorders += _must_follow(problem, own, stop(frame, other))
            other = leg_from(frame, other).succ
        parted, node = parted + (is_first & (missing > 0)), leg_from(frame, node).succ
    _parted(problem, totals_of(frame, route)).bundles = parted
    totals_of(frame, route).breaches += parted + disorders


@has_bundles.part(pending_breaches)
def _pending_breaches(frame: Frame, totals: Totals) -> int:
    return _parted(frame.problem, totals).bundles


@has_bundles.part(price_company)
def _price_company(frame: Frame, route: int, own: Stop, so_far: int) -> int:
    """The first of a bundle needs room for the rest."""
    problem, totals, bundle = frame.problem, totals_of(frame, route), _member(frame.problem, own).bundle
    if bundle == 0 or _has_bundle(frame, route, bundle):
        return so_far
    demands, overload = advance(start_of(problem.lists), bundle + 1), 0
    for load in range(problem.load_kinds):
        overload += max(demands[load] - max(totals.room[load], own.demands[load]), 0)
    return so_far + penalised(overload, totals.penalties[LOAD])


@has_bundles.part(misplaced)
def _misplaced(frame: Frame, own: Stop, slot: Slot, so_far: int) -> int:
    problem = frame.problem
    if _member(problem, own).earlier == 0:
        return so_far
    node, is_behind = start_node(frame, leg_from(frame, slot.tail).route), False
    while True:
        node, is_behind = following(frame, node), is_behind | (node == slot.tail)
        if node >= frame.customers:
            return so_far
        if node >= 0:
            other = stop(frame, node)
            so_far += _must_follow(problem, own, other) if is_behind else _must_follow(problem, other, own)


@variant_of(remove_companions, Complete)
def _remove_companions(colony: RichColony, ant: RichAnt, most: int) -> None:
    """Those that are served stay in some rounds, so that a stop can also move among them."""
    frame, problem, takes_served = colony.frame, colony.frame.problem, colony.status.round_key >> 24 & 3 != 0
    for k in range(ant.state.removed if problem.rules & _BIT else 0):
        first = stop(frame, wide(ant.removed[k * warp()]))
        location = _member(problem, first).next
        while location != first.location and ant.state.removed < most:
            node, location = node_at(colony, location), _member(problem, Stop(problem.stops, location)).next
            if node >= 0 and leg_from(frame, node).route == UNROUTED:
                try_again(colony, ant, node)
            elif node >= 0 and takes_served and route_of(colony, ant, node) != UNROUTED:
                take_route(colony, ant, leg_from(frame, node).route)
                remove(colony, ant, node)


@variant_of(bound_route, Complete)
def _bound_route(colony: RichColony, ant: RichAnt, node: int) -> int:
    frame, bundle = own_frame(colony, ant), _bundle_of(colony.frame, node)
    for k in range(ant.state.copied if bundle else 0):
        if _has_bundle(frame, item_at(ant.notes, k), bundle):
            return item_at(ant.notes, k)
    for k in range(ant.state.waiting + 1, ant.state.removed if bundle else 0):
        if _bundle_of(frame, wide(ant.removed[k * warp()])) == bundle:
            return NO_ROUTE
    return UNROUTED


@variant_of(companions_route, Complete)
def _companions_route(bench: Bench, node: int) -> int:
    frame = frame_on(bench)
    other = _member(frame.problem, stop(frame, node)).next if _bundle_of(frame, node) else node
    while other != node:
        if bench.is_placed[other] and other != mate_of(frame, node):
            return leg_from(frame, other).route
        other = _member(frame.problem, stop(frame, other)).next
    return UNROUTED
