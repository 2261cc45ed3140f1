"""A worker: it runs the server's calls one after the other, and ends as soon as the server does."""

import contextlib
import gc
import os
import pickle
import pkgutil
import queue
import threading
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from gpuaco.formats.roads.routers import watching
from gpuaco.service.failures import Refusal, start_log
from gpuaco.service.messages import LENGTH, Call, Returned, Stop, framed


class Line:
    """To the server."""

    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._turn = threading.Lock()
        self.calls: queue.SimpleQueue[Call] = queue.SimpleQueue()
        self.stopped: set[str] = set()  # among the tasks of this call

    def say(self, message: Any) -> None:
        data = framed(message)
        try:
            with self._turn:
                self._outgoing.write(data)
                self._outgoing.flush()
        except BrokenPipeError:
            os._exit(0)

    def show_life(self, *_: Any) -> None:
        self.say(None)

    def listen(self) -> None:
        try:
            while True:
                [length] = LENGTH.unpack(self._incoming.read(LENGTH.size))
                if isinstance(message := pickle.loads(self._incoming.read(length)), Stop):
                    self.stopped.add(message.task)
                else:
                    self.stopped = set()
                    self.calls.put(message)
        finally:
            os._exit(0)


def main() -> None:
    line = Line(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a library that prints must not garble the line
    threading.Thread(target=line.listen, daemon=True).start()
    with contextlib.suppress(OSError):  # when memory runs out, Linux is to end a worker and not the server
        Path("/proc/self/oom_score_adj").write_text("1000")
    warnings.simplefilter("ignore")  # they name stops, and a plan's notes have the same words
    gc.set_threshold(100_000)
    start_log()
    while True:
        _answer(line, line.calls.get())
        gc.collect()  # a search leaves a few circles, which hold its large arrays


def _answer(line: Line, call: Call) -> None:
    try:
        with watching(line.show_life):  # roads and addresses
            line.say(Returned(pkgutil.resolve_name(call.function)(line, *call.arguments)))
    except Exception as error:
        line.say(Refusal.of(error))


if __name__ == "__main__":
    main()
