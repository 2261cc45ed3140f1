"""A machine with GPUs, played by the host, under the product's own device class and device selection.

Only CuPy, the driver's first answer and the last step of compilation are replaced.
"""

import contextlib
import pickle
import random
import threading
import time
import zlib
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import cupy
import pytest
from llvmlite import __version__ as llvmlite_version

from benchmarks.gpu_model import cuda_builds
from gpuaco.devices import cuda, discovery
from gpuaco.kernels.compiler.compilation import compiling
from gpuaco.kernels.cuda import binaries
from tests.support import host_scheduler, host_threads
from tests.support.spared_mixes import is_spared
from tests.support.strict_cupy import WAITS, StrictCupy, selected_gpus

# The kernel cache is keyed on the toolkit's version, which keeps host code apart from real machine code.
_TOOLKIT = -zlib.crc32(
    Path(host_threads.__file__).read_bytes() + (host_scheduler.SOURCE + llvmlite_version).encode()
)


class Machine:
    """`order` is "shuffled", "forward" or "reverse". `launches` lists each launch's GPU and blocks.

    `opened` holds the GPUs that have a context. `wait(what)` is called where a real machine takes its time
    once: to "open" a GPU, to "load" a kernel, and to "compile" an array function. `faults` maps a GPU to the
    error that all its launches and transfers raise from then on, as after a real illegal access.
    """

    def __init__(self, gpus=1, order="shuffled", seed=0, multiprocessors=1, free_memory=4 << 30):
        self.gpus, self.order, self.multiprocessors, self.free_memory = (
            gpus,
            order,
            multiprocessors,
            free_memory,
        )
        self.launches = []
        self.opened = set()
        self.faults = {}
        self.wait = lambda what: None
        self._thread = threading.local()
        self._random = random.Random(seed)

    def arrange(self, count):
        items = list(range(count))
        if self.order == "shuffled":
            self._random.shuffle(items)
        return items[::-1] if self.order == "reverse" else items

    def device(self, index=0):
        return cuda.CudaDevice(index)

    def select(self, index):
        """As cudaSetDevice does, this opens the GPU."""
        if index not in self.opened:
            self.wait("open")
        self.opened.add(index)
        self._thread.context = 1 + index
        selected_gpus()[-1] = index

    def fail(self, gpu=0, status=700):
        self.faults[gpu] = cupy.cuda.runtime.CUDARuntimeError(status)

    def _raise_any_fault(self):
        if (error := self.faults.get(selected_gpus()[-1])) is not None:
            raise error

    @contextlib.contextmanager
    def installed(self):
        selected_gpus()[:] = [0]
        with (
            mock.patch.object(cuda, "cupy", self._cupy()),
            mock.patch.object(discovery, "find_driver", self._driver),
            mock.patch.object(binaries, "build", _build_for_host),
        ):
            yield self

    def _driver(self):
        return discovery.Driver((12, 9), self.gpus)

    def _card(self, index):
        return {
            "name": b"Host",
            "major": 7,
            "minor": 5,
            "multiProcessorCount": self.multiprocessors,
            "sharedMemPerMultiprocessor": host_threads.MOST_SHARED_BYTES,
            "sharedMemPerBlockOptin": host_threads.MOST_SHARED_BYTES,
        }

    def _cupy(self):
        stand_in = _CompilingCupy()
        stand_in.get_default_memory_pool = lambda: _like(cupy.cuda.MemoryPool, free_bytes=lambda: 0)
        stand_in.cuda = _like(
            cupy.cuda,
            Device=lambda index: _Gpu(index, self),
            Module=self._module,
            compiler=_like(cupy.cuda.compiler, _compile_module_with_cache=lambda: self.wait("compile")),
            Event=self._event,
            get_elapsed_time=lambda start, end: 1000 * (end.moments[0] - start.moments[0]),
            set_allocator=lambda allocator: None,
            runtime=_like(
                cupy.cuda.runtime,
                getDevice=lambda: selected_gpus()[-1],
                getDeviceProperties=self._card,
                runtimeGetVersion=lambda: _TOOLKIT,
            ),
            driver=_like(
                cupy.cuda.driver,
                ctxGetCurrent=lambda: getattr(self._thread, "context", 0),
                occupancyMaxActiveBlocksPerMultiprocessor=lambda *_: 4,
                CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES="shared bytes",
                funcSetAttribute=lambda function, name, value: function.update({name: value}),
            ),
        )
        return stand_in

    def _event(self, **options):
        assert options.keys() <= {"block", "disable_timing"}
        moments = []
        event = _like(
            cupy.cuda.Event, record=lambda: moments.append(time.perf_counter()), synchronize=self._synchronize
        )
        if not options.get("disable_timing"):
            event.moments = moments
        return event

    def _synchronize(self):
        WAITS.append("synchronize")
        self._raise_any_fault()

    def _module(self):
        owner, loaded = selected_gpus()[-1], []

        def get_function(entry):
            self.wait("load")
            function = host_threads.HostFunction(pickle.loads(*loaded), self.arrange)

            def launch(grid, block, args, shared_mem):
                assert shared_mem <= launch.ptr["shared bytes"], (
                    "a kernel must ask for this much shared memory"
                )
                assert selected_gpus()[-1] == owner, (
                    "a kernel was launched on another GPU than it was loaded on"
                )
                self._raise_any_fault()
                self.launches.append((owner, *grid))
                function(grid, block, args, shared_mem)

            launch.ptr = _like(cupy.cuda.Function, ptr={"shared bytes": 48 << 10}).ptr
            return launch

        return _like(cupy.cuda.Module, load=loaded.append, get_function=get_function)


def one_gpu():
    """For the processes of `benchmarks.on_card`."""
    return Machine().installed()


class _CompilingCupy(StrictCupy):
    def __init__(self):
        self._compiled = set()

    def __getattr__(self, name):
        function = super().__getattr__(name)
        if name not in self._compiled:
            self._compiled.add(name)
            self.cuda.compiler._compile_module_with_cache()
        return function


class _Gpu:
    def __init__(self, index, machine):
        self.id, self._machine, self._previous = index, machine, []
        self.mem_info = _like(cupy.cuda.Device, mem_info=(machine.free_memory,) * 2).mem_info
        self.attributes = _like(cupy.cuda.Device, attributes={"ClockRate": 1_500_000}).attributes

    def use(self):
        self._machine.select(self.id)

    def __enter__(self):
        self._previous.append(selected_gpus()[-1])
        self.use()

    def __exit__(self, *exception):
        self._machine.select(self._previous.pop())


def _like(real, **members):
    for name in members:
        assert hasattr(real, name), f"{real} has no {name}"
    return SimpleNamespace(**members)


@compiling()
def _build_for_host(kernel, kind, capability):
    if is_spared(kind):
        pytest.skip("these kernels are as they were when all mixes were last built")
    built = cuda_builds.build(kernel, kind)
    code = host_threads.translate(built.llvm, built.binary.entry, built.parameter_bytes)
    return built.binary._replace(cubin=pickle.dumps(code))
