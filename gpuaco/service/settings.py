"""What the owner of a server has chosen. No request can change it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_SPARE_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class Settings:
    data: Path
    workers: int
    warm: bool
    tiles: str | None
    max_queue: int
    max_bytes: int  # of a body, and of what it unpacks to
    max_locations: int
    max_seconds: float  # of a search; and of a wait for one, where a client holds the line
    hardware: dict[str, Any] = field(default_factory=dict)  # arguments of `solve`
    travel: dict[str, Any] = field(default_factory=dict)  # of `read`, for a file that has none of its own
    geocoding: dict[str, Any] = field(default_factory=dict)  # of `read`

    @property
    def folder(self) -> Path:
        """It is ours alone, whatever else `data` holds."""
        return self.data / "jobs"

    @property
    def patience(self) -> float:
        """The seconds for which a worker may show no sign of life."""
        return self.max_seconds + _SPARE_SECONDS
