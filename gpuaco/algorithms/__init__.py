"""The algorithms by name. Each is imported on first use, so that the command's help needs no NumPy."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpuaco.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any, Protocol

    from gpuaco.algorithms.base import Search, Settings
    from gpuaco.devices.base import Device
    from gpuaco.instance import Instance

    class Algorithm(Protocol):
        def __call__(self, instance: Instance, device: Device, settings: Settings) -> Search: ...

        def default_budget(
            self, instance: Instance, parameters: Mapping[str, Any]
        ) -> tuple[float | None, int | None]:
            """The time limit and the iterations of a run that is given no limit."""


NAMES = ("focused", "paco", "e2aca", "haco", "iacs", "acs", "ps-aco")


def find_algorithm(name: str, *, reference: bool = False) -> Algorithm:
    """The compiled algorithm, or its plain twin from `cpu_reference`."""
    if name not in NAMES:
        raise InputError(f"there is no algorithm {name!r}; choose from {', '.join(NAMES)}")
    if name != "focused":
        from gpuaco.algorithms import published

        return (published.REFERENCES if reference else published.ALGORITHMS)[name]
    if reference:
        raise InputError(f"the reference device runs only the published algorithms: {', '.join(NAMES[1:])}")
    from gpuaco.algorithms.focused.algorithm import FocusedAlgorithm

    return FocusedAlgorithm()
