"""TSPLIB and CVRPLIB instances."""

import math
import re

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.benchmarks import sections
from gpuaco.formats.reading.benchmarks.keys import field_of, looks_like_a_rule
from gpuaco.formats.reading.benchmarks.li_lim import TASK_COLUMNS, read_tasks
from gpuaco.formats.reading.benchmarks.sections import Document, Entry
from gpuaco.formats.reading.benchmarks.vehicle_sections import RELOADS, VEHICLE_SECTIONS, read_vehicles
from gpuaco.formats.reading.benchmarks.weights import read_weights
from gpuaco.formats.reading.draft import Draft, unsupported
from gpuaco.formats.reading.values.numerals import Column, Numerals, is_number, marks_shown, same_id
from gpuaco.instance import ROUNDING_NOTE, validation
from gpuaco.instance.fields import STOP_FIELDS
from gpuaco.text import quoted

_TOURS = ("TSP", "ATSP", "TSPTW")
_BACKHAULS = ("VRPB", "VRPBTW")
_FLEETS = ("CVRP", "VRP", "ACVRP", "DCVRP", "DVRP", "ADCVRP", "OVRP", "COVRP", "GVRP")
_WITH_WINDOWS = ("VRPTW", "CVRPTW", "OVRPTW")
_MIXED = ("MDVRP", "MDVRPTW", "SDVRPTW", "HFVRP", "HVRP", "PCVRP", "PCVRPTW")
_RICHER = (*_WITH_WINDOWS, *_MIXED, "MTVRP", "MTVRPTW", "MTVRPTWR", "PDPTW", "PDP")
_TYPES = (*_TOURS, *_FLEETS, *_RICHER, *_BACKHAULS, "VRPMPD", "VRPSPD", "VRPSPDTW", "VRPMPDTW", "MVRPB")
_METRICS = {
    "EUC_2D": ("euclidean", "nearest"),
    "EXACT_2D": ("euclidean", "none"),
    "CEIL_2D": ("euclidean", "up"),
    "FLOOR_2D": ("euclidean", "down"),
    "MAN_2D": ("manhattan", "nearest"),
    "ATT": ("att", "up"),
    "GEO": ("geo", "up"),
}
_SHIPMENTS = "PICKUP_AND_DELIVERY_SECTION"
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_FIELD_OF = {field.section: field for field in STOP_FIELDS.values() if field.section}
_NODE_SECTIONS: dict[str, tuple[str, ...]] = {
    "NODE_COORD_SECTION": ("id", "x coordinate", "y coordinate"),
    "DISPLAY_DATA_SECTION": ("id", "x coordinate", "y coordinate"),
    **{section: ("id", field.noun) for section, field in _FIELD_OF.items()},
    STOP_FIELDS["time_windows"].section: ("id", "opening time", "closing time"),
    _SHIPMENTS: ("id", *TASK_COLUMNS),
}
_SECTIONS = (*_NODE_SECTIONS, *VEHICLE_SECTIONS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", _GROUPS)
_SECTION_OF_TYPE = (
    ("(?<!PDP)TWR?$", "TIME_WINDOW_SECTION"),
    ("^PC", "PRIZE_SECTION"),
    ("VRPB|PD$", "BACKHAUL_SECTION"),
    ("TWR$", "RELEASE_TIME_SECTION"),
    ("^PDP", _SHIPMENTS),
    ("^GVRP", _GROUPS),
)
_OTHER_KEYS = re.compile(
    r"NAME|TYPE|(DEMAND_)?DIMENSION|(NODE_COORD|DISPLAY_DATA)_TYPE|EDGE_WEIGHT_(TYPE|FORMAT|UNIT.*)"
)
_FEATURES = (  # by the name of an unknown section, key or TYPE
    (r"PDTSP", "pickups that may go to any delivery"),
    (r"BREAK", "in a VRPLIB file, breaks"),
    (r"FIXED_EDGES", "fixed edges"),
    (r"^TYPE MTSP|SALESMEN", "salesmen"),
)


def read_tsplib(text: str, decimal: str | None) -> Draft:
    document = sections.parse(text)
    _refuse_other_problems(document)
    samples = (section.text[:4000].split()[:-1] for section in document.sections.values())
    numerals = Numerals(decimal, shown=set().union(*map(marks_shown, samples)))
    kind = _weight_type(document)
    size = _dimension(document, numerals)
    validation.require_size(size, matrix=kind == "EXPLICIT")
    tables = _node_tables(document, size)
    _require_sections(document, kind, ends_in_newline=text[-1].isspace())
    distances = read_weights(document, size, numerals) if kind == "EXPLICIT" else None

    draft = Draft(_node_ids(tables, size, by_number=distances is not None), distances=distances)
    _read_nodes(draft, tables, numerals, document.word("TYPE"))
    _read_settings(draft, document, numerals)
    _find_depot(draft, document, tables)
    read_vehicles(draft, document, numerals)
    if _GROUPS in document.sections:
        draft.lists["groups"] = _read_groups(draft, document.sections[_GROUPS])
    if kind != "EXPLICIT":
        _choose_metric(draft, document, kind)
    draft.notes += numerals.notes
    return draft


def _refuse_other_problems(document: Document) -> None:
    kind = document.word("TYPE")
    if kind == "TOUR" or "TOUR_SECTION" in document.sections:
        raise InputError("this is a tour, not an instance")
    named = [(entry.name, entry) for entry in (*document.sections.values(), *document.keys.values())]
    for name, entry in (*named, *([(f"TYPE {kind}", document.keys["TYPE"])] if kind else [])):
        for pattern, feature in _FEATURES:
            if re.search(pattern, name):
                raise unsupported(feature, f"{quoted(name)} on line {entry.line}")
    if kind and kind not in _TYPES:
        known = ", ".join(_TYPES)
        raise document.keys["TYPE"].fault(f"TYPE {quoted(kind)} is not supported; these are: {known}")
    for section in document.sections.values():
        if section.name not in _SECTIONS:
            raise section.fault(f"{section.name} is not supported")


def _weight_type(document: Document) -> str:
    matrix = document.sections.get("EDGE_WEIGHT_SECTION")
    kind = document.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if matrix else "EXACT_2D")
    if kind not in (*_METRICS, "EXPLICIT"):
        complaint = f"{quoted(kind)} is not supported; these are: {', '.join(_METRICS)}, EXPLICIT"
        raise document.keys["EDGE_WEIGHT_TYPE"].fault(f"EDGE_WEIGHT_TYPE {complaint}")
    if matrix and kind != "EXPLICIT":
        raise matrix.fault(f"an EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
    return kind


def _dimension(document: Document, numerals: Numerals) -> int:
    if entry := document.keys.get("DIMENSION"):
        size = numerals.read_one("DIMENSION", entry.text, entry.line)
        if size < 1 or not size.is_integer():
            raise entry.fault(f"DIMENSION must be a whole number, 1 or more, not {quoted(entry.text)}")
        return int(min(size, 1e18))
    for name in _NODE_SECTIONS:
        if name in document.sections and document.sections[name].rows:
            return len(document.sections[name].rows)
    raise InputError("DIMENSION is missing")


def _node_tables(document: Document, size: int) -> dict[str, list[Column]]:
    tables = {}
    for name, columns in _NODE_SECTIONS.items():
        if section := document.sections.get(name):
            if len(section.rows) != size:
                last = section is list(document.sections.values())[-1] and not document.ends_in_eof
                hint = "; is the file cut short?" if last and len(section.rows) < size else ""
                raise section.fault(f"DIMENSION is {size}, but {name} lists {len(section.rows)} nodes{hint}")
            if name in ("DEMAND_SECTION", "BACKHAUL_SECTION") and _has_several_loads(document):
                columns = ("id", *columns[1:] * section.values_in_a_row)
            tables[name] = section.table(columns, labelled="x coordinate" in columns)
    return tables


def _has_several_loads(document: Document) -> bool:
    if section := document.sections.get("CAPACITY_SECTION"):
        return section.values_in_a_row > 1
    capacity = document.keys.get("CAPACITY")
    return capacity is not None and len(capacity.text.split()) > 1 and not is_number(capacity.text)


def _require_sections(document: Document, kind: str, *, ends_in_newline: bool) -> None:
    hint = "" if document.ends_in_eof else "; is the file cut short?"
    needed = ["EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"]
    problem = document.word("TYPE")
    if shipments := document.sections.get(_SHIPMENTS):
        if not re.search("PD|^MVRPB", problem):
            raise shipments.fault(f"{_SHIPMENTS} needs a TYPE that says what it holds: PDPTW or VRPSPD")
        for name in ("DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"):
            if name in document.sections:
                raise document.sections[name].fault(f"{name} repeats what {_SHIPMENTS} gives")
    else:
        if "CAPACITY" in document.keys or "CVRP" in problem:
            needed.append("DEMAND_SECTION")
        needed += (name for sign, name in _SECTION_OF_TYPE if re.search(sign, problem))
    for name in needed:
        if name not in document.sections:
            raise InputError(f"{name} is missing{hint}")
    last = list(document.sections.values())[-1]
    if hint and last.name == "DEPOT_SECTION" and not last.rows:
        raise last.fault(f"DEPOT_SECTION is empty{hint}")
    if hint and not ends_in_newline and "DEPOT_SECTION" not in document.sections:
        raise InputError(f"{last.name} stops with no line end and no EOF{hint} If not, add a line with EOF")


def _node_ids(tables: dict[str, list[Column]], size: int, *, by_number: bool) -> list[str]:
    """In file order; but a matrix runs from node 1 to node n, in whatever order the sections list them."""
    if not tables:
        return [str(node) for node in range(1, size + 1)]
    ids = next(iter(tables.values()))[0].unique()
    if by_number:
        spellings = {same_id(node): node for node in ids}
        for first in (0, 1):
            numbers = [str(node) for node in range(first, first + size)]
            if spellings.keys() == set(numbers):
                return [spellings[number] for number in numbers]
    return ids


def _rows_of(column: Column, ids: list[str]) -> list[int]:
    rows = {same_id(node): row for row, node in enumerate(ids)}
    nodes = column.holding(list(map(same_id, column.cells))).unique()
    for index, node in enumerate(nodes):
        if node not in rows:
            raise column.fault(index, "is not one of the nodes")
    return [rows[node] for node in nodes]


def _read_nodes(draft: Draft, tables: dict[str, list[Column]], numerals: Numerals, kind: str) -> None:
    for name, (ids, *columns) in tables.items():
        order = np.arange(len(ids.cells)) if ids.cells == draft.ids else np.argsort(_rows_of(ids, draft.ids))
        if name in _FIELD_OF:
            hint = " (pickups go in a BACKHAUL_SECTION)" * (name == "DEMAND_SECTION")
            values = [numerals.read(column, 0, hint=hint) for column in columns]
            draft.put(_FIELD_OF[name].name, (np.column_stack(values) if values[1:] else values[0])[order])
        elif name == _SHIPMENTS:
            (read_tasks if kind.startswith("PDP") else _read_exchanges)(draft, columns, numerals, order)
        elif draft.coordinates is None:
            draft.coordinates = numerals.points(*columns[:2])[order]
            if len(columns) == 3:
                draft.labels = [columns[2].cells[index].strip('"') for index in order]


def _read_exchanges(draft: Draft, columns: list[Column], numerals: Numerals, order: np.ndarray) -> None:
    """Unless the TYPE has pairs, LKH's last two columns are what a stop gives and what it takes."""
    amounts, opens, closes, services, pickups, demands = (numerals.read(each, 0)[order] for each in columns)
    for index in order[amounts != 0][:1]:
        raise columns[0].fault(index, "must be 0, unless the TYPE is PDPTW")
    draft.demands, draft.service_times = demands, services
    draft.attributes |= {"pickups": pickups, "time_windows": np.column_stack([opens, closes])}


def _read_settings(draft: Draft, document: Document, numerals: Numerals) -> None:
    kind, given = document.word("TYPE"), dict[str, Entry]()
    draft.settings |= {"open": bool(re.fullmatch("C?OVRP(TW)?", kind)), "backhauls_last": kind in _BACKHAULS}
    if kind in _TOURS:
        draft.settings["vehicles"] = 1
    if kind.startswith("MT") and RELOADS not in document.sections:
        draft.limits["reloads"] = True
    for key, entry in document.keys.items():
        if field := field_of(key):
            if (first := given.setdefault(field, entry)).text != entry.text:
                raise entry.fault(f"{key} differs from {first.name} on line {first.line}")
            if (value := _setting(field, entry, numerals)) or field == "max_reloads":
                draft.give(field, value)
        elif key == "NAME" and entry.text:
            draft.settings["name"] = entry.text
        elif not _OTHER_KEYS.fullmatch(key):
            if looks_like_a_rule(key, entry.text):
                raise entry.fault(f"{key} is not supported, and looks like a rule; delete it to plan without")
            draft.notes.append(f"{key} on line {entry.line} is not a known key, and is ignored.")


def _setting(field: str, entry: Entry, numerals: Numerals) -> float | tuple[float, ...]:
    """0 stands for no limit, and for no service."""
    words = entry.text.split()
    if field == "capacity" and words[1:] and not is_number(entry.text):
        return tuple(numerals.read_one(entry.name, word, entry.line) for word in words)
    high = validation.LARGEST_NUMBER if field == "service_time" else math.inf
    value = numerals.read_one(entry.name, entry.text, entry.line, high)
    if field in ("vehicles", "max_stops") and math.isfinite(value) and not value.is_integer():
        raise entry.fault(f"{entry.name} must be a whole number, not {quoted(entry.text)}")
    return value


def _find_depot(draft: Draft, document: Document, tables: dict[str, list[Column]]) -> None:
    section = document.sections.get("DEPOT_SECTION")
    nodes = [node for node in section.text.split() if node != "-1"] if section else []
    if not section or not nodes:
        if demands := tables.get("DEMAND_SECTION"):
            draft.assume_first_row_is_depot(demands[0].place(0))
        return
    depots = Column("depot", nodes, section.line_of_word)
    rows = [draft.ids.index(nodes[0])] if nodes == draft.ids[:1] else _rows_of(depots, draft.ids)
    draft.depot, *draft.more_depots = rows
    for index, row in enumerate(rows):
        if draft.demands is not None and (demand := draft.demands[row].max()):
            remedy = "make it 0" + ", or confirm the depot with --depot" * (len(rows) == 1)
            draft.depot = depots.fault(index, f"has a demand of {validation.show(demand)}; {remedy}")


def _read_groups(draft: Draft, section: Entry) -> list[list[str]]:
    """Each line has a group's number, and then its nodes."""
    lines = [text.split()[1:] for text in section.rows]
    owners = [line for line, nodes in enumerate(lines) for _ in nodes]
    nodes = Column(
        "node", [node for own in lines for node in own], lambda at: section.line_of_row(owners[at])
    )
    groups: list[list[str]] = [[] for _ in lines]
    for index, row in enumerate(_rows_of(nodes, draft.ids)):
        if row in draft.known_depots():
            raise nodes.fault(index, "is a depot, and cannot be in a group")
        groups[owners[index]].append(draft.ids[row])
    return groups


def _choose_metric(draft: Draft, document: Document, kind: str) -> None:
    assert draft.coordinates is not None
    metric, rounding = _METRICS[kind]
    reason = None
    if not document.word("EDGE_WEIGHT_TYPE"):
        reason = "the file has no EDGE_WEIGHT_TYPE"
    elif rounding == "nearest":
        # The sets of Christofides, Golden and Li say EUC_2D, yet their published costs are unrounded.
        if any(re.fullmatch(r"[0-9]+[.,][0-9]+", comment) for comment in document.comments):
            reason = f"the file says {kind}, but its COMMENT is a cost with decimals"
        elif _is_finer_than_rounding(draft.coordinates):
            reason = f"the file says {kind}, but most stops are so close to another that it would make that 0"
    if reason:
        rounding = "none"
        draft.rounding_note = f"{ROUNDING_NOTE} not rounded: {reason}. --round nearest rounds them."
    elif rounding == "nearest" and document.word("TYPE") in _RICHER:
        draft.rounding_note = (
            f"{ROUNDING_NOTE} rounded to whole numbers, as {kind} says. "
            "Published costs for this TYPE mostly need --round dimacs or --round none."
        )
    draft.settings |= {"metric": metric, "round": rounding}


def _is_finer_than_rounding(coordinates: np.ndarray) -> bool:
    if (coordinates == np.rint(coordinates)).all():
        return False
    spots = np.sort(coordinates[:, 0] + 1j * coordinates[:, 1])
    spots = spots[np.append(True, spots[1:] != spots[:-1])]
    sample = spots[np.linspace(0, len(spots) - 1, min(len(spots), 41)).astype(int)]
    crowded = 0
    for spot in sample:
        low, high = np.searchsorted(spots, [spot - 0.5, spot + 0.5])
        crowded += int((np.abs(spots[low:high] - spot) < 0.5).sum() > 1)
    return crowded > len(sample) / 2
