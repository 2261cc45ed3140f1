"""Seeded random instances."""

import math
import numbers
from typing import Any, Unpack

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation
from gpuaco.instance.arguments import Arguments
from gpuaco.instance.building import Instance

LAYOUTS = ("mixed", "uniform", "clustered")
_LARGEST_DEMAND = 20


def generate(
    customers: int, seed: int = 0, *, layout: str = "mixed", **options: Unpack[Arguments]
) -> Instance:
    """A central depot and customers with demands of 1 to 20, at whole coordinates with rounded distances.

    `layout` is "uniform", "clustered", or "mixed" for half of each. Further options are those of `Instance`,
    such as `capacity` or `open`. The default capacity grows with the size, from 5 to 50 stops a route.
    """
    for name, value in (("the number of customers", customers), ("the seed", seed)):
        if not isinstance(value, numbers.Integral) or value < 0:
            raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    validation.require_size(customers + 1)
    validation.choice(layout, "layout", LAYOUTS)
    random = np.random.default_rng(seed)
    side = 1000 * max(1, round(math.sqrt(customers / 1000)))  # keeps neighbours well over one unit apart
    points = random.random((customers, 2))
    clustered = {"uniform": 0, "mixed": customers // 2, "clustered": customers}[layout]
    points[:clustered] = _clusters(random, clustered)
    coordinates = np.rint(side * np.vstack([[0.5, 0.5], random.permutation(points)]))
    demands = np.append(0, random.integers(1, _LARGEST_DEMAND + 1, customers))
    stops_per_route = min(max(round(math.sqrt(customers)), 5), 50)
    instance = Instance(
        coordinates=coordinates,
        demands=demands,
        capacity=stops_per_route * _LARGEST_DEMAND // 2,
        round="nearest",
        name=f"random-n{customers}-s{seed}",
    )
    given: Any = {name: value for name, value in options.items() if value is not None}
    return instance.replace(**given) if given else instance


def _clusters(random: np.random.Generator, count: int) -> np.ndarray:
    towns = random.uniform(0.1, 0.9, (max(2, round(count ** (1 / 3))), 2))
    spread = 0.1 / math.sqrt(len(towns))
    points = towns[random.integers(len(towns), size=count)] + random.normal(0, spread, (count, 2))
    return 1 - np.abs(1 - np.abs(points))  # mirrored back into the square
