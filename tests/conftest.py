"""Fixtures and settings that every test shares."""

import gc
import importlib.util
import os
import sys
from functools import cache
from pathlib import Path

import pytest

from benchmarks.gpu_model import cuda_builds
from gpuaco.kernels.compiler import host

DATA = Path(os.environ.get("GPUACO_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")

# The compilers leave millions of objects, which the collector would look through again and again.
gc.set_threshold(100_000)


def pytest_configure(config):
    if config.option.markexpr == "gpu":
        return
    from hypothesis import HealthCheck, settings

    # No deadline: a test's first example may include compilation.
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=50,
        suppress_health_check=[HealthCheck.too_slow],
    )
    settings.load_profile("seeded")


def pytest_ignore_collect(collection_path, config):
    """`-m gpu` needs only pytest and what the GPU path needs, so it imports no other tests."""
    if config.option.markexpr == "gpu" and collection_path.match("test_*.py"):
        return "mark.gpu" not in collection_path.read_text(encoding="utf-8") or None
    return None


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. A folder named by GPUACO_TEST_DATA must exist."""
    if not (DATA / "bks.csv").is_file():
        if os.environ.get("GPUACO_TEST_DATA"):
            pytest.fail(f"GPUACO_TEST_DATA is {DATA}, which holds no bks.csv")
        pytest.skip("needs the public instances: set GPUACO_TEST_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def program():
    """Finds a program that pip does not bring. Where a variable names its place, it must be there."""

    def found(path, variable, remedy):
        if not path or not Path(path).exists():
            (pytest.fail if os.environ.get(variable) else pytest.skip)(f"needs {remedy}, or {variable}")
        return path

    return found


@pytest.fixture(scope="session", autouse=True)
def compilers_run_untraced():
    """Coverage would follow them through millions of calls, none of which is ours to measure."""

    def untraced(function):
        def run(*arguments):
            tracer = sys.gettrace()
            sys.settrace(None)
            try:
                return function(*arguments)
            finally:
                sys.settrace(tracer)

        return run

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(host.Pipeline, "compile_extra", untraced(host.Pipeline.compile_extra))
        patch.setattr(cuda_builds, "_build", untraced(cuda_builds._build))
        yield


def pytest_collection_modifyitems(items):
    """The CUDA builds take minutes. They come first, so that other workers have the rest to do meanwhile."""
    items.sort(key=lambda item: item.path.name != "test_binaries.py")


@cache
def has_gpu():
    if importlib.util.find_spec("cupy") is None:
        return False
    import cupy

    try:
        return cupy.cuda.runtime.getDeviceCount() > 0
    except RuntimeError:
        return False


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not has_gpu():
        pytest.skip("needs a real CUDA device")


@pytest.fixture
def host_cuda():
    """While it lasts, "cuda" is the real CUDA device class, with its kernels executed on the host."""
    for package in ("cupy", "numba_cuda"):
        pytest.importorskip(package)
    from tests.support.host_cuda import Machine

    with Machine().installed() as machine:
        yield machine
