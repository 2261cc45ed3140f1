"""A generation: each ring is a colony, whose ants each walk one alternating cycle between it and a donor.

The cycle's edges of the ring give way to those of the donor. Of the children that are shorter, the one that
gains most for the diversity that it costs replaces the ring.
"""

import numpy as np

from ...holding import held
from ...lanes import WARP, atomic_min
from ...pointers import Pointer, advance, start_of, wide
from ...runtime import Kernel, barrier, inline
from ...streams import draw, mix
from ..arcs import arc
from ..layout import CHANCE, CHANCE_BITS, MOST_ANTS
from .child import WORDS, Child, child_of, join_subtours, next_entry, size_of, sort_in
from .layout import MOST_CUTS, Generation, Ring, beside, cell_of, ring_of, wrapped

_PROBES = 64  # for a location at which the two rings differ
_LOSS_BITS = 14
_HIGHEST_MERIT = 1 << 52


@inline
def _has_edge(ring: Ring, one: int, other: int) -> bool:
    apart = abs(ring.places[one] - ring.places[other])
    return (apart == 1) | (apart == ring.size - 1)


@inline
def _count(generation: Generation, one: int, other: int) -> int:
    return min(wide(start_of(generation.pheromone)[cell_of(one, other)]), len(generation.entropies) - 2)


@inline
def _step(ring: Ring, other: Ring, location: int, barred: int, stream: int) -> tuple[int, int]:
    """Along an edge that only `ring` has, at random; -1 if there is none."""
    before, behind = beside(ring, location, -1), beside(ring, location, 1)
    before = -1 if before == barred or _has_edge(other, location, before) else before
    behind = -1 if behind == barred or _has_edge(other, location, behind) else behind
    stream, luck = draw(stream, 2)
    return stream, before if behind < 0 or (luck and before >= 0) else behind


@inline
def _walk_a_cycle(child: Child, donor: Ring, stream: int) -> int:
    """Leave its locations as the child's ends, and return the count of its cuts; 0 if none was found."""
    ring, path, location, length = child.parent, child.locations, 0, 0
    for _ in range(_PROBES):
        stream, location = draw(stream, ring.size)
        if not _has_edge(donor, location, beside(ring, location, 1)):
            break
    while length < 2 * MOST_CUTS and location >= 0:
        barred = -1
        for k in range(length):
            if path[k] == location and (length - k) % 2 == 0:
                # It has closed a cycle, which must begin with an edge of the ring.
                path[length] = location
                for end in range(length - k):
                    path[end] = path[k + (k & 1) + end]
                return (length - k) // 2
            barred = wide(path[k - 1]) if path[k] == location and k else barred
        path[length], makes, length = location, length & 1, length + 1
        stream, location = _step(donor if makes else ring, ring if makes else donor, location, barred, stream)
    return 0


@inline
def _breed(generation: Generation, child: Child, donor: Ring, stream: int) -> tuple[int, int]:
    """One ant. The count of its child's cuts, and by how much that is shorter than the ring."""
    count, gain, ends = _walk_a_cycle(child, donor, stream), 0, child.locations
    for cut in range(count):
        end, mate = 2 * cut + 1, 2 * cut + 2 if cut + 1 < count else 0
        child.mates[end], child.mates[mate] = mate, end
        gain += arc(generation.arcs, wide(ends[end - 1]), wide(ends[end]))
        gain -= arc(generation.arcs, wide(ends[end]), wide(ends[mate]))
        sort_in(child, cut)
    return join_subtours(generation, child, count, gain)


@inline
def _merit(generation: Generation, child: Child, count: int, gain: int) -> int:
    """The gain for each unit of entropy that is lost. Without the trail, the gain."""
    entropies, ends, loss = start_of(generation.entropies), child.locations, 0
    for end in range(2 * count):
        own = wide(ends[end])
        loss += entropies[_count(generation, own, wide(ends[end ^ 1]))]
        loss -= entropies[_count(generation, own, wide(ends[child.mates[end]])) + 1]
    loss = (max(loss, 0) * generation.trail >> CHANCE_BITS) + CHANCE - generation.trail + 1
    return min((gain << _LOSS_BITS) // loss + 1, _HIGHEST_MERIT)


@inline
def _write(child: Child, count: int, target: Ring, lane: int, lanes: int) -> None:
    ring, entry, written = child.parent, 0, 0
    for _ in range(count):
        first, size = child.cuts[entry >> 1] + 1, size_of(child, count, entry >> 1)
        for offset in range(lane, size, lanes):
            location = ring.order[wrapped(ring, first + (size - 1 - offset if entry & 1 else offset))]
            target.order[written + offset], target.places[location] = location, written + offset
        entry, written = next_entry(child, count, entry), written + size
    for word in range(lane, 0 if count else 2 * ring.size, lanes):
        target.order[word] = ring.order[word]


@inline
def _list_changes(generation: Generation, number: int, child: Child, count: int) -> None:
    cut = advance(start_of(generation.changes), number * MOST_CUTS)
    made, ends, listed = advance(cut, len(generation.rings) * MOST_CUTS), child.locations, 0
    for end in range(2 * count):
        if end < child.mates[end]:
            cut[listed] = cell_of(wide(ends[2 * listed]), wide(ends[2 * listed + 1]))
            made[listed], listed = cell_of(wide(ends[end]), wide(ends[child.mates[end]])), listed + 1
    for unused in range(count, MOST_CUTS):
        cut[unused] = made[unused] = 0


@inline
def _renew(generation: Generation, number: int, work: Pointer, lane: int, lanes: int) -> None:
    rings, bid, key = (
        generation.rings,
        advance(start_of(generation.bids), number),
        mix(generation.key, number),
    )
    ring, donor = ring_of(rings, number), ring_of(rings, (number + generation.distance) % len(rings))
    if lane == 0:
        bid[0] = 0
    barrier()
    child = child_of(ring, advance(work, lane * WORDS))
    for ant in range(lane, generation.ants, lanes):
        count, gain = _breed(generation, child, donor, mix(key, ant))
        if gain > 0:
            atomic_min(bid, 0, ant - _merit(generation, child, count, gain) * MOST_ANTS)
    barrier()
    # The winner walks again, since its lane may have run other ants since.
    child, winner = child_of(ring, work), bid[0]
    barrier()
    if lane == 0:
        count, gain = _breed(generation, child, donor, mix(key, winner % MOST_ANTS)) if winner else (0, 0)
        start_of(generation.lengths)[number] -= gain
        _list_changes(generation, number, child, count)
        bid[0] = count
    barrier()
    _write(child, wide(bid[0]), ring_of(generation.children, number), lane, lanes)


def cross(given: Generation, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    generation = held(given)
    work = advance(start_of(generation.work), block * lanes * WORDS)
    for number in range(block, len(generation.rings), len(generation.work)):
        _renew(generation, number, work, lane, lanes)


CROSS = Kernel(cross, WARP)
