"""How an ant leaves a local optimum. A kick takes the limits lightly, since the descent mends them."""

from ...lanes import warp
from ...pointers import wide
from ...runtime import inline
from ..arcs import detours
from ..colony.memory import near_of
from ..colony.orders import below, take_first
from ..colony.roulette import is_new_edge, spin
from ..layout import FRACTION_BITS, NEAR, NEVER, Knobs
from ..plain.exchange import step
from ..plain.patch import row
from ..plain.ruin import rank_removed
from ..plain.scouting import locally, near_ends_of, to_the_depot, walk_along
from .links import ADRIFT, enqueue_changes, grow, join, leg, make_move, need_sums, plan, save, touch
from .memory import Ant, DeepColony, DeepProblem, Memo
from .moves import plan_reversal, price

_SPINS = 20
_DEAREST_EXCHANGE = 333  # 1.3 times the spacing, as a fixed-point number


@inline
def exchange(colony: DeepColony, ant: Ant, problem: DeepProblem, knobs: Knobs) -> int:
    """Make an edge that the roulette chooses. Returns one of its ends, or -1 if none was cheap enough."""
    tally = ant.tally
    for _ in range(_SPINS):
        u = below(ant, colony.customers)
        v, own = spin(colony, ant, u), row(colony, u)
        chosen, other = to_the_depot(colony, u, v, below(ant, 4)), row(colony, v).route
        value = near_ends_of(colony, chosen)
        limit = locally(colony, knobs, u, problem.spacing * _DEAREST_EXCHANGE)
        if value << FRACTION_BITS > limit or not is_new_edge(u, v, own.pred, own.succ):
            continue
        if other == own.route:
            tally.counter.first = tally.counter.end
            plan_reversal(colony, ant, u, v, chosen.u_way)
        else:
            need_sums(colony, ant, own.route)
            need_sums(colony, ant, other)
            relief = problem.relief + (tally.mean_trip << FRACTION_BITS) // colony.capacity
            value, u_end, v_end = walk_along(colony, chosen, value, knobs.walk, relief)
            if value > limit:
                continue
            _, _, u_way, v_way, _, _ = chosen
            plan(tally.shift, v, v_end, v_way, u, u_way)
            plan(tally.counter, step(colony, u, u_way), u_end, u_way, step(colony, v, 1 - v_way), v_way)
        make_move(colony, ant)
        tally.kept_tail, tally.kept_head = min(u, v), max(u, v)
        return u
    return -1


@inline
def remove_string(colony: DeepColony, ant: Ant, node: int, size: int, count: int) -> int:
    """Up to `size` customers in a row, `node` among them. Returns the new count of removed ones."""
    for _ in range(below(ant, size)):
        node = row(colony, node).pred if row(colony, node).pred < colony.customers else node
    before, route = row(colony, node).pred, row(colony, node).route
    load, duration = 0, row(colony, node).length_in
    while size and node < colony.customers:
        its = row(colony, node)
        save(colony, ant, node)
        load, duration = load + its.demand, duration + its.service + its.length_out
        ant.removed[count * warp()], its.route = node, ADRIFT
        node, size, count = its.succ, size - 1, count + 1
    grow(colony, ant, route, -load, join(colony, ant, before, node, 1) - duration)
    return count


@inline
def _offer(colony: DeepColony, ant: Ant, node: int, anchor: int) -> tuple[int, int]:
    """The better side of an anchor: what it costs, and the node behind which that is."""
    own, its = row(colony, node), row(colony, anchor)
    before, behind = detours(colony.arcs, own.location, its.pred_location, its.location, its.succ_location)
    before, behind = before - its.length_in, behind - its.length_out
    length = min(before, behind)
    strain = price(colony, ant, its.route, own.demand, length + own.service)
    strain -= price(colony, ant, its.route, 0, 0)
    return (length << FRACTION_BITS) + strain, anchor if behind < before else its.pred


@inline
def insert(colony: DeepColony, ant: Ant, knobs: Knobs, node: int) -> None:
    """Beside a near customer, or at the depot on a route that the ant has touched."""
    near, least, tail = near_of(colony, node), NEVER, 0
    for k in range(knobs.anchors + ant.tally.touched):
        anchor = wide(near[k] if k < knobs.anchors else colony.customers + ant.touched[k - knobs.anchors])
        if row(colony, anchor).route != ADRIFT:
            value, place = _offer(colony, ant, node, anchor)
            least, tail = min(least, value), place if value < least else tail
    put_behind(colony, ant, node, tail)


@inline
def put_behind(colony: DeepColony, ant: Ant, node: int, tail: int) -> None:
    own = row(colony, node)
    head, cut, own.route = row(colony, tail).succ, leg(colony, tail, 1), row(colony, tail).route
    length = join(colony, ant, tail, node, 1) + join(colony, ant, node, head, 1) - cut
    grow(colony, ant, own.route, own.demand, length + own.service)


@inline
def rebuild(colony: DeepColony, ant: Ant, knobs: Knobs, seed: int) -> None:
    """Remove strings of different routes around the seed, and put each customer back where it is cheapest."""
    near, wanted, count = near_of(colony, seed), min(2 + below(ant, knobs.removed - 1), knobs.removed), 0
    for k in range(-1, NEAR):
        node = seed if k < 0 else wide(near[k])
        route = row(colony, node).route
        if route != ADRIFT and Memo(ant.memos, route).stamp != ant.tally.serial:
            count = remove_string(colony, ant, node, min(1 + below(ant, knobs.string), wanted - count), count)
            if count == wanted:
                break
    touch(colony, ant, colony.status.extra_sentinel - colony.customers)
    rank_removed(colony, ant, count, below(ant, 11))
    for left in range(count, 0, -1):
        insert(colony, ant, knobs, take_first(ant, left))
    enqueue_changes(colony, ant)
