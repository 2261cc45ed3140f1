"""The steps in which a rule may take part. Each one's body is what happens without any.

A rule's part has the hook's parameters and, if it likes, the result so far. It returns the new result.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...pointers import Pointer, advance
from ...runtime import Function, inline
from .frames import Frame, leg_from, stop, totals_of
from .layout import Leg, RichProblem, Stop, Totals
from .windows import Window, first_start, last_start

HOOKS: list[Callable[..., Any]] = []


def hook(function: Function) -> Function:
    """Its first parameter is the `problem` or a `frame`."""
    HOOKS.append(function)
    return inline(function)


class Call(NamedTuple):
    """At a place: the departure or, backward, the latest arrival."""

    time: int
    late: int
    is_changed: bool  # whether what a rule keeps of it differs from before


class Slot(NamedTuple):
    """Where a stop may go: a leg as it is, or as it would be behind a new pickup or beside a new reload."""

    tail: int  # the node that the leg leaves
    origin: int  # the locations before and behind the stop
    destination: int
    departure: int  # these three are of the leg that it replaces
    length: int
    drive: int
    reload: int  # 1 for a new one before the stop, and -1 behind it
    reloading: int  # the stay there
    loads_from: int  # when that may start
    aside_length: int  # of the further leg, to the reload or from it
    aside_drive: int


class Detour(NamedTuple):
    """What a stop adds to a route."""

    value: int  # without the limits on the whole route
    farther: int
    driving: int
    work: int
    lead: int  # the latest time to leave for the stop
    departure: int  # from it
    length_out: int
    onward: int  # the time from there to the leg's other end


class Assessment(NamedTuple):
    cost: int  # with RATE_BITS, and without the fixed cost
    overload: int
    overrun: int


# Roads and stays.


@hook
def matrix_row(problem: RichProblem, kind: int) -> int:
    """The first of a vehicle's own."""
    return 0


@hook
def drive_time(problem: RichProblem, kind: int, length: int) -> int:
    """Where there is no matrix of times."""
    return length


@hook
def service_time(problem: RichProblem, kind: int, own: Stop) -> int:
    return own.service


@hook
def setup_time(problem: RichProblem, kind: int, origin: int, location: int) -> int:
    """The part of a stay that depends on where the vehicle comes from."""
    return 0


@hook
def window_at(problem: RichProblem, own: Stop) -> Window:
    return Window(own.opens, own.closes, 0)


@hook
def is_barred(problem: RichProblem, own: Stop, kind: int) -> bool:
    return False


@hook
def estranged(problem: RichProblem, own: Stop, other: Stop, distance: int) -> int:
    """How far apart two stops count as, in the choice of neighbours."""
    return distance


@hook
def group_of(problem: RichProblem, own: Stop) -> int:
    """Its number from 1, or 0."""
    return 0


@hook
def twin_of(frame: Frame, node: int) -> int:
    """The next around its group, or else the node itself."""
    return node


# The order of a route.


@hook
def lay_out(frame: Frame, route: int) -> bool:
    """Before all else that follows from its links. True if its legs must be measured anew."""
    return False


@hook
def following(frame: Frame, node: int) -> int:
    """As the vehicle drives. The links skip reloads."""
    return leg_from(frame, node).succ


@hook
def preceding(frame: Frame, node: int) -> int:
    return leg_from(frame, node).pred


@hook
def stop_at(frame: Frame, node: int) -> Stop:
    return stop(frame, node)


@hook
def role_of(frame: Frame, node: int) -> int:
    """1 for a shipment's pickup, and -1 for its delivery."""
    return 0


@hook
def mate_of(frame: Frame, node: int) -> int:
    """The other end of its shipment, or else the node itself."""
    return node


@hook
def read_entry(frame: Frame, node: int, tag: int) -> None:
    """A customer's, as a tour is read. The first of a route has no tag here."""


@hook
def find_mate(frame: Frame, node: int) -> None:
    """By its node, in place of its location, as a colony reads its part."""


@hook
def tag_of(frame: Frame, links: Pointer) -> int:
    """For the entry of a customer that is not its route's first."""
    return 0


@hook
def hand_on_reload(frame: Frame, node: int, heir: int) -> None:
    """The one before the node."""


# A route's totals.


@hook
def take_stock(frame: Frame, route: int) -> None:
    """Derive a rule's columns from the route's legs, before they are timed. It may add to the breaches."""


@hook
def schedule(frame: Frame, route: int) -> None:
    """After that. It may change the legs' times, if `lay_out` has had them measured anew."""


@hook
def review(frame: Frame, route: int) -> None:
    """Derive a rule's columns from the route's times."""


@hook
def take_in(frame: Frame, node: int, totals: Totals, detour: Detour) -> bool:
    """`take_stock` for one new customer. False asks for the whole of that instead."""
    return True


@hook
def assess(frame: Frame, route: int) -> Assessment:
    """Once it is timed. This may flatter a route until it has been audited."""
    totals = totals_of(frame, route)
    overload = max(-totals.room[0], 0)
    for load in range(1, frame.problem.load_kinds):
        overload += max(-totals.room[load], 0)
    return Assessment(totals.distance * totals.distance_rate, overload, totals.lateness)


@hook
def pending_breaches(frame: Frame, totals: Totals) -> int:
    """Those that stops yet to be placed will mend."""
    return 0


@hook
def audit(frame: Frame, route: int) -> None:
    """Make its totals exact, where that is too dear for each change. Only ants that succeed get this far."""


# The passes forward and backward in time.


@hook
def window_of(frame: Frame, node: int) -> Window:
    return window_at(frame.problem, stop_at(frame, node))


@hook
def has_fixed_windows(problem: RichProblem) -> bool:
    """Whether `window_of` a node is the same whatever else is on its route."""
    return True


@hook
def clock_of(frame: Frame, leg: Leg) -> Pointer:
    """The times that a rule keeps beside a leg's departure."""
    return advance(leg, 0)


@hook
def set_out(frame: Frame, route: int) -> None:
    """Begin the pass forward, from the start's `departure`."""


@hook
def reach(
    frame: Frame,
    kind: int,
    source: Pointer,
    target: Pointer,
    departure: int,
    drive: int,
    window: Window,
    stay: int,
    is_end: bool,
) -> Call:
    """Drive on and stay. `source` is the clock of the departure, and `target` becomes that of the next."""
    start, late = first_start(frame.problem, window, departure + drive)
    return Call(start + stay, late, False)


@hook
def end_by(frame: Frame, route: int) -> None:
    """Begin the pass backward, from the end's `latest`."""


@hook
def turn_back(
    frame: Frame, kind: int, leg: Leg, target: Leg, latest: int, window: Window, stay: int, is_start: bool
) -> Call:
    """From a leg's latest arrival to that of the `target` before it."""
    return Call(last_start(frame.problem, window, latest - leg.drive - stay)[0], 0, False)


@hook
def rest_between(problem: RichProblem, kind: int, departure: int, end: int) -> int:
    """The least that a driver rests on a route with these times."""
    return 0


# The price of an insertion. None may be less than 0, so that the search for a place can give up early.


@hook
def added_overload(frame: Frame, totals: Totals, own: Stop, slot: Slot) -> int:
    overload = max(own.demands[0] - max(totals.room[0], 0), 0)
    for load in range(1, frame.problem.load_kinds):
        overload += max(own.demands[load] - max(totals.room[load], 0), 0)
    return overload


@hook
def price_joining(frame: Frame, totals: Totals, own: Stop) -> int:
    """The same all along a route."""
    return 0


@hook
def price_company(frame: Frame, route: int, own: Stop) -> int:
    """Likewise, where routes are scanned. It may take as long as that does."""
    return 0


@hook
def misplaced(frame: Frame, own: Stop, slot: Slot) -> int:
    """The breaches that come of the stops before and behind it."""
    return 0


@hook
def drives_at(frame: Frame, kind: int, own: Stop, slot: Slot, drive_in: int, onward: int) -> tuple[int, int]:
    """The times to the stop and from it, at that point of the day."""
    return drive_in, onward


@hook
def price_time(problem: RichProblem, kind: int, driving: int, staying: int) -> int:
    return 0


@hook
def hold_up(frame: Frame, own: Stop, slot: Slot, drive_in: int) -> tuple[int, int]:
    """Before when the stop cannot be reached, and how late that makes the route before it."""
    return 0, 0


@hook
def delay(
    frame: Frame,
    totals: Totals,
    slot: Slot,
    source: Pointer,
    target: Pointer,
    drive_in: int,
    window: Window,
    stay: int,
    onward: int,
    budget: int,
) -> Call:
    """The departure from a new stop, and the lateness that it adds. Past the budget, that may fall short."""
    leg = leg_from(frame, slot.tail)
    start, late = first_start(frame.problem, window, slot.departure + drive_in)
    before = max(max(slot.departure + slot.drive, leg.departure + leg.drive) - leg.latest, 0)
    return Call(start + stay, max(late + max(start + stay + onward - leg.latest, 0) - before, 0), False)


@hook
def price_delay(
    frame: Frame, totals: Totals, own: Stop, slot: Slot, detour: Detour, start: int, budget: int
) -> int:
    """For what the stop's `start`, and the others' later ones, cost. Past the budget, it may fall short."""
    return 0


@hook
def price_ride(frame: Frame, pickup: Stop, tail: int, first: Detour, slot: Slot, second: Detour) -> int:
    """For a new shipment, with its pickup behind the `tail` and its delivery in the slot."""
    return 0


@hook
def price_home(frame: Frame, totals: Totals, own: Stop, slot: Slot, exhausted: int) -> int:
    """`exhausted` has a bit for each depot that cannot ship the stop's demand."""
    return 0


@hook
def price_limits(frame: Frame, totals: Totals, leg: Leg, detour: Detour) -> int:
    """For what is measured on the whole route. A shipment's two detours come as one."""
    return 0
