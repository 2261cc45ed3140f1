"""On the host, between iterations: routes are measured, and customers placed, by the ants' own rules."""

from typing import NamedTuple

import numpy as np

from ...holding import held
from ...pointers import advance, start_of, wide
from ...runtime import compiled, inline, outlined, variant_of
from ..colony.memory import row_of
from ..host import tours
from ..host.tours import Links
from ..layout import DURATION, FRACTION_BITS, LOAD, NEAR, NEVER, location_in
from .frames import Frame, forfeit_of, leg_from, prize_of, start_node, stop, totals_of
from .hooks import pending_breaches, read_entry, role_of
from .layout import BREACH, FIRST_KIND, REQUIRED, UNROUTED, UNSERVED, Leg, RichProblem
from .offers import offer
from .routes import ANEW, derive, link, open_route, splice
from .solution import tag_and_location, write_route, write_unserved
from .twins import are_twins, count_twins

RECENT = 1500  # legs that are tried where the neighbours' are dear
STOPS_TO_COME = 8  # whose prizes may pay for a vehicle that is opened for the first


class Manner(NamedTuple):
    """How stops are placed where routes are scanned."""

    reluctance: float = 1.0  # the share of its offer that an unused vehicle counts with, in the first sweep
    sweeps: int = 1  # each further one takes every stop out, and places it again
    longest: int = NEVER  # a route with so many stops takes no more, unless no other can
    looks: int = RECENT  # legs after which it tries no more routes, once it has a place


_ONE_SWEEP = Manner()


class Bench(NamedTuple):
    """A frame whose nodes are the locations themselves, and room to work in."""

    problem: RichProblem
    near: np.ndarray
    stops: np.ndarray
    legs: np.ndarray
    routes: np.ndarray
    is_placed: np.ndarray  # False between uses
    tails: np.ndarray  # the legs of the routes at hand, in the order in which they came
    waiting: np.ndarray
    spare: np.ndarray  # vehicles of each kind that may be opened
    manner: Manner = _ONE_SWEEP


@tours.bench_for.register
def _bench_for(problem: RichProblem, routes: int = 0) -> Bench:
    slots = routes + len(problem.kinds) + 1
    nodes = problem.customers + 1 + 2 * slots
    stops = np.empty((nodes, problem.stops.shape[1]), np.int32)
    stops[: len(problem.stops)] = problem.stops
    return Bench(
        problem,
        problem.near,
        stops,
        np.zeros((nodes + (problem.customers + 1) * problem.reloads, 1 << problem.leg_shift), np.int32),
        np.empty((slots, problem.totals_width), np.int64),
        np.zeros(nodes, np.bool_),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.zeros(len(problem.kinds), np.int64),
    )


@inline
def frame_on(bench: Bench) -> Frame:
    problem, customers = bench.problem, bench.problem.customers + 1
    legs = row_of(bench.legs, customers * problem.reloads)
    return Frame(problem, customers, start_of(bench.stops), legs, start_of(bench.routes))


@outlined
def _load(frame: Frame, route: int, tour: np.ndarray, begin: int, size: int) -> int:
    """The route that starts at `begin`, which must have a vehicle. Returns where it ends."""
    tag, node = tag_and_location(frame, wide(tour[begin]))
    open_route(frame, route, tag - FIRST_KIND)
    link(frame, start_node(frame, route), node)
    end = begin + 1
    while end < size and tour[end] > 0:
        following = location_in(wide(tour[end]), frame.problem.customers)
        if not are_twins(frame, node, following):
            link(frame, node, following)
            read_entry(frame, following, tag_and_location(frame, wide(tour[end]))[0])
            node = following
        end += 1
    link(frame, node, start_node(frame, route) + 1)
    derive(frame, route, ANEW, True)
    return end


@variant_of(tours.measure_route)
def measure_route(bench: Bench, tour: np.ndarray, begin: int) -> tuple[int, int, int, int]:
    frame = frame_on(bench)
    tag, location = tag_and_location(frame, wide(tour[begin]))
    if tag == UNSERVED:
        is_absent = wide(prize_of(frame, location) == REQUIRED)
        entries = 1 + role_of(frame, location) + count_twins(frame, location)
        return begin + entries, forfeit_of(frame, location), 0, is_absent
    end, totals = _load(frame, 0, tour, begin, len(tour)), totals_of(frame, 0)
    # A breach weighs like a whole route's time, so that no lateness hides it.
    return (
        end,
        totals.cost,
        totals.excess[LOAD],
        totals.excess[DURATION] + totals.breaches * bench.problem.max_duration,
    )


@inline
def _set_penalties(frame: Frame, route: int, penalties: tuple[int, int]) -> None:
    totals = totals_of(frame, route)
    totals.penalties[LOAD], totals.penalties[DURATION] = penalties


@inline
def open_empty(frame: Frame, route: int, kind: int, penalties: tuple[int, int]) -> None:
    open_route(frame, route, kind)
    derive(frame, route, ANEW, True)
    _set_penalties(frame, route, penalties)


@inline
def open_kinds(bench: Bench, penalties: tuple[int, int]) -> None:
    """The first routes stay empty, and stand for the kinds."""
    for kind in range(len(bench.spare)):
        open_empty(frame_on(bench), kind, kind, penalties)


@outlined
def _offer(frame: Frame, node: int, tail: int, best: int) -> int:
    return offer(frame, stop(frame, node), tail, best)


@inline
def best_opening(bench: Bench, node: int, weights: np.ndarray) -> tuple[int, int]:
    """The offer and the kind of the spare vehicle that suits best."""
    frame, best, chosen, least = frame_on(bench), NEVER, -1, np.inf
    for kind in range(len(bench.spare)):
        if bench.spare[kind] > 0:
            value = _offer(frame, node, start_node(frame, kind), NEVER)
            if value * weights[kind] < least:
                best, chosen, least = value, kind, value * weights[kind]
    return best, chosen


@inline
def _best_leg(bench: Bench, node: int, legs: int, opening: int) -> tuple[int, int]:
    frame, best, chosen = frame_on(bench), NEVER, -1
    for k in range(2 * NEAR + legs):
        if k < 2 * NEAR:
            tail = wide(bench.near[node, k >> 1])
            if not bench.is_placed[tail]:
                continue
            tail = leg_from(frame, tail).pred if k & 1 else tail
        elif (k == 2 * NEAR and best < opening >> 4) or (k >= 2 * NEAR + RECENT and best < BREACH):
            break
        else:
            tail = bench.tails[legs - 1 - (k - 2 * NEAR)]
        value = _offer(frame, node, tail, best)
        best, chosen = min(best, value), tail if value < best else chosen
    return best, chosen


@inline
def excess_of(frame: Frame, route: int) -> int:
    totals = totals_of(frame, route)
    return totals.excess[LOAD] + totals.excess[DURATION] + totals.breaches - pending_breaches(frame, totals)


@inline
def _put(frame: Frame, node: int, tail: int) -> bool:
    """False for an optional stop that turns out to break a rule there. It is then taken out again."""
    route, is_optional = leg_from(frame, tail).route, prize_of(frame, node) != REQUIRED
    before = excess_of(frame, route)
    derive(frame, route, splice(frame, node, tail), is_optional)
    if not is_optional or excess_of(frame, route) <= before:
        return True
    link(frame, tail, leg_from(frame, node).succ)
    derive(frame, route, ANEW, True)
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
    frame = frame_on(bench)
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
def lift(bench: Bench, node: int) -> None:
    """Off its route, for another sweep. Only a bench that scans has more than one."""


@inline
def _take_apart(
    bench: Bench, tour: np.ndarray, size: int, dissolved: np.ndarray, penalties: tuple[int, int]
) -> tuple[int, int, int, int]:
    """Counts the routes, their legs, the waiting stops, and the unserved, which stay in `tour`."""
    frame, routes = frame_on(bench), len(bench.spare)
    number, legs, waiting, unserved, is_served, previous = -1, 0, 0, 0, True, 0
    for k in range(size):
        (tag, node), entry = tag_and_location(frame, wide(tour[k])), tour[k]
        number, is_served = number + (entry < 0), tag != UNSERVED if entry < 0 else is_served
        is_twin, previous = are_twins(frame, previous, node), node
        if dissolved[number]:
            bench.waiting[waiting], waiting = node, waiting + (role_of(frame, node) >= 0 and not is_twin)
            leg_from(frame, node).route = UNROUTED
        elif not is_served:
            tour[unserved], unserved = entry, unserved + 1
        elif not is_twin:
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
    frame, kinds, stranded = frame_on(bench), len(bench.spare), 0
    if fleet:
        open_kinds(bench, penalties)
    routes, legs, waiting, written = _take_apart(bench, tour, size, dissolved, penalties)
    for k in range(waiting * bench.manner.sweeps):
        node = bench.waiting[k % waiting]
        was_placed = bench.is_placed[node]
        if was_placed:
            lift(bench, node)
        may_open = routes - kinds < fleet and not was_placed
        routes, laid = place_one(bench, node, routes, legs, may_open, weights, penalties)
        legs = legs if was_placed else max(legs, laid)
    for node in bench.waiting[:waiting]:
        if not bench.is_placed[node]:
            written = write_unserved(frame, node, start_of(tour), written)
            stranded += prize_of(frame, node) == REQUIRED
    for route in range(kinds, routes):
        if totals_of(frame, route).stops:
            written = write_route(
                frame,
                route,
                advance(frame.legs, Leg.succ),
                1 << frame.problem.leg_shift,
                start_of(tour),
                written,
            )
    for k in range(legs):
        bench.is_placed[bench.tails[k]] = False
    return stranded


@variant_of(tours.dissolve_in_place)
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
    manner: Manner = _ONE_SWEEP,
) -> np.ndarray:
    """The tour, with the stops of the `dissolved` routes put where each is cheapest, in their order.

    Vehicles are opened from those that are `spare`, up to `fleet` routes in all: of the kind whose offer is
    least once it is multiplied by its weight.
    """
    bench = tours.bench_for(problem, fleet)._replace(spare=spare.copy(), manner=manner)
    completed = tour.copy()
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
    _place(held(bench), tour, len(tour), dissolved, penalties, fleet, weights)


def fitting_kinds(problem: RichProblem, tour: np.ndarray) -> np.ndarray:
    """[route, kind]: the cost on a vehicle of that kind, or NEVER where that breaks a rule."""
    firsts, stride = np.flatnonzero(tour < 0), len(tour) + 1
    is_served = -tour[firsts] // stride != UNSERVED
    costs = np.empty((len(firsts), len(problem.kinds)), np.int64)
    for kind in range(len(problem.kinds)):
        moved = tour.copy()
        moved[firsts[is_served]] = -(-tour[firsts[is_served]] % stride) - (FIRST_KIND + kind) * stride
        cost, overload, overrun = tours.appraise(problem, moved[None], by_route=True).T
        costs[:, kind] = np.where(is_served & (overload + overrun == 0), cost, NEVER)
    return costs
