"""The algorithms by name or by class. Each is imported on first use, so that `--help` needs no NumPy."""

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


def name_of(algorithm: str | type) -> str:
    """A class of the user's never passes for one of ours."""
    if isinstance(algorithm, str):
        return algorithm
    from gpuaco.algorithms.published import ALGORITHMS

    own = (
        algorithm.__name__
        if algorithm.__name__ not in NAMES
        else f"{algorithm.__module__}.{algorithm.__name__}"
    )
    return next((name for name, kind in ALGORITHMS.items() if kind is algorithm), own)


def find_algorithm(algorithm: str | type, *, reference: bool = False) -> Algorithm:
    """The compiled algorithm, or its plain twin from `cpu_reference`."""
    if not isinstance(algorithm, str):
        if not isinstance(algorithm, type) or not hasattr(algorithm, "default_budget"):
            raise InputError(
                f"algorithm must be a name or a colony's class, such as a subclass of Acs, not {algorithm!r}"
            )
        if not reference:
            return algorithm  # type: ignore[return-value]
    elif algorithm not in NAMES:
        raise InputError(f"there is no algorithm {algorithm!r}; choose from {', '.join(NAMES)}")
    if (name := name_of(algorithm)) in NAMES[1:]:
        from gpuaco.algorithms import published

        return (published.REFERENCES if reference else published.ALGORITHMS)[name]
    if reference:
        raise InputError(f"the reference device runs only the published algorithms: {', '.join(NAMES[1:])}")
    from gpuaco.algorithms.focused.algorithm import FocusedAlgorithm

    return FocusedAlgorithm()


def check_choice(
    algorithm: str | type, kind: Algorithm, parameters: Mapping[str, Any], *, spreads: bool
) -> None:
    """That the algorithm which was found has these parameters, and can use several devices if it must."""
    if algorithm != "focused" and spreads:
        raise InputError(
            f"only focused spreads one search over several devices. The colonies of {name_of(algorithm)} are "
            "independent: start a run on each device, each with its own seed"
        )
    if hasattr(kind, "parameter_class"):
        kind.parameter_class.read(parameters)
