"""What an algorithm may ask of the hardware it runs on."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from gpuaco.kernels.runtime import Kernel

Arrays = TypeVar("Arrays")
Stop = Callable[[], bool] | None
Idle = Callable[[], None] | None


class Device(Protocol):
    name: str  # "cpu" or "cuda:N"
    xp: Any  # the array module: NumPy or CuPy
    is_gpu: bool
    width: int  # how many blocks keep it busy: CPU threads, or the blocks that a card holds at once
    latency: float  # about how many seconds an iteration spends on the network

    def free_memory(self) -> int:
        """Bytes that may still be allocated."""

    def upload(self, arrays: Arrays) -> Arrays:
        """A NumPy array, or a nested NamedTuple of arrays and numbers, on this device. A CPU copies none."""

    def download(self, arrays: Arrays) -> Arrays:
        """The reverse of `upload`."""

    def launch(self, kernel: Kernel, blocks: int, args: Any, stop: Stop = None, idle: Idle = None) -> bool:
        """Run blocks 0..blocks-1 and wait for them. False if `stop` kept some from running.

        A CPU calls `idle` when a thread finds no block left, while the others may still be at work.
        """
