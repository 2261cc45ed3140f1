"""The timetable of a vehicle that is out: its past stays as it was, and the rest follows from now."""

from collections.abc import Callable, Sequence
from typing import Any

from . import speeds
from .drives import REST, Demands
from .journey import Journey
from .situation import Past
from .timetable import Timetable

Timer = Callable[[Demands], tuple[Timetable, list[float]]]  # also gives each leg's time on the road


def resume(journey: Journey, past: Past, demands: Demands, time: Timer) -> tuple[Timetable, list[float]]:
    begun, (first, *later) = len(past.stops), demands.calls[len(past.stops) :]
    is_there = past.onward is None and journey.rows[min(begun + 1, len(journey.rows) - 1)] == past.place
    ready = past.arrives if is_there and not later else max(past.arrives, journey.now)
    left = breaks_left(journey.breaks, past, ready)
    drives = driven(past, demands.traffic)
    approach = drives.pop()
    rest, rest_drives = time(
        demands._replace(
            leaving=(ready, ready),
            calls=[first._replace(drive=max(first.drive - past.approach[1], 0)), *later],
            dues=demands.dues[begun:],
            rides=[(one - begun, other - begun, most) for one, other, most in demands.rides if one >= begun],
            breaks=[demands.breaks[number] for number in left],
            overloaded={(left.index(own), leg - begun) for own, leg in demands.overloaded if own in left},
            driven=since_rest(past, [*drives, approach], demands.rest),
        )
    )
    if is_there:
        rest.times[0] = (past.arrives, *rest.times[0][1:])
    pauses = [
        own._replace(number=REST if own.number == REST else left[own.number], leg=own.leg + begun)
        for own in rest.pauses
    ]
    whole = Timetable(past.departure, past.times + rest.times, past.pauses + pauses)
    return whole, [*drives, approach + rest_drives[0], *rest_drives[1:]]


def breaks_left(breaks: Sequence[Any], past: Past, ready: float) -> list[int]:
    """By their numbers. One whose time is over counts as taken."""
    last = max((pause.number for pause in past.pauses), default=REST)
    return [number for number, own in enumerate(breaks) if number > last and own[1][-1][1] >= ready]


def driven(past: Past, traffic: speeds.Traffic) -> list[float]:
    """The time on the road of each leg so far, and of the approach."""
    legs = zip([past.departure, *(end for _, _, end in past.times)], [*past.legs, past.approach], strict=True)
    return [speeds.arrival(traffic, left, drive) - left if traffic else drive for left, (_, drive) in legs]


def since_rest(past: Past, drives: Sequence[float], rest: tuple[float, float]) -> float:
    length, most = rest
    rests = [own for own in past.pauses if own.number == REST or own.end - own.start >= length * (1 - 1e-9)]
    leg, before = (rests[-1].leg, rests[-1].driven) if rests else (0, 0.0)
    return min(max(sum(drives[leg:]) - before, 0.0), most)
