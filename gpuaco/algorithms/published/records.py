"""Each colony's best solution ever: on the device as it is found, and on the host once in an iteration."""

from typing import Any

import numpy as np

from gpuaco.algorithms.base import Standing, State
from gpuaco.algorithms.published.scored import WORST, Scored, best_of, better_of
from gpuaco.devices.base import Device
from gpuaco.kernels.published.problem import INFEASIBLE
from gpuaco.kernels.published.scoring import Score


class Records:
    """`known` is the host's copy, which outlives a failed device. `tours` [colony, 1] hold the places."""

    def __init__(self, device: Device, tours: Any) -> None:
        self._device = device
        self.held = Scored(tours, device.xp.full((len(tours), 1, Score.WIDTH), WORST, np.int64))
        self.known = self._settled = device.download(self.held)
        self._has_news = False

    def note(self, group: Scored) -> Scored:
        xp = self._device.xp
        self.held, self._has_news = better_of(xp, self.held, best_of(xp, group))[0], True
        return group

    def fetch(self, flags: Any) -> np.ndarray:
        """The records and a flag for each colony come in one transfer."""
        tours, scores = self.held
        parcel = (
            tours[:, 0],
            self._device.xp.ascontiguousarray(scores[:, 0]).view(np.int32),
            flags[:, None].astype(np.int32),
        )
        rows = self._device.download(self._device.xp.concatenate(parcel, axis=1))[:, None]
        positions = tours.shape[2]
        self.known = Scored(
            rows[..., :positions], np.ascontiguousarray(rows[..., positions:-1]).view(np.int64)
        )
        self._has_news = False
        return rows[:, 0, -1] != 0

    def catch_up(self) -> None:
        if self._has_news:
            self.fetch(self._device.xp.zeros(len(self.known.tours), bool))

    def settle(self) -> None:
        """After a whole iteration. What a broken one finds is never saved, since it will be run again."""
        self.catch_up()
        self._settled = self.known

    def state(self) -> State:
        return {"records": self._settled.tours, "has_records": self._settled.merit < WORST}

    @property
    def best_colony(self) -> int:
        return int(self.known.merit.argmin())

    def standing(self, scale: float) -> Standing | None:
        known, best = self.known, (self.best_colony, 0)
        if known.merit[best] == WORST:
            return None
        return Standing(
            int(known.distance[best]) / scale, int(known.vehicles[best]), bool(known.merit[best] < INFEASIBLE)
        )
