"""A colony's solution: read from a part of a tour, kept numbered, and written back as one."""

from ..pointers import Pointer, advance, start_of, wide
from ..runtime import barrier, inline
from .arcs import arc
from .layout import (
    BEGIN,
    DURATION,
    FRACTION_BITS,
    LOAD,
    TOUR,
    Launch,
    Problem,
    highest_load_penalty,
    lowest_load_penalty,
)
from .memory import (
    BACKWARD,
    BASE_COST,
    CARRIED,
    DEMAND,
    FORWARD,
    HIGHEST_PENALTY,
    IN,
    LOCATION,
    LOCK,
    LOWEST_PENALTY,
    NODE_TABLE,
    OUT,
    PER_CAPACITY,
    PRED,
    PRED_LOCATION,
    RANK,
    REMOTENESS,
    ROUTE,
    ROUTE_LENGTH,
    ROW,
    SERVED,
    SERVICE,
    STAMP,
    SUCC,
    SUCC_LOCATION,
    SUMS,
    SURCHARGE,
    TOTALS,
    TRIP,
    Colony,
    row_of,
)
from .patch import SHARE_BITS, cost_of, row

LONGEST_TRIP, _LONGEST_ROUTE = 1 << 29, 1 << 36


@inline
def renumber(colony: Colony, route: int) -> None:
    """Derive all else about a route from its successors and the costs of the arcs to them."""
    last = sentinel = colony.customers + route
    rank = load = forward = backward = served = trips = 0
    while True:
        before = row(colony, last)
        node, cost, location = wide(before[SUCC]), before[OUT], before[LOCATION]
        its = row(colony, node)
        own_location, demand, service, trip = its[LOCATION], its[DEMAND], its[SERVICE], its[TRIP]
        its[PRED], its[IN], its[ROUTE] = last, cost, route
        its[PRED_LOCATION], before[SUCC_LOCATION] = location, own_location
        forward += cost
        if node == sentinel:
            break
        rank, load, served, trips = rank + 1, load + demand, served + service, trips + trip
        backward += cost_of(colony, node, last) if colony.directed else cost
        its[RANK], sums = rank, advance(colony.sums, node * SUMS)
        sums[CARRIED], sums[FORWARD], sums[BACKWARD], sums[SERVED] = load, forward, backward, served
        last = node
    totals = advance(colony.routes, route * TOTALS)
    totals[LOAD], totals[DURATION] = load, forward + served
    # What a unit of the route's capacity would cost to replace with a trip from the depot.
    totals[REMOTENESS] = (trips << FRACTION_BITS) // max(rank * colony.capacity, 1)


@inline
def _scale_load_penalty(colony: Colony, problem: Problem, trips: int, routes: int) -> None:
    """Without a floor it would fall so far, while few routes are overloaded, that it came back too late."""
    status, length = colony.status, trips // colony.customers + problem.spacing * colony.customers // routes
    status[LOWEST_PENALTY], status[HIGHEST_PENALTY] = (
        lowest_load_penalty(problem.relief),
        highest_load_penalty(colony.capacity),
    )
    status[ROUTE_LENGTH] = min(length, _LONGEST_ROUTE)
    status[PER_CAPACITY] = (1 << 32 + SHARE_BITS) // colony.capacity


@inline
def read_solution(colony: Colony, launch: Launch, lane: int, lanes: int) -> None:
    job, nodes = row_of(launch.jobs, colony.block), colony.customers + colony.slots
    part = advance(row_of(launch.tours, job[TOUR]), job[BEGIN])
    for node in range(lane, nodes, lanes):
        its, location = row(colony, node), wide(abs(part[node])) if node < colony.customers else 0
        its[LOCATION], its[SUCC], its[RANK], its[STAMP] = location, node, 0, 0
        its[DEMAND], its[SERVICE] = (
            start_of(launch.problem.demands)[location],
            start_of(launch.problem.services)[location],
        )
        its[TRIP] = min(arc(colony.arcs, 0, location) + arc(colony.arcs, location, 0), LONGEST_TRIP)
    barrier()
    if lane == 0:
        sentinel, service, trips = colony.customers - 1, 0, 0
        for node in range(colony.customers):
            location = part[node]
            sentinel += location < 0
            row(colony, sentinel if location < 0 else node - 1)[SUCC] = node
            row(colony, node)[SUCC] = sentinel
            colony.nodes[abs(location) & NODE_TABLE - 1] = node
            service, trips = service + row(colony, node)[SERVICE], trips + row(colony, node)[TRIP]
        colony.status[BASE_COST] = -service  # the survey sums durations
        _scale_load_penalty(colony, launch.problem, trips, sentinel + 1 - colony.customers)
    barrier()
    for node in range(lane, nodes, lanes):
        row(colony, node)[OUT] = cost_of(colony, node, wide(row(colony, node)[SUCC]))
    barrier()
    for route in range(lane, colony.slots, lanes):
        totals, first = advance(colony.routes, route * TOTALS), row(colony, colony.customers + route)[SUCC]
        totals[LOCK] = totals[SURCHARGE] = 0
        if len(launch.surcharges):
            totals[SURCHARGE] = row_of(launch.surcharges, job[TOUR] >> 1)[row(colony, wide(first))[LOCATION]]
        renumber(colony, route)
    barrier()


@inline
def leave_surcharges(colony: Colony, launch: Launch, lane: int, lanes: int) -> None:
    """With every customer, since any may be its route's first in the part that goes back."""
    for node in range(lane, colony.customers if len(launch.surcharges) else 0, lanes):
        its, kept = row(colony, node), row_of(launch.surcharges, row_of(launch.jobs, colony.block)[TOUR] >> 1)
        kept[its[LOCATION]] = colony.routes[its[ROUTE] * TOTALS + SURCHARGE]


@inline
def location_of(colony: Colony, node: int) -> int:
    return wide(row(colony, node)[LOCATION])


@inline
def successors_of(colony: Colony) -> tuple[Pointer, int, int, int]:
    """The first node's, how far apart they lie, how many there are, and the words of each."""
    return advance(colony.rows, SUCC), ROW, colony.customers + colony.slots, 1


@inline
def write_part(colony: Colony, successors: Pointer, stride: int, part: Pointer) -> None:
    written = 0
    for sentinel in range(colony.customers, colony.customers + colony.slots):
        node, sign = wide(successors[sentinel * stride]), -1
        while node != sentinel:
            part[written] = sign * row(colony, node)[LOCATION]
            node, sign, written = wide(successors[node * stride]), 1, written + 1
