"""When each step of a fixed route begins: least violation of windows, then the shortest day, then earliest.

A step's *slack* is its time less the driving and work before it, with a leg's breaks put at the leg's start.
Slack never falls from one place to the next. A break's may pass that of the next place by the leg's drive.
So some best choice has each slack at the edge of a window or a bound, or one drive from it, and dynamic
programming over those values is exact, with several windows too.

Costs are complex numbers, which NumPy orders by their real part first: violation, and then the day's length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.instance.windows import Windows


class Moment(NamedTuple):
    """The start of a step, in whole units of time."""

    windows: Windows
    after: float  # these two are hard
    before: float
    stay: int
    drive: int | None  # from the place before; None for a break


class _Leg(NamedTuple):
    """In terms of slack."""

    breaks: list[Moment]
    place: Moment


class Timetable:
    def __init__(self, moments: Sequence[Moment]) -> None:
        """The first and the last are places, and the first has a drive of 0."""
        spans = np.array([(own.drive or 0, own.stay) for own in moments])
        self._offsets = spans.sum(axis=1).cumsum() - spans[:, 1]
        self._legs: list[_Leg] = []
        breaks: list[Moment] = []
        for own, offset in zip(moments, self._offsets.tolist(), strict=True):
            windows = tuple((opens - offset, closes - offset) for opens, closes in own.windows)
            shifted = own._replace(windows=windows, after=own.after - offset, before=own.before - offset)
            if own.drive is None:
                breaks.append(shifted)
            else:
                self._legs.append(_Leg(breaks, shifted))
                breaks = []
        slacks = np.unique(np.concatenate([_candidates(leg) for leg in self._legs]))
        self._slacks = slacks[(slacks >= 0) & np.isfinite(slacks)]

    @property
    def work(self) -> int:
        """The entries of all its tables."""
        return len(self._slacks) * sum(1 + len(leg.breaks) * len(_edges(leg.breaks)) for leg in self._legs)

    def times(self) -> list[int] | None:
        """None if no times keep the hard bounds."""
        slacks, start = self._slacks, self._legs[0].place
        costs = _violation(start, slacks) - 1j * slacks
        trace = []
        for leg in self._legs[1:]:
            least = np.minimum.accumulate(costs)
            trace.append((_gains(least), least if leg.breaks else None))
            costs = _after_breaks(leg, slacks, least) + _violation(leg.place, slacks)
        at = int(np.argmin(costs + 1j * slacks))
        if np.isinf(costs[at]):
            return None
        # The best choices form a lattice, so the earliest at each step back is the earliest of all.
        chosen = [slacks[at]]
        for leg, (gains, before) in zip(self._legs[:0:-1], trace[::-1], strict=True):
            if before is not None:
                chosen += _breaks_backwards(leg, slacks[: at + 1], before[: at + 1])
                at = min(at, int(np.searchsorted(slacks, chosen[-1])))
            at = _last(gains, at)
            chosen.append(slacks[at])
        return list(map(int, chosen[::-1] + self._offsets))


def _edges(moments: list[Moment]) -> np.ndarray:
    edges = (edge for own in moments for pair in (*own.windows, (own.after, own.before)) for edge in pair)
    return np.unique([-np.inf, *edges, np.inf])


def _candidates(leg: _Leg) -> np.ndarray:
    return np.concatenate([_edges([*leg.breaks, leg.place]), _edges(leg.breaks) - (leg.place.drive or 0)])


def _violation(moment: Moment, slacks: np.ndarray) -> np.ndarray:
    """How far from the nearest window. It is infinite outside the hard bounds."""
    opens, closes = np.array([(-np.inf, -np.inf), *moment.windows, (np.inf, np.inf)]).T
    coming = np.searchsorted(closes, slacks)
    away = np.minimum(np.maximum(opens[coming] - slacks, 0), slacks - closes[coming - 1])
    return np.where((moment.after <= slacks) & (slacks <= moment.before), away, np.inf)


def _on_the_way(leg: _Leg, slacks: np.ndarray) -> np.ndarray:
    """For each slack of the leg's end, those above it that its breaks may have."""
    return np.clip(_edges(leg.breaks), slacks[:, None], slacks[:, None] + (leg.place.drive or 0))


def _after_breaks(leg: _Leg, slacks: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The least cost up to the leg's end, by its slack. `least` is that for at most each slack before it."""
    if not leg.breaks:
        return least
    grid, table = _on_the_way(leg, slacks), least[:, None]
    for own in leg.breaks:
        least = np.minimum.accumulate(least + _violation(own, slacks))
        table = np.minimum.accumulate(np.minimum(table + _violation(own, grid), least[:, None]), axis=1)
    return table[:, -1]


def _breaks_backwards(leg: _Leg, slacks: np.ndarray, least: np.ndarray) -> list[float]:
    """Their slacks, where the leg's end has the last of `slacks`."""
    grid = np.concatenate([slacks, _on_the_way(leg, slacks[-1:])[0]])
    least, trace = np.pad(least, (0, len(grid) - len(least)), "edge"), []
    for own in leg.breaks:
        least = np.minimum.accumulate(least + _violation(own, grid))
        trace.append(_gains(least))
    at = len(grid) - 1
    return [grid[at := _last(gains, at)] for gains in reversed(trace)]


def _gains(least: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], least[1:] != least[:-1]])


def _last(gains: np.ndarray, at: int) -> int:
    return at - int(np.argmax(gains[at::-1]))
