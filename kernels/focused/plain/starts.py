"""First solutions: Clarke and Wright's savings, within sectors if asked."""

from typing import Any

import numpy as np

from ...pointers import Pointer, advance, start_of, wide
from ...records import Record
from ...runtime import compiled, inline
from ..arcs import arc
from .layout import Problem


class Chain(Record):
    """A customer's place in one. The first three are valid at both of its ends."""

    other_end: int
    load: int
    duration: int
    before: int
    after: int


def single_chains(problem: Problem, round_trips: np.ndarray) -> np.ndarray:
    """A route for each customer, from the cost of going there and back."""
    chains = np.zeros((len(round_trips), Chain.WIDTH), np.int64)
    chains[:, Chain.other_end], chains[:, Chain.load] = np.arange(len(chains)), problem.demands
    chains[:, Chain.duration] = round_trips + problem.services
    chains[0] = 0
    return chains


@inline
def free_side(chains: Any, location: int, wanted: int, reversible: bool) -> int:
    """Or -1, inside a chain."""
    other = Chain.before + Chain.after - wanted
    if advance(Chain(chains, location), wanted)[0] == 0:
        return wanted
    return other if reversible and advance(Chain(chains, location), other)[0] == 0 else -1


@inline
def saving_of(problem: Problem, tail: int, head: int) -> int:
    return arc(problem.arcs, tail, 0) + arc(problem.arcs, 0, head) - arc(problem.arcs, tail, head)


@inline
def _joined(chains: Any, tail: int, head: int, saving: int) -> tuple[int, int]:
    """The load and the duration."""
    one, other = Chain(chains, tail), Chain(chains, head)
    return one.load + other.load, one.duration + other.duration - saving


@inline
def may_join(problem: Problem, chains: Any, tail: int, head: int, reversible: bool, limits: bool) -> bool:
    """Whether both are ends of different chains, and the limits allow it."""
    sides = (
        free_side(chains, tail, Chain.after, reversible),
        free_side(chains, head, Chain.before, reversible),
    )
    if sides[0] < 0 or sides[1] < 0 or tail == head or Chain(chains, tail).other_end == head:
        return False
    saving = saving_of(problem, tail, head)
    load, duration = _joined(chains, tail, head, saving)
    return not limits or (load <= problem.capacity and duration <= problem.max_duration and saving >= 0)


@inline
def join(problem: Problem, chains: Any, tail: int, head: int, reversible: bool) -> None:
    load, duration = _joined(chains, tail, head, saving_of(problem, tail, head))
    first, last = Chain(chains, tail).other_end, Chain(chains, head).other_end
    Chain(chains, first).other_end, Chain(chains, last).other_end = last, first
    Chain(chains, first).load = Chain(chains, last).load = load
    Chain(chains, first).duration = Chain(chains, last).duration = duration
    advance(Chain(chains, tail), free_side(chains, tail, Chain.after, reversible))[0] = head
    advance(Chain(chains, head), free_side(chains, head, Chain.before, reversible))[0] = tail


@compiled
def join_chains(
    problem: Problem, chains: np.ndarray, tails: np.ndarray, heads: np.ndarray, reversible: bool, limits: bool
) -> None:
    """The pairs that may be joined, in their order."""
    for k in range(len(tails)):
        if may_join(problem, chains, wide(tails[k]), wide(heads[k]), reversible, limits):
            join(problem, chains, wide(tails[k]), wide(heads[k]), reversible)


def tour_of_chains(chains: np.ndarray, reversible: bool) -> np.ndarray:
    tour = np.empty(len(chains) - 1, np.int32)
    _write_tour(chains, reversible, tour)
    return tour


@compiled
def _write_tour(chains: np.ndarray, reversible: bool, tour: np.ndarray) -> None:
    write_tour(chains, len(chains), reversible, start_of(tour))


@inline
def write_tour(chains: Any, locations: int, reversible: bool, tour: Pointer) -> None:
    written = 0
    for first in range(1, locations):
        is_end = free_side(chains, first, Chain.before, reversible) >= 0
        if is_end and not (reversible and Chain(chains, first).other_end < first):
            last, location = 0, first
            while location:
                tour[written], written = location if last else -location, written + 1
                chain = Chain(chains, location)
                last, location = location, chain.before + chain.after - last
