"""The engine beside the plain reference: feasibility and costs over ten seeds, and the reference's pace.

python -m benchmarks.papers_reference [--data DIR]
"""

import time
from statistics import fmean, stdev
from typing import Any

import gpuaco
from benchmarks.instances import Known, catalogue, parser_with_data
from benchmarks.manual import hardware, publish, table
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine.ahead import rehearse

SEEDS, TIMED_ITERATIONS = 10, 10
# An instance of each paper with 50 customers and one with 75, and a run that is short but has every phase.
RUNS: dict[str, tuple[str, str, int, dict[str, int]]] = {
    "paco": ("CMT1", "CMT2", 20, {"period": 5}),
    "e2aca": ("CMT1", "CMT2", 8, {"cycle": 6, "final": 2}),
    "haco": ("C1", "C2", 16, {"colony_iterations": 10, "swarm_iterations": 6}),
    "iacs": ("CMT1", "CMT2", 100, {}),
}


def cell(known: Known, device: str, **work: Any) -> str:
    results = [
        gpuaco.solve(known.read(), device=device, seed=seed, threads=1, **work) for seed in range(SEEDS)
    ]
    costs = [result.cost for result in results if result.feasible]
    error = stdev(costs) / len(costs) ** 0.5
    return f"{len(costs)} feasible; {min(costs):.1f}, {fmean(costs):.1f} ± {error:.1f}"


def reference_seconds(known: Known, name: str, parameters: dict[str, int]) -> str:
    began = time.thread_time()
    gpuaco.solve(
        known.read(), algorithm=name, device="reference", iterations=TIMED_ITERATIONS, set=parameters
    )
    return f"{time.thread_time() - began:.1f}"


def main() -> None:
    known, rows = catalogue(parser_with_data(__doc__).parse_args().data), []
    for name, (small, larger, iterations, parameters) in RUNS.items():
        rehearse(name, CpuDevice(1))
        seconds = reference_seconds(known[larger], name, {})
        if name == "haco":
            seconds += f"; the swarm {reference_seconds(known[larger], name, {'colony_iterations': 1})}"
        work = {"algorithm": name, "iterations": iterations, "set": parameters}
        run = ", ".join(
            [f"{small}, {iterations} iterations", *(f"`{key}={value}`" for key, value in parameters.items())]
        )
        rows.append(
            [
                f"`{name}`",
                run,
                *(cell(known[small], device, **work) for device in ("cpu", "reference")),
                seconds,
            ]
        )
    header = [
        "Algorithm",
        "Run",
        "Engine",
        "Reference",
        f"Reference's seconds for {TIMED_ITERATIONS} iterations on 75 customers",
    ]
    publish("algorithms/README.md", "reference", table(header, rows), f"On {hardware()}.")


if __name__ == "__main__":
    main()
