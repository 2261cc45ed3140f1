"""Which of a Dask cluster's workers can take part."""

import contextlib
import pkgutil
import time
from collections.abc import Callable
from typing import Any

from distributed import Client, Future

from gpuaco.devices.base import Multiprocessors
from gpuaco.devices.cluster.tasks import Member, Request, introduce
from gpuaco.devices.group import Group
from gpuaco.errors import InputError
from gpuaco.version import __version__

POLL_SECONDS = 0.05
REPLY_SECONDS = 5.0
FIRST_WORKER_SECONDS = 10.0
_INTRODUCTION_SECONDS = 60.0  # a worker may have to import the CUDA packages and compile a test kernel
VERSION_PATH = "gpuaco:__version__"


class Roster(Group):
    """The workers that take part, as one device."""

    name = "cluster"
    latency = 0.03

    def __init__(self, client: Client, request: Request, say: Callable[[str], None]) -> None:
        super().__init__()
        self.client, self.request, self.say = client, request, say
        self.members: dict[str, Member] = {}
        self.bytes_sent = self.bytes_received = 0  # of shares and their answers
        self._introductions: dict[str, Future] = {}
        self._refused: dict[str, str] = {}  # with the reason

    def __str__(self) -> str:
        workers, gpus = len(self.members), sum(member.is_gpu for member in self.members.values())
        where = self.client.scheduler.address
        return f"cluster ({workers} worker{'s' * (workers != 1)} at {where}, {gpus or 'none'} with a GPU)"

    def free_memory(self) -> int:
        return self._free_memory

    def assemble(self) -> None:
        """Wait for the first workers. One that cannot take part is an error now, and only a message later."""
        began = time.monotonic()
        while not self.members or self._introductions:
            for worker, reason in self.call_roll().items():
                raise InputError(f"cannot use the worker at {worker}: {reason}")
            waited = time.monotonic() - began
            if self.members and waited > REPLY_SECONDS:
                break  # the others are busy, and join when they can
            if waited > (_INTRODUCTION_SECONDS if self._introductions else FIRST_WORKER_SECONDS):
                address = self.client.scheduler.address
                raise InputError(
                    f"the scheduler at {address} has no free worker; start one: dask worker {address}"
                )
            time.sleep(POLL_SECONDS)
        members = self.members.values()
        self.width = sum(member.width for member in members)
        self.is_gpu = any(member.is_gpu for member in members)
        self.multiprocessors = Multiprocessors(
            sum(member.multiprocessors for member in members), cards=len(members)
        )
        self._free_memory = self.width * min(member.free_memory // member.width for member in members)

    def call_roll(self) -> dict[str, str]:
        """Bring `members` up to date, without waiting for newcomers. Returns those just refused, and why."""
        present = self.client.nthreads(callback_timeout=REPLY_SECONDS).keys()
        for worker in self.members.keys() - present:
            del self.members[worker]
            self.say(f"The worker at {worker} has left.")
        self._introductions = {
            worker: reply for worker, reply in self._introductions.items() if worker in present
        }
        refused = self._greet(present - {*self.members, *self._introductions, *self._refused})
        for worker, reply in list(self._introductions.items()):
            if reply.done():
                del self._introductions[worker]
                if reply.status == "error":
                    refused[worker] = str(reply.exception())
                elif reply.status == "finished":
                    with contextlib.suppress(TimeoutError):  # it has died since
                        self.members[worker] = self.client.sync(
                            _result, reply, callback_timeout=REPLY_SECONDS
                        )
                reply.release()
        self._refused |= refused
        return refused

    def dismiss(self, worker: str, reason: str) -> None:
        """Leave a member out for the rest of the search."""
        if self.members.pop(worker, None) is not None:
            self._refused[worker] = reason
            self.say(f"The worker at {worker} failed ({reason}), and is no longer used.")
            if not self.members and not self._introductions:
                raise RuntimeError("no worker is left that works")

    def close(self) -> None:
        while self._introductions:
            self._introductions.popitem()[1].release()

    def _greet(self, newcomers: set[str]) -> dict[str, str]:
        """Asks for versions with the standard library alone: a task of ours could not load without gpuaco."""
        refused, versions = {}, {}
        with contextlib.suppress(TimeoutError):  # asked again at the next roll call
            if newcomers:
                versions = self.client.run(
                    pkgutil.resolve_name,
                    VERSION_PATH,
                    workers=sorted(newcomers),
                    on_error="return",
                    callback_timeout=REPLY_SECONDS,
                )
        for worker, version in versions.items():
            if version == __version__:
                self._introductions[worker] = self.client.submit(
                    introduce, self.request, workers=[worker], pure=False
                )
            elif not isinstance(version, OSError):
                refused[worker] = mismatch(version)
        return refused


async def _result(future: Future) -> Any:
    """Unlike `future.result`, this can time out while it fetches."""
    return await future


def mismatch(version: object) -> str:
    found = f"gpuaco {version}" if isinstance(version, str) else f"no working gpuaco ({version})"
    return f"it has {found}, and this search needs version {__version__}"
