"""Removing a few short strings of customers around a seed, with the unserved stops among them."""

from ...lanes import warp
from ...pointers import wide
from ...runtime import inline
from ...streams import draw
from ..arcs import prefetch_arcs
from ..layout import FRACTION_BITS, NEAR
from ..memory import LEFT, near_of
from ..patch import below
from ..ruin import NODE_BITS, TIES
from .copies import note_fresh, route_of, take_route
from .layout import DEMAND, EARLY, LATE, LOCATION, REQUIRED
from .memory import REMOVED, RichAnt, RichColony, own_frame
from .routes import PRED, ROUTE, SUCC, UNROUTED, leg_between, link, mate_of, prize_of, role_of, row, stop

RULES = 16  # by which removed customers are ranked


@inline
def note_removed(colony: RichColony, ant: RichAnt, node: int) -> None:
    row(own_frame(colony, ant), node)[ROUTE] = UNROUTED
    ant.removed[ant.state[REMOVED] * warp()] = node
    ant.state[REMOVED] += 1


@inline
def remove_string(colony: RichColony, ant: RichAnt, node: int, size: int) -> None:
    """Up to `size` customers in a row, the node among them."""
    frame = own_frame(colony, ant)
    before, after = wide(row(frame, node)[PRED]), wide(row(frame, node)[SUCC])
    backward = below(ant, size)
    note_removed(colony, ant, node)
    for taken in range(1, size):
        goes_back = ((taken <= backward) | (after >= frame.customers)) & (before < frame.customers)
        node = before if goes_back else after
        if node >= frame.customers:
            break
        note_removed(colony, ant, node)
        before = wide(row(frame, node)[PRED]) if goes_back else before
        after = after if goes_back else wide(row(frame, node)[SUCC])
    link(frame, before, after)
    note_fresh(ant, before)


@inline
def try_again(colony: RichColony, ant: RichAnt, node: int) -> None:
    """An unserved stop, or the shipment that it belongs to."""
    node = mate_of(colony.frame, node) if role_of(colony.frame, node) < 0 else node
    for k in range(ant.state[REMOVED]):
        if ant.removed[k * warp()] == node:
            return
    note_removed(colony, ant, node)
    ant.tally[LEFT] += prize_of(colony.frame, node) << FRACTION_BITS


@inline
def ruin(
    colony: RichColony, ant: RichAnt, seed: int, wanted: int, longest: int, sizes: int, empties: bool
) -> None:
    """Around the seed's neighbours, changing route each time. The routes have yet to be refreshed.

    `sizes` is the random stream of the strings' sizes, which all ants of a round share. If the
    ant `empties`, the first string is as long as it may be.
    """
    near, node, looked, last_route = near_of(colony, seed), seed, 0, UNROUTED
    while ant.state[REMOVED] < wanted:
        found = -1
        while found < 0 and node >= 0 and ant.state[REMOVED] < wanted:
            route = wide(row(colony.frame, node)[ROUTE])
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
            min(wanted if empties and looked == 1 else 1 + size, wanted - ant.state[REMOVED]),
        )


@inline
def _priority(colony: RichColony, node: int, rule: int) -> int:
    """At random, or first the heavy, the far, the near, the narrow windows, the early or the late."""
    problem, own = colony.frame.problem, stop(colony.frame, node)
    if rule >= 11 and problem.rules.timed:
        return own[EARLY] - own[LATE] if rule < 14 else -own[EARLY] if rule == 14 else wide(own[LATE])
    if 8 <= rule < 11:
        depot = wide(stop(colony.frame, colony.customers)[LOCATION])
        return leg_between(problem, wide(own[LOCATION]), depot)[0] * (1 if rule < 10 else -1)
    return own[DEMAND] * (4 <= rule < 8 or rule >= 13)


@inline
def rank_removed(colony: RichColony, ant: RichAnt, rule: int) -> None:
    """Those that must be served come first."""
    for k in range(ant.state[REMOVED]):
        node = ant.removed[k * warp()]
        prefetch_arcs(colony.frame.problem.arcs, wide(stop(colony.frame, node)[LOCATION]))
        priority = _priority(colony, node, rule) >> 2
        if colony.frame.problem.rules.optional:
            priority += (prize_of(colony.frame, node) == REQUIRED) << 30
        ant.removed[k * warp()] = (priority * TIES + below(ant, TIES)) << NODE_BITS | node
