"""A vehicle's breaks as the stages of its day.

A route owes the breaks whose last moments fall between its departure and its end. Mostly those follow each
other in the vehicle's list, so one *chain* of stages serves all routes: each begins and ends somewhere along
it. Where one break's window lies within another's, further chains hold the inner or the outer ones alone.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....pointers import VARIABLES, Pointer
from ....records import Record, items
from ...rich.layout import HORIZON, MOST_INT32
from ...rich.windows import Gap
from ..book import Packing

ANY_STAGE = -1
NO_TIME = MOST_INT32  # for a stage that is ruled out; negated, as a latest time
Break = Any  # the instance's
# A kernel keeps no more times. A route whose own chain finds no room takes breaks that it does not owe.
_MOST_STAGES = VARIABLES - 1


class Stage(Record):
    """Of a driver's day, between two breaks. The first four are of the break that leads to the next."""

    opens: int  # NO_TIME if none does; the stages behind it are then for routes that owe other breaks
    closes: int  # and a route that ends in this stage does so by then
    gaps: int
    length: int
    last_moment: int  # at which that break is due, or -1
    set_out: int  # from when a route may begin in this stage
    since: int  # from when it may be in it
    rested: int  # the length of the breaks that lead up to it


class Driver(Record):
    breaks: int  # the number of the last stage
    may_skip: int  # or else every route ends in that stage
    stages: Pointer = items()


class _Chain(NamedTuple):
    """The breaks that are due on the routes that leave after one moment and end by another."""

    leaves_after: float
    ends_by: float
    breaks: list[Break]

    def begins_after(self, stage: int) -> float:
        return max([self.leaves_after, *(each.last_moment for each in self.breaks[:stage])])

    def deadline(self, stage: int) -> float:
        return min([self.ends_by, *(each.last_moment for each in self.breaks[stage:])])

    def holds(self, other: "_Chain") -> bool:
        return any(
            self.breaks[stage : stage + len(other.breaks)] == other.breaks
            and self.begins_after(stage) <= other.leaves_after
            and self.deadline(stage + len(other.breaks)) >= other.ends_by
            for stage in range(len(self.breaks) - len(other.breaks) + 1)
        )


def stages_of(kind: Any, packing: Packing) -> np.ndarray:
    """A table of them, for a vehicle."""
    if kind.all_breaks:
        return _taking_all(list(kind.breaks), packing)
    can_fall_due = [kind.breaks[number] for number in possible_breaks(kind, packing)]
    first, *others = (_skipping(chain, packing) for chain in _chains(can_fall_due))
    first[:-1, Stage.last_moment] = packing.units.last_ticks([each.last_moment for each in can_fall_due])
    return np.vstack([first, *others])


def possible_breaks(kind: Any, packing: Packing) -> list[int]:
    """The numbers of those that can fall due."""
    first_start, _, last_end = packing.instance.hours_of(kind)
    return [
        number
        for number, each in enumerate(kind.breaks)
        if kind.all_breaks or first_start <= each.last_moment < last_end
    ]


def _chains(breaks: list[Break]) -> list[_Chain]:
    """The first has all the breaks."""
    chains: list[_Chain] = []
    for wanted in sorted(_days(breaks), key=lambda chain: -len(chain.breaks)):
        has_room = sum(len(chain.breaks) + 1 for chain in (*chains, wanted)) <= _MOST_STAGES
        if has_room and not any(chain.holds(wanted) for chain in chains):
            chains.append(wanted)
    return chains


def _days(breaks: list[Break]) -> Iterator[_Chain]:
    moments = [-math.inf, *sorted({each.last_moment for each in breaks}), math.inf]
    for place, after in enumerate(moments):
        for by in moments[place + 1 :]:
            yield _Chain(after, by, [each for each in breaks if after < each.last_moment < by])


def windows_and_lengths(breaks: list[Break], packing: Packing) -> np.ndarray:
    """Stages in which no route may begin, and the last of which leads nowhere."""
    table = Stage.table(len(breaks) + 1, opens=NO_TIME, closes=NO_TIME - 1, set_out=NO_TIME, last_moment=-1)
    for own, (length, windows, _) in zip(table, breaks, strict=False):
        opens, closes, widened = packing.units.windows(windows)
        own[Stage.opens] = opens[0]
        own[Stage.closes] = closes[-1]
        own[Stage.gaps] = packing.gaps_between(opens, closes)
        own[Stage.length] = packing.units.stays(length) + widened.any()
    table[1:, Stage.rested] = table[:-1, Stage.length].cumsum()
    return table


def _past_gaps(packing: Packing, place: int, time: int, side: int) -> int:
    while place:
        gap = packing.lists[place : place + Gap.WIDTH]
        time, place = gap[side] if gap[Gap.closes] < time < gap[Gap.reopens] else time, gap[Gap.next]
    return time


def _taking_all(breaks: list[Break], packing: Packing) -> np.ndarray:
    """Each window is narrowed to the times that leave room for the other breaks."""
    table, due = windows_and_lengths(breaks, packing), 2 * HORIZON
    table[0, Stage.set_out] = 0
    for own, following in itertools.pairwise(table):
        early = _past_gaps(packing, own[Stage.gaps], max(own[Stage.opens], own[Stage.since]), Gap.reopens)
        own[Stage.opens] = min(early, own[Stage.closes])
        following[Stage.since] = own[Stage.opens] + own[Stage.length]
    for own in table[:-1][::-1]:
        late = _past_gaps(
            packing, own[Stage.gaps], min(own[Stage.closes], due - own[Stage.length]), Gap.closes
        )
        own[Stage.closes] = due = max(late, own[Stage.opens])
    return table


def _skipping(chain: _Chain, packing: Packing) -> np.ndarray:
    table = windows_and_lengths(chain.breaks, packing)
    for stage, own in enumerate(table):
        after, deadline = chain.begins_after(stage), chain.deadline(stage)
        if deadline < math.inf:
            own[Stage.closes] = packing.units.last_ticks(deadline)
        if after == -math.inf:
            own[Stage.set_out] = 0
        elif after < deadline and (moment := packing.units.tick_after(after)) < HORIZON:
            own[Stage.set_out] = moment
    table[:, Stage.since] = table[:, Stage.set_out]
    table[1:, Stage.since] = np.minimum(
        table[1:, Stage.since], table[:-1, Stage.opens] + table[:-1, Stage.length]
    )
    return table
