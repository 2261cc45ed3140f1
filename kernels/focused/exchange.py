"""Making one chosen edge, by reversing a segment of a route (2-opt) or by swapping two routes' (2-opt*)."""

from typing import Any

from ..pointers import advance, wide
from ..runtime import inline
from .layout import CANDIDATES
from .memory import (
    BACKWARD,
    CARRIED,
    DEMAND,
    FIRST_A,
    FIRST_B,
    FORWARD,
    LAST_A,
    LAST_B,
    OUT,
    PRED,
    RANK,
    REVERSED,
    ROUTE,
    ROUTE_A,
    ROUTE_B,
    SERVED,
    SERVICE,
    SUCC,
    SUMS,
    Ant,
    Colony,
)
from .patch import below, cut, grow, link, row

Gap = tuple[int, int]  # the nodes before and after a segment, which may be empty


@inline
def roulette(colony: Any, ant: Any, node: int, pred: int, succ: int) -> int:
    """A candidate that is not yet beside the node, by the weight of its edge; -1 if there is none."""
    candidates, weights = (
        advance(colony.candidates, node * CANDIDATES),
        advance(colony.weights, node * CANDIDATES),
    )
    total = 0
    for k in range(CANDIDATES):
        total += weights[k] * ((candidates[k] != succ) & (candidates[k] != pred))
    ticket = below(ant, total)
    for k in range(CANDIDATES):
        ticket -= weights[k] * ((candidates[k] != succ) & (candidates[k] != pred))
        if ticket < 0:
            return wide(candidates[k])
    return -1


@inline
def _move(colony: Colony, ant: Ant, source: Gap, target: Gap) -> None:
    """Put the segment inside `source` in place of the one inside `target`. It becomes segment A."""
    state, before = ant.state, row(colony, source[0])
    first, last = wide(before[SUCC]), wide(row(colony, source[1])[PRED])
    route, to_route = wide(before[ROUTE]), wide(row(colony, target[0])[ROUTE])
    state[ROUTE_B], state[FIRST_B], state[LAST_B] = state[ROUTE_A], state[FIRST_A], state[LAST_A]
    state[ROUTE_A], state[FIRST_A], state[LAST_A] = route, 1, 0
    cut(ant, source[0])
    load, service, old_length, new_length, tail = 0, 0, wide(before[OUT]), 0, target[0]
    if first != source[1]:
        cut(ant, last)
        state[FIRST_A], state[LAST_A] = row(colony, first)[RANK], row(colony, last)[RANK]
        start, end = advance(colony.sums, first * SUMS), advance(colony.sums, last * SUMS)
        load = end[CARRIED] - start[CARRIED] + row(colony, first)[DEMAND]
        service = end[SERVED] - start[SERVED] + row(colony, first)[SERVICE]
        new_length = end[FORWARD] - start[FORWARD]
        old_length += new_length + row(colony, last)[OUT]
        if state[REVERSED]:
            first, last, new_length = last, first, end[BACKWARD] - start[BACKWARD]
        new_length += link(colony, ant, tail, first, to_route)
        tail = last
    new_length += link(colony, ant, tail, target[1], to_route)
    grow(colony, ant, route, -load, -old_length, -service)
    grow(colony, ant, to_route, load, new_length, service)


@inline
def make_edge(colony: Colony, ant: Ant, u: int, v: int) -> int:
    """Join two nodes, as an ant's first change. Returns a node at the other new edge.

    `u` is a customer. `v` is a customer too, or the sentinel of an empty route, which splits u's route.
    """
    variant = below(ant, 4)
    u_depot, v_depot = colony.customers + row(colony, u)[ROUTE], colony.customers + row(colony, v)[ROUTE]
    same = u_depot == v_depot
    backwards = same or variant >= 2
    if same and row(colony, u)[RANK] > row(colony, v)[RANK]:
        u, v = v, u
    # Each route is cut behind one node: u or the one before it, and likewise for v.
    u_cut = wide(row(colony, u)[PRED]) if variant & 1 else u
    v_cut = wide(row(colony, v)[PRED]) if (variant & 1) == backwards else v
    v_next = wide(row(colony, v_cut)[SUCC])
    if same:
        one = two = (u_cut, v_next)
    else:
        one, two = (u_cut, u_depot), (v_depot, v_next) if backwards else (v_cut, v_depot)
    ant.state[ROUTE_A], ant.state[REVERSED] = u_depot - colony.customers, backwards
    for _ in range(1 if same else 2):
        _move(colony, ant, one, two)
        one, two = two, one
    return u_cut if variant & 1 else wide(row(colony, u)[SUCC])
