"""Which rows of a table of stops are depots."""

import re

import numpy as np

from gpuaco.formats.reading import headers
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.numerals import Column
from gpuaco.formats.reading.tables import Table

_DEPOT_KINDS = ("depot", "dépôt", "depôt", "warehouse")
YES = ("1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui")
NO = ("", "0", "0.0", "0,0", "false", "no", "n", "-", "falsch", "nein", "faux", "non")
_DEPOT_NAME = re.compile(r"(?<![a-z])(d[eé]p[oô]t|warehouse)(?![a-z])")


def find_marked_depots(draft: Draft, column: Column, header: str) -> bool:
    """By a column of kinds (depot, customer), or one named depot: of yes and no, or each stop's own."""
    cells = [cell.casefold() for cell in column.stripped()]
    values = set(cells)
    marks: tuple[str, ...] = _DEPOT_KINDS
    if "depot" in headers.plain_name(header):
        others = values - {*YES, *NO, *_DEPOT_KINDS}
        if len(others) > 1 or (len(values) > 1 and any(draft.find(cell) is not None for cell in others)):
            return read_homes(draft, column, header)
        marks += YES if len(values) > 1 else ()
    rows = [row for row, cell in enumerate(cells) if cell in marks]
    if rows:
        _take(draft, rows, column)
    return bool(rows)


def read_homes(draft: Draft, column: Column, header: str) -> bool:
    """Each stop names the depot that must serve it."""
    cells = column.stripped()
    homes = {name: draft.find(name) for name in dict.fromkeys(cells) if name}
    if len(homes) < 2 and None in homes.values():
        return False
    for name in (name for name, row in homes.items() if row is None):
        raise column.fault(cells.index(name), f"in the column {quoted(header)} is no stop's id or name")
    known = draft.depots() if draft.more_depots else []
    rows = sorted({*known, *(row for row in homes.values() if row is not None)})
    if rows:
        _take(draft, rows, column)
    if len(rows) > 1:
        draft.homes = [None if row in rows else homes.get(cell) for row, cell in enumerate(cells)]
    return bool(rows)


def _take(draft: Draft, rows: list[int], column: Column) -> None:
    if len(rows) == 1:
        draft.take_depot(rows[0])
        return
    for row in rows:
        if draft.demands is not None and draft.demands[row].any():
            raise column.fault(
                row, f"makes {quoted(draft.ids[row])} one of several depots, but it has a demand"
            )
    draft.depot, *draft.more_depots = rows


def find_named_depots(draft: Draft, table: Table) -> None:
    """A stop with a demand is a customer, even if it is called Home Depot."""
    rows = (
        range(len(draft.ids))
        if draft.demands is None and not draft.shipments
        else np.flatnonzero(draft.idle()).tolist()
    )
    called = _DEPOT_NAME.match if draft.demands is None else _DEPOT_NAME.search
    lists = (draft.ids, draft.labels or draft.ids)
    named = [row for row in rows if called(lists[0][row].lower()) or called(lists[1][row].lower())]
    if named:
        draft.depot, *draft.more_depots = named
    else:
        draft.assume_first_row_is_depot(table.lines[0])
    if len(named) > 1:
        stops = headers.listed([draft.ids[row] for row in named])
        draft.depot_note = f"The depots are the stops {stops}; --depot ID makes the others customers."
    elif isinstance(draft.depot, int) and (draft.depot or not named):
        stop = f"{quoted(draft.ids[draft.depot])} on line {table.lines[draft.depot]}"
        draft.depot_note = f"The depot is the stop {stop}; --depot chooses another."
