"""What is installed, which device a search would use and why, and whether each GPU agrees with the CPU."""

import dataclasses
import math
import platform
from collections.abc import Callable
from typing import Any, cast

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.plain import FEWEST_TO_CROSS
from gpuaco.cli.comparison import measure
from gpuaco.devices import discovery
from gpuaco.devices.base import Device
from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.faults import cause
from gpuaco.instance import Instance
from gpuaco.instance.generation import generate
from gpuaco.kernels.compiler.cache import writable_cache_folder
from gpuaco.kernels.cuda.toolkit import version_of
from gpuaco.kernels.focused.layout import FINISHED, MOST_ANTS, Launch
from gpuaco.kernels.focused.rules.book import MIXES
from gpuaco.kernels.runtime import Kernel
from gpuaco.version import __version__

_PACKAGES = {
    "numpy": ["numpy"],
    "scipy": ["scipy"],
    "numba": ["numba"],
    "numba-cuda": ["numba-cuda"],
    "cuda-core": ["cuda-core"],
    "cuda-bindings": ["cuda-bindings"],
    "cupy": ["cupy-cuda13x", "cupy-cuda12x", "cupy"],
    "distributed": ["distributed"],
}
_SELF_CHECK_CUSTOMERS = 80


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
    log("Running a small search with each ant on the CPU and on each GPU. At first they compile for minutes.")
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
    return next(filter(None, map(version_of, spellings)), None)


def _failed(device: str, why: str) -> dict[str, Any]:
    return {"device": device, "agrees": False, "self_check": f"FAILED: {why}"}


def _self_check(gpu: Device, cpu: Device) -> dict[str, Any]:
    for name, (instance, settings) in _trials().items():
        expected = measure(instance, "focused", cpu, settings)
        try:
            found = measure(instance, "focused", cast(Device, _AtItsWidest(gpu)), settings)
        except Exception as error:  # the failure is the finding
            return _failed(str(gpu), f"{cause(error)}, with {name}")
        if found.routes != expected.routes:
            differs = f"DIFFERS from the CPU with {name}, at cost {found.cost:g} against {expected.cost:g}"
            return {"device": str(gpu), "agrees": False, "self_check": differs}
    return {"device": str(gpu), "agrees": True, "self_check": "same routes as the CPU"}


def _trials() -> dict[str, tuple[Instance, Settings]]:
    """Each ant, with all the lanes that its blocks may have."""
    widest = Settings(seed=1, colonies=2, iterations=2, parameters={"ants": MOST_ANTS, "rounds": 3})
    plain = generate(_SELF_CHECK_CUSTOMERS)
    in_teams = dataclasses.replace(widest, parameters={**widest.parameters, "team": 2, "deal": 2})
    return {
        "the plain ant": (plain, widest),
        "a team of colonies": (plain, in_teams),
        **{
            f"the rich ant's {mix.__name__.lower()} rules": (plain.replace(**mix.EXAMPLE), widest)
            for mix in MIXES
        },
        "the deep ant": (plain, dataclasses.replace(widest, parameters={**widest.parameters, "deep": 1})),
        "crossover": (generate(FEWEST_TO_CROSS).replace(capacity=math.inf), widest),
    }


class _AtItsWidest:
    """Before each launch it tries one with all the shared memory that any may ask for."""

    def __init__(self, gpu: Any) -> None:
        self._gpu = gpu

    def __getattr__(self, name: str) -> Any:
        return getattr(self._gpu, name)

    def __enter__(self) -> None:
        self._gpu.__enter__()

    def __exit__(self, *exception: object) -> None:
        self._gpu.__exit__(*exception)

    def launch(self, kernel: Kernel, blocks: int, args: Any, *callbacks: Any) -> bool:
        if not isinstance(args, Launch):  # only colonies use shared memory
            return bool(self._gpu.launch(kernel, blocks, args, *callbacks))
        widest = kernel._replace(shared_words=self._gpu.multiprocessors.block_shared_bytes // 4)
        ended = args._replace(scores=self._gpu.xp.full(args.scores.shape, FINISHED, args.scores.dtype))
        return bool(self._gpu.launch(widest, 1, ended) and self._gpu.launch(kernel, blocks, args, *callbacks))
