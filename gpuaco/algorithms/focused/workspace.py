"""How a colony becomes a block: its lanes, how many run at once, and where each of its tables lies."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuaco.devices.base import STATIC_SHARED_BYTES, Device
from gpuaco.errors import InputError
from gpuaco.kernels.focused.colony.rounds import RICH_SEARCH, SEARCH
from gpuaco.kernels.focused.colony.steps import table_words
from gpuaco.kernels.focused.layout import Knobs, Tables
from gpuaco.kernels.focused.plain.layout import Problem
from gpuaco.kernels.lanes import WARP
from gpuaco.kernels.runtime import Kernel

_USABLE_MEMORY = 0.6  # of what is free
_LINE = 32  # words; tables start on a line of memory, which also keeps two CPU threads' rows apart
_SHAREABLE = Tables._fields[: Tables._fields.index("entries")]
_RESERVED_SHARED_BYTES = 1024  # that the system adds to each block's


class Block(NamedTuple):
    lanes: int
    offsets: Tables
    sizes: Tables
    shared_words: int  # the tables that start below this are in shared memory
    words: int


class Part(NamedTuple):
    problem: Any
    size: int  # the most customers
    slots: int  # and routes


def kernel_for(kind: type) -> Kernel:
    """By the class of the problem."""
    return SEARCH if kind is Problem else RICH_SEARCH


def seats(device: Device, problem: Any, ants: int) -> int:
    """How many colonies run at once."""
    return seats_of(device, kernel_for(type(problem)), ants)


def seats_of(device: Device, kernel: Kernel, ants: int) -> int:
    most = kernel.most_lanes
    return device.multiprocessors.number * (most // _lanes(device, most, ants)) or device.width


def colonies_in_memory(device: Device, words: int, wanted: int | None = None) -> int:
    """How many of that size fit. More than that are refused."""
    room = max(int(_USABLE_MEMORY * device.free_memory()) // (4 * words), 1)
    if (wanted or 0) > room:
        raise InputError(f"{wanted:,} colonies do not fit in the free memory, which holds {room:,}")
    return room


def lay_out(device: Device, problem: Any, knobs: Knobs, colonies: int, size: int, slots: int) -> Block:
    """For parts of up to `size` customers and `slots` routes."""
    return lay_out_all(device, [Part(problem, size, slots)], knobs, colonies)


def lay_out_all(device: Device, parts: Sequence[Part], knobs: Knobs, colonies: int) -> Block:
    """With room for any of the parts. Shared memory goes to the most read tables."""
    most = kernel_for(type(parts[0].problem)).most_lanes
    lanes = _lanes(device, most, knobs.ants)
    needs = Tables(*map(max, zip(*(table_words(*part, knobs, lanes) for part in parts), strict=True)))
    lengths = {name: math.ceil(words / _LINE) * _LINE for name, words in needs._asdict().items()}
    room = _shared_room(device, most // lanes, colonies)
    offsets: dict[str, int] = {}
    end = 0
    for name in _SHAREABLE:
        if end + lengths[name] <= room:
            offsets[name], end = end, end + lengths[name]
    shared_words = end
    for name in lengths:
        if name not in offsets:
            offsets[name], end = end, end + lengths[name]
    return Block(lanes, Tables(**offsets), needs, shared_words, end + _LINE)


def _lanes(device: Device, most: int, ants: int) -> int:
    """Whole warps on a GPU. In the widest rounds each lane runs several ants."""
    return math.ceil(ants / math.ceil(ants / most) / WARP) * WARP if device.is_gpu else 1


def _shared_room(device: Device, resident: int, colonies: int) -> int:
    """The words that a block may take without keeping another off its multiprocessor."""
    multiprocessors = device.multiprocessors
    if not multiprocessors.shared_bytes:
        return 0
    together = min(resident, math.ceil(colonies / multiprocessors.number))
    share = multiprocessors.shared_bytes // together // 256 * 256
    share -= _RESERVED_SHARED_BYTES + STATIC_SHARED_BYTES
    return min(share, multiprocessors.block_shared_bytes) // 4
