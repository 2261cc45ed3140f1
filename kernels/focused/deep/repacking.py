"""A kick for short routes, where a heavy customer's best partners need not be near it.

A whole route is dissolved. Its heavy customers may go anywhere, and each may oust a lighter one.
"""

from ...lanes import warp
from ...runtime import inline
from ..colony.orders import NODE_BITS, below, take_first
from ..layout import FRACTION_BITS, NEVER, Knobs
from ..plain.memory import Totals
from ..plain.patch import row
from .kicks import insert, put_behind, remove_string
from .links import enqueue_changes
from .memory import Ant, DeepColony
from .moves import best_place

_RIVALS = 4  # among which the lightest route is the one to dissolve
_HEAVY = 5  # a customer is, if so many like it would overload a vehicle
_FAR_PLACEMENTS = 3  # in one kick, since each scans all routes
_TRIP_SHARE = 205  # 0.8 as a fixed-point number: load that is displaced pays that much of its share of a trip
_NOISE = 1 << FRACTION_BITS - 1  # a place may seem up to half as dear again


@inline
def _displaced(colony: DeepColony, route: int, demand: int) -> tuple[int, int]:
    """The load that must leave a route for this demand, and the customer to oust if light ones are too few.

    Those have under half of the demand, and the descent will find them other routes.
    """
    overload, light = Totals(colony.routes, route).load + demand - colony.capacity, 0
    first = node = row(colony, colony.customers + route).succ
    while node < colony.customers:
        its = row(colony, node)
        node, light = its.succ, light + its.demand * (2 * its.demand < demand)
    if overload <= light:
        return max(overload, 0), -1
    node, least, ousted = first, demand, -1
    while node < colony.customers:
        its = row(colony, node)
        if overload - light <= its.demand < least:
            least, ousted = its.demand, node
        node = its.succ
    return (NEVER if ousted < 0 else max(least, overload)), ousted


@inline
def _place_anywhere(colony: DeepColony, ant: Ant, node: int, barred: int) -> tuple[int, int]:
    """The node behind which it goes, and the customer that it ousts; -1 for none."""
    own, least, tail, ousted = row(colony, node), NEVER, -1, -1
    unit = (own.round_trip * _TRIP_SHARE) // colony.capacity
    for route in range(colony.slots):
        overload = Totals(colony.routes, route).load + own.demand - colony.capacity
        if route != barred and overload * unit < least:
            load, leaver = _displaced(colony, route, own.demand)
            if load != NEVER and load * unit < least:
                added, anchor = best_place(colony, node, route, leaver)
                value = (added << FRACTION_BITS) + load * unit
                value += (value >> FRACTION_BITS) * below(ant, _NOISE)
                is_idle = barred >= 0 and row(colony, anchor).succ == anchor
                if value < least and not is_idle:
                    least, tail, ousted = value, anchor, leaver
    return tail, ousted


@inline
def _rank(colony: DeepColony, ant: Ant, first: int, count: int) -> None:
    for k in range(first, count):
        ant.removed[k * warp()] |= row(colony, ant.removed[k * warp()]).demand << NODE_BITS


@inline
def on_a_light_route(colony: DeepColony, ant: Ant, seed: int) -> int:
    for _ in range(_RIVALS):
        rival = below(ant, colony.customers)
        load = Totals(colony.routes, row(colony, rival).route).load
        seed = rival if load < Totals(colony.routes, row(colony, seed).route).load else seed
    return seed


@inline
def repack(colony: DeepColony, ant: Ant, knobs: Knobs, seed: int) -> None:
    barred, scans = row(colony, seed).route, _FAR_PLACEMENTS
    count = remove_string(colony, ant, row(colony, colony.customers + barred).succ, knobs.removed, 0)
    _rank(colony, ant, 0, count)
    while count:
        node, tail, count = take_first(ant, count), -1, count - 1
        if scans and row(colony, node).demand * _HEAVY > colony.capacity:
            tail, ousted = _place_anywhere(colony, ant, node, barred)
            if ousted >= 0:
                count = remove_string(colony, ant, ousted, 1, count)
                _rank(colony, ant, count - 1, count)
            scans, barred = scans - 1, -1
        if tail < 0:
            insert(colony, ant, knobs, node)
        else:
            put_behind(colony, ant, node, tail)
    enqueue_changes(colony, ant)
