"""The public rich instances. The data's folder `rich` holds them, and a bks.csv that lists them."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import gpuaco

RICH_SETS = {
    "Solomon": "Time windows",
    "VRPTW": "Time windows",
    "ORTEC": "Time windows, real roads",
    "MDVRP": "Several depots",
    "MDVRPTW": "Several depots, windows",
    "SDVRPTW": "Skills, windows",
    "HFVRP": "Mixed fleets",
    "VRPB": "Backhauls",
    "PCVRPTW": "Optional stops, windows",
    "MTVRPTWR": "Reloads, release times",
    "PDPTW": "Shipments",
}
SINGLE_TOURS = "TSP"  # plain problems, which come with the rich ones
GROUPS = "GVRP"


class RichKnown(NamedTuple):
    name: str
    group: str
    path: Path
    customers: int
    rounding: str
    cost: float
    objective: str = "distance"
    vehicles: int | None = None  # no fleet size comes with these costs

    @property
    def options(self) -> dict[str, Any]:
        return {"round": self.rounding, "objective": self.objective}

    def read(self) -> gpuaco.Instance:
        return gpuaco.read(self.path, **self.options)

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.cost - 1)


def rich_catalogue(data: Path) -> list[RichKnown]:
    with open(data / "rich" / "bks.csv", encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in (*RICH_SETS, SINGLE_TOURS, GROUPS)]
    return [
        RichKnown(
            f"{row['set']}/{row['name']}",
            row["set"],
            data / "rich" / row["file"],
            int(row["customers"]),
            row["rounding"],
            float(row["bks"]),
        )
        for row in rows
    ]
