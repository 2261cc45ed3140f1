"""What `--set` can change in `focused`. docs/focused.md explains each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gpuaco.algorithms.parameters import parameter, read_parameters
from gpuaco.kernels.focused.layout import CANDIDATES, CHANCE, MAX_REMOVED, MOST_ANTS, Knobs

NARROW_ROUND = 32  # ants
MOST_RACED = 1500  # customers; a larger instance has few starts or one, so its shape must be right
DEEP_ROUTE = 26  # customers; the longest mean route on which deep ants beat plain ones
NOT_FOR_DEEP_ANTS = "parameter deep needs a plain problem whose routes cost the same both ways"
_DEEP_DEFAULTS = {"deep": 1, "exchange": 0.5, "string": 3, "anchors": 9, "broken": 0.02, "loose": 0}
_DEEP_HEAT = 1.7  # times a plain ant's, since a local optimum is judged
_FEW_AND_MANY_STOPS, _PRICES = (5, 10), (8, 3.5)


def deep_defaults(route_size: float, hot: float) -> dict[str, float]:
    """Among few customers an overload soon saves a whole trip, so it must cost more."""
    price = float(np.interp(route_size, _FEW_AND_MANY_STOPS, _PRICES))
    return _DEEP_DEFAULTS | {"price": price, "hot": _DEEP_HEAT * hot}


def crowding(ants: int) -> float:
    """How much a wide round raises the temperatures, and lowers the share of exchanges.

    Where patches clash the best one wins, which cools a search, and few exchanges fit into one round.
    """
    return math.pow(max(ants / NARROW_ROUND, 1), 1 / 6)


@dataclass(frozen=True)
class Parameters:
    rounds: int = parameter(200, 1, 2000)
    ants: int | None = parameter(None, 1, MOST_ANTS, whole=True)
    hot: float = parameter(1.0, 0.001, 100)
    cold: float = parameter(0.12, 0.001, 100)
    exchange: float = parameter(0.7, 0, 1)
    removed: int = parameter(8, 1, MAX_REMOVED)
    string: int = parameter(5, 1, MAX_REMOVED)
    anchors: int = parameter(6, 1, CANDIDATES)
    broken: float = parameter(0.5, 0.01, 100)
    loose: float = parameter(0.4, 0, 1)
    evict: float = parameter(0.6, 0, 1)
    walk: int = parameter(16, 0, 1000)
    local: float = parameter(0.75, 0, 1)
    trail: float = parameter(1.0, 0, 1)
    trust: float = parameter(1.5, 0, 100)
    evaporation: float = parameter(0.05, 0.001, 1)
    disturbance: float = parameter(0.3, 0, 1)
    starts: int | None = parameter(None, 1, 10_000, whole=True)
    survivors: int | None = parameter(None, 1, 10_000, whole=True)
    race: float = parameter(0.2, 0.01, 1)
    part: int = parameter(MOST_RACED, 10, 1e9)
    team: int | None = parameter(None, 1, 10_000, whole=True)
    deal: int = parameter(12, 1, 2000)
    graft: float | None = parameter(None, 0, 0.9)
    branches: int | None = parameter(None, 2, 10_000, whole=True)
    halves: int = parameter(1, 0, 1)
    recombine: int = parameter(1, 0, 1)
    crossover: int = parameter(1, 0, 1)
    deep: int | None = parameter(None, 0, 1, whole=True)
    price: float = parameter(3.5, 0.01, 100)
    host: int = parameter(1, 0, 1)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        return read_parameters(cls, given)

    def knobs(self, ants: int, broken: float | None = None) -> Knobs:
        """`broken` is an iteration's own target, in place of the last one."""
        return Knobs(
            ants,
            round(self.exchange / crowding(ants) * CHANCE),
            self.removed,
            self.string,
            self.anchors,
            round((broken or self.broken) * CHANCE),
            round(self.evict * CHANCE),
            self.walk,
            round(self.local * CHANCE),
            round(self.price * CHANCE),
        )
