"""Removing a few short strings of customers around a seed, with the unserved stops among them."""

from ...lanes import warp
from ...pointers import wide
from ...runtime import inline
from ...streams import draw
from ..arcs import prefetch_arcs
from ..colony.memory import near_of
from ..colony.orders import NODE_BITS, TIES, below
from ..layout import FRACTION_BITS, NEAR
from .copies import note_fresh, route_of, take_route
from .frames import leg_from, prize_of, stop
from .hooks import mate_of, role_of
from .layout import REQUIRED, UNROUTED
from .memory import RichAnt, RichColony, own_frame
from .roads import road
from .routes import close_up
from .twins import stand_in

RANKINGS = 16  # of the removed customers


@inline
def note_removed(colony: RichColony, ant: RichAnt, node: int) -> None:
    leg_from(own_frame(colony, ant), node).route = UNROUTED
    ant.removed[ant.state.removed * warp()] = node
    ant.state.removed += 1


@inline
def remove_string(colony: RichColony, ant: RichAnt, node: int, size: int) -> None:
    """Up to `size` customers in a row, the node among them."""
    frame = own_frame(colony, ant)
    before, after = leg_from(frame, node).pred, leg_from(frame, node).succ
    backward = below(ant, size)
    note_removed(colony, ant, node)
    for taken in range(1, size):
        goes_back = ((taken <= backward) | (after >= frame.customers)) & (before < frame.customers)
        node = before if goes_back else after
        if node >= frame.customers:
            break
        note_removed(colony, ant, node)
        before = leg_from(frame, node).pred if goes_back else before
        after = after if goes_back else leg_from(frame, node).succ
    close_up(frame, before, after)
    note_fresh(ant, before)


@inline
def try_again(colony: RichColony, ant: RichAnt, node: int) -> None:
    """An unserved stop, or the shipment that it belongs to."""
    node = mate_of(colony.frame, node) if role_of(colony.frame, node) < 0 else node
    for k in range(ant.state.removed):
        if ant.removed[k * warp()] == node:
            return
    note_removed(colony, ant, node)
    ant.tally.left += prize_of(colony.frame, node) << FRACTION_BITS


@inline
def ruin(
    colony: RichColony, ant: RichAnt, seed: int, wanted: int, longest: int, sizes: int, empties: bool
) -> None:
    """Around the seed's neighbours, changing route each time. The routes have yet to be updated.

    `sizes` is the random stream of the strings' sizes, which all ants of a round share. If the
    ant `empties`, the first string is as long as it may be.
    """
    near, node, looked, last_route = near_of(colony, seed), seed, 0, UNROUTED
    while ant.state.removed < wanted:
        found = -1
        while found < 0 and node >= 0 and ant.state.removed < wanted:
            node = stand_in(colony.frame, node)
            route = leg_from(colony.frame, node).route
            if route == UNROUTED:
                try_again(colony, ant, node)
            elif route != last_route and route_of(colony, ant, node) != UNROUTED:
                found, last_route = node, route
            node = wide(near[looked]) if looked < NEAR and near[looked] != seed else -1
            looked += 1
        if found < 0:
            return
        take_route(colony, ant, last_route)
        sizes, size = draw(sizes, longest)
        remove_string(
            colony,
            ant,
            found,
            min(wanted if empties and looked == 1 else 1 + size, wanted - ant.state.removed),
        )


@inline
def _priority(colony: RichColony, node: int, ranking: int) -> int:
    """At random, or first the heavy, the far, the near, the narrow windows, the early or the late."""
    problem, own = colony.frame.problem, stop(colony.frame, node)
    if ranking >= 11 and problem.timed:
        return own.opens - own.closes if ranking < 14 else -own.opens if ranking == 14 else own.closes
    if 8 <= ranking < 11:
        depot = stop(colony.frame, colony.customers).location
        return road(problem, 0, own.location, depot)[0] * (1 if ranking < 10 else -1)
    return own.size * (4 <= ranking < 8 or ranking >= 13)


@inline
def rank_removed(colony: RichColony, ant: RichAnt, ranking: int) -> None:
    """Those that must be served come first."""
    for k in range(ant.state.removed):
        node = ant.removed[k * warp()]
        prefetch_arcs(colony.frame.problem.arcs, stop(colony.frame, node).location)
        priority = _priority(colony, node, ranking) >> 2
        if colony.frame.problem.optional:
            priority += (prize_of(colony.frame, node) == REQUIRED) << 30
        ant.removed[k * warp()] = (priority * TIES + below(ant, TIES)) << NODE_BITS | node
