"""The names of what an instance has beyond one depot, one kind of vehicle and one kind of load."""

import dataclasses
from collections.abc import Iterator

from gpuaco.instance.facts import Facts
from gpuaco.instance.fields import BY_VEHICLE_FIELDS, PLAN_RULES, RICH_STOP_FIELDS, VEHICLE_FIELDS
from gpuaco.instance.fleet import is_set


def features_of(instance: Facts) -> Iterator[str]:
    for name, field in RICH_STOP_FIELDS.items():
        if getattr(instance, name) is not None:
            yield "backhauls" if name == "pickups" and instance.backhauls_last else field.feature
    for name in instance.by_vehicle:
        yield f"{BY_VEHICLE_FIELDS[name].noun}s by vehicle"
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
    yield from dict.fromkeys(
        field.feature
        for name, field in VEHICLE_FIELDS.items()
        if field.feature and any(is_set(kind, name) for kind in instance.fleet)
    )
    if any(each.max_load for kind in instance.fleet for each in kind.breaks):
        yield "a limit on the load at a break"
    yield from (PLAN_RULES[name] for name in instance.plan_rules())
    if instance.objective == "longest":
        yield "the longest route as the objective"
    if instance.allow_unserved:
        yield "stops that may go unserved"
