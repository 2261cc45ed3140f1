"""Several devices that share one search: what they have in common, and the GPUs of one machine."""

import contextlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from gpuaco.devices.base import Device, Stop
from gpuaco.devices.cpu import CpuDevice

# Makes an object with `run(share, stop)`, which keeps a problem on a device and gives None when stopped.
MakeRunner = Callable[[Any, Device], Any]


class Team(Protocol):
    """A runner on each member of a group."""

    def run(self, items: int, share: Callable[[slice], Any], stop: Stop) -> list[Any] | None:
        """The answers to consecutive shares of the items, in order. None if `stop` cut them short."""


class Group(CpuDevice, ABC):
    """The members run the colonies. As a device it is the host, which takes the step between iterations."""

    @abstractmethod
    def team(self, make_runner: MakeRunner, problem: Any) -> Team:
        """Sends the problem to each member once."""


class GpuGroup(Group):
    name = "cuda:all"
    is_gpu = True

    def __init__(self, members: Sequence[Device], threads: int | None) -> None:
        super().__init__(threads)
        self.members = members
        self.width = sum(member.width for member in members)

    def __str__(self) -> str:
        return ", ".join(map(str, self.members))

    def free_memory(self) -> int:
        return self.width * min(member.free_memory() // member.width for member in self.members)

    def team(self, make_runner: MakeRunner, problem: Any) -> Team:
        return _ThreadTeam([Resident(make_runner, problem, member) for member in self.members])


class Resident:
    """A runner that lives on one device, and may be called from any thread."""

    def __init__(self, make_runner: MakeRunner, problem: Any, device: Device) -> None:
        self.device = device
        with using(device):
            self._runner = make_runner(problem, device)

    def run(self, share: Any, stop: Stop) -> Any:
        with using(self.device):
            return self._runner.run(share, stop)


class _ThreadTeam:
    def __init__(self, residents: list[Resident]) -> None:
        self._residents = residents
        self._threads = ThreadPoolExecutor(len(residents), thread_name_prefix="gpuaco")

    def run(self, items: int, share: Callable[[slice], Any], stop: Stop) -> list[Any] | None:
        parts = divide(items, [resident.device.width for resident in self._residents])
        running = [
            self._threads.submit(self._residents[member].run, share(part), stop) for member, part in parts
        ]
        answers = [each.result() for each in running]
        return None if any(answer is None for answer in answers) else answers


def divide(items: int, widths: Sequence[int]) -> list[tuple[int, slice]]:
    """Consecutive shares in proportion to the widths, each with its member's number. None is empty."""
    total = sum(widths)
    ends = [(items * reached + total // 2) // total for reached in itertools.accumulate(widths, initial=0)]
    return [
        (member, slice(*span)) for member, span in enumerate(itertools.pairwise(ends)) if span[0] < span[1]
    ]


def using(device: Device) -> contextlib.AbstractContextManager[object]:
    """Makes a GPU the current one of this thread. Other devices need no such thing."""
    return device if isinstance(device, contextlib.AbstractContextManager) else contextlib.nullcontext()
