"""OSRM's own server on loopback, set up as its makers describe."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpuaco.formats.roads.programs import installed


def prepare(file: Path, folder: Path, *options: str, script: str = "car") -> Path:
    programs = installed()
    profile = programs.scripts / f"{script}.lua"
    for command in (
        programs.command("extract", file, "-p", profile, "-o", folder / "served", *options),
        programs.command("contract", folder / "served.osrm"),
    ):
        subprocess.run(command, check=True, capture_output=True)
    return folder / "served.osrm"


@contextmanager
def serving(prepared: Path, *options: str) -> Iterator[str]:
    """Gives its address."""
    command = installed().command("routed", prepared, "-i", "127.0.0.1", "-p", 0, *options)
    quiet = os.environ | {"DISABLE_ACCESS_LOGGING": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=quiet, text=True) as server:
        try:
            lines = (re.search(r"Listening on: (\S+)", line) for line in server.stdout or ())
            yield f"http://{next(filter(None, lines))[1]}"
        finally:
            server.kill()
