"""What tells one instance from another in a checkpoint."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fields import RICH_STOP_FIELDS, VEHICLE_FIELDS
from gpuaco.instance.fleet import is_set

# Stored checkpoints hold digests of exactly these, set or not, so neither list may change. Any other field
# has a digest of its own, and only where it is set.
_OF_STOPS_IN_VERSION_2 = "time_windows release_times pickups prizes skills setup_times priorities"
_OF_VEHICLES_IN_VERSION_2 = (
    "name count capacity skills start end shift max_duration max_distance max_stops fixed_cost distance_cost "
    "duration_cost reloads max_reloads breaks profile max_driving driving_cost service_cost"
)
RULE_ON_BREAKS = "vehicles' all breaks"


def digests(instance: Instance) -> dict[str, str]:
    """By the words that a refusal uses. The instance's name and ids have none."""
    places = instance.coordinates if instance.distances is None else instance.distances
    plain = {
        "coordinates or distances": _of_numbers(places),
        "demands": _of_numbers(instance.demands),
        "service times": _of_numbers(instance.service_times),
    }
    return (
        plain | _of_stops(instance) | digest_of_fleet(instance.fleet) | _of_rules(instance)
        if instance.features
        else plain
    )


def _of_stops(instance: Instance) -> dict[str, str]:
    found = {}
    for name, field in RICH_STOP_FIELDS.items():
        values = getattr(instance, name)
        if values is not None or name in _OF_STOPS_IN_VERSION_2.split():
            found[name.replace("_", " ")] = (
                _of_text([] if values is None else list(map(sorted, values)))
                if isinstance(field.blank, frozenset)
                else _of_text(values.tolist())
                if isinstance(field.blank, str)
                else _of_numbers(values)
            )
    for name, by_name in instance.by_vehicle.items():
        found[f"{name.replace('_', ' ')} by vehicle"] = _of_text(list(map(_of_numbers, by_name.values())))
    return found


def digest_of_fleet(fleet: Sequence[Vehicle]) -> dict[str, str]:
    def value(kind: Any, name: str) -> Any:
        return sorted(own) if isinstance(own := getattr(kind, name), frozenset) else own

    first = _OF_VEHICLES_IN_VERSION_2.split()
    return {"vehicles": _of_text([{name: value(kind, name) for name in first} for kind in fleet])} | {
        f"vehicles' {name.replace('_', ' ')}": _of_text([value(kind, name) for kind in fleet])
        for name in VEHICLE_FIELDS
        if name not in first and any(_tells(kind, name) for kind in fleet)
    }


def _tells(kind: Vehicle, name: str) -> bool:
    """A checkpoint with breaks always names their rule, so that one from before the choice stands out."""
    return is_set(kind, name) or (name == "all_breaks" and bool(kind.breaks))


def _of_rules(instance: Instance) -> dict[str, str]:
    rules = instance.depots, instance.speed, instance.backhauls_last, instance.allow_unserved
    return (
        {
            "durations": _of_numbers(instance.durations),
            "depots, speed or rules": _of_text(rules),
            "shipments": _of_text(instance.shipments),
            "windows": _of_text(instance.several_windows),
            "places": _of_text(None if instance.places is None else _of_numbers(instance.places)),
            "reload times": _of_text(instance.reload_times),
            "profiles": _of_text([list(map(_of_numbers, roads)) for roads in instance.profiles.values()]),
        }
        | {
            name.replace("_", " "): _of_numbers(own) if isinstance(own, np.ndarray) else _of_text(own)
            for name, own in instance.plan_rules().items()
        }
        | _of_situation(instance.situation)
    )


def _of_situation(situation: Any) -> dict[str, str]:
    if situation is None:
        return {}
    formers = [(former.vehicle, former.stops) for former in situation.formers]
    return {"locks or price of changes": _of_text((formers, situation.change_cost, sorted(situation.kept)))}


def _of_numbers(values: Any) -> str:
    return hashlib.sha256(np.ascontiguousarray(() if values is None else values, "<f8").data).hexdigest()


def _of_text(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
