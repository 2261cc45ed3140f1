"""What a plan in use costs: steady rounds, room for one more stop, and stopping once a search has settled.

python -m benchmarks.studies.replanning [changes] [insertions] [settling]
"""

import argparse
import math
import time
from statistics import mean, median

import numpy as np

import gpuaco
from benchmarks.harness.days import HOUR, RULES, with_vehicles, working_day
from benchmarks.harness.manual import measured_here, publish, table
from benchmarks.harness.runs import warm_up
from gpuaco.plan import Route
from gpuaco.replanning import reviewed

SEEDS, SECONDS, STOPS = range(4), 3, 200
PRICES = 0.1, 0.5, 2  # in mean legs of Monday's plan


def part_of(day: gpuaco.Instance, rows: np.ndarray) -> gpuaco.Instance:
    assert day.coordinates is not None
    windows = None if day.time_windows is None else day.time_windows[rows]
    return day.replace(
        coordinates=day.coordinates[rows],
        demands=day.demands[rows],
        ids=[f"S{row}" for row in rows],
        service_time=80,
        time_windows=windows,
    )


def monday_and_tuesday(seed: int, window_hours: int) -> tuple[gpuaco.Instance, gpuaco.Instance]:
    """A tenth of the orders are others."""
    week, rows = working_day(STOPS + STOPS // 10, seed, window_hours), np.arange(STOPS + 1)
    return part_of(week, rows), part_of(week, np.append(0, rows[1:] + STOPS // 10))


def changes() -> None:
    rows = []
    for title, hours in (("No windows", 0), ("Two-hour windows", 2)):
        figures: dict[float, list[tuple[float, float]]] = {price: [] for price in (0, *PRICES)}
        for seed in SEEDS:
            before, after = monday_and_tuesday(seed, hours)
            monday, fresh = (gpuaco.solve(day, time_limit=SECONDS, device="cpu") for day in (before, after))
            leg = sum(monday.report.distances) / (STOPS + monday.vehicles)
            for price, own in figures.items():
                tuesday = gpuaco.solve(
                    after, initial=monday, change_cost=price * leg, time_limit=SECONDS, device="cpu"
                )
                moved = sum(bool(change.before) for change in tuesday.changes)
                cost = gpuaco.check(after, tuesday.routes).cost if tuesday.feasible else math.nan
                own.append((1 - moved / (0.9 * STOPS), cost / fresh.cost - 1))
        cells = ("{:.0%} for {:+.1%}".format(*np.mean(own, axis=0)) for own in figures.values())
        rows.append([title, *cells])
    publish(
        "replanning.md",
        "changes",
        table(["A change costs", "Nothing", *(f"{price:g} legs" for price in PRICES)], rows),
        measured_here(),
    )


def insertions() -> None:
    lunch = HOUR / 2, (4 * HOUR, 5.5 * HOUR)
    wide, narrow = working_day(1000, 0), working_day(1000, 0, 2)
    days = {
        "No windows": wide,
        "Windows": narrow,
        "Shipments": RULES["Longest rides"](narrow).replace(max_ride=None),
        "Windows, reloads": with_vehicles(narrow, reloads=True),
        "Windows, a break": with_vehicles(narrow, breaks=lunch),
        "A break": with_vehicles(wide, breaks=lunch),
        "A break, hours limited": with_vehicles(wide, breaks=lunch, max_duration=9 * HOUR),
    }
    cells = []
    for day in days.values():
        routes, times = gpuaco.solve(day, time_limit=SECONDS, device="cpu").routes, []
        day = with_vehicles(day, capacity=2 * day.capacity)  # so that no van is passed over as full
        for row in range(50, 1000, 200):
            new = {row, int(day.mates()[row])}
            plan = reviewed(
                day,
                [Route([stop for stop in route if stop not in new], day.fleet[0].name) for route in routes],
            )
            for now in (None, HOUR):
                began = time.perf_counter()
                gpuaco.insertions(day, plan, row, now=now)
                times.append(1000 * (time.perf_counter() - began))
        cells.append(f"{median(times):.0f} ({max(times):.0f})")
    publish(
        "replanning.md",
        "insertions",
        table(["1,000 stops", *days], [["Median ms (most)", *cells]]),
        measured_here(),
    )


def settling() -> None:
    sizes, seconds, losses = (10, 20, 30, 45), [], []
    for stops in sizes:
        days = [working_day(stops, seed, seed % 3).replace(allow_unserved=True) for seed in range(20)]
        pairs = [[gpuaco.solve(day, time_limit=limit, device="cpu") for limit in (None, 1)] for day in days]
        seconds.append(f"{mean(early.seconds for early, _ in pairs):.2f} s")
        losses.append(f"{mean(early.cost / full.cost - 1 for early, full in pairs):+.2%}")
    publish(
        "replanning.md",
        "settling",
        table(["Stops", *map(str, sizes)], [["Ends after", *seconds], ["Cost beside 1 s", *losses]]),
        measured_here(),
    )


def main() -> None:
    studies = {study.__name__: study for study in (changes, insertions, settling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", choices=[[], *studies])
    warm_up()
    for name in parser.parse_args().studies or studies:
        studies[name]()


if __name__ == "__main__":
    main()
