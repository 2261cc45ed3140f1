"""Sums over some calls in a row, which join in constant time; and where one break can go among them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpuaco.cpu_reference.problem import TOLERANCE, exceeds
from gpuaco.cpu_reference.situation import Leg
from gpuaco.instance.breaks import Break


class Span(NamedTuple):
    """Some calls in a row."""

    busy: float  # driving and serving
    ends: float  # at the earliest
    begins: float  # at the latest; -inf if it cannot be in time
    distance: float = 0.0
    driving: float = 0.0

    def then(self, leg: Leg, other: "Span") -> "Span":
        length, drive = leg
        arrives = self.ends + drive
        in_time = arrives <= other.begins * (1 + TOLERANCE) and length + drive < math.inf
        return Span(
            self.busy + drive + other.busy,
            max(arrives + other.busy, other.ends),
            min(self.begins, other.begins - drive - self.busy) if in_time else -math.inf,
            self.distance + length + other.distance,
            self.driving + drive + other.driving,
        )


class Lunch:
    """A route's only break, with one window. Leg k leads to call k, and `rests[k]` spans from there on."""

    def __init__(
        self, pause: Break, leaves: float, legs: Sequence[Leg], calls: Sequence[Span], rests: Sequence[Span]
    ) -> None:
        self._length, [(self._opens, self._closes)] = pause.length, pause.windows
        self._rests = rests
        # The earliest times to set out on each leg, before the break and after it.
        self._leaves = [(leaves, math.inf)]
        for (_, drive), call in zip(legs, calls, strict=True):
            self._leaves.append(self._passed(*self._leaves[-1], drive, call))
        # The latest arrival at each call, with the break yet to come.
        self._latest = [-math.inf] * len(calls)
        for place in reversed(range(len(calls) - 1)):
            last, call = self._last_start(place + 1, legs[place + 1][1]), calls[place]
            self._latest[place] = (
                -math.inf if exceeds(call.ends, last) else min(call.begins, last - call.busy)
            )

    def fits(self, place: int, drive_in: float, call: Span, drive_out: float) -> bool:
        """Whether it can be taken, with a new call on that leg."""
        before, after = self._passed(*self._leaves[place], drive_in, call)
        is_behind = after < math.inf and not exceeds(after + drive_out, self._rests[place].begins)
        return is_behind or (before < math.inf and not exceeds(before, self._last_start(place, drive_out)))

    def _passed(self, before: float, after: float, drive: float, call: Span) -> tuple[float, float]:
        """The driver goes on along the leg until the break may start."""
        on_the_way = (
            math.inf if exceeds(before, self._closes) else max(before + drive, self._opens) + self._length
        )
        return _left(before + drive, call), _left(min(after + drive, on_the_way), call)

    def _last_start(self, place: int, drive: float) -> float:
        """For that leg, with the break on it or later."""
        latest = self._rests[place].begins
        has_room = not exceeds(self._opens + self._length, latest)
        on_the_way = min(self._closes, latest - drive - self._length) if has_room else -math.inf
        return max(self._latest[place] - drive, on_the_way)


def _left(arrival: float, call: Span) -> float:
    return math.inf if exceeds(arrival, call.begins) else max(arrival + call.busy, call.ends)
