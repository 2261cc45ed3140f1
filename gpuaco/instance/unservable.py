"""The stops that no vehicle can serve, even on a route of their own, and why."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from gpuaco.instance.facts import Facts
from gpuaco.instance.fleet import Vehicle
from gpuaco.instance.paths import LOST_BY_ROUNDING, MOST_CUSTOMERS_FOR_PATHS, Measure, shortest_paths
from gpuaco.instance.validation import SLACK, show

# The rows that break a rule, and the words for one of them.
Obstacle = tuple[np.ndarray, Callable[[int], str]]
_MOST_REASONS = 3
_MOST_SEARCHED_ROWS = 30_000  # in all searches for the shortest ways of shipments


def find_unservable(instance: Facts) -> dict[int, str]:
    """By row, a sentence without its subject."""
    fleet = [kind for kind in instance.fleet if kind.count != 0]
    hopeless, mates = np.arange(instance.rows) >= instance.depots, instance.mates()
    for direct in (True, False):  # the second takes longer
        ways = _ways_by_vehicle(instance, fleet, hopeless.copy(), direct=direct)
        for kind in fleet:
            barred = np.any([broken for broken, _ in _obstacles(kind, ways[kind.name])], axis=0)
            hopeless &= barred | barred[mates]
            if not hopeless.any():
                return {}
    reasons: dict[int, dict[str, str]] = {row: {} for row in np.flatnonzero(hopeless).tolist()}
    for kind in fleet:
        left = hopeless.copy()
        for broken, words in _obstacles(kind, ways[kind.name]):
            for row in np.flatnonzero(left & broken).tolist():
                reasons[row].setdefault(words(row), kind.name)
            left &= ~broken
    own = {row: _sentence(found) for row, found in reasons.items() if found}
    return own | {
        row: f"is shipped with {instance.describe(mates[row])}, which {own[mates[row]]}"
        for row in reasons
        if row not in own
    }


def _sentence(reasons: dict[str, str]) -> str:
    if len(reasons) == 1:
        return next(iter(reasons))
    some = [f"with {name!r} it {words}" for words, name in reasons.items()][:_MOST_REASONS]
    return f"suits no vehicle: {'; '.join(some)}" + "; and so on" * (len(reasons) > _MOST_REASONS)


class _Ways:
    """The direct legs between the depots and the stops, or else bounds that no detour can beat."""

    def __init__(self, instance: Facts, doubted: np.ndarray, *, direct: bool) -> None:
        self.instance, self._doubted, self._direct = instance, doubted, direct
        self.between = functools.cache(self._between)
        self.mates, self.amounts = instance.mates(), instance.shipped() if instance.shipments else None

    @functools.cached_property
    def shipped(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pickups, their deliveries, and the travel times between them."""
        instance = self.instance
        pickups, deliveries = np.array([each[:2] for each in instance.shipments]).T
        drives = instance.duration(pickups, deliveries)
        if not self._direct and (
            instance.distances is not None
            or instance.durations is not None
            or instance.rounding in LOST_BY_ROUNDING
        ):
            drives = np.zeros(len(pickups))
            for k in np.flatnonzero(self._doubted[pickups])[: _MOST_SEARCHED_ROWS // instance.rows]:
                drives[k] = self.between(pickups[k], True, True)[deliveries[k]]
        return pickups, deliveries, drives

    def _between(self, depot: int | None, timed: bool, outward: bool) -> np.ndarray:
        instance, rows = self.instance, np.arange(self.instance.rows)
        if depot is None:
            return np.zeros(len(rows))
        measure: Measure = instance.duration if timed else instance.distance
        legs = measure(depot, rows) if outward else measure(rows, depot)
        given = instance.durations if timed and instance.durations is not None else instance.distances
        lost = LOST_BY_ROUNDING.get(instance.rounding, 0.0) / (instance.speed if timed else 1)
        if self._direct or (given is None and not lost):
            return legs
        services = instance.service_times * timed * (rows != depot)
        if given is not None or instance.customers <= MOST_CUSTOMERS_FOR_PATHS:
            return shortest_paths(measure, services, depot, outward=outward)
        gain = max(lost - services[instance.depots :].min(), 0)  # at each stop on the way
        return np.maximum(legs - lost - gain * instance.customers, 0)


def _ways_by_vehicle(
    instance: Facts, fleet: list[Vehicle], doubted: np.ndarray, *, direct: bool
) -> dict[str, _Ways]:
    """Vehicles that drive and serve alike share theirs."""
    shared: dict[tuple[str, int], _Ways] = {}
    ways = {}
    for kind in fleet:
        own = instance.driven_by(kind)
        if (key := (kind.profile, id(own.service_times))) not in shared:
            shared[key] = _Ways(own, doubted, direct=direct)
        ways[kind.name] = shared[key]
    return ways


def _obstacles(kind: Vehicle, ways: _Ways) -> Iterator[Obstacle]:
    instance = ways.instance
    if (needs := instance.skills) is not None:
        yield (
            ~(needs <= kind.skills),
            lambda row: f"needs the skill {min(needs[row] - kind.skills)!r}, which the vehicle lacks",
        )
    for noun, loads in (
        ("demand", instance.demands),
        ("pickup", instance.pickups),
        ("shipment", ways.amounts),
    ):
        if loads is not None:
            for column, room in zip(
                loads.reshape(len(loads), -1).T, kind.room(instance.load_kinds), strict=True
            ):
                yield _over(column, room, f"has a {noun} of {{}}, more than the capacity of {{}}")
    out, back = ways.between(kind.start, False, True), ways.between(kind.end, False, False)
    drive_out, drive_back = ways.between(kind.start, True, True), ways.between(kind.end, True, False)
    start, end = instance.describe(kind.start), instance.describe(kind.end or 0)
    forbidden = "every path has an arc of infinite length"
    yield np.isinf(out + drive_out), lambda _: f"cannot be reached from {start}: {forbidden}"
    yield np.isinf(back + drive_back), lambda _: f"has no way back to {end}: {forbidden}"
    trip, services = "the trip there" if kind.end is None else "the round trip", instance.service_times
    yield _over(out + back, kind.max_distance, f"is too far away: {trip} is {{}}, over the limit of {{}}")
    too_long = f"is too far away: {trip} takes {{}} with service, over the {{kind}} limit of {{}}"
    yield _over(out + services + back, instance.max_length, too_long.replace("{kind}", "length"))
    yield _over(drive_out + services + drive_back, kind.max_duration, too_long.replace("{kind}", "duration"))
    yield from _untimely(instance, kind, drive_out, drive_back)
    if instance.shipments:
        yield from _untimely_shipments(instance, kind, drive_out, ways)


def _over(values: np.ndarray, limit: float, words: str) -> Obstacle:
    return values > limit * SLACK, lambda row: words.format(show(values[row]), show(limit))


def _untimely(instance: Facts, kind: Vehicle, out: np.ndarray, back: np.ndarray) -> Iterator[Obstacle]:
    time, (opens, closes) = instance.time, instance.windows().T
    released = instance.release_times
    if released is None or set(kind.reloads) - {kind.start}:  # its goods may be fetched from a nearer depot
        released = np.zeros(len(out))
    leaves = np.maximum(released, max(kind.shift[0], opens[kind.start]))
    last_departure = closes[kind.start]
    yield (
        leaves > last_departure * SLACK,
        lambda row: (
            f"cannot be set out for before {time(leaves[row])}, but "
            f"{instance.describe(kind.start)} closes at {time(last_departure)}"
        ),
    )
    yield (
        leaves + out > closes * SLACK,
        lambda row: (
            f"cannot be reached in time: it closes at {time(closes[row])}, and a vehicle that "
            f"leaves at {time(leaves[row])} arrives at {time(leaves[row] + out[row])}"
        ),
    )
    ends = np.maximum(leaves + out, opens) + instance.service_times + back
    deadline = min(kind.shift[1], math.inf if kind.end is None else closes[kind.end])
    yield (
        ends > deadline * SLACK,
        lambda row: (
            f"cannot be served in time: its route ends at {time(ends[row])} at the earliest, "
            f"but must end by {time(deadline)}"
        ),
    )


def _untimely_shipments(instance: Facts, kind: Vehicle, out: np.ndarray, ways: _Ways) -> Iterator[Obstacle]:
    time, (opens, closes), mates = instance.time, instance.windows().T, ways.mates
    (pickups, deliveries, drives), leaves, arrivals = ways.shipped, *np.zeros((2, instance.rows))
    leaves[deliveries] = (np.maximum(instance.hours_of(kind)[0] + out, opens) + instance.service_times)[
        pickups
    ]
    arrivals[deliveries] = leaves[deliveries] + drives
    yield (
        arrivals > closes * SLACK,
        lambda row: (
            f"closes at {time(closes[row])}, before its shipment can arrive: that leaves "
            f"{instance.describe(mates[row])} at {time(leaves[row])} at the earliest, and arrives at "
            f"{time(arrivals[row])}"
        ),
    )
    if (limits := instance.max_ride) is not None:
        rides, setups = np.zeros(instance.rows), instance.setup_times
        last_departures = (closes + instance.service_times + (0 if setups is None else setups))[pickups]
        rides[deliveries] = np.maximum(drives, opens[deliveries] - last_departures)
        yield (
            rides > limits * SLACK,
            lambda row: (
                f"gets its shipment from {instance.describe(mates[row])} after a ride of {show(rides[row])} "
                f"at the least, over the limit of {show(limits[row])}"
            ),
        )
