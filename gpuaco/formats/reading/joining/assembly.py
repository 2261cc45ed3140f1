"""A draft and the user's options as an Instance, with the depots first."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuaco.errors import InputError, StopError, worded
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.joining.lacks import NO_OVERTIME
from gpuaco.formats.reading.joining.rules import settle_rules
from gpuaco.formats.reading.joining.understanding import understood
from gpuaco.formats.reading.values.midnight import breaks_within, carry_past_midnight
from gpuaco.formats.reading.values.units import KILOMETRES, MINUTES, factor
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fleet import at_each_depot, is_set, skill_set
from gpuaco.instance.profiles import Roads
from gpuaco.instance.validation import limit
from gpuaco.text import listed

_FASTEST = 300  # km/h; a bare speed that would come to more is in km/h itself


def assemble(draft: Draft, options: dict[str, Any], limits: dict[str, Any]) -> Instance:
    """`options` are arguments of Instance, and `limits` fields for every vehicle."""
    depots = draft.depots()
    rows = np.concatenate([depots, np.delete(np.arange(len(draft.ids)), depots)])
    moved = depots != list(range(len(depots)))
    arguments: dict[str, Any] = {name: own[rows] if moved else own for name, own in draft.by_row().items()}
    for name, matrix in (("distances", draft.distances), ("durations", draft.durations)):
        if matrix is not None:
            arguments[name] = matrix[np.ix_(rows, rows)] if moved else matrix
    for name, matrices in draft.profiles.items():
        arguments[name] = {profile: matrix[np.ix_(rows, rows)] for profile, matrix in matrices.items()}
    for name, texts in (("ids", draft.ids), ("labels", draft.labels)):
        arguments[name] = [texts[row] for row in rows] if moved and texts else texts
    arguments = draft.settings | arguments | options
    arguments["depots"] = len(depots)
    arguments["clock"] = bool(draft.times.clock) and (draft.times.calendar or True)
    _with_usual_service(arguments, draft.settings.get("service_time", 0))
    if draft.roles and "time_windows" in arguments:  # a table has a 0 where a depot has no closing time
        hours = arguments["time_windows"][: len(depots)]
        hours[hours[..., 1] == 0] = math.nan
    _settle_fleet(draft, arguments, limits, options)
    if draft.homes or draft.ties:
        _tie_to_vehicles(draft, arguments)
    _settle_speed(draft, arguments)
    _settle_profiles(draft, arguments)
    _question_length(draft, arguments)
    draft.notes += draft.times.notes
    if draft.times.has_undated:
        carry_past_midnight(arguments, draft.notes)
    settle_rules(draft, arguments)
    if draft.flat_note:
        draft.notes.append(draft.flat_note)
    if draft.ignored:
        draft.notes.append(f"Not used: {', '.join(draft.ignored[:20])}.")
    if draft.rounding_note and "round" not in options:
        draft.notes.append(draft.rounding_note)
    if draft.depot_note:
        draft.notes.append(draft.depot_note)
    try:
        instance = Instance(notes=dict.fromkeys(map(worded, draft.notes)), **arguments)
    except StopError as error:
        lines = (draft.origins.get(arguments["ids"][row]) for row in error.rows)
        places = (f"{draft.row_noun} {line}" if line else "" for line in lines)
        problems = (own._replace(place=at) for own, at in zip(error.problems, places, strict=True))
        raise InputError(*problems) from None
    details = tuple((header, tuple(cells[row] for row in rows)) for header, cells in draft.details.items())
    instance = instance.view(details=details, router=draft.router, units=_units(draft))
    return instance.view(understood=tuple(understood(draft, instance)))


def _units(draft: Draft) -> tuple[str, str]:
    unit = draft.cost_unit or (None if draft.is_distance_unit_assumed else draft.distance_unit)
    return str(unit or ""), str(draft.times.unit or "")


def _with_usual_service(arguments: dict[str, Any], usual: float) -> None:
    """An empty cell has the file's setting."""
    if isinstance(stays := arguments.get("service_time"), np.ndarray):
        is_customer = np.arange(len(stays)) >= arguments["depots"]
        arguments["service_time"] = np.where(np.isnan(stays), usual * is_customer, stays)


def _question_length(draft: Draft, arguments: dict[str, Any]) -> None:
    """A length is the distance plus the service times, which is only right if they have one unit."""
    source, service_unit = draft.service_unit
    is_limited = source and limit(arguments.get("max_length"), "max_length") < math.inf
    if not is_limited or not np.any(arguments.get("service_time")):
        return
    unit = _units(draft)[0]
    remedy = "Limit the distance alone with --max-distance, or the time with --max-duration"
    if service_unit and unit and unit != service_unit:
        raise InputError(f"--max-length would add the {service_unit} of {source} to {unit}. {remedy}")
    if unit != service_unit and not draft.cost_unit:
        added = f"{service_unit or 'service times'} of {source} to {unit or 'the distances'}"
        draft.notes.append(f"--max-length adds the {added}, as if they had one unit. {remedy}.")


def _settle_fleet(
    draft: Draft, arguments: dict[str, Any], limits: dict[str, Any], options: dict[str, Any]
) -> None:
    fleet, common, limits = draft.fleet, draft.limits | limits, dict(limits)
    is_plain = fleet is None and not draft.homes
    if is_plain and common.keys() == {"max_distance"} and not np.any(arguments.get("service_time")):
        farthest = limit(common.pop("max_distance"), "max_distance")  # the same as a length, which is plain
        arguments["max_length"] = min(farthest, limit(arguments.get("max_length"), "max_length"))
    if is_plain and not common:
        return
    if fleet is None:
        fleet = list(at_each_depot(Vehicle("vehicle", count=None), arguments["ids"][: arguments["depots"]]))
    if (capacity := arguments.pop("capacity", None)) is not None:
        limits["capacity"] = capacity
    if options.get("vehicles") == math.inf:
        limits["count"] = None
    if arguments.pop("open", False):
        limits["end"] = None
    elif options.get("open") is False:
        fleet = [dataclasses.replace(kind, end=kind.start) if kind.end is None else kind for kind in fleet]
    has_overtime = "overtime" in common or any(kind.overtime for kind in fleet)
    if common.get("overtime_cost") and not has_overtime:
        raise InputError(f"there is an overtime cost, {NO_OVERTIME}", code="missing")
    fleet = [_with_limits(kind, draft.limits, limits) for kind in fleet]
    if draft.times.has_undated:
        fleet = [dataclasses.replace(kind, breaks=breaks_within(kind)) for kind in fleet]
    arguments["fleet"] = fleet


def _with_limits(kind: Vehicle, of_the_file: dict[str, Any], of_the_user: dict[str, Any]) -> Vehicle:
    """The file's rule for all vehicles holds beside each one's own. An option replaces both."""
    own = {name: getattr(kind, name) for name in of_the_file if is_set(kind, name)}
    limits = {name: min(value, of_the_file[name]) for name, value in own.items() if name.startswith("max_")}
    fields = of_the_file | own | limits | of_the_user
    if not fields.get("overtime", kind.overtime):  # the price is for the vehicles that may work some
        fields["overtime_cost"] = 0
    return dataclasses.replace(kind, **fields)


def _tie_to_vehicles(draft: Draft, arguments: dict[str, Any]) -> None:
    """A stop's own depot, or its choice of vehicles, is a skill that just those have."""
    ids, fleet = arguments["ids"], arguments["fleet"]
    ties = {stop: list(own) for stop, own in draft.ties.items()}
    starts = [ids[kind.start] for kind in fleet]
    based = {home: frozenset(at for at, own in enumerate(starts) if own == home) for home in starts}
    for stop, home in draft.homes.items():
        ties.setdefault(stop, []).append((f"depot {home}", based.get(home, frozenset())))
    needs, offered = arguments.get("skills", [None] * len(ids)), {tie for own in ties.values() for tie in own}
    offered |= {(f"depot {home}", kinds) for home, kinds in based.items() if draft.homes}
    arguments["skills"] = [
        skill_set(own) | {skill for skill, _ in ties.get(stop, ()) if row >= arguments["depots"]}
        for row, (own, stop) in enumerate(zip(needs, ids, strict=True))
    ]
    arguments["fleet"] = [
        dataclasses.replace(kind, skills=kind.skills | {skill for skill, kinds in offered if place in kinds})
        for place, kind in enumerate(fleet)
    ]


def _settle_profiles(draft: Draft, arguments: dict[str, Any]) -> None:
    """One profile for the whole fleet needs no roads of its own."""
    names = sorted({kind.profile for kind in arguments.get("fleet", ())} - {""})
    has_own_roads = any(isinstance(arguments.get(own), Mapping) for own in Roads._fields)
    if not names or not draft.fleet_roles or has_own_roads:
        return
    if names[1:] and not draft.router:
        raise InputError(
            f"the fleet has the profiles {listed(names)}, but nothing differs by profile; "
            "give --roads, or --durations or --osrm for each, or the fleet a column speed, "
            "or treat all alike with --column fleet.profile=",
            code="speed",
        )
    arguments["fleet"] = [dataclasses.replace(kind, profile="") for kind in arguments["fleet"]]


def _settle_speed(draft: Draft, arguments: dict[str, Any]) -> None:
    """With latitudes, or where its column says so, a speed is in km/h."""
    given, unit = arguments.get("speed"), draft.distance_unit
    if given is None:
        if draft.times.clock and "durations" not in arguments and not draft.cost_unit:
            draft.notes.append("A unit of distance takes a minute; --speed or --durations changes that.")
        return
    by_profile = given if isinstance(given, Mapping) else {"": given}
    speeds = {name: limit(own, "speed") for name, own in by_profile.items()}
    scale = factor(KILOMETRES, unit) * factor(draft.times.unit, MINUTES)
    is_absurd = unit and draft.times.unit and 60 * min(speeds.values(), default=0) / scale > _FASTEST
    if draft.is_on_the_globe or draft.is_speed_in_kmh or is_absurd:
        speeds = {name: own / 60 * scale for name, own in speeds.items()}
        if not draft.is_on_the_globe:
            taken = f"the distances are taken to be in {unit or KILOMETRES}"
            draft.notes.append(f"The speed is in km/h, and {taken}.")
    elif draft.times.clock:
        draft.notes.append("Without latitudes, the speed is in units of distance a minute.")
    arguments["speed"] = speeds if isinstance(given, Mapping) else speeds[""]
