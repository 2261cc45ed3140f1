"""Every kernel builds to machine code. The tools that stand in for a GPU catch what they claim to."""

import importlib.metadata
import math
import os

import numpy as np
import pytest

from benchmarks.gpu_model import cuda_builds
from gpuaco.kernels.cuda import binaries, probe
from gpuaco.kernels.cuda.arguments import argument_type
from gpuaco.kernels.runtime import Kernel, barrier
from tests.support.spared_mixes import is_spared

pytest.importorskip("numba_cuda")

ROW = argument_type(np.zeros(1, np.float32))
ASSEMBLED_FOR_ALL = "focused.search", "focused.search with basic rules"


@pytest.fixture(scope="module")
def kernels():
    return cuda_builds.launched_kernels()


@pytest.fixture(scope="module", params=cuda_builds.ARCHITECTURES)
def builds(request, kernels):
    """Beyond sm_75, only the plain ant for sm_90 goes the whole way. The others begin at their PTX.

    All of those take minutes, so most wait for GPUACO_EVERY_KERNEL.
    """
    architecture, built = request.param, {}
    for name, (kernel, kind) in kernels.items():
        if is_spared(kind):
            continue
        if architecture == "sm_75" or (name, architecture) == ("focused.search", "sm_90"):
            built[name] = cuda_builds.build(kernel, kind, architecture)
        elif os.environ.get("GPUACO_EVERY_KERNEL") or name in ASSEMBLED_FOR_ALL:
            built[name] = cuda_builds.reassembled(cuda_builds.build(kernel, kind), architecture)
    return architecture, built


def test_no_kernel_is_left_out(kernels):
    assert {kernel for kernel, _ in kernels.values()} == cuda_builds.declared_kernels()
    assert "focused.search with scanned rules" in kernels


def test_every_kernel_builds_and_rounds_like_a_cpu(builds):
    architecture, by_name = builds
    for name, built in by_name.items():
        assert built.binary.cubin.startswith(b"\x7fELF"), name
        assert f"for '{architecture}'" in built.binary.report, name
        assert not built.inexact_instructions, name
        assert sum(built.parameter_bytes) <= 4096, name
        assert built.shared_bytes <= 48 << 10, name


def test_the_focused_kernel_is_lean(kernels, builds):
    for name, built in (each for each in builds[1].items() if each[0].startswith("focused")):
        assert (built.float64_instructions, built.guessed_address_spaces) == ([], []), name
        assert built.spill_bytes <= 2048 * ("complete" in name), name
        # A driver with several breaks has a time there for each stage, and trials have their choices.
        room = 1536 if "complete" in name else 512 * ("detailed" in name or "scanned" in name)
        assert built.local_bytes <= room, name
        assert built.registers * kernels[name][0].lanes <= 1 << 16, name


def test_machine_code_is_cached_for_each_architecture(monkeypatch, tmp_path):
    built = []
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(
        binaries, "build", lambda *args: built.append(args[2]) or binaries.Binary(b"", "", str(args[2]))
    )
    for capability in [(7, 5), (9, 0), (7, 5), (9, 0)]:
        assert binaries.binary_for(probe.PROBE, ROW, capability, 12090).report == str(capability)
    assert built == [(7, 5), (9, 0)]


@pytest.mark.parametrize(
    "tool", ["nvidia-cuda-nvcc-cu12", "nvidia-nvjitlink-cu12", "nvidia-nvvm", "nvidia-nvjitlink"]
)
def test_a_new_nvvm_or_nvjitlink_builds_anew(monkeypatch, tmp_path, tool):
    versions = {}
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(importlib.metadata, "version", lambda name: versions.get(name, "1"))
    monkeypatch.setattr(binaries, "build", lambda *_: binaries.Binary(b"", "", versions[tool]))
    for versions[tool] in ("12.9.41", "12.9.86"):
        assert binaries.binary_for(probe.PROBE, ROW, (7, 5), 12090).report == versions[tool]


def careless_arithmetic(row, block, lane, lanes, shared):
    row[lane] = row[lane] * 0.3 + 1


def logarithm(row, block, lane, lanes, shared):
    row[lane] = math.log(row[lane])


def missing_barrier(row, block, lane, lanes, shared):
    shared[lane] = lane
    row[lane] = shared[max(lane - 1, 0)]


def divergent_barrier(row, block, lane, lanes, shared):
    if lane > 0:
        barrier()


def run(machine, body):
    with machine.device() as gpu:
        row = gpu.xp.zeros(8, np.float32)
        gpu.launch(Kernel(body, 8, 8), 1, row)
        return gpu.download(row).tolist()


def test_float64_and_fused_arithmetic_are_noticed():
    built = cuda_builds.build(Kernel(careless_arithmetic, 8), ROW)
    assert "fma.rn.f64" in built.float64_instructions
    assert built.inexact_instructions == ["fma.rn.f64"]


def test_a_missing_barrier_shows_in_shuffled_order(host_cuda):
    shuffled = run(host_cuda, missing_barrier)
    host_cuda.order = "forward"
    assert run(host_cuda, missing_barrier) == [0, 0, 1, 2, 3, 4, 5, 6] != shuffled


def test_what_a_gpu_leaves_open_is_refused(host_cuda):
    with pytest.raises(RuntimeError, match="barrier"):
        run(host_cuda, divergent_barrier)
    with pytest.raises(NotImplementedError, match="logf"):
        run(host_cuda, logarithm)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda xp, row: row + np.ones(3),
        lambda xp, row: np.ones(3) * row,
        lambda xp, row: np.asarray(row),
        lambda xp, row: xp.maximum(row, np.ones(3)),
        lambda xp, row: xp.cumsum(np.ones(3)),
        lambda xp, row: xp.add(row, row, where=True),
        lambda xp, row: xp.random,
        lambda xp, row: xp.busday_count,
        lambda xp, row: row @ row,
        lambda xp, row: row.__setitem__(xp.asarray([0, 0, 1]), row),
        lambda xp, row: xp.add.at(xp.zeros(3, np.uint8), row, 1),
    ],
)
def test_the_array_stand_in_is_as_strict_as_cupy(host_cuda, mistake):
    xp = host_cuda.device().xp
    row = xp.arange(3)
    assert isinstance(row.sum(), xp.ndarray)
    with pytest.raises((TypeError, AttributeError, ValueError)):
        mistake(xp, row)


def test_arrays_stay_on_their_own_gpu(host_cuda):
    row = host_cuda.device(1).upload(np.arange(3))
    with host_cuda.device(0), pytest.raises(ValueError, match="GPU 1 was used while GPU 0"):
        row.sum()
