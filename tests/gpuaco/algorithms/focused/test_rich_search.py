"""Whole searches on rich problems."""

import dataclasses
import itertools
import re

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.exhaustive import merit, optima
from benchmarks.harness.random_rules import random_mix
from gpuaco.kernels.focused.rules.book import MIXES, Scanned
from gpuaco.plan import Route
from gpuaco.plan.objective import beats
from tests.support.rich_problems import ONE_OF_EACH_MIX, everything, with_a_vehicle_for_each


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_problem_reaches_the_optimum_of_all_plans(seed, mix):
    instance = random_mix(seed, 1 + seed % (4 if issubclass(mix, Scanned) and seed % 10 else 5), mix=mix)
    iterations = 48 if instance.evened else 12
    result = gpuaco.solve(
        instance, iterations=iterations, colonies=1, device="cpu", set={"rounds": 960 // iterations}
    )
    best = optima(instance)
    assert result.feasible == bool(best)
    if result.feasible:
        assert any(merit(instance, result.report) == pytest.approx(own, rel=1e-5) for own in best)


@pytest.mark.parametrize("seed", range(20, 40))
@pytest.mark.parametrize("reloads", [0, 2])
def test_the_one_order_that_keeps_a_limit_is_found_where_detours_are_shortcuts(seed, reloads):
    legs = np.ceil(np.random.default_rng(seed).exponential(14, (8, 8))) * (1 - np.eye(8))
    orders = np.array(list(itertools.permutations(range(1, 8))))
    tails, heads = orders[:, :-1], orders[:, 1:]
    saved = np.sort(np.maximum(legs[tails, heads] - legs[tails, 0] - legs[0, heads], 0))[:, ::-1]
    least = (legs[0, orders[:, 0]] + legs[tails, heads].sum(axis=1) - saved[:, :reloads].sum(axis=1)).min()
    trips = {"reloads": 0, "max_reloads": reloads} if reloads else {}
    instance = gpuaco.Instance(distances=legs, fleet=[gpuaco.Vehicle(end=None, max_duration=least, **trips)])
    result = gpuaco.solve(instance, iterations=8, colonies=1, device="cpu")
    assert (result.feasible, result.cost) == (True, least)


WORK = {"iterations": 8, "colonies": 4, "device": "cpu", "set": {"rounds": 20, "graft": 0.5, "part": 30}}


def with_vehicles(result):
    return list(zip(result.routes, result.route_vehicles, strict=True))


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("seed", range(6))
def test_parts_and_grafts_keep_the_fleet_and_a_feasible_plan(seed, mix):
    """The fleet is cut down to what a first search has used, so a feasible plan is known."""
    free = with_a_vehicle_for_each(seed, 45, mix)
    known = gpuaco.solve(free, iterations=2, colonies=1, device="cpu", set={"rounds": 60})
    assert known.feasible
    counts = (known.route_vehicles.count(kind.name) for kind in free.fleet)
    fleet = [
        dataclasses.replace(kind, count=count or 1) for kind, count in zip(free.fleet, counts, strict=True)
    ]
    warm, cold = (gpuaco.solve(free.replace(fleet=fleet), **WORK, initial=start) for start in (known, None))
    assert warm.feasible
    assert not beats(known.report, warm.report, free.objective, balance=free.balance)
    assert warm.history[-2].cost == pytest.approx(warm.cost, rel=1e-4)
    assert not re.search("the plan uses|visited|a shipment", " ".join(cold.violations))
    assert cold.history[-2].feasible == cold.feasible


@pytest.mark.parametrize("build", ONE_OF_EACH_MIX)
def test_the_routes_do_not_depend_on_the_threads(build):
    one, two = (gpuaco.solve(build(70), **WORK, threads=threads) for threads in (1, 2))
    assert one.feasible
    assert with_vehicles(one) == with_vehicles(two)


@pytest.mark.parametrize(("objective", "stop_at"), [("distance", 6), ("vehicles", 2)])
@pytest.mark.parametrize("build", ONE_OF_EACH_MIX)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, stop_at, objective, build):
    instance, path = build(70, objective=objective), tmp_path / "run.npz"
    start = gpuaco.solve(instance, iterations=1, device="cpu", set={"rounds": 1}).routes[1:]
    gpuaco.solve(
        instance, **WORK, initial=start, checkpoint=path, callback=lambda now: now.iteration == stop_at
    )
    resumed = gpuaco.solve(instance, resume=path, device="cpu", set=WORK["set"])
    assert with_vehicles(resumed) == with_vehicles(gpuaco.solve(instance, **WORK, initial=start))
    for change, named in (
        ({"speed": {"car": 2, "bike": 2} if instance.profiles else 2}, "speed"),
        ({"prizes": None}, "prizes"),
        ({"fleet": instance.fleet[::2]}, "vehicles"),
    ):
        with pytest.raises(gpuaco.InputError, match=f"another instance: the .*{named}.* differ"):
            gpuaco.solve(instance.replace(**change), resume=path, set=WORK["set"])


def test_a_warm_start_is_searched_from_and_never_lost():
    instance, brief = everything(70), {"iterations": 1, "colonies": 1, "device": "cpu", "set": {"rounds": 1}}
    good = gpuaco.solve(instance, iterations=10, colonies=2, device="cpu")
    assert (
        gpuaco.solve(instance, **brief, initial=good).cost
        <= good.cost
        < gpuaco.solve(instance, **brief).cost / 1.03
    )
    required = next(route for route in good.routes if not instance.prizes[route[0]])
    del required[0]
    mended = gpuaco.solve(instance, **brief, initial=good.routes)
    assert mended.feasible
    assert mended.cost < good.cost * 1.02
    assert "is put where it costs least" in mended.notes[0]


def test_a_warm_start_with_too_many_vehicles_is_repaired():
    instance = everything()
    singles = [Route([stop], "van") for stop in range(2, instance.rows)]
    assert gpuaco.solve(instance, **WORK, initial=singles).feasible


def test_where_nothing_is_feasible_the_broken_rules_are_named():
    instance = gpuaco.Instance(
        coordinates=[(0, 0), (10, 0), (-10, 0)], time_windows=[None, (0, 10), (0, 12)], vehicles=1
    )
    result = gpuaco.solve(instance, iterations=3, device="cpu")
    assert result.violations == ("route 1 reaches customer 2 at 30, 18 after it closes at 12",)


@pytest.mark.parametrize("origin", [0, 1.7e9])
@pytest.mark.parametrize("unit", [0.1, 1, 1 / 3, 3600])
def test_windows_that_are_met_exactly_are_feasible(unit, origin):
    points = [(3 * unit * k, 4 * unit * k) for k in range(5)]
    windows = [(origin, origin + 44 * unit), *((origin + (6 * k - 1) * unit,) * 2 for k in range(1, 5))]
    instance = gpuaco.Instance(coordinates=points, time_windows=windows, service_time=unit, vehicles=1)
    result = gpuaco.solve(instance, iterations=3, device="cpu")
    assert (result.routes, result.feasible) == ([[1, 2, 3, 4]], True)
    assert origin or result.history[-2].feasible


@pytest.mark.parametrize("marker", [float("inf"), 1e9, 1e15])
def test_a_huge_number_in_a_matrix_costs_the_others_no_precision(marker):
    instance = everything(5)
    legs = instance.distance(*np.ogrid[:7, :7])
    legs[3, 4] = legs[5, 2] = marker
    instance = instance.replace(distances=legs)
    assert gpuaco.solve(instance, iterations=8, device="cpu").cost == pytest.approx(optima(instance)[0].cost)


def test_a_huge_prize_costs_the_legs_no_precision():
    instance = everything(30, prizes=None)
    eager = instance.replace(prizes=np.append([0, 0], np.full(30, 1e15)))
    costs = [gpuaco.solve(each, iterations=10, colonies=2, device="cpu").cost for each in (instance, eager)]
    assert costs[1] == pytest.approx(costs[0], rel=0.03)
