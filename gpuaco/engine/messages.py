"""What a search has to say: to the caller's `log`, to the logger "gpuaco", and in the result's notes."""

import logging
from collections.abc import Callable
from typing import Any

LOGGER = logging.getLogger("gpuaco")
LOGGER.addHandler(logging.NullHandler())  # or Python would print the warnings


class Messages:
    """Says each thing once. Notes also stay with the result."""

    def __init__(self, log: Callable[[str], Any] | None) -> None:
        self.notes: list[str] = []
        self._log = log
        self._said: set[str] = set()

    def say(self, message: str, level: int = logging.INFO) -> None:
        if message not in self._said:
            self._said.add(message)
            LOGGER.log(level, message)
            if self._log is not None:
                self._log(message)

    def note(self, *messages: str) -> None:
        for message in messages:
            if message not in self.notes:
                self.notes.append(message)
            self.say(message, logging.WARNING)
