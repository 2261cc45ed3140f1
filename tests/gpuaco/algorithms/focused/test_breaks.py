"""The search takes the breaks that are due, and no others."""

import itertools
import json

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.exhaustive import merit, optimum
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.kernels.focused.host.tours import appraise
from gpuaco.plan import Route
from tests.support.rich_problems import day_with_breaks, pack

BRIEF = {"iterations": 12, "colonies": 2, "device": "cpu", "threads": 1, "set": {"rounds": 30}}
LUNCH = (30, (720, 780))


@pytest.mark.parametrize("seed", range(200))
def test_the_kernels_cost_and_verdict_are_the_checkers_for_every_order(seed):
    instance = day_with_breaks(seed, 1 + seed % 4)
    packed = pack(instance)
    for kind, order in itertools.product(instance.fleet, itertools.permutations(range(1, instance.rows))):
        plan = [Route(order, kind.name)]
        cost, _, overrun = appraise(packed.problem, packed.tour_of(plan)[None])[0]
        report = gpuaco.check(instance, plan)
        assert report.feasible == (overrun == 0)
        assert not report.feasible or cost / packed.scale == pytest.approx(report.cost, rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("seed", range(100))
def test_a_tiny_day_reaches_the_optimum(seed):
    instance = day_with_breaks(seed, 2 + seed % 3)
    result, best = gpuaco.solve(instance, **BRIEF), optimum(instance)
    assert result.feasible == (best is not None)
    assert not result.feasible or merit(instance, result.report) == pytest.approx(best, rel=1e-5)


def test_breaks_too_tangled_for_the_kernels_still_give_a_right_plan():
    breaks = [(1, (10 + number, 90 - 5 * number)) for number in range(10)]
    vehicle = gpuaco.Vehicle(breaks=breaks, duration_cost=1, shift=(0, 95))
    result = gpuaco.solve(gpuaco.Instance(coordinates=[(0, 0), (15, 0), (29, 0)], fleet=[vehicle]), **BRIEF)
    [journey] = result.journeys
    assert result.feasible
    assert len(journey.pauses) == sum(journey.departure <= own[1] < journey.end for _, own in breaks) > 0


@pytest.mark.parametrize(("closes", "vehicles"), [(740, 2), (2000, 1)])
def test_an_insertion_is_priced_with_the_break_that_it_makes_due(closes, vehicles):
    """Either stop alone is done by 13:00. One van for both saves 20, and costs 30 unless it leaves late."""
    van = gpuaco.Vehicle(count=2, shift=(660, 2000), breaks=LUNCH, distance_cost=0, duration_cost=1)
    instance = gpuaco.Instance(
        coordinates=[(0, 0), (10, 0), (10, 0)],
        time_windows=[None, (0, closes), (0, closes)],
        service_time=55,
        fleet=[van],
    )
    assert np.count_nonzero(RichGroundwork(instance).tour < 0) == vehicles


def test_a_break_that_is_not_due_is_in_no_file_and_costs_nothing(tmp_path):
    fleet = [
        gpuaco.Vehicle(name, shift=shift, breaks=LUNCH, duration_cost=1)
        for name, shift in (("early", (360, 660)), ("late", (840, 1200)))
    ]
    instance = gpuaco.Instance(
        coordinates=[(0, 0), (10, 0), (0, 20)],
        time_windows=[None, (400, 420), (900, 920)],
        fleet=fleet,
        clock=True,
    )
    result = gpuaco.solve(instance, **BRIEF)
    assert (result.feasible, result.cost, result.breaks) == (True, 120, [])
    result.write(tmp_path / "plan.json")
    result.write(tmp_path / "plan.csv")
    routes = json.loads((tmp_path / "plan.json").read_text())["route_details"]
    assert [route["breaks"] for route in routes] == [[], []]
    assert "break" not in (tmp_path / "plan.csv").read_text()


def test_a_release_cannot_hold_a_driver_past_a_break_that_must_be_taken():
    early = gpuaco.Vehicle("early", breaks=[(5, (10, 20))], all_breaks=True)
    fleet = [early, gpuaco.Vehicle("dear", fixed_cost=9)]
    instance = gpuaco.Instance(coordinates=[(0, 0), (10, 0)], release_times=[0, 30], fleet=fleet)
    result = gpuaco.solve(instance, iterations=2, colonies=1, device="cpu")
    assert (result.feasible, result.route_vehicles) == (True, ["dear"])
