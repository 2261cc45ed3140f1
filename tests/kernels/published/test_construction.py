import numpy as np
import pytest
from scipy.stats import chisquare

from gpuaco import Instance, check
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.tours import are_tours, to_routes
from gpuaco.cpu_reference import ants, haco
from gpuaco.kernels.published.construction import FITTING_OR_DEPOT, UNVISITED
from tests.support.published import KINDS, problem, search_of

ALPHA, BETA = 2, 1.5
TRAIL = np.random.default_rng(0).uniform(0.5, 2, (6, 6))
TRAIL[0, 1] = 1e6  # every ant starts with customer 1


def build(search, trail, q0, ants, candidates=UNVISITED, fleet=None, alpha=ALPHA, beta=BETA):
    weights = pheromone.weights(trail[None], alpha, search.visibility(search.closeness(), beta))
    return search.operators.construct(
        weights, np.full((1, ants), q0), fleet or search.fleet, candidates
    ).tours[0]


def assert_frequencies(chosen, instance, trail, here, candidates, q0):
    weights = trail[here, candidates] ** ALPHA / instance.distance(here, np.array(candidates)) ** BETA
    chances = (1 - q0) * weights / weights.sum() + q0 * (weights == weights.max())
    counts = [np.count_nonzero(chosen == stop) for stop in candidates]
    assert sum(counts) == len(chosen)
    assert chisquare(counts, chances * len(chosen)).pvalue > 0.001


@pytest.mark.parametrize("q0", [0, 0.8])
@pytest.mark.parametrize("depot_trail", [1e-9, 1, 1e9, 1e80])
def test_roulette_frequencies_match_the_transition_formula(q0, depot_trail):
    """The depot is no candidate, however heavy its arc."""
    instance, trail = problem(customers=5, capacity=100), TRAIL.copy()
    trail[1:, 0] = depot_trail
    tours = build(search_of("paco", instance), trail, q0, 20_000)
    assert_frequencies(tours[:, 2], instance, trail, 1, [2, 3, 4, 5], q0)
    assert_frequencies(tours[tours[:, 2] == 3, 3], instance, trail, 3, [2, 4, 5], q0)


@pytest.mark.parametrize("q0", [0, 0.5])
@pytest.mark.parametrize("rule", [UNVISITED, FITTING_OR_DEPOT])
@pytest.mark.parametrize("grid", [False, True])
def test_arcs_beyond_the_favourites_get_their_shares(q0, rule, grid):
    """Ants go through customers 1 to 20 in order, and then choose among 20 more. A grid has equal weights."""
    points = [(row % 7, row // 7) for row in range(41)] if grid else problem(customers=40).coordinates
    instance = Instance(coordinates=points, demands=[0, *[1] * 38, 90, 90], capacity=100, round="none")
    trail = np.ones((41, 41)) if grid else np.random.default_rng(1).uniform(0.5, 2, (41, 41))
    trail[range(20), range(1, 21)] = 1e9
    trail[20, 27] *= 1.1
    tours = build(search_of("paco", instance), trail, q0, 20_000, rule, fleet=9)
    assert (tours[:, 20] == 20).all()
    if rule == FITTING_OR_DEPOT:
        assert_frequencies(tours[:, 21], instance, trail, 20, [0, *range(21, 39)], q0)
    else:  # one who does not fit sends the ant home
        chosen = np.where(tours[:, 21] == 0, 39, tours[:, 21])
        trail[20, 39] *= np.sqrt(
            1
            + (trail[20, 40] / trail[20, 39]) ** ALPHA
            * (instance.distance(20, 39) / instance.distance(20, 40)) ** BETA
        )
        assert_frequencies(chosen, instance, trail, 20, list(range(21, 40)), q0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", [UNVISITED, FITTING_OR_DEPOT])
def test_a_tour_does_not_depend_on_where_launches_end(kind, rule):
    whole, sliced = (search_of("paco", problem(kind, customers=40)) for _ in range(2))
    sliced.operators.crews.effort = 70
    trail = np.random.default_rng(0).uniform(0.5, 2, (41, 41))
    assert np.array_equal(build(whole, trail, 0.5, 5, rule), build(sliced, trail, 0.5, 5, rule))


@pytest.mark.parametrize("q0", [0, 0.8])
def test_the_references_frequencies_match_it_too(q0):
    instance, random = problem(customers=5, capacity=100), np.random.default_rng(0)
    model = search_of("paco", instance, reference=True).model
    rule = {"alpha": ALPHA, "beta": BETA, "q0": q0}
    tours = np.array([ants.construct(model, 1, TRAIL, model.closeness(), random, **rule) for _ in range(800)])
    assert_frequencies(tours[:, 2], instance, TRAIL, 1, [2, 3, 4, 5], q0)


def test_the_depot_competes_only_with_customers_that_fit():
    instance = Instance(coordinates=problem(customers=5).coordinates, demands=[0, 5, 6, 5, 6, 1], capacity=10)
    tours = build(search_of("paco", instance), TRAIL, 0, 20_000, FITTING_OR_DEPOT, fleet=5)
    assert_frequencies(tours[:, 2], instance, TRAIL, 1, [0, 3, 5], 0)


@pytest.mark.parametrize("level", [1e-300, 1e14])
def test_extreme_trails_and_exponents_still_choose_by_distance(level):
    search = search_of("paco", problem(capacity=1000))
    trail = pheromone.floored(np, np.full((13, 13), level), alpha=10)
    assert to_routes(build(search, trail, 1, 1, alpha=10, beta=50)[0]) == search.packed.greedy


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "forbidden"])
def test_only_the_last_vehicle_breaks_limits(kind):
    instance = problem(kind, customers=20)
    search, random = search_of("paco", instance, reference=True), np.random.default_rng(0)
    batches = [
        build(search, np.ones((21, 21)), 0.5, 20, rule, fleet=3) for rule in (UNVISITED, FITTING_OR_DEPOT)
    ]
    batches.append(search.operators.load_at_random(batches[0][None], np.ones(1))[0])
    batches.append(np.array([haco.random_loading(search.model, 3, random) for _ in range(20)]))
    for tours in batches:
        assert are_tours(tours, 20)
        assert len(np.unique(tours, axis=0)) > 15
        for tour in tours:
            report = check(instance, to_routes(tour))
            assert max(report.loads[:2]) <= instance.capacity
            assert max(report.lengths[:2]) <= instance.max_length
