"""A header above rows of cells; and the syntax of CSV and its kin: separators, quotes and titles."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from gpuaco.errors import MOST_NAMED, InputError, Problem
from gpuaco.formats.reading.sources.decoding import first_lines
from gpuaco.formats.reading.values.address_parts import has_an_address
from gpuaco.formats.reading.values.names import heading_of
from gpuaco.formats.reading.values.numerals import Column, Numerals, Report, is_number, marks_shown, refuse
from gpuaco.formats.reading.values.roles import LOCATED
from gpuaco.instance import validation
from gpuaco.instance.fleet import MOST_KINDS
from gpuaco.text import quoted

SEPARATORS = (",", ";", "\t", "|", " ")
MOST_TITLES, MOST_COLUMNS = 100, 1000
_NO_UNIT = re.compile(r"-*|hh?:mm(?::ss)?|°|deg(?:rees)?|[$€£]|text", re.IGNORECASE)  # in a row of units
_ROWS_AFTER = 4  # that are still looked at, after one that names positions
Reading = TypeVar("Reading")
_ROWS_TO_SPARE = 10  # for depots, sums and footnotes


class Bounds(NamedTuple):
    """How many rows a table may have, and where those go that do not fit under its header."""

    most: int
    noun: str
    report: Report = refuse

    def require(self, rows: int) -> None:
        if rows > self.most + _ROWS_TO_SPARE:
            raise InputError(f"the table has more than the limit of {self.most:,} {self.noun}", code="limit")


OF_STOPS = Bounds(validation.MOST_CUSTOMERS, "customers")
OF_A_FLEET = Bounds(MOST_KINDS, "kinds of vehicle")


@dataclass(frozen=True)
class Table:
    header: list[str]
    header_line: int
    separator: str  # empty unless it came as text
    cells: list[str]  # row after row, each as wide as the header
    lines: list[Any]  # how messages number each row
    short_lines: list[int]  # those that had fewer cells than the header
    row_noun: str = "line"
    marks: frozenset[str] | None = None  # a sheet's

    def column(self, index: int, name: str) -> Column:
        cells = self.cells[index :: len(self.header)]
        return Column(name, cells, self.lines.__getitem__, self.row_noun, self.header[index])

    def stripped(self, index: int) -> list[str]:
        """A column's cells."""
        return list(map(str.strip, self.cells[index :: len(self.header)]))

    def row(self, index: int) -> list[str]:
        width = len(self.header)
        return [cell.strip() for cell in self.cells[index * width : (index + 1) * width]]

    def place(self, row: int) -> str:
        return f"{self.row_noun} {self.lines[row]}"

    def numerals(self, decimal: str | None, sample: Iterable[str]) -> Numerals:
        marks = marks_shown(sample) if self.marks is None else set(self.marks)
        return Numerals(decimal, usual_decimal_mark(self.separator), marks)

    def without(self, rows: Container[int]) -> "Table":
        kept = [row for row in range(len(self.lines)) if row not in rows]
        lines = [self.lines[row] for row in kept]
        cells = [cell for row in kept for cell in self.row(row)]
        short_lines = sorted(set(self.short_lines).intersection(lines))
        return replace(self, cells=cells, lines=lines, short_lines=short_lines)


def separator_of_numbers(text: str) -> str:
    """By the longest of the last lines that have any."""
    lines = [line for line in text[-(1 << 22) :].split("\n")[-50:] if re.match(r"[^#]*?[0-9]", line)]
    line = max(lines[-3:], key=len, default="").strip(" ")
    separator, words = next((gap for gap in ";\t|" if gap in line.strip()), ","), line.split()
    if separator == "," and len(words) > 1 and all(map(is_number, words[1:])) and not words[0].endswith(","):
        return " " if len(words) > 2 or line.count(",") < 3 else ","
    return separator


def usual_decimal_mark(separator: str) -> str:
    return "," if separator == ";" else "."


def split_line(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for _, row in rows(line, separator) for cell in row]
    except InputError:
        return []


def rows(text: str, separator: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds anything but a # remark, with the number of its first line."""
    if separator == " ":
        text = "\n".join(map(str.strip, text.replace("\t", " ").split("\n")))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            following = first_line + reader.line_num
            if following > line + 1:
                _require_closed_quotes(row, separator, line)
            start = row[0].strip() if row else ""
            is_remark = start[:1] == "#" and line > 1 and _is_remark(row)
            if (start or any(map(str.strip, row))) and not is_remark:
                yield line, row
            line = following
    except csv.Error:
        raise InputError(f"line {line}: a cell is too long; is a quotation mark left open?") from None


def _is_remark(row: list[str]) -> bool:
    """Not a stop with an id like #12."""
    rest = [cell.strip() for cell in row[1:]]
    return not any(map(is_number, rest)) and not row[0].strip()[1:2].isdigit()


def _require_closed_quotes(row: list[str], separator: str, line: int) -> None:
    """A cell may span lines, as an address does. One that holds rows of numbers has swallowed them."""
    fewest = 4 if separator == " " else 2
    for cell in row:
        pieces = cell.replace("\n", separator).split(separator)
        if "\n" in cell and sum(is_number(piece.strip()) for piece in pieces) >= fewest:
            raise InputError(f"line {line}: a quotation mark is left open, before {quoted(cell)}")


def read_table(text: str, score: Callable[[list[str]], int], bounds: Bounds = OF_STOPS) -> Table | None:
    """The header is one of the top lines, under the separator that gives it the highest score."""

    def merit(reading: tuple[int, str, list[str]]) -> float:
        """Spaces also part the words of a title or of a column's name."""
        return score(reading[2]) / (2 if reading[1] == " " else 1)

    top = enumerate(first_lines(text, MOST_TITLES))
    readings = (
        max(own, key=merit)
        for index, line in top
        if (own := [(index, gap, split_line(line, gap)) for gap in _separators_in(line)])
    )
    if (found := header_among(readings, merit)) is None:
        return None
    index, separator, header = found
    body = "".join(text.split("\n", index + 1)[index + 1 :])
    return fill_table(header, index + 1, rows(body, separator, index + 2), separator, bounds=bounds)


def header_among(rows: Iterable[Reading], score: Callable[[Reading], float]) -> Reading | None:
    """The first row that is about as good as any. One of vehicles, like `van,active`, may look better."""
    scored: list[tuple[float, Reading]] = []
    for row in rows:
        scored.append((score(row), row))
        if len(scored) > _ROWS_AFTER and scored[-_ROWS_AFTER - 1][0] > LOCATED:
            break
    best = max((own for own, _ in scored), default=0)
    return next((row for own, row in scored if best and own >= max(best - 1, min(best, 2))), None)


def _separators_in(line: str) -> list[str]:
    """Beside a real separator, spaces only part words."""
    found = [gap for gap in SEPARATORS if gap in line]
    if found in ([], [" "]) and has_an_address([line]):  # the only column, whose cells have commas
        return ["\t"]
    return [gap for gap in found if gap != " " or not re.search(r"[,;|](?![^(]*\))", line)]


def fill_table(
    header: list[str],
    header_line: int,
    body: Iterable[tuple[int, list[str]]],
    separator: str,
    row_noun: str = "line",
    marks: frozenset[str] | None = None,
    bounds: Bounds = OF_STOPS,
) -> Table:
    named = max(at for at, name in enumerate(header, 1) if name)
    if named > MOST_COLUMNS:
        message = f"the header has more than the limit of {MOST_COLUMNS:,} columns"
        raise InputError(message, code="limit", place=f"{row_noun} {header_line}")
    header = header[:MOST_COLUMNS]
    width = len(header)
    cells: list[str] = []
    lines: list[int] = []
    short_lines: list[int] = []
    misfits: list[Problem] = []
    for line, row in body:
        try:
            cells += row if len(row) == width else _fitted(row, width, f"{row_noun} {line}", separator)
        except InputError as error:
            misfits += error.problems
            if len(misfits) == MOST_NAMED:
                break
            continue
        if len(row) < named:
            short_lines.append(line)
        lines.append(line)
        bounds.require(len(lines))
    if misfits:
        bounds.report(InputError(*misfits))
    return _past_units(Table(header, header_line, separator, cells, lines, short_lines, row_noun, marks))


def _past_units(table: Table) -> Table:
    """A row of units below the header is no row of the table. Each joins its column's name."""
    cells = [cell.strip("()[] ") for cell in table.row(0)] if len(table.lines) > 1 else []
    units = [cell for cell in cells if not _NO_UNIT.fullmatch(cell)]
    if not any(cells[1:]) or not all(map(_is_unit, units)) or (len(cells) < 3 and not all(cells)):
        return table
    header = [
        f"{name} ({own})" if own in units else name for name, own in zip(table.header, cells, strict=True)
    ]
    return replace(table.without({0}), header=header)


def _is_unit(cell: str) -> bool:
    words = [word for word in heading_of(cell).words if not word.senses & {"currency", "per"}]
    return len(words) <= 1 and all(word.units for word in words) and bool(heading_of(cell).words)


def _fitted(row: list[str], width: int, place: str, separator: str) -> list[str]:
    """Some programs leave off empty cells at the end of a row, and some add them."""
    if any(map(str.strip, row[width:])) or separator == " ":
        hint = "; a cell with a comma, decimal or not, needs quotation marks" if separator == "," else ""
        raise InputError(f"{len(row)} cells stand under a header of {width}{hint}", place=place)
    return (row + [""] * width)[:width]
