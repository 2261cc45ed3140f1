"""The names of what an instance has beyond one depot, one kind of vehicle and one kind of load."""

import dataclasses
from collections.abc import Iterator

from gpuaco.instance.attributes import ATTRIBUTES
from gpuaco.instance.facts import Facts
from gpuaco.instance.fleet import COSTS, Vehicle

_OF_VEHICLES = {
    "shifts": ("shift",),
    "a limit on duration": ("max_duration",),
    "a limit on distance": ("max_distance",),
    "a limit on stops": ("max_stops",),
    "a limit on driving": ("max_driving",),
    "vehicle costs": COSTS,
    "reloads": ("reloads",),
    "breaks": ("breaks",),
}
_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Vehicle)}


def features_of(instance: Facts) -> Iterator[str]:
    for name, attribute in ATTRIBUTES.items():
        if getattr(instance, name) is not None:
            yield "backhauls" if name == "pickups" and instance.backhauls_last else attribute.feature
    if instance.several_windows:
        yield "several windows for a stop"
    if instance.shipments:
        yield "shipments"
    if instance.profiles:
        yield "profiles"
    if instance.depots > 1:
        yield "several depots"
    if len(instance.fleet) > len({kind.start for kind in instance.fleet}) or (
        len(
            {
                dataclasses.replace(kind, name="", count=1, start=0, end=0, reloads=kind.reloads and 0)
                for kind in instance.fleet
            }
        )
        > 1
    ):
        yield "a mixed fleet"
    if instance.load_kinds > 1:
        yield "several kinds of load"
    for feature, fields in _OF_VEHICLES.items():
        if any(getattr(kind, name) != _DEFAULTS[name] for kind in instance.fleet for name in fields):
            yield feature
    if instance.allow_unserved:
        yield "stops that may go unserved"
