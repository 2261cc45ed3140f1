"""Sorting a batch's instances into pieces, a few at a time, and into those that are searched alone."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.base import Routes, Settings
from gpuaco.algorithms.focused.batch.pieces import MOST_CUSTOMERS, room_in_a_piece
from gpuaco.algorithms.focused.batch.plain import PlainEntry, routes_of
from gpuaco.algorithms.focused.batch.rich import RichEntry
from gpuaco.algorithms.focused.guidance import Guidance
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.algorithms.priors import Prior
from gpuaco.devices.base import Device
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.instance.batch import Batch
from gpuaco.kernels.focused.rules.book import Basic

_SECONDS_ALONE = 0.5  # with so much for itself, an instance repays the host's part in the whole search


class Member(NamedTuple):
    number: int
    instance: Instance
    entry: Any
    routes_of: Callable[[np.ndarray], Routes]
    rows: np.ndarray | None  # each location's in the instance, where they differ


class Intake:
    """The smallest come first, so that those in a piece are alike."""

    def __init__(
        self,
        instances: Batch | Sequence[Any],
        device: Device,
        settings: Settings,
        is_focused: bool,
        priors: Any,
    ) -> None:
        self._instances, self._device, self._settings = instances, device, settings
        self._parameters = Parameters.read(settings.parameters) if is_focused else None
        self._priors = priors
        self.weights = weights_of(instances)
        self._seconds_for_a_row = (settings.time_limit or 0) / (self.weights.sum() or 1)
        self._waiting = deque(np.argsort(self.weights, kind="stable").tolist())
        self._open: dict[Any, tuple[list[Member], int]] = {}  # by kind, with the room for it
        self.pieces: deque[list[Member]] = deque()
        self.alone: deque[tuple[int, Instance]] = deque()
        self._is_first = True
        self.errors: dict[int, InputError] = {}

    def take_one(self) -> bool:
        """False unless the next piece needs it."""
        if self.pieces or not self._waiting:
            return False
        number, instance = self._waiting.popleft(), None
        try:
            instance = self._instances[number]
            if not isinstance(instance, Instance):
                raise InputError(f"it is a {type(instance).__name__}, not an Instance; gpuaco.read makes one")
            if (member := self._member(number, instance)) is None:
                self.alone.append((number, instance))
            else:
                self._seat(member)
        except InputError as error:
            self.refuse(number, error, instance)
        while self._open and not self._waiting:
            self.pieces.append(self._open.popitem()[1][0])
        return True

    def prior_of(self, number: int) -> Any:
        """An array of them all has a batch's padding."""
        if self._priors is None:
            return None
        if isinstance(self._priors, np.ndarray) and isinstance(self._instances, Batch):
            return self._priors[number, : self.weights[number], : self.weights[number]]
        return self._priors[number]

    def refuse(self, number: int, error: InputError, instance: Any) -> None:
        name = instance.name if isinstance(instance, Instance) else ""
        error.within(f"instance {number}" + f" ({name})" * bool(name))
        self.errors[number] = error.with_traceback(None)

    def _member(self, number: int, instance: Instance) -> Member | None:
        """With fixed iterations the choice depends on the instance alone, as its routes must."""
        settings, is_on_gpu = self._settings, self._device.is_gpu
        if (
            self._parameters is None
            or not _suits_one_colony(instance)
            or (settings.by_the_clock and self._seconds_for_a_row * instance.rows >= _SECONDS_ALONE)
        ):
            return None
        prior = self.prior_of(number)
        if not instance.features:
            entry = PlainEntry.of(instance, self._parameters, settings.by_the_clock and not is_on_gpu)
            if prior is not None:
                guidance = Guidance.of(Prior.read(prior, instance), instance, np.arange(instance.rows))
                entry = entry._replace(guidance=guidance)
            return Member(number, instance, entry, routes_of, None)
        if prior is not None:
            return None
        ground = RichGroundwork(instance)
        if not _has_a_kernel(ground):
            return None
        rich = RichEntry.of(ground, settings, is_on_gpu)
        return Member(number, instance, rich, ground.packed.routes_of, ground.instance_rows)

    def _seat(self, member: Member) -> None:
        kind = *member.entry.kind, member.instance.rows.bit_length()
        if kind not in self._open:
            room = room_in_a_piece(self._device, member.entry, 1 << kind[-1], self._settings, self._is_first)
            self._open[kind], self._is_first = ([], room), False
        members, room = self._open[kind]
        members.append(member)
        if len(members) >= room:
            self.pieces.append(self._open.pop(kind)[0])


def can_share_a_launch(instance: Instance) -> bool:
    """With counted iterations of `focused`, and no prior."""
    return _suits_one_colony(instance) and (not instance.features or _has_a_kernel(RichGroundwork(instance)))


def _suits_one_colony(instance: Instance) -> bool:
    return 0 < instance.customers <= MOST_CUSTOMERS and instance.objective != "vehicles"


def _has_a_kernel(ground: RichGroundwork) -> bool:
    return type(ground.problem) is Basic  # each further mix would take a minute to compile


def weights_of(instances: Batch | Sequence[Any]) -> np.ndarray:
    """Time is shared by the rows."""
    if isinstance(instances, Batch):
        return instances.rows
    return np.array([each.rows if isinstance(each, Instance) else 0 for each in instances], np.int64)
