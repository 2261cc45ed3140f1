"""Rows of a table that are no stops: sums, repeated headers and footnotes."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.tables.addresses import addresses_in
from gpuaco.formats.reading.tables.axes import located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.values.numerals import without_unit
from gpuaco.text import quoted

_WORD = (
    r"(?:grand |sub-? ?)?tota(?:ls?|al|le)|sum|suma|somme|(?:zwischen|gesamt)?summe|gesamt|insgesamt|razem|"
    r"toplam|итого|合计|Σ"
)
_STEMS = "tota", "sum", "somme", "gesamt", "razem", "toplam", "итого", "合计", "\u03c3"  # of those words
_SUM = re.compile(rf"(?:{_WORD})\s*:?", re.IGNORECASE)
_MENTION = re.compile(rf"(?<!\w)(?:{_WORD})(?!\w)", re.IGNORECASE)
_MOST_FOOTNOTES = 10


def leave_out_sums(layout: Layout) -> None:
    table = layout.table
    if layout.kind == "fleet":
        sums = (row for row in range(1, len(table.lines)) if any(map(_SUM.fullmatch, table.row(row))))
        reasons = dict.fromkeys(sums, "a sum of the others")
    else:
        reasons = dict(_sums(layout))
    reasons |= dict(_footnotes(table))
    for row, cell in enumerate(table.stripped(0)):
        if cell == table.header[0] and table.row(row) == table.header:
            reasons[row] = "a repeat of the header"
    for reason in dict.fromkeys(reasons.values()):
        row, *others = (row for row, own in reasons.items() if own == reason)
        place = table.place(row).capitalize() + " of the fleet" * (layout.kind == "fleet")
        label = quoted(next(filter(None, table.row(row)))) + f" (and {len(others):,} more)" * bool(others)
        layout.notes.append(f"{place}, {label}, is left out as {reason}.")
    layout.leave_out(set(reasons))


def _sums(layout: Layout) -> Iterator[tuple[int, str]]:
    """A stop may be called Total, or lack its coordinates. So a sum needs more than one sign."""
    table, where = layout.table, _whereabouts(layout)
    last = len(table.lines) - 1
    named = layout.indexes("id", "name")
    names = [table.stripped(index) for index in {0, *named}]
    mentioning = filter(_may_mention, names)
    suspects = {row for own in mentioning for row, cell in enumerate(own) if _MENTION.search(cell)}
    for row, cell in enumerate(where or ()):
        if not cell[-1:].isdigit() and not re.search("[0-9]", cell):
            suspects.add(row)
    suspects |= {last} if not any(own[last] for own in names) else set()
    amounts = _amounts(layout) if suspects else np.zeros(len(table.lines))
    totals, counts = np.append(0, np.cumsum(amounts)), np.append(0, np.cumsum(amounts > 0))
    since, counted = 0, 0.0  # the row after the last sum, and what the sums so far have added
    for row in sorted(suspects):
        cells, amount = table.row(row), amounts[row]
        parts = totals[row] - counted, totals[row] - totals[since], totals[-1] - amount
        adds_up = amount > 0 and any(math.isclose(amount, part, rel_tol=1e-3) for part in parts)
        is_called, is_mentioned = any(map(_SUM.fullmatch, cells)), any(map(_MENTION.search, cells))
        is_nameless = not any(cells[index] for index in named) and (bool(named) or where is not None)
        if where is not None and not re.search("[0-9]", where[row]):
            is_sum = is_called or (is_mentioned and (adds_up or not amount)) or (adds_up and is_nameless)
        else:
            is_at_an_end = where is None and row in (0, last)
            has_a_sign = is_called or (is_at_an_end and (is_mentioned or is_nameless))
            is_called_at_an_end = is_at_an_end and is_called and (adds_up or (row == last and not amount))
            is_sum = (adds_up and counts[-1] > 2 and has_a_sign) or is_called_at_an_end
        if is_sum:
            since, counted = row + 1, counted + amount
            yield row, "a sum of the others"


def _whereabouts(layout: Layout) -> list[str] | None:
    """For each row that says where it lies, a cell with a digit."""
    places = located(layout)
    where = layout.table.stripped(places[0]) if places else None
    if not (layout.uses_addresses and "" in layout.addresses):
        return where
    addresses = addresses_in(layout, "")
    pairs = zip(addresses, where or [""] * len(addresses), strict=True)
    return ["1" if address and not _SUM.fullmatch(address) else cell for address, cell in pairs]


def _may_mention(cells: list[str]) -> bool:
    """Much quicker than the pattern, on a long column."""
    text = "\n".join(cells).casefold()
    return any(stem in text for stem in _STEMS)


def _amounts(layout: Layout) -> np.ndarray:
    """Of the likeliest demands."""
    named = sorted((ranks["demand"], at) for at in layout.open() if "demand" in (ranks := layout.ranks(at)))
    for index in layout.indexes("demand") + [index for _, index in named]:
        with suppress(InputError):  # which the column's own reading will name
            column = without_unit(layout.table.column(index, "demand"))
            return layout.table.numerals(layout.decimal, column.cells).read(column, blank=0)
    return np.zeros(len(layout.table.lines))


def _footnotes(table: Table) -> Iterator[tuple[int, str]]:
    """Single cells of text at the end, below an empty row."""
    for row in range(len(table.lines) - 1, max(len(table.lines) - 1 - _MOST_FOOTNOTES, 0), -1):
        filled, (above, line) = list(filter(None, table.row(row))), table.lines[row - 1 : row + 1]
        if len(filled) != 1 or " " not in filled[0] or len(table.header) < 2:
            return
        if isinstance(above, int) and isinstance(line, int) and line > above + 1:
            yield from ((own, "a footnote") for own in range(row, len(table.lines)))
            return
