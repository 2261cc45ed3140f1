"""A rich problem's loads as integers. What fits in them fits in the user's numbers."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.rich.units import down, exact_scale, up
from gpuaco.algorithms.scaling import LARGEST_CAPACITY
from gpuaco.instance import Instance, Vehicle


class Load(NamedTuple):
    """One kind, by row."""

    brought: np.ndarray  # from the depot
    collected: np.ndarray
    shipped: np.ndarray  # negated at a delivery
    capacities: np.ndarray  # by vehicle
    at_breaks: np.ndarray = np.zeros((0, 0))  # [vehicle, break]: the most that may be aboard


class Stocks(NamedTuple):
    """What the depots may ship."""

    depots: np.ndarray  # those that have a limit
    limits: np.ndarray  # [of those, kind of load]
    demands: np.ndarray  # [row, kind of load]


class Loads(NamedTuple):
    """Only the kinds that can exceed a capacity."""

    summed: list[Load]  # those that only add up along a route, all as `brought`; at least an idle one
    rising: list[Load]
    binding: list[Load]  # all but an idle one, unless there is no other
    stocks: Stocks | None
    weights: np.ndarray  # by row: what it adds to its route's size, where that is by stops or by load
    weight_scale: float

    @property
    def sizes(self) -> np.ndarray:
        """By row, all its amounts together."""
        return np.sum([each.brought + each.collected + np.abs(each.shipped) for each in self.binding], axis=0)


def scale_loads(instance: Instance, fleet: list[Vehicle]) -> Loads:
    """A limit on stops is one more kind of load, as is each kind of backhaul."""
    demands, nothing = instance.demands.reshape(instance.rows, -1), np.zeros(instance.rows, int)
    pickups = np.zeros_like(demands) if instance.pickups is None else instance.pickups.reshape(demands.shape)
    rooms = np.array([kind.room(instance.load_kinds) for kind in fleet])
    summed, rising = list[Load](), list[Load]()
    at_breaks = np.full((instance.load_kinds, len(fleet), max(len(kind.breaks) for kind in fleet)), np.inf)
    for place, kind in enumerate(fleet):
        for number, each in enumerate(kind.breaks):
            at_breaks[:, place, number] = each.max_load or np.inf
    for load in map(Load, demands.T, pickups.T, instance.shipped().T, rooms.T, at_breaks):
        is_mixed = load.brought.any() and load.collected.any() and not instance.backhauls_last
        if is_mixed or instance.reloads or instance.shipments or np.isfinite(load.at_breaks).any():
            rising.append(load)
        else:
            summed += (Load(own, nothing, nothing, load.capacities) for own in (load.brought, load.collected))
    stops = (np.arange(instance.rows) >= instance.depots) * 1.0
    for pickup, delivery, _ in instance.shipments:  # so that a pickup's price has room for both
        stops[pickup], stops[delivery] = 2, 0
    summed.append(Load(stops, nothing, nothing, np.array([kind.max_stops for kind in fleet], float)))
    summed, rising = _binding(summed), _binding(rising)
    idle = [Load(nothing, nothing, nothing, np.ones(len(fleet), int))]
    weights = stops * (instance.evened == "stops")
    if instance.evened == "load":
        weights = demands[:, 0] + pickups[:, 0] + np.maximum(instance.shipped()[:, 0], 0)
        for pickup, delivery, _ in instance.shipments:
            weights[pickup], weights[delivery] = weights[pickup] + weights[delivery], 0
    scale = exact_scale(LARGEST_CAPACITY / (weights.max() or 1), weights)
    binding = summed + rising or idle
    return Loads(summed or idle, rising, binding, _stocks(instance, rooms), up(weights, scale), scale)


def _stocks(instance: Instance, rooms: np.ndarray) -> Stocks | None:
    """On the vehicles' scale, so that one penalty suits both."""
    if instance.depot_capacity is None:
        return None
    demands = instance.demands.reshape(instance.rows, -1)
    binds = instance.depot_capacity < demands.sum(axis=0)
    depots, kinds = np.flatnonzero(binds.any(axis=1)), np.flatnonzero(binds.any(axis=0))
    if not len(depots):
        return None
    limits, scaled = np.where(binds, instance.depot_capacity, demands.sum(axis=0) * 2)[depots], []
    for kind in kinds:
        largest = max(min(rooms[:, kind].max(), limits[:, kind].min()), demands[:, kind].max())
        own = demands[:, kind]
        scale = exact_scale(LARGEST_CAPACITY / largest, np.append(own, limits[:, kind]), own)
        scaled.append((down(limits[:, kind], scale), up(own, scale)))
    return Stocks(depots, *map(np.column_stack, zip(*scaled, strict=True)))


def _binding(loads: list[Load]) -> list[Load]:
    scaled = []
    for brought, collected, shipped, rooms, at_breaks in loads:
        total = np.maximum(brought, collected).sum() + np.maximum(shipped, 0).sum()
        if total > at_breaks.min(initial=rooms.min()):
            rooms = np.where(rooms < total, rooms, np.inf)
            values = np.concatenate(
                [brought, collected, np.abs(shipped), rooms, at_breaks[at_breaks < total]]
            )
            values = values[np.isfinite(values)]
            scale = exact_scale(LARGEST_CAPACITY / values.max(), values)
            carried = np.sign(shipped).astype(int) * up(np.abs(shipped), scale)
            limits = down(rooms, scale), down(at_breaks, scale)
            scaled.append(Load(up(brought, scale), up(collected, scale), carried, *limits))
    return scaled
