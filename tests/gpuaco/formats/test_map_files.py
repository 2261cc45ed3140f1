"""Roads from a map file: the same as from OSRM's server, for each kind of vehicle."""

import gzip
import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import gpuaco
from benchmarks.harness.osrm import prepare, serving
from gpuaco.cli.group import gpuaco as commands
from gpuaco.formats.roads import in_process, map_file, programs
from gpuaco.formats.roads.modes import MODES, mode_of
from tests.support.plans import result_of
from tests.support.scripted import script
from tests.support.streets import corner, osrm_programs, refusal, stops_file, street_map, town_map  # noqa: F401

# A and B are on the third street from the south.
PLACES = {"W": corner(0.5, 3), "A": corner(1, 2), "B": corner(4, 2), "C": corner(3.5, 0)}
ASKING_THE_MODULE = """
import json, runpy, sys
source, base, *question = json.load(sys.stdin)
print(json.dumps(runpy.run_path(source)["InProcess"](base).reply(*question)))
"""


@pytest.fixture
def town(town_map, tmp_path, monkeypatch):  # noqa: F811
    """Options for `read`."""
    monkeypatch.chdir(tmp_path)
    return {"roads": town_map, "osrm_cache": town_map.parent}


@pytest.fixture
def through_the_module(program, monkeypatch):
    """Where this Python cannot load OSRM's module, another one takes each question to it."""
    if programs.HAS_MODULE:
        return
    python = Path(os.environ.get("GPUACO_TEST_OSRM", ""), "python/bin/python")
    program(python, "GPUACO_TEST_OSRM", "Python 3.12")

    class Elsewhere:
        is_running = True

        def __init__(self, base, _):
            self.base = str(base)

        def reply(self, *question):
            asked = json.dumps([in_process.__file__, self.base, *question])
            return json.loads(
                subprocess.check_output([python, "-c", ASKING_THE_MODULE], input=asked, text=True)
            )

    monkeypatch.setattr(map_file, "engine_for", Elsewhere)


def stops(places=PLACES):
    return stops_file(places)


def scattered(count, south_west, north_east):
    return stops(dict(enumerate(np.random.default_rng(0).uniform(south_west, north_east, (count, 2)))))


def assert_as_served(path, own, served):
    with serving(served) as address:
        theirs = gpuaco.read(path, osrm=address, osrm_cache="none")
        shapes = [result_of(each, [list(range(1, 15))]).road_shapes[0] for each in (own, theirs)]
    assert np.array_equal(own.distances, theirs.distances)
    assert np.array_equal(own.durations, theirs.durations)
    assert np.array_equal(*shapes)
    assert (own.distances != own.distances.T).any()
    assert set(theirs.notes) < set(own.notes)


@pytest.mark.parametrize("by_module", [False, True])
def test_matrices_and_shapes_equal_the_servers(town, tmp_path, monkeypatch, request, by_module):
    if by_module:
        request.getfixturevalue("through_the_module")
    monkeypatch.setattr(map_file, "BLOCK", 20)
    path = scattered(30, corner(0, 0), corner(5, 5))
    assert_as_served(path, gpuaco.read(path, **town), prepare(town["roads"], tmp_path))


@pytest.mark.usefixtures("town")
def test_monaco_equals_the_servers(data):
    monaco, path = data / "roads" / "monaco.osm.pbf", scattered(120, (43.732, 7.415), (43.742, 7.425))
    own = gpuaco.read(path, roads=monaco, osrm_cache="maps")
    [folder] = Path("maps").glob("*/")
    assert_as_served(path, own, folder / "map.osrm")


@pytest.mark.usefixtures("through_the_module")
def test_the_modules_refusal_is_read_like_the_servers(town):
    router = gpuaco.read(stops(), **town).router
    with pytest.raises(gpuaco.InputError, match="OSRM answers NoRoute: "):
        router.shape(np.array([corner(1, 1), corner(20.5, 2)])[:, ::-1], "")


@pytest.mark.parametrize(
    ("tags", "detours"),
    [
        ({"maxheight": "2.3"}, {"": False, "Van": True, "Cargo bike": False}),
        ({"hgv": "no"}, {"Van": False, "HGV": True}),
    ],
)
def test_each_profile_keeps_to_its_roads(town, tags, detours):
    Path("town.osm").write_text(street_map(**tags))
    fleet = [gpuaco.Vehicle(name or "plain", profile=name) for name in detours]
    instance = gpuaco.read(stops(), fleet=fleet, roads="town.osm", osrm_cache="maps")
    for name, has_detour in detours.items():
        kilometres = 1.0 if has_detour else 0.6
        assert instance.profiles[name].distances[1, 2] == pytest.approx(kilometres, abs=0.01)
        steps = np.diff(instance.router.shape(instance.lonlat()[1:3], name), axis=0)
        assert (np.abs(steps[:, 1]).max() > 0.001) == has_detour
    notes = " ".join(instance.notes)
    assert "A van is taken to be 2.6 m high" in notes
    assert ("A lorry is taken to be 4 m high" in notes) == ("HGV" in detours)
    assert ("without a profile takes the roads of a car" in notes) == ("" in detours)


def test_the_only_profile_of_a_fleet_is_honoured(town):
    walking = gpuaco.read(stops(), fleet=[gpuaco.Vehicle("post", profile="on foot")], **town)
    assert walking.durations[1, 2] == pytest.approx(0.6 / 5 * 60, rel=0.05)
    against_the_traffic = walking.router.shape(np.array([corner(3, 0), corner(1, 0)])[:, ::-1], "on foot")
    assert np.ptp(against_the_traffic[:, 1]) == 0
    assert [kind.profile for kind in walking.fleet] == ["on foot"]


def test_a_fleets_speeds_hold_on_the_roads(town):
    Path("fleet.csv").write_text("name,speed\nfast,30\nslow,7.5\n")
    instance = gpuaco.read(stops(), fleet="fleet.csv", **town)
    assert [60 * own.speed for own in instance.profiles.values()] == [30, 7.5]
    assert instance.distances[1, 3] == gpuaco.read(stops(), **town).distances[1, 3]


def test_an_unknown_profile_is_a_question_before_any_work(town):
    fleet = [gpuaco.Vehicle(name, profile=name) for name in ("car", "motorbike", "7.5t")]
    message = refusal(stops(), fleet=fleet, roads=town["roads"], osrm_cache="maps")
    assert "profiles 'motorbike', '7.5t'; give such a vehicle one of 'car', 'van', 'lorry'" in message
    assert not Path("maps").exists()


@given(st.data())
def test_a_profile_is_known_however_it_is_written(data):
    mode = data.draw(st.sampled_from(MODES))
    name = data.draw(st.sampled_from(mode.names.split()))
    at, gap = data.draw(st.integers(0, len(name))), data.draw(st.sampled_from(["", " ", "-", "_", "\u0301"]))
    assert mode_of(name[:at].title() + gap + name[at:].upper()) is mode
    assert mode_of(f"{name} {data.draw(st.sampled_from(['12t', 'with trailer', '大']))}") is None


def test_a_stop_outside_the_map_is_named(town):
    path = stops(PLACES | {"Far": corner(2, -20)})
    message = refusal(path, fleet=[gpuaco.Vehicle("one", profile="car")], **town)
    assert "road for the profile 'car' is over 1,000 m from 'Far' (4,00" in message
    assert "outside the map" in message
    assert [row for row, _ in gpuaco.read(path, allow_unserved=True, **town).unservable] == [4]


def test_a_vroom_request_prints_only_its_reply(town, capfd, monkeypatch):
    vehicles = [{"id": 1, "start": corner(3.5, 0)[::-1], "speed_factor": 0.5}]
    jobs = [{"id": 1, "location": corner(1.5, 0)[::-1]}]
    Path("request.json").write_text(json.dumps({"vehicles": vehicles, "jobs": jobs}))
    script(monkeypatch, [[1]])
    line = f"solve request.json --roads {town['roads']} --osrm-cache maps --format vroom -o plan.geojson"
    outcome = CliRunner().invoke(commands, f"{line} --device cpu", catch_exceptions=False)
    assert json.loads(outcome.stdout)["summary"]["distance"] == pytest.approx(1200, abs=20)
    assert "100%: Preparing town.osm for the profile 'car'" in outcome.stderr
    assert "straight lines" not in outcome.stderr
    assert capfd.readouterr() == ("", "")
    assert "takes either --roads or --speed" in refusal("request.json", speed=30, **town)


def test_copies_and_threads_draw_the_same_shapes(town):
    instance = gpuaco.read(stops(), **town)
    pickled, routes = pickle.dumps(instance), [[[1, 2, 3]], [[3, 2, 1]], [[2, 1, 3]]] * 4
    expected = [result_of(instance, own).road_shapes[0].tolist() for own in routes]
    del instance
    copy = pickle.loads(pickled)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda own: result_of(copy, own).road_shapes[0].tolist(), routes)) == expected


def test_a_map_is_known_by_its_content(town):
    Path("download (1)").write_bytes(gzip.compress(street_map().encode()))
    instance = gpuaco.read(stops(), roads="download (1)", osrm_cache="maps")
    assert instance.distances[1, 2] == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "needs a map file, and there is none at"),
        ("", "is not a map"),
        ("<!DOCTYPE html><html>Not found", "is not a map"),
        (street_map()[:3000], "may be damaged or cut short: XML parsing error"),
        (street_map().replace("highway", "waterway"), "has no roads for the profile 'car'"),
        (street_map().replace('id="', 'id="-').replace('ref="', 'ref="-'), "`osmium renumber` mends it"),
    ],
    ids=range(6),
)
def test_a_file_without_roads_is_named(town, content, message):
    if content is not None:
        Path("region.osm.pbf").write_text(content)
    words = refusal(stops(), roads="region.osm.pbf", osrm_cache="maps")
    assert message in words
    assert "region.osm.pbf" in words
    assert not list(Path().glob("maps/*/"))


def test_what_a_map_needs(town):
    Path("flat.csv").write_text("x,y\n0,0\n1,1\n")
    assert "--roads needs the latitude and the longitude" in refusal("flat.csv", **town)
    assert "either --roads or --osrm" in refusal(stops(), osrm="127.0.0.1", **town)
    assert "cannot be none" in refusal(stops(), roads=town["roads"], osrm_cache="none")
    assert "roads with --roads or --osrm" in refusal(stops(), max_duration=60)


@pytest.mark.parametrize("has_module", [False, True])
def test_without_the_extra_the_message_says_what_to_install(monkeypatch, has_module):
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.setattr(programs, "HAS_MODULE", has_module)
    with pytest.raises(gpuaco.InputError, match=r'`pip install "\.\[roads\]"`') as caught:
        map_file.MapFile("region.osm.pbf")
    assert ("--python-version 3.12" in str(caught.value)) != has_module
