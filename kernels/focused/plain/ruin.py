"""Removing a few short strings of customers around a seed, and the order in which they go back."""

from typing import Any

from ...lanes import warp
from ...pointers import wide
from ...runtime import inline
from ...streams import draw
from ..arcs import prefetch_arcs
from ..colony.memory import near_of
from ..colony.orders import NODE_BITS, TIES, below
from ..layout import NEAR, NEVER
from .memory import Ant, Colony
from .patch import (
    cost_of,
    cut,
    edge_at,
    end_edges,
    grow,
    has_edge,
    is_cut,
    link,
    route_after_move,
    row,
    set_edge,
)


@inline
def _unlink(ant: Ant, entry: int, last: int, tail: int, head: int) -> tuple[int, int, int]:
    """Drop the patch's edges into `entry` and out of `last`. Returns their other ends and their length.

    `tail` and `head` stand where the patch has no such edge.
    """
    number, kept, length = 0, 0, 0
    end_edges(ant)
    while has_edge(ant.patch, number):
        its_tail, its_head, route, its_length = edge_at(ant.patch, number)
        set_edge(ant.patch, kept, its_tail, its_head, route, its_length)
        enters, leaves = its_head == entry, its_tail == last
        tail, head = its_tail if enters else tail, its_head if leaves else head
        length += its_length * (enters | leaves)
        number, kept = number + 1, kept + (not (enters | leaves))
    ant.state.edges = kept
    return tail, head, length


@inline
def _remove_string(colony: Colony, ant: Ant, first: int, size: int, count: int) -> int:
    """Remove up to `size` customers in a row, `first` among them. Returns the new count of removed ones.

    A string ends at the depot, and at an edge that is cut.
    """
    for _ in range(below(ant, size)):
        pred = row(colony, first).pred
        first = first if (pred >= colony.customers) | is_cut(ant, pred) else pred
    route, backwards = route_after_move(ant, row(colony, first))
    before, last = row(colony, first).pred, first
    first_is_loose, load, length, service = is_cut(ant, before), 0, 0, 0
    last, following = before, first
    while True:  # over the string's edges, the one into it included
        last_is_loose = is_cut(ant, last)
        arc_length = row(colony, last).length_out
        if backwards and colony.directed:
            arc_length = cost_of(colony, following, last)
        length += arc_length * (not last_is_loose)
        cut(ant, last)
        if last != before and ((size == 0) | (following >= colony.customers) | last_is_loose):
            break
        last, following = following, row(colony, following).succ
        load, service = load + row(colony, last).demand, service + row(colony, last).service
        ant.removed[count * warp()] = last
        count, size = count + 1, size - 1
    tail, head = (following, before) if backwards else (before, following)
    if first_is_loose | last_is_loose:
        entry, leaving = (last, first) if backwards else (first, last)
        tail, head, unlinked = _unlink(ant, entry, leaving, tail, head)
        length += unlinked
    grow(colony, ant, route, -load, link(colony, ant, tail, head, route) - length, -service)
    return count


@inline
def ruin(colony: Colony, ant: Ant, seed: int, wanted: int, longest: int, sizes: int) -> int:
    """Remove strings around the seed's neighbours, changing route each time. Returns how many customers.

    `sizes` is the random stream of the strings' sizes, which all ants of a round share.
    """
    near, node, looked, count, last_route = near_of(colony, seed), seed, 0, 0, -1
    while count < wanted:
        while True:
            node_row = row(colony, node)
            useless = (node_row.route == last_route) | is_cut(ant, node) & is_cut(ant, node_row.pred)
            if not useless or looked == NEAR:
                break
            node, looked = wide(near[looked]), looked + 1
        if useless:
            break
        last_route = node_row.route
        sizes, size = draw(sizes, longest)
        count = _remove_string(colony, ant, node, min(1 + size, wanted - count), count)
    return count


@inline
def rank_removed(colony: Colony, ant: Any, count: int, rule: int) -> None:
    """Order them at random, or heavy, far or close ones first, for 4, 4, 2 and 1 of the rules below 11."""
    for k in range(count):
        node, priority = ant.removed[k * warp()], below(ant, TIES)
        prefetch_arcs(colony.arcs, row(colony, node).location)
        if rule >= 8:
            priority += row(colony, node).round_trip * (TIES if rule < 10 else -TIES)
        elif rule >= 4:
            priority += row(colony, node).demand * TIES
        ant.removed[k * warp()] = priority << NODE_BITS | node


@inline
def put_first(ant: Ant, number: int) -> None:
    """Give one of the ranked customers the highest priority."""
    ant.removed[number * warp()] = NEVER | ant.removed[number * warp()] & (1 << NODE_BITS) - 1
