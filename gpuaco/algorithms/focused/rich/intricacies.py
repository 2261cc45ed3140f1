"""What an intricate problem's kernels need beyond a rich one's arrays."""

import math
from collections.abc import Sequence

import numpy as np

from gpuaco.algorithms.focused.rich.costs import Costs
from gpuaco.algorithms.focused.rich.units import Legs, down, is_computed, lowest_speed, up, window_ticks
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.windows import Windows
from gpuaco.kernels.focused.intricate import layout
from gpuaco.kernels.focused.intricate.layout import Intricacies
from gpuaco.kernels.focused.rich.layout import HORIZON


def is_intricate(instance: Instance) -> bool:
    of_stops = instance.shipments or instance.several_windows or instance.setup_times is not None
    return bool(of_stops or instance.profiles) or any(
        kind.reloads or kind.breaks or kind.driving_cost or kind.service_cost or kind.max_driving < math.inf
        for kind in instance.fleet
    )


class _Gaps:
    def __init__(self, legs: Legs) -> None:
        self._legs, self.table = legs, [(0, 0, 0)]

    def add(self, windows: Windows) -> tuple[int, int, int, bool]:
        """Their first and last tick, their first gap, and whether one had to start a tick early."""
        opens, closes, widened = window_ticks(np.array(windows), self._legs)
        gap = 0
        for close, reopen in zip(closes[:-1].tolist(), opens[1:].tolist(), strict=True):
            self.table.append((close, reopen, gap))
            gap = len(self.table) - 1
        return int(opens[0]), int(closes[-1]), gap, bool(widened.any())

    def past(self, gap: int, time: int, side: int) -> int:
        while gap:
            own = self.table[gap]
            time, gap = own[side] if own[0] < time < own[1] else time, own[layout.NEXT_GAP]
        return time


def intricacies(
    instance: Instance, fleet: list[Vehicle], rows: np.ndarray, legs: Legs, costs: Costs, load_kinds: int
) -> tuple[Intricacies, np.ndarray]:
    """And by location, the columns of `stops` from ROLE up to the AMOUNTS."""
    gaps, locations = _Gaps(legs), np.zeros(instance.rows, int)
    locations[rows[1:]] = np.arange(1, len(rows))
    roles, first_gaps = np.zeros((2, instance.rows), int)
    for pickup, delivery, _ in instance.shipments:
        roles[pickup], roles[delivery] = 1, -1
    for row, windows in instance.several_windows.items():
        first_gaps[row] = gaps.add(windows)[2]
    setups, places = np.zeros((2, instance.rows), int)
    if instance.setup_times is not None and instance.places is not None:
        setups, places = np.minimum(up(instance.setup_times, legs.time_scale), HORIZON // 2), instance.places
    columns = np.column_stack([roles, locations[instance.mates()], setups, places, first_gaps])[rows]

    most_breaks = max(len(kind.breaks) for kind in fleet)
    breaks = np.zeros((len(fleet), max(most_breaks, 1), layout.BREAK), np.int32)
    for own, kind in zip(breaks, fleet, strict=True):
        _narrowed_breaks(kind, legs, gaps, own)
    words = layout.leg_words(load_kinds, most_breaks)
    return Intricacies(
        vehicles=_vehicles(instance, fleet, legs, costs, breaks[:, :, layout.LENGTH].sum(axis=1), locations),
        breaks=breaks.reshape(len(fleet), -1),
        gaps=np.array(gaps.table, np.int32),
        most_breaks=most_breaks,
        leg_words=words,
        row_words=words * (1 + any(kind.reloads for kind in fleet)),
        paired=int(bool(instance.shipments)),
        prepared=int(setups.any()),
        limited=int(any(kind.max_driving < math.inf for kind in fleet)),
    ), columns


def _narrowed_breaks(kind: Vehicle, legs: Legs, gaps: _Gaps, table: np.ndarray) -> None:
    rested, due = 0, 2 * HORIZON
    for own, (length, windows) in zip(table, kind.breaks, strict=False):
        early, late, gap, widened = gaps.add(windows)
        ticks = min(int(up(length, legs.time_scale)), HORIZON // 2) + widened
        own[:] = min(gaps.past(gap, max(early, rested), layout.REOPEN), late), late, ticks, gap
        rested = int(own[layout.BREAK_EARLY]) + ticks
    for own in table[: len(kind.breaks)][::-1]:
        early, late, ticks, gap = own.tolist()
        own[layout.BREAK_LATE] = due = max(gaps.past(gap, min(late, due - ticks), layout.CLOSE), early)


def _vehicles(
    instance: Instance,
    fleet: list[Vehicle],
    legs: Legs,
    costs: Costs,
    resting: Sequence[int] | np.ndarray,
    locations: np.ndarray,
) -> np.ndarray:
    profiles = [] if is_computed(instance) else list(instance.profiles)
    slowness = [lowest_speed(instance) / instance.driven_by(kind).speed for kind in fleet]
    depots = np.zeros((len(fleet), 1 + max(len(kind.reloads) for kind in fleet)), int)
    for own, kind in zip(depots, fleet, strict=True):
        own[: len(kind.reloads)] = locations[list(kind.reloads)]
    return np.column_stack(
        [
            [profiles.index(kind.profile) * legs.arcs.locations if profiles else 0 for kind in fleet],
            np.ceil(np.multiply(slowness, 1 << layout.SLOWNESS_BITS)),
            down([kind.max_stops for kind in fleet], 1),
            down([kind.max_reloads for kind in fleet], 1),
            down([kind.max_driving for kind in fleet], legs.time_scale),
            costs.by_time,
            [len(kind.breaks) for kind in fleet],
            resting,
            depots,
        ]
    ).astype(np.int64)
