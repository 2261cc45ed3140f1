"""A plan as a table with a row for each visit."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np

from gpuaco.formats.writing.rule_columns import rule_columns
from gpuaco.formats.writing.values import Record, actions_of, breaks, moment, unserved, visits
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import may_go_unserved
from gpuaco.plan.routes import UNSERVED
from gpuaco.text import printable, spelled_out

_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def as_csv(plan: Plan) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    text = io.StringIO("\ufeff")
    text.seek(0, io.SEEK_END)
    header, rows = visit_table(plan)
    writer = csv.DictWriter(text, header)
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def visit_table(plan: Plan) -> tuple[list[str], Iterator[Record]]:
    instance = plan.instance
    coordinates = _coordinate_columns(instance)
    stop = ["customer", "id", *["name"] * bool(instance.labels), *coordinates]
    loads = ["demand", *["pickup"] * (instance.pickups is not None), "load"]
    header = ["route", "vehicle", "stop"] if instance.features else ["route", "stop"]
    header += [*["action"] * bool(actions_of(instance)), *stop, *loads, "distance", "length"]
    if instance.timed:
        header += ["arrival", "waiting", "departure"]
    header += rule_columns(instance) + ["left", "now"] * bool(_now(plan) and instance.timed)
    if may_go_unserved(instance).any():
        header.append("reason")
    kinds = [f"_{kind + 1}" for kind in range(instance.load_kinds)] if instance.load_kinds > 1 else [""]
    header = [name + kind for name in header for kind in (kinds if name in (*loads, "max_load") else [""])]
    return header, _rows(plan, coordinates)


def _rows(plan: Plan, coordinates: dict[str, np.ndarray]) -> Iterator[Record]:
    vehicles = [kind.name for kind in plan.instance.fleet]
    cells = {"id": spelled_out(plan.instance.ids), "vehicle": spelled_out(vehicles)}
    events = [*(((own["route"], own["stop"]), own) for own in visits(plan)), *breaks(plan)]
    events.sort(key=lambda event: event[0])
    for visit in (*(own for _, own in events), *({"route": UNSERVED, **record} for record in unserved(plan))):
        if "customer" in visit:
            visit |= {name: column[visit["customer"]] for name, column in coordinates.items()}
        if (
            _now(plan) and plan.instance.timed and visit["route"] != UNSERVED
        ):  # so that its history can be read back
            visit |= {
                "left": moment(plan.instance, plan.journeys[visit["route"] - 1].departure),
                "now": _now(plan),
            }
        visit |= {name: own[visit[name]] for name, own in cells.items() if visit.get(name) in own}
        for name in [name for name, value in visit.items() if isinstance(value, list)]:
            visit |= {f"{name}_{kind}": value for kind, value in enumerate(visit.pop(name), 1)}
        yield visit


def _now(plan: Plan) -> str | float | None:
    now = plan.situation and plan.situation.now
    return moment(plan.instance, now) if now else None


def _coordinate_columns(instance: Instance) -> dict[str, np.ndarray]:
    if instance.coordinates is None:
        return {}
    if instance.geographic:
        longitude, latitude = instance.lonlat().T
        return {"latitude": latitude, "longitude": longitude}
    return {"x": instance.coordinates[:, 0], "y": instance.coordinates[:, 1]}


def defused(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, and takes one with an apostrophe as text."""
    text = printable(text)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return defused(value)
    return "inf" if value is None else f"{value:.15g}"
