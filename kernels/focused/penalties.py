"""Limits are soft. Their penalties are steered so that a route or so is past each at any time.

Every change of a penalty is in proportion to the ants that have run, up to what one round can answer.
"""

from ..lanes import atomic_add, atomic_min
from ..pointers import advance
from ..runtime import inline
from .layout import (
    CHANCE,
    CHANCE_BITS,
    DURATION,
    HIGHEST_DURATION_PENALTY,
    LOAD,
    NEVER,
    Knobs,
)
from .memory import (
    BREAKS,
    BROKEN_ROUTES,
    CLAIMS,
    EMPTY_ROUTE,
    EXCESS,
    HIGHEST_PENALTY,
    LOWEST_PENALTY,
    NOW,
    PENALTIES,
    PENALTY,
    REMOTENESS,
    STEERED,
    SUCC,
    SURCHARGE,
    TOTAL_COST,
    TOTALS,
    WATCHED,
    Colony,
)
from .patch import row

WIDEST_SETTLING = 256  # ants; in a wider round the penalties rise no faster
SURCHARGE_BITS = 8  # a surcharge is a fraction with this many bits
_STEERING_ANTS, _WIDEST_STEERING = 256, 512
_STEERING_GAIN = 40  # out of CHANCE
_SURCHARGE_ANTS_BITS = 11  # a surcharge moves by a factor of e in two to this power of ants
_CUSTOMERS_FOR_A_PAUSE = 90
_HIGHEST_SURCHARGE = 64 << SURCHARGE_BITS


@inline
def clear_survey(colony: Colony) -> None:
    for column in range(EXCESS, EMPTY_ROUTE):
        colony.status[column] = 0
    colony.status[EMPTY_ROUTE] = NEVER


@inline
def survey(colony: Colony, lane: int, lanes: int) -> None:
    """Sum up the routes into the status, and find the first empty one."""
    duration = overload = overrun = overloaded = overlong = 0
    empty, status = NEVER, colony.status
    for route in range(lane, colony.slots, lanes):
        totals, sentinel = advance(colony.routes, route * TOTALS), colony.customers + route
        duration += totals[DURATION]
        overload += max(totals[LOAD] - colony.capacity, 0)
        overrun += max(totals[DURATION] - colony.max_duration, 0)
        overloaded += totals[LOAD] > colony.capacity
        overlong += totals[DURATION] > colony.max_duration
        empty = min(empty, route if row(colony, sentinel)[SUCC] == sentinel else NEVER)
    if duration:
        atomic_add(status, TOTAL_COST, duration)
    if overloaded:
        atomic_add(status, EXCESS + LOAD, overload)
        atomic_add(status, BROKEN_ROUTES + LOAD, overloaded)
    if overlong:
        atomic_add(status, EXCESS + DURATION, overrun)
        atomic_add(status, BROKEN_ROUTES + DURATION, overlong)
    if empty != NEVER:
        atomic_min(status, EMPTY_ROUTE, empty)


@inline
def limit_and_highest_penalty(colony: Colony, kind: int) -> tuple[int, int]:
    if kind == LOAD:
        return colony.capacity, colony.status[HIGHEST_PENALTY]
    return colony.max_duration, HIGHEST_DURATION_PENALTY


@inline
def steer(colony: Colony, knobs: Knobs, deficit: int) -> None:
    """Count the surveyed routes past each limit, and now and then move the penalties toward the target."""
    status = colony.status
    watched = status[WATCHED] + knobs.ants
    for kind in range(2):
        limit, highest = limit_and_highest_penalty(colony, kind)
        excess = status[EXCESS + kind]
        if excess:  # a gross excess counts for more, since it may sit in very few routes
            breaks = (status[BROKEN_ROUTES + kind] + 8 * excess // limit) * knobs.ants
            if deficit and kind == LOAD:
                breaks = breaks * (max(excess - deficit, 0) * CHANCE // excess) >> CHANCE_BITS
            status[BREAKS + kind] += breaks
        if watched >= _STEERING_ANTS:
            error = (
                min(status[BREAKS + kind] * CHANCE * CHANCE // (knobs.broken * watched), 3 * CHANCE) - CHANCE
            )
            penalty, gain = (
                status[STEERED + kind],
                _STEERING_GAIN * min(watched, _WIDEST_STEERING) // _STEERING_ANTS,
            )
            step = ((penalty * abs(error) >> CHANCE_BITS) * gain >> CHANCE_BITS) + 1
            lowest = max(status[LOWEST_PENALTY] * (kind == LOAD), 1)
            penalty = min(penalty + step, highest) if error > 0 else max(penalty - step, lowest)
            status[STEERED + kind], status[PENALTIES + kind], status[BREAKS + kind] = penalty, penalty, 0
    status[WATCHED] = watched if watched < _STEERING_ANTS else 0


@inline
def harden(colony: Colony, knobs: Knobs) -> None:
    """One round's step toward limits that are hard."""
    for kind in range(2):
        penalty = colony.status[PENALTIES + kind]
        penalty += penalty * min(knobs.ants, WIDEST_SETTLING) // _STEERING_ANTS + 1
        colony.status[PENALTIES + kind] = min(penalty, limit_and_highest_penalty(colony, kind)[1])


@inline
def next_surcharge(knobs: Knobs, surcharge: int, is_broken: bool) -> int:
    one, ants = 1 << SURCHARGE_BITS, min(knobs.ants, _WIDEST_STEERING)
    raised = min(surcharge + max((one + surcharge) * ants >> _SURCHARGE_ANTS_BITS, 1), _HIGHEST_SURCHARGE)
    return raised if is_broken else surcharge + (-surcharge * ants >> _SURCHARGE_ANTS_BITS)


@inline
def surcharged(penalty: int, surcharge: int) -> int:
    return penalty * ((1 << SURCHARGE_BITS) + surcharge) >> SURCHARGE_BITS


@inline
def prepare_routes(colony: Colony, knobs: Knobs, lane: int, lanes: int) -> None:
    """Set each route's load penalty for a round, and clear its first claim.

    Without remoteness, far routes would swallow others at any penalty that leaves near ones free to move.
    A route that stays overloaded gets a surcharge of its own, or it would drive up the penalty for all.
    In a larger part it takes more ants to reach that route, so its surcharge moves in fewer rounds.
    """
    is_due = colony.status[NOW] % (1 + colony.customers // _CUSTOMERS_FOR_A_PAUSE) == 0
    for route in range(lane, colony.slots, lanes):
        totals = advance(colony.routes, route * TOTALS)
        if is_due:
            totals[SURCHARGE] = next_surcharge(knobs, totals[SURCHARGE], totals[LOAD] > colony.capacity)
        penalty = surcharged(colony.status[PENALTIES + LOAD] + totals[REMOTENESS], totals[SURCHARGE])
        totals[PENALTY], totals[CLAIMS] = min(penalty, colony.status[HIGHEST_PENALTY]), NEVER
