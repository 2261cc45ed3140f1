"""The timetable of a route with soft windows, traffic, rests, longest rides or limits on a break's load.

From each departure that may pay, one pause at a time moves to another leg, for as long as that helps.
The best day breaks the fewest rules, then pays least for lateness, and then is the shortest or ends first.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from . import speeds
from .drives import LAST_CHANCE, SKIPPED, Choice, Demands, Drive
from .problem import exceeds
from .timetable import JUST_AFTER

_MOST_DEPARTURES, _MOST_MOVES, _MOST_HOLDS = 16, 8, 8
_FARTHEST_MOVE = 60  # legs before the one on which a pause falls due
_DIGITS = 7  # beyond which times differ only by rounding


class _Merit(NamedTuple):
    faults: int
    lateness: float
    late_cost: float
    paid: float  # the duration, where that matters
    end: float


def best_drive(demands: Demands, *, shortest: bool) -> Drive:
    return _Trials(demands, shortest).best()


class _Trials:
    def __init__(self, demands: Demands, shortest: bool) -> None:
        self._demands, self._shortest = demands, shortest

    def best(self) -> Drive:
        demands, best = self._demands, None
        departure = demands.leaving[0]
        for _ in range(_MOST_DEPARTURES):
            drive = self._best_from(departure)
            best = drive if best is None or self._merit(drive) < self._merit(best) else best
            departure = min(self._later_departures(departure, drive, best), default=math.inf)
            if departure == math.inf or exceeds(departure, self._last_useful_departure(best)):
                break
        assert best is not None
        if best.departure > demands.leaving[0] and round(best.departure % 1, _DIGITS) == JUST_AFTER:
            whole = self._day(min(math.ceil(best.departure), demands.leaving[1]), best.choice)[1]
            is_as_cheap = self._merit(whole)[:-1] <= self._merit(best)[:-1]
            best = whole if is_as_cheap and not demands.traffic else best
        return best if self._shortest else self._delayed(best)

    def _merit(self, drive: Drive) -> _Merit:
        figures = drive.lateness, drive.late_cost, (drive.end - drive.departure) * self._shortest, drive.end
        return _Merit(drive.faults, *(round(own, _DIGITS) for own in figures))

    def _later_departures(self, tried: float, drive: Drive, best: Drive) -> Iterator[float]:
        """To skip a break, to miss a rush, or to catch later windows with less waiting."""
        demands = self._demands
        moments = [] if demands.all_breaks else [own[1][-1][1] + JUST_AFTER for own in demands.breaks]
        if not self._shortest and not any(self._merit(best)[:3]):
            return iter(())
        has_choice = demands.breaks or any(call.windows[1:] for call in demands.calls)
        is_as_good = not (drive.faults or drive.lateness) and self._merit(drive)[:3] == self._merit(best)[:3]
        if self._shortest and has_choice and is_as_good and round(drive.waited[-1], _DIGITS):
            is_stuck = demands.leaving[0] < tried and not exceeds(drive.departure, tried)
            moments.append(drive.departure + max(JUST_AFTER, drive.waited[-1] / 2 * is_stuck))
        return (own for own in (*moments, *speeds.peaks(demands.traffic)) if own > tried)

    def _last_useful_departure(self, best: Drive) -> float:
        demands = self._demands
        dues = () if any(self._merit(best)[:3]) else (due for due, price in demands.dues if price)
        return min(demands.leaving[1], *(call.windows[-1][1] for call in demands.calls), *dues)

    def _best_from(self, departure: float) -> Drive:
        first, best = self._day(departure, Choice((LAST_CHANCE,) * len(self._demands.breaks)))
        tried = {first.choice}
        for _ in range(_MOST_MOVES):
            untried = [choice for choice in self._moves(first) if choice not in tried]
            tried.update(untried)
            trials = (self._day(departure, choice) for choice in untried)
            rival = min(trials, key=lambda own: self._merit(own[1]), default=(first, best))
            if not self._merit(rival[1]) < self._merit(best):
                break
            first, best = rival
        return best

    def _moves(self, drive: Drive) -> Iterator[Choice]:
        demands, (legs, rests) = self._demands, drive.choice
        leaves = [drive.departure, *(end for _, _, end in drive.times)]
        is_picky = bool(
            (demands.rides and drive.lateness) or drive.faults
        )  # or else no break is worth waiting for
        for pause in (own for own in drive.pauses if own.number >= 0):
            number, opens = pause.number, demands.breaks[pause.number][1][0][0]
            earlier = range(max(pause.leg - _FARTHEST_MOVE, 0), pause.leg)
            suited = (leg for leg in earlier if (number, leg) not in demands.overloaded)
            others = [leg for leg in suited if is_picky or leaves[leg + 1] > opens]
            others += [LAST_CHANCE] * (legs[number] != LAST_CHANCE)
            others += [SKIPPED] * (number + 1 < len(legs) and not demands.all_breaks)
            yield from (Choice((*legs[:number], leg, *legs[number + 1 :]), rests) for leg in others)
        pickups, last = {pickup for pickup, _, _ in demands.rides}, drive.last_forced_rest
        for leg in range(max(last - _FARTHEST_MOVE, 0), last):
            if leg not in rests and (drive.times[leg][1] > drive.times[leg][0] or leg in pickups):
                yield Choice(legs, rests | {leg})

    def _day(self, departure: float, choice: Choice) -> tuple[Drive, Drive]:
        """From that departure; and delayed, where that counts."""
        demands = self._demands
        drive = Drive(demands, departure, choice, {})
        for _ in range(_MOST_HOLDS):
            holds = {
                pickup: drive.times[pickup][1] + min(excess, waits)
                for pickup, delivery, excess in drive.overlong_rides()
                if round(waits := drive.waited[delivery] - drive.waited[pickup], _DIGITS)
            }
            if not holds:
                break
            drive = Drive(demands, departure, choice, drive.held | holds)
        return drive, self._delayed(drive) if self._shortest else drive

    def _delayed(self, drive: Drive) -> Drive:
        """From the latest departure that does no harm."""
        if not round(drive.waited[-1], _DIGITS):
            return drive
        later = drive.last_departure(may_be_late_for_free=self._shortest)
        delayed = Drive(self._demands, later, drive.choice, drive.held) if later > drive.departure else drive
        figures = ((own.faults, own.lateness, own.late_cost, own.end) for own in (delayed, drive))
        return drive if any(map(exceeds, *figures)) else delayed
