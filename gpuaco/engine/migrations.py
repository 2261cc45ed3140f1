"""Older checkpoints, as today's format would have them."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from gpuaco.engine.archive import read_archive
from gpuaco.engine.digests import RULE_ON_BREAKS, digest_of_fleet
from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.instance import Instance
from gpuaco.plan.routes import names_by_place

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
_DEFAULTS_OF_VERSION_2 = {"haco": {"descents": 16, "searched": 1, "mild": 0}}  # likewise
# A focused search that was saved with none of these arrays goes on without grafts and without a cold half.
_PLAIN_COOLING = {
    "state/branches": np.array(1),
    "state/grafting": np.array(0.0),
    "state/tried": np.zeros(0, np.int64),
    "state/cold_half": np.array(0),
}
# Up to version 2, single tours were annealed too. Their best solution founds a population.
_UNFOUNDED = {"state/age": np.array(0), "state/rings": np.zeros(0, np.int32)}


def instance_to_resume(path: PathLike, instance: Instance) -> Instance:
    """A run that began on matrices of a request's straight lines goes on with those, as its state must."""
    if instance.request is None or instance.request.straight_lines is None:
        return instance
    saved = None
    with contextlib.suppress(InputError):  # loading the checkpoint refuses it in full
        saved = read_archive(path)[0].get("options")
    had_matrices = isinstance(saved, dict) and saved.get("metric") == "matrix"
    return instance.request.with_matrices(instance) if had_matrices else instance


def migrated_arrays(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if header["options"]["algorithm"] != "focused" or header["version"] > 2:
        return arrays
    return arrays | _UNFOUNDED | (_PLAIN_COOLING if arrays.keys().isdisjoint(_PLAIN_COOLING) else {})


def migrated(header: dict[str, Any], instance: Instance, digests: dict[str, str]) -> dict[str, Any]:
    """`digests` are those of the instance, which is to be resumed."""
    if header["version"] == 1:
        header = _from_version_1(header)
    if header["version"] <= 2:
        defaults = _DEFAULTS_OF_VERSION_2.get(header["options"]["algorithm"], {})
        header = header | {"defaults": {**defaults, **header["defaults"]}}
    if RULE_ON_BREAKS in digests:
        # A run that names no rule took every break. Its plans are right under either rule.
        header = header | {"data": {RULE_ON_BREAKS: digests[RULE_ON_BREAKS], **header["data"]}}
    return _with_todays_names(header, instance, digests) if "vehicles" in digests else header


def _with_todays_names(header: dict[str, Any], instance: Instance, digests: dict[str, str]) -> dict[str, Any]:
    """The vehicles of a table went by their places where today they go by their plates."""
    names = names_by_place(instance)
    unnamed = [
        dataclasses.replace(kind, name=name) for kind, name in zip(instance.fleet, names, strict=False)
    ]
    if not names or header["data"].get("vehicles") != digest_of_fleet(unnamed)["vehicles"]:
        return header
    return header | {
        "data": header["data"] | {"vehicles": digests["vehicles"]},
        "initial_vehicles": [names.get(name, name) for name in header["initial_vehicles"]],
    }


def _from_version_1(header: dict[str, Any]) -> dict[str, Any]:
    algorithm = str(header["options"]["algorithm"]).removesuffix(" on the reference device")
    return header | {"defaults": _DEFAULTS_OF_VERSION_1.get(algorithm, {}), "initial_vehicles": []}
