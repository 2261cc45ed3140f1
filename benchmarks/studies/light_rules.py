"""What a rule that hardly binds costs the search. The result goes into docs/benchmarks.md.

python -m benchmarks.studies.light_rules [--data DIR] [--jobs N]
"""

import multiprocessing
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import gpuaco
from benchmarks.harness.days import with_vehicles
from benchmarks.harness.manual import measured_here, publish, table
from benchmarks.harness.runs import warm_up
from benchmarks.harness.study_command import chosen_studies, named

SETS, SECONDS = ("VRPTW", "MDVRPTW", "SDVRPTW"), 10


def with_a_break(instance: gpuaco.Instance) -> gpuaco.Instance:
    """Of a ten-thousandth of the day, in its middle third."""
    day = instance.windows()[0, 1]
    return with_vehicles(instance, breaks=(day / 10_000, (day / 3, 2 * day / 3)))


def with_second_windows(instance: gpuaco.Instance) -> gpuaco.Instance:
    """Each stop closes for a thousandth of its window, in the middle."""
    windows, depots = instance.windows(), instance.depots
    cuts = windows[:, :1] + np.diff(windows) * [0, 0.4995, 0.5005, 1]
    return instance.replace(
        time_windows=[*windows[:depots, None].tolist(), *cuts[depots:].reshape(-1, 2, 2).tolist()]
    )


RULES = {"Without": lambda instance: instance, "A break": with_a_break, "Second windows": with_second_windows}


def gap_and_ants(known: Any, rule: str) -> tuple[float, int]:
    result = gpuaco.solve(RULES[rule](known.read()), time_limit=SECONDS, seed=1, device="cpu", threads=1)
    return known.gap(result.cost) if result.feasible else float("nan"), result.ants


def main() -> None:
    for _, known, jobs in chosen_studies(__doc__, ["light_rules"]):
        rows = []
        with multiprocessing.get_context("spawn").Pool(jobs, warm_up) as pool:
            for group in SETS:
                trials = [(each, rule) for each in named(known, [group]) for rule in RULES]
                runs = np.reshape(pool.starmap(gap_and_ants, trials, 1), (-1, len(RULES), 2))
                gaps, ants = runs[:, :, 0].T, (runs[:, :, 1] / runs[:, :1, 1]).T
                cells = (
                    f"{mean(gaps[k]):.2f}%, with {geometric_mean(ants[k]):.0%} of the ants" for k in (1, 2)
                )
                rows.append([f"{group} ({len(runs)})", f"{mean(gaps[0]):.2f}%", *cells])
        publish("benchmarks.md", "light_rules", table([f"Gap in {SECONDS} s", *RULES], rows), measured_here())


if __name__ == "__main__":
    main()
