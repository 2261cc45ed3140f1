"""A rich problem's costs and prizes as integers."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.rich.units import Units
from gpuaco.algorithms.scaling import LONGEST_ARC
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.rich.layout import HORIZON, RATE_BITS, REQUIRED

_FIELDS = "fixed_cost", "distance_cost", "duration_cost", "driving_cost", "service_cost", "overtime_cost"
_HIGHEST_RATE, _HIGHEST_PRICE = 1 << 30, 1 << 40
_TRIPS_FOR_A_MISS = 8  # of the dearest kind, that leaving out a stop without a prize counts as
_AMPLE_PRIZE, _HIGHEST_PRIZE = 64, 4096  # likewise in trips
# Misses that the least difference in priority counts as, and the highest priority at most.
_PRIORITY_STEP, _HIGHEST_PRIORITY = 16, 2048
_DEAREST_CHANGE, _MANY_CHANGES = 16, 512  # trips; and stops whose prices must fit in a route's cost
_DEAREST_DELAY = (
    1 << 14
)  # times the highest other rate. More would leave those no precision, and change no plan.


class Costs(NamedTuple):
    # By their fields' names: each kind's fixed cost, and with RATE_BITS its rates and each row's late cost.
    rates: dict[str, np.ndarray]
    prizes: np.ndarray  # by row; a shipment's are with its pickup
    scale: float  # integer units in one of the user's
    miss: int  # the least prize of a stop that has none


def scale_costs(instance: Instance, fleet: list[Vehicle], units: Units) -> Costs:
    given = np.array([[getattr(kind, name) for name in _FIELDS] for kind in fleet])
    fixed, rates = given[:, 0], given[:, 1:]
    rates /= units.distance_scale, *[units.time_scale] * 4
    late = (
        (0 if instance.late_cost is None else instance.late_cost) * (instance.leeway > 0) / units.time_scale
    )
    if usual := rates[:, :-1].max():
        late, rates[:, -1] = (np.minimum(own, usual * _DEAREST_DELAY) for own in (late, rates[:, -1]))
    extremes = units.longest * units.distance_scale, LONGEST_ARC, units.slowest, units.longest_stay
    leg, highest = float((rates[:, :-1] @ extremes).max()), max(rates.max(), late.max())
    delay = (late.max() + rates[:, -1].max()) * instance.optional().any()
    trip = float(fixed.max() + 2 * leg + (rates[:, 1].max() + delay) * HORIZON) or 1.0
    situation = instance.situation
    change = min(situation.change_cost, _DEAREST_CHANGE * trip) if situation else 0.0
    trip += change
    prizes = np.zeros(instance.rows) if instance.prizes is None else _moderated(instance.prizes, trip)
    prizes = instance.over_groups(prizes)
    miss = _TRIPS_FOR_A_MISS * (trip + prizes.max())
    misses = _for_shipments(instance, instance.over_groups(_misses(instance)))
    bounds = (
        (LONGEST_ARC, leg),
        (_HIGHEST_RATE >> RATE_BITS, highest),
        (_HIGHEST_PRICE / max(instance.customers, _MANY_CHANGES), change),
        (_HIGHEST_PRICE, miss * misses.max()),
    )
    scale = min(most / value for most, value in bounds if value)
    if scale * (top := highest * (1 << RATE_BITS)) >= 1:
        scale = math.floor(scale * top) / top  # so that the highest rate is exact
    unpriced = round(miss * scale) if instance.allow_unserved else REQUIRED
    forfeits = np.rint(misses * unpriced) if instance.allow_unserved else (misses > 0) * REQUIRED
    whole = np.rint(np.column_stack([fixed, rates * (1 << RATE_BITS)]) * scale).astype(np.int64)
    prizes = np.where(instance.has_prize(), np.rint(_for_shipments(instance, prizes) * scale), forfeits)
    for row in situation.kept if situation else ():
        prizes[row] = REQUIRED * (misses[row] > 0)
    for rows in (own for own in map(list, instance.bundles) if prizes[own].max() == REQUIRED):
        prizes[rows] = REQUIRED * (misses[rows] > 0)
    by_name = dict(zip(_FIELDS, whole.T, strict=True)) | {
        "late_cost": np.ceil(late * scale * (1 << RATE_BITS)),
        "change_cost": np.full(len(fleet), math.ceil(change * scale)),
    }
    return Costs(by_name, prizes.astype(np.int64), scale, unpriced)


def _misses(instance: Instance) -> np.ndarray:
    """How many each row counts as, while it is unserved."""
    if instance.priorities is None or not instance.allow_unserved:
        return np.ones(instance.rows)
    step = np.diff(np.unique(instance.priorities)).min()
    return np.asarray(
        1 + instance.priorities * min(_PRIORITY_STEP / step, _HIGHEST_PRIORITY / instance.priorities.max())
    )


def _for_shipments(instance: Instance, values: np.ndarray) -> np.ndarray:
    values = values.copy()
    for pickup, delivery, _ in instance.shipments:
        values[pickup], values[delivery] = values[pickup] + values[delivery], 0
    return values


def _moderated(prizes: np.ndarray, trip: float) -> np.ndarray:
    """A prize like 10^12 only says that the stop is worth any trip. The legs must keep their precision."""
    ample, highest = _AMPLE_PRIZE * trip, _HIGHEST_PRIZE * trip
    if prizes.max() <= highest:
        return prizes
    return np.interp(prizes, (0, ample, prizes.max()), (0, ample, highest))
