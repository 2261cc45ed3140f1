"""A rich `Instance` as PyVRP's data, in the way of PyVRP's own reader and benchmarks."""

import importlib
import math
from typing import Any

import numpy as np

import gpuaco

_SCALES = {"nearest": 1, "dimacs": 10, "none": 1000}  # PyVRP's, for these roundings
_FORBIDDEN_LEGS = 1000  # times the longest leg. With PyVRP's MAX_VALUE its search can hang.
_NO_LIMIT = int(np.iinfo(np.int64).max)


def problem_data(instance: gpuaco.Instance) -> Any:
    """Times are rounded against the plan, so that its routes keep the rules in real numbers too.

    Every vehicle must return to a depot, and have whole costs for distance and duration.
    """
    pyvrp: Any = importlib.import_module("pyvrp")

    rows = np.arange(instance.rows)
    real = instance.distance(rows[:, None], rows)
    scale = 1 if (real == np.rint(real)).all() else _SCALES[instance.rounding]

    def up(values: Any) -> Any:
        return np.ceil(np.multiply(values, scale) - 1e-7).astype(np.int64)

    def down(value: float) -> int:
        return math.floor(value * scale + 1e-7) if math.isfinite(value) else _NO_LIMIT

    def amounts(values: np.ndarray | None) -> Any:
        return up(np.zeros(instance.rows) if values is None else values).reshape(instance.rows, -1).tolist()

    (opens, closes), depots = instance.windows().T, range(instance.depots)
    demands, pickups = amounts(instance.demands), amounts(instance.pickups)
    services, releases, prizes = map(
        amounts, (instance.service_times, instance.release_times, instance.prizes)
    )
    clients = [
        pyvrp.Client(
            row,
            demands[row],
            pickups[row],
            services[row][0],
            up(opens[row]),
            down(closes[row]),
            releases[row][0],
            prizes[row][0],
            required=not (prizes[row][0] or instance.group_numbers[row]),
            group=int(instance.group_numbers[row]) - 1 if instance.group_numbers[row] else None,
        )
        for row in lone_rows(instance)
    ]
    shipments = [
        pyvrp.Shipment(
            *ends,
            *(value for row in ends for value in (up(opens[row]), down(closes[row]), services[row][0])),
            up(amount or [0] * instance.load_kinds).tolist(),
        )
        for *ends, amount in instance.shipments
    ]
    profiles = list(dict.fromkeys(kind.skills for kind in instance.fleet))
    fleet = [
        pyvrp.VehicleType(
            min(
                kind.count or instance.customers, instance.vehicles or instance.customers, instance.customers
            ),
            list(map(down, kind.room(instance.load_kinds))),
            kind.start,
            kind.end,
            round(kind.fixed_cost * scale),
            up(max(kind.shift[0], opens[kind.start])),
            down(min(kind.shift[1], closes[kind.end])),
            down(kind.max_duration),
            down(kind.max_distance),
            round(kind.distance_cost),
            round(kind.duration_cost),
            profiles.index(kind.skills),
            reload_depots=kind.reloads,
            max_overtime=down(kind.overtime),
            unit_overtime_cost=round(kind.overtime_cost),
        )
        for kind in instance.fleet
    ]
    distances = [_with_rules(instance, np.rint(real * scale).astype(np.int64), skills) for skills in profiles]
    durations = up(instance.duration(rows[:, None], rows))
    places = [
        pyvrp.Location(x, y)
        for x, y in (np.zeros((len(rows), 2)) if instance.coordinates is None else instance.coordinates)
    ]
    homes = [pyvrp.Depot(row, up(opens[row]), down(closes[row])) for row in depots]
    numbers = {row: number for number, row in enumerate(lone_rows(instance))}
    groups = [pyvrp.ClientGroup([numbers[row] for row in rows]) for rows in instance.groups]
    return pyvrp.ProblemData(
        places, clients, homes, fleet, distances, [durations] * len(profiles), groups, shipments
    )


def lone_rows(instance: gpuaco.Instance) -> list[int]:
    """Those of PyVRP's clients: the customers that are no end of a shipment."""
    return [row for row, mate in enumerate(instance.mates().tolist()) if row == mate >= instance.depots]


def _with_rules(instance: gpuaco.Instance, legs: np.ndarray, skills: frozenset[str]) -> np.ndarray:
    """Skills and the order of backhauls are legs that cost too much."""
    price = _FORBIDDEN_LEGS * legs.max()
    if instance.backhauls_last and instance.pickups is not None:
        backhauls = instance.pickups > 0
        legs[: instance.depots, backhauls] = legs[np.ix_(backhauls, instance.demands > 0)] = price
    if instance.skills is not None:
        barred = ~(instance.skills <= skills)
        legs[barred] = legs[:, barred] = price
    np.fill_diagonal(legs, 0)
    return legs
