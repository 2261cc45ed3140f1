"""The queue of searches, and the workers that are kept alive to take from it."""

import asyncio
import bisect
import contextlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from gpuaco.service.failures import LOG, RETRY_SECONDS, Refusal
from gpuaco.service.messages import Alone, Ended, Order, Standing
from gpuaco.service.metrics import Metrics
from gpuaco.service.processes import Crash, Silence, Worker
from gpuaco.service.settings import Settings

MOST_IN_A_LAUNCH = 32
MOST_CRASHES = 5  # under one search
SECONDS_TO_GIVE_UP = 10  # for a worker whose search nobody wants, but which may still be reading
_SECONDS_BETWEEN_LOOKS = 0.25  # at an idle worker's life
_WARM_UP, _SEARCH = "gpuaco.service.work.hardware:warm_up", "gpuaco.service.work.searching:search"


@dataclass(eq=False)
class Task:
    order: Order
    may_share: bool  # as far as can be told without reading it
    conclude: Callable[[Ended], Awaitable[None]]
    arrival: int = field(default_factory=time.monotonic_ns)
    facts: dict[str, Any] = field(default_factory=dict)  # on the best plan so far
    worker: Worker | None = None
    is_stopped: bool = False  # its best plan is wanted now
    is_dropped: bool = False  # nothing is wanted
    crashes: int = 0


class Dispatcher:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings, self._metrics = settings, metrics
        self._waiting: list[Task] = []
        self._running: dict[Worker, dict[str, Task]] = {}  # of each warm worker
        self._has_work = asyncio.Event()
        self._has_started = False
        metrics.waiting.set_function(lambda: self.waiting)
        metrics.running.set_function(lambda: sum(map(len, self._running.values())))
        metrics.warm.set_function(lambda: len(self._running))

    @property
    def is_ready(self) -> bool:
        return self._has_started and any(worker.is_alive for worker in self._running)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, task: Task) -> None:
        bisect.insort(self._waiting, task, key=attrgetter("arrival"))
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
            asyncio.get_running_loop().call_later(
                SECONDS_TO_GIVE_UP, self._free, task.worker, task.order.task
            )

    def _free(self, worker: Worker, dropped: str) -> None:
        tasks = self._running.get(worker, {})
        if dropped in tasks and all(task.is_dropped for task in tasks.values()):
            worker.kill()

    async def run(self) -> None:
        """It ends only with a Refusal from the first worker, whose options must then be wrong."""
        first = await self._warm_worker()  # alone, or each would compile the same
        async with asyncio.TaskGroup() as group:
            for worker in (first, *[None] * (self._settings.workers - 1)):
                group.create_task(self._keep(worker))

    async def _warm_worker(self) -> Worker:
        for _ in range(MOST_CRASHES):
            worker = await Worker.start()
            try:
                device = await worker.call(_WARM_UP, self._settings, patience=None)
            except Crash:
                continue
            except Refusal:
                await worker.close()
                raise
            LOG.info("Worker %d is ready, on %s.", worker.pid, device)
            return worker
        raise Refusal(500, "the workers crash as they start")

    async def _keep(self, worker: Worker | None) -> None:
        while True:
            try:
                worker = worker or await self._warm_worker()
            except (Refusal, OSError) as error:
                LOG.error("A worker cannot start: %s", getattr(error, "message", error))
                await asyncio.sleep(RETRY_SECONDS)
            else:
                await self._use(worker)
            worker = None

    async def _use(self, worker: Worker) -> None:
        """For as long as it lives."""
        self._running[worker] = {}
        if not self._has_started and len(self._running) == self._settings.workers:
            self._has_started = True
            LOG.info("Ready.")
        has_hung = False
        try:
            while tasks := await self._next_for(worker):
                await self._search(worker, tasks)
        except (Crash, Refusal) as failure:
            has_hung = isinstance(failure, Silence)
        finally:
            orphans = list(self._running.pop(worker).values())
            status = await worker.close()
        LOG.warning("Worker %d ended with the status %d, and is replaced.", worker.pid, status)
        self._metrics.crashes.inc()
        for task in orphans:
            task.crashes += 1
            if has_hung and not orphans[1:]:
                await self._fail(task, "it took its worker longer than this server's limit on time")
            elif task.crashes >= MOST_CRASHES:
                await self._fail(
                    task, f"its worker crashed {MOST_CRASHES} times; it may need too much memory"
                )
            else:
                self._put_back(task)

    async def _next_for(self, worker: Worker) -> list[Task]:
        """The oldest, with those that may share its launch. None if the worker dies meanwhile."""
        while worker.is_alive and not self._waiting:
            self._has_work.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_BETWEEN_LOOKS):
                    await self._has_work.wait()
        if not worker.is_alive:
            return []
        tasks = self._waiting[:1]
        if tasks[0].may_share:
            tasks = [task for task in self._waiting if task.may_share][:MOST_IN_A_LAUNCH]
        self._waiting = [task for task in self._waiting if task not in tasks]
        return tasks

    async def _search(self, worker: Worker, tasks: list[Task]) -> None:
        running = self._running[worker]
        for task in tasks:
            running[task.order.task], task.worker = task, worker

        async def hear(message: Any) -> None:
            if isinstance(message, Standing):
                running[message.task].facts = message.facts
            elif isinstance(message, Alone):
                self._put_back(running.pop(message.task))
            elif isinstance(message, Ended) and not (task := running.pop(message.task)).is_dropped:
                await task.conclude(message)

        orders = [task.order for task in tasks]
        stopped = {task.order.task for task in tasks if task.is_stopped}
        shared = await worker.call(
            _SEARCH, self._settings, orders, stopped, patience=self._settings.patience, hear=hear
        )
        if shared:
            self._metrics.launches.observe(shared)

    def _put_back(self, task: Task) -> None:
        """It keeps its place. After a crash it goes alone, so that only the one at fault causes another."""
        task.worker, task.may_share = None, False
        if not task.is_dropped:
            self.add(task)

    async def _fail(self, task: Task, cause: str) -> None:
        if not task.is_dropped:
            await task.conclude(Ended(task.order.task, {}, {}, Refusal(500, cause)))
