"""The service without its HTTP: it accepts searches, keeps jobs, and answers questions about them."""

import asyncio
import secrets
import sqlite3
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from gpuaco.service.dispatch import Dispatcher, Task
from gpuaco.service.failures import LOG, RETRY_SECONDS, Refusal, too_large
from gpuaco.service.inspection import Inspectors
from gpuaco.service.messages import Ended, Order
from gpuaco.service.metrics import Metrics
from gpuaco.service.settings import Settings
from gpuaco.service.store import RECORD, Store
from gpuaco.service.uploads import OF_SOLVING, Upload

Answer = TypeVar("Answer")
_SMALL_BYTES = 1 << 16  # a larger upload is not even offered a shared launch
_SECONDS_BETWEEN_SWEEPS = 60
_SECONDS_BETWEEN_LOOKS, _LOOKS_BETWEEN_SIGNS_OF_LIFE = 0.05, 200
_ROUTES = "routes", "route_vehicles"
_BLANK = dict.fromkeys(("cost", "feasible", "vehicles", "fraction", "error")) | {"problems": ()}


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.metrics = settings, Metrics()
        self._store, self._store_thread = Store(settings.folder), ThreadPoolExecutor(1)
        self._dispatcher, self._inspectors = Dispatcher(settings, self.metrics), Inspectors(settings)
        self._open: dict[str, Task] = {}  # the jobs that have not ended
        self._arriving = 0
        for job in self._store.expired():
            self._store.delete(job)
        for job in self._store.unfinished():
            self._queue(job, may_share=False)

    @property
    def is_ready(self) -> bool:
        return self._dispatcher.is_ready

    async def run(self) -> None:
        """Until it is cancelled, or its first worker cannot start."""
        sweeping = asyncio.create_task(self._sweep())
        try:
            await self._dispatcher.run()
        finally:
            sweeping.cancel()
            await self._inspectors.close()

    def close(self) -> None:
        self._store_thread.shutdown()
        self._store.close()

    async def _stored(self, method: Callable[..., Answer], *arguments: Any) -> Answer:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._store_thread, method, *arguments)
        except sqlite3.OperationalError as error:  # such as a full disk
            LOG.error("The store of jobs failed: %s", error)
            raise Refusal(503, f"the store of jobs failed: {error}") from None

    async def _sweep(self) -> None:
        while True:
            try:
                for job in await self._stored(self._store.expired):
                    await self.delete(job)
                await self._stored(self._store.remove_strays)
            except Refusal:
                await asyncio.sleep(RETRY_SECONDS)
            else:
                await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)

    def require_room(self) -> None:
        if self._dispatcher.waiting + self._arriving >= self.settings.max_queue:
            raise Refusal(429, f"the queue is full, with {self.settings.max_queue:,} searches")

    async def reply_to(self, body: bytes) -> bytes:
        """For a request in VROOM's format. Cancelling this cancels the search."""
        self.require_room()
        ending: asyncio.Future[Ended] = asyncio.get_running_loop().create_future()

        async def conclude(ended: Ended) -> None:
            ending.set_result(ended)

        task = Task(Order(secrets.token_hex(16), body), len(body) <= _SMALL_BYTES, conclude)
        self._dispatcher.add(task)
        try:
            while not (await asyncio.wait([ending], timeout=self.settings.max_seconds))[0]:
                if task.worker is None:
                    raise Refusal(503, f"no worker came free within {self.settings.max_seconds:g} s")
        except BaseException:
            self._dispatcher.drop(task)
            self.metrics.searches.labels("cancelled").inc()
            raise
        ended = ending.result()
        self.metrics.searches.labels("failed" if ended.refusal else "done").inc()
        if ended.refusal:
            raise ended.refusal
        return ended.parts[RECORD]

    async def accept(self, upload: Upload) -> str:
        """Returns once the job is on the disk."""
        self.require_room()
        job = secrets.token_hex(16)
        self._arriving += 1
        try:
            await self._stored(self._store.add, job, upload)
        finally:
            self._arriving -= 1
        size = sum(len(file.content) for file in upload.files.values())
        self._queue(job, may_share=size <= _SMALL_BYTES and OF_SOLVING.isdisjoint(upload.options))
        return job

    def _queue(self, job: str, *, may_share: bool) -> None:
        self._open[job] = Task(Order(job, None), may_share, self._conclude)
        self._dispatcher.add(self._open[job])

    async def _conclude(self, ended: Ended) -> None:
        verdict = {"state": "failed", **ended.refusal.record()} if ended.refusal else {"state": "done"}
        try:
            await self._end(ended.task, ended.facts | verdict, ended.parts)
        except (sqlite3.DataError, OverflowError):  # over SQLite's gigabyte
            await self._conclude(Ended(ended.task, {}, {}, too_large("the plan is too large to keep")))

    async def _end(self, job: str, ending: dict[str, Any], parts: dict[str, bytes]) -> None:
        while job in self._open:
            try:
                await self._stored(self._store.finish, job, ending, parts)
            except Refusal:  # the plan is kept until there is room for it
                await asyncio.sleep(RETRY_SECONDS)
            else:
                self._open.pop(job, None)
                self.metrics.searches.labels(ending["state"]).inc()

    async def status(self, job: str, *, routes: bool = False) -> dict[str, Any]:
        if (task := self._open.get(job)) is None:
            facts = await self._stored(self._store.ending_of, job)
        else:
            facts = task.facts | {"state": "queued" if task.worker is None else "running"}
        asked = {key: value for key, value in facts.items() if routes or key not in _ROUTES}
        return {"id": job, "state": "cancelled", **_BLANK, **asked}  # without an ending, it is being deleted

    async def changes(self, status: dict[str, Any], *, routes: bool) -> AsyncIterator[dict[str, Any]]:
        """That status and each later one, up to the job's end. Now and then one is repeated."""
        yield status
        while status["state"] in ("queued", "running"):
            former = status
            for _ in range(_LOOKS_BETWEEN_SIGNS_OF_LIFE):
                await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
                try:
                    status = await self.status(status["id"], routes=routes)
                except Refusal as refusal:
                    status = status | {"state": "cancelled"} if refusal.status == 404 else status
                if status != former:
                    break
            yield status

    async def stop(self, job: str) -> None:
        """A job that has not begun has no plan to keep, and is cancelled."""
        if (task := self._open.get(job)) is None or task.is_dropped:
            return
        if task.worker is not None or task.facts or self._store.has_checkpoint(job):
            self._dispatcher.stop(task)
        else:
            self._dispatcher.drop(task)
            await self._end(job, {"state": "cancelled"}, {})

    async def delete(self, job: str) -> None:
        await self._stored(self._store.delete, job)
        if (task := self._open.pop(job, None)) is not None:
            self._dispatcher.drop(task)
            self.metrics.searches.labels("cancelled").inc()

    async def inspect(self, job: str, function: Callable[..., Answer], *arguments: Any) -> Answer:
        """`function(instance, *arguments)` in another process, so all of them must pickle."""
        await self.status(job)
        answer: Answer = await self._inspectors.call("with_instance", job, function, arguments)
        return answer

    async def inspect_upload(
        self, upload: Upload, function: Callable[..., Answer], *arguments: Any
    ) -> Answer:
        """Likewise `function(file, *arguments)`, with the upload's main file, open and unread."""
        answer: Answer = await self._inspectors.call("with_file", upload, function, arguments)
        return answer

    async def plan(self, job: str, extension: str) -> bytes:
        if (state := (await self.status(job))["state"]) != "done":
            raise Refusal(409, f"the job has no plan, since its state is {state!r}")
        if extension == "json":
            return await self._stored(self._store.part_of, job, RECORD)
        content: bytes = await self._inspectors.call("plan_as", job, extension)
        return content
