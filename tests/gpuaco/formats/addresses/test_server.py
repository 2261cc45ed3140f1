import io
import sys
import time
from types import SimpleNamespace

import pytest

from gpuaco.cli.start_up import StartUp
from gpuaco.errors import InputError, RoutingError
from gpuaco.formats.addresses import adapter, waiting
from gpuaco.formats.addresses.server import Geocoder
from gpuaco.formats.reading import read


@pytest.fixture
def pauses(monkeypatch):
    """On a clock that only they move."""
    slept = []
    monkeypatch.setattr(adapter, "time", SimpleNamespace(monotonic=lambda: sum(slept), sleep=slept.append))
    return slept


@pytest.mark.parametrize(
    "given",
    [
        "nominatim",
        "photon=",
        "pelias=http://",
        "http://localhost:1",
        "other=localhost",
        "photon=ftp://a",
        {},
        3,
    ],
)
def test_there_is_no_default_server(given):
    with pytest.raises(InputError, match="the kind and the address of your server"):
        Geocoder(given)


def test_without_geopy_the_message_names_the_extra(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "geopy", None)
    with pytest.raises(InputError, match=r'pip install "\.\[roads\]"'):
        Geocoder(server.option)


def test_one_question_a_second_unless_on_loopback_or_told(server, pauses):
    hosts = "geocoder.invalid", "localhost:1", "[::1]:1"  # which are not asked
    assert [Geocoder(f"photon={host}").pause for host in hosts] == [1, 0, 0]
    for number in range(3):  # each like another file of a batch
        Geocoder(server.option, 4).search(f"{number} Larva Lane")
    assert pauses == [0, 0.25, 0.25]
    with pytest.raises(InputError, match="rate"):
        Geocoder(server.option, 0)


def test_a_request_to_wait_is_honoured_and_slows_what_follows(server, pauses):
    server.before = lambda _: len(server.questions) == 1 and (429, b"", ("Retry-After", 7))
    geocoder = Geocoder(server.option)
    assert geocoder.search("1 Larva Lane")
    assert geocoder.search("2 Larva Lane")
    assert pauses == [0, 7, 0.25]


@pytest.mark.parametrize(
    ("reply", "words", "tries"),
    [
        ((429, b"", ("Retry-After", 3600)), "a pause of 60 minutes", 1),
        ((503, b""), "keeps failing: HTTP 503", 4),
        ((302, b"", ("Location", "/moved?api_key=secret")), "redirects to /moved;", 1),
        ((403, b"bad key secret"), "HTTP 403", 1),
        ((200, b"<html>"), "does not answer like one", 1),
        ((200, b'{"features": []}'), "does not answer like one", 1),
        ((200, b'[{"lat": "91", "lon": "0"}]'), "does not answer like one", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:Latitude normalization")
def test_a_failure_is_named_without_the_secrets(reply, words, tries, server, pauses):
    server.before = lambda _: reply
    url = server.url.replace("//", "//user:secret@") + "/search?api_key=secret"
    with pytest.raises(RoutingError, match=words) as caught:
        Geocoder(f"Nominatim={url}").search("1 Larva Lane")
    assert "secret" not in str(caught.value)
    assert len(server.paths) == tries
    assert server.paths[0].startswith("/search?")
    assert server.paths[0].endswith("&api_key=secret")
    assert server.headers[0]["Authorization"] == "Basic dXNlcjpzZWNyZXQ="


def test_no_proxy_is_used(server, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", server.url)
    Geocoder(server.option).search("1 Larva Lane")
    assert server.paths[0].startswith("/search?")  # a proxy gets the whole URL
    assert server.headers[0]["User-Agent"].startswith("gpuaco/")


def test_lookups_do_not_count_against_the_time_limit(server, monkeypatch):
    late = SimpleNamespace(monotonic=lambda: time.monotonic() + 1000 * len(server.questions))
    monkeypatch.setattr(waiting, "time", late)
    monkeypatch.setattr("gpuaco.cli.start_up.time", late)
    start_up = StartUp()
    with start_up.reading():
        read(io.StringIO("Address\n1 Larva Lane\n2 Larva Lane"), geocoder=server.option)
    assert len(server.questions) == 2
    assert 0 <= late.monotonic() - start_up.origin(1e6, 0) < 1000
