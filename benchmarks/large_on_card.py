"""Large instances: a modelled A100's 2 s beside one core's 100 s.

    python -m benchmarks.large_on_card [--data DIR] [--jobs N]

It takes about an hour of one core. Each run is stored in benchmarks/results/large-card.jsonl as it ends, so
the command can be stopped and continued; `--jobs 0` only writes the table of docs/gpu.md.
"""

from collections.abc import Sequence
from statistics import mean

from benchmarks.instances import catalogue, parser_with_data
from benchmarks.manual import publish, table
from benchmarks.quality import where
from benchmarks.runs import Outcome, Trial, caption, outcomes

SHORT_ROUTES, LONG_ROUTES = (
    ("Leuven1", "XL-n7854-k365", "Brussels1"),
    ("Leuven2", "XL-n8207-k108", "Flanders2"),
)
CARD, CORE, SEED = "A100", "one core", 1
LIMITS, LARGEST = {CARD: 2, CORE: 100}, "Molise"


def row(title: str, runs: Sequence[Outcome]) -> list[str]:
    card, core = where(runs, label=CARD), where(runs, label=CORE)
    figures = [run.modelled for run in card if run.modelled]
    is_one = len(card) == 1
    return [
        title,
        f"{card[0].trial.known.customers:,}" * is_one,
        f"{card[0].trial.known.customers / card[0].vehicles:.0f}" * is_one,
        f"{mean(run.gap for run in card):.2f}%",
        f"{mean(run.gap for run in core):.2f}%" if core else "-",
        f"{mean(each['busy_share'] for each in figures):.0%}",
        f"{mean(each['ants'] / each['seconds'] for each in figures) / 1e6:.0f}",
        f"{max(each['memory_bytes'] for each in figures) / 1e6:.0f}",
    ]


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    arguments = parser.parse_args()
    known, names = catalogue(arguments.data), (*SHORT_ROUTES, *LONG_ROUTES)
    trials = [
        Trial(known[name], label, {"time_limit": seconds, "seed": SEED})
        for name in reversed(names)
        for label, seconds in LIMITS.items()
    ]
    trials.append(Trial(known[LARGEST], CARD, {"time_limit": LIMITS[CARD], "seed": SEED}))
    runs = outcomes("large-card", trials, arguments.jobs)
    if infeasible := [run.trial.key() for run in runs if not run.feasible]:
        raise SystemExit(f"These runs ended infeasible: {', '.join(infeasible)}")
    groups = {name: [name] for name in names} | {
        "Mean": list(names),
        LARGEST: [LARGEST],
    }
    found = {title: [run for run in runs if run.trial.known.name in group] for title, group in groups.items()}
    header = "Instance", "Customers", "On a route", "Modelled A100, 2 s", "One core, 100 s", "Card busy"
    rows = [row(title, own) for title, own in found.items() if where(own, label=CARD)]
    publish("gpu.md", "large", table([*header, "M ants a second", "Card's memory, MB"], rows), caption(runs))


if __name__ == "__main__":
    main()
