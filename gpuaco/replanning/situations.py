"""From `initial`, `now`, `done`, `vehicles_at`, `locked` and `change_cost` to a situation."""

import dataclasses
import math
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypedDict, Unpack

import numpy as np

from gpuaco.cpu_reference.situation import Former, Situation
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.engine.warm_start import offered_routes, sound_routes
from gpuaco.errors import InputError, worded
from gpuaco.instance import Instance
from gpuaco.plan.renaming import Carried
from gpuaco.plan.routes import Route, give_free_vehicles, vehicles_of
from gpuaco.replanning.courses import Course, Courses
from gpuaco.replanning.moments import now_of
from gpuaco.replanning.sightings import Sighting, sighting_of
from gpuaco.replanning.whereabouts import Tracker
from gpuaco.text import listed, quoted

_ROUTE = re.compile(r"route\s*#?([0-9]{1,9})", re.IGNORECASE)
_KIND_OF_NAME = re.compile(r"(stop|vehicle) (.+)", re.IGNORECASE | re.DOTALL)


class Rules(TypedDict, total=False):
    now: Any
    done: Iterable[object] | None
    vehicles_at: Mapping[str, Any] | None
    locked: Iterable[object] | None
    change_cost: float | None


def situation_of(
    instance: Instance, initial: Any, offered: Carried | None = None, **rules: Unpack[Rules]
) -> Situation | None:
    """None without an earlier plan and a time. `offered` are the routes of `initial`, if they are read."""
    if unknown := rules.keys() - Rules.__annotations__.keys():
        raise TypeError(f"there is no argument {min(unknown)!r}")
    given: dict[str, Any] = {name: value for name, value in rules.items() if value is not None}
    for needed, is_there, names in (
        ("now", "now" in given, ("done", "vehicles_at")),
        ("initial", initial is not None, ("done", "locked", "change_cost")),
    ):
        for name in (name for name in names if name in given and not is_there):
            raise InputError(f"--{name.replace('_', '-')} needs --{needed}")
    if initial is None and not given:
        return None
    offered = offered or (Carried([], []) if initial is None else offered_routes(instance, initial))
    formers = _formers(instance, offered, is_strict="now" in given)
    idle: set[str] = set()
    stops = _lock(instance, formers, _names(given.get("locked", ()), "locked"), idle)
    situation = Situation(
        formers, None, _price(given.get("change_cost", 0)), frozenset(stops), frozenset(idle)
    )
    if "now" in given:
        situation = _by_now(instance, situation, initial, offered, given)
    situation = dataclasses.replace(situation, formers=list(_without_gaps(instance, situation.formers)))
    return dataclasses.replace(situation, kept=_kept(instance, situation)) if situation.owners else situation


def _without_gaps(instance: Instance, formers: Sequence[Former]) -> Iterator[Former]:
    """A table leaves out the empty routes that keep the numbers of alike vehicles."""
    unique, last = {kind.name for kind in instance.fleet if kind.count == 1}, 0
    for former in formers:
        gap = range(last + 1, former.number)
        if former.vehicle not in unique and len(gap) <= len(formers):
            yield from (Former(number, former.vehicle, [], frozenset()) for number in gap)
        last = former.number
        yield former


def former_routes(situation: Situation) -> list[list[int]]:
    return [Route(former.stops, former.vehicle) for former in situation.formers]


def _formers(instance: Instance, offered: Carried, *, is_strict: bool) -> list[Former]:
    routes, names = sound_routes(instance, offered)[0], {kind.name for kind in instance.fleet}
    named = [own for own in routes if isinstance(own, Route)]
    is_told_apart = len(names) > 1 or len({own.vehicle for own in named}) > 1
    strangers = [own for own in named if own.vehicle not in names and is_told_apart]
    if strangers and is_strict:
        raise InputError(
            f"the plan uses {quoted(strangers[0].vehicle)}, which the fleet lacks; with --now, keep it in "
            "the fleet, and lock it if it is to take no more stops"
        )
    give_free_vehicles(instance, strangers, routes)
    stated = [own.number or 0 for own in offered.timelines]
    numbers = stated if stated and len(set(stated) - {0}) == len(stated) else range(1, len(routes) + 1)
    return [
        Former(
            number,
            kind.name,
            list(route),
            frozenset(stop for stop in route if stop >= instance.depots),
        )
        for number, kind, route in zip(numbers, vehicles_of(instance, routes), routes, strict=True)
    ]


def _names(given: Any, argument: str) -> list[str]:
    if isinstance(given, Mapping | bytes):
        raise InputError(f"{argument} must be a list of names, not {reprlib.repr(given)}")
    return [str(name) for name in ([given] if isinstance(given, str) or not np.iterable(given) else given)]


def _price(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < math.inf:
        raise InputError(f"--change-cost must be 0 or more and finite, not {reprlib.repr(given)}")
    return float(given)


def _routes_named(instance: Instance, formers: list[Former], name: str) -> list[int] | None:
    """Their places among the formers. None if it names neither a kind of vehicle nor a route."""
    if any(kind.name == name for kind in instance.fleet):
        return [place for place, former in enumerate(formers) if former.vehicle == name]
    number = _ROUTE.fullmatch(name.strip())
    return [
        place for place, former in enumerate(formers) if number and former.number == int(number[1])
    ] or None


def _lock(instance: Instance, formers: list[Former], names: list[str], idle: set[str]) -> set[int]:
    """Marks the routes, adds to the idle kinds, and returns the stops."""
    rows = {own: row for row, own in enumerate(instance.ids)} if names else {}
    served, stops = set[int]().union(*(former.customers for former in formers)) if names else set(), set()
    for name in names:
        places, row = _routes_named(instance, formers, name), rows.get(name, -1)
        if places is None and row < 0 and (told := _KIND_OF_NAME.fullmatch(name)):
            name, is_stop = told[2], told[1].lower() == "stop"
            places, row = (
                (None, rows.get(name, -1)) if is_stop else (_routes_named(instance, formers, name), -1)
            )
        if places is not None and row >= instance.depots:
            choices = " or ".join(quoted(f"{kind} {name}") for kind in ("vehicle", "stop"))
            raise InputError(f"{quoted(name)} is both a vehicle and a stop, so lock {choices}")
        if places is None and row not in served:
            fault = "is on no route of the plan" if row >= instance.depots else "is no vehicle, route or stop"
            raise InputError(f"{quoted(name)} cannot be locked, since it {fault}")
        for place in places or ():
            formers[place] = formers[place]._replace(is_locked=True)
        idle |= {kind.name for kind in instance.fleet if kind.name == name and places is not None}
        stops |= {row} if places is None else set()
    return stops.union(*(former.customers for former in formers if former.is_locked))


def _by_now(
    instance: Instance, situation: Situation, initial: Any, offered: Carried, given: dict[str, Any]
) -> Situation:
    formers, kinds = list(situation.formers), {kind.name: kind for kind in instance.fleet}
    source = Courses(instance, initial, offered.timelines)
    courses = [source.of_route(place, kinds[own.vehicle], own.stops) for place, own in enumerate(formers)]
    now = now_of(given["now"], instance, [(own.departure, own.end) for own in courses if own.calls])
    done = None if "done" not in given else _done(instance, situation, _names(given["done"], "done"))
    known = {call.stop for course in courses for call in course.calls}
    if done is None and (gone := [own for own in offered.gone if own not in known]):
        raise InputError(
            f"the plan visits {listed(gone[:3])}, no longer a stop, and has no times to tell if that was "
            "served; name the stops that are served with --done"
        )
    seen, astray = _sightings(instance, formers, given.get("vehicles_at", {})), []
    courses += [Course(now, [], [], now)] * (len(formers) - len(courses))
    for place, (former, course) in enumerate(zip(formers, courses, strict=True)):
        tracker = Tracker(instance, now, kinds[former.vehicle], former.stops, course)
        stops, past = tracker.locate(done, seen.get(place))
        formers[place] = former._replace(stops=stops, past=past)
        astray += [former.number] * tracker.is_astray
    guessed = [former.number for former, course in zip(formers, courses, strict=True) if course.is_guessed]
    notes = (
        (guessed, "The plan states no times for {}, so they are worked out from the start of the day."),
        (astray, "Off its plan, {} is taken to be at its last stop; --vehicles-at says where it is."),
    )
    said = tuple(worded(note.format(_some_routes(numbers))) for numbers, note in notes if numbers)
    return dataclasses.replace(situation, formers=formers, now=now, notes=said)


def _some_routes(numbers: list[int]) -> str:
    return f"route {numbers[0]}" + f" (and {len(numbers) - 1:,} more)" * (len(numbers) > 1)


def _done(instance: Instance, situation: Situation, ids: list[str]) -> set[int]:
    rows = {instance.ids[row]: row for row in situation.drivers}
    if strangers := [own for own in ids if own not in rows]:
        raise InputError(
            f"{listed(strangers[:3])} cannot be done: each must still be a stop, and on a route of the plan"
        )
    return {rows[own] for own in ids}


def _sightings(instance: Instance, formers: list[Former], given: Any) -> dict[int, Sighting]:
    """By the places among the formers, which gain any vehicle that has left without a route."""
    if not isinstance(given, Mapping):
        raise InputError(f"vehicles_at must map vehicles to positions, not {reprlib.repr(given)}")
    seen = {}
    for name, position in given.items():
        if (places := _routes_named(instance, formers, name := str(name))) is None:
            raise InputError(
                f"{quoted(name)} is given a position, but is no vehicle and no route of the plan"
            )
        if places[1:]:
            raise InputError(
                f"several vehicles are called {quoted(name)}; name one by its route, like 'Route 2'"
            )
        if not places:
            formers.append(Former(max((own.number for own in formers), default=0) + 1, name, [], frozenset()))
        seen[(places or [len(formers) - 1])[0]] = sighting_of(position, instance, name)
    return seen


def _kept(instance: Instance, situation: Situation) -> frozenset[int]:
    """An optional stop that is aboard or locked is served, unless its route can no longer be kept to."""
    if not instance.optional().any():
        return frozenset()
    kinds, situated = {kind.name: kind for kind in instance.fleet}, instance.view(situation=situation)
    bound = {former.number: former for former in situation.owners.values()}.values()
    journeys = (drive(situated, kinds[former.vehicle], former.stops, former) for former in bound)
    sound = (journey for journey in journeys if not any(broken_rules(situated, journey)))
    return frozenset(
        stop
        for journey in sound
        for stop in journey.stops
        if stop in situation.owners and stop >= instance.depots
    )
