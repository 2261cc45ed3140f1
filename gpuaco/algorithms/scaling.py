"""The user's numbers as integers, which add up alike on every device.

Scales come from the data, so the unit does not matter. Where a limit applies, the integers are either
exact or rounded against the plan, so that what fits in them also fits in the user's own numbers.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpuaco.instance import Instance
from gpuaco.kernels.focused.layout import FORBIDDEN_ARC

LONGEST_ARC = 1 << 28
LARGEST_CAPACITY = 1 << 24
NO_LIMIT = 1 << 60
_FINEST_TYPICAL_ARC = 1 << 10
FLOAT_NOISE = 1e-13


class Loads(NamedTuple):
    demands: np.ndarray  # int32, the depot in row 0
    capacity: int  # at most LARGEST_CAPACITY; 1, with zero demands, where everything fits in one vehicle


class Lengths(NamedTuple):
    arcs: np.ndarray  # int32 [from, to], the depot in row 0; the way back is free on open routes
    services: np.ndarray  # int32; zeros without a length limit
    max_length: int  # NO_LIMIT without one
    scale: float  # integer units in one of the user's


def scale_loads(instance: Instance) -> Loads:
    shares = instance.demands / instance.capacity if instance.capacity else instance.demands
    if shares.sum() <= 1:
        return Loads(np.zeros(len(shares), np.int32), 1)
    whole = np.append(instance.demands, instance.capacity)
    if whole.max() <= LARGEST_CAPACITY and ((loads := whole.astype(np.int32)) == whole).all():
        loads //= np.gcd.reduce(loads)  # far quicker than what follows
        return Loads(loads[:-1], int(loads[-1]))
    if steps := common_denominator(shares, LARGEST_CAPACITY):
        return Loads(np.rint(shares * steps).astype(np.int32), steps)
    demands = np.minimum(np.ceil(shares * LARGEST_CAPACITY), LARGEST_CAPACITY)
    return Loads(demands.astype(np.int32), LARGEST_CAPACITY)


def scale_lengths(instance: Instance) -> Lengths:
    """All arcs as a dense matrix."""
    nodes = np.arange(instance.customers + 1)
    real = np.array(instance.distance(nodes[:, None], nodes[None, :]), dtype=np.float64)
    np.fill_diagonal(real, 0)
    if instance.open:
        real[:, 0] = 0
    if math.isfinite(instance.max_length):
        real[real > instance.max_length * (1 + 1e-9)] = np.inf
    allowed = np.isfinite(real)
    longest = float(real.max(where=allowed, initial=0))
    if instance.max_length < (longest + instance.service_times.max()) * (instance.customers + 1):
        return _limited_lengths(instance, real, allowed, longest)
    # A forbidden arc must outweigh any detour, so the others leave it more room.
    top = LONGEST_ARC if allowed.all() else LONGEST_ARC >> 8
    reference = _longest_linear_arc(real, longest, top) or 1.0
    with np.errstate(over="ignore"):
        real /= reference
    if longest > reference:
        outliers = allowed & (real > 1)
        real[outliers] = np.minimum(1 + np.log(real[outliers]), 0.5 * FORBIDDEN_ARC / top)
    arcs = np.where(allowed, np.rint(real * top), FORBIDDEN_ARC).astype(np.int32)
    return Lengths(arcs, np.zeros(len(nodes), np.int32), NO_LIMIT, top / reference)


def _longest_linear_arc(real: np.ndarray, longest: float, top: int) -> float:
    """Matrices often mark unwanted arcs with a huge number, which must not flatten all the others."""
    positive = np.where(real > 0, real, np.inf)
    shortest = np.concatenate([positive.min(axis=0), positive.min(axis=1)])
    shortest = shortest[np.isfinite(shortest)]
    if not len(shortest):
        return longest
    return min(longest, max(float(np.median(shortest)) * (top / _FINEST_TYPICAL_ARC), float(shortest.max())))


def _limited_lengths(instance: Instance, real: np.ndarray, allowed: np.ndarray, longest: float) -> Lengths:
    reference = max(longest, float(instance.service_times.max()))
    real = np.where(allowed, real, 0) / reference
    services, limit = instance.service_times / reference, instance.max_length / reference
    steps = common_denominator(np.concatenate([services, real.ravel()]), LARGEST_CAPACITY)
    top = LONGEST_ARC if allowed.all() else int(max(LONGEST_ARC / max(limit, 1), LONGEST_ARC >> 8))
    top, whole = (max(top // steps, 1) * steps, np.rint) if steps else (top, np.ceil)
    arcs = np.where(allowed, whole(real * top), FORBIDDEN_ARC).astype(np.int32)
    services = whole(services * top).astype(np.int32)
    max_length = int(limit * top * (1 + FLOAT_NOISE))
    # Rounding up must not put a customer out of reach whose round trip just meets the limit.
    alone = arcs[0].astype(np.int64) + arcs[:, 0] + services
    max_length = int(alone.max(where=alone <= max_length + 3, initial=max_length))
    return Lengths(arcs, services, max_length, top / reference)


def common_denominator(shares: np.ndarray, largest: int) -> int | None:
    """The least number, up to `largest`, that makes every share whole."""
    steps = 1
    for values in (shares[:: len(shares) // 1000 + 1], shares):  # a sample settles most cases
        while (uneven := np.abs(values * steps - np.rint(values * steps)) > FLOAT_NOISE * steps).any():
            factor = Fraction(values[uneven.argmax()] * steps).limit_denominator(largest // steps).denominator
            if factor == 1:
                return None
            steps *= factor
    return steps
