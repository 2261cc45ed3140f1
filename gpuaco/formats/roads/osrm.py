"""Tables and route shapes from OSRM, whether a server answers or the engine itself."""

import functools
import hashlib
import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from gpuaco.errors import RoutingError
from gpuaco.formats.roads.routers import Table, tell
from gpuaco.instance import metrics, validation
from gpuaco.instance.validation import RowNamer
from gpuaco.text import counted, quoted

Value = TypeVar("Value")
FARTHEST_SNAP, NOTED_SNAP = 1000.0, 100.0  # metres
_REMARK = re.compile(r", \d+% of its times$")  # behind the profile of a VROOM vehicle with a speed factor


class RefusalError(RoutingError):
    """OSRM understood, and answered with one of its codes."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Answer(NamedTuple, Generic[Value]):
    value: Value
    # The server names its map's version, and has just repeated both that and the answer in the cache.
    is_confirmed: bool = False


class Source(Protocol):
    """Answers for one profile."""

    def ask(
        self,
        service: str,
        lonlats: np.ndarray,
        options: dict[str, Any],
        parse: Callable[[Any], Value],
        *,
        may_recall: bool = False,
    ) -> Answer[Value]:
        """The options have OSRM's names. With `may_recall`, an earlier answer will do."""

    def begin_table(self) -> None: ...

    def notes(self) -> list[str]:
        """On the answers since `begin_table`."""


class RoadRouter(ABC):
    has_roads = True
    has_profiles: bool
    option: str  # that asks for it

    def __init__(self, snap: float | None, block: int) -> None:
        """`block` is the most points on each side of one request."""
        self._snap = FARTHEST_SNAP if snap is None else validation.limit(snap, "snap")
        self._block = block

    @abstractmethod
    def require_profiles(self, profiles: Iterable[str]) -> None:
        """Refuse a fleet in which some profile would get another's times. "" is for those that name none."""

    @abstractmethod
    def _source(self, profile: str) -> Source: ...

    def table(self, lonlats: np.ndarray, profile: str, name_row: RowNamer, *, may_skip: bool) -> Table:
        validation.require_size(len(lonlats), matrix=True)
        source, lonlats = self._source(profile), np.round(lonlats, 6)
        lonlats[:, 0] -= 360 * np.sign(lonlats[:, 0]) * (np.abs(lonlats[:, 0]) > 180)
        points, firsts, places = np.unique(lonlats, axis=0, return_index=True, return_inverse=True)
        source.begin_table()
        lengths, snaps = self._halving(
            lambda: self._tiles(source, points, lambda at: name_row(int(firsts[at])))
        )
        places = places.ravel()
        lengths, snaps = lengths[:, places[:, None], places], snaps[places]
        notes = list(self._question_snaps(lengths, snaps, profile, name_row, may_skip))
        notes += source.notes()
        lengths[:, np.arange(len(places)), np.arange(len(places))] = 0
        is_near = snaps <= self._snap
        for origin, destination in np.argwhere(np.isinf(lengths[1]) & is_near & is_near[:, None])[:1]:
            notes.append(
                f"No road leads from {name_row(origin)} to {name_row(destination)}; "
                f"{np.isinf(lengths[1]).sum():,} such legs are forbidden."
            )
        return Table(lengths[0], lengths[1], notes)

    def shape(self, lonlats: np.ndarray, profile: str) -> np.ndarray:
        """The road through the points, as rows of longitude and latitude. A profile may end in a remark."""
        source = self._source(_REMARK.sub("", profile))
        # A table lets a vehicle turn at a stop, and so must its shape.
        options = {
            "overview": "full",
            "geometries": "geojson",
            "continue_straight": False,
            "generate_hints": False,
        }

        def pieces() -> list[np.ndarray]:
            step = max(self._block - 1, 1)
            parts = (lonlats[at : at + step + 1] for at in range(0, len(lonlats) - 1, step))
            return [source.ask("route", part, options, _line).value for part in parts]

        return np.concatenate(self._halving(pieces))

    def _halving(self, work: Callable[[], Any]) -> Any:
        """A server does not say what its limit is, only that a request was past it."""
        while True:
            try:
                return work()
            except RefusalError as refusal:
                if refusal.code != "TooBig" or self._block < 2:
                    raise
                self._block //= 2

    def _tiles(
        self, source: Source, points: np.ndarray, name_point: RowNamer
    ) -> tuple[np.ndarray, np.ndarray]:
        """[metres or seconds, from, to], and how far each point was moved onto a road."""
        blocks = list(_blocks(np.arange(len(points)), _digests(points), self._block))
        lengths, snaps = np.zeros((2, len(points), len(points))), np.zeros(len(points))
        # The tiles on the diagonal come first, and always from the server. They hold every point, each with
        # others from all over the map, so they show new speeds even under an unchanged data_version.
        numbers, confirmed = range(len(blocks)), set[int]()
        pairs = [*((own, own) for own in numbers), *itertools.permutations(numbers, 2)]
        for done, (row, column) in enumerate(pairs, 1):
            sources, destinations = blocks[row], blocks[column]
            is_square = row == column and len(sources) > 1  # OSRM wants two points at least
            asked = sources if is_square else np.concatenate([sources, destinations])
            options: dict[str, Any] = {"annotations": ["distance", "duration"], "generate_hints": False}
            if not is_square:
                indexes = list(range(len(asked)))
                options |= {"sources": indexes[: len(sources)], "destinations": indexes[len(sources) :]}
            parse = functools.partial(_tile, points[sources], points[destinations])
            may_recall = {row, column} <= confirmed
            try:
                answer = source.ask("table", points[asked], options, parse, may_recall=may_recall)
                tile, moved = answer.value
                if answer.is_confirmed and row == column:
                    confirmed.add(row)
            except RefusalError as refusal:
                number = re.search(r"coordinate (\d+)", str(refusal))
                if refusal.code == "NoSegment" and number and int(number[1]) < len(asked):
                    stop = name_point(asked[int(number[1])])
                    raise RoutingError(f"{stop} is near no road ({refusal})") from None
                if refusal.code != "NoTable":
                    raise
                tile, moved = np.array(np.inf), np.zeros(len(sources) + len(destinations))
            lengths[:, sources[:, None], destinations] = tile
            np.maximum.at(snaps, np.concatenate([sources, destinations]), moved)
            tell(done / len(pairs), f"Roads: {done:,} of {counted(len(pairs), 'table')}")
        return lengths, snaps

    def _question_snaps(
        self, lengths: np.ndarray, snaps: np.ndarray, profile: str, name_row: RowNamer, may_skip: bool
    ) -> Iterator[str]:
        """OSRM moves any point to the nearest road that is connected, however far that is."""
        road = "road" + f" for the profile {quoted(profile)}" * bool(profile)

        def some(rows: np.ndarray) -> str:
            named = (f"{name_row(row)} ({snaps[row]:,.0f} m)" for row in rows[np.argsort(-snaps[rows])][:5])
            return ", ".join(named) + f" and {len(rows) - 5:,} more" * (len(rows) > 5)

        if len(far := np.flatnonzero(snaps > self._snap)):
            if not may_skip or len(far) == len(snaps):
                doubt = "It may lie outside the map; --allow-unserved plans the rest."
                if len(far) == len(snaps):
                    doubt = "Are latitude and longitude swapped, or is this another region's map?"
                raise RoutingError(
                    f"the map's nearest connected {road} is over {self._snap:,.0f} m from {some(far)}; "
                    f"correct the coordinates, or allow it with --snap METRES. {doubt}"
                )
            lengths[:, far], lengths[:, :, far] = np.inf, np.inf
            remedy = "--snap METRES allows more"
            yield f"No connected {road} is within {self._snap:,.0f} m of {some(far)}; {remedy}."
        if len(moved := np.flatnonzero((snaps > NOTED_SNAP) & (snaps <= self._snap))):
            yield f"These lie far from the {road} at which they are served: {some(moved)}."


def _digests(points: np.ndarray) -> np.ndarray:
    digests = (hashlib.blake2b(point.tobytes(), digest_size=7).digest() for point in points)
    return np.array(list(map(int.from_bytes, digests)))


def _blocks(points: np.ndarray, digests: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Split by the bits of each point's own digest, so that a changed stop spoils few tiles in the cache."""
    if len(points) <= most:
        yield from [points] * bool(len(points))
        return
    odd = digests % 2 == 1 if np.ptp(digests) else np.arange(len(points)) % 2 == 1
    for side in (~odd, odd):
        yield from _blocks(points[side], digests[side] // 2, most)


def _tile(sources: np.ndarray, destinations: np.ndarray, reply: Any) -> tuple[np.ndarray, np.ndarray]:
    if "distances" not in reply and "durations" in reply:
        raise RoutingError(
            "the OSRM server gives no distances in its tables, which needs version 5.18 or later"
        )
    tile = np.array([reply["distances"], reply["durations"]], float)
    given, ends = np.vstack([sources, destinations]), [*reply["sources"], *reply["destinations"]]
    snapped = np.array([own["location"] for own in ends], float).reshape(given.shape)
    both = np.vstack([given, snapped])[:, ::-1]
    if tile.shape != (2, len(sources), len(destinations)) or not np.isfinite(both).all():
        raise ValueError(tile.shape)
    rows = np.arange(len(given))
    moved = 1000 * metrics.between(both, rows, rows + len(given), "great_circle", "none")
    # Between two points on one stretch of road, rounding can give a length just below 0.
    return np.where(np.isnan(tile).any(axis=0), np.inf, np.maximum(tile, 0)), moved


def _line(reply: Any) -> np.ndarray:
    with suppress(ValueError, TypeError, LookupError, OverflowError):
        line = np.array(reply["routes"][0]["geometry"]["coordinates"], float)[:, :2]  # less any height
        if len(line) > 1 and line.shape[1] == 2 and (np.abs(line) <= (180, 90)).all():
            return line
    raise RoutingError("the OSRM server gives no shape for a route")
