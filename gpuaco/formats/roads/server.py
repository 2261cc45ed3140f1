"""Questions to the user's own OSRM servers, and what stands in for their answers while they are down."""

import json
import re
import time
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from gpuaco.errors import InputError, RoutingError
from gpuaco.files import PathLike
from gpuaco.formats.roads.cache import Cache
from gpuaco.formats.roads.connection import Connection, DownError
from gpuaco.formats.roads.osrm import Answer, RefusalError, RoadRouter, Value
from gpuaco.text import listed, printable, quoted

BLOCK = 100  # OSRM's default limit on each side of a table
_USUAL_PROFILES = {"", "car", "driving"}  # what a server is taken to have, unless its address says otherwise
_TOO_LONG = 413, 414, 431
_SERVICE_PATH = re.compile(r"/(?:table|route|nearest|trip|match)(?:/v1(?:/([^/]+))?.*)?/?$")
_WRONG_SHAPE = ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError
_ABOUT_ROADS = "exclude=", "snapping="  # OSRM's own options, as against a key


class Osrm(RoadRouter):
    option = "--osrm"

    def __init__(
        self, addresses: str | Mapping[str, str], cache: PathLike | None = None, snap: float | None = None
    ) -> None:
        super().__init__(snap, BLOCK)
        self.has_profiles = isinstance(addresses, Mapping)
        by_profile = addresses if isinstance(addresses, Mapping) else {"": addresses}
        self._servers = {_composed(name): Server(own, name, cache) for name, own in by_profile.items()}

    @property
    def seconds(self) -> float:
        """Spent waiting for the servers."""
        return sum(server.seconds for server in self._servers.values())

    def require_profiles(self, profiles: Iterable[str]) -> None:
        names = list(dict.fromkeys(map(_composed, profiles)))
        if self.has_profiles:
            if lacking := [name for name in names if name not in self._servers]:
                lack = f"no server for {_whom(lacking)}, only for {listed(list(self._servers))}"
                raise InputError(f"--osrm has {lack}", code="missing")
            return
        # OSRM ignores the profile in a request: a server has the one that its map was prepared for.
        own = self._servers[""].named_profile
        served = {own} if own in names and own not in _USUAL_PROFILES else _USUAL_PROFILES
        if names[1:] and (lacking := [name for name in names if name not in served]):
            raise InputError(
                f"an OSRM server has the roads of one profile, so one address leaves {_whom(lacking)} "
                f"without a server; give {'each vehicle a profile, and ' * ('' in names)}--osrm an address "
                f"for each profile, like {quoted(f'{max(lacking)}=URL')}",
                code="missing",
            )

    def _source(self, profile: str) -> "Server":
        self.require_profiles([profile])
        return self._servers[_composed(profile) if self.has_profiles else ""]


class Server:
    def __init__(self, address: str, profile: str, cache: PathLike | None) -> None:
        try:
            parts = urlsplit(address.strip() if "://" in address else f"http://{address.strip()}")
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError
        except (ValueError, TypeError, AttributeError):
            raise InputError("--osrm needs a server's address, like http://localhost:5000") from None
        service = _SERVICE_PATH.search(parts.path)
        # Messages show this address, so it is without any password or key.
        host, path = parts.netloc.rpartition("@")[2], _SERVICE_PATH.sub("", parts.path).rstrip("/")
        self.address = f"{parts.scheme}://{host}{path}"
        self.named_profile = unquote(service[1] or "") if service else ""
        self._profile, self._query = self.named_profile or profile, parts.query
        login = parts.username and unquote(f"{parts.username}:{parts.password or ''}")
        self._connection = Connection(self.address, login)
        self._cache = Cache(cache, repr((self.address, self._profile, parts.username, parts.query)))
        self.seconds = 0.0
        self._outage: DownError | None = None
        self._recalled: list[float] = []  # when each answer from the cache was fetched

    def __getstate__(self) -> dict[str, Any]:
        """An instance may go to a cluster's workers, which need neither a password nor a key."""
        return vars(self) | {
            "_connection": Connection(self.address, None),
            "_cache": Cache("none", ""),
            "_query": "&".join(own for own in self._query.split("&") if own.startswith(_ABOUT_ROADS)),
        }

    def begin_table(self) -> None:
        self._cache.begin()
        self._outage, self._recalled = None, []

    def notes(self) -> list[str]:
        if not self._recalled:
            return []
        if self._outage is None:
            return [
                "Some roads come from the cache, since the server's data_version and a sample of its "
                "answers are unchanged; --osrm-cache none asks for all."
            ]
        fetched = time.strftime("%Y-%m-%d %H:%M", time.localtime(min(self._recalled)))
        return [
            f"Roads come from the cache, as of {fetched}, since {self._outage}. "
            "Its map may have changed since then; --osrm-cache none refuses to go on without it."
        ]

    def ask(
        self,
        service: str,
        lonlats: Any,
        options: dict[str, Any],
        parse: Callable[[Any], Value],
        *,
        may_recall: bool = False,
    ) -> Answer[Value]:
        """`parse` may raise whatever a wrong shape causes. Only what it accepts is kept."""
        rest = as_in_a_url(lonlats, options)
        question = f"{service}/{rest}"
        if (may_recall or self._outage) and (answer := self._recall(question, parse)):
            return answer
        try:
            status, body = self._get(service, rest)
        except DownError as outage:
            self._outage = outage
            if answer := self._recall(question, parse):
                return answer
            raise
        try:
            reply = json.loads(body)
            if reply["code"] != "Ok":
                raise self._refusal(str(reply["code"]), str(reply.get("message", "")))
            value, version = parse(reply), reply.get("data_version") or None
        except RoutingError:
            raise
        except _WRONG_SHAPE:
            if status in _TOO_LONG:
                raise self._refusal("TooBig", f"HTTP {status}") from None
            begins = printable(body[:80].decode(errors="replace"))
            complaint = f"does not answer like an OSRM server: HTTP {status}, {begins!r}"
            raise RoutingError(f"{self.address} {complaint}") from None
        is_repeated = self._cache.keep(question, body, json.dumps(version))
        return Answer(value, is_repeated and version is not None)

    def _recall(self, question: str, parse: Callable[[Any], Value]) -> Answer[Value] | None:
        with suppress(*_WRONG_SHAPE):
            if kept := self._cache.recall(question):
                value = parse(json.loads(kept.body))
                self._recalled.append(kept.fetched)
                return Answer(value)
        return None

    def _refusal(self, code: str, message: str) -> RefusalError:
        words = f"the OSRM server {self.address} answers {code[:40]}: {message[:200]}"
        return RefusalError(printable(words), code)

    def _get(self, service: str, rest: str) -> tuple[int, bytes]:
        began, rest = time.monotonic(), rest + f"&{self._query}" * bool(self._query)
        try:
            for profile in _spellings(self._profile):
                reply = self._connection.get(f"{self.address}/{service}/v1/{profile}/{rest}")
                if reply.status != 400 or b"InvalidUrl" not in reply.body:
                    self._profile = profile
                    break
        finally:
            self.seconds += time.monotonic() - began
        if reply.redirect:
            host = printable(reply.redirect.partition("/table/")[0].partition("/route/")[0][:80])
            remedy = "give that address, if the stops may go there"
            raise RoutingError(f"{self.address} redirects to {host}; {remedy}")
        return reply.status, reply.body


def as_in_a_url(lonlats: Any, options: dict[str, Any]) -> str:
    """What follows the profile."""

    def spelled(name: str, value: Any) -> str:
        if isinstance(value, list):
            return ("," if name == "annotations" else ";").join(map(str, value))
        return str(value).lower()

    points = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in lonlats)
    return f"{points}?" + "&".join(f"{name}={spelled(name, value)}" for name, value in options.items())


def _composed(profile: str) -> str:
    """A file and a keyboard may spell one accent in two ways."""
    return unicodedata.normalize("NFC", profile)


def _whom(profiles: list[str]) -> str:
    named = [profile for profile in profiles if profile]
    parts = [f"the profile{'s' * bool(named[1:])} {listed(named)}"] * bool(named)
    return " and ".join(parts + ["vehicles without a profile"] * ("" in profiles))


def _spellings(profile: str) -> list[str]:
    """A gateway may go by the profile in a URL. OSRM ignores it, but its older versions want only letters."""
    plain = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", profile)) or "driving"
    fits_a_url = re.fullmatch(r"\w[\w.:~-]*", profile, re.ASCII)
    return [profile, plain] if fits_a_url and profile != plain else [plain]
