"""What an algorithm may ask of the hardware it runs on."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from gpuaco.kernels.runtime import Kernel

Arrays = TypeVar("Arrays")
Stop = Callable[[], bool] | None
Idle = Callable[[], None] | None
QUEUED_LAUNCHES = 16
STATIC_SHARED_BYTES = 1024  # the most that a kernel's machine code takes, beside what its launch asks for


class Multiprocessors(NamedTuple):
    """A GPU's. A CPU has none."""

    number: int = 0
    shared_bytes: int = 0  # in each
    block_shared_bytes: int = 0  # the most of that which a launch may ask for, for each block
    cards: int = 1  # that they are on


class Device(Protocol):
    name: str  # "cpu" or "cuda:N"
    xp: Any  # the array module: NumPy or CuPy
    is_gpu: bool
    width: int  # how many blocks keep it busy: CPU threads, or the blocks that a card holds at once
    multiprocessors: Multiprocessors
    latency: float  # about how many seconds an iteration spends on the network

    def free_memory(self) -> int:
        """Bytes that may still be allocated."""

    def upload(self, arrays: Arrays) -> Arrays:
        """A NumPy array, or a nested NamedTuple of arrays and numbers, on this device. A CPU copies none."""

    def download(self, arrays: Arrays) -> Arrays:
        """The reverse of `upload`."""

    def launch(self, kernel: Kernel, blocks: int, args: Any, stop: Stop = None, idle: Idle = None) -> bool:
        """Run blocks 0..blocks-1 and wait for them. False if `stop` kept some from running.

        With no blocks, the kernel is only compiled or loaded.
        `idle` is called when the host has nothing to do, while blocks may still be at work: on a CPU by each
        thread that finds no block left, and on a GPU once the first blocks are on their way.
        """

    def enqueue(
        self,
        kernel: Kernel,
        blocks: int,
        passes: Sequence[Any],
        stop: Stop = None,
        ahead: int = QUEUED_LAUNCHES,
    ) -> bool:
        """Run each block with each of these arguments in turn. False if `stop` kept some from running.

        A GPU may still be at work afterwards; what is asked of it next comes after that. The host waits only
        to stay within so many launches `ahead` of it.
        """
