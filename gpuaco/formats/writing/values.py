"""What several formats say about a plan, as plain values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.timetable import Pause
from gpuaco.formats.writing.reasons import reasons
from gpuaco.formats.writing.rule_columns import of_stop, of_visits, rule_columns
from gpuaco.instance import Instance
from gpuaco.plan import Plan

Record = dict[str, Any]


def visits(plan: Plan) -> Iterator[Record]:
    """Each stop in driving order, with its route's running totals on leaving it.

    In a plain problem the load is what has been delivered so far, and in any other what is on board.
    """
    instance, actions = plan.instance, actions_of(plan.instance)
    columns = rule_columns(instance)
    for number, route in enumerate(plan.routes, start=1):
        journey = plan.journeys[number - 1] if is_detailed(instance) else None
        rows = np.array([journey.vehicle.start if journey else 0, *route])
        loads: Any = np.cumsum(instance.demands[rows[1:]], axis=0)
        driven = instance.driven_by(journey.vehicle) if journey else instance
        distances = np.cumsum(driven.distance(rows[:-1], rows[1:]))
        if journey and journey.past:  # which may have come by another way
            distances = np.array([visit.distance for visit in journey.visits])
        stays: Any = driven.service_times[rows[1:]]
        if journey and actions:
            stays = [visit.departure - visit.start for visit in journey.visits]
        lengths = distances + np.cumsum(stays)
        by_rules = of_visits(instance, journey, columns) if journey and columns else []
        for index, customer in enumerate(route):
            record = {
                "route": number,
                **({"vehicle": journey.vehicle.name} if journey and instance.features else {}),
                "stop": index + 1,
                **({"action": actions[customer]} if actions else {}),
                **stop_record(instance, customer),
                "load": load_value(
                    journey.visits[index].load if journey and instance.features else loads[index]
                ),
                "distance": finite(distances[index]),
                "length": finite(lengths[index]),
            }
            if journey and instance.timed:
                record |= _times(instance, *journey.visits[index][1:4])
            yield record | by_rules[index] if by_rules else record


def breaks(plan: Plan) -> Iterator[tuple[tuple[int, float], Record]]:
    """Each with its place among the visits: its route, and between which two stops it is."""
    for number, journey in enumerate(plan.journeys if plan.instance.features else (), 1):
        for pause in journey.pauses:
            record: Record = {"route": number, "vehicle": journey.vehicle.name, "action": action_of(pause)}
            record |= _times(plan.instance, pause.arrival, pause.start, pause.end)
            if pause.number != REST and (limit := journey.breaks[pause.number].max_load):
                record["max_load"] = load_value(limit)
            yield (number, pause.leg + 0.5), record


def action_of(pause: Pause) -> str:
    return "rest" if pause.number == REST else "break"


def _times(instance: Instance, arrival: float, start: float, departure: float) -> Record:
    return {
        "arrival": moment(instance, arrival),
        "waiting": start - arrival,
        "departure": moment(instance, departure),
    }


def actions_of(instance: Instance) -> list[str]:
    """What a vehicle does at each row. Empty where a plan has nothing but ordinary stops."""
    has_halts = any(kind.reloads or kind.breaks or kind.rest for kind in instance.fleet)
    if not instance.shipments and instance.setup_times is None and not has_halts:
        return []
    actions = ["reload"] * instance.depots + ["serve"] * instance.customers
    for pickup, delivery, _ in instance.shipments:
        actions[pickup], actions[delivery] = "pickup", "delivery"
    return actions


def unserved(plan: Plan) -> Iterator[Record]:
    """Each stop that a plan may leave out and does, with the reason."""
    for row, reason in reasons(plan):
        yield stop_record(plan.instance, row) | {"reason": reason}


def route_details(plan: Plan, index: int) -> Record:
    """What a route has beyond its stops, load and distance."""
    if not is_detailed(instance := plan.instance):
        return {}
    journey = plan.journeys[index]
    end = None if journey.vehicle.end is None else instance.ids[journey.vehicle.end]
    record: Record = {"vehicle": journey.vehicle.name, "from": instance.ids[journey.vehicle.start], "to": end}
    if instance.timed:
        record["departure"] = moment(instance, journey.departure)
        record["end"] = moment(instance, journey.end)
        record["duration"] = finite(journey.duration)
    if instance.traffic or journey.vehicle.rest:
        record["driving"] = finite(journey.driving)
    if journey.vehicle.overtime:
        record["overtime"] = finite(journey.overtime)
    if journey.vehicle.breaks or journey.vehicle.rest:
        record["breaks"] = [
            {"after": pause.leg, "start": moment(instance, pause.start), "end": moment(instance, pause.end)}
            | ({"rest": pause.number == REST} if journey.vehicle.rest else {})
            for pause in journey.pauses
        ]
    return record | {"cost": finite(journey.cost)}


def is_detailed(instance: Instance) -> bool:
    """Whether its plans have vehicles or times to tell of."""
    return bool(instance.features) or instance.timed


def stop_record(instance: Instance, row: int) -> Record:
    record = {"customer": int(row), **identity(instance, row), "demand": load_value(instance.demands[row])}
    if instance.pickups is not None:
        record["pickup"] = load_value(instance.pickups[row])
    return record | of_stop(instance, row) if instance.features else record


def identity(instance: Instance, row: int) -> dict[str, str]:
    return {"id": instance.ids[row]} | ({"name": instance.labels[row]} if instance.labels else {})


def load_value(load: Any) -> float | list[float | None] | None:
    """A list only where there are several kinds."""
    if isinstance(load, float):
        return finite(load)
    return finite(load[0]) if len(load) == 1 else list(map(finite, load))


def moment(instance: Instance, time: float) -> str | float | None:
    """In the form that the input had."""
    return instance.time(time) if instance.clock else finite(time)


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return float(value) if value is not None and math.isfinite(value) else None
