"""Which columns of a table are addresses, and whose: the stop's, its pickup's, its depot's or a vehicle's."""

import re
from collections import defaultdict

from gpuaco.formats.addresses.wording import bare_address, is_placeholder, key_of, looks_like_an_address
from gpuaco.formats.reading.tables.axes import GOAL, is_on_the_globe, located, main_side, side_of
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.values.address_parts import PARTS, AddressName, address_name
from gpuaco.formats.reading.values.names import Heading, heading_of

MATCH = "geocoder match"
_MATCH = re.compile(f"(?:(pickup|depot|start|end) )?{MATCH}", re.IGNORECASE)
_OF_A_JOURNEY = {*GOAL.split(), "pickup", "origin", "from", "location"}
_HOUSE_NUMBER = re.compile(r"[0-9]{1,5}\W{0,3}(?:[0-9]{1,5}|[a-z]|bis|ter)?", re.IGNORECASE)
_STREETS = "address", "street"
Address = dict[str, list[int]]  # the columns of each part


def added_header(side: str, name: str) -> str:
    """Of a copy's column: an axis, or MATCH, which says what became of each address."""
    return (side.replace("_", " ") + name).capitalize()


def side_of_matches(header: str) -> str | None:
    found = _MATCH.fullmatch(header.strip())
    return found and (f"{found[1].lower()}_" if found[1] else "")


def find_addresses(layout: Layout, *, has_geocoder: bool) -> None:
    """They get no roles, so that they reach the drivers' sheets, and can serve as names."""
    for index, header in enumerate(layout.table.header):
        if (side := side_of_matches(header)) is not None:
            _take_matches(layout, side, index)
    chosen = {role: layout.roles.pop(role) for role in list(layout.roles) if role.endswith(PARTS)}
    taken = {index for indexes in chosen.values() for index in indexes}
    for side, named in _named(layout, taken).items():
        layout.addresses[side] = {
            part: own for part, own in named.items() if side + part not in layout.chosen
        }
    for role, indexes in chosen.items():
        part = next(part for part in PARTS if role.endswith(part))
        address = layout.addresses.setdefault(role.removesuffix(part), {})
        address[part] = indexes
        if part == "address" and f"{role.removesuffix(part)}street" not in chosen:
            address.pop("street", None)
    layout.addresses = {side: own for side, own in layout.addresses.items() if _is_enough(layout, side)}
    layout.uses_addresses = has_geocoder or bool(layout.matches or chosen)
    if layout.uses_addresses:  # a house number is no id, and an Italian CAP no capacity
        layout.settled.update(layout.address_columns("house_number", "postcode", "country"))


def _take_matches(layout: Layout, side: str, index: int) -> None:
    """With the axes that were added beside it, which may be empty and would then not be recognised."""
    if side + "latitude" not in layout.known:
        return
    layout.matches[side] = index
    axes = {side + axis: added_header(side, axis) for axis in ("latitude", "longitude")}
    if layout.table.header[max(index - 2, 0) : index] == list(axes.values()) and not located(layout, side):
        for role, at in zip(axes, (index - 2, index - 1), strict=True):
            layout.give(role, at)


def _is_enough(layout: Layout, side: str) -> bool:
    """A town alone, like a "city of origin", only describes; unless the stops have no more either."""
    parts, of_stops = layout.addresses[side].keys(), layout.addresses.get("", {}).keys()
    may_be_a_town = side in ("", "pickup_") and (not side or of_stops.isdisjoint(_STREETS))
    return not parts.isdisjoint((*_STREETS, "postcode", *["town"] * may_be_a_town))


def settle_addresses(layout: Layout) -> None:
    """Once the positions are known. A table with only pickups' addresses is one of collections."""
    positions = map(layout.heading, located(layout))
    is_alone = layout.addresses.keys() == {"pickup_"} and not located(layout, "pickup_")
    if is_alone and not any(heading.has(f"{GOAL} customer") for heading in positions):
        layout.addresses = {"": layout.addresses["pickup_"]}
    for side in list(layout.addresses):
        is_flat = (located(layout, side) and not is_on_the_globe(layout, side)) or (
            located(layout) and not is_on_the_globe(layout)
        )
        if is_flat:
            del layout.addresses[side]


def _named(layout: Layout, taken: set[int]) -> dict[str, Address]:
    found: dict[str, list[tuple[int, AddressName]]] = defaultdict(list)
    names = {at: _name(layout, at) for at in layout.open() if at not in taken}
    for index, name in names.items():
        if name and name.part == "number":
            streets = (names.get(at) for at in (index - 1, index + 1) if _completes(layout, index, at))
            street = next((own for own in streets if own and own.part in _STREETS), None)
            is_its_own = street and (not name.whose.words or name.whose == street.whose)
            name = AddressName("house_number", street.whose) if street and is_its_own else None
        if name:
            found[side_of(layout, name.whose)].append((index, name))
    if main_side(layout) in found and len(found) == 2:
        _complete_a_lone_street(found, main_side(layout))
    return {side: _likeliest(layout, own) for side, own in found.items()}


def _complete_a_lone_street(found: dict[str, list[tuple[int, AddressName]]], main: str) -> None:
    """Beside "pickup address" alone, a bare "town" is its town."""
    [side] = found.keys() - {main}
    has_a_street = any(name.part in _STREETS for _, name in found[main])
    if not has_a_street and not any(name.whose.words for _, name in found[main]):
        found[side] += found.pop(main)


def _name(layout: Layout, index: int) -> AddressName | None:
    header, cells = layout.table.header[index], layout.evidence(index)
    if not (name := address_name(header)):
        words = heading_of(header).words
        is_of_a_journey = (
            layout.kind == "stops" and words and all(own.senses & _OF_A_JOURNEY for own in words)
        )
        is_one = is_of_a_journey and cells.mostly(looks_like_an_address) and not cells.are_dates
        return AddressName("address", heading_of(header)) if is_one else None
    if _is_of_another(layout, name.whose):
        return None
    if name.part == "street_number":
        name = name._replace(part="number" if cells.mostly(_HOUSE_NUMBER.fullmatch) else "street")
    if name.part in (*_STREETS, "town") and cells.are_numbers:
        return None
    may_be_a_capacity = heading_of(header).has("capacity") and not cells.mostly(re.compile(r"\d{5}$").match)
    return None if may_be_a_capacity else name


def _is_of_another(layout: Layout, whose: Heading) -> bool:
    """A driver's address is not the stop's, and a bare one no start where another column names that."""
    if layout.kind != "fleet":
        return whose.has("driver vehicle return")
    has_a_start = any("start" in layout.ranks(index) for index in layout.open())
    return whose.has("customer company") or (has_a_start and not whose.has("start end destination to return"))


def _completes(layout: Layout, index: int, street: int) -> bool:
    """Whether a column like "No" holds the house numbers that its neighbour lacks."""
    if not 0 <= street < len(layout.table.header):
        return False
    numbers = layout.evidence(index)
    counts_rows = numbers.number_the_rows and index < street
    has_its_own = layout.evidence(street).mostly(re.compile(r"^\d+\w?\b|\d\w?$|\d,").search)
    return numbers.mostly(_HOUSE_NUMBER.fullmatch) and not counts_rows and not has_its_own


def _likeliest(layout: Layout, columns: list[tuple[int, AddressName]]) -> Address:
    """A delivery's address comes before a bare one, and that before the customer's."""

    def rank(whose: Heading) -> int:
        return 0 if whose.has(GOAL) else 2 if whose.has("customer company") else 1

    best = min((rank(name.whose) for _, name in columns if name.part in _STREETS), default=2)
    address: Address = {}
    for part in PARTS:
        ranks = {index: rank(name.whose) for index, name in columns if name.part == part}
        worst = best if part in (*_STREETS, "house_number") else max(best, 1 + bool(best))
        if ranks and min(ranks.values()) <= worst:
            indexes = [index for index, own in ranks.items() if own == min(ranks.values())]
            lines = [index for index in indexes[1:] if re.search("[2-4]", layout.header(index))]
            address[part] = indexes[:1] + lines * (part in _STREETS)
    if address.keys() >= set(_STREETS) and "house_number" not in address:
        has_numbers = layout.evidence(address["street"][0]).has_digits
        address = {part: own for part, own in address.items() if part != "street" or has_numbers}
    return address


def addresses_in(layout: Layout, side: str) -> list[str]:
    """For each row, all that is sent. Empty if it has no address."""
    address = layout.addresses[side]
    cells = {part: [_cells(layout, index) for index in address.get(part, ())] for part in PARTS}
    streets = address.get("street") or address.get("address", [])
    is_number_first = address.get("house_number", streets) < streets
    digits = max((len(cell) for own in cells["postcode"] for cell in own if cell.isdecimal()), default=0)
    texts = []
    for row in range(len(layout.table.lines)):
        parts = {part: ", ".join(filter(None, (own[row] for own in cells[part]))) for part in PARTS}
        if parts["postcode"].isdecimal() and digits == 5:  # a spreadsheet drops the zeros in front
            parts["postcode"] = parts["postcode"].zfill(digits)
        texts.append(_joined(parts, is_number_first))
    return texts


def _cells(layout: Layout, index: int) -> list[str]:
    return ["" if is_placeholder(cell) else cell for cell in layout.table.stripped(index)]


def _joined(parts: dict[str, str], is_number_first: bool) -> str:
    has_a_town = parts["town"] or parts["postcode"]
    whole = bare_address((parts["street"] if has_a_town else "") or parts["address"] or parts["street"])
    street, comma, rest = whole.partition(", ")
    number, words = parts["house_number"].removesuffix(".0"), street.casefold().split()
    if street and number and number.casefold() not in (words[0], words[-1]):
        street = f"{number} {street}" if is_number_first else f"{street} {number}"
    town, country = (
        " ".join(own for own in pair if f" {key_of(own)} " not in f" {key_of(rest)} ")
        for pair in ((parts["postcode"], parts["town"]), (parts["country"],))
    )
    if not street and not town.strip():
        return ""
    return bare_address(f"{street}{comma}{rest}, {town}, {country}")
