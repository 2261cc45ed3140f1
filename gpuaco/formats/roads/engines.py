"""OSRM's engine over a prepared map: in this process, or on Python 3.11 in a child of it."""

import json
import re
import subprocess
import sys
import threading
import weakref
from collections import deque
from pathlib import Path
from typing import Any, Protocol

from gpuaco.errors import RoutingError
from gpuaco.formats.roads.connection import Connection
from gpuaco.formats.roads.in_process import InProcess
from gpuaco.formats.roads.programs import HAS_MODULE, Programs
from gpuaco.formats.roads.server import as_in_a_url
from gpuaco.text import printable

BLOCK = 1000  # points on each side of a request
# Runs a program for as long as its own input is open, which a process that is killed closes too.
_KEEPER = """
import os, subprocess, sys
program = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT)
os.close(1)
sys.stdin.read()
program.kill()
program.wait()
"""


class Engine(Protocol):
    @property
    def is_running(self) -> bool: ...

    def reply(self, service: str, lonlats: list[list[float]], options: dict[str, Any]) -> Any:
        """As OSRM's server would give it. Any thread may ask."""


class InAChild:
    """OSRM's server program. It listens on this machine only, at a port that the system chooses."""

    def __init__(self, base: Path, programs: Programs) -> None:
        limits = "--max-table-size", BLOCK, "--max-viaroute-size", BLOCK, "--max-header-size", 100 * BLOCK
        command = programs.command("routed", base, "--mmap=1", "--ip", "127.0.0.1", "--port", 0, *limits)
        keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _KEEPER, *command],
            env=programs.environment(DISABLE_ACCESS_LOGGING="1"),
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # after Ctrl-C, the plan still needs its shapes
        )
        assert keeper.stdin
        assert keeper.stdout
        weakref.finalize(self, keeper.stdin.close)
        line = b""
        for line in keeper.stdout:
            if listening := re.search(rb"Listening on: (\S+)", line):
                break
        else:
            keeper.communicate()
            raise RuntimeError(line.decode(errors="replace"))
        self._address = f"http://{listening[1].decode()}"
        self._reader = threading.Thread(target=_see_out, args=(keeper,), daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self._reader.is_alive()

    def reply(self, service: str, lonlats: list[list[float]], options: dict[str, Any]) -> Any:
        url = f"{self._address}/{service}/v1/driving/{as_in_a_url(lonlats, options)}"
        return json.loads(Connection(self._address, None).get(url).body)


def _see_out(keeper: subprocess.Popen[bytes]) -> None:
    """A log that nobody reads would halt its program."""
    with keeper:
        deque(keeper.stdout or (), maxlen=0)


_OPEN: weakref.WeakValueDictionary[Path, Engine] = weakref.WeakValueDictionary()


def engine_for(base: Path, programs: Programs) -> Engine:
    """All who use a map at one time share its engine."""
    engine = _OPEN.get(base)
    if engine is None or not engine.is_running:
        try:
            engine = _OPEN[base] = InProcess(base) if HAS_MODULE else InAChild(base, programs)
        except RuntimeError as error:
            words = printable(str(error).strip()[:200])
            raise RoutingError(f"OSRM cannot open {base.parent} ({words}); delete that folder") from None
    return engine
