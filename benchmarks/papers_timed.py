"""The published algorithms' speed on a CPU, and how well they keep a time limit. Needs a quiet machine.

    python -m benchmarks.papers_timed [--data DIR] [--beside COMMIT]

With a commit, a full run of `paco` is also timed on that commit's code, turn by turn with today's.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import gpuaco
from benchmarks.commits import export
from benchmarks.instances import Known, catalogue, parser_with_data
from benchmarks.manual import hardware, publish, table
from benchmarks.provenance import ROOT
from gpuaco.devices.cpu import CpuDevice, usable_cores
from gpuaco.engine.ahead import rehearse

TIME_LIMIT, REPEATS = 2, 5
# A few seconds' work each, with every phase.
RUNS: dict[str, dict[str, Any]] = {
    "paco": {"iterations": 300},
    "e2aca": {"iterations": 150},
    "haco": {"iterations": 60, "set": {"colony_iterations": 30}},
    "iacs": {},
}
_FULL_PACO = """
import json, sys, time, gpuaco
instance = gpuaco.read(sys.argv[1], vehicles=17)
gpuaco.solve(instance, algorithm="paco", device="cpu", iterations=2)
began = time.monotonic()
gpuaco.solve(instance, algorithm="paco", device="cpu", threads=2, set=json.loads(sys.argv[2]))
print(time.monotonic() - began)
"""


def timed(instance: gpuaco.Instance, name: str, threads: int, **options: Any) -> tuple[gpuaco.Result, float]:
    started = time.monotonic()
    result = gpuaco.solve(instance, algorithm=name, device="cpu", threads=threads, **options)
    return result, time.monotonic() - started


def speed_up(instance: gpuaco.Instance, name: str) -> str:
    turns = [
        [timed(instance, name, threads, **RUNS[name])[1] for threads in (1, usable_cores())]
        for _ in range(REPEATS)
    ]
    return f"{median(alone / together for alone, together in turns):.2f}"


def limit_cell(instance: gpuaco.Instance, name: str) -> str:
    result, seconds = timed(instance, name, 1, time_limit=TIME_LIMIT)
    cost = f"{result.cost:,.0f}" if result.feasible else "infeasible"
    return f"{seconds:.2f} s, {result.iterations} iterations, cost {cost}"


def full_paco(known: Known, commit: str | None) -> str:
    def seconds(folder: Path, parameters: dict[str, int]) -> float:
        command = [sys.executable, "-Pc", _FULL_PACO, str(known.path), json.dumps(parameters)]
        return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(folder)}))

    runs = {"Default": (ROOT, {}), "`redraws=0`": (ROOT, {"redraws": 0})}
    runs |= {f"Commit {commit}": (export(commit), {})} if commit else {}
    turns = [[seconds(*run) for run in runs.values()] for _ in range(REPEATS)]
    rows = []
    for column, title in enumerate(runs):
        shares = sorted(turn[column] / turn[-1 if commit else 0] for turn in turns)
        spread = f"{median(shares):.2f} ({shares[0]:.2f}-{shares[-1]:.2f})"
        rows.append([title, f"{median(turn[column] for turn in turns):.1f}", spread])
    return table(["A full `paco` run on CMT5, two threads", "Seconds", f"Share, in {REPEATS} turns"], rows)


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--beside", metavar="COMMIT")
    arguments = parser.parse_args()
    known = catalogue(arguments.data)
    cmt5, large = known["CMT5"].read(), {name: known[name].read() for name in ("Golden_12", "Li_32")}
    rows = []
    for name in RUNS:
        rehearse(name, CpuDevice(1))
        rows.append(
            [f"`{name}`", speed_up(cmt5, name), *(limit_cell(instance, name) for instance in large.values())]
        )
    header = [
        "One colony",
        f"Speed-up on {usable_cores()} threads, CMT5",
        *(f"{name}, one thread, `-t {TIME_LIMIT}`" for name in large),
    ]
    publish(
        "algorithms/README.md",
        "timed",
        table(header, rows),
        full_paco(known["CMT5"], arguments.beside),
        f"On {hardware()}.",
    )


if __name__ == "__main__":
    main()
