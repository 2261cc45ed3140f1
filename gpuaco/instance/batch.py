"""Many instances as arrays, with the instance in the first axis."""

import operator
from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.instance import validation
from gpuaco.instance.arguments import Arguments
from gpuaco.instance.building import Instance
from gpuaco.instance.fields import RICH_STOP_FIELDS

_MATRICES = "distances", "durations"
_BY_ROW = "coordinates", *_MATRICES, "demands", "service_time", *RICH_STOP_FIELDS.keys() - {"skills"}
_BY_INSTANCE = "capacity", "max_length", "vehicles", "speed"
_SHAPES = {"coordinates": "[instance, row, 2]"} | dict.fromkeys(_MATRICES, "[instance, row, row]")


class Batch:
    """Instances for `solve_many`, from arrays of NumPy, PyTorch, JAX, CuPy or anything else with DLPack.

    It takes the arguments of `Instance`. Those with numbers for each row, and `capacity`, `max_length`,
    `vehicles` and `speed`, have the instance as their first axis, unless they are one number for all. The
    others hold for every instance. Only the shapes are checked here; `batch[k]` makes and validates one.

    Args:
        rows: How many rows each instance uses, the depot's included. The others are padding. Default: all.
    """

    def __init__(self, *, rows: ArrayLike | None = None, **arguments: Unpack[Arguments]) -> None:
        if unknown := arguments.keys() - Arguments.__annotations__.keys():
            raise InputError(
                f"a batch has no argument {min(unknown)!r}; it has those of an Instance, and rows"
            )
        self._common: dict[str, Any] = {name: value for name, value in arguments.items() if value is not None}
        self._own: dict[str, Any] = {}
        for name in (name for name in (*_BY_ROW, *_BY_INSTANCE) if name in self._common):
            array = self._common[name] = validation.numbers(self._common[name], name)
            if array.ndim or name in _SHAPES:
                self._own[name] = self._common.pop(name)
        self.rows = self._checked_rows(rows)
        self._model: Instance | None = None  # the last one made, if the next may differ only in its stops

    def _checked_rows(self, given: ArrayLike | None) -> np.ndarray:
        if not (geometry := [name for name in _SHAPES if name in self._own]):
            raise InputError("a batch needs coordinates or distances")
        for name in geometry:
            shape = self._own[name].shape
            if len(shape) != 3 or shape[2] != (shape[1] if name in _MATRICES else 2):
                raise InputError(f"{name} must have the shape {_SHAPES[name]}, not {shape}")
        count, most = self._own[geometry[0]].shape[:2]
        for name, array in self._own.items():
            wanted = (count, most) if name in _BY_ROW else (count,)
            if array.shape[: len(wanted)] != wanted:
                hint = "; row 0 is the depot's" * (array.shape[:2] == (count, most - 1))
                raise InputError(f"the shape of {name} must begin with {wanted}, but is {array.shape}{hint}")
        rows = validation.floats(most if given is None else given, "rows")
        if rows.shape not in ((), (count,)) or not np.isin(rows, np.arange(1, most + 1)).all():
            raise InputError(
                f"rows must be a whole number from 1 to {most} for each of the {count} instances"
            )
        return np.broadcast_to(rows.astype(np.int64), count)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, number: int) -> Instance:
        used, own = slice(self.rows[operator.index(number)]), dict[str, Any]()
        for name, array in self._own.items():
            own[name] = array[(number, *[used] * ((name in _BY_ROW) + (name in _MATRICES)))]
        if (model := self._model) is not None and model.rows == used.stop:
            return model.with_stops(own["coordinates"], own["demands"], own.get("capacity", model.capacity))
        instance = Instance(**self._common, **own)
        is_usual = own.keys() - {"capacity"} == {"coordinates", "demands"} and own["demands"].ndim == 1
        if is_usual and not (instance.features or "fleet" in self._common or np.ndim(own.get("capacity", 0))):
            self._model = instance
        return instance

    def __iter__(self) -> Iterator[Instance]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"Batch({len(self)} instances of up to {self.rows.max(initial=0)} rows)"
