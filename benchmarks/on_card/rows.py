"""The folder of results: card.json, and a file of JSON lines for each stage."""

import json
import sys
from pathlib import Path

from benchmarks.on_card.workers import Row
from gpuaco.files import replace_atomically


class Folder:
    def __init__(self, path: Path) -> None:
        self._path, self._card = path, path / "card.json"

    @property
    def has_card(self) -> bool:
        return self._card.exists()

    @property
    def card(self) -> Row:
        return dict(json.loads(self._card.read_text()))

    def claim(self, card: Row) -> None:
        """Rows of two cards, or of two states of the code, must not meet in one table."""
        if self.has_card and (other := [key for key, value in card.items() if self.card.get(key) != value]):
            sys.exit(f"Error: {self._path} holds results with another {other[0]}; choose a new folder")
        self._write(self._card, json.dumps(card, indent=1) + "\n")

    def rows(self, stage: str) -> dict[str, Row]:
        path = self._path / f"{stage}.jsonl"
        return (
            {row["job"]: row for row in map(json.loads, path.read_text().splitlines())}
            if path.exists()
            else {}
        )

    def finished(self, stage: str) -> set[str]:
        return {job for job, row in self.rows(stage).items() if "error" not in row}

    def add(self, stage: str, job: str, row: Row) -> None:
        rows = self.rows(stage) | {job: {"job": job, **row}}
        self._write(self._path / f"{stage}.jsonl", "".join(f"{json.dumps(each)}\n" for each in rows.values()))

    def _write(self, path: Path, text: str) -> None:
        self._path.mkdir(parents=True, exist_ok=True)
        with replace_atomically(path) as file:
            file.write(text.encode())
