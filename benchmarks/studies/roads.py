"""The time to read 1,000 stops with roads from a map file, and through OSRM's own server on the same map.

python -m benchmarks.studies.roads monaco.osm.pbf
"""

import argparse
import platform
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import gpuaco
from benchmarks.harness.manual import hardware, show, table
from benchmarks.harness.osrm import prepare, serving
from gpuaco.formats.roads.programs import installed

MONACO = 43.732, 7.415, 43.742, 7.425


def _timed(stops: Path, **options: Any) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    instance = gpuaco.read(stops, **options)
    return time.perf_counter() - began, np.array([instance.distances, instance.durations])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--box", nargs=4, type=float, default=MONACO, help="south, west, north and east")
    parser.add_argument("--stops", type=int, default=1000)
    parser.add_argument("--turns", type=int, default=7)
    given = parser.parse_args()
    points = np.random.default_rng(0).uniform(given.box[:2], given.box[2:], (given.stops, 2))
    with tempfile.TemporaryDirectory() as folder, serving(prepare(given.map, Path(folder))) as address:
        np.savetxt(stops := Path(folder, "stops.csv"), points, "%.6f", ",", header="lat,lon", comments="")
        ways: dict[str, dict[str, Any]] = {
            "`--roads`": {"roads": given.map, "osrm_cache": folder},
            "`--osrm`": {"osrm": address, "osrm_cache": "none"},
        }
        _, served = _timed(stops, **ways["`--osrm`"])
        first, own = _timed(stops, **ways["`--roads`"])
        turns = np.array([[_timed(stops, **way)[0] for way in ways.values()] for _ in range(given.turns)])
    rows = [
        [name, f"{median(seconds):.2f} s", f"{min(seconds):.2f} to {max(seconds):.2f}"]
        for name, seconds in zip(ways, turns.T, strict=True)
    ]
    show(
        table([f"{given.stops:,} stops", "Median", "Range"], rows),
        f"The first read, which prepares the map, takes {first:.2f} s.",
        f"{np.count_nonzero(own != served):,} of the {own.size:,} distances and times differ.",
        f"With OSRM {installed().version} and Python {platform.python_version()}, on {hardware()}.",
    )


if __name__ == "__main__":
    main()
