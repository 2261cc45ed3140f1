"""The real `gpuaco serve`, on a free loopback port."""

import contextlib
import tempfile
import time

import httpx

from benchmarks.harness.server import Server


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
