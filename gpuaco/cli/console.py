"""Standard output carries the answer, standard error everything else."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from gpuaco.errors import InputError
from gpuaco.text import printable

INFEASIBLE = 1
BAD_INPUT = 2
DEVICE_FAILED = 3
INTERRUPTED = 130
_READER_LEFT = errno.EPIPE, errno.EINVAL  # Windows gives the second


def say(message: str) -> None:
    """Print a message on standard error. If that fails, the search goes on all the same."""
    with suppress(OSError):
        _print("\n".join(map(printable, message.split("\n"))), sys.stderr)


@contextmanager
def saying_warnings() -> Iterator[None]:
    """As plain messages, without a line of source."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: say(str(message))
        yield


def answer(text: str) -> None:
    """Print on standard output. A reader such as `head` may leave early."""
    try:
        _print(text.rstrip("\n"), sys.stdout)
    except OSError as error:
        if error.errno not in _READER_LEFT:
            raise InputError(f"cannot write to standard output: {error.strerror}") from error


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:  # closed before the program began
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        # Python would try the buffer again at exit, and change the exit status when that fails.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
