"""The rules that name stops or depots, by their rows in the instance; and those that fill empty cells."""

import math
from functools import cache
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.plan_rules import goods_key
from gpuaco.formats.reading.values.midnight import last_closing
from gpuaco.formats.reading.values.roles import FOR_EVERY_STOP
from gpuaco.formats.reading.values.traffic import on_each_day
from gpuaco.instance.validation import floats
from gpuaco.text import listed, quoted


def settle_rules(draft: Draft, arguments: dict[str, Any]) -> None:
    """`arguments` are those of Instance, with the depots first."""
    if draft.shipments or draft.lists:
        _settle_lists(draft, arguments)
    for name in FOR_EVERY_STOP:
        if name in draft.attributes and (usual := draft.settings.get(name)) is not None:
            is_blank = np.isnan(arguments[name])
            if name == "max_ride":
                is_blank &= _are_unlimited_ends(arguments)
            arguments[name] = np.where(is_blank, usual, arguments[name])
    if "max_ride" in draft.attributes:
        _require_shipments(draft, arguments)
    if "goods" in arguments:
        _settle_goods(draft, arguments)
    if draft.depot_capacities or "depot_capacity" in arguments:
        _settle_depots(draft, arguments)
    if draft.is_traffic_daily:
        arguments["traffic"] = on_each_day(arguments["traffic"], last_closing(arguments))


def _fault(draft: Draft, stop: str, complaint: str) -> InputError:
    line = draft.origins.get(stop)
    return InputError(f"{quoted(stop)} {complaint}", place=f"{draft.row_noun} {line}" if line else "")


def _settle_lists(draft: Draft, arguments: dict[str, Any]) -> None:
    row_of = {own: row for row, own in enumerate(arguments["ids"])}
    arguments["shipments"] = [(row_of[start], row_of[end], load) for start, end, load in draft.shipments]
    for name, lists in draft.lists.items():
        for stop in (stop for own in lists for stop in own if row_of[stop] < arguments["depots"]):
            raise _fault(draft, stop, f"is a depot, and cannot be among the stops of {name}")
        arguments[name] = [[row_of[stop] for stop in own] for own in lists]


def _settle_goods(draft: Draft, arguments: dict[str, Any]) -> None:
    """Each kind is spelt as in `apart`, so that no plural or full stop slips through."""
    spelt = {goods_key(kind): kind for pair in arguments.get("apart", ()) for kind in pair}
    if not spelt:
        del arguments["goods"]
        draft.notes.append("The kinds of goods limit nothing; --apart names those that never share a trip.")
    elif not isinstance(goods := arguments["goods"], str) and np.iterable(goods):
        respelt = cache(lambda kinds: frozenset(spelt.get(goods_key(kind), kind) for kind in kinds))
        arguments["goods"] = list(map(respelt, goods))
        arguments["apart"] = [[spelt[goods_key(kind)] for kind in pair] for pair in arguments["apart"]]
        if free := frozenset().union(*arguments["goods"][arguments["depots"] :]).difference(spelt.values()):
            draft.notes.append(f"These goods may share a trip with any: {listed(sorted(free))}.")


def _are_unlimited_ends(arguments: dict[str, Any]) -> np.ndarray:
    """Of the shipments that have no limit at either end."""
    rides = arguments["max_ride"]
    ends = np.array([own[:2] for own in arguments.get("shipments", ())], int).reshape(-1, 2)
    return np.isin(np.arange(len(rides)), ends[np.isnan(rides[ends]).all(axis=1)])


def _require_shipments(draft: Draft, arguments: dict[str, Any]) -> None:
    ends = {row for own in arguments.get("shipments", ()) for row in own[:2]}
    for row in np.flatnonzero(np.isfinite(arguments["max_ride"])).tolist():
        if row >= arguments["depots"] and row not in ends:
            remedy = "empty its cell, or leave the column out with --column max_ride="
            raise _fault(draft, arguments["ids"][row], f"has a longest ride, but is no shipment; {remedy}")


def _settle_depots(draft: Draft, arguments: dict[str, Any]) -> None:
    """One capacity for all holds where a depot has none of its own."""
    depots = arguments["ids"][: arguments["depots"]]
    kinds = max((np.size(own[0]) for own in draft.loads()), default=1)
    usual = floats(arguments.get("depot_capacity", math.inf), "depot_capacity")
    if usual.shape == (kinds,) or (not usual.ndim and (kinds == 1 or np.isinf(usual))):
        usual = np.full((len(depots), kinds), usual)
    own = _by_depot(draft, depots)
    for depot, capacity in own.items():
        if len(capacity) != kinds:
            raise InputError(
                f"the capacity of the depot {quoted(depot)} needs {kinds} numbers, like the loads"
            )
        usual[depots.index(depot)] = np.where(np.isnan(capacity), usual[depots.index(depot)], capacity)
    arguments["depot_capacity"] = usual


def _by_depot(draft: Draft, depots: list[str]) -> dict[str, np.ndarray]:
    """A customer's row may have the capacity of its own depot."""
    given = draft.depot_capacities
    found = {own: given[own] for own in depots if own in given}
    for stop, capacity in given.items():
        if stop in depots or stop not in draft.origins or not np.nan_to_num(capacity).any():
            continue
        if not (depot := draft.homes.get(stop) if depots[1:] else depots[0]):
            raise _fault(draft, stop, "has a depot's capacity, but is no depot and names none")
        if not np.array_equal(found.setdefault(depot, capacity), capacity, equal_nan=True):
            raise _fault(draft, stop, f"gives the depot {quoted(depot)} a second capacity")
    return found
