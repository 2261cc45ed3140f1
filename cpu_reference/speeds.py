"""Driving while the speed changes with the hour. A way is measured by its time at the usual speed."""

import bisect
import math
from collections.abc import Sequence

Traffic = Sequence[tuple[float, float]]  # moments from 0 on, and the factor from then on; or none


def arrival(traffic: Traffic, now: float, way: float) -> float:
    if not traffic:
        return now + way
    step = bisect.bisect(traffic, (now, math.inf)) - 1
    while step + 1 < len(traffic) and (room := (traffic[step + 1][0] - now) * traffic[step][1]) < way:
        now, way, step = traffic[step + 1][0], way - room, step + 1
    return now + way / traffic[step][1]


def departure(traffic: Traffic, now: float, way: float) -> float:
    """From which that way ends `now`."""
    if not traffic:
        return now - way
    step = max(bisect.bisect(traffic, (now, math.inf)) - 1, 0)
    while step and (room := (now - traffic[step][0]) * traffic[step][1]) < way:
        now, way, step = traffic[step][0], way - room, step - 1
    return now - way / traffic[step][1]


def covered(traffic: Traffic, now: float, until: float) -> float:
    if not traffic:
        return until - now
    step, way = bisect.bisect(traffic, (now, math.inf)) - 1, 0.0
    while step + 1 < len(traffic) and traffic[step + 1][0] < until:
        now, way, step = traffic[step + 1][0], way + (traffic[step + 1][0] - now) * traffic[step][1], step + 1
    return way + (until - now) * traffic[step][1]


def peaks(traffic: Traffic) -> list[float]:
    """The moments from which it is faster than before, and than next."""
    factors = [*(factor for _, factor in traffic), 0.0]
    return [traffic[k][0] for k in range(1, len(traffic)) if factors[k - 1] < factors[k] > factors[k + 1]]
