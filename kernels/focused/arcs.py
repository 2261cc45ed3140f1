"""Arc costs. Computed ones use integers and one correctly rounded square root, so all devices agree."""

import math
from typing import Any

import numpy as np

from ..lanes import prefetch, warp
from ..pointers import advance, start_of, wide
from ..runtime import inline
from .layout import BEND_BITS, MANHATTAN, MATRIX, POINT, SPHERE, Arcs

_LINE = 16  # arcs in a line of a CPU's cache


@inline
def is_matrix(arcs: Arcs) -> bool:
    return arcs.table.ndim == 2 or (arcs.table.ndim == 3 and arcs.metric == MATRIX)


@inline
def _apart(arcs: Arcs, origin: int, destination: int) -> int:
    a, b = advance(start_of(arcs.table), POINT * origin), advance(start_of(arcs.table), POINT * destination)
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    length: Any = np.int64(math.sqrt(np.float32(x * x + y * y + z * z)))
    if arcs.metric == MANHATTAN:
        length = abs(x) + abs(y)
    elif arcs.metric == SPHERE:
        bend = advance(start_of(arcs.second), length >> BEND_BITS)
        length = bend[0] + ((bend[1] - bend[0]) * (length & (1 << BEND_BITS) - 1) >> BEND_BITS)
    return (length + (length >> arcs.margin_shift) + arcs.bias) & arcs.mask


@inline
def arc(arcs: Arcs, origin: int, destination: int) -> int:
    if is_matrix(arcs):
        return wide(start_of(arcs.table)[origin * arcs.locations + destination])
    if destination == 0 and (origin == 0 or not arcs.closed):
        return 0
    return _apart(arcs, origin, destination)


@inline
def prefetch_arcs(arcs: Arcs, location: int) -> None:
    """Those to the locations nearest in number, which are near on the map too."""
    if is_matrix(arcs):
        own = advance(start_of(arcs.table), location * arcs.locations + location)
        for line in range(-2, 3):
            prefetch(advance(own, line * _LINE))


@inline
def detours(arcs: Arcs, location: int, pred: int, anchor: int, succ: int) -> tuple[int, int]:
    """The costs of pred -> location -> anchor and of anchor -> location -> succ."""
    if is_matrix(arcs):
        to = advance(start_of(arcs.table), location * arcs.locations)
        back = advance(start_of(arcs.second), location * arcs.locations)
        # A GPU spares a load where it can. On a CPU the branch would cost more.
        there = to[anchor]
        thence = there if warp() > 1 and not arcs.asymmetric else back[anchor]
        return back[pred] + there, thence + to[succ]
    beside, onward = _apart(arcs, location, anchor), _apart(arcs, location, succ)
    before = _apart(arcs, location, pred) + (beside if anchor | arcs.closed else 0)
    return before, beside + (onward if succ | arcs.closed else 0)


@inline
def detour(arcs: Arcs, location: int, tail: int, head: int) -> tuple[int, int]:
    """The costs of tail -> location and of location -> head. A matrix gives both from the location's rows."""
    if is_matrix(arcs):
        row = location * arcs.locations
        return wide(start_of(arcs.second)[row + tail]), wide(start_of(arcs.table)[row + head])
    return _apart(arcs, location, tail), _apart(arcs, location, head) if head | arcs.closed else 0
