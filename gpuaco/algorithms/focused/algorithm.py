"""`focused` as the driver sees it: the search that suits an instance."""

import math
from collections.abc import Mapping
from typing import Any

from gpuaco.algorithms.base import Search, Settings
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.plain import PlainGroundwork
from gpuaco.algorithms.focused.rich.groundwork import RichGroundwork
from gpuaco.algorithms.focused.single_tour import SingleTour
from gpuaco.algorithms.focused.tandem import Tandem
from gpuaco.devices.base import Device
from gpuaco.instance import Instance

_CUSTOMERS_A_SECOND = 50


def seconds_to_settle(customers: int) -> float:
    """What a small problem needs at the least. Any other takes the whole of its time."""
    return (customers / _CUSTOMERS_A_SECOND) ** 2 if customers < _CUSTOMERS_A_SECOND else math.inf


class FocusedAlgorithm:
    parameter_class = Parameters
    seconds_to_settle = staticmethod(seconds_to_settle)

    @staticmethod
    def default_budget(instance: Instance, parameters: Mapping[str, Any]) -> tuple[float | None, int | None]:
        return float(min(max(round(instance.customers / _CUSTOMERS_A_SECOND), 1), 120)), None

    def __call__(self, instance: Instance, device: Device, settings: Settings) -> Search:
        parameters = Parameters.read(settings.parameters)
        if instance.features:
            return Tandem(RichGroundwork(instance), device, settings)
        groundwork = PlainGroundwork(instance)
        if parameters.crossover and groundwork.is_single_tour:
            return SingleTour(groundwork, device, settings, parameters)
        return Tandem(groundwork, device, settings)
