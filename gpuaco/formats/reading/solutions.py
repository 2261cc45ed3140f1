"""Plans read back: CVRPLIB .sol, TSPLIB .tour, and the JSON, GeoJSON and CSV that gpuaco writes."""

import re
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading import decoding, sections
from gpuaco.formats.reading.decoding import PathLike, quoted
from gpuaco.formats.reading.headers import plain_name
from gpuaco.formats.reading.json_values import load_json
from gpuaco.formats.reading.numerals import Column, Numerals
from gpuaco.formats.reading.tables import Table, read_table, usual_decimal_mark
from gpuaco.formats.reading.vroom import read_reply
from gpuaco.instance import Instance
from gpuaco.plan.routes import UNSERVED, Route, numbered_counts

Routes = list[list[int]]

_ROUTE = re.compile(r"\s*route\b\s*+#?\s*+([0-9]{0,18})[0-9]*+\s*:(.*)", re.IGNORECASE)
_SOL_SIGN = re.compile(r"^[ \t]*+(route\s*+#?\s*+[0-9]*\s*:|cost[ \t:]+[0-9])", re.IGNORECASE | re.MULTILINE)
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")


def read_solution(path: PathLike, instance: Instance | None = None) -> Routes:
    """The routes in a file, with customers by their rows.

    A file that names stops by id, or whose vehicles differ, needs `instance`.
    """
    with decoding.naming(path):
        text = decoding.decode(decoding.read_bytes(path))
        if re.match(r"\s*[\[{]", text):
            return _read_json(load_json(text), instance)
        if _SOL_SIGN.search(text[: 1 << 16]):
            return _read_sol(text, instance)
        if sections.is_tsplib(text):
            return _read_tour(sections.parse(text), instance)
        if table := read_table(text, _is_plan_header):
            return _read_plan(table, instance)
        raise InputError(
            "not a solution: expected lines like `Route #1: 3 5 2`, a TSPLIB tour, JSON with `routes`, "
            "or a table with the columns route and customer"
        )


def _whole_numbers(column: Column) -> list[int]:
    cells = [cell.removesuffix(".0") for cell in column.stripped()]
    for index, cell in enumerate(cells):
        if not _WHOLE.fullmatch(cell):
            raise column.fault(index, "is not a whole number")
    return list(map(int, cells))


def _without_depot(route: list[int]) -> list[int]:
    """Some solvers write the depot, 0, at a route's ends."""
    route = route[1:] if route[:1] == [0] else route
    return route[:-1] if route[-1:] == [0] else route


def _on_vehicles(routes: Routes, names: Any, instance: Instance | None) -> Routes:
    """The names count only where there is a choice of vehicle."""
    if not isinstance(names, list) or len(names) != len(routes) or not all(names):
        return routes
    if instance is not None and len(instance.fleet) == 1:
        return routes
    return [Route(route, str(name)) for route, name in zip(routes, names, strict=True)]


def _read_sol(text: str, instance: Instance | None) -> Routes:
    routes, numbers, counts = [], [], instance and numbered_counts(instance)
    for number, line in enumerate(text.split("\n"), 1):
        if route := _ROUTE.match(line):
            routes.append(_read_route(route[2], number, instance))
            numbers.append(int(route[1] or 0))
        elif fleet := re.fullmatch(r"\s*fleet[\s:]+([0-9]{1,9}(?:\s+[0-9]{1,9})*)\s*", line, re.IGNORECASE):
            counts = list(map(int, fleet[1].split()))
        elif re.match(r"\s*(route\b.*[0-9]|[0-9][0-9\s]*$)", line, re.IGNORECASE):
            raise InputError(f"line {number}: expected a line like `Route #1: 3 5 2`, not {quoted(line)}")
    if instance is None or len(instance.fleet) == 1 or not counts:
        return routes
    if len(counts) != len(instance.fleet):
        raise InputError(f"its Fleet line has {len(counts)} kinds of vehicle, not {len(instance.fleet)}")
    # A route's number is its vehicle's, so that unused vehicles' lines may be left out.
    if 0 in numbers or len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(routes) + 1))
    kinds = np.minimum(np.searchsorted(np.cumsum(counts), numbers), len(counts) - 1)
    return [
        Route(route, instance.fleet[kind].name) for route, kind in zip(routes, kinds, strict=True) if route
    ]


def _read_route(text: str, line: int, instance: Instance | None) -> list[int]:
    words = re.findall(r"[^\s,;]+", text.partition("#")[0])
    column = Column("customer", words, lambda _: line)
    stops = _without_depot(_whole_numbers(column))
    if instance is None or not instance.sol_by_ids:
        return stops
    rows = _rows_by_id(instance)
    for stop in (stop for stop in stops if str(stop) not in rows):
        raise InputError(f"line {line}: the customer {stop} is not in the instance")
    return [rows[str(stop)] for stop in stops]


def _read_json(record: Any, instance: Instance | None) -> Routes:
    names = record.get("route_vehicles") if isinstance(record, dict) else None
    routes = record.get("routes") if isinstance(record, dict) else record
    if isinstance(record, dict) and isinstance(record.get("features"), list):
        properties = (
            feature.get("properties") for feature in record["features"] if isinstance(feature, dict)
        )
        lines = [own for own in properties if isinstance(own, dict) and "customers" in own]
        routes, names = [own["customers"] for own in lines], [own.get("vehicle") for own in lines]
    if not isinstance(routes, list):
        raise InputError('the JSON has no list of "routes"')
    if isinstance(record, dict) and "code" in record:
        return read_reply(record, instance)
    for number, route in enumerate(routes, 1):
        if not isinstance(route, list) or any(type(stop) is not int for stop in route):
            raise InputError(f"route {number} must be a list of customer numbers, not {quoted(str(route))}")
    return _on_vehicles([_without_depot(route) for route in routes], names, instance)


def _rows_by_id(instance: Instance | None) -> dict[str, int]:
    if instance is None:
        raise InputError("this file names stops by their ids, so reading it takes the instance")
    return {own: row for row, own in enumerate(instance.ids)}


def _read_tour(document: sections.Document, instance: Instance | None) -> Routes:
    """One cycle of node ids. As in LKH, each id above the instance's size is another visit to the depot."""
    section = document.sections.get("TOUR_SECTION")
    if section is None:
        raise InputError("TOUR_SECTION is missing; is this an instance, not a solution?")
    rows = _rows_by_id(instance)
    nodes = Column("node", section.text.split(), section.line_of_word)
    end = nodes.cells.index("-1") if "-1" in nodes.cells else len(nodes.cells)
    cycle = []
    for index, node in enumerate(nodes.cells[:end]):
        if node not in rows and not (_WHOLE.fullmatch(node) and len(rows) < int(node) <= end):
            raise nodes.fault(index, "is not in the instance")
        cycle.append(rows.get(node, 0))
    if 0 not in cycle:
        raise section.fault("the tour never visits the depot")
    start = cycle.index(0)
    routes: Routes = []
    for row in cycle[start:] + cycle[:start]:
        if row:
            routes[-1].append(row)
        else:
            routes.append([])
    return [route for route in routes if route]


def _is_plan_header(names: list[str]) -> int:
    plain = set(map(plain_name, names[:100]))
    return "route" in plain and bool({"customer", "id"} & plain)


def _read_plan(table: Table, instance: Instance | None) -> Routes:
    """A row for each visit, in driving order or with a column `stop` that gives the order."""
    columns = {name: table.column(index, name) for index, name in enumerate(map(plain_name, table.header))}
    if "action" in columns:
        columns = _without_breaks(columns)
    customers = _plan_customers(columns, instance)
    names = columns["route"].stripped()
    drivers = columns["vehicle"].stripped() if "vehicle" in columns else [""] * len(names)
    vehicles = dict(zip(names, (driver.removeprefix("'") for driver in drivers), strict=True))
    if "" in names:
        raise InputError(f"line {columns['route'].line_of(names.index(''))}: the route is missing")
    places: list[float] = list(range(len(names)))
    if "stop" in columns:
        places = (
            Numerals(usual=usual_decimal_mark(table.separator)).read(_filled(columns["stop"], names)).tolist()
        )
    order = dict.fromkeys(name for name in names if name != UNSERVED)
    visits: dict[str, list[int]] = {
        name: [] for name in (sorted(order, key=int) if all(map(_WHOLE.fullmatch, order)) else order)
    }
    for index in sorted(range(len(names)), key=places.__getitem__):
        visits.get(names[index], []).append(customers[index])
    routes = [_without_depot(route) for route in visits.values()]
    return _on_vehicles(routes, [vehicles[name] for name in visits], instance)


def _without_breaks(columns: dict[str, Column]) -> dict[str, Column]:
    kept = [index for index, cell in enumerate(columns["action"].stripped()) if cell != "break"]
    lines = list(map(columns["action"].line_of, kept))
    return {
        name: Column(name, [own.cells[k] for k in kept], lines.__getitem__) for name, own in columns.items()
    }


def _filled(places: Column, routes: list[str]) -> Column:
    cells = ["0" if route == UNSERVED else cell for cell, route in zip(places.cells, routes, strict=True)]
    return Column(places.name, cells, places.line_of)


def _plan_customers(columns: dict[str, Column], instance: Instance | None) -> list[int]:
    numbers = _whole_numbers(columns["customer"]) if "customer" in columns else None
    if numbers is not None and (instance is None or "id" not in columns):
        return numbers
    rows, ids = _rows_by_id(instance), columns["id"]
    # The writer shields an id that looks like a formula with an apostrophe.
    found = [rows.get(own, rows.get(own.removeprefix("'"), -1)) for own in ids.stripped()]
    for index, row in enumerate(found):
        if numbers is None and row < 0:
            raise ids.fault(index, "is not in the instance")
        if numbers is not None and row not in (-1, numbers[index]):
            raise ids.fault(
                index,
                f"is customer {row} of this instance, not customer {numbers[index]}; "
                "delete the column customer to go by the ids alone",
            )
    return found if numbers is None else numbers
