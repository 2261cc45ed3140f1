"""A plan that names its stops by id, carried over to an instance whose rows may have changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuaco.instance import Instance
from gpuaco.plan.routes import like

Routes = list[list[int]]


class Timeline(NamedTuple):
    """When a route does what, as its plan states it: in numbers, or in words like 08:30."""

    number: int | None  # of the route, from 1
    departure: Any  # None where it is not stated, as for the end
    end: Any
    visits: list[tuple[Any, ...]]  # each one's id, arrival, waiting, departure and distance so far
    pauses: list[tuple[Any, bool]]  # each one's end, and whether it is a rest
    now: Any = None  # when the plan was made, if in mid-day


class Carried(NamedTuple):
    routes: Routes
    gone: list[str]  # the ids that are no stops of the instance, and are left out
    by_ids: bool = True
    timelines: Sequence[Timeline] = ()  # for each route, or for none


def by_ids(routes: Routes, ids: Sequence[Sequence[str]], instance: Instance, rows: dict[str, int]) -> Carried:
    """`rows` has the instance's row for each id that it knows. A route's numbers are its former rows."""
    pairs = [pair for route, own in zip(routes, ids, strict=True) for pair in zip(route, own, strict=True)]
    # Ids that only count the rows say no more than the numbers do, once the other side counts otherwise.
    theirs, ours = _first_number(pairs), _first_number(list(enumerate(instance.ids)))
    are_strangers = not any(own in rows for _, own in pairs)
    if (theirs is not None and ours not in (None, theirs)) or (are_strangers and {theirs, ours} != {None}):
        return Carried(routes, [], by_ids=False)
    return carried(routes, ids, rows)


def carried(routes: Routes, ids: Sequence[Sequence[str]], rows: dict[str, int]) -> Carried:
    """By the ids alone. The routes only give their vehicles."""
    found = [
        like(route, (rows[own] for own in names if own in rows))
        for route, names in zip(routes, ids, strict=True)
    ]
    return Carried(found, list(dict.fromkeys(own for names in ids for own in names if own not in rows)))


def _first_number(pairs: list[tuple[int, str]]) -> int | None:
    return next((first for first in (0, 1) if all(own == str(row + first) for row, own in pairs)), None)
