"""A plan as one HTML file, with a map, a timeline and the stops. It needs no network.

Leaflet is written into the page. Folium would fetch it on opening, and show nothing without.
"""

import base64
import hashlib
import json
import re
from html import escape
from string import Template

import numpy as np

from gpuaco.formats.writing import days
from gpuaco.formats.writing.days import Day
from gpuaco.formats.writing.page.maps import (
    colour_at,
    leaflet_script,
    leaflet_style,
    own_file,
    places_of,
    road_of,
)
from gpuaco.formats.writing.page.markup import facts_of, remarks, route_tables, timeline
from gpuaco.formats.writing.tiles import host_of
from gpuaco.formats.writing.values import Record
from gpuaco.plan import Plan
from gpuaco.plan.checked import passed_over


def as_html(plan: Plan, tiles: str | None) -> str:
    instance, routes = plan.instance, days.days(plan)
    tiles = tiles if instance.geographic else None
    data = _map_data(plan, routes, tiles)
    colours = [own["colour"] for own in data["routes"]]
    shared = re.sub(r"(?m)^export ", "", own_file("map.js"))  # a script in a page cannot be imported
    scripts = leaflet_script(), f'"use strict";\n{shared}{own_file("page.js")}'
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    # The browser itself then refuses any other script, and any other host.
    allowed = " ".join(f"'sha256-{own}'" for own in digests)
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src {allowed}"
    server = host_of(tiles, with_scheme=True).replace("{s}", "*") if tiles else ""
    policy += "; img-src data:" + f" {server}; connect-src {server}" * bool(tiles)
    return Template(own_file("page.html")).substitute(
        title=escape(f"Plan for {instance.name}" if instance.name else "Plan"),
        policy=escape(policy),
        style=leaflet_style() + own_file("map.css") + own_file("page.css"),
        facts=facts_of(plan, routes),
        remarks=remarks(plan),
        timeline=timeline(plan, routes, colours),
        routes=route_tables(plan, routes, colours),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        leaflet=scripts[0],
        script=scripts[1],
    )


def _map_data(plan: Plan, routes: list[Day], tiles: str | None) -> Record:
    instance, places = plan.instance, places_of(plan.instance, tiles)
    points = np.array(places["points"])
    stops = [[step.row for step in day.steps if step.row is not None] for day in routes]
    colours = _colours(np.array([points[own].mean(axis=0) - points[own[0]] for own in stops]).reshape(-1, 2))
    return places | {
        "unserved": [[row, days.stop_title(instance, row)] for row in plan.unserved],
        "passedOver": [
            [row, days.stop_title(instance, row), days.stop_title(instance, chosen)]
            for row, chosen in passed_over(plan).items()
        ],
        "routes": [
            {"colour": colour, "rows": rows, "road": road_of(plan, day.number - 1)}
            for day, rows, colour in zip(routes, stops, colours, strict=True)
        ],
    }


def _colours(directions: np.ndarray) -> list[str]:
    """Routes that leave in like directions get hues far apart."""
    return list(map(colour_at, np.argsort(np.argsort(np.arctan2(*directions.T)))))
