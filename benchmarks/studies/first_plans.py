"""What a short limit returns under rules: the first plan beside a searched one, and the limit on long routes.

python -m benchmarks.studies.first_plans
"""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gpuaco
from benchmarks.harness.days import with_vehicles

STOPS, SECONDS, LONG = (300, 2000), 3, (1000, 10_000)
LUNCH = (30, (210, 300))
Rule = Callable[[gpuaco.Instance], gpuaco.Instance]


def day(stops: int, seed: int, has_windows: bool) -> gpuaco.Instance:
    """Of ten hours: five minutes at a stop, half an hour to the farthest, and maybe windows of two hours."""
    city, rng = gpuaco.generate(stops, seed=seed), np.random.default_rng(seed)
    opens = np.append(0, rng.integers(1, 16, stops) * 30.0)
    return gpuaco.Instance(
        coordinates=city.coordinates,
        demands=city.demands,
        service_time=5,
        speed=float(city.distance(0, np.arange(city.rows)).max()) / 30,
        time_windows=np.column_stack([opens, np.append(600, opens[1:] + 120)]) if has_windows else None,
        fleet=[gpuaco.Vehicle(count=stops // 3, capacity=city.capacity, shift=(0, 600))],
    )


def _profiles(instance: gpuaco.Instance) -> gpuaco.Instance:
    fleet = [dataclasses.replace(instance.fleet[0], name=name, profile=name) for name in ("bike", "van")]
    return instance.replace(fleet=fleet, speed={"bike": 0.6 * instance.speed, "van": instance.speed})


def _shipments(instance: gpuaco.Instance, share: float) -> gpuaco.Instance:
    rows = np.arange(1, 1 + 2 * int(share * instance.customers / 2)).reshape(-1, 2)
    pairs = [sorted(pair, key=lambda row: instance.windows()[row, 0]) for pair in rows.tolist()]
    demands = instance.demands * ~np.isin(np.arange(instance.rows), rows)
    return instance.replace(demands=demands, shipments=[(*pair, instance.demands[pair[0]]) for pair in pairs])


RULES: dict[str, Rule] = {
    "None": lambda instance: instance,
    "A break": lambda instance: with_vehicles(instance, breaks=LUNCH),
    "Profiles": _profiles,
    "Some shipments": lambda instance: _shipments(instance, 0.3),
    "Only shipments": lambda instance: _shipments(instance, 1),
    "Reloads": lambda instance: with_vehicles(instance, reloads=0, capacity=instance.capacity / 2),
}


def first_over_searched(instance: gpuaco.Instance) -> str:
    history = gpuaco.solve(instance, time_limit=SECONDS, device="cpu", threads=1).history
    return f"{history[0].cost / history[-1].cost:.2f}" + " (infeasible)" * (not history[0].feasible)


def on_two_vehicles(stops: int, **fields: Any) -> gpuaco.Instance:
    city = gpuaco.generate(stops)
    van = gpuaco.Vehicle(**{"count": 2, "capacity": city.demands.sum() / 1.9} | fields)
    return gpuaco.Instance(coordinates=city.coordinates, demands=city.demands, service_time=1, fleet=[van])


def with_many_windows(stops: int) -> gpuaco.Instance:
    windows = [[(100 * k + row, 100 * k + row + 40) for k in range(100)] for row in range(stops)]
    city = on_two_vehicles(stops, duration_cost=1, count=3)
    return city.replace(time_windows=[[], *windows], speed=10)


def one_second(instance: gpuaco.Instance) -> str:
    began = time.monotonic()
    result = gpuaco.solve(instance, time_limit=1, device="cpu", threads=1)
    first, last = result.history[0], result.history[-1]
    return (
        f"{time.monotonic() - began:.2f} s, {last.ants:,} ants, first plan {first.seconds:.2f} s"
        + ", infeasible" * (not result.feasible)
    )


def main() -> None:
    for rule in RULES.values():  # so that no run waits for the compiler
        gpuaco.solve(rule(day(30, 0, False)), iterations=1, device="cpu")
    print(f"The first plan's cost over that after {SECONDS} s, for {STOPS} stops, without and with windows:")
    for name, rule in RULES.items():
        days = (day(stops, 1, has_windows) for stops in STOPS for has_windows in (False, True))
        print(f"  {name}:", ", ".join(first_over_searched(rule(each)) for each in days), flush=True)
    print("With a limit of 1 s:")
    for stops in LONG:
        for name, instance in (
            ("no rule", on_two_vehicles(stops, fixed_cost=1)),
            ("a break", on_two_vehicles(stops, breaks=(30, (2000, 3000)))),
            ("reloads", on_two_vehicles(stops, reloads=0, capacity=200)),
            ("shipments", _shipments(on_two_vehicles(stops), 1)),
        ):
            print(f"  {stops:,} stops on two vehicles, with {name}: {one_second(instance)}", flush=True)
    print(f"  30 stops of 100 windows each: {one_second(with_many_windows(30))}")


if __name__ == "__main__":
    main()
