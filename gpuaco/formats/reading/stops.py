"""A spreadsheet of stops, a row for each."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading import headers
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.numerals import Column, Numerals, marks_shown
from gpuaco.formats.reading.stop_attributes import read_conditions, read_directions, read_times
from gpuaco.formats.reading.stop_depots import find_marked_depots, find_named_depots, read_homes
from gpuaco.formats.reading.stop_shipments import SHIPMENT_ROLES, read_shipments
from gpuaco.formats.reading.tables import Table, read_table, usual_decimal_mark
from gpuaco.instance.validation import LARGEST_NUMBER

_NUMBER_ROLES = {
    "x": "x coordinate",
    "y": "y coordinate",
    "latitude": "latitude",
    "longitude": "longitude",
    "demand": "demand",
    "service_time": "service time",
    "capacity": "capacity",
    "pickup": "pickup",
    "prize": "prize",
}
_MOST_BLANKS = 1000  # more than there can be depots
_NOUNS = {"opens": "opening time", "closes": "closing time", "window": "time window", "home": "depot"}
_TIME_ROLES = ("opens", "closes", "window", "release_time")
_LATER_WINDOWS = tuple(f"{role}_{number}" for number in (2, 3) for role in _TIME_ROLES[:3])
_ROLES_OF_FEATURE = {"time windows": _TIME_ROLES, "pickups": ("pickup",)}
_SPAN_CELL = re.compile(r"[0-9]{1,2}:[0-9]{2}\D{1,9}[0-9]{1,2}:[0-9]{2}")


def read_stops(
    text: str, chosen: Mapping[str, str], decimal: str | None, capacities: list[str], *, has_matrix: bool
) -> Draft:
    """`capacities` has a name for each kind of load that the vehicles take."""
    table = read_table(text, lambda names: headers.header_score(names, chosen))
    if table is None:
        raise InputError(
            "not a TSPLIB or OR-Library file, and no header names the columns of a table of stops, such as "
            f"x,y,demand or lat,lon,demand; it begins with {quoted(text.lstrip()[:200].splitlines()[0])}"
        )
    if not table.lines:
        raise InputError(f"no stops follow the header on line {table.header_line}")
    loads = headers.load_columns(table.header, chosen, capacities)
    roles = headers.assign_roles(table.header, chosen, loads)
    _keep_one_pair_of_axes(table, roles, chosen, has_matrix)
    _drop_what_is_no_time(table, roles, chosen)
    loads = loads or {role: [roles[role]] for role in headers.LOAD_ROLES if role in roles}
    used = {*roles.values(), *(index for indexes in loads.values() for index in indexes)}
    unused = [index for index in range(len(table.header)) if index not in used and table.filled(index)]
    _refuse_other_problems(table, unused, chosen)
    names = {role: table.header[index] for role, index in roles.items()}
    nouns = _NUMBER_ROLES | _NOUNS
    columns = {role: table.column(at, nouns.get(role, role.replace("_", " "))) for role, at in roles.items()}
    samples = (column.cells[:2000] for role, column in columns.items() if role in _NUMBER_ROLES)
    numerals = Numerals(decimal, usual_decimal_mark(table.separator), set().union(*map(marks_shown, samples)))

    draft = Draft([], notes=numerals.notes)
    _read_coordinates(draft, columns, numerals)
    blank_demands = _read_loads(draft, table, loads, numerals, signed=bool(roles.keys() & SHIPMENT_ROLES))
    _read_names(draft, columns, len(table.lines))
    read_times(draft, columns, names, numerals)
    read_conditions(draft, columns, numerals)
    pairing = columns.keys() & SHIPMENT_ROLES
    shipped = read_shipments(draft, columns) if pairing else []
    unused += [
        roles[role]
        for role in (*_read_kinds(draft, columns, names, table, shipped), *(() if shipped else pairing))
    ]
    blank_demands = np.setdiff1d(blank_demands, shipped).astype(int) if shipped else blank_demands
    draft.blank_demands = {draft.ids[row]: table.lines[row] for row in blank_demands[:_MOST_BLANKS]}
    if "capacity" in columns and not _read_capacity(draft, columns["capacity"], names["capacity"], numerals):
        unused.append(roles["capacity"])
    draft.notes += _column_notes(table, roles, unused, chosen)
    return draft


def _read_kinds(
    draft: Draft, columns: dict[str, Column], names: dict[str, str], table: Table, shipped: list[int]
) -> list[str]:
    """Find the depots, and the stops that are pickups. Returns the roles whose columns told nothing."""
    directed = "depot" in columns and read_directions(draft, columns["depot"], names["depot"], shipped)
    told = {
        role: find(draft, columns[role], names[role])
        for role, find in (("depot", find_marked_depots), ("home", read_homes))
        if role in columns
    }
    if not any(told.values()):
        find_named_depots(draft, table)
    return [role for role in told if not told[role] and not (role == "depot" and directed)]


def _drop_what_is_no_time(table: Table, roles: dict[str, int], chosen: Mapping[str, str]) -> None:
    """A column called `from` or `open` may as well hold towns, or yes and no; or both ends of a window."""
    is_lone = roles.keys() & _TIME_ROLES[:3] == {"opens"} and "opens" not in chosen
    if is_lone and any(map(_SPAN_CELL.match, table.column(roles["opens"], "opens").stripped())):
        roles["window"] = roles.pop("opens")
    for role in (role for role in (*_TIME_ROLES, *_LATER_WINDOWS) if role in roles and role not in chosen):
        cells = table.column(roles[role], role).stripped()
        if not any(cell[:1].isdigit() for cell in cells):
            del roles[role]


def _column_notes(
    table: Table, roles: dict[str, int], unused: list[int], chosen: Mapping[str, str]
) -> Iterator[str]:
    if table.short_lines:
        others = f" (and {len(table.short_lines) - 1:,} more)" if len(table.short_lines) > 1 else ""
        yield f"Line {table.short_lines[0]}{others} has fewer cells than the header; the last count as empty."
    if "demand" in roles and "demand" not in chosen:
        name = table.header[roles["demand"]]
        if "demand" not in headers.plain_name(name):
            yield f"The demands are the column {quoted(name)}; --column demand=NAME chooses another."
    if unused:
        names = [table.header[index] or f"column {index + 1}" for index in sorted(unused)]
        yield f"These columns are not used: {headers.listed(names)}."


def _keep_one_pair_of_axes(
    table: Table, roles: dict[str, int], chosen: Mapping[str, str], has_matrix: bool
) -> None:
    pairs = [{"latitude", "longitude"}, {"x", "y"}]
    pairs.sort(key=lambda pair: not any(map(chosen.get, pair)))
    kept = next((pair for pair in pairs if pair <= roles.keys()), set())
    if not kept and not has_matrix:
        raise InputError(
            f"line {table.header_line}: the header ({headers.listed(table.header)}) has neither x and y nor "
            "latitude and longitude; rename the columns, choose them with --column x=NAME --column y=NAME, "
            "or give the distances with --matrix"
        )
    for role in (pairs[0] | pairs[1]) - kept:
        roles.pop(role, None)


def _refuse_other_problems(table: Table, unused: list[int], chosen: Mapping[str, str]) -> None:
    for index in unused:
        name = table.header[index]
        column = table.column(index, "cell")
        feature = headers.unsupported_feature(name)
        if (
            feature is None
            and sum(map(bool, map(_SPAN_CELL.match, column.stripped()))) > len(table.lines) / 2
        ):
            feature = "time windows"
        roles = _ROLES_OF_FEATURE.get(feature or "", ())
        declined = any(chosen.get(role) == "" for role in roles)
        if feature and not declined and re.search("[1-9]" if roles else "[^\\s0]", "".join(column.cells)):
            remedy = f"give it a role with --column ROLE=NAME ({', '.join(roles)}), or " * bool(roles)
            raise InputError(
                f"the column {quoted(name)} seems to hold {feature}, in a form that is not supported; "
                f"{remedy}delete it to plan without"
            )
        if not name and table.separator == "," and index == max(unused) == len(table.header) - 1:
            # Under a header that ends in a comma, an unquoted comma would shift a row unnoticed.
            raise column.fault(
                next(row for row, cell in enumerate(column.stripped()) if cell), "has no header"
            )


def _read_coordinates(draft: Draft, columns: dict[str, Column], numerals: Numerals) -> None:
    if "latitude" in columns:
        latitudes = numerals.read(columns["latitude"], -90, 90, hint=" (are latitude and longitude swapped?)")
        longitudes = numerals.read(columns["longitude"], -360, 360)
        draft.coordinates = np.column_stack([latitudes, longitudes])
        draft.settings["metric"] = "great_circle"
        lost = np.flatnonzero((latitudes == 0) & (longitudes == 0))
        if len(lost) and np.median(np.hypot(latitudes, longitudes)) > 10:
            line = columns["latitude"].line_of(int(lost[0]))
            draft.notes.append(
                f"The stop on line {line} lies at 0, 0, in the Atlantic; was its address not found?"
            )
    elif "x" in columns:
        draft.coordinates = np.column_stack([numerals.read(columns["x"]), numerals.read(columns["y"])])


def _read_loads(
    draft: Draft, table: Table, loads: dict[str, list[int]], numerals: Numerals, *, signed: bool
) -> np.ndarray:
    """Returns the rows that have neither a demand nor a pickup written down.

    With `signed`, a demand may be negative, as at the delivery of a shipment.
    """
    blank = np.full(len(table.lines), bool(loads.get("demand")))
    for role, indexes in ((role, indexes) for role, indexes in loads.items() if indexes):
        hint = " (what is collected goes in a column named pickup)" * (role == "demand")
        columns = [
            numerals.read(
                table.column(index, role),
                -LARGEST_NUMBER if signed and role == "demand" else 0,
                blank=math.nan,
                hint=hint,
            )
            for index in indexes
        ]
        blank &= np.isnan(columns).all(axis=0)
        amounts = np.nan_to_num(np.column_stack(columns) if columns[1:] else columns[0])
        if role == "demand":
            draft.demands = amounts
        else:
            draft.attributes["pickups"] = amounts
        if columns[1:]:
            names = headers.listed([table.header[index] for index in indexes])
            draft.notes.append(f"The {role}s are the columns {names}, in the order of the capacities.")
    return np.flatnonzero(blank)


def _read_names(draft: Draft, columns: dict[str, Column], rows: int) -> None:
    draft.labels = columns["name"].stripped() if "name" in columns else None
    if "id" in columns:
        draft.ids = columns["id"].unique()
    elif draft.labels and all(draft.labels) and len(set(draft.labels)) == rows:
        draft.ids = draft.labels
    else:
        draft.ids = [str(row) for row in range(1, rows + 1)]


def _read_capacity(draft: Draft, column: Column, header: str, numerals: Numerals) -> bool:
    """A column with one value throughout is the vehicles' capacity."""
    values = sorted(set(column.stripped()) - {"", "0"}, key=lambda cell: (len(cell), cell))
    if len(values) > 1:
        raise InputError(
            f"the column {quoted(header)} holds {' and '.join(values[:5])}, which could be a fleet "
            "or the largest vehicle that each stop admits. Give a fleet with --fleet, and such limits as "
            "skills; --column capacity= leaves the column out"
        )
    if not values:
        return False
    draft.settings["capacity"] = float(numerals.read(column, 0, math.inf, blank=0).max())
    return True
