"""The real `gpuaco serve`, on a free loopback port."""

import contextlib
import re
import tempfile
import time

import httpx

from benchmarks.harness.server import Server
from gpuaco.service.settings import Settings


@contextlib.contextmanager
def serving(*options):
    """Yields the URL of a server with one worker, which loads only the kernels that it needs."""
    with server(*options) as running:
        yield running.url


@contextlib.contextmanager
def server(*options):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, "--no-warm", "--workers", "1", "--device", "cpu", *options) as running,
    ):
        yield running


def eventually(look, seconds=240):
    """The first true answer. The time is ample for compiling."""
    deadline = time.monotonic() + seconds
    while not (answer := look()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return answer


def ended(client: httpx.Client, job):
    """The job's last status."""

    def status():
        now = client.get(f"/jobs/{job}").json()
        return now["state"] not in ("queued", "running") and now

    return eventually(status)


def settings_in(folder, **own):
    limits = {"max_queue": 3, "max_bytes": 1 << 20, "max_locations": 100, "max_seconds": 60}
    return Settings(**{"data": folder, "workers": 1, "warm": False, "tiles": None, **limits, **own})


def client_of(running, **options):
    return httpx.Client(base_url=running.url, timeout=240, trust_env=False, **options)


def figure(client, name):
    """From /metrics."""
    found = re.search(rf"(?m)^{re.escape(name)} (.*)", client.get("/metrics").text)
    return float(found[1]) if found else 0
