"""Validation of the options of `solve`."""

import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

from gpuaco.algorithms.base import Settings
from gpuaco.errors import InputError
from gpuaco.instance import Instance

LARGEST = (1 << 63) - 1
MOST_COLONIES = 1 << 20
MOST_THREADS = 1 << 12


def whole(value: Any, name: str, low: int = 1, high: int = LARGEST) -> int:
    is_whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not is_whole or isinstance(value, bool) or not low <= value <= high:
        span = f"from {low} to {high:,}" if high < LARGEST else f"from {low} up, below 2**63"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def count(value: Any, name: str, high: int = LARGEST) -> int | None:
    return None if value is None else whole(value, name, high=high)


def seconds(value: Any, name: str) -> float | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not 0 < value < LARGEST:  # type: ignore[operator]
        raise InputError(f"{name} must be a positive, finite number of seconds, not {value!r}")
    return float(value)


def parameters(value: Any) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"set must map parameter names to values, like {{'trail': 0}}, not {value!r}")
    return dict(value)


def settings(seed: Any, colonies: Any, given: Any, time_limit: Any, iterations: Any) -> Settings:
    return Settings(
        time_limit=seconds(time_limit, "the time limit"),
        iterations=count(iterations, "iterations"),
        seed=whole(seed, "the seed", low=0),
        colonies=count(colonies, "colonies", MOST_COLONIES),
        parameters=parameters(given),
    )


def comparable(given: Mapping[str, Any]) -> dict[str, float | str]:
    """Parameters in one spelling, whether they came as text or as numbers."""
    spelled: dict[str, float | str] = {}
    for name, value in sorted(given.items()):
        try:
            spelled[name] = float(value) if math.isfinite(float(value)) else str(float(value))
        except (TypeError, ValueError, OverflowError):
            spelled[name] = str(value)
    return spelled


def require_instance(value: Any, function: str) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"{function} needs an Instance, not {type(value).__name__}; gpuaco.read makes one")


def require_path(value: Any, name: str) -> None:
    if value is not None and not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {value!r}")


def require_callable(value: Any, name: str) -> None:
    if value is not None and not callable(value):
        raise InputError(f"{name} must be a function, not {value!r}")


def require_flag(value: Any, name: str) -> None:
    if value is not None and not callable(getattr(value, "is_set", None)):
        raise InputError(f"{name} must be a threading.Event, not {value!r}")
