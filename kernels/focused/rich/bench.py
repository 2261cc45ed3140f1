"""On the host, between iterations: routes are measured, and customers placed, by the ants' own rules."""

from typing import NamedTuple

import numpy as np

from ...pointers import advance, start_of, wide
from ...runtime import compiled, inline, variant_of
from .. import dissolving, tours
from ..dissolving import Links
from ..layout import DURATION, FRACTION_BITS, LOAD, NEAR, NEVER, location_in
from .layout import FIRST_KIND, REQUIRED, UNSERVED, RichProblem
from .offers import offer
from .routes import (
    BREACH,
    BREACHES,
    COST,
    PENALTIES,
    PRED,
    ROUTE,
    ROW,
    STOPS,
    SUCC,
    Frame,
    forfeit_of,
    link,
    open_route,
    prize_of,
    refresh,
    role_of,
    row,
    row_words,
    splice,
    start_node,
    stop,
    totals_of,
    totals_words,
)
from .solution import first_entry, read_reload, tag_and_location, write_route, write_unserved

RECENT = 1500  # legs that are tried where the neighbours' are dear
STOPS_TO_COME = 8  # whose prizes may pay for a vehicle that is opened for the first


class Bench(NamedTuple):
    """A frame whose nodes are the locations themselves, and room to work in."""

    problem: RichProblem
    near: np.ndarray
    stops: np.ndarray
    rows: np.ndarray
    routes: np.ndarray
    peaks: np.ndarray
    is_placed: np.ndarray  # False between uses
    tails: np.ndarray  # the legs of the routes at hand, in the order in which they came
    waiting: np.ndarray
    spare: np.ndarray  # vehicles of each kind that may be opened


@tours.bench_for.register
def _bench_for(problem: RichProblem, routes: int = 0) -> Bench:
    return new_bench(
        problem, routes, ROW, totals_words(problem), 2 * problem.load_kinds * problem.rules.mixed
    )


def new_bench(problem: RichProblem, routes: int, row: int, totals: int, peaks: int) -> Bench:
    """With so many words in a row, in a route's totals and in a node's peaks."""
    slots = routes + len(problem.kinds) + 1
    nodes = problem.customers + 1 + 2 * slots
    stops = np.empty((nodes, problem.stops.shape[1]), np.int32)
    stops[: len(problem.stops)] = problem.stops
    return Bench(
        problem,
        problem.near,
        stops,
        np.empty((nodes, row), np.int32),
        np.empty((slots, totals), np.int64),
        np.empty((nodes, peaks), np.int32),
        np.zeros(nodes, np.bool_),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.zeros(len(problem.kinds), np.int64),
    )


@inline
def frame_of(bench: Bench) -> Frame:
    tables = start_of(bench.stops), start_of(bench.rows), start_of(bench.routes), start_of(bench.peaks)
    return Frame(bench.problem, bench.problem.customers + 1, tables[0], tables[1], tables[2], tables[3])


@inline
def _load(frame: Frame, route: int, tour: np.ndarray, begin: int, size: int) -> int:
    """The route that starts at `begin`, which must have a vehicle. Returns where it ends."""
    tag, node = tag_and_location(frame, wide(tour[begin]))
    open_route(frame, route, tag - FIRST_KIND)
    link(frame, start_node(frame, route), node)
    end = begin + 1
    while end < size and tour[end] > 0:
        following = location_in(wide(tour[end]), frame.problem.customers)
        link(frame, node, following)
        read_reload(frame, following, tag_and_location(frame, wide(tour[end]))[0])
        node, end = following, end + 1
    link(frame, node, start_node(frame, route) + 1)
    refresh(frame, route)
    return end


@variant_of(tours.measure_route)
def measure_route(bench: Bench, tour: np.ndarray, begin: int) -> tuple[int, int, int, int]:
    frame = frame_of(bench)
    tag, location = tag_and_location(frame, wide(tour[begin]))
    if tag == UNSERVED:
        is_absent = wide(prize_of(frame, location) == REQUIRED)
        return begin + 1 + role_of(frame, location), forfeit_of(frame, location), 0, is_absent
    end, totals = _load(frame, 0, tour, begin, len(tour)), totals_of(frame, 0)
    # A breach weighs like a whole route's time, so that no lateness hides it.
    return end, totals[COST], totals[LOAD], totals[DURATION] + totals[BREACHES] * bench.problem.max_duration


@inline
def _set_penalties(frame: Frame, route: int, penalties: tuple[int, int]) -> None:
    totals = totals_of(frame, route)
    totals[PENALTIES + LOAD], totals[PENALTIES + DURATION] = penalties


@inline
def open_empty(frame: Frame, route: int, kind: int, penalties: tuple[int, int]) -> None:
    open_route(frame, route, kind)
    refresh(frame, route)
    _set_penalties(frame, route, penalties)


@inline
def open_kinds(bench: Bench, penalties: tuple[int, int]) -> None:
    """The first routes stay empty, and stand for the kinds."""
    for kind in range(len(bench.spare)):
        open_empty(frame_of(bench), kind, kind, penalties)


@inline
def best_opening(bench: Bench, node: int, weights: np.ndarray) -> tuple[int, int]:
    """The offer and the kind of the spare vehicle that suits best."""
    frame, best, chosen, least = frame_of(bench), NEVER, -1, np.inf
    for kind in range(len(bench.spare)):
        if bench.spare[kind] > 0:
            value = offer(frame, stop(frame, node), start_node(frame, kind), NEVER)
            if value * weights[kind] < least:
                best, chosen, least = value, kind, value * weights[kind]
    return best, chosen


@inline
def _best_leg(bench: Bench, node: int, legs: int, opening: int) -> tuple[int, int]:
    frame, best, chosen = frame_of(bench), NEVER, -1
    for k in range(2 * NEAR + legs):
        if k < 2 * NEAR:
            tail = wide(bench.near[node, k >> 1])
            if not bench.is_placed[tail]:
                continue
            tail = wide(row(frame, tail)[PRED]) if k & 1 else tail
        elif (k == 2 * NEAR and best < opening >> 4) or (k >= 2 * NEAR + RECENT and best < BREACH):
            break
        else:
            tail = bench.tails[legs - 1 - (k - 2 * NEAR)]
        value = offer(frame, stop(frame, node), tail, best)
        best, chosen = min(best, value), tail if value < best else chosen
    return best, chosen


@inline
def excess_of(frame: Frame, route: int) -> int:
    totals = totals_of(frame, route)
    return totals[LOAD] + totals[DURATION] + totals[BREACHES]


@inline
def _put(frame: Frame, node: int, tail: int) -> bool:
    """False for an optional stop that turns out to break a rule there. It is then taken out again."""
    route = wide(row(frame, tail)[ROUTE])
    before = excess_of(frame, route)
    if not splice(frame, node, tail):
        refresh(frame, route)
    if prize_of(frame, node) == REQUIRED or excess_of(frame, route) <= before:
        return True
    link(frame, tail, wide(row(frame, node)[SUCC]))
    refresh(frame, route)
    return False


@inline
def place_one(
    bench: Bench,
    node: int,
    routes: int,
    legs: int,
    may_open: bool,
    weights: np.ndarray,
    penalties: tuple[int, int],
) -> tuple[int, int]:
    """Returns the new counts of routes and of legs. The latter is -1 if the stop is left out."""
    frame = frame_of(bench)
    opening, kind = best_opening(bench, node, weights) if may_open else (NEVER, -1)
    best, tail = _best_leg(bench, node, legs, opening if kind >= 0 else 0)
    prize, opens = prize_of(frame, node), opening < best
    if opens:
        open_empty(frame, routes, kind, penalties)
        best, tail = opening // STOPS_TO_COME, start_node(frame, routes)
    if best >= (NEVER if prize == REQUIRED else prize << FRACTION_BITS) or not _put(frame, node, tail):
        return routes, -1
    if opens:
        bench.tails[legs], legs, routes = tail, legs + 1, routes + 1
        bench.spare[kind] -= 1
    bench.tails[legs], bench.is_placed[node] = node, True
    return routes, legs + 1


@inline
def _take_apart(
    bench: Bench, tour: np.ndarray, size: int, dissolved: np.ndarray, penalties: tuple[int, int]
) -> tuple[int, int, int, int]:
    """Counts the routes, their legs, the waiting stops, and the unserved, which stay in `tour`."""
    frame, routes = frame_of(bench), len(bench.spare)
    number, legs, waiting, unserved, is_served = -1, 0, 0, 0, True
    for k in range(size):
        (tag, node), entry = tag_and_location(frame, wide(tour[k])), tour[k]
        number, is_served = number + (entry < 0), tag != UNSERVED if entry < 0 else is_served
        if dissolved[number]:
            bench.waiting[waiting], waiting = node, waiting + (role_of(frame, node) >= 0)
        elif not is_served:
            tour[unserved], unserved = entry, unserved + 1
        else:
            if entry < 0:
                _load(frame, routes, tour, k, size)
                _set_penalties(frame, routes, penalties)
                bench.tails[legs], legs, routes = start_node(frame, routes), legs + 1, routes + 1
            bench.tails[legs], bench.is_placed[node], legs = node, True, legs + 1
    return routes, legs, waiting, unserved


@inline
def _place(
    bench: Bench,
    tour: np.ndarray,
    size: int,
    dissolved: np.ndarray,
    penalties: tuple[int, int],
    fleet: int,
    weights: np.ndarray,
) -> int:
    """Returns how many stops that must be served have found no vehicle at all."""
    frame, kinds, stranded = frame_of(bench), len(bench.spare), 0
    if fleet:
        open_kinds(bench, penalties)
    routes, legs, waiting, written = _take_apart(bench, tour, size, dissolved, penalties)
    for k in range(waiting):
        node = bench.waiting[k]
        routes, laid = place_one(bench, node, routes, legs, routes - kinds < fleet, weights, penalties)
        if laid < 0:
            written = write_unserved(frame, node, start_of(tour), written)
            stranded += prize_of(frame, node) == REQUIRED
        legs = max(legs, laid)
    for route in range(kinds, routes):
        if totals_of(frame, route)[STOPS]:
            written = write_route(
                frame, route, advance(frame.rows, SUCC), row_words(frame.problem), start_of(tour), written
            )
    for k in range(legs):
        bench.is_placed[bench.tails[k]] = False
    return stranded


@variant_of(dissolving.dissolve_in_place)
def dissolve_in_place(
    bench: Bench, links: Links, tour: np.ndarray, size: int, dissolved: np.ndarray, penalties: tuple[int, int]
) -> int:
    return _place(bench, tour, size, dissolved, penalties, 0, bench.spare)


def complete(
    problem: RichProblem,
    tour: np.ndarray,
    dissolved: np.ndarray,
    penalties: tuple[int, int],
    spare: np.ndarray,
    fleet: int,
    weights: np.ndarray,
) -> np.ndarray:
    """The tour, with the stops of the `dissolved` routes put where each is cheapest, in their order.

    Vehicles are opened from those that are `spare`, up to `fleet` routes in all: of the kind whose offer is
    least once it is multiplied by its weight.
    """
    bench, completed = tours.bench_for(problem, fleet)._replace(spare=spare.copy()), tour.copy()
    _complete(bench, completed, dissolved, penalties, fleet, weights)
    return completed


@compiled
def _complete(
    bench: Bench,
    tour: np.ndarray,
    dissolved: np.ndarray,
    penalties: tuple[int, int],
    fleet: int,
    weights: np.ndarray,
) -> None:
    _place(bench, tour, len(tour), dissolved, penalties, fleet, weights)


def fitting_kinds(problem: RichProblem, tour: np.ndarray) -> np.ndarray:
    """[route, kind]: the cost on a vehicle of that kind, or NEVER where that breaks a rule."""
    costs = np.full(((tour < 0).sum(), len(problem.kinds)), NEVER)
    _fitting_kinds(tours.bench_for(problem), tour.copy(), costs)
    return costs


@compiled
def _fitting_kinds(bench: Bench, tour: np.ndarray, costs: np.ndarray) -> None:
    frame, begin = frame_of(bench), 0
    for route in range(len(costs)):
        (tag, location), end = tag_and_location(frame, wide(tour[begin])), begin + 1
        end += role_of(frame, location)
        for kind in range(costs.shape[1] if tag != UNSERVED else 0):
            tour[begin] = first_entry(frame, FIRST_KIND + kind, location)
            end, cost, overload, overrun = measure_route(bench, tour, begin)
            costs[route, kind] = NEVER if overload + overrun else cost
        begin = end
