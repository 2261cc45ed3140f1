"""The mechanisms that only shipments, reloads, or a search for the fewest vehicles need."""

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.algorithms.focused.colonies import Colonies
from gpuaco.algorithms.focused.fleet import route_counts
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.kernels.focused.rules.book import Scanned
from gpuaco.plan import Route
from tests.support.rich_problems import everything_scanned

BRIEF = {"iterations": 6, "colonies": 1, "device": "cpu"}


def timetabled(vehicles, each, *, paired):
    """The stops of so many full days, each with one minute at which it can be served."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 20, (vehicles, each, 2))
    legs = np.hypot(*np.diff(points, axis=1, prepend=10).transpose(2, 0, 1))
    times = np.cumsum(np.ceil(legs) + 10, axis=1).ravel()
    return gpuaco.Instance(
        coordinates=[(10, 10), *points.reshape(-1, 2)],
        time_windows=[None, *zip(times, times + 1, strict=True)],
        service_time=10,
        shipments=[(row, row + 1) for row in range(1, len(times), 2)] if paired else None,
        objective="vehicles",
    )


@pytest.mark.parametrize("paired", [False, True])
def test_counting_absences_finds_the_planted_fleet(paired):
    instance = timetabled(8, 10, paired=paired)
    assert route_counts(RichGroundwork(instance).tour) > 8
    result = gpuaco.solve(instance, **BRIEF | {"iterations": 30})
    assert (result.feasible, result.vehicles) == (True, 8)


def test_a_plan_with_absences_is_never_the_best():
    result = gpuaco.solve(timetabled(3, 6, paired=True), **BRIEF | {"iterations": 12})
    assert (result.unserved, result.history[-2].feasible, result.history[-2].vehicles) == ([], True, 3)


def test_one_vehicle_makes_as_few_trips_as_fit():
    demands = [0, *[3, 7, 4, 6, 5, 5, 2, 8] * 2]
    instance = gpuaco.Instance(
        coordinates=[(0, 0), *[(50, 0)] * 16], demands=demands, fleet=[gpuaco.Vehicle(capacity=10, reloads=0)]
    )
    assert gpuaco.solve(instance, **BRIEF).cost == 800


def test_no_prize_buys_a_second_of_lateness():
    points = [(0, 0), (1000, 0), (1000, 1), (-5, 0)]
    windows = [None, (1000, 1000), (1000, 1000.999), None]
    instance = gpuaco.Instance(
        coordinates=points, time_windows=windows, vehicles=1, allow_unserved=True, priorities=[0, 100, 99, 1]
    )
    result = gpuaco.solve(instance, **BRIEF, initial=[[1, 2]])
    assert (result.feasible, result.unserved) == (True, [2])


def test_a_warm_start_with_broken_shipments_and_idle_reloads_is_mended():
    instance = everything_scanned()
    (pickup, delivery, _), (other, _, _) = instance.shipments[:2]
    result = gpuaco.solve(instance, **BRIEF, initial=[Route([0, delivery, pickup, 1, 0, other, 4, 0], "van")])
    assert result.feasible
    assert "breaks the shipment of" in result.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_run_does_not_depend_on_what_its_memory_held_before(seed, monkeypatch):
    instance, work, runs = random_mix(seed, 30, mix=Scanned), Colonies._work, []
    for junk in (0, -1):

        def soiled(self, colonies, words, junk=junk):
            is_new = len(self._memory) < colonies * words
            memory = work(self, colonies, words)
            memory[:] = junk if is_new else memory
            return memory

        monkeypatch.setattr(Colonies, "_work", soiled)
        result = gpuaco.solve(instance, device="cpu", iterations=3, colonies=3, seed=11, set={"rounds": 10})
        runs.append((result.routes, result.ants))
    assert runs[0] == runs[1]
