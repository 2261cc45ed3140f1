"""The real CUDA device class. Each test runs with its kernels executed on the host, and on a real GPU."""

from typing import NamedTuple

import numpy as np
import pytest

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.algorithms import NAMES
from gpuaco.algorithms.focused.packing import LARGEST_MATRIX
from gpuaco.devices.discovery import open_gpus
from gpuaco.engine.ahead import BRIEF_PHASES
from gpuaco.kernels.compiler.compilation import compile_seconds
from gpuaco.kernels.focused.plain.teams import DEAL
from gpuaco.kernels.focused.rules.book import MIXES
from gpuaco.kernels.runtime import Kernel
from tests.support.batches import WORK, mixed_bag
from tests.support.problem_kinds import KINDS, kinds
from tests.support.rich_problems import ONE_OF_EACH_MIX, day_with_breaks, everything
from tests.support.scripted import Clock
from tests.support.taught import MaxMin


class Inner(NamedTuple):
    table: np.ndarray
    same_table: np.ndarray
    small: np.int32


class Outer(NamedTuple):
    inner: Inner
    large: int
    factor: np.float32
    sums: np.ndarray


def add_up(args, block, lane, lanes, shared):
    for column in range(lane, args.sums.shape[1], lanes):
        inner = args.inner
        args.sums[block, column] += inner.table[block, column] * inner.small + args.large + int(args.factor)


ADD_UP = Kernel(add_up, 4)


def example(blocks):
    table = np.arange(blocks * 7, dtype=np.uint8).reshape(7, blocks).T
    return Outer(Inner(table, table, np.int32(-3)), 1 << 40, np.float32(2.5), np.zeros((blocks, 7), np.int64))


@pytest.fixture(params=["host", pytest.param("real", marks=pytest.mark.gpu)])
def gpu(request):
    if request.param == "host":
        request.getfixturevalue("host_cuda")
    return open_gpus(0)[0]


def assert_same_as_cpu(instance, device="cuda", **options):
    options = {"iterations": 3, "colonies": 3, "seed": 11} | options
    expected = gpuaco.solve(instance, device="cpu", threads=1, **options)
    found = gpuaco.solve(instance, device=device, **options)
    assert found.device.startswith(device)
    assert (found.routes, found.ants, found.colony_costs) == (
        expected.routes,
        expected.ants,
        expected.colony_costs,
    )
    assert [entry.cost for entry in found.history] == [entry.cost for entry in expected.history]


def test_nested_arguments_reach_every_block(gpu):
    host = example(30)
    args = gpu.upload(host)
    assert args.inner.table is args.inner.same_table
    assert gpu.launch(ADD_UP, 30, args)
    expected = host.inner.table.astype(np.int64) * -3 + (1 << 40) + 2
    np.testing.assert_array_equal(gpu.download(args).sums, expected)
    assert not host.sums.any()
    assert min(gpu.transfer_seconds, gpu.free_memory(), gpu.width) > 0


def test_a_host_array_is_refused(gpu):
    with pytest.raises(TypeError, match="upload it first"):
        gpu.launch(ADD_UP, 1, example(1))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", NAMES)
def test_a_whole_solve_equals_the_cpus(gpu, algorithm, kind):
    assert_same_as_cpu(KINDS[kind], algorithm=algorithm, set=BRIEF_PHASES.get(algorithm))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("mix", MIXES)
def test_a_rich_problem_equals_the_cpus(gpu, seed, mix):
    assert_same_as_cpu(random_mix(seed, 30, mix=mix), set={"rounds": 10})


@pytest.mark.parametrize("seed", range(4))
def test_skipping_breaks_equals_the_cpus(gpu, seed):
    assert_same_as_cpu(day_with_breaks(seed, 8), set={"rounds": 10})


@pytest.mark.parametrize("build", ONE_OF_EACH_MIX)
def test_counting_absences_equals_the_cpus(gpu, build):
    assert_same_as_cpu(
        build(40, objective="vehicles"), iterations=5, colonies=2, set={"ants": 70, "rounds": 6}
    )


@pytest.mark.parametrize("ants", [70, 600])
@pytest.mark.parametrize("build", ONE_OF_EACH_MIX)
def test_rich_parts_grafts_and_pauses_equal_the_cpus(gpu, monkeypatch, ants, build):
    monkeypatch.setattr("gpuaco.algorithms.focused.colonies.LONGEST_LAUNCH", 0)
    assert_same_as_cpu(
        build(60), iterations=4, colonies=4, set={"ants": ants, "rounds": 3, "graft": 0.5, "part": 30}
    )


@pytest.mark.parametrize("build", ONE_OF_EACH_MIX)
def test_a_rich_problem_without_a_matrix_equals_the_cpus(gpu, monkeypatch, build):
    instance = build(60, allow_unserved=True)
    monkeypatch.setattr("gpuaco.algorithms.focused.rich.units.LARGEST_MATRIX", 0)
    assert_same_as_cpu(instance, set={"rounds": 10})


@pytest.mark.parametrize("metric", ["euclidean", "great_circle"])
def test_computed_distances_equal_the_cpus(gpu, metric):
    points = np.random.default_rng(2).uniform(40, 50, (LARGEST_MATRIX + 2, 2))
    instance = gpuaco.Instance(coordinates=points, demands=1, capacity=40, metric=metric)
    assert_same_as_cpu(instance, iterations=1)


@pytest.mark.parametrize("ants", [1, 70, 256, 1024])
def test_a_round_of_any_width_equals_the_cpus(gpu, ants):
    assert_same_as_cpu(gpuaco.generate(400), iterations=2, colonies=1, set={"ants": ants, "rounds": 12})


@pytest.mark.parametrize("kind", ["capacity", "length", "fleet"])
def test_deep_ants_equal_the_cpus(gpu, monkeypatch, kind):
    monkeypatch.setattr("gpuaco.algorithms.focused.colonies.LONGEST_LAUNCH", 0)
    assert_same_as_cpu(kinds(60)[kind], iterations=5, set={"deep": 1, "rounds": 10, "graft": 0.4})


@pytest.mark.parametrize(("ants", "longest"), [(5, 1000), (70, 100)])
def test_crossover_equals_the_cpus_wherever_its_rings_are_founded(gpu, monkeypatch, ants, longest):
    monkeypatch.setattr("gpuaco.algorithms.focused.crossing.LONGEST_FOUNDED_ON_A_CARD", longest)
    assert_same_as_cpu(kinds(150)["one route"], colonies=9, set={"ants": ants})


@pytest.mark.parametrize(
    ("capacity", "parameters"), [(40, {"deep": 1, "rounds": 10}), (np.inf, {"rounds": 1})]
)
def test_deep_ants_and_crossover_without_a_matrix_equal_the_cpus(gpu, monkeypatch, capacity, parameters):
    monkeypatch.setattr("gpuaco.algorithms.focused.packing.LARGEST_MATRIX", 0)
    assert_same_as_cpu(kinds(120)["capacity"].replace(capacity=capacity), set=parameters)


def test_tables_that_miss_the_shared_memory_equal_the_cpus(gpu):
    full_card = 16 * gpu.multiprocessors.number
    assert_same_as_cpu(
        gpuaco.generate(300), iterations=1, colonies=full_card, set={"rounds": 5, "starts": 16}
    )


def test_a_pause_after_every_round_changes_nothing(gpu, monkeypatch):
    monkeypatch.setattr("gpuaco.algorithms.focused.colonies.LONGEST_LAUNCH", 0)
    assert_same_as_cpu(gpuaco.generate(80), iterations=2, set={"ants": 64, "rounds": 15})


@pytest.mark.parametrize("kind", ["capacity", "length", "open", "asymmetric"])
def test_teams_equal_the_cpus(gpu, kind):
    assert_same_as_cpu(kinds(60)[kind], iterations=6, colonies=6, set={"team": 3, "rounds": 6, "deal": 2})


def test_a_team_with_more_routes_than_a_deal_has_lanes_equals_the_cpus(gpu):
    instance = gpuaco.generate(LARGEST_MATRIX + 1, capacity=30)
    assert_same_as_cpu(instance, iterations=1, colonies=20, set={"team": 20, "rounds": 2, "deal": 1})


def test_a_timed_search_of_a_large_instance_runs_in_teams(gpu, monkeypatch):
    kernels, enqueue = set(), type(gpu).enqueue
    monkeypatch.setattr(type(gpu), "enqueue", lambda *given: kernels.add(given[1]) or enqueue(*given))
    result = gpuaco.solve(gpuaco.generate(LARGEST_MATRIX + 1), time_limit=1.5, device="cuda", threads=1)
    assert DEAL in kernels
    assert (result.feasible, result.stopped_by) == (True, "time_limit")


def test_a_timed_search_runs_through_cuda(gpu):
    options = {"time_limit": 1.5, "device": "cuda", "threads": 1, "set": {"graft": 0.5}}
    result = gpuaco.solve(gpuaco.generate(200), **options)
    assert result.ants > 0
    assert (result.feasible, result.stopped_by) == (True, "time_limit")


def test_the_host_is_idle_once_between_a_launch_and_its_wait(host_cuda):
    gpu, seen = host_cuda.device(), []
    assert gpu.launch(ADD_UP, 30, gpu.upload(example(30)), idle=lambda: seen.append(len(host_cuda.launches)))
    assert seen == [1]


def test_healed_grafts_equal_the_cpus(gpu):
    assert_same_as_cpu(gpuaco.generate(80), iterations=6, colonies=3, set={"rounds": 20, "graft": 0.6})


def test_a_checkpoint_moves_between_devices(gpu, tmp_path):
    instance, path = gpuaco.generate(80), tmp_path / "run.npz"
    options = {"iterations": 6, "colonies": 3, "threads": 1}
    gpuaco.solve(instance, **options, device="cpu", checkpoint=path, callback=lambda now: now.iteration == 2)
    gpuaco.solve(
        instance, device="cuda", resume=path, checkpoint=path, callback=lambda now: now.iteration == 4
    )
    resumed = gpuaco.solve(instance, device="cpu", resume=path)
    assert resumed.routes == gpuaco.solve(instance, **options, device="cpu").routes


@pytest.mark.parametrize("order", ["forward", "reverse", "shuffled"])
def test_focused_does_not_depend_on_the_order_of_threads(host_cuda, order):
    host_cuda.order = order
    assert_same_as_cpu(gpuaco.generate(150))
    assert_same_as_cpu(everything(80), set={"rounds": 15})


def test_two_gpus_share_one_search(host_cuda):
    host_cuda.gpus = 2
    assert_same_as_cpu(gpuaco.generate(80), "cuda:all", colonies=5)
    blocks = [sum(count for owner, count in host_cuda.launches[2:] if owner == gpu) for gpu in (0, 1)]
    assert min(blocks) >= 6
    assert_same_as_cpu(everything(), "cuda:all", colonies=5, set={"rounds": 10})
    assert_same_as_cpu(gpuaco.generate(80), "cuda:all", colonies=6, set={"team": 2, "rounds": 6, "deal": 3})


@pytest.mark.parametrize("slow", ["open", "load", "compile"])
def test_getting_a_gpu_ready_is_off_the_clock(host_cuda, monkeypatch, slow):
    clock = Clock(monkeypatch)
    host_cuda.wait = lambda what: clock.advance(60 * (what == slow))
    result = gpuaco.solve(gpuaco.generate(30), device="cuda", time_limit=1, iterations=2, colonies=1)
    assert clock.now >= 160
    assert result.iterations == 2


def test_the_installed_cupy_still_has_the_entry_that_is_timed(monkeypatch):
    compiler = pytest.importorskip("cupy.cuda.compiler")
    from gpuaco.devices import cuda

    clock = Clock(monkeypatch)
    monkeypatch.setattr(compiler, "_compile_with_cache_cuda", lambda *_, **__: clock.advance(5))
    cuda._take_cupys_compiler_off_the_clock()
    entry, before = compiler._compile_module_with_cache, compile_seconds()
    cuda._take_cupys_compiler_off_the_clock()
    assert compiler._compile_module_with_cache is entry
    entry("")
    assert compile_seconds() - before == pytest.approx(5)


def test_a_search_opens_no_other_gpu(host_cuda):
    host_cuda.gpus = 2
    gpuaco.solve(gpuaco.generate(30), device="cuda:1", iterations=1, colonies=1)
    assert host_cuda.opened == {1}


def test_the_callers_own_gpu_is_current_again_afterwards(host_cuda):
    host_cuda.gpus = 3
    host_cuda.select(2)
    [gpu] = open_gpus(1)
    assert (gpu.xp.cuda.runtime.getDevice(), host_cuda.opened) == (2, {1, 2})


@pytest.mark.gpu
def test_all_real_gpus_share_one_search():
    assert_same_as_cpu(gpuaco.generate(300), "cuda:all" if len(open_gpus(None)) > 1 else "cuda", colonies=64)


@pytest.mark.parametrize(("allowance", "launches"), [(1e9, [8, 60]), (0, [8] * 8 + [4])])
def test_launches_grow_only_while_they_stay_short(host_cuda, monkeypatch, allowance, launches):
    monkeypatch.setattr("gpuaco.devices.cuda.LAUNCH_SECONDS", allowance)
    host_cuda.multiprocessors = 2
    gpu = host_cuda.device()
    assert gpu.launch(ADD_UP, 68, gpu.upload(example(68)))
    assert [blocks for _, blocks in host_cuda.launches] == launches


def test_queued_launches_are_short_and_the_host_waits_only_when_far_ahead(host_cuda):
    from gpuaco.devices.cuda import QUEUED_LAUNCHES
    from tests.support.strict_cupy import WAITS

    gpu = host_cuda.device()
    args = gpu.upload(example(40))
    WAITS.clear()
    assert gpu.enqueue(ADD_UP, 40, [args, args])
    assert ([blocks for _, blocks in host_cuda.launches], list(WAITS)) == ([16, 16, 8] * 2, [])
    assert not gpu.enqueue(ADD_UP, 40, [args] * 99, stop=lambda: len(WAITS) == 3)
    assert len(host_cuda.launches) == QUEUED_LAUNCHES + 2
    assert np.array_equal(gpu.download(args.sums)[:, 0] // (1 << 40) >= 5, [True] * 40)


def test_stop_is_heard_between_launches(host_cuda):
    gpu = host_cuda.device()
    args = gpu.upload(example(30))
    assert not gpu.launch(ADD_UP, 30, args, lambda: bool(host_cuda.launches))
    assert gpu.download(args.sums).any(axis=1).tolist() == [True] * 4 + [False] * 26


def test_the_default_colonies_follow_the_card(host_cuda):
    def colonies(multiprocessors, free_memory):
        host_cuda.multiprocessors, host_cuda.free_memory = multiprocessors, free_memory
        return gpuaco.solve(gpuaco.generate(200), device="cuda", time_limit=1e-9).colonies

    assert colonies(10, 4 << 30) < colonies(100, 4 << 30)
    assert colonies(100, 32 << 20) < colonies(100, 4 << 30)


def assert_batch_same_as_cpu(instances, device="cuda", **options):
    expected, found = (
        gpuaco.solve_many(instances, **WORK | options | {"device": own}) for own in ("cpu", device)
    )
    assert found[-1].device.startswith(device)
    assert [(each.routes, each.ants) for each in found] == [(each.routes, each.ants) for each in expected]
    assert all(
        (one.trail != other.trail).sum() == 0 for one, other in zip(found[1:], expected[1:], strict=True)
    )


def test_a_batch_equals_the_cpus(gpu):
    assert_batch_same_as_cpu(mixed_bag(), set={"rounds": 3, "starts": 3})


@pytest.mark.parametrize("parameters", [{"deep": 1}, {"ants": 70, "starts": 34}])
def test_a_batch_with_priors_equals_the_cpus(gpu, parameters):
    instances = mixed_bag()[3:6]
    priors = [np.eye(each.rows, k=1) for each in instances]
    assert_batch_same_as_cpu(
        instances, prior=priors, iterations=4, colonies=2, set={"rounds": 4} | parameters
    )


def test_a_batch_on_several_gpus_equals_the_cpus(host_cuda):
    host_cuda.gpus = 2
    assert_batch_same_as_cpu([gpuaco.generate(12, seed) for seed in range(5)], "cuda:all", iterations=2)
    assert {gpu for gpu, _ in host_cuda.launches[-4:]} == {0, 1}


def test_a_batch_by_the_clock_is_checked_while_later_pieces_run(gpu):
    seen, instances = [], [gpuaco.generate(6, seed) for seed in range(30)]
    results = gpuaco.solve_many(
        instances, time_limit=2, device="cuda", callback=lambda now: seen.append(now.done)
    )
    assert (results.feasible.all(), seen[-1], seen == sorted(seen)) == (True, 30, True)


@pytest.mark.parametrize("number", [7, 13])
def test_a_prior_equals_the_cpus(gpu, number):
    instance = mixed_bag()[number]
    assert_same_as_cpu(instance, prior=np.eye(instance.rows, k=1), set={"rounds": 10})


def test_a_taught_colony_equals_the_cpus(gpu):
    assert_same_as_cpu(gpuaco.generate(15), algorithm=MaxMin, prior=np.eye(16, k=1), set=BRIEF_PHASES["acs"])
