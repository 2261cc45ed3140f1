"""The depot that the user, or a setting, names: by an id, a name, a row number, a position or an address."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.addresses.wording import looks_like_an_address
from gpuaco.formats.reading.draft import Draft, looks_swapped
from gpuaco.formats.reading.values.numerals import is_number
from gpuaco.instance import validation
from gpuaco.instance.validation import show
from gpuaco.text import quoted

Depot = str | int | Sequence[float] | np.ndarray
Placer = Callable[[str], tuple[float, float]]  # the position of an address


def choose_depot(draft: Draft, depot: Depot, place: Placer | None = None) -> None:
    """By id, name or row number; a pair of coordinates, or an address to `place`, adds a row in front."""
    row = _find_or_count(draft, str(depot).strip()) if isinstance(depot, str | int | np.integer) else None
    if draft.more_depots and (draft.fleet or draft.homes):
        raise InputError("--depot chooses one depot, but the file ties its vehicles or stops to several")
    for former in draft.known_depots():
        if former != row and not (draft.is_depot_assumed and draft.demands is None):
            stop = quoted(draft.ids[former])
            draft.notes.append(f"The stop {stop} is a customer, since --depot names another.")
    draft.more_depots, draft.depot_note, draft.is_depot_assumed = [], None, False
    if row is None and isinstance(depot, str) and draft.is_on_the_globe and looks_like_an_address(depot):
        if place is None:
            raise InputError(
                f"--depot {quoted(depot)} is no stop's id or name; if it is an address, look it up with "
                "--geocoder nominatim=URL, or give its position as LAT,LON"
            )
        _add_position(draft, np.array(place(depot)))
    elif row is None:
        _add_position(draft, _position(draft, depot))
    else:
        draft.take_depot(row)


def _find_or_count(draft: Draft, wanted: str) -> int | None:
    if (row := draft.find_depot(wanted)) is not None:
        return row
    # Among ids that are numbers themselves, a number that matches none is a slip.
    is_row = re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(draft.ids)
    if is_row and not any(map(is_number, draft.ids)):
        draft.notes.append(f"The depot is stop number {wanted}, {quoted(draft.ids[int(wanted) - 1])}.")
        return int(wanted) - 1
    return None


def _position(draft: Draft, depot: Depot) -> np.ndarray:
    if isinstance(depot, str):
        text = depot.strip("()[] ")
        splits = (re.split(gap, text) for gap in (r"\s*;\s*", r"\s*,\s*", r",?\s+"))
        pairs = (pair for pair in splits if len(pair) == 2 and all(map(is_number, pair)))
        position = validation.floats([part.replace(",", ".") for part in next(pairs, [])], "the depot")
    else:
        position = validation.floats(depot, "the depot's coordinates")
    if position.shape != (2,):
        raise InputError(
            f"--depot {quoted(str(depot))} is neither a stop's id or name (the first is "
            f"{quoted(draft.ids[0])}) nor a position {draft.axes}"
        )
    return position


def _add_position(draft: Draft, position: np.ndarray) -> None:
    if draft.coordinates is None or draft.distances is not None:
        raise InputError("a depot at a new position needs distances from coordinates; give a stop's id")
    if looks_swapped(position[None], draft.coordinates)[0]:
        first, second = map(show, position)
        doubt = f"is far from every stop, and looks swapped: {draft.axes} would be {second},{first}"
        if draft.axes == "LAT,LON":
            raise InputError(f"the depot {first},{second} {doubt}")
        draft.notes.append(f"The depot {doubt}.")
    draft.add_depot("depot", position)
