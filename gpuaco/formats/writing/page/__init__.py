"""A plan as one HTML file, with a map, a timeline and the stops. It needs no network.

Leaflet is written into the page. Folium would fetch it on opening, and show nothing without.
"""

import base64
import colorsys
import hashlib
import importlib.metadata
import json
import re
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from gpuaco.formats.writing import days
from gpuaco.formats.writing.days import Day
from gpuaco.formats.writing.page.markup import facts_of, remarks, route_tables, timeline
from gpuaco.formats.writing.tiles import OPENSTREETMAP, host_of
from gpuaco.formats.writing.values import Record
from gpuaco.plan import Plan
from gpuaco.plan.checked import passed_over
from gpuaco.plan.layout import lay_out

_FLAT_SIDE = 1000.0  # of the square into which other coordinates than degrees are scaled


def as_html(plan: Plan, tiles: str | None) -> str:
    instance, routes = plan.instance, days.days(plan)
    data = _map_data(plan, routes)
    tiles = tiles if instance.geographic else None
    data["tiles"] = tiles and {"url": tiles, "host": host_of(tiles), "isOsm": tiles == OPENSTREETMAP}
    colours = [own["colour"] for own in data["routes"]]
    scripts = re.sub(r"(?m)^//# sourceMappingURL.*", "", _leaflet("leaflet.js")), _own("page.js")
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    # The browser itself then refuses any other script, and any other host.
    allowed = " ".join(f"'sha256-{own}'" for own in digests)
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src {allowed}"
    server = host_of(tiles, with_scheme=True).replace("{s}", "*") if tiles else ""
    policy += "; img-src data:" + f" {server}; connect-src {server}" * bool(tiles)
    return Template(_own("page.html")).substitute(
        title=escape(f"Plan for {instance.name}" if instance.name else "Plan"),
        policy=escape(policy),
        style=re.sub(r"(background-image|behavior):\s*url\([^)]*\);", "", _leaflet("leaflet.css"))
        + _own("page.css"),
        facts=facts_of(plan, routes),
        remarks=remarks(plan),
        timeline=timeline(plan, routes, colours),
        routes=route_tables(plan, routes, colours),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        leaflet=scripts[0],
        script=scripts[1],
    )


def _own(name: str) -> str:
    return (files(__name__) / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    path = importlib.metadata.distribution("XStatic-Leaflet").locate_file(f"xstatic/pkg/leaflet/data/{name}")
    return Path(str(path)).read_text(encoding="utf-8")


def _map_data(plan: Plan, routes: list[Day]) -> Record:
    """Points have the north first, as Leaflet takes them."""
    instance, layout = plan.instance, lay_out(plan.instance)
    points = layout.points[:, ::-1]
    if not layout.geographic:
        points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * _FLAT_SIDE
    stops = [[step.row for step in day.steps if step.row is not None] for day in routes]
    colours = _colours(np.array([points[own].mean(axis=0) - points[own[0]] for own in stops]).reshape(-1, 2))
    shapes = plan.road_shapes
    return {
        "geographic": layout.geographic,
        "estimated": layout.estimated,
        "points": np.round(points, 6).tolist(),
        "depots": [days.stop_title(instance, row) for row in range(instance.depots)],
        "unserved": [[row, days.stop_title(instance, row)] for row in plan.unserved],
        "passedOver": [
            [row, days.stop_title(instance, row), days.stop_title(instance, chosen)]
            for row, chosen in passed_over(plan).items()
        ],
        "routes": [
            {
                "colour": colour,
                "rows": rows,
                "road": shapes and np.round(shapes[day.number - 1][:, ::-1], 5).tolist(),
            }
            for day, rows, colour in zip(routes, stops, colours, strict=True)
        ],
    }


def _colours(directions: np.ndarray) -> list[str]:
    """Routes that leave in like directions get hues far apart."""
    ranks = np.argsort(np.argsort(np.arctan2(*directions.T)))
    shades = (colorsys.hls_to_rgb((0.6 + 0.382 * at) % 1, (0.42, 0.32, 0.37)[at % 3], 0.75) for at in ranks)
    return ["#" + bytes(round(255 * part) for part in shade).hex() for shade in shades]
