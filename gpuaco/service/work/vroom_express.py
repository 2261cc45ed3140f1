"""The body of a request to vroom-express: the checks that it makes first, its `options`, and its reply."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from gpuaco.errors import ON_COMMAND_LINE, InputError
from gpuaco.formats.reading.sources.json_values import load_json
from gpuaco.formats.reading.vroom.building import read_request
from gpuaco.formats.roads import Router
from gpuaco.formats.vroom_plans import reply_to_steps
from gpuaco.formats.writing.vroom import require_request
from gpuaco.instance import Instance
from gpuaco.instance.fleet import MOST_KINDS
from gpuaco.result import Result
from gpuaco.service.failures import Refusal, too_large
from gpuaco.service.settings import Settings
from gpuaco.service.work.reading import require_locations, router_of, unpacked

# Its clients may look for these words, and for those on too many locations and vehicles.
_NO_REQUEST = "Invalid JSON object in request, please add vehicles and jobs or shipments to the object body"
_COMPRESSED = b"\x1f\x8b", b"\x78"  # gzip and deflate. No JSON object begins so
_SHORTEST_SEARCH = 0.01  # seconds


class Asked(NamedTuple):
    record: dict[str, Any]
    router: Router | None
    geometry: bool
    is_in_plan_mode: bool
    seconds: float | None

    def instance(self) -> Instance:
        with _in_the_owners_words():
            instance = read_request(self.record, self.router, {"name": "request"})
            require_request(instance, geometry=self.geometry)  # before the search, not after it
        self.record.clear()  # its matrices are lists, at 30 bytes an entry
        return instance

    def reply_to_steps(self) -> bytes:
        with _in_the_owners_words():
            return json.dumps(reply_to_steps(self.record, self.router, self.geometry)).encode()

    def reply_with(self, result: Result) -> bytes:
        reply = result.to_vroom(geometry=self.geometry)
        if reply["code"]:
            raise Refusal(500, reply["error"])
        return json.dumps(reply).encode()


@contextmanager
def _in_the_owners_words() -> Iterator[None]:
    """A remedy such as --osrm is one for whoever starts the server."""
    before = ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        ON_COMMAND_LINE.reset(before)


def asked_in(body: bytes, settings: Settings) -> Asked:
    record = _record(unpacked(body, settings) if body.startswith(_COMPRESSED) else body)
    require_locations(_length(record, "jobs") + 2 * _length(record, "shipments"), settings)
    if (vehicles := _length(record, "vehicles")) > MOST_KINDS:
        raise too_large(f"Too many vehicles ( {vehicles} ) in query, maximum is set to {MOST_KINDS}")
    options = record["options"] if isinstance(record.get("options"), dict) else {}
    limit: Any = options.get("l")
    is_limited = isinstance(limit, int | float) and not isinstance(limit, bool)
    seconds = max(_SHORTEST_SEARCH, min(settings.max_seconds, limit)) if is_limited else None
    return Asked(record, router_of(settings), bool(options.get("g")), bool(options.get("c")), seconds)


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
