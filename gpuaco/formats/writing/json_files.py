"""A plan as JSON."""

import json

from gpuaco.formats.writing.findings import findings_record
from gpuaco.formats.writing.values import (
    Record,
    finite,
    is_detailed,
    load_value,
    moment,
    route_details,
    unserved,
)
from gpuaco.plan import Plan


def to_json(record: Record) -> str:
    """A line for each field: readable at the top, and compact for a million stops."""
    fields = (f"  {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in record.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def plan_record(plan: Plan) -> Record:
    instance, report = plan.instance, plan.report
    return {
        "instance": instance.name,
        "customers": instance.customers,
        "cost": finite(report.cost),
        "feasible": bool(report.feasible),
        "vehicles": int(report.vehicles),
        "violations": list(report.violations),
        "rounding": instance.rounding,
        "open": instance.open,
        "objective": instance.objective,
        "loads": [load_value(load) for load in report.loads],
        "distances": [finite(distance) for distance in report.distances],
        "lengths": [finite(length) for length in report.lengths],
        **({"unserved": plan.unserved} if instance.features else {}),
        **findings_record(plan),
    }


def route_record(plan: Plan) -> Record:
    instance = plan.instance
    record: Record = {"routes": [list(map(int, route)) for route in plan.routes], "route_ids": plan.route_ids}
    if is_detailed(instance):
        record["route_vehicles"] = plan.route_vehicles
        record["route_details"] = [route_details(plan, index) for index in range(len(plan.routes))]
        record["unserved_stops"] = list(unserved(plan))
        record["schedule"] = [
            visit
            | {name: moment(instance, visit[name]) for name in ("arrival", "departure")}
            | {"load": load_value(visit["load"]), "distance": finite(visit["distance"])}
            for visit in plan.schedule
        ]
    return record
