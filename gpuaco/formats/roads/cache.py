"""One server's answers on disk, all from the newest map that it was seen to have."""

import gzip
import hashlib
import os
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpuaco.errors import InputError
from gpuaco.files import PathLike, replace_atomically

KEPT_SECONDS = 7 * 24 * 3600
_SUFFIX = ".osrm.gz"
_OURS = "[0-9a-f]" * 32  # the folder may hold the user's own files too
_VERSION = "data_version"  # kept like an answer, under this question


class Kept(NamedTuple):
    body: bytes
    fetched: float  # as time.time() gives it


class Cache:
    """`server` sets one server's answers apart from another's. A run goes on if the disk fails."""

    def __init__(self, folder: PathLike | None, server: str) -> None:
        self._folder, self._prefix = cache_folder(folder, "osrm"), digest(server)
        self._fresh: set[Path] = set()  # written since `begin`

    def begin(self) -> None:
        """From now on, whatever is there may be of an older map."""
        self._fresh.clear()
        with suppress(OSError):
            for path in self._folder.glob(f"{_OURS}*{_SUFFIX}") if self._folder else ():
                if time.time() - path.stat().st_mtime > KEPT_SECONDS:
                    path.unlink()

    def recall(self, question: str) -> Kept | None:
        with suppress(OSError, EOFError, zlib.error):
            if path := self._path(question):
                return Kept(gzip.decompress(path.read_bytes()), path.stat().st_mtime)
        return None

    def keep(self, question: str, body: bytes, version: str) -> bool:
        """Whether this answer was kept before. One that differs shows a new map, which voids all others."""
        answer, earlier_version = self.recall(question), self.recall(_VERSION)
        if earlier_version is None or earlier_version.body != version.encode():
            answer = None
            self._forget(sparing=set())
        elif answer and answer.body != body:
            self._forget(sparing=self._fresh)
        if self._path(_VERSION) not in self._fresh:
            self._write(_VERSION, version.encode())
        self._write(question, body)
        return answer is not None and answer.body == body

    def _forget(self, sparing: set[Path]) -> None:
        self._fresh = set(sparing)
        try:
            for path in self._folder.glob(f"{self._prefix}-*{_SUFFIX}") if self._folder else ():
                if path not in sparing:
                    path.unlink(missing_ok=True)
        except OSError:  # what cannot be deleted must not be believed
            self._folder = None

    def _write(self, question: str, body: bytes) -> None:
        with suppress(OSError, InputError):
            if path := self._path(question):
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
                with replace_atomically(path) as file:
                    file.write(gzip.compress(body, 1))
                self._fresh.add(path)

    def _path(self, question: str) -> Path | None:
        return self._folder and self._folder / f"{self._prefix}-{digest(question)}{_SUFFIX}"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def cache_folder(given: PathLike | None, usual: str) -> Path | None:
    if given is not None:
        return None if os.fspath(given).lower() in ("none", "") else Path(given).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("gpuaco", appauthor=False) / usual
