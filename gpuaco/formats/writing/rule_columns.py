"""The columns for soft windows, overtime, rides, goods and the ties between stops.

A record has only those that say something of it.
"""

import math
from typing import Any

from gpuaco.cpu_reference.journey import Journey
from gpuaco.instance import Instance
from gpuaco.plan.checked import lateness


def rule_columns(instance: Instance) -> list[str]:
    if not instance.features:
        return []
    is_present = {
        "late": has_soft_windows(instance),
        "overtime": has_overtime(instance),
        "ride": instance.max_ride is not None,
        "max_ride": instance.max_ride is not None,
        "max_load": any(own.max_load for kind in instance.fleet for own in kind.breaks),
        "goods": instance.goods is not None,
        "position": instance.positions is not None,
        "group": instance.groups,
        "together": instance.bundles,
        "after": instance.in_order,
    }
    return [name for name, present in is_present.items() if present]


def has_soft_windows(instance: Instance) -> bool:
    return bool(instance.features and instance.leeway.any())


def has_overtime(instance: Instance) -> bool:
    return any(kind.overtime for kind in instance.fleet)


def of_stop(instance: Instance, row: int) -> dict[str, Any]:
    """What holds for it in any plan. Stops with the same `group`, or the same `together`, belong to one."""
    record = {
        "goods": instance.goods is not None and ", ".join(sorted(instance.goods[row])),
        "position": instance.positions is not None and instance.positions[row],
        "group": instance.groups and int(instance.group_numbers[row]),
        "together": instance.bundles and int(instance.bundle_numbers[row]),
        "after": instance.in_order
        and ", ".join(instance.ids[own] for own in instance.predecessors.get(row, ())),
    }
    limit = math.inf if instance.max_ride is None else float(instance.max_ride[row])
    given = {name: value for name, value in record.items() if value}
    return given | ({"max_ride": limit} if limit < math.inf else {})


def of_visits(instance: Instance, journey: Journey, columns: list[str]) -> list[dict[str, float]]:
    """A ride stands at its delivery, and the route's overtime at its last visit."""
    records = [{"late": late} if "late" in columns else {} for late in lateness(instance, journey)]
    for place, ride in rides(journey).items():
        records[place]["ride"] = ride
    if "overtime" in columns and records:
        records[-1]["overtime"] = journey.overtime
    return records


def rides(journey: Journey) -> dict[int, float]:
    """Those that have a limit, by their deliveries' places on the route."""
    visits = journey.visits
    return {last: visits[last].start - visits[first].departure for first, last, _ in journey.rides}
