"""A route as its driver reads it, from leaving to coming back."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuaco.formats.writing import instructions
from gpuaco.formats.writing.quantities import rounded_time
from gpuaco.formats.writing.rule_columns import has_soft_windows, rides
from gpuaco.formats.writing.values import action_of, actions_of
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import lateness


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


def days(plan: Plan) -> list[Day]:
    instance, actions = plan.instance, actions_of(plan.instance)
    notes, is_soft = instructions.at_stops(instance), has_soft_windows(instance)
    has_names = len(instance.fleet) > 1 or instance.fleet[0].name != "vehicle"
    return [
        Day(
            number,
            f"Route {number}" + f", {journey.vehicle.name}" * has_names,
            journey,
            list(_steps(instance, journey, actions, notes, is_soft=is_soft)),
        )
        for number, journey in enumerate(plan.journeys, 1)
        if journey.visits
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
            action, number = actions[visit.stop] if actions else "serve", served if is_customer else None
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


def stop_details(instance: Instance, row: int | None) -> str:
    """What else the user's table says of it, like its address."""
    cells = ((header, own[row]) for header, own in instance.details if row is not None and own[row])
    return "; ".join(f"{header}: {cell}" for header, cell in cells)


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
