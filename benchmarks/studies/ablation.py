"""What each mechanism of `focused` gives: the gap with it, over the gap without.

    python -m benchmarks.studies.ablation [--data DIR] [--jobs N] [STUDY ...]

A study is a balanced factorial design: on each instance, every mechanism is off in half of the runs, and
in half of those of each other one. So all runs count toward each figure. The table goes into
docs/benchmarks.md.
"""

from collections.abc import Sequence
from statistics import mean
from typing import Any, NamedTuple

from benchmarks.harness.figures import ratio, where
from benchmarks.harness.manual import publish, table
from benchmarks.harness.runs import Outcome, Trial, caption, outcomes
from benchmarks.harness.study_command import chosen_studies, named

OFF = {"starts": 1}  # the value that turns a mechanism off, where it is not 0
# Those with an odd count of bits come first, since no two mechanisms together look like one of them.
_PATTERNS = 1, 2, 4, 8, 7, 11, 13, 14, 15


class Study(NamedTuple):
    title: str
    names: Sequence[str]  # of instances or of sets
    seconds: int
    runs: int  # on each instance, each with its own seed
    mechanisms: Sequence[str]


_HELD_OUT = (
    *("X-n336-k84", "X-n367-k17", "X-n401-k29", "X-n480-k70", "X-n524-k153", "X-n573-k30"),
    *("X-n613-k62", "X-n716-k35", "X-n783-k48", "Golden_9", "Golden_11", "Golden_15"),
)
_PLAIN = "deep", "trail", "exchange", "walk", "starts", "recombine", "graft", "local"
_TOURS = "TSP/u1817", "TSP/rl5915"
STUDIES = {
    "plain": Study("9 X, 3 Golden", _HELD_OUT, 3, 16, _PLAIN),
    "tours": Study("2 single tours", _TOURS, 10, 4, ("trail",)),
    "towns": Study("AGS", ("AGS",), 10, 4, ("local",)),
    "rings": Study("Li, Golden 1-8", ("Li", *(f"Golden_{k}" for k in range(1, 9))), 4, 4, ("halves",)),
    "windows": Study("VRPTW", ("VRPTW",), 6, 6, ("trail",)),
}


def settings(mechanisms: Sequence[str], run: int) -> dict[str, int]:
    patterns = zip(mechanisms, _PATTERNS, strict=False)
    return {name: OFF.get(name, 0) for name, pattern in patterns if (run & pattern).bit_count() % 2}


def _outcomes(name: str, known: list[Any], jobs: int) -> list[Outcome]:
    study = STUDIES[name]
    trials = [
        Trial(each, "gpuaco", {"time_limit": study.seconds, "seed": 1 + run, "set": chosen})
        for each in named(known, study.names)
        for run, chosen in enumerate(settings(study.mechanisms, run) for run in range(study.runs))
    ]
    return outcomes(f"ablation-{name}", trials, jobs)


def effect(runs: Sequence[Outcome], mechanism: str) -> str:
    """The mean gap with it over that without. The error is that among the instances."""
    pairs = []
    for name in dict.fromkeys(run.trial.known.name for run in runs):
        own = [run for run in where(runs, name=name) if run.feasible]
        without, with_it = (
            [run.gap for run in own if (mechanism in run.trial.options["set"]) == off]
            for off in (True, False)
        )
        if without and with_it:
            pairs.append((mean(without), mean(with_it)))
    return ratio(pairs)


def _run(chosen: str, known: list[Any], jobs: int) -> None:
    rows, everything = [], []
    for name, study in STUDIES.items():
        if runs := _outcomes(name, known, jobs * (name == chosen)):
            everything += runs
            failed = sum(not run.feasible for run in runs)
            count = f"{len(runs)} of {study.seconds} s" + f", {failed} infeasible" * bool(failed)
            effects = ", ".join(f"`{each}` {effect(runs, each)}" for each in study.mechanisms)
            rows.append([study.title, count, effects])
    header = "Instances", "Runs", "Gap with it, over the gap without"
    publish("benchmarks.md", "ablation", table(header, rows), caption(everything))


def main() -> None:
    for study in chosen_studies(__doc__, STUDIES):
        _run(*study)


if __name__ == "__main__":
    main()
