"""Distances and travel times that differ by the kind of vehicle."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.instance.fleet import Vehicle


class Roads(NamedTuple):
    """What the vehicles of one profile drive on."""

    distances: Any
    durations: Any
    speed: Any


def roads_by_profile(given: Roads, fleet: list[Vehicle]) -> dict[str, Roads]:
    """For each profile that a vehicle names, in the fleet's order. What is no mapping holds for all."""
    mappings = {name: each for name, each in given._asdict().items() if isinstance(each, Mapping)}
    chosen: dict[str, Roads] = {}
    for kind in fleet:
        vehicle = f"the vehicle {kind.name!r}" if kind.name else "a vehicle"
        if kind.profile and not mappings:
            raise InputError(
                f"{vehicle} has the profile {kind.profile!r}, but neither distances, durations nor speed "
                "are given by profile"
            )
        own = {name: _entry(mapping, name, kind.profile, vehicle) for name, mapping in mappings.items()}
        chosen.setdefault(kind.profile, given._replace(**own))
    return chosen


def _entry(mapping: Mapping[Any, Any], name: str, profile: str, vehicle: str) -> Any:
    entries = {str(key).strip(): value for key, value in mapping.items()}
    if not profile and len(entries) == 1:
        [profile] = entries
    if entries.get(profile) is None:
        has = f"has the profile {profile!r}" if profile else "names no profile"
        raise InputError(
            f"{vehicle} {has}, but {name} are given for {', '.join(map(repr, entries)) or 'none'}"
        )
    return entries[profile]
