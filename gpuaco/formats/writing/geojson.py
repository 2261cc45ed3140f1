"""A plan as a map layer."""

import math
from itertools import pairwise
from typing import Any

from gpuaco.formats.writing.findings import depot_records, findings_record
from gpuaco.formats.writing.json_files import to_json
from gpuaco.formats.writing.values import (
    Record,
    finite,
    identity,
    load_value,
    route_details,
    unserved,
    visits,
)
from gpuaco.plan import Plan
from gpuaco.plan.routes import UNSERVED


def as_geojson(plan: Plan) -> str:
    instance, report = plan.instance, plan.report
    positions = instance.lonlat().tolist()
    features = []
    for index, route in enumerate(plan.routes):
        roads = plan.road_shapes
        points = roads[index].tolist() if roads else [positions[row] for row in plan.itinerary(index)]
        parts = _cut_at_antimeridian(points)
        properties = {
            "kind": "route",
            "route": index + 1,
            "customers": [int(stop) for stop in route],
            "load": load_value(report.loads[index]),
            "distance": finite(report.distances[index]),
            "length": finite(report.lengths[index]),
            **route_details(plan, index),
        }
        if len(parts) == 1:
            features.append(_feature("LineString", parts[0], properties))
        else:
            features.append(_feature("MultiLineString", parts, properties))
    limited = depot_records(plan)
    for row in range(instance.depots):
        properties = {"kind": "depot", **identity(instance, row), **limited.get(row, {})}
        features.append(_feature("Point", positions[row], properties))
    for kind, records in (("stop", visits(plan)), (UNSERVED, unserved(plan))):
        features += (_feature("Point", positions[own["customer"]], {"kind": kind, **own}) for own in records)
    verdict = {"cost": finite(plan.cost), "feasible": bool(plan.feasible), **findings_record(plan)}
    return to_json({"type": "FeatureCollection", **verdict, "features": features})


def _feature(kind: str, coordinates: list[Any], properties: Record) -> Record:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """Uncut, a map would draw a short leg across 180° the long way round the world."""
    parts = [[points[0]]]
    for (from_lon, from_lat), (to_lon, to_lat) in pairwise(points):
        if abs(to_lon - from_lon) > 180:
            edge = math.copysign(180, from_lon)
            span = to_lon + 2 * edge - from_lon
            latitude = from_lat + (to_lat - from_lat) * ((edge - from_lon) / span if span else 0)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([to_lon, to_lat])
    return parts
