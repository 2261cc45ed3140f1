"""The survey of a rich colony's routes, and each route's penalties for a round."""

from ...lanes import atomic_add
from ...runtime import inline, variant_of
from ..colony import steps
from ..colony.memory import Status
from ..colony.penalties import next_surcharge, surcharged
from ..layout import DURATION, FRACTION_BITS, LOAD, Knobs
from .absences import count_absences
from .frames import totals_of, value_of
from .memory import Orders, RichColony
from .steps import survey_stocks


@variant_of(steps.survey)
def survey(colony: RichColony, lane: int, lanes: int) -> None:
    """A breach counts as a unit of overrun."""
    cost = used = overload = overrun = overloaded = late = 0
    for route in range(lane, colony.slots, lanes):
        totals = totals_of(colony.frame, route)
        cost, used = cost + totals.cost, used + (totals.stops > 0)
        overload, overloaded = overload + totals.excess[LOAD], overloaded + (totals.excess[LOAD] > 0)
        overrun = overrun + totals.excess[DURATION] + totals.breaches
        late = late + (totals.excess[DURATION] > 0)
    if used:
        atomic_add(colony.status, Status.total_cost, cost)
        atomic_add(colony.orders, Orders.routes_used, used)
    if overload:
        atomic_add(colony.status.excess, LOAD, overload)
        atomic_add(colony.status.broken_routes, LOAD, overloaded)
    if overrun:
        atomic_add(colony.status.excess, DURATION, overrun)
        atomic_add(colony.status.broken_routes, DURATION, late)
    survey_stocks(colony, lane, lanes)
    if colony.orders.short_handed:
        count_absences(colony, lane, lanes)


@variant_of(steps.limit_and_highest_penalty)
def limit_and_highest_penalty(colony: RichColony, kind: int) -> tuple[int, int]:
    problem = colony.frame.problem
    if kind == LOAD:
        return problem.capacity, problem.highest_load_penalty
    return problem.max_duration, problem.highest_duration_penalty


@inline
def _remoteness(colony: RichColony, cost: int) -> int:
    return (cost << FRACTION_BITS - 1) // colony.frame.problem.capacity


@variant_of(steps.prepare_routes)
def prepare_routes(colony: RichColony, knobs: Knobs, lane: int, lanes: int) -> None:
    for route in range(lane, colony.slots, lanes):
        totals = totals_of(colony.frame, route)
        for kind in range(2):
            surcharge = next_surcharge(knobs, totals.surcharges[kind], totals.excess[kind] > 0)
            penalty = colony.status.penalties[kind] + (
                _remoteness(colony, totals.cost) if kind == LOAD else 0
            )
            highest = limit_and_highest_penalty(colony, kind)[1]
            totals.surcharges[kind] = surcharge
            totals.penalties[kind] = (
                highest if colony.orders.short_handed else min(surcharged(penalty, surcharge), highest)
            )
        totals.value = value_of(totals)
