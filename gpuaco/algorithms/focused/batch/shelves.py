"""Many problems' arrays end to end, with the table from which a kernel reads each one's own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.devices.base import Device

_BLOCKS_FOR_A_THREAD = 4


class Slices(NamedTuple):
    """An array for each problem."""

    items: Any  # of all, on the device
    places: np.ndarray  # where each begins
    shapes: np.ndarray  # [problem, axis]

    @staticmethod
    def of(device: Device, arrays: Sequence[np.ndarray]) -> "Slices":
        shapes = np.array([array.shape for array in arrays])
        return Slices(device.upload(np.concatenate(arrays, axis=None)), _ends(shapes)[:-1], shapes)

    @staticmethod
    def empty(device: Device, *axes: Any) -> "Slices":
        shapes = np.column_stack(np.broadcast_arrays(*axes))
        return Slices(device.xp.empty(int(_ends(shapes)[-1]), np.int32), _ends(shapes)[:-1], shapes)


def _ends(shapes: np.ndarray) -> np.ndarray:
    return np.append(0, shapes.prod(axis=1).cumsum())


def gathered(device: Device, values: Sequence[Any]) -> Any:
    """From a NamedTuple for each problem, one of Slices and of columns of numbers."""
    if isinstance(first := values[0], tuple):
        return getattr(first, "_make", tuple)([gathered(device, each) for each in zip(*values, strict=True)])
    return Slices.of(device, values) if isinstance(first, np.ndarray) else np.array(values, np.int64)


def shelve(fields: Any, problems: int) -> tuple[Any, np.ndarray]:
    """What all blocks share, and each one's row, as kernels/focused/batch/shelving.py reads them."""
    columns: list[Any] = []

    def common(field: Any) -> Any:
        if isinstance(field, Slices):
            columns.extend((field.places, *field.shapes.T))
            return field.items.reshape(-1, *[1] * (field.shapes.shape[1] - 1))
        if isinstance(field, tuple):
            return getattr(field, "_make", tuple)(map(common, field))
        columns.append(field)
        return 0

    whole, rows = common(fields), np.empty((problems, len(columns)), np.int64)
    for number, column in enumerate(columns):
        rows[:, number] = column
    return whole, rows


def blocks_for(device: Device, items: int) -> int:
    return items if device.is_gpu else min(items, 1 + _BLOCKS_FOR_A_THREAD * (device.width - 1))
