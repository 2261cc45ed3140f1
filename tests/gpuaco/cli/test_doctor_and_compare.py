import dataclasses
import json
import re
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from gpuaco.algorithms.base import Settings
from gpuaco.cli import comparison, examination
from gpuaco.cli.group import gpuaco
from gpuaco.devices import discovery
from tests.support.scripted import BEST, FAIR, LINE, POOR, Clock, script
from tests.support.spared_mixes import BUILT

SMALL = "--demo", "--iterations", "1", "--threads", "2"


def run(*words):
    return CliRunner().invoke(gpuaco, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def no_driver(monkeypatch):
    monkeypatch.setattr(discovery, "_LIBRARY", "no-such-library")


@pytest.fixture(autouse=True)
def doctor_tries_the_mixes_that_are_built(monkeypatch):
    monkeypatch.setattr(examination, "MIXES", BUILT)


@pytest.fixture
def faulty_gpu(host_cuda, monkeypatch):
    measure = comparison.measure

    def reversing(instance, algorithm, device, settings):
        row = measure(instance, algorithm, device, settings)
        if device.is_gpu:
            row.routes.reverse()
        return row

    monkeypatch.setattr(comparison, "measure", reversing)
    monkeypatch.setattr("gpuaco.cli.examination.measure", reversing)


def test_doctor_says_why_the_cpu_is_used(no_driver):
    outcome = run("doctor")
    assert outcome.exit_code == 0
    assert "auto uses cpu, because no NVIDIA driver is installed" in outcome.stdout


def test_doctor_checks_each_gpu(host_cuda, monkeypatch):
    host_cuda.gpus = 2
    monkeypatch.setattr(examination, "_trials", dict([*examination._trials().items()][:1]).copy)
    findings = json.loads(run("doctor", "--json").stdout)
    assert (findings["device"], [gpu["agrees"] for gpu in findings["gpus"]]) == ("cuda:0", [True, True])


def test_doctor_tries_each_ant_at_its_widest(host_cuda, monkeypatch):
    from gpuaco.devices.cuda import CudaDevice

    tried, launch = set(), CudaDevice.launch

    def noting(gpu, kernel, blocks, args, *callbacks):
        if kernel.dynamic_shared_bytes == gpu.multiprocessors.block_shared_bytes:
            tried.add((type(args.problem), kernel.lanes == kernel.most_lanes))
        return launch(gpu, kernel, blocks, args, *callbacks)

    monkeypatch.setattr(CudaDevice, "launch", noting)
    assert run("doctor").exit_code == 0
    assert [is_widest for _, is_widest in tried] == [True] * (2 + len(BUILT))


def test_a_gpu_with_other_routes_is_reported(faulty_gpu):
    outcome = run("doctor")
    assert outcome.exit_code == 1
    assert "DIFFERS from the CPU" in outcome.stdout
    assert "DIFFERENT" in run("compare", *SMALL).stdout


@pytest.mark.parametrize("algorithm", ["focused", "iacs"])
def test_compare_without_a_gpu_shows_the_cpu_rows(no_driver, tmp_path, algorithm):
    outcome = run("compare", *SMALL, "-a", algorithm, "-o", tmp_path / "a.json", "--plot", tmp_path / "a.png")
    assert "No GPU was compared: no NVIDIA driver" in outcome.stdout
    one, two = json.loads((tmp_path / "a.json").read_text())["devices"]
    assert (one["device"], two["device"]) == ("cpu (1 thread)", "cpu (2 threads)")
    assert (two["ants"], two["same_routes"]) == (one["ants"], True)
    assert two["speed_up"] == pytest.approx(one["search_seconds"] / two["search_seconds"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_compare_has_a_row_for_each_gpu(host_cuda):
    host_cuda.gpus = 2
    rows = json.loads(run("compare", *SMALL, "--json").stdout)["devices"]
    assert [row["device"][:6] for row in rows[2:]] == ["cuda:0", "cuda:1"]
    assert [(row["same_routes"], row["transfer_seconds"] > 0) for row in rows[1:3]] == [
        (True, False),
        (True, True),
    ]


@pytest.mark.parametrize(
    "words",
    [
        (),
        ("--demo", "--iterations", "0"),
        ("--demo", "-o", "rates.txt"),
        ("--demo", "-t", "0"),
        (*SMALL, "-t", "1"),
    ],
)
def test_compare_refuses_bad_usage(words):
    assert run("compare", *words).exit_code == 2


@pytest.fixture(params=["when opened", "in the search"])
def first_gpu_fails(request, host_cuda):
    """A search's first launch follows the two GPUs' test kernels."""

    class Launches(list):
        def append(self, launch):
            super().append(launch)
            if len(self) == 3:
                host_cuda.fail(0, status=214)
                raise host_cuda.faults.pop(0)  # only once, so that no later call gives it away

    host_cuda.gpus = 2
    if request.param == "when opened":
        host_cuda.fail(0, status=214)
    else:
        host_cuda.launches = Launches()
    return request.param


def test_doctor_goes_on_after_a_gpu_that_fails(first_gpu_fails):
    outcome = run("doctor", "--json")
    findings = json.loads(outcome.stdout)
    assert (outcome.exit_code, [gpu["agrees"] for gpu in findings["gpus"]]) == (1, [False, True])
    assert "ECC" in findings["gpus"][0]["self_check"]
    if first_gpu_fails == "when opened":
        assert (findings["device"], "nvidia-smi" in findings["remedy"]) == ("cpu", True)


def test_compare_goes_on_after_a_gpu_that_fails(first_gpu_fails, tmp_path):
    outcome = run("compare", *SMALL, "-o", tmp_path / "a.json")
    record = json.loads((tmp_path / "a.json").read_text())
    assert [row["device"][:6] for row in record["devices"][2:]] == ["cuda:1"]
    assert [(each["device"], "ECC" in each["error"]) for each in record["failures"]] == [("cuda:0", True)]
    assert "cuda:0 FAILED" in outcome.stdout


def test_compare_gives_each_devices_cost_at_equal_time(host_cuda, monkeypatch, tmp_path):
    clock = Clock(monkeypatch)
    monkeypatch.setattr(comparison, "time", clock)
    iteration = SimpleNamespace(seconds=None)
    scripted = script(
        monkeypatch, POOR, POOR, FAIR, FAIR, BEST, during=lambda _: clock.advance(iteration.seconds)
    )

    def start(instance, device, settings):
        iteration.seconds = 1 if device.is_gpu else 4 / device.width
        return scripted(LINE, device, settings)

    monkeypatch.setattr(comparison, "find_algorithm", lambda name: start)
    monkeypatch.setattr("gpuaco.cli.compare.load_instance", lambda *_: LINE)
    outcome = run("compare", "--demo", "-t", 4.5, "--threads", 2, "-o", tmp_path / "a.json")
    record = json.loads((tmp_path / "a.json").read_text())
    assert (record["time_limit"], record["iterations"], scripted.settings.colonies) == (4.5, None, None)
    assert [
        (row["iterations"], row["cost"], row["gap"], row["same_routes"]) for row in record["devices"]
    ] == [
        (1, 20, 1, None),
        (2, 12, pytest.approx(0.2), None),
        (4, 10, 0, None),
    ]
    assert re.search(r"cpu \(2 threads\) +12 +20.00%", outcome.stdout)
    assert "DIFFERENT" not in outcome.stdout


@pytest.mark.parametrize("algorithm", ["focused", "iacs"])
def test_compare_says_where_no_iteration_ended(no_driver, tmp_path, algorithm):
    outcome = run("compare", "--demo", "-a", algorithm, "-t", 1e-9, "--plot", tmp_path / "a.png")
    assert "No iteration ended in time on cpu (1 thread)" in outcome.stdout
    assert (tmp_path / "a.png").exists()


def test_a_plan_that_is_cheap_for_serving_less_is_not_the_best_row():
    whole = comparison.Measurement("cpu", [], 10.0, True, 2, 1, 1, 1, 1.0, 0.0, 0.0, 0.0)
    rows = [whole, dataclasses.replace(whole, cost=11.0), dataclasses.replace(whole, cost=5.0, missed=1)]
    table = comparison.Comparison(LINE, "focused", Settings(time_limit=1), rows, None, {})
    assert [table.gap(row) for row in rows] == [0, pytest.approx(0.1), None]
