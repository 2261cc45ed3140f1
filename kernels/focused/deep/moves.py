"""A look: the best move that gives one customer a new neighbour.

A move's *gain* is what it saves in length and in the prices of excess. One that gains has a new edge that is
shorter than an old one beside it, or else it relieves a route. So a look stops at the first neighbour that is
too far for either.
"""

from ...pointers import advance, wide
from ...runtime import inline, outlined
from ..arcs import arc
from ..layout import FRACTION_BITS, NEVER, Knobs
from ..plain.exchange import step
from ..plain.memory import Node, Sums, Totals
from ..plain.patch import cost_of, row
from .links import leg, need_sums, plan
from .memory import NEIGHBOURS, Ant, DeepColony, Memo, neighbours_of

_LONGEST_STRING = 3  # that moves within its route
_LENIENCE = 5 << FRACTION_BITS - 2  # a new edge may be a quarter longer than the one that it replaces
_TRADING_NEIGHBOURS = 8  # whose routes a customer may trade with


@inline
def price(colony: DeepColony, ant: Ant, route: int, load: int, duration: int) -> int:
    """Of a route's excess, with this much added to it."""
    totals = Totals(colony.routes, route)
    value = ant.tally.load_price * max(totals.load + load - colony.capacity, 0)
    if colony.limited:
        value += ant.tally.duration_price * max(totals.duration + duration - colony.max_duration, 0)
    return value


@inline
def _is_best(ant: Ant, gain: int) -> bool:
    """If so, the caller plans its shifts."""
    is_best = gain > ant.tally.gain
    if is_best:
        ant.tally.gain, ant.tally.counter.first = gain, ant.tally.counter.end
    return is_best


@inline
def _gain(colony: DeepColony, ant: Ant, routes: tuple[int, int, int], load: int, one: int, two: int) -> int:
    """The first of two routes takes `load` from the second, and their durations grow by `one` and `two`."""
    route, other, relief = routes
    prices = price(colony, ant, route, load, one) + price(colony, ant, other, -load, two)
    return relief - prices - (one + two << FRACTION_BITS)


@inline
def _to_next(colony: DeepColony, node: int, other: int, way: int) -> int:
    """The length from a node to the one after `other` in that way."""
    return arc(
        colony.arcs, row(colony, node).location, wide(advance(row(colony, other), Node.pred_location)[way])
    )


@inline
def plan_reversal(colony: DeepColony, ant: Ant, u: int, v: int, way: int) -> None:
    """For the edge from u to v on one route. That is a ring, so its shorter side can turn."""
    from_u, from_v = u, v
    while (from_u != v) & (from_v != u):
        from_u, from_v = step(colony, from_u, 1 - way), step(colony, from_v, 1 - way)
    first, end = (u, v) if from_u == v else (v, u)
    plan(ant.tally.shift, first, end, 1 - way, end, way)


@inline
def _within_a_route(colony: DeepColony, ant: Ant, u: int, v: int, way: int, saved: int) -> None:
    """2-opt and or-opt. The edge to v replaces that from u in this way, which has `saved` so much."""
    beyond = step(colony, u, way)
    if _is_best(ant, saved + leg(colony, v, way) - _to_next(colony, beyond, v, way) << FRACTION_BITS):
        plan_reversal(colony, ant, u, v, way)
    for v_way in range(2):
        before, last, freed = step(colony, v, 1 - v_way), v, saved + leg(colony, v, 1 - v_way)
        for _ in range(_LONGEST_STRING):
            end = step(colony, last, v_way)
            made = _to_next(colony, last, u, way) + _to_next(colony, before, last, v_way)
            if _is_best(ant, freed + leg(colony, last, v_way) - made << FRACTION_BITS):
                plan(ant.tally.shift, v, end, v_way, u, way)
            if (end == u) | (end == beyond) | (end >= colony.customers):
                break
            last = end


@inline
def _tail(colony: DeepColony, node: int, way: int) -> tuple[int, int]:
    """The load and the duration from a customer to the depot, its own included."""
    its, sums = row(colony, node), Sums(colony.sums, node)
    totals, elapsed = Totals(colony.routes, its.route), sums.forward + sums.served
    if way:
        return totals.load - sums.carried + its.demand, totals.duration - elapsed + its.service
    return sums.carried, elapsed


@inline
def _removal(colony: DeepColony, node: int) -> int:
    """What it adds to a route's duration that a customer leaves."""
    its = row(colony, node)
    return (
        arc(colony.arcs, its.pred_location, its.succ_location) - its.length_in - its.length_out - its.service
    )


@inline
def _between_routes(
    colony: DeepColony, ant: Ant, u: int, v: int, ways: tuple[int, int], saved: int, relief: int
) -> None:
    """v follows u, alone or in place of the customer there, or the routes swap their ends."""
    (u_way, v_way), tally = ways, ant.tally
    routes = route, other, _ = row(colony, u).route, row(colony, v).route, relief
    beyond, before = step(colony, u, u_way), step(colony, v, 1 - v_way)
    v_cut = leg(colony, v, 1 - v_way)
    closing = _to_next(colony, before, u, u_way) - v_cut
    if relief + (saved - closing << FRACTION_BITS) > tally.gain:
        need_sums(colony, ant, route)
        need_sums(colony, ant, other)
        (u_load, u_time), (v_load, v_time) = _tail(colony, u, u_way), _tail(colony, v, v_way)
        load = v_load - u_load + row(colony, u).demand
        time = v_time - u_time + row(colony, u).service + leg(colony, u, u_way)
        if _is_best(ant, _gain(colony, ant, routes, load, time - saved, closing - time)):
            plan(tally.shift, v, colony.customers + other, v_way, u, u_way)
            plan(tally.counter, beyond, colony.customers + route, u_way, before, v_way)
    its, v_end, v_leg = row(colony, v), step(colony, v, v_way), leg(colony, v, v_way)
    one = its.service - saved + _to_next(colony, v, u, u_way)
    if _is_best(ant, _gain(colony, ant, routes, its.demand, one, _removal(colony, v))):
        plan(tally.shift, v, v_end, v_way, u, u_way)
    if beyond < colony.customers:
        load, service = its.demand - row(colony, beyond).demand, its.service - row(colony, beyond).service
        one = service - saved - leg(colony, beyond, u_way) + _to_next(colony, v, beyond, u_way)
        two = closing - service - v_leg + _to_next(colony, beyond, v, v_way)
        if _is_best(ant, _gain(colony, ant, routes, load, one, two)):
            plan(tally.shift, v, v_end, v_way, u, u_way)
            plan(tally.counter, beyond, step(colony, beyond, u_way), u_way, before, v_way)


@inline
def _move_beside(
    colony: DeepColony, ant: Ant, u: int, v: int, length: int, removal: int, relief: int
) -> None:
    """u leaves its route for either side of v, which is so far from it."""
    own = row(colony, u)
    routes = own.route, row(colony, v).route, relief
    for side in range(2):
        added = length + _to_next(colony, u, v, side) - leg(colony, v, side) + own.service
        if _is_best(ant, _gain(colony, ant, routes, -own.demand, removal, added)):
            plan(ant.tally.shift, u, own.succ, 1, v, side)


@inline
def best_place(colony: DeepColony, node: int, route: int, leaver: int) -> tuple[int, int]:
    """What a customer adds to a route that another has left, and the node behind which it does."""
    anchor = best = colony.customers + route
    least, into, own = NEVER, cost_of(colony, node, anchor), row(colony, node)
    while True:
        following, length = row(colony, anchor).succ, row(colony, anchor).length_out
        if following == leaver:
            following = row(colony, leaver).succ
            length = cost_of(colony, anchor, following)
        out = cost_of(colony, node, following)
        best, least = anchor if into + out - length < least else best, min(least, into + out - length)
        anchor, into = following, out
        if anchor >= colony.customers:
            return least + own.service, best


@outlined
def _trade(colony: DeepColony, ant: Ant, u: int, other: int, removal: int, relief: int) -> None:
    """u and a customer of another route go to their best places in each other's: SWAP* (Vidal, 2022)."""
    own, v = row(colony, u), row(colony, colony.customers + other).succ
    routes = own.route, other, relief
    while v < colony.customers:
        its = row(colony, v)
        load, one = its.demand - own.demand, removal + its.service
        if load < 0 or colony.limited:
            two = _removal(colony, v)
            if _gain(colony, ant, routes, load, one, two + own.service) > ant.tally.gain:
                added, v_anchor = best_place(colony, v, own.route, u)
                if _gain(colony, ant, routes, load, removal + added, two + own.service) > ant.tally.gain:
                    more, u_anchor = best_place(colony, u, other, v)
                    if _is_best(ant, _gain(colony, ant, routes, load, removal + added, two + more)):
                        plan(ant.tally.shift, u, own.succ, 1, u_anchor, 1)
                        plan(ant.tally.counter, v, its.succ, 1, v_anchor, 1)
        v = its.succ


@inline
def _split(colony: DeepColony, ant: Ant, u: int, removal: int, relief: int) -> None:
    """u opens the empty route, alone or with all that lies on one side of it."""
    own, empty = row(colony, u), colony.status.extra_sentinel
    routes, home = (own.route, empty - colony.customers, relief), cost_of(colony, empty, u)
    if _is_best(ant, _gain(colony, ant, routes, -own.demand, removal, 2 * home + own.service)):
        plan(ant.tally.shift, u, own.succ, 1, empty, 1)
    for way in range(2):
        closing = _to_next(colony, empty, u, 1 - way) - leg(colony, u, 1 - way)
        if relief - (closing + home << FRACTION_BITS) > ant.tally.gain:
            need_sums(colony, ant, own.route)
            load, time = _tail(colony, u, way)
            if _is_best(ant, _gain(colony, ant, routes, -load, closing - time, time + home)):
                plan(ant.tally.shift, u, colony.customers + own.route, way, empty, 1)


@inline
def look(colony: DeepColony, ant: Ant, knobs: Knobs, u: int) -> bool:
    """Plan the best move, if one gains."""
    own, tally, neighbours = row(colony, u), ant.tally, neighbours_of(ant, u)
    strain, tally.gain = price(colony, ant, own.route, 0, 0), 0
    kept = tally.kept_head if u == tally.kept_tail else tally.kept_tail if u == tally.kept_head else -1
    longest, removal, reached = max(own.length_in, own.length_out), _removal(colony, u), 0
    while reached < (NEIGHBOURS if strain else knobs.anchors):
        v, length = wide(neighbours[2 * reached]), wide(neighbours[2 * reached + 1])
        if v == u or length << FRACTION_BITS >= longest * _LENIENCE + max(strain - tally.gain, 0):
            break
        reached += 1
        if (v == own.pred) | (v == own.succ):
            continue
        other = row(colony, v).route
        relief = strain + price(colony, ant, other, 0, 0)
        reach = max(relief - tally.gain, 0) if strain and other != own.route else 0
        for u_way in range(2):
            cut = leg(colony, u, u_way)
            if length << FRACTION_BITS >= cut * _LENIENCE + reach or step(colony, u, u_way) == kept:
                continue
            if other == own.route:
                _within_a_route(colony, ant, u, v, u_way, cut - length)
                continue
            for v_way in range(2):
                before = step(colony, v, 1 - v_way)
                if (min(v, before) != tally.kept_tail) | (max(v, before) != tally.kept_head):
                    _between_routes(colony, ant, u, v, (u_way, v_way), cut - length, relief)
        if other != own.route:
            _move_beside(colony, ant, u, v, length, removal, relief)
    if strain:
        tally.looks += 1
        for k in range(0 if tally.gain else _TRADING_NEIGHBOURS):
            other = row(colony, wide(neighbours[2 * k])).route
            if other != own.route and Memo(ant.memos, other).seen != tally.looks:
                Memo(ant.memos, other).seen = tally.looks
                _trade(colony, ant, u, other, removal, strain + price(colony, ant, other, 0, 0))
        if row(colony, colony.status.extra_sentinel).succ >= colony.customers:
            _split(colony, ant, u, removal, strain)
    return tally.gain > 0
