"""The rules that belong to no single stop or vehicle, validated."""

import math
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import ties, validation
from gpuaco.instance.facts import Facts
from gpuaco.instance.validation import show

MEASURES = "duration", "distance", "stops", "load"  # of a route
MOST_SPEED_CHANGES, MOST_LIMITED_DEPOTS = 1000, 60
SLOWEST, FASTEST = 0.01, 100  # factors on a speed
DOUBTS = _NO_SUCH_GOODS, _NEVER_LATE = "No stop has the goods", "No stop can be late"


def validated(given: dict[str, Any], instance: Facts) -> dict[str, Any]:
    """By the names in PLAN_RULES. The instance has its stops' attributes."""
    customers = range(instance.depots, instance.rows)
    lists = {
        name: ties.lists_of_rows(given[name], name, customers, instance.describe)
        for name in ("groups", "together", "in_order")
    }
    rules = {
        "apart": ties.pairs_of_goods(given["apart"]),
        "traffic": _traffic(given["traffic"]),
        "depot_capacity": _depot_capacity(given["depot_capacity"], instance),
        **_balance(given["balance"], given["balance_by"], instance.objective),
    }
    if rules["apart"] and given["goods"] is None:
        raise InputError("apart names kinds of goods, but no stop has one; give goods")
    return lists | rules


def doubts(instance: Facts) -> Iterator[str]:
    """Notes on what is given, and can have no effect."""
    carried = frozenset().union(*(() if instance.goods is None else instance.goods))
    if unknown := sorted({kind for pair in instance.apart for kind in pair} - carried):
        yield f"{_NO_SUCH_GOODS} {', '.join(map(repr, unknown))}, which are to be kept apart."
    is_soft = instance.late_cost is not None or instance.max_late is not None
    if is_soft and not np.isfinite(instance.windows()[instance.depots :, 1]).any():
        yield f"{_NEVER_LATE}, since no stop has a time at which it closes."


def _balance(share: Any, measure: Any, objective: str) -> dict[str, Any]:
    if share is None:
        if measure is not None:
            raise InputError("--balance-by needs --balance SHARE, such as 0.05 for up to 5% more cost")
        return {"balance": None, "balance_by": None}
    number = validation.floats(share, "balance")
    if isinstance(share, bool) or number.ndim or not number >= 0:
        raise InputError(
            f"balance must be a share of the cost, 0 or more, like 0.05, not {reprlib.repr(share)}"
        )
    if objective == "longest":
        raise InputError(
            'balance does not go with the objective "longest", which pays any price for a shorter route'
        )
    by = None if measure is None else validation.choice(measure, "balance_by", MEASURES)
    return {"balance": float(number), "balance_by": by}


def _traffic(given: Any) -> tuple[tuple[float, float], ...]:
    """From the moment 0 on, with only the moments at which the factor changes."""
    entries = list(given.items()) if isinstance(given, dict) else () if given is None else given
    steps = validation.floats(entries, "traffic")
    if not steps.size:
        return ()
    if steps.ndim != 2 or steps.shape[1] != 2:
        raise InputError(
            f"traffic must be moments and factors, like [(0, 1), (420, 0.6)], not {reprlib.repr(given)}"
        )
    if len(steps) > MOST_SPEED_CHANGES:
        raise InputError(f"traffic has {len(steps):,} moments, more than the limit of {MOST_SPEED_CHANGES:,}")
    factors: dict[float, float] = {}
    for moment, factor in steps.tolist():
        if not 0 <= moment <= validation.LARGEST_NUMBER:
            raise InputError(f"a moment in traffic must be 0 or more and finite, not {show(moment)}")
        if not SLOWEST <= factor <= FASTEST:
            raise InputError(f"a factor in traffic must be from {SLOWEST} to {FASTEST}, not {show(factor)}")
        if factors.setdefault(moment, factor) != factor:
            raise InputError(f"traffic has two factors for the moment {show(moment)}")
    changes: list[tuple[float, float]] = []
    for moment, factor in sorted(({0.0: 1.0} | factors).items()):
        if not changes or factor != changes[-1][1]:
            changes.append((moment, factor))
    return () if changes == [(0, 1)] else tuple(changes)


def _depot_capacity(given: Any, instance: Facts) -> np.ndarray | None:
    """[depot, kind of load]."""
    if given is None:
        return None
    array, shape = validation.floats(given, "depot_capacity"), (instance.depots, instance.load_kinds)
    is_flat = array.ndim == 1 and 1 in shape and array.size == math.prod(shape)
    if not (array.shape == shape or is_flat or (array.ndim == 0 and shape[1] == 1)):
        wanted = "a number" if shape[1] == 1 else f"{shape[1]} numbers, one for each kind of load,"
        raise InputError(
            f"depot_capacity needs {wanted} for each of the {shape[0]} depots, not the shape {array.shape}"
        )
    array = np.where(np.isnan(array), math.inf, array).reshape(-1, shape[1]) + np.zeros(shape)
    if array.min() < 0:
        raise InputError(f"depot_capacity must be 0 or more, not {show(array.min())}")
    if (limited := int(np.isfinite(array).any(axis=1).sum())) > MOST_LIMITED_DEPOTS:
        raise InputError(f"{limited:,} depots have a capacity, more than the limit of {MOST_LIMITED_DEPOTS}")
    return array if limited else None
