"""Prepared maps on disk, by their file's content, their mode and the engine's version.

A map gets its name only once it is whole. Whoever prepares or deletes holds the folder's lock, so anything
unfinished that the next holder finds is a leftover.
"""

import hashlib
import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpuaco.errors import InputError, RoutingError
from gpuaco.files import replace_atomically
from gpuaco.formats.roads.cache import digest
from gpuaco.formats.roads.modes import Mode
from gpuaco.formats.roads.preparation import prepare
from gpuaco.formats.roads.programs import Programs
from gpuaco.formats.roads.routers import tell
from gpuaco.text import printable

DAY = 24 * 3600
KEPT_DAYS, KEPT_DAYS_WITHOUT_FILE = 90, 1  # since a file's last use
COARSEST_CLOCK = 2.0  # seconds, within which a file system may give two changes the same time
_SIZES = "sizes.json"
# The folder may hold the user's own files too.
_MAP, _LABEL = re.compile(r"([0-9a-f]{32})-[a-z]+-[0-9a-f]{8}"), re.compile(r"[0-9a-f]{32}\.label")
_UNFINISHED = re.compile(r"[0-9a-f]{32}\.unfinished")


class Shelf:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def content_of(self, file: Path) -> str:
        """A digest. The file's label spares reading it while it has not been touched."""
        label, stamp = self._folder / f"{digest(str(file))}.label", _stamp(file)
        with suppress(OSError, ValueError, LookupError, TypeError):
            if (known := json.loads(label.read_bytes()))["stamp"] == stamp:
                with suppress(OSError):
                    label.touch()
                return str(known["content"])
        tell(0, f"Reading {printable(file.name)}")
        is_settled = abs(time.time() - max(stamp[-2:]) / 1e9) > COARSEST_CLOCK
        with file.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").hexdigest()[:32]
        known = {"file": str(file), "stamp": stamp if is_settled else None, "content": content}
        with suppress(OSError, InputError):  # a folder that is read-only may still have the map
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            with replace_atomically(label) as stream:
                stream.write(json.dumps(known).encode())
        return content

    def prepared(self, file: Path, content: str, mode: Mode, programs: Programs) -> Path:
        """The folder of the map, which is prepared now unless it was before."""
        place = self._folder / f"{content}-{mode.name}-{digest(programs.version + mode.script)[:8]}"
        if _is_whole(place):
            with suppress(OSError), self._locked(wait=False):
                self._tidy(sparing=content)
            return place
        try:
            with self._locked(wait=True):
                if not _is_whole(place):
                    self._require_unchanged(file, content)
                    self._tidy(sparing=content)
                    for outdated in self._folder.glob(f"{content}-{mode.name}-*"):
                        self._remove(outdated)
                    with self._unfinished() as folder:
                        prepare(file, mode, programs, folder)
                        self._require_unchanged(file, content)
                        _seal(folder)
                        folder.rename(place)
        except OSError as error:
            remedy = "--osrm-cache DIR chooses another folder"
            reason = (error.strerror or str(error)).lower()
            raise RoutingError(f"cannot prepare {file} in {self._folder}: {reason}; {remedy}") from error
        return place

    def _require_unchanged(self, file: Path, content: str) -> None:
        if self.content_of(file) != content:
            raise RoutingError(f"{file} changed while it was in use")

    @contextmanager
    def _locked(self, *, wait: bool) -> Iterator[None]:
        """The system frees the lock of a process that dies. Without `wait`, a held one is an OSError."""
        from filelock import FileLock, Timeout

        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        lock = FileLock(self._folder / "maps.lock")
        try:
            lock.acquire(timeout=0.1 * wait)
        except Timeout:
            if not wait:
                raise
            tell(0, "Waiting for another run, which is preparing a map")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _unfinished(self) -> Iterator[Path]:
        folder = self._folder / f"{os.urandom(16).hex()}.unfinished"
        try:
            folder.mkdir()
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _remove(self, place: Path) -> None:
        """It loses its name first, so that nobody finds half of it."""
        with suppress(OSError):
            shutil.rmtree(place.rename(self._folder / f"{os.urandom(16).hex()}.unfinished"))

    def _tidy(self, sparing: str) -> None:
        paths = list(self._folder.iterdir())
        wanted = {sparing, *(_wanted_by(path) for path in paths if _LABEL.fullmatch(path.name))}
        for path in paths:
            named = _MAP.fullmatch(path.name)
            if _UNFINISHED.fullmatch(path.name) or (named and named[1] not in wanted):
                self._remove(path)


def _stamp(file: Path) -> list[int]:
    status = file.stat()
    return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _wanted_by(label: Path) -> str | None:
    """The content that a label names. One that has lapsed is deleted."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        known = json.loads(label.read_bytes())
        days = KEPT_DAYS if os.path.exists(known["file"]) else KEPT_DAYS_WITHOUT_FILE
        if time.time() - label.stat().st_mtime < days * DAY:
            return str(known["content"])
    label.unlink(missing_ok=True)
    return None


def _seal(folder: Path) -> None:
    """After this, not even a power cut leaves a file that is shorter than it should be."""
    sizes = {path.name: path.stat().st_size for path in folder.iterdir()}
    (folder / _SIZES).write_text(json.dumps(sizes))
    for path in folder.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def _is_whole(place: Path) -> bool:
    """A program that cleans caches may have taken some of its files."""
    with suppress(OSError, ValueError):
        sizes = json.loads((place / _SIZES).read_bytes())
        return all((place / name).stat().st_size == size for name, size in sizes.items())
    return False
