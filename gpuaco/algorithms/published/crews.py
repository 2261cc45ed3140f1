"""How the ants of a launch are spread over a device's blocks, and which random streams they get."""

import collections
from collections.abc import Callable
from typing import Any

from gpuaco.devices.base import Device
from gpuaco.kernels.lanes import WARP
from gpuaco.kernels.published.problem import Crew
from gpuaco.kernels.runtime import Kernel

# Work is counted in looks at an arc, of a few nanoseconds on a core.
_CPU_EFFORT = 1 << 22
_GPU_EFFORT = 1 << 18  # a thread or a warp is far slower than a core, and a display allows 2 s for a launch
_WORTH_A_THREAD = 1 << 15
_BLOCKS_PER_THREAD = 3  # so that uneven blocks even out
_PASSES_TO_EVEN_OUT = 4
_PURPOSES = 8
_TURNS = 1 << 20


class CutShort(Exception):
    """The budget ran out within an iteration. `tours` are the improved ones of a broken local search."""

    def __init__(self, tours: Any = None) -> None:
        self.tours = tours


class Crews:
    def __init__(self, device: Device, seed: int) -> None:
        self.expired: Callable[[], bool] = lambda: False
        self.effort = _GPU_EFFORT if device.is_gpu else _CPU_EFFORT  # for one block in one launch
        self._device, self._seed = device, seed
        self.begin(0)

    def begin(self, iteration: int) -> None:
        self._iteration, self._turns = int(iteration), collections.Counter[int]()

    def of(self, shape: tuple[int, ...], work: int, *, warp_each: bool = False) -> Crew:
        """For items [colony, ant] that need no random numbers, and each take about so much work."""
        items, work = shape[0] * shape[1], max(work, 1)
        if self._device.is_gpu:
            per_block = 1 if warp_each else WARP
        else:
            blocks = 1 if self._device.width == 1 else self._device.width * _BLOCKS_PER_THREAD
            per_block = min(max(-(-items // blocks), _WORTH_A_THREAD // work), self.effort // work)
        return Crew(items, max(per_block, 1), shape[1], seed=0, turn=0)

    def seeded(self, crew: Crew, purpose: int, turn: int | None = None) -> Crew:
        """Streams of its own, for each time that an iteration asks with this purpose."""
        if turn is None:
            turn = self._turns[purpose]
            self._turns[purpose] += 1
        seed = (int(self._seed) * _PURPOSES + purpose) % (1 << 63)
        return crew._replace(seed=seed, turn=self._iteration * _TURNS + turn)

    def slices(self, crew: Crew, first: int, end: int, work: int) -> list[tuple[int, int]]:
        """Ranges for the passes of a long job, each of whose units takes about so much work."""
        size, blocks, threads = max(self.effort // work, 1), blocks_of(crew), self._device.width
        if not self._device.is_gpu and threads < blocks < _BLOCKS_PER_THREAD * threads and blocks % threads:
            size = min(size, max(-(-(end - first) // _PASSES_TO_EVEN_OUT), _WORTH_A_THREAD // work, 1))
        return [(start, min(start + size, end)) for start in range(first, end, size)]

    def run(self, kernel: Kernel, *passes: Any, urgent: bool = False, salvage: Any = None) -> None:
        """Raises CutShort, with `salvage`, if the budget runs out first and the launch is not `urgent`."""
        stop = None if urgent else self.expired
        if passes and not self._device.enqueue(kernel, blocks_of(passes[0].crew), passes, stop):
            raise CutShort(salvage)


def blocks_of(crew: Crew) -> int:
    return -(-crew.items // crew.per_block)
