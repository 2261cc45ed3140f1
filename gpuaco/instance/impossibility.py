"""Quick proofs that an instance has no solution. Where there is no proof, the search gets its chance."""

import itertools
import math
from typing import Any

import numpy as np

from gpuaco.errors import MOST_NAMED, InputError, StopError
from gpuaco.instance.contradictions import refuse_contradictions, refuse_overtaxed
from gpuaco.instance.facts import Facts
from gpuaco.instance.paths import LOST_BY_ROUNDING, MOST_CUSTOMERS_FOR_PATHS, shortest_paths
from gpuaco.instance.unservable import find_unservable
from gpuaco.instance.validation import SLACK, show

_REMEDY = "--allow-unserved plans the rest"


def refuse_impossible(instance: Facts) -> dict[int, str]:
    """Returns the optional stops that no vehicle can serve, each with the reason."""
    if instance.features:
        refuse_contradictions(instance)
        unservable = _require_vehicles(_at_best(instance))
        refuse_overtaxed(instance, unservable)
        _require_total_room(instance)
        spares = (own for own in instance.groups if not all(row in unservable for row in own))
        return {row: unservable[row] for row in sorted(unservable.keys() - itertools.chain(*spares))}
    _require_room(instance)
    _require_reach(instance)
    if instance.vehicles is not None:
        _require_fleet(instance, instance.vehicles)
    return {}


def _at_best(instance: Facts) -> Facts:
    """With all the lateness and overtime that is allowed, and at the day's highest speeds."""
    instance = instance.at_the_limits()
    if not instance.traffic:
        return instance
    factor = max(factor for _, factor in instance.traffic)

    def faster(roads: Any) -> dict[str, Any]:
        durations = None if roads.durations is None else roads.durations / factor
        return {"durations": durations, "speed": roads.speed * factor}

    profiles = {name: roads._replace(**faster(roads)) for name, roads in instance.profiles.items()}
    return instance.view(**faster(instance), profiles=profiles)


def _require_vehicles(instance: Facts) -> dict[int, str]:
    unservable, optional = find_unservable(instance), instance.optional()
    required = np.array([row for row in unservable if not optional[row]])
    if len(required):
        rows = required[:MOST_NAMED].tolist()
        reasons = [f"{instance.describe(row)} {unservable[row]}" for row in rows]
        reasons[-1] += f"{_others(required[len(rows) - 1 :])}; {_REMEDY}"
        error = StopError(*reasons, code="impossible")
        error.rows = tuple(rows)
        raise error
    if instance.backhauls_last and instance.pickups is not None:
        collects = instance.collects()
        if collects[instance.depots :].all() and not optional[collects].all():
            raise _impossible(
                "every stop is a pickup, but with backhauls last a route begins with a delivery"
            )
    return unservable


def _require_total_room(instance: Facts) -> None:
    required, most = ~instance.optional(), min(instance.vehicles or math.inf, instance.customers)
    required[: instance.depots] = False
    counts = np.array([min(most, most if kind.count is None else kind.count) for kind in instance.fleet])
    rooms = np.array(
        [
            [*kind.room(instance.load_kinds) * min(kind.most_trips, instance.rows), kind.max_stops]
            for kind in instance.fleet
        ]
    )
    totals = [("number of stops", float(required.sum()), rooms[:, -1])]
    for noun, loads in (("total demand", instance.demands), ("total pickup", instance.pickups)):
        if loads is not None:
            sums = np.atleast_1d(loads[required].sum(axis=0))
            totals += [(noun, float(total), rooms[:, kind]) for kind, total in enumerate(sums)]
    for noun, total, room in totals:
        largest = np.argsort(-room)
        used = np.diff(np.minimum(np.cumsum(counts[largest]), most), prepend=0)
        if total > (held := float(room[largest][used > 0] @ used[used > 0])) * SLACK:
            raise _impossible(
                f"the {noun} of {show(total)} does not fit in the fleet, which takes {show(held)} in all; "
                "--allow-unserved serves as many stops as fit"
            )


def _impossible(proof: str) -> InputError:
    return InputError(proof, code="impossible")


def _others(rows: np.ndarray) -> str:
    return f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""


def _require_room(instance: Facts) -> None:
    heavy = np.flatnonzero(instance.demands > instance.capacity * SLACK)
    if len(heavy):
        raise _impossible(
            f"{instance.describe(heavy[0])} has a demand of {show(instance.demands[heavy[0]])}, "
            f"more than the capacity of {show(instance.capacity)}{_others(heavy)}"
        )


def _require_fleet(instance: Facts, vehicles: int) -> None:
    fleet = f"a fleet of {vehicles} vehicle{'s' * (vehicles != 1)}"
    room = instance.capacity * SLACK
    total = float(instance.demands.sum())
    if total > room * vehicles:
        raise _impossible(
            f"the total demand of {show(total)} does not fit in {fleet} with a capacity of "
            f"{show(instance.capacity)}; it takes at least {math.ceil(total / room)}, or --allow-unserved"
        )
    bulky = int((instance.demands > room / 2).sum())
    if bulky > vehicles:
        raise _impossible(
            f"{fleet} is too small: {bulky} customers each fill more than half of the capacity of "
            f"{show(instance.capacity)}, so no two of them can share a vehicle"
        )
    service = float(instance.service_times.sum())
    if service > instance.max_length * SLACK * vehicles:
        raise _impossible(
            f"the total service time of {show(service)} does not fit in {fleet} with a length limit of "
            f"{show(instance.max_length)}"
        )


def _require_reach(instance: Facts) -> None:
    if instance.distances is None and math.isinf(instance.max_length):
        return
    rows = np.arange(instance.customers + 1)
    limit = min(instance.max_length * SLACK, np.finfo(float).max)
    out = instance.distance(0, rows)
    back = np.zeros(len(rows)) if instance.open else instance.distance(rows, 0)
    if (out + instance.service_times + back <= limit).all():
        return
    # Without the triangle inequality, the way past other customers can beat the direct one.
    saving = 0.0
    lost = LOST_BY_ROUNDING.get(instance.rounding, 0.0)
    if instance.distances is not None or (lost and instance.customers <= MOST_CUSTOMERS_FOR_PATHS):
        out = shortest_paths(instance.distance, instance.service_times, 0, outward=True)
        back = (
            back
            if instance.open
            else shortest_paths(instance.distance, instance.service_times, 0, outward=False)
        )
    elif lost:
        stops = np.searchsorted(np.sort(instance.demands).cumsum(), instance.capacity * SLACK, "right")
        saving = 2 * lost + float(stops) * max(lost - instance.service_times[1:].min(), 0)
    for paths, fault in ((out, "cannot be reached from"), (back, "has no way back to")):
        if len(cut_off := np.flatnonzero(np.isinf(paths))):
            raise _impossible(
                f"{instance.describe(cut_off[0])} {fault} the depot: "
                f"every path has an arc of infinite length{_others(cut_off)}"
            )
    trips = out + instance.service_times + back
    if len(far := np.flatnonzero(trips - saving > limit)):
        trip = "the trip there" if instance.open else "the round trip"
        service = ", service included" if instance.service_times.any() else ""
        raise _impossible(
            f"{instance.describe(far[0])} is too far away for the length limit of "
            f"{show(instance.max_length)}: {trip} takes {show(trips[far[0]])}{service}{_others(far)}"
        )
