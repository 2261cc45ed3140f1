"""A route driven from one departure, with one choice of places for its pauses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from . import speeds
from .problem import Windows, exceeds
from .timetable import Breaks, Call, Pause, first_start, without_noise

REST = -1  # as the number of a pause
SKIPPED = -1  # as the leg of a break
LAST_CHANCE = 1 << 30  # likewise


class Demands(NamedTuple):
    """What the rules ask of a route's times."""

    leaving: tuple[float, float]
    calls: list[Call]  # with their hard windows; the last is the route's end
    dues: list[tuple[float, float]]  # for each call: from when it is late, and at what price
    rides: Sequence[tuple[int, int, float]]  # the calls of a pickup and of its delivery, and the limit
    breaks: Breaks
    all_breaks: bool
    overloaded: set[tuple[int, int]]  # the breaks and legs that do not go together
    rest: tuple[float, float]  # its length, and the most driving before one
    traffic: speeds.Traffic
    driven: float = 0.0  # since the last rest, on leaving


class Choice(NamedTuple):
    legs: tuple[int, ...]  # of the breaks. One that cannot wait so long is taken at its last chance.
    rests: frozenset[int] = frozenset()  # the calls at which one is taken on arrival, before it is due


class Drive:
    """`held` has the earliest start of the pickups that wait, so that their rides are short enough."""

    def __init__(self, demands: Demands, departure: float, choice: Choice, held: dict[int, float]) -> None:
        self.departure, self.choice, self.held = departure, choice, held
        self.times: list[tuple[float, float, float]] = []  # each call's arrival, start and end
        self.pauses: list[Pause] = []
        self.drives: list[float] = []  # the time on the road, for each leg
        self.waited: list[float] = []  # up to each call's start
        self.faults, self.lateness, self.late_cost = 0, 0.0, 0.0
        self.last_forced_rest = -1  # its leg
        self._demands, self._now, self._driven, self._left = demands, departure, demands.driven, 0.0
        self._drive_all()

    @property
    def end(self) -> float:
        return self.times[-1][1]

    def overlong_rides(self) -> list[tuple[int, int, float]]:
        """Each with its excess."""
        return [
            (pickup, delivery, self.times[delivery][1] - self.times[pickup][2] - limit)
            for pickup, delivery, limit in self._demands.rides
            if exceeds(self.times[delivery][1], self.times[pickup][2] + limit)
        ]

    def _drive_all(self) -> None:
        demands, breaks, waited = self._demands, self._demands.breaks, 0.0
        moments = [own[1][-1][1] for own in breaks]
        last_end = demands.calls[-1].windows[-1][1]
        owed = [k for k, own in enumerate(moments) if demands.all_breaks or self.departure <= own < last_end]
        pending = [k for k in owed if self.choice.legs[k] != SKIPPED]
        for leg, (way, windows, stay) in enumerate(demands.calls):
            self._left, paused, left_at = way, len(self.pauses), self._now
            self.drives.append(0.0)
            while pending and (
                self.choice.legs[pending[0]] <= leg
                or (demands.all_breaks and leg + 1 == len(demands.calls))
                or self._overruns(leg, min(moments[k] for k in pending))
            ):
                self._take_break(pending.pop(0), leg)
            self._drive_on(leg, math.inf, spares_rest=False)
            if leg in self.choice.rests:
                self._pause(REST, leg, self._now, demands.rest[0])
            start = first_start(windows, max(self._now, self.held.get(leg, 0)))
            self._count_lateness(start, windows)
            due, price = demands.dues[leg]
            self.late_cost += price * (start - due) if exceeds(start, due) else 0
            waited += (
                start - left_at - self.drives[-1] - sum(own.end - own.start for own in self.pauses[paused:])
            )
            self.waited.append(waited)
            self.times.append((without_noise(self._now, start), start, start + stay))
            self._now = start + stay
        skipped = (k for k in owed if self.choice.legs[k] == SKIPPED)
        if any(demands.all_breaks or exceeds(self.end, moments[k]) for k in skipped):
            self.faults += len(breaks) + 1  # worse than any other choice
        self.lateness += sum(excess for _, _, excess in self.overlong_rides())

    def _count_lateness(self, start: float, windows: Windows) -> None:
        self.lateness += start - windows[-1][1] if exceeds(start, windows[-1][1]) else 0

    def _overruns(self, leg: int, moment: float) -> bool:
        """Whether without a break on the leg, the stay at its end would last past that moment."""
        state, paused = (
            (self._now, self._driven, self._left, self.drives[-1], self.last_forced_rest),
            len(self.pauses),
        )
        self._drive_on(leg, math.inf, spares_rest=False)
        _, windows, stay = self._demands.calls[leg]
        ready = self._now + self._demands.rest[0] * (leg in self.choice.rests)
        self._now, self._driven, self._left, self.drives[-1], self.last_forced_rest = state
        del self.pauses[paused:]
        return exceeds(first_start(windows, max(ready, self.held.get(leg, 0))) + stay, moment)

    def _take_break(self, number: int, leg: int) -> None:
        """One that counts as a rest is put off along its leg, and any other taken as soon as it may be."""
        (length, windows, *_), (resting, most) = self._demands.breaks[number], self._demands.rest
        start, is_rest = first_start(windows, self._now), 0 < resting <= length
        if is_rest:
            last = min(
                speeds.arrival(self._demands.traffic, self._now, self._left), self._now + most - self._driven
            )
            start = max([start, *(min(last, closes) for opens, closes in windows if opens <= last)])
        self._drive_on(leg, start, spares_rest=is_rest)
        start = first_start(windows, max(start, self._now))
        self._count_lateness(start, windows)
        self.faults += (number, leg) in self._demands.overloaded
        self._pause(number, leg, start, length)

    def _drive_on(self, leg: int, until: float, *, spares_rest: bool) -> None:
        """To the leg's end or until then, with each rest that falls due."""
        traffic, (resting, most) = self._demands.traffic, self._demands.rest
        if not (traffic or resting) and until == math.inf:
            self.drives[-1] += self._left
            self._now, self._left = self._now + self._left, 0.0
        while self._left and self._now < until:
            arrives, tires = speeds.arrival(traffic, self._now, self._left), self._now + most - self._driven
            is_tired = exceeds(min(arrives, until), tires)
            stops = tires if is_tired else min(arrives, until)
            self._left = (
                0.0 if stops == arrives else max(self._left - speeds.covered(traffic, self._now, stops), 0)
            )
            self.drives[-1] += stops - self._now
            self._now, self._driven = stops, self._driven + stops - self._now
            if not is_tired or (spares_rest and until <= stops + resting):
                return
            self._pause(REST, leg, stops, resting)
            self.last_forced_rest = leg

    def _pause(self, number: int, leg: int, start: float, length: float) -> None:
        self.pauses.append(
            Pause(number, leg, without_noise(self._now, start), start, start + length, self.drives[-1])
        )
        self._now, self._driven = start + length, 0.0 if length >= self._demands.rest[0] else self._driven

    def last_departure(self, *, may_be_late_for_free: bool) -> float:
        """That should make neither the end later, nor any call late or later than it is."""
        demands, latest, pauses = self._demands, self.end, self.pauses.copy()
        for leg in reversed(range(len(demands.calls))):
            (way, windows, stay), start = demands.calls[leg], self.times[leg][1]
            due, price = demands.dues[leg]
            due = due if price or not may_be_late_for_free else math.inf
            latest = max(min(latest - stay, _closing(windows, start), due), start)
            latest = speeds.departure(demands.traffic, latest, way)
            while pauses and pauses[-1].leg == leg:
                pause = pauses.pop()
                latest -= pause.end - pause.start
                if pause.number != REST:
                    latest = min(latest, _closing(demands.breaks[pause.number][1], pause.start))
        return min(latest, demands.leaving[1])


def _closing(windows: Windows, start: float) -> float:
    return next((closes for _, closes in windows if not exceeds(start, closes)), start)
