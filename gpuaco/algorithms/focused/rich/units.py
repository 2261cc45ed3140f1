"""A rich problem's times and distances as integers. What fits in them fits in the user's numbers."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.focused.packing import LARGEST_MATRIX, computed_arcs
from gpuaco.algorithms.scaling import FLOAT_NOISE, LARGEST_CAPACITY, LONGEST_ARC, NO_LIMIT, common_denominator
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.breaks import JUST_AFTER
from gpuaco.instance.fields import RICH_STOP_FIELDS, VEHICLE_FIELDS, Quantity, of_quantity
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


class Units(NamedTuple):
    """The legs as integers, and the way to those from the user's times and distances."""

    arcs: Arcs
    times: Arcs
    distance_scale: float  # integer units in one of the user's
    time_scale: float
    origin: float  # the user's time at which the integers start
    longest: float  # leg, in the user's units
    slowest: float  # leg, in ticks
    longest_stay: float  # likewise
    forbids: bool

    def stays(self, lengths: Any) -> np.ndarray:
        return np.minimum(up(lengths, self.time_scale), HORIZON // 2 - 2)

    def time_limits(self, lengths: Any) -> np.ndarray:
        return down(lengths, self.time_scale)

    def distance_limits(self, distances: Any) -> np.ndarray:
        return down(distances, self.distance_scale)

    def first_ticks(self, moments: Any) -> np.ndarray:
        """At those moments or after them."""
        return self._ticks(up(moments, self.time_scale))

    def last_ticks(self, moments: Any) -> np.ndarray:
        return self._ticks(down(moments, self.time_scale))

    def tick_after(self, moment: float) -> int:
        return int(self.first_ticks(moment + JUST_AFTER))

    @property
    def just_after(self) -> int:
        return max(int(self.stays(JUST_AFTER)), 1)

    def windows(self, windows: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The opening and closing times. A window that is too narrow to hold a tick starts one early, and is
        marked: the stay must last that much longer."""
        opens = self.first_ticks(np.asarray(windows)[:, 0])
        closes = self.last_ticks(np.asarray(windows)[:, 1])
        return np.minimum(opens, closes), closes, opens > closes

    def _ticks(self, scaled: np.ndarray) -> np.ndarray:
        return np.clip(scaled - math.floor(self.origin * self.time_scale + 0.5), 0, HORIZON)


def has_own_times(instance: Instance) -> bool:
    """Whether travel times need a matrix of their own."""
    speeds_differ = len({each.speed for each in instance.profiles.values()}) > 1
    return instance.timed and (
        instance.durations is not None or (speeds_differ and not is_computed(instance))
    )


def is_computed(instance: Instance) -> bool:
    """Whether each leg is worked out from the coordinates when it is needed."""
    roads = instance.profiles.values() or [instance]
    from_points = all(each.distances is None and each.durations is None for each in roads)
    return from_points and instance.customers > LARGEST_MATRIX


def _lowest_speed(instance: Instance) -> float:
    return min(each.speed for each in instance.profiles.values() or [instance])


def scale_legs(instance: Instance, fleet: list[Vehicle], rows: np.ndarray, backhauls: np.ndarray) -> Units:
    """`rows` has each location's, and `backhauls` marks locations. Unless given, times are the distances."""
    if is_computed(instance):
        return _computed_legs(
            instance.view(speed=_lowest_speed(instance)), fleet, rows, bool(backhauls.any())
        )
    views = [instance.driven_by(Vehicle(profile=name)) for name in instance.profiles] or [instance]
    real = np.stack([_matrix(view.distance, rows) for view in views])
    drives = np.stack([_matrix(view.duration, rows) for view in views]) if has_own_times(instance) else None
    allowed = _allowed(real, drives, backhauls, instance.customers)
    longest = float(real.max(where=allowed, initial=0))
    slowest = longest / instance.speed if drives is None else float(drives.max(where=allowed, initial=0))
    (origin, span), times = _horizon(instance, fleet, slowest), _named_times(instance, fleet)
    most = min(HORIZON / span, LONGEST_ARC / (slowest or span)) if instance.timed else math.inf
    finest = LONGEST_ARC / (longest or 1)
    limits = [*(kind.max_distance for kind in fleet), instance.max_length]
    if drives is None:
        scale = _scale_for(
            min(finest, most / instance.speed), real, allowed, np.append(times * instance.speed, limits)
        )
        time_scale, clock = scale * instance.speed, _NO_TIMES
    else:
        scale = _scale_for(finest, real, allowed, np.array(limits))
        time_scale = _scale_for(most, drives, allowed, times)
        clock = _arcs(np.where(allowed, drives, 0), np.ones_like(allowed), time_scale)
    extremes = longest, slowest * time_scale, _longest_stay(instance) * time_scale
    return Units(_arcs(real, allowed, scale), clock, scale, time_scale, origin, *extremes, not allowed.all())


def _allowed(
    real: np.ndarray, drives: np.ndarray | None, backhauls: np.ndarray, customers: int
) -> np.ndarray:
    """[profile, from, to], as the first two are."""
    matrices = [real] if drives is None else [real, drives]
    allowed = np.isfinite(sum(matrices))
    for profile, own in enumerate(allowed):
        if backhauls.any():
            is_customer = np.arange(len(own)) <= customers
            own[np.ix_(~is_customer, backhauls)] = False
            own[backhauls, 1:] &= (backhauls | ~is_customer)[1:]
        own &= np.all([_is_usual(each[profile], own) for each in matrices], axis=0)
    return np.asarray(allowed)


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
    sample = legs[allowed] if legs.shape[1] < 64 else legs[:, -32:][allowed[:, -32:]]
    return exact_scale(most, np.append(sample, others), np.append(others, 0.001), np.append(others, 1))


def _arcs(legs: np.ndarray, allowed: np.ndarray, scale: float) -> Arcs:
    """The profiles' matrices, one below the other."""
    tables = np.where(allowed, np.ceil(legs * (scale * (1 - FLOAT_NOISE))), FORBIDDEN).astype(np.int32)
    table, turned = (each.reshape(-1, legs.shape[1]) for each in (tables, tables.transpose(0, 2, 1)))
    symmetric = np.array_equal(table, turned)
    return Arcs(
        table,
        table if symmetric else np.ascontiguousarray(turned),
        legs.shape[1],
        asymmetric=int(not symmetric),
    )


def _windows(instance: Instance, fleet: list[Vehicle]) -> np.ndarray:
    """All that the problem has: of stops, of shifts and of breaks. A release is one that never closes."""
    lists = *instance.several_windows.values(), *(each.windows for kind in fleet for each in kind.breaks)
    changes = np.array([moment for moment, _ in instance.traffic])
    moments = (
        np.column_stack([own, np.full(len(own), np.inf)])
        for own in (*_of_stops(instance, Quantity.MOMENT), changes)
    )
    shifts = [getattr(kind, name) for kind in fleet for name in of_quantity(VEHICLE_FIELDS, Quantity.WINDOW)]
    soft = np.column_stack([instance.windows()[:, 0], instance.closings])[instance.leeway > 0]
    return np.vstack([instance.windows(), soft, *moments, shifts, *lists])


def _named_times(instance: Instance, fleet: list[Vehicle]) -> np.ndarray:
    """Its moments and its lengths of time."""
    limits = of_quantity(VEHICLE_FIELDS, Quantity.DURATION)
    of_kinds = [
        (
            *(getattr(kind, name) for name in limits),
            *(each.length for each in kind.breaks),
            *(kind.rest or ()),
        )
        for kind in fleet
    ]
    stays = instance.service_times, instance.reload_times, *_of_stops(instance, Quantity.DURATION)
    stays += tuple(_of_stops(instance, Quantity.ALLOWANCE))
    own_stays = {id(own): own for arrays in instance.by_vehicle.values() for own in arrays.values()}
    return np.concatenate([_windows(instance, fleet).ravel(), *stays, *own_stays.values(), *of_kinds])


def _of_stops(instance: Instance, quantity: Quantity) -> list[np.ndarray]:
    given = (getattr(instance, name) for name in of_quantity(RICH_STOP_FIELDS, quantity))
    return [values for values in given if values is not None]


def _longest_stay(instance: Instance) -> float:
    stays = sum(_of_stops(instance, Quantity.DURATION), instance.service_times)
    return max(float(stays.max()), *instance.reload_times)


def _horizon(instance: Instance, fleet: list[Vehicle], slowest: float) -> tuple[float, float]:
    """The first time that a schedule needs, and the span from there that holds every schedule and stay."""
    windows, stay = _windows(instance, fleet), _longest_stay(instance)
    events = windows[np.isfinite(windows)]
    resting = max(sum(each.length for each in kind.breaks) for kind in fleet)
    slowest /= min((factor for _, factor in instance.traffic), default=1)
    slowest *= 1 + max(kind.rest[0] / kind.rest[1] if kind.rest else 0 for kind in fleet)
    resting += max(kind.rest[0] if kind.rest else 0 for kind in fleet)
    busiest = max(
        min(
            kind.max_duration,
            (min(kind.max_stops, instance.customers) + 1) * (slowest + stay) * (1 + bool(kind.reloads))
            + resting,
        )
        for kind in fleet
    )
    leaves, _, backs = np.array([instance.hours_of(kind) for kind in fleet]).T
    first = max(leaves.min(), events.min(where=events > 0, initial=math.inf) - busiest if events.any() else 0)
    # A window may also close at 0, which is otherwise no time that was named.
    first *= not (windows[:, 1] < first).any()
    last = max(windows[:, 0].max(), first) + busiest
    for moment in sorted({each.last_moment for kind in fleet if not kind.all_breaks for each in kind.breaks}):
        if moment < last:  # a route may leave after it, to skip the break
            last = max(last, moment + JUST_AFTER + busiest)
    last = min(backs.max(), last)
    return math.floor(first), 1.01 * max(last - math.floor(first), 2 * stay, 2 * resting) or 1.0


def _computed_legs(instance: Instance, fleet: list[Vehicle], rows: np.ndarray, forbids: bool) -> Units:
    longest = 2 * float(instance.distance(0, rows).max())
    origin, span = _horizon(instance, fleet, longest / instance.speed)
    reach = span * instance.speed * LONGEST_ARC / HORIZON if instance.timed else 0
    arcs, scale = computed_arcs(instance, rows, reach, limited=True)
    extremes = longest, longest * scale, _longest_stay(instance) * scale * instance.speed
    return Units(
        arcs._replace(closed=0), _NO_TIMES, scale, scale * instance.speed, origin, *extremes, forbids
    )
