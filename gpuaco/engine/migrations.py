"""Older checkpoints, as today's format would have them."""

from typing import Any

_AS_MANY_AS_DESCENTS = 100_000
# The parameters under which today's algorithms follow the rules that were their defaults in version 1.
_DEFAULTS_OF_VERSION_1: dict[str, dict[str, int]] = {
    "paco": {"redraws": 0},
    "acs": {"redraws": 0},
    "ps-aco": {"redraws": 0},
    "iacs": {"random_start": 1, "twice": 0, "symmetric": 1},
    "e2aca": {"strengthened": 1, "steps": 100},
    "haco": {
        "strengthened": 1,
        "steps": 100,
        "climbers": 1,
        "archive": 0,
        "descents": 2,
        "searched": _AS_MANY_AS_DESCENTS,
    },
}


def migrated(header: dict[str, Any]) -> dict[str, Any]:
    if header["version"] > 1:
        return header
    algorithm = str(header["options"]["algorithm"]).removesuffix(" on the reference device")
    return header | {"defaults": _DEFAULTS_OF_VERSION_1.get(algorithm, {}), "initial_vehicles": []}
