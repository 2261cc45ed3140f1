"""The options on soft windows, ties between stops, traffic and balance. They replace the file's rules."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.plan_rules import LISTS, give_rule, ids_of, pairs_apart
from gpuaco.formats.reading.values.names import split_skills
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import FOR_EVERY_STOP, SETTINGS
from gpuaco.instance.fields import STOP_FIELDS
from gpuaco.instance.fleet import skill_set
from gpuaco.instance.ties import pairs_of_goods
from gpuaco.instance.validation import floats

_BY_STOP = "goods", "positions"
RULE_OPTIONS = (
    "balance",
    "balance_by",
    "apart",
    "traffic",
    "depot_capacity",
    *FOR_EVERY_STOP,
    *LISTS,
    *_BY_STOP,
)


def in_words(name: str, value: Any) -> Column | None:
    """None unless it was given as text, which is read like a setting."""
    if name == "traffic" and not isinstance(value, str) and np.iterable(value):
        steps = list(value.items() if isinstance(value, Mapping) else value)
        are_pairs = all(isinstance(own, list | tuple) and len(own) == 2 for own in steps)
        if are_pairs and any(isinstance(when, str) for when, _ in steps):
            value = ";".join(f"{when}={factor}" for when, factor in steps)
    if not isinstance(value, str) or name not in SETTINGS or name == "depot_capacity":
        return None
    return Column(SETTINGS[name].noun, [value])


def goods_apart(value: Any) -> list[tuple[str, str]]:
    """In lower case, as a table's goods are."""
    if words := in_words("apart", value):
        return pairs_apart(words)
    return [(first.casefold(), second.casefold()) for first, second in pairs_of_goods(value)]


def give_option(name: str, value: Any, draft: Draft) -> None:
    """The draft has its stops and its depots."""
    draft.lists.pop(name, None)
    if name in _BY_STOP and isinstance(value, Mapping):
        _give_to_stops(name, value, draft)
        return
    draft.attributes.pop(name, None)
    if name == "apart":
        draft.settings[name] = goods_apart(value)
    elif name == "depot_capacity":
        _give_to_depots(value, draft)
    elif words := in_words(name, value):
        give_rule(name, words, draft, Numerals())
    elif name in LISTS:
        draft.lists[name] = _lists_of_ids(name, value, draft)
    elif name == "goods" and np.iterable(value) and not isinstance(value, str):
        draft.settings[name] = list(map(_goods, value))
    else:
        draft.settings[name] = value


def _goods(kinds: Any) -> frozenset[str]:
    return split_skills(";".join(skill_set(kinds)))


def _give_to_stops(name: str, values: Mapping[Any, Any], draft: Draft) -> None:
    """The others keep what the file gives them."""
    ids = ids_of(map(str, values), draft.stop_finder(), lambda own: Column(f"stop in {name}", [own]))
    given = dict(zip(ids, map(_goods, values.values()) if name == "goods" else values.values(), strict=True))
    before = draft.attributes.get(name, [STOP_FIELDS[name].blank] * len(draft.ids))
    draft.attributes[name] = np.fromiter(map(given.get, draft.ids, before), object)


def _give_to_depots(value: Any, draft: Draft) -> None:
    if not isinstance(value, Mapping):
        draft.settings["depot_capacity"], draft.depot_capacities = value, {}
        return
    for name, capacity in value.items():
        if (row := draft.find_depot(str(name))) is None or row not in draft.depots():
            raise Column("depot in --depot-capacity", [str(name)]).fault(0, "is no depot's id or name")
        draft.depot_capacities[draft.ids[row]] = floats(capacity, "depot_capacity").ravel()


def _lists_of_ids(name: str, value: Any, draft: Draft) -> list[list[str]]:
    """One list may stand alone."""
    entries = list(value) if np.iterable(value) and not isinstance(value, Mapping) else None
    are_lists = [np.iterable(own) and not isinstance(own, str) for own in entries or ()]
    if entries is None or len(set(are_lists)) > 1:
        raise InputError(
            f"{name} must be lists of ids, like [['A', 'B'], ['C', 'D']], not {reprlib.repr(value)}"
        )
    find = draft.stop_finder()
    return [
        ids_of(map(str, own), find, lambda stop: Column(f"stop in {name}", [stop]))
        for own in (entries if all(are_lists) else [entries])
    ]
