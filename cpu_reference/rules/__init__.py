"""Each module here is a rule. It has those of these functions that it needs.

- `prepare(problem, journey)` adds its part to the drives, the stays, the loads or the windows.
- `costs(problem, journey)` names its parts of the cost, once the journey is driven.
- `violations(problem, journey)` yields each as a `Breach`, with the rest of a sentence about the route.
- `plan_violations(problem, journeys)` yields whole sentences, on what no route breaks alone.
"""

import functools
import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

# The order in which they prepare, and violations are told. A rule that is not named here comes after these.
_FIRST = "roads", "skills", "loads", "reloads", "shipments", "windows", "shifts", "history"


@functools.cache
def parts(name: str) -> list[Callable[..., Any]]:
    modules = dict.fromkeys([*_FIRST, *(module.name for module in pkgutil.iter_modules(__path__))])
    rules = [import_module(f"{__name__}.{module}") for module in modules]
    return [getattr(rule, name) for rule in rules if hasattr(rule, name)]
