"""What the host does for one plain problem, done by a block for each: its arcs, neighbours and starts."""

from typing import Any, NamedTuple

import numpy as np

from ...lanes import WARP, atomic_add
from ...pointers import Pointer, advance, start_of, wide
from ...records import Record
from ...runtime import Kernel, barrier, inline
from ..arcs import arc, detour
from ..colony.memory import row_of
from ..layout import CHANCE, CHANCE_BITS, FORBIDDEN_ARC, NEAR, NEAREST_FEW, NEVER, WIDEST_SPACING, Arcs
from ..plain.layout import Problem
from ..plain.starts import Chain, free_side, join, may_join, saving_of, write_tour
from .shelving import shelved_up_to

_TIE_BITS = 16
SHAPE_BITS = 8


class Survey(Record):
    """Of a start. The host gives the fleet."""

    fleet: int
    routes: int
    length: int
    inner_length: int  # of the usable arcs between customers
    inner_arcs: int
    spacings: int  # the customers' sum, with a problem's first start


class Offer(Record):
    """A customer's best join, unless another has since made that impossible."""

    saving: int
    head: int
    sector: int  # which it never leaves


class Recipe(Record):
    """Of a start."""

    shape: int  # a high one favours short joins, a low one the customers far out
    spare: int  # in a sweep, the routes beyond the fewest that carry the load; or -1
    turn: int  # out of CHANCE, where a sweep begins


class Start(NamedTuple):
    chains: Pointer
    offers: Pointer
    shape: int
    limits: bool  # whether a join must keep them
    tails: Pointer  # of the joins that come first
    heads: Pointer
    joins: int


class Site(NamedTuple):
    problem: Problem  # its `near` and `spacings` get filled, and its matrix where there are points
    points: Arcs  # or with no locations
    around: np.ndarray  # int32: the customers by their bearings from the depot
    joins: np.ndarray  # int32 [2, edge]: a prior's, with which savings begin


class Laying(NamedTuple):
    sites: Site
    rows: np.ndarray  # int64 [problem, column]
    blocks: int
    recipes: np.ndarray  # int64 [start, Recipe]
    tours: np.ndarray  # out, int32 [problem * start, customers]
    surveys: np.ndarray  # int64 [problem * start, Survey]
    work: np.ndarray  # int64 [block, `work_words`]


_site_of = shelved_up_to(len(Site._fields))


def work_words(locations: int, starts: int) -> int:
    return WARP * NEAR + min(starts, WARP) * locations * (Chain.WIDTH + Offer.WIDTH)


@inline
def _tabulate(arcs: Arcs, points: Arcs, lane: int, lanes: int) -> None:
    leaving, arriving, size = start_of(arcs.table), start_of(arcs.second), points.locations
    for origin in range(size):
        for destination in range(origin + lane, size, lanes):
            there = arc(points, origin, destination) * (origin != destination)
            back = there * (origin > 0 or points.closed > 0)
            leaving[origin * size + destination] = arriving[destination * size + origin] = there
            leaving[destination * size + origin] = arriving[origin * size + destination] = back


@inline
def _find_nearest(problem: Problem, location: int, keys: Pointer) -> None:
    """Ties go to the closest in number, so that a crowd at one spot does not all choose the same few."""
    kept = 0
    for other in range(1, problem.arcs.locations if location else 0):
        into, out = detour(problem.arcs, location, other, other)
        key = (min(into, out) << _TIE_BITS) + 2 * abs(other - location) + (other < location)
        if other != location and (kept < NEAR or key < keys[NEAR - 1]):
            kept = min(kept + 1, NEAR)
            place = kept - 1
            while place and keys[place - 1] > key:
                keys[place], place = keys[place - 1], place - 1
            keys[place] = key
    near = row_of(problem.near, location)
    for k in range(NEAR):
        apart = (keys[k] & (1 << _TIE_BITS) - 1) >> 1 if k < kept else 0
        near[k] = location - apart if keys[k] & 1 else location + apart


@inline
def _spacing_around(problem: Problem, location: int) -> int:
    total = count = 0
    for k in range(NEAREST_FEW):
        cost = arc(problem.arcs, location, wide(row_of(problem.near, location)[k]))
        total, count = total + cost * (cost < FORBIDDEN_ARC), count + (cost < FORBIDDEN_ARC)
    return total // max(count, 1)


@inline
def _best_offer(problem: Problem, start: Start, tail: int, heads: int, are_near: bool) -> tuple[int, int]:
    arcs, near, best, partner = problem.arcs, row_of(problem.near, tail), -NEVER, 0
    homeward = arc(arcs, tail, 0)
    for k in range(heads):
        head = wide(near[k]) if are_near else k + 1
        saving = homeward + arc(arcs, 0, head) - (arc(arcs, tail, head) * start.shape >> SHAPE_BITS)
        is_better = saving > best and Offer(start.offers, head).sector == Offer(start.offers, tail).sector
        if is_better and may_join(problem, start.chains, tail, head, problem.directed == 0, start.limits):
            best, partner = saving, head
    return best, partner


@inline
def _make_offer(problem: Problem, start: Start, tail: int) -> None:
    saving, head = -NEVER, 0
    if free_side(start.chains, tail, Chain.after, problem.directed == 0) >= 0:
        saving, head = _best_offer(problem, start, tail, NEAR, True)
        if not head:
            saving, head = _best_offer(problem, start, tail, problem.arcs.locations - 1, False)
    Offer(start.offers, tail).saving, Offer(start.offers, tail).head = saving, head


@inline
def _join_by_savings(problem: Problem, start: Start) -> int:
    """Returns the number of routes. An offer only gets worse, so a stale one is renewed once it leads."""
    reversible, size = problem.directed == 0, problem.arcs.locations
    for location in range(size):
        chain = Chain(start.chains, location)
        chain.other_end, chain.before, chain.after = location, 0, 0
        chain.load = start_of(problem.demands)[location]
        chain.duration = saving_of(problem, location, location) + start_of(problem.services)[location]
    routes = size - 1
    for k in range(start.joins):
        if may_join(problem, start.chains, wide(start.tails[k]), wide(start.heads[k]), reversible, True):
            join(problem, start.chains, wide(start.tails[k]), wide(start.heads[k]), reversible)
            routes -= 1
    for location in range(1, size):
        _make_offer(problem, start, location)
    while True:
        best, tail = -NEVER, 0
        for other in range(1, size):
            saving = Offer(start.offers, other).saving
            best, tail = max(best, saving), other if saving > best else tail
        if not tail:
            return routes
        head = Offer(start.offers, tail).head
        if may_join(problem, start.chains, tail, head, reversible, start.limits):
            join(problem, start.chains, tail, head, reversible)
            routes -= 1
        _make_offer(problem, start, tail)


@inline
def _lightest_end(problem: Problem, chains: Pointer, side: int, but_not: int) -> int:
    """Of a chain other than that which ends in `but_not`."""
    least, found = NEVER, 0
    for end in range(1, problem.arcs.locations):
        chain = Chain(chains, end)
        is_free = free_side(chains, end, side, problem.directed == 0) >= 0
        if is_free and end != but_not and chain.other_end != but_not and chain.load < least:
            least, found = chain.load, end
    return found


@inline
def _first_tour(problem: Problem, start: Start, survey: Survey, tour: Pointer) -> None:
    """Routes beyond the fleet are joined all the same, and the colonies then share out the excess."""
    arcs, chains, reversible = problem.arcs, start.chains, problem.directed == 0
    survey.routes = _join_by_savings(problem, start)
    while survey.routes > survey.fleet:
        tail = _lightest_end(problem, chains, Chain.after, 0)
        join(problem, chains, tail, _lightest_end(problem, chains, Chain.before, tail), reversible)
        survey.routes -= 1
    write_tour(chains, arcs.locations, reversible, tour)
    last = 0
    for k in range(arcs.locations - 1):
        location = abs(wide(tour[k]))
        cost = arc(arcs, last, location) if tour[k] > 0 else arc(arcs, last, 0) + arc(arcs, 0, location)
        if tour[k] > 0 and cost < FORBIDDEN_ARC:
            survey.inner_length, survey.inner_arcs = survey.inner_length + cost, survey.inner_arcs + 1
        survey.length, last = survey.length + cost, location
    survey.length += arc(arcs, last, 0)


@inline
def _mark_sectors(site: Any, recipe: Recipe, offers: Pointer) -> None:
    """Of equal load, or without any of equal size."""
    demands, customers, total = start_of(site.problem.demands), len(site.around), 0
    for location in range(1, customers + 1):
        total += demands[location] + 1
    sectors = 0 if recipe.spare < 0 else (total - customers - 1) // site.problem.capacity + 1 + recipe.spare
    Offer(offers, 0).sector, swept = 0, 0
    for k in range(customers):
        location = wide(start_of(site.around)[(k + (recipe.turn * customers >> CHANCE_BITS)) % customers])
        Offer(offers, location).sector = (2 * swept + demands[location] + 1) * sectors // (2 * total)
        swept += demands[location] + 1


@inline
def _lay(laying: Laying, number: int, work: Pointer, lane: int, lanes: int) -> None:
    site, starts = _site_of(laying.sites, laying.rows, number), len(laying.recipes)
    problem, size, first = site.problem, site.problem.arcs.locations, Survey(laying.surveys, number * starts)
    spacings = start_of(problem.spacings)
    _tabulate(problem.arcs, site.points, lane, lanes)
    barrier()
    for location in range(lane, size, lanes):
        _find_nearest(problem, location, advance(work, lane * NEAR))
        spacings[location] = _spacing_around(problem, location)
        atomic_add(first, Survey.spacings, spacings[location])
    barrier()
    mean = first.spacings // (size - 1) + 1
    for location in range(lane, size, lanes):
        spacings[location] = min(spacings[location], WIDEST_SPACING * mean) * CHANCE // mean
    chains = advance(work, WARP * NEAR + lane * size * (Chain.WIDTH + Offer.WIDTH))
    for own in range(lane, starts, lanes):
        recipe, offers = Recipe(laying.recipes, own), advance(chains, size * Chain.WIDTH)
        _mark_sectors(site, recipe, offers)
        limits, joins = recipe.spare < 0 or problem.limited > 0, site.joins.shape[1] * (recipe.spare < 0)
        start = Start(
            chains, offers, recipe.shape, limits, row_of(site.joins, 0), row_of(site.joins, 1), joins
        )
        row = number * starts + own
        _first_tour(problem, start, Survey(laying.surveys, row), row_of(laying.tours, row))


def lay_groundwork(laying: Laying, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    for number in range(block, len(laying.rows), laying.blocks):
        _lay(laying, number, row_of(laying.work, block), lane, lanes)


LAY_GROUNDWORK = Kernel(lay_groundwork, WARP, unrolls=False)
