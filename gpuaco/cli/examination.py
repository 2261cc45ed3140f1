"""What is installed, which device a search would use and why, and whether each GPU agrees with the CPU."""

import contextlib
import importlib.metadata
import platform
from collections.abc import Callable
from typing import Any

from gpuaco.algorithms.base import Settings
from gpuaco.cli.comparison import measure
from gpuaco.devices import discovery
from gpuaco.devices.base import Device
from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.faults import cause
from gpuaco.instance.generation import generate
from gpuaco.kernels.cache import writable_cache_folder
from gpuaco.version import __version__

_PACKAGES = {
    "numpy": ["numpy"],
    "scipy": ["scipy"],
    "numba": ["numba"],
    "numba-cuda": ["numba-cuda"],
    "cupy": ["cupy-cuda13x", "cupy-cuda12x", "cupy"],
    "distributed": ["distributed"],
}
_SELF_CHECK = Settings(seed=1, colonies=4, iterations=3)
_SELF_CHECK_CUSTOMERS = 60


def examine(log: Callable[[str], None]) -> dict[str, Any]:
    cpu, cache = CpuDevice(), writable_cache_folder()
    findings: dict[str, Any] = {
        "gpuaco": __version__,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": {name: _version(spellings) for name, spellings in _PACKAGES.items()},
        "cpu_threads": cpu.width,
        "kernel_cache": cache and str(cache),
        "cuda_driver": None,
        "device": cpu.name,
        "reason": None,
        "remedy": None,
        "gpus": [],
    }
    try:
        findings["cuda_driver"] = "{}.{}".format(*discovery.find_driver().version)
        gpus = discovery.survey_gpus()
    except discovery.CudaUnavailableError as error:
        return findings | {"reason": error.reason, "remedy": error.remedy}
    log("Running a small search on the CPU and on each GPU.")
    findings["gpus"] = [
        _failed(name, f"{cause(gpu.__cause__ or gpu)}. {gpu.remedy}")
        if isinstance(gpu, Exception)
        else _self_check(gpu, cpu)
        for name, gpu in gpus.items()
    ]
    if isinstance(first := gpus["cuda:0"], Exception):
        return findings | {"reason": first.reason, "remedy": first.remedy}
    return findings | {"device": first.name}


def describe(findings: dict[str, Any]) -> str:
    driver = findings["cuda_driver"]
    rows = [
        ("gpuaco", findings["gpuaco"]),
        ("Python", f"{findings['python']} on {findings['platform']}"),
        *((name, version or "not installed") for name, version in findings["packages"].items()),
        ("CPU threads", findings["cpu_threads"]),
        ("Kernel cache", findings["kernel_cache"] or "no writable folder; set NUMBA_CACHE_DIR"),
        ("NVIDIA driver", f"for CUDA {driver}" if driver else "none that works"),
        *(("GPU", f"{gpu['device']}: {gpu['self_check']}") for gpu in findings["gpus"]),
    ]
    verdict = f"--device auto uses {findings['device']}"
    verdict += f", because {findings['reason']}.\n{findings['remedy']}." if findings["reason"] else "."
    if findings["device"].startswith("cuda"):
        verdict += "\nA published algorithm stays on the CPU unless it has enough colonies to gain."
    return "\n".join([*(f"{name:<15}{value}" for name, value in rows), "", verdict])


def _version(spellings: list[str]) -> str | None:
    for name in spellings:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            return importlib.metadata.version(name)
    return None


def _failed(device: str, why: str) -> dict[str, Any]:
    return {"device": device, "agrees": False, "self_check": f"FAILED: {why}"}


def _self_check(gpu: Device, cpu: Device) -> dict[str, Any]:
    instance = generate(_SELF_CHECK_CUSTOMERS)
    expected = measure(instance, "focused", cpu, _SELF_CHECK)
    try:
        found = measure(instance, "focused", gpu, _SELF_CHECK)
    except Exception as error:  # the failure is the finding
        return _failed(str(gpu), cause(error))
    agrees = found.routes == expected.routes
    differs = f"DIFFERS from the CPU, with cost {found.cost:g} against {expected.cost:g}"
    return {
        "device": str(gpu),
        "agrees": agrees,
        "self_check": "same routes as the CPU" if agrees else differs,
    }
