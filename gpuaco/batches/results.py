"""What `solve_many` reports, while it runs and at its end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from gpuaco.errors import InputError
from gpuaco.result import Result


@dataclass(frozen=True, kw_only=True)
class BatchProgress:
    """How far `solve_many` has come.

    Attributes:
        done: The instances that have their result or their error.
        total: All instances.
        seconds: Wall time so far, without compiling.
        fraction: The share of the work or of the time that is spent.
    """

    done: int
    total: int
    seconds: float
    fraction: float


@dataclass(frozen=True, eq=False, repr=False)
class Results(Sequence[Result | Any]):
    """A `Result` for each instance, in their order. It is None for a bad one, and for one not yet begun.

    Attributes:
        errors: The `InputError` of each bad instance, by its number.
        stopped_by: "time_limit", "iterations", "callback", "interrupt" or "error".
        seconds: Wall time, without compiling.
        notes: Warnings about the whole batch.
    """

    _results: list[Result | None]
    errors: dict[int, InputError]
    stopped_by: str
    seconds: float
    notes: tuple[str, ...]

    @cached_property
    def costs(self) -> np.ndarray:
        """The checker's, feasible or not; nan without a result."""
        return np.array([each.cost if each else np.nan for each in self._results], float)

    @cached_property
    def feasible(self) -> np.ndarray:
        """For each instance, whether it has a result in which the checker found no violation."""
        return np.array([bool(each and each.feasible) for each in self._results], bool)

    def __len__(self) -> int:
        return len(self._results)

    # With Any for None, a program whose instances are all sound need not test each.
    @overload
    def __getitem__(self, number: int) -> Result | Any: ...
    @overload
    def __getitem__(self, number: slice) -> list[Result | Any]: ...
    def __getitem__(self, number: int | slice) -> Any:
        return self._results[number]

    def __repr__(self) -> str:
        counts = f"{len(self)} instances, {self.feasible.sum()} feasible, {len(self.errors)} bad"
        return f"Results({counts}, stopped_by={self.stopped_by!r})"
