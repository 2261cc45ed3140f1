"""Compiling every kernel before any search needs it."""

import importlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gpuaco.algorithms import find_algorithm
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.batch.pieces import Piece, Pieces
from gpuaco.algorithms.focused.batch.plain import PlainEntry
from gpuaco.algorithms.focused.batch.rich import RichEntry
from gpuaco.algorithms.focused.packing import LARGEST_MATRIX
from gpuaco.algorithms.focused.parameters import MOST_RACED, Parameters
from gpuaco.algorithms.focused.plain import FEWEST_TO_CROSS
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.devices import discovery
from gpuaco.devices.base import Device, Idle, Stop
from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.faults import cause
from gpuaco.devices.group import using
from gpuaco.engine.budget import RunBudget
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.instance.generation import generate
from gpuaco.kernels.compiler.cache import writable_cache_folder
from gpuaco.kernels.cuda import probe
from gpuaco.kernels.cuda.arguments import argument_type
from gpuaco.kernels.cuda.binaries import binary_for
from gpuaco.kernels.focused.rules.book import MIXES, Basic
from gpuaco.kernels.runtime import Kernel

Capability = tuple[int, int]
_STAGNANT, _PHASES = 14, 8  # iterations, in which a tiny search stalls or meets every phase
# Parameters that bring every phase of a published algorithm into its first few iterations.
BRIEF_PHASES: dict[str, dict[str, float]] = {
    "paco": {"cooling": 0.5, "period": 1},
    "e2aca": {"cycle": 2, "steps": 4},
    "haco": {"colony_iterations": 1, "swarm_iterations": 3, "particles": 8, "archive": 2, "descents": 2},
    "iacs": {"patience": 1},
    "acs": {"cooling": 0.5},
    "ps-aco": {"cooling": 0.5},
}


def compile_ahead(
    algorithms: Sequence[str], capabilities: Sequence[Capability], say: Callable[[str], None]
) -> list[str]:
    """For the CPU, and for these kinds of GPU or else those of this machine. Returns the targets' names."""
    if writable_cache_folder() is None:
        raise InputError("no cache folder can be written; set NUMBA_CACHE_DIR to one that can")
    devices: list[Device] = [CpuDevice(1), *map(_StandIn, capabilities)]
    if not capabilities:
        try:
            devices += discovery.open_gpus(None)
        except discovery.CudaUnavailableError as error:
            say(f"No GPU is compiled for: {error.reason}.")
    for device in devices:
        for algorithm in algorithms:
            say(f"Compiling {algorithm} for {device.name}")
            rehearse(algorithm, device)
    return [device.name for device in devices]


def focused_cases(customers: int = 12) -> Iterator[tuple[str, Instance, dict[str, float]]]:
    """For each machine code of the focused kernels: words that tell it apart, an instance, and parameters."""
    for words, size in (("", customers), (" without a matrix", LARGEST_MATRIX + 1)):
        yield words, generate(size), {}
        yield f" with deep ants{words}", generate(size), {"deep": 1}
        yield f" on a single tour{words}", generate(max(size, FEWEST_TO_CROSS)).replace(capacity=math.inf), {}
    for mix in MIXES:
        yield f" with {mix.__name__.lower()} rules", generate(customers).replace(**mix.EXAMPLE), {}


def batch_cases(customers: int = 12) -> Iterator[tuple[str, Instance, dict[str, float]]]:
    """Likewise for the kernels of a batch."""
    yield "", generate(customers), {}
    yield " with deep ants", generate(customers), {"deep": 1}
    yield " with basic rules", generate(customers).replace(**Basic.EXAMPLE), {}


def rehearse_batch(instance: Instance, parameters: dict[str, float], device: Device) -> None:
    settings = Settings(parameters={"rounds": 1, "starts": 2, **parameters}, iterations=_STAGNANT)
    entry: Any
    if instance.features:
        entry = RichEntry.of(RichGroundwork(instance), settings, device.is_gpu)
    else:
        entry = PlainEntry.of(instance, Parameters.read(parameters), is_narrow=False)
    with using(device):
        Pieces(None, device).run(Piece([entry] * 2, settings))


def rehearse(algorithm: str, device: Device) -> None:
    """Small searches that load all that any search on this device will need, CuPy's operations included."""
    if algorithm == "focused":
        for _, instance, parameters in batch_cases():
            rehearse_batch(instance, parameters, device)
        searches = [
            (instance, Settings(0, 1, parameters, iterations=1))
            for _, instance, parameters in focused_cases()
        ]
        in_teams = Settings(colonies=2, parameters={"team": 2, "rounds": 1}, iterations=1)
        searches.append((generate(MOST_RACED + 1), in_teams))  # also for ejection chains on a matrix
        searches.append((generate(3), Settings(colonies=3, parameters={"rounds": 1}, iterations=_STAGNANT)))
    else:
        searches = [
            (generate(12), Settings(colonies=2, parameters=BRIEF_PHASES[algorithm], iterations=_PHASES))
        ]
    for instance, settings in searches:
        with using(device):
            search = find_algorithm(algorithm)(instance, device, settings)
            budget = RunBudget(time.monotonic())
            for budget.iteration in range(settings.iterations or 0):
                search.iterate(budget)


class _StandIn(CpuDevice):
    """For a GPU that is not here: it builds each kernel for that GPU, and runs it on the CPU."""

    def __init__(self, capability: Capability) -> None:
        super().__init__(1)
        if missing := discovery.missing_packages():
            raise InputError(f"--arch needs {' and '.join(missing)}: {discovery.install_command(None)}")
        self.name, self._capability = "sm_{}{}".format(*capability), capability
        self._toolkit = importlib.import_module("cupy").cuda.runtime.runtimeGetVersion()
        try:
            self._build(probe.PROBE, probe.Rows(np.empty((1, 1), np.int32), 0))
        except Exception as error:  # the compilers have no common class of errors
            raise InputError(f"cannot compile for {self.name}: {cause(error)}") from error

    def _run(self, kernel: Kernel, blocks: int, passes: Sequence[Any], stop: Stop, idle: Idle) -> bool:
        self._build(kernel, passes[0])
        return super()._run(kernel, blocks, passes, stop, idle)

    def _build(self, kernel: Kernel, args: Any) -> None:
        binary_for(kernel.compiled_as, argument_type(args), self._capability, self._toolkit)
