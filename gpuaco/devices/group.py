"""Several devices that share one search: what they have in common, and the GPUs of one machine."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpuaco.devices.balance import Balance
from gpuaco.devices.base import Device, Idle, Multiprocessors, Stop
from gpuaco.devices.cpu import CpuDevice

# Makes an object with `run(share, stop)`, which keeps a problem on a device and gives None when stopped.
MakeRunner = Callable[[Any, Device], Any]


class Team(Protocol):
    """A runner on each member of a group."""

    def run(
        self, work: np.ndarray, share: Callable[[slice], Any], stop: Stop, idle: Idle
    ) -> list[Any] | None:
        """The answers to consecutive shares of items with this much work. None if `stop` cut them short.

        `idle` is called while the members are at work.
        """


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
        self.multiprocessors = Multiprocessors(
            sum(member.multiprocessors.number for member in members), cards=len(members)
        )

    def __str__(self) -> str:
        return ", ".join(map(str, self.members))

    def free_memory(self) -> int:
        return self.width * min(member.free_memory() // member.width for member in self.members)

    def team(self, make_runner: MakeRunner, problem: Any) -> Team:
        return _ThreadTeam([Resident(make_runner, problem, member) for member in self.members])


class Reply(NamedTuple):
    answer: Any
    seconds: float


class Resident:
    """A runner that lives on one device, and may be called from any thread."""

    def __init__(self, make_runner: MakeRunner, problem: Any, device: Device) -> None:
        self.device = device
        with using(device):
            self._runner = make_runner(problem, device)

    def run(self, share: Any, stop: Stop) -> Reply | None:
        began = time.perf_counter()
        with using(self.device):
            answer = self._runner.run(share, stop)
        return None if answer is None else Reply(answer, time.perf_counter() - began)


class _ThreadTeam:
    def __init__(self, residents: list[Resident]) -> None:
        self._residents = residents
        self._balance = Balance[Resident]()
        self._threads = ThreadPoolExecutor(len(residents), thread_name_prefix="gpuaco")

    def run(
        self, work: np.ndarray, share: Callable[[slice], Any], stop: Stop, idle: Idle
    ) -> list[Any] | None:
        parts = self._balance.divide(work, {resident: resident.device.width for resident in self._residents})
        running = {each: self._threads.submit(each.run, share(part), stop) for each, part in parts.items()}
        if idle is not None:
            idle()
        replies = {each: reply for each, task in running.items() if (reply := task.result())}
        if len(replies) < len(running):
            return None
        self._balance.learn({each: reply.seconds for each, reply in replies.items()})
        return [reply.answer for reply in replies.values()]


def using(device: Device) -> contextlib.AbstractContextManager[object]:
    """Makes a GPU the current one of this thread. Other devices need no such thing."""
    return device if isinstance(device, contextlib.AbstractContextManager) else contextlib.nullcontext()
