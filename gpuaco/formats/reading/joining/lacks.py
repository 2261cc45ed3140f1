"""What a problem needs and no file or option has given: a demand, a capacity or a speed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.matrices.travel import Found
from gpuaco.formats.reading.options import Options
from gpuaco.instance.fleet import capacities, is_set
from gpuaco.instance.validation import show
from gpuaco.text import listed

NO_OVERTIME = (
    "but nothing says how much overtime is allowed; give that in a column or a setting named overtime, "
    "or with --overtime, where inf is any"
)


def lacking(
    draft: Draft, options: Options, limits: dict[str, Any], found: list[Found]
) -> Iterator[InputError]:
    """`limits` are the options for every vehicle."""
    depots = {draft.ids[row] for row in draft.depots()} if draft.has_depot else draft.blank_demands
    for stop, place in draft.blank_demands.items():
        if stop not in depots:
            complaint = "the demand is missing; write 0 for a stop without one"
            yield InputError(complaint, code="missing", place=place)
    yield from _of_loads(draft, options)
    has_times = any(own.measure == "durations" or own.matrix.is_timed for own in found)
    own_limits = (is_set(kind, "max_distance") for kind in draft.fleet or ())
    limits_distance = any(own_limits) or "max_distance" in draft.limits
    if draft.flat_note and not found and (draft.times.clock or limits_distance):
        yield InputError(f"{draft.flat_note} If they are flat, say so with --column x=NAME", code="unit")
    has_real_distances = draft.distance_unit and not draft.is_distance_unit_assumed
    is_on_roads = draft.is_on_the_globe or (has_real_distances and draft.times.clock)
    is_a_benchmark = not draft.roles and not draft.times.clock  # whose times are in its distances' unit
    has_speed = has_times or options.osrm or "speed" in draft.settings
    if is_on_roads and not is_a_benchmark and draft.has_times(limits) and not has_speed:
        yield InputError(
            "there are rules on time, but nothing says how fast the vehicles go; give a speed in km/h "
            + ("as the crow flies " * (not found))
            + "with --speed, travel times with --durations, or roads with --roads or --osrm",
            code="speed",
        )


def _of_loads(draft: Draft, options: Options) -> Iterator[InputError]:
    """A capacity without demands, or the reverse, would be solved as if it were absent."""
    rooms = [kind.capacity for kind in draft.fleet or () if kind.capacity != math.inf]
    common = draft.settings.get("capacity") if options["capacity"] is None else options["capacity"]
    rooms += [] if common is None else [capacities(common)]
    loads = draft.loads() + [np.array(amount) for _, _, amount in draft.shipments]
    if not loads and any(np.isfinite(room).any() for room in rooms):
        spare = f". These columns hold numbers: {listed(draft.spare_numbers)}" if draft.spare_numbers else ""
        yield InputError(
            "there is a capacity, but no demands; a table has them in a column named demand (1 counts "
            f"stops), or in the one that --column demand=NAME chooses. --capacity inf plans without{spare}",
            code="capacity",
        )
    elif (total := sum(each.sum() for each in loads)) and not rooms:
        is_limited = options["max_length"] is not None or "max_length" in draft.settings
        if is_limited or draft.fleet or options["fleet"] is not None:
            note = "There is no capacity, so the demands do not limit a route; --capacity gives one."
            draft.notes.append(note)
        else:
            yield InputError(
                f"the stops have demands ({show(total)} in all), but there is no vehicle capacity; "
                "give one with --capacity, where inf means no limit",
                code="capacity",
            )
