"""A rich problem as the kernels see it.

Location 0 is nowhere, where an open route ends. The customers follow, and then the depots. In a tour, the
first entry of a route also carries a *tag* for its kind of vehicle. A stop that is not served is a route of
its own, with the tag UNSERVED.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import Arcs

UNSERVED, FIRST_KIND = 1, 2  # tags
FORBIDDEN = (1 << 31) - 1  # as a leg
HORIZON = 1 << 30  # no schedule needs a later time
REQUIRED = 1 << 53  # as a prize
# What a stop that must be served costs while it waits: some four longest legs, and more with each round.
ABSENCE, ABSENT_ROUND = 1 << 30, 1 << 22
PACE = 1 << 10
RATE_BITS = 20  # a vehicle's costs for distance and duration are fixed-point numbers

# `stops`. NEEDS is a row of `admits`. The DEMAND of each kind of load follows, and where pickups are mixed
# with the deliveries, then the pickup of each kind.
LOCATION, EARLY, LATE, SERVICE, RELEASE, NEEDS, DEMAND = range(7)
# `kinds`. A vehicle leaves from EARLIEST to LAST_START, and must be back by LAST_END.
START, END, EARLIEST, LAST_START, LAST_END, MAX_DURATION, MAX_DISTANCE = range(7)
FIXED_COST, DISTANCE_RATE, DURATION_RATE, CAPACITY = range(7, 11)
# A job goes on after its usual columns: the most routes that it may have, and its SPARE vehicles by kind.
MOST_ROUTES, SPARE = range(2)


class Rules(NamedTuple):
    """What a problem has, so that it pays for nothing else."""

    timed: int = 0  # whether a route can be late, or its duration matters
    spanned: int = 0  # whether its duration matters
    own_times: int = 0  # whether a leg's time is another number than its distance
    released: int = 0
    ranged: int = 0  # whether a distance is limited
    mixed: int = 0  # whether the load can rise along a route
    skilled: int = 0
    forbids: int = 0  # whether a leg can be FORBIDDEN
    optional: int = 0  # whether a stop has a prize
    backhauls: int = 0  # whether computed legs must keep pickups behind deliveries
    shrinks: int = 0  # whether it counts absences, in the last column of `stops`


class RichProblem(NamedTuple):
    arcs: Arcs
    times: Arcs  # a matrix, which is read only with `own_times`
    near: np.ndarray  # int32 [location, NEAR], padded with the location itself
    thresholds: np.ndarray
    stops: np.ndarray  # int32 [location, column]
    prizes: np.ndarray  # int64 [location]
    kinds: np.ndarray  # int64 [kind, column]
    admits: np.ndarray  # uint8 [needs, kind]
    rules: Rules
    customers: int
    first_backhaul: int  # a location; all that follow it are backhauls too, up to the depots
    load_kinds: int
    pace: int  # the distance that PACE units of time stand for
    max_work: int  # of driving and service in a route
    capacity: int  # the scale of every kind of load
    max_duration: int  # the scale of an overrun
    highest_load_penalty: int
    highest_duration_penalty: int
    more: Any = 0  # an intricate problem's
