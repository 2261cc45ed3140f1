"""The modelled figures of docs/gpu.md: four cards' pace, and an A100's routes beside one core's.

    python -m benchmarks.cards [--data DIR] [--jobs N]

It takes about three hours of one core. Each run is stored in benchmarks/results/cards.jsonl as it ends, so
the command can be stopped and continued; `--jobs 0` only writes the tables.
"""

from collections.abc import Sequence
from statistics import mean

from benchmarks.instances import catalogue, parser_with_data
from benchmarks.manual import publish, table
from benchmarks.runs import Outcome, Trial, caption, outcomes
from benchmarks.warp_model import CARDS

X = "X-n599-k92", "X-n351-k40", "X-n480-k70", "X-n716-k35", "X-n1001-k43"
OTHERS = "Golden_12", "Li_32", "Golden_4", "Golden_15"
SEEDS, CARD_SECONDS, BRIEF_SECONDS = (1, 2), 2, 0.5
COLUMNS = ("A100", CARD_SECONDS), ("one core", 30), ("one core", 60)


def quality_table(runs: Sequence[Outcome]) -> str:
    rows = []
    for title, names in (*((name, [name]) for name in (*X, *OTHERS)), ("X", X), ("All", X + OTHERS)):
        row = [run for run in runs if run.trial.known.name in names]
        columns = [
            [run for run in row if (run.trial.label, run.trial.options["time_limit"]) == column]
            for column in COLUMNS
        ]
        card = [run.modelled for run in columns[0] if run.modelled]
        if card and all(columns):
            gaps = [f"{mean(run.gap for run in column):.2f}%" for column in columns]
            lanes, sectors, busy, low, high = map(
                mean,
                zip(
                    *(
                        (
                            run["active_lanes"],
                            run["sectors_per_ant"],
                            run["busy_share"],
                            *run["ants_per_second_range"],
                        )
                        for run in card
                    ),
                    strict=True,
                ),
            )
            rows.append(
                [title, *gaps, f"{busy:.0%}", f"{lanes:.1f}", f"{sectors:,.0f}", _millions(low, high)]
            )
    limits = "Modelled A100, 2 s", "One core, 30 s", "One core, 60 s"
    return table(
        ["Instance", *limits, "Card busy", "Active lanes", "Sectors an ant", "M ants a second"], rows
    )


def cards_table(runs: Sequence[Outcome]) -> str:
    rows = [
        [
            run.trial.label,
            card["colonies"],
            f"{card['sectors_per_ant']:,.0f}",
            _millions(*card["ants_per_second_range"]),
            f"{card['ants_per_second'] / 1e6:.0f}",
            f"{card['ants'] / card['seconds'] / 1e6:.0f}",
            f"{run.gap:.2f}%",
        ]
        for run in runs
        if (card := run.modelled)
    ]
    rates = "M ants a second in a launch", "Middle", "Over the whole run"
    return table(["Modelled card", "Colonies", "Sectors an ant", *rates, "Gap"], rows)


def _millions(low: float, high: float) -> str:
    return f"{low / 1e6:.0f}-{high / 1e6:.0f}"


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    arguments = parser.parse_args()
    known = catalogue(arguments.data)
    trials = [
        Trial(known[name], label, {"time_limit": seconds, "seed": seed})
        for seed in SEEDS
        for name in (*X, *OTHERS)
        for label, seconds in COLUMNS
    ]
    runs = outcomes("cards", trials, arguments.jobs)
    if infeasible := [run.trial.key() for run in runs if not run.feasible]:
        raise SystemExit(f"These runs ended infeasible: {', '.join(infeasible)}")
    publish("gpu.md", "quality", quality_table(runs), caption(runs))
    trials = [Trial(known[X[0]], card, {"time_limit": BRIEF_SECONDS, "seed": SEEDS[0]}) for card in CARDS]
    runs = outcomes("cards", trials, arguments.jobs)
    publish("gpu.md", "cards", cards_table(runs), caption(runs))


if __name__ == "__main__":
    main()
