"""The published algorithms' speed on a CPU, and how well they keep a time limit. Needs a quiet machine.

    python -m benchmarks.papers_timed [--data DIR] [--beside COMMIT]

With a commit, a full run of `paco` is also timed on that commit's code, turn by turn with today's.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import gpuaco
from benchmarks.beside import export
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
import sys, time, gpuaco
instance = gpuaco.read(sys.argv[1], vehicles=17)
gpuaco.solve(instance, algorithm="paco", device="cpu", iterations=2)
began = time.monotonic()
gpuaco.solve(instance, algorithm="paco", device="cpu", threads=2)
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
    def seconds(folder: Path) -> float:
        command = [sys.executable, "-Pc", _FULL_PACO, str(known.path)]
        return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(folder)}))

    turns = [
        [seconds(folder) for folder in (ROOT, *([export(commit)] if commit else []))] for _ in range(REPEATS)
    ]
    usual = median(turn[0] for turn in turns)
    text = f"A full `paco` run on CMT5 with 17 vehicles takes {usual:.1f} s on two threads"
    if commit is None:
        return f"{text}."
    shares = sorted(ours / theirs for ours, theirs in turns)
    spread = f"{shares[0]:.2f}-{shares[-1]:.2f} in {REPEATS} turns"
    return f"{text}: {median(shares):.2f} of the time at commit {commit} ({spread})."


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
        f"{full_paco(known['CMT5'], arguments.beside)} On {hardware()}.",
    )


if __name__ == "__main__":
    main()
