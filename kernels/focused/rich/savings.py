"""On the host: first solutions by Clarke and Wright's savings, from a route for each customer."""

import numpy as np

from ...holding import held
from ...pointers import advance, start_of, wide
from ...runtime import compiled, inline
from ..host.tours import bench_for
from ..layout import NEAR, NEVER
from .bench import Bench, best_opening, excess_of, frame_on, open_kinds
from .closeness import apart
from .exchange import reverse, swap_tails
from .frames import Frame, leg_from, start_node, stop, totals_of
from .layout import Leg, RichProblem, Stop
from .roads import road
from .routes import ANEW, derive, link, open_route
from .solution import write_route

_PAIR_BITS = 29


def savings(
    problem: RichProblem, leaders: np.ndarray, shape: float, weights: np.ndarray, penalties: tuple[int, int]
) -> np.ndarray:
    """It serves the `leaders` of all locations, whatever the counts of the vehicles.

    A high `shape` favours short joins. Each customer starts on the kind of vehicle whose offer is least once
    it is multiplied by its weight.
    """
    bench, tour = bench_for(problem, problem.customers), np.empty(problem.customers, np.int32)
    keys = np.empty((problem.customers, NEAR, 2), np.int64)
    bench = bench._replace(near=leaders[problem.near].astype(np.int32))
    bench.spare[:], bench.is_placed[leaders] = 1, True
    _open_all(bench, weights, penalties, shape, keys)
    _join_all(bench, np.sort(keys[keys < NEVER]) & (1 << _PAIR_BITS) - 1, tour)
    return tour


@compiled
def _open_all(
    given: Bench, weights: np.ndarray, penalties: tuple[int, int], shape: float, keys: np.ndarray
) -> None:
    """Each pair's key is its saving, negated, with its place among the keys in the low bits."""
    bench = held(given)
    frame, problem, homeward = frame_on(bench), bench.problem, bench.waiting
    open_kinds(bench, penalties)
    for node in range(1, frame.customers):
        route = len(bench.spare) + node - 1
        open_route(frame, route, best_opening(bench, node, weights)[1])
        if bench.is_placed[node]:
            link(frame, start_node(frame, route), node)
            link(frame, node, start_node(frame, route) + 1)
        derive(frame, route, ANEW, True)
        homeward[node] = road(problem, 0, node, stop(frame, start_node(frame, route)).location)[0]
    for node in range(1, frame.customers):
        for k in range(2 * NEAR):
            other = wide(bench.near[node, k >> 1])
            tail, head = (other, node) if k & 1 else (node, other)
            gap = apart(problem, Stop(problem.stops, tail), Stop(problem.stops, head))
            key = wide(gap * shape) - homeward[tail] - homeward[head] >> 1
            keys[node - 1, k >> 1, k & 1] = (
                key << _PAIR_BITS | (node - 1) * 2 * NEAR + k
                if other != node and bench.is_placed[node]
                else NEVER
            )


@inline
def _turn(frame: Frame, route: int) -> None:
    start = start_node(frame, route)
    reverse(frame, start, leg_from(frame, start + 1).pred)


@inline
def _join(frame: Frame, tail: int, head: int) -> None:
    """Make that leg if both are at an end of their routes, on the vehicle of either, and if that pays."""
    route, other = leg_from(frame, tail).route, leg_from(frame, head).route
    turns = leg_from(frame, tail).succ < frame.customers
    other_turns = leg_from(frame, head).pred < frame.customers
    is_inside = (turns and leg_from(frame, tail).pred < frame.customers) or (
        other_turns and leg_from(frame, head).succ < frame.customers
    )
    if route == other or is_inside:
        return
    excess, cost = excess_of(frame, route) + excess_of(frame, other), totals_of(frame, route).cost
    cost += totals_of(frame, other).cost
    start, other_start = start_node(frame, route), start_node(frame, other)
    for side in range(2):
        if other_turns if side else turns:
            _turn(frame, other if side else route)
    for attempt in range(2):
        if attempt:  # the other way round: onto the head's vehicle
            swap_tails(frame, start, route, other_start, other)
            route, other, start, other_start = other, route, other_start, start
        else:
            swap_tails(frame, tail, route, other_start, other)
        derive(frame, route, ANEW, True)
        derive(frame, other, ANEW, True)
        if excess_of(frame, route) < max(excess, 1) and (excess > 0 or totals_of(frame, route).cost <= cost):
            return
    swap_tails(frame, start, route, other_start, other)
    swap_tails(frame, tail, other, start, route)
    for side in range(2):
        if other_turns if side else turns:
            _turn(frame, route if side else other)
        derive(frame, route if side else other, ANEW, True)


@compiled
def _join_all(given: Bench, pairs: np.ndarray, tour: np.ndarray) -> None:
    bench = held(given)
    frame, written = frame_on(bench), 0
    for pair in pairs:
        node = 1 + pair // (2 * NEAR)
        other = wide(bench.near[node, pair % (2 * NEAR) >> 1])
        _join(frame, other if pair & 1 else node, node if pair & 1 else other)
    for route in range(len(bench.spare), len(bench.spare) + len(tour)):
        if totals_of(frame, route).stops:
            written = write_route(
                frame,
                route,
                advance(frame.legs, Leg.succ),
                1 << frame.problem.leg_shift,
                start_of(tour),
                written,
            )
