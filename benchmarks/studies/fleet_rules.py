"""Fair rounds, soft windows, overtime and ties between stops. The results go into docs/benchmarks.md.

python -m benchmarks.studies.fleet_rules [--data DIR] [--jobs N] [optima] [public] [days] [large]
"""

import csv
import multiprocessing
import resource
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from statistics import mean
from typing import Any

import numpy as np

import gpuaco
from benchmarks.harness.days import HOUR, RULES, with_vehicles, working_day
from benchmarks.harness.exhaustive import merit, optima
from benchmarks.harness.manual import hardware, measured_by, measured_here, publish, table
from benchmarks.harness.provenance import own_code
from benchmarks.harness.random_rules import random_mix
from benchmarks.harness.rich_instances import GROUPS, RichKnown
from benchmarks.harness.study_command import chosen_studies, named
from benchmarks.peers.ortools_model import ortools_routes
from benchmarks.peers.solvers import pyvrp_routes
from gpuaco.kernels.focused.rules.book import Complete, Priced

TINY, MOST_STOPS, MOST_WITH_RELOADS = 2000, 7, 5
SECONDS, DAYS, STOPS = 20, 6, 200
LARGE, LARGE_SECONDS = 10_000, 10
PEERS = {"OR-Tools": ortools_routes, "PyVRP": pyvrp_routes}


def solved(instance: gpuaco.Instance, **limits: Any) -> gpuaco.Result:
    return gpuaco.solve(instance, device="cpu", threads=1, seed=1, **limits)


def in_processes(
    jobs: int, work: Callable[..., Any], cases: Iterable[tuple[Any, ...]], **options: Any
) -> list[Any]:
    with multiprocessing.get_context("spawn").Pool(jobs, **options) as pool:
        return pool.starmap(work, cases, 1)


def beside_optimum(seed: int) -> tuple[bool, bool, bool]:
    """Whether any plan is feasible, the search has the optimum, and its own verdict and cost are right."""
    mix, stops = (Priced, Complete, Complete)[seed % 3], 2 + seed // 3 % (MOST_STOPS - 1)
    instance = random_mix(seed, stops, mix=mix)
    while instance.reloads and stops > MOST_WITH_RELOADS:  # which would have millions of routes
        instance = random_mix(seed := seed + TINY, stops, mix=mix)
    result, best = solved(instance, iterations=60, colonies=1, set={"rounds": 40}), optima(instance)
    is_optimal = any(np.allclose(merit(instance, result.report), own, rtol=1e-5) for own in best)
    claim = result.history[-2]
    is_right = not claim.feasible or (result.feasible and result.cost <= claim.cost * (1 + 1e-4) + 1e-3)
    return bool(best), result.feasible == bool(best) and (is_optimal or not best), is_right


def against_optima(_: list[Any], jobs: int) -> None:
    feasible, optimal, right = np.sum(in_processes(jobs, beside_optimum, zip(range(TINY))), axis=0)
    publish(
        "benchmarks.md",
        "optima",
        f"Of {TINY:,} problems of 2 to {MOST_STOPS} stops, {feasible:,} have a feasible plan. In 60 short "
        f"iterations, {optimal / TINY:.1%} get the optimum or rightly none. The checker refuses, or finds "
        f"dearer, {TINY - right} that the search took for feasible. {measured_here()}",
    )


def longest_route_gap(path: str, vehicles: int, value: float) -> float:
    instance = gpuaco.read(path, round="none", vehicles=vehicles, objective="longest")
    return 100 * (solved(instance, time_limit=SECONDS).report.largest / value - 1)


def group_gaps(known: RichKnown) -> list[float]:
    instance = known.read()
    plans = solved(instance, time_limit=SECONDS).routes, pyvrp_routes(instance, SECONDS, 1)
    reports = (gpuaco.check(instance, routes) for routes in plans)
    return [known.gap(report.cost) if report.feasible else np.nan for report in reports]


def on_public_sets(known: list[Any], jobs: int) -> None:
    groups = named(known, [GROUPS])
    folder = groups[0].path.parents[1] / "MinMax"
    with open(folder / "best.csv", encoding="utf-8", newline="") as file:
        cases = [
            (folder / f"{row['name']}.tsp", int(row["vehicles"]), float(row["longest"]))
            for row in csv.DictReader(file)
        ]
    longest = in_processes(jobs, longest_route_gap, cases)
    ours, theirs = np.transpose(in_processes(jobs, group_gaps, zip(groups)))
    rows = [
        [f"MinMax ({len(cases)})", "The longest route", f"{mean(longest):.2f}%", f"{max(longest):.2f}%", "-"],
        [
            f"{GROUPS} ({len(groups)})",
            "Groups",
            f"{ours.mean():.2f}%",
            f"{ours.max():.2f}%",
            f"{theirs.mean():.2f}%",
        ],
    ]
    header = ["Set", "Rule", f"Mean gap in {SECONDS} s", "Worst", "PyVRP's mean"]
    publish("benchmarks.md", "public-rules", table(header, rows), _with_versions("pyvrp"))


def _day_with(rule: str, seed: int) -> gpuaco.Instance:
    if rule == "Soft windows":
        return working_day(STOPS, seed, window_hours=1).replace(late_cost=1)
    if rule == "Overtime":
        hours = {"max_duration": 5 * HOUR, "overtime": 2 * HOUR, "overtime_cost": 1, "duration_cost": 1}
        return with_vehicles(working_day(STOPS, seed, window_hours=3), **hours)
    return working_day(STOPS, seed).replace(balance=0.05)


def beside_peer(rule: str, peer: str, seed: int) -> tuple[float, float]:
    """Our cost over the peer's, unless that is infeasible; and our longest over the cheapest plan's."""
    day = _day_with(rule, seed)
    ours, share = solved(day, time_limit=SECONDS / 10), 1.0
    assert ours.feasible
    if day.balance:
        cheapest = solved(day.replace(balance=None), time_limit=SECONDS / 10)
        share = ours.report.largest / gpuaco.check(day, cheapest.routes).largest
        day = with_vehicles(day.replace(balance=None), max_duration=ours.report.largest)
    theirs = gpuaco.check(day, PEERS[peer](day, SECONDS, 1))
    return ours.cost / theirs.cost if theirs.feasible else np.nan, share


def beside_peers(_: list[Any], jobs: int) -> None:
    rows, pairs = (
        [],
        (("Soft windows", "OR-Tools"), ("Overtime", "PyVRP"), *(("Balance", own) for own in PEERS)),
    )
    for rule, peer in pairs:
        ratios, shares = np.transpose(
            in_processes(jobs, beside_peer, ((rule, peer, seed) for seed in range(DAYS)))
        )
        found = ratios[np.isfinite(ratios)] - 1
        spread = f"{found.mean():+.1%} ({found.min():+.1%} to {found.max():+.1%})" if len(found) else "-"
        rows.append([rule, peer, spread, str(DAYS - len(found))])
    header = [
        f"{DAYS} days",
        "Peer",
        f"Our cost in {SECONDS / 10:g} s against its in {SECONDS} s",
        "Its infeasible plans",
    ]
    gain = f"`balance=0.05` makes the longest day {1 - shares.mean():.0%} shorter than the cheapest plan's."
    publish("benchmarks.md", "days", table(header, rows), f"{gain} {_with_versions('ortools', 'pyvrp')}")


def large_day(rule: str) -> tuple[float, float, bool]:
    """The seconds, the peak megabytes, and whether the plan is feasible."""
    solved(RULES[rule](working_day(60, 0, 4)), iterations=1)  # which loads the kernels
    instance, began = RULES[rule](working_day(LARGE, 1, 4)), time.monotonic()
    result = solved(instance, time_limit=LARGE_SECONDS)
    figures = time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(rule, *figures, result.history[0].cost, result.cost, result.ants, result.violations[:1], flush=True)
    return *figures, result.feasible


def on_large_days(_: list[Any], jobs: int) -> None:
    seconds, memory, feasible = np.transpose(in_processes(jobs, large_day, zip(RULES), maxtasksperchild=1))
    failed = ", ".join(rule.lower() for rule, own in zip(RULES, feasible, strict=True) if not own)
    verdict = f"The plan is not yet feasible with {failed}." if failed else "All plans are feasible."
    publish(
        "benchmarks.md",
        "large-rules",
        f"With {LARGE:,} stops and each of these rules in turn, `-t {LARGE_SECONDS}` returns within "
        f"{seconds.max():.1f} s, in {memory.max():.0f} MB at most. "
        f"{verdict} {measured_here()}",
    )


def _with_versions(*packages: str) -> str:
    return measured_by([own_code("focused"), *(f"{name} {version(name)}" for name in packages)], [hardware()])


STUDIES = {"optima": against_optima, "public": on_public_sets, "days": beside_peers, "large": on_large_days}


def main() -> None:
    for name, known, jobs in chosen_studies(__doc__, STUDIES):
        STUDIES[name](known, jobs)


if __name__ == "__main__":
    main()
