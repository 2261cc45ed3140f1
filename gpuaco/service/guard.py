"""What every request passes: who may ask, how much may be sent, and how a refusal is worded."""

import asyncio
import base64
import binascii
import json
import re
import secrets
import time

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpuaco.formats.hosts import is_loopback
from gpuaco.formats.writing.tiles import host_of
from gpuaco.service.core import Service
from gpuaco.service.failures import LOG, RETRY_SECONDS, Refusal, too_large
from gpuaco.service.forms import MOST_PARSED_BYTES

MOST_REQUESTS = 800  # under way, within the usual limit of 1,024 open files
BODIES_IN_MEMORY = 8  # of the largest size
SECONDS_FOR_A_BODY = 120
HUNG_UP = 499
_OPEN_TO_ALL = re.compile(r"/(?:health|openapi\.json|static/[\w.-]+)?")
_UPLOADS = "/", "/jobs", "/planner/columns"  # whose bodies only a worker parses
_METHODS = "GET", "HEAD", "POST", "DELETE"


def refusing(refusal: Refusal, scope: Scope) -> Response:
    status, record = refusal.for_vroom() if scope["path"] == "/" else (refusal.status, refusal.record())
    headers = {"Retry-After": str(RETRY_SECONDS)} if status in (429, 503) else {}
    headers |= {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return Response(json.dumps(record), status, headers, "application/json")


class Guard:
    def __init__(self, app: ASGIApp, service: Service, token: str | None) -> None:
        self._app, self._service, self._token = app, service, token
        self._max_bytes = service.settings.max_bytes
        self._requests = self._held_bytes = 0
        tiles = service.settings.tiles
        tile_host = " " + host_of(tiles, with_scheme=True).replace("{s}", "*") if tiles else ""
        self._headers = {
            "Content-Security-Policy": (
                f"default-src 'self'; img-src 'self' data:{tile_host}; connect-src 'self'{tile_host}; "
                "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
            ),
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "strict-origin",  # OpenStreetMap's tiles need one
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, status, received, is_whole = time.monotonic(), None, 0, False

        async def receive_within_limits() -> Message:
            nonlocal received, is_whole
            with anyio.move_on_after(None if is_whole else began + SECONDS_FOR_A_BODY - time.monotonic()):
                message = await receive()
                size, is_whole = len(message.get("body", b"")), not message.get("more_body")
                received, self._held_bytes = received + size, self._held_bytes + size
                self._require_size(scope, received)
                if size and self._held_bytes > BODIES_IN_MEMORY * self._max_bytes:
                    raise Refusal(503, "too many large requests are under way")
                return message
            raise Refusal(408, f"the body did not arrive within {SECONDS_FOR_A_BODY} s")

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        self._requests += 1
        try:
            self._admit(scope, Headers(scope=scope))
            await self._app(scope, receive_within_limits, send_with_headers)
        except ClientDisconnect:
            status = HUNG_UP
        except (Exception, asyncio.CancelledError) as error:
            refusal = (
                Refusal.of(error) if isinstance(error, Exception) else Refusal(503, "the server is ending")
            )
            if status is None:
                await refusing(refusal, scope)(scope, receive, send_with_headers)
        finally:
            self._requests, self._held_bytes = self._requests - 1, self._held_bytes - received
            self._record(scope, status or HUNG_UP, time.monotonic() - began)

    def _admit(self, scope: Scope, headers: Headers) -> None:
        host, is_reading = headers.get("host", "localhost"), scope["method"] in ("GET", "HEAD")
        # Any site can point a name of its own at 127.0.0.1.
        if self._token is None and not is_loopback(re.sub(r":[0-9]*$", "", host).strip("[]")):
            raise Refusal(403, "without a token, this server answers only to localhost and 127.0.0.1")
        if _is_from_another_site(headers, host) and not (is_reading and scope["path"] == "/"):
            raise Refusal(403, "the pages of other sites cannot use this server")
        is_open = is_reading and _OPEN_TO_ALL.fullmatch(scope["path"])
        if (
            self._token
            and not is_open
            and not secrets.compare_digest(_offered(headers), self._token.encode())
        ):
            raise Refusal(401, "this server needs its token, as the header Authorization: Bearer TOKEN")
        self._require_size(scope, int(headers.get("content-length", 0)))
        if self._requests > MOST_REQUESTS:
            raise Refusal(503, "too many requests are under way")

    def _require_size(self, scope: Scope, size: int) -> None:
        most = self._max_bytes if scope["path"] in _UPLOADS else min(self._max_bytes, MOST_PARSED_BYTES)
        if size > most:
            raise too_large(f"the body has more than this server's limit of {most:,} bytes")

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Nothing that a client wrote: no address, no query, and no id, which would open its job."""
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._service.metrics.requests.labels(method, route, status).observe(seconds)
        if route != "/health" and (method != "GET" or status >= 400):
            LOG.info("%s %s %d %.3f s", method, route, status, seconds)


def _is_from_another_site(headers: Headers, host: str) -> bool:
    """The browser's own word comes first, since a proxy may have changed the host."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2].lower() != host.lower()


def _offered(headers: Headers) -> bytes:
    """A client that takes only a URL can give the token there, as the password."""
    scheme, _, offered = headers.get("authorization", "").encode("latin-1").partition(b" ")
    if scheme.lower() == b"bearer":
        return offered.strip()
    try:
        return base64.b64decode(offered).partition(b":")[2] if scheme.lower() == b"basic" else b""
    except binascii.Error:
        return b""
