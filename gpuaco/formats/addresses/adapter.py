"""geopy's way to one server: at its pace, with no redirect and no proxy."""

import json
import time
from typing import Any

import urllib3
from geopy.adapters import BaseSyncAdapter, get_retry_after

from gpuaco.errors import RoutingError
from gpuaco.formats.addresses.waiting import Pace
from gpuaco.formats.roads.connection import CONNECT_SECONDS, FIRST_PAUSE, REPLY_SECONDS, TRIES
from gpuaco.text import printable

LONGEST_WAIT = 300  # seconds, at a server's request
_MOST_BYTES = 1 << 22
_TOO_MANY, _BUSY = 429, (429, 500, 502, 503, 504)


class Adapter(BaseSyncAdapter):
    """`title` is for messages. `query` and `login` may be secret."""

    def __init__(self, title: str, query: str, login: str | None, pause: float, pace: Pace) -> None:
        self._title, self._query, self._pause, self._pace = title, query, pause, pace
        self._headers = urllib3.make_headers(basic_auth=login)
        timeout = urllib3.Timeout(connect=CONNECT_SECONDS, read=REPLY_SECONDS)
        self._pool = urllib3.PoolManager(timeout=timeout, retries=False)

    def get_json(self, url: str, *, timeout: Any, headers: dict[str, str]) -> Any:
        return json.loads(self.get_text(url, timeout=timeout, headers=headers))

    def get_text(self, url: str, *, timeout: Any, headers: dict[str, str]) -> str:
        with self._pace.turn:
            for attempt in range(TRIES):
                self._wait()
                pause = max(self._pause, FIRST_PAUSE * 2**attempt)
                try:
                    reply, body = self._get(url + f"&{self._query}" * bool(self._query), headers)
                except urllib3.exceptions.HTTPError as error:
                    cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
                    failure = f"gives no answer: {cause}"
                else:
                    if reply.status not in _BUSY:
                        pause = self._pause
                        return self._text(reply, body)
                    failure = f"keeps failing: HTTP {reply.status}"
                    if reply.status == _TOO_MANY:
                        self._pause = max(2 * self._pause, FIRST_PAUSE)
                        failure += "; lower --geocoder-rate"
                    pause = max(pause, self._pause, get_retry_after(reply.headers) or 0)
                finally:
                    self._pace.next_moment = time.monotonic() + pause
        raise RoutingError(f"{self._title} {failure}")

    def _wait(self) -> None:
        seconds = self._pace.next_moment - time.monotonic()
        if seconds > max(LONGEST_WAIT, self._pause):
            raise RoutingError(
                f"{self._title} asks for a pause of {seconds / 60:,.0f} minutes; try again then"
            )
        time.sleep(max(seconds, 0))

    def _get(self, url: str, headers: dict[str, str]) -> tuple[urllib3.BaseHTTPResponse, bytes]:
        headers = headers | self._headers
        with self._pool.request("GET", url, headers=headers, redirect=False, preload_content=False) as reply:
            return reply, reply.read(_MOST_BYTES)

    def _text(self, reply: urllib3.BaseHTTPResponse, body: bytes) -> str:
        """A refusal's body is not shown, since it may repeat a key."""
        if target := reply.get_redirect_location():
            host = printable(target.partition("?")[0][:80])
            raise RoutingError(f"{self._title} redirects to {host}; give that, if the addresses may go there")
        if reply.status != 200:
            hint = "; are its kind and its path right?" * (reply.status == 404)
            raise RoutingError(f"{self._title} answers HTTP {reply.status}{hint}")
        return body.decode(errors="replace")
