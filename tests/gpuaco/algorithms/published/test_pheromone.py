"""Each rule, on the engine and in the reference, against a case worked by hand."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gpuaco import Instance
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.references import model_of
from gpuaco.cpu_reference import e2aca, haco, iacs, paco

# A rectangle of 3 by 4.
MODEL = model_of(Instance(coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]]), unit=1, penalty=100)
AROUND = [0, 1, 2, 3, 0, 0]  # length 14: edges 01, 12, 23, 03
SPLIT = [0, 1, 0, 2, 3, 0]  # length 18: edges 01, 02, 23, 03
CROSSED = [0, 2, 1, 3, 0, 0]  # edges 02, 12, 13, 03


def edges(matrix):
    """Row by row above the diagonal. For the rectangle: 01, 02, 03, 12, 13, 23."""
    matrix = np.squeeze(matrix)
    assert_allclose(matrix, matrix.T)
    return matrix[np.triu_indices(len(matrix), 1)]


def laid(tours, amounts=None, symmetric=True):
    return pheromone.deposits(
        np, np.int32([tours]), None if amounts is None else np.array([amounts]), 4, symmetric
    )


def assert_both(engine, reference, expected):
    assert_allclose(edges(engine), expected, rtol=1e-6)
    assert_allclose(edges(reference), expected, rtol=1e-6)


def test_directed_trails_gain_only_in_the_direction_of_travel():
    assert np.argwhere(laid([SPLIT], symmetric=False)[0]).tolist() == [[0, 1], [0, 2], [1, 0], [2, 3], [3, 0]]


def test_paco_elite_deposit():
    both = 0.5 + 1 / 14 + 1 / 18
    assert_both(
        pheromone.elite_update(np.ones((1, 4, 4)), 0.5, laid([AROUND, SPLIT], [1 / 14, 1 / 18])),
        paco.elite_update(MODEL, np.ones((4, 4)), 0.5, [AROUND, SPLIT]),
        [both, 0.5 + 1 / 18, both, 0.5 + 1 / 14, 0.5, both],
    )


def test_paco_disturbance_gives_the_papers_tables_1_to_4():
    def matrix(*values):
        upper = np.zeros((5, 5))
        upper[np.triu_indices(5, 1)] = values
        return upper + upper.T

    trail = matrix(0.1, 0.8, 0.2, 0.5, 0.2, 0.1, 0.2, 0.3, 0.5, 0.8)
    chosen = matrix(0.5, 0.2, 0.6, 0.1, 0.1, 0.2, 0.7, 0.8, 0.4, 0.5) < 0.3
    options, deltas = matrix(0, 0.1, 0, 0.8, 0.3, 0.5, 0, 0, 0, 0), matrix(0, 0, 0, 0.5, 0, 0.9, 0, 0, 0, 0)
    assert_both(
        pheromone.disturb(np, trail, chosen, options, deltas, True),
        paco.disturb(trail, chosen, options, deltas, True),
        [0.1, 0.8, 0.2, 0.65, 0.1, 0.11, 0.2, 0.3, 0.5, 0.8],
    )


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_batched_disturbance_pairs_edges_like_the_loop(symmetric):
    trail, selection, options, deltas = np.random.default_rng(0).random((4, 15, 15))
    arguments = trail + trail.T * symmetric, selection < 0.3, options, deltas, symmetric
    assert_allclose(pheromone.disturb(np, *arguments), paco.disturb(*arguments))
    assert (paco.disturb(*arguments) != arguments[0]).sum() > 20


def test_acs_wears_down_what_ants_cross_and_rewards_only_the_best():
    worn = pheromone.acs_local_update(np.ones((1, 4, 4)), 0.5, 0.2, laid([AROUND, SPLIT]))
    assert_allclose(edges(worn), [0.4, 0.6, 0.4, 0.6, 1, 0.4])
    rewarded = pheromone.acs_global_update(np, worn, 0.5, laid([AROUND], [0.25]))
    assert_allclose(edges(rewarded), [0.325, 0.6, 0.325, 0.425, 1, 0.325])


def test_iacs_local_update_adds_for_each_ant():
    trail = pheromone.iacs_local_update(np.ones((1, 4, 4)), 0.5, 0.2, laid([AROUND, SPLIT]))
    assert_allclose(edges(trail), [1.2, 1.1, 1.2, 1.1, 1, 1.2])


def test_iacs_global_update_by_the_two_bests():
    # Δτ = ((20 - 14) + (20 - 18)) / 20
    assert_both(
        pheromone.iacs_global_update(np.ones((1, 4, 4)), 0.1, 0.4, laid([AROUND, SPLIT])),
        iacs.global_update(MODEL, np.ones((4, 4)), 0.1, AROUND, SPLIT, third_length=20, twice=True),
        [0.98, 0.94, 0.98, 0.94, 0.9, 0.98],
    )


def test_iacs_savings():
    assert_allclose(iacs.savings(MODEL)[[1, 1, 2], [2, 3, 3]], [4, 2, 6])


def test_e2aca_update_within_its_bounds():
    trail = np.full((4, 4), 0.1)
    trail[0, 1] = trail[1, 0] = 5
    trail[1, 3] = trail[3, 1] = 0.01
    assert_both(
        pheromone.bounded_update(np, trail, 0.5, laid([AROUND], [1 / 14]), 0.02, 1),
        e2aca.update(MODEL, trail, 0.5, AROUND, 0.02, 1),
        [1, 0.05, 0.05 + 1 / 14, 0.05 + 1 / 14, 0.02, 0.05 + 1 / 14],
    )


def test_e2aca_entropy_and_steering():
    weights = np.array([[[1.0, 1, 1, 1]], [[0, 0, 7, 0]], [[3, 3, 0, 0]]])
    assert_allclose(pheromone.exponential_entropy(np, weights), [math.exp(0.75), 1, math.exp(0.5)])
    settled = 1 - math.exp(-0.25)
    assert_allclose(e2aca.steering([np.array([0.5, 0.5, 0, 0])], 1, 4), [settled, 1 - settled / 2])
    assert_allclose(e2aca.steering([np.full(4, 0.25)], 1, 4), [0, 1], atol=1e-12)


def test_haco_update_by_the_three_bests():
    gammas, tours = [0.2, 0.4, 0.4], [CROSSED, SPLIT, AROUND]
    trail = np.full((4, 4), 0.4)
    assert_both(
        pheromone.bounded_update(np, trail, 0.75, laid(tours, np.multiply(0.25, gammas)), 0.36, 0.52),
        haco.update(MODEL, trail, 0.25, list(zip(gammas, tours, strict=True)), 0.36, 0.52),
        [0.5, 0.45, 0.52, 0.45, 0.36, 0.5],
    )
