"""When a route sets out and where it takes its breaks, found by trying all that could be best."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .problem import Windows, exceeds

_NOISE = 1 + 1e-14  # a wait that is only rounding
Breaks = Sequence[tuple[float, Windows]]


class Call(NamedTuple):
    """The drive to a place, and the stay there."""

    drive: float
    windows: Windows
    stay: float


class Pause(NamedTuple):
    """A break as it is taken. The driver goes on along the leg until it may begin."""

    number: int  # among the vehicle's breaks, from 0
    leg: int  # how many visits come before it
    arrival: float
    start: float
    end: float
    driven: float  # on its leg


class Timetable(NamedTuple):
    departure: float
    times: list[tuple[float, float, float]]  # each call's arrival, start and end
    pauses: list[Pause]


class _Way(NamedTuple):
    """One choice of windows and of legs for the breaks, as far as it has got."""

    lateness: float
    now: float  # at the earliest
    last_departure: float  # that makes nothing later than it may be
    busy: float  # all the time so far but the waiting
    legs: tuple[int, ...]  # of the breaks


def timetable(
    leaving: tuple[float, float], calls: list[Call], breaks: Breaks, *, shortest: bool
) -> Timetable:
    """The one that ends first, or the `shortest`. It leaves as early as it can without waiting longer."""
    ways = [_Way(0.0, leaving[0], max(leaving), 0.0, ())]
    for leg, call in enumerate(calls):
        ways = [
            after
            for way in ways
            for on in _drive(way, leg, call.drive, breaks)
            for after in _serve(on, *call[1:])
        ]
        ways = _promising(ways) if ways[1:] else ways

    def departure(way: _Way) -> float:
        return max(min(way.last_departure, way.now - way.busy), leaving[0])

    def merit(way: _Way) -> Any:
        duration = round(way.now - departure(way), 7)
        return way.lateness, duration * shortest, round(way.now, 7), duration

    best = min((way for way in ways if len(way.legs) == len(breaks)), key=merit)
    waits = best.now > (leaving[0] + best.busy) * _NOISE
    return _simulate(departure(best) if waits else leaving[0], calls, breaks, best.legs)


def _serve(way: _Way, windows: Windows, stay: float) -> Iterator[_Way]:
    """In each window that is still open, or else late."""
    for opens, closes in [each for each in windows if not exceeds(way.now, each[1])] or windows[-1:]:
        start = max(way.now, opens)
        lateness = way.lateness + (start - closes if exceeds(start, closes) else 0)
        last = min(way.last_departure, max(closes, start) - way.busy)
        yield _Way(lateness, start + stay, last, way.busy + stay, way.legs)


def _drive(way: _Way, leg: int, drive: float, breaks: Breaks) -> Iterator[_Way]:
    """With none of the breaks that are left, with the next, with the next two, and so on."""
    ways, unbroken = [way], way.now + drive
    for length, windows in breaks[len(way.legs) :]:
        yield from (each._replace(now=max(each.now, unbroken), busy=each.busy + drive) for each in ways)
        ways = _promising(
            [on._replace(legs=(*on.legs, leg)) for each in ways for on in _serve(each, windows, length)]
        )
        unbroken += length
    for lateness, now, last_departure, busy, legs in ways:
        yield _Way(lateness, max(now, unbroken), last_departure, busy + drive, legs)


def _promising(ways: list[_Way]) -> list[_Way]:
    """Among those with as many breaks: the least late, unless another is earlier and may leave later."""
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda way: (len(way.legs), way.lateness, way.now, -way.last_departure)):
        rival = kept[-1] if kept and len(kept[-1].legs) == len(way.legs) else None
        if rival is None or (way.lateness == rival.lateness and way.last_departure > rival.last_departure):
            kept.append(way)
    return kept


def _start(windows: Windows, arrival: float) -> float:
    return max(next((opens for opens, closes in windows if not exceeds(arrival, closes)), -math.inf), arrival)


def _simulate(departure: float, calls: list[Call], breaks: Breaks, legs: tuple[int, ...]) -> Timetable:
    times, pauses, now = [], [], departure
    for leg, (drive, windows, stay) in enumerate(calls):
        driven = 0.0
        for number in (number for number, own in enumerate(legs) if own == leg):
            start = _start(breaks[number][1], now)
            onward = min(start - now, drive - driven)
            driven += onward
            pauses.append(
                Pause(number, leg, _arrival(now + onward, start), start, start + breaks[number][0], driven)
            )
            now = pauses[-1].end
        start = _start(windows, now + drive - driven)
        times.append((_arrival(now + drive - driven, start), start, start + stay))
        now = start + stay
    return Timetable(departure, times, pauses)


def _arrival(time: float, start: float) -> float:
    return time if start > time * _NOISE else start
