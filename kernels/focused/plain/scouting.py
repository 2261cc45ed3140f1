"""Looking for an exchange that is worth a ruin. A look costs a small part of what a ruin does.

Values here are estimates. They leave out the limit on duration, and what a reversed segment costs where costs
are asymmetric. An overload counts without its square, and at no more than the problem's `relief`, since the
ruin may mend it.
"""

from ...pointers import advance, wide
from ...runtime import inline
from ..colony.orders import below
from ..colony.roulette import is_new_edge, spin
from ..layout import CHANCE, CHANCE_BITS, FRACTION_BITS, NEVER, Knobs
from .exchange import Exchange, step
from .layout import Problem
from .memory import Ant, Colony, Node, Sums, Totals
from .patch import cost_of, row

_SPINS = 8
_RUINS_GAIN = 3 << FRACTION_BITS - 2  # in spacings: what a ruin may win back of an exchange's worsening


@inline
def locally(colony: Colony, knobs: Knobs, node: int, value: int) -> int:
    """Scaled to the spacing around a customer, so that towns and open country freeze together."""
    spacing = colony.spacings[row(colony, node).location]
    return value * (CHANCE + (knobs.local * (spacing - CHANCE) >> CHANCE_BITS)) >> CHANCE_BITS


@inline
def _new_leg(colony: Colony, one: int, other: int, way: int) -> int:
    return cost_of(colony, one if way else other, other if way else one)


@inline
def _old_leg(colony: Colony, node: int, way: int) -> int:
    return wide(advance(row(colony, node), Node.length_in)[way])


@inline
def _load_beyond(colony: Colony, node: int, way: int) -> int:
    its, carried = row(colony, node), Sums(colony.sums, node).carried
    return Totals(colony.routes, its.route).load - carried if way else carried - its.demand


@inline
def _strain(colony: Colony, node: int, load: int, relief: int) -> int:
    """Of adding this load to a node's route."""
    totals = Totals(colony.routes, row(colony, node).route)
    overload = totals.load - colony.capacity
    return (max(overload + load, 0) - max(overload, 0)) * min(totals.penalty, relief)


@inline
def to_the_depot(colony: Colony, u: int, v: int, ways: int) -> Exchange:
    """Both segments run to their routes' ends. `ways` is below 4."""
    u_depot, v_depot = colony.customers + row(colony, u).route, colony.customers + row(colony, v).route
    return Exchange(u, v, ways & 1, 1 - (ways & 1) if u_depot == v_depot else ways >> 1, u_depot, v_depot)


@inline
def near_ends_of(colony: Colony, exchange: Exchange) -> int:
    """The change in length where the segments begin."""
    u, v, u_way, v_way, _, _ = exchange
    made = _new_leg(colony, u, v, u_way)
    made += _new_leg(colony, step(colony, v, 1 - v_way), step(colony, u, u_way), v_way)
    return made - _old_leg(colony, u, u_way) - _old_leg(colony, v, 1 - v_way)


@inline
def walk_along(
    colony: Colony, exchange: Exchange, near_ends: int, steps: int, relief: int
) -> tuple[int, int, int]:
    """The best value of an exchange between two routes, and its ends. The lighter segment grows each time."""
    u, v, u_way, v_way, u_end, v_end = exchange
    gained = row(colony, v).demand  # by u's route
    whole = gained + _load_beyond(colony, v, v_way) - _load_beyond(colony, u, u_way)
    best = (
        (near_ends << FRACTION_BITS) + _strain(colony, u, whole, relief) + _strain(colony, v, -whole, relief)
    )
    u_last, v_last, v_before = u, v, step(colony, v, 1 - v_way)
    while steps:
        u_next, v_next = step(colony, u_last, u_way), step(colony, v_last, v_way)
        # While u's segment is empty, v's route closes over the gap in place of the edge to that segment.
        tail = v_before if u_last == u else u_last
        undone = _new_leg(colony, tail, u_next, v_way) if u_last == u else _old_leg(colony, u_last, u_way)
        length = near_ends - undone - _old_leg(colony, v_last, v_way)
        length += _new_leg(colony, v_last, u_next, u_way) + _new_leg(colony, tail, v_next, v_way)
        value = (
            (length << FRACTION_BITS)
            + _strain(colony, u, gained, relief)
            + _strain(colony, v, -gained, relief)
        )
        if value < best:
            best, u_end, v_end = value, u_next, v_next
        node = u_next if gained > 0 else v_next
        u_last, v_last = node if gained > 0 else u_last, v_last if gained > 0 else node
        gained += -row(colony, node).demand if gained > 0 else row(colony, node).demand
        steps = steps - 1 if node < colony.customers else 0
    return best, u_end, v_end


@inline
def scout(colony: Colony, ant: Ant, problem: Problem, knobs: Knobs, slack: int) -> tuple[bool, Exchange]:
    """Spin for new edges from random customers until one is nearly within the slack, and walk on from it.

    Returns whether the whole exchange is too. One walk after all spins keeps a warp's lanes together.
    """
    slack += problem.spacing * _RUINS_GAIN
    exchange, spins, near_ends, limit = Exchange(0, 0, 0, 0, 0, 0), _SPINS, 0, -NEVER
    while spins and near_ends << FRACTION_BITS > limit:
        u = below(ant, colony.customers)
        v, its = spin(colony, ant, u), row(colony, u)
        exchange = to_the_depot(colony, u, v, below(ant, 4))
        is_new = is_new_edge(u, v, its.pred, its.succ)
        limit = locally(colony, knobs, u, slack) if is_new else -NEVER
        spins, near_ends = spins - 1, near_ends_of(colony, exchange)
    value = near_ends << FRACTION_BITS
    if value <= limit and exchange.u_end != exchange.v_end:
        value, u_end, v_end = walk_along(colony, exchange, near_ends, knobs.walk, problem.relief)
        exchange = Exchange(exchange.u, exchange.v, exchange.u_way, exchange.v_way, u_end, v_end)
    return value <= limit, exchange
