"""The parts of a workbook or of a JSON object: which holds the stops, the fleet, a matrix or settings."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import Answers, answers_in, holds_answers
from gpuaco.formats.reading.matrices.grids import is_matrix
from gpuaco.formats.reading.matrices.json_matrices import holds_matrix
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.sources.opening import Content, Json, Sheets
from gpuaco.formats.reading.sources.records import is_list, json_sheet
from gpuaco.formats.reading.sources.rows import OF_A_FLEET
from gpuaco.formats.reading.sources.sheets import Cells, Sheet, Text
from gpuaco.formats.reading.tables.rule_sheets import rule_named, setting_in_json, setting_in_sheet
from gpuaco.formats.reading.values.address_parts import has_an_address
from gpuaco.formats.reading.values.cells import cell_text
from gpuaco.formats.reading.values.names import heading_of, plain_name
from gpuaco.formats.reading.values.numerals import Column, is_number
from gpuaco.formats.reading.values.roles import (
    FLEET,
    LOCATED,
    OF_THE_PLAN,
    SETTINGS,
    STOPS,
    axis_of,
    header_score,
)
from gpuaco.text import listed, quoted

_NAMES = {
    "depots": "depot base start origin",
    "fleet": "fleet vehicle",
    "stops": "stop customer order delivery address location shipment",
    "settings": "settings",
}
_BESIDE_A_NAME = {"of", "type", "date", "location", "address"}  # like "vehicle types", or "customer data"
_WORD_FOR_A_LIST = re.compile("liste?|lista|table|sheet")
_MATRIX_NAME = re.compile(
    ".*matri.*|.*distanc.*|km|(?:travel|driv[a-z]+)?(?:durations?|times?|minutes|seconds)"
)
_LIMITS_ON_A_ROUTE = "max_distance", "max_duration", "max_stops"
_OF_VEHICLES_ALONE = {"capacity", "fixed_cost", "distance_cost", "speed", *_LIMITS_ON_A_ROUTE}
_OF_GEOJSON = "type", "features", "crs", "bbox"


@dataclass
class Book:
    stops: Cells | None = None
    depots: Sheet | None = None
    fleet: Sheet | None = None
    matrices: list[Any] = field(default_factory=list)  # each is cells, JSON or an array
    settings: list[Column] = field(default_factory=list)
    others: list[Sheet] = field(default_factory=list)  # which may add to the stops, or hold a rule
    spare_fleets: list[Sheet] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def _named_as(name: str) -> str | None:
    words = [own.senses for own in heading_of(name).words if not _WORD_FOR_A_LIST.fullmatch(own.text)]
    for part, senses in _NAMES.items():
        own = set(senses.split())
        if any(word & own for word in words) and all(word & (own | _BESIDE_A_NAME) for word in words):
            return part
    return None


def read_book(content: Content, options: Options, notes: list[str]) -> Book:
    """With --sheet, the first of a workbook's holds the stops. Answers on a sheet join the given ones."""
    answers, sheet, by_address = options.answers, options["sheet"], options["geocoder"] is not None
    if isinstance(content, str):
        return Book(matrices=[Text(content)]) if is_matrix(Text(content)) else Book(Text(content))
    if isinstance(content, np.ndarray):
        return Book(matrices=[content])
    if isinstance(content, Json):
        return _read_json(content, answers, notes, by_address)
    book = Book(ignored=[f"the hidden sheet {quoted(name)}" for name in content.hidden])
    book.stops, sheets = content.sheets[0] if sheet else None, content.sheets[bool(sheet) :]
    for own in [own for own in sheets if holds_answers(own) and content.sheets[1:]]:
        sheets.remove(own)
        answers.add(answers_in(own))
    _sort_sheets(book, sheets, answers, by_address)
    return book


def part_in(content: Content, part: str) -> Cells:
    """Of a file that is given as the fleet, or as the depots."""
    if isinstance(content, str):
        return Text(content)
    if isinstance(content, Sheets):
        sheets = content.sheets
    elif isinstance(content, Json):
        value = _chosen_part(content)
        value = next(iter(_called(part, value)), value)
        if part == "fleet" and is_list(value):
            OF_A_FLEET.require(len(value))
        sheets = [own] if (own := _one_or_more(value, "", [])) else []
    if isinstance(content, np.ndarray) or not sheets:
        raise InputError(f"the {part} must be a table, or records")

    def likeness(sheet: Sheet) -> tuple[bool, bool]:
        return _named_as(sheet.name) == part, _is_fleet(sheet, Answers()) == (part == "fleet")

    return max(sheets, key=likeness)


def _stop_score(sheet: Sheet, answers: Answers) -> int:
    scores = (header_score(row, STOPS, answers.roles_among("stops", row)) for row in sheet.top_rows())
    return max(scores, default=0)


def _has_addresses(sheet: Sheet) -> bool:
    return any(map(has_an_address, sheet.top_rows()))


def _is_fleet(sheet: Sheet, answers: Answers) -> bool:
    """Its header names what only a vehicle has."""
    for row in sheet.top_rows():
        sure = {role for name in row[:200] for role, rank in FLEET.named(name).items() if not rank}
        if answers.roles_among("fleet", row) or (header_score(row, FLEET) > 2 and sure & _OF_VEHICLES_ALONE):
            has_a_start = any(heading_of(name).has("start") and axis_of(name) for name in row)
            return has_a_start or _stop_score(sheet, answers) <= LOCATED
    return False


def _is_settings(sheet: Sheet) -> bool:
    rows = [list(filter(None, row)) for row in sheet.top_rows()]
    has_header = bool(rows) and sum(bool(FLEET.named(cell)) for cell in rows[0]) > 1
    is_by_stop = bool(rows and rows[0]) and STOPS.named(rows[0][0]).get("id") == 0
    has_header |= is_by_stop and any(map(STOPS.named, rows[0][1:]))
    named = (row for row in rows if row[1:] and SETTINGS.named(row[0]).keys() - OF_THE_PLAN.keys())
    return not has_header and any(row[1][0].isdigit() for row in named)


def _part_of(sheet: Sheet, answers: Answers) -> str | None:
    if rule_named(sheet.name):
        return "rules"
    if (part := _named_as(sheet.name)) and (part != "depots" or _stop_score(sheet, answers)):
        are_settings = part == "fleet" and _is_settings(sheet) and not _is_fleet(sheet, answers)
        return "settings" if are_settings else part
    if is_matrix(sheet, is_likely=bool(_MATRIX_NAME.fullmatch(plain_name(sheet.name)))):
        return "matrices"
    if _is_fleet(sheet, answers):
        return "fleet"
    return "stops" if _stop_score(sheet, answers) > LOCATED else "settings" if _is_settings(sheet) else None


def _sort_sheets(book: Book, sheets: list[Sheet], answers: Answers, by_address: bool) -> None:
    """With `by_address`, addresses will be looked up."""
    if len(sheets) == 1 and not book.stops and not is_matrix(sheets[0]):
        book.stops = sheets[0]
        return
    parts = defaultdict[str | None, list[Sheet]](list)
    for sheet in sheets:
        parts["ignored" if answers.ignores(sheet.name) else _part_of(sheet, answers)].append(sheet)
    book.matrices += parts["matrices"]
    for sheet in parts["settings"]:
        book.settings += _settings_in(sheet)
    for sheet in parts["rules"]:
        book.settings.append(setting := setting_in_sheet(sheet))
        parts["ignored"] += [] if any(setting.cells) else [sheet]
    others, named = parts[None], parts["stops"]
    if not parts["depots"]:
        depots = _depots_among([book.stops, *named], parts["fleet"], answers)
        if not depots and by_address:
            unnamed = list(filter(_has_addresses, others))
            depots = _depots_among([book.stops, *named, *unnamed], parts["fleet"], answers, by_address=True)
            named += unnamed * bool(depots)
            others = [own for own in others if own not in named]
        if depots and depots is not book.stops:
            parts["depots"] = [depots]
            named.remove(depots)
    likely = [own for own in named if _stop_score(own, answers) > LOCATED]
    likely = likely or list(filter(_has_addresses, named)) or named or list(filter(_has_addresses, others))
    likely = likely or [own for own in others if _stop_score(own, answers) > 1]
    other_days = likely if book.stops else []
    book.stops = book.stops or _one_of(likely, "stops")
    book.fleet, book.depots = (_one_of(parts[part], part) for part in ("fleet", "depots"))
    if book.stops is None and not book.matrices:
        raise InputError(
            f"none of {listed([sheet.name for sheet in sheets])} has a header for stops, such as name, lat, "
            "lon, demand; --sheet NAME chooses one, and --column ROLE=NAME gives a column its role",
            code="sheet",
        )
    book.spare_fleets = [own for own in parts["fleet"] if own is not book.fleet]
    rest = [own for own in (*others, *named) if own is not book.stops]
    book.others = [own for own in rest if book.stops and own not in other_days]
    unused = [own for own in (*rest, *parts["ignored"]) if own not in book.others]
    book.ignored += [f"the sheet {quoted(own.name)}" for own in unused]


def _depots_among(
    sheets: list[Cells | None], fleets: list[Sheet], answers: Answers, *, by_address: bool = False
) -> Sheet | None:
    """Of two sheets with positions, the one without loads: if it is named so, or the other has no depot."""
    tables = (own for own in sheets if isinstance(own, Sheet))
    located = [
        own for own in tables if _stop_score(own, answers) > LOCATED or (by_address and _has_addresses(own))
    ]
    if len(located) != 2:
        return None
    headers = {id(own): max(own.top_rows(), key=lambda row: header_score(row, STOPS)) for own in located}
    loaded = [own for own in located if any("demand" in STOPS.named(name) for name in headers[id(own)])]
    short, long = sorted(located, key=lambda own: (own in loaded, len(own.rows)))
    if by_address and _named_as(short.name) == "stops":  # like "Customers", beside "Orders"
        return None
    in_the_fleet = {cell for own in fleets for _, row in own.rows[1:] for cell in row if not is_number(cell)}
    is_named = any(row[0] and row[0] in in_the_fleet for _, row in short.rows[1:])
    is_named |= any(heading_of(name).has("depot base") for name in headers[id(short)])
    amounts = [at for at, name in enumerate(headers[id(long)]) if "demand" in STOPS.named(name)]
    places = (row for _, row in long.rows if sum(map(is_number, row)) > 1 or by_address)
    has_idle = any(not "".join(row[at] for at in amounts if at < len(row)).strip("0., ") for row in places)
    return short if short not in loaded and (is_named or (long in loaded and not has_idle)) else None


def _one_of(sheets: list[Sheet], part: str) -> Sheet | None:
    named = [sheet for sheet in sheets if _named_as(sheet.name) == part]
    if len(likely := named or sheets) > 1:
        option = "--sheet NAME" if part == "stops" else "--ignore NAME for the others"
        remedy = "join them" if part == "depots" else f"choose one with {option}"
        names = listed([own.name for own in likely])
        raise InputError(f"{names} could each hold the {part}; {remedy}", code="sheet")
    return likely[0] if likely else None


def _settings_in(sheet: Sheet) -> list[Column]:
    """A name and a value in each row; or a row of names above a row of values."""
    rows = [(line, [cell.strip() for cell in row if cell.strip()]) for line, row in sheet.rows]
    if len(rows) == 2 and sum(bool(SETTINGS.named(name)) for name in rows[0][1]) > 1:
        pairs = [(rows[1][0], pair) for pair in zip(sheet.rows[0][1], sheet.rows[1][1], strict=False)]
    else:
        pairs = [(line, (row[0], row[1])) for line, row in rows if row[1:]]
    return [
        Column(name.rstrip(": "), [value], [f"{line} of {quoted(sheet.name)}"].__getitem__, sheet.row_noun)
        for line, (name, value) in pairs
    ]


def _chosen_part(content: Json) -> Any:
    if content.part and not (isinstance(content.value, Mapping) and content.part in content.value):
        raise InputError(f"the JSON has no key {quoted(content.part)} at its top")
    return content.value[content.part] if content.part else content.value


def _one_or_more(value: Any, name: str, notes: list[str]) -> Sheet | None:
    """An object with an inner one like "position" is one record, and not one for each id."""
    inner = [str(key) for key, own in _fields_of(value).items() if isinstance(own, Mapping)]
    is_one = any(heading_of(key).has("position location address") for key in inner)
    return (None if is_one else json_sheet(value, name, notes)) or json_sheet([value], name, notes)


def _fields_of(value: Any) -> Mapping[Any, Any]:
    return value if isinstance(value, Mapping) else {}


def _called(part: str, value: Any) -> list[Any]:
    """An object's lists and objects whose keys name that part."""
    named = (own for key, own in _fields_of(value).items() if _named_as(str(key)) == part)
    return [own for own in named if isinstance(own, list | tuple | Mapping)]


def _has_records_of_stops(value: Any) -> bool:
    return any(is_list(own) and own and isinstance(own[0], Mapping) for own in _called("stops", value))


def _read_json(content: Json, answers: Answers, notes: list[str], by_address: bool) -> Book:
    value = _chosen_part(content)
    wrapped = list(filter(_has_records_of_stops, _fields_of(value).values()))
    if len(wrapped) == 1 and not _called("stops", value):  # an API's reply, around the problem
        value = wrapped[0]
    fields, has_parts = _fields_of(value), bool(_called("stops", value))
    sheet = None if has_parts else json_sheet(value, "", notes)
    if sheet and not is_matrix(sheet) and (_stop_score(sheet, answers) > 1 or not holds_matrix(value)):
        beside = _flattened(fields) if is_list(fields.get("features")) else {}
        return Book(sheet, settings=[_setting(*own) for own in beside.items() if own[0] not in _OF_GEOJSON])
    book, sheets, rest = Book(), [], {}
    for key, own in _flattened(fields).items():
        may_be_one = _named_as(key) in ("depots", "fleet") and isinstance(own, Mapping)
        if _named_as(key) == "fleet" and is_list(own):
            OF_A_FLEET.require(len(own))
        if rule := setting_in_json(key, own):
            book.settings.append(rule)
        elif _MATRIX_NAME.fullmatch(plain_name(key)) and holds_matrix({key: own}):
            book.matrices = [Json(value)]
        elif part := (_one_or_more if may_be_one else json_sheet)(own, key, notes):
            sheets.append(part)
        else:
            rest[key] = own
    if not (has_parts and sheets) and holds_matrix(value):
        book.matrices = [Json(value)]
    elif sheets:
        _sort_sheets(book, sheets, answers, by_address)
    else:
        raise InputError("this is JSON, but neither records of stops, GeoJSON, a matrix nor a VROOM request")
    kept = (key for key, own in rest.items() if book.stops or not isinstance(own, Mapping))
    book.settings += [_setting(key, rest[key]) for key in kept]
    return book


def _flattened(value: Mapping[Any, Any]) -> dict[str, Any]:
    """An object of settings counts as if its keys stood at the top."""
    flat: dict[str, Any] = {}
    for key, own in value.items():
        is_inner = isinstance(own, Mapping) and (_named_as(str(key)) == "settings" or key == "properties")
        flat |= {str(name): each for name, each in own.items()} if is_inner else {str(key): own}
    return flat


def _setting(key: str, value: Any) -> Column:
    is_a_list = SETTINGS.named(key).keys() & OF_THE_PLAN.keys()
    return setting_in_json(key, value) or Column(key, [cell_text(value)[: None if is_a_list else 1000]])
