"""The files that the page hands out: an edited plan, and the example workbook."""

import tempfile
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.writing import write_plan
from gpuaco.formats.writing.json_files import plan_record, route_record
from gpuaco.instance import Instance, generation
from gpuaco.service.planner.drafts import Draft, checked

_EXAMPLE_STOPS = 60
_FORMATS = {
    "xlsx": "Drivers' sheets",
    "zip": "A page for each driver's phone",
    "html": "The whole plan as a page with a map",
    "csv": "A table of all stops",
    "gpx": "Routes for a navigation device",
    "geojson": "A layer for a GIS",
    "json": "For other programs",
    "sol": "A benchmark's solution",
}
_NEED_LATITUDES = "gpx", "geojson"


def formats_for(instance: Instance) -> list[tuple[str, str]]:
    return [own for own in _FORMATS.items() if instance.geographic or own[0] not in _NEED_LATITUDES]


def plan_as(instance: Instance, draft: Draft, extension: str, tiles: str | None) -> bytes:
    if extension not in dict(formats_for(instance)):
        raise InputError(f"this plan cannot be written as .{extension}")
    plan = checked(instance, draft)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"plan.{extension}")
        write_plan(plan, path, lambda: plan_record(plan) | route_record(plan), tiles or True)
        return path.read_bytes()


def example() -> bytes:
    from gpuaco.formats.writing.example import example_workbook  # loads XlsxWriter

    return example_workbook(generation.generate(_EXAMPLE_STOPS, 0), 0)
