"""Travel along one route of a request, for which no whole matrix is asked of a router."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.errors import MOST_NAMED, InputError, RoutingError
from gpuaco.formats.reading.vroom.request import Driver, Request, Spot, Task
from gpuaco.formats.reading.vroom.travel import is_on_the_globe
from gpuaco.formats.roads import Router

_LEGS_AT_ONCE = 50


def spots_along(driver: Driver, tasks: Sequence[Task]) -> list[Spot]:
    """With both ends. An open one lies at the place next to it."""
    spots = [spot for spot in (driver.start, *(task.spot for task in tasks), driver.end) if spot]
    return spots[: not driver.start] + spots + spots[-1:] * (not driver.end)


def require_router(router: Router | None, spots: Sequence[Spot], need: str) -> Router:
    """`need` says what it is for."""
    lacking = (spot.path for spot in spots if not (spot.lonlat and is_on_the_globe(spot.lonlat)))
    if paths := list(dict.fromkeys(lacking))[:MOST_NAMED]:
        raise InputError(*(f"{path} must be [longitude, latitude] for {need}" for path in paths))
    if router is None:
        remedy = "give --osrm URL or --roads FILE for roads, or --speed KM_PER_HOUR for straight lines"
        raise InputError(f"for {need}, {remedy}", code="speed")
    return router


def measure(
    request: Request, driver: Driver, spots: list[Spot], router: Router | None, *, needs_metres: bool
) -> dict[str, np.ndarray]:
    """Whole numbers for each leg, by the keys of `matrices`. What those lack comes from the router."""
    numbers = np.array([spot.number for spot in spots])
    given = request.matrices.get(driver.profile, {})
    legs = {key: matrix[numbers[:-1], numbers[1:]].astype(np.int64) for key, matrix in given.items()}
    if lacking := [key for key in ("durations", *["distances"] * needs_metres) if key not in legs]:
        need = f"the {lacking[0]} of {driver.path}, which has no matrix of them"
        legs = _routed(require_router(router, spots, need), spots, driver.profile) | legs
    for own in legs.values():
        own[0] *= driver.start is not None
        own[-1] *= driver.end is not None
    return legs


def _routed(router: Router, spots: list[Spot], profile: str) -> dict[str, np.ndarray]:
    def tabled(part: list[Spot]) -> list[np.ndarray]:
        table = router.table(_lonlats(part), profile, lambda row: part[row].path, may_skip=False)
        return [np.diagonal(table.metres, 1), np.diagonal(table.seconds, 1)]

    firsts = range(0, len(spots) - 1, _LEGS_AT_ONCE)
    legs = np.hstack([tabled(spots[first : first + _LEGS_AT_ONCE + 1]) for first in firsts])
    if np.isinf(legs).any():
        leg = int(np.isinf(legs).any(axis=0).argmax())
        raise RoutingError(f"no road leads from {spots[leg].path} to {spots[leg + 1].path}")
    metres, seconds = np.rint(legs).astype(np.int64)
    return {"distances": metres, "durations": seconds}


def shape(router: Any, driver: Driver, spots: list[Spot]) -> np.ndarray:
    """Rows of longitude and latitude: two at least, and else none twice in a row."""
    line: np.ndarray = router.shape(_lonlats(spots), driver.profile) if router.has_roads else _lonlats(spots)
    moves = np.diff(line, axis=0).any(axis=1)
    return line[np.append(True, moves)] if moves.any() else line[:2]


def _lonlats(spots: list[Spot]) -> np.ndarray:
    return np.array([spot.lonlat for spot in spots], float)
