"""A prior steers every algorithm, and the pheromone can be read."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import gpuaco
from benchmarks.studies.priors import prior_for
from gpuaco.algorithms import NAMES, find_algorithm
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused import packing
from gpuaco.algorithms.focused.rich.packing import pack
from gpuaco.algorithms.priors import Prior
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine.ahead import BRIEF_PHASES
from gpuaco.engine.budget import RunBudget
from tests.support.batches import mixed_bag

TOWN = gpuaco.generate(120, 3)
BRIEF = {"iterations": 12, "colonies": 1, "set": {"rounds": 40}, "device": "cpu"}


def edges_of(result):
    prior = np.zeros((result.instance.rows,) * 2)
    for route in range(result.vehicles):
        for tail, head in itertools.pairwise(result.itinerary(route)):
            prior[tail, head] = 1
    return prior


@pytest.fixture(scope="module")
def good():
    return gpuaco.solve(TOWN, iterations=40, device="cpu")


def mean_cost(instance, solve=gpuaco.solve, **options):
    return np.mean([solve(instance, seed=seed, **BRIEF | options).cost for seed in range(6)])


def in_a_batch(instance, prior=None, **options):
    return gpuaco.solve_many([TOWN, instance], prior=[None, prior], **options)[1]


@pytest.mark.parametrize("solve", [gpuaco.solve, in_a_batch])
def test_a_good_prior_is_worth_more_than_twice_the_ants_and_the_discount_does_that(good, solve):
    prior = prior_for(TOWN, good.routes, "near", 0)
    guided = mean_cost(TOWN, solve, prior=prior)
    assert guided < mean_cost(TOWN, solve, iterations=24)
    assert guided < mean_cost(TOWN, solve, prior=prior, set={"rounds": 40, "trust": 0})


@pytest.mark.parametrize("solve", [gpuaco.solve, in_a_batch])
def test_it_shapes_the_first_solution(good, solve):
    start = {"iterations": 1, "set": {"rounds": 1, "ants": 1}}
    assert mean_cost(TOWN, solve, prior=edges_of(good), **start) < 0.99 * mean_cost(TOWN, solve, **start)


def test_it_helps_with_time_windows_too():
    opens = np.append(0, np.random.default_rng(0).uniform(0, 3000, 120))
    day = TOWN.replace(time_windows=np.column_stack([opens, opens + np.append(9000, np.full(120, 800))]))
    prior = edges_of(gpuaco.solve(day, iterations=20, device="cpu"))
    assert mean_cost(day, prior=prior) < mean_cost(day, iterations=24)


def test_a_discount_shortens_no_drive_and_leaves_the_hosts_arcs_alone():
    day = gpuaco.generate(12, time_windows=[(0, 5000)] * 13)
    settings = Settings(0, 1, iterations=9, prior=Prior.read(np.eye(13, k=1), day))
    (search := find_algorithm("focused")(day, CpuDevice(1), settings)).iterate(RunBudget(0))
    seen, true = search._dispatcher._runner._problem, pack(day).problem.arcs.table.ravel()
    assert (seen.arcs.table.ravel() < true).sum() == 2 * 12
    assert seen.own_times
    for table in (seen.times.table, search._groundwork.problem.arcs.table):
        np.testing.assert_array_equal(table.ravel(), true)


def test_it_lays_pheromone_where_there_is_no_matrix(good, monkeypatch):
    monkeypatch.setattr(packing, "LARGEST_MATRIX", 0)
    prior = edges_of(good)
    with_it, without = (
        gpuaco.solve(TOWN, prior=own, **BRIEF).trail.toarray()[prior > 0] for own in (prior, None)
    )
    assert (with_it > 0).sum() > (without > 0).sum()


def test_it_leads_the_walks_that_found_single_tours():
    tour = TOWN.replace(capacity=np.inf)
    work = {"iterations": 1, "colonies": 8, "set": {"rounds": 1, "ants": 1}, "device": "cpu"}
    prior = edges_of(gpuaco.solve(tour, iterations=10, device="cpu"))
    with_it, without = (
        gpuaco.solve(tour, prior=own, **work).trail.toarray()[prior > 0].sum() for own in (prior, None)
    )
    assert with_it > without


@pytest.mark.parametrize("algorithm", NAMES[1:])
def test_a_published_algorithm_follows_it(good, algorithm):
    work = {"algorithm": algorithm, "iterations": 2, "set": BRIEF_PHASES[algorithm] | {"ants": 6}}
    assert mean_cost(TOWN, prior=edges_of(good), **work) < mean_cost(TOWN, **work)


@pytest.mark.parametrize("solve", [gpuaco.solve, in_a_batch])
def test_no_prior_costs_a_plan_its_feasibility_or_changes_the_instance(solve):
    for seed, instance in enumerate(mixed_bag()):
        random = np.random.default_rng(seed)
        for prior in (random.random((instance.rows,) * 2) ** 50, np.zeros((instance.rows,) * 2)):
            result = solve(instance, prior=prior, **BRIEF | {"iterations": 3})
            assert result.feasible
            assert [step.cost for step in result.history[-2:]] == pytest.approx(
                [result.cost] * len(result.history[-2:]), rel=1e-4
            )


def test_dense_sparse_and_scaled_are_the_same(good):
    dense = edges_of(good) + np.random.default_rng(0).integers(0, 4, (121, 121)) / 1024 + np.eye(121)
    forms = dense, sparse.csr_array(dense), sparse.coo_matrix(dense * 1024), dense.tolist()
    assert len({Prior.read(form, TOWN).digest() for form in forms}) == 1
    assert len({str(gpuaco.solve(TOWN, prior=form, **BRIEF).routes) for form in forms}) == 1


def test_a_batchs_priors_may_be_one_padded_array(good):
    batch = gpuaco.Batch(
        coordinates=[TOWN.coordinates] * 2, demands=[TOWN.demands] * 2, capacity=110, rows=[121, 60]
    )
    prior = edges_of(good)
    padded, listed = (
        gpuaco.solve_many(batch, prior=own, **BRIEF)
        for own in (np.stack([prior] * 2), [prior, prior[:60, :60]])
    )
    assert padded.costs.tolist() == listed.costs.tolist()


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (np.ones((120, 120)), "each of the 121 stops"),
        (np.full((121, 121), -1), "from the depot to customer 1 is -1"),
        (sparse.csr_array(np.full((121, 121), np.nan)), "is nan"),
        ("heat.npy", "must be numbers"),
    ],
)
def test_a_bad_prior_is_refused(prior, words):
    with pytest.raises(gpuaco.InputError, match=words):
        gpuaco.solve(TOWN, prior=prior, **BRIEF)


def test_a_resumed_run_needs_its_prior_and_repeats_the_unbroken_one(good, tmp_path):
    work, path = BRIEF | {"prior": edges_of(good)}, tmp_path / "run"
    gpuaco.solve(TOWN, **work, checkpoint=path, callback=lambda now: now.iteration == 4)
    assert gpuaco.solve(TOWN, **work, resume=path).routes == gpuaco.solve(TOWN, **work).routes
    with pytest.raises(gpuaco.InputError, match="the priors differ"):
        gpuaco.solve(TOWN, **BRIEF, resume=path)


@pytest.mark.parametrize("solve", [gpuaco.solve, in_a_batch])
@pytest.mark.parametrize(
    "change", [{}, {"capacity": np.inf}, {"depots": 2, "demands": np.append([0, 0], TOWN.demands[2:])}]
)
def test_the_sparse_trail_lies_on_the_routes_by_the_instances_rows(solve, change):
    result = solve(instance := TOWN.replace(**change), **BRIEF | {"iterations": 30})
    customers = slice(instance.depots, None)
    assert sparse.issparse(result.trail)
    assert 0 < result.trail.max() <= 1
    assert (result.trail.toarray() > 0)[customers, customers][
        edges_of(result)[customers, customers] > 0
    ].mean() > 0.9


@pytest.mark.parametrize("algorithm", ["focused", "iacs"])
def test_a_callback_reads_the_trail_as_it_changes(algorithm):
    seen = []
    result = gpuaco.solve(
        TOWN, algorithm=algorithm, iterations=3, device="cpu", callback=lambda now: seen.append(now.trail)
    )
    assert [(trail != result.trail).sum() > 0 for trail in seen] == [True, True, False]
    with pytest.raises(AttributeError, match="inside a callback"):
        result.history[0].trail  # noqa: B018
