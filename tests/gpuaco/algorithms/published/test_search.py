from itertools import pairwise

import numpy as np
import pytest

import gpuaco
from gpuaco import InputError, Instance, check
from gpuaco.algorithms.published import ALGORITHMS
from gpuaco.devices.cpu import CpuDevice
from tests.support.published import BRIEF, KINDS, STRENGTHENED, Countdown, problem, run, search_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_algorithm = pytest.mark.parametrize("name", ALGORITHMS)
both_paths = pytest.mark.parametrize("reference", [False, True], ids=["engine", "reference"])
both_forms = pytest.mark.parametrize("form", [BRIEF, STRENGTHENED], ids=["default", "strengthened"])


def assert_same_state(one, other):
    assert one.keys() == other.keys()
    for name in one:
        assert np.array_equal(one[name], other[name]), name


@every_algorithm
@both_paths
@both_forms
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_problem_is_solved_and_reported_truly(name, reference, form, kind):
    instance = problem(kind, customers=8)
    search = run(search_of(name, instance, reference=reference, parameters=form[name]), 8)
    report = check(instance, search.best_routes())
    assert report.feasible
    assert search.standing == (pytest.approx(report.cost, rel=1e-5), report.vehicles, True, 0, 0, 0)


@every_algorithm
@both_paths
@pytest.mark.parametrize("customers", [1, 2, 3])
def test_tiny_problems_through_solve(name, reference, customers):
    instance = Instance(coordinates=[[x, 0] for x in range(customers + 1)], demands=1, capacity=2)
    device = "reference" if reference else "cpu"
    result = gpuaco.solve(instance, algorithm=name, device=device, iterations=8, set=BRIEF[name])
    assert (result.feasible, result.cost) == (True, [2, 4, 8][customers - 1])


@every_algorithm
def test_a_colony_depends_on_neither_the_other_colonies_nor_the_threads(name):
    instance = problem(customers=30)
    alone = run(search_of(name, instance), 8).state()
    among = run(search_of(name, instance, colonies=3, threads=2), 8).state()
    assert np.array_equal(alone["trail"][0], among["trail"][0])
    assert np.array_equal(alone["records"][0], among["records"][0])
    assert any(values.ndim > 1 and not np.array_equal(values[0], values[1]) for values in among.values())


@every_algorithm
@both_paths
@both_forms
def test_a_search_cut_short_anywhere_resumes_exactly(name, reference, form):
    instance = problem("vehicles", customers=8 if reference else 30)
    options = {"reference": reference, "colonies": 2, "parameters": form[name]}
    whole, search = run(search_of(name, instance, **options), 8), search_of(name, instance, **options)
    for iteration in range(8):
        for patience in (0, 3, 6) if not reference else (0, 60):
            saved = search.state()
            if search.iterate(Countdown(iteration, patience)):
                assert patience
            else:
                assert check(instance, search.best_routes()).feasible
                saved, before = search.state(), saved
                if iteration:
                    assert_same_state(saved, before)
            search = search_of(name, instance, **options)
            search.restore(saved)
        assert search.iterate(Countdown(iteration))
    assert_same_state(search.state(), whole.state())
    assert (search.standing, search.colony_routes()) == (whole.standing, whole.colony_routes())


@every_algorithm
@both_paths
def test_a_damaged_state_is_refused(name, reference):
    instance = problem(customers=6)
    state = run(search_of(name, instance, reference=reference), 6).state()
    for key, values in state.items():
        damages = [values.astype(np.float32), np.stack([values, values])]
        if values.dtype != bool:
            damages += [np.full_like(values, -1)]
        if values.dtype == np.int32 or key == "velocities":
            damages += [np.full_like(values, 1000)]
        if values.dtype == np.float64:
            damages += [np.full_like(values, np.nan)]
        without = {other: state[other] for other in state if other != key}
        for damaged in [without, *(state | {key: damage} for damage in damages)]:
            with pytest.raises(InputError, match="does not fit"):
                search_of(name, instance, reference=reference).restore(damaged)


@every_algorithm
def test_a_warm_start_is_kept_and_lays_pheromone(name):
    instance = problem(customers=40)
    start = run(search_of("e2aca", instance, parameters={}), 30).best_routes()
    search = run(search_of(name, instance, initial=start), 1)
    kept = check(instance, search.best_routes())
    assert kept.feasible
    assert kept.cost <= check(instance, start).cost + 1e-6
    arcs = np.array([arc for route in start for arc in pairwise(route)]).T
    assert np.median(search.trail()[tuple(arcs)]) > 1.2 * np.median(search.trail())


@every_algorithm
def test_a_warm_start_with_too_many_routes_is_repaired(name):
    instance = problem("fleet")
    search = run(search_of(name, instance, initial=[[customer] for customer in range(1, 13)]), 3)
    assert check(instance, search.best_routes()).feasible


@every_algorithm
@pytest.mark.parametrize("options", [{"vehicles": 15}, {"objective": "vehicles"}])
def test_demands_that_fill_fifteen_vehicles_exactly(name, options):
    random = np.random.default_rng(0)
    cuts = np.sort(random.integers(8, 33, (15, 2)), axis=1)
    demands = random.permutation(np.diff(cuts, prepend=0, append=40).ravel())
    instance = Instance(coordinates=random.random((46, 2)), demands=np.r_[0, demands], capacity=40, **options)
    search = search_of(name, instance)
    assert len(search.packed.greedy) > 15  # so that the start does not answer for the repair
    report = check(instance, run(search, 2).best_routes())
    assert (report.feasible, report.vehicles) == (True, 15)


@every_algorithm
def test_two_thousand_full_loads_take_two_thousand_routes(name):
    instance = Instance(coordinates=np.random.default_rng(0).random((2001, 2)), demands=5, capacity=5)
    assert len(run(search_of(name, instance, parameters={}), 3).best_routes()) == 2000


@every_algorithm
def test_an_instance_too_large_for_dense_trails_is_refused(name):
    class Small(CpuDevice):
        def free_memory(self):
            return 1 << 30

    with pytest.raises(
        InputError, match=r"5,000 customers.* [\d.]+ GiB of memory.*1\.0 GiB is free.*'focused'"
    ):
        search_of(name, gpuaco.generate(5000), device=Small(1))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("paco", {"q0": 1.5}, "q0 must be a number from 0 to 1"),
        ("paco", {"tf": 3}, "tf .* t0"),
        ("acs", {"mu": 0.1}, "no parameter 'mu'"),
        ("iacs", {"ants": 2}, "ants must be a whole number from 3"),
        ("haco", {"gamma1": 0.5}, "add up to 1"),
        ("haco", {"tau_min": 0.5, "tau_max": 0.1}, "tau_min must not be above tau_max"),
        ("e2aca", {"lam": "x"}, "lam must be a number"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(InputError, match=message):
        search_of(name, problem(), parameters=parameters)


def test_the_default_budgets_are_the_papers():
    budgets = {name: kind.default_budget(problem(customers=50), {})[1] for name, kind in ALGORITHMS.items()}
    assert budgets == {"paco": 1000, "acs": 1000, "ps-aco": 1000, "e2aca": 150, "haco": 1000, "iacs": 100}


@every_algorithm
@both_forms
def test_cuda_equals_the_cpu_through_disturbances_resets_and_the_swarm(name, form, host_cuda):
    instance = problem("limited", customers=7)
    with host_cuda.device() as gpu:
        on_gpu = run(search_of(name, instance, colonies=2, device=gpu, parameters=form[name]), 8).state()
    assert_same_state(on_gpu, run(search_of(name, instance, colonies=2, parameters=form[name]), 8).state())


@pytest.mark.parametrize("name", ["paco", "e2aca"])
@pytest.mark.parametrize("order", ["forward", "reverse"])
def test_cuda_equals_the_cpu_on_routes_longer_than_a_warp_and_in_short_launches(name, order, host_cuda):
    instance, host_cuda.order = problem("asymmetric", customers=75, capacity=250), order
    parameters = (
        STRENGTHENED[name] | {"ants": 35, "steps": 6} if name == "e2aca" else BRIEF[name] | {"moves": 300}
    )
    with host_cuda.device() as gpu:
        search = search_of(name, instance, device=gpu, parameters=parameters)
        search.operators.crews.effort = 2500
        on_gpu = run(search, 2).state()
    assert_same_state(on_gpu, run(search_of(name, instance, parameters=parameters), 2).state())


@every_algorithm
@both_forms
def test_an_iteration_waits_for_a_gpu_once(name, form, host_cuda):
    from tests.support.strict_cupy import WAITS

    with host_cuda.device() as gpu:
        search = run(search_of(name, problem(customers=7), colonies=2, device=gpu, parameters=form[name]), 1)
        for iteration in range(1, 8):
            WAITS.clear()
            assert run(search, iteration + 1, iteration).standing
            assert list(WAITS) == ["synchronize", "download"]


@pytest.mark.parametrize("name", ["paco", "e2aca", "haco", "iacs"])
def test_one_colony_has_work_for_several_threads_and_ends_alike(name):
    class Counting(CpuDevice):
        def enqueue(self, kernel, blocks, passes, stop=None):
            most[kernel.body.__name__] = max(blocks, most.get(kernel.body.__name__, 0))
            return super().enqueue(kernel, blocks, passes, stop)

    most, instance = {}, problem(customers=200, capacity=80)
    parameters = {"colony_iterations": 2} if name == "haco" else {}
    on_three = run(search_of(name, instance, device=Counting(3), parameters=parameters), 3).state()
    assert most["build_tours"] >= 3
    assert (
        name == "iacs" or most["anneal" if name == "paco" else "iterate_search"] >= 3
    )  # iacs searches one ant
    assert_same_state(on_three, run(search_of(name, instance, parameters=parameters), 3).state())


def test_e2aca_costs_what_its_reference_does_and_with_quick_descents_it_would_not():
    """Towns far from the depot, where the moves that matter are not between near neighbours."""
    random = np.random.default_rng(1)
    towns = random.uniform(40, 100, (3, 1, 2)) + random.normal(0, 3, (3, 22, 2))
    points = np.vstack([[0, 0], random.uniform(0, 30, (8, 2)), *towns])
    instance = Instance(coordinates=points, demands=np.r_[0, random.integers(1, 12, 74)], capacity=100)

    def costs(device, seeds, **given):
        work = {"algorithm": "e2aca", "iterations": 1, "set": {"ants": 2, "steps": 5} | given}
        results = [gpuaco.solve(instance, device=device, seed=seed, **work) for seed in range(seeds)]
        assert all(result.feasible for result in results)
        return np.array([result.cost for result in results])

    def errors_apart(one, other):
        return abs(one.mean() - other.mean()) / np.sqrt(one.var() / len(one) + other.var() / len(other))

    reference = costs("reference", 24)
    assert (
        errors_apart(costs("cpu", 48), reference) < 3 < errors_apart(costs("cpu", 48, steepest=0), reference)
    )
