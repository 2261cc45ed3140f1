"""Under a time limit, the host's cores search beside a GPU: a few deep colonies beside many wide ones."""

import dataclasses
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from gpuaco.algorithms.base import Budget, Settings
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.search import Focused
from gpuaco.devices.base import Device
from gpuaco.devices.cpu import CpuDevice


class _HostBudget:
    """The run's clock with iterations of its own. It also ends when the GPU's search does."""

    def __init__(self, run: Budget, ended: threading.Event) -> None:
        self.iteration, self._run, self._ended = 0, run, ended

    def elapsed(self) -> float:
        return self._run.elapsed()

    def expired(self) -> bool:
        return self._ended.is_set() or self._run.expired()


class Tandem(Focused):
    """The host's search is the one that `--device cpu` would run, so a GPU can only add to it.

    After each of its iterations, each side adopts the other's best solution where that is better.
    """

    def __init__(self, groundwork: Groundwork, device: Device, settings: Settings) -> None:
        super().__init__(groundwork, device, settings)
        self._host: Focused | None = None
        if self._schedule.sizing.wide and settings.host_threads and self._parameters.host:
            cores = CpuDevice(settings.host_threads)
            own_colonies = dataclasses.replace(settings, colonies=None)
            self._host = Focused(groundwork, cores, own_colonies)
        self._hosts_work: Future[None] | None = None
        self._ended = threading.Event()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._ended.set()
        super().__exit__(kind, error, traceback)
        if self._host is not None and self._hosts_work is not None:
            failure = self._hosts_work.exception()
            self.adopt(self._host.best_tours)
            # A lack of memory has only cost the host's help.
            if failure is not None and error is None and not isinstance(failure, MemoryError):
                raise failure

    @property
    def ants(self) -> int:
        return super().ants + (self._host.ants if self._host else 0)

    def iterate(self, budget: Budget) -> bool:
        if (host := self._host) is None:
            return super().iterate(budget)
        if self._hosts_work is None:
            # Compile on this thread, where Ctrl-C can reach the compiler, and while nothing else runs.
            if not (host._opening.load(budget) and self._opening.load(budget)):
                return False
            thread = ThreadPoolExecutor(1, thread_name_prefix="gpuaco")
            self._hosts_work = thread.submit(self._search_on_host, host, _HostBudget(budget, self._ended))
            thread.shutdown(wait=False)
        self._dispatcher.when_free(lambda: self.adopt(host.best_tours))
        return super().iterate(budget)

    def _search_on_host(self, host: Focused, budget: _HostBudget) -> None:
        while not budget.expired() and host.iterate(budget):
            budget.iteration += 1
            host.adopt(self.best_tours)
