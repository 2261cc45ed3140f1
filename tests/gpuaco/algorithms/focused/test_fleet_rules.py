"""Searches under the rules that reach across routes, on problems too large to try all plans."""

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.days import RULES, with_vehicles, working_day
from gpuaco.plan import Route

WORK = {"iterations": 10, "colonies": 2, "device": "cpu", "set": {"rounds": 25}}
IN_PARTS = WORK | {"colonies": 4, "set": {"rounds": 25, "part": 25}}


@pytest.mark.parametrize("rule", RULES)
def test_a_day_in_parts_keeps_its_rule_at_the_cost_that_the_search_claims(rule):
    day = with_vehicles(RULES[rule](working_day(80, 2, window_hours=4)), duration_cost=0.5)
    result = gpuaco.solve(day, **IN_PARTS)
    assert result.violations == ()
    assert result.history[-2].cost == pytest.approx(result.cost, rel=1e-5)


def test_the_longest_route_is_the_trip_to_the_farthest_stop_where_vehicles_abound():
    city = gpuaco.Instance(coordinates=gpuaco.generate(30).coordinates, objective="longest")
    result = gpuaco.solve(city, **WORK | {"iterations": 30})
    assert result.report.largest == pytest.approx(2 * city.distance(0, np.arange(31)).max())
    assert result.vehicles < 15  # since the cost comes next


@pytest.mark.parametrize("measure", ["duration", "distance", "stops", "load"])
def test_balance_buys_a_smaller_largest_route_within_its_budget(measure):
    day = with_vehicles(working_day(50, 1), capacity=400)
    cheapest = gpuaco.solve(day, **WORK)
    fair = gpuaco.solve(day := day.replace(balance=0.08, balance_by=measure), **WORK | {"iterations": 20})
    assert fair.cheapest < fair.cost <= 1.08 * fair.cheapest <= 1.09 * cheapest.cost
    assert fair.vehicles == cheapest.vehicles
    assert fair.report.largest < 0.9 * gpuaco.check(day, cheapest.routes).largest
    assert "more than the cheapest plan found" in fair.summary()
    again = gpuaco.solve(day, **WORK, initial=cheapest)
    assert again.report.largest < gpuaco.check(day, cheapest.routes).largest


def test_no_route_is_made_longer_to_look_even():
    xy = [(0, 0), (100, 0), (-5, 0), (-5, 5), (0, 5)]
    day = gpuaco.Instance(coordinates=xy, demands=[0, 3, 1, 1, 1], capacity=3, balance=0.5)
    assert sorted(gpuaco.solve(day, **WORK).report.distances) == [20, 200]


def test_a_start_that_breaks_its_ties_is_mended():
    day = working_day(30, 3).replace(groups=[(1, 2), (3, 4)], together=[(5, 25)], in_order=[(9, 8, 7)])
    start = [[1, 2, *range(5, 18)], list(range(18, 31))]
    assert len(gpuaco.check(day, start).violations) >= 5
    assert gpuaco.solve(day, **WORK, initial=start).feasible


@pytest.mark.parametrize(("prize", "served"), [(2, 0), (20, 20)])
def test_an_optional_bundle_is_served_whole_or_not_at_all(prize, served):
    town = [(0, 0), *((100, y) for y in range(20))]
    result = gpuaco.solve(gpuaco.Instance(coordinates=town, prizes=prize, together=range(1, 21)), **WORK)
    assert (result.feasible, sum(map(len, result.routes))) == (True, served)


def test_an_overdrawn_depot_hands_routes_to_another():
    xy = [(0, 0), (60, 0), *np.random.default_rng(0).uniform(-20, 20, (60, 2))]
    free = gpuaco.Instance(coordinates=xy, depots=2, demands=1, capacity=10)
    start = [Route(range(row, row + 10), free.fleet[0].name) for row in range(2, 62, 10)]
    result = gpuaco.solve(free.replace(depot_capacity=[25, 40]), **IN_PARTS, initial=start)
    assert result.feasible
    assert result.route_vehicles.count(free.fleet[1].name) == 4


def test_a_round_does_not_go_back_to_its_driver_if_that_overdraws_a_depot():
    day = gpuaco.Instance(coordinates=[(-1, 0), (1, 0), (0, 5)], depots=2, demands=1, depot_capacity=[0, 1])
    result = gpuaco.solve(day, **WORK, initial=[Route([2], day.fleet[0].name)])
    assert (result.feasible, result.route_vehicles) == (True, [day.fleet[1].name])


@pytest.mark.parametrize("algorithm", ["paco", "haco"])
def test_a_published_algorithm_refuses_the_longest_route_by_name(algorithm):
    with pytest.raises(gpuaco.InputError, match="the longest route"):
        gpuaco.solve(gpuaco.generate(5).replace(objective="longest"), algorithm=algorithm)


def test_a_card_and_the_host_even_routes_out_together(host_cuda):
    day = with_vehicles(working_day(30, 1), capacity=400).replace(balance=0.2)
    gpuaco.solve(day, iterations=1, colonies=1, device="cuda", set={"rounds": 1})
    result = gpuaco.solve(day, time_limit=0.5, device="cuda", threads=1)
    assert result.feasible
    assert result.cheapest <= result.cost <= 1.2 * result.cheapest
