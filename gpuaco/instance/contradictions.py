"""Rules that cannot go together, each with the stops concerned."""

import graphlib
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.errors import MOST_NAMED, InputError, StopError
from gpuaco.instance.facts import Facts
from gpuaco.instance.ties import MOST_TIED, POSITIONS
from gpuaco.instance.validation import SLACK, show


class _Clash(NamedTuple):
    rows: Sequence[int]
    words: str  # what follows their names


def refuse_contradictions(instance: Facts) -> None:
    """Whether or not the stops are optional: such a rule is a slip."""
    for bundle in instance.bundles:
        if len(bundle) > MOST_TIED:
            raise InputError(
                f"{len(bundle):,} stops are bound to one vehicle with {instance.describe(bundle[0])}, "
                f"more than the limit of {MOST_TIED:,}",
                code="limit",
            )
    found = (clash for find in (_in_groups, _in_orders, _in_positions, _in_goods) for clash in find(instance))
    _refuse(instance, found)


def refuse_overtaxed(instance: Facts, unservable: dict[int, str]) -> None:
    """What ties required stops to more than any vehicle or depot can do."""
    _refuse(instance, itertools.chain(_in_bundles(instance, unservable), _in_totals(instance)))


def _refuse(instance: Facts, found: Iterator[_Clash]) -> None:
    if clashes := list(itertools.islice(found, MOST_NAMED)):
        error = StopError(
            *(f"{_named(instance, rows)} {words}" for rows, words in clashes), code="impossible"
        )
        error.rows = tuple(int(rows[0]) for rows, _ in clashes)
        raise error


def _named(instance: Facts, rows: Sequence[int]) -> str:
    names = list(map(instance.describe, rows[:MOST_NAMED]))
    last = f"{len(rows) - MOST_NAMED:,} more" if len(rows) > MOST_NAMED else names.pop()
    return f"{', '.join(names)} and {last}" if names else last


def _in_groups(instance: Facts) -> Iterator[_Clash]:
    tied = {row for bundle in instance.bundles for row in bundle}
    for row, times in Counter(itertools.chain(*instance.groups)).items():
        if times > 1:
            yield _Clash([row], f"is in {times} groups; give it a row for each")
        elif row in instance.shipment_at:
            yield _Clash([row], "is in a group and in a shipment, which do not go together")
        elif row in tied:
            yield _Clash([row], "is in a group, which does not go with together or in_order")


def _in_orders(instance: Facts) -> Iterator[_Clash]:
    before = instance.predecessors
    try:
        order = list(graphlib.TopologicalSorter(before).static_order())
    except graphlib.CycleError as error:
        yield _Clash(error.args[1][1:], "must each come before the next, and the last before the first")
        return
    (opens, closes), time = instance.at_the_limits().windows().T, instance.time
    mates, collects = instance.mates(), instance.collects()
    openers = {row: row for row in order}  # of itself and all before it, the one that opens last
    for row in order:
        for earlier in before.get(row, ()):
            openers[row] = max(openers[row], openers[earlier], key=opens.__getitem__)
        if opens[first := openers[row]] > closes[row] * SLACK and mates[row] != first:
            times = f"opens at {time(opens[first])}, and the second closes at {time(closes[row])}"
            yield _Clash([first, row], f"must be served in this order, but the first {times}")
        for earlier in before.get(row, ()) if instance.backhauls_last and not instance.reloads else ():
            if collects[earlier] and not collects[row]:
                yield _Clash([earlier, row], "must be served in this order, but backhauls come last")


def _in_positions(instance: Facts) -> Iterator[_Clash]:
    if (positions := instance.positions) is None:
        return
    pairs = [each[:2] for each in instance.shipments]
    for bundle, position in itertools.product(instance.bundles, POSITIONS):
        if len(rivals := [row for row in bundle if positions[row] == position]) > 1:
            yield _Clash(rivals, f"share a vehicle, so only one of them can be {position} on its route")
    for earlier, later in (*pairs, *(pair for own in instance.in_order for pair in itertools.pairwise(own))):
        if positions[earlier] == "last" or positions[later] == "first":
            which = "first is to be last" if positions[earlier] == "last" else "second is to be first"
            yield _Clash([earlier, later], f"must be served in this order, but the {which} on its route")


def _in_goods(instance: Facts) -> Iterator[_Clash]:
    if (goods := instance.goods) is None or not instance.apart:
        return
    loads: list[tuple[int, ...]] = [(row,) for row in range(instance.rows) if len(goods[row]) > 1]
    loads += [each[:2] for each in instance.shipments]
    for rows in (*loads, *(() if instance.reloads else instance.bundles)):
        kinds = frozenset().union(*goods[list(rows)])
        for pair in [pair for pair in instance.apart if kinds.issuperset(pair)][:1]:
            verb = "share a trip, but have" if rows[1:] else "has"
            carriers = [row for row in rows if goods[row].intersection(pair)]
            yield _Clash(carriers, f"{verb} the goods {pair[0]!r} and {pair[1]!r}, which must stay apart")


def bundle_obstacle(instance: Facts, rows: list[int], unservable: dict[int, str]) -> str | None:
    """Why no one vehicle can serve all these stops, if that is plain."""
    needs = frozenset().union(*(() if instance.skills is None else instance.skills[rows]))
    able = [kind for kind in instance.fleet if kind.count != 0 and needs <= kind.skills]
    loads = (own[rows].sum(axis=0) for own in (instance.demands, instance.pickups) if own is not None)
    load = np.atleast_1d(np.max(list(loads), axis=0))
    roomy = [kind for kind in able if (load / kind.most_trips <= kind.room(len(load)) * SLACK).all()]
    if lost := [row for row in rows if row in unservable]:
        return f"{instance.describe(lost[0])} {unservable[lost[0]]}"
    if not able:
        return f"none has all the skills {', '.join(sorted(needs))}"
    if not roomy:
        return f"none takes their load of {', '.join(map(show, load))}"
    if all(kind.max_stops < len(rows) for kind in roomy):
        return f"none that suits them makes {len(rows)} stops"
    return None


def _in_bundles(instance: Facts, unservable: dict[int, str]) -> Iterator[_Clash]:
    optional = instance.optional()
    for rows in (list(bundle) for bundle in instance.bundles if not optional[list(bundle)].all()):
        if obstacle := bundle_obstacle(instance, rows, unservable):
            yield _Clash(rows, f"share a vehicle, but {obstacle}")
    for group in instance.groups:
        if instance.required_groups([group]) and all(row in unservable for row in group):
            yield _Clash(group, f"are a group of which none can be served: the first {unservable[group[0]]}")


def _in_totals(instance: Facts) -> Iterator[_Clash]:
    required = ~instance.optional()
    counts = sum(math.inf if kind.count is None else kind.count for kind in instance.fleet)
    routes = min(counts, instance.vehicles or math.inf)
    for position in POSITIONS:
        if len(rows := np.flatnonzero(required & (instance.positions == position)).tolist()) > routes:
            yield _Clash(rows, f"must each be {position} on a route, but the fleet has only {routes}")
    if (capacities := instance.depot_capacity) is not None:
        homes = sorted(
            {row for kind in instance.fleet if kind.count != 0 for row in (kind.start, *kind.reloads)}
        )
        demands = instance.demands.reshape(instance.rows, -1)
        least = sum(demands[list(own)].min(axis=0) for own in instance.required_groups(instance.groups))
        for total, room in zip(
            demands[required].sum(axis=0) + least, capacities[homes].sum(axis=0), strict=True
        ):
            if total > room * SLACK:
                yield _Clash(
                    homes,
                    f"can ship {show(room)}, less than the total demand of {show(total)}; "
                    "--allow-unserved serves as many stops as fit",
                )
