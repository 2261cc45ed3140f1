"""`gpuaco serve` as a child process on a free loopback port, which can be killed and started again."""

import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import httpx

_ROOT = Path(__file__).resolve().parents[2]


class Server:
    def __init__(self, folder: str | Path, *options: str) -> None:
        self.data, self._log, self._options = Path(folder, "data"), Path(folder, "server.log"), options
        self.port = 0

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self) -> str:
        return self._log.read_text()

    def workers(self) -> list[int]:
        """The process ids of those that search."""
        own = self.log.rpartition("Listening on")[2]
        ended = re.findall(r"Worker (\d+) ended", own)
        return [int(pid) for pid in re.findall(r"Worker (\d+) is ready", own) if pid not in ended]

    def start(self) -> None:
        """On the same port as before, if any. Returns once it is healthy."""
        command = [
            sys.executable,
            "-m",
            "gpuaco",
            "serve",
            "--port",
            str(self.port),
            "--data",
            str(self.data),
        ]
        with self._log.open("a") as log:
            self.process = subprocess.Popen([*command, *self._options], stderr=log, cwd=_ROOT)
        with httpx.Client(trust_env=False) as client:
            while self.process.poll() is None:
                if ports := re.findall(r"Listening on \S+:(\d+)", self.log):
                    self.port = int(ports[-1])
                    with suppress(httpx.TransportError):
                        if client.get(f"{self.url}/health").status_code == 200:
                            return
                time.sleep(0.1)
        raise RuntimeError(f"the server ended:\n{self.log}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.wait()
