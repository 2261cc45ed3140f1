"""`solve_many` on CPU threads."""

import logging
import math
import os
import pickle
import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.batch import pieces
from gpuaco.algorithms.focused.batch.annealing import Annealing, Step
from gpuaco.algorithms.focused.batch.plain import PlainEntry, PlainGround, routes_of
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused.layout import Score
from tests.support.batches import WORK, mixed_bag


def arrays(count=6, rows=13, seed=0):
    random = np.random.default_rng(seed)
    demands = random.integers(1, 10, (count, rows)) * (np.arange(rows) > 0)
    return {"coordinates": random.random((count, rows, 2)), "demands": demands, "capacity": 20}


@pytest.fixture(scope="module")
def together():
    return gpuaco.solve_many(mixed_bag(), **WORK, threads=2)


def test_each_result_is_the_checkers_and_in_its_place(together):
    assert (together.stopped_by, together.errors, together.feasible.all()) == ("iterations", {}, True)
    for instance, result, cost in zip(mixed_bag(), together, together.costs, strict=True):
        assert result.instance is instance
        assert gpuaco.check(instance, result.routes).cost == result.cost == cost
    assert pickle.loads(pickle.dumps(together))[3].routes == together[3].routes


@settings(max_examples=6)
@given(st.lists(st.integers(0, len(mixed_bag()) - 1), min_size=1, max_size=8), st.integers(1, 3))
def test_routes_depend_on_neither_place_nor_company_nor_threads(together, chosen, threads):
    results = gpuaco.solve_many([mixed_bag()[k] for k in chosen], **WORK, threads=threads)
    assert [(each.routes, each.ants) for each in results] == [
        (together[k].routes, together[k].ants) for k in chosen
    ]


def test_nor_on_the_size_of_the_pieces_or_a_generous_time_limit(together, monkeypatch):
    monkeypatch.setattr(CpuDevice, "free_memory", lambda self: 30 << 20)
    results = gpuaco.solve_many(mixed_bag(), **WORK, time_limit=1e4)
    assert [each.routes for each in results] == [each.routes for each in together]


def test_another_seed_is_another_search(together):
    results = gpuaco.solve_many(mixed_bag(), **WORK | {"seed": 9})
    assert [each.routes for each in results] != [each.routes for each in together]


@pytest.mark.parametrize("parameters", [{}, {"deep": 1}])
def test_it_searches_as_well_as_solve(parameters):
    instances = [gpuaco.generate(30, seed) for seed in range(5)]
    alone = [gpuaco.solve(each, iterations=10, device="cpu").cost for each in instances]
    assert gpuaco.solve_many(
        instances, iterations=15, set=parameters, device="cpu"
    ).costs.sum() < 1.003 * sum(alone)


def test_a_race_of_starts_beats_one_start_with_the_same_ants():
    instances = [gpuaco.generate(70, seed, capacity=200) for seed in range(30)]
    raced, alone = (
        gpuaco.solve_many(
            instances, iterations=12, set={"starts": starts, "hot": 0.15}, device="cpu"
        ).costs.sum()
        for starts in (8, 1)
    )
    assert raced < 0.997 * alone


def test_each_problems_best_start_survives_the_race():
    entries = [PlainEntry.of(gpuaco.generate(60, seed), Parameters(), False) for seed in range(3)]
    annealing = Annealing(PlainGround(entries, CpuDevice(1), Settings(), 6), CpuDevice(1), 0, 1, 32)
    annealing.launch(Step(30, (0, 0.1), 300), None)
    annealing.conclude()
    scores, tours = annealing._launched.scores[:, Score.mean_value].reshape(3, 6), annealing._tours
    annealing.launch(Step(1, (1, 1), 300), None)
    np.testing.assert_array_equal(
        annealing._launched.tours, tours[scores.argmin(axis=1) + np.arange(0, 18, 6)]
    )


def test_a_rich_problem_is_searched_as_well_as_alone(together):
    for result in (each for each in together if each.instance.features):
        assert result.cost <= 1.1 * gpuaco.solve(result.instance, iterations=5, device="cpu").cost


def test_small_problems_share_their_launches(monkeypatch):
    launches, run = [], CpuDevice._run
    monkeypatch.setattr(
        CpuDevice, "_run", lambda self, kernel, *more: launches.append(kernel) or run(self, kernel, *more)
    )
    windows = np.tile([0, 50], (30, 13, 1))
    for more, expected in (({}, 1 + 2), ({"time_windows": windows}, 2)):
        launches.clear()
        gpuaco.solve_many(gpuaco.Batch(**arrays(30), **more), iterations=2, set={"rounds": 2}, device="cpu")
        assert len(launches) == expected


@settings(max_examples=30)
@given(st.integers(1, 45), st.integers(0, 99), st.booleans(), st.booleans(), st.booleans())
def test_the_devices_groundwork_is_right(customers, seed, is_open, has_matrix, has_fleet):
    instance = gpuaco.generate(customers, seed, open=is_open)
    rows = np.arange(instance.rows)
    lengths = instance.distance(rows[:, None], rows) + has_matrix * np.triu(
        np.full((instance.rows,) * 2, 7), 1
    )
    fleet = math.ceil(instance.demands.sum() / instance.capacity) + 1 if has_fleet else None
    instance = instance.replace(distances=lengths if has_matrix else None, vehicles=fleet)
    entries = [PlainEntry.of(instance, Parameters(), False)] * 2
    ground = PlainGround(entries, CpuDevice(1), Settings(), starts=6)
    lengths[:, 0] *= not is_open

    def second_problems(slices):
        return slices.items[slices.places[1] :][: slices.shapes[1].prod()].reshape(slices.shapes[1])

    table, turned, near = map(second_problems, (*ground.problems.arcs[:2], ground.problems.near))
    np.testing.assert_allclose(table / table.max() * lengths.max(), lengths, atol=1.01)
    np.testing.assert_array_equal(turned, table.T)
    for row in rows[1:]:
        apart = np.minimum(table[row], turned[row])
        expected = np.sort(np.delete(apart, [0, row]))[:32]
        assert apart[near[row, : len(expected)]].tolist() == expected.tolist()
        assert (near[row, len(expected) :] == row).all()
    for routes in map(routes_of, ground.tours):
        assert sorted(stop for route in routes for stop in route) == rows[1:].tolist()
        assert len(routes) <= (fleet or customers)
    assert has_fleet or gpuaco.check(instance, routes_of(ground.tours[0])).feasible


def test_a_fleet_that_savings_overrun_is_kept():
    xy = [(0, 0), (10, 0), (10, 1), (-10, 0), (-10, 1)]
    tight = gpuaco.Instance(coordinates=xy, demands=[0, 4, 4, 6, 6], capacity=10, vehicles=2)
    [result] = gpuaco.solve_many([tight], iterations=3, set={"starts": 1}, device="cpu")
    assert (result.feasible, result.vehicles) == (True, 2)


def test_bad_instances_are_named_and_cost_no_other_its_result():
    data = arrays()
    sound = gpuaco.solve_many(gpuaco.Batch(**data), **WORK)
    data["coordinates"][0, 4, 1], data["demands"][2, 3], data["demands"][5, 0] = np.nan, 21, 1
    with pytest.warns(
        gpuaco.InputWarning, match=r"3 instances cannot.*\n.*\n- instance 2: customer 3 has a demand of 21"
    ):
        results = gpuaco.solve_many(gpuaco.Batch(**data), **WORK)
    assert list(results.errors) == [0, 2, 5] == [k for k, each in enumerate(results) if each is None]
    assert results.feasible.tolist() == [False, True, False, True, True, False]
    np.testing.assert_array_equal(results.costs, np.where(results.feasible, sound.costs, np.nan))


def test_what_is_no_instance_or_suits_no_algorithm_is_a_bad_one():
    rich = gpuaco.generate(5).replace(allow_unserved=True, name="day")
    with pytest.warns(gpuaco.InputWarning):
        results = gpuaco.solve_many(
            iter(["a.vrp", rich, gpuaco.generate(5)]), algorithm="iacs", iterations=1, device="cpu"
        )
    assert "it is a str" in str(results.errors[0])
    assert str(results.errors[1]).startswith("instance 1 (day): iacs follows its paper")
    assert results[2].algorithm == "iacs"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"set": {"trial": 0}}, "no parameter 'trial'"),
        ({"prior": [None]}, "but 1 prior"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_bad_option_is_raised_and_not_blamed_on_instances(options, words):
    with pytest.raises(gpuaco.InputError, match=words):
        gpuaco.solve_many(gpuaco.Batch(**arrays()), iterations=1, **options)


def test_no_instances_give_no_results():
    assert (len(results := gpuaco.solve_many([], device="cpu")), results.costs.shape) == (0, (0,))


@pytest.mark.parametrize("ending", ["interrupt", "callback", "error"])
@pytest.mark.filterwarnings("ignore:The batch failed")
def test_an_early_end_returns_what_there_is(monkeypatch, ending):
    monkeypatch.setattr(pieces, "_WAVES_ON_A_CPU", 2)
    seen = []

    def end_in_the_second_piece(now):
        seen.append(now.done)
        if seen.count(2) == 3 and ending == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
        elif seen.count(2) == 3 and ending == "error":
            raise MemoryError
        return seen.count(2) == 3 and ending == "callback"

    results = gpuaco.solve_many(gpuaco.Batch(**arrays()), **WORK, threads=1, callback=end_in_the_second_piece)
    second = [None] * 2 if ending == "error" else [ending] * 2
    assert [each and each.stopped_by for each in results] == ["iterations"] * 2 + second + [None] * 2
    assert (results.stopped_by, results.feasible.sum()) == (ending, 2 if ending == "error" else 4)


def test_by_the_clock_all_are_searched_and_a_long_share_gets_the_whole_search(monkeypatch):
    batch = gpuaco.Batch(**arrays())
    results = gpuaco.solve_many(batch, time_limit=1.5, device="cpu", threads=1)
    assert (results.stopped_by, results.feasible.all()) == ("time_limit", True)
    assert all(each.iterations and len(each.history) == 1 for each in results)
    [alone] = gpuaco.solve_many([batch[0]], time_limit=0.5, device="cpu")
    assert len(alone.history) > 1


def test_without_time_each_still_gets_its_start():
    with pytest.warns(gpuaco.SearchWarning, match="for 6 instances"):
        results = gpuaco.solve_many(gpuaco.Batch(**arrays()), time_limit=1e-9, device="cpu")
    assert results.feasible.all()


def test_progress_is_shown_only_if_asked_and_messages_reach_the_logger(capsys, caplog):
    with caplog.at_level(logging.INFO, "gpuaco"):
        gpuaco.solve_many(gpuaco.Batch(**arrays()), **WORK, threads=1)
    assert capsys.readouterr() == ("", "")
    assert "Device: cpu (1 thread)." in caplog.messages
    gpuaco.solve_many(gpuaco.Batch(**arrays()), **WORK, progress=True)
    assert "100%: 6 of 6 instances" in capsys.readouterr().err


class Tensor:
    """Offers its numbers through DLPack alone, and from a GPU only if the host is asked for."""

    def __init__(self, values, is_on_gpu=False):
        self._values, self._is_on_gpu = np.asarray(values), is_on_gpu

    def __dlpack_device__(self):
        return (2 if self._is_on_gpu else 1), 0

    def __dlpack__(self, **options):
        if self._is_on_gpu and options.get("dl_device") != (1, 0):
            raise BufferError("this is a GPU's memory")
        return self._values.__dlpack__(**options)


@pytest.mark.parametrize("is_on_gpu", [False, True])
def test_arrays_come_in_through_dlpack(is_on_gpu):
    data = arrays()
    batch = gpuaco.Batch(**{name: Tensor(values, is_on_gpu) for name, values in data.items()})
    assert (
        gpuaco.solve_many(batch, **WORK).costs.tolist()
        == gpuaco.solve_many(gpuaco.Batch(**data), **WORK).costs.tolist()
    )


def test_a_batchs_instances_are_those_that_instance_makes():
    data, rows, capacities = arrays(), [13, 13, 5, 5, 1, 13], [20, 25, 25, 25, 30, 30]
    batch = gpuaco.Batch(**data | {"capacity": capacities}, rows=rows, open=True, max_length=9)
    for k, found in enumerate(batch):
        own = {name: data[name][k, : rows[k]] for name in ("coordinates", "demands")}
        expected = gpuaco.Instance(**own, capacity=capacities[k], open=True, max_length=9)
        np.testing.assert_equal(
            *({k: v for k, v in vars(each).items() if k != "timed"} for each in (found, expected))
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"coordinates": np.zeros((13, 2))}, r"coordinates must have the shape \[instance, row, 2\]"),
        ({"demands": np.ones((6, 12))}, "row 0 is the depot's"),
        ({"capacity": [1, 2]}, r"capacity must begin with \(6,\)"),
        ({"rows": 14}, "from 1 to 13"),
        ({"coordinates": None}, "needs coordinates or distances"),
        ({"demand": 1}, "no argument 'demand'"),
    ],
)
def test_a_wrong_shape_is_refused_at_once(change, words):
    with pytest.raises(gpuaco.InputError, match=words):
        gpuaco.Batch(**arrays() | change)
