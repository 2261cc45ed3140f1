"""The cache, and replies that go wrong, against a stand-in for OSRM whose map a test can change."""

import gzip
import itertools
import json
import os
import pickle
import re
import time
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from click.testing import CliRunner

from gpuaco.cli.group import gpuaco as commands
from gpuaco.errors import RoutingError
from gpuaco.formats.roads import Osrm, connection, server
from tests.support import web

POINTS = np.array([(8 + row / 100, 50.0) for row in range(12)])
OK = b"HTTP/1.1 200 OK\r\n"


class Map:
    """A leg takes a second for each hundredth of a degree, and any delay between its two longitudes."""

    def __init__(self, version=None):
        self.version, self.factor, self.delays, self.is_down = version, 1, {}, False
        self.route = lambda points: [{"geometry": {"coordinates": points}}]

    def body(self, path):
        _, service, _, _, places = urlsplit(path).path.split("/")
        query = parse_qs(urlsplit(path).query)
        points = [list(map(float, place.split(","))) for place in places.split(";")]
        reply = {"code": "Ok"} | ({"data_version": self.version} if self.version else {})
        if service == "route":
            return json.dumps(reply | {"routes": self.route(points)}).encode()
        sides = {
            side: [points[int(at)] for at in query[side][0].split(";")] if side in query else points
            for side in ("sources", "destinations")
        }
        factor = 100 * self.factor * (1 + ("exclude" in query))
        table = [
            [
                round(abs(start - end) * factor) + self.delays.get((start, end), 0)
                for end, _ in sides["destinations"]
            ]
            for start, _ in sides["sources"]
        ]
        ends = {side: [{"location": point} for point in own] for side, own in sides.items()}
        return json.dumps(reply | ends | {"durations": table, "distances": table}).encode()

    def __call__(self, path, headers):
        return (503, b"") if self.is_down else (200, self.body(path))


@pytest.fixture(autouse=True)
def _small_tiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(connection, "FIRST_PAUSE", 0)
    monkeypatch.setattr(server, "BLOCK", 6)


def table(address, points=POINTS, cache="cache"):
    return Osrm(address, cache).table(points, "", str, may_skip=False)


@pytest.mark.parametrize("version", [None, "May"])
def test_another_query_is_another_question(version):
    with web.serving(roads := Map(version)) as (address, _):
        assert [table(address + query).seconds[0, 1] for query in ("", "?exclude=toll", "")] == [1, 2, 1]
        roads.is_down = True
        assert [table(address + query).seconds[0, 1] for query in ("", "?exclude=toll")] == [1, 2]
        for other in (
            address + "?exclude=ferry",
            address + "/table/v1/bike",
            address.replace("//", "//me:x@"),
        ):
            with pytest.raises(RoutingError, match="keeps failing"):
                table(other)


def test_a_copy_asks_the_same_question_without_the_key():
    with web.serving(Map()) as (address, asked):
        router = Osrm(address.replace("//", "//me:secret@") + "?key=secret&exclude=toll", "cache")
        pickle.loads(pickle.dumps(router)).shape(POINTS[:2], "")
    assert b"secret" not in pickle.dumps(router)
    assert asked[0].endswith("&exclude=toll")


@pytest.mark.parametrize("versions", [itertools.repeat(None), itertools.count(1)])
def test_a_change_to_any_one_leg_is_seen(versions):
    with web.serving(roads := Map()) as (address, _):
        for row in range(1, len(POINTS)):
            roads.version, roads.delays = next(versions), {(8, round(POINTS[row, 0], 2)): 60}
            assert table(address).seconds[0].tolist() == [own + 60 * (own == row) for own in range(12)]


def test_new_speeds_are_seen_under_the_same_version():
    with web.serving(roads := Map("May")) as (address, _):
        before = table(address).seconds
        roads.factor = 3
        assert (table(address).seconds == 3 * before).all()


def test_the_cache_stands_in_for_a_server_that_is_down_and_says_so():
    with web.serving(roads := Map()) as (address, asked):
        table(address)
        roads.factor = 2
        newest = table(address)
        roads.is_down, asked[:] = True, []
        recalled = table(address)
        assert len(asked) == connection.TRIES
        with pytest.raises(RoutingError, match="keeps failing: HTTP 503"):
            table(address, cache="none")
    assert (newest.notes, recalled.seconds.tolist()) == ([], newest.seconds.tolist())
    assert re.search(r"cache, as of \d{4}-.* keeps failing.* may have changed", recalled.notes[0])


@pytest.mark.parametrize(("version", "asked_since"), [("June", POINTS[6:]), (None, POINTS[:3])])
def test_a_map_that_is_known_to_be_old_never_stands_in(version, asked_since):
    with web.serving(roads := Map(version and "May")) as (address, _):
        table(address, POINTS[:3])
        table(address, POINTS[3:6])
        roads.version, roads.factor = version, 2
        table(address, asked_since)
        roads.is_down = True
        with pytest.raises(RoutingError):
            table(address, POINTS[3:6])


def test_the_cache_deletes_only_its_own_files():
    Path("belgium.osrm.gz").write_bytes(b"a map")
    os.utime("belgium.osrm.gz", (0, 0))
    with web.serving(Map()) as (address, _):
        table(address, cache=".")
    assert Path("belgium.osrm.gz").exists()


def test_an_old_server_gets_a_profile_of_letters_alone():
    def answer(path, headers):
        return Map()(path, headers) if path.split("/")[3].isalnum() else (400, b'{"code": "InvalidUrl"}')

    with web.serving(answer) as (address, asked):
        Osrm({"e-bike": address}, "none").table(POINTS, "e-bike", str, may_skip=False)
    assert [path.split("/")[3] for path in asked] == ["e-bike"] + ["ebike"] * (len(asked) - 1)


@pytest.mark.parametrize(
    "routes",
    [
        None,
        [],
        [{"geometry": None}],
        [{"geometry": "_p~iF~ps|U"}],
        *(
            [{"geometry": {"coordinates": line}}]
            for line in (None, [], [[]], [[8, 50]], [[8], [50]], [[None, None]] * 2, [[8, 50], [8, 1e999]])
        ),
    ],
)
def test_a_shape_that_is_none_gives_straight_lines(routes):
    Path("stops.csv").write_text("id,lat,lon\nW,50,8\nA,50,8.01\n")
    roads = Map()
    roads.route = lambda _: routes
    with web.serving(roads) as (address, _):
        line = f"solve stops.csv --osrm {address} --osrm-cache none --iterations 1 --device cpu"
        outcome = CliRunner().invoke(
            commands, f"{line} -o p.geojson -o p.html".split(), catch_exceptions=False
        )
    assert (outcome.exit_code, Path("p.html").exists()) == (0, True)
    assert "straight lines, since the OSRM server gives no shape" in outcome.stderr
    feature = json.loads(Path("p.geojson").read_text())["features"][0]
    assert feature["geometry"]["coordinates"] == [[8, 50], [8.01, 50], [8, 50]]


@pytest.mark.parametrize(
    "cut",
    [
        lambda body: b"",
        lambda body: OK + b"Content-Ty",
        lambda body: OK + b"Content-Length: %d\r\n\r\n" % len(body) + body[:50],
        lambda body: OK + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n" % len(body) + body[:50],
        lambda body: OK + b"\r\n" + body[:50],
        # It looks whole, so without that header the client would race the stand-in's closing.
        lambda body: OK + b"Connection: close\r\nContent-Length: 50\r\n\r\n" + body[:50],
        lambda body: OK + b"Content-Encoding: gzip\r\n\r\n" + gzip.compress(body)[:60],
    ],
)
def test_a_reply_that_is_cut_short_is_asked_for_again(cut):
    def answer(path, headers):
        return Map()(path, headers) if len(asked) == 3 else [cut(Map().body(path))]

    with web.serving(answer) as (address, asked):
        assert table(address, POINTS[:3]).seconds[0, 2] == 2
        with pytest.raises(RoutingError, match="keeps breaking off its reply"):
            table(address, POINTS[:3], "none")


@pytest.mark.parametrize("start", [OK + b"Server: ", OK + b"\r\n", OK + b"Content-Length: 99999\r\n\r\n"])
def test_a_reply_that_trickles_has_a_deadline(start, monkeypatch):
    def trickle(path, headers):
        yield start
        for _ in range(1000):
            time.sleep(0.005)
            yield b" "
        ended.append(path)

    monkeypatch.setattr(connection, "REPLY_SECONDS", 0.2)
    ended = []
    with (
        web.serving(trickle) as (address, asked),
        pytest.raises(RoutingError, match="no whole answer within"),
    ):
        table(address)
    assert (len(asked), ended) == (connection.SLOW_TRIES, [])
