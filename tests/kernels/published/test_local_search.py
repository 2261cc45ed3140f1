from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco.algorithms.published.operators import Steps
from gpuaco.algorithms.published.tours import are_tours, to_routes, to_tour
from gpuaco.cpu_reference import haco, local_search, paco
from gpuaco.kernels.published import moves
from gpuaco.kernels.published.moves import ALL_MOVES, NO_EMPTYING, SWAP, WITHIN_ROUTES
from tests.support import published
from tests.support.published import problem, random_tours, search_of

# Local search takes the fleet as given, so it does not know the objective "vehicles".
KINDS = [kind for kind in published.KINDS if kind != "vehicles"]
cases = given(st.sampled_from(KINDS), st.integers(2, 14), st.integers(1, 6), st.integers(0, 1000))


def prepared(kind, customers, fleet, seed):
    search = search_of("paco", problem(kind, customers, seed), reference=True, seed=seed)
    return search, random_tours(customers, fleet, 3, seed)


def twice(operators, effort, work):
    """In one launch, and in launches of so much effort."""
    operators.crews.begin(1)
    whole = work()
    operators.crews.begin(1)
    operators.crews.effort = effort
    return whole, work()


def annealed(operators, tours, temperatures, moves, redraws=10):
    return operators.anneal(tours, operators.schedule(np.array(temperatures, float), moves, redraws))


@cases
def test_annealing_never_loses_and_ignores_where_launches_end(kind, customers, fleet, seed):
    """The best tour is tracked by summed changes alone, so a wrong change would let a worse one through."""
    search, tours = prepared(kind, customers, fleet, seed)
    operators = search.operators
    tours = annealed(operators, tours, [0.01], 900)
    whole, sliced = twice(operators, 14, lambda: annealed(operators, tours, [30, 10], 300))
    assert are_tours(whole, customers)
    rounding = fleet * search.packed.problem.length_penalty
    assert (operators.score(whole).fitness <= operators.score(tours).fitness + rounding).all()
    assert (sliced == whole).all()


@pytest.mark.parametrize("kind", KINDS)
def test_cold_annealing_ends_where_no_move_of_the_reference_pays(kind):
    search, tours = prepared(kind, 14, 7, seed=1)
    feasible = to_tour(search.packed.greedy, 7)[None, None].repeat(len(tours[0]), axis=1)
    for tour in annealed(search.operators, annealed(search.operators, feasible, [20], 300), [0], 20_000)[0]:
        neighbours = paco.random_neighbours(tour, 5000, np.random.default_rng(0))
        distances, penalties = search.model.evaluate_rows(neighbours)
        assert distances[penalties == 0].min() >= search.model.fitness(tour.tolist()) * (1 - 1e-5)


def test_replacing_invalid_moves_gets_further_where_most_are_invalid():
    search = search_of("paco", problem(customers=60, capacity=14))
    routes = search.packed.greedy
    scattered = [np.random.default_rng(0).permutation(route).tolist() for route in routes]
    tours = to_tour(scattered, len(routes))[None, None].repeat(200, axis=1)
    start = search.operators.score(tours).distance.mean()
    counted, replaced = (
        start - search.operators.score(annealed(search.operators, tours, [0], 300, redraws)).distance.mean()
        for redraws in (0, 10)
    )
    assert replaced > 1.3 * counted > 0


NEIGHBOURHOODS = {
    moves.RELOCATE: local_search.relocations,
    moves.OR_OPT: local_search.or_opts,
    moves.SWAP: local_search.swaps,
    moves.TAILS: local_search.tail_exchanges,
    moves.TWO_OPT: local_search.inversions,
}


def best_gain(model, tour, neighbourhood):
    """Of the reference's best move that gives a customer a new neighbour other than the depot."""
    changes, make = neighbourhood(local_search.Survey(model, tour))
    for i, j in zip(*np.unravel_index(changes.argsort(axis=None), changes.shape), strict=True):
        neighbour = make(tour, i, j) if changes[i, j] < 0 else tour
        joined = {frozenset(arc) for arc in pairwise(neighbour) if all(arc)} - set(
            map(frozenset, pairwise(tour))
        )
        if changes[i, j] >= 0 or (joined and model.routes_in(neighbour) <= model.routes_in(tour)):
            return -min(changes[i, j], 0) / model.fitness(tour)
    return 0


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "forbidden"])
@pytest.mark.parametrize("move", NEIGHBOURHOODS)
def test_a_thorough_descent_ends_where_the_reference_finds_no_such_move(kind, move):
    """From tours that break limits, so that the penalties are priced too."""
    search, _ = prepared(kind, 18, 5, seed=2)
    starts = random_tours(18, 5, 12)
    ends = search.operators.search(starts, [move], thorough=True).ends
    assert are_tours(ends, 18)
    gains = [
        [best_gain(search.model, tour, NEIGHBOURHOODS[move]) for tour in tours[0].tolist()]
        for tours in (starts, ends)
    ]
    assert np.median(gains[0]) > 1e-3
    assert max(gains[1]) < 1e-5


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "forbidden"])
@pytest.mark.parametrize("steps", [0, 8])
def test_steepest_descents_end_where_no_move_of_the_reference_pays(kind, steps):
    search, _ = prepared(kind, 45, 14, seed=3)

    def highest_gain(**how):
        ends = search.operators.search(random_tours(45, 14, 12), [ALL_MOVES], Steps(steps, 2), **how).ends
        assert are_tours(ends, 45)
        surveys = [local_search.Survey(search.model, tour) for tour in ends[0].tolist()]
        return -min(moves(survey).changes.min() for survey in surveys for moves in NEIGHBOURHOODS.values())

    assert highest_gain(steepest=True) < 1e-3 < highest_gain()


@given(
    st.sampled_from(KINDS),
    st.integers(2, 14),
    st.integers(1, 6),
    st.integers(0, 1000),
    st.integers(1, ALL_MOVES),
)
def test_a_descent_never_loses(kind, customers, fleet, seed, allowed):
    search, tours = prepared(kind, customers, fleet, seed)
    ends = search.operators.search(tours, [SWAP, allowed], thorough=True).ends
    assert are_tours(ends, customers)
    rounding = fleet * search.packed.problem.length_penalty
    assert (search.operators.score(ends).fitness <= search.operators.score(tours).fitness + rounding).all()


def test_a_descent_keeps_to_its_restrictions():
    search, _ = prepared("plain", 14, 9, seed=0)
    operators, starts = search.operators, random_tours(14, 9, 30)
    routes = operators.score(starts).vehicles

    def ends(restriction):
        return operators.search(
            starts, [ALL_MOVES | restriction], Steps(3 * (restriction == WITHIN_ROUTES), 2)
        ).ends

    assert (operators.score(ends(NO_EMPTYING)).vehicles >= routes).all()
    assert (operators.score(ends(0)).vehicles < routes).any()
    members = [
        [list(map(set, to_routes(tour))) for tour in tours[0]]
        for tours in (starts, ends(WITHIN_ROUTES), ends(0))
    ]
    assert members[0] == members[1] != members[2]
    assert operators.score(ends(WITHIN_ROUTES)).distance.sum() < operators.score(starts).distance.sum()


@pytest.mark.parametrize("kicks", [0, 2])
@cases
def test_a_walk_returns_its_best_and_ignores_where_launches_end(kicks, kind, customers, fleet, seed):
    search, tours = prepared(kind, customers, fleet, seed)
    operators, steps = search.operators, Steps(30, kicks, 2.0, steered=True)
    whole, sliced = twice(
        operators,
        3000,
        lambda: operators.search(tours, [SWAP, ALL_MOVES], steps, penalties=operators.fair_penalties),
    )
    assert are_tours(np.concatenate([whole.ends, whole.bests]), customers)
    if kind != "forbidden":  # a walk knows a forbidden arc only as a very long one
        assert (operators.score(whole.bests).merit <= operators.score(whole.ends).merit).all()
    assert all(map(np.array_equal, whole, sliced))


@pytest.mark.parametrize("kicks", [0, 2])
def test_kicks_lead_past_a_descent_and_a_cold_walk_never_goes_back(kicks):
    operators = search_of("paco", problem(customers=60)).operators
    starts = operators.search(random_tours(60, 16, 10), [ALL_MOVES], thorough=True).ends
    found = operators.search(starts, [ALL_MOVES], Steps(100, kicks))
    before, after = (operators.score(tours).fitness for tours in (starts, found.ends))
    assert (after <= before).all()
    assert after.mean() < 0.97 * before.mean()


def test_a_velocity_is_the_swaps_that_lead_to_the_best():
    operators = search_of("haco", problem(customers=5)).operators
    position, target = [0, 1, 2, 0, 3, 4, 5, 0], [0, 3, 1, 0, 2, 5, 4, 0]
    assert haco.difference(target, position) == [(1, 4), (2, 4), (5, 6)]
    positions, targets = (np.tile(np.int32(tour), (1, 400, 1)) for tour in (position, target))
    still = np.zeros(positions.shape, np.int64)

    def fly(velocities, own_bests, weights):
        return operators.fly(positions, velocities, own_bests, targets[:, :1], np.array([2]), weights)

    moved, velocities = fly(still, positions, (0, 0, 4))
    arrived = (moved == targets).all(axis=2)
    assert arrived.mean() == pytest.approx(3 / 4 + 1 / 16, abs=0.05)  # the mean of min(4r, 1) ** 3
    assert (velocities[arrived][:, :4] == [1 << 16 | 4, 2 << 16 | 4, 5 << 16 | 6, 0]).all()
    assert (fly(velocities, positions, (1, 0, 0))[0] == moved).all()
    assert (fly(velocities, targets, (0, 0, 0))[0] == positions).all()


def test_a_swarm_is_its_template_and_shuffles_of_it_with_no_more_routes():
    operators = search_of("haco", problem(customers=5)).operators
    swarm = operators.found_swarm(np.int32([[[0, 0, 1, 2, 0, 0, 3, 4, 5, 0]]]), np.array([2]), 300)[0]
    assert swarm[0].tolist() == [0, 1, 2, 0, 3, 4, 5, 0, 0, 0]
    assert are_tours(swarm, 5)
    assert not swarm[:, 7:].any()
    assert all(set(swarm[:, position]) == set(range(6)) for position in range(1, 7))
