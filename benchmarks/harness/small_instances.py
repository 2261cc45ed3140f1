"""The XML instances of 100 customers (Queiroga, Sadykov, Uchoa and Vidal, 2022), with their optima."""

import csv
from pathlib import Path

import numpy as np

import gpuaco
from benchmarks.harness.instances import Known, fingerprint

_GENERATED = 99


def xml_catalogue(data: Path | None) -> list[Known]:
    """Those that `XML/optima.csv` names."""
    if data is None or not (table := data / "XML" / "optima.csv").exists():
        return []
    known = []
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        instance = gpuaco.read(table.with_name(f"{row['name']}.vrp"))
        figures = instance.customers, float(row["optimum"]), None
        known.append(Known(row["name"], "XML", table.parent, *figures, {}, fingerprint(instance)))
    return known


def repeated(known: list[Known], count: int, customers: int = 100) -> tuple[gpuaco.Batch, np.ndarray]:
    """So many of them in turn, and their optima. With none, generated ones of that size, and nan."""
    instances = [each.read() for each in known] or [
        gpuaco.generate(customers, seed) for seed in range(_GENERATED)
    ]
    turns = np.arange(count) % len(instances)
    coordinates, demands, capacity = (
        np.array([getattr(each, name) for each in instances], np.float32)[turns]
        for name in ("coordinates", "demands", "capacity")
    )
    batch = gpuaco.Batch(coordinates=coordinates, demands=demands, capacity=capacity, round="nearest")
    return batch, np.resize([each.cost for each in known] or np.nan, count)


def mean_gap_of(results: gpuaco.Results, optima: np.ndarray) -> float:
    """In per cent. It is nan unless all are feasible."""
    return float(100 * np.where(results.feasible, results.costs / optima - 1, np.nan).mean())
