"""Solutions that cost less than the best-known values, kept as files in benchmarks/results/records."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import gpuaco
from benchmarks.instances import Known
from gpuaco.algorithms.base import Routes
from gpuaco.files import replace_atomically

RECORDS = Path(__file__).parent / "results" / "records"
_INDEX = RECORDS / "index.json"
_ROUNDING = 0.011  # of a published cost


def kept_records() -> dict[str, Any]:
    """By instance: the cost, and what found it."""
    return json.loads(_INDEX.read_text()) if _INDEX.exists() else {}


def keep_if_record(known: Known, plans: Iterable[Routes], found_by: str) -> None:
    """The best plan, if the checker passes it with no more vehicles than the best-known solution has."""
    instance, records = known.read(), kept_records()
    for routes in plans:
        report = gpuaco.check(instance, routes)
        to_beat = records.get(known.name, {}).get("cost", known.cost) - _ROUNDING
        if (
            report.feasible
            and report.cost < to_beat
            and report.vehicles <= (known.vehicles or report.vehicles)
        ):
            RECORDS.mkdir(parents=True, exist_ok=True)
            records[known.name] = {
                "cost": round(report.cost, 2),
                "vehicles": report.vehicles,
                "found_by": found_by,
            }
            lines = [
                f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(routes, 1)
            ]
            texts = {
                RECORDS / f"{known.name}.sol": "\n".join([*lines, f"Cost {report.cost:.2f}"]),
                _INDEX: json.dumps(records, indent=2, sort_keys=True),
            }
            for path, text in texts.items():
                with replace_atomically(path) as file:
                    file.write(f"{text}\n".encode())
