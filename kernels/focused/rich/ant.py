"""One ant: an optional exchange, then a few short strings removed and put back greedily."""

from ...lanes import warp
from ...pointers import int32_variables, int64_variables, start_of, wide
from ...runtime import inline, variant_of
from ...streams import draw, mix
from .. import ant as plain
from ..layout import CHANCE, CHANCE_BITS, JOB, NEAR, NEVER, Knobs, Launch
from ..memory import (
    EXCHANGES,
    LEFT,
    NOW,
    RANDOM,
    REMOVALS,
    ROUND_KEY,
    ROUND_TEMPERATURE,
    RULE,
    SIZES,
    near_of,
    row_of,
)
from ..patch import below
from ..ruin import NODE_BITS, take_first
from .copies import charge
from .exchange import (
    CHANGE_VEHICLE,
    EMPTY,
    JOIN,
    JOIN_REVERSED,
    NO_MOVE,
    OPEN,
    SPLIT,
    TRADE_VEHICLES,
    on_a_short_route,
    open_with,
)
from .insertion import insert
from .layout import MOST_ROUTES
from .memory import (
    ABSENTEE,
    BOLDNESS,
    COPIED,
    FOCUS,
    FRESH,
    MOST_VACANCIES,
    MOVE,
    REMOVED,
    ROUTES_USED,
    UNUSED,
    VACANCIES,
    VACANT,
    RichAnt,
    RichColony,
    ant_of,
    colony_of,
    item_at,
    own_frame,
)
from .merge import submit
from .routes import KIND, STOPS, VALUE, breach_value, refresh, totals_of
from .ruin import RULES, rank_removed, ruin, try_again
from .seeds import spin_for_seed


@inline
def _choose_move(colony: RichColony, luck: int) -> int:
    """From a number below 32."""
    rules, has_kinds = colony.frame.problem.rules, len(colony.frame.problem.kinds) > 1
    if luck < 3 + 2 * rules.optional:
        return SPLIT if luck == 0 else EMPTY if luck == 1 else OPEN
    if luck < 16 and has_kinds:
        return TRADE_VEHICLES if luck & 1 else CHANGE_VEHICLE
    return JOIN_REVERSED if luck >= (31 if rules.timed or rules.forbids else 24) else JOIN


@inline
def _find_vacancies(colony: RichColony, route: int) -> None:
    """Empty routes of different kinds, from this one on."""
    orders, frame, found = colony.orders, colony.frame, 0
    for _ in range(colony.slots):
        totals = totals_of(frame, route)
        is_new = totals[STOPS] == 0
        for k in range(found if is_new else 0):
            is_new &= totals_of(frame, orders[VACANT + k])[KIND] != totals[KIND]
        if is_new:
            orders[VACANT + found], found = route, found + 1
            if found == min(MOST_VACANCIES, len(frame.problem.kinds)):
                break
        route = route + 1 if route + 1 < colony.slots else 0
    orders[VACANCIES] = found


@variant_of(plain.give_orders)
def give_orders(colony: RichColony, launch: Launch) -> None:
    status, orders = colony.status, colony.orders
    plain.give_common_orders(colony, launch, RULES)
    key, luck = draw(mix(status[ROUND_KEY], -1), 32)
    orders[MOVE] = move = _choose_move(colony, luck) if status[EXCHANGES] else NO_MOVE
    # Most ruins are small, but one that empties or fills a route takes all that it may.
    most, size = launch.knobs.removed, status[REMOVALS]
    size = 1 + (size - 1) * (size + most // 3) // (most + most // 3)
    status[REMOVALS] = most if EMPTY <= move <= OPEN else size
    key, luck = draw(key, 8)
    orders[BOLDNESS] = 4 + max(luck - 3, 0) * (luck - 3)
    orders[UNUSED] = row_of(launch.jobs, colony.block)[JOB + MOST_ROUTES] - orders[ROUTES_USED]
    orders[FOCUS] = orders[ABSENTEE] & (1 << NODE_BITS) - 1 if orders[ABSENTEE] != NEVER else -1
    orders[ROUTES_USED], orders[ABSENTEE] = 0, NEVER
    _find_vacancies(colony, draw(key, colony.slots)[1])


@inline
def run_ant(colony: RichColony, ant: RichAnt, knobs: Knobs) -> None:
    """What is LEFT of its slack is negative if it has failed."""
    status, seed = colony.status, spin_for_seed(colony, ant)
    ant.state[COPIED] = ant.state[FRESH] = ant.state[REMOVED] = 0
    move, focus = colony.orders[MOVE], colony.orders[FOCUS]
    if focus >= 0:
        try_again(colony, ant, focus)
        seed = wide(near_of(colony, focus)[below(ant, NEAR)]) if below(ant, 2) else seed
    if move == EMPTY:
        seed = on_a_short_route(colony, ant, seed)
    elif move < EMPTY:
        seed = open_with(colony, ant, seed, knobs.removed)
    ruin(colony, ant, seed, status[REMOVALS], knobs.string, status[SIZES], move == EMPTY)
    for k in range(ant.state[COPIED]):
        route = item_at(ant.notes, k)
        refresh(own_frame(colony, ant), route)
        charge(colony, ant, route, totals_of(colony.frame, route)[VALUE])
    rank_removed(colony, ant, status[RULE])
    waiting = ant.state[REMOVED] + 0
    while waiting and ant.tally[LEFT] >= 0:
        node = take_first(ant, waiting)
        waiting -= 1
        ant.removed[waiting * warp()] = node
        insert(colony, ant, node, knobs.anchors, move == OPEN and waiting + 1 == ant.state[REMOVED])
    for k in range(ant.state[COPIED] if waiting == 0 else 0):
        ant.tally[LEFT] -= breach_value(totals_of(own_frame(colony, ant), item_at(ant.notes, k)))


@variant_of(plain.clear_ants)
def clear_ants(colony: RichColony, knobs: Knobs, lane: int) -> None:
    ant = ant_of(colony, knobs, lane, 0, 0, int32_variables(), int64_variables())
    for route in range(colony.slots):
        ant.stamps[route * warp()] = 0


@variant_of(plain.run_ants)
def run_ants(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    status, knobs, slot = colony.status, launch.knobs, lane
    state, tally = int32_variables(), int64_variables()
    for number in range(lane, knobs.ants if colony.slots else 0, lanes):
        colony = colony_of(launch.problem, status)
        ant = ant_of(colony, knobs, lane, status[NOW] * knobs.ants + number, slot, state, tally)
        tally[RANDOM] = mix(status[ROUND_KEY], number)
        threshold = start_of(launch.problem.thresholds)[below(ant, CHANCE)]
        tally[LEFT] = slack = status[ROUND_TEMPERATURE] * threshold >> CHANCE_BITS
        run_ant(colony, ant, knobs)
        # A failed ant's frame is used again, being in the cache.
        if (
            tally[LEFT] >= 0
            and tally[LEFT] != slack
            and submit(colony, ant, slack - tally[LEFT], number, slot)
        ):
            slot += lanes
