"""What a map needs, on a plan's own page and on the planning page: scripts, styles, points and colours."""

import colorsys
import importlib.metadata
import re
from importlib.resources import files
from pathlib import Path

import numpy as np

from gpuaco.formats.writing.days import stop_title
from gpuaco.formats.writing.tiles import OPENSTREETMAP, host_of
from gpuaco.formats.writing.values import Record
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.layout import lay_out

_FLAT_SIDE = 1000.0  # of the square into which other coordinates than degrees are scaled


def own_file(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    path = importlib.metadata.distribution("XStatic-Leaflet").locate_file(f"xstatic/pkg/leaflet/data/{name}")
    return Path(str(path)).read_text(encoding="utf-8")


def leaflet_script() -> str:
    return re.sub(r"(?m)^//# sourceMappingURL.*", "", _leaflet("leaflet.js"))


def leaflet_style() -> str:
    """Without the pictures of controls that are not used."""
    return re.sub(r"(background-image|behavior):\s*url\([^)]*\);", "", _leaflet("leaflet.css"))


def places_of(instance: Instance, tiles: str | None) -> Record:
    """Points have the north first, as Leaflet takes them."""
    layout = lay_out(instance)
    points = layout.points[:, ::-1]
    if not layout.geographic:
        points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * _FLAT_SIDE
    streets = tiles and {"url": tiles, "host": host_of(tiles), "isOsm": tiles == OPENSTREETMAP}
    return {
        "geographic": layout.geographic,
        "estimated": layout.estimated,
        "points": np.round(points, 6).tolist(),
        "depots": [stop_title(instance, row) for row in range(instance.depots)],
        "tiles": streets if layout.geographic else None,
    }


def road_of(plan: Plan, index: int) -> list[list[float]] | None:
    return np.round(plan.road_shapes[index][:, ::-1], 5).tolist() if plan.road_shapes else None


def is_red(colour: str) -> bool:
    hue, _, _ = colorsys.rgb_to_hsv(*bytes.fromhex(colour[1:]))
    return not 0.04 < hue < 0.94


def colour_at(rank: int) -> str:
    """Neighbours in rank get hues far apart."""
    shade = colorsys.hls_to_rgb((0.6 + 0.382 * rank) % 1, (0.42, 0.32, 0.37)[rank % 3], 0.75)
    return "#" + bytes(round(255 * part) for part in shade).hex()
