"""On the host: the stops and shipments of dissolved routes are placed, by the intricate ant's own rules."""

import numpy as np

from ...pointers import wide
from ...runtime import inline, variant_of
from .. import tours
from ..layout import FRACTION_BITS, NEAR, NEVER
from ..rich import bench as rich
from ..rich.bench import RECENT, STOPS_TO_COME, Bench, excess_of, frame_of, open_empty
from ..rich.layout import REQUIRED
from ..rich.routes import BREACH, ROUTE, STOPS, SUCC, Frame, prize_of, row, totals_of
from .layout import TOTALS, VIA, IntricateProblem
from .legs import leg_from
from .offers import best_place
from .routes import mate_of, put_in, refresh, take_out


@tours.bench_for.register
def _bench_for(problem: IntricateProblem, routes: int = 0) -> Bench:
    return rich.new_bench(problem, routes, problem.more.row_words, TOTALS, 0)


@inline
def _put(frame: Frame, node: int, route: int, leg: int, way: int) -> bool:
    """False for what is optional and turns out to break a rule there. It is then taken out again."""
    before, mate = excess_of(frame, route), mate_of(frame, node)
    put_in(frame, node, leg, way)
    refresh(frame, route)
    if prize_of(frame, node) == REQUIRED or excess_of(frame, route) <= before:
        return True
    if mate != node:
        take_out(frame, mate)
    elif way:
        row(frame, node if way > 0 else wide(row(frame, node)[SUCC]))[VIA] = 0
    take_out(frame, node)
    refresh(frame, route)
    return False


@variant_of(rich.place_one, IntricateProblem)
def place_one(
    bench: Bench,
    node: int,
    routes: int,
    legs: int,
    may_open: bool,
    weights: np.ndarray,
    penalties: tuple[int, int],
) -> tuple[int, int]:
    """It tries an unused vehicle of each kind, its neighbours' routes, and then the newest ones."""
    frame, kinds, mate = frame_of(bench), len(bench.spare), mate_of(frame_of(bench), node)
    opening, best, least, seen, looked = NEVER + 0, NEVER + 0, np.inf, 0, 0
    kind = chosen = leg = way = first_way = -1
    for turn in range(0 if may_open else kinds, NEAR + routes):
        if turn < kinds:
            route = turn if bench.spare[turn] > 0 else -1
        elif turn < kinds + NEAR:
            other = wide(bench.near[mate if turn & 1 else node, turn - kinds >> (mate != node)])
            route = wide(row(frame, other)[ROUTE]) if bench.is_placed[other] else -1
            if route >= 0:
                route, seen = -1 if seen >> (route & 63) & 1 else route, seen | 1 << (route & 63)
        elif looked > RECENT and best < BREACH:
            break
        else:
            route = routes - 1 - (turn - kinds - NEAR)
        if route >= 0:
            value, its_leg, its_way = best_place(frame, node, route, NEVER if turn < kinds else best)
            looked += 1 + totals_of(frame, route)[STOPS]
            if turn >= kinds and its_leg >= 0:
                best, chosen, leg, way = value, route, its_leg, its_way
            elif turn < kinds and its_leg >= 0 and value * weights[turn] < least:
                opening, kind, least, first_way = value, turn, value * weights[turn], its_way
    prize, opens = prize_of(frame, node), opening < best
    if opens:
        open_empty(frame, routes, kind, penalties)
        best, chosen, leg = opening // STOPS_TO_COME, routes, leg_from(frame, frame.customers + 2 * routes)
        way = leg if mate != node else first_way
    if best >= (NEVER if prize == REQUIRED else prize << FRACTION_BITS) or not _put(
        frame, node, chosen, leg, way
    ):
        return routes, -1
    bench.spare[kind] -= opens
    for own in range(1 + (mate != node)):
        bench.tails[legs], legs = mate if own else node, legs + 1
        bench.is_placed[mate if own else node] = True
    return routes + opens, legs
