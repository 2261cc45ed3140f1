"""Limits on what depots ship. The host deals each part a share of what is left, which is a soft limit there.

Patches that draw on a stock are not independent, so only one of them is taken in a round.
"""

import numpy as np

from ...lanes import atomic_add
from ...pointers import Pointer, as_int64
from ...records import Record, items
from ...runtime import barrier, inline, variant_of
from ..colony.memory import AT, table_at
from ..layout import LOAD, Launch
from ..rich.bench import Bench, frame_on
from ..rich.frames import Frame, leg_from, penalised, start_node, stop, totals_of
from ..rich.hooks import Slot, following, price_home, stop_at, take_stock
from ..rich.layout import Kind, Leg, RichJob, Stop, Totals
from ..rich.memory import RichAnt, RichColony, Stock, item_at, own_frame
from ..rich.steps import draws_on_stocks, overdraft, read_stocks, survey_stocks
from .book import Complete, Packing, columns, rule
from .scanning.ant import exhausted_depots
from .scanning.bench import emptied_depots

_UNLIMITED = 62  # as a depot's number


class _Order(Record):
    depot: int  # a depot's number among those with a limit
    demands: Pointer = items()


class _Limits(Record):
    loads: int  # kinds of them
    limits: Pointer = items()


class _Home(Record):
    depot: int


class _Drawn(Record):
    amounts: Pointer = items()  # of each stock


_order_of, _limits_of = columns(_Order, Stop), columns(_Limits, Kind)
_home_of, _drawn = columns(_Home, Leg), columns(_Drawn, Totals)


@rule(Complete)
def has_stocks(packing: Packing) -> bool:
    if (stocks := packing.loads.stocks) is None:
        return False
    depots = np.full(packing.instance.rows, _UNLIMITED)
    depots[stocks.depots] = range(len(stocks.depots))
    packing.add(_Order, depot=depots, demands=stocks.demands)
    packing.add(_Limits, loads=stocks.limits.shape[1], limits=stocks.limits.reshape(1, -1))
    packing.add(_Home)
    packing.add(_Drawn, amounts=np.zeros((1, stocks.limits.size)))
    return True


@has_stocks.part(take_stock)
def _take_stock(frame: Frame, route: int) -> None:
    problem, start = frame.problem, start_node(frame, route)
    drawn, loads = _drawn(problem, totals_of(frame, route)).amounts, _limits_of(problem, 0).loads
    for stock in range(problem.stocks):
        drawn[stock] = 0
    node, depot = start, _UNLIMITED
    while node != start + 1:
        order = _order_of(problem, stop_at(frame, node))
        depot = depot if 0 <= node < frame.customers else order.depot
        for load in range(loads if depot != _UNLIMITED else 0):
            drawn[depot * loads + load] += order.demands[load]
        _home_of(problem, leg_from(frame, node)).depot, node = depot, following(frame, node)


@has_stocks.part(price_home)
def _price_home(frame: Frame, totals: Totals, own: Stop, slot: Slot, exhausted: int) -> int:
    """Less than the overdraft will be, since a route's penalty is above the colony's."""
    problem, depot = frame.problem, _home_of(frame.problem, leg_from(frame, slot.tail)).depot
    if slot.reload > 0:
        depot = _order_of(problem, Stop(problem.stops, slot.origin)).depot
    demand = 0
    for load in range(_limits_of(problem, 0).loads * (exhausted >> depot & 1)):
        demand = max(demand, _order_of(problem, own).demands[load])
    return penalised(demand, totals.penalties[LOAD]) >> 1


@inline
def _drawn_by(frame: Frame, first: int, routes: int, stock: int) -> int:
    drawn = 0
    for route in range(first, routes):
        drawn += _drawn(frame.problem, totals_of(frame, route)).amounts[stock]
    return drawn


@inline
def _stock_of(colony: RichColony, stock: int) -> Stock:
    return Stock(as_int64(table_at(colony.status, AT.free_loads)), stock)


@variant_of(read_stocks, Complete)
def _read_stocks(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    problem = colony.frame.problem
    for stock in range(lane, problem.stocks, lanes):
        share = RichJob(launch.jobs, colony.block).spare[len(problem.kinds) + stock]
        _stock_of(colony, stock).limit = _drawn_by(colony.frame, 0, colony.slots, stock) + share
    barrier()


@variant_of(survey_stocks, Complete)
def _survey_stocks(colony: RichColony, lane: int, lanes: int) -> None:
    for stock in range(lane, colony.frame.problem.stocks, lanes):
        own = _stock_of(colony, stock)
        own.left = own.limit - _drawn_by(colony.frame, 0, colony.slots, stock)
        if own.left < 0:
            atomic_add(colony.status.excess, LOAD, -own.left)
            atomic_add(colony.status.broken_routes, LOAD, 1)


@inline
def _added(colony: RichColony, ant: RichAnt, stock: int) -> int:
    problem, added = colony.frame.problem, 0
    for k in range(ant.state.copied):
        route = item_at(ant.notes, k)
        added += _drawn(problem, totals_of(own_frame(colony, ant), route)).amounts[stock]
        added -= _drawn(problem, totals_of(colony.frame, route)).amounts[stock]
    return added


@variant_of(overdraft, Complete)
def _overdraft(colony: RichColony, ant: RichAnt) -> int:
    problem, excess = colony.frame.problem, 0
    for stock in range(problem.stocks):
        left = _stock_of(colony, stock).left
        excess += max(_added(colony, ant, stock) - left, 0) - max(-left, 0)
    penalty = problem.highest_load_penalty if colony.orders.short_handed else colony.status.penalties[LOAD]
    return penalised(abs(excess), penalty) * (1 if excess > 0 else -1)


@variant_of(draws_on_stocks, Complete)
def _draws_on_stocks(colony: RichColony, ant: RichAnt) -> bool:
    draws = False
    for stock in range(colony.frame.problem.stocks):
        draws |= _added(colony, ant, stock) > 0
    return draws


@inline
def _bit_unless_it_fits(frame: Frame, node: int, stock: int, left: int) -> int:
    loads = _limits_of(frame.problem, 0).loads
    return (
        _order_of(frame.problem, stop(frame, node)).demands[stock % loads] > max(left, 0)
    ) << stock // loads


@variant_of(exhausted_depots, Complete)
def _exhausted_depots(colony: RichColony, ant: RichAnt, node: int) -> int:
    bits = 0
    for stock in range(colony.frame.problem.stocks):
        left = _stock_of(colony, stock).left - _added(colony, ant, stock)
        bits |= _bit_unless_it_fits(colony.frame, node, stock, left)
    return bits


@variant_of(emptied_depots, Complete)
def _emptied_depots(bench: Bench, node: int, routes: int) -> int:
    frame, bits = frame_on(bench), 0
    for stock in range(frame.problem.stocks):
        left = _limits_of(frame.problem, 0).limits[stock] - _drawn_by(frame, len(bench.spare), routes, stock)
        bits |= _bit_unless_it_fits(frame, node, stock, left)
    return bits
