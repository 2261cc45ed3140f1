"""What a stop may have beside its place, validated."""

import math
import reprlib
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation, windows
from gpuaco.instance.facts import Facts
from gpuaco.instance.fields import Field, Quantity
from gpuaco.instance.fleet import skill_set
from gpuaco.instance.ties import POSITIONS
from gpuaco.instance.validation import show

MOST_LOAD_KINDS = 16


def amounts(values: Any, noun: str, instance: Facts) -> np.ndarray:
    return validation.amounts(values, noun, instance.rows, instance.describe, instance.depots)


def loads(values: Any, noun: str, instance: Facts) -> np.ndarray:
    """A number for each row, or a column of them for each of several kinds of load."""
    array = validation.floats(0 if values is None else values, f"{noun}s")
    if array.ndim == 2 and array.shape[1] > 1 and len(array) == instance.rows:
        if array.shape[1] > MOST_LOAD_KINDS:
            raise InputError(f"{array.shape[1]} kinds of load are more than the limit of {MOST_LOAD_KINDS}")
        array = np.column_stack([amounts(column, noun, instance) for column in array.T])
    else:
        array = amounts(array, noun, instance)
    for row in range(instance.depots):
        if array[row].any():
            depot = "the depot" if instance.depots == 1 else "a depot"
            raise InputError(
                f"row {row} is {depot}, so its {noun} must be 0, not {show(array[row].max())}; "
                "is the depot missing, or in another row?"
            )
    return array


def _optional_amounts(values: Any, noun: str, instance: Facts) -> np.ndarray:
    array = validation.floats(values, f"{noun}s")
    array = amounts(np.where(np.isnan(array), 0, array), noun, instance)
    if array[: instance.depots].any():
        raise InputError(
            f"a depot has no {noun}, but {instance.describe(int((array > 0).argmax()))} is given one"
        )
    return array


def _prizes(values: Any, noun: str, instance: Facts) -> np.ndarray:
    array = validation.floats(values, "prizes")
    return _optional_amounts(np.where(array == math.inf, 0, array), noun, instance)


def _pickups(values: Any, noun: str, instance: Facts) -> np.ndarray:
    array = validation.floats(values, "pickups")
    return loads(np.where(np.isnan(array), 0, array), noun, instance)


def _windows(values: Any, noun: str, instance: Facts) -> np.ndarray:
    if isinstance(values, list | tuple):
        values = [(None, None) if row is None else row for row in values]
    if hasattr(values, "__len__") and len(values) != instance.rows and windows.are_nested(values):
        raise InputError(
            f"time_windows must have an entry for each of the {instance.rows} rows, not {len(values)}"
        )
    array = validation.floats(values, "time_windows")
    if array.shape != (instance.rows, 2):
        raise InputError(
            f"time_windows must have an opening and a closing time for each of the {instance.rows} rows, "
            f"the depot's first, not the shape {array.shape}"
        )
    array = np.where(np.isnan(array), (0, math.inf), array)
    amounts(array[:, 0], "opening time", instance)
    for row in np.flatnonzero(array[:, 1] < array[:, 0])[:1]:
        opens, closes = map(instance.time, array[row])
        raise InputError(
            f"the {noun} of {instance.describe(row)} closes at {closes}, before it opens at {opens}"
        )
    return array


def several_windows(values: Any, instance: Facts) -> tuple[Any, dict[int, windows.Windows]]:
    """Each row's first opening and last closing time; and the windows of the rows that have several."""
    if not windows.are_nested(values) or len(values) != instance.rows:
        return values, {}
    rows = [windows.merged(own, instance.describe(row), instance.time) for row, own in enumerate(values)]
    for row in (row for row in range(instance.depots) if rows[row][1:]):
        raise InputError(
            f"a depot has one time window, but {instance.describe(row)} is given {len(rows[row])}"
        )
    return [(own[0][0], own[-1][1]) for own in rows], {row: own for row, own in enumerate(rows) if own[1:]}


def places(values: Any, instance: Facts) -> np.ndarray:
    """A number for each row, which those at one place share."""
    if values is not None:
        return np.unique(validation.texts(values, "places", instance.rows), return_inverse=True)[1]
    if instance.coordinates is None:
        return np.arange(instance.rows)
    return np.unique(instance.coordinates, axis=0, return_inverse=True)[1].ravel()


def _skills(values: Any, noun: str, instance: Facts) -> np.ndarray:
    if isinstance(values, str | bytes | set | dict) or not np.iterable(values):
        raise InputError(f"skills must have an entry for each row, not {reprlib.repr(values)}")
    needs = np.fromiter(map(skill_set, values), object)
    if len(needs) != instance.rows:
        raise InputError(f"expected {instance.rows} sets of skills, the depot's first, not {len(needs)}")
    for row in np.flatnonzero(needs[: instance.depots])[:1]:
        raise InputError(f"a depot needs no {noun}, but {instance.describe(row)} is given one")
    return needs


def _late_costs(values: Any, noun: str, instance: Facts) -> np.ndarray:
    """A depot's window stays hard: a late return is overtime."""
    array = validation.floats(values, f"{noun}s")
    array = amounts(np.where(np.isnan(array), 0, array), noun, instance)
    return np.where(np.arange(instance.rows) < instance.depots, 0, array)


def _allowances(values: Any, noun: str, instance: Facts) -> np.ndarray:
    """inf where a stop has none."""
    array = validation.floats(values, f"each {noun}")
    is_blank = np.isnan(array) | (array == math.inf)
    array = amounts(np.where(is_blank, 0, array), noun, instance)
    return np.where(is_blank.ravel() | (np.arange(instance.rows) < instance.depots), math.inf, array)


def _rides(values: Any, noun: str, instance: Facts) -> np.ndarray:
    """At both ends of each shipment."""
    array, mates = validation.floats(values, "max_ride"), instance.mates()
    is_paired = mates != np.arange(instance.rows)
    if array.shape == (len(instance.shipments),):
        by_shipment, array = array, np.full(instance.rows, math.inf)
        array[[each.pickup for each in instance.shipments]] = by_shipment
    elif array.ndim == 0 and instance.shipments:
        array = np.where(is_paired, array, math.inf)
    elif array.ndim and len(array) != instance.rows:
        raise InputError(
            f"max_ride needs one number, one for each of the {len(instance.shipments)} shipments, "
            f"or one for each of the {instance.rows} rows, not {len(array)}"
        )
    array = _allowances(array, noun, instance)
    for row in np.flatnonzero(np.isfinite(array) & ~is_paired)[:1]:
        raise InputError(f"{instance.describe(row)} has a {noun}, but is no end of a shipment")
    return np.asarray(np.minimum(array, array[mates]))


def _goods(values: Any, noun: str, instance: Facts) -> np.ndarray:
    kinds = np.fromiter(map(skill_set, _entries(values, "goods", instance)), object)
    kinds[: instance.depots] = frozenset()
    return kinds


def _positions(values: Any, noun: str, instance: Facts) -> np.ndarray:
    entries = _entries(values, "positions", instance)
    words = np.array([" ".join(sorted(skill_set(each))).lower() for each in entries], object)
    for row in np.flatnonzero(~np.isin(words, ("", *POSITIONS)))[:1]:
        raise InputError(
            f'the position of {instance.describe(row)} must be "first", "last" or None, '
            f"not {reprlib.repr(entries[row])}"
        )
    for row in np.flatnonzero(words[: instance.depots])[:1]:
        raise InputError(f"a depot has no {noun}, but {instance.describe(row)} is given one")
    return words


def _entries(values: Any, name: str, instance: Facts) -> list[Any]:
    if isinstance(values, str | bytes | set | dict) or not np.iterable(values):
        raise InputError(f"{name} must have an entry for each row, not {reprlib.repr(values)}")
    if len(entries := list(values)) != instance.rows:
        raise InputError(f"expected {instance.rows} entries in {name}, the depot's first, not {len(entries)}")
    return entries


_VALIDATORS = {
    Quantity.WINDOW: _windows,
    Quantity.LOAD: _pickups,
    Quantity.MONEY: _prizes,
    Quantity.SKILLS: _skills,
    Quantity.MONEY_PER_TIME: _late_costs,
    Quantity.ALLOWANCE: _allowances,
    Quantity.GOODS: _goods,
    Quantity.POSITION: _positions,
}


def validated(field: Field, values: Any, instance: Facts) -> np.ndarray | None:
    """None unless some stop has it."""
    if values is None:
        return None
    validate = _rides if field.name == "max_ride" else _VALIDATORS.get(field.quantity, _optional_amounts)
    array = validate(values, field.noun, instance)
    return array if (array != field.blank).any() else None
