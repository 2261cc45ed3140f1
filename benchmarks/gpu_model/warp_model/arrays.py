"""The arrays in a launch's arguments, and their place in the interpreter's global memory."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpuaco.kernels.cuda.arguments import flatten

JUNK = 0xA5
_GLOBAL_WINDOW = 1 << 40  # as in simt/job.h
_ALIGNMENT, _SECTOR = 512, 32


def is_scratch(name: str) -> bool:
    """Such an array's contents depend on the number of lanes, and must not matter before a launch."""
    return "work" in name.split(".")


def map_arrays(value: Any, change: Callable[[str, np.ndarray], Any]) -> Any:
    """Nested NamedTuples with `change(name, array)` for each array, called once for one that occurs twice."""
    done: dict[int, Any] = {}

    def visit(name: str, item: Any) -> Any:
        if isinstance(item, tuple):
            names = getattr(item, "_fields", range(len(item)))
            parts = [visit(f"{name}.{key}".lstrip("."), part) for key, part in zip(names, item, strict=True)]
            return getattr(item, "_make", tuple)(parts)
        if not isinstance(item, np.ndarray):
            return item
        if id(item) not in done:
            done[id(item)] = change(name, item)
        return done[id(item)]

    return visit("", value)


def named_arrays(args: Any) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    map_arrays(args, arrays.setdefault)
    return arrays


class GlobalMemory:
    """A copy of the arrays, with junk for scratch, and with gaps between them that catch a stray access."""

    def __init__(self, args: Any) -> None:
        given = named_arrays(args)
        starts = np.cumsum([0, *((array.nbytes // _ALIGNMENT + 2) * _ALIGNMENT for array in given.values())])
        self.bytes = np.full(starts[-1], JUNK, np.uint8)
        self.owners = np.full(starts[-1] // _SECTOR, -1, np.int32)  # each sector's array
        self.arrays: dict[str, np.ndarray] = {}
        on_device = {}
        for number, (name, array) in enumerate(given.items()):
            begin, end = starts[number], starts[number] + array.nbytes
            self.arrays[name] = self.bytes[begin:end].view(array.dtype).reshape(array.shape)
            self.owners[begin // _SECTOR : -(-end // _SECTOR)] = number
            on_device[name] = _on_device(self.arrays[name], begin)
            if not is_scratch(name):
                self.arrays[name][...] = array
        _, self.parameters = flatten(map_arrays(args, lambda name, _: on_device[name]))


def _on_device(array: np.ndarray, start: int) -> Any:
    """What `flatten` asks of a CuPy array."""
    facts = "dtype", "ndim", "flags", "size", "itemsize", "shape", "strides"
    data = SimpleNamespace(ptr=_GLOBAL_WINDOW + start)
    return SimpleNamespace(data=data, **{fact: getattr(array, fact) for fact in facts})
