"""The shapes that /openapi.json describes."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from gpuaco.service.uploads import OF_READING, OF_SOLVING


class Problem(BaseModel):
    """One fault in the input, or one question about it."""

    code: str
    place: str
    message: str


class Failure(BaseModel):
    error: str
    problems: list[Problem]


class VroomFailure(BaseModel):
    code: int = Field(description="1 internal or busy, 2 bad input, 3 routing failed, 4 too large.")
    error: str


class Status(BaseModel):
    """A job, and its best plan so far."""

    id: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    cost: float | None
    feasible: bool | None
    vehicles: int | None
    fraction: float | None = Field(description="The share of the search that is done.")
    error: str | None
    problems: list[Problem]
    routes: list[list[int]] | None = Field(None, description="By the stops' rows. Only with ?routes=1.")
    route_vehicles: list[str] | None = None


def _body(content: dict[str, Any]) -> dict[str, Any]:
    return {
        "requestBody": {"required": True, "content": {kind: {"schema": own} for kind, own in content.items()}}
    }


_FILE = {"type": "string", "format": "binary"}
_OPTIONS = {
    "type": "object",
    "description": "Arguments of gpuaco.read and gpuaco.solve.",
    "properties": {name: {} for name in sorted(OF_READING | OF_SOLVING)},
    "additionalProperties": False,
}
_FORM = dict.fromkeys(("file", "fleet", "depots", "matrix", "durations", "initial"), _FILE) | {
    "options": _OPTIONS
}
UPLOAD = _body(
    {
        "multipart/form-data": {"type": "object", "required": ["file"], "properties": _FORM},
        "application/octet-stream": _FILE,
    }
) | {"parameters": [{"name": "options", "in": "query", "style": "form", "explode": True, "schema": _OPTIONS}]}

_OBJECTS = {"type": "array", "items": {"type": "object"}}
_VROOM_OPTIONS = {
    "g": {"type": "boolean", "description": "Add each route's geometry."},
    "c": {"type": "boolean", "description": "Plan mode: time the vehicles' steps, and name what they break."},
    "l": {"type": "number", "description": "The most seconds to search."},
    "t": {"description": "Accepted, without effect."},
    "x": {"description": "Accepted, without effect."},
}
_VROOM_KEYS = dict.fromkeys(("vehicles", "jobs", "shipments"), _OBJECTS) | {
    "matrices": {"type": "object"},
    "options": {"type": "object", "properties": _VROOM_OPTIONS},
}
VROOM_REQUEST = _body(
    {"application/json": {"type": "object", "required": ["vehicles"], "properties": _VROOM_KEYS}}
)
