"""A colony's tables: their columns, their sizes, and the views through which lanes reach them."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..lanes import WARP, warp
from ..pointers import CHECKED, Pointer, address_of, advance, as_int64, pointer_to, start_of
from ..runtime import inline
from .layout import CANDIDATES, NEAR, SIZE, SLOTS, Arcs, Knobs, Launch, Problem, Tables

NODE_TABLE = 1 << 15  # locations that are this far apart in number share an entry of `nodes`

# `rows`, one for each node. OUT and IN are the costs of its two arcs, RANK is its position in its route (0
# for the sentinel), TRIP its round trip from the depot, and STAMP the last round that changed its successor.
# Odd widths spread the rows over all banks of shared memory.
LOCATION, PRED_LOCATION, SUCC_LOCATION, IN, OUT, PRED, SUCC, ROUTE, RANK = range(9)
DEMAND, SERVICE, TRIP, STAMP, ROW = range(9, 14)
# `sums`, from the start of each customer's route. BACKWARD is the same path driven the other way.
CARRIED, FORWARD, BACKWARD, SERVED, SUMS = range(5)
# `routes`, after LOAD and DURATION. A route's own load PENALTY follows from the colony's, its REMOTENESS and
# its SURCHARGE. LOCK says how this round has changed it, and the two CLAIMS which patch may change it next.
PENALTY, REMOTENESS, SURCHARGE, LOCK, CLAIMS = range(2, 7)
TOTALS = CLAIMS + 3

# `status`: all that a colony remembers from round to round. A pair of columns is indexed by LOAD or DURATION.
# The solution's cost is the TOTAL_COST of its routes, plus a BASE_COST.
PENALTIES, STEERED, BREAKS, WATCHED = 0, 2, 4, 6
EXCESS, BROKEN_ROUTES, TOTAL_COST, EMPTY_ROUTE = 7, 9, 11, 12
NOW, LAST_ROUND, ENDED, BIDDERS, CONTESTED = range(13, 18)
BASE_COST, FIRST_COST, VALUES, LEAST_COST, IMPROVED, HIGHEST_PENALTY = range(18, 24)
# The round's orders: what its ants have in common, so that their lanes stay together and end together.
# SIZES is the random stream of the strings' sizes, and RULE sets the order of reinsertion.
ROUND_KEY, ROUND_TEMPERATURE, EXCHANGES, REMOVALS, SIZES, RULE, EXTRA_SENTINEL, EVICTS = range(24, 32)
# The scales of a plain colony's penalty for load.
LOWEST_PENALTY, ROUTE_LENGTH, PER_CAPACITY = range(32, 35)
# Each launch writes these anew. PAUSE is its last round, and the DIRECTORY has the address of each table.
BLOCK, CUSTOMERS, ROUTE_SLOTS, PAUSE, DIRECTORY = range(35, 40)
TABLES = len(Tables._fields)
TABLE_BYTES = DIRECTORY + TABLES  # only where indexes are CHECKED
STATUS = TABLE_BYTES + TABLES * CHECKED
AT = Tables(*range(TABLES))

# An ant's `state`: the counts of its patch's EDGES and ROUTES, and two segments, A and B, each a range of
# ranks in a route. They swap routes, and may be REVERSED.
EDGES, ROUTES, ROUTE_A, FIRST_A, LAST_A, ROUTE_B, FIRST_B, LAST_B, REVERSED, STATE = range(10)
# Its `tally`: its RANDOM stream, and what is LEFT of its slack after the change in length and penalties.
RANDOM, LEFT = range(2)
# `edges`: those that it has made. OWNER is their route.
TAIL, HEAD, OWNER, LENGTH, EDGE = range(5)
# `notes`: its state, its SLACK and its BID, and an entry for each route that it has changed, with the added
# LOAD and DURATION. Entry 0 names a route that is worth a look without having been changed.
SLACK, BID, ENTRIES = range(STATE, STATE + 3)
SENTINEL, ENTRY = 2, 3


class Colony(NamedTuple):
    """One block's view of the problem and of the solution that its ants share."""

    arcs: Arcs
    block: int
    customers: int
    slots: int  # routes, empty ones included
    capacity: int
    max_duration: int
    limited: int
    directed: int
    spacings: Pointer
    status: Pointer
    bidders: Pointer  # the patches that this round has yet to merge
    routes: Pointer
    rows: Pointer
    sums: Pointer
    candidates: Pointer
    weights: Pointer  # running sums of the candidates' weights in the roulette
    best: Pointer  # the successors in the best feasible solution
    nodes: Pointer  # the node at each location, or junk


class Patch(NamedTuple):
    """What an ant would change. Like an ant's other tables, these have their items `warp()` apart."""

    edges: Pointer
    notes: Pointer


class Ant(NamedTuple):
    serial: int  # no two of a colony's ants have the same, and none has 0
    state: Pointer
    tally: Pointer
    patch: Patch
    cuts: Pointer  # the edges of the solution that it has cut, by their tails
    free_loads: Pointer  # each route's room as this ant sees it
    free_durations: Pointer
    entries: Pointer  # each route's entry in the notes, or 0
    removed: Pointer


@inline
def most_edges(knobs: Knobs) -> int:
    """An exchange makes four, a removed string one, and an insertion two. One more ends the list."""
    return 4 + 3 * knobs.removed + 1


@inline
def most_notes(knobs: Knobs) -> int:
    return ENTRIES + ENTRY * (2 + 2 * knobs.removed + 2)


@inline
def cut_words(nodes: int, in_step: int) -> int:
    """A bit for each node on a GPU, and a word on a CPU."""
    return (nodes + in_step - 1) // in_step


def common_words(problem: Any, size: int, knobs: Knobs, lanes: int) -> Tables:
    """Of the tables that both kinds of colony have alike."""
    return Tables(
        status=2 * STATUS,
        bidders=knobs.ants,
        removed=2 * lanes * knobs.removed,
        near=size * NEAR,
        candidates=size * CANDIDATES,
        weights=size * CANDIDATES,
        nodes=min(len(problem.near), NODE_TABLE),
    )


@functools.singledispatch
def table_words(problem: Any, size: int, slots: int, knobs: Knobs, lanes: int) -> Tables:
    """The int32 words in each table, for parts of up to `size` customers and `slots` routes."""
    nodes, in_step = size + slots, min(lanes, WARP)
    patches = -(-knobs.ants // in_step) * in_step
    return common_words(problem, size, knobs, lanes)._replace(
        routes=2 * slots * TOTALS,
        rows=nodes * ROW,
        cuts=max(lanes * cut_words(nodes, in_step), nodes),
        anchors=size * (knobs.anchors + 1),
        free_loads=lanes * slots,
        free_durations=lanes * slots * problem.limited,
        entries=lanes * slots,
        edges=patches * most_edges(knobs) * EDGE,
        notes=2 * patches * most_notes(knobs),
        sums=2 * size * SUMS,
        best=nodes,
    )


@inline
def row_of(table: np.ndarray, block: int) -> Pointer:
    return advance(start_of(table), block * table.shape[1])


@inline
def status_of(launch: Launch, block: int, shared: np.ndarray) -> Pointer:
    return as_int64(start_of(shared) if warp() > 1 else row_of(launch.work, block))


@inline
def write_directory(launch: Launch, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    status, memory = status_of(launch, block, shared), row_of(launch.work, block)
    for table in range(lane, TABLES, lanes):
        offset = start_of(launch.offsets)[table]
        status[DIRECTORY + table] = address_of(
            advance(start_of(shared) if offset < len(shared) else memory, offset)
        )
        if CHECKED:
            status[TABLE_BYTES + table] = 4 * start_of(launch.offsets)[TABLES + table]
    if lane == 0:
        job = row_of(launch.jobs, block)
        status[BLOCK], status[CUSTOMERS], status[ROUTE_SLOTS] = block, job[SIZE], job[SLOTS]


@inline
def table_at(status: Pointer, table: int) -> Pointer:
    return pointer_to(status[DIRECTORY + table], status[TABLE_BYTES + table] if CHECKED else 0)


@inline
def own_share(status: Pointer, table: int, owner: int, items: int, item_bytes: int) -> Pointer:
    """One lane's or one patch's share of a table that has this many items for each."""
    within = owner & warp() - 1
    skipped = ((owner - within) * items + within) * item_bytes
    size = min(items * warp() * item_bytes, status[TABLE_BYTES + table] - skipped) if CHECKED else 0
    return pointer_to(status[DIRECTORY + table] + skipped, size)


@inline
def private_table(status: Pointer, table: int, owner: int, words: int) -> Pointer:
    """Likewise, where each owner's words lie together."""
    return pointer_to(status[DIRECTORY + table] + 4 * owner * words, 4 * words if CHECKED else 0)


@inline
def colony_of(problem: Problem, status: Pointer) -> Colony:
    """Each phase of a round takes a new view, so that no phase's pointers hold registers during another."""
    return Colony(
        arcs=problem.arcs,
        block=status[BLOCK],
        customers=status[CUSTOMERS],
        slots=status[ROUTE_SLOTS],
        capacity=problem.capacity,
        max_duration=problem.max_duration,
        limited=problem.limited,
        directed=problem.directed,
        spacings=start_of(problem.spacings),
        status=status,
        bidders=table_at(status, AT.bidders),
        routes=as_int64(table_at(status, AT.routes)),
        rows=table_at(status, AT.rows),
        sums=as_int64(table_at(status, AT.sums)),
        candidates=table_at(status, AT.candidates),
        weights=table_at(status, AT.weights),
        best=table_at(status, AT.best),
        nodes=table_at(status, AT.nodes),
    )


@inline
def near_of(colony: Any, node: int) -> Pointer:
    return advance(table_at(colony.status, AT.near), node * NEAR)


@inline
def anchors_of(colony: Any, knobs: Knobs, node: int) -> Pointer:
    """The first candidates, and then -1."""
    return advance(table_at(colony.status, AT.anchors), node * (knobs.anchors + 1))


@inline
def patch_of(colony: Colony, knobs: Knobs, slot: int) -> Patch:
    return Patch(
        edges=own_share(colony.status, AT.edges, slot, most_edges(knobs) * EDGE, 4),
        notes=as_int64(own_share(colony.status, AT.notes, slot, most_notes(knobs), 8)),
    )


@inline
def ant_of(
    colony: Colony, knobs: Knobs, lane: int, serial: int, slot: int, state: Pointer, tally: Pointer
) -> Ant:
    """The patch belongs to the slot, and the other tables to the lane."""
    status = colony.status
    return Ant(
        serial=serial,
        state=state,
        tally=tally,
        patch=patch_of(colony, knobs, slot),
        cuts=own_share(status, AT.cuts, lane, cut_words(colony.customers + colony.slots, warp()), 4),
        free_loads=own_share(status, AT.free_loads, lane, colony.slots, 4),
        free_durations=own_share(status, AT.free_durations, lane, colony.slots, 4),
        entries=own_share(status, AT.entries, lane, colony.slots, 4),
        removed=as_int64(own_share(status, AT.removed, lane, knobs.removed, 8)),
    )
