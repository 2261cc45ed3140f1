"""The roles that a column can have, and which of them its name allows."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import NamedTuple

from gpuaco.formats.reading.values.address_parts import PARTS, parts_among
from gpuaco.formats.reading.values.names import Heading, Word, heading_of
from gpuaco.instance.fields import STOP_FIELDS, VEHICLE_FIELDS, Field, Quantity, Spellings

PAIRS = "lat_lon", "lon_lat", "x_y", "position"  # the last is any of the others, as its cells tell
AXES = "latitude", "longitude", "x", "y", *PAIRS
WINDOW_ROLES = tuple(STOP_FIELDS["time_windows"].columns)
FURTHER_WINDOWS = "_2", "_3"
OF_A_PICKUP = *WINDOW_ROLES, "service_time", "late_cost", "max_late", "name"  # a shipment's first end's own
SHIPMENT_ROLES = "shipment", "pickup_stop", "delivery_stop"
LOCATED = 100  # what a header scores for saying where the stops lie
_MOST_WORDS, _MOST_SCORED = 8, 200
_MAY_BE_NUMBERED = Quantity.LOAD, Quantity.SKILLS, Quantity.BREAKS


class Role(NamedTuple):
    quantity: Quantity
    noun: str
    spellings: Spellings = ()


class _Slot(NamedTuple):
    senses: frozenset[str]
    is_optional: bool


def _slots(phrase: str) -> list[_Slot]:
    return [_Slot(frozenset(re.findall(r"\w+", slot)), slot.endswith("?")) for slot in phrase.split()]


def _of_fields(fields: Iterable[Field]) -> dict[str, Role]:
    roles = {}
    for field in (field for field in fields if field.columns):
        (whole, spellings), *ends = field.columns.items()
        roles[whole] = Role(field.quantity, field.noun, spellings)
        nouns = {"opens": "opening time", "closes": "closing time"}
        roles |= {end: Role(Quantity.MOMENT, nouns.get(end, end.replace("_", " ")), own) for end, own in ends}
    return roles


def _positions(*sides: str) -> dict[str, Role]:
    nouns = {"x": "x coordinate", "y": "y coordinate"} | dict.fromkeys(PAIRS, "position")
    return {
        side + axis: Role(Quantity.DISTANCE, side.replace("_", " ") + nouns.get(axis, axis))
        for side in sides
        for axis in AXES
    }


def _addresses(*sides: str) -> dict[str, Role]:
    """Only the user's answers go by these. Their names are in `address_parts`."""
    return {
        side + part: Role(Quantity.TEXT, (side + part).replace("_", " ")) for side in sides for part in PARTS
    }


class Roles(dict[str, Role]):
    """Those of one kind of table. `implied` are the senses that any of its headers may add."""

    def __init__(self, roles: Mapping[str, Role], implied: str) -> None:
        super().__init__(roles)
        self._implied = frozenset({"of", "currency", *implied.split()})
        self.ranks = cache(self._ranks)

    def named(self, name: str) -> dict[str, int]:
        """Those that a column of this name could have, each with a rank: the lower, the surer."""
        return self.ranks(heading) if _may_match((heading := heading_of(name)).words) else {}

    @cached_property
    def _phrases(self) -> list[tuple[str, int, list[_Slot]]]:
        return [
            (name, rank, _slots(phrase))
            for name, role in self.items()
            for rank, phrases in enumerate(role.spellings)
            for phrase in phrases.split(";")
        ]

    def _ranks(self, heading: Heading) -> dict[str, int]:
        number = next((word.text for word in heading.words if word.text.isdigit()), "")
        words = tuple(word for word in heading.words if word.text != number)
        ranks = self._matches(words + heading.aside, len(words)) if heading.aside else {}
        if ranks.keys() <= {"window", "shift"}:  # "open (hours)" may be one end, or both
            ranks = ranks | self._matches(words, len(words))
        if heading.has("currency") and not any(word.unit_of(Quantity.LOAD) for word in heading.words):
            ranks = {role: rank for role, rank in ranks.items() if self[role].quantity is not Quantity.LOAD}
        if not number or re.fullmatch("10+", number):  # which multiplies a unit
            return ranks
        numbered = {role: rank for role, rank in ranks.items() if self[role].quantity in _MAY_BE_NUMBERED}
        suffix = "" if number == "1" else f"_{number}"
        for role in WINDOW_ROLES:
            if role in ranks and role + suffix in self:
                numbered[role + suffix] = ranks[role]
        if "window" in ranks and number in ("1", "2"):  # tw1 and tw2 may be the ends of one
            numbered[WINDOW_ROLES[int(number)]] = 1
        return numbered

    def _matches(self, words: tuple[Word, ...], bracket: int) -> dict[str, int]:
        ranks: dict[str, int] = {}
        everything = frozenset({"unit", "pieces", "cost"}).union(*(word.senses for word in words))
        for name, rank, slots in self._phrases if _may_match(words) else ():
            if name not in ranks and all(slot.is_optional or slot.senses & everything for slot in slots):
                senses = [self._senses(word, self[name], at >= bracket) for at, word in enumerate(words)]
                if _fills(senses, slots):
                    ranks[name] = rank
        return ranks

    def _senses(self, word: Word, role: Role, is_bracketed: bool) -> frozenset[str]:
        """With "" if the word may be passed over."""
        if word.unit_of(role.quantity):
            return word.senses | ({"", "unit"} if is_bracketed or word.text[1:] else {""})
        is_money = role.quantity in (Quantity.MONEY, Quantity.MONEY_PER_DISTANCE, Quantity.MONEY_PER_TIME)
        if "currency" in word.senses:
            may_be_a_pallet = role.quantity is Quantity.LOAD and word.text == "eur"
            return word.senses | ({"", "cost"} if is_money else {""} if may_be_a_pallet else set())
        if "hourly" in word.senses and role.quantity is Quantity.MONEY_PER_TIME:
            return word.senses | {"unit"}
        counted = {unit.measure for unit in word.units}
        return word.senses | counted | ({""} if word.senses & self._implied else set())


def _may_match(words: tuple[Word, ...]) -> bool:
    return 0 < len(words) <= _MOST_WORDS and all(word.is_known for word in words)


def _fills(words: list[frozenset[str]], slots: list[_Slot]) -> bool:
    if not words:
        return all(slot.is_optional for slot in slots)
    first, *rest = words
    ways = (slots[:at] + slots[at + 1 :] for at, slot in enumerate(slots) if slot.senses & first)
    return any(_fills(rest, left) for left in ways) or ("" in first and _fills(rest, slots))


_of_stops = _of_fields(STOP_FIELDS.values())
_of_vehicles = _of_fields(VEHICLE_FIELDS.values())
_PLACE = "customer stop location order delivery"
_NAME = Role(Quantity.TEXT, "name", ("name", "label; customer|location", "address; city", "company name?"))
_SPEED = Role(Quantity.SPEED, "speed", ("speed average|driving? average|driving?; unit",))
_STATUS = Role(Quantity.TEXT, "status", ("status; cancelled|active|available; cancelled at|date|time",))
_OF_A_LOAD = "weight|volume|load|quantity|unit? max|total|daily? per? day?"
_DEPOT_CAPACITY = Role(
    Quantity.LOAD,
    "depot's capacity",
    (f"capacity {_OF_A_LOAD}; max|limit weight|volume|load|quantity|unit daily? per? day?",),
)

STOPS = Roles(
    _positions("", "pickup_", "depot_")
    | _addresses("", "pickup_", "depot_")
    | _of_stops
    | {
        role + suffix: _of_stops[role]._replace(spellings=())
        for suffix in FURTHER_WINDOWS
        for role in WINDOW_ROLES
    }
    | {
        "shipment": Role(Quantity.TEXT, "shipment", ("shipment id|number|index?",)),
        "pickup_stop": Role(Quantity.TEXT, "pickup stop", ("pickup id|index|stop|from|sibling",)),
        "delivery_stop": Role(Quantity.TEXT, "delivery stop", ("delivery index|sibling; delivery stop",)),
        "vehicle": Role(
            Quantity.TEXT,
            "vehicle",
            ("vehicle|driver|plate assigned|allowed|required? id|name|number|type|plate?; assigned to",),
        ),
        "status": _STATUS,
        "group": Role(
            Quantity.TEXT,
            "group",
            ("exclusive group? id|number|name|with?; alternative group id|number|name?",),
        ),
        "together": Role(Quantity.TEXT, "set of stops", ("together group? id|number|name|with?",)),
        "in_order": Role(
            Quantity.TEXT, "place in the order", ("together sequence|position|order group? before?",)
        ),
        "predecessor": Role(Quantity.TEXT, "predecessor"),
        "depot_capacity": _DEPOT_CAPACITY._replace(spellings=(f"depot capacity {_OF_A_LOAD}",)),
        "id": Role(
            Quantity.TEXT, "id", ("id|number", "id|number company", "index", "customer|stop|location|order")
        ),
        "name": _NAME,
        "depot": Role(Quantity.TEXT, "depot", ("depot|base|start", "type")),
        "home": Role(
            Quantity.TEXT, "depot", ("depot id|name|number home|assigned|from?; depot home|assigned|from",)
        ),
    }
    | {f"pickup_{role}": (_of_stops | {"name": _NAME})[role]._replace(spellings=()) for role in OF_A_PICKUP},
    _PLACE,
)
DEPOTS = Roles(
    _positions("")
    | _addresses("")
    | {role: STOPS[role] for role in (*WINDOW_ROLES, "service_time", "status")}
    | {"depot_capacity": _DEPOT_CAPACITY}
    | {"id": STOPS["id"]._replace(spellings=(*STOPS["id"].spellings[:3], "depot|base")), "name": _NAME},
    f"{_PLACE} depot base work",
)
_BREAK_PARTS = {
    "break_length": Role(Quantity.DURATION, "break length", ("break break? length|duration|time|unit",)),
    "break_window": Role(Quantity.WINDOW, "break window", ("break break? window|time time?",)),
    "break_from": Role(
        Quantity.MOMENT, "break from", ("break break? from|earliest|start window|start? time?",)
    ),
    "break_to": Role(
        Quantity.MOMENT, "break to", ("break break? to|latest window|start? time?; break window end",)
    ),
    "break_end": Role(Quantity.MOMENT, "break end", ("break break? end time?",)),
    "break_max_load": Role(
        Quantity.LOAD,
        "load at a break",
        ("break break? max|limit weight|volume|load|quantity|unit load? at|ride?",),
    ),
    "rest_after": Role(
        Quantity.DURATION,
        "driving before a rest",
        (
            "rest after|every driving? time?; "
            "break|rest after|every|before|without driving max? time|duration?; "
            "continuous driving max|limit? time|duration?",
        ),
    ),
}
FLEET = Roles(
    _positions("start_", "end_")
    | _addresses("start_", "end_")
    | {"status": _STATUS}
    | _of_vehicles
    | _BREAK_PARTS
    | {
        "max_trips": Role(Quantity.COUNT, "limit on trips", ("trip max|allowed? count? daily|per? day?",)),
        "speed": _SPEED,
    },
    "vehicle fleet",
)
FOR_EVERY_STOP = "late_cost", "max_late", "max_ride"
OF_THE_PLAN = {
    "objective": Role(Quantity.TEXT, "objective", ("objective",)),
    "balance": Role(Quantity.TEXT, "balance", ("balance route|tolerance?",)),
    "balance_by": Role(Quantity.TEXT, "measure of balance", ("balance by|at route?",)),
    "apart": Role(Quantity.TEXT, "pair of goods", ("apart goods? type?",)),
    "traffic": Role(Quantity.TEXT, "traffic", ("traffic",)),
    "groups": Role(Quantity.TEXT, "stop", ("group alternative?; exclusive group?",)),
    "together": Role(Quantity.TEXT, "stop", ("together stop?",)),
    "in_order": Role(Quantity.TEXT, "stop", ("of order stop?",)),
}
# A name and a value that hold for the whole problem.
SETTINGS = Roles(
    {role: FLEET[role] for role in (*_of_vehicles, *_BREAK_PARTS, "max_trips", "speed")}
    | {
        "name": Role(Quantity.TEXT, "name", ("name",)),
        "count": Role(
            Quantity.COUNT,
            "number of vehicles",
            ("vehicles|vehicle count|number|max|available; vehicles; fleet size; count available vehicles",),
        ),
        "depot": Role(Quantity.DEPOT, "depot", ("depot id|name?",)),
        "service_time": STOPS["service_time"]._replace(
            spellings=("service|stop|dwell|unload time|duration|unit per? stop|customer?",)
        ),
        "max_length": Role(Quantity.DISTANCE, "length limit", ("distance; max route? length",)),
    }
    | {role: STOPS[role] for role in (*FOR_EVERY_STOP, "depot_capacity")}
    | OF_THE_PLAN,
    "vehicle fleet",
)
for _role in ("skills", "start", "end", "profile", "reloads"):
    del SETTINGS[_role]


def axis_of(name: str) -> str | None:
    """Which of AXES a header names, whatever else it says."""
    heading = heading_of(name)
    found = [axis for word in (*heading.words, *heading.aside) for axis in AXES[:4] if axis in word.senses]
    if not found:
        return "position" if heading.has("position location") or name.lower() == "point" else None
    if found[0] in ("x", "y") and heading.has("dimension size max min"):
        return None
    angles = [axis for axis in found if axis in AXES[:2]]
    if len(set(angles)) == 2:
        return "lat_lon" if angles[0] == "latitude" else "lon_lat"
    return angles[0] if angles else "x_y" if len(set(found)) == 2 else found[0]


def header_score(names: list[str], roles: Roles, chosen: Iterable[str] = ()) -> int:
    """How much some cells look like a header. `chosen` are the roles that the user found among them."""
    filled = list(filter(None, names[:_MOST_SCORED]))
    words = [name for name in filled if name[0] not in "0123456789-"]
    found = {min(ranks, key=ranks.__getitem__) for name in words if (ranks := roles.named(name))}
    found.update(chosen)
    if roles is not FLEET:
        found |= parts_among(words)
        axes = [(axis, name) for name in words if (axis := axis_of(name))]
        found |= {axis for axis, name in axes if axis != "position" or not roles.named(name)}
        if sum(axis == "x" for axis, _ in axes) == 2:
            found.add("y")
        if all(any(heading_of(name).has(own) for name in words) for own in ("breadth", "length")):
            found.update(AXES[:2])
    has_both_axes = {"x", "y"} <= found or {"latitude", "longitude"} <= found
    is_located = has_both_axes or bool(found & set(PAIRS) and len(found) > 1)
    # A row of vehicles has numbers, and a header none, even one in which no word is known.
    is_all_words = len(words) > 1 and not any(own[:1] in "0123456789" for own in filled)
    return len(found) + LOCATED * is_located + (roles is FLEET and is_all_words)
