"""Whole searches on rich problems."""

import pytest

import gpuaco
from tests.support.rich_problems import merit, optimum, random_mix


@pytest.mark.parametrize("seed", range(120))
def test_a_tiny_problem_reaches_the_optimum_of_all_plans(seed):
    instance = random_mix(seed, 1 + seed % 5)
    result = gpuaco.solve(instance, iterations=12, colonies=2, device="cpu", threads=1, set={"rounds": 30})
    best = optimum(instance)
    assert result.feasible == (best is not None)
    if result.feasible:
        assert merit(instance, result.report) == pytest.approx(best, rel=1e-5)
