import errno
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms import NAMES
from gpuaco.engine import archive, checkpoints
from gpuaco.engine.ahead import BRIEF_PHASES
from tests.support import killed_runs
from tests.support.problem_kinds import KINDS
from tests.support.scripted import BEST, FAIR, LINE, POOR, Clock, script

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def solve(instance=LINE, **options):
    return gpuaco.solve(instance, **{"device": "cpu", "threads": 1} | options)


def stop_at(iteration):
    return lambda progress: progress.iteration == iteration


def steps(result):
    return [(entry.iteration, entry.ants, entry.cost) for entry in result.history]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.fixture
def saved(monkeypatch, path):
    script(monkeypatch, POOR, FAIR, FAIR, BEST)
    solve(iterations=5, colonies=2, set={"trail": 0}, checkpoint=path, callback=stop_at(2))
    return path


@pytest.mark.parametrize("kind", ["length", "open", "asymmetric"])
@pytest.mark.parametrize("algorithm", NAMES)
def test_a_resumed_run_equals_an_unbroken_one(algorithm, kind, path):
    instance, options = KINDS[kind], {"algorithm": algorithm, "seed": 3, "set": BRIEF_PHASES.get(algorithm)}
    unbroken = solve(instance, **options, iterations=8, colonies=2)
    solve(instance, **options, iterations=8, colonies=2, checkpoint=path, callback=stop_at(1))
    solve(instance, **options, resume=path, checkpoint=path, callback=stop_at(5), threads=2)
    resumed = solve(instance, **options, resume=path, checkpoint=path)
    assert (resumed.routes, resumed.colony_costs) == (unbroken.routes, unbroken.colony_costs)
    assert steps(resumed) == steps(unbroken)
    assert solve(instance, **options, resume=path).routes == unbroken.routes


@pytest.mark.parametrize("algorithm", NAMES)
def test_an_iteration_that_is_cut_short_is_repeated(algorithm, path, monkeypatch):
    instance, options = KINDS["fleet"], {"algorithm": algorithm, "iterations": 4, "colonies": 2}
    questions, patience = 0, np.inf

    def expired(budget):
        nonlocal questions
        questions += 1
        budget.interrupted |= questions > patience
        return budget.interrupted

    monkeypatch.setattr("gpuaco.engine.budget.RunBudget.expired", expired)
    unbroken = solve(instance, **options)
    for moment in np.linspace(0, questions - 2, 6):
        questions, patience = 0, moment
        assert solve(instance, **options, checkpoint=path).iterations < 4
        patience = np.inf
        resumed = solve(instance, **options, resume=path)
        assert (resumed.routes, resumed.ants) == (unbroken.routes, unbroken.ants)


def test_a_search_with_a_cold_half_resumes_to_the_same_routes(path):
    instance = gpuaco.generate(150, capacity=400)
    options = {"iterations": 12, "colonies": 8, "set": {"starts": 8, "rounds": 10, "graft": 0.3}}
    solve(instance, **options, checkpoint=path, callback=stop_at(2))
    with np.load(path) as arrays:
        assert arrays["state/cold_half"] == 1
    resumed, unbroken = solve(instance, **options, resume=path), solve(instance, **options, threads=2)
    assert (resumed.routes, steps(resumed)) == (unbroken.routes, steps(unbroken))
    assert resumed.feasible


def test_the_reference_device_resumes_too(path):
    instance, options = KINDS["capacity"], {"algorithm": "iacs", "device": "reference", "iterations": 3}
    solve(instance, **options, checkpoint=path, callback=stop_at(1))
    assert solve(instance, **options, resume=path).routes == solve(instance, **options).routes


@posix_only
@pytest.mark.parametrize("algorithm", ["focused", "iacs"])
def test_a_process_killed_at_seeded_moments_resumes_to_the_same_routes(algorithm, path):
    run = subprocess.run(
        [sys.executable, killed_runs.__file__, algorithm, path], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    endings = json.loads(run.stdout)
    assert set(endings) <= {0, -signal.SIGKILL}
    assert endings.count(-signal.SIGKILL) >= killed_runs.RUNS


@posix_only
def test_sigterm_saves_the_last_whole_iteration(monkeypatch, path):
    def work(budget):
        if budget.iteration == 3:
            assert callable(signal.getsignal(signal.SIGTERM))
            signal.raise_signal(signal.SIGTERM)

    script(monkeypatch, POOR, during=work)
    before = signal.getsignal(signal.SIGTERM)
    assert solve(iterations=9, checkpoint=path).stopped_by == "interrupt"
    assert archive.read_archive(path)[0]["iteration"] == 3
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_timed_run_continues_its_clock(monkeypatch, path):
    clock, fractions = Clock(monkeypatch), []
    script(monkeypatch, POOR, during=lambda budget: clock.advance(1))
    solve(time_limit=10, checkpoint=path, callback=stop_at(6))
    clock.advance(1000)
    result = solve(resume=path, callback=lambda progress: fractions.append(progress.fraction))
    assert fractions == pytest.approx([0.7, 0.8, 0.9])
    assert result.seconds == pytest.approx(10)


@pytest.mark.parametrize(("cost", "saves"), [(0, [1, 4, 7, 10, 12]), (0.05, [1, 7, 12])])
def test_saving_takes_a_small_share_of_the_time(monkeypatch, path, cost, saves):
    clock, written = Clock(monkeypatch), []
    monkeypatch.setattr(
        checkpoints,
        "write_archive",
        lambda _, header, __: (written.append(header["iteration"]), clock.advance(cost)),
    )
    script(monkeypatch, POOR, during=lambda budget: clock.advance(0.99 if cost else 1))
    solve(iterations=12, checkpoint=path)
    assert written == saves


def test_a_full_disk_costs_neither_the_run_nor_the_last_checkpoint(saved, monkeypatch):
    def fail(file, *args, **options):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", fail)
    result = solve(set={"trail": 0}, resume=saved, checkpoint=saved)
    assert (result.routes, len(result.notes)) == (BEST, 1)
    assert "no space left" in result.notes[0]
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_a_warm_start_still_holds_after_a_resume(monkeypatch, path):
    script(monkeypatch, POOR)
    solve(iterations=3, initial=FAIR, checkpoint=path, callback=stop_at(1))
    assert solve(resume=path).routes == FAIR


def test_a_new_limit_is_taken_with_a_note(saved):
    result = solve(set={"trail": "0"}, iterations=9, resume=saved)
    assert (result.iterations, result.colonies) == (9, 2)
    assert "planned for 5 iterations" in result.notes[0]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"instance": gpuaco.Instance(coordinates=[(0, 0), (1, 1)])}, "of 4 customers, not 1"),
        ({"instance": LINE.replace(coordinates=LINE.coordinates * 2)}, "coordinates or distances differ"),
        ({"instance": LINE.replace(demands=2)}, "demands differ"),
        ({"instance": LINE.replace(capacity=4)}, "capacity 3.0, not 4.0"),
        ({"instance": LINE.replace(open=True)}, "open False, not True"),
        ({"algorithm": "paco"}, "algorithm focused, not paco"),
        ({"seed": 1}, "seed 0, not 1"),
        ({"set": None}, "set .*trail"),
        ({"colonies": 3}, "colonies 2, not 3"),
        ({"initial": FAIR}, "initial solution"),
        ({"resume": "missing.npz"}, "no such file"),
        ({"resume": __file__}, "not a checkpoint"),
    ],
)
def test_another_run_is_refused_with_the_reason(saved, options, reason):
    with pytest.raises(gpuaco.InputError, match=f"cannot resume from .*{reason}"):
        solve(**{"set": {"trail": 0}, "resume": saved} | options)


def test_the_file_is_a_plain_npz(saved):
    with np.load(saved, allow_pickle=False) as arrays:
        assert sorted(arrays) == ["header", "history", "initial", "state/ants"]
        assert json.loads(arrays["header"].tobytes())["version"] == 4


def test_damaged_bytes_are_refused_or_harmless(saved):
    whole, random = saved.read_bytes(), np.random.default_rng(0)
    expected = steps(solve(set={"trail": 0}, resume=saved))
    for end in range(0, len(whole), 97):
        saved.write_bytes(whole[:end])
        with pytest.raises(gpuaco.InputError, match="cannot resume"):
            solve(set={"trail": 0}, resume=saved)
    refused = 0
    for place in random.integers(len(whole), size=300):
        saved.write_bytes(
            whole[:place] + bytes([whole[place] ^ 1 << random.integers(8)]) + whole[place + 1 :]
        )
        try:
            assert steps(solve(set={"trail": 0}, resume=saved)) == expected
        except gpuaco.InputError:
            refused += 1
    assert refused > 150


@pytest.mark.parametrize(
    ("header", "arrays", "reason"),
    [
        ({"limits": dict.fromkeys(["time_limit", "iterations", "no_improvement"])}, {}, "damaged"),
        ({"version": 5}, {}, "version 5; this gpuaco reads 1 to 4"),
        ({"defaults": [1]}, {}, "must map parameter names"),
        ({"iteration": -1}, {}, "its iteration must be"),
        ({"colonies": 10**12}, {}, "its colonies must be"),
        ({"seconds": "soon"}, {}, "its elapsed time must be"),
        ({"limits": None}, {}, "damaged"),
        ({}, {"initial": np.array([1, 2, 3, 9, 0])}, "each customer once"),
        ({}, {"history": np.full((1, 6), np.nan)}, "damaged"),
        ({}, {"state/ants": np.array("text")}, "not a plain array"),
    ],
)
def test_senseless_contents_are_refused(saved, header, arrays, reason):
    old_header, old_arrays = archive.read_archive(saved)
    archive.write_archive(saved, old_header | header, old_arrays | arrays)
    with pytest.raises(gpuaco.InputError, match=reason):
        solve(set={"trail": 0}, resume=saved)


@pytest.mark.parametrize("algorithm", NAMES)
def test_a_wrong_state_never_reaches_a_kernel(algorithm, path):
    instance, options = KINDS["length"], {"algorithm": algorithm, "iterations": 3, "colonies": 2}
    solve(instance, **options, checkpoint=path, callback=stop_at(1))
    header, arrays = archive.read_archive(path)
    del header["arrays"]
    for name, array in arrays.items():
        if not name.startswith("state/"):
            continue
        others = {key: value for key, value in arrays.items() if key != name}
        wrong = [{}, {name: np.stack([array, array])[None]}]
        if array.dtype.kind == "f" and array.size and name != "state/scores":
            wrong.append({name: np.full_like(array, np.nan)})  # a tour of focused may have no score yet
        if array.dtype == np.int32 and array.size:
            wrong.extend({name: np.full_like(array, value)} for value in (2**31 - 1, -(2**31)))
        for change in wrong:
            archive.write_archive(path, header, others | change)
            with pytest.raises(gpuaco.InputError, match="cannot resume"):
                solve(instance, **options, resume=path)
