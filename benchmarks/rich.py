"""Route quality of `focused` on problems with times, several depots, mixed fleets, shipments and reloads.

    python -m benchmarks.rich [--data DIR] [--jobs N] [STUDY ...]

DIR/rich holds the instances, and a bks.csv with the columns set, name, file, customers, rounding and bks.
Runs are stored and continued as those of benchmarks.quality are. The tables go into docs/benchmarks.md,
docs/gpu.md and the README.
"""

import csv
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

import gpuaco
from benchmarks.manual import measured_here, publish, table
from benchmarks.quality import mean_gap, run_studies, where
from benchmarks.runs import Trial, caption, outcomes

SETS = {
    "Solomon": "Time windows",
    "VRPTW": "Time windows",
    "ORTEC": "Time windows, real roads",
    "MDVRP": "Several depots",
    "MDVRPTW": "Several depots, windows",
    "SDVRPTW": "Skills, windows",
    "HFVRP": "Mixed fleets",
    "VRPB": "Backhauls",
    "PCVRPTW": "Optional stops, windows",
}
INTRICATE_SETS = {"MTVRPTWR": "Reloads, release times", "PDPTW": "Shipments"}
# The fewest vehicles that are known, from SINTEF's table of Li and Lim's instances.
FLEETS = {"lc103": 9, "lc201": 3, "lr101": 19, "lr205": 3, "lrc102": 12, "lrc206": 3, "lr1_2_5": 16}
FLEETS |= {"lrc2_4_3": 8, "lr1_10_5": 58}
COLUMNS = ("gpuaco", 2), ("gpuaco", 20), ("PyVRP", 20)
ON_THE_CARD = "VRPTW/C1_10_4", "VRPTW/R1_10_8", "VRPTW/RC1_10_2", "VRPTW/RC2_10_8", "MDVRPTW/PR16B"
SIZES, SIZE_SECONDS = (10_000, 100_000), 10


class RichKnown(NamedTuple):
    name: str
    group: str
    path: Path
    customers: int
    rounding: str
    cost: float
    objective: str = "distance"

    def read(self) -> gpuaco.Instance:
        return gpuaco.read(self.path, round=self.rounding, objective=self.objective)

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.cost - 1)


def catalogue(data: Path) -> list[RichKnown]:
    with open(data / "rich" / "bks.csv", encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in SETS | INTRICATE_SETS]
    return [
        RichKnown(
            f"{row['set']}/{row['name']}",
            row["set"],
            data / "rich" / row["file"],
            int(row["customers"]),
            row["rounding"],
            float(row["bks"]),
        )
        for row in rows
    ]


def peers(known: Sequence[RichKnown], jobs: int) -> None:
    _beside_pyvrp("rich", SETS, known, jobs)


def intricate(known: Sequence[RichKnown], jobs: int) -> None:
    _beside_pyvrp("intricate", INTRICATE_SETS, known, jobs)


def fleets(known: Sequence[RichKnown], jobs: int) -> None:
    chosen = [each._replace(objective="vehicles") for each in known if each.group == "PDPTW"]
    runs = outcomes("fleets", [Trial(each, "gpuaco", {"time_limit": 60, "seed": 1}) for each in chosen], jobs)
    rows = [
        [
            name,
            f"{run.trial.known.customers:,}",
            FLEETS[name],
            run.vehicles if run.feasible else "none",
            f"{run.cost:,.2f}",
        ]
        for run in runs
        for name in [run.trial.known.path.stem]
    ]
    header = ["Instance", "Stops", "Fewest vehicles known", "gpuaco, 60 s", "Its distance"]
    publish("benchmarks.md", "fleets", table(header, rows), caption(runs))


def _beside_pyvrp(study: str, sets: dict[str, str], known: Sequence[RichKnown], jobs: int) -> None:
    known = [each for each in known if each.group in sets]
    trials = [
        Trial(each, solver, {"time_limit": seconds, "seed": 1})
        for each in known
        for solver, seconds in COLUMNS
    ]
    runs, rows = outcomes(study, trials, jobs), list[list[Any]]()
    for group, problem in sets.items():
        sizes = sorted(each.customers for each in known if each.group == group)
        cells = [where(runs, group=group, label=solver, time_limit=seconds) for solver, seconds in COLUMNS]
        span = f"{sizes[0]:,}" + f"-{sizes[-1]:,}" * (sizes[0] != sizes[-1])
        rows.append([group, problem, len(cells[-1]), span, *map(mean_gap, cells)])
    header = [
        "Set",
        "Problem",
        "Instances",
        "Customers",
        *(f"{solver}, {seconds} s" for solver, seconds in COLUMNS),
    ]
    publish("benchmarks.md", study, table(header, rows), caption(runs))
    headline = [[*row[:2], *row[4:]] for row in (header, *rows)]
    publish("../README.md", study, table(headline[0], headline[1:]), caption(runs))


def card(known: Sequence[RichKnown], jobs: int) -> None:
    columns, sample = (("A100", 2), ("gpuaco", 30)), [each for each in known if each.name in ON_THE_CARD]
    trials = [
        Trial(each, label, {"time_limit": seconds, "seed": 1})
        for each in sample
        for label, seconds in columns
    ]
    runs, rows = outcomes("rich-card", trials, jobs), []
    for name in (*(each.name for each in sample), ""):
        own = where(runs, name=name) if name else runs
        if models := [run.modelled for run in own if run.modelled]:
            low, high = np.mean([each["ants_per_second_range"] for each in models], axis=0) / 1e6
            lanes, busy = (mean(each[figure] for each in models) for figure in ("active_lanes", "busy_share"))
            gaps = (mean_gap(where(own, label=label)) for label, _ in columns)
            rows.append([name or "All", *gaps, f"{busy:.0%}", f"{lanes:.1f}", f"{low:.0f}-{high:.0f}"])
    header = [
        "Instance",
        "Modelled A100, 2 s",
        "One core, 30 s",
        "Card busy",
        "Active lanes",
        "M ants a second",
    ]
    publish("gpu.md", "rich", table(header, rows), caption(runs))


def windowed_city(customers: int) -> gpuaco.Instance:
    """A day of ten hours, windows of two, five minutes at a stop, and half an hour to the farthest."""
    city, rng = gpuaco.generate(customers, seed=1), np.random.default_rng(1)
    opens = np.append(0, rng.integers(1, 16, customers) * 30.0)
    windows = np.column_stack([opens, np.append(600, opens[1:] + 120)])
    speed = float(city.distance(0, np.arange(city.rows)).max()) / 30
    return city.replace(time_windows=windows, service_time=5, speed=speed)


def _first_plan(customers: int) -> dict[str, Any]:
    began = time.monotonic()
    instance = windowed_city(customers)
    result = gpuaco.solve(instance, time_limit=SIZE_SECONDS, device="cpu", threads=1, started=began)
    first = next((step for step in result.history if step.feasible), None)
    return {
        "seconds": first and first.seconds,
        "gain": first and 1 - result.cost / first.cost,
        "feasible": result.feasible,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def size(known: Sequence[RichKnown], jobs: int) -> None:
    rows = []
    for customers in (SIZES[0], *SIZES):  # the first run fills the cache of compiled code
        program = f"import json, benchmarks.rich as r; print(json.dumps(r._first_plan({customers})))"
        run = json.loads(subprocess.check_output([sys.executable, "-c", program]))
        cells = (f"{run['seconds']:.1f} s", f"{run['gain']:.1%}") if run["feasible"] else ("none", "")
        rows.append([f"{customers:,}", *cells, f"{run['megabytes']:.0f} MB"])
    header = ["Stops with windows", "First feasible plan", f"Gained by {SIZE_SECONDS} s", "Peak memory"]
    publish("benchmarks.md", "rich-sizes", table(header, rows[1:]), measured_here())


STUDIES: dict[str, Callable[[Sequence[RichKnown], int], None]] = {
    each.__name__: each for each in (peers, intricate, fleets, size, card)
}


def main() -> None:
    run_studies(__doc__, STUDIES, catalogue)


if __name__ == "__main__":
    main()
