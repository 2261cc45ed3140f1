"""The one place that decides which device runs a search."""

import contextlib
import importlib.util
import re
from collections.abc import Callable, Iterator
from typing import Any

from gpuaco.devices.base import Device
from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.group import using
from gpuaco.devices.local import local_device
from gpuaco.errors import InputError

_NAME = re.compile(r"auto|cpu|reference|cuda(:(all|[0-9]{1,4}))?")
# How many times faster than so many CPU threads a GPU with so many multiprocessors is expected to be.
SpeedUp = Callable[[int, int], float]


@contextlib.contextmanager
def open_device(
    name: str,
    threads: int | None,
    scheduler: str | None,
    client: Any,
    say: Callable[[str], None],
    gpu_speed_up: SpeedUp | None = None,
) -> Iterator[Device]:
    """The device for one search, which leaves nothing on a cluster afterwards.

    "auto" takes a working GPU, unless `gpu_speed_up` says that the CPU is faster for this search.
    """
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"there is no device {name!r}; choose auto, cpu, cuda, cuda:N, cuda:all or reference"
        )
    with contextlib.ExitStack() as stack:
        if scheduler is None and client is None:
            device, reason = local_device(name, threads)
        else:
            if importlib.util.find_spec("distributed") is None:
                raise InputError('a cluster needs Dask: run `pip install ".[cluster]"` in gpuaco\'s checkout')
            from gpuaco.devices.cluster.connection import open_cluster

            device, reason = stack.enter_context(open_cluster(scheduler, client, name, threads, say)), None
        why = f" No GPU is used: {reason}." if reason else ""
        if name == "auto" and device.is_gpu and gpu_speed_up is not None:
            device, why = _faster_of(device, CpuDevice(threads), gpu_speed_up)
        say(f"Device: {device}.{why}")
        stack.enter_context(using(device))
        yield device


def _faster_of(gpu: Device, cpu: CpuDevice, gpu_speed_up: SpeedUp) -> tuple[Device, str]:
    ratio = gpu_speed_up(cpu.width, gpu.multiprocessors.number)
    pace = f"these colonies run about {round(max(ratio, 1 / ratio), 1):g} times as fast"
    if ratio > 1:
        return gpu, f" By the model, {pace} there as on {cpu}."
    return cpu, f" No GPU is used: by the model, {pace} here as on {gpu.name}. A GPU needs many colonies."
