"""Route quality of `focused` in long runs, on large instances, and on small and open ones.

    python -m benchmarks.studies.quality [--data DIR] [--jobs N] [STUDY ...]

The table in docs/benchmarks.md has a row for each study with stored runs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from benchmarks.harness.figures import mean_gap
from benchmarks.harness.manual import publish, table
from benchmarks.harness.runs import Outcome, Trial, caption, outcomes
from benchmarks.harness.study_command import chosen_studies, named


class Study(NamedTuple):
    title: str
    names: Sequence[str]  # of instances or of sets
    seconds: int | None  # none: half a second for each customer
    threads: int = 1

    def trial(self, known: Any) -> Trial:
        options = {"time_limit": self.seconds or known.customers / 2, "seed": 1}
        return Trial(known, "gpuaco", options | ({"threads": self.threads} if self.threads > 1 else {}))


_SPREAD_OVER_X = (
    *("X-n204-k19", "X-n233-k16", "X-n261-k13", "X-n289-k60", "X-n317-k53"),
    *("X-n351-k40", "X-n401-k29", "X-n459-k26", "X-n524-k153", "X-n599-k92"),
)
# None of these was tuned on.
_SHORT_XL = "XL-n1141-k112", "XL-n2074-k264", "XL-n3888-k1010", "XL-n7193-k1683"
_LONG_XL = "XL-n1981-k13", "XL-n5061-k184", "XL-n6034-k61", "XL-n6884-k148"
STUDIES = {
    "long": Study("X, 200-600 customers", _SPREAD_OVER_X, None),
    "tours": Study("Single tours, 1,000-6,000 stops", ("TSP",), 20),
    "xl-short": Study("XL, routes of 4-10 stops", _SHORT_XL, 60),
    "xl-long": Study("XL, routes of 27-152 stops", _LONG_XL, 60),
    "large": Study("AGS, 3,000-30,000 customers", ("AGS",), 120, threads=2),
    "small": Study("CMT and classic", ("CMT", "classic"), 10),
    "open": Study("Open routes, fewest first", ("Open C", "Open O"), 20),
}


def _row(study: Study, runs: Sequence[Outcome]) -> list[object]:
    limit = f"{study.seconds} s" if study.seconds else "0.5 s a customer"
    worst = max(runs, key=lambda run: run.gap)
    larger = sum(run.vehicles > (run.trial.known.vehicles or run.vehicles) for run in runs)
    gap = mean_gap(runs) + f" ({larger} above the best-known fleet)" * bool(larger)
    return [study.title, len(runs), limit, study.threads, gap, f"{worst.gap:.2f}% ({worst.trial.known.name})"]


def main() -> None:
    for chosen, known, jobs in chosen_studies(__doc__, STUDIES):
        rows, everything = [], []
        for name, study in STUDIES.items():
            at_a_time = -(-jobs // study.threads) * (name == chosen)
            if runs := outcomes(name, list(map(study.trial, named(known, study.names))), at_a_time):
                rows.append(_row(study, runs))
                everything += runs
        header = "Set", "Instances", "Limit", "Threads", "Mean gap", "Worst"
        publish("benchmarks.md", "quality", table(header, rows), caption(everything))


if __name__ == "__main__":
    main()
