"""When a route sets out and where it takes its breaks, found by trying all that could be best.

A break is due on a route that has left by the last moment at which the break could start, and has not ended.
"""

import bisect
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from .problem import Windows, exceeds

_NOISE = 1 + 1e-14  # a wait that is only rounding
JUST_AFTER = 1e-3  # the least time that parts a departure from a moment that it must follow
_FEW_WINDOWS = 60  # on a route, up to which it is cheap to try every departure, and to keep all ways apart
Breaks = Sequence[Any]  # each begins with its length and its windows


class Call(NamedTuple):
    """The drive to a place, and the stay there."""

    drive: float
    windows: Windows
    stay: float


class Pause(NamedTuple):
    """A break as it is taken. The driver goes on along the leg until it may begin."""

    number: int  # among the vehicle's breaks, from 0; negative for a rest
    leg: int  # how many visits come before it
    arrival: float
    start: float
    end: float
    driven: float  # on its leg


class Timetable(NamedTuple):
    departure: float
    times: list[tuple[float, float, float]]  # each call's arrival, start and end
    pauses: list[Pause]


class _Either(NamedTuple):
    """The leg of a break, where that depends on the departure."""

    moment: float
    before: "int | _Either"
    after: "int | _Either"


class _Way(NamedTuple):
    """One choice of windows and of legs for the breaks, as far as it has got."""

    lateness: float
    now: float  # at the earliest
    last_departure: float  # that makes nothing later than it may be
    busy: float  # all the time so far but the waiting
    legs: tuple[int | _Either, ...]  # of the breaks


class _Day(NamedTuple):
    """Bounds on the departure and the end, within which the same breaks are due."""

    earliest: float
    ends_by: float
    due: list[int]


class _Merit(NamedTuple):
    lateness: float
    paid: float  # the duration, where that matters
    end: float
    duration: float
    breaks: int  # so that none is taken in a wait without being due


def timetable(
    leaving: tuple[float, float], calls: list[Call], breaks: Breaks, *, shortest: bool, all_breaks: bool
) -> Timetable:
    """The one that ends first, or the `shortest`. It leaves as early as it can without waiting longer.

    It has the breaks that are due, or else `all_breaks`.
    """
    breaks = [own[:2] for own in breaks]
    every = [_Day(leaving[0], math.inf, list(range(len(breaks))))]
    days = every if all_breaks or not breaks else list(_days(leaving, breaks))
    search = functools.partial(_candidates, days, leaving[1], calls, breaks, shortest=shortest)
    in_time = search(in_time=True) if breaks else []  # far fewer to try
    _, day, best = min(in_time or search(in_time=False), key=lambda own: own[0])
    departure = _departure(best, day) if best.now > (day.earliest + best.busy) * _NOISE else day.earliest
    if day.earliest > leaving[0]:  # 13:01 shows that it leaves after 13:00
        departure = max(departure, min(math.ceil(day.earliest), best.last_departure))
    legs = {number: _leg(leg, departure) for number, leg in zip(day.due, best.legs, strict=True)}
    return _simulate(float(departure), calls, breaks, legs)


def _leg(leg: int | _Either, departure: float) -> int:
    while isinstance(leg, _Either):
        leg = leg.before if departure < leg.moment else leg.after
    return leg


def _days(leaving: tuple[float, float], breaks: Breaks) -> Iterator[_Day]:
    moments = [windows[-1][1] for _, windows in breaks]
    ahead = sorted({moment for moment in moments if leaving[0] <= moment < math.inf})
    later = [moment + JUST_AFTER for moment in ahead if not exceeds(moment + JUST_AFTER, leaving[1])]
    for earliest in (leaving[0], *later):
        for ends_by in (*ahead, math.inf):
            due = [number for number, moment in enumerate(moments) if earliest <= moment < ends_by]
            yield _Day(earliest, ends_by, due)


def _candidates(
    days: list[_Day],
    last_departure: float,
    calls: list[Call],
    breaks: Breaks,
    *,
    shortest: bool,
    in_time: bool,
) -> list[tuple[_Merit, _Day, _Way]]:
    """A day is passed over if even without waiting it could not be the best."""

    def merit(lateness: float, end: float, duration: float, day: _Day) -> _Merit:
        duration = round(duration, 7)
        return _Merit(round(lateness, 12), duration * shortest, round(end, 7), duration, len(day.due))

    work = sum(call.drive + call.stay for call in calls)
    is_long = sum(len(call.windows) for call in calls) > _FEW_WINDOWS
    found: list[tuple[_Merit, _Day, _Way]] = []
    for day in days:
        due = [breaks[number] for number in day.due]
        busy = work + sum(length for length, _ in due)
        at_best = merit(0, day.earliest + busy, busy, day)
        if not exceeds(day.earliest + busy, day.ends_by) and not any(own[0] < at_best for own in found):
            search = functools.partial(_ways, day, calls=calls, breaks=due, in_time=in_time, join=is_long)
            ways = _soonest(search, day, last_departure, shortest) if is_long else search(last_departure)
            found += [
                (merit(way.lateness, way.now, way.now - _departure(way, day), day), day, way) for way in ways
            ]
    return found


def _soonest(search: Callable[[float], list[_Way]], day: _Day, last: float, shortest: bool) -> list[_Way]:
    """Leaving later can only spare waiting, so at first it is tried only as far as there is any."""
    first, wait = float(math.ceil(day.earliest)), 0.0
    for share in (0, 1 / 64, 1 / 8, 1):
        ways = search(min(reach := first + share * wait, last))
        if not ways or reach >= last or ways[0].now <= (ways[0].last_departure + ways[0].busy) * _NOISE:
            return ways
        if ways[0].last_departure < reach:  # any later departure ends later
            break
        wait = ways[0].now - ways[0].busy - first
    return search(last) if shortest else ways


def _ways(
    day: _Day, last_departure: float, calls: list[Call], breaks: Breaks, *, in_time: bool, join: bool
) -> list[_Way]:
    """Those that take all these breaks, and end within the day."""
    deadlines = [*(windows[-1][1] for _, windows in breaks), day.ends_by]
    ways = [_Way(0.0, day.earliest, max(day.earliest, last_departure), 0.0, ())]
    for leg, call in enumerate(calls):
        ways = [
            after
            for way in ways
            for on in _drive(way, leg, call.drive, breaks)
            for after in _serve(on, *call[1:])
        ]
        if in_time:
            ways = [way for way in ways if not (way.lateness or exceeds(way.now, deadlines[len(way.legs)]))]
        ways = _promising(ways, join=join)
    return [
        way._replace(last_departure=min(way.last_departure, day.ends_by - way.busy))
        for way in ways
        if len(way.legs) == len(breaks) and not exceeds(way.now, day.ends_by)
    ]


def _departure(way: _Way, day: _Day) -> float:
    return max(min(way.last_departure, way.now - way.busy), day.earliest)


def _serve(way: _Way, windows: Windows, stay: float) -> Iterator[_Way]:
    """In each window that is still open, up to the first that holds back no departure; or else late."""
    first = bisect.bisect(windows, False, hi=len(windows) - 1, key=lambda own: not exceeds(way.now, own[1]))
    for opens, closes in windows[first:]:
        start = max(way.now, opens)
        lateness = way.lateness + (start - closes if exceeds(start, closes) else 0)
        last = min(way.last_departure, max(closes, start) - way.busy)
        yield _Way(lateness, start + stay, last, way.busy + stay, way.legs)
        if last == way.last_departure:
            return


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


def _promising(ways: list[_Way], *, join: bool = False) -> list[_Way]:
    """Among those with as many breaks: the least late, unless another is earlier and may leave later.

    Each leg before a break's window suits some later departure, so a long route must `join` those ways.
    """
    if len(ways) < 2:
        return ways
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda way: (len(way.legs), way.lateness, way.now, -way.last_departure)):
        if not kept or len((rival := kept[-1]).legs) < len(way.legs):
            kept.append(way)
        elif way.lateness == rival.lateness and way.last_departure > rival.last_departure:
            if join and (unhindered := way.now - way.busy) <= rival.last_departure:
                legs = tuple(_Either(unhindered, *pair) for pair in zip(rival.legs, way.legs, strict=True))
                way = way._replace(now=kept.pop().now, legs=legs)
            kept.append(way)
    return kept


def first_start(windows: Windows, arrival: float) -> float:
    return max(next((opens for opens, closes in windows if not exceeds(arrival, closes)), -math.inf), arrival)


def _simulate(departure: float, calls: list[Call], breaks: Breaks, legs: dict[int, int]) -> Timetable:
    """`legs` has that of each break that is taken, by its number."""
    times, pauses, now = [], [], departure
    for leg, (drive, windows, stay) in enumerate(calls):
        driven = 0.0
        for number in (number for number, own in legs.items() if own == leg):
            start = first_start(breaks[number][1], now)
            onward = min(start - now, drive - driven)
            driven += onward
            pauses.append(
                Pause(
                    number, leg, without_noise(now + onward, start), start, start + breaks[number][0], driven
                )
            )
            now = pauses[-1].end
        start = first_start(windows, now + drive - driven)
        times.append((without_noise(now + drive - driven, start), start, start + stay))
        now = start + stay
    return Timetable(departure, times, pauses)


def without_noise(time: float, start: float) -> float:
    return time if start > time * _NOISE else start
