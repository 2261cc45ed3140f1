"""A workbook's further sheets. One with more columns for the stops joins them; no other may hold a rule."""

import itertools
from contextlib import suppress
from dataclasses import replace

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ignoring
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.sources.sheets import Sheet
from gpuaco.formats.reading.values.numerals import same_id
from gpuaco.formats.reading.values.roles import FLEET, LOCATED, STOPS, header_score
from gpuaco.instance.fields import Quantity
from gpuaco.text import listed, quoted

_OF_NO_RULE = Quantity.TEXT, Quantity.COUNT, Quantity.DEPOT, Quantity.GOODS, Quantity.POSITION


def with_side_sheets(
    stops: Table, sheets: list[Sheet], faults: Faults, notes: list[str], ignored: list[str]
) -> Table:
    for sheet in sheets:
        table, name = None, quoted(sheet.name)
        with suppress(InputError):
            table = sheet.table(_score)
        if table is None:
            ignored.append(f"the sheet {name}")
            continue
        header = table.header
        rules = [own for own in header if _is_a_rule(own) and any(table.stripped(header.index(own)))]
        has_roles = _score(header) >= 3 or header_score(header, STOPS) >= 2
        leave = f"or plan without it with {ignoring(sheet.name)}"
        if header_score(header, STOPS) > LOCATED:
            remedy = "if they are the depots, give --depots FILE#NAME"
            faults.ask(f"the sheet {name} seems to hold positions; {remedy}, {leave}", "sheet")
        elif rules and (joined := _joined(stops, table)):
            stops = joined
            notes.append(f"The sheet {name} adds its columns to the stops, by their ids.")
        elif rules[1:] or (rules and has_roles):
            doubt = f"the sheet {name} seems to hold rules, in {listed(rules[:3])}"
            faults.ask(f"{doubt}; move them to the stops or to the fleet, {leave}", "sheet")
        else:
            ignored.append(f"the sheet {name}")
    return stops


def _score(names: list[str]) -> int:
    return max(header_score(names, STOPS), header_score(names, FLEET))


def _is_a_rule(name: str) -> bool:
    quantities = (roles[role].quantity for roles in (STOPS, FLEET) for role in roles.named(name))
    ties_stops = bool(STOPS.named(name).keys() & {"group", "together", "in_order"})
    return ties_stops or any(quantity not in _OF_NO_RULE for quantity in quantities)


def _keys(table: Table) -> list[int]:
    return [at for at, name in enumerate(table.header) if STOPS.named(name).keys() & {"id", "name"}]


def _joined(stops: Table, side: Table) -> Table | None:
    """None unless some column of the side has a different stop's id in each row."""
    keys = _keys(side)
    for ours, theirs in itertools.product(_keys(stops), keys):
        ids = list(map(same_id, stops.stripped(ours)))
        rows = {same_id(cell): row for row, cell in enumerate(side.stripped(theirs))}
        are_namesakes = stops.header[ours].casefold() == side.header[theirs].casefold()
        is_alike = are_namesakes or len(keys) == 1 or not any(map(str.isdigit, rows))
        if is_alike and len(rows) == len(side.lines) and rows.keys() <= set(ids):
            added, cells = [at for at in range(len(side.header)) if at not in keys], list[str]()
            for row, own in enumerate(ids):
                cells += stops.row(row) + [side.row(rows[own])[at] if own in rows else "" for at in added]
            return replace(stops, header=[*stops.header, *(side.header[at] for at in added)], cells=cells)
    return None
