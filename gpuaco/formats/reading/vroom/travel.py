"""The distances and travel times of a request: its own matrices, a router's, or none but a speed."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import MOST_NAMED, InputError
from gpuaco.formats.reading.vroom.request import HOUR, Driver, Request, Spot
from gpuaco.formats.roads import Router
from gpuaco.text import quoted

MOST_CELLS = 300_000_000  # of all the matrices that the vehicles drive on


class Travel(NamedTuple):
    arguments: dict[str, Any]  # of Instance
    metres: dict[str, np.ndarray]  # by the request's profiles, between the rows, where they are known
    notes: list[str]


def profile_of(own: Driver) -> str:
    """In the instance, where a speed factor makes another."""
    return own.profile if own.slowness == 100 else f"{own.profile}, {own.slowness}% of its times"


def by_speed(request: Request, spots: list[Spot], kilometres_an_hour: float) -> Travel:
    """Each leg is worked out when it is needed, in kilometres and seconds."""
    _lonlats(spots)
    speeds = {profile_of(own): speed_of(own, kilometres_an_hour) for own in request.vehicles}
    note = "In a request of this size, legs are not rounded to whole seconds and metres."
    return Travel({"speed": speeds}, {}, [note])


def speed_of(own: Driver, kilometres_an_hour: float) -> float:
    """In kilometres a second."""
    return kilometres_an_hour / HOUR * 100 / own.slowness


def by_matrices(
    request: Request, spots: list[Spot | None], router: Router | None, *, may_skip: bool
) -> Travel:
    """A spot of None is no way from any other."""
    real, anywhere = [own for spot in spots if (own := spot or spots[0])], [spot is None for spot in spots]
    numbers, notes = np.array([spot.number for spot in real]), []
    names = dict.fromkeys(own.profile for own in request.vehicles)
    lacks = {name: lack for name in names if (lack := _lack(request, name))}
    if router:
        router.require_profiles(lacks)
    elif lacks:
        remedy = (
            "give --osrm URL or --roads FILE for roads, or --speed KM_PER_HOUR for straight lines"
            if all(spot.lonlat for spot in real)
            else "--roads, --osrm and --speed would need the location of every place"
        )
        raise InputError(*(f"{lack}; {remedy}" for lack in list(lacks.values())[:MOST_NAMED]), code="speed")
    profiles = {profile_of(own): own for own in request.vehicles}
    with_lengths = [name for name in names if name in lacks or request.matrices[name].keys() - {"durations"}]
    if len(spots) ** 2 * (len(profiles) + len(with_lengths)) > MOST_CELLS:
        raise InputError(
            f"{len(spots):,} places with {len(profiles)} different profiles or speed factors need matrices "
            f"of more than the limit of {MOST_CELLS:,} entries",
            code="limit",
        )
    found: dict[str, dict[str, np.ndarray]] = {"distances": {}, "durations": {}, "costs": {}}
    for name in names:
        given = request.matrices.get(name, {})
        matrices = {key: matrix[np.ix_(numbers, numbers)].astype(float) for key, matrix in given.items()}
        if router and name in lacks:
            table = router.table(_lonlats(real), name, lambda row: real[row].path, may_skip=may_skip)
            matrices = {"distances": np.rint(table.metres), "durations": np.rint(table.seconds)} | matrices
            notes += table.notes
        for key, matrix in matrices.items():
            matrix[anywhere], found[key][name] = 0, matrix
    seconds, lengths = found["durations"], found["distances"] | found["costs"]
    durations = {name: seconds[own.profile] * own.slowness / 100 for name, own in profiles.items()}
    distances = {name: lengths.get(own.profile, durations[name]) for name, own in profiles.items()}
    notes += [
        f"The costs of the profile {quoted(name)} stand in for its distances." for name in found["costs"]
    ]
    if len(lengths) < len(seconds):
        notes.append("Where the request has no distances, travel times stand in for them.")
    return Travel({"distances": distances, "durations": durations}, found["distances"], notes)


def _lack(request: Request, profile: str) -> str | None:
    """Why the profile needs a router."""
    given = request.matrices.get(profile, {})
    for own in (own for own in request.vehicles if own.profile == profile):
        by_metre = ["costs.per_km"] * bool(own.costs.per_km) + ["max_distance"] * (
            own.max_distance is not None
        )
        if "costs" in given and (keys := by_metre + ["costs.per_hour"] * (own.costs.per_hour != HOUR)):
            raise InputError(f"{own.path}.{keys[0]} is not supported together with a matrix of costs")
        if "durations" not in given:
            return f"the request has no matrix of durations for the profile {quoted(profile)} of {own.path}"
        if by_metre and "distances" not in given:
            return f"{own.path}.{by_metre[0]} needs a matrix of distances for the profile {quoted(profile)}"
    return None


def is_on_the_globe(lonlat: tuple[float, float]) -> bool:
    return abs(lonlat[0]) <= 180 and abs(lonlat[1]) <= 90


def _lonlats(spots: list[Spot]) -> np.ndarray:
    faults = [
        f"{path} must be [longitude, latitude], not {list(lonlat)}"
        if lonlat
        else f"{path} is missing; without matrices, every place needs its coordinates"
        for _, lonlat, path in spots
        if not (lonlat and is_on_the_globe(lonlat))
    ]
    if faults:
        raise InputError(*dict.fromkeys(faults[:MOST_NAMED]))
    return np.array([spot.lonlat for spot in spots])
