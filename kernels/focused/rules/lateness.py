"""Soft windows: a price on the time by which a stop, or the end of a shift, is later than it is due.

The passes in time know only the hard limits. A route never sets out later at the price of being late.
"""

import math

import numpy as np

from ...pointers import wide
from ...records import Record
from ...runtime import inline
from ..layout import FRACTION_BITS
from ..rich.closeness import WAITING_SHARE
from ..rich.frames import Frame, leg_from, start_node, totals_of
from ..rich.hooks import (
    Assessment,
    Detour,
    Slot,
    assess,
    estranged,
    following,
    hook,
    preceding,
    price_delay,
    review,
    stop_at,
)
from ..rich.layout import HORIZON, PACE, RATE_BITS, TO_VALUE, Kind, Leg, RichProblem, Stop, Totals
from ..rich.roads import road, stay_at
from .book import Packing, Priced, columns, rule
from .duration import last_departure

MOST_LATE_COST = 1 << 41  # of a route, so that it fits with RATE_BITS


class _Due(Record):
    time: int
    rate: int


class _ShiftEnd(_Due):
    pass


class _Punctual(Record):
    """For a leg's other end."""

    latest: int  # arrival that costs no more; so the end's is the last time to set out
    start: int


class _Late(Record):
    cost: int


_due_of, _shift_end_of = columns(_Due, Stop), columns(_ShiftEnd, Kind)
_punctual, _late_of = columns(_Punctual, Leg), columns(_Late, Totals)


def overtime_past_shifts(packing: Packing) -> np.ndarray:
    """Each kind's rate for that."""
    return np.asarray(
        packing.rates["overtime_cost"] * [own.max_duration == math.inf for own in packing.regular]
    )


@rule(Priced)
def has_soft_windows(packing: Packing) -> bool:
    instance, in_ticks, overtime = packing.instance, packing.units.last_ticks, overtime_past_shifts(packing)
    if not (instance.leeway.any() or overtime.any()):
        return False
    dues = np.where(instance.leeway > 0, in_ticks(instance.closings), HORIZON)
    packing.add(_Due, time=dues, rate=packing.rates["late_cost"])
    ends = in_ticks([kind.shift[1] for kind in packing.regular])
    packing.add(_ShiftEnd, time=np.where(overtime > 0, ends, HORIZON), rate=overtime)
    packing.add(_Punctual)
    packing.add(_Late)
    packing.timed = True
    return True


_BIT = has_soft_windows.bit


@inline
def due_at(frame: Frame, kind: int, node: int) -> tuple[int, int]:
    """From when it is late, and the rate."""
    if not frame.problem.rules & _BIT:
        return wide(HORIZON), wide(0)
    if node >= frame.customers and node - frame.customers & 1:
        end = _shift_end_of(frame.problem, kind)
        return end.time, end.rate
    own = _due_of(frame.problem, stop_at(frame, node))
    return own.time, own.rate


@hook
def true_late_cost(frame: Frame, totals: Totals) -> int:
    return _late_of(frame.problem, totals).cost


@has_soft_windows.part(review)
def _review(frame: Frame, route: int) -> None:
    problem, totals, start = frame.problem, totals_of(frame, route), start_node(frame, route)
    node, leg = start + 1, leg_from(frame, start + 1)
    latest, cost = leg.departure, 0
    while True:
        before, own = start + 1 if node == start else preceding(frame, node), stop_at(frame, node)
        stay = stay_at(problem, totals.kind, stop_at(frame, before).location, own)
        (due, rate), begins = due_at(frame, totals.kind, node), leg.departure - stay
        cost += max(begins - due, 0) * rate >> RATE_BITS
        latest = own.closes if node == start + 1 else min(latest - leg.drive - stay, own.closes)
        latest, leg = max(min(latest, due) if rate else latest, begins), leg_from(frame, before)
        _punctual(problem, leg).latest, _punctual(problem, leg).start = latest, begins
        if node == start:
            break
        node = before
    _late_of(problem, totals).cost = min(cost, MOST_LATE_COST)


@has_soft_windows.part(last_departure)
def _last_departure(frame: Frame, route: int, so_far: int) -> int:
    return min(so_far, _punctual(frame.problem, leg_from(frame, start_node(frame, route) + 1)).latest)


@has_soft_windows.part(assess)
def _assess(frame: Frame, route: int, so_far: Assessment) -> Assessment:
    cost = true_late_cost(frame, totals_of(frame, route)) << RATE_BITS
    return Assessment(so_far.cost + cost, so_far.overload, so_far.overrun)


@has_soft_windows.part(price_delay)
def _price_delay(
    frame: Frame, totals: Totals, own: Stop, slot: Slot, detour: Detour, start: int, budget: int, so_far: int
) -> int:
    """The delay is followed down the route until waiting has taken it up."""
    problem, node, leg = frame.problem, slot.tail, leg_from(frame, slot.tail)
    value = max(start - _due_of(problem, own).time, 0) * _due_of(problem, own).rate >> TO_VALUE
    before, after = slot.departure + slot.drive, detour.departure + detour.onward
    while value < min(budget, MOST_LATE_COST << FRACTION_BITS) and after > _punctual(problem, leg).latest:
        begins, node = _punctual(problem, leg).start, following(frame, node)
        (due, rate), before = due_at(frame, totals.kind, node), max(before, begins)
        after = min(after, stop_at(frame, node).closes)
        value += max(after - max(before, due), 0) * rate >> TO_VALUE
        if node >= frame.customers or after <= before:
            break
        leg = leg_from(frame, node)
        onward = leg.departure - begins + leg.drive
        before, after = before + onward, after + onward
    return so_far + value


@inline
def _mismatch(problem: RichProblem, first: Stop, second: Stop) -> int:
    """The time that is lost to waiting or to lateness, where lateness counts no more than driving does."""
    drive = road(problem, 0, first.location, second.location)[1] + first.service
    due, rate = _due_of(problem, second).time, _due_of(problem, second).rate
    weight = min((rate << 10) // (Kind(problem.kinds, 0).distance_rate * problem.pace // PACE + 1), 1 << 10)
    waiting = max(second.opens - drive - min(_due_of(problem, first).time, first.closes), 0)
    return waiting // WAITING_SHARE + (max(first.opens + drive - due, 0) * weight >> 10)


@has_soft_windows.part(estranged)
def _estranged(problem: RichProblem, own: Stop, other: Stop, distance: int, so_far: int) -> int:
    return so_far + min(_mismatch(problem, own, other), _mismatch(problem, other, own)) * problem.pace // PACE
