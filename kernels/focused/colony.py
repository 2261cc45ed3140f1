"""One colony's share of an iteration: rounds of ants on its part, under limits that are soft.

Plain, rich and intricate problems share these rounds. The steps that differ have a variant for each.
"""

from typing import Any

import numpy as np

from ..lanes import WARP
from ..pointers import Pointer, advance, start_of
from ..runtime import Kernel, barrier, inline
from . import intricate  # noqa: F401 (for its variants)
from .ant import clear_ants, give_orders, run_ants
from .candidates import read_candidates
from .layout import (
    BEST_COST,
    COOLING,
    COST,
    DEFICIT,
    DURATION,
    DURATION_PENALTY,
    FINISHED,
    FRACTION_BITS,
    LAST_DURATION_PENALTY,
    LAST_LOAD_PENALTY,
    LOAD,
    LOAD_PENALTY,
    MEAN_VALUE,
    NEVER,
    NEW,
    OVERLOAD,
    OVERRUN,
    OVERTIME,
    PAUSED,
    PHASE,
    ROUNDS,
    ROUNDS_RUN,
    SETTLING,
    TEMPERATURE,
    Launch,
    Problem,
)
from .memory import (
    BASE_COST,
    BIDDERS,
    BLOCK,
    CONTESTED,
    ENDED,
    EXCESS,
    FIRST_COST,
    IMPROVED,
    LAST_ROUND,
    LEAST_COST,
    NOW,
    PAUSE,
    PENALTIES,
    ROUND_TEMPERATURE,
    STEERED,
    TOTAL_COST,
    VALUES,
    Colony,
    colony_of,
    row_of,
    status_of,
    write_directory,
)
from .merge import merge_patches
from .penalties import clear_survey, harden, prepare_routes, steer, survey
from .rich import ant, bench, merge, penalties, solution  # noqa: F401 (for their variants)
from .solution import leave_surcharges, read_solution, successors_of, write_part


@inline
def _start(colony: Colony, launch: Launch, lane: int, lanes: int) -> None:
    if lane == 0:
        status, job = colony.status, row_of(launch.jobs, colony.block)
        for column in range(BLOCK):
            status[column] = 0
        status[PENALTIES + LOAD] = status[STEERED + LOAD] = job[LOAD_PENALTY]
        status[PENALTIES + DURATION] = status[STEERED + DURATION] = job[DURATION_PENALTY]
        status[LAST_ROUND], status[LEAST_COST] = job[ROUNDS], NEVER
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
def _take_stock(colony: Colony, launch: Launch) -> None:
    """Record the surveyed solution, and end the colony or set up its next round. One lane does this."""
    status, job, score = colony.status, row_of(launch.jobs, colony.block), row_of(launch.scores, colony.block)
    now, cost = status[NOW], status[TOTAL_COST] + status[BASE_COST]
    overload, overrun = status[EXCESS + LOAD], status[EXCESS + DURATION]
    if now == 0:
        status[FIRST_COST] = cost
    if job[ROUNDS] // 2 < now <= status[LAST_ROUND]:
        penalty = overload * job[LOAD_PENALTY] + overrun * job[DURATION_PENALTY]
        status[VALUES] += cost - status[FIRST_COST] + (penalty >> FRACTION_BITS)
        if start_of(launch.hurry)[0]:
            status[LAST_ROUND] = now
    feasible = overload == 0 and overrun == 0
    status[IMPROVED] = feasible and cost < status[LEAST_COST]
    if status[IMPROVED]:
        status[LEAST_COST] = cost
    if feasible and now == job[ROUNDS]:
        status[LAST_ROUND] += job[OVERTIME]
    if now == status[LAST_ROUND]:  # the search goes on from here; settling only serves the best
        successors, stride, _, _ = successors_of(colony)
        write_part(colony, successors, stride, _results(launch, colony.block, 0))
        score[COST], score[OVERLOAD], score[OVERRUN] = cost, overload, overrun
    status[ENDED] = now >= status[LAST_ROUND] + (
        0 if feasible or status[LAST_ROUND] > job[ROUNDS] else job[SETTLING]
    )
    if not status[ENDED]:
        if now < status[LAST_ROUND]:
            steer(colony, launch.knobs, job[DEFICIT])
        else:
            harden(colony, launch.knobs)
        status[NOW], status[BIDDERS], status[CONTESTED] = now + 1, 0, 0
        cooled = job[COOLING] * min(now + 1, job[ROUNDS]) // job[ROUNDS]
        status[ROUND_TEMPERATURE] = job[TEMPERATURE] - cooled
        give_orders(colony, launch)


@inline
def _run_round(launch: Launch, status: Pointer, lane: int, lanes: int) -> None:
    """Unless the colony has ENDED."""
    colony = colony_of(launch.problem, status)
    survey(colony, lane, lanes)
    barrier()
    if lane == 0:
        _take_stock(colony, launch)
    barrier()
    if status[IMPROVED]:
        successors, stride, nodes, words = successors_of(colony)
        for node in range(lane, nodes, lanes):
            for word in range(words):
                colony.best[node * words + word] = successors[node * stride + word]
    if not status[ENDED]:
        prepare_routes(colony, launch.knobs, lane, lanes)
        barrier()
        run_ants(colony_of(launch.problem, status), launch, lane, lanes)
        barrier()
        colony = colony_of(launch.problem, status)
        if lane == 0:
            clear_survey(colony)
        merge_patches(colony, launch.knobs, lane, lanes)


@inline
def _report(colony: Colony, launch: Launch) -> None:
    status, job, score = colony.status, row_of(launch.jobs, colony.block), row_of(launch.scores, colony.block)
    score[BEST_COST] = status[LEAST_COST]
    if status[LEAST_COST] != NEVER:
        write_part(colony, colony.best, successors_of(colony)[3], _results(launch, colony.block, 1))
    score[MEAN_VALUE] = status[FIRST_COST] + status[VALUES] // (status[LAST_ROUND] - job[ROUNDS] // 2)
    score[LAST_LOAD_PENALTY], score[LAST_DURATION_PENALTY] = (
        status[STEERED + LOAD],
        status[STEERED + DURATION],
    )


@inline
def _copy(source: Pointer, target: Pointer, words: int, lane: int, lanes: int) -> None:
    for word in range(lane, words, lanes):
        target[word] = source[word]


def search(launch: Launch, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    status, phase = status_of(launch, block, shared), row_of(launch.scores, block)[PHASE]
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
        status[PAUSE] = status[NOW] + launch.pause_after
    barrier()
    while not status[ENDED] and status[NOW] < status[PAUSE]:
        _run_round(launch, status, lane, lanes)
    barrier()
    leave_surcharges(colony_of(launch.problem, status), launch, lane, lanes)
    if not status[ENDED]:
        _copy(start_of(shared), row_of(launch.work, status[BLOCK]), len(shared), lane, lanes)
    elif lane == 0:
        _report(colony_of(launch.problem, status), launch)
    if lane == 0:
        score = row_of(launch.scores, status[BLOCK])
        score[ROUNDS_RUN], score[PHASE] = status[NOW], FINISHED if status[ENDED] else PAUSED


# So many lanes fill a multiprocessor's registers: with 128 for each, and with 255.
SEARCH = Kernel(search, WARP, most_lanes=512)
RICH_SEARCH = Kernel(search, WARP, most_lanes=256)


def kernel_for(problem: Any) -> Kernel:
    return SEARCH if isinstance(problem, Problem) else RICH_SEARCH
