"""One colony's share of an iteration: rounds of ants on its part, under limits that are soft."""

from typing import Any

import numpy as np

from ...holding import held
from ...lanes import WARP
from ...pointers import Pointer, advance, start_of
from ...runtime import Kernel, barrier, inline
from ..layout import DURATION, FINISHED, FRACTION_BITS, HALT, LOAD, NEVER, NEW, PAUSED, Job, Launch, Score
from .candidates import read_candidates
from .memory import Status, row_of, status_of, write_directory
from .penalties import clear_survey, harden, steer
from .steps import (
    clear_ants,
    colony_of,
    give_orders,
    leave_surcharges,
    links_of,
    merge_patches,
    prepare_routes,
    read_solution,
    run_ants,
    survey,
    write_part,
)


@inline
def _start(colony: Any, launch: Launch, lane: int, lanes: int) -> None:
    if lane == 0:
        status, job = colony.status, Job(launch.jobs, colony.block)
        for column in range(Status.block):
            advance(status, column)[0] = 0
        status.penalties[LOAD] = status.steered[LOAD] = job.load_penalty
        status.penalties[DURATION] = status.steered[DURATION] = job.duration_penalty
        status.last_round, status.least_cost = job.rounds, NEVER
        clear_survey(colony)
    barrier()
    read_solution(colony, launch, lane, lanes)
    for node in range(lane, colony.customers, lanes):
        read_candidates(colony, launch, node)
    clear_ants(colony, launch.knobs, lane)


@inline
def _results(launch: Launch, block: int, which: int) -> Pointer:
    return advance(start_of(launch.results), (2 * block + which) * launch.results.shape[2])


@inline
def _take_stock(colony: Any, launch: Launch) -> None:
    """Record the surveyed solution, and end the colony or set up its next round. One lane does this."""
    status, job, score = colony.status, Job(launch.jobs, colony.block), Score(launch.scores, colony.block)
    now, cost = status.now, status.total_cost + status.base_cost
    overload, overrun = status.excess[LOAD], status.excess[DURATION]
    if now == 0:
        status.first_cost = cost
    if job.rounds // 2 < now <= status.last_round:
        penalty = overload * job.load_penalty + overrun * job.duration_penalty
        status.values += cost - status.first_cost + (penalty >> FRACTION_BITS)
        if start_of(launch.hurry)[0]:
            status.last_round = now
    if start_of(launch.hurry)[0] == HALT:
        status.pause = 0
    feasible = overload == 0 and overrun == 0
    status.improved = feasible and cost < status.least_cost
    if status.improved:
        status.least_cost = cost
    if feasible and now == job.rounds:
        status.last_round += job.overtime
    if now == status.last_round:  # the search goes on from here; settling only serves the best
        successors, stride, _, _ = links_of(colony)
        write_part(colony, successors, stride, _results(launch, colony.block, 0))
        score.cost, score.overload, score.overrun = cost, overload, overrun
    status.ended = now >= status.last_round + (
        0 if feasible or status.last_round > job.rounds else job.settling
    )
    if not status.ended:
        if now < status.last_round:
            steer(colony, launch.knobs, job.deficit)
        else:
            harden(colony, launch.knobs)
        status.now, status.bidders, status.contested = now + 1, 0, 0
        cooled = job.cooling * min(now + 1, job.rounds) // job.rounds
        status.round_temperature = job.temperature - cooled
        give_orders(colony, launch)


@inline
def _run_round(launch: Launch, status: Status, lane: int, lanes: int) -> None:
    """Unless the colony has ended."""
    colony = colony_of(launch.problem, status)
    survey(colony, lane, lanes)
    barrier()
    if lane == 0:
        _take_stock(colony, launch)
    barrier()
    if status.improved:
        successors, stride, nodes, words = links_of(colony)
        for node in range(lane, nodes, lanes):
            for word in range(words):
                colony.best[node * words + word] = successors[node * stride + word]
    if not status.ended:
        prepare_routes(colony, launch.knobs, lane, lanes)
        barrier()
        run_ants(colony_of(launch.problem, status), launch, lane, lanes)
        barrier()
        colony = colony_of(launch.problem, status)
        if lane == 0:
            clear_survey(colony)
        merge_patches(colony, launch.knobs, lane, lanes)


@inline
def _report(colony: Any, launch: Launch) -> None:
    status, job, score = colony.status, Job(launch.jobs, colony.block), Score(launch.scores, colony.block)
    score.best_cost = status.least_cost
    if status.least_cost != NEVER:
        write_part(colony, colony.best, links_of(colony)[3], _results(launch, colony.block, 1))
    score.mean_value = status.first_cost + status.values // (status.last_round - job.rounds // 2)
    score.last_load_penalty = status.steered[LOAD]
    score.last_duration_penalty = status.steered[DURATION]


@inline
def _copy(source: Pointer, target: Pointer, words: int, lane: int, lanes: int) -> None:
    for word in range(lane, words, lanes):
        target[word] = source[word]


@inline
def run_colony(launch: Launch, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    status, phase = status_of(launch, block, shared), Score(launch.scores, block).phase
    if phase == FINISHED:
        return
    if phase == PAUSED:
        _copy(row_of(launch.work, block), start_of(shared), len(shared), lane, lanes)
        barrier()
    write_directory(launch, block, lane, lanes, shared)
    barrier()
    if phase == NEW:
        _start(colony_of(launch.problem, status), launch, lane, lanes)
    if lane == 0:
        status.pause = status.now + launch.pause_after
    barrier()
    while not status.ended and status.now < status.pause:
        _run_round(launch, status, lane, lanes)
    barrier()
    leave_surcharges(colony_of(launch.problem, status), launch, lane, lanes)
    if not status.ended:
        _copy(start_of(shared), row_of(launch.work, status.block), len(shared), lane, lanes)
    elif lane == 0:
        _report(colony_of(launch.problem, status), launch)
    if lane == 0:
        score = Score(launch.scores, status.block)
        score.rounds_run, score.phase = status.now, FINISHED if status.ended else PAUSED


def search(launch: Launch, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    run_colony(held(launch), block, lane, lanes, shared)


# So many lanes fill a multiprocessor's registers: with 128 for each, and with 255.
SEARCH = Kernel(search, WARP, most_lanes=512)
RICH_SEARCH = Kernel(search, WARP, most_lanes=256, unrolls=False)
