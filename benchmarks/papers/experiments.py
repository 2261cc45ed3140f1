"""The papers' experiments, and our stored runs of them. The two CSV files have the papers' own figures."""

import csv
import json
import math
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness.fixed_work import FixedWork
from benchmarks.harness.instances import Known
from gpuaco.algorithms.base import Routes, Settings
from gpuaco.algorithms.published import ALGORITHMS
from gpuaco.devices.cpu import CpuDevice
from gpuaco.files import replace_atomically
from gpuaco.instance import Instance
from gpuaco.plan import check

RESULTS = Path(__file__).parents[1] / "results" / "papers"
PAPERS = Path(__file__).with_name("tables.csv")
SWEEPS = Path(__file__).with_name("iacs_sweeps.csv")
Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Study(NamedTuple):
    algorithm: str
    table: str  # in tables.csv
    runs: int
    runs_on_large_sets: int = 0  # Golden and O
    parameters: Mapping[str, Any] = {}  # "n/5" is a fifth of the customers
    instances: tuple[str, ...] = ()  # none: all that the table has

    def rows(self) -> list[Row]:
        rows = [row for row in read_rows(PAPERS) if row["table"] == self.table]
        return [row for row in rows if not self.instances or row["instance"] in self.instances]

    def runs_on(self, instance: str) -> int:
        return self.runs_on_large_sets if instance.startswith(("Golden", "O")) else self.runs

    def parameters_for(self, customers: int) -> dict[str, Any]:
        return {
            name: round(customers / int(value[2:])) if str(value).startswith("n/") else value
            for name, value in self.parameters.items()
        }


STRENGTHENED, BLIND, QUICK = {"strengthened": 1}, {"alpha": 0}, {"steepest": 0}
CMT = tuple(f"CMT{number}" for number in range(1, 15))
OPEN_C = tuple(f"C{number}" for number in range(1, 15))
ABLATED = ("CMT1",)
TIGHT = "CMT5", "CMT9", "CMT10", "CMT13"  # where ours is well ahead of the paper's
SWEPT = tuple(read_rows(SWEEPS)[0])[2:]
PRELIMINARY = {"beta": "4", "q0": "0.5", "rho": "0.5", "gamma": "0.5", "ants": "n/10", "searched": "1"}


def sweep_of(row: Row) -> str:
    """The study behind a row of the IACS paper's Tables 3 to 8."""
    is_preliminary = PRELIMINARY[row["parameter"]] == row["value"]
    return (
        "iacs-preliminary"
        if is_preliminary
        else f"iacs-{row['parameter']}-{row['value'].replace('n/', 'n-over-')}"
    )


STUDIES = {
    "paco": Study("paco", "paco", 20),
    "paco-strengthened": Study("paco", "paco", 5, 0, STRENGTHENED),
    "paco-blind": Study("paco", "paco", 3, 0, BLIND),
    "paco-no-disturbance": Study("paco", "paco", 20, 0, {"mu": 0}, ABLATED),
    "paco-no-reset": Study("paco", "paco", 20, 0, {"reset": 0}, ABLATED),
    "paco-neither": Study("paco", "paco", 20, 0, {"mu": 0, "reset": 0}, ABLATED),
    "paco-no-redraws": Study("paco", "paco", 20, 0, {"redraws": 0}, (*ABLATED, *TIGHT)),
    "paco-acs": Study("acs", "paco", 20, instances=ABLATED),
    "paco-ps-aco": Study("ps-aco", "paco", 20, instances=ABLATED),
    "e2aca": Study("e2aca", "e2aca", 2, instances=CMT),
    "e2aca-quick": Study("e2aca", "e2aca", 10, 3, QUICK),
    "e2aca-strengthened": Study("e2aca", "e2aca", 10, 3, STRENGTHENED),
    "e2aca-quick-blind": Study("e2aca", "e2aca", 3, 1, QUICK | BLIND),
    "e2aca-quick-no-steps": Study(
        "e2aca", "e2aca", 10, 0, QUICK | {"steps": 0}, ("CMT1", "CMT3", "CMT5", "CMT10")
    ),
    "haco": Study("haco", "haco", 4, 1),
    "haco-strengthened": Study("haco", "haco", 4, 2, STRENGTHENED),
    "haco-blind": Study("haco", "haco", 1, 0, BLIND, OPEN_C),
    "haco-no-swarm": Study("haco", "haco", 4, 0, {"swarm_iterations": 0}, ("C1", "C2", "C3", "C4")),
    "haco-distance": Study("haco", "haco-distance", 3),
    "haco-distance-strengthened": Study("haco", "haco-distance", 3, 0, STRENGTHENED),
    "iacs": Study("iacs", "iacs", 10),
    "iacs-strengthened": Study("iacs", "iacs", 10, 0, STRENGTHENED),
    "iacs-blind": Study("iacs", "iacs", 10, 0, BLIND),
    "iacs-once": Study("iacs", "iacs", 10, 0, {"twice": 0, "symmetric": 1}),
    "iacs-in-order": Study("iacs", "iacs", 10, 0, {"batched": 0}),
    "iacs-preliminary": Study("iacs", "iacs-preliminary", 10, 0, {"gamma": 0.5}),
} | {
    sweep_of(row): Study("iacs", "iacs", 10, 0, {"gamma": 0.5, row["parameter"]: row["value"]}, SWEPT)
    for row in read_rows(SWEEPS)
    if sweep_of(row) != "iacs-preliminary"
}


def file_of(study: str) -> Path:
    """The studies of one paper share a file."""
    return RESULTS / f"{study.partition('-')[0]}.jsonl"


def _results_in(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def stored(study: str) -> dict[str, Any]:
    return {row["instance"]: row for row in _results_in(file_of(study)) if row["study"] == study}


def store(result: dict[str, Any]) -> None:
    path = file_of(result["study"])
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [*_results_in(path), result]
    latest = {(row["study"], row["instance"]): row for row in rows}
    with replace_atomically(path) as file:
        file.write("".join(f"{json.dumps(latest[key])}\n" for key in sorted(latest)).encode())


def as_in_paper(known: Known, row: Row) -> Instance:
    if row["table"] == "haco":
        return known.read(vehicles=None)
    if row["table"] == "haco-distance":
        return known.read(vehicles=math.inf, objective="distance")
    return known.read(vehicles=int(row["vehicles"]) if row["vehicles"] else None)


def run(study: Study, instance: Instance, runs: int, threads: int = 1) -> tuple[dict[str, Any], list[Routes]]:
    """The figures and each run's routes. A run is a colony. One that found nothing feasible has no cost."""
    algorithm, parameters = ALGORITHMS[study.algorithm], study.parameters_for(instance.customers)
    search = algorithm(instance, CpuDevice(threads), Settings(colonies=runs, parameters=parameters))
    costs, seconds_to_best, began = search.colony_costs(), np.zeros(runs), time.process_time()
    for iteration in range(algorithm.default_budget(instance, parameters)[1]):
        search.iterate(FixedWork(iteration))
        costs, earlier = search.colony_costs(), costs
        seconds_to_best[costs < earlier * (1 - 1e-9)] = (time.process_time() - began) / runs
    plans = search.colony_routes()
    reports = [check(instance, routes) for routes in plans]
    return {
        "costs": [
            round(report.cost, 2) if report.feasible and own < math.inf else None
            for report, own in zip(reports, costs, strict=True)
        ],
        "vehicles": [report.vehicles for report in reports],
        "seconds": round((time.process_time() - began) / runs, 3),
        "seconds_to_best": round(float(seconds_to_best.mean()), 3),
    }, plans
