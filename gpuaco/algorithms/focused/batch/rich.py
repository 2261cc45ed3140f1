"""Rich problems in a piece. The host does their groundwork, as it does for one alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.batch.ground import Ground
from gpuaco.algorithms.focused.batch.shelves import gathered
from gpuaco.algorithms.focused.fleet import routes_by_tag, with_vehicles
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.algorithms.focused.workspace import Part
from gpuaco.devices.base import Device
from gpuaco.kernels.focused.layout import Job
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, RichProblem


class RichEntry(NamedTuple):
    problem: RichProblem
    tour: np.ndarray
    counts: np.ndarray  # the most routes with each tag
    fleet: int
    edge: float
    penalties: tuple[int, int]
    parameters: Parameters

    @property
    def kind(self) -> tuple[Any, ...]:
        return (type(self.problem),)

    @staticmethod
    def of(ground: RichGroundwork, settings: Settings, is_on_gpu: bool) -> "RichEntry":
        first = ground.problem, ground.tour, ground.packed.counts, ground.fleet
        return RichEntry(*first, ground.edge, ground.penalties, ground.parameters(settings, is_on_gpu))


class RichGround(Ground):
    def __init__(self, entries: Sequence[RichEntry], device: Device) -> None:
        self._entries, self._device = entries, device
        self.problems = gathered(device, [entry.problem for entry in entries])
        self.customers = self.problems.customers
        self.tours = device.upload(_padded([entry.tour for entry in entries]))
        self.edges = np.array([entry.edge for entry in entries])
        self.penalties = np.array([entry.penalties for entry in entries])
        self.parameters = [entry.parameters for entry in entries]

    def tasks(self, owners: np.ndarray, tours: Any) -> tuple[np.ndarray, list[Part]]:
        tasks, parts = [], []
        for owner, tour in zip(owners.tolist(), self._device.download(tours), strict=True):
            entry = self._entries[owner]
            used = routes_by_tag(tour[None, : len(entry.tour)], len(entry.counts))
            room = entry.fleet - used[:, FIRST_KIND:].sum(axis=1)
            tasks.append(with_vehicles(Job.table(1), used, entry.counts - used, room)[0])
            parts.append(Part(entry.problem, len(entry.tour), int(tasks[-1][Job.slots])))
        return _padded(tasks), parts


def _padded(rows: Sequence[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(rows), max(map(len, rows))), rows[0].dtype)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table
