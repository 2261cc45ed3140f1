import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco import check
from gpuaco.algorithms.published.tours import to_routes
from gpuaco.kernels.published.problem import INFEASIBLE
from tests.support.published import KINDS, problem, random_tours, search_of


def compare(instance, fleet, seed):
    """Returns the verdicts, once the kernel, the reference and the checker agree on them and on the costs."""
    search = search_of("paco", instance, reference=True)
    tours = random_tours(instance.customers, fleet, 40, seed)
    scores, verdicts = search.operators.score(tours), []
    for tour, distance, vehicles, fitness, merit in zip(tours[0], *scores.scores[0].T, strict=True):
        report, evaluation = check(instance, to_routes(tour)), search.model.evaluate(tour.tolist())
        assert report.feasible == evaluation.feasible == (merit < INFEASIBLE)
        assert report.vehicles == vehicles
        if np.isfinite(report.cost):
            assert distance / search.packed.scale == pytest.approx(report.cost, rel=1e-5)
            assert distance / search.packed.unit == pytest.approx(evaluation.distance, rel=1e-5)
            assert fitness / search.packed.unit == pytest.approx(evaluation.fitness, rel=1e-4)
        verdicts.append(report.feasible)
    return verdicts


@pytest.mark.parametrize("kind", KINDS)
def test_feasible_and_infeasible_tours_get_the_same_verdicts_and_costs(kind):
    instance = problem(kind, customers=8, capacity=14)
    assert set(compare(instance, instance.vehicles or 8, seed=0)) == {False, True}


@given(st.sampled_from(KINDS), st.integers(2, 25), st.integers(1, 10), st.integers(0, 1000))
def test_so_do_those_of_any_problem(kind, customers, fleet, seed):
    instance = problem(kind, customers, seed)
    assert len(compare(instance, min(fleet, instance.vehicles or fleet), seed)) == 40
