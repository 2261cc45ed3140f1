"""The wait for a first result. Run as a program, it prints the moment at which its first iteration ends."""

import os
import subprocess
import sys
import tempfile
import time

import gpuaco
from benchmarks.on_card.workers import Row, surroundings

CUSTOMERS, TIME_LIMIT = 1000, 2


def wait_on(device: str, tiny: bool) -> Row:
    """In seconds from starting Python, with empty caches and then with full ones."""
    row: Row = {}
    with tempfile.TemporaryDirectory() as scratch:
        caches = {"CUPY_CACHE_DIR": scratch} | ({} if tiny else {"NUMBA_CACHE_DIR": scratch})
        command = [sys.executable, "-m", __name__, device, str(12 if tiny else CUSTOMERS)]
        for state in ("cold", "warm"):
            began = time.time()
            done = subprocess.run(command, env=os.environ | caches, capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(done.stderr.strip().rpartition("\n")[2])
            row[state] = float(done.stdout) - began
    return row | {"summary": "{cold:.1f} s from empty caches, then {warm:.1f} s".format(**row)}


if __name__ == "__main__":
    with surroundings():
        instance = gpuaco.generate(int(sys.argv[2]))
        gpuaco.solve(instance, device=sys.argv[1], time_limit=TIME_LIMIT, callback=lambda _: True)
        print(time.time())
