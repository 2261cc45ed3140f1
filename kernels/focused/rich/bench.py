"""On the host, between iterations: routes are measured, and customers placed, by the ants' own rules."""

from typing import NamedTuple

import numpy as np

from ...pointers import advance, start_of, wide
from ...runtime import compiled, inline, variant_of
from .. import dissolving, tours
from ..dissolving import Links
from ..layout import DURATION, FRACTION_BITS, LOAD, NEAR, NEVER
from .layout import FIRST_KIND, REQUIRED, UNSERVED, RichProblem
from .offers import offer
from .routes import (
    BREACH,
    BREACHES,
    COST,
    PENALTIES,
    PRED,
    ROOM,
    ROUTE,
    ROW,
    STOPS,
    SUCC,
    Frame,
    link,
    open_route,
    prize_of,
    refresh,
    row,
    splice,
    start_node,
    stop,
    totals_of,
)
from .solution import first_entry, tag_and_location, write_route

_RECENT = 1500  # legs that are tried where the neighbours' are dear
_STOPS_TO_COME = 8  # whose prizes may pay for a vehicle that is opened for the first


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
    slots = routes + len(problem.kinds) + 1
    nodes, loads = problem.customers + 1 + 2 * slots, problem.load_kinds
    stops = np.empty((nodes, problem.stops.shape[1]), np.int32)
    stops[: len(problem.stops)] = problem.stops
    return Bench(
        problem,
        problem.near,
        stops,
        np.empty((nodes, ROW), np.int32),
        np.empty((slots, ROOM + loads), np.int64),
        np.empty((nodes * problem.rules.mixed, 2 * loads), np.int32),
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
        link(frame, node, wide(tour[end]))
        node, end = wide(tour[end]), end + 1
    link(frame, node, start_node(frame, route) + 1)
    refresh(frame, route)
    return end


@variant_of(tours.measure_route)
def measure_route(bench: Bench, tour: np.ndarray, begin: int) -> tuple[int, int, int, int]:
    frame = frame_of(bench)
    tag, location = tag_and_location(frame, wide(tour[begin]))
    if tag == UNSERVED:
        return begin + 1, prize_of(frame, location), 0, 0
    end, totals = _load(frame, 0, tour, begin, len(tour)), totals_of(frame, 0)
    # A breach weighs like a whole route's time, so that no lateness hides it.
    return end, totals[COST], totals[LOAD], totals[DURATION] + totals[BREACHES] * bench.problem.max_duration


@inline
def _set_penalties(frame: Frame, route: int, penalties: tuple[int, int]) -> None:
    totals = totals_of(frame, route)
    totals[PENALTIES + LOAD], totals[PENALTIES + DURATION] = penalties


@inline
def open_kinds(bench: Bench, penalties: tuple[int, int]) -> None:
    """The first routes stay empty, and stand for the kinds."""
    frame = frame_of(bench)
    for kind in range(len(bench.spare)):
        open_route(frame, kind, kind)
        refresh(frame, kind)
        _set_penalties(frame, kind, penalties)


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
        elif (k == 2 * NEAR and best < opening >> 4) or (k >= 2 * NEAR + _RECENT and best < BREACH):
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
def _take_apart(
    bench: Bench, tour: np.ndarray, size: int, dissolved: np.ndarray, penalties: tuple[int, int]
) -> tuple[int, int, int, int]:
    """Counts the routes, their legs, the waiting stops, and the unserved, which stay in `tour`."""
    frame, routes = frame_of(bench), len(bench.spare)
    number, legs, waiting, unserved = -1, 0, 0, 0
    for k in range(size):
        (tag, node), entry = tag_and_location(frame, wide(tour[k])), tour[k]
        number += entry < 0
        if dissolved[number]:
            bench.waiting[waiting], waiting = node, waiting + 1
        elif tag == UNSERVED:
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
        opening, kind = best_opening(bench, node, weights) if routes - kinds < fleet else (NEVER, -1)
        best, tail = _best_leg(bench, node, legs, opening if kind >= 0 else 0)
        prize = prize_of(frame, node)
        worth, opens = NEVER if prize == REQUIRED else prize << FRACTION_BITS, opening < best
        if opens:
            open_route(frame, routes, kind)
            refresh(frame, routes)
            _set_penalties(frame, routes, penalties)
            best, tail = opening // _STOPS_TO_COME, start_node(frame, routes)
        if best < worth and _put(frame, node, tail):
            if opens:
                bench.tails[legs], legs, routes = tail, legs + 1, routes + 1
                bench.spare[kind] -= 1
            bench.tails[legs], bench.is_placed[node], legs = node, True, legs + 1
        else:
            tour[written], written = first_entry(frame, UNSERVED, node), written + 1
            stranded += prize == REQUIRED
    for route in range(kinds, routes):
        if totals_of(frame, route)[STOPS]:
            written = write_route(frame, route, advance(frame.rows, SUCC), ROW, start_of(tour), written)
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
    bench, completed = _bench_for(problem, fleet)._replace(spare=spare.copy()), tour.copy()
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
    _fitting_kinds(_bench_for(problem), tour.copy(), costs)
    return costs


@compiled
def _fitting_kinds(bench: Bench, tour: np.ndarray, costs: np.ndarray) -> None:
    frame, begin = frame_of(bench), 0
    for route in range(len(costs)):
        (tag, location), end = tag_and_location(frame, wide(tour[begin])), begin + 1
        for kind in range(costs.shape[1] if tag != UNSERVED else 0):
            tour[begin] = first_entry(frame, FIRST_KIND + kind, location)
            end, cost, overload, overrun = measure_route(bench, tour, begin)
            costs[route, kind] = NEVER if overload + overrun else cost
        begin = end
