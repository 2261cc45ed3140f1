"""The columns of a timetable by trials, and what is kept of each trial."""

from ....pointers import Pointer
from ....records import Record, items
from ...rich.layout import Kind, Leg, Stop, Totals
from ..book import Packing, columns
from ..breaks.stages import Stage
from ..duration import minds_duration
from ..lateness import overtime_past_shifts

SKIPPED, LAST_CHANCE = -1, 1 << 30  # as the leg of a break
NO_LEG = -1
WAY_BITS = 24  # of a speed, and of the way that is left


class Pause(Stage):
    """A break, of which the window and the length count."""

    is_rest: int
    max_load: Pointer = items()


class Terms(Record):
    """A driver's."""

    traffic: int  # the place in `lists` of the Speeds
    speeds: int
    rest: int
    most_driving: int  # before one
    is_eager: int
    shortest: int  # whether the duration matters
    just_after: int
    all_breaks: int
    limits_loads: int
    breaks: int
    pause_width: int
    pauses: Pointer = items()


class Speed(Record):
    since: int
    factor: int
    is_peak: int


class Ride(Record):
    limit: int  # at both ends of a shipment, or else MOST_INT32


class Visit(Record):
    """A node, and the leg that leads to it."""

    way: int  # its time at the usual speed
    stay: int
    overloaded: int  # a bit for each break that may not be taken on it
    held: int  # the earliest start, for the sake of a ride
    # By the last trial.
    start: int
    waits: int  # whether it starts later than the vehicle arrives
    waited: int  # in all, up to the start
    driving: int
    resting: int
    paused: int  # with the breaks
    leave_by: int  # for the sake of those


class Spare(Record):
    """On the leg that leaves a node, by the best trial."""

    resting: int
    ride: int  # the time that can be added to all shipments aboard


class Trial(Record):
    # Those that rank it, in their order.
    faults: int
    lateness: int
    late_cost: int
    paid: int
    end: int

    departure: int
    waited: int
    driving: int
    resting: int
    last_forced_rest: int  # its leg
    # While it is driven.
    now: int
    driven: int  # since the last rest
    left: int  # of the leg


class Outcome(Record):
    is_known: int
    lateness: int
    late_cost: int
    duration: int
    driving: int
    resting: int


terms_of, ride_of, outcome_of = columns(Terms, Kind), columns(Ride, Stop), columns(Outcome, Totals)
visit_of, spare_of = columns(Visit, Leg), columns(Spare, Leg)


def needs_trials(packing: Packing) -> bool:
    """Whether the passes in time could get a route's cost or its feasibility wrong."""
    instance, breaks = packing.instance, [each for kind in packing.fleet for each in kind.breaks]
    if instance.traffic or instance.max_ride is not None or any(kind.rest for kind in packing.fleet):
        return True
    if any(each.max_load or instance.leeway.any() for each in breaks):
        return True
    is_soft = instance.leeway.any() or overtime_past_shifts(packing).any()
    return bool(is_soft and (breaks or instance.several_windows) and minds_duration(packing).any())
