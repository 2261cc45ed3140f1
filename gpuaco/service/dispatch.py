"""The queue of searches, and the workers that are kept alive to take from it."""

import asyncio
import contextlib
import itertools
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from gpuaco.service.failures import LOG, RETRY_SECONDS, Refusal
from gpuaco.service.messages import Alone, Ended, Order, Standing
from gpuaco.service.metrics import Metrics
from gpuaco.service.processes import Crash, Worker
from gpuaco.service.settings import Settings

MOST_IN_A_LAUNCH = 32
MOST_CRASHES = 3  # in a row, without an iteration between them
_SPARE_SECONDS = 120  # of silence, beyond the longest search
_SECONDS_TO_GIVE_UP = 10  # for a worker whose search nobody wants, but which may still be reading
_SEARCHING = "gpuaco.service.work.searching"


@dataclass(eq=False)
class Task:
    order: Order
    may_share: bool
    conclude: Callable[[Ended], Awaitable[None]]
    facts: dict[str, Any] = field(default_factory=dict)  # on the best plan so far
    worker: Worker | None = None
    is_stopped: bool = False  # its best plan is wanted now
    is_dropped: bool = False  # nothing is wanted
    crashes: int = 0


class Dispatcher:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings, self._metrics = settings, metrics
        self._waiting: deque[Task] = deque()
        self._running: dict[Worker, dict[str, Task]] = {}  # of each warm worker
        self._has_work = asyncio.Event()
        self._has_started = False
        metrics.waiting.set_function(lambda: len(self._waiting))
        metrics.running.set_function(lambda: sum(map(len, self._running.values())))
        metrics.warm.set_function(lambda: len(self._running))

    @property
    def is_ready(self) -> bool:
        return self._has_started and bool(self._running)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, task: Task) -> None:
        self._waiting.append(task)
        self._has_work.set()

    def stop(self, task: Task) -> None:
        task.is_stopped = True
        if task.worker is not None:
            task.worker.stop(task.order.task)

    def drop(self, task: Task) -> None:
        task.is_dropped = True
        with contextlib.suppress(ValueError):
            self._waiting.remove(task)
        self.stop(task)
        if task.worker is not None:
            asyncio.get_running_loop().call_later(_SECONDS_TO_GIVE_UP, self._free, task.worker)

    def _free(self, worker: Worker) -> None:
        if (tasks := self._running.get(worker)) and all(task.is_dropped for task in tasks.values()):
            worker.kill()

    async def run(self) -> None:
        """It ends only with the Refusal of the first worker, whose options must then be wrong."""
        first = await self._warm_worker()  # alone, or each would compile the same
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep(first))
            for _ in range(self._settings.workers - 1):
                group.create_task(self._keep(None))

    async def _warm_worker(self) -> Worker:
        for attempt in itertools.count(1):
            worker = await Worker.start()
            try:
                device = await worker.call(f"{_SEARCHING}:warm_up", self._settings, patience=None)
                LOG.info("Worker %d is ready, on %s.", worker.pid, device)
                return worker
            except Crash:
                if attempt == MOST_CRASHES:
                    break
            except Refusal:
                await worker.close()
                raise
        raise Refusal(500, "the workers crash as they start")

    async def _keep(self, worker: Worker | None) -> None:
        while True:
            try:
                worker = worker or await self._warm_worker()
            except (Refusal, OSError) as error:
                LOG.error("A worker cannot start: %s", getattr(error, "message", error))
                await asyncio.sleep(RETRY_SECONDS)
                continue
            self._running[worker] = {}
            if not self._has_started and len(self._running) == self._settings.workers:
                self._has_started = True
                LOG.info("Ready.")
            try:
                with contextlib.suppress(Crash, Refusal):
                    while tasks := await self._next_for(worker):
                        await self._search(worker, tasks)
            finally:
                orphans = self._running.pop(worker)
                await worker.close()
            LOG.warning(
                "Worker %d ended with the status %d, and is replaced.", worker.pid, await worker.ended()
            )
            self._metrics.crashes.inc()
            await self._rescue(list(orphans.values()))
            worker = None

    async def _next_for(self, worker: Worker) -> list[Task]:
        """The oldest, with those that may share its launch. None if the worker dies meanwhile."""
        while worker.is_alive and not self._waiting:
            self._has_work.clear()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._has_work.wait(), 0.5)
        if not worker.is_alive:
            return []
        tasks = [self._waiting.popleft()]
        if tasks[0].may_share:
            tasks += [task for task in self._waiting if task.may_share][: MOST_IN_A_LAUNCH - 1]
            self._waiting = deque(task for task in self._waiting if task not in tasks)
        return tasks

    async def _search(self, worker: Worker, tasks: list[Task]) -> None:
        running = self._running[worker]
        for task in tasks:
            running[task.order.task], task.worker = task, worker
        self._metrics.launches.observe(len(tasks))

        async def hear(message: Any) -> None:
            if isinstance(message, Standing):
                task = running[message.task]
                task.facts, task.crashes = message.facts, 0
            elif isinstance(message, Alone):
                self._put_back([running.pop(message.task)])
            elif isinstance(message, Ended) and not (task := running.pop(message.task)).is_dropped:
                await task.conclude(message)

        orders, stopped = (
            [task.order for task in tasks],
            {task.order.task for task in tasks if task.is_stopped},
        )
        patience = self._settings.max_seconds + _SPARE_SECONDS
        await worker.call(
            f"{_SEARCHING}:search", self._settings, orders, stopped, patience=patience, hear=hear
        )

    def _put_back(self, tasks: list[Task]) -> None:
        for task in reversed(tasks):
            task.worker, task.may_share = None, False
            if not task.is_dropped:
                self._waiting.appendleft(task)
                self._has_work.set()

    async def _rescue(self, tasks: list[Task]) -> None:
        """Each is tried again alone, so that only the one at fault can crash another worker."""
        for task in tasks:
            task.crashes += 1
        self._put_back([task for task in tasks if task.crashes < MOST_CRASHES])
        for task in tasks:
            if task.crashes >= MOST_CRASHES and not task.is_dropped:
                cause = (
                    f"its worker crashed or hung {MOST_CRASHES} times in a row; it may need too much memory"
                )
                await task.conclude(Ended(task.order.task, {}, {}, Refusal(500, cause)))
