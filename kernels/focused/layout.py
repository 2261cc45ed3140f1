"""What the host and the focused kernel tell each other.

Three numberings meet here. A *location* is a row of the problem, with the depot at 0. A *tour* is a solution
as one list of locations, route after route, with the first of each route negated. That entry also carries a
*tag*, times one more than there are customers, which in a plain problem is 0. A colony works on a *part*,
some consecutive routes of a tour, and numbers its *nodes* itself: the part's customers, then the depot
sentinels of each route.
"""

from typing import Any, NamedTuple

import numpy as np

from ..records import Record
from ..runtime import inline

MOST_ANTS = 1024  # in a round
NEAR = 32  # nearest customers that each one knows
NEAREST_FEW, WIDEST_SPACING = 4, 4  # customers that give a location's spacing; its most, in mean ones
TRAIL_EDGES = 8  # edges of each customer that carry pheromone
CANDIDATES = 16  # the heaviest of both, among which an ant chooses
MAX_REMOVED = 32
MAP_BITS = 15  # of a coordinate on the rough maps by which routes are grouped
FRACTION_BITS = 8  # penalties and values are fixed-point numbers
CHANCE_BITS = 10
CHANCE = 1 << CHANCE_BITS  # probabilities are whole numbers out of this
NEVER = 1 << 62
FORBIDDEN_ARC = (1 << 31) - 1
HIGHEST_DURATION_PENALTY = 1 << 20

# The two soft limits. A duration is length plus service. A penalty is the cost of a unit past a limit.
LOAD, DURATION = range(2)

NEW, PAUSED, FINISHED = range(3)  # a colony's phase
HURRY, HALT = 1, 2  # end the colonies that are past halfway; pause all after this round

EUCLIDEAN, MANHATTAN, SPHERE, MATRIX = range(4)
POINT = 4
BEND_BITS = 18


@inline
def location_in(entry: int, customers: int) -> int:
    return entry + 0 if 0 <= entry <= customers else abs(entry) % (customers + 1)


@inline
def highest_load_penalty(capacity: int) -> int:
    """With this bound and the one on duration, a penalty times an excess stays clear of 64 bits."""
    return min((1 << 52) // capacity, 1 << 42)


class Job(Record):
    """Which part of which tour a colony searches, and how."""

    tour: int
    begin: int
    size: int
    slots: int  # for routes
    key: int
    rounds: int
    settling: int  # further rounds that it may take to become feasible
    temperature: int
    cooling: int  # by which that falls in its rounds
    load_penalty: int
    duration_penalty: int
    overtime: int  # further rounds if it is feasible, which cost nothing where others are still settling
    deficit: int  # the overload that only another part has room for, and that its penalties let be


class Score(Record):
    """What a colony reports."""

    cost: int
    overload: int
    overrun: int
    best_cost: int  # NEVER if no round was feasible
    mean_value: int
    last_load_penalty: int
    last_duration_penalty: int
    rounds_run: int
    phase: int


class Arcs(NamedTuple):
    """Arc costs. A 2-D table is a matrix and a flat one holds points; each gets its own compiled code.

    For a kernel that is slow to compile, a 3-D table may be either, as its `metric` says.
    """

    table: np.ndarray  # int32 [from, to], or [location * POINT]
    second: np.ndarray  # int32 [to, from], or the table that bends chords into great circles
    locations: int
    metric: int = EUCLIDEAN
    margin_shift: int = 62  # a computed length grows by itself shifted this far, to cover float32's error
    bias: int = 0  # and is rounded by adding this
    mask: int = -1  # and keeping these bits
    closed: int = 1  # 0 where the way back to the depot is free
    asymmetric: int = 0  # whether a matrix differs from its transpose


class Knobs(NamedTuple):
    ants: int  # in a round
    exchange: int  # chance that a round's ants start with a roulette edge
    removed: int  # the most customers that an ant removes
    string: int  # and the most in a row
    anchors: int  # candidates beside which a removed customer may go
    broken: int  # the mean number of routes past a limit that the penalties aim at, times CHANCE
    evict: int  # chance that a round without exchanges bars the first removed customer from its own route
    walk: int  # steps along two routes in search of an exchange's far ends
    local: int  # out of CHANCE, how far an ant's temperature follows the spacing of its seed
    price: int  # out of CHANCE, a deep ant's first price of overload, over what moving that load would cost


class Tables(NamedTuple):
    """A number for each of a colony's tables, which each memory.py describes. The most read come first."""

    status: int = 0
    orders: int = 0
    bidders: int = 0
    routes: int = 0
    rows: int = 0
    stops: int = 0
    cuts: int = 0
    stamps: int = 0
    free_loads: int = 0
    free_durations: int = 0
    anchors: int = 0
    claims: int = 0
    fresh: int = 0
    removed: int = 0
    # Those from here on stay in global memory.
    entries: int = 0
    edges: int = 0
    notes: int = 0
    own_rows: int = 0
    own_routes: int = 0
    sums: int = 0
    near: int = 0
    candidates: int = 0
    weights: int = 0
    seeds: int = 0
    best: int = 0
    nodes: int = 0


class Launch(NamedTuple):
    problem: Any  # a Problem or a RichProblem; each has its own ant
    knobs: Knobs
    partners: np.ndarray  # int32 [location, TRAIL_EDGES]: the other ends of the edges with pheromone, or 0
    pheromone: np.ndarray  # uint8, likewise
    doubts: np.ndarray  # uint8 [location]: weights, from 1 on, in the roulette for a rich ant's seed
    tours: np.ndarray  # int32 [tour, entries]
    jobs: np.ndarray  # int64 [colony, Job]
    # int32 [team, location], or with no rows. There a team keeps each route's surcharge from deal to deal.
    surcharges: np.ndarray
    pause_after: int  # rounds; a further launch with the same arrays goes on from there
    hurry: np.ndarray  # int64 [1]: HURRY or HALT, which a CPU may set during a launch
    work: np.ndarray  # int32, a row for each colony. Between launches it only matters to a PAUSED one.
    # int64 [2, Tables]: each one's start in a row, and its words. A start within shared memory means there.
    offsets: np.ndarray
    scores: np.ndarray  # int64 [colony, Score], zero at first
    results: np.ndarray  # out, int32 [colony, 2, size]: the last part and the best feasible one
