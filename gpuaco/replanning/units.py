"""The vehicles that a search must tell from their twins, and what is left of each one's day."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpuaco.cpu_reference import speeds
from gpuaco.cpu_reference.resumption import breaks_left, driven, since_rest
from gpuaco.cpu_reference.situation import Former, Past
from gpuaco.instance import Instance, Vehicle

_A_MOMENT = 0.01
_LEAST = 1e-9  # of a limit that is used up; none may be 0


class Stub(NamedTuple):
    """A vehicle that is out, as one that sets out from where it is, at the time at which it really did.

    Stops in that place, which it must serve first, stand for its history. The last keeps it until it is
    ready. So its hours count as they should, it drives home whatever else it does, and no trip that leaves
    so early can take goods that are released now.
    """

    past: Past
    leaves: float
    lead: float  # a drive to those stops, as long as that since its last rest
    closes: float  # their window
    stay: float  # at the last
    ready: float
    collected: np.ndarray  # on this trip
    goods: frozenset[str]  # likewise
    distance: float
    driving: float  # without the lead


def stub_of(instance: Instance, kind: Vehicle, past: Past) -> Stub:
    now, drives = instance.situation.now, driven(past, instance.traffic)
    ready = max(past.arrives, now)
    leaves = min(past.departure, max(now - _A_MOMENT, now / 2))
    tired = min(since_rest(past, drives, kind.rest), (ready - leaves) * 0.9999) if kind.rest else 0.0
    closes = (leaves + tired + (ready if tired else now)) / 2
    trip = past.stops[
        max((place + 1 for place, stop in enumerate(past.stops) if stop < instance.depots), default=0) :
    ]
    collected = (instance.demands * 0 if instance.pickups is None else instance.pickups)[trip].sum(axis=0)
    goods = frozenset[str]().union(*() if instance.goods is None else instance.goods[trip])
    lead = speeds.covered(instance.traffic, leaves, leaves + tired)
    distance = sum(length for length, _ in (*past.legs, past.approach))
    return Stub(
        past,
        leaves,
        lead,
        closes,
        ready - leaves - tired,
        ready,
        collected,
        goods,
        distance,
        sum(drives) - tired,
    )


class Unit(NamedTuple):
    former: Former
    kind: Vehicle
    stub: Stub | None

    @property
    def name(self) -> str:
        """Also the skill that it alone has."""
        return f"\0{self.former.number}"

    @property
    def ahead(self) -> list[int]:
        return self.former.stops[len(self.stub.past.stops) if self.stub else 0 :]


def going_on(instance: Instance, kind: Vehicle, stub: Stub, start: int, stand_ins: int) -> Vehicle:
    """With its limits less what it has used, from the depot of that row."""
    past, reloads = stub.past, sum(stop < instance.depots for stop in stub.past.stops)
    limits: dict[str, Any] = {
        "max_distance": max(kind.max_distance - stub.distance, _LEAST),
        "max_driving": max(kind.max_driving - stub.driving, _LEAST),
        "max_stops": max(kind.max_stops - (len(past.stops) - reloads), 0) + stand_ins,
        "max_reloads": max(kind.max_reloads - reloads, 0) if kind.reloads else math.inf,
    }
    breaks = [
        own._replace(
            windows=tuple(
                (max(opens, stub.ready), closes) for opens, closes in own.windows if closes >= stub.ready
            )
        )
        for own in map(kind.breaks.__getitem__, breaks_left(kind.breaks, past, stub.ready))
    ]
    shift = stub.leaves, max(kind.shift[1], stub.leaves)
    return dataclasses.replace(kind, start=start, shift=shift, breaks=breaks, **limits)


def roads_of(
    whole: Instance, sources: np.ndarray, stubs: Mapping[int, tuple[Vehicle, Stub, list[int]]]
) -> dict[str, Any]:
    """For an instance with these rows. Each stub is by its start's row, with its stops' rows."""
    profiles = {kind.profile: whole.driven_by(kind) for kind in whole.fleet}
    speeds = {"speed": {name: roads.speed for name, roads in profiles.items()}}
    has_times = whole.durations is not None or any(stub.lead for _, stub, _ in stubs.values())
    if whole.coordinates is not None and whole.distances is None and not has_times:
        points = whole.coordinates[sources]
        for start, (_, stub, rows) in stubs.items():
            points[[start, *rows]] = points[start] if stub.past.point is None else stub.past.point
        return {"coordinates": points, "metric": whole.metric, "round": whole.rounding} | speeds
    found: dict[str, Any] = {"distances": {}, "durations": {}} if has_times else {"distances": {}}
    for (profile, roads), (side, (name, matrices)) in itertools.product(
        profiles.items(), enumerate(found.items())
    ):
        measure = roads.duration if side else roads.distance
        matrices[profile] = legs = np.where(
            sources[:, None] == sources, 0.0, measure(sources[:, None], sources)
        )
        for start, (kind, stub, rows) in stubs.items():
            if kind.profile == profile and stub.past.onward:
                legs[[start, *rows]] = stub.past.onward[side][sources]
            legs[np.ix_([start, *rows], [start, *rows])] = 0
            if stub.lead and name == "durations":
                legs[start], legs[start, rows] = math.inf, stub.lead
    return found | ({} if has_times else speeds)
