"""How many vehicles the colonies may use."""

from typing import Any

import numpy as np

from gpuaco.kernels.focused.host.tours import arc_costs
from gpuaco.kernels.focused.layout import Job
from gpuaco.kernels.focused.plain.dissolving import dissolve
from gpuaco.kernels.focused.plain.layout import Problem
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, UNSERVED


def route_counts(tours: np.ndarray) -> Any:
    """Of one tour, or of each in a table."""
    return ((tours < 0) & (tags_of(tours) != UNSERVED)).sum(axis=-1)


def locations_of(tours: np.ndarray) -> np.ndarray:
    """Whole tours, without their signs and tags."""
    return np.abs(tours) % np.int32(tours.shape[-1] + 1)


def tags_of(tours: np.ndarray) -> np.ndarray:
    """Of whole tours."""
    return np.abs(tours) // np.int32(tours.shape[-1] + 1)


def routes_by_tag(tours: np.ndarray, tags: int, customers: int = 0) -> np.ndarray:
    """[tour, tag]. For parts, say how many `customers` a whole tour has."""
    owners, firsts = np.nonzero(tours < 0)
    cells = owners * tags + -tours[owners, firsts] // ((customers or tours.shape[1]) + 1)
    return np.bincount(cells, minlength=len(tours) * tags).reshape(len(tours), tags)


def unused_for(routes: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The vehicles that plain parts of so many routes may open."""
    return np.asarray(np.minimum(room, 2 + routes // 8))


def with_vehicles(tasks: np.ndarray, used: np.ndarray, unused: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Rich tasks, each with some of the vehicles that it may open: `unused` by tag, and `room` in all."""
    used, routes = used[:, FIRST_KIND:], used[:, FIRST_KIND:].sum(axis=1)
    spare = np.minimum(unused[:, FIRST_KIND:], 2 + used // 4)
    tasks = np.column_stack([tasks, routes + room, spare])
    tasks[:, Job.slots] = routes + spare.sum(axis=1)
    return tasks


def fewest_routes(problem: Problem) -> int:
    """A lower bound: the demand must fit, and so must each customer's service and its shortest way in."""
    by_load = -(-int(problem.demands.sum(dtype=np.int64)) // problem.capacity)
    locations = np.arange(1, len(problem.near), dtype=np.int32)
    nearest = np.ascontiguousarray(problem.near[1:, 0])
    ways_in = [
        arc_costs(problem.arcs, *ends)
        for ends in ((nearest, locations), (locations, nearest), (locations * 0, locations))
    ]
    least_duration = int(np.min(ways_in, axis=0).sum()) + int(problem.services.sum(dtype=np.int64))
    return max(by_load, -(-least_duration // problem.max_duration), 1)


def deficits(problem: Problem, tours: np.ndarray, tasks: np.ndarray) -> np.ndarray:
    """The load in each part that its routes cannot hold, if the tour's other routes can."""
    net = np.zeros((len(tours), tours.shape[1] + 1), np.int64)
    net[:, 1:] = np.cumsum(problem.demands[np.abs(tours)] - problem.capacity * (tours < 0), axis=1)
    owners, begins = tasks[:, Job.tour], tasks[:, Job.begin]
    own = net[owners, begins + tasks[:, Job.size]] - net[owners, begins]
    return np.asarray(np.maximum(own, 0) * (net[owners, -1] <= 0))


def within_fleet(problem: Problem, tour: np.ndarray, fleet: int, load_penalty: int) -> np.ndarray:
    """The tour with at most `fleet` routes. The lightest ones are dissolved, which may break other limits."""
    firsts = np.flatnonzero(tour < 0)
    if len(firsts) <= fleet:
        return tour
    loads = np.add.reduceat(problem.demands[np.abs(tour)].astype(np.int64), firsts)
    dissolved = np.zeros(len(firsts), bool)
    dissolved[np.lexsort((np.diff(firsts, append=len(tour)), loads))[: len(firsts) - fleet]] = True
    return dissolve(problem, tour, dissolved, load_penalty)


def set_aside(problem: Problem, tour: np.ndarray) -> np.ndarray:
    """The tour with its overloads on new routes. That is far dearer than chains, but takes no time."""
    locations, firsts = np.abs(tour), np.flatnonzero(tour < 0)
    demands, ends = problem.demands[locations].astype(np.int64), np.append(firsts[1:], len(tour))
    overloads, leaves = np.add.reduceat(demands, firsts) - problem.capacity, np.zeros(len(tour), bool)
    if (overloads <= 0).all():
        return tour
    for first, end, overload in np.column_stack([firsts, ends, overloads])[overloads > 0]:
        own = demands[first:end]
        # The lightest customer that is enough, or else the heaviest ones.
        order = first + np.argsort(np.where(own >= overload, own - problem.capacity - 1, overload - own))
        leaves[order[: np.searchsorted(demands[order].cumsum(), overload) + 1]] = True
    routes, load = np.cumsum(tour < 0)[~leaves], problem.capacity + 1
    kept = locations[~leaves] * np.where(np.diff(routes, prepend=0) > 0, -1, 1)
    leavers = np.sort(locations[leaves])  # locations lie along a curve
    for number, demand in enumerate(problem.demands[leavers].tolist()):
        if (load := load + demand) > problem.capacity:
            leavers[number], load = -leavers[number], demand
    return np.concatenate([kept, leavers]).astype(np.int32)
