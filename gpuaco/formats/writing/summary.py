"""The short reports that `solve` and `check` print."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.formats.writing.findings import findings
from gpuaco.formats.writing.values import unserved
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import verdict
from gpuaco.text import amount, counted, printable

MOST_ROUTES = 30
MOST_UNSERVED = 5
STOPS_WIDTH = 44

_ROUNDINGS = {
    "none": "not rounded",
    "nearest": "rounded to the nearest integer",
    "up": "rounded up",
    "down": "rounded down",
    "dimacs": "cut to one decimal",
}


def summarise(plan: Plan, origin: Sequence[tuple[str, str]] = (), most_violations: int | None = None) -> str:
    """`origin` has labelled lines on how the plan came about.

    The verdict comes last, where it stays in view however long the table is.
    """
    shown = plan.violations[:most_violations]
    facts = [*_problem(plan.instance), *origin, *findings(plan), *_unserved(plan), ("Result", verdict(plan))]
    facts += [("Violation", violation) for violation in shown]
    if hidden := len(plan.violations) - len(shown):
        facts.append(("", f"and {hidden:,} more"))
    table = _route_table(plan)
    return "\n".join(map(printable, [*table, *(f"{label:<10} {text}" for label, text in facts)]))


def _problem(instance: Instance) -> list[tuple[str, str]]:
    parts = [counted(instance.customers, "customer")]
    if np.isfinite(instance.capacity).any():
        parts.append(f"capacity {_load(instance.capacity)}")
    if math.isfinite(instance.max_length):
        parts.append(f"length limit {amount(instance.max_length)}")
    if instance.vehicles is not None:
        parts.append(f"at most {counted(instance.vehicles, 'vehicle')}")
    if instance.open:
        parts.append("open routes")
    if instance.objective == "vehicles":
        parts.append("fewest vehicles first")
    metric = "great-circle km" if instance.metric == "great_circle" else instance.metric
    name = f"{instance.name}: " if instance.name else ""
    problem = name + ", ".join([*parts, *instance.features])
    return [("Instance", problem), ("Distances", f"{metric}, {_ROUNDINGS[instance.rounding]}")]


def _load(load: Any) -> str:
    return "/".join(map(amount, np.atleast_1d(load)))


def _unserved(plan: Plan) -> list[tuple[str, str]]:
    """Those for which there is the same reason share a line."""
    groups: dict[str, list[int]] = {}
    for record in unserved(plan):
        groups.setdefault(record["reason"], []).append(record["customer"])
    lines = [
        f"{_stops(plan.instance, rows)}{f' ({len(rows):,} stops): each' if rows[1:] else ''} {reason}"
        for reason, rows in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]
    if hidden := lines[MOST_UNSERVED:]:
        lines[MOST_UNSERVED:] = [f"and {len(hidden):,} more, which a .csv or .json file lists"]
    return [("" if number else "Unserved", line) for number, line in enumerate(lines)]


def _route_cells(plan: Plan, index: int) -> dict[str, str]:
    instance, report, cells = plan.instance, plan.report, {"Route": str(index + 1)}
    if len(instance.fleet) > 1:
        cells["Vehicle"] = plan.journeys[index].vehicle.name[:24]
    reloads = sum(0 <= stop < instance.depots for stop in plan.routes[index]) * instance.reloads
    cells["Stops"] = str(len(plan.routes[index]) - reloads)
    if instance.reloads:
        cells["Trips"] = str(reloads + 1)
    cells["Load"] = _load(report.loads[index])
    if not instance.timed:
        return cells | {"Length": amount(report.lengths[index])}
    journey = plan.journeys[index]
    cells["Distance"] = amount(journey.distance)
    for heading, time in (("Leaves", journey.departure), ("Ends", journey.end)):
        cells[heading] = instance.time(round(time)) if instance.clock else amount(time)
    return cells


def _route_table(plan: Plan) -> list[str]:
    instance, routes = plan.instance, plan.routes
    if not routes:
        return []
    records = [_route_cells(plan, index) for index in range(min(len(routes), MOST_ROUTES))]
    rows = [list(records[0]), *(list(record.values()) for record in records)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    stops = ["Ids in driving order", *(_stops(instance, route) for route in routes[:MOST_ROUTES])]
    lines = ["  ".join([*map(str.rjust, row, widths), own]) for row, own in zip(rows, stops, strict=True)]
    if len(routes) > MOST_ROUTES:
        lines.append(f"... and {counted(len(routes) - MOST_ROUTES, 'more route')}")
    return [*lines, ""]


def _stop(instance: Instance, row: int) -> str:
    if not instance.known([row]):  # a solution under check may hold numbers that are no customer
        return "?"
    return instance.ids[row] if row >= instance.depots else f"({instance.ids[row]})"


def _stops(instance: Instance, route: Sequence[int]) -> str:
    ids = [_stop(instance, row) for row in route[:STOPS_WIDTH]]
    separator = ", " if any(" " in stop_id for stop_id in ids) else " "
    text = separator.join(ids)
    return text if len(text) <= STOPS_WIDTH else text[: STOPS_WIDTH - 3].rsplit(separator, 1)[0] + " ..."
