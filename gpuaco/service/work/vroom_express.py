"""The body of a request to vroom-express: the checks that it makes first, and its `options`."""

from typing import Any, NamedTuple

from gpuaco.errors import ON_COMMAND_LINE, InputError
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.sources.json_values import load_json
from gpuaco.formats.reading.vroom.building import read_request
from gpuaco.instance import Instance
from gpuaco.instance.fleet import MOST_KINDS
from gpuaco.service.failures import too_large
from gpuaco.service.settings import Settings
from gpuaco.service.work.reading import require_locations, unpacked

# Its clients may look for these words.
_NO_REQUEST = "Invalid JSON object in request, please add vehicles and jobs or shipments to the object body"
_COMPRESSED = b"\x1f\x8b", b"\x78"  # gzip and deflate. No JSON object begins so
_SHORTEST_SEARCH = 0.01  # seconds


class Asked(NamedTuple):
    instance: Instance
    geometry: bool
    plan_mode: bool
    seconds: float | None


def asked_in(body: bytes, settings: Settings) -> Asked:
    record = _record(unpacked(body, settings) if body.startswith(_COMPRESSED) else body)
    require_locations(_length(record, "jobs") + 2 * _length(record, "shipments"), settings)
    if (vehicles := _length(record, "vehicles")) > MOST_KINDS:
        raise too_large(f"Too many vehicles ( {vehicles} ) in query, maximum is set to {MOST_KINDS}")
    options = record["options"] if isinstance(record.get("options"), dict) else {}
    before = ON_COMMAND_LINE.set(True)  # a remedy such as --osrm is one for the server's owner
    try:
        instance = read_request(record, Options(settings.travel).router(), {"name": "request"})
    finally:
        ON_COMMAND_LINE.reset(before)
    limit: Any = options.get("l")
    is_limited = isinstance(limit, int | float) and not isinstance(limit, bool)
    seconds = max(_SHORTEST_SEARCH, min(settings.max_seconds, limit)) if is_limited else None
    return Asked(instance, bool(options.get("g")), bool(options.get("c")), seconds)


def _record(body: bytes) -> dict[str, Any]:
    try:
        record = load_json(body.decode("utf-8-sig", "replace").strip() or "{}")
    except InputError as error:
        if str(error).startswith("not valid JSON"):
            raise InputError(_NO_REQUEST) from None
        raise
    if not isinstance(record, dict) or "vehicles" not in record or not record.keys() & {"jobs", "shipments"}:
        raise InputError(_NO_REQUEST)
    return record


def _length(record: dict[str, Any], key: str) -> int:
    return len(record[key]) if isinstance(record.get(key), list) else 0
