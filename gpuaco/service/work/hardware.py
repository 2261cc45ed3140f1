"""What a searching worker holds for as long as it lives: its device, its kernels and its map."""

import contextlib
import gc
import os
from typing import Any, NoReturn

import numpy as np

from gpuaco.devices import faults
from gpuaco.devices.selection import open_device
from gpuaco.engine.ahead import rehearse
from gpuaco.engine.compiling import CompileProgress
from gpuaco.errors import InputError
from gpuaco.formats.roads import MapFile
from gpuaco.kernels.compiler.compilation import on_compile
from gpuaco.service.failures import LOG
from gpuaco.service.settings import Settings
from gpuaco.service.work.main import Line
from gpuaco.service.work.reading import router_of

HARDWARE: dict[str, Any] = {}  # arguments of `solve`
_for_life = contextlib.ExitStack()
_open_maps: list[MapFile] = []  # while one router holds a map open, those of the requests share it


def warm_up(line: Line, settings: Settings) -> str:
    """Returns the device's name."""
    name, threads, scheduler = (settings.hardware[key] for key in ("device", "threads", "scheduler"))
    device = _for_life.enter_context(open_device(name, threads, scheduler, None, lambda _: None))
    HARDWARE.update(device=name, threads=threads, client=getattr(device, "client", None))
    if settings.warm:
        with on_compile(CompileProgress(LOG.info)):
            rehearse("focused", device)
    if isinstance(router := router_of(settings), MapFile):
        LOG.info("Opening the map, which is prepared first if it is new.")
        router.shape(np.zeros((2, 2)), "")
        _open_maps.append(router)
    gc.freeze()
    return str(device)


def give_up(cause: str) -> NoReturn:
    """A device's failure outlasts the search. The server replaces this worker, and tries the search again."""
    LOG.error("Worker %d gives up: %s.", os.getpid(), cause)
    os._exit(3)


def require_working(error: Exception) -> None:
    """Gives up if the error is the device's, and not the request's."""
    if faults.is_fault(error):
        give_up(faults.cause(error))
    if HARDWARE["client"] is not None:
        try:
            with open_device(
                HARDWARE["device"], HARDWARE["threads"], None, HARDWARE["client"], lambda _: None
            ):
                pass
        except InputError:
            give_up("the cluster is out of reach")
