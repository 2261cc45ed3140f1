"""A rich colony's solution: read from a part of a tour, and written back as one."""

from ...lanes import atomic_add
from ...pointers import Pointer, advance, wide
from ...runtime import barrier, inline, variant_of
from ..colony import steps
from ..colony.memory import NODE_TABLE, Status, row_of
from ..layout import NEVER, Launch
from .absences import start_counting
from .frames import Frame, copy_stop, forfeit_of, leg_from, start_node, stop, totals_of
from .hooks import find_mate, mate_of, read_entry, role_of, tag_of
from .layout import FIRST_KIND, UNROUTED, UNSERVED, Leg, RichJob
from .memory import Claim, RichColony
from .routes import ANEW, derive, link, open_route
from .seeds import read_doubts
from .steps import read_stocks
from .twins import are_twins, stand_in, stand_in_by, write_twins


@inline
def tag_and_location(frame: Frame, entry: int) -> tuple[int, int]:
    tag = abs(entry) // (frame.problem.customers + 1)
    return tag, abs(entry) - tag * (frame.problem.customers + 1)


@inline
def first_entry(frame: Frame, tag: int, location: int) -> int:
    return -location - tag * (frame.problem.customers + 1)


@inline
def write_unserved(frame: Frame, node: int, part: Pointer, written: int) -> int:
    """A stop with its twins, or a pickup and its delivery."""
    part[written] = first_entry(frame, UNSERVED, stop(frame, node).location)
    if role_of(frame, node):
        part[written + 1] = stop(frame, mate_of(frame, node)).location
    return write_twins(frame, node, part, written + 1 + role_of(frame, node))


@inline
def write_route(
    frame: Frame, route: int, successors: Pointer, stride: int, part: Pointer, written: int
) -> int:
    node = wide(successors[start_node(frame, route) * stride])
    tag = FIRST_KIND + totals_of(frame, route).kind
    while node < frame.customers:
        location = stop(frame, node).location
        reload = tag_of(frame, advance(successors, node * stride))
        part[written] = first_entry(frame, tag, location) if tag else -first_entry(frame, reload, location)
        node, tag, written = wide(successors[node * stride]), 0, write_twins(frame, node, part, written + 1)
    return written


@inline
def _open_routes(colony: RichColony, part: Pointer, job: RichJob) -> None:
    """Those of the part, with only their successors, and then the spare vehicles'."""
    frame, route, is_served, tail = colony.frame, -1, True, 0
    for node in range(colony.customers):
        tag = tag_and_location(frame, wide(part[node]))[0] if part[node] < 0 else 0
        is_served = tag != UNSERVED if tag else is_served
        read_entry(frame, node, 0 if tag else tag_and_location(frame, wide(part[node]))[0])
        find_mate(frame, node)
        if not is_served or (node and are_twins(frame, node - 1, node)):
            leg_from(frame, node).succ = UNROUTED
        else:
            if tag:
                route += 1
                open_route(frame, route, tag - FIRST_KIND)
            leg_from(frame, start_node(frame, route) if tag else tail).succ = node
            leg_from(frame, node).succ, tail = start_node(frame, route) + 1, node
        colony.nodes[stop(frame, node).location & NODE_TABLE - 1] = node
    for kind in range(len(frame.problem.kinds)):
        for _ in range(job.spare[kind]):
            route += 1
            open_route(frame, route, kind)
    colony.orders.routes_used = colony.orders.short_handed = 0
    colony.orders.absentee = NEVER


@variant_of(steps.read_solution)
def read_solution(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    frame, job, problem = colony.frame, RichJob(launch.jobs, colony.block), colony.frame.problem
    part = advance(row_of(launch.tours, job.tour), job.begin)
    for node in range(lane, colony.customers, lanes):
        copy_stop(problem, tag_and_location(frame, wide(part[node]))[1], stop(frame, node))
    for item in range(lane, colony.slots + 1 + colony.customers * problem.optional, lanes):
        Claim(colony.claims, item).bid, Claim(colony.claims, item).lock = NEVER, 0
    barrier()
    if lane == 0:
        _open_routes(colony, part, job)
        read_doubts(colony, launch)
    barrier()
    for k in range(lane, colony.customers + colony.slots, lanes):
        node = k if k < colony.customers else start_node(frame, k - colony.customers)
        if leg_from(frame, node).succ != UNROUTED:
            link(frame, node, leg_from(frame, node).succ)
        else:
            leg_from(frame, node).route = UNROUTED
            atomic_add(
                colony.status, Status.base_cost, forfeit_of(frame, node) * (stand_in(frame, node) == node)
            )
    barrier()
    for route in range(lane, colony.slots, lanes):
        derive(frame, route, ANEW, True)
    barrier()
    read_stocks(colony, launch, lane, lanes)
    if problem.minimises_fleet:
        start_counting(colony, lane, lanes)


@variant_of(steps.location_of)
def location_of(colony: RichColony, node: int) -> int:
    return stop(colony.frame, node).location


@variant_of(steps.links_of)
def links_of(colony: RichColony) -> tuple[Pointer, int, int, int]:
    frame, nodes = colony.frame, colony.customers + 2 * colony.slots
    return advance(frame.legs, Leg.succ), 1 << frame.problem.leg_shift, nodes, 1 + frame.problem.reloads


@variant_of(steps.write_part)
def write_part(colony: RichColony, successors: Pointer, stride: int, part: Pointer) -> None:
    frame, written = colony.frame, 0
    for route in range(colony.slots):
        written = write_route(frame, route, successors, stride, part, written)
    for node in range(colony.customers if written < colony.customers else 0):
        is_left_out = (
            successors[node * stride] == UNROUTED and stand_in_by(frame, node, successors, stride) == node
        )
        if is_left_out and role_of(frame, node) >= 0:
            written = write_unserved(frame, node, part, written)
