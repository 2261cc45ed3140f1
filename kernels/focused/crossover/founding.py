"""The first rings. An ant walks to near locations at random, and 2-opt then takes out its detours."""

import numpy as np

from ...holding import held
from ...pointers import Pointer, advance, start_of, wide
from ...runtime import Kernel, inline
from ...streams import draw, mix
from ..arcs import arc
from ..colony.memory import row_of
from ..layout import NEAR
from .layout import Founding, Ring, beside, wrapped

_ODDS = 8  # against passing over the nearest location


@inline
def _walk(founding: Founding, ring: Ring, stream: int, work: Pointer) -> None:
    """Where all near locations are visited, it goes on to one that is next in number."""
    lower, higher = work, advance(work, ring.size)  # a list of those not yet visited
    for location in range(ring.size):
        lower[location], higher[location] = wrapped(ring, location - 1), wrapped(ring, location + 1)
        ring.places[location] = -1
    stream, location = draw(stream, ring.size)
    for place in range(ring.size):
        ring.order[place], ring.places[location] = location, place
        below, above = wide(lower[location]), wide(higher[location])
        higher[below], lower[above] = above, below
        near = advance(start_of(founding.candidates), location * NEAR)
        is_below = arc(founding.arcs, location, below) < arc(founding.arcs, location, above)
        location = below if is_below else above
        for k in range(NEAR):
            if ring.places[near[k]] < 0:
                location, (stream, luck) = wide(near[k]), draw(stream, _ODDS)
                if luck:
                    break


@inline
def _reverse(ring: Ring, first: int, last: int) -> None:
    """The stretch between two locations, or the rest of the ring if that is shorter."""
    low, high = wide(ring.places[first]), wide(ring.places[last])
    size = wrapped(ring, high - low) + 1
    if 2 * size > ring.size:
        low, high, size = wrapped(ring, high + 1), wrapped(ring, low - 1), ring.size - size
    for _ in range(size // 2):
        one, other = ring.order[low], ring.order[high]
        ring.order[low], ring.order[high], ring.places[other], ring.places[one] = other, one, low, high
        low, high = wrapped(ring, low + 1), wrapped(ring, high - 1)


@inline
def _best_reversal(founding: Founding, ring: Ring, u: int) -> tuple[int, int]:
    """u's new neighbour, and on which side; 0 for the side if no 2-opt move gains."""
    arcs, near, best, partner, side = founding.arcs, advance(start_of(founding.near), u * NEAR), 0, 0, 0
    for step in range(-1, 2, 2):
        u_next = beside(ring, u, step)
        cut = arc(arcs, u, u_next)
        for k in range(NEAR):
            v = wide(near[k])
            saved = cut - arc(arcs, u, v)
            if v == u or saved <= 0:
                break
            v_next = beside(ring, v, step)
            gain = saved + arc(arcs, v, v_next) - arc(arcs, u_next, v_next)
            if gain > best:
                best, partner, side = gain, v, step
    return partner, side


@inline
def _descend(founding: Founding, ring: Ring, work: Pointer) -> None:
    stack, is_stacked, waiting = work, advance(work, ring.size), ring.size
    for place in range(ring.size):
        stack[place], is_stacked[place] = ring.order[place], True
    while waiting:
        waiting -= 1
        u = wide(stack[waiting])
        is_stacked[u] = False
        v, step = _best_reversal(founding, ring, u)
        if step:
            u_next, v_next = beside(ring, u, step), beside(ring, v, step)
            _reverse(ring, u_next if step > 0 else v, v if step > 0 else u_next)
            for k in range(4):
                end = u if k == 0 else v if k == 1 else u_next if k == 2 else v_next
                if not is_stacked[end]:
                    stack[waiting], is_stacked[end], waiting = end, True, waiting + 1


def found(given: Founding, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    founding = held(given)
    size, places, length = founding.orders.shape[1], row_of(founding.work, block), 0
    ring, work = Ring(row_of(founding.orders, block), places, size), advance(places, size)
    _walk(founding, ring, mix(founding.key, block), work)
    _descend(founding, ring, work)
    for location in range(ring.size):
        length += arc(founding.arcs, location, beside(ring, location, 1))
    start_of(founding.lengths)[block] = length


FOUND = Kernel(found, 1)
