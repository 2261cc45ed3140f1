"""Inputs that have tripped other routing solvers, through `solve`, for every algorithm."""

import functools
import math
from itertools import permutations

import numpy as np
import pytest

import gpuaco
from gpuaco import InputError, Instance
from gpuaco.algorithms import NAMES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]


@pytest.fixture(params=NAMES)
def algorithm(request):
    return request.param


@pytest.fixture
def solve(algorithm):
    return functools.partial(
        gpuaco.solve, algorithm=algorithm, iterations=3, colonies=1, device="cpu", threads=1
    )


def scattered(customers, seed=0):
    return np.random.default_rng(seed).random((customers + 1, 2)) * 100


def distances_of(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def groups(result):
    assert result.feasible, result.violations
    return sorted(map(sorted, result.routes))


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize(
    ("customers", "capacity", "routes", "closed_cost", "open_cost"),
    [(0, 1, [], 0, 0), (1, 1, [[1]], 2, 1), (2, 2, [[1, 2]], 4, 2), (2, 1, [[1], [2]], 6, 3)],
)
def test_no_customer_one_or_two(solve, is_open, customers, capacity, routes, closed_cost, open_cost):
    result = solve(Instance(coordinates=LINE[: customers + 1], demands=1, capacity=capacity, open=is_open))
    assert (groups(result), result.cost) == (routes, open_cost if is_open else closed_cost)


@pytest.mark.parametrize(("spot", "cost"), [([3, 4], 10), ([0, 0], 0)])
def test_customers_at_one_spot_and_on_the_depot(solve, spot, cost):
    result = solve(
        Instance(coordinates=[[0, 0], [0, 0], spot, spot, spot], demands=1, capacity=3), iterations=10
    )
    assert (result.feasible, result.cost) == (True, cost)


@pytest.mark.parametrize("demands", [[0] * 13, [0, 5] * 6 + [0]])
def test_stops_without_a_demand_are_visited(solve, demands):
    result = solve(Instance(coordinates=scattered(12), demands=demands, capacity=10))
    assert sorted(stop for route in groups(result) for stop in route) == list(range(1, 13))


def test_a_fleet_too_small_in_a_way_that_only_the_search_shows(solve):
    result = solve(Instance(coordinates=scattered(5), demands=4, capacity=10, vehicles=2))
    assert not result.feasible
    assert any("fleet" in violation or "capacity" in violation for violation in result.violations)


@pytest.mark.parametrize("unit", [1, 0.1, 1e9 / 7])
def test_demands_that_fill_the_fleet_exactly(solve, unit):
    demands = np.array([0, 7, 3, 6, 4, 5, 5, 8, 1, 1, 2, 2, 6]) * unit
    result = solve(
        Instance(coordinates=scattered(12), demands=demands, capacity=10 * unit, vehicles=5), iterations=20
    )
    assert len(groups(result)) == 5


@pytest.mark.parametrize("unit", [1, 1e-200, 1e-9, 1e12, 1e140])
def test_decimal_demands_are_not_cut_off(solve, unit):
    result = solve(Instance(coordinates=LINE, demands=1.9 * unit, capacity=5 * unit))
    assert len(groups(result)) == 2


def test_tiny_demands_count_beside_huge_ones(solve):
    result = solve(Instance(coordinates=LINE, demands=[0, 1e8, 1, 1], capacity=1e8))
    assert groups(result) == [[1], [2, 3]]


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e12, 1e140])
@pytest.mark.parametrize("given", ["distances", "coordinates"])
def test_the_unit_of_distance_does_not_matter(solve, given, unit):
    numbers = distances_of(scattered(15)) if given == "distances" else scattered(15)
    plain, scaled = (
        solve(Instance(**{given: numbers * factor}, demands=1, capacity=5, max_length=300 * factor))
        for factor in (1, unit)
    )
    assert scaled.feasible
    assert scaled.routes == plain.routes
    assert scaled.cost / unit == pytest.approx(plain.cost)


def test_a_small_town_far_from_the_origin(solve):
    near, far = (solve(Instance(coordinates=scattered(15).round() + shift)) for shift in (0, 1e13))
    assert far.cost == near.cost


@pytest.mark.parametrize("barred", [math.inf, 1e9, 1e299])
def test_forbidden_arcs_are_avoided(solve, barred):
    distances = distances_of(scattered(12))
    distances[np.random.default_rng(1).random(distances.shape) < 0.3] = barred
    result = solve(Instance(distances=distances, demands=1, capacity=4), iterations=20)
    assert result.feasible
    assert result.cost < 2000


@pytest.mark.parametrize("other", [math.inf, 50])
def test_a_one_way_ring_is_driven_the_right_way(solve, other):
    ring = [0, 3, 1, 5, 2, 6, 4]
    distances = np.full((7, 7), float(other))
    distances[ring, np.roll(ring, -1)] = 1
    result = solve(Instance(distances=distances), iterations=10)
    assert (list(map(list, result.routes)), result.cost) == ([ring[1:]], 7)


def test_an_asymmetric_cost_follows_the_direction_of_travel(solve):
    distances = np.random.default_rng(2).integers(1, 100, (21, 21))
    result = solve(Instance(distances=distances, demands=1, capacity=7), iterations=10)
    forwards = sum(distances[[0, *route], [*route, 0]].sum() for route in result.routes)
    backwards = sum(distances[[*route, 0], [0, *route]].sum() for route in result.routes)
    assert result.feasible
    assert result.cost == forwards < backwards


def test_a_round_trip_that_just_meets_the_length_limit(solve):
    points = scattered(10)
    limit = 2 * distances_of(points)[0].max() + 0.3
    assert solve(Instance(coordinates=points, service_time=0.3, max_length=limit)).feasible


@pytest.mark.parametrize("fits_everyone", [False, True])
def test_a_route_for_each_customer_or_one_for_all(solve, algorithm, fits_everyone):
    customers = 2000 if algorithm == "focused" else 150  # the published ants take n² steps each
    instance = Instance(
        coordinates=scattered(customers),
        demands=7,
        capacity=7 * customers if fits_everyone else 7,
        objective="vehicles",
    )
    assert len(groups(solve(instance, iterations=1))) == (1 if fits_everyone else customers)


def test_a_time_limit_shorter_than_the_set_up_still_gives_a_plan(solve, algorithm):
    instance = gpuaco.generate(5000 if algorithm == "focused" else 300)
    result = solve(instance, time_limit=1e-3, iterations=None)
    assert (result.stopped_by, result.feasible) == ("time_limit", True)
    assert result.iterations <= 1


@pytest.mark.parametrize(
    ("start", "note"),
    [
        ([[1], [2]], "omits customer 3; each starts on a new route"),
        ([[1, 2, 3]], "must repair it: route 1 has a load of 3, over the capacity of 2"),
        ([[1, 2], [2, 3]], "repeats customer 2; first visits are kept"),
    ],
)
def test_a_faulty_warm_start_is_repaired(solve, start, note):
    result = solve(Instance(coordinates=LINE, demands=1, capacity=2), initial=start)
    assert result.feasible
    assert [note in each for each in result.notes] == [True]


def test_a_warm_start_with_an_unknown_customer_is_refused(solve):
    with pytest.raises(InputError, match="route 2 of the initial solution names customer 9"):
        solve(Instance(coordinates=LINE, demands=1, capacity=2), initial=[[1, 2], [3, 9]])


def test_strong_evaporation_and_a_high_exponent_leave_the_roulette_working(solve, algorithm):
    parameters = {
        "focused": {"evaporation": 1, "trail": 1, "rounds": 1},
        "haco": {"rho": 0.999, "colony_iterations": 1200},
    }
    given = parameters.get(algorithm, {"rho": 0.999, "beta": 100})
    instance = Instance(coordinates=scattered(6), demands=1, capacity=3)
    result = solve(instance, iterations=1200, set=given)
    best = min(gpuaco.check(instance, [order[:3], order[3:]]).cost for order in permutations(range(1, 7)))
    assert (result.feasible, result.iterations) == (True, 1200)
    assert result.cost <= best * (1 + 1e-6)
    assert np.isfinite(result.trail.sum())


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("bays-n29-k5.vrp", {"vehicles": 5}, 2963),
        ("gr-n17-k3.vrp", {"vehicles": 3}, 2685),
        ("E-n13-k4.vrp", {}, 247),
        ("ulysses-n16-k3.vrp", {"vehicles": 3}, 8077),
        ("att48.tsp", {}, 10628),
        ("U-A-n32-k5.vrp", {}, 787.08),
        ("A034-02f.vrp", {}, 1406),
        ("E-n23-k3.csv", {"capacity": 4500, "round": "nearest"}, 569),
    ],
)
def test_real_files_give_their_known_values(data, name, options, cost):
    """A misread file would let some run end below the optimum, or keep all of them above it."""
    instance = gpuaco.read(data / "formats" / name, **options)
    runs = [gpuaco.solve(instance, iterations=10, seed=seed, device="cpu", threads=1) for seed in range(5)]
    assert all(run.feasible for run in runs)
    costs = sorted(run.cost for run in runs)
    assert costs[:3] == pytest.approx([cost] * 3, abs=0.01)
