"""Paths, and writing a file so that a failure never costs the user its previous contents."""

import errno
import os
import stat
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gpuaco.errors import InputError

PathLike = str | os.PathLike[str]
_PAUSES = 0.02, 0.1, 0.3, 0  # seconds, after each attempt


def check_writable(path: PathLike) -> None:
    """Raise InputError unless `replace_atomically(path)` can work. Leaves nothing behind."""
    with explaining(path):
        if not _is_stream(path):
            temporary = _temporary_beside(_target(path))
            temporary.open("xb").close()
            temporary.unlink()


def check_replaceable(
    path: PathLike, kind: str, is_that_kind: Callable[[Path], bool], *, force: bool
) -> None:
    """As `check_writable`. Without `force`, only an empty file or an earlier output may be in the way."""
    check_writable(path)
    if force or not os.path.isfile(path) or not os.path.getsize(path):
        return
    with suppress(Exception):  # whatever parser chokes on it, it is none of ours
        if is_that_kind(Path(path)):
            return
    raise InputError(
        f"cannot write {path}: it exists, and is not {kind}; choose another name, or replace it with --force"
    )


def beginning(path: Path) -> bytes:
    """Enough to tell what a file is."""
    with path.open("rb") as file:
        return file.read(1 << 16)


@contextmanager
def replace_atomically(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block has ended well.

    A failure of the file system, in the block too, is raised as InputError.
    """
    with explaining(path):
        if _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
            return
        target = _target(path)
        temporary = _temporary_beside(target)
        try:
            with temporary.open("xb") as file:
                with suppress(OSError):  # a new file, or a file system without permissions
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            _replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)


def _replace(temporary: Path, target: Path) -> None:
    """Windows refuses while any program has the target open. A virus scanner soon lets go."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    raise PermissionError(errno.EACCES, "It cannot be replaced, and may be open in another program")


def split_part(path: PathLike) -> tuple[PathLike, str]:
    """FILE#NAME as the file and the name of a part of it, unless a file is called just that."""
    text = os.fspath(path)
    if os.path.exists(text):
        return path, ""
    for at, letter in enumerate(text):
        if letter == "#" and (text[:at] == "-" or os.path.isfile(os.path.expanduser(text[:at]))):
            return text[:at], text[at + 1 :]
    return path, ""


def file_identity(path: PathLike) -> Hashable:
    """The same for all paths that lead to one file, which need not exist."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def same_file(first: PathLike, second: PathLike) -> bool:
    return file_identity(first) == file_identity(second)


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices are written to, never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))  # a link stays a link
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only")
    return target


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")


@contextmanager
def explaining(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror.lower() if error.strerror else error
        raise InputError(f"cannot write {path}: {reason}") from error
