"""A rich colony's solution: read from a part of a tour, and written back as one."""

from ...lanes import atomic_add
from ...pointers import Pointer, advance, wide
from ...runtime import barrier, inline, variant_of
from .. import solution as plain
from ..layout import BEGIN, JOB, NEVER, TOUR, Launch
from ..memory import BASE_COST, NODE_TABLE, row_of
from .absences import start_counting
from .layout import FIRST_KIND, LOCATION, SPARE, UNSERVED
from .memory import ABSENTEE, CLAIM, ITEM, LOCK, ROUTES_USED, SHORT_HANDED, RichColony
from .routes import (
    KIND,
    ROUTE,
    SUCC,
    UNROUTED,
    Frame,
    forfeit_of,
    link,
    mate_of,
    open_route,
    refresh,
    role_of,
    row,
    row_words,
    start_node,
    stop,
    totals_of,
)
from .seeds import read_doubts


@inline
def tag_and_location(frame: Frame, entry: int) -> tuple[int, int]:
    tag = abs(entry) // (frame.problem.customers + 1)
    return tag, abs(entry) - tag * (frame.problem.customers + 1)


@inline
def first_entry(frame: Frame, tag: int, location: int) -> int:
    return -location - tag * (frame.problem.customers + 1)


@inline
def kept_words(frame: Frame) -> int:
    """Of a row, from SUCC on. This and the next three steps only matter to an intricate problem."""
    return 1


@inline
def read_reload(frame: Frame, node: int, tag: int) -> None:
    pass


@inline
def reload_tag(frame: Frame, successor: Pointer) -> int:
    return 0


@inline
def find_mate(frame: Frame, node: int) -> None:
    """By its node, in place of its location."""


@inline
def write_unserved(frame: Frame, node: int, part: Pointer, written: int) -> int:
    """A stop, or a pickup and its delivery."""
    part[written] = first_entry(frame, UNSERVED, wide(stop(frame, node)[LOCATION]))
    if role_of(frame, node):
        part[written + 1] = stop(frame, mate_of(frame, node))[LOCATION]
    return written + 1 + role_of(frame, node)


@inline
def write_route(
    frame: Frame, route: int, successors: Pointer, stride: int, part: Pointer, written: int
) -> int:
    node, tag = (
        wide(successors[start_node(frame, route) * stride]),
        FIRST_KIND + totals_of(frame, route)[KIND],
    )
    while node < frame.customers:
        location = wide(stop(frame, node)[LOCATION])
        reload = reload_tag(frame, advance(successors, node * stride))
        part[written] = first_entry(frame, tag, location) if tag else -first_entry(frame, reload, location)
        node, tag, written = wide(successors[node * stride]), 0, written + 1
    return written


@inline
def _open_routes(colony: RichColony, part: Pointer, job: Pointer) -> None:
    """Those of the part, with only their successors, and then the spare vehicles'."""
    frame, route, is_served = colony.frame, -1, True
    for node in range(colony.customers):
        tag = tag_and_location(frame, wide(part[node]))[0] if part[node] < 0 else 0
        is_served = tag != UNSERVED if tag else is_served
        read_reload(frame, node, 0 if tag else tag_and_location(frame, wide(part[node]))[0])
        find_mate(frame, node)
        if not is_served:
            row(frame, node)[SUCC] = UNROUTED
        else:
            if tag:
                route += 1
                open_route(frame, route, tag - FIRST_KIND)
            row(frame, start_node(frame, route) if tag else node - 1)[SUCC] = node
            row(frame, node)[SUCC] = start_node(frame, route) + 1
        colony.nodes[stop(frame, node)[LOCATION] & NODE_TABLE - 1] = node
    for kind in range(len(frame.problem.kinds)):
        for _ in range(job[JOB + SPARE + kind]):
            route += 1
            open_route(frame, route, kind)
    colony.orders[ROUTES_USED] = colony.orders[SHORT_HANDED] = 0
    colony.orders[ABSENTEE] = NEVER


@variant_of(plain.read_solution)
def read_solution(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    frame, job, problem = colony.frame, row_of(launch.jobs, colony.block), colony.frame.problem
    part = advance(row_of(launch.tours, job[TOUR]), job[BEGIN])
    for node in range(lane, colony.customers, lanes):
        source = row_of(problem.stops, tag_and_location(frame, wide(part[node]))[1])
        for column in range(problem.stops.shape[1]):
            stop(frame, node)[column] = source[column]
    for item in range(lane, colony.slots + 1 + colony.customers * problem.rules.optional, lanes):
        colony.claims[item * ITEM + CLAIM], colony.claims[item * ITEM + LOCK] = NEVER, 0
    barrier()
    if lane == 0:
        _open_routes(colony, part, job)
        read_doubts(colony, launch)
    barrier()
    for k in range(lane, colony.customers + colony.slots, lanes):
        node = k if k < colony.customers else start_node(frame, k - colony.customers)
        if row(frame, node)[SUCC] != UNROUTED:
            link(frame, node, wide(row(frame, node)[SUCC]))
        else:
            row(frame, node)[ROUTE] = UNROUTED
            atomic_add(colony.status, BASE_COST, forfeit_of(frame, node))
    barrier()
    for route in range(lane, colony.slots, lanes):
        refresh(frame, route)
    barrier()
    if problem.rules.shrinks:
        start_counting(colony, lane, lanes)


@variant_of(plain.location_of)
def location_of(colony: RichColony, node: int) -> int:
    return wide(stop(colony.frame, node)[LOCATION])


@variant_of(plain.successors_of)
def successors_of(colony: RichColony) -> tuple[Pointer, int, int, int]:
    frame, nodes = colony.frame, colony.customers + 2 * colony.slots
    return advance(frame.rows, SUCC), row_words(frame.problem), nodes, kept_words(frame)


@variant_of(plain.write_part)
def write_part(colony: RichColony, successors: Pointer, stride: int, part: Pointer) -> None:
    frame, written = colony.frame, 0
    for route in range(colony.slots):
        written = write_route(frame, route, successors, stride, part, written)
    for node in range(colony.customers if written < colony.customers else 0):
        if successors[node * stride] == UNROUTED and role_of(frame, node) >= 0:
            written = write_unserved(frame, node, part, written)


@variant_of(plain.leave_surcharges)
def _leave_no_surcharges(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    """Rich colonies work in no teams."""
