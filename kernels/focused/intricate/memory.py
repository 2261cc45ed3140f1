"""The sizes of an intricate colony's tables, and copying a route between them."""

from ...pointers import advance, copy_words, wide
from ...runtime import variant_of
from .. import memory
from ..layout import Knobs, Tables
from ..rich import copies
from ..rich import memory as rich
from ..rich.layout import RichProblem
from ..rich.routes import Frame, start_node, totals_of
from .layout import NEXT, TOTALS, IntricateProblem
from .legs import leg_at, leg_from


@variant_of(rich.frame_words, IntricateProblem)
def frame_words(problem: RichProblem, nodes: int, slots: int) -> tuple[int, int, int]:
    return nodes * problem.more.row_words, 2 * slots * TOTALS, 0


@memory.table_words.register
def _table_words(problem: IntricateProblem, size: int, slots: int, knobs: Knobs, lanes: int) -> Tables:
    tables = rich.tables_for(
        problem, size, slots, knobs, lanes, frame_words(problem, size + 2 * slots, slots)
    )
    return tables._replace(best=2 * tables.best)


@variant_of(copies.copy_route, IntricateProblem)
def copy_route(source: Frame, target: Frame, route: int) -> None:
    for column in range(TOTALS):
        totals_of(target, route)[column] = totals_of(source, route)[column]
    leg, end = leg_from(source, start_node(source, route)), leg_from(source, start_node(source, route) + 1)
    while True:
        its, copied = leg_at(source, leg), leg_at(target, leg)
        copy_words(its, copied, 24)  # which every leg has
        for word in range(24, source.problem.more.leg_words, 4):
            copy_words(advance(its, word), advance(copied, word), 4)
        if leg == end:
            return
        leg = wide(its[NEXT])
