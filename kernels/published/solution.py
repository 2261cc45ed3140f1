"""The solution that a warp searches: its tour, and running totals that price a move in constant time.

Every change is an `exchange` of two segments of the tour. All lanes call each function here together and
with the same arguments, but for those that only read.
"""

from typing import NamedTuple

import numpy as np

from ..lanes import warp
from ..pointers import Pointer, advance, as_int64, start_of, wide
from ..runtime import barrier, inline
from .problem import Problem, penalty_for
from .warps import copy_words, last_of, line_up, running_sum

# `rows`: one of zeros for the depot, one for each customer, then one for the start of each route. RANK counts
# from the route's start. GROUP is the group of neighbours that a descent will try next, and GAIN
# what a steepest descent last found for the customer.
BEFORE, AFTER, LEG_IN, LEG_OUT, ROUTE, RANK, DEMAND, SERVICE, GROUP, GAIN = range(10)
ROW = 16
ASLEEP = -1  # as a GROUP: the customer is not in the queue
# `sums`: the same rows as int64, from the route's start up to and including the customer. Length counts
# service, and skew is what driving that path backwards would add.
LOAD_TO, LENGTH_TO, SKEW_TO, SUMS = range(5, 9)
# `routes`. After the fleet's comes the pool, which holds removed customers, and then only a last START.
START, LOAD, LENGTH, SKEW, PENALTY, CHANGED = range(6)
TOTALS = 8  # a line of memory
# `tally`: what each lane knows for itself. FRONT and BACK count what has left and joined the queue.
FRONT, BACK, LOAD_PENALTY, LENGTH_PENALTY, EMPTY_ROUTE, RANDOM = range(6)


class Solution(NamedTuple):
    lane: int
    nodes: int
    fleet: int
    capacity: int
    max_length: int
    limited: int
    directed: int
    queue_mask: int
    arcs: Pointer
    rows: Pointer
    sums: Pointer
    routes: Pointer
    tour: Pointer
    spare: Pointer  # as long as the tour
    kept: Pointer  # likewise
    queue: Pointer  # a ring of the customers that are awake
    tally: Pointer


class Segment(NamedTuple):
    """The customers of a route from rank `first` up to, but without, rank `end`."""

    route: int
    first: int
    end: int


@inline
def _queue_size(nodes: int) -> int:
    size = 64
    while size < nodes + 32:
        size *= 2
    return size


def solution_words(nodes: int, fleet: int) -> int:
    """The int32 words of a block's scratch, in whole rows."""
    words = (nodes + fleet + 1) * (ROW + 3) + 2 * TOTALS * (fleet + 2) + _queue_size(nodes)
    return -(-words // ROW) * ROW


@inline
def open_solution(problem: Problem, fleet: int, scratch: np.ndarray, lane: int, tally: Pointer) -> Solution:
    nodes = len(problem.demands)
    rows, size = start_of(scratch), nodes + fleet + 1
    routes = advance(rows, size * ROW)
    tour = advance(routes, 2 * TOTALS * (fleet + 2))
    tally[LOAD_PENALTY], tally[LENGTH_PENALTY] = problem.load_penalty, problem.length_penalty
    return Solution(
        lane & (warp() - 1),  # a constant on a CPU
        nodes,
        fleet,
        problem.capacity,
        problem.max_length,
        problem.limited,
        problem.directed,
        _queue_size(nodes) - 1,
        start_of(problem.arcs),
        rows,
        as_int64(rows),
        as_int64(routes),
        tour,
        advance(tour, size),
        advance(tour, 2 * size),
        advance(tour, 3 * size),
        tally,
    )


@inline
def arc(solution: Solution, origin: int, destination: int) -> int:
    return wide(solution.arcs[origin * solution.nodes + destination])


@inline
def cell(solution: Solution, row: int, column: int) -> int:
    return wide(solution.rows[row * ROW + column])


@inline
def sum_to(solution: Solution, row: int, column: int) -> int:
    return solution.sums[row * SUMS + column]


@inline
def total(solution: Solution, route: int, column: int) -> int:
    return solution.routes[route * TOTALS + column]


@inline
def end_rank(solution: Solution, route: int) -> int:
    """One more than the route has customers."""
    return total(solution, route + 1, START) - total(solution, route, START)


@inline
def penalty(solution: Solution, load: int, length: int) -> int:
    overload, overrun = max(load - solution.capacity, 0), max(length - solution.max_length, 0)
    if not solution.limited:
        return overload * solution.tally[LOAD_PENALTY]
    return penalty_for(overload, overrun, solution.tally[LOAD_PENALTY], solution.tally[LENGTH_PENALTY])


@inline
def penalty_change(solution: Solution, route: int, load: int, length: int) -> int:
    """What adding `load` and `length` to a route does to its penalty."""
    after = penalty(solution, total(solution, route, LOAD) + load, total(solution, route, LENGTH) + length)
    return after - total(solution, route, PENALTY)


@inline
def enqueue(solution: Solution, customer: int, wanted: bool) -> None:
    """Each lane may bring a customer of its own."""
    ahead, joining = line_up(wanted, solution.lane)
    if wanted:
        solution.queue[(solution.tally[BACK] + ahead) & solution.queue_mask] = customer
    solution.tally[BACK] += joining


@inline
def survey(solution: Solution, route: int, first_rank: int) -> None:
    """Derive a route's rows from the tour, from a rank on, and wake the customers with a new neighbour."""
    lane, tour, rows = solution.lane, solution.tour, solution.rows
    start, end = total(solution, route, START), total(solution, route + 1, START)
    known = wide(tour[start + first_rank - 1])
    load, length = sum_to(solution, known, LOAD_TO), sum_to(solution, known, LENGTH_TO)
    skew = sum_to(solution, known, SKEW_TO)
    for first in range(start + first_rank, end, warp()):
        position, before, stop, after, wakes = first + lane, 0, 0, 0, False
        inside = position < end
        if inside:
            before, stop, after = wide(tour[position - 1]), wide(tour[position]), wide(tour[position + 1])
        leg = arc(solution, before, stop)
        load += running_sum(cell(solution, stop, DEMAND), lane)
        length += running_sum(leg + cell(solution, stop, SERVICE), lane)
        if solution.directed:
            skew += running_sum(arc(solution, stop, before) - leg, lane)
        if inside:
            row, sums = advance(rows, stop * ROW), advance(solution.sums, stop * SUMS)
            if (before + after != row[BEFORE] + row[AFTER]) | (before * after != row[BEFORE] * row[AFTER]):
                wakes, row[GROUP] = row[GROUP] == ASLEEP, 0
            row[BEFORE], row[AFTER], row[LEG_IN], row[LEG_OUT] = (
                before,
                after,
                leg,
                arc(solution, stop, after),
            )
            row[ROUTE], row[RANK] = route, position - start
            sums[LOAD_TO], sums[LENGTH_TO], sums[SKEW_TO] = load, length, skew
        enqueue(solution, stop, wakes)
        load, length, skew = last_of(load), last_of(length), last_of(skew) if solution.directed else 0
    first, last = wide(tour[start + 1]), wide(tour[end - 1])
    length += arc(solution, last, 0)
    skew += arc(solution, 0, last) - arc(solution, last, 0)
    opening, price = arc(solution, 0, first), penalty(solution, load, length)
    if lane == 0:
        totals, row = advance(solution.routes, route * TOTALS), advance(rows, (solution.nodes + route) * ROW)
        totals[LOAD], totals[LENGTH], totals[SKEW] = load, length, skew
        totals[PENALTY], totals[CHANGED] = price, 1
        row[AFTER], row[LEG_OUT] = first, opening
    barrier()


@inline
def find_starts(solution: Solution) -> None:
    """Of the routes in the tour, whose pool is empty."""
    size, route = solution.nodes + solution.fleet + 1, 0
    for first in range(0, size, warp()):
        position = first + solution.lane
        opens = position < size and solution.tour[position] == 0
        ahead, opened = line_up(opens, solution.lane)
        if opens:
            solution.routes[(route + ahead) * TOTALS + START] = position
        route += opened
    barrier()


@inline
def read_tour(solution: Solution, problem: Problem, tour: np.ndarray) -> None:
    """Leaves the queue empty, but no customer asleep, so that none can join it."""
    lane, nodes, size = solution.lane, solution.nodes, solution.nodes + solution.fleet
    barrier()
    for index in range(lane, size + 1, warp()):
        row = advance(solution.rows, index * ROW)
        for column in range(ROW):
            row[column] = 0
        if 0 < index < nodes:
            row[DEMAND], row[SERVICE] = problem.demands[index], problem.services[index]
        row[ROUTE] = max(index - nodes, 0)
        solution.tour[index] = tour[index] if index < size else 0
    solution.tally[FRONT] = solution.tally[BACK] = 0
    barrier()
    find_starts(solution)
    for route in range(solution.fleet):
        survey(solution, route, 1)


@inline
def write_tour(solution: Solution, tour: np.ndarray) -> None:
    copy_words(solution.tour, start_of(tour), solution.nodes + solution.fleet, solution.lane)


@inline
def _put(solution: Solution, first: int, end: int, to: int, flip: bool) -> None:
    for index in range(solution.lane, end - first, warp()):
        solution.tour[to + index] = solution.spare[end - 1 - index if flip else first + index]


@inline
def exchange(solution: Solution, one: Segment, other: Segment, flip: bool) -> None:
    """Two segments that do not overlap change places, and with `flip` direction. Either may be empty."""
    if (one.route > other.route) | ((one.route == other.route) & (one.end > other.first)):
        one, other = other, one
    start, other_start = total(solution, one.route, START), total(solution, other.route, START)
    a0, a1, b0, b1 = start + one.first, start + one.end, other_start + other.first, other_start + other.end
    shift, lane, tour, spare = (b1 - b0) - (a1 - a0), solution.lane, solution.tour, solution.spare
    copy_words(advance(tour, a0), advance(spare, a0), b1 - a0, lane)
    barrier()
    _put(solution, b0, b1, a0, flip)
    _put(solution, a0, a1, b1 - (a1 - a0), flip)
    if shift:
        copy_words(advance(spare, a1), advance(tour, a1 + shift), b0 - a1, lane)
        for route in range(one.route + 1 + lane, other.route + 1, warp()):
            solution.routes[route * TOTALS + START] += shift
    barrier()
    for turn in range(1 + (one.route != other.route)):
        route, first = (other.route, other.first) if turn else (one.route, one.first)
        survey(solution, route, max(first - 1, 1))
