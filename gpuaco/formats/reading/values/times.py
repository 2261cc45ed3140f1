"""Columns of moments and of lengths of time. All come into the one unit that the problem has."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.values.amounts import factor_for, which_unit
from gpuaco.formats.reading.values.clock import (
    DATE,
    clock_minutes,
    dated,
    is_day_first,
    length_minutes,
    with_iso_dates,
)
from gpuaco.formats.reading.values.numerals import Column, Numerals, is_number
from gpuaco.formats.reading.values.spans import DAY, LONGEST_NIGHT, NOON, ends_of, is_any_time, spans_in
from gpuaco.formats.reading.values.units import HOURS, MINUTES, SECONDS, Unit, factor
from gpuaco.formats.reading.values.vocabulary import NO_LIMIT
from gpuaco.instance.windows import MOST_WINDOWS
from gpuaco.text import Calendar, clock_time, quoted

_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_EARLIEST_MORNING, _LATEST_AFTERNOON = 6 * 60, 20 * 60  # on a clock of twelve hours
_SHORT_HOUR = re.compile(r"[1-9](?:[.:][0-9]+)?")
_LENGTH = r"[0-9][0-9.,:]*(?: ?[hms][a-z]*\.?[0-9]*)*"
_BREAK = re.compile(rf"({_LENGTH})(?:\s*@\s*|\s+(?:at|in|from)\s+|,?\s+)(\S.*)", re.IGNORECASE)
_WINDOW_THEN_LENGTH = re.compile(rf"(.*\S)\s*\(({_LENGTH})\)", re.IGNORECASE)
_MOST_LOAD = re.compile(r",? (?:with )?(?:max|at most)[ _.]?(?:load)?[ =:]*([0-9][0-9./]*)$", re.IGNORECASE)
_NO_BREAK = ("none", "no", "-", "0")
_FOR_EVER = 9999, 99999, 999999, 1e4, 1e5, 1e6  # as people write no end
_MOST_BARE_MINUTES = 7 * DAY  # a later moment is more likely in seconds


@dataclass
class Times:
    """How one problem's files and options write their times."""

    on_the_road: bool = False  # travel takes minutes, and no matrix could have another unit
    unit: Unit | None = None  # of all its times, if anything names one
    clock: str = ""  # the first time of day, and where it stands
    plain: str = ""  # the first moment that is a bare number, likewise
    calendar: Calendar | None = None
    has_undated: bool = False
    day_first: bool | None = True
    notes: list[str] = field(default_factory=list)
    _unit_of_moments: Unit | None = None
    _unit_of_lengths: Unit | None = None

    def survey(
        self, moments: list[Column], lengths: list[Column], travel: Unit | None, usual: Unit | None
    ) -> None:
        """Settle the unit, before any time is read.

        `travel` is that of the travel times, and `usual` the one that holds unless the moments name another.
        """
        cells = {cell.strip() for column in moments for cell in set(column.cells)}
        self._notice_dates(cells)
        of_moments = {column.unit for column in moments if column.unit}
        of_lengths = {own for column in lengths if (own := MINUTES if has_units(column) else column.unit)}
        self._unit_of_moments, self._unit_of_lengths = _only(of_moments), _only(of_lengths)
        ends = (end for cell in cells for span in spans_in(cell) for end in ends_of(span) or [span])
        if (self.on_the_road and usual) or any(map(_is_of_the_clock, ends)):
            self.unit = MINUTES
        elif named := of_moments or {usual} - {None} or (of_lengths | {travel}) - {None}:
            self.unit = named.pop() if len(named) == 1 else MINUTES

    def lengths(self, column: Column, numerals: Numerals, most_hours: float = 0) -> np.ndarray:
        """nan for an empty cell, as everywhere here. Bare numbers up to `most_hours` may be hours."""
        typed = np.full(len(column.cells), math.nan)
        if has_units(column):
            cells = column.stripped()
            known = {cell: None if is_number(cell) else length_minutes(cell) for cell in set(cells)}
            typed[:] = [known[cell] for cell in cells]
            column = column.holding([cell * (known[cell] is None) for cell in cells])
        bare = numerals.read(column, 0, math.inf, blank=math.nan)
        if most_hours and column.header and not column.unit:
            self._question_hours(column, bare[(bare > 0) & (bare < math.inf)], most_hours, numerals)
        elif column.key and not column.unit and (bare > 0).any():
            self._question_length(column, bare[bare > 0], numerals)
        scaled = bare * factor_for(column, self.unit, numerals)
        return np.where(np.isnan(typed), scaled, typed * factor(MINUTES, self.unit))

    def allowances(self, column: Column, numerals: Numerals, most_hours: float) -> np.ndarray:
        """Lengths, which may also be none or any."""
        words = dict.fromkeys(NO_LIMIT, "inf") | dict.fromkeys(_NO_BREAK, "0")
        cells = [words.get(cell.lower(), cell) for cell in column.stripped()]
        return self.lengths(column.holding(cells), numerals, most_hours)

    def _question_hours(self, column: Column, values: np.ndarray, most: float, numerals: Numerals) -> None:
        if self.unit == MINUTES and (self.on_the_road or self.clock) and 0 < values.max(initial=0) <= most:
            numerals.report(which_unit(column, f"could be in minutes or in {HOURS}", MINUTES, HOURS))

    def _question_length(self, column: Column, values: np.ndarray, numerals: Numerals) -> None:
        """Bare lengths are minutes, unless they would make far more sense in another unit."""
        if self.unit != MINUTES or not (self.on_the_road or self.clock):
            return
        if "max_" in column.key:
            other = HOURS if values.max() <= 24 else SECONDS if values.min() > _MOST_BARE_MINUTES else None
        elif self._unit_of_moments == HOURS and values.max() < 2:
            other = HOURS
        else:
            fewest_seconds = 60 if self._unit_of_moments == SECONDS else 300
            other = SECONDS if np.median(values) >= fewest_seconds else None
        if other:
            numerals.report(which_unit(column, f"could be in minutes or in {other}", MINUTES, other))

    def _notice_dates(self, cells: Iterable[str]) -> None:
        """Time counts from the midnight before the earliest."""
        spans = (span for cell in map(with_iso_dates, cells) if DATE.search(cell) for span in spans_in(cell))
        ends = [end for span in spans for end in ends_of(span) or ()]
        self.day_first = is_day_first(ends)
        moments = [own for end in sorted(ends) if (own := dated(end, day_first=self.day_first is not False))]
        if moments:
            zone = moments[0].tzinfo
            first = min(_in_zone(own, zone) for own in moments)
            midnight = datetime.datetime.combine(first.date(), datetime.time(), zone)
            self.calendar = Calendar(midnight, "T" if any("T" in end for end in ends) else " ")

    def moments(self, column: Column, numerals: Numerals) -> np.ndarray:
        return self._read([column], numerals)[:, 0]

    def between(self, opens: Column, closes: Column, numerals: Numerals) -> np.ndarray:
        """A row of two moments for each. A span may run past midnight."""
        spans = self._read([opens, closes], numerals)
        if self.clock and (spans[:, 1] < spans[:, 0]).any():
            self._into_the_afternoon(spans, opens, closes)
        for row in np.flatnonzero(spans[:, 1] < spans[:, 0]).tolist():
            start, end = spans[row]
            is_a_day = self.clock and start < DAY and not DATE.match(closes.cells[row].strip())
            if not is_a_day or end + DAY - start > LONGEST_NIGHT:
                hint = f"; for the next day, write {clock_time(end + DAY)}" * bool(is_a_day)
                numerals.report(closes.fault(row, f"is before its window opens{hint}"))
                spans[row] = math.nan
                continue
            spans[row, 1] += DAY
            if not any("past midnight" in note for note in self.notes):
                example = _cited(closes, row)
                self.notes.append(f"A span that ends before it starts, like {example}, runs past midnight.")
        return spans

    def _into_the_afternoon(self, spans: np.ndarray, opens: Column, closes: Column) -> None:
        """One span like 9-5 shows a clock of twelve hours, on which 2-4 is in the afternoon too."""
        sides = ([bool(_SHORT_HOUR.fullmatch(cell)) for cell in own.stripped()] for own in (opens, closes))
        is_short = np.column_stack(list(sides))
        may_be_late = is_short & (spans >= 60) & (spans <= _LATEST_AFTERNOON - NOON)
        is_reversed = may_be_late[:, 1] & (spans[:, 1] < spans[:, 0]) & (spans[:, 0] < NOON + 60)
        if is_reversed.any():
            is_early = may_be_late.all(axis=1) & (spans[:, 0] < _EARLIEST_MORNING) & ~is_reversed
            spans += NOON * np.column_stack([is_early, is_early | is_reversed])
            reason = f"{_cited(closes, int(is_reversed.argmax()))} ends a span from the morning"
            self.notes.append(f"Small hours are read as the afternoon, since {reason}.")

    def spans(self, column: Column, numerals: Numerals) -> np.ndarray:
        """The same for cells like 08:00-12:00."""
        pairs = list(map(cache(ends_of), column.stripped()))
        for index, pair in enumerate(pairs):
            if pair is None:
                numerals.report(column.fault(index, "is not a span like 08:00-12:00"))
        opens, closes = (column.holding([pair[side] if pair else "" for pair in pairs]) for side in (0, 1))
        return self.between(opens, closes, numerals)

    def span_lists(self, column: Column, numerals: Numerals) -> np.ndarray:
        """[cell, span, 2] for cells like 08:00-12:00; 14:00-17:00. Blanks pad the shorter lists."""
        lists = list(map(cache(spans_in), column.stripped()))
        for index, own in enumerate(lists):
            if len(own) > MOST_WINDOWS:
                raise column.fault(index, f"has more than the limit of {MOST_WINDOWS} windows", "limit")
        rows = [row for row, own in enumerate(lists) for _ in own]
        places = np.array([place for own in lists for place in range(len(own))])
        spans = column.only(rows).holding([span for own in lists for span in own])
        found = np.full((len(lists), places.max() + 1, 2), math.nan)
        found[rows, places] = self.spans(spans, numerals)
        return found

    def breaks(self, column: Column, numerals: Numerals) -> list[list[tuple[Any, ...]]]:
        """For cells like 30m 12:00-13:00; 15m 15:00-16:00 max 5: each one's length, start and most load."""
        found: list[list[tuple[Any, ...]]] = []
        for index, cell in enumerate(column.stripped()):
            found.append([])
            entries = [] if cell.lower() in _NO_BREAK else re.split("[;|\n]", cell)
            for entry in filter(None, map(str.strip, entries)):
                parts = _BREAK.fullmatch(_WINDOW_THEN_LENGTH.sub(r"\2 \1", _MOST_LOAD.sub("", entry)))
                if not parts or not ends_of(parts[2]):
                    form = "a length and a window for its start, like 30m 12:00-13:00"
                    numerals.report(column.fault(index, f"is not {form}"))
                    continue
                length, span = (column.part(index, part) for part in parts.groups())
                [duration] = self.lengths(replace(length, key=""), numerals)
                loads = limit[1].split("/") if (limit := _MOST_LOAD.search(entry)) else []
                most = [numerals.read(column.part(index, load), 0)[0] for load in loads]
                found[-1].append((duration, tuple(self.spans(span, numerals)[0]), most or None))
        return found

    def _read(self, columns: list[Column], numerals: Numerals) -> np.ndarray:
        """[row, column]. The columns go together, as they must agree on what a bare number is."""
        typed, bare = np.full((2, len(columns[0].cells), len(columns)), math.nan)
        for side, column in enumerate(columns):
            cells = column.stripped()
            typed[:, side] = self._typed(column, cells, numerals, closes=side == 1)
            numbers = set(filter(is_number, set(cells)))
            written = column.holding([cell * (cell in numbers) for cell in cells])
            bare[:, side] = numerals.read(written, 0, math.inf, blank=math.nan)
        for row, side in np.argwhere(np.isfinite(bare) & (bare > 0))[:1]:
            bare = self._from_bare(bare, columns, _cited(columns[side], row), numerals)
        if self.clock and self.plain:
            mixed = f"{self.plain} is a bare number, but {self.clock} is a time of day; write all in one form"
            numerals.report(InputError(mixed, code="unit"))
            self.plain = ""  # said once
        return np.asarray(np.where(np.isnan(typed), bare, typed))

    def _typed(self, column: Column, cells: list[str], numerals: Numerals, *, closes: bool) -> list[float]:
        """nan for a bare number, and for any time."""
        known, faults = dict.fromkeys(cells, math.nan), dict[str, str]()
        for cell in [cell for cell in known if not is_number(cell) and not is_any_time(cell)]:
            minutes = clock_minutes(cell)
            self.has_undated |= minutes is not None
            if minutes is None and (minutes := self._since_first_midnight(cell, closes=closes)) is None:
                faults[cell] = "is neither a number nor a time like 08:30"
            elif self.day_first is None and DATE.match(cell):
                faults[cell] = "could have the day or the month first; write it like 2026-03-04 08:30"
            else:
                known[cell], self.clock = minutes, self.clock or _cited(column, cells.index(cell))
        for index, cell in enumerate(cells if faults else ()):
            if cell in faults:
                numerals.report(column.fault(index, faults[cell]))
        return [known[cell] for cell in cells]

    def _since_first_midnight(self, cell: str, *, closes: bool) -> float | None:
        moment = dated(with_iso_dates(cell), day_first=self.day_first is not False, closes=closes)
        if not (moment and self.calendar):
            return None
        return (_in_zone(moment, self.calendar.midnight.tzinfo) - self.calendar.midnight).total_seconds() / 60

    def _from_bare(
        self, values: np.ndarray, columns: list[Column], cited: str, numerals: Numerals
    ) -> np.ndarray:
        is_a_day = (self.on_the_road or self.clock) and not self.plain
        if unit := next((column.unit for column in columns if column.unit), None):
            if unit == HOURS and is_a_day:
                self.clock, self.has_undated = self.clock or cited, True
            scales = [factor_for(replace(own, unit=own.unit or unit), self.unit, numerals) for own in columns]
            return np.round(values * scales, 6) if unit == HOURS else values * scales
        if is_a_day and _are_serial_dates(days := values[np.isfinite(values)]):
            first = _SERIAL_ZERO + datetime.timedelta(math.floor(days.min()))
            self.calendar, self.clock = self.calendar or Calendar(first), self.clock or cited
            self.notes.append(
                f"Bare numbers like {cited} are read as a spreadsheet's dates, from {first:%Y-%m-%d} on."
            )
            return np.rint((values - (self.calendar.midnight.replace(tzinfo=None) - _SERIAL_ZERO).days) * DAY)
        cells = {cell for own in columns for cell in own.stripped()}
        has_leading_zero = any(re.fullmatch("0[0-9]{3}", cell) for cell in cells)
        style = (is_a_day or has_leading_zero) and _style(values[np.isfinite(values)], has_leading_zero)
        if not style:
            return self._from_unnamed(values, columns, cited, numerals)
        minutes = np.where(np.isfinite(values), np.round(style(np.nan_to_num(values, posinf=0)), 6), values)
        example = clock_time(minutes[np.isfinite(minutes) & (values > 0)][0])
        remedy = "If they are minutes, put (min) in the header"
        self.notes.append(f"Bare numbers are read as times of day: {cited} is {example}. {remedy}.")
        self.clock, self.has_undated = self.clock or cited, True
        return minutes

    def _from_unnamed(
        self, values: np.ndarray, columns: list[Column], cited: str, numerals: Numerals
    ) -> np.ndarray:
        """Moments that are no times of day are minutes, unless they are far too late for that."""
        named = values[np.isfinite(values) & (values > 0) & ~np.isin(values, _FOR_EVER)]
        latest = np.median(named) if len(named) else 0
        could_be_seconds = DAY < latest <= _MOST_BARE_MINUTES * 60
        if self.unit == MINUTES and self._unit_of_lengths == SECONDS and could_be_seconds:
            self.notes.append(f"Bare numbers like {cited} are read as seconds, as the lengths of time are.")
            return values * factor(SECONDS, MINUTES)
        if self.unit == MINUTES and latest > _MOST_BARE_MINUTES:
            for column in columns:
                if column.key and column.header:
                    numerals.report(which_unit(column, "is too large for minutes", SECONDS, MINUTES))
        else:
            self.plain = self.plain or cited
        return values


def _only(units: set[Unit]) -> Unit | None:
    return next(iter(units)) if len(units) == 1 else None


def _is_of_the_clock(text: str) -> bool:
    return clock_minutes(text) is not None or bool(re.fullmatch("0[0-9]{3}", text) or DATE.match(text))


def _are_serial_dates(values: np.ndarray) -> bool:
    """Days since 1900, in this century and within a month of each other."""
    return bool(36526 < values.min() < 73050 and np.ptp(values) < 31 and (values % 1).any())


def _style(values: np.ndarray, has_leading_zero: bool) -> Callable[[np.ndarray], np.ndarray] | None:
    """What turns them into minutes, if they are fractions of a day, hours, or like 8.30 or 0830."""
    if values.max() < 2 and (values % 1).any() and np.allclose(values * DAY, np.rint(values * DAY), 0, 0.1):
        return lambda each: np.rint(each * DAY)
    if values.max() <= 24:
        are_minutes = (np.round(values % 1, 2) < 0.6).all() and not (np.round(values * 100, 6) % 5).any()
        if are_minutes and (values * 4 % 1).any():
            return lambda each: each // 1 * 60 + each % 1 * 100
        return lambda each: each * 60
    on_the_quarter = np.isin(values % 100, (0, 15, 30, 45, 59)).all() and (values % 15).any()
    is_likely = has_leading_zero or (on_the_quarter and values.max() >= 1000)
    if is_likely and values.max() <= 2400 and (values % 100 < 60).all():
        return lambda each: each // 100 * 60 + each % 100
    return None


def _in_zone(moment: datetime.datetime, zone: datetime.tzinfo | None) -> datetime.datetime:
    return moment.astimezone(zone) if moment.tzinfo and zone else moment.replace(tzinfo=zone)


def has_units(column: Column) -> bool:
    return bool(re.search("[:hms']", "".join(column.cells), re.IGNORECASE))


def _cited(column: Column, index: int) -> str:
    place = column.place(index)
    return f"the {column.name} {quoted(column.cells[index].strip())}" + f" on {place}" * bool(place)
