"""A small street map, and OSRM to run on it.

A grid of 6 by 6 streets, 200 m apart. Its southernmost runs only eastward. Across the water lies an island.
"""

import itertools
import os
from contextvars import Context
from pathlib import Path

import pytest

import gpuaco
from gpuaco.errors import ON_COMMAND_LINE, InputError
from gpuaco.formats.roads.programs import installed

SIDE, NORTH, EAST = 6, 0.0018, 0.0028  # degrees between streets
ORIGIN = 50.0, 8.0


def corner(east, north):
    """Latitude and longitude, in streets from the south-west."""
    return round(ORIGIN[0] + north * NORTH, 7), round(ORIGIN[1] + east * EAST, 7)


ISLAND = corner(20, 2), corner(21, 2)


def street_map(**tags):
    """The tags are for the third street from the south."""
    nodes = [corner(east, north) for north, east in itertools.product(range(SIDE), repeat=2)] + list(ISLAND)
    ways = [range(north * SIDE, (north + 1) * SIDE) for north in range(SIDE)]
    ways += [*(range(east, SIDE**2, SIDE) for east in range(SIDE)), range(SIDE**2, SIDE**2 + 2)]
    lines = [
        f'<node id="{number}" version="1" lat="{lat}" lon="{lon}"/>'
        for number, (lat, lon) in enumerate(nodes, 1)
    ]
    for number, way in enumerate(ways, 1):
        lines += [f'<way id="{number}" version="1">', *(f'<nd ref="{node + 1}"/>' for node in way)]
        lines += ['<tag k="highway" v="residential"/>', '<tag k="oneway" v="yes"/>' * (number == 1)]
        lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items() if number == 3), "</way>"]
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"])


def stops_file(places):
    Path("stops.csv").write_text(
        "id,lat,lon\n" + "".join(f"{name},{lat},{lon}\n" for name, (lat, lon) in places.items())
    )
    return "stops.csv"


def refusal(*arguments, **options):
    """Of `read`, in the command's words."""
    context = Context()
    context.run(ON_COMMAND_LINE.set, True)
    with pytest.raises(InputError) as caught:
        context.run(gpuaco.read, *arguments, **options)
    return str(caught.value)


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
