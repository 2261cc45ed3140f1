"""A rich problem's times, distances and loads as integers. What fits in them fits in the user's numbers."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.focused.packing import LARGEST_MATRIX, computed_arcs
from gpuaco.algorithms.scaling import FLOAT_NOISE, LARGEST_CAPACITY, LONGEST_ARC, NO_LIMIT, common_denominator
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.layout import Arcs
from gpuaco.kernels.focused.rich.layout import FORBIDDEN, HORIZON

_NO_TIMES = Arcs(np.zeros((1, 1), np.int32), np.zeros((1, 1), np.int32), 1)
_OUTLIER = 1 << 14  # times the longest leg that some stop cannot do without


def up(values: Any, scale: float) -> np.ndarray:
    return np.ceil(np.minimum(np.multiply(values, scale * (1 - FLOAT_NOISE)), NO_LIMIT)).astype(np.int64)


def down(values: Any, scale: float) -> np.ndarray:
    return np.floor(np.minimum(np.multiply(values, scale * (1 + FLOAT_NOISE)), NO_LIMIT)).astype(np.int64)


def exact_scale(most: float, *choices: np.ndarray) -> float:
    """A scale up to `most` that makes all values of a choice whole: of the first for which there is one."""
    for values in choices:
        values = values[np.isfinite(values)]
        largest = float(values.max(initial=0))
        steps = common_denominator(values / largest, LARGEST_CAPACITY) if largest else None
        if steps and (units := math.floor(most * largest / steps)):
            return units * steps / largest
    return most


class Loads(NamedTuple):
    amounts: np.ndarray  # [row, kind]; where loads are mixed, the pickups follow the demands
    capacities: np.ndarray  # [vehicle, kind]
    mixed: bool


def scale_loads(instance: Instance, fleet: list[Vehicle]) -> Loads:
    """A limit on stops is one more kind of load, as is each kind of backhaul. What always fits drops out."""
    demands = instance.demands.reshape(instance.rows, -1)
    pickups = np.zeros_like(demands) if instance.pickups is None else instance.pickups.reshape(demands.shape)
    rooms = np.array([kind.room(instance.load_kinds) for kind in fleet])
    kinds = list(zip(demands.T, pickups.T, rooms.T, strict=True))
    nothing, each = np.zeros(instance.rows), (np.arange(instance.rows) >= instance.depots) * 1.0
    if instance.backhauls_last:
        kinds = [(own, nothing, room) for *both, room in kinds for own in both]
    kinds.append((each, nothing, np.array([kind.max_stops for kind in fleet], float)))
    kinds = [(out, back, room) if out.any() else (back, out, room) for out, back, room in kinds]
    binding = [_scaled_load(*kind) for kind in kinds if np.maximum(*kind[:2]).sum() > kind[2].min()]
    out, back, room = map(
        np.column_stack, zip(*binding or [(nothing, nothing, np.ones(len(fleet)))], strict=True)
    )
    return Loads(np.hstack([out, back]) if back.any() else out, room, bool(back.any()))


def _scaled_load(demands: np.ndarray, pickups: np.ndarray, rooms: np.ndarray) -> tuple[np.ndarray, ...]:
    rooms = np.where(rooms < np.maximum(demands, pickups).sum(), rooms, np.inf)
    values = np.concatenate([demands, pickups, rooms[np.isfinite(rooms)]])
    scale = exact_scale(LARGEST_CAPACITY / values.max(), values)
    return up(demands, scale), up(pickups, scale), down(rooms, scale)


class Legs(NamedTuple):
    arcs: Arcs
    times: Arcs
    distance_scale: float  # integer units in one of the user's
    time_scale: float
    origin: float  # the user's time at which the integers start
    longest: float  # leg, in the user's units
    forbids: bool


def scale_legs(instance: Instance, fleet: list[Vehicle], rows: np.ndarray, backhauls: np.ndarray) -> Legs:
    """`rows` has each location's, and `backhauls` marks locations. Unless given, times are the distances."""
    if instance.distances is None and instance.durations is None and instance.customers > LARGEST_MATRIX:
        return _computed_legs(instance, fleet, rows, bool(backhauls.any()))
    real = _matrix(instance.distance, rows)
    drives = real / instance.speed if instance.durations is None else _matrix(instance.duration, rows)
    allowed = np.isfinite(real + drives)
    if backhauls.any():
        customers = np.arange(len(rows)) <= instance.customers
        allowed[np.ix_(~customers, backhauls)] = False
        allowed[backhauls, 1:] &= (backhauls | ~customers)[1:]
    allowed &= _is_usual(real, allowed) & _is_usual(drives, allowed)
    longest, slowest = (float(each.max(where=allowed, initial=0)) for each in (real, drives))
    origin, span = _horizon(instance, fleet, slowest)
    moments = _moments(instance, fleet)
    most = min(HORIZON / span, LONGEST_ARC / (slowest or span)) if instance.timed else math.inf
    if instance.durations is None or not instance.timed:
        lengths = [kind.max_distance for kind in fleet] + [instance.max_length]
        others = np.concatenate([moments * instance.speed, lengths])
        scale = _scale_for(min(LONGEST_ARC / (longest or 1), most / instance.speed), real, allowed, others)
        arcs = _arcs(real, allowed, scale)
        return Legs(arcs, _NO_TIMES, scale, scale * instance.speed, origin, longest, not allowed.all())
    limits = np.array([kind.max_distance for kind in fleet] + [instance.max_length])
    scale = _scale_for(LONGEST_ARC / (longest or 1), real, allowed, limits)
    time_scale = _scale_for(most, drives, allowed, moments)
    times = _arcs(np.where(allowed, drives, 0), np.ones_like(allowed), time_scale)
    return Legs(_arcs(real, allowed, scale), times, scale, time_scale, origin, longest, not allowed.all())


def _matrix(measure: Any, rows: np.ndarray) -> np.ndarray:
    legs = np.array(measure(rows[:, None], rows[None, :]), np.float64)
    np.fill_diagonal(legs, 0)
    legs[0] = legs[:, 0] = 0
    return legs


def _is_usual(legs: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Matrices often mark unwanted legs with a huge number, which would leave the others no precision."""
    if legs.max(where=allowed, initial=0) <= _OUTLIER * np.median(legs[-1]) < math.inf:
        return allowed
    positive = np.where(allowed & (legs > 0), legs, np.inf)[1:, 1:]
    needed = np.concatenate([positive.min(axis=0), positive.min(axis=1)])
    return legs <= _OUTLIER * needed.max(where=np.isfinite(needed), initial=0)


def _scale_for(most: float, legs: np.ndarray, allowed: np.ndarray, others: np.ndarray) -> float:
    sample = legs[allowed] if len(legs) < 64 else legs[-32:][allowed[-32:]]
    return exact_scale(most, np.append(sample, others), np.append(others, 0.001), np.append(others, 1))


def _arcs(legs: np.ndarray, allowed: np.ndarray, scale: float) -> Arcs:
    table = np.where(allowed, np.ceil(legs * (scale * (1 - FLOAT_NOISE))), FORBIDDEN).astype(np.int32)
    symmetric = np.array_equal(table, table.T)
    return Arcs(
        table,
        table if symmetric else np.ascontiguousarray(table.T),
        len(table),
        asymmetric=int(not symmetric),
    )


def _events(instance: Instance, fleet: list[Vehicle]) -> np.ndarray:
    """The times of day that the problem names."""
    named = [instance.windows(), instance.release_times, [kind.shift for kind in fleet]]
    events = np.concatenate([np.ravel(each) for each in named if each is not None])
    return events[np.isfinite(events)]


def _moments(instance: Instance, fleet: list[Vehicle]) -> np.ndarray:
    """Those, and its lengths of time."""
    return np.concatenate(
        [_events(instance, fleet), instance.service_times, [kind.max_duration for kind in fleet]]
    )


def hours_of(instance: Instance, kind: Vehicle) -> tuple[float, float, float]:
    """The first and the last time to leave, and the last to be back."""
    windows = instance.time_windows
    opens, closes = (0, math.inf) if windows is None else windows[kind.start]
    back = min(kind.shift[1], math.inf if windows is None or kind.end is None else windows[kind.end, 1])
    return max(kind.shift[0], opens), min(closes, back), back


def _horizon(instance: Instance, fleet: list[Vehicle], slowest: float) -> tuple[float, float]:
    """The first time that a schedule needs, and the span from there that holds every schedule and service."""
    events, service = _events(instance, fleet), float(instance.service_times.max())
    busiest = max(
        min(kind.max_duration, (min(kind.max_stops, instance.customers) + 1) * (slowest + service))
        for kind in fleet
    )
    leaves, _, backs = np.array([hours_of(instance, kind) for kind in fleet]).T
    first = max(leaves.min(), events.min(where=events > 0, initial=math.inf) - busiest if events.any() else 0)
    # A window may also close at 0, which is otherwise no time that was named.
    first *= not (instance.windows()[:, 1] < first).any()
    last = min(backs.max(), events.max() + busiest)
    return math.floor(first), 1.01 * max(last - math.floor(first), 2 * service) or 1.0


def _computed_legs(instance: Instance, fleet: list[Vehicle], rows: np.ndarray, forbids: bool) -> Legs:
    longest = 2 * float(instance.distance(0, rows).max())
    origin, span = _horizon(instance, fleet, longest / instance.speed)
    reach = span * instance.speed * LONGEST_ARC / HORIZON if instance.timed else 0
    arcs, scale = computed_arcs(instance, rows, reach, limited=True)
    return Legs(arcs._replace(closed=0), _NO_TIMES, scale, scale * instance.speed, origin, longest, forbids)
