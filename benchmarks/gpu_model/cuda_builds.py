"""The product's CUDA compilation, run without a GPU or a driver, and what its machine code needs."""

import importlib
import importlib.metadata
import pickle
import pkgutil
import re
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from gpuaco import kernels
from gpuaco.algorithms import NAMES
from gpuaco.algorithms.base import Settings
from gpuaco.cli.comparison import measure
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine.ahead import BRIEF_PHASES, batch_cases, focused_cases, rehearse_batch
from gpuaco.instance.generation import generate
from gpuaco.kernels.compiler.cache import Store
from gpuaco.kernels.compiler.sources import source_stamp
from gpuaco.kernels.cuda import binaries
from gpuaco.kernels.cuda.arguments import argument_type
from gpuaco.kernels.runtime import Kernel

ARCHITECTURES = {"sm_75": (7, 5), "sm_90": (9, 0), "sm_120": (12, 0)}
_STAMP = source_stamp(Path(__file__)), source_stamp(Path(binaries.__file__))
_build = binaries.build


class Build(NamedTuple):
    binary: binaries.Binary
    ptx: str
    llvm: list[str]  # the modules that numba-cuda handed to NVIDIA's compiler

    @property
    def registers(self) -> int:
        return max(self._figures(r"[Uu]sed (\d+) registers"))

    @property
    def spill_bytes(self) -> int:
        return sum(self._figures(r"(\d+) bytes spill"))

    @property
    def local_bytes(self) -> int:
        return max(self._figures(r"(\d+) (?:stack|bytes stack frame|bytes lmem)"))

    @property
    def shared_bytes(self) -> int:
        return max(self._figures(r"(\d+) bytes smem"))

    @property
    def float64_instructions(self) -> list[str]:
        return re.findall(r"(?m)^\s*(?:@\S+\s+)?([a-z][\w.]*\.f64[\w.]*)\s", self.ptx)

    @property
    def inexact_instructions(self) -> list[str]:
        """Those that a CPU would round differently: approximations, and products that may be fused."""
        return re.findall(r"\b(?:fma\.\w+|mul|[a-z0-9]+\.(?:approx|full))(?:\.ftz)?\.f(?:32|64)\b", self.ptx)

    @property
    def guessed_address_spaces(self) -> list[str]:
        """No kernel needs these. NVVM writes them where it mistakes the memory that a pointer leads to."""
        return re.findall(r"cvta\.to\.(?:shared|local)", self.ptx)

    @property
    def parameter_bytes(self) -> list[int]:
        declaration = self.ptx[self.ptx.index(".entry") :].partition(")")[0]
        return [int(bits) // 8 for bits in re.findall(r"\.param \.[a-z](\d+)", declaration)]

    def _figures(self, pattern: str) -> list[int]:
        figures = [int(figure) for figure in re.findall(pattern, self.binary.report)]
        assert figures, f"the assembler's report has no {pattern}:\n{self.binary.report}"
        return figures


def build(kernel: Kernel, kind: Any, architecture: str = "sm_75") -> Build:
    """For arguments of the Numba type `kind`. Cached on disk like the product's own machine code."""
    store = Store(kernel.body)
    target = architecture, kernel[1:], _STAMP, importlib.metadata.version("numba-cuda")
    with store.turn(kind, target):
        if (built := store.load(kind, target)) is None:
            built = _observed_build(kernel, kind, ARCHITECTURES[architecture])
            store.save(kind, target, pickle.dumps(built))
    return built


def reassembled(built: Build, architecture: str) -> Build:
    """The same PTX as machine code for a later architecture, in a fraction of a whole build's time."""
    from gpuaco.kernels.cuda import compiler

    cubin, report = compiler.assemble(built.ptx, ARCHITECTURES[architecture])
    return built._replace(binary=built.binary._replace(cubin=cubin, report=report))


def _observed_build(kernel: Kernel, kind: Any, capability: tuple[int, int]) -> Build:
    from numba.cuda.cudadrv import nvvm

    from gpuaco.kernels.cuda import compiler

    with (
        mock.patch.object(nvvm, "compile_ir", wraps=nvvm.compile_ir) as to_ptx,
        mock.patch.object(compiler, "assemble", wraps=compiler.assemble) as to_cubin,
    ):
        binary = _build(kernel, kind, capability)
    return Build(binary, to_cubin.call_args.args[0], list(to_ptx.call_args.args[0]))


def declared_kernels() -> set[Kernel]:
    """Every kernel of an algorithm."""
    names = (module.name for module in pkgutil.walk_packages(kernels.__path__, "gpuaco.kernels."))
    modules = [importlib.import_module(name) for name in names if ".cuda" not in name]
    return {
        value.compiled_as
        for module in modules
        for value in vars(module).values()
        if isinstance(value, Kernel)
    }


def launched_kernels() -> dict[str, tuple[Kernel, Any]]:
    """Each kernel with the type of its arguments, found by running every algorithm on a CPU."""
    found: dict[str, tuple[Kernel, Any]] = {}

    class Recorder(CpuDevice):
        variant = ""

        def _run(self, kernel: Kernel, blocks: int, passes: Any, *callbacks: Any) -> bool:
            if (entry := (kernel.compiled_as, argument_type(passes[0]))) not in found.values():
                name = f"{kernel.body.__module__.split('.')[2]}.{kernel.body.__name__}{self.variant}"
                assert name not in found, f"{name} is compiled twice, for {found[name][1]} and {entry[1]}"
                found[name] = entry
            return super()._run(kernel, blocks, passes, *callbacks)

    device = Recorder(1)
    for algorithm in NAMES:
        measure(
            generate(12), algorithm, device, Settings(0, 1, BRIEF_PHASES.get(algorithm, {}), iterations=3)
        )
    measure(generate(40), "focused", device, Settings(0, 2, {"team": 2, "rounds": 1}, iterations=1))
    for device.variant, instance, parameters in focused_cases():
        measure(
            instance,
            "focused",
            device,
            Settings(colonies=1, parameters={"rounds": 1, **parameters}, iterations=1),
        )
    for device.variant, instance, parameters in batch_cases():
        rehearse_batch(instance, parameters, device)
    return found
