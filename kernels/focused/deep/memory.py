"""A deep colony's tables. Its solution lies in those of a plain colony, and its ants change that in place."""

from typing import NamedTuple

from ...pointers import Pointer, advance, as_int64
from ...records import Record
from ...runtime import inline, variant_of
from ..colony import steps
from ..colony.memory import AT, Status, Tally, common_words, own_share, table_at
from ..layout import Knobs, Tables
from ..plain import memory as plain
from ..plain.layout import Problem
from ..plain.memory import Colony, Node, Sums, Totals

NEIGHBOURS = 16  # that a look may reach
WORTH = 16  # plain ants take about as long as a deep one, so a round has that many times fewer
LINK_WORDS = Node.rank - Node.pred_location  # the columns of a row that a move changes


class DeepProblem(Problem):
    """The same arrays, for deep ants. Each route must cost the same in both directions."""


class DeepColony(Colony):
    """The same view, for which the colony's steps have other variants."""


class Shift(Record):
    """The nodes from `first` up to `end` go beside `anchor`, with `first` next to it."""

    first: int
    end: int
    way: int  # from `first` to `end`: 1 is forward
    anchor: int
    side: int  # 1 is behind the anchor


class Progress(Tally):
    """Of the ant that is at work."""

    serial: int
    lengthening: int
    # Of the routes that it has touched, now and before.
    overload: int
    overrun: int
    old_overload: int
    old_overrun: int
    load_price: int
    duration_price: int
    saved: int  # rows in the journal
    touched: int
    waiting: int
    looks: int
    mean_trip: int  # from the depot to a customer and back
    # The ends of an edge that its kick has made, and that no move may cut yet.
    kept_tail: int
    kept_head: int
    # The best move of a look: one shift, and another unless that is empty.
    gain: int
    shift: Shift
    counter: Shift


class Memo(Record):
    """What the ants note about a route."""

    stamp: int  # the last ant that touched it
    load: int  # before that ant
    duration: int
    has_sums: int  # whether its customers' Sums are up to date
    had_sums: int  # and whether they would be if the ant were undone
    is_scanned: int  # for a way out of its excess, since it last changed
    seen: int  # the last look that met it


class Ant(NamedTuple):
    tally: Progress
    memos: Pointer
    journal: Pointer  # a node and its former links, for each that the ant has changed
    touched: Pointer  # routes
    queue: Pointer  # the customers that are worth a look
    reasons: Pointer  # for each customer, why it is in the queue, or 0
    neighbours: Pointer  # for each customer the nearest others, each followed by the cost of the way there
    removed: Pointer


@inline
def ants_in(width: int) -> int:
    return (width + WORTH - 1) // WORTH


@steps.table_words.register
def _table_words(problem: DeepProblem, size: int, slots: int, knobs: Knobs, lanes: int) -> Tables:
    nodes = size + slots
    return common_words(problem, size, knobs, lanes)._replace(
        orders=2 * Progress.WIDTH,
        routes=2 * slots * Totals.WIDTH,
        rows=nodes * Node.WIDTH,
        stamps=size,
        anchors=2 * size * NEIGHBOURS,
        claims=slots,
        entries=size + 1,
        edges=nodes * (1 + LINK_WORDS),
        own_routes=2 * slots * Memo.WIDTH,
        sums=2 * size * Sums.WIDTH,
        best=nodes,
    )


@variant_of(steps.colony_of)
def colony_of(problem: DeepProblem, status: Status) -> DeepColony:
    return DeepColony(*plain.colony_of(problem, status))


@inline
def ant_of(colony: DeepColony, knobs: Knobs) -> Ant:
    status = colony.status
    return Ant(
        tally=Progress(as_int64(table_at(status, AT.orders))),
        memos=as_int64(table_at(status, AT.own_routes)),
        journal=table_at(status, AT.edges),
        touched=table_at(status, AT.claims),
        queue=table_at(status, AT.entries),
        reasons=table_at(status, AT.stamps),
        neighbours=table_at(status, AT.anchors),
        removed=as_int64(own_share(status, AT.removed, 0, knobs.removed, 8)),
    )


@inline
def neighbours_of(ant: Ant, node: int) -> Pointer:
    return advance(ant.neighbours, 2 * NEIGHBOURS * node)
