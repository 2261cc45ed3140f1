"""A generated instance as a CVRPLIB file."""

import math

from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.text import exact


def as_vrp(instance: Instance) -> str:
    """For what `generate` makes: points in the plane, demands and a capacity."""
    if lost := _beyond_the_format(instance):
        raise InputError(
            f"a .vrp file is written only with points, demands and a capacity, not {', '.join(lost)}"
        )
    assert instance.coordinates is not None
    lines = [
        f"NAME : {instance.name}",
        "COMMENT : Made by gpuaco generate",
        "TYPE : CVRP",
        f"DIMENSION : {instance.customers + 1}",
        f"EDGE_WEIGHT_TYPE : {'EUC_2D' if instance.rounding == 'nearest' else 'EXACT_2D'}",
        f"CAPACITY : {exact(instance.capacity)}",
        "NODE_COORD_SECTION",
        *(f"{node} {exact(x)} {exact(y)}" for node, (x, y) in enumerate(instance.coordinates.tolist(), 1)),
        "DEMAND_SECTION",
        *(f"{node} {exact(demand)}" for node, demand in enumerate(instance.demands.tolist(), 1)),
        "DEPOT_SECTION",
        "1",
        "-1",
        "EOF\n",
    ]
    return "\n".join(lines)


def _beyond_the_format(instance: Instance) -> list[str]:
    is_present = {
        "service times": instance.service_times.any(),
        "travel times": instance.has_own_times,
        "a length limit": instance.max_length < math.inf,
        "a limit on vehicles": instance.vehicles is not None,
        "open routes": instance.open,
        "the fewest vehicles as the objective": instance.objective == "vehicles",
        f"the metric {instance.metric}": instance.metric != "euclidean",
        f"the rounding {instance.rounding}": instance.rounding not in ("none", "nearest"),
    }
    return [*instance.features, *(name for name, present in is_present.items() if present)]
