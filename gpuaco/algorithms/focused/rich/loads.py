"""A rich problem's loads as integers. What fits in them fits in the user's numbers."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.focused.rich.units import down, exact_scale, up
from gpuaco.algorithms.scaling import LARGEST_CAPACITY
from gpuaco.instance import Instance, Vehicle


class Cargo(NamedTuple):
    columns: np.ndarray  # by row, those of `stops` that hold amounts
    capacities: np.ndarray  # [vehicle, kind of load]
    mixed: bool
    demands: np.ndarray  # [row, kind of load]: what only a trip from the depot can serve
    sizes: np.ndarray  # by row, all its amounts together


def rich_cargo(instance: Instance, fleet: list[Vehicle]) -> Cargo:
    """A limit on stops is one more kind of load, as is each kind of backhaul. What always fits drops out.

    Where loads are mixed, the columns of the pickups follow those of the demands.
    """
    kinds = [(out, back, room) for out, back, _, room in _kinds(instance, fleet)]
    nothing, each = np.zeros(instance.rows), (np.arange(instance.rows) >= instance.depots) * 1.0
    if instance.backhauls_last:
        kinds = [(own, nothing, room) for *both, room in kinds for own in both]
    kinds.append((each, nothing, np.array([kind.max_stops for kind in fleet], float)))
    out, back, _, room = _binding(
        [(out, back, nothing, room) if out.any() else (back, out, nothing, room) for out, back, room in kinds]
    )
    columns = np.hstack([out, back]) if back.any() else out
    return Cargo(columns, room, bool(back.any()), out, columns.sum(axis=1))


def intricate_cargo(instance: Instance, fleet: list[Vehicle]) -> Cargo:
    out, back, shipped, room = _binding(_kinds(instance, fleet))
    columns = np.stack([out, back, shipped], axis=2).reshape(instance.rows, -1)
    return Cargo(columns, room, False, out, np.abs(columns).sum(axis=1))


def _kinds(instance: Instance, fleet: list[Vehicle]) -> list[tuple[np.ndarray, ...]]:
    """For each kind of load: the demands, the pickups, what is shipped, and the capacities."""
    demands = instance.demands.reshape(instance.rows, -1)
    pickups = np.zeros_like(demands) if instance.pickups is None else instance.pickups.reshape(demands.shape)
    rooms = np.array([kind.room(instance.load_kinds) for kind in fleet])
    return list(zip(demands.T, pickups.T, instance.shipped().T, rooms.T, strict=True))


def _binding(kinds: list[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    """The same four, each with a column for the kinds that can exceed a capacity, or else for an idle one."""
    scaled = []
    for demands, pickups, shipped, rooms in kinds:
        total = np.maximum(demands, pickups).sum() + np.maximum(shipped, 0).sum()
        if total > rooms.min():
            rooms = np.where(rooms < total, rooms, np.inf)
            values = np.concatenate([demands, pickups, np.abs(shipped), rooms[np.isfinite(rooms)]])
            scale = exact_scale(LARGEST_CAPACITY / values.max(), values)
            carried = np.sign(shipped).astype(int) * up(np.abs(shipped), scale)
            scaled.append((up(demands, scale), up(pickups, scale), carried, down(rooms, scale)))
    nothing = np.zeros(len(kinds[0][0]), int)
    idle = nothing, nothing, nothing, np.ones(len(kinds[0][-1]), int)
    return list(map(np.column_stack, zip(*scaled or [idle], strict=True)))
