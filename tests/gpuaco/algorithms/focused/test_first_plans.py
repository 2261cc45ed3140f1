"""What a short limit returns under rules."""

import dataclasses

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.random_rules import random_mix
from benchmarks.studies.first_plans import RULES, day, on_two_vehicles
from gpuaco.algorithms.focused.rich import insertions
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.kernels.focused.rules.book import Scanned


def first_plan(instance):
    groundwork = RichGroundwork(instance)
    return gpuaco.check(instance, groundwork.packed.routes_of(groundwork.tour))


@pytest.mark.parametrize("has_windows", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_a_first_plan_is_near_a_searched_one(rule, has_windows):
    instance = RULES[rule](day(150, 2, has_windows))
    first, searched = first_plan(instance), gpuaco.solve(instance, iterations=10, colonies=1, device="cpu")
    assert first.feasible
    assert first.cost < 1.4 * searched.cost


@pytest.fixture
def few_count_as_many(monkeypatch):
    monkeypatch.setattr(insertions, "_MOST_SWEPT", 40)
    monkeypatch.setattr(insertions, "_PIECE", 4)


@pytest.mark.usefixtures("few_count_as_many")
@pytest.mark.parametrize("vehicles", [1, 2, 8, 12])
@pytest.mark.parametrize("rule", ["None", "Only shipments"])
def test_long_routes_are_built_in_pieces_that_keep_the_rules(rule, vehicles):
    instance = RULES[rule](on_two_vehicles(70, count=vehicles, capacity=150, reloads=0))
    assert first_plan(instance).violations == ()


@pytest.mark.usefixtures("few_count_as_many")
@pytest.mark.parametrize("seed", range(40))
def test_any_mix_has_each_stop_once_however_short_its_fleet(seed):
    instance = random_mix(seed, 60, mix=Scanned)
    fleet = [dataclasses.replace(kind, count=1 + seed % 4) for kind in instance.fleet]
    groundwork = RichGroundwork(instance.view(fleet=tuple(fleet)))
    for tour in (groundwork.tour, next(groundwork.further_starts(False, np.random.default_rng(seed)))):
        assert sorted(np.abs(tour) % 61) == list(range(1, 61))
        routes = groundwork.packed.routes_of(tour)
        assert all(sum(route.vehicle == kind.name for route in routes) <= kind.count for kind in fleet)
