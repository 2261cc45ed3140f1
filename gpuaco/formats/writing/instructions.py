"""What a driver must know beyond where to be and when, in words."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from gpuaco.cpu_reference.drives import REST
from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.timetable import Pause
from gpuaco.formats.writing.quantities import duration_text, load_text, rounded_time
from gpuaco.formats.writing.reasons import some_ids
from gpuaco.instance import Instance
from gpuaco.plan.checked import traffic_between

_MOST_SPEEDS = 12


def at_stops(instance: Instance, rounds: Mapping[int, int]) -> dict[int, list[str]]:
    """By row. A note names only stops that `rounds` gives the same number as that row, or likewise none."""
    notes: dict[int, list[str]] = defaultdict(list)
    for source in (_on_goods, _on_order, _on_company):
        for row, note in source(instance, rounds):
            notes[row].append(note)
    return dict(notes)


def _on_goods(instance: Instance, rounds: Mapping[int, int]) -> Iterator[tuple[int, str]]:
    for row, kinds in enumerate(() if instance.goods is None else instance.goods):
        if kinds:
            yield row, f"Goods: {', '.join(sorted(kinds))}"
    for pickup, delivery, _ in instance.shipments:
        limit = math.inf if instance.max_ride is None else instance.max_ride[pickup]
        if limit < math.inf and rounds.get(pickup) == rounds.get(delivery):
            yield pickup, f"To {instance.ids[delivery]} within {duration_text(instance, limit)}"


def _on_order(instance: Instance, rounds: Mapping[int, int]) -> Iterator[tuple[int, str]]:
    for row, position in enumerate(() if instance.positions is None else instance.positions):
        if position:
            yield row, f"Must be {position}"
    for earlier, later in dict.fromkeys(
        pair for own in instance.in_order for pair in itertools.pairwise(own)
    ):
        if rounds.get(earlier) == rounds.get(later):
            yield earlier, f"Before {instance.ids[later]}"
            yield later, f"After {instance.ids[earlier]}"


def _on_company(instance: Instance, rounds: Mapping[int, int]) -> Iterator[tuple[int, str]]:
    for words, lists in (("Same vehicle as", instance.together), ("Instead of", instance.groups)):
        for rows in lists:
            parts: dict[int | None, list[int]] = defaultdict(list)
            for row in rows:
                parts[rounds.get(row)].append(row)
            for part in (own for own in parts.values() if own[1:]):
                for place, row in enumerate(part):
                    yield row, f"{words} {some_ids(instance, part[:place] + part[place + 1 :])}"


def on_ride(instance: Instance, row: int, ride: float) -> str:
    assert instance.max_ride is not None
    return (
        f"Ride of {duration_text(instance, ride)}, at most {duration_text(instance, instance.max_ride[row])}"
    )


def at_pause(journey: Journey, pause: Pause) -> Iterator[str]:
    if pause.number != REST:
        own, rest = journey.breaks[pause.number], journey.vehicle.rest
        if own.max_load:
            yield f"With at most {load_text(own.max_load)} aboard"
        if rest and own.length >= rest[0]:
            yield "Counts as a rest"


def for_day(instance: Instance, journey: Journey) -> Iterator[str]:
    if rest := journey.vehicle.rest:
        length, driving = (duration_text(instance, time) for time in rest)
        yield f"Rest for {length} after at most {driving} of driving."
    carried = frozenset().union(*(() if instance.goods is None else instance.goods[journey.stops]))
    if pairs := [" and ".join(pair) for pair in instance.apart if carried.intersection(pair)]:
        yield f"Never on one trip: {'; '.join(pairs)}."
    spells = [
        f"{rounded_time(instance, begins)}"
        + (f"\u2013{rounded_time(instance, ends)}" if ends < math.inf else " onward")
        + f" at {100 * factor:.4g}%"
        for begins, ends, factor in traffic_between(instance, journey.departure, journey.end)
    ]
    if spells:
        hidden = f", and {len(spells) - _MOST_SPEEDS:,} more" * (len(spells) > _MOST_SPEEDS)
        yield f"The times allow for traffic: {', '.join(spells[:_MOST_SPEEDS])} of the usual speed{hidden}."
