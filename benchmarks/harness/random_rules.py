"""Seeded problems that mix all the rules that a rich problem can have."""

import contextlib
import dataclasses
import math
from typing import Any

import numpy as np

import gpuaco
from gpuaco.algorithms.focused.rich.packing import pack
from gpuaco.kernels.focused.rules.book import Basic, Complete, Detailed, Priced, Scanned

Options = dict[str, Any]


class _Draws:
    def __init__(self, *seeds: int) -> None:
        self.rng: Any = np.random.default_rng(seeds)
        self.digits = 0

    def has(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def numbers(self, low: float, high: float, shape: Any = None) -> Any:
        return np.round(self.rng.uniform(low, high, shape), self.digits)


def random_mix(seed: int, customers: int, *, matrices: bool = True, mix: type = Basic) -> gpuaco.Instance:
    """Half of them have whole numbers, so that limits are often met exactly."""
    draw = _Draws(seed, customers)
    while True:
        with contextlib.suppress(gpuaco.InputError):
            options = _basic_rules(draw, customers, matrices)
            if issubclass(mix, Detailed) and (mix is not Complete or draw.has(0.7)):
                options |= _detailed_rules(draw, options, matrices, issubclass(mix, Scanned))
            if issubclass(mix, Priced):
                options |= _priced_rules(draw, options)
            if mix is Complete:
                options |= _ties(draw, options) | _rules_on_time(draw, options)
            instance = gpuaco.Instance(**options)
            if instance.features and type(pack(instance).problem) is mix:
                return instance


def _basic_rules(draw: _Draws, customers: int, matrices: bool) -> Options:
    rng, has, numbers = draw.rng, draw.has, draw.numbers
    digits, depots, kinds = rng.choice([0, 12]), rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 2])
    rows, draw.digits = depots + customers, digits
    served = (np.arange(rows) >= depots)[:, None]
    options: Options = {
        "coordinates": numbers(0, 40, (rows, 2)),
        "round": "none" if digits else rng.choice(["nearest", "dimacs"]),
    }
    if matrices and has(0.3):
        options = {
            "distances": np.where(rng.random((rows, rows)) < 0.05, np.inf, numbers(3, 40, (rows, rows)))
        }
    if has(0.4):
        options |= (
            {"durations": numbers(3, 40, (rows, rows))}
            if matrices and has(0.5)
            else {"speed": rng.choice([0.5, 1.5])}
        )
    options["demands"] = numbers(1, 9, (rows, kinds)) * served
    if has(0.4):
        options["pickups"], options["backhauls_last"] = numbers(1, 9, (rows, kinds)) * served, has(0.4)
        options["pickups"] *= (collects := rng.random((rows, 1)) < 0.4)
        options["demands"] *= ~collects | (not options["backhauls_last"] and has(0.5))
    if has(0.6):
        opens = numbers(0, 120, rows) * served.ravel()
        closes = np.where(served.ravel(), opens + numbers(0, 90, rows), 300)
        options["time_windows"] = np.where(
            rng.random((rows, 1)) < 0.8, np.column_stack([opens, closes]), np.nan
        )
    for name, chance, high in (("service_time", 0.5, 10), ("release_times", 0.25, 50), ("prizes", 0.3, 70)):
        if has(chance):
            options[name] = numbers(0, high, rows) * served.ravel() * (rng.random(rows) < 0.7)
    if has(0.3):
        options["skills"] = [
            set(rng.choice(["a", "b"], rng.integers(2) * (row >= depots))) for row in range(rows)
        ]
    for name, chance, value in (
        ("allow_unserved", 0.2, True),
        ("objective", 0.15, "vehicles"),
        ("max_length", 0.1, 130),
    ):
        if has(chance):
            options[name] = value
    if has(0.15):
        options["vehicles"] = 1 + customers // 3
    fleet = []
    for _ in range(rng.integers(1, 4)):
        limits: Options = {
            "shift": (numbers(0, 30), numbers(150, 280)),
            "max_duration": numbers(80, 180),
            "max_distance": numbers(70, 140),
            "max_stops": rng.integers(2, 6),
            "fixed_cost": numbers(0, 60),
            "distance_cost": rng.choice([0.3, 2]),
            "duration_cost": rng.choice([0.2, 1]),
            "end": rng.choice([None, rng.integers(depots)]),
        }
        fleet.append(
            gpuaco.Vehicle(
                count=rng.choice([None, 1 + customers // 6, 1 + customers // 3]),
                capacity=numbers(10, 35, kinds),
                skills=rng.choice(["a", "b"], rng.integers(4)),
                start=rng.integers(depots),
                **{name: value for name, value in limits.items() if has(0.3)},
            )
        )
    return {"depots": depots, "fleet": fleet, **options}


def _detailed_rules(draw: _Draws, given: Options, matrices: bool, is_scanned: bool) -> Options:
    rng, has, numbers = draw.rng, draw.has, draw.numbers

    def windows(count: int, first: int, last: int, width: int) -> list[tuple[float, float]]:
        return [(opens, opens + numbers(0, width)) for opens in numbers(first, last, count)]

    depots, (rows, kinds), options = given["depots"], given["demands"].shape, Options()
    served = np.arange(rows) >= depots
    if is_scanned and has(0.7):
        pairs = rng.permutation(np.arange(depots, rows))[
            : rng.integers(1 + (rows - depots) // 2) * 2
        ].reshape(-1, 2)
        options["shipments"] = [(*pair, numbers(0, 9, kinds)) for pair in pairs]
        for name in sorted(given.keys() & {"demands", "pickups", "time_windows"}):
            options[name] = given[name].copy()
            options[name][pairs[rng.random(len(pairs)) < 0.8, 1:] if name == "time_windows" else pairs] *= (
                np.nan if name == "time_windows" else has(0.3) and not given.get("backhauls_last")
            )
    if has(0.3):
        options["time_windows"] = [windows(rng.integers(4), 0, 180, 40) if own else [] for own in served]
    if has(0.3):
        options["setup_times"], options["places"] = (
            numbers(0, 12, rows) * served,
            rng.integers(0, 1 + rows // 2, rows),
        )
    if given.get("allow_unserved") and "prizes" not in given and has(0.6):
        options["priorities"] = rng.choice([0, 0, 1, 2, 50, 100], rows) * served
    profiles = [""]
    if matrices and has(0.3):
        name, profiles = rng.choice(["distances", "durations", "speed"]), ["van", "bike"]
        speeds = name == "speed"
        options[name] = {
            own: rng.choice([0.5, 1, 2]) if speeds else numbers(3, 40, (rows, rows)) for own in profiles
        }
    reloads, breaks, paid = is_scanned and has(0.6), has(0.4), has(0.3)
    if reloads and has(0.5):
        options["service_time"] = given.get("service_time", 0) + numbers(0, 10, rows) * ~served
    options["fleet"] = []
    for kind in given["fleet"]:
        fields: Options = {"profile": rng.choice(profiles)}
        if reloads and has(0.8):
            fields |= {"reloads": rng.integers(0, depots, 2), "max_reloads": rng.choice([None, None, 1, 2])}
            fields |= {"capacity": numbers(9, 16, kinds), "count": rng.choice([1, 1 + rows // 8])}
        if breaks:
            fields["breaks"] = [
                (numbers(0, 20), windows(rng.integers(3), 20, 120, 40)) for _ in range(rng.integers(4))
            ]
            fields["all_breaks"] = has(0.3)
        if paid:
            extras = {
                "driving_cost": 1.5,
                "service_cost": 0.5,
                "max_driving": numbers(70, 140),
                "distance_cost": 0,
            }
            fields |= {name: value for name, value in extras.items() if has(0.6)}
        options["fleet"].append(dataclasses.replace(kind, name=f"kind {len(options['fleet'])}", **fields))
    if has(0.3):
        options["service_time"] = {kind.name: numbers(0, 12, rows) * served for kind in options["fleet"]}
    if "setup_times" in options and has(0.5):
        options["setup_times"] = {"kind 0": numbers(0, 12), "default": options["setup_times"]}
    return options


def _lists(draw: _Draws, given: Options, taken: set[int]) -> list[list[int]]:
    """Of two or three rows each, among about half of those that are not `taken`."""
    rows = [
        row for row in draw.rng.permutation(range(given["depots"], len(given["demands"]))) if row not in taken
    ]
    ends = np.cumsum(draw.rng.integers(2, 4, 1 + len(rows) // 5))
    return [own.tolist() for own in np.split(np.array(rows, int), ends)[:-1]]


def _priced_rules(draw: _Draws, given: Options) -> Options:
    rng, has, numbers, rows, options = draw.rng, draw.has, draw.numbers, len(given["demands"]), Options()
    if "time_windows" in given and has(0.55):
        options["late_cost"] = rng.choice([0, 0.1, 1, 5], rows if has(0.5) else None)
        options["max_late"] = numbers(0, 40, rows if has(0.5) else None) if has(0.6) else None
    if has(0.3):
        options["groups"] = _lists(
            draw, given, {row for own in given.get("shipments", ()) for row in own[:2]}
        )
    if has(0.15):
        options["objective"] = "longest"
    elif has(0.2):
        options["balance"] = rng.choice([0.02, 0.11, 0.37])
        options["balance_by"] = rng.choice([None, "duration", "distance", "stops", "load"])
    if has(0.35):
        options["fleet"] = [_with_overtime(draw, kind) for kind in given["fleet"]]
    return options


def _with_overtime(draw: _Draws, kind: gpuaco.Vehicle) -> gpuaco.Vehicle:
    fields: Options = {
        "overtime": draw.rng.choice([draw.numbers(5, 60), math.inf]),
        "overtime_cost": draw.rng.choice([0, 0.3, 2]),
    }
    if draw.has(0.5):
        return dataclasses.replace(kind, max_duration=draw.numbers(40, 110), **fields)
    return dataclasses.replace(kind, shift=(kind.shift[0], draw.numbers(80, 170)), **fields)


def _ties(draw: _Draws, given: Options) -> Options:
    rng, has, (rows, kinds), options = draw.rng, draw.has, given["demands"].shape, Options()
    served, grouped = (
        np.arange(rows) >= given["depots"],
        {row for own in given.get("groups", ()) for row in own},
    )
    for name in ("together", "in_order"):
        if has(0.2):
            options[name] = _lists(draw, given, grouped)
    if has(0.2):
        options["positions"] = np.where(served, rng.choice(["", "", "", "", "first", "last"], rows), "")
    if has(0.2):
        options["goods"] = rng.choice(["", "fish", "soap", "wine"], rows)
        options["apart"] = [("fish", "soap"), ("soap", "wine")][: rng.integers(1, 3)]
    if has(0.25):
        shares = rng.uniform(0.3, 1.1, (given["depots"], kinds))
        options["depot_capacity"] = np.round(shares * given["demands"].sum(axis=0), draw.digits)
    return options


def _rules_on_time(draw: _Draws, given: Options) -> Options:
    has, numbers, fleet, options = draw.has, draw.numbers, given["fleet"], Options()
    if has(0.25):
        moments = np.unique(numbers(0, 150, draw.rng.integers(1, 4)))
        options["traffic"] = [(moment, draw.rng.choice([0.5, 0.8, 1, 1.25])) for moment in moments]
    if given.get("shipments") and has(0.6):
        options["max_ride"] = numbers(20, 70, len(given["shipments"]))
    if has(0.25):
        fleet = [dataclasses.replace(kind, rest=(numbers(3, 15), numbers(25, 70))) for kind in fleet]
    if has(0.4):
        limits = numbers(0, 12, given["demands"].shape[1])
        fleet = [
            dataclasses.replace(
                kind, breaks=[(*own[:2], limits if has(0.6) else None) for own in kind.breaks]
            )
            for kind in fleet
        ]
    return options | {"fleet": fleet}
