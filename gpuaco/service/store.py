"""The accepted jobs, in SQLite. Beside it lie the checkpoints of those that are being searched."""

import fcntl
import json
import os
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from gpuaco.errors import InputError
from gpuaco.files import explaining
from gpuaco.service.failures import Refusal, no_such_job
from gpuaco.service.uploads import File, Upload

KEPT_SECONDS = 24 * 3600
MOST_BYTES = 8 << 30
_DATABASE = "jobs.sqlite"
_SET_UP = """
PRAGMA auto_vacuum = FULL;
PRAGMA secure_delete = ON;
PRAGMA foreign_keys = ON;
CREATE TABLE IF NOT EXISTS jobs (id TEXT PRIMARY KEY, accepted REAL NOT NULL, ending TEXT);
CREATE TABLE IF NOT EXISTS parts (
    job TEXT REFERENCES jobs ON DELETE CASCADE, role TEXT, title TEXT, content BLOB, PRIMARY KEY (job, role)
);
"""
_OPTIONS = "options"
RECORD, RESULT = "record", "result"  # a finished job's parts: its plan as JSON, and pickled


class Store:
    """For the one server that owns the folder, and for one thread at a time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with explaining(folder):
            folder.parent.mkdir(0o700, parents=True, exist_ok=True)
            folder.mkdir(0o700, exist_ok=True)
            folder.chmod(0o700)
            self._lock = os.open(folder, os.O_RDONLY)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                os.close(self._lock)
                raise InputError(f"another server is using {folder.parent}; choose another --data") from None
            (folder / _DATABASE).touch(0o600)
        self._database = _connect(folder)
        try:
            self._database.executescript(_SET_UP)
        except sqlite3.DatabaseError as error:
            raise InputError(f"cannot use {folder / _DATABASE}: {error}") from None

    def close(self) -> None:
        self._database.close()
        os.close(self._lock)

    def add(self, job: str, upload: Upload) -> None:
        if (self._folder / _DATABASE).stat().st_size > MOST_BYTES:
            raise Refusal(503, f"the stored jobs fill the limit of {MOST_BYTES >> 30} GiB; delete some")
        parts = upload.files | {_OPTIONS: File("", json.dumps(upload.options).encode())}
        with self._database:
            self._database.execute("INSERT INTO jobs VALUES (?, ?, NULL)", (job, time.time()))
            self._add_parts(job, parts)

    def finish(self, job: str, ending: dict[str, Any], parts: dict[str, bytes]) -> None:
        with self._database:
            changed = self._database.execute(
                "UPDATE jobs SET ending = ? WHERE id = ?", (json.dumps(ending), job)
            )
            if changed.rowcount:
                self._add_parts(job, {role: File("", content) for role, content in parts.items()})
        checkpoint_of(self._folder, job).unlink(missing_ok=True)

    def _add_parts(self, job: str, parts: dict[str, File]) -> None:
        rows = ((job, role, *file) for role, file in parts.items())
        self._database.executemany("INSERT INTO parts VALUES (?, ?, ?, ?)", rows)

    def delete(self, job: str) -> None:
        with self._database:
            if not self._database.execute("DELETE FROM jobs WHERE id = ?", (job,)).rowcount:
                raise no_such_job()
        checkpoint_of(self._folder, job).unlink(missing_ok=True)

    def ending_of(self, job: str) -> dict[str, Any]:
        """Empty while it has not ended."""
        if (row := self._database.execute("SELECT ending FROM jobs WHERE id = ?", (job,)).fetchone()) is None:
            raise no_such_job()
        return dict(json.loads(row[0] or "{}"))

    def has_checkpoint(self, job: str) -> bool:
        return checkpoint_of(self._folder, job).exists()

    def part_of(self, job: str, role: str) -> bytes:
        return _part_of(self._database, job, role)

    def unfinished(self) -> list[str]:
        """The oldest first."""
        rows = self._database.execute("SELECT id FROM jobs WHERE ending IS NULL ORDER BY accepted")
        return [job for (job,) in rows]

    def expired(self) -> list[str]:
        rows = self._database.execute("SELECT id FROM jobs WHERE accepted < ?", (time.time() - KEPT_SECONDS,))
        return [job for (job,) in rows]

    def remove_strays(self) -> None:
        """Checkpoints, and halves of them, that a killed process left."""
        unfinished = set(self.unfinished())
        for path in self._folder.glob("*.npz*"):
            if path.name.lstrip(".").partition(".")[0] not in unfinished:
                path.unlink(missing_ok=True)


def checkpoint_of(folder: Path, job: str) -> Path:
    return folder / f"{job}.npz"


def stored_upload(folder: Path, job: str) -> Upload:
    """For a worker, so that no waiting job takes up the server's memory."""
    query = "SELECT role, title, content FROM parts WHERE job = ? AND role NOT IN (?, ?)"
    with closing(_connect(folder)) as database:
        files = {role: File(*file) for role, *file in database.execute(query, (job, RECORD, RESULT))}
    if not files:
        raise no_such_job()
    options = json.loads(files.pop(_OPTIONS).content)
    return Upload(files, options)


def stored_result(folder: Path, job: str) -> bytes:
    with closing(_connect(folder)) as database:
        return _part_of(database, job, RESULT)


def _part_of(database: sqlite3.Connection, job: str, role: str) -> bytes:
    row = database.execute("SELECT content FROM parts WHERE job = ? AND role = ?", (job, role)).fetchone()
    if row is None:
        raise no_such_job()
    return bytes(row[0])


def _connect(folder: Path) -> sqlite3.Connection:
    return sqlite3.connect(folder / _DATABASE, timeout=60, check_same_thread=False)
