import socket

import pytest

from gpuaco.formats.addresses import server as servers
from tests.support import geocoders


@pytest.fixture(scope="package")
def running():
    with geocoders.serving() as server:
        yield server


@pytest.fixture
def forget():
    """As a new process would."""
    return servers._answers_of.cache_clear


@pytest.fixture(autouse=True)
def server(running, forget, monkeypatch):
    """No test can reach any other."""
    resolve, port = socket.getaddrinfo, int(running.url.rpartition(":")[2])

    def only_ours(*arguments, **keywords):
        assert arguments[:2] == ("127.0.0.1", port)
        return resolve(*arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", only_ours)
    monkeypatch.setattr(servers, "_PACES", {})
    forget()
    for heard in (running.questions, running.headers, running.paths):
        heard.clear()
    running.before = lambda question: None
    running.option = f"nominatim={running.url}"
    return running
