"""Columns of text as numbers, in either decimal convention, with no silent guess at 1,234."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.values.units import Unit
from gpuaco.instance.validation import LARGEST_NUMBER, show
from gpuaco.text import quoted

_PLAIN = re.compile(r"[+-]?(([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)?|inf(inity)?)", re.IGNORECASE)
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_WITH_UNIT = re.compile(r"([$€£]?)\s*([0-9.,' +-]*)((?<=[0-9 ])(?:[$€£]|(?![kKeE]$)[^\W\d]+[23]?)|)")
_OTHER_MARK = {".": ",", ",": "."}
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
_SAMPLE = 20_000
_STAND_IN = 1.0  # for a cell that has been reported, so that reading can go on

Report = Callable[[InputError], None]


def refuse(error: InputError) -> None:
    raise error


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    line_of: Callable[[int], int | str] = lambda _: 0  # an option has no line
    row_noun: str = "line"
    header: str = ""
    unit: Unit | None = None
    key: str = ""  # of the answer that would give it a unit, like "fleet.capacity"

    def place(self, index: int) -> str:
        """Like "line 7". An option has none."""
        return f"{self.row_noun} {line}" if (line := self.line_of(index)) else ""

    def fault(self, index: int, complaint: str, code: str = "invalid") -> InputError:
        message = f"the {self.name} {quoted(self.cells[index].strip())} {complaint}"
        return InputError(message, code=code, place=self.place(index))

    def missing(self, index: int) -> InputError:
        return InputError(f"the {self.name} is missing", code="missing", place=self.place(index))

    def holding(self, cells: list[str], name: str = "") -> "Column":
        """Other cells for the same rows."""
        return replace(self, name=name or self.name, cells=cells)

    def only(self, rows: list[int]) -> "Column":
        cells = [self.cells[row] for row in rows]
        return replace(self, cells=cells, line_of=lambda at: self.line_of(rows[at]))

    def part(self, index: int, text: str) -> "Column":
        """A piece of one cell, to be read like a column."""
        return replace(self, cells=[text], line_of=lambda _: self.line_of(index))

    def split(self, parts_of: Callable[[str], list[str]]) -> "Column":
        """A cell for each piece that holds anything."""
        parts = [(row, own.strip()) for row, cell in enumerate(self.stripped()) for own in parts_of(cell)]
        filled = [(row, own) for row, own in parts if own]
        return self.only([row for row, _ in filled]).holding([own for _, own in filled])

    def stripped(self) -> list[str]:
        return list(map(str.strip, self.cells))

    def unique(self, report: Report = refuse, hint: str = "") -> list[str]:
        """A cell that has been reported gives way to its place."""
        cells, first = self.stripped(), dict[str, int]()
        for index, cell in enumerate(cells) if "" in cells or len(set(cells)) < len(cells) else ():
            if not cell:
                report(self.missing(index))
            elif first.setdefault(cell, index) != index:
                report(self.fault(index, f"is already used on {self.place(first[cell])}{hint}", "duplicate"))
            cells[index] = cell if first.get(cell) == index else self.place(index)
        return cells


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def without_unit(column: Column) -> Column:
    """If each cell with a number has the same word or sign beside it, like kg or €. A 0 may go without."""
    if not re.search(r"[^\s0-9.,+-]", "".join(column.cells)):
        return column
    parts = [_WITH_UNIT.fullmatch(cell) for cell in column.stripped()]
    units = {(own[1] + own[3]).casefold().removesuffix("s") for own in parts if own and own[2].strip("0., ")}
    if None in parts or len(units) != 1:
        return column
    return column.holding([own[2].strip() for own in parts if own])


def same_id(name: str) -> str:
    """A spreadsheet or a data frame turns the id 007 into 7 or 7.0."""
    number = re.fullmatch(r"\+?0*([0-9]{1,18})([.,]0*)?", name)
    return number[1] if number else name


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the first cells prove: 1,5 and 1.234.567 prove a comma, 1,234 nothing."""
    marks = set()
    for cell in set(map(str.strip, islice(cells, _SAMPLE))):
        if AMBIGUOUS.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            marks |= {".", ","} & set(cell)
        elif grouped := _GROUPED.fullmatch(cell):
            marks |= {".", ","} & {grouped[2] or _OTHER_MARK.get(grouped[1])}
    return marks


@dataclass
class Numerals:
    """How one file writes its numbers."""

    stated: str | None = None  # the user's word on the decimal mark
    usual: str = "."  # the mark that goes with the file's separator
    shown: set[str] = field(default_factory=set)  # the marks proved anywhere in the file
    notes: list[str] = field(default_factory=list)
    report: Report = refuse

    def read(
        self,
        column: Column,
        low: float = -LARGEST_NUMBER,
        high: float = LARGEST_NUMBER,
        *,
        blank: float | None = None,
        hint: str = "",
    ) -> np.ndarray:
        """The column's numbers. An empty cell is `blank`, or else a fault."""
        small = max(-low, high) < 1000  # no room for a thousands separator
        filled: Any = slice(None)
        cells = column.cells
        if blank is not None and "" in cells:
            filled, cells = np.array(list(map(bool, cells))), list(filter(None, cells))
        values = np.full(len(column.cells), blank, float)
        if (plain := self._read_plain(cells, small)) is not None:
            values[filled] = plain
        else:
            proved = self.proved_mark(column.cells)
            for index in range(len(values)):
                try:
                    values[index] = self._read_cell(column, index, blank, small, proved)
                except InputError as error:
                    self.report(error)
                    values[index] = _STAND_IN
        for index in map(int, np.flatnonzero((values < low) | (values > high))):
            side = f"below {show(low)}" if values[index] < low else f"above {show(high)}"
            self.report(column.fault(index, f"is {side}{hint}"))
            values[index] = _STAND_IN
        return values

    def points(self, x: Column, y: Column) -> np.ndarray:
        return np.column_stack([self.read(x), self.read(y)])

    def read_one(self, name: str, cell: str, line: int, high: float = math.inf) -> float:
        return float(self.read(Column(name, [cell], lambda _: line), 0, high)[0])

    def proved_mark(self, column: list[str]) -> str | None:
        if self.stated:
            return self.stated
        marks = marks_shown(column)
        return marks.pop() if len(marks) == 1 else None

    def _read_plain(self, cells: list[str], small: bool) -> np.ndarray | None:
        """The quick way, for a column with one mark at most, which is certainly the decimal one."""
        text = "\0".join(cells)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) > 1 or "_" in text or not text.isascii():
            return None
        customary = marks == ["."] and self.usual == "." and self.stated != "," and "," not in self.shown
        if marks and not (small or customary or self.proved_mark(cells) == marks[0]):
            return None
        try:
            values = np.array(text.replace(",", ".").split("\0") if marks == [","] else cells, dtype=float)
        except ValueError:
            return None
        return None if np.isnan(values).any() else values

    def _read_cell(
        self, column: Column, index: int, blank: float | None, small: bool, proved: str | None
    ) -> float:
        if not (cell := column.cells[index].strip().translate(_FULL_WIDTH)):
            if blank is None:
                raise column.missing(index)
            return blank
        doubt = None if small else AMBIGUOUS.fullmatch(cell)
        if doubt and self._decimal_mark(column, index, doubt[1], proved) != doubt[1]:
            return float(cell.replace(doubt[1], ""))
        if _PLAIN.fullmatch(cell) and cell.isascii():
            return float(cell.replace(",", "."))
        if grouped := _GROUPED.fullmatch(cell):
            return float(cell.replace(grouped[1], "").replace(",", "."))
        raise column.fault(index, "is not a number")

    def _decimal_mark(self, column: Column, index: int, used: str, proved: str | None) -> str:
        """For a cell like 1,234: by what its own column has proved, or else by the rest of the file."""
        if proved == used or self.stated:
            return proved or used
        if not proved and (self.shown == {used} or (not self.shown and used == self.usual == ".")):
            return used
        cell = column.cells[index].strip()
        whole = cell.replace(used, "")
        if self.shown == {self.usual}:
            note = f"{used!r} is read as a thousands separator, since other numbers have a decimal"
            if not any(said.startswith(note) for said in self.notes):
                self.notes.append(f"{note} {self.usual!r}: {cell} is {whole}.")
            return self.usual
        remedy = f"name the decimal mark: --decimal '{_OTHER_MARK[used]}' or --decimal '{used}'"
        self.report(column.fault(index, f"can mean {whole} or {cell.replace(',', '.')}; {remedy}", "decimal"))
        self.stated = used  # asked once
        return used
