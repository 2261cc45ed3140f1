"""One ant: an optional exchange, then a few short strings removed and put back greedily."""

from ...lanes import warp
from ...pointers import int32_variables, int64_variables, start_of, wide
from ...runtime import inline, variant_of
from ...streams import draw, mix
from ..colony import steps
from ..colony.memory import Tally, near_of
from ..colony.orders import NODE_BITS, below, give_common_orders, take_first
from ..colony.steps import colony_of
from ..layout import CHANCE, CHANCE_BITS, NEAR, NEVER, Knobs, Launch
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
from .frames import breach_value, totals_of
from .hooks import audit
from .insertion import insert
from .layout import RichJob
from .memory import MOST_VACANCIES, Counts, RichAnt, RichColony, ant_of, item_at, own_frame
from .merge import submit
from .routes import ANEW, CLOSED_UP, derive
from .ruin import RANKINGS, rank_removed, ruin, try_again
from .seeds import spin_for_seed
from .steps import overdraft, remove_companions
from .twins import stand_in

_MOST_BLINKING = 16  # customers


@inline
def _choose_move(colony: RichColony, luck: int) -> int:
    """From a number below 32."""
    problem = colony.frame.problem
    if luck < 3 + 2 * problem.optional:
        return SPLIT if luck == 0 else EMPTY if luck == 1 else OPEN
    if luck < 16 and len(problem.kinds) > 1:
        return TRADE_VEHICLES if luck & 1 else CHANGE_VEHICLE
    return JOIN_REVERSED if luck >= (31 if problem.timed or problem.forbids else 24) else JOIN


@inline
def _find_vacancies(colony: RichColony, route: int) -> None:
    """Empty routes of different kinds, from this one on."""
    orders, frame, found = colony.orders, colony.frame, 0
    for _ in range(colony.slots):
        totals = totals_of(frame, route)
        is_new = totals.stops == 0
        for k in range(found if is_new else 0):
            is_new &= totals_of(frame, orders.vacant[k]).kind != totals.kind
        if is_new:
            orders.vacant[found], found = route, found + 1
            if found == min(MOST_VACANCIES, len(frame.problem.kinds)):
                break
        route = route + 1 if route + 1 < colony.slots else 0
    orders.vacancies = found


@variant_of(steps.give_orders)
def give_orders(colony: RichColony, launch: Launch) -> None:
    status, orders = colony.status, colony.orders
    give_common_orders(colony, launch, RANKINGS)
    key, luck = draw(mix(status.round_key, -1), 32)
    orders.move = move = _choose_move(colony, luck) if status.exchanges else NO_MOVE
    # Most ruins are small, but one that empties or fills a route takes all that it may.
    most, size = launch.knobs.removed, status.removals
    size = 1 + (size - 1) * (size + most // 3) // (most + most // 3)
    status.removals = most if EMPTY <= move <= OPEN else size
    key, luck = draw(key, 8)
    orders.boldness = 4 + max(luck - 3, 0) * (luck - 3)
    orders.unused = RichJob(launch.jobs, colony.block).most_routes - orders.routes_used
    orders.focus = orders.absentee & (1 << NODE_BITS) - 1 if orders.absentee != NEVER else -1
    orders.routes_used, orders.absentee = 0, NEVER
    key, route = draw(key, colony.slots)
    _find_vacancies(colony, route)
    # Among a few stops, every greedy order may lead to the same few routes.
    orders.blinks = (key & key >> 32) * (colony.frame.problem.customers <= _MOST_BLINKING) * (key >> 31 & 1)


@inline
def run_ant(colony: RichColony, ant: RichAnt, knobs: Knobs) -> None:
    """What is left of its slack is negative if it has failed."""
    status, seed = colony.status, spin_for_seed(colony, ant)
    ant.state.copied = ant.state.fresh = ant.state.removed = 0
    move, focus = colony.orders.move, colony.orders.focus
    if focus >= 0:
        try_again(colony, ant, focus)
        seed = wide(near_of(colony, focus)[below(ant, NEAR)]) if below(ant, 2) else seed
    seed = stand_in(colony.frame, seed)
    if move == EMPTY:
        seed = on_a_short_route(colony, ant, seed)
    elif move < EMPTY:
        seed = open_with(colony, ant, seed, knobs.removed)
    exchanged = ant.state.copied
    ruin(colony, ant, seed, status.removals, knobs.string, status.sizes, move == EMPTY)
    remove_companions(colony, ant, knobs.removed)
    for k in range(ant.state.copied):
        route = item_at(ant.notes, k)
        derive(own_frame(colony, ant), route, ANEW if k < exchanged else CLOSED_UP, False)
        charge(colony, ant, route, totals_of(colony.frame, route).value)
    ant.tally.left -= overdraft(colony, ant)
    rank_removed(colony, ant, status.ranking)
    waiting = ant.state.removed
    while waiting and ant.tally.left >= 0:
        node = take_first(ant, waiting)
        waiting -= 1
        ant.removed[waiting * warp()], ant.state.waiting = node, waiting
        insert(colony, ant, node, knobs.anchors, move == OPEN and waiting + 1 == ant.state.removed)
    for k in range(ant.state.copied if waiting == 0 else 0):
        ant.tally.left -= breach_value(totals_of(own_frame(colony, ant), item_at(ant.notes, k)))


@variant_of(steps.clear_ants)
def clear_ants(colony: RichColony, knobs: Knobs, lane: int) -> None:
    ant = ant_of(colony, knobs, lane, 0, 0, Counts(int32_variables()), Tally(int64_variables()))
    for route in range(colony.slots):
        ant.stamps[route * warp()] = 0


@variant_of(steps.run_ants)
def run_ants(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    status, knobs, slot = colony.status, launch.knobs, lane
    state, tally = Counts(int32_variables()), Tally(int64_variables())
    for number in range(lane, knobs.ants if colony.slots else 0, lanes):
        colony = colony_of(launch.problem, status)
        ant = ant_of(colony, knobs, lane, status.now * knobs.ants + number, slot, state, tally)
        tally.random = mix(status.round_key, number)
        threshold = start_of(launch.problem.thresholds)[below(ant, CHANCE)]
        tally.left = slack = status.round_temperature * threshold >> CHANCE_BITS
        run_ant(colony, ant, knobs)
        colony = colony_of(
            launch.problem, status
        )  # anew, or a GPU would hold all of it in registers meanwhile
        for k in range(state.copied if tally.left >= 0 and tally.left != slack else 0):
            route = item_at(ant.notes, k)
            before = totals_of(own_frame(colony, ant), route).value
            audit(own_frame(colony, ant), route)
            charge(colony, ant, route, before)
        # A failed ant's frame is used again, being in the cache.
        if tally.left >= 0 and tally.left != slack and submit(colony, ant, slack - tally.left, number, slot):
            slot += lanes
