"""One ant: an optional exchange, then a few short strings removed and put back greedily."""

from typing import Any

from ..lanes import warp
from ..pointers import int32_variables, int64_variables, start_of, wide
from ..runtime import inline
from ..streams import draw, mix
from .exchange import Exchange, make_edge, step
from .insertion import insert
from .layout import CHANCE, CHANCE_BITS, KEY, NEVER, Knobs, Launch, Problem
from .memory import (
    EMPTY_ROUTE,
    EVICTS,
    EXCHANGES,
    EXTRA_SENTINEL,
    LEFT,
    NOW,
    RANDOM,
    REMOVALS,
    ROUND_KEY,
    ROUND_TEMPERATURE,
    ROUTE,
    RULE,
    SENTINEL,
    SIZES,
    SUCC,
    Ant,
    Colony,
    anchors_of,
    ant_of,
    colony_of,
    row_of,
)
from .merge import submit
from .patch import (
    allow,
    begin,
    below,
    changes_solution,
    clear_cuts,
    drop_restored_edges,
    entry_at,
    finish,
    note_room,
    row,
    value_of,
)
from .ruin import put_first, rank_removed, ruin, take_first
from .scouting import locally, scout, to_the_depot

_SPLIT_ODDS = 64  # one exchange in this many leads to an empty route instead
# 2**32 over the plastic number and over its square. Their multiples spread evenly over pairs of choices.
_EXCHANGE_STEP, _RUIN_STEP = 3242174889, 2447445414


@inline
def _evenly(start: int, step: int, now: int, bound: int) -> int:
    """A number below `bound`. Any run of rounds gets a fair mix, so all colonies take equally long."""
    return (start + step * now & 0xFFFFFFFF) * bound >> 32


@inline
def give_common_orders(colony: Any, launch: Launch, rules: int) -> None:
    status, now, colony_key = colony.status, colony.status[NOW], row_of(launch.jobs, colony.block)[KEY]
    status[ROUND_KEY] = key = mix(colony_key, now)
    status[SIZES], status[RULE] = draw(key, rules)
    status[EXCHANGES] = _evenly(colony_key >> 31, _EXCHANGE_STEP, now, CHANCE) < launch.knobs.exchange
    status[REMOVALS] = 1 + _evenly(colony_key, _RUIN_STEP, now, launch.knobs.removed)


@inline
def give_orders(colony: Colony, launch: Launch) -> None:
    give_common_orders(colony, launch, 11)
    # One route is always worth a look: an empty one, or else each in turn.
    now, empty = colony.status[NOW], colony.status[EMPTY_ROUTE]
    colony.status[EXTRA_SENTINEL] = colony.customers + (now % colony.slots if empty == NEVER else empty)
    luck = draw(mix(colony.status[ROUND_KEY], -1), CHANCE)[1]
    colony.status[EVICTS] = (luck < launch.knobs.evict) & (colony.status[EXCHANGES] == 0)


@inline
def _choose_exchange(
    colony: Colony, ant: Ant, problem: Problem, knobs: Knobs, slack: int
) -> tuple[bool, Exchange]:
    extra = colony.status[EXTRA_SENTINEL]
    if below(ant, _SPLIT_ODDS) == 0 and row(colony, extra)[SUCC] == extra:
        return True, to_the_depot(colony, below(ant, colony.customers), extra, below(ant, 4))
    return scout(colony, ant, problem, knobs, slack)


@inline
def _at_a_seam(colony: Colony, ant: Ant, exchange: Exchange) -> int:
    """A customer at one of the edges that an exchange makes."""
    luck, node = below(ant, 6), step(colony, exchange.u, exchange.u_way)
    node = exchange.u_end if luck == 0 else exchange.v_end if luck == 1 else node
    return node if (luck < 4) & (node < colony.customers) else exchange.u


@inline
def run_ant(colony: Colony, ant: Ant, problem: Problem, knobs: Knobs) -> bool:
    """Build a patch, and say whether it changes something, and costs no more than the ant's SLACK."""
    orders = colony.status
    entry_at(ant.patch, 0)[SENTINEL * warp()] = orders[EXTRA_SENTINEL]
    slack = orders[ROUND_TEMPERATURE] * start_of(problem.thresholds)[below(ant, CHANCE)] >> CHANCE_BITS
    begin(colony, ant)
    wanted = orders[REMOVALS]
    if orders[EXCHANGES]:
        found, exchange = _choose_exchange(colony, ant, problem, knobs, slack)
        if not found:
            return False
        allow(ant, locally(colony, knobs, exchange.u, slack))
        make_edge(colony, ant, exchange)
        seed = _at_a_seam(colony, ant, exchange)
        wanted *= ant.tally[LEFT] < 0  # an exchange that is good enough as it is needs no ruin
    else:
        seed = below(ant, colony.customers)
        allow(ant, locally(colony, knobs, seed, slack))
    waiting = ruin(colony, ant, seed, wanted, knobs.string, orders[SIZES])
    rank_removed(colony, ant, waiting, orders[RULE])
    barred = -1
    if orders[EVICTS]:  # or else most ants would only rebuild what they have removed
        barred = wide(row(colony, seed)[ROUTE])
        put_first(ant, 0)
    while waiting:
        node = take_first(ant, waiting)
        insert(colony, ant, node, anchors_of(colony, knobs, node), orders[EXCHANGES] != 0, barred)
        waiting, barred = waiting - 1 if ant.tally[LEFT] >= 0 else 0, -1
    accepted = ant.tally[LEFT] >= 0 and (value_of(ant) != 0 or changes_solution(colony, ant))
    if accepted and not orders[EXCHANGES]:
        drop_restored_edges(colony, ant)
    return accepted


@inline
def clear_ants(colony: Colony, knobs: Knobs, lane: int) -> None:
    ant = ant_of(colony, knobs, lane, 0, lane, int32_variables(), int64_variables())
    clear_cuts(colony, ant)
    for route in range(colony.slots):
        ant.entries[route * warp()] = 0


@inline
def run_ants(colony: Colony, launch: Launch, lane: int, lanes: int) -> None:
    status, knobs, slot = colony.status, launch.knobs, lane
    state, tally = int32_variables(), int64_variables()
    ant = ant_of(colony, knobs, lane, 0, slot, state, tally)
    for route in range(colony.slots):
        note_room(colony, ant, route, 0, 0)
    for number in range(lane, knobs.ants, lanes):
        colony = colony_of(launch.problem, status)
        ant = ant_of(colony, knobs, lane, status[NOW] * knobs.ants + number, slot, state, tally)
        tally[RANDOM] = mix(status[ROUND_KEY], number)
        accepted = run_ant(colony, ant, launch.problem, knobs)
        finish(colony, ant)
        if accepted:  # a failed ant's patch is used again, being in the cache
            submit(colony_of(launch.problem, status), ant, number, slot)
            slot += lanes
