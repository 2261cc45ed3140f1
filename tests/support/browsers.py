"""A real browser that can reach nothing but this machine."""

import os
import shutil
from contextlib import contextmanager


@contextmanager
def chromium(program):
    """`program` is the fixture of that name."""
    found = (
        os.environ.get("GPUACO_TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    path = program(found, "GPUACO_TEST_CHROMIUM", "Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[only_loopback, "--no-proxy-server"])
