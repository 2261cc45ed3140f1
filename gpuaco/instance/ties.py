"""What ties stops to each other: groups of which one is served, stops that share a vehicle, and goods."""

import reprlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation

Lists = tuple[tuple[int, ...], ...]  # of rows
MOST_TIED = 1000  # stops in a group, or bound to one vehicle
MOST_KINDS_APART = 30
POSITIONS = "first", "last"


def lists_of_rows(given: Any, name: str, customers: range, describe: Callable[[int], str]) -> Lists:
    """One list may stand alone. Those with a single row tie nothing."""
    if given is None:
        return ()
    if isinstance(given, str | dict) or not np.iterable(given):
        raise _misshapen(given, name)
    entries = list(given)
    if entries and not any(map(np.iterable, entries)):
        entries = [entries]
    lists = []
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str | dict) or not np.iterable(entry):
            raise _misshapen(entry, name)
        rows = validation.floats(list(entry), f"the rows in list {number} of {name}")
        if rows.ndim != 1:
            raise _misshapen(entry, name)
        if len(rows) > MOST_TIED:
            raise InputError(
                f"list {number} of {name} has {len(rows):,} stops, more than the limit of {MOST_TIED:,}"
            )
        seen: dict[int, None] = {}
        for row in rows.tolist():
            if not (row.is_integer() and int(row) in customers):
                raise InputError(
                    f"list {number} of {name} names row {validation.show(row)}, but the customers are rows "
                    f"{customers.start} to {customers.stop - 1}"
                )
            if row in seen:
                raise InputError(f"list {number} of {name} names {describe(int(row))} twice")
            seen[int(row)] = None
        lists.append(tuple(seen))
    return tuple(own for own in lists if own[1:])


def _misshapen(given: Any, name: str) -> InputError:
    return InputError(f"{name} must be lists of rows, like [[1, 2], [3, 4, 5]], not {reprlib.repr(given)}")


def merged_lists(lists: Iterable[Iterable[int]]) -> Lists:
    """Those that share a row become one."""
    owners: dict[int, set[int]] = {}
    for rows in lists:
        parts = [owners.setdefault(row, {row}) for row in rows]
        largest = max(parts, key=len)
        for part in (part for part in parts if part is not largest):
            largest |= part
            owners.update(dict.fromkeys(part, largest))
    return tuple(sorted(tuple(sorted(own)) for own in {id(own): own for own in owners.values()}.values()))


def pairs_of_goods(given: Any) -> tuple[tuple[str, str], ...]:
    """One pair may stand alone."""
    if given is None:
        return ()
    entries = [given] if isinstance(given, str | dict) or not np.iterable(given) else list(given)
    if entries and not any(np.iterable(each) and not isinstance(each, str) for each in entries):
        entries = [entries]
    pairs = set()
    for entry in entries:
        if isinstance(entry, str | dict) or not np.iterable(entry) or len(kinds := list(entry)) != 2:
            raise InputError(
                f"apart must be pairs of kinds of goods, like [('food', 'bleach')], not {reprlib.repr(entry)}"
            )
        first, second = sorted(str(kind).strip() for kind in kinds)
        if first == second:
            raise InputError(f"apart needs two different kinds of goods, but has {first!r} twice")
        pairs.add((first, second))
    if (count := len({kind for pair in pairs for kind in pair})) > MOST_KINDS_APART:
        raise InputError(f"apart names {count:,} kinds of goods, more than the limit of {MOST_KINDS_APART}")
    return tuple(sorted(pairs))
