"""Files out, with a module for each format."""

from collections.abc import Callable
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.files import PathLike, check_replaceable, replace_atomically
from gpuaco.formats.writing.csv_files import as_csv
from gpuaco.formats.writing.geojson import as_geojson
from gpuaco.formats.writing.gpx import as_gpx
from gpuaco.formats.writing.json_files import to_json
from gpuaco.formats.writing.recognition import is_plan
from gpuaco.formats.writing.sol import as_sol
from gpuaco.formats.writing.tiles import tile_address
from gpuaco.formats.writing.values import Record
from gpuaco.instance import Instance
from gpuaco.plan import Plan

_SUFFIXES = ".sol", ".json", ".csv", ".geojson", ".gpx", ".xlsx", ".html", ".zip"
_FROM_A_PLAN = {".sol": as_sol, ".csv": as_csv, ".geojson": as_geojson, ".gpx": as_gpx}
_MOST_STOPS = {".xlsx": 500_000, ".html": 200_000, ".zip": 200_000}
_ON_THE_GLOBE = {".geojson": "GeoJSON", ".gpx": "GPX"}


def check_plan_path(path: PathLike, instance: Instance | None = None, *, force: bool = False) -> None:
    """Raise InputError unless a plan for this instance can be written there."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(_SUFFIXES)}")
    if suffix in _ON_THE_GLOBE and instance is not None and not instance.geographic:
        raise InputError(
            f"cannot write {path}: {_ON_THE_GLOBE[suffix]} needs stops with a latitude and a longitude"
        )
    if instance is not None and instance.customers > (most := _MOST_STOPS.get(suffix, instance.customers)):
        raise InputError(f"cannot write {path}: such a file holds {most:,} stops at most; write a .csv file")
    check_replaceable(path, "a plan that gpuaco wrote", is_plan, force=force)


def write_plan(
    plan: Plan,
    path: PathLike,
    record: Callable[[], Record],
    tiles: str | bool | None = True,
    *,
    force: bool = False,
) -> None:
    """`record` gives the object for a JSON file, which may say more than the plan does."""
    check_plan_path(path, plan.instance, force=force)
    content = _content(plan, Path(path).suffix.lower(), record, tile_address(tiles))
    with replace_atomically(path) as file:
        file.write(content if isinstance(content, bytes) else content.encode(errors="replace"))


def _content(plan: Plan, suffix: str, record: Callable[[], Record], tiles: str | None) -> str | bytes:
    if suffix == ".xlsx":
        from gpuaco.formats.writing.xlsx import as_xlsx  # loads XlsxWriter

        return as_xlsx(plan)
    if suffix == ".html":
        from gpuaco.formats.writing.page import as_html

        return as_html(plan, tiles)
    if suffix == ".zip":
        from gpuaco.formats.writing.rounds import as_zip

        return as_zip(plan)
    return to_json(record()) if suffix == ".json" else _FROM_A_PLAN[suffix](plan)
