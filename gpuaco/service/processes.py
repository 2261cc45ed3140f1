"""A worker process, as the server sees it."""

import asyncio
import contextlib
import os
import pickle
import sys
from collections.abc import Awaitable, Callable
from typing import Any

from gpuaco.service.failures import Refusal
from gpuaco.service.messages import LENGTH, Call, Returned, Stop, framed


class Crash(Exception):
    """The process has ended."""


class Silence(Crash):
    """It said nothing for too long, and was ended."""


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        self._process, self._input, self._output = process, process.stdin, process.stdout

    @staticmethod
    async def start() -> "Worker":
        """In a session of its own, where Ctrl-C does not reach it. It ends when its input does."""
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "gpuaco.service.work.main"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
        )
        return Worker(process)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None

    async def call(
        self,
        function: str,
        *arguments: Any,
        patience: float | None,
        hear: Callable[[Any], Awaitable[None]] | None = None,
    ) -> Any:
        """`hear` gets what it says meanwhile, and `patience` is the longest that it may say nothing."""
        self._input.write(framed(Call(function, arguments)))
        try:
            while not isinstance(message := await self._receive(patience), Returned | Refusal):
                if hear is not None:
                    await hear(message)
        except BaseException:  # or its next caller would get this one's answer
            await self.close()
            raise
        if isinstance(message, Refusal):
            raise message
        return message.value

    async def _receive(self, patience: float | None) -> Any:
        try:
            async with asyncio.timeout(patience):
                [length] = LENGTH.unpack(await self._output.readexactly(LENGTH.size))
                return pickle.loads(await self._output.readexactly(length))
        except asyncio.IncompleteReadError:
            await self._process.wait()  # for its own status
            raise Crash from None
        except TimeoutError:
            raise Silence from None

    def stop(self, task: str) -> None:
        if not self._input.is_closing():
            self._input.write(framed(Stop(task)))

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            self._process.kill()

    async def close(self) -> int:
        """Returns its exit status."""
        self.kill()
        await self._process.communicate()
        return await self._process.wait()
