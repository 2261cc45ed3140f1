"""What passes between the server and its workers, as pickles behind their lengths."""

import pickle
import struct
from typing import Any, NamedTuple

from gpuaco.service.failures import Refusal

LENGTH = struct.Struct("!Q")


def framed(message: Any) -> bytes:
    data = pickle.dumps(message)
    return LENGTH.pack(len(data)) + data


class Call(NamedTuple):
    """A worker runs `function(line, *arguments)`, and ends with `Returned` or a `Refusal`."""

    function: str  # as MODULE:NAME, so that the server need not load what searches
    arguments: tuple[Any, ...]


class Returned(NamedTuple):
    value: Any


class Stop(NamedTuple):
    task: str


class Order(NamedTuple):
    """A search that is wanted."""

    task: str
    body: bytes | None  # a request in VROOM's format. None for a stored job


class Standing(NamedTuple):
    """The best plan so far."""

    task: str
    facts: dict[str, Any]


class Alone(NamedTuple):
    """It is too large, or has too many wishes, to share a launch."""

    task: str


class Ended(NamedTuple):
    task: str
    facts: dict[str, Any]
    parts: dict[str, bytes]
    refusal: Refusal | None = None
