"""A small street map, and a real OSRM server for it on loopback.

A grid of 6 by 6 streets, 200 m apart. Its southernmost runs only eastward. Across the water lies an island.
"""

import itertools
import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

from gpuaco.errors import InputError
from gpuaco.formats.roads.programs import installed

SIDE, NORTH, EAST = 6, 0.0018, 0.0028  # degrees between streets
ORIGIN = 50.0, 8.0


def corner(east, north):
    """Latitude and longitude, in streets from the south-west."""
    return round(ORIGIN[0] + north * NORTH, 7), round(ORIGIN[1] + east * EAST, 7)


ISLAND = corner(20, 2), corner(21, 2)


def street_map():
    nodes = [corner(east, north) for north, east in itertools.product(range(SIDE), repeat=2)] + list(ISLAND)
    ways = [range(north * SIDE, (north + 1) * SIDE) for north in range(SIDE)]
    ways += [*(range(east, SIDE**2, SIDE) for east in range(SIDE)), range(SIDE**2, SIDE**2 + 2)]
    lines = [
        f'<node id="{number}" version="1" lat="{lat}" lon="{lon}"/>'
        for number, (lat, lon) in enumerate(nodes, 1)
    ]
    for number, way in enumerate(ways, 1):
        lines += [f'<way id="{number}" version="1">', *(f'<nd ref="{node + 1}"/>' for node in way)]
        lines += ['<tag k="highway" v="residential"/>', '<tag k="oneway" v="yes"/>' * (number == 1), "</way>"]
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"])


def find(name):
    """A program or a script of OSRM's."""
    return next(installed().folder.glob(f"**/{name}"))


@pytest.fixture(scope="session")
def osrm_programs():
    """OSRM for this process and its children: as installed, or from the folder GPUACO_TEST_OSRM."""
    with pytest.MonkeyPatch.context() as patch:
        if folder := os.environ.get("GPUACO_TEST_OSRM"):
            patch.syspath_prepend(folder)
            patch.setenv("PYTHONPATH", folder, prepend=os.pathsep)
        try:
            programs = installed()
        except InputError as error:
            (pytest.fail if folder else pytest.skip)(str(error))
        yield programs


@pytest.fixture(scope="session")
def town_map(osrm_programs, tmp_path_factory):
    """The streets as a file for `roads=`. With `osrm_cache=town_map.parent` it spares the user's cache."""
    file = tmp_path_factory.mktemp("map") / "town.osm"
    file.write_text(street_map())
    return file


def prepare(folder, *options):
    (folder / "town.osm").write_text(street_map())
    for program, *arguments in (
        ["osrm-extract", "-p", find("car.lua"), *options, "town.osm"],
        ["osrm-contract", "town.osrm"],
    ):
        subprocess.run([find(program), "-t", "1", *arguments], cwd=folder, check=True, capture_output=True)
    return folder / "town.osrm"


@contextmanager
def serving(town, *options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [find("osrm-routed"), "-t", "1", "-i", "127.0.0.1", "-p", str(port), *options, town]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            while True:
                assert server.poll() is None, "osrm-routed did not start"
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
