"""The names in a plan's table, after a spreadsheet and a dispatcher have been at them."""

import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from gpuaco.errors import MOST_NAMED, InputError, InputWarning
from gpuaco.formats.reading.values.numerals import Column, same_id
from gpuaco.instance import Instance
from gpuaco.plan.routes import UNSERVED
from gpuaco.text import as_read_back, quoted, spelled_out


def names_meant(
    cells: Iterable[str], names: Sequence[str], fold: Callable[[str], str] = str
) -> dict[str, str]:
    """For the cells that are not just one of the names.

    The writer puts an apostrophe before what looks like a formula, and a spreadsheet drops zeros.
    """

    def key(text: str) -> str:
        return fold(same_id(as_read_back(text)))

    if not (wanted := set(cells).difference(names, [""])):
        return {}
    spelled = spelled_out(names)
    written = {as_read_back(spelled.get(name, name)): name for name in names}
    alike = {key(cell): name for cell, name in written.items()}
    return {
        cell: name
        for cell in wanted
        for text in (cell.removeprefix("'"), cell)  # the later one wins
        if (name := written.get(as_read_back(text)) or alike.get(key(text)))
    }


def refuse_waiting_stops(columns: Mapping[str, Column]) -> None:
    """A stop that was left out, and has since been given a vehicle but no route."""
    if {"vehicle", "stop"} <= columns.keys():
        cells = zip(*(columns[name].stripped() for name in ("route", "vehicle", "stop")), strict=True)
        for row, (route, vehicle, stop) in enumerate(cells):
            if route == UNSERVED and vehicle and not stop:
                remedy = "fill in its route and its stop too"
                raise columns["vehicle"].fault(row, f"is given a stop whose route is {UNSERVED!r}; {remedy}")


def vehicles_by_route(
    columns: Mapping[str, Column], visits: Mapping[str, list[int]], instance: Instance | None
) -> list[str]:
    """`visits` has each route's rows. A route whose cells are all empty gets an empty name."""
    cells = columns["vehicle"].stripped()
    if instance is None:
        cells = [cell.removeprefix("'") for cell in cells]
    else:
        meant = names_meant(cells, [kind.name for kind in instance.fleet], str.casefold)
        cells = [meant.get(cell, cell) for cell in cells]
    votes = {route: Counter(cells[row] for row in rows if cells[row]) for route, rows in visits.items()}
    undivided = {name for own in votes.values() if len(own) == 1 for name in own}
    drivers = {
        route: max(own, key=lambda name: (own[name], name not in undivided), default="")
        for route, own in votes.items()
    }
    rows_of_routes = ((route, row) for route, rows in visits.items() for row in rows)
    odd = [(route, row) for route, row in rows_of_routes if cells[row] not in ("", drivers[route])]
    is_clear = all(votes[route][drivers[route]] > votes[route][cells[row]] for route, row in odd)
    if odd and not (is_clear and _are_as_written(columns, cells, {row for _, row in odd})):
        faults = (_contradiction(columns, row, cells[row], route, drivers) for route, row in odd[:MOST_NAMED])
        raise InputError(*(problem for fault in faults for problem in fault.problems))
    for route, row in odd[:MOST_NAMED]:
        warnings.warn(
            f"The stop {_stop(columns, row)} was moved to route {route}, so it is on "
            f"{quoted(drivers[route])}, though its row still says {quoted(cells[row])}.",
            InputWarning,
            stacklevel=2,
        )
    return list(drivers.values())


def _are_as_written(columns: Mapping[str, Column], vehicles: list[str], odd: set[int]) -> bool:
    """Whether the odd rows still stand among their vehicle's others, so that only their route was edited."""
    try:
        stops = [float(cell.replace(",", ".")) for cell in columns["stop"].cells]
        driven = [float(cell.replace(",", ".")) for cell in columns["distance"].cells]
    except (KeyError, ValueError):
        return False
    starts = sorted({0, len(stops), *(row for row, stop in enumerate(stops) if stop == 1)})
    return all(
        stops[start:end] == list(range(1, end - start + 1))
        and driven[start:end] == sorted(driven[start:end])
        and len(set(vehicles[start:end])) == 1
        and not odd.issuperset(range(start, end))
        for start, end in itertools.pairwise(starts)
    )


def _stop(columns: Mapping[str, Column], row: int) -> str:
    return quoted(columns["id" if "id" in columns else "customer"].cells[row].strip())


def _contradiction(
    columns: Mapping[str, Column], row: int, vehicle: str, route: str, drivers: Mapping[str, str]
) -> InputError:
    target = next((own for own, driver in drivers.items() if driver == vehicle), "a new number")
    return columns["vehicle"].fault(
        row,
        f"does not drive route {route}, which has the stop {_stop(columns, row)} and is driven by "
        f"{quoted(drivers[route])}; to move the stop, set its route to {target} and its stop to its place "
        f"there, or else set its vehicle to {quoted(drivers[route])}",
    )
