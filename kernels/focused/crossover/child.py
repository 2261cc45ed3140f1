"""A child as its parent's ring, cut into segments whose ends are joined anew.

Cut number c has the *ends* 2c and 2c + 1. An end's *mate* is the one that a new edge joins it to.
"""

from typing import NamedTuple

from ...pointers import Pointer, advance, start_of, wide
from ...runtime import inline
from ..arcs import arc
from ..layout import NEAR, NEVER
from .layout import MOST_CUTS, Generation, Ring, wrapped

WORDS = 9 * MOST_CUTS
_FEW_NEIGHBOURS = 5  # among which a subtour first looks for another


class Child(NamedTuple):
    parent: Ring
    locations: Pointer  # [end]
    mates: Pointer
    segments: Pointer  # [end]: its segment's number, twice, and 1 more at the segment's last location
    # For each segment, in the parent's order: the place before it, its first end, and its subtour.
    cuts: Pointer
    heads: Pointer
    subtours: Pointer


@inline
def child_of(parent: Ring, work: Pointer) -> Child:
    return Child(
        parent,
        work,
        advance(work, 2 * MOST_CUTS),
        advance(work, 4 * MOST_CUTS),
        advance(work, 6 * MOST_CUTS),
        advance(work, 7 * MOST_CUTS),
        advance(work, 8 * MOST_CUTS),
    )


@inline
def sort_in(child: Child, cut: int) -> None:
    """A cut whose ends have their locations, after all with lower numbers."""
    ring = child.parent
    one, other = ring.places[child.locations[2 * cut]], ring.places[child.locations[2 * cut + 1]]
    is_forward = wrapped(ring, one + 1) == other
    place, at = one if is_forward else other, cut
    while at and child.cuts[at - 1] > place:
        child.cuts[at], child.heads[at], at = child.cuts[at - 1], child.heads[at - 1], at - 1
    child.cuts[at], child.heads[at] = place, 2 * cut + is_forward


@inline
def _following(segment: int, count: int) -> int:
    return segment + 1 if segment + 1 < count else 0


@inline
def size_of(child: Child, count: int, segment: int) -> int:
    return wrapped(child.parent, child.cuts[_following(segment, count)] - child.cuts[segment] - 1) + 1


@inline
def _end_of(child: Child, count: int, segment: int, is_last: int) -> int:
    return wide(child.heads[_following(segment, count)] ^ 1 if is_last else child.heads[segment])


@inline
def next_entry(child: Child, count: int, entry: int) -> int:
    """Where the child goes on after a segment. An entry is a value of `segments`."""
    return wide(child.segments[child.mates[_end_of(child, count, entry >> 1, 1 - (entry & 1))]])


@inline
def _smallest_subtour(child: Child, count: int) -> int:
    """Name each subtour after its first segment. -1 if there is only one."""
    for segment in range(count):
        child.segments[_end_of(child, count, segment, 0)] = 2 * segment
        child.segments[_end_of(child, count, segment, 1)] = 2 * segment + 1
        child.subtours[segment] = -1
    least, smallest = child.parent.size, -1
    for first in range(count):
        entry, size = 2 * first, 0
        while child.subtours[entry >> 1] < 0:
            child.subtours[entry >> 1], size = first, size + size_of(child, count, entry >> 1)
            entry = next_entry(child, count, entry)
        if 0 < size < least:
            least, smallest = size, first
    return smallest


@inline
def _segment_at(child: Child, count: int, place: int) -> int:
    low, span = 0, count
    while span > 1:
        half = span >> 1
        low, span = low + half * (child.cuts[low + half] < place), span - half
    return low if child.cuts[0] < place else count - 1


@inline
def _neighbour(child: Child, count: int, location: int, segment: int, way: int) -> tuple[int, int]:
    """In the child, behind a location (1) or before it. And its end there, or -1 within a segment."""
    end, ring = _end_of(child, count, segment, way), child.parent
    if child.locations[end] == location:
        return wide(child.locations[child.mates[end]]), end
    return wide(ring.order[wrapped(ring, ring.places[location] + 2 * way - 1)]), -1


@inline
def _best_join(
    generation: Generation, child: Child, count: int, subtour: int, reach: int
) -> tuple[int, int, int]:
    """The cheapest 2-opt move to another subtour: what it adds, and its new edge's ends with their ways."""
    arcs, ring, least, one, other = generation.arcs, child.parent, NEVER, 0, 0
    for segment in range(count):
        first, size = child.cuts[segment] + 1, size_of(child, count, segment)
        for offset in range(size if child.subtours[segment] == subtour else 0):
            u = wide(ring.order[wrapped(ring, first + offset)])
            near = advance(start_of(generation.near), u * NEAR)
            for k in range(reach):
                v = wide(near[k])
                if wrapped(ring, ring.places[v] - first) < size:
                    continue
                beyond = _segment_at(child, count, wide(ring.places[v]))
                if child.subtours[beyond] == subtour:
                    continue
                made = arc(arcs, u, v)
                for u_way in range(2):
                    u_next = _neighbour(child, count, u, segment, u_way)[0]
                    opened = made - arc(arcs, u, u_next)
                    for v_way in range(2):
                        v_next = _neighbour(child, count, v, beyond, v_way)[0]
                        added = opened + arc(arcs, u_next, v_next) - arc(arcs, v, v_next)
                        if added < least:
                            least, one, other = added, 2 * u + u_way, 2 * v + v_way
    return least, one, other


@inline
def _open(child: Child, count: int, side: int, cut: int) -> tuple[int, int]:
    """The ends of the child's edge on one side of a location. Within a segment, those of a new `cut`."""
    location = side >> 1
    segment = _segment_at(child, count, wide(child.parent.places[location]))
    other, end = _neighbour(child, count, location, segment, side & 1)
    if end >= 0:
        return end, wide(child.mates[end])
    child.locations[2 * cut], child.locations[2 * cut + 1] = location, other
    return 2 * cut, 2 * cut + 1


@inline
def join_subtours(generation: Generation, child: Child, count: int, gain: int) -> tuple[int, int]:
    """The count of cuts and the gain once the child is one ring. It gives up when no gain is left."""
    while gain > 0:
        subtour = _smallest_subtour(child, count)
        if subtour < 0:
            break
        added, one, other, reach = NEVER, 0, 0, _FEW_NEIGHBOURS
        while added == NEVER and reach:
            added, one, other = _best_join(generation, child, count, subtour, reach)
            reach = NEAR * (reach < NEAR)
        if added == NEVER or count + 2 > MOST_CUTS:
            return count, 0
        u, u_next = _open(child, count, one, count)
        v, v_next = _open(child, count, other, count + (u == 2 * count))
        child.mates[u], child.mates[v], child.mates[u_next], child.mates[v_next] = v, u, v_next, u_next
        for _ in range((u >= 2 * count) + (v >= 2 * count)):
            sort_in(child, count)
            count += 1
        gain -= added
    return count, gain
