"""An instance as the focused kernel's arrays, renumbered so that close customers are close in memory."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.base import Routes
from gpuaco.algorithms.scaling import FORBIDDEN_ARC, LONGEST_ARC, NO_LIMIT, scale_lengths, scale_loads
from gpuaco.instance import Instance, metrics
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.host.tours import arc_costs
from gpuaco.kernels.focused.layout import (
    CHANCE,
    FRACTION_BITS,
    MAP_BITS,
    NEAR,
    NEAREST_FEW,
    WIDEST_SPACING,
    Arcs,
)
from gpuaco.kernels.focused.plain.layout import Problem

# Past this size a matrix takes longer to build, and to fetch from, than distances take to compute.
LARGEST_MATRIX = 2000
_BLOCK_ROWS, _BLOCK_POINTS = 256, 1 << 15


class Packed(NamedTuple):
    problem: Problem
    rows: np.ndarray  # each location's row in the instance
    points: np.ndarray  # int32 [location, 2]: a rough map, for sectors and parts
    bearings: np.ndarray  # likewise, but only the direction from the depot
    scale: float  # integer units in one of the user's
    reversible: bool  # a route costs the same in both directions
    counts: np.ndarray | None = None  # only a rich problem's vehicles have kinds

    def overdrawn(self, tours: np.ndarray) -> int:
        return 0

    def surplus(self, tours: np.ndarray) -> np.ndarray:
        return np.zeros(len(tours), np.int64)

    def absences(self, tours: np.ndarray) -> np.ndarray:
        return np.zeros(len(tours), np.int64)

    def missed(self, tours: np.ndarray) -> list[np.ndarray]:
        return [np.zeros(len(tours), np.int64)] * 3

    @property
    def highest_entry(self) -> int:
        return len(self.rows) - 1

    def admits(self, tour: np.ndarray) -> bool:
        return True

    @property
    def highest_penalties(self) -> tuple[int, int]:
        return layout.highest_load_penalty(self.problem.capacity), layout.HIGHEST_DURATION_PENALTY

    def routes_of(self, tour: np.ndarray) -> Routes:
        return split_at_firsts(tour, self.rows[np.abs(tour)])

    def forbids(self, tour: np.ndarray) -> bool:
        """Whether a tour uses an arc that may not be used."""
        arcs = self.problem.arcs
        path = np.append(np.insert(np.abs(tour), np.flatnonzero(tour < 0), 0), 0)
        return arcs.table.ndim == 2 and bool((arcs.table[path[:-1], path[1:]] == FORBIDDEN_ARC).any())

    def tour_of(self, routes: Routes) -> np.ndarray:
        routes = [route for route in routes if route]
        tour = np.argsort(self.rows)[np.concatenate(routes)].astype(np.int32)
        tour[np.cumsum([0, *map(len, routes[:-1])])] *= -1
        return tour


def split_at_firsts(tour: np.ndarray, rows: np.ndarray) -> Routes:
    """The `rows` of a plain tour's customers, route by route."""
    customers, firsts = rows.tolist(), np.flatnonzero(tour < 0).tolist()
    return [customers[a:b] for a, b in zip(firsts, [*firsts[1:], len(tour)], strict=True)]


class _Lengths(NamedTuple):
    arcs: Arcs
    near: np.ndarray
    services: np.ndarray
    max_duration: int
    scale: float
    reversible: bool


def pack(instance: Instance) -> Packed:
    if instance.metric == "matrix" or instance.customers <= LARGEST_MATRIX:
        dense = scale_lengths(instance)
        points = on_grid(unfold(dense.arcs) if instance.metric == "matrix" else flat_map(instance))
        rows = curve_order(points)
        table = matrix_arcs(dense.arcs[rows].take(rows, axis=1))
        near, reversible = _nearest_in_matrix(table.table, table.second), not table.asymmetric
        lengths = _Lengths(table, near, dense.services[rows], dense.max_length, dense.scale, reversible)
    else:
        points = on_grid(flat_map(instance))
        rows = curve_order(points)
        lengths = _computed_lengths(instance, rows)
    demands, capacity = scale_loads(instance)
    limited = int(lengths.max_duration < NO_LIMIT)
    spacings, spacing = _spacings(lengths.arcs, lengths.near)
    problem = Problem(
        lengths.arcs,
        lengths.near,
        demands[rows],
        lengths.services,
        thresholds(),
        capacity,
        lengths.max_duration,
        limited,
        int(not lengths.reversible),
        spacings,
        spacing,
        int(load_penalty(spacing, demands[1:].mean(), capacity)),
    )
    return Packed(problem, rows, points[rows], bearings_of(points[rows]), lengths.scale, lengths.reversible)


def matrix_arcs(matrix: np.ndarray) -> Arcs:
    is_symmetric = np.array_equal(matrix, matrix.T)
    arriving = matrix if is_symmetric else np.ascontiguousarray(matrix.T)
    return Arcs(matrix, arriving, len(matrix), asymmetric=int(not is_symmetric))


def load_penalty(cost: Any, demand: Any, capacity: Any) -> np.ndarray:
    """At which the mean `demand` too many costs so much. For one problem, or for arrays of them."""
    highest = np.vectorize(layout.highest_load_penalty, [np.int64])(capacity)
    return np.asarray(
        np.minimum(cost * (1 << FRACTION_BITS) / np.where(demand, demand, 1), highest), np.int64
    )


def _spacings(arcs: Arcs, near: np.ndarray) -> tuple[np.ndarray, int]:
    """Each location's mean cost to its nearest few, as CHANCE for the customers' mean; and that mean."""
    origins = np.arange(len(near), dtype=np.int32).repeat(NEAREST_FEW)
    costs = arc_costs(arcs, origins, near[:, :NEAREST_FEW].ravel()).reshape(len(near), -1)
    allowed = costs < FORBIDDEN_ARC
    own = (costs * allowed).sum(axis=1) // np.maximum(allowed.sum(axis=1), 1)
    mean = int(own[1:].mean()) + 1
    return (np.minimum(own, WIDEST_SPACING * mean) * CHANCE // mean).astype(np.int32), mean


def thresholds() -> np.ndarray:
    return np.rint(-np.log((np.arange(CHANCE) + 0.5) / CHANCE) * CHANCE).astype(np.int32)


def bearings_of(points: np.ndarray) -> np.ndarray:
    outward = (points - points[0]).astype(float)
    return on_grid(outward / np.maximum(np.hypot(*outward.T), 1)[:, None])


def flat_map(instance: Instance) -> np.ndarray:
    assert instance.coordinates is not None
    if instance.metric not in metrics.GEOGRAPHIC_METRICS:
        return instance.coordinates
    lonlat = instance.lonlat()
    east = (lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180
    return np.column_stack([east * math.cos(math.radians(lonlat[:, 1].mean())), lonlat[:, 1]])


def unfold(arcs: np.ndarray) -> np.ndarray:
    """Two coordinates that roughly keep a matrix's distances (FastMap, by Faloutsos and Lin)."""
    points = np.zeros((len(arcs), 2))

    def unexplained(row: int) -> np.ndarray:
        apart = np.minimum(np.maximum(arcs[row], arcs[:, row]), LONGEST_ARC).astype(float)
        return np.maximum(apart**2 - ((points - points[row]) ** 2).sum(axis=1), 0)

    for axis in range(2):
        from_one = unexplained(int(unexplained(0).argmax()))
        from_other = unexplained(int(from_one.argmax()))
        points[:, axis] = (from_one - from_other) / (2 * math.sqrt(from_one.max()) or 1)
    return points


def on_grid(points: np.ndarray) -> np.ndarray:
    points = points - points.min(axis=0)
    return np.rint(points / (points.max() or 1) * ((1 << MAP_BITS) - 1)).astype(np.int32)


def curve_order(points: np.ndarray) -> np.ndarray:
    """The depot, then the customers along a Z-order curve."""
    code = np.zeros(len(points), np.int32)
    for bit in range(MAP_BITS):
        code |= (points[:, 0] >> bit & 1) << 2 * bit | (points[:, 1] >> bit & 1) << 2 * bit + 1
    code[0] = -1
    return np.argsort(code, kind="stable")


def _without_neighbours(locations: int) -> tuple[np.ndarray, int]:
    """A table in which each location pads its own row, and how many neighbours there are to fill in."""
    return np.repeat(np.arange(locations, dtype=np.int32)[:, None], NEAR, axis=1), min(NEAR, locations - 2)


def _nearest_in_matrix(leaving: np.ndarray, arriving: np.ndarray) -> np.ndarray:
    locations, (near, kept) = np.arange(len(leaving)), _without_neighbours(len(leaving))
    for begin in range(1, len(locations) if kept else 0, _BLOCK_ROWS):
        block = locations[begin : begin + _BLOCK_ROWS]
        # Ties go to the closest in number, so that a crowd at one spot does not all choose the same few.
        offsets = locations[1:] - block[:, None]
        ties = 2 * np.abs(offsets) + (offsets < 0)
        keys = np.minimum(leaving[block, 1:], arriving[block, 1:]).astype(np.int64) << 24 | ties
        ties = np.sort(np.partition(keys, kept, axis=1)[:, : kept + 1], axis=1)[:, 1:] & (1 << 24) - 1
        near[block, :kept] = block[:, None] + np.where(ties & 1, -(ties >> 1), ties >> 1)
    return near


def nearest_in_space(points: np.ndarray, arcs: Arcs, most: int) -> Iterator[tuple[int, np.ndarray]]:
    """Blocks of the customers' nearest others, each with its first location."""
    from scipy.spatial import cKDTree

    # A tree cannot divide a crowd at one spot, so each point is nudged by less than the integer unit.
    nudged = points[1:] + np.random.default_rng(0).random((len(points) - 1, points.shape[1])) / 2
    tree, kept, norm = cKDTree(nudged), min(most, len(points) - 2), 1 + (arcs.metric != layout.MANHATTAN)
    for begin in range(0, len(nudged) if kept else 0, _BLOCK_POINTS):
        yield 1 + begin, tree.query(nudged[begin : begin + _BLOCK_POINTS], kept + 1, p=norm)[1][:, 1:] + 1


def _space(instance: Instance) -> tuple[np.ndarray, float]:
    """Points whose straight distances are the instance's, or chords of a sphere, with its radius."""
    assert instance.coordinates is not None
    if instance.metric not in metrics.GEOGRAPHIC_METRICS:
        return instance.coordinates / (math.sqrt(10) if instance.metric == "att" else 1), 0
    if instance.metric == "geo":
        radius = metrics.TSPLIB_RADIUS_KM
        angles = metrics.geo_degrees(instance.coordinates) * metrics.TSPLIB_PI / 180
    else:
        radius, angles = metrics.EARTH_RADIUS_KM, np.radians(instance.coordinates)
    north, east = angles.T
    return radius * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    ), radius


def _computed_lengths(instance: Instance, rows: np.ndarray) -> _Lengths:
    limited = math.isfinite(instance.max_length)
    services = instance.service_times[rows] * limited
    arcs, scale = computed_arcs(instance, rows, float(services.max()), limited)
    near, kept = _without_neighbours(len(rows))
    points = arcs.table.reshape(len(rows), -1)[:, : 2 + (arcs.metric == layout.SPHERE)]
    for first, block in nearest_in_space(points, arcs, NEAR):
        near[first : first + len(block), :kept] = block
    max_duration = int(min(instance.max_length * scale, NO_LIMIT))
    return _Lengths(
        arcs, near, np.ceil(services * scale).astype(np.int32), max_duration, scale, not instance.open
    )


def computed_arcs(
    instance: Instance, rows: np.ndarray | slice, reach: float, limited: bool
) -> tuple[Arcs, float]:
    """And their scale, in which `reach` too is no longer than the longest arc may be."""
    space, radius = _space(instance)
    step = 0.1 if instance.rounding == "dimacs" else 1.0  # of the rounding
    space, radius = (space[rows] - space.min(axis=0)) / step, radius / step
    reach = max(float(space.max(axis=0).sum()), reach / step, instance.rounding != "none") or 1.0
    # A power of two, so that rounding to a step is a matter of masking bits.
    scale = 2.0 ** min(math.floor(math.log2(LONGEST_ARC) - math.log2(reach)), 1000)
    points = np.zeros((len(space), layout.POINT), np.int32)
    points[:, : space.shape[1]] = np.rint(space * scale)

    kind, bend = layout.MANHATTAN if instance.metric == "manhattan" else layout.EUCLIDEAN, np.zeros(1)
    if radius:
        chords = np.arange((LONGEST_ARC >> layout.BEND_BITS) + 2) * float(1 << layout.BEND_BITS)
        diameter = 2 * radius * scale
        kind, bend = layout.SPHERE, np.ceil(diameter * np.arcsin(np.minimum(chords / diameter, 1)))
    unit = int(scale) if instance.rounding != "none" and scale > 1 else 1
    bias = {"nearest": unit // 2, "up": unit - 1}.get(instance.rounding, 0)
    # Under a limit no length may fall short: the margin covers float32, and 4 the points' own rounding.
    margin_shift, bias = (22, bias + 4) if limited else (62, bias)
    arcs = Arcs(
        points.ravel(),
        bend.astype(np.int32),
        len(space),
        kind,
        margin_shift,
        bias,
        -unit,
        int(not instance.open),
    )
    return arcs, scale / step
