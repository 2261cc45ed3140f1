"""On the host: a stop or a shipment is placed by scanning, as the ant does it."""

import numpy as np

from ....pointers import wide
from ....runtime import inline, variant_of
from ...layout import FRACTION_BITS, NEAR, NEVER
from ...rich.bench import STOPS_TO_COME, Bench, excess_of, frame_on, lift, open_empty, place_one
from ...rich.frames import Frame, leg_from, prize_of, start_node, totals_of
from ...rich.hooks import mate_of, role_of
from ...rich.layout import BREACH, REQUIRED, UNROUTED
from ...rich.routes import ANEW, derive
from ..book import Scanned
from ..reloads import reloading_at
from .places import NOWHERE, best_place, put_in, take_out

_LIFTED = UNROUTED - 1  # less its former route, as the route of a stop


@inline
def _neighbours_route(bench: Bench, node: int, number: int) -> int:
    """The two ends of a shipment take turns."""
    frame, mate = frame_on(bench), mate_of(frame_on(bench), node)
    other = wide(bench.near[mate if number & 1 else node, number >> (mate != node)])
    return leg_from(frame, other).route if bench.is_placed[other] else UNROUTED


@inline
def companions_route(bench: Bench, node: int) -> int:
    """That of a placed stop that belongs with it, or UNROUTED."""
    return UNROUTED


@inline
def emptied_depots(bench: Bench, node: int, routes: int) -> int:
    """A bit for each that cannot ship its demand."""
    return 0


@inline
def _put(frame: Frame, node: int, route: int, tail: int, way: int) -> bool:
    """False for what is optional and turns out to break a rule there. It is then taken out again."""
    before, is_optional = excess_of(frame, route), prize_of(frame, node) != REQUIRED
    put_in(frame, node, tail, way)
    derive(frame, route, ANEW, is_optional)
    if not is_optional or excess_of(frame, route) <= before:
        return True
    if way and not role_of(frame, node):
        reloading_at(frame, node if way > 0 else leg_from(frame, node).succ).via = 0
    take_out(frame, node)
    derive(frame, route, ANEW, True)
    return False


@variant_of(lift, Scanned)
def _lift(bench: Bench, node: int) -> None:
    """Its own route is then tried first. One that it has left empty still has its vehicle."""
    frame, route = frame_on(bench), leg_from(frame_on(bench), node).route
    take_out(frame, node)
    derive(frame, route, ANEW, True)
    bench.is_placed[node] = bench.is_placed[mate_of(frame, node)] = False
    leg_from(frame, node).route = _LIFTED - route


@variant_of(place_one, Scanned)
def _place_one(
    bench: Bench,
    node: int,
    routes: int,
    legs: int,
    may_open: bool,
    weights: np.ndarray,
    penalties: tuple[int, int],
) -> tuple[int, int]:
    """It tries an unused vehicle of each kind, its neighbours' routes, and then the newest ones."""
    frame, kinds, mate = frame_on(bench), len(bench.spare), mate_of(frame_on(bench), node)
    opening, best, least, seen, looked = NEVER, NEVER, np.inf, 0, 0
    kind = chosen = tail = way = first_way = -1
    own_route = _LIFTED - leg_from(frame, node).route  # negative unless it has been lifted
    turns, exhausted = NEAR + 1 + (kinds if own_route >= 0 else routes), emptied_depots(bench, node, routes)
    bound = companions_route(bench, node)
    if bound != UNROUTED:
        own_route, turns, may_open = bound, kinds + 1, False
    for turn in range(0 if may_open else kinds, turns):
        if looked > bench.manner.looks and best < BREACH:
            break
        if turn < kinds:
            route = turn if bench.spare[turn] > 0 else -1
        elif turn <= kinds + NEAR:
            route = own_route if turn == kinds else _neighbours_route(bench, node, turn - kinds - 1)
            if route >= 0:
                route, seen = -1 if seen >> (route & 63) & 1 else route, seen | 1 << (route & 63)
        else:
            route = routes - (turn - kinds - NEAR)
        is_choosy = (kind >= 0 or best < BREACH or turn <= kinds + NEAR) and route != own_route
        if route >= 0 and not (is_choosy and totals_of(frame, route).stops >= bench.manner.longest):
            value, its_tail, its_way = best_place(
                frame, node, route, NEVER if turn < kinds else best, 0, exhausted
            )
            looked += 1 + totals_of(frame, route).stops
            if turn >= kinds and its_tail != NOWHERE:
                best, chosen, tail, way = value, route, its_tail, its_way
            elif its_tail != NOWHERE and value * weights[turn] < least:
                opening, kind, least, first_way = value, turn, value * weights[turn], its_way
    leg_from(frame, node).route = UNROUTED
    prize, opens = prize_of(frame, node), kind >= 0 and opening * bench.manner.reluctance < best
    if opens:
        open_empty(frame, routes, kind, penalties)
        best, chosen, tail, way = opening // STOPS_TO_COME, routes, start_node(frame, routes), first_way
    if best >= (NEVER if prize == REQUIRED else prize << FRACTION_BITS) or not _put(
        frame, node, chosen, tail, way
    ):
        return routes, -1
    bench.spare[kind] -= opens
    for own in range(1 + (mate != node)):
        bench.tails[legs], legs = mate if own else node, legs + 1
        bench.is_placed[mate if own else node] = True
    return routes + opens, legs
