"""Which columns of a table are positions, and whose: the stop's, its pickup's, its depot's or a vehicle's."""

import re

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import answer
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.positions import order_of_pairs, split_pair
from gpuaco.formats.reading.values.names import Heading
from gpuaco.formats.reading.values.roles import AXES, PAIRS, axis_of
from gpuaco.text import listed, quoted

Position = dict[str, int]  # the column of each of its axes
_BOTH = ("latitude", "longitude"), ("x", "y")
_OF_ANY_POSITION = {*AXES[:4], "position", "degree", "breadth", "length", "location", "of"}
GOAL = "delivery destination to unload"
OFFER_OF_A_GEOCODER = "look the addresses up on your own server with --geocoder nominatim=URL"
SIDES = {
    "stops": {"depot_": "depot base", "pickup_": "pickup origin from start loading departure"},
    "fleet": {"end_": "end destination to return", "start_": "start origin from depot base home vehicle"},
    "depots": {},
}


def find_positions(layout: Layout, *, may_lack: bool, like: Layout | None = None) -> None:
    """Two numbers in a cell have the order that they have in the table `like`, unless they show their own."""
    taken = layout.indexes(*layout.roles)
    found = [own for own in _positions(layout) if set(own.values()).isdisjoint(taken)]
    found.sort(key=lambda own: _precedence(layout, own))
    main = main_side(layout)
    _complete_the_chosen(layout)
    for position in found:
        side = side_of(layout, layout.heading(min(position.values())))
        if main == "" and position is found[0] and not located(layout) and _is_alone(layout, found, side):
            side = ""
        if not located(layout, side):
            for axis, index in position.items():
                layout.give(side + axis, index)
        elif _whose(layout, min(position.values())) in ((), _whose(layout, located(layout, side)[0])):
            layout.settled.update(position.values())  # the same place, written another way
        else:
            _ask_whose(layout, position)
    for side in ("", *SIDES[layout.kind]):
        _settle_order(layout, side, like)
    if main == "" and not located(layout) and not may_lack:
        raise _no_position(layout)


def main_side(layout: Layout) -> str:
    return "start_" if layout.kind == "fleet" else ""


def side_of(layout: Layout, heading: Heading) -> str:
    sides = SIDES[layout.kind].items()
    return next((side for side, senses in sides if heading.has(senses)), main_side(layout))


def located(layout: Layout, side: str = "") -> list[int]:
    """The columns of that side's position."""
    return layout.indexes(*(side + axis for axis in AXES))


def has_place(layout: Layout, side: str) -> bool:
    """A position, or an address that will give one."""
    return bool(located(layout, side)) or (layout.uses_addresses and side in layout.addresses)


def is_on_the_globe(layout: Layout, side: str = "") -> bool:
    return any(side + axis in layout for axis in ("latitude", "lat_lon", "lon_lat"))


def _is_alone(layout: Layout, found: list[Position], side: str) -> bool:
    """A table with only pickups' positions is one of collections, unless the stops have addresses."""
    if layout.uses_addresses and (own := layout.addresses.get("")):
        are_goals = any(layout.heading(indexes[0]).has(GOAL) for indexes in own.values())
        if are_goals or side == "depot_" or side in layout.addresses:
            return False
    return len({_whose(layout, min(own.values())) for own in found}) == 1


def _whose(layout: Layout, index: int) -> tuple[str, ...]:
    """The words of a header beside its axis."""
    words = layout.heading(index).words
    return tuple(word.text for word in words if not word.senses & _OF_ANY_POSITION and not word.units)


def _precedence(layout: Layout, position: Position) -> tuple[bool, bool, bool, int]:
    index = min(position.values())
    heading = layout.heading(index)
    is_of_a_side = any(map(heading.has, SIDES[layout.kind].values()))
    is_the_goal = heading.has("delivery destination to end customer unload arrival")
    is_elsewhere = not is_the_goal and bool(_whose(layout, index))
    return is_of_a_side, is_elsewhere, "latitude" not in position, AXES.index(next(iter(position)))


def _axes(layout: Layout) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {axis: [] for axis in AXES}
    for index, name in enumerate(layout.table.header):
        cells, axis = layout.evidence(index), axis_of(name)
        if index in layout.settled or index in layout.matches.values():
            continue
        if axis in AXES[:4]:
            is_plain = not _whose(layout, index) or cells.mostly(lambda cell: re.search("[0-9]", cell))
            found[axis] += [index] * bool(is_plain)
        elif cells.mostly(split_pair if axis else _is_plainly_a_pair):
            found[axis or "position"].append(index)
    lone_numbers = [index for index in found["position"] if layout.evidence(index).are_numbers]
    if lone_numbers[1:]:  # two columns like 53,52 have decimal commas
        found["position"] = [index for index in found["position"] if index not in lone_numbers]
    return found


def _is_plainly_a_pair(cell: str) -> bool:
    return bool(re.search(r"[0-9]\.[0-9]+(?:,\s|[,; ]+-?[0-9]+\.[0-9])", cell) and split_pair(cell))


def _positions(layout: Layout) -> list[Position]:
    axes, found = _axes(layout), list[Position]()
    if not any(axes.values()):  # "Breite" and "Länge" are sizes too, so they count only if nothing else does
        plain = [at for at in layout.open() if not layout.heading(at).aside]
        for axis, sense in (("latitude", "breadth"), ("longitude", "length")):
            sizes = (at for at in plain if layout.heading(at).has(sense))
            axes[axis] = [at for at in sizes if layout.kind != "fleet" or layout.heading(at).has("start end")]
    if len(axes["x"]) == 2 and not axes["y"]:  # x1 and x2
        axes["y"] = [axes["x"].pop()]
    for first, second in _BOTH:
        is_single = len(axes[first]) == len(axes[second]) == 1
        for index in axes[first]:
            mates = [at for at in axes[second] if is_single or _whose(layout, at) == _whose(layout, index)]
            if mates:
                axes[second].remove(mates[0])
                found.append({first: index, second: mates[0]})
    found += [{role: index} for role in PAIRS for index in axes[role]]
    return found


def _complete_the_chosen(layout: Layout) -> None:
    """One axis may be chosen, and the other known by its name."""
    for side in ("", *SIDES[layout.kind]):
        for axes in _BOTH:
            lacking = [axis for axis in axes if side + axis not in layout]
            if len(lacking) == 1:
                role = side + lacking[0]
                found = [index for index in layout.open() if axis_of(layout.header(index)) == lacking[0]]
                if len(found) != 1:
                    remedy = f"add {answer(role, 'NAME', layout.kind)}"
                    raise InputError(f"one axis is chosen, but not the other; {remedy}", code="column")
                layout.give(role, found[0])


def _ask_whose(layout: Layout, position: Position) -> None:
    def choice(side: str) -> str:
        return " ".join(layout.answer(side + axis, index) for axis, index in position.items())

    ways = [
        f"for {'each' if side == 'pickup_' else 'the'} {side[:-1]} give {choice(side)}"
        for side in SIDES[layout.kind]
    ]
    indexes = list(position.values())
    layout.ask(indexes, f"hold{'s' * (len(indexes) == 1)} a second position", "; ".join(reversed(ways)))


def _settle_order(layout: Layout, side: str, like: Layout | None) -> None:
    for index in layout.roles.pop(f"{side}position", ()):
        model = layout if side and layout.kind == "stops" else like
        usual = next((role for role in PAIRS if model and role in model), None)
        header, cells = layout.header(index), layout.evidence(index).distinct
        role = order_of_pairs(cells, are_degrees=bool(model and is_on_the_globe(model)))
        if role == "lat_lon" and not usual:
            turn = layout.answer(f"{side}lon_lat", index)
            layout.note(index, f"has the latitude first; {turn} turns that round")
        if not (role := usual if role in (None, "x_y") and usual else role):
            options = ", ".join(layout.answer(side + own, index) for own in PAIRS[:3])
            doubt = f"like {quoted(cells[0])}, which could have the latitude or the longitude first"
            layout.faults.ask(f"the column {quoted(header)} holds pairs {doubt}; say which with {options}")
        layout.give(side + (role or "x_y"), index)


def _no_position(layout: Layout) -> InputError:
    table = layout.table
    if layout.uses_addresses and not layout.addresses:
        offer = f"choose a column of addresses with {answer('address', 'NAME', layout.kind)}, or "
    else:
        offer = f"{OFFER_OF_A_GEOCODER}, or " * bool(layout.addresses)
    options = " ".join(answer(axis, "NAME", layout.kind) for axis in AXES[:2])
    return InputError(
        f"the header ({listed(table.header)}) has neither x and y nor latitude and longitude; "
        f"{offer}choose them with {options}, "
        "or likewise x and y, or give the distances with --matrix",
        code="column",
        place=f"{table.row_noun} {table.header_line}" * bool(table.header_line),
    )
