"""A rich problem's costs and prizes as integers."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.rich.units import Legs
from gpuaco.algorithms.scaling import LONGEST_ARC
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.rich.layout import HORIZON, RATE_BITS, REQUIRED

_HIGHEST_RATE, _HIGHEST_PRICE = 1 << 30, 1 << 40
_TRIPS_FOR_A_MISS = 8  # of the dearest kind, that leaving out a stop without a prize counts as
_AMPLE_PRIZE, _HIGHEST_PRIZE = 64, 4096  # likewise in trips


class Costs(NamedTuple):
    of_kinds: np.ndarray  # FIXED_COST and the two rates
    prizes: np.ndarray  # by row
    scale: float  # integer units in one of the user's
    miss: int  # the prize of a stop that has none


def scale_costs(instance: Instance, fleet: list[Vehicle], legs: Legs) -> Costs:
    fixed = np.array([kind.fixed_cost for kind in fleet])
    rates = np.array([(kind.distance_cost, kind.duration_cost) for kind in fleet])
    rates /= legs.distance_scale, legs.time_scale
    leg = float((rates @ (legs.longest * legs.distance_scale, LONGEST_ARC)).max())
    trip = float(fixed.max() + 2 * leg + rates[:, 1].max() * HORIZON) or 1.0
    prizes = np.zeros(instance.rows) if instance.prizes is None else _moderated(instance.prizes, trip)
    miss = _TRIPS_FOR_A_MISS * (trip + prizes.max())
    bounds = (LONGEST_ARC, leg), (_HIGHEST_RATE >> RATE_BITS, rates.max()), (_HIGHEST_PRICE, miss)
    scale = min(most / value for most, value in bounds if value)
    if scale * (top := rates.max() * (1 << RATE_BITS)) >= 1:
        scale = math.floor(scale * top) / top  # so that the highest rate is exact
    unpriced = round(miss * scale) if instance.allow_unserved else REQUIRED
    return Costs(
        np.rint(np.column_stack([fixed, rates * (1 << RATE_BITS)]) * scale).astype(np.int64),
        np.where(prizes > 0, np.rint(prizes * scale), unpriced).astype(np.int64),
        scale,
        unpriced,
    )


def _moderated(prizes: np.ndarray, trip: float) -> np.ndarray:
    """A prize like 10^12 only says that the stop is worth any trip. The legs must keep their precision."""
    ample, highest = _AMPLE_PRIZE * trip, _HIGHEST_PRIZE * trip
    if prizes.max() <= highest:
        return prizes
    return np.interp(prizes, (0, ample, prizes.max()), (0, ample, highest))
