"""The runs that released code has stored here. Their problems must never change.

To store a release's own, run this file with that release on the path, and its commit as the argument.
"""

import sys
from pathlib import Path

import gpuaco

FOLDER = Path(__file__).parent
ROWS = range(14)
POINTS = [(row * 37 % 101, row * row % 89) for row in ROWS]
SAVED_AFTER, ITERATIONS = 2, 4


def plain():
    return gpuaco.Instance(coordinates=POINTS, demands=ROWS, capacity=40, service_time=3, max_length=320)


def tour(rows=130):
    return gpuaco.Instance(coordinates=[(row * 37 % 101, row * row % 89) for row in range(rows)], vehicles=1)


def rich():
    van = gpuaco.Vehicle("van", count=3, capacity=(30, 9), shift=(20, 700), max_duration=500, fixed_cost=15)
    truck = gpuaco.Vehicle(
        "truck",
        count=2,
        capacity=(60, 20),
        skills={"lift", "cold"},
        start=1,
        end=None,
        max_distance=400,
        max_stops=6,
        distance_cost=1.5,
        duration_cost=0.1,
    )
    return gpuaco.Instance(
        coordinates=POINTS,
        depots=2,
        fleet=[van, truck],
        demands=[(row * (row > 1), row % 3 * (row > 1)) for row in ROWS],
        pickups=[(row % 4 * (row > 1), 0) for row in ROWS],
        time_windows=[(row * 20, row * 20 + 250) if row > 1 else (0, 800) for row in ROWS],
        release_times=[40 * (row % 5 == 4) for row in ROWS],
        prizes=[60 * (row in (5, 11)) for row in ROWS],
        skills=[{"lift", "cold"} if row == 7 else () for row in ROWS],
        service_time=5,
        speed=1.25,
    )


def intricate():
    van = gpuaco.Vehicle(
        "van",
        count=2,
        capacity=20,
        reloads=(0, 1),
        max_reloads=2,
        breaks=[(20, (200, 260)), (10, [(500, 520), (580, 620)])],
        duration_cost=0.2,
        service_cost=0.1,
        profile="car",
    )
    bike = gpuaco.Vehicle("bike", capacity=12, start=1, max_driving=300, driving_cost=0.3, profile="bike")
    return gpuaco.Instance(
        coordinates=POINTS,
        depots=2,
        fleet=[van, bike],
        demands=[row % 9 * (row > 5) for row in ROWS],
        shipments=[(2, 3, 4), (4, 5, 6)],
        time_windows=[[(row * 10, row * 10 + 90), (300, 420)] if row > 5 else [(0, 900)] for row in ROWS],
        service_time=[6, 4, *[5] * 12],
        setup_times=[2 * (row > 1) for row in ROWS],
        places=[min(row, 12) for row in ROWS],
        priorities=[row % 3 * 10 * (row > 5) for row in ROWS],
        allow_unserved=True,
        speed={"car": 1.5, "bike": 0.75},
    )


def tables():
    return gpuaco.read(FOLDER / "stops.csv", fleet=FOLDER / "fleet.csv", speed=60)


def vroom():
    return gpuaco.read(FOLDER / "request.json")


def store(name, instance, **options):
    gpuaco.solve(
        instance,
        iterations=ITERATIONS,
        colonies=2,
        device="cpu",
        checkpoint=FOLDER / f"{sys.argv[1]}_{name}.npz",
        callback=lambda progress: progress.iteration == SAVED_AFTER,
        **options,
    )


if __name__ == "__main__":
    for problem in (plain, tour, rich, intricate, tables, vroom) if hasattr(gpuaco, "Vehicle") else (plain,):
        store(problem.__name__, problem())
    store("haco", tour(40), algorithm="haco")
