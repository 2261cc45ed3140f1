"""The real CuPy and NVIDIA's compilers, on what a GPU image has. `.ci/gpu-image` runs these."""

from tests.support.mock_driver import runtime  # isort: skip

import os

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms import NAMES
from gpuaco.algorithms.base import Settings
from gpuaco.cli import examination
from gpuaco.cli.comparison import measure
from gpuaco.devices import discovery
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine import ahead
from gpuaco.engine.ahead import BRIEF_PHASES
from tests.support.mock_driver.rehearsal import Rehearsal

everything = pytest.mark.skipif(not os.environ.get("GPUACO_EVERY_KERNEL"), reason="takes minutes")


def test_the_gpu_is_opened_as_far_as_the_probes_answer():
    with pytest.raises(discovery.CudaUnavailableError, match="a test kernel gave a wrong answer"):
        discovery.open_gpus(0)
    assert runtime.count("launches") > 0
    assert np.lib.NumpyVersion(np.__version__) >= "2.5.0"
    assert not hasattr(np, "row_stack")


def test_the_plain_ant_passes_the_doctors_check_with_all_shared_memory(monkeypatch):
    trials = list(examination._trials().items())
    monkeypatch.setattr(examination, "_trials", lambda: dict(trials[:2]))
    assert examination._self_check(Rehearsal(), CpuDevice(1))["self_check"] == "same routes as the CPU"
    assert runtime.count("most_shared_bytes") == 226 << 10


def test_a_long_search_needs_no_array_operation_that_compile_has_not_made(monkeypatch):
    plain = list(ahead.focused_cases())[:1]
    monkeypatch.setattr(ahead, "focused_cases", plain.copy)
    monkeypatch.setattr(ahead, "batch_cases", plain.copy)
    ahead.rehearse("focused", gpu := Rehearsal())
    modules = runtime.count("modules")
    measure(gpuaco.generate(30), "focused", gpu, Settings(0, 3, {"rounds": 5, "graft": 0.3}, iterations=60))
    assert runtime.count("modules") == modules


@everything
@pytest.mark.parametrize("algorithm", NAMES)
def test_every_kernel_builds_loads_and_launches(algorithm):
    ahead.rehearse(algorithm, gpu := Rehearsal())
    modules = runtime.count("modules")
    settings = Settings(0, 2, BRIEF_PHASES.get(algorithm, {}), iterations=4)
    assert measure(gpuaco.generate(20), algorithm, gpu, settings).feasible
    assert runtime.count("modules") == modules
