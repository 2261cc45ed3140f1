"""Which of the stops' amounts goes with which capacity: by what they measure, never by their order."""

import re
from dataclasses import replace
from typing import NamedTuple

from gpuaco.formats.reading.answers import answer, ignoring
from gpuaco.formats.reading.tables.evidence import Evidence
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.values.amounts import unit_in_cells
from gpuaco.formats.reading.values.names import Heading, heading_of
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.units import Unit
from gpuaco.formats.reading.values.vocabulary import NEEDS
from gpuaco.instance.fields import Quantity
from gpuaco.text import counted, listed, quoted

_MEASURES = {"weight": "mass", "volume": "volume"}
_NO_LOAD = "money cost currency record contact dimension max min limit capacity id supply time vehicle"
_BETWEEN_LOADS = re.compile(r"\s*[;|]\s*|(?<![nNvV])\s*/\s*|,\s+")
_BY_FAR = 20  # times the sum of all quantities: such a capacity counts something else


class LoadKind(NamedTuple):
    capacity: int | None  # its place among the capacities
    demand: list[int]  # the columns of the stops that add up to it
    pickup: list[int]
    unit: Unit | None  # the stops'


class _Goods(NamedTuple):
    """What a column's numbers are of, as far as it says."""

    measure: str  # like "mass" or "pallets"
    words: frozenset[str]  # like "frozen", "kegs" or "2"

    @property
    def is_named(self) -> bool:
        return bool(self.measure or self.words)

    def likeness(self, other: "_Goods") -> int:
        """0 unless they say the same thing; negative if they differ."""
        measures_differ = self.measure and other.measure and self.measure != other.measure
        if measures_differ or (self.words ^ other.words) & NEEDS.keys():
            return -1
        by_measure = 2 + (self.words == other.words) if self.measure == other.measure != "" else 0
        return 4 * bool(self.words & other.words) + by_measure


def _goods(heading: Heading, unit: Unit | None) -> _Goods:
    named = next((measure for sense, measure in _MEASURES.items() if heading.has(sense)), "")
    return _Goods(unit.measure if unit else named, goods_in(heading))


def measure_of(column: Column) -> str:
    return _goods(heading_of(column.header), column.unit).measure


def likeness(first: Column, second: Column) -> int:
    """0 unless they name the same load; negative if they differ."""
    ours, theirs = (_goods(heading_of(own.header), own.unit) for own in (first, second))
    return ours.likeness(theirs)


def split_capacities(columns: list[Column], numerals: Numerals) -> list[Column]:
    """One cell may hold all kinds of load, like 800/6 or 800 kg / 6 m3."""
    if len(columns) != 1:
        return columns
    [column] = columns
    parts = [_BETWEEN_LOADS.split(cell.strip("()[] ")) for cell in column.stripped()]
    width = max(map(len, parts), default=1)
    if width == 1:
        return columns
    for index, own in enumerate(parts):
        if len(own) != width and any(own):
            numerals.report(column.fault(index, f"does not have {width} numbers, as another row's has"))
    split = ([own[kind] if len(own) == width else "" for own in parts] for kind in range(width))
    return [replace(column, cells=own, header="", unit=unit_in_cells(own, Quantity.LOAD)) for own in split]


def goods_in(heading: Heading) -> frozenset[str]:
    """The words that could name a kind of load."""
    return frozenset(
        next((need for need in NEEDS if need in word.senses), word.text.removesuffix("s"))
        for word in heading.words
        if word.text.isdigit() or not word.is_known or word.senses & NEEDS.keys()
    )


def match_loads(stops: Layout, capacities: list[Column]) -> list[LoadKind]:
    """In the capacities' order. A capacity without a header was given as a bare number."""
    matcher = _Matcher(stops, capacities)
    demands, pickups = matcher.match("demand"), matcher.match("pickup")
    kinds = []
    for place in sorted(demands.keys() | pickups.keys()):
        delivered, collected = demands.get(place, []), pickups.get(place, [])
        unit = stops.unit((delivered or collected)[0], "demand", Quantity.LOAD)
        kinds.append(LoadKind(place if capacities else None, delivered, collected, unit))
    if kinds:
        matcher.account_for_the_rest(kinds)
    return kinds


def has_ignored_loads(stops: Layout) -> bool:
    return any("demand" in stops.ranks(at) or stops.unit(at, "demand", Quantity.LOAD) for at in stops.ignored)


class _Matcher:
    def __init__(self, stops: Layout, capacities: list[Column]) -> None:
        self._stops, self._is_limited = stops, bool(capacities)
        self._capacities = capacities or [Column("capacity", [])]
        self._rooms = [_goods(heading_of(own.header), own.unit) for own in self._capacities]
        self._has_asked = False

    def match(self, role: str) -> dict[int, list[int]]:
        """By each capacity's place, its columns of the stops."""
        stops, is_chosen = self._stops, role in self._stops.chosen
        if is_chosen and len(self._rooms) == 1:
            return {0: stops.roles[role]} if role in stops else {}
        left = stops.roles.pop(role, []) if is_chosen else self._candidates(role)
        matched = self._by_name(role, left)
        places = [place for place in range(len(self._rooms)) if place not in matched]
        left = [index for index in left if index not in matched.values()]
        if not is_chosen:
            left = [index for index in left if index not in stops.settled and self._is_a_load(role, index)]
        if places and left:
            matched |= dict(zip(places, self._by_elimination(role, places, left), strict=False))
        elif left and (is_chosen or role == "pickup"):
            self._ask(role, left, f"ha{'ve' if left[1:] else 's'} no capacity to go with")
        for place, index in sorted(matched.items()):
            stops.give(role, index)
            self._question_units(role, self._capacities[place], index)
            self._count_pieces(role, index)
        self._question_parts(role, list(matched.values()), left)
        return {place: [index] for place, index in matched.items()}

    def _is_a_load(self, role: str, index: int) -> bool:
        is_called_so = role in self._stops.ranks(index) or self._stops.heading(index).has("demand")
        return is_called_so or bool(self._goods(index).measure)

    def _is_per_piece(self, index: int) -> bool:
        heading = self._stops.heading(index)._replace(aside=())
        is_for_each = heading.has("each per uom") and not heading.has("order stop delivery customer day")
        return is_for_each and self._goods(index).measure in _MEASURES.values()

    def _count_pieces(self, role: str, index: int) -> None:
        stops = self._stops
        if not self._is_per_piece(index):
            return
        named = (at for at in stops.open() if role in stops.ranks(at))
        counts = [at for at in named if self._goods(at).measure not in _MEASURES.values()]
        if len(counts) == 1:
            stops.per_piece[index] = counts[0]
            stops.note(index, f"is for each piece, and is multiplied by {quoted(stops.header(counts[0]))}")
        else:
            remedy = f"if it is the whole, say so with {stops.answer(role, index)}"
            stops.ask([index], "seems to be for each piece", remedy, "unit")

    def _question_parts(self, role: str, matched: list[int], left: list[int]) -> None:
        """Beside a weight, a "chilled weight" may be a part of it, or come on top."""
        stops = self._stops
        for index in matched:
            if not (measure := self._goods(index).measure) or index in stops.settled or role in stops.chosen:
                continue
            alike = (at for at in left if at in stops.open() and self._goods(at).measure == measure)
            if parts := [at for at in alike if self._goods(at).words and not stops.heading(at).has("detail")]:
                both = "+".join(map(stops.header, [index, *parts]))
                remedy = f"add them up with {answer(role, both)}" if len(self._rooms) == 1 else ""
                stops.ask(parts, f"could add to {quoted(stops.header(index))}", remedy)

    def _goods(self, index: int) -> _Goods:
        return _goods(self._stops.heading(index), self._stops.unit(index, "demand", Quantity.LOAD))

    def _candidates(self, role: str) -> list[int]:
        stops, found = self._stops, []
        for index in stops.open():
            heading, ranks, cells = stops.heading(index), stops.ranks(index), stops.evidence(index)
            is_of_the_role = heading.has("pickup backhaul return") == (role == "pickup")
            is_a_need = cells.are_flags and heading.has(" ".join(NEEDS))
            is_unnamed = not ranks and is_of_the_role and not heading.has(_NO_LOAD) and not is_a_need
            is_sure = ranks.get(role) == 0 and heading.has("demand")
            if is_sure or ((role in ranks or is_unnamed) and cells.are_amounts):
                found.append(index)
        # Beside another load, an "amount" is the order's price.
        others = [index for index in found if role in stops.ranks(index) and not self._may_be_a_price(index)]
        return [at for at in found if (self._is_limited and not others) or not self._may_be_a_price(at)]

    def _may_be_a_price(self, index: int) -> bool:
        heading = self._stops.heading(index)
        return heading.has("amount") and not heading.has("demand pickup") and not self._goods(index).measure

    def _by_name(self, role: str, left: list[int]) -> dict[int, int]:
        stops, matched = self._stops, dict[int, int]()
        for place, room in enumerate(self._rooms):
            scores = {
                at: (room.likeness(self._goods(at)), not self._is_per_piece(at), role in stops.ranks(at))
                for at in left
                if at not in matched.values()
            }
            best = [at for at, score in scores.items() if score == max(scores.values()) and score[0] > 0]
            if best:
                matched[place] = best[0]
            if best[1:] and role not in stops.chosen and self._rooms.count(room) == 1:
                capacity = quoted(self._capacities[place].header)
                self._ask(role, best, f"could each hold the {role} for {capacity}")
        return matched

    def _by_elimination(self, role: str, places: list[int], left: list[int]) -> list[int]:
        """For the capacities whose names did not find their amounts."""
        stops, rooms = self._stops, [self._rooms[place] for place in places]
        names = listed([self._capacities[place].header for place in places])
        if role in stops.chosen:
            if len(left) > len(places):
                self._ask(role, left, f"are more than the {counted(len(places), 'capacity', 'capacities')}")
            return left
        if len(places) == 1:
            fitting = [index for index in left if rooms[0].likeness(self._goods(index)) == 0]
            ranks = {index: stops.ranks(index).get(role, 2) for index in fitting}
            best = [index for index in fitting if ranks[index] == min(ranks.values())]
            if best[1:]:
                self._ask(role, best, f"could each hold the {role}")
            if best:
                return best[:1]
        elif not any(room.is_named for room in rooms):
            left = [index for index in left if role in stops.ranks(index) or len(left) == len(places)]
            if len(left) != len(places):
                self._ask(role, left, f"cannot go one to one with the {len(places)} capacities")
            else:
                columns = listed(list(map(stops.header, left)))
                stops.notes.append(f"The {role}s are the columns {columns}, in the order of the capacities.")
            return left
        measures = dict.fromkeys(self._goods(index).measure or "no named quantity" for index in left)
        doubt = f"hold{'s' * (len(left) == 1)} {' and '.join(measures)}, which cannot be set against {names}"
        self._ask(role, left, doubt, "unit", self._weighing(role, left[0], places[0]))
        return left

    def _weighing(self, role: str, index: int, place: int) -> str:
        unit = self._capacities[place].unit
        if not unit or len(self._capacities) > 1 or not self._goods(index).measure:
            return ""
        return f"if each is 10 {unit}, say so with {answer(role, f'{self._stops.header(index)}:10 {unit}')}"

    def _ask(self, role: str, indexes: list[int], doubt: str, code: str = "column", remedy: str = "") -> None:
        names = "+".join(map(self._stops.header, indexes[: len(self._capacities)]))
        order = ", in the order of the capacities" * (len(self._capacities) > 1)
        if indexes:
            self._stops.ask(indexes, doubt, remedy or f"choose with {answer(role, names)}{order}", code)
        self._has_asked = True

    def _question_units(self, role: str, capacity: Column, index: int) -> None:
        stops, unit = self._stops, self._stops.unit(index, role, Quantity.LOAD)
        if role in stops.chosen or index in stops.settled:
            return
        heading, cells, goods = stops.heading(index), stops.evidence(index), self._goods(index)
        ours, theirs = heading.strange_unit.casefold(), heading_of(capacity.header).strange_unit.casefold()
        room = min(Evidence(capacity.cells).numbers, default=0)
        most = max(cells.numbers, default=0) * len(stops.table.lines)
        is_weighed = capacity.unit and capacity.unit.measure in _MEASURES.values() and not unit
        if ours != theirs and (unit or ours) and (capacity.unit or theirs):
            doubt = f"and the capacity {quoted(capacity.header)} have units that cannot be compared"
        elif is_weighed and not goods.measure and heading.has("quantity count") and 0 < most * _BY_FAR < room:
            doubt = f"seems to count pieces, but {quoted(capacity.header)} is in {capacity.unit}"
        elif is_weighed and 0 < most * _BY_FAR**2 < room and any(number % 1 for number in cells.numbers):
            doubt = f"names no unit, and is very small for {capacity.unit}"
        else:
            return
        remedy = f"say which unit it has with {answer(role, f'{stops.header(index)}:UNIT')}"
        stops.ask([index], doubt, remedy, "unit")

    def account_for_the_rest(self, kinds: list[LoadKind]) -> None:
        """A capacity without amounts limits nothing, unless a column that was not understood has them."""
        stops, used = self._stops, {kind.capacity or 0 for kind in kinds}
        unknown = (at for at in stops.open() if not stops.heading(at).is_known)
        numbers = [stops.header(at) for at in unknown if stops.evidence(at).are_numbers]
        for place, capacity in enumerate(self._capacities):
            if place in used or self._has_asked:
                continue
            name = quoted(capacity.header) if capacity.header else f"number {place + 1}"
            if self._rooms[place].is_named and not numbers:
                lack = f"The stops have no amounts for the capacity {quoted(capacity.header)}"
                stops.notes.append(f"{lack}, so it limits nothing.")
                continue
            message = f"no column has the amounts for the capacity {name}; "
            message += "choose them with --column demand=A+B"
            message += f", or plan without it with {ignoring(capacity.header)}" * bool(capacity.header)
            message += f". These columns hold numbers: {listed(numbers)}" * bool(numbers)
            stops.faults.ask(message, "capacity")
        for at in stops.open():
            if "demand" in stops.ranks(at) and self._goods(at).measure and stops.evidence(at).are_amounts:
                name = quoted(stops.header(at))
                stops.notes.append(f"No capacity goes with the column {name}, so it limits nothing.")
