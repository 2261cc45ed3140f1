"""One colony's share of an iteration: rounds of ants on its home, with limits that are soft but priced."""

import numpy as np

from ..pointers import Pointer, advance, as_row_table, start_of
from ..runtime import Kernel, barrier, inline
from ..streams import mix
from .ant import run_ant
from .home import read_home, write_stretch
from .layout import (
    ADDED,
    ANTS,
    BEGIN,
    BEST_COST,
    BID,
    CHANCE,
    COOLING,
    COST,
    FACTS,
    HEAT,
    HIGHEST_SPAN_RATE,
    KEY,
    LAST_LOAD_RATE,
    LAST_SPAN_RATE,
    LOAD,
    LOAD_PRICE,
    LOAD_RATE,
    MEAN_VALUE,
    NEVER,
    NOTES,
    OVERLOAD,
    OVERRUN,
    PATCH_ROUTES,
    PATCH_ROWS,
    PRICE_BITS,
    ROOM,
    ROUNDS,
    ROUNDS_RUN,
    ROW,
    SERVICE,
    SETTLING,
    SHARED_WORDS,
    SIZE,
    SLOTS,
    SPAN,
    SPAN_RATE,
    SUCC,
    TOUR,
    VALUE,
    Ant,
    Colony,
    Launch,
    Prices,
    highest_load_rate,
)
from .merge import merge_patches
from .patch import begin, below, finish, load_price, price_room
from .prices import STEERING_ROUNDS, bear_grudges, raised, steered, survey


@inline
def _own(table: np.ndarray, block: int) -> Pointer:
    return advance(start_of(table), block * table.shape[1])


@inline
def _open_colony(launch: Launch, block: int, shared: np.ndarray) -> Colony:
    problem, work, job = launch.problem, launch.work, _own(launch.jobs, block)
    fits = (job[SIZE] + job[SLOTS]) * ROW <= len(shared)
    return Colony(
        problem.arcs,
        job[SIZE],
        job[SLOTS],
        problem.capacity,
        problem.max_span,
        problem.limited,
        highest_load_rate(problem.capacity),
        start_of(shared) if fits else _own(work.rows, block),
        _own(work.places, block),
        _own(work.facts, block),
        _own(work.sums, block),
        _own(work.totals, block),
        _own(work.near, block),
        _own(work.candidates, block),
        _own(work.lure, block),
        _own(work.anchors, block),
        advance(_own(launch.tours, job[TOUR]), job[BEGIN]),
    )


@inline
def _ant_in(colony: Colony, launch: Launch, block: int, lane: int, slot: int, prices: Prices) -> Ant:
    """The view belongs to the lane; the patch and the notes to the slot."""
    work = launch.work
    return Ant(
        as_row_table(advance(_own(work.where, block), lane * (colony.customers + colony.slots))),
        advance(_own(work.added, block), lane * (colony.slots + 1) * ADDED),
        advance(_own(work.room, block), lane * (colony.slots + 1) * ROOM),
        advance(_own(work.patches, block), slot * PATCH_ROWS * ROW),
        advance(_own(work.notes, block), slot * NOTES),
        prices,
        advance(_own(work.depots, block), lane * (PATCH_ROUTES + 2)),
    )


@inline
def _prepare_lane(colony: Colony, launch: Launch, block: int, lane: int, lanes: int) -> None:
    ant = _ant_in(colony, launch, block, lane, 0, (0, 0))
    for node in range(colony.customers + colony.slots):
        ant.where[node] = advance(colony.home, node * ROW)
    for k in range((colony.slots + 1) * ADDED):
        ant.added[k] = 0
    for slot in range(lane, ANTS, lanes):
        ant.notes[slot * NOTES + BID] = NEVER


@inline
def _run_ants(
    colony: Colony, launch: Launch, block: int, prices: Prices, now: int, spare: int, lane: int, lanes: int
) -> None:
    job, slot = _own(launch.jobs, block), lane
    key, ant = mix(job[KEY], now), _ant_in(colony, launch, block, lane, slot, prices)
    heat = job[HEAT] - job[COOLING] * min(now, job[ROUNDS]) // job[ROUNDS]
    for route in range(colony.slots + 1):
        ant.room[route * ROOM + LOAD_PRICE] = load_price(colony, prices, route)
        price_room(colony, ant, route, 0, 0)
    for number in range(lane, ANTS, lanes):
        ant = _ant_in(colony, launch, block, lane, slot, prices)
        begin(ant, mix(key, number))
        slack = heat * start_of(launch.problem.thresholds)[below(ant, CHANCE)] // CHANCE
        value = ant.notes[VALUE] = ant.notes[BID] = run_ant(colony, ant, launch.knobs, slack, spare)
        finish(colony, ant)
        # Slots stay in the ants' order, which breaks ties. A CPU reuses a failed ant's, still in its cache.
        slot += lanes * (value != NEVER)


@inline
def _round(
    colony: Colony, launch: Launch, block: int, prices: Prices, now: int, spare: int, lane: int, lanes: int
) -> None:
    bear_grudges(colony, lane, lanes)
    barrier()
    _run_ants(colony, launch, block, prices, now, spare, lane, lanes)
    barrier()
    merge_patches(
        colony, prices, _own(launch.work.patches, block), _own(launch.work.notes, block), now, lane, lanes
    )


def search(launch: Launch, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    """Every lane keeps the same counts and prices, so none has to be told them."""
    colony, job = _open_colony(launch, block, shared), _own(launch.jobs, block)
    best, score = _own(launch.work.best, block), _own(launch.scores, block)
    results = advance(start_of(launch.results), 2 * block * launch.results.shape[2])
    _prepare_lane(colony, launch, block, lane, lanes)
    read_home(colony, launch, _own(launch.work.nodes, block), lane, lanes)
    prices = rates = job[LOAD_RATE], job[SPAN_RATE]
    best_span, load_breaks, span_breaks, now, values = NEVER, 0, 0, 0, 0
    served = 0
    for node in range(colony.customers):
        served += colony.facts[node * FACTS + SERVICE]
    first_cost = survey(colony, now).span - served
    rounds, judged = job[ROUNDS], job[ROUNDS] // 2
    while True:
        state = survey(colony, now)
        if judged < now <= rounds:
            penalty = state.overload * job[LOAD_RATE] + state.overrun * job[SPAN_RATE]
            values += state.span - served - first_cost + (penalty >> PRICE_BITS)
            rounds = now if start_of(launch.hurry)[0] else rounds
        feasible = state.overload == 0 and state.overrun == 0
        if feasible and state.span < best_span:
            best_span = state.span
            for node in range(lane, colony.customers + colony.slots, lanes):
                best[node] = colony.home[node * ROW + SUCC]
        if now == rounds and lane == 0:  # the search goes on from here; settling only serves the best
            write_stretch(colony, colony.home, ROW, results)
            score[COST], score[OVERLOAD], score[OVERRUN] = state.span - served, state.overload, state.overrun
        if now >= rounds + (0 if feasible else job[SETTLING]):
            break
        now += 1
        load_breaks, span_breaks = load_breaks + state.load_breaks, span_breaks + state.span_breaks
        if now > rounds:
            prices = raised(colony, prices)
        elif now % STEERING_ROUNDS == 0:
            load_rate = steered(rates[LOAD], load_breaks, launch.knobs.broken, colony.highest_rate)
            prices = rates = (
                load_rate,
                steered(rates[SPAN], span_breaks, launch.knobs.broken, HIGHEST_SPAN_RATE),
            )
            load_breaks = span_breaks = 0
        _round(colony, launch, block, prices, now, state.spare, lane, lanes)
    barrier()
    if lane == 0:
        if best_span != NEVER:
            write_stretch(colony, best, 1, advance(results, launch.results.shape[2]))
        score[BEST_COST] = NEVER if best_span == NEVER else best_span - served
        score[MEAN_VALUE] = first_cost + values // (rounds - judged)
        score[LAST_LOAD_RATE], score[LAST_SPAN_RATE], score[ROUNDS_RUN] = rates[LOAD], rates[SPAN], now


SEARCH = Kernel(search, ANTS, SHARED_WORDS)
