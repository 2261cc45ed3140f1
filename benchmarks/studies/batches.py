"""`solve_many` on the XML instances: beside its peers, the host's time and memory, and on a modelled card.

    python -m benchmarks.studies.batches [--data DIR] [peers] [host] [card]

The tables go into docs/benchmarks.md.
"""

import multiprocessing
import resource
import sys
import time
from pathlib import Path
from typing import Any
from unittest import mock

import gpuaco
from benchmarks.gpu_model.paced_batch import paced_batch
from benchmarks.gpu_model.warp_model import CARDS
from benchmarks.harness.figures import mean_gap
from benchmarks.harness.instances import Known, parser_with_data
from benchmarks.harness.manual import measured_here, publish, table
from benchmarks.harness.runs import Trial, caption, outcomes
from benchmarks.harness.small_instances import mean_gap_of, repeated, xml_catalogue
from benchmarks.on_card.batches import INSTANCES, SECONDS
from gpuaco.devices.cpu import CpuDevice, usable_cores

_SECONDS_EACH, _SEEDS = 0.2, (1, 2, 3)
_SOLVERS = {"gpuaco": "`solve` in a loop", "PyVRP": "PyVRP", "HGS": "HGS"}


def peers(known: list[Known]) -> None:
    batch, optima = repeated(known, len(known))
    gaps = [
        mean_gap_of(
            gpuaco.solve_many(
                batch, time_limit=_SECONDS_EACH * len(batch), seed=seed, device="cpu", threads=1
            ),
            optima,
        )
        for seed in _SEEDS
    ]
    trials = [
        Trial(each, solver, {"time_limit": _SECONDS_EACH, "seed": 1}) for each in known for solver in _SOLVERS
    ]
    runs = outcomes("small", trials, usable_cores())
    row = [
        f"{sum(gaps) / len(gaps):.2f}%",
        *(mean_gap(run for run in runs if run.trial.label == each) for each in _SOLVERS),
    ]
    header = "Mean gap", f"`solve_many`, {len(_SEEDS)} seeds", *_SOLVERS.values()
    publish(
        "benchmarks.md",
        "batch-peers",
        table(header, [[f"{len(known)} XML, {_SECONDS_EACH} s each", *row]]),
        caption(runs),
    )


def _resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def _with_one_round(known: list[Known], count: int) -> list[str]:
    batch, brief = repeated(known, count)[0], {"rounds": 1, "starts": 1}
    gpuaco.solve_many([batch[0]], iterations=1, set=brief, device="cpu")
    before, began = _resident_megabytes(), time.process_time()
    in_kernels, run = [], CpuDevice._run

    def timed(*arguments: Any) -> bool:
        launched, is_whole = time.process_time(), run(*arguments)
        in_kernels.append(time.process_time() - launched)
        return is_whole

    with mock.patch.object(CpuDevice, "_run", timed):
        results = gpuaco.solve_many(batch, iterations=1, set=brief, device="cpu", threads=1)
    seconds, after = time.process_time() - began, _resident_megabytes()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    times = (f"{1e3 * own / count:.2f} ms" for own in (seconds - sum(in_kernels), sum(in_kernels)))
    return [
        f"{count:,}",
        *times,
        f"{1e3 * (after - before) / len(results):.1f} kB",
        f"{max(peak - after, 0):.0f} MB",
    ]


def host(known: list[Known]) -> None:
    """Each size in a fresh process, for its peak."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = [pool.apply(_with_one_round, (known, count)) for count in (INSTANCES, 10 * INSTANCES)]
    header = "Instances", "The host, for each", "Kernels", "Memory of each result", "Peak beyond the results"
    publish("benchmarks.md", "batch-host", table(header, rows), measured_here())


def card(known: list[Known]) -> None:
    batch, optima = repeated(known, INSTANCES)
    results, modelled = paced_batch(batch, CARDS["A100"], SECONDS, usable_cores())
    ants = sum(each.ants for each in results) / len(results)
    busy = modelled.busy_seconds / results.seconds
    row = (
        f"{INSTANCES:,}",
        f"{results.seconds:.1f} s",
        f"{mean_gap_of(results, optima):.2f}%",
        f"{ants / 1e3:.0f} k",
        f"{busy:.0%}",
    )
    header = "Instances on a modelled A100", "Time", "Mean gap", "Ants for each", "Card busy"
    publish("benchmarks.md", "batch-card", table(header, [row]), measured_here())


def main() -> None:
    studies = {study.__name__: study for study in (peers, host, card)}
    parser = parser_with_data(__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help="default: all")
    given = parser.parse_args()
    if unknown := set(given.studies) - studies.keys():
        parser.error(f"there is no study {unknown.pop()!r}")
    if not (known := xml_catalogue(given.data)):
        sys.exit(f"Error: {given.data} has no XML/optima.csv")
    for name in given.studies or studies:
        studies[name](known)


if __name__ == "__main__":
    main()
