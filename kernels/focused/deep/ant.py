"""One deep ant: a kick, then descents at rising prices until it is feasible or hopeless.

Each starts from what the last one has left, so one lane runs them all.
"""

from ...pointers import start_of, wide
from ...runtime import barrier, inline, variant_of
from ...streams import mix
from ..colony import steps
from ..colony.memory import near_of
from ..colony.orders import below
from ..layout import (
    CHANCE,
    CHANCE_BITS,
    DURATION,
    FRACTION_BITS,
    HIGHEST_DURATION_PENALTY,
    LOAD,
    NEVER,
    Job,
    Knobs,
    Launch,
)
from ..plain.memory import Totals
from ..plain.patch import cost_of, row
from ..plain.scouting import locally
from .kicks import exchange, rebuild
from .links import CHANGED, STRAINED, enqueue, is_broken, make_move, undo
from .memory import NEIGHBOURS, Ant, DeepColony, DeepProblem, Memo, ant_of, ants_in, neighbours_of
from .moves import look
from .repacking import on_a_light_route, repack

_DESCENTS = 5
_MOST_LOOKS = 100  # in a descent, for each customer, since only a round's end sees the time limit
_REPACKING = CHANCE // 8  # of the kicks that are no exchange
_DURATION_PRICE = 6 << FRACTION_BITS
_KICKS_SHARE = CHANCE * 2 // 5  # of the first prices


@variant_of(steps.keep_anchors)
def keep_anchors(colony: DeepColony, knobs: Knobs, node: int) -> None:
    ant, near = ant_of(colony, knobs), near_of(colony, node)
    neighbours, ant.reasons[node] = neighbours_of(ant, node), 0
    for k in range(NEIGHBOURS):
        neighbours[2 * k], neighbours[2 * k + 1] = near[k], cost_of(colony, node, wide(near[k]))


@variant_of(steps.clear_ants)
def clear_ants(colony: DeepColony, knobs: Knobs, lane: int) -> None:
    ant = ant_of(colony, knobs)
    if lane == 0:
        ant.tally.serial = ant.tally.waiting = ant.tally.looks = ant.tally.counter.end = 0
        trips = 0
        for node in range(colony.customers):
            trips += row(colony, node).round_trip
        ant.tally.mean_trip = trips // colony.customers
        for route in range(colony.slots):
            memo = Memo(ant.memos, route)
            memo.stamp, memo.seen, memo.has_sums = 0, 0, True
            Totals(colony.routes, route).penalty = NEVER  # so that a scout's walk goes by its relief


@variant_of(steps.give_orders)
def give_orders(colony: DeepColony, launch: Launch) -> None:
    status = colony.status
    status.round_key = mix(Job(launch.jobs, colony.block).key, status.now)
    empty = status.empty_route
    status.extra_sentinel = colony.customers + (status.now % colony.slots if empty == NEVER else empty)


@variant_of(steps.prepare_routes)
def prepare_routes(colony: DeepColony, knobs: Knobs, lane: int, lanes: int) -> None:
    """Each ant sets its own prices."""


@variant_of(steps.merge_patches)
def merge_patches(colony: DeepColony, knobs: Knobs, lane: int, lanes: int) -> None:
    barrier()


@inline
def _enqueue_strained(colony: DeepColony, ant: Ant) -> bool:
    """The customers of the routes that are past a limit and have changed since their last scan."""
    for number in range(ant.tally.touched):
        route = wide(ant.touched[number])
        if is_broken(colony, route) and not Memo(ant.memos, route).is_scanned:
            Memo(ant.memos, route).is_scanned, node = True, row(colony, colony.customers + route).succ
            while node < colony.customers:
                enqueue(colony, ant, node, STRAINED)
                node = row(colony, node).succ
    return ant.tally.waiting > 0


@inline
def _descend(colony: DeepColony, ant: Ant, knobs: Knobs) -> None:
    tally = ant.tally
    for _ in range(_MOST_LOOKS * colony.customers):
        if not (tally.waiting or _enqueue_strained(colony, ant)):
            break
        place = below(ant, tally.waiting)
        tally.waiting -= 1
        node, ant.queue[place] = wide(ant.queue[place]), ant.queue[tally.waiting]
        reasons, ant.reasons[node] = ant.reasons[node], 0
        # Half of all ants only undo their kick.
        is_back = (tally.lengthening == 0) & (tally.overload + tally.overrun == 0)
        is_due = reasons & CHANGED or is_broken(colony, row(colony, node).route)
        if is_due and not is_back and look(colony, ant, knobs, node):
            make_move(colony, ant)


@inline
def _set_prices(colony: DeepColony, ant: Ant, for_load: int, for_duration: int) -> None:
    ant.tally.load_price = min(for_load + 1, colony.status.highest_penalty)
    ant.tally.duration_price = min(for_duration + 1, HIGHEST_DURATION_PENALTY)


@inline
def _first_price(colony: DeepColony, ant: Ant, problem: DeepProblem, knobs: Knobs, seed: int) -> int:
    """Of a unit of overload. To move it takes a detour, and its share of a trip from the depot."""
    trip = (row(colony, seed).round_trip + 2 * ant.tally.mean_trip << FRACTION_BITS) // (3 * colony.capacity)
    return (locally(colony, knobs, seed, problem.relief) + trip) * knobs.price >> CHANCE_BITS


@inline
def _kick(colony: DeepColony, ant: Ant, problem: DeepProblem, knobs: Knobs) -> int:
    """Returns the customer that it was made around."""
    seed = exchange(colony, ant, problem, knobs) if below(ant, CHANCE) < knobs.exchange else -1
    if seed < 0:
        seed, repacks = below(ant, colony.customers), below(ant, CHANCE) < _REPACKING
        seed = on_a_light_route(colony, ant, seed) if repacks else seed
        for_load = _first_price(colony, ant, problem, knobs, seed) * _KICKS_SHARE >> CHANCE_BITS
        _set_prices(colony, ant, for_load, _DURATION_PRICE * _KICKS_SHARE >> CHANCE_BITS)
        if repacks:
            repack(colony, ant, knobs, seed)
        else:
            rebuild(colony, ant, knobs, seed)
    return seed


@inline
def _run_ant(colony: DeepColony, ant: Ant, problem: DeepProblem, knobs: Knobs) -> None:
    tally, status = ant.tally, colony.status
    tally.serial += 1
    tally.lengthening = tally.saved = tally.touched = 0
    tally.overload = tally.overrun = tally.old_overload = tally.old_overrun = 0
    tally.kept_tail = tally.kept_head = -1
    seed = _kick(colony, ant, problem, knobs)
    slack = status.round_temperature * start_of(problem.thresholds)[below(ant, CHANCE)] >> CHANCE_BITS
    slack = locally(colony, knobs, seed, slack)
    for_load, for_duration = _first_price(colony, ant, problem, knobs, seed), _DURATION_PRICE
    if tally.old_overload + tally.old_overrun:  # the colony's penalties rise until a start's excess is gone
        for_load = max(for_load, status.penalties[LOAD])
        for_duration = max(for_duration, status.penalties[DURATION])
    for _ in range(_DESCENTS):
        _set_prices(colony, ant, for_load, for_duration)
        _descend(colony, ant, knobs)
        overload, overrun = tally.overload - tally.old_overload, tally.overrun - tally.old_overrun
        value = overload * tally.load_price + overrun * tally.duration_price
        value += tally.lengthening << FRACTION_BITS
        if tally.overload + tally.overrun == 0 or value > slack:
            break
        for_load, for_duration = 2 * tally.load_price, 2 * tally.duration_price
        tally.kept_tail = tally.kept_head = -1
        for number in range(tally.touched):
            Memo(ant.memos, wide(ant.touched[number])).is_scanned = False
    if value > slack or overload > 0 or overrun > 0:
        undo(colony, ant)


@variant_of(steps.run_ants)
def run_ants(colony: DeepColony, launch: Launch, lane: int, lanes: int) -> None:
    ant = ant_of(colony, launch.knobs)
    for number in range(ants_in(launch.knobs.ants) if lane == 0 else 0):
        ant.tally.random = mix(colony.status.round_key, number)
        _run_ant(colony, ant, launch.problem, launch.knobs)
