"""What a subclass of a published colony is given, and what is asked of its answers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.published.scored import Scored
from gpuaco.errors import InputError

STRONGEST = 1e30  # pheromone


class Findings(NamedTuple):
    """An iteration's solutions, for `update_pheromone`. `lengths` and `deposits` take each group.

    Attributes:
        iteration: Its number, from 0.
        ants: Each colony's solutions in this iteration.
        leader: The best of those, after any local search.
        best: Each colony's best so far.
        papers_rule: The published update, from a trail to the next.
    """

    iteration: int
    ants: Scored
    leader: Scored
    best: Scored
    papers_rule: Callable[[Any], Any]


def checked_weights(xp: Any, values: Any, shape: tuple[int, ...], source: str) -> Any:
    """As float64 on the device. A kernel's roulette could not take others."""
    if getattr(values, "shape", None) != shape:
        found = getattr(values, "shape", type(values).__name__)
        raise InputError(f"{source} must return an array of the shape {shape}, not {found}")
    values = xp.asarray(values).astype(np.float64)
    if not ((values >= 0) & (values <= STRONGEST)).all():
        raise InputError(f"{source} must return numbers from 0 to {STRONGEST:g}, and no nan")
    return values
