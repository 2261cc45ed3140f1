"""The functions that compiled code may call. A compiler is told of them only once it has work to do."""

from collections.abc import Callable, Sequence
from typing import Any

HELPERS: list[Callable[..., Any]] = []
VARIANTS: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def variant_for(helper: Callable[..., Any], kinds: Sequence[Any]) -> Callable[..., Any]:
    """What runs when `helper` is called with arguments of these Numba types."""
    return VARIANTS.get((helper, getattr(kinds[0], "instance_class", object)), helper) if kinds else helper
