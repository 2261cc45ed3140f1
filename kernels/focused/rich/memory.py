"""A rich colony's tables, and the views through which lanes reach them."""

from typing import NamedTuple

from ...lanes import WARP, warp
from ...pointers import Pointer, advance, as_int64
from ...records import Record, items
from ...runtime import inline, variant_of
from ..colony import steps
from ..colony.memory import AT, Status, Tally, common_words, own_share, private_table, table_at
from ..layout import Knobs, Tables
from .frames import Frame
from .layout import RichProblem

MOST_VACANCIES = 4


class Orders(Record):
    """The rest of a round's."""

    routes_used: int  # by the survey
    unused: int  # how many more routes an ant may open than it empties
    boldness: int  # how often it counts a prize, in quarters
    blinks: int  # a bit for each place that the ants overlook
    move: int
    short_handed: int  # whether the colony counts absences
    absentee: int  # whom the survey has then picked, to be the next round's focus
    focus: int
    vacancies: int
    vacant: Pointer = items(MOST_VACANCIES)  # routes of different kinds that an ant may open


class Counts(Record):
    """An ant's."""

    copied: int  # routes
    fresh: int  # legs that it has made
    removed: int  # customers
    waiting: int  # of those; the others follow them in its list


class Notes(Record, interleaved=True):
    """A patch's. An item is what only one patch of a round may change: a route, a customer's place among the
    unserved, or the number of routes."""

    bid: int
    count: int
    items: Pointer = items()


class Claim(Record):
    """On an item."""

    bid: int
    lock: int  # the last round that has changed it


class Stock(Record):
    """What a part may draw from a depot, of one kind of load."""

    limit: int
    left: int


class RichColony(NamedTuple):
    frame: Frame  # the solution that the ants share
    block: int
    customers: int
    slots: int
    status: Status
    orders: Orders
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
    state: Counts
    tally: Tally
    legs: Pointer  # these two are as large as the colony's, but only the copied routes are in them
    routes: Pointer
    notes: Notes
    stamps: Pointer  # by route: the serial of the last ant that copied it
    fresh: Pointer  # the tails of the legs that it has made
    removed: Pointer


@inline
def most_notes(knobs: Knobs) -> int:
    """Two routes of an exchange and the fleet; for each removed customer, two routes and itself."""
    return Notes.WIDTH + 3 + 3 * knobs.removed


@inline
def most_fresh(knobs: Knobs) -> int:
    return 4 + 3 * knobs.removed


@inline
def frame_words(problem: RichProblem, customers: int, slots: int) -> tuple[int, int, int]:
    """Of the legs from reloads, which come first; of all legs; and of the routes' totals."""
    ahead = customers * problem.reloads << problem.leg_shift
    return ahead, ahead + (customers + 2 * slots << problem.leg_shift), 2 * slots * problem.totals_width


@steps.table_words.register
def _table_words(problem: RichProblem, size: int, slots: int, knobs: Knobs, lanes: int) -> Tables:
    nodes, in_step, (_, rows, routes) = size + 2 * slots, min(lanes, WARP), frame_words(problem, size, slots)
    return common_words(problem, size, knobs, lanes)._replace(
        orders=2 * Orders.WIDTH,
        claims=2 * Claim.WIDTH * (slots + 1 + size * problem.optional),
        routes=routes,
        rows=rows,
        stops=nodes * problem.stops.shape[1],
        stamps=lanes * slots,
        free_loads=2 * Stock.WIDTH * problem.stocks,
        fresh=lanes * most_fresh(knobs),
        notes=2 * -(-knobs.ants // in_step) * in_step * most_notes(knobs),
        own_rows=knobs.ants * rows,
        own_routes=knobs.ants * routes,
        seeds=size,
        best=nodes * (1 + problem.reloads),
    )


@variant_of(steps.colony_of)
def colony_of(problem: RichProblem, status: Status) -> RichColony:
    frame = Frame(
        problem=problem,
        customers=status.customers,
        stops=table_at(status, AT.stops),
        legs=advance(table_at(status, AT.rows), frame_words(problem, status.customers, 0)[0]),
        routes=as_int64(table_at(status, AT.routes)),
    )
    return RichColony(
        frame=frame,
        block=status.block,
        customers=status.customers,
        slots=status.route_slots,
        status=Status(as_int64(table_at(status, AT.status))),
        orders=Orders(as_int64(table_at(status, AT.orders))),
        bidders=table_at(status, AT.bidders),
        claims=as_int64(table_at(status, AT.claims)),
        candidates=table_at(status, AT.candidates),
        weights=table_at(status, AT.weights),
        best=table_at(status, AT.best),
        nodes=table_at(status, AT.nodes),
    )


@inline
def frame_of(colony: RichColony, slot: int) -> Frame:
    """A patch's. Its rows are not interleaved, since no two lanes work on the same nodes."""
    problem, status = colony.frame.problem, colony.status
    ahead, rows, routes = frame_words(problem, colony.customers, colony.slots)
    return Frame(
        problem=problem,
        customers=colony.customers,
        stops=colony.frame.stops,
        legs=advance(private_table(status, AT.own_rows, slot, rows), ahead),
        routes=as_int64(private_table(status, AT.own_routes, slot, routes)),
    )


@inline
def own_frame(colony: RichColony, ant: RichAnt) -> Frame:
    return Frame(colony.frame.problem, colony.customers, colony.frame.stops, ant.legs, ant.routes)


@inline
def notes_of(colony: RichColony, knobs: Knobs, slot: int) -> Notes:
    return Notes(as_int64(own_share(colony.status, AT.notes, slot, most_notes(knobs), 8)))


@inline
def item_at(notes: Notes, number: int) -> int:
    return notes.items[number * warp()]


@inline
def ant_of(
    colony: RichColony, knobs: Knobs, lane: int, serial: int, slot: int, state: Counts, tally: Tally
) -> RichAnt:
    """The frame and the notes belong to the slot, and the other tables to the lane."""
    status, frame = colony.status, frame_of(colony, slot)
    return RichAnt(
        serial=serial,
        state=state,
        tally=tally,
        legs=frame.legs,
        routes=frame.routes,
        notes=notes_of(colony, knobs, slot),
        stamps=own_share(status, AT.stamps, lane, colony.slots, 4),
        fresh=own_share(status, AT.fresh, lane, most_fresh(knobs), 4),
        removed=as_int64(own_share(status, AT.removed, lane, knobs.removed, 8)),
    )
