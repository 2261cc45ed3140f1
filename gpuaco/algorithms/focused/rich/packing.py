"""A rich instance as the kernels' arrays."""

import dataclasses
import math

import numpy as np

from gpuaco.algorithms.focused import packing
from gpuaco.algorithms.focused.rich.costs import Costs, scale_costs
from gpuaco.algorithms.focused.rich.loads import Loads, scale_loads
from gpuaco.algorithms.focused.rich.problem import build_problem
from gpuaco.algorithms.focused.rich.tours import RichPacked
from gpuaco.algorithms.focused.rich.units import scale_legs
from gpuaco.algorithms.scaling import LONGEST_ARC
from gpuaco.errors import InputError
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.layout import NEAR, POINT, Arcs
from gpuaco.kernels.focused.rich.closeness import fill_near
from gpuaco.kernels.focused.rich.layout import ABSENCE, FIRST_KIND, REQUIRED, RichProblem
from gpuaco.kernels.focused.rules.book import Packing

_NEAREST_IN_SPACE = 4 * NEAR


def pack(given: Instance) -> RichPacked:
    instance = _by_time(given)
    kinds, customers, depots = _alike(instance), instance.customers, instance.depots
    regular, points = [alike[0] for alike in kinds], _map(instance)
    instance, fleet = _within_rides(instance.at_the_limits()), [kind.at_the_limits() for kind in regular]
    if max(len(fleet) + FIRST_KIND, (depots + 1) * instance.reloads) * (customers + 1) >= 1 << 31:
        raise InputError(f"{len(fleet):,} kinds of vehicle are too many for {customers:,} customers")
    backhauls, order = instance.collects() & instance.backhauls_last, packing.curve_order(points)
    order = order[order >= depots]
    order = order[np.argsort(backhauls[order], kind="stable")]
    rows = np.concatenate([[0], order, np.arange(depots)])
    units = scale_legs(instance, fleet + [kind for kind in regular if kind.overtime], rows, backhauls[rows])
    loads = scale_loads(instance, fleet)
    costs = scale_costs(instance, regular, units)
    facts = Packing(instance, fleet, regular, rows, units, costs.rates, loads)
    problem = build_problem(facts, costs.prizes, int(backhauls.sum()))
    _find_near(problem, units.arcs)
    counts = [min(sum(each.count or customers for each in alike), customers) for alike in kinds]
    rows, deliveries = rows[: customers + 1], np.zeros(instance.rows, int)
    locations = np.append(np.zeros(depots, int), 1 + np.argsort(order))
    for pickup, delivery, _ in instance.shipments:
        deliveries[pickup] = locations[delivery]
    leaders = _leaders(given, points)
    for own in map(list, instance.bundles):  # so that even unserved they come into one part
        points[own] = points[own].mean(axis=0)
    stocks = loads.stocks and loads.stocks._replace(demands=loads.stocks.demands[rows])
    scales = {"duration": units.time_scale, "distance": units.distance_scale}
    return RichPacked(
        instance=given,
        problem=problem,
        rows=np.append(0, order - depots + 1),
        points=points[rows],
        bearings=packing.bearings_of(points[rows]),
        scale=costs.scale,
        kinds=kinds,
        counts=np.array([0, customers, *counts]),
        miss=costs.miss,
        deliveries=deliveries[rows],
        leaders=locations[leaders[rows]],
        twins=np.append(0, facts.rings(instance.groups)[rows[1:]]),
        stocks=stocks,
        size_scale=scales.get(instance.evened or "", loads.weight_scale),
        misses=[column[rows] for column in _misses(instance, costs)],
        sizes=loads.sizes[rows],
        capacities=np.column_stack([each.capacities for each in loads.binding]),
        rates=costs.rates,
        fewest_routes=_fewest_routes(instance, fleet, loads),
    )


def _by_time(instance: Instance) -> Instance:
    """Where no vehicle minds distance, the travel times take its place. That spares a matrix and a kernel."""
    roads = instance.profiles.values() or [instance]
    minds = (
        bool(instance.traffic) or instance.evened == "distance" or any(kind.rest for kind in instance.fleet)
    )
    minds |= any(kind.distance_cost or kind.max_distance < math.inf for kind in instance.fleet)
    forbids = any(each.distances is not None and np.isinf(each.distances).any() for each in roads)
    if minds or forbids or instance.durations is None or instance.max_length < math.inf:
        return instance
    fleet = tuple(
        dataclasses.replace(
            kind,
            distance_cost=kind.driving_cost,
            max_distance=kind.max_driving,
            driving_cost=0,
            max_driving=math.inf,
        )
        for kind in instance.fleet
    )
    profiles = {
        name: each._replace(distances=each.durations, durations=None)
        for name, each in instance.profiles.items()
    }
    return instance.view(distances=instance.durations, durations=None, fleet=fleet, profiles=profiles)


def _within_rides(instance: Instance) -> Instance:
    """A pickup opens no sooner, and a delivery closes no later, than the longest ride lets them be served."""
    if instance.max_ride is None or instance.time_windows is None:
        return instance
    windows, setups = instance.time_windows.copy(), instance.setup_times
    spans = instance.max_ride + instance.service_times + (0 if setups is None else setups)
    for pickup, delivery, _ in instance.shipments:
        (opens, closes), (first, last) = windows[[pickup, delivery]]
        if pickup not in instance.several_windows:
            windows[pickup, 0] = min(max(opens, first - spans[pickup]), closes)
        if delivery not in instance.several_windows:
            windows[delivery, 1] = max(min(last, closes + spans[pickup]), first)
    return instance.view(time_windows=windows)


def _leaders(instance: Instance, points: np.ndarray) -> np.ndarray:
    """By row, the one of its group that first solutions serve: the nearest to the group's middle."""
    leaders = np.arange(instance.rows)
    for rows in map(list, instance.groups):
        leaders[rows] = rows[np.square(points[rows] - points[rows].mean(axis=0)).sum(axis=1).argmin()]
    return leaders


def _misses(instance: Instance, costs: Costs) -> list[np.ndarray]:
    mates = instance.mates()
    priorities = (
        np.zeros(instance.rows) if instance.priorities is None else instance.over_groups(instance.priorities)
    )
    stops = 1 + (mates != np.arange(instance.rows))
    columns = (
        (priorities + priorities[mates]) * stops / 2,
        stops,
        np.where(costs.prizes == REQUIRED, ABSENCE, costs.prizes),
    )
    return [column * ~instance.has_prize() for column in columns]


def _fewest_routes(instance: Instance, fleet: list[Vehicle], loads: Loads) -> int:
    wanted = ~instance.has_prize() & (np.arange(instance.rows) >= instance.depots)
    wanted &= instance.group_numbers == 0
    trips = np.array([min(kind.most_trips, instance.customers) for kind in fleet], float)
    shares = (each.brought[wanted].sum() / max((each.capacities * trips).max(), 1) for each in loads.binding)
    return max(math.ceil(max(shares)), int(wanted.any() or bool(instance.required_groups(instance.groups))))


def _alike(instance: Instance) -> list[list[Vehicle]]:
    groups: dict[tuple[Vehicle | int, ...], list[Vehicle]] = {}
    for kind in (kind for kind in instance.fleet if kind.count != 0):
        own_arrays = (id(arrays[kind.name]) for arrays in instance.by_vehicle.values())
        groups.setdefault((dataclasses.replace(kind, name="", count=1), *own_arrays), []).append(kind)
    return list(groups.values())


def _map(instance: Instance) -> np.ndarray:
    if instance.distances is None:
        return packing.on_grid(packing.flat_map(instance))
    usual = np.median(instance.distances[0][np.isfinite(instance.distances[0])]) or 1.0
    return packing.on_grid(packing.unfold(instance.distances * (LONGEST_ARC / 16 / usual)))


def _find_near(problem: RichProblem, arcs: Arcs) -> None:
    customers = problem.customers
    if arcs.table.ndim == 2:
        fill_near(problem, np.empty((customers, 0), np.int32), 1)
        return
    points = arcs.table.reshape(-1, POINT)[: customers + 1, :3]
    for first, among in packing.nearest_in_space(points, arcs, _NEAREST_IN_SPACE):
        fill_near(problem, among.astype(np.int32), first)
