"""Route quality of `focused` beside the first release, at equal time. With two jobs both run at once.

    python -m benchmarks.release [--data DIR] [--jobs N]

It takes about 100 minutes of two cores, and needs the git history. Runs are stored and continued as those of
benchmarks.quality are. The table goes into docs/benchmarks.md.
"""

from collections.abc import Sequence

from benchmarks.instances import Known, catalogue, parser_with_data
from benchmarks.manual import publish, table
from benchmarks.quality import PAGE, in_turns, mean_gap, ratio, where
from benchmarks.runs import Outcome, Trial, caption, outcomes

RELEASE, SEEDS = "0.1.0", (1, 2, 3)
LIMITS = {"Golden": 20, "X": 30, "AGS": 60, "Li": 20}


def held_out(instances: Sequence[Known]) -> list[Known]:
    """Those that the ant was not tuned on: X's in even places by size."""
    return sorted((each for each in instances if each.group == "X"), key=lambda each: each.customers)[1::2]


def paired(before: Sequence[Outcome], after: Sequence[Outcome]) -> list[str]:
    """Over the instances and seeds of both: their count, both mean gaps, and the ratio with its error."""
    earlier = {(run.trial.known.name, run.trial.options["seed"]): run for run in before}
    pairs = [
        (earlier[key], run)
        for run in after
        if (key := (run.trial.known.name, run.trial.options["seed"])) in earlier
    ]
    gaps = [(one.gap, other.gap) for one, other in pairs if one.feasible and other.feasible]
    return [str(len(pairs)), *(mean_gap(pair[side] for pair in pairs) for side in range(2)), ratio(gaps)]


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time, each on its own core")
    given = parser.parse_args()
    instances = in_turns(catalogue(given.data), *LIMITS)
    trials = [
        Trial(each, label, {"time_limit": LIMITS[each.group], "seed": seed})
        for seed in SEEDS
        for each in instances
        for label in (RELEASE, "gpuaco")
    ]
    runs, rows = outcomes("release", trials, given.jobs), []
    for group, seconds in LIMITS.items():
        whole = [each for each in instances if each.group == group]
        for title, chosen in ((group, whole), (f"{group}, held out", held_out(whole))):
            if found := [run for run in runs if run.trial.known in chosen]:
                count, *figures = paired(where(found, label=RELEASE), where(found, label="gpuaco"))
                rows.append([title, f"{seconds} s", f"{count} of {len(SEEDS) * len(chosen)}", *figures])
    publish(PAGE, "release", table(["Set", "Limit", "Runs", RELEASE, "Now", "Ratio"], rows), caption(runs))


if __name__ == "__main__":
    main()
