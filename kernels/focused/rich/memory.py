"""A rich colony's tables, and the views through which lanes reach them."""

from typing import NamedTuple

from ...lanes import WARP, warp
from ...pointers import Pointer, as_int64
from ...runtime import inline, variant_of
from .. import candidates, memory
from ..layout import Knobs, Tables
from ..memory import AT, BLOCK, CUSTOMERS, ROUTE_SLOTS, common_words, own_share, private_table, table_at
from .layout import RichProblem
from .routes import ROOM, ROW, Frame

MOST_VACANCIES = 4
# `orders`: the rest of a round's. An ant may open the routes in VACANT, which are of different kinds, and
# UNUSED more than it empties. It counts a prize BOLDNESS times, in quarters. ROUTES_USED is the survey's.
# A colony is SHORT_HANDED if it counts absences. The survey then picks an ABSENTEE, to be the round's FOCUS.
ROUTES_USED, UNUSED, BOLDNESS, MOVE, SHORT_HANDED, ABSENTEE, FOCUS, VACANCIES, VACANT = range(9)
# An ant's `state`: how many routes it has COPIED, legs it has made (FRESH), and customers it has REMOVED.
COPIED, FRESH, REMOVED = range(3)
# A patch's `notes`: its BID, its count of ITEMS, and those. An item is what only one patch of a round may
# change: a route, a customer's place among the unserved, or the number of routes.
BID, ITEMS, FIRST_ITEM = range(3)
CLAIM, LOCK, ITEM = range(3)  # `claims`, by item


class RichColony(NamedTuple):
    frame: Frame  # the solution that the ants share
    block: int
    customers: int
    slots: int
    status: Pointer
    orders: Pointer
    bidders: Pointer
    claims: Pointer
    candidates: Pointer
    weights: Pointer
    best: Pointer
    nodes: Pointer


class RichAnt(NamedTuple):
    """Its lists have their items `warp()` apart.

    It holds no Frame, and a colony no pointer that the compiler can trace to shared memory: NVVM 12.9 gives a
    pointer in a nested tuple the address space of the outer tuple's field with the same index.
    """

    serial: int
    state: Pointer
    tally: Pointer
    rows: Pointer  # these three are as large as the colony's, but only the copied routes are in them
    routes: Pointer
    peaks: Pointer
    notes: Pointer
    stamps: Pointer  # by route: the serial of the last ant that copied it
    fresh: Pointer  # the tails of the legs that it has made
    removed: Pointer


@inline
def most_notes(knobs: Knobs) -> int:
    """Two routes of an exchange and the fleet; for each removed customer, two routes and itself."""
    return FIRST_ITEM + 3 + 3 * knobs.removed


@inline
def most_fresh(knobs: Knobs) -> int:
    return 4 + 3 * knobs.removed


@inline
def frame_words(problem: RichProblem, nodes: int, slots: int) -> tuple[int, int, int]:
    peaks = 2 * nodes * problem.load_kinds * problem.rules.mixed
    return nodes * ROW, 2 * slots * (ROOM + problem.load_kinds), peaks


@memory.table_words.register
def _table_words(problem: RichProblem, size: int, slots: int, knobs: Knobs, lanes: int) -> Tables:
    return tables_for(problem, size, slots, knobs, lanes, frame_words(problem, size + 2 * slots, slots))


def tables_for(
    problem: RichProblem, size: int, slots: int, knobs: Knobs, lanes: int, frame: tuple[int, int, int]
) -> Tables:
    nodes, in_step, (rows, routes, peaks) = size + 2 * slots, min(lanes, WARP), frame
    return common_words(problem, size, knobs, lanes)._replace(
        orders=2 * (VACANT + MOST_VACANCIES),
        claims=2 * ITEM * (slots + 1 + size * problem.rules.optional),
        routes=routes,
        rows=rows,
        stops=nodes * problem.stops.shape[1],
        stamps=lanes * slots,
        fresh=lanes * most_fresh(knobs),
        peaks=peaks,
        notes=2 * -(-knobs.ants // in_step) * in_step * most_notes(knobs),
        own_rows=knobs.ants * rows,
        own_routes=knobs.ants * routes,
        own_peaks=knobs.ants * peaks,
        seeds=size,
        best=nodes,
    )


@variant_of(memory.colony_of)
def colony_of(problem: RichProblem, status: Pointer) -> RichColony:
    frame = Frame(
        problem=problem,
        customers=status[CUSTOMERS],
        stops=table_at(status, AT.stops),
        rows=table_at(status, AT.rows),
        routes=as_int64(table_at(status, AT.routes)),
        peaks=table_at(status, AT.peaks),
    )
    return RichColony(
        frame=frame,
        block=status[BLOCK],
        customers=status[CUSTOMERS],
        slots=status[ROUTE_SLOTS],
        status=as_int64(table_at(status, AT.status)),
        orders=as_int64(table_at(status, AT.orders)),
        bidders=table_at(status, AT.bidders),
        claims=as_int64(table_at(status, AT.claims)),
        candidates=table_at(status, AT.candidates),
        weights=table_at(status, AT.weights),
        best=table_at(status, AT.best),
        nodes=table_at(status, AT.nodes),
    )


@variant_of(candidates.keep_anchors)
def keep_anchors(colony: RichColony, knobs: Knobs, node: int) -> None:
    """A rich ant reads the candidates themselves."""


@inline
def frame_of(colony: RichColony, slot: int) -> Frame:
    """A patch's. Its rows are not interleaved, since no two lanes work on the same nodes."""
    problem, status = colony.frame.problem, colony.status
    rows, routes, peaks = frame_words(problem, colony.customers + 2 * colony.slots, colony.slots)
    return Frame(
        problem=problem,
        customers=colony.customers,
        stops=colony.frame.stops,
        rows=private_table(status, AT.own_rows, slot, rows),
        routes=as_int64(private_table(status, AT.own_routes, slot, routes)),
        peaks=private_table(status, AT.own_peaks, slot, peaks),
    )


@inline
def own_frame(colony: RichColony, ant: RichAnt) -> Frame:
    return Frame(colony.frame.problem, colony.customers, colony.frame.stops, ant.rows, ant.routes, ant.peaks)


@inline
def notes_of(colony: RichColony, knobs: Knobs, slot: int) -> Pointer:
    return as_int64(own_share(colony.status, AT.notes, slot, most_notes(knobs), 8))


@inline
def item_at(notes: Pointer, number: int) -> int:
    return notes[(FIRST_ITEM + number) * warp()]


@inline
def ant_of(
    colony: RichColony, knobs: Knobs, lane: int, serial: int, slot: int, state: Pointer, tally: Pointer
) -> RichAnt:
    """The frame and the notes belong to the slot, and the other tables to the lane."""
    status, frame = colony.status, frame_of(colony, slot)
    return RichAnt(
        serial=serial,
        state=state,
        tally=tally,
        rows=frame.rows,
        routes=frame.routes,
        peaks=frame.peaks,
        notes=notes_of(colony, knobs, slot),
        stamps=own_share(status, AT.stamps, lane, colony.slots, 4),
        fresh=own_share(status, AT.fresh, lane, most_fresh(knobs), 4),
        removed=as_int64(own_share(status, AT.removed, lane, knobs.removed, 8)),
    )
