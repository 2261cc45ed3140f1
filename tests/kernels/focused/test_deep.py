"""The deep ant against recomputation."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused.colony.memory import status_of
from gpuaco.kernels.focused.colony.steps import colony_of
from gpuaco.kernels.focused.deep.links import make_move
from gpuaco.kernels.focused.deep.memory import ant_of
from gpuaco.kernels.focused.deep.moves import look
from gpuaco.kernels.focused.host.tours import appraise
from gpuaco.kernels.focused.layout import FRACTION_BITS, NEVER, Job, Score
from gpuaco.kernels.holding import held
from gpuaco.kernels.runtime import Kernel
from tests.support.plain_colonies import SCALDING, final_routes, run
from tests.support.random_problems import instances, pack, random_routes

seeds = st.integers(0, 10**6)
PRICES = 1 << FRACTION_BITS, 1 << 28, 700  # of length, overload and overrun


def make_one_move(given, block, lane, lanes, shared):
    """Of the customer that the job's key names. Its gain is left among the scores."""
    launch = held(given)
    colony = colony_of(launch.problem, status_of(launch, block, shared))
    ant, score = ant_of(colony, launch.knobs), Score(launch.scores, block)
    colony.status.extra_sentinel = colony.customers + colony.slots - 1
    ant.tally.serial += 1
    ant.tally.saved = ant.tally.touched = score.cost = 0
    ant.tally.kept_tail = ant.tally.kept_head = -1
    ant.tally.load_price, ant.tally.duration_price = PRICES[1], PRICES[2]
    if look(colony, ant, launch.knobs, Job(launch.jobs, block).key):
        score.cost = ant.tally.gain
        make_move(colony, ant)


def measures(problem, routes):
    tour = np.concatenate([[-route[0], *route[1:]] for route in routes if route]).astype(np.int32)
    return appraise(problem, tour[None])[0, :3].tolist()


def test_a_move_gains_what_its_look_has_claimed():
    changes_seen = set()

    @given(instances(most=25, reversible=True), seeds)
    @settings(max_examples=120)
    def check(instance, seed):
        packed, rng = pack(instance, False), np.random.default_rng(seed)
        launch = run(packed, random_routes(instance.customers, rng), 1, seed, 1, SCALDING, ants=1, deep=True)
        for launch.jobs[0, Job.key] in rng.integers(instance.customers, size=25):
            before = final_routes(launch)
            CpuDevice(1).launch(Kernel(make_one_move, 1), 1, launch)
            after, claim = final_routes(launch), launch.scores[0, Score.cost]
            old, new = measures(packed.problem, before), measures(packed.problem, after)
            changed = [(set(a), set(b)) for a, b in zip(before, after, strict=True) if a != b]
            weights = (*PRICES[:2], PRICES[2] * (len(changed) > 1))  # within a route, only length counts
            assert claim == sum(weight * (a - b) for weight, a, b in zip(weights, old, new, strict=True))
            assert bool(claim) == bool(changed)
            changes_seen.update((min(len(a - b), 2), min(len(b - a), 2)) for a, b in changed)

    check()
    assert len(changes_seen) == 9, "a route should lose and gain none, one and several customers"


@given(instances(most=80, reversible=True), st.booleans(), st.integers(0, 2), st.booleans(), seeds)
@settings(max_examples=150)
def test_a_deep_colony_reports_a_valid_solution_with_no_more_excess(instance, computed, spare, hot, seed):
    packed, routes = pack(instance, computed), random_routes(instance.customers, np.random.default_rng(seed))
    launch = run(packed, routes, spare, seed, 20, SCALDING * hot, deep=True)
    score, (last, best) = launch.scores[0], launch.results[0]
    assert sorted(np.abs(last)) == list(range(1, instance.customers + 1))
    assert (last < 0).sum() <= len(routes) + spare
    first, reached = appraise(packed.problem, np.stack([packed.tour_of(routes), last]))[:, :3]
    assert reached.tolist() == score[[Score.cost, Score.overload, Score.overrun]].tolist()
    assert (reached[1:] <= first[1:]).all()
    if score[Score.best_cost] != NEVER:
        assert appraise(packed.problem, best[None])[0, :3].tolist() == [score[Score.best_cost], 0, 0]


@given(instances(reversible=True), seeds)
def test_cold_deep_ants_never_lengthen_a_feasible_solution(instance, seed):
    packed, alone = pack(instance, False), [[row] for row in range(1, instance.customers + 1)]
    scores = [run(packed, alone, 0, seed, rounds, 0, deep=True).scores[0] for rounds in (1, 2, 3, 20)]
    assert all(score[Score.best_cost] == score[Score.cost] for score in scores)
    assert (np.diff([score[Score.cost] for score in scores]) <= 0).all()


@given(st.integers(3, 30), seeds)
def test_forbidden_arcs_in_a_start_are_counted_exactly(customers, seed):
    rng = np.random.default_rng(seed)
    distances = rng.uniform(1, 100, (customers + 1, customers + 1))
    distances[1:, 1:][rng.random((customers, customers)) < 0.3] = np.inf
    np.fill_diagonal(distances, 0)
    packed = pack(
        gpuaco.Instance(distances=distances + distances.T, demands=1, capacity=6, max_length=900), False
    )
    launch = run(packed, random_routes(customers, rng), 3, seed, 20, 0, deep=True)
    assert (
        measures(packed.problem, final_routes(launch))
        == launch.scores[0, [Score.cost, Score.overload, Score.overrun]].tolist()
    )


def test_heavy_customers_find_partners_beyond_their_neighbours():
    """Two towns lie side by side, far from the depot. Only a customer of each together fill a vehicle."""
    rng, town = np.random.default_rng(0), 40
    points = np.vstack([[0, 0], rng.normal((1000, 0), 3, (town, 2)), rng.normal((1000, 60), 3, (town, 2))])
    instance = gpuaco.Instance(coordinates=points, demands=[0, *[60] * town, *[40] * town], capacity=100)
    routes = [[row] for row in range(1, town + 1)] + [[row, row + 1] for row in range(town + 1, 2 * town, 2)]
    launch = run(pack(instance, False), routes, 0, 1, 1000, 0, deep=True, exchange=0, trail=0)
    assert sum(map(bool, final_routes(launch))) == town
