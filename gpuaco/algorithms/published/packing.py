"""An instance as the integer arrays and the few derived figures that the published algorithms need."""

import math
from dataclasses import dataclass

import numpy as np

from gpuaco.algorithms.base import Routes
from gpuaco.algorithms.published.tours import to_tour
from gpuaco.algorithms.scaling import FORBIDDEN_ARC, NO_LIMIT, scale_lengths, scale_loads
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.kernels.published.descent import GROUP_SIZE, Neighbours
from gpuaco.kernels.published.problem import DEAREST_FULL_LOAD, FRACTION_BITS, MOST_CUSTOMERS, Problem

_BYTES_PER_ARC = 100  # while the distances are scaled, or a trail is disturbed
_BYTES_PER_TRAIL_ARC = 48  # the old trail and the new, weights and temporaries
_BYTES_PER_ANT_STOP = 64  # tours, memories and deposits
_BYTES_PER_SEARCHED_STOP = 256  # a local search's tables, and a particle's
_PAPERS_MEAN_ARC = 30
LEAST_CAPACITY = 100
_NEIGHBOURS_IN_SPACING = 5


@dataclass(frozen=True)
class Packed:
    problem: Problem  # with a vehicle for every customer
    scale: float  # integer units in one of the user's
    unit: float  # integer units in one of the paper's
    spacing: int  # the typical arc between near customers
    round_trip: float  # from the depot to a typical customer
    near: Neighbours
    greedy: Routes  # the nearest-neighbour solution
    greedy_length: float  # in the paper's units

    @property
    def customers(self) -> int:
        return len(self.problem.demands) - 1


def refuse_if_too_large(customers: int, colonies: int, ants: int, searched: int, free_memory: int) -> None:
    arcs = (customers + 1) ** 2
    needed = arcs * _BYTES_PER_ARC
    per_stop = ants * _BYTES_PER_ANT_STOP + searched * _BYTES_PER_SEARCHED_STOP
    needed += colonies * (arcs * _BYTES_PER_TRAIL_ARC + (customers + 1) * per_stop)
    if needed > free_memory or customers > MOST_CUSTOMERS:
        limit = f"{free_memory / 2**30:,.1f} GiB is free"
        raise InputError(
            f"this algorithm keeps pheromone on every arc: {customers:,} customers in {colonies:,} "
            f"{'colony' if colonies == 1 else 'colonies'} of {ants:,} ants "
            f"need about {needed / 2**30:,.1f} GiB of memory, and "
            f"{limit if needed > free_memory else f'it takes at most {MOST_CUSTOMERS:,} customers'}; "
            "use the algorithm 'focused', which needs no dense trails"
        )


def pack(instance: Instance, *, penalty: float, unit: float | None, neighbours: int) -> Packed:
    """`penalty` is the cost of a unit of excess, and `unit` the paper's unit of length in the user's."""
    loads, lengths = scale_loads(instance), scale_lengths(instance)
    arcs = lengths.arcs
    unit = unit * lengths.scale if unit else _default_unit(instance, arcs, lengths.scale)
    # Small capacities count as the papers' smallest, or overloading would be cheap in tonnes and dear in kg.
    full_load = min(penalty * unit * max(instance.capacity, LEAST_CAPACITY), DEAREST_FULL_LOAD)
    problem = Problem(
        arcs=np.ascontiguousarray(arcs),
        demands=loads.demands,
        services=lengths.services,
        capacity=int(loads.capacity),
        max_length=int(lengths.max_length),
        limited=int(lengths.max_length != NO_LIMIT),
        directed=int((arcs != arcs.T).any()),
        forbidden=FORBIDDEN_ARC,
        fleet=instance.customers,
        load_penalty=max(round(full_load / loads.capacity), 1),
        length_penalty=max(round(penalty * (1 << FRACTION_BITS)), 1),
    )
    near = _nearest(arcs, neighbours)
    close = np.take_along_axis(arcs, near[:, :_NEIGHBOURS_IN_SPACING], axis=1)[1:]
    greedy = _nearest_neighbour_routes(problem)
    tour = to_tour(greedy, len(greedy))
    return Packed(
        problem=problem,
        scale=lengths.scale,
        unit=unit,
        spacing=max(round(_mean_arc(close)), 1),
        round_trip=_mean_arc(arcs[0]) + _mean_arc(arcs[:, 0]),
        near=_with_the_depot(arcs, near),
        greedy=greedy,
        greedy_length=max(int(arcs[tour[:-1], tour[1:]].sum(dtype=np.int64)), 1) / unit,
    )


def _mean_arc(arcs: np.ndarray) -> float:
    usable = (arcs > 0) & (arcs != FORBIDDEN_ARC)
    return int(arcs.sum(where=usable, dtype=np.int64)) / max(int(usable.sum()), 1)


def _default_unit(instance: Instance, arcs: np.ndarray, scale: float) -> float:
    """The papers give temperatures and thresholds as plain lengths, for maps whose mean arc is about 30."""
    unit = max(_mean_arc(arcs), 1) / _PAPERS_MEAN_ARC
    if instance.distances is not None:
        return unit
    return 10.0 ** round(math.log10(unit / scale)) * scale


def _nearest(arcs: np.ndarray, count: int) -> np.ndarray:
    customers = len(arcs) - 1
    count = min(count, customers - 1)
    # The column in the low digits breaks ties alike on every machine.
    keys = np.minimum(arcs, arcs.T)[:, 1:].astype(np.int64) * len(arcs) + np.arange(1, customers + 1)
    np.fill_diagonal(keys[1:], np.iinfo(np.int64).max)
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % len(arcs)).astype(np.int32)


def _with_the_depot(arcs: np.ndarray, near: np.ndarray) -> Neighbours:
    between = np.minimum(np.take_along_axis(arcs, near, axis=1), np.take_along_axis(arcs.T, near, axis=1))
    stops, between = np.pad(near, ((0, 0), (0, 1))), np.column_stack([between, arcs[0]])
    order, padding = np.argsort(between, axis=1, kind="stable"), ((0, 0), (0, -stops.shape[1] % GROUP_SIZE))
    tables = (np.take_along_axis(table, order, axis=1) for table in (stops, between))
    return Neighbours(*(np.ascontiguousarray(np.pad(table, padding, constant_values=-1)) for table in tables))


def _nearest_neighbour_routes(problem: Problem) -> Routes:
    waiting = np.arange(1, len(problem.demands))
    way_back = problem.services + problem.arcs[:, 0].astype(np.int64)
    routes: Routes = []
    while len(waiting):
        route: list[int] = []
        here = load = length = 0
        while len(waiting):
            legs = problem.arcs[here, waiting]
            fits = (problem.demands[waiting] <= problem.capacity - load) & (legs != FORBIDDEN_ARC)
            if problem.limited:
                fits &= legs + way_back[waiting] <= problem.max_length - length
            if route and not fits.any():
                break
            index = int(np.where(fits, legs, FORBIDDEN_ARC).argmin())
            here = int(waiting[index])
            route.append(here)
            load += int(problem.demands[here])
            length += int(legs[index]) + int(problem.services[here])
            waiting = np.delete(waiting, index)
        routes.append(route)
    return routes
