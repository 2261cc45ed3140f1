"""A route as its driver reads it, from leaving to coming back."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuaco.formats.writing import instructions
from gpuaco.formats.writing.quantities import distance_text, duration_text, load_text, rounded_time
from gpuaco.formats.writing.rule_columns import has_soft_windows, rides
from gpuaco.formats.writing.values import action_of, actions_of
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import lateness
from gpuaco.text import counted


class Step(NamedTuple):
    action: str  # start, serve, pickup, delivery, reload, break, rest or end
    row: int | None  # None for a break or a rest
    number: int | None  # among the route's customers, from 1
    arrival: float
    start: float
    departure: float
    load: tuple[float, ...] | None  # on leaving
    distance: float | None  # so far
    late: float = 0.0  # where windows are soft
    notes: tuple[str, ...] = ()


class Day(NamedTuple):
    number: int
    title: str
    journey: Any
    steps: list[Step]

    @property
    def stops(self) -> int:
        return sum(step.number is not None for step in self.steps)


def days(plan: Plan, *, private: bool = False) -> list[Day]:
    """With `private`, no note names a stop outside its own route."""
    instance, actions = plan.instance, actions_of(plan.instance)
    rounds = {row: number for number, route in enumerate(plan.routes if private else ()) for row in route}
    notes, is_soft = instructions.at_stops(instance, rounds), has_soft_windows(instance)
    has_names = len(instance.fleet) > 1 or instance.fleet[0].name != "vehicle"
    return [
        Day(
            number,
            f"Route {number}" + f", {journey.vehicle.name}" * has_names,
            journey,
            list(_steps(instance, journey, actions, notes, is_soft=is_soft)),
        )
        for number, journey in enumerate(plan.journeys, 1)
        if journey.is_used
    ]


def _steps(
    instance: Instance, journey: Any, actions: list[str], notes: dict[int, list[str]], *, is_soft: bool
) -> Iterator[Step]:
    yield Step(
        "start",
        journey.vehicle.start,
        None,
        journey.departure,
        journey.departure,
        journey.departure,
        journey.load,
        0.0,
    )
    served, late, ridden = 0, lateness(instance, journey), rides(journey)
    for leg, visit in enumerate([*journey.visits, None]):
        for pause in (pause for pause in journey.pauses if pause.leg == leg):
            times, said = (pause.arrival, pause.start, pause.end), instructions.at_pause(journey, pause)
            yield Step(action_of(pause), None, None, *times, None, None, notes=tuple(said))
        if visit is not None:
            served += (is_customer := visit.stop >= instance.depots)
            action = actions[visit.stop] if actions else "serve" if is_customer else "reload"
            number = served if is_customer else None
            ride = [instructions.on_ride(instance, visit.stop, ridden[leg])] if leg in ridden else []
            yield Step(
                action,
                int(visit.stop),
                number,
                visit.arrival,
                visit.start,
                visit.departure,
                visit.load,
                visit.distance,
                late[leg] if is_soft else 0.0,
                (*notes.get(visit.stop, ()), *ride),
            )
    if journey.vehicle.end is not None:
        yield Step(
            "end", journey.vehicle.end, None, journey.end, journey.end, journey.end, None, journey.distance
        )


def stop_title(instance: Instance, row: int) -> str:
    label, own = instance.labels[row] if instance.labels else "", instance.ids[row]
    return f"{label} ({own})" if label not in ("", own) else own


def step_title(instance: Instance, step: Step) -> str:
    words = {
        "start": "Leave ",
        "end": "Back at ",
        "reload": "Reload at ",
        "pickup": "Pick up at ",
        "delivery": "Deliver to ",
    }
    if step.row is None:
        return step.action.capitalize()
    return words.get(step.action, "") + stop_title(instance, step.row)


def details_of(instance: Instance, row: int | None) -> list[tuple[str, str]]:
    """What else the user's table says of it, like its address, each after its header."""
    return [(header, own[row]) for header, own in instance.details if row is not None and own[row]]


def stop_details(instance: Instance, row: int | None) -> str:
    return "; ".join(f"{header}: {cell}" for header, cell in details_of(instance, row))


def facts(instance: Instance, day: Day) -> str:
    journey = day.journey
    parts = [counted(day.stops, "stop"), distance_text(instance, journey.distance)]
    if instance.timed:
        parts.append(" to ".join(rounded_time(instance, time) for time in (journey.departure, journey.end)))
    parts += [f"load {load_text(journey.load)} at the start"] * any(journey.peak)
    parts += [f"{duration_text(instance, journey.overtime)} of overtime"] * bool(journey.overtime)
    return ", ".join(parts)


def times_text(instance: Instance, step: Step) -> str:
    times = (rounded_time(instance, time) for time in (step.arrival, step.departure))
    return "\u2013".join(dict.fromkeys(times)) if instance.timed else ""


def windows_text(instance: Instance, step: Step) -> str:
    def text(opens: float, closes: float) -> str:
        first, last = (rounded_time(instance, time) for time in (opens, closes))
        return (
            f"from {first}" * bool(opens)
            if closes == math.inf
            else f"{first}\u2013{last}"
            if opens
            else f"until {last}"
        )

    return (
        ""
        if step.number is None or step.row is None
        else ", ".join(text(*own) for own in instance.windows_of(step.row))
    )


def amounts(instance: Instance) -> dict[str, np.ndarray]:
    """[row, kind of load], under the headings that a driver needs."""
    shipped = instance.shipped()
    pickups = 0 if instance.pickups is None else instance.pickups.reshape(instance.rows, -1)
    both = {
        "Deliver": instance.demands.reshape(instance.rows, -1) + np.maximum(-shipped, 0),
        "Collect": pickups + np.maximum(shipped, 0),
    }
    return {heading: values for heading, values in both.items() if values.any()}
