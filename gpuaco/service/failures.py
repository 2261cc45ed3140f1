"""Why a request is not answered with a plan, in words for its client and for the log."""

import logging
import traceback
from collections.abc import Sequence
from typing import Any

from gpuaco.errors import InputError, Problem, RoutingError

LOG = logging.getLogger("gpuaco.service")
RETRY_SECONDS = 2
_VROOM_CODES = {413: 4, 500: 1, 502: 3, 503: 1, 429: 1}  # all else is an error in the input


class Refusal(Exception):
    def __init__(self, status: int, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(status, message, problems)
        self.status, self.message, self.problems = status, message, problems

    @staticmethod
    def of(error: Exception) -> "Refusal":
        if isinstance(error, Refusal):
            return error
        if isinstance(error, InputError):
            return Refusal(502 if isinstance(error, RoutingError) else 422, str(error), error.problems)
        # Its message may quote a customer.
        frames = "".join(traceback.format_tb(error.__traceback__)).rstrip()
        LOG.error("An unexpected %s, at:\n%s", type(error).__name__, frames)
        return Refusal(500, "Internal error")

    def record(self) -> dict[str, Any]:
        return {"error": self.message, "problems": [problem._asdict() for problem in self.problems]}

    def for_vroom(self) -> tuple[int, dict[str, Any]]:
        """vroom-express's status and body."""
        body = {"code": _VROOM_CODES.get(self.status, 2), "error": self.message}
        return {422: 400, 502: 500}.get(self.status, self.status), body


def too_large(message: str) -> Refusal:
    return Refusal(413, message, [Problem("limit", "", message)])


def no_such_job() -> Refusal:
    return Refusal(404, "there is no such job; it may have been deleted, or be over a day old")


def start_log() -> None:
    """Only the service's own lines are written. A search's notes, and other libraries, may name addresses."""
    handler = logging.StreamHandler()
    handler.addFilter(logging.Filter(LOG.name))
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S", handlers=[handler])
    LOG.setLevel(logging.INFO)
