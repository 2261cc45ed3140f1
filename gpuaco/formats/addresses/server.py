"""The geocoder that the user names. There is no default one."""

import re
import time
from collections.abc import Mapping
from functools import lru_cache
from importlib.util import find_spec
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from gpuaco.errors import InputError, RoutingError
from gpuaco.formats.addresses.candidates import KINDS, Candidate
from gpuaco.formats.addresses.waiting import Pace
from gpuaco.formats.hosts import is_loopback
from gpuaco.instance.validation import limit
from gpuaco.version import __version__

_SEARCH_PATH = re.compile(r"/(?:search(?:\.php)?|api|v1(?:/search)?)/?$")
_MOST_KEPT, _SECONDS_KEPT = 20_000, 86_400  # of a server's answers, in a process that lives long
_WRONG_SHAPE = ValueError, TypeError, LookupError, AttributeError, RecursionError
_PACES: dict[str, Pace] = {}  # by host


class Geocoder:
    """From "KIND=URL" or {KIND: URL}. `rate` is in questions a second."""

    def __init__(self, given: str | Mapping[str, str], rate: float | None = None) -> None:
        kind, self._url = _kind_and_url(given)
        self.kind = KINDS[kind]
        usual = 0 if is_loopback(str(self._url.hostname)) else 1
        self.pause = usual if rate is None else 1 / limit(rate, "the geocoder's rate")
        # Messages and copies show this, so it is without any password or key.
        self.host = self._url.netloc.rpartition("@")[2] + _SEARCH_PATH.sub("", self._url.path).rstrip("/")
        self._title = f"the {self.kind.name} server {self._url.scheme}://{self.host}"
        self._client: Any = None
        if not find_spec("geopy"):
            raise InputError(
                """--geocoder needs the roads extra: run `pip install ".[roads]"` in gpuaco's checkout"""
            )

    def search(self, address: str) -> list[Candidate]:
        kept = _answers_of(self._title, self._url.query, int(time.time() // _SECONDS_KEPT))
        if (answer := kept.get(address)) is None:
            if len(kept) >= _MOST_KEPT:
                kept.clear()
            answer = kept[address] = self._ask(address)
        return answer

    def _ask(self, address: str) -> list[Candidate]:
        from geopy.exc import GeopyError

        self._client = self._client or self._connect()
        try:
            places = self._client.geocode(address, exactly_one=False, **self.kind.arguments) or []
            return [
                self.kind.candidate((round(own.latitude, 6), round(own.longitude, 6)), own.raw)
                for own in places
            ]
        except RoutingError:
            raise
        except (GeopyError, *_WRONG_SHAPE):
            raise RoutingError(f"{self._title} does not answer like one; is that its kind?") from None

    def _connect(self) -> Any:
        from geopy import geocoders

        from gpuaco.formats.addresses.adapter import Adapter

        url = self._url
        login = url.username and unquote(f"{url.username}:{url.password or ''}")
        adapter = Adapter(self._title, url.query, login, self.pause, _PACES.setdefault(self.host, Pace()))
        return getattr(geocoders, self.kind.name)(
            domain=self.host,
            scheme=url.scheme,
            user_agent=f"gpuaco/{__version__}",
            adapter_factory=lambda **_: adapter,
        )


def _kind_and_url(given: str | Mapping[str, str]) -> tuple[str, SplitResult]:
    try:
        [(kind, address)] = given.items() if isinstance(given, Mapping) else [given.split("=", 1)]
        kind, address = kind.strip().lower(), address.strip()
        url = urlsplit(address if "://" in address else f"http://{address}")
        if kind in KINDS and url.scheme in ("http", "https") and url.hostname and url.port != 0:
            return kind, url
    except (ValueError, TypeError, AttributeError):
        pass
    raise InputError(
        "--geocoder needs the kind and the address of your server, like nominatim=http://localhost:8080; "
        f"the kinds are {', '.join(KINDS)}"
    )


@lru_cache(maxsize=4)
def _answers_of(server: str, query: str, day: int) -> dict[str, list[Candidate]]:
    """For a frame or an upload, which has no copy that could remember them."""
    return {}
