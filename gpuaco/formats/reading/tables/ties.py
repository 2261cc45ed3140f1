"""The columns that tie stops to each other: one of a group, one vehicle for all, and their order."""

import itertools
import math
import re
from collections import Counter, defaultdict
from functools import partial

from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.plan_rules import ids_of
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.values.names import plain_name
from gpuaco.formats.reading.values.numerals import Column, is_number, same_id
from gpuaco.instance.ties import MOST_TIED, merged_lists
from gpuaco.text import listed

Rows = list[list[int]]
_NO_LABEL = "", "0", "-", "-1", "none", "no", "n/a"
_OF_AN_ORDER = "sequence position order stop number index of group delivery"


def label_in(cell: str) -> str:
    label = same_id(cell.strip()).casefold()
    return "" if label in _NO_LABEL else label


def take_order(layout: Layout) -> None:
    """Before "in order" is taken for an order's id."""
    for index in () if layout.has_settled("in_order") else layout.open():
        if plain_name(layout.header(index)) == "inorder":
            cells = layout.evidence(index)
            if cells.are_numbers or not cells.are_flags:
                layout.give("in_order", index)
            elif not cells.says_nothing:
                layout.ask([index], "does not say in which order", "number the stops that are together")


def take_sequence(layout: Layout) -> None:
    """Beside stops that are together, a "sequence" that only those have is their order."""
    if "together" not in layout or layout.has_settled("in_order"):
        return
    is_tied = list(map(label_in, layout.cells("together")))
    largest = max(Counter(filter(None, is_tied)).values(), default=0)
    for index in layout.open():
        heading, cells = layout.heading(index), layout.evidence(index)
        is_a_sequence = heading.has("sequence position")
        is_a_rank = heading.has("order") and max(cells.numbers, default=0) <= largest  # and no order's id
        if "in_order" in layout or heading.without(_OF_AN_ORDER).words or not cells.are_numbers:
            continue
        rows = zip(layout.table.stripped(index), is_tied, strict=True)
        if (is_a_sequence or is_a_rank) and all(tied for cell, tied in rows if label_in(cell)):
            layout.give("in_order", index)
            layout.note(index, "is the order in which the stops that are together are served")
        elif is_a_sequence:
            doubt = "could be the order of the stops that are together"
            layout.ask([index], doubt, f"say so with {layout.answer('in_order', index)}")


def read_ties(draft: Draft, layout: Layout) -> None:
    """The draft's rows are still the table's."""
    lists = {
        name: _sets(draft, layout, role) for name, role in (("groups", "group"), ("together", "together"))
    }
    lists["in_order"] = _orders(layout, lists["together"]) if "in_order" in layout else []
    for column in layout.columns("predecessor"):
        lists["in_order"] += [[other, row] for row, *others in _references(draft, column) for other in others]
    draft.lists |= {
        name: [[draft.ids[row] for row in rows] for rows in own] for name, own in lists.items() if own
    }


def _by_label(column: Column) -> dict[str, list[int]]:
    found = defaultdict(list)
    for row, label in enumerate(map(label_in, column.cells)):
        if label:
            found[label].append(row)
    return found


def _names_in(cell: str) -> list[str]:
    return [name.strip() for name in re.split("[,;|]", cell.strip("[] ")) if name.strip()]


def _sets(draft: Draft, layout: Layout, role: str) -> Rows:
    """By a label that they share, or by naming each other."""
    if role not in layout:
        return []
    [index], [column] = layout.roles[role], layout.columns(role)
    sets, find = _by_label(column), draft.stop_finder()
    naming = [label for label in sets if all(map(find, _names_in(label)))]
    could_be_labels = all(map(is_number, sets)) and any(rows[1:] for rows in sets.values())
    if layout.heading(index).has("with to") or (len(naming) == len(sets) and not could_be_labels):
        if sets:
            layout.note(index, "names other stops")
        return list(map(list, merged_lists(_references(draft, column))))
    if lone := [column.cells[rows[0]].strip() for rows in sets.values() if not rows[1:]]:
        layout.note(index, f"has {listed(lone[:3])} in one row only, which ties nothing")
    for rows in (rows for rows in sets.values() if len(rows) > MOST_TIED):
        raise column.fault(rows[0], f"has {len(rows):,} stops, more than the limit of {MOST_TIED:,}", "limit")
    return list(sets.values())


def _references(draft: Draft, column: Column) -> Rows:
    """Each row that names others, and then those."""
    find, row_of, found = draft.stop_finder(), {own: row for row, own in enumerate(draft.ids)}, []
    for row, cell in enumerate(column.stripped()):
        if label_in(cell):
            names = [cell] if find(cell) else _names_in(cell)
            ids = ids_of(names, find, partial(column.holding(column.cells, "stop").part, row))
            found.append([row, *(row_of[own] for own in ids if row_of[own] != row)])
    return found


def _orders(layout: Layout, together: Rows) -> Rows:
    """Numbers count within each set of stops that are together. Labels keep the order of their rows."""
    [index], [column] = layout.roles["in_order"], layout.columns("in_order")
    labelled = _by_label(column)
    if not any(map(is_number, labelled)):
        if all(rows[1:] for rows in labelled.values()):
            layout.note(index, "has labels, and the stops of each are served in the order of their rows")
        else:
            layout.ask([index], "needs numbers, or a label that the stops of one vehicle share")
        return list(labelled.values())
    cells = [cell * bool(label_in(cell) or is_number(cell)) for cell in column.stripped()]
    ranks = layout.numerals.read(column.holding(cells), blank=math.nan).tolist()
    numbered = sorted(row for rows in labelled.values() for row in rows)
    if "together" not in layout:
        if len(labelled) < len(numbered):
            doubt = "repeats its numbers, so a column named together must say which stops share a vehicle"
            layout.ask([index], doubt)
            return []
        layout.note(index, "puts all its stops on one vehicle; a column named together would part them")
        together = [numbered]
    if "in_order" not in layout.chosen:
        for row in sorted(set(numbered).difference(*together)):
            layout.faults.report(column.fault(row, "is of a stop that is together with no other", "missing"))
    orders: Rows = []
    for rows in together:
        ranked = sorted((row for row in rows if not math.isnan(ranks[row])), key=ranks.__getitem__)
        steps = [list(own) for _, own in itertools.groupby(ranked, ranks.__getitem__)]
        if len(steps) == len(ranked):
            orders.append(ranked)
        else:  # those with one number come in any order
            orders += [list(pair) for both in itertools.pairwise(steps) for pair in itertools.product(*both)]
    return orders
