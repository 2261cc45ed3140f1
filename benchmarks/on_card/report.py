"""Put the results of `benchmarks.on_card` into docs/gpu.md and the README, marked as measured.

    python -m benchmarks.on_card.report DIR

Those of a rehearsal are only printed.
"""

import argparse
from pathlib import Path

from benchmarks.harness.manual import publish, table
from benchmarks.on_card.batches import INSTANCES, SECONDS
from benchmarks.on_card.first_result import CUSTOMERS
from benchmarks.on_card.rows import Folder
from benchmarks.on_card.stages import MODELLED_BATCH, PACE_OF
from benchmarks.on_card.workers import Row

_RACES = "large", "classic", "windows", "papers"
_RUNNERS = "card", "card and cores", "one core", "all cores"


def _rate(ants: float | None) -> str:
    return "-" if not ants else f"{ants / 1e6:.3g} M" if ants >= 1e6 else f"{ants / 1e3:.3g} k"


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _gaps(race: Row, model: Row) -> list[str]:
    """To the best-known cost, or else to the best of the row."""
    costs = [race["runners"].get(name, {}).get("cost") for name in _RUNNERS]
    costs.insert(1, model["cost"] if model.get("feasible") else None)
    best = race["best_known"] or min(filter(None, costs), default=0)
    return [_shown(cost and cost / best - 1, ".2%") for cost in costs]


def _paces(race: Row, model: Row, pace: Row) -> list[str]:
    card, expected = race["runners"]["card"], model or pace
    is_paced = "busy_share" in expected  # the published algorithms' rates are over whole iterations
    rate = card["ants_per_second"] / (card["launch_share"] or 1 if is_paced else 1)
    return [
        _rate(card["ants_per_second"]),
        *(_rate(race["runners"][name]["ants_per_second"]) for name in _RUNNERS[2:]),
        _rate(rate) if is_paced else "-",
        " to ".join(map(_rate, expected.get("ants_per_second_range") or [None])),
        f"{card['launch_share']:.0%} ({_shown(model.get('launch_share'), '.0%')})",
        f"{_shown(card['first_seconds'], '.2f')} ({_shown(model.get('first_seconds'), '.2f')})",
    ]


def sections(folder: Folder) -> tuple[list[str], str]:
    """The manual's paragraphs, and the README's."""
    card, checks, models = folder.card, folder.rows("agreement"), folder.rows("model")
    models = {job: row for job, row in models.items() if "error" not in row}
    everything = {job: row for stage in _RACES for job, row in folder.rows(stage).items()}
    races = {job: row for job, row in everything.items() if "error" not in row}
    batch = folder.rows("batch") | {"modelled card": models.get(MODELLED_BATCH, {})}
    packages = ", ".join(f"{name} {version}" for name, version in card["packages"].items())
    paragraphs = [
        f"**Measured** on one {card['name']} beside {card['host']}, with {card['code']}, {packages}. "
        "Figures in brackets, and those headed as modelled, are the warp model's for that card.",
        table(
            ["Check", "Measured"], [[job, row.get("error") or row["summary"]] for job, row in checks.items()]
        ),
        table(
            [
                "Gap at equal time",
                "Seconds",
                "Card",
                "Modelled card",
                "Card and cores",
                "One core",
                "All cores",
            ],
            [[job, race["limit"], *_gaps(race, models.get(job, {}))] for job, race in races.items()],
        ),
        table(
            [
                "Ants a second",
                "Card",
                "One core",
                "All cores",
                "Card, in its launches",
                "Modelled card",
                "Card busy",
                "First iteration, s",
            ],
            [
                [job, *_paces(race, models.get(job, {}), models.get(PACE_OF + job, {}))]
                for job, race in races.items()
            ],
        ),
        table(
            [f"Wait for a first result, {CUSTOMERS:,} customers", "Measured"],
            [[job, row.get("error") or row["summary"]] for job, row in folder.rows("first-result").items()],
        ),
        table(
            [f"{INSTANCES:,} instances of 100 customers in {SECONDS} s", "Result"],
            [[job, row.get("error") or row["summary"]] for job, row in batch.items() if row],
        ),
        *(f"{job} failed: {row['error']}." for job, row in everything.items() if job not in races),
    ]
    passed = sum(bool(row.get("passed")) for row in checks.values())
    headline = (
        f"- **On one {card['name']}**, {passed} of {len(checks)} checks against the CPU have passed, and "
        f"{len(races)} races against its host's cores are [measured](docs/gpu.md#measured-speed). "
        "Every other GPU speed is [modelled](docs/gpu.md#modelled-speed)."
    )
    return paragraphs, headline


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    if not (folder := Folder(parser.parse_args(arguments).folder)).has_card:
        parser.error("that folder has no card.json")
    paragraphs, headline = sections(folder)
    if folder.card["rehearsal"]:
        print(
            "A rehearsal: these figures measure nothing, and the manual is unchanged.",
            *paragraphs,
            sep="\n\n",
        )
    else:
        publish("gpu.md", "measured", *paragraphs)
        publish("../README.md", "gpu", headline)


if __name__ == "__main__":
    main()
