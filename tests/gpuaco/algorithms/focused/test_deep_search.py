"""When a search takes deep ants, and what it does with them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import gpuaco
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.plain import PlainGroundwork
from tests.gpuaco.algorithms.focused.test_search import optimum, solve
from tests.support.problem_kinds import KINDS
from tests.support.random_problems import instances


def with_routes_of(stops, customers=300):
    return gpuaco.generate(customers).replace(demands=1, capacity=stops)


@pytest.mark.parametrize(
    ("instance", "run", "on_gpu", "is_deep"),
    [
        (with_routes_of(20), {}, False, True),
        (with_routes_of(20), {}, True, False),
        (with_routes_of(20), {"iterations": 5}, False, False),
        (with_routes_of(20), {"parameters": {"deep": 0}}, False, False),
        (with_routes_of(20), {"parameters": {"team": 2}}, False, False),
        (with_routes_of(50), {}, False, False),
        (with_routes_of(50), {"parameters": {"deep": 1}}, True, True),
        (with_routes_of(20, 1600), {}, False, False),
        (with_routes_of(10, 1600), {}, False, True),
        (with_routes_of(10, 1600), {"time_limit": 0.1}, False, False),
        (with_routes_of(20).replace(objective="vehicles"), {}, False, False),
        (KINDS["asymmetric"], {}, False, False),
    ],
)
def test_they_are_the_default_for_short_routes_on_cores_by_the_clock(instance, run, on_gpu, is_deep):
    chosen = PlainGroundwork(instance).parameters(Settings(**{"time_limit": 10, **run}), on_gpu)
    assert (bool(chosen.deep), chosen.loose == 0) == (is_deep, is_deep)


@pytest.mark.parametrize(
    "instance", [KINDS["open"], KINDS["asymmetric"], KINDS["capacity"].replace(time_windows=[(0, 999)] * 25)]
)
def test_they_are_refused_where_a_routes_direction_matters(instance):
    with pytest.raises(gpuaco.InputError, match="deep needs a plain problem"):
        solve(instance, iterations=1, set={"deep": 1})


@given(instances(most=4, reversible=True))
@settings(max_examples=25)
def test_they_solve_tiny_problems_to_optimality(instance):
    result = solve(instance, iterations=3, set={"rounds": 40, "deep": 1})
    assert (result.feasible, result.cost) == (True, pytest.approx(optimum(instance), rel=1e-6))


def test_they_search_alike_on_any_number_of_threads_and_count_as_themselves():
    work = {"iterations": 10, "colonies": 6, "set": {"deep": 1, "part": 100, "rounds": 30, "graft": 0}}
    one, three = (solve(gpuaco.generate(300, seed=2), threads=threads, **work) for threads in (1, 3))
    assert (one.routes, one.feasible) == (three.routes, True)
    assert one.cost < one.history[0].cost
    assert 10 * 6 * 30 * 2 <= one.ants < 10 * 6 * 30 * 8


def test_they_mend_a_start_that_the_fleet_overloads():
    demands = np.append(0, np.random.default_rng(0).integers(20, 60, 100))
    fleet = math.ceil(demands.sum() / 100) + 1
    instance = gpuaco.generate(100).replace(demands=demands, capacity=100, vehicles=fleet)
    assert PlainGroundwork(instance).routes > fleet
    assert solve(instance, iterations=6, colonies=1, set={"deep": 1, "price": 0.01}).feasible
