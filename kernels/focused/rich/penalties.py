"""The survey of a rich colony's routes, and each route's penalties for a round."""

from ...lanes import atomic_add
from ...runtime import inline, variant_of
from .. import penalties as plain
from ..layout import DURATION, FRACTION_BITS, LOAD, Knobs
from ..memory import BROKEN_ROUTES, EXCESS, PENALTIES, TOTAL_COST
from . import routes
from .absences import count_absences
from .memory import ROUTES_USED, SHORT_HANDED, RichColony
from .routes import BREACHES, COST, STOPS, SURCHARGES, VALUE, totals_of, value_of


@variant_of(plain.survey)
def survey(colony: RichColony, lane: int, lanes: int) -> None:
    """A breach counts as a unit of overrun."""
    cost = used = overload = overrun = overloaded = late = 0
    for route in range(lane, colony.slots, lanes):
        totals = totals_of(colony.frame, route)
        cost, used = cost + totals[COST], used + (totals[STOPS] > 0)
        overload, overloaded = overload + totals[LOAD], overloaded + (totals[LOAD] > 0)
        overrun, late = overrun + totals[DURATION] + totals[BREACHES], late + (totals[DURATION] > 0)
    if used:
        atomic_add(colony.status, TOTAL_COST, cost)
        atomic_add(colony.orders, ROUTES_USED, used)
    if overload:
        atomic_add(colony.status, EXCESS + LOAD, overload)
        atomic_add(colony.status, BROKEN_ROUTES + LOAD, overloaded)
    if overrun:
        atomic_add(colony.status, EXCESS + DURATION, overrun)
        atomic_add(colony.status, BROKEN_ROUTES + DURATION, late)
    if colony.orders[SHORT_HANDED]:
        count_absences(colony, lane, lanes)


@variant_of(plain.limit_and_highest_penalty)
def limit_and_highest_penalty(colony: RichColony, kind: int) -> tuple[int, int]:
    problem = colony.frame.problem
    if kind == LOAD:
        return problem.capacity, problem.highest_load_penalty
    return problem.max_duration, problem.highest_duration_penalty


@inline
def _remoteness(colony: RichColony, cost: int) -> int:
    return (cost << FRACTION_BITS - 1) // colony.frame.problem.capacity


@variant_of(plain.prepare_routes)
def prepare_routes(colony: RichColony, knobs: Knobs, lane: int, lanes: int) -> None:
    for route in range(lane, colony.slots, lanes):
        totals = totals_of(colony.frame, route)
        for kind in range(2):
            surcharge = plain.next_surcharge(knobs, totals[SURCHARGES + kind], totals[kind] > 0)
            penalty = colony.status[PENALTIES + kind] + (
                _remoteness(colony, totals[COST]) if kind == LOAD else 0
            )
            highest = limit_and_highest_penalty(colony, kind)[1]
            totals[SURCHARGES + kind] = surcharge
            totals[routes.PENALTIES + kind] = (
                highest if colony.orders[SHORT_HANDED] else min(plain.surcharged(penalty, surcharge), highest)
            )
        totals[VALUE] = value_of(totals)
