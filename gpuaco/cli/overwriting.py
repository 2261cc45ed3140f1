"""No output takes the place of an input, or of another output."""

import os
import sys
from collections.abc import Hashable, Iterable
from contextlib import suppress

from gpuaco.errors import InputError
from gpuaco.files import file_identity, split_part


def refuse_overwriting(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    written = [(path, file_identity(path)) for path in outputs if path is not None]
    read = {_identity_of_input(os.fspath(split_part(path)[0])) for path in inputs if path is not None}
    for path, identity in written:
        if identity in read:
            raise InputError(f"cannot write {path}: it is also an input; choose another name")
    seen = set()
    for path, identity in written:
        if identity in seen:
            raise InputError(f"cannot write {path}: it is named for two outputs")
        seen.add(identity)


def _identity_of_input(source: str) -> Hashable:
    if source != "-":
        return file_identity(os.path.expanduser(source))
    with suppress(OSError, ValueError, AttributeError):  # no standard input
        status = os.fstat(sys.stdin.fileno())
        return status.st_dev, status.st_ino
    return None
