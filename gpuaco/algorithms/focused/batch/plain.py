"""Plain problems in a piece. The host only makes integers of them, and the device does the groundwork."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.base import Routes, Settings
from gpuaco.algorithms.focused.batch.ground import Ground
from gpuaco.algorithms.focused.batch.shelves import Slices, blocks_for, gathered, shelve
from gpuaco.algorithms.focused.fleet import unused_for
from gpuaco.algorithms.focused.guidance import Discounted
from gpuaco.algorithms.focused.packing import (
    computed_arcs,
    flat_map,
    load_penalty,
    matrix_arcs,
    split_at_firsts,
    thresholds,
    unfold,
)
from gpuaco.algorithms.focused.parameters import DEEP_ROUTE, NOT_FOR_DEEP_ANTS, Parameters, deep_defaults
from gpuaco.algorithms.focused.plain import first_penalties
from gpuaco.algorithms.focused.workspace import Part
from gpuaco.algorithms.scaling import NO_LIMIT, scale_lengths, scale_loads
from gpuaco.devices.base import Device
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.kernels.focused.batch.groundwork import (
    LAY_GROUNDWORK,
    SHAPE_BITS,
    Laying,
    Recipe,
    Site,
    Survey,
    work_words,
)
from gpuaco.kernels.focused.deep.memory import DeepProblem
from gpuaco.kernels.focused.layout import CHANCE, NEAR, Arcs, Job
from gpuaco.kernels.focused.plain.layout import Problem

# A small problem gains more from its starts than from depth, and its few routes need little slack.
_DEFAULTS = {
    "hot": 1.6,
    "cold": 0.12,
    "race": 1,
    "broken": 0.25,
    "loose": 0.12,
    "exchange": 0.65,
    "string": 4,
}
_DEEP_HOT, _DEEP_COLD = 0.8, 0.15
_ROOMY_FLEET = 1.5  # times the fewest vehicles; deep ants are poor at making a first tour fit
_GOLDEN_SECTION, _PLASTIC_SECTION = 0.618, 0.7549  # any number of their multiples spreads evenly
_NO_JOINS = np.zeros((2, 1), np.int32)  # but that of the depot to itself
_NO_POINTS = Arcs(np.zeros(1, np.int32), np.zeros(1, np.int32), 0)


class PlainEntry(NamedTuple):
    """Its locations are the instance's rows."""

    arcs: Arcs  # points, or a matrix
    around: np.ndarray  # the customers by their bearings
    demands: np.ndarray
    services: np.ndarray
    capacity: int
    max_duration: int
    directed: bool
    fleet: int
    deep: bool
    guidance: Any = None

    @property
    def kind(self) -> tuple[Any, ...]:
        return DeepProblem if self.deep else Problem, self.arcs.table.ndim, self.guidance is None

    @staticmethod
    def of(instance: Instance, given: Parameters, is_narrow: bool) -> "PlainEntry":
        """`is_narrow` on a CPU by the clock."""
        demands, capacity = scale_loads(instance)
        if instance.metric == "matrix" or math.isfinite(instance.max_length):
            matrix, services, max_duration, _ = scale_lengths(instance)
            arcs = matrix_arcs(matrix)
        else:
            arcs = computed_arcs(instance, slice(None), 0, limited=False)[0]
            services, max_duration = np.zeros_like(demands), NO_LIMIT
        directed = bool(arcs.asymmetric or not arcs.closed)
        if given.deep and directed:
            raise InputError(NOT_FOR_DEEP_ANTS)
        fewest = max(int(demands.sum()) / capacity, 1)
        is_suited = is_narrow and not directed and instance.customers <= DEEP_ROUTE * fewest
        is_suited &= (instance.vehicles or math.inf) >= _ROOMY_FLEET * fewest
        deep = is_suited if given.deep is None else bool(given.deep)
        fleet = min(instance.vehicles or instance.customers, instance.customers)
        points = unfold(arcs.table) if instance.coordinates is None else flat_map(instance)
        x, y = (points[1:] - points[0]).T
        around = np.argsort(np.arctan2(y, x), kind="stable").astype(np.int32) + 1
        return PlainEntry(arcs, around, demands, services, capacity, max_duration, directed, fleet, deep)


def routes_of(tour: np.ndarray) -> Routes:
    return split_at_firsts(tour, np.abs(tour))


class PlainGround(Ground):
    def __init__(
        self, entries: Sequence[PlainEntry], device: Device, settings: Settings, starts: int
    ) -> None:
        sites = _sites(entries, device)
        problems, fleets = sites.problem, np.array([entry.fleet for entry in entries])
        self.customers = customers = problems.arcs.locations - 1
        self.tours = device.xp.zeros((len(entries) * starts, int(customers.max())), np.int32)
        surveys = self._lay(device, sites, fleets, starts)
        most_routes = surveys[:, Survey.routes].reshape(-1, starts).max(axis=1)
        surveys = surveys[::starts]
        routes, lengths = surveys[:, Survey.routes], surveys[:, Survey.length]
        inner = surveys[:, Survey.inner_length] / np.maximum(surveys[:, Survey.inner_arcs], 1)
        self.edges = np.where(inner > 0, inner, np.maximum(lengths / routes / 2, 1))
        spacing = surveys[:, Survey.spacings] // customers + 1
        demand = np.array([entry.demands.sum() for entry in entries]) / customers
        self.problems = problems._replace(
            spacing=spacing, relief=load_penalty(spacing, demand, problems.capacity)
        )
        self.penalties = first_penalties(self.edges, lengths / customers, demand, problems.capacity)
        self._slots = most_routes + unused_for(most_routes, fleets - most_routes)
        route_sizes = (customers // routes * entries[0].deep).tolist()
        by_size = {size: _parameters(size, settings.parameters) for size in set(route_sizes)}
        self.parameters = [by_size[size] for size in route_sizes]
        if entries[0].guidance is not None:
            self._guide(entries, device)
        if entries[0].deep:
            self.problems = DeepProblem(*self.problems)

    def _lay(self, device: Device, sites: Site, fleets: np.ndarray, starts: int) -> np.ndarray:
        common, rows = shelve(sites, len(fleets))
        blocks = blocks_for(device, len(rows))
        work = device.xp.empty((blocks, work_words(self.tours.shape[1] + 1, starts)), np.int64)
        surveys = Survey.table(len(self.tours), fleet=fleets.repeat(starts))
        rows, recipes, surveys = device.upload((rows, _recipes(starts), surveys))
        device.enqueue(
            LAY_GROUNDWORK, blocks, [Laying(common, rows, blocks, recipes, self.tours, surveys, work)]
        )
        return device.download(surveys)

    def _guide(self, entries: Sequence[PlainEntry], device: Device) -> None:
        arcs, cells, owners, beliefs = self.problems.arcs, [], [], []
        favourites = np.zeros((2, len(entries), self.tours.shape[1] + 1), np.int32)
        for number, own in enumerate(entry.guidance for entry in entries):
            favourites[:, number, : own.favourites.shape[1]] = own.favourites
            for place in {arcs.table.places[number], arcs.second.places[number]}:
                cells.append(place + own.cells)
                owners.append(np.full(len(own.cells), number))
                beliefs.append(own.beliefs)
        self.priors_worth = np.array([entry.guidance.worth for entry in entries])
        self.favourites = favourites.reshape(2, -1)
        self._discounted = Discounted(device, [arcs.table.items], np.concatenate(cells))
        self._cells_owners, self._beliefs = np.concatenate(owners), np.concatenate(beliefs)

    def discount(self, lengths: np.ndarray) -> None:
        self._discounted.set(self._beliefs * lengths[self._cells_owners])

    def tasks(self, owners: np.ndarray, tours: Any) -> tuple[np.ndarray, list[Part]]:
        size, limited = int(self.customers.max()), int(self.problems.limited.max())
        largest = self.problems._replace(near=range(size + 1), limited=limited)
        part = Part(largest, size, int(self._slots.max()))
        return Job.table(len(owners), slots=self._slots[owners]), [part]


def _recipes(starts: int) -> np.ndarray:
    """Plain savings, and then sweeps take turns with savings of other shapes."""
    numbers = np.arange(starts)
    spread, is_sweep = numbers // 2 * _GOLDEN_SECTION, numbers % 2 == 1
    shapes = np.where(is_sweep, 1 + spread % 1, 0.3 + (0.7 + 1.7 * spread) % 1.7) * (1 << SHAPE_BITS)
    spare = np.where(is_sweep, numbers % 8 == 5, -1)
    return Recipe.table(starts, shape=shapes, spare=spare, turn=numbers // 2 * _PLASTIC_SECTION % 1 * CHANCE)


def _parameters(deep_route_size: int, given: Mapping[str, Any]) -> Parameters:
    deep = deep_defaults(deep_route_size, _DEEP_HOT) | {"cold": _DEEP_COLD} if deep_route_size else {}
    return Parameters.read({**_DEFAULTS, **deep, **given})


def _sites(entries: Sequence[PlainEntry], device: Device) -> Any:
    own = gathered(
        device, [entry._replace(arcs=_points_of(entry), guidance=_joins_of(entry)) for entry in entries]
    )
    locations, limited = own.demands.shapes[:, 0], own.max_duration < NO_LIMIT
    # A directed problem's matrix is followed by its transpose.
    if entries[0].arcs.table.ndim == 2:
        room = Slices.of(device, [np.stack(entry.arcs[: 1 + entry.directed]) for entry in entries])
    else:
        room = Slices.empty(device, 1 + own.directed, locations, locations)
    leaving = room._replace(shapes=room.shapes[:, 1:])
    arriving = leaving._replace(places=room.places + own.directed * locations**2)
    problems: Any = {
        "arcs": Arcs(leaving, arriving, locations, asymmetric=own.directed),  # type: ignore[arg-type]
        "near": Slices.empty(device, locations, NEAR),
        "thresholds": Slices(device.upload(thresholds()), 0 * locations, np.full((len(entries), 1), CHANCE)),
        "spacings": Slices.empty(device, locations),
    }
    problems = {name: getattr(own, name) for name in Problem._fields if name in own._fields} | problems
    return Site(Problem(**problems, limited=limited, spacing=0, relief=0), own.arcs, own.around, own.guidance)


def _points_of(entry: PlainEntry) -> Arcs:
    return _NO_POINTS if entry.arcs.table.ndim == 2 else entry.arcs


def _joins_of(entry: PlainEntry) -> np.ndarray:
    return _NO_JOINS if entry.guidance is None else np.hstack([_NO_JOINS, entry.guidance.joins])
