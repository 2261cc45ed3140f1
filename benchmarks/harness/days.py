"""Seeded working days, and each of the rules that fleets have, put on one."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

import gpuaco

HOUR = 600  # in tenths of a minute, so that all numbers can be whole


def with_vehicles(instance: gpuaco.Instance, **fields: Any) -> gpuaco.Instance:
    return instance.replace(fleet=[dataclasses.replace(kind, **fields) for kind in instance.fleet])


def working_day(stops: int, seed: int, window_hours: int = 0) -> gpuaco.Instance:
    """Of ten hours, with eight minutes at a stop, an hour to the farthest, and about 22 stops in a van."""
    rng = np.random.default_rng([seed, stops])
    towns = rng.uniform(-0.5, 0.5, (6, 2))
    points = np.where(
        rng.random((stops, 1)) < 0.5,
        rng.choice(towns, stops) + rng.normal(0, 0.06, (stops, 2)),
        rng.uniform(-0.7, 0.7, (stops, 2)),
    )
    opens = rng.integers(2, 2 * (8 - window_hours) + 1, stops) * HOUR / 2
    windows = [None, *zip(opens, opens + window_hours * HOUR, strict=True)]
    return gpuaco.Instance(
        coordinates=np.vstack([(0, 0), points * HOUR]),
        round="nearest",
        demands=[0, *rng.integers(1, 20, stops)],
        service_time=80,
        time_windows=windows if window_hours else None,
        fleet=[gpuaco.Vehicle(count=stops // 10, capacity=220, shift=(0, 10 * HOUR), fixed_cost=HOUR)],
    )


def _neighbours(day: gpuaco.Instance, size: int) -> list[list[int]]:
    """Lists of stops that lie near each other, of a third of all. Each is in the order of its windows."""
    assert day.coordinates is not None
    x, y = day.coordinates[1:].T
    rows = (1 + np.lexsort((y, x // (HOUR / 20))))[: day.customers // size * size].reshape(-1, size)[::3]
    return [sorted(own, key=lambda row: day.windows()[row, 0]) for own in rows.tolist()]


def _with_rides(day: gpuaco.Instance) -> gpuaco.Instance:
    pairs = _neighbours(day, 2)
    demands = day.demands * ~np.isin(np.arange(day.rows), pairs)
    return day.replace(demands=demands, shipments=[(*pair, 5) for pair in pairs], max_ride=5 * HOUR)


def _with_limited_depots(day: gpuaco.Instance) -> gpuaco.Instance:
    """The first stop becomes a second depot."""
    demands = day.demands * (np.arange(day.rows) > 1)
    return day.replace(
        depots=2,
        demands=demands,
        service_time=80,
        time_windows=[None, None, *day.windows()[2:].tolist()],
        fleet=[dataclasses.replace(day.fleet[0], name=str(row), start=row, end=row) for row in (0, 1)],
        depot_capacity=np.ceil(demands.sum() * np.array([0.35, 0.7])),
    )


def _in_turn(day: gpuaco.Instance, *words: str | None) -> list[str | None]:
    return [None, *(words[row % len(words)] for row in range(day.customers))]


_LUNCH = HOUR / 2, (4 * HOUR, 5.5 * HOUR)
RULES: dict[str, Callable[[gpuaco.Instance], gpuaco.Instance]] = {
    "No further rule": lambda day: day,
    "The longest route": lambda day: day.replace(objective="longest"),
    "Balance": lambda day: day.replace(balance=0.05),
    "Soft windows": lambda day: day.replace(late_cost=2),
    "Soft windows and a break": lambda day: with_vehicles(day, breaks=_LUNCH).replace(late_cost=2),
    "Overtime": lambda day: with_vehicles(day, max_duration=5 * HOUR, overtime=2 * HOUR, overtime_cost=1),
    "Groups": lambda day: day.replace(groups=_neighbours(day, 3)),
    "Together": lambda day: day.replace(together=_neighbours(day, 3)),
    "In order": lambda day: day.replace(in_order=_neighbours(day, 3)),
    "First or last": lambda day: day.replace(positions=_in_turn(day, "first", "last", *[None] * 38)),
    "Goods apart": lambda day: day.replace(goods=_in_turn(day, "fish", "soap", None), apart=("fish", "soap")),
    "Longest rides": _with_rides,
    "Traffic": lambda day: day.replace(traffic=[(HOUR / 2, 0.7), (2 * HOUR, 1), (8 * HOUR, 0.8)]),
    "Rests": lambda day: with_vehicles(day, rest=(0.75 * HOUR, 1.5 * HOUR)),
    "A break's load": lambda day: with_vehicles(day, breaks=[(*_LUNCH, 110)]),
    "Limited depots": _with_limited_depots,
}
