"""The reference prices whole neighbourhoods by formulas. Each entry must equal an evaluation from scratch."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco.algorithms.published.references import model_of
from gpuaco.cpu_reference import local_search, paco
from tests.support.published import KINDS, problem, random_tours

cases = given(st.sampled_from(KINDS), st.integers(2, 9), st.integers(1, 4), st.integers(0, 1000))


def prepared(kind, customers, fleet, seed):
    model = model_of(problem(kind, customers, seed, capacity=20), unit=1, penalty=100)
    return model, random_tours(customers, fleet, 1, seed)[0, 0].tolist()


@pytest.mark.parametrize("neighbourhood", local_search.ALL_NEIGHBOURHOODS)
@cases
def test_every_move_changes_the_fitness_by_its_price(neighbourhood, kind, customers, fleet, seed):
    model, tour = prepared(kind, customers, fleet, seed)
    changes, make = neighbourhood(local_search.Survey(model, tour, 0.5))
    for i, j in np.argwhere(np.isfinite(changes)).tolist():
        neighbour = make(tour, i, j)
        assert sorted(neighbour) == sorted(tour)
        assert changes[i, j] == pytest.approx(
            model.fitness(neighbour, 0.5) - model.fitness(tour, 0.5), abs=1e-4
        )


def test_the_neighbourhoods_are_whole():
    model, tour = prepared("plain", 5, 2, 0)[0], [0, 1, 2, 3, 0, 4, 5, 0]
    survey = local_search.Survey(model, tour)
    sizes = {
        each.__name__: np.isfinite(each(survey).changes).sum() for each in local_search.ALL_NEIGHBOURHOODS
    }
    assert sizes == {
        "swaps": 10 - 3,
        "relocations": 5 * 5,
        "or_opts": 3 * 4,
        "tail_exchanges": 4 * 3,
        "inversions": 21,
    }


@cases
def test_random_neighbours_are_tours_and_are_evaluated_like_one(kind, customers, fleet, seed):
    model, tour = prepared(kind, customers, fleet, seed)
    neighbours = paco.random_neighbours(np.array(tour), 30, np.random.default_rng(seed))
    for neighbour, distance, penalty in zip(
        neighbours.tolist(), *model.evaluate_rows(neighbours), strict=True
    ):
        assert (sorted(neighbour), neighbour[0], neighbour[-1]) == (sorted(tour), 0, 0)
        assert model.evaluate(neighbour)[:2] == pytest.approx((distance, distance + penalty))
