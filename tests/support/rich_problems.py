"""Rich problems for the tests: some that are sure to be feasible, and one with each mix of rules."""

import contextlib
import dataclasses
import itertools
from unittest.mock import patch

import numpy as np

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.algorithms.focused.rich import packing, units
from gpuaco.cpu_reference.trips import broken_rules, drive


def with_a_vehicle_for_each(seed, customers, mix):
    """A random mix that is feasible, since each stop or shipment can have a route of its own."""
    for attempt in itertools.count(seed, 1000):
        instance = random_mix(attempt, customers, mix=mix)
        instance = instance.replace(together=None, in_order=None, depot_capacity=None)
        fleet = [dataclasses.replace(kind, count=None) for kind in instance.fleet]
        instance, pairs = (
            instance.replace(fleet=fleet, vehicles=None),
            [each[:2] for each in instance.shipments],
        )
        singles = ((row,) for row in range(instance.depots, instance.rows) if instance.mates()[row] == row)
        may_stay_out = instance.has_prize() | instance.allow_unserved
        required = (route for route in (*singles, *pairs) if not may_stay_out[list(route)].all())
        if all(
            any(not any(broken_rules(instance, drive(instance, kind, route))) for kind in instance.fleet)
            for route in required
        ):
            return instance
    return None


def day_with_breaks(seed, customers):
    """Whole numbers, with routes that end or leave around their breaks' last moments. Windows often nest."""
    rng = np.random.default_rng([seed, customers])

    def windows(most, width):
        return [
            (opens, opens + rng.integers(width)) for opens in rng.integers(0, 70, rng.integers(1, most + 1))
        ]

    def vehicle():
        limits = {
            "max_duration": rng.integers(30, 70),
            "end": None,
            "shift": rng.integers((0, 50), (40, 130)),
        }
        return gpuaco.Vehicle(
            count=rng.integers(1, 3),
            duration_cost=rng.choice([0, 1, 3]),
            breaks=[(rng.integers(12), windows(2, 35)) for _ in range(rng.integers(1, 4))],
            **{name: value for name, value in limits.items() if rng.random() < 0.4},
        )

    while True:
        with contextlib.suppress(gpuaco.InputError):
            return gpuaco.Instance(
                coordinates=rng.integers(0, 14, (customers + 1, 2)),
                round="nearest",
                service_time=[0, *rng.integers(0, 12, customers)],
                time_windows=[[], *(windows(2, 30) if rng.random() < 0.6 else [] for _ in range(customers))],
                fleet=[vehicle() for _ in range(rng.integers(1, 3))],
            )


def pack(instance, computed=False):
    """`computed` takes the path of large instances, which have no matrix."""
    with patch.object(units, "LARGEST_MATRIX", 0 if computed else units.LARGEST_MATRIX):
        return packing.pack(instance)


def everything(customers=24, **options):
    """Nearly every attribute at once, with room for a feasible plan."""
    rng, rows = np.random.default_rng(3), customers + 2
    served = (np.arange(rows) >= 2)[:, None]
    opens = rng.uniform(60, 300, rows) * served.ravel()
    vans = {"count": customers // 4, "capacity": (30, 12), "max_stops": 8}
    arguments = {
        "coordinates": rng.uniform(0, 60, (rows, 2)),
        "depots": 2,
        "demands": rng.integers(1, 9, (rows, 2)) * served // [1, 2],
        "pickups": rng.integers(0, 5, (rows, 2)) * served // [1, 2],
        "time_windows": np.column_stack([opens, np.where(served.ravel(), opens + 120, 600)]),
        "release_times": rng.choice([0, 0, 40], rows) * served.ravel(),
        "prizes": rng.choice([0, 0, 25], rows) * served.ravel(),
        "skills": [{"lift"} if row % 7 == 6 else () for row in range(rows)],
        "service_time": 8,
        "speed": 1.5,
        "fleet": [
            gpuaco.Vehicle("van", **vans, shift=(30, 500), max_duration=240, fixed_cost=20),
            gpuaco.Vehicle("courier", **vans, start=1, end=None, max_distance=110, duration_cost=0.1),
            gpuaco.Vehicle("truck", count=None, capacity=(60, 25), start=1, skills="lift", distance_cost=1.8),
        ],
    }
    return gpuaco.Instance(**arguments | options)


def everything_detailed(customers=24, **options):
    """The same with breaks, several windows, set-ups and two speeds."""
    base = everything(customers)
    van, courier, truck = base.fleet
    windows = [
        [own] + [(own[1] + 40, own[1] + 90)] * (row % 3 == 2) for row, own in enumerate(base.time_windows)
    ]
    fleet = [
        dataclasses.replace(van, profile="car", max_duration=400, breaks=(15, (180, 240))),
        dataclasses.replace(courier, profile="bike", driving_cost=0.2, max_driving=120),
        dataclasses.replace(truck, profile="car", breaks=[(20, (200, 260)), (10, [(300, 320), (380, 420)])]),
    ]
    arguments = {"time_windows": windows, "setup_times": 2, "speed": {"car": 1.5, "bike": 1}, "fleet": fleet}
    return base.replace(**arguments | options)


def everything_scanned(customers=24, **options):
    """And with shipments and reloads."""
    base = everything_detailed(customers)
    van, *others = base.fleet
    pairs = [
        sorted((row, row + 1), key=lambda own: base.time_windows[own, 0])
        for row in range(2, base.rows - 1, 6)
    ]
    fleet = [dataclasses.replace(van, reloads=(0, 1), capacity=(16, 8), breaks=()), *others]
    return base.replace(**{"shipments": [(*pair, (3, 1)) for pair in pairs], "fleet": fleet} | options)


def everything_priced(customers=24, **options):
    """`everything`, with soft windows, overtime, groups and balance."""
    base = everything(customers)
    van, *others = base.fleet
    fleet = [dataclasses.replace(van, max_duration=200, overtime=40, overtime_cost=0.5), *others]
    groups = [(row, row + 1, row + 2) for row in range(2, base.rows - 2, 9)]
    return base.replace(
        **{"late_cost": 0.2, "max_late": 30, "groups": groups, "balance": 0.1, "fleet": fleet} | options
    )


def everything_complete(customers=24, **options):
    """`everything_scanned`, with the rules that tie stops together or need trials."""
    base = everything_scanned(customers)
    van, courier, truck = base.fleet
    breaks = [(20, (200, 260), (40, 20)), truck.breaks[1]]
    arguments = {
        "fleet": [
            van,
            dataclasses.replace(courier, rest=(10, 50)),
            dataclasses.replace(truck, breaks=breaks),
        ],
        "late_cost": 0.2,
        "max_ride": 300,
        "traffic": [(100, 0.7), (160, 1.1)],
        "groups": [(4, 5)],
        "together": [(6, 7)],
        "in_order": [(10, 11)],
        "positions": [{12: "first", 13: "last"}.get(row) for row in range(base.rows)],
        "goods": [{16: "fish", 17: "soap", 18: "soap"}.get(row) for row in range(base.rows)],
        "apart": ("fish", "soap"),
        "depot_capacity": [(customers, None), (None, None)],
    }
    return base.replace(**arguments | options)


ONE_OF_EACH_MIX = everything, everything_priced, everything_detailed, everything_scanned, everything_complete
