"""Plans read back: .sol, .tour, and the JSON, GeoJSON, CSV and workbooks that gpuaco writes."""

import re
from collections import Counter
from typing import Any, TypeGuard

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.benchmarks import sections
from gpuaco.formats.reading.plans.cells import names_meant, refuse_waiting_stops, vehicles_by_route
from gpuaco.formats.reading.plans.timelines import timelines_in_json, timelines_in_reply, timelines_in_table
from gpuaco.formats.reading.sources.json_values import load_json
from gpuaco.formats.reading.sources.opening import Json, Sheets, Source, naming, open_source
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.sources.sheets import Text
from gpuaco.formats.reading.values.names import plain_name
from gpuaco.formats.reading.values.numerals import Column, same_id
from gpuaco.formats.reading.vroom.building import read_reply
from gpuaco.instance import Instance
from gpuaco.plan.checked import VisitRecord
from gpuaco.plan.renaming import Carried, Timeline, by_ids, carried
from gpuaco.plan.routes import UNSERVED, Route, give_free_vehicles, like, names_by_place, numbered_counts
from gpuaco.text import listed, quoted

Routes = list[list[int]]

_ROUTE = re.compile(r"\s*route\b\s*+#?\s*+([0-9]{0,18})[0-9]*+\s*:(.*)", re.IGNORECASE)
_SOL_SIGN = re.compile(r"^[ \t]*+(route\s*+#?\s*+[0-9]*\s*:|cost[ \t:]+[0-9])", re.IGNORECASE | re.MULTILINE)
_SOL_NOW = re.compile(r"^now (\S+)", re.IGNORECASE | re.MULTILINE)
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")


def read_solution(path: Source, instance: Instance | None = None) -> Routes:
    """The routes in a file, with customers by their rows.

    With `instance`, a plan that has ids is read by those, whatever the order of the rows is by now.
    A file that has only ids, or whose vehicles differ, needs it.
    """
    return read_whole_plan(path, instance).routes


def read_whole_plan(path: Source, instance: Instance | None) -> Carried:
    found = read_plan(path, instance)
    if gone := found.gone:
        with naming(path):
            stops = f"{listed(gone)}, which {'are no longer stops' if gone[1:] else 'is no longer a stop'}"
            raise InputError(f"the plan visits {stops}; solve --initial plans on without")
    return found


def read_plan(source: Source | dict[str, Any], instance: Instance | None) -> Carried:
    """From a file, or from the object that a JSON file would hold."""
    if isinstance(source, dict):
        found = _read_json(source, instance)
    else:
        with naming(source):
            found = _read_any(source, instance)
    if instance is not None:
        by_place = names_by_place(instance)
        driven = [own for own in found.routes if isinstance(own, Route)]
        for route in driven:
            route.vehicle = by_place.get(route.vehicle, route.vehicle)
        give_free_vehicles(instance, [route for route in driven if not route.vehicle], found.routes)
    return found


def _read_any(source: Source, instance: Instance | None) -> Carried:
    content = open_source(source)
    if isinstance(content, Json):
        return _read_json(content.value, instance)
    if isinstance(content, str):
        if re.match(r"\s*[\[{]", content):
            return _read_json(load_json(content), instance)
        if _SOL_SIGN.search(content[: 1 << 16]):
            routes, now = _read_sol(content, instance), _SOL_NOW.search(content)
            timelines = [Timeline(None, None, None, [], [], now[1]) for _ in routes] if now else []
            return Carried(routes, [], by_ids=False, timelines=timelines)
        if sections.is_tsplib(content):
            return Carried(_read_tour(sections.parse(content), instance), [], by_ids=False)
        if table := Text(content).table(_is_plan_header):
            return _read_table(table, instance)
    for sheet in content.sheets if isinstance(content, Sheets) else ():
        if table := sheet.table(_is_plan_header):
            return _read_table(table, instance)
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


def _without_depot(route: list[int], depots: int = 1) -> list[int]:
    """Some solvers write a depot at a route's ends."""
    route = route[1:] if route and 0 <= route[0] < depots else route
    return route[:-1] if route and 0 <= route[-1] < depots else route


def _on_vehicles(routes: Routes, names: Any, instance: Instance | None) -> Routes:
    """The names count only where there is a choice of vehicle."""
    if not isinstance(names, list) or len(names) != len(routes) or not any(names):
        return routes
    if not all(names) if instance is None else len(instance.fleet) == 1:
        return routes
    return [Route(route, str(name or "")) for route, name in zip(routes, names, strict=True)]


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
    return [Route(own, instance.fleet[kind].name) for own, kind in zip(routes, kinds, strict=True) if own]


def _read_route(text: str, line: int, instance: Instance | None) -> list[int]:
    words = re.findall(r"[^\s,;]+", text.partition("#")[0])
    column = Column("customer", words, lambda _: line)
    stops = _without_depot(_whole_numbers(column))
    if instance is None or not instance.sol_by_ids:
        return stops
    rows = _rows_by_id(instance)
    for stop in stops:
        if str(stop) not in rows:
            raise InputError(f"line {line}: the customer {stop} is not in the instance")
    return [rows[str(stop)] for stop in stops]


def _read_json(record: Any, instance: Instance | None) -> Carried:
    fields = record if isinstance(record, dict) else {"routes": record}
    routes, ids, names = (fields.get(key) for key in ("routes", "route_ids", "route_vehicles"))
    if isinstance(fields.get("features"), list):
        routes, ids, names = _from_features(fields["features"])
        fields = fields | _times_in_features(fields["features"])
    if _are_lists(routes, str) and any(routes):
        routes, ids = None, ids or routes
    if _are_lists(routes, int, float):
        routes = [[int(stop) if stop % 1 == 0 else stop for stop in route] for route in routes]
    if routes is None and _are_lists(ids, str, int):
        return _by_ids_alone([list(map(str, own)) for own in ids], names, instance)
    if not isinstance(routes, list):
        raise InputError('the JSON has no list of "routes"')
    if "code" in fields:
        return read_reply(record, instance)._replace(timelines=timelines_in_reply(record, instance))
    for number, route in enumerate(routes, 1):
        if not _are_lists([route], int):
            raise InputError(f"route {number} must be a list of customer numbers, not {quoted(str(route))}")
    if instance is None or not _are_lists(ids, str, int):
        return Carried(_on_vehicles(list(map(_without_depot, routes)), names, instance), [], by_ids=False)
    found = _by_both(routes, [list(map(str, own)) for own in ids], names, instance)
    return found._replace(timelines=timelines_in_json(fields, len(routes)))


def _are_lists(value: Any, *kinds: type) -> TypeGuard[list[list[Any]]]:
    return isinstance(value, list) and all(
        isinstance(own, list) and all(type(each) in kinds for each in own) for own in value
    )


def _from_features(features: list[Any]) -> tuple[Any, Any, Any]:
    """The lines have the numbers, and the points the ids that go with them."""
    properties = _properties(features)
    lines = [own for own in properties if "customers" in own]
    routes = [own["customers"] for own in lines]
    known = {str(own.get("customer")): own.get("id") for own in properties}
    ids = [[known.get(str(stop)) for stop in route] for route in routes] if _are_lists(routes, int) else None
    return routes, ids, [own.get("vehicle") for own in lines]


def _times_in_features(features: list[Any]) -> dict[str, Any]:
    """As a JSON plan has them."""
    properties = _properties(features)
    kinds = {"route_details": "route", "schedule": "stop"}
    return {key: [own for own in properties if own.get("kind") == kind] for key, kind in kinds.items()}


def _properties(features: list[Any]) -> list[dict[str, Any]]:
    everything = (feature.get("properties") for feature in features if isinstance(feature, dict))
    return [own for own in everything if isinstance(own, dict)]


def _rows_for(ids: list[list[str]], instance: Instance | None) -> dict[str, int]:
    """A stop goes by its id, or else by a name that is its alone."""
    exact = _rows_by_id(instance)
    if instance and instance.labels and not any(own in exact for route in ids for own in route):
        counts = Counter(instance.labels)
        exact = {name: row for row, name in enumerate(instance.labels) if counts[name] == 1} | exact
    meant = names_meant((own for route in ids for own in route), list(exact))
    return exact | {cell: exact[own] for cell, own in meant.items()}


def _by_both(routes: Routes, ids: list[list[str]], names: Any, instance: Instance) -> Carried:
    if list(map(len, routes)) != list(map(len, ids)):
        raise InputError("its routes and its route_ids differ in length; delete the one that is out of date")
    found = by_ids(_on_vehicles(routes, names, instance), ids, instance, _rows_for(ids, instance))
    return _trimmed(found, instance)


def _by_ids_alone(ids: list[list[str]], names: Any, instance: Instance | None) -> Carried:
    found = carried(_on_vehicles([[] for _ in ids], names, instance), ids, _rows_for(ids, instance))
    return _trimmed(found, instance)


def _trimmed(found: Carried, instance: Instance | None) -> Carried:
    depots = instance.depots if instance else 1
    return found._replace(routes=[like(route, _without_depot(route, depots)) for route in found.routes])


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


def _read_table(table: Table, instance: Instance | None) -> Carried:
    """A row for each visit, in driving order or with a column `stop` that gives the order."""
    places = {name: index for index, name in reversed(list(enumerate(map(plain_name, table.header))))}
    refuse_waiting_stops({name: table.column(index, name) for name, index in places.items()})
    halts = {name: table.stripped(index) for name, index in places.items()}
    no_visits = set[int]()
    for name, word in (("action", "break"), ("action", "rest"), ("route", UNSERVED)):
        if name in places:
            no_visits |= {row for row, cell in enumerate(table.stripped(places[name])) if cell == word}
    table = table.without(no_visits)
    columns = {name: table.column(index, name) for name, index in places.items()}
    names = columns["route"].stripped()
    if "" in names:
        raise columns["route"].missing(names.index(""))
    is_schedule = "customer" not in columns and columns.keys() >= VisitRecord.__annotations__.keys()
    has_order = "stop" in columns and not is_schedule  # in a result's schedule, that is the stop's row
    order = table.numerals(None, ()).read(columns["stop"]) if has_order else range(len(names))
    in_order = sorted(names, key=int) if all(map(_WHOLE.fullmatch, names)) else names
    visits: dict[str, list[int]] = {name: [] for name in in_order}
    for row in np.argsort(order, kind="stable").tolist():
        visits[names[row]].append(row)

    def by_route(cells: list[Any]) -> list[list[Any]]:
        return [[cells[row] for row in rows] for rows in visits.values()]

    vehicles = vehicles_by_route(columns, visits, instance) if "vehicle" in columns else []
    has_ids = "id" in columns and ("customer" not in columns or (instance and all(columns["id"].stripped())))
    numbers = map(same_id, columns["customer"].stripped() if "customer" in columns else ())
    stated = timelines_in_table({name: own.stripped() for name, own in columns.items()}, visits, halts)
    if has_ids and not ("customer" in columns and all(map(_WHOLE.fullmatch, numbers))):
        return _by_ids_alone(by_route(columns["id"].stripped()), vehicles, instance)._replace(
            timelines=stated
        )
    routes = by_route(_whole_numbers(columns["customer"]))
    if has_ids and instance:
        return _by_both(routes, by_route(columns["id"].stripped()), vehicles, instance)._replace(
            timelines=stated
        )
    return Carried(_on_vehicles(list(map(_without_depot, routes)), vehicles, instance), [], by_ids=False)
