"""A generated instance as a CVRPLIB file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from gpuaco.errors import InputError
from gpuaco.files import PathLike, check_writable, replace_atomically
from gpuaco.text import exact

if TYPE_CHECKING:
    from gpuaco.instance import Instance


def check_vrp_path(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".vrp":
        raise InputError(f"cannot write {path}: the name must end in .vrp or .xlsx")
    check_writable(path)


def write_generated(instance: Instance, path: PathLike) -> None:
    """Write what `generate` makes: points in the plane, demands and a capacity."""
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
    with replace_atomically(path) as file:
        file.write("\n".join(lines).encode())
