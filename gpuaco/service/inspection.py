"""Workers that answer questions about stored jobs, so that none waits behind a search."""

import asyncio
from typing import Any

from gpuaco.service.failures import Refusal
from gpuaco.service.processes import Crash, Worker
from gpuaco.service.settings import Settings

INSPECTORS, MOST_WAITING = 2, 100
_INSPECTING = "gpuaco.service.work.inspecting"


class Inspectors:
    """The one that was used last is used next, since it has the instance at hand. Each starts when needed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Worker] = []
        self._turns = asyncio.Semaphore(INSPECTORS)
        self._callers = 0

    async def call(self, function: str, *arguments: Any) -> Any:
        if self._callers >= INSPECTORS + MOST_WAITING:
            raise Refusal(503, "too many questions are waiting")
        self._callers += 1
        try:
            async with self._turns:
                return await self._call(function, arguments)
        finally:
            self._callers -= 1

    async def _call(self, function: str, arguments: tuple[Any, ...]) -> Any:
        self._idle = [worker for worker in self._idle if worker.is_alive]
        worker = self._idle.pop() if self._idle else await Worker.start()
        try:
            answer = await worker.call(
                f"{_INSPECTING}:{function}", self._settings, *arguments, patience=self._settings.patience
            )
        except Crash:
            raise Refusal(503, "the worker crashed, or took too long") from None
        except Refusal:
            self._idle.append(worker)
            raise
        self._idle.append(worker)
        return answer

    async def close(self) -> None:
        await asyncio.gather(*(worker.close() for worker in self._idle))
