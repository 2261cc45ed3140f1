"""Driving while the speed changes. A way has WAY_BITS, and every time is rounded against the driver."""

from ....pointers import advance, start_of
from ....runtime import inline, outlined
from ...rich.layout import RichProblem
from .layout import WAY_BITS, Speed, Terms


@inline
def speed_at(problem: RichProblem, terms: Terms, step: int) -> Speed:
    return Speed(advance(start_of(problem.lists), terms.traffic), step)


@inline
def _step_at(problem: RichProblem, terms: Terms, time: int) -> int:
    step, left = 0, terms.speeds
    while left > 1:
        half = left >> 1
        step, left = step + half * (speed_at(problem, terms, step + half).since <= time), left - half
    return step


@outlined
def drive_until(problem: RichProblem, terms: Terms, now: int, way: int, until: int) -> tuple[int, int]:
    """The time at which the way ends, or else `until`; and the way that is left then."""
    step = _step_at(problem, terms, now)
    while True:
        factor = speed_at(problem, terms, step).factor
        ends = min(speed_at(problem, terms, step + 1).since, until) if step + 1 < terms.speeds else until
        needed = (
            way >> WAY_BITS if terms.speeds == 1 and factor == 1 << WAY_BITS else (way + factor - 1) // factor
        )
        if needed <= ends - now:
            return now + needed, 0
        now, way, step = ends, way - (ends - now) * factor, step + 1
        if now == until:
            return now, way


@inline
def departure_for(problem: RichProblem, terms: Terms, arrival: int, way: int) -> int:
    step = _step_at(problem, terms, arrival)
    while True:
        own = speed_at(problem, terms, step)
        if step == 0 or (arrival - own.since) * own.factor >= way:
            return arrival - (way + own.factor - 1) // own.factor
        arrival, way, step = own.since, way - (arrival - own.since) * own.factor, step - 1
