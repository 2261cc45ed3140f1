"""Moments and lengths of time as people type them. Whatever has a unit or a colon becomes minutes."""

import math
import re
from dataclasses import dataclass

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.numerals import Column, Numerals, is_number
from gpuaco.instance.windows import MOST_WINDOWS

_CLOCK = re.compile(r"([0-9]{1,2})(?:[:h]([0-5][0-9])(?::([0-5][0-9]))?|h)?\s*(?:([ap])\.?m\.?|uhr)?")
_NUMBER = r"([0-9]{1,9}(?:[.,][0-9]{1,9})?)\s*"
_LENGTH = re.compile(
    rf"(?:{_NUMBER}(?:h|hrs?|hours?)\s*)?(?:{_NUMBER}(?:m|mins?|minutes?|$)\s*)?(?:{_NUMBER}(?:s|secs?|seconds?))?"
)
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015]|\.\.|\b(?:to|bis|until)\b)\s*", re.IGNORECASE)
_AND = re.compile(r"\s*(?:[;|/&+\n]|,\s|(?<=:\d\d),|\b(?:and|or|und)\b)\s*", re.IGNORECASE)
_BREAK = re.compile(
    r"([0-9][0-9.,:]*(?: ?[hms][a-z]*[0-9]*)*)(?:\s*@\s*|\s+(?:at|in|from)\s+|,?\s+)(\S.*)", re.IGNORECASE
)
_NO_BREAK = ("none", "no", "-", "0")
_UNITS = (("s|secs?|seconds?", 1 / 60), ("h|hrs?", 60.0))


def clock_minutes(text: str) -> float | None:
    """Since midnight. None unless the text is a time of day."""
    found = _CLOCK.fullmatch(text.strip().lower())
    if not found or text.strip().isdigit():
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (found[4] == "p")
    return 60 * hours + minutes + seconds / 60


def length_minutes(text: str) -> float | None:
    """None unless the text is a length of time with a unit, or like 1:30."""
    if ":" in text:
        return clock_minutes(text)
    found = _LENGTH.fullmatch(text.strip().lower())
    if not found or not any(found.groups()):
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return 60 * hours + minutes + seconds / 60


@dataclass
class Times:
    """How one problem's files and options write their times."""

    clock: str = ""  # the first time of day, and where it stands
    plain: str = ""  # the first moment that is a bare number, likewise

    def moments(self, column: Column, numerals: Numerals, blank: float, header: str = "") -> np.ndarray:
        cells = column.stripped()
        clocks = [clock_minutes(cell) for cell in cells]
        for index, (cell, minutes) in enumerate(zip(cells, clocks, strict=True)):
            if minutes is not None:
                self.clock = self.clock or _cited(column, index)
            elif cell and not is_number(cell):
                raise column.fault(index, "is neither a number nor a time like 08:30")
            elif cell.strip("0.,") and cell.lower() != "inf" and not re.search("min", header, re.IGNORECASE):
                self.plain = self.plain or _cited(column, index)
        if self.clock and self.plain:
            raise InputError(
                f"{self.plain} is a bare number, but {self.clock} is a time of day; write all in one form"
            )
        return _with_numbers(column, numerals, clocks, blank)

    def spans(self, column: Column, numerals: Numerals, header: str = "") -> np.ndarray:
        """A row of two moments for each cell like 08:00-12:00."""
        pairs = [_DASH.split(cell.strip("[]() ")) if cell else ["", ""] for cell in column.stripped()]
        for index, pair in enumerate(pairs):
            if len(pair) != 2:
                raise column.fault(index, "is not a span like 08:00-12:00")
        ends = (Column(column.name, list(cells), column.line_of) for cells in zip(*pairs, strict=True))
        blanks = zip(ends, (0, math.inf), strict=True)
        return np.column_stack([self.moments(end, numerals, blank, header) for end, blank in blanks])

    def span_lists(self, column: Column, numerals: Numerals, header: str = "") -> np.ndarray:
        """[cell, span, 2] for cells like 08:00-12:00; 14:00-17:00. Blanks pad the shorter lists."""
        lists = [
            _AND.split(cell.rstrip(";")) if len(_DASH.findall(cell)) > 1 else [cell]
            for cell in column.stripped()
        ]
        for index in (index for index, own in enumerate(lists) if len(own) > MOST_WINDOWS):
            raise column.fault(index, f"has more than the limit of {MOST_WINDOWS} windows")
        found = np.full((len(lists), max(map(len, lists)), 2), math.nan)
        for place in range(found.shape[1]):
            cells = [own[place] if place < len(own) else "" for own in lists]
            filled = np.array(list(map(bool, cells)))
            found[filled, place] = self.spans(Column(column.name, cells, column.line_of), numerals, header)[
                filled
            ]
        return found

    def breaks(self, column: Column, numerals: Numerals) -> list[list[tuple[float, tuple[float, float]]]]:
        """For cells like 30m 12:00-13:00; 15m 15:00-16:00: each one's length, and when it may start."""
        found: list[list[tuple[float, tuple[float, float]]]] = []
        for index, cell in enumerate(column.stripped()):
            found.append([])
            for entry in (
                filter(None, map(str.strip, re.split("[;|\n]", cell)))
                if cell.lower() not in _NO_BREAK
                else ()
            ):
                parts = _BREAK.fullmatch(entry)
                if not parts or not _DASH.search(parts[2]):
                    raise column.fault(
                        index, "is not a length and a window for its start, like 30m 12:00-13:00"
                    )
                line = column.line_of(index)
                length, span = (option(column.name, part, line) for part in parts.groups())
                found[-1].append((lengths(length, numerals, 0)[0], tuple(self.spans(span, numerals)[0])))
        return found


def lengths(column: Column, numerals: Numerals, blank: float, unit: float = 1) -> np.ndarray:
    """A bare number counts `unit` minutes."""
    if not re.search("[:hms]", "".join(column.cells), re.IGNORECASE):
        return unit * numerals.read(column, 0, math.inf, blank=blank)
    typed = [None if is_number(cell) else length_minutes(cell) for cell in column.stripped()]
    return _with_numbers(column, numerals, typed, blank, unit)


def minutes_in_unit(header: str) -> float:
    """Of the unit that a column's name ends in; 1 if it names none."""
    for unit, minutes in _UNITS:
        if re.search(rf"[^a-z](?:{unit})[)\]]?$", header.strip().lower()):
            return minutes
    return 60.0 if re.search(r"(?:service|duration|time)\W*_?hours[)\]]?$", header.strip().lower()) else 1.0


def option(name: str, value: object, line: int = 0) -> Column:
    """An option's value, or a part of a cell, to be read like a cell."""
    return Column(name, [str(value)], lambda _: line)


def _cited(column: Column, index: int) -> str:
    line = column.line_of(index)
    return f"the {column.name} {quoted(column.cells[index].strip())}" + f" on line {line}" * bool(line)


def _with_numbers(
    column: Column, numerals: Numerals, known: list[float | None], blank: float, unit: float = 1
) -> np.ndarray:
    """The known values, and the other cells as numbers."""
    others = [cell if value is None else "" for cell, value in zip(column.stripped(), known, strict=True)]
    numbers = numerals.read(Column(column.name, others, column.line_of), 0, math.inf, blank=blank)
    values = np.array(known, float)
    return np.where(np.isnan(values), unit * numbers, values)
