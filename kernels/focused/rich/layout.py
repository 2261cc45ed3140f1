"""A rich problem as the kernels see it. Behind the columns of each record come those of its rules.

Location 0 is nowhere, where an open route ends. The customers follow, and then the depots. In a tour, the
first entry of a route also carries a *tag* for its kind of vehicle. A stop that is not served is a route of
its own, with the tag UNSERVED. A shipment is one such route, with its pickup first. The other
stops of a group, its *twins*, follow right behind the one that stands for it, served or not.
"""

from typing import NamedTuple

import numpy as np

from ...pointers import Pointer
from ...records import Record, items
from ..layout import FRACTION_BITS, Arcs, Job

UNSERVED, FIRST_KIND = 1, 2  # tags
UNROUTED = -1  # as a route
MOST_INT32 = (1 << 31) - 1
FORBIDDEN = MOST_INT32  # as a leg's length
HORIZON = 1 << 30  # no schedule needs a later time
REQUIRED = 1 << 53  # as a prize
BREACH = 1 << 50  # as a value
# What a stop that must be served costs while it waits: some four longest legs, and more with each round.
ABSENCE, ABSENT_ROUND = 1 << 30, 1 << 22
PACE = 1 << 10
RATE_BITS = 20  # a vehicle's costs for distance and time are fixed-point numbers
TO_VALUE = RATE_BITS - FRACTION_BITS


class Stop(Record):
    location: int
    opens: int
    closes: int
    service: int  # at a depot, that of a reload
    size: int  # which ranks it among those that an ant puts back
    absences: int  # rounds for which a colony has left it waiting
    demands: Pointer = items()  # for each kind of load that only adds up along a route


class Kind(Record):
    """Of vehicle."""

    start: int
    end: int
    first_start: int
    last_start: int
    last_end: int
    fixed_cost: int
    distance_rate: int
    capacities: Pointer = items()


class Leg(Record):
    """A node, and the leg that leaves it. That of a route's end leads back to its start, in no time."""

    pred: int
    route: int
    length: int
    drive: int
    departure: int  # at the earliest
    latest: int  # arrival at its other end; so the end's is the last time to set out
    work: int  # the driving and the stays up to the departure
    succ: int


class Totals(Record):
    """A route's. A pair is indexed by LOAD or DURATION; the latter sums excess time and distance."""

    excess: Pointer = items(2)
    kind: int
    distance_rate: int
    stops: int
    distance: int
    work: int
    lateness: int
    breaches: int  # of what cannot be bent, such as forbidden legs
    cost: int
    penalties: Pointer = items(2)
    surcharges: Pointer = items(2)
    value: int  # the cost with the penalties, but without the breaches
    room: Pointer = items()  # for each kind of load


class RichJob(Job):
    most_routes: int
    spare: Pointer = items()  # vehicles of each kind; then what the part may draw from each stock


class RichProblem(NamedTuple):
    """Each subclass is a *mix* of rules, with its own machine code."""

    arcs: Arcs
    times: Arcs  # a matrix, which is read only with `own_times`
    near: np.ndarray  # int32 [location, NEAR], padded with the location itself
    thresholds: np.ndarray
    stops: np.ndarray  # int32 [location, Stop]
    prizes: np.ndarray  # int64 [location]; a pickup holds that of its shipment
    kinds: np.ndarray  # int64 [kind, Kind]
    lists: np.ndarray  # int32, into which the rules' columns may point
    rules: int  # a bit for each that it has
    columns: tuple[int, ...]  # the byte at which each of the rules' records begins in its row
    leg_width: int
    leg_shift: int  # legs lie two to this power of words apart, which is quicker to follow than a product
    totals_width: int
    customers: int
    load_kinds: int
    stocks: int  # one for each kind of load at each depot that has a limit
    first_backhaul: int  # a location; all that follow it are backhauls too, up to the depots
    clocked: int  # whether anything depends on time
    timed: int  # whether a route can be late, or its duration matters
    own_times: int  # whether a leg's time is another number than its length
    forbids: int  # whether a leg can be FORBIDDEN
    optional: int  # whether a stop can be left out
    minimises_fleet: int  # by counting absences
    reloads: int  # whether each customer has a second leg, from a reload before it
    pace: int  # the distance that PACE units of time stand for
    capacity: int  # the scale of every kind of load
    max_duration: int  # the scale of an overrun
    highest_load_penalty: int
    highest_duration_penalty: int
