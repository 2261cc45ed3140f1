"""Route quality of `focused`: against its peers, on each public set, in long runs and by colony count.

    python -m benchmarks.quality [--data DIR] [--jobs N] [STUDY ...]

Each run is stored in benchmarks/results as it ends, so the command can be stopped and continued. Runs of
other code are repeated. The tables go into docs/benchmarks.md and the README; `--jobs 0` only writes those.
"""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from statistics import mean, stdev
from typing import Any

from benchmarks.instances import Known, catalogue, parser_with_data
from benchmarks.manual import DOCS, publish, table
from benchmarks.peers import PEERS
from benchmarks.runs import Outcome, Trial, caption, outcomes

Catalogue = dict[str, Known]

PAGE = "benchmarks.md"
SOLVERS, BUDGETS, LARGE_SETS = ("gpuaco", *PEERS), (2, 20), ("Golden", "Li", "X")
SETS = (("CMT", 10), ("classic", 10), ("Open C", 20), ("Open O", 20), ("Golden", 60))
LONG_RUNS = (  # spread over 200 to 600 customers
    *("X-n204-k19", "X-n233-k16", "X-n261-k13", "X-n289-k60", "X-n317-k53"),
    *("X-n351-k40", "X-n401-k29", "X-n459-k26", "X-n524-k153", "X-n599-k92"),
)
_HEADLINE = 0, 1, 5, 2, 3, 4  # the columns of the peers' table that the README repeats
WIDTHS, WIDE_SAMPLE = (1, 8, 64, 256), ("Golden_12", "X-n599-k92", "Leuven1")


def _members(known: Catalogue, *groups: str) -> list[Known]:
    return [each for group in groups for each in known.values() if each.group == group]


def mean_gap(runs: Iterable[Outcome]) -> str:
    """Over the feasible runs, with a count of the others."""
    runs = list(runs)
    gaps = [run.gap for run in runs if run.feasible]
    failed = f" ({len(runs) - len(gaps)} infeasible)" if len(gaps) < len(runs) else ""
    return (f"{mean(gaps):.2f}%" if gaps else "-") + failed


def ratio(pairs: Sequence[tuple[float, float]]) -> str:
    """The mean of the second gaps over that of the first, with its standard error."""
    if len(pairs) < 2 or (base := mean(one for one, _ in pairs)) <= 0:
        return "-"
    share = mean(other for _, other in pairs) / base
    error = stdev(other - share * one for one, other in pairs) / len(pairs) ** 0.5 / base
    return f"{share:.2f} ± {error:.2f}"


def where(runs: Sequence[Outcome], **wanted: Any) -> list[Outcome]:
    def facts(trial: Trial) -> dict[str, Any]:
        return {"label": trial.label, "group": trial.known.group, "name": trial.known.name, **trial.options}

    return [run for run in runs if wanted.items() <= facts(run.trial).items()]


def in_turns(known: Catalogue, *groups: str) -> list[Known]:
    """The sets take turns, each shuffled, so that a study that is stopped early is a fair sample."""
    shuffled = [
        random.Random(0).sample(group, len(group)) for group in (_members(known, name) for name in groups)
    ]
    return [each for turn in zip_longest(*shuffled) for each in turn if each]


def peers(known: Catalogue, jobs: int) -> None:
    instances = in_turns(known, *LARGE_SETS)
    trials = [
        Trial(each, solver, {"time_limit": seconds, "seed": 1})
        for each in instances
        for seconds in reversed(BUDGETS)
        for solver in SOLVERS
    ]
    runs = outcomes("peers", trials, jobs)
    runs = [run for run in runs if len(where(runs, name=run.trial.known.name)) == len(SOLVERS) * len(BUDGETS)]
    columns = [(solver, seconds) for seconds in reversed(BUDGETS) for solver in SOLVERS]
    rows = []
    for group in LARGE_SETS:
        cells = [where(runs, group=group, label=solver, time_limit=seconds) for solver, seconds in columns]
        rows.append([group, f"{len(cells[0])} of {len(_members(known, group))}", *map(mean_gap, cells)])
    took = [
        mean(run.seconds for run in where(runs, label=solver, time_limit=seconds))
        for solver, seconds in columns
    ]
    rows.append(["Mean time taken", "", *(f"{seconds:.1f} s" for seconds in took)])
    header = ["Set", "Instances", *(f"{solver}, {seconds} s" for solver, seconds in columns)]
    publish(PAGE, "peers", table(header, rows), caption(runs))
    headline = [[row[column] for column in _HEADLINE] for row in (header, *rows[:-1])]
    publish("../README.md", "peers", table(headline[0], headline[1:]), caption(runs))
    _plot_peers(runs)


def _plot_peers(runs: Sequence[Outcome]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3), layout="constrained")
    for axes, group in zip(figure.subplots(1, len(LARGE_SETS)), LARGE_SETS, strict=True):
        for solver in SOLVERS:
            cells = [where(runs, group=group, label=solver, time_limit=seconds) for seconds in BUDGETS]
            gaps = [mean([run.gap for run in cell if run.feasible] or [float("nan")]) for cell in cells]
            axes.plot(BUDGETS, gaps, marker="o", label=solver)
        axes.set(title=group, xscale="log", xlabel="Time limit (s)", ylim=(0, None))
        axes.set_xticks(BUDGETS, list(map(str, BUDGETS)))
        axes.minorticks_off()
    figure.axes[0].set_ylabel("Mean gap to the best known (%)")
    figure.axes[0].legend()
    figure.savefig(DOCS / "peers.png", dpi=100)


def sets(known: Catalogue, jobs: int) -> None:
    trials = [
        Trial(each, "gpuaco", {"time_limit": seconds, "seed": 1})
        for group, seconds in SETS
        for each in _members(known, group)
    ]
    runs, rows = outcomes("sets", trials, jobs), []
    for group, seconds in SETS:
        if found := where(runs, group=group):
            larger = [
                run.trial.known.name
                for run in found
                if run.vehicles > (run.trial.known.vehicles or run.vehicles)
            ]
            worst = max(found, key=lambda run: run.gap)
            count = f"{len(found)} of {len(_members(known, group))}"
            rows.append(
                [
                    group,
                    count,
                    f"{seconds} s",
                    mean_gap(found),
                    f"{worst.gap:.2f}% ({worst.trial.known.name})",
                    ", ".join(larger) or "none",
                ]
            )
    publish(
        PAGE,
        "sets",
        table(["Set", "Instances", "Limit", "Mean gap", "Worst", "Above the best-known fleet"], rows),
        caption(runs),
    )


def large(known: Catalogue, jobs: int) -> None:
    options = {"time_limit": 120, "seed": 1, "threads": 2}
    instances = sorted(_members(known, "AGS"), key=lambda each: each.customers)
    runs = outcomes("large", [Trial(each, "gpuaco", options) for each in instances], min(jobs, 1))
    rows = [[run.trial.known.name, f"{run.trial.known.customers:,}", mean_gap([run])] for run in runs]
    publish(
        PAGE,
        "large",
        table(["Instance", "Customers", "Gap"], [*rows, ["Mean", "", mean_gap(runs)]]),
        caption(runs),
    )
    if runs:
        sizes = f"{runs[0].trial.known.customers:,} to {runs[-1].trial.known.customers:,} customers"
        headline = (
            f"With {sizes}, two minutes on two cores end {mean_gap(runs)} from the best known on average."
        )
        publish("../README.md", "large", headline)


def long(known: Catalogue, jobs: int) -> None:
    instances = [known[name] for name in reversed(LONG_RUNS)]
    trials = [Trial(each, "gpuaco", {"time_limit": each.customers / 2, "seed": 1}) for each in instances]
    runs = outcomes("long", trials, jobs)[::-1]
    rows = [
        [run.trial.known.name, f"{run.trial.options['time_limit']:.0f} s", mean_gap([run])] for run in runs
    ]
    rows.append(["Mean", "", mean_gap(runs)])
    publish(PAGE, "long", table(["Instance", "Limit", "Gap"], rows), caption(runs))


def breadth(known: Catalogue, jobs: int) -> None:
    work = {"iterations": 40, "set": {"rounds": 50}, "seed": 1}
    trials = [
        Trial(known[name], "gpuaco", {**work, "colonies": width})
        for width in reversed(WIDTHS)
        for name in WIDE_SAMPLE
    ]
    runs = outcomes("breadth", trials, jobs)
    rows = [
        [name, *(mean_gap(where(runs, name=name, colonies=width)) for width in WIDTHS)]
        for name in WIDE_SAMPLE
    ]
    publish(PAGE, "breadth", table(["Colonies", *map(str, WIDTHS)], rows), caption(runs))


STUDIES: dict[str, Callable[[Catalogue, int], None]] = {
    study.__name__: study for study in (peers, sets, large, long, breadth)
}


def run_studies(description: str, studies: Mapping[str, Any], load: Callable[[Path], Any]) -> None:
    parser = parser_with_data(description)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on its own core")
    parser.add_argument(
        "studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(studies)}; default: all"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"there is no study {unknown.pop()!r}")
    for name in arguments.studies or studies:
        studies[name](load(arguments.data), arguments.jobs)


def main() -> None:
    run_studies(__doc__, STUDIES, catalogue)


if __name__ == "__main__":
    main()
