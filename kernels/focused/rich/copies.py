"""An ant reads the colony's routes, and copies one before it changes it."""

from ...lanes import warp
from ...pointers import copy_words, wide
from ...runtime import inline
from ..memory import LEFT
from .memory import COPIED, FIRST_ITEM, FRESH, RichAnt, RichColony, own_frame
from .routes import (
    ROOM,
    ROUTE,
    ROW,
    SUCC,
    UNROUTED,
    VALUE,
    Frame,
    breach_value,
    peaks_of,
    row,
    start_node,
    totals_of,
)


@inline
def copy_route(source: Frame, target: Frame, route: int) -> None:
    problem, node, totals, copied = (
        source.problem,
        start_node(source, route),
        totals_of(source, route),
        totals_of(target, route),
    )
    for column in range(ROOM + 1):
        copied[column] = totals[column]
    for column in range(ROOM + 1, ROOM + problem.load_kinds):
        copied[column] = totals[column]
    end = node + 1
    while True:
        copy_words(row(source, node), row(target, node), ROW)
        if node == end:
            break
        for column in range(2 * problem.load_kinds * problem.rules.mixed):
            peaks_of(target, node)[column] = peaks_of(source, node)[column]
        node = wide(row(source, node)[SUCC])


@inline
def is_copied(ant: RichAnt, route: int) -> bool:
    return ant.stamps[route * warp()] == ant.serial


@inline
def take_route(colony: RichColony, ant: RichAnt, route: int) -> None:
    """Its breaches are credited at once, and those of the copy are charged when the ant is done."""
    if not is_copied(ant, route):
        copy_route(colony.frame, own_frame(colony, ant), route)
        ant.stamps[route * warp()] = ant.serial
        ant.notes[(FIRST_ITEM + ant.state[COPIED]) * warp()] = route
        ant.state[COPIED] += 1
        ant.tally[LEFT] += breach_value(totals_of(colony.frame, route))


@inline
def charge(colony: RichColony, ant: RichAnt, route: int, before: int) -> None:
    ant.tally[LEFT] -= totals_of(own_frame(colony, ant), route)[VALUE] - before


@inline
def frame_with(colony: RichColony, ant: RichAnt, route: int) -> Frame:
    """The ant's, if it has copied that route."""
    own, mine, shared = is_copied(ant, route), own_frame(colony, ant), colony.frame
    return Frame(
        shared.problem,
        shared.customers,
        shared.stops,
        mine.rows if own else shared.rows,
        mine.routes if own else shared.routes,
        mine.peaks if own else shared.peaks,
    )


@inline
def route_of(colony: RichColony, ant: RichAnt, node: int) -> int:
    """As the ant sees it, but UNROUTED for all that the colony does not serve."""
    route = wide(row(colony.frame, node)[ROUTE])
    return wide(row(frame_with(colony, ant, route), node)[ROUTE]) if route != UNROUTED else route


@inline
def note_fresh(ant: RichAnt, tail: int) -> None:
    ant.fresh[ant.state[FRESH] * warp()] = tail
    ant.state[FRESH] += 1
