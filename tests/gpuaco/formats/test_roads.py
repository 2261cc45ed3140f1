"""Roads from a real OSRM server, and from servers that misbehave."""

import contextlib
import functools
import json
import pickle
import threading
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gpuaco
from benchmarks.harness.osrm import prepare, serving
from gpuaco.cli.group import gpuaco as commands
from gpuaco.formats.roads import Osrm, cache, connection, server
from tests.support import streets, web
from tests.support.plans import result_of
from tests.support.streets import ISLAND, corner, osrm_programs, refusal, town_map  # noqa: F401

PLACES = {
    "W": corner(0.5, 3),
    "A": corner(1.5, 0),
    "B": corner(3.5, 0),
    "C": corner(5, 4.5),
    "D": corner(2, 1.5),
}


@pytest.fixture(scope="module")
def town(town_map, tmp_path_factory):  # noqa: F811
    return functools.cache(lambda *options: prepare(town_map, tmp_path_factory.mktemp("town"), *options))


@pytest.fixture(scope="module")
def address(town):
    with serving(town()) as own:
        yield own


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(connection, "FIRST_PAUSE", 0)


def stops(places=PLACES):
    return streets.stops_file(places)


def passing_on(address):
    def answer(path, headers):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address + path) as reply:
            return 200, reply.read()

    return answer


def run(line):
    return CliRunner().invoke(commands, f"{line} --iterations 2 --device cpu".split(), catch_exceptions=False)


def test_a_one_way_street_is_longer_the_other_way(address):
    instance = gpuaco.read(stops(), osrm=address)
    assert instance.distances[1, 2] == pytest.approx(0.4, abs=0.005)
    assert instance.distances[2, 1] == pytest.approx(1.2, abs=0.02)  # on, round the block, and back
    assert 0.5 < instance.durations[1, 2] < 2
    assert instance.units == ("kilometres", "minutes")
    assert pickle.loads(pickle.dumps(instance)).distances[2, 1] == instance.distances[2, 1]
    slow = gpuaco.read(stops(), osrm=address.removeprefix("http://") + "/table/v1/car/", speed=6)
    assert slow.duration(2, 1) == pytest.approx(10 * instance.distances[2, 1])


def test_tiles_give_the_whole_table_whatever_the_limit(town, address):
    places = {f"S{number}": corner(number % 5 + 0.5, number // 5 % 6) for number in range(34)}  # some twice
    whole = gpuaco.read(stops(places), osrm=address)
    with serving(town(), "--max-table-size", "4", "--max-viaroute-size", "3") as small:
        tiled = gpuaco.read(stops(places), osrm=small)
        assert tiled.router._block <= 6
        assert tiled.durations == pytest.approx(whole.durations, abs=0.004)
        lines = [result_of(own, [list(range(1, 12))]).road_shapes[0] for own in (whole, tiled)]
    assert set(map(tuple, lines[0])) == set(map(tuple, lines[1]))


def test_shapes_follow_the_streets(address):
    outcome = run(f"solve {stops()} --osrm {address} -o plan.geojson -o plan.html --plot plan.png")
    assert outcome.exit_code == 0, outcome.stderr
    assert "Roads: 1 of 1 table" in outcome.stderr
    features = json.loads(Path("plan.geojson").read_text())["features"]
    routes = [own for own in features if own["properties"]["kind"] == "route"]
    assert routes
    for route in routes:
        steps = np.abs(np.diff(route["geometry"]["coordinates"], axis=0)) / (streets.EAST, streets.NORTH)
        assert steps.min(axis=1).max() < 0.01  # never across a block
        assert 0.2 * steps.sum() == pytest.approx(route["properties"]["distance"], rel=0.01)
    assert '"road":[[50.0054,8.0014],' in Path("plan.html").read_text(encoding="utf-8")


def test_an_island_cannot_be_reached(town):
    with serving(town("--small-component-size", "1")) as address:
        path = stops(PLACES | {"Isle": corner(20.5, 2)})
        assert "(id Isle)" in refusal(path, osrm=address)
        instance = gpuaco.read(path, osrm=address, allow_unserved=True)
    assert np.isinf(instance.distances[0, 5])
    assert "No road leads from 'W' to 'Isle'" in " ".join(instance.notes)
    assert [row for row, _ in instance.unservable] == [5]


def test_a_stop_far_from_the_road_is_named(town):
    """By default OSRM moves a point from a small island to the mainland, and says nothing."""
    with serving(town("--small-component-size", "10")) as address:
        path = stops(PLACES | {"Isle": ISLAND[0], "Farm": corner(-1, 2)})
        assert "over 1,000 m from 'Isle' (3,00" in refusal(path, osrm=address)
        assert "far from the road at which they are served: 'Isle' (3,00" in " ".join(
            gpuaco.read(path, osrm=address, snap=5000).notes
        )
        partial = gpuaco.read(path, osrm=address, allow_unserved=True)
        assert [row for row, _ in partial.unservable] == [5]
        assert "served: 'Farm' (200 m)" in " ".join(partial.notes)
        assert "swapped" in refusal(stops({name: own[::-1] for name, own in PLACES.items()}), osrm=address)


def test_the_servers_own_radius_names_the_stop(town):
    with serving(town(), "--default-radius", "50") as address:
        assert "'Farm' is near no road" in refusal(stops(PLACES | {"Farm": corner(-1, 2)}), osrm=address)


def test_the_cache_spares_what_has_not_changed(town, monkeypatch):
    monkeypatch.setattr(server, "BLOCK", 8)
    places = {f"S{number}": corner(number % 5 + 0.5, number // 5) for number in range(30)}
    with (
        serving(town("--data_version", "May")) as address,
        web.serving(passing_on(address)) as (proxy, asked),
    ):

        def requests(places, **options):
            asked.clear()
            return gpuaco.read(stops(places), osrm=proxy, **options), len(asked)

        first, everything = requests(places)
        again, count = requests(dict(reversed(places.items())))
        assert (count, again.distances[::-1, ::-1].tolist()) == (everything**0.5, first.distances.tolist())
        assert "come from the cache" in " ".join(again.notes)
        assert 0 < requests(places | {"S7": corner(0, 0.5)})[1] < everything * 0.6
        assert requests(places, osrm_cache="none")[1] == everything
        for path in Path("cache/osrm").iterdir():
            path.write_bytes(b"damaged")
        assert requests(places)[1] == everything
        monkeypatch.setattr(cache, "KEPT_SECONDS", 0)
        assert requests(places)[1] == everything


def test_a_busy_server_is_asked_again_but_not_for_ever(address):
    with web.serving(lambda *request: (503, b"") if len(asked) < 3 else passing_on(address)(*request)) as (
        flaky,
        asked,
    ):
        assert gpuaco.read(stops(), osrm=flaky).distances.any()
    with web.serving(lambda *_: (503, b"")) as (busy, asked):
        assert "keeps failing" in refusal(stops(), osrm=busy)
    assert len(asked) == connection.TRIES


def test_a_silent_server_and_a_stopped_one(monkeypatch):
    monkeypatch.setattr(connection, "REPLY_SECONDS", 0.05)
    ended = threading.Event()
    with web.serving(lambda *_: (ended.wait(), (200, b""))[1]) as (silent, _):
        message = refusal(stops(), osrm=silent)
        ended.set()
    assert "gave no whole answer within 0.05 s" in message
    assert refusal(stops(), osrm=silent) == f"the OSRM server {silent} cannot be reached: Connection refused"


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, b"<html>Welcome"), "does not answer like an OSRM server: HTTP 200, '<html>Welcome'"),
        ((400, b'{"code": "InvalidQuery", "message": "at 7"}'), "answers InvalidQuery: at 7"),
        ((400, b'{"code": "TooBig"}'), "answers TooBig"),
        ((200, b'{"code": "Ok", "durations": [[0]]}'), "version 5.18"),
        ((200, b'{"code": "Ok", "durations": [[0]], "distances": [[0]]}'), "does not answer like"),
    ],
)
def test_a_wrong_answer_is_named_and_not_kept(reply, message):
    with web.serving(lambda *_: reply) as (wrong, _):
        assert message in refusal(stops(), osrm=wrong)
    assert not Path("cache").exists()


def test_the_stops_go_to_the_given_address_only(monkeypatch):
    logins = []
    with web.serving(lambda *_: (200, b"")) as (other, overheard):
        monkeypatch.setenv("http_proxy", other)

        def redirect(path, headers):
            logins.append(headers["Authorization"])
            return 302, b"", ("Location", other + path)

        with web.serving(redirect) as (given, _):
            message = refusal(stops(), osrm=given.replace("//", "//me:secret@") + "?key=secret")
    assert (overheard, logins) == ([], ["Basic bWU6c2VjcmV0"])
    assert message == f"{given} redirects to {other}; give that address, if the stops may go there"


def test_the_plan_is_written_if_the_shapes_fail(address):
    def answer(path, headers):
        return passing_on(address)(path, headers) if "/table/" in path else (400, b'{"code": "NoRoute"}')

    with web.serving(answer) as (proxy, _):
        outcome = run(f"solve {stops()} --osrm {proxy} -o plan.geojson")
    assert (outcome.exit_code, Path("plan.geojson").exists()) == (0, True)
    assert "Routes are drawn as straight lines, since the OSRM server" in outcome.stderr


def test_each_profile_has_its_server(address):
    fleet = [gpuaco.Vehicle("van", profile="car"), gpuaco.Vehicle("cargo", profile="bike")]
    with web.serving(passing_on(address)) as (proxy, asked):
        assert gpuaco.read(stops(), osrm={"car": address, "bike": proxy}, fleet=fleet).profiles.keys() == {
            "car",
            "bike",
        }
    assert [path.split("/")[3] for path in asked] == ["bike"]
    assert "no server for the profile 'bike'" in refusal(stops(), osrm={"car": address}, fleet=fleet)
    assert "the profile 'bike' without a server" in refusal(stops(), osrm=address, fleet=fleet)


@pytest.mark.parametrize("profile", ["cargo bike", "vélo", "7.5t/HGV, long", "自転車", "..", "a?b#c%"])
def test_a_profile_may_have_any_name(address, profile):
    fleet = [gpuaco.Vehicle("one", profile="car"), gpuaco.Vehicle("other", profile=profile)]
    instance = gpuaco.read(stops(), osrm={"car": address, profile: address}, fleet=fleet)
    assert len(result_of(instance, [[1, 2], [3, 4]]).road_shapes) == 2


def test_the_query_of_the_address_reaches_the_server(address):
    gpuaco.read(stops(), osrm=address + "?exclude=motorway")
    assert "InvalidValue" in refusal(stops(), osrm=address + "?exclude=rivers")


def test_a_vroom_request_by_road(address):
    jobs = [{"id": 1, "location": PLACES["A"][::-1]}]
    Path("request.json").write_text(
        json.dumps({"vehicles": [{"id": 1, "start": PLACES["B"][::-1]}], "jobs": jobs})
    )
    reply = json.loads(run(f"solve request.json --osrm {address} --format vroom").stdout)
    assert reply["summary"]["distance"] == pytest.approx(1200, abs=20)
    with web.serving(lambda *_: (404, b"")) as (wrong, _):
        assert json.loads(run(f"solve request.json --osrm {wrong} --format vroom").stdout)["code"] == 3


def test_what_roads_need():
    Path("flat.csv").write_text("x,y\n0,0\n1,1\n")
    with web.serving(lambda *_: (200, b"")) as (address, asked):
        assert "needs the latitude and the longitude" in refusal("flat.csv", osrm=address)
    assert not asked
    assert "a server's address" in refusal(stops(), osrm="file:///stops.csv")
    assert "--snap needs --roads or --osrm" in refusal(stops(), snap=5)


@pytest.mark.parametrize(
    ("addresses", "profiles", "lacking"),
    [
        ("127.0.0.1", ["bike", "car", "bike"], "leaves the profile 'bike' without"),
        ("127.0.0.1", ["", "truck"], "leaves the profile 'truck' without"),
        ("127.0.0.1", ["lorry", "foot"], "leaves the profiles 'lorry', 'foot' without"),
        ("127.0.0.1/table/v1/bike", ["car", "bike"], "leaves the profile 'car' without"),
        ({"car": "127.0.0.1"}, ["car", "bike", ""], "'bike' and vehicles without a profile, only for 'car'"),
        ("127.0.0.1", ["bike", "bike"], None),
        ("127.0.0.1", ["", "car"], None),
        ({"ve\u0301lo": "127.0.0.1"}, ["v\xe9lo"], None),
    ],
)
def test_one_server_has_one_profile(addresses, profiles, lacking):
    with pytest.raises(gpuaco.InputError, match=lacking) if lacking else contextlib.nullcontext():
        Osrm(addresses).require_profiles(profiles)
