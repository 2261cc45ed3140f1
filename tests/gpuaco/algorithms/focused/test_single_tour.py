"""Edge assembly crossover, and the search that is made of it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuaco
from gpuaco.algorithms import find_algorithm
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.crossing import Crossing, Rings
from gpuaco.algorithms.focused.single_tour import SingleTour
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine.archive import read_archive, write_archive
from gpuaco.kernels.focused.crossover.layout import cell_of
from tests.gpuaco.algorithms.focused.test_search import solve
from tests.support.random_problems import pack

LAYOUTS = {
    "scattered": lambda rng, size: rng.uniform(0, 1000, (size, 2)),
    "towns": lambda rng, size: rng.normal(rng.uniform(0, 1000, (4, 2))[np.arange(size) % 4], 5),
    "few places": lambda rng, size: rng.integers(0, 4, (size, 2)) * 10.0,
}


def tour(size=200, layout="scattered", seed=0, **options):
    return gpuaco.Instance(coordinates=LAYOUTS[layout](np.random.default_rng(seed), size), **options)


def edges(orders):
    return np.sort(np.stack([orders, np.roll(orders, 1, axis=1)], axis=2), axis=2).reshape(-1, 2)


@given(
    st.integers(101, 180), st.sampled_from(list(LAYOUTS)), st.booleans(), st.booleans(), st.integers(0, 10**6)
)
def test_children_are_rings_that_are_no_longer_and_the_pheromone_counts_their_edges(
    size, layout, computed, shuffled, seed
):
    problem, rng, device = (
        pack(tour(size, layout, seed), computed).problem,
        np.random.default_rng(seed),
        CpuDevice(1),
    )
    crossing, generations = Crossing(problem, device, 6, 1), []
    parents = crossing.found(5, rng, None)
    if shuffled:
        parents = Rings.of(
            problem, np.stack([rng.permutation(size - 1) + 1 for _ in range(5)]).astype(np.int32)
        )
    enqueue = device.enqueue
    device.enqueue = lambda *given: generations.extend(given[2]) or enqueue(*given)
    children, _ = crossing.breed(parents, 8, rng, None)
    for rings in (parents, children):
        assert (np.sort(rings.orders) == np.arange(size)).all()
        assert rings.lengths.tolist() == Rings.of(problem, rings.tours()).lengths.tolist()
    assert (children.lengths <= parents.lengths).all()
    pheromone = generations[-1].pheromone
    counts = np.bincount(cell_of(*edges(children.orders).T), minlength=len(pheromone))
    assert pheromone.tolist() == counts.tolist()


def test_the_pheromone_keeps_a_population_varied():
    def variety(trail):
        crossing, rng = (
            Crossing(pack(tour(400), False).problem, CpuDevice(1), 32, trail),
            np.random.default_rng(1),
        )
        rings, _ = crossing.breed(crossing.found(30, rng, None), 25, rng, None)
        return len(np.unique(edges(rings.orders), axis=0)) - 400

    assert variety(1) > 1.3 * variety(0)


def test_a_grid_is_solved_to_optimality_alike_on_any_number_of_threads():
    grid = gpuaco.Instance(coordinates=np.indices((16, 18)).reshape(2, -1).T, round="none")
    one, three = (solve(grid, iterations=15, colonies=16, threads=threads) for threads in (1, 3))
    assert (one.cost, one.routes) == (pytest.approx(16 * 18), three.routes)


@pytest.mark.parametrize(
    ("instance", "parameters", "is_crossed"),
    [
        (tour(), {}, True),
        (tour(vehicles=1, max_length=1e6), {}, True),
        (tour(), {"crossover": 0}, False),
        (tour(50), {}, False),
        (tour(open=True), {}, False),
        (tour(max_length=9000), {}, False),
        (tour(demands=1, capacity=150), {}, False),
    ],
)
def test_it_takes_closed_tours_that_need_no_second_route(instance, parameters, is_crossed):
    search = find_algorithm("focused")(instance, CpuDevice(1), Settings(parameters=parameters, iterations=1))
    assert isinstance(search, SingleTour) == is_crossed


def test_a_warm_start_is_never_lost():
    good = solve(tour(), iterations=30)
    assert (
        solve(tour(), iterations=1, initial=good.routes).cost <= good.cost < solve(tour(), iterations=1).cost
    )


@pytest.mark.parametrize("pause", [2, 14, 17])
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, pause):
    options, path = {"iterations": 24, "colonies": 8}, tmp_path / "run.npz"
    solve(tour(), **options, checkpoint=path, callback=lambda now: now.iteration == pause)
    resumed, unbroken = solve(tour(), resume=path), solve(tour(), **options)
    assert (resumed.routes, resumed.ants) == (unbroken.routes, unbroken.ants)


def test_a_damaged_population_is_refused(tmp_path):
    solve(tour(), iterations=1, checkpoint=(path := tmp_path / "run.npz"))
    header, arrays = read_archive(path)
    arrays["state/rings"][3, 5] = arrays["state/rings"][3, 6]
    write_archive(path, header, arrays)
    with pytest.raises(gpuaco.InputError, match="does not visit each customer once"):
        solve(tour(), resume=path, iterations=2)


def test_a_timed_run_ends_with_a_checked_tour():
    result = solve(tour(), time_limit=0.3)
    assert (result.stopped_by, result.vehicles) == ("time_limit", 1)
    assert result.cost == gpuaco.check(tour(), result.routes).cost < result.history[0].cost
