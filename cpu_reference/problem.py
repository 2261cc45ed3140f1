"""What the checker reads of an instance."""

import math
from collections.abc import Sequence
from typing import Any

# A gpuaco.Instance, whose first rows are depots, and a gpuaco.Vehicle. The checker may import neither.
Problem = Any
Vehicle = Any

TOLERANCE = 1e-9  # relative, on every limit: 0.1 + 0.2 fits in 0.3
Windows = Sequence[tuple[float, float]]  # in order


class Breach(str):
    """A violation in words, which also has a code, an amount past the limit, and the rows concerned."""

    code: str
    amount: float
    rows: tuple[int, ...]

    def __new__(cls, words: str, code: str, amount: float = 0.0, *rows: int) -> "Breach":
        breach = super().__new__(cls, words)
        breach.code, breach.amount, breach.rows = code, float(amount), rows
        return breach


def exceeds(value: float, limit: float) -> bool:
    return value > limit * (1 + TOLERANCE)


def windows_at(problem: Problem, row: int) -> Windows:
    if problem.time_windows is None:
        return [(0.0, math.inf)]
    return problem.several_windows.get(row) or [tuple(problem.time_windows[row].tolist())]


def too_late(problem: Problem, time: float, deadline: float, words: str) -> str:
    return f"at {problem.time(time)}, {time - deadline:.6g} after {words} {problem.time(deadline)}"
