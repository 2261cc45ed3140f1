"""A plan as a workbook: a summary, a sheet to print for each driver, loading lists, and all visits."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter import Workbook

from gpuaco.formats.writing import days, instructions
from gpuaco.formats.writing.csv_files import visit_table
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.findings import findings
from gpuaco.formats.writing.loading import loading_lists
from gpuaco.formats.writing.navigation import navigation_link
from gpuaco.formats.writing.quantities import (
    load_text,
    short_unit,
    time_unit,
)
from gpuaco.formats.writing.rule_columns import has_overtime, has_soft_windows
from gpuaco.formats.writing.values import unserved
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import verdict
from gpuaco.text import counted, printable

MOST_DRIVERS = 2000
MOST_LINKS = 65_530  # on a sheet. With more, Excel takes the file for damaged.
_A4, _LINE_HEIGHT, _LONGEST_TEXT, _MOST_REMARKS = 9, 15, 32_000, 1000
_GRID = {"border": 1, "border_color": "#B0B7C0", "valign": "vcenter", "text_wrap": True}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "line": {"valign": "top", "text_wrap": True},
    "alarm": {"bold": True, "font_color": "#B00020", "valign": "top", "text_wrap": True},
    "head": _GRID | {"bold": True, "bg_color": "#DDE4EC", "align": "center"},
    "band": _GRID | {"bold": True, "bg_color": "#F1F4F8"},
    "text": _GRID | {"num_format": "@"},
    "name": _GRID | {"num_format": "@", "bold": True},
    "link": _GRID | {"font_color": "#0B57D0", "underline": 1},
    "number": _GRID | {"align": "center"},
    "length": _GRID | {"align": "center", "num_format": "#,##0.0"},
    "excess": _GRID | {"align": "center", "num_format": "#,##0.0", "bold": True, "font_color": "#A84300"},
    "cost": _GRID | {"align": "center", "num_format": "#,##0.00"},
    "clock": _GRID | {"align": "center", "num_format": "hh:mm"},
    "dated": _GRID | {"align": "center", "num_format": "d mmm hh:mm"},
    "hours": _GRID | {"align": "center", "num_format": "[h]:mm"},
    "plain": {},
}
Cell = tuple[Any, str]  # a value and its style


class Link(NamedTuple):
    address: str
    text: str


class Book:
    """A workbook in memory, in which text stays text."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = Workbook(self._file, {"in_memory": True, "remove_timezone": True})
        self._styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}

    def sheet(self, name: str, widths: Sequence[float], header_row: int) -> Any:
        """It prints on one page's width, with its header on each page."""
        sheet = self._book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        if sum(widths) > 95:
            sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(header_row)
        sheet.freeze_panes(header_row + 1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def row(self, sheet: Any, row: int, cells: Iterable[Cell]) -> None:
        for column, (value, style) in enumerate(cells):
            if value is None or value == "":
                sheet.write_blank(row, column, None, self._styles[style])
            elif isinstance(value, Link):
                sheet.write_url(row, column, value.address, self._styles[style], value.text)
            elif isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
                sheet.write_string(row, column, _as_text(str(value)), self._styles[style])
            else:
                sheet.write(row, column, value, self._styles[style])

    def tall_row(self, sheet: Any, row: int, cells: Sequence[Cell], widths: Sequence[float]) -> None:
        """Not every program makes a row grow with its text, and paper shows only what fits."""
        self.row(sheet, row, cells)
        lines = max(_lines(value, width) for (value, _), width in zip(cells, widths, strict=True))
        sheet.set_row(row, 4 + _LINE_HEIGHT * lines)

    def line(self, sheet: Any, row: int, text: str, style: str, widths: Sequence[float]) -> None:
        """Across the whole table. A merged cell does not grow by itself."""
        sheet.merge_range(row, 0, row, len(widths) - 1, "", self._styles[style])
        sheet.set_row(row, 24 if style == "title" else _LINE_HEIGHT * _lines(text, sum(widths)))
        self.row(sheet, row, [(text, style)])

    def link(self, sheet: Any, row: int, target: str, text: str) -> None:
        sheet.write_url(row, 0, f"internal:'{target}'!A1", self._styles["link"], _as_text(text))

    def finish(self) -> bytes:
        self._book.close()
        return self._file.getvalue()


def _lines(value: Any, width: float) -> int:
    if not isinstance(value, str) or len(value) < width:
        return 1
    return min(len(textwrap.wrap(value[:2000], int(width) - 1)) or 1, 25)


def _as_text(text: str) -> str:
    return printable(text)[:_LONGEST_TEXT]


def as_xlsx(plan: Plan) -> bytes:
    book, routes = Book(), days.days(plan)
    _summary(book, plan, routes)
    amounts = days.amounts(plan.instance)
    lonlats = plan.instance.lonlat().tolist() if plan.instance.geographic else []
    for day in routes[:MOST_DRIVERS]:
        _driver(book, plan, day, amounts, lonlats)
    _loading(book, plan.instance, routes[:MOST_DRIVERS], amounts)
    header, rows = visit_table(plan)
    sheet = book.sheet("All stops", [28 if name in ("name", "reason") else 12 for name in header], 0)
    book.row(sheet, 0, ((name, "head") for name in header))
    for number, row in enumerate(rows, 1):
        book.row(sheet, number, ((row.get(name), "plain") for name in header))
    return book.finish()


def _sheet_name(day: Day) -> str:
    name = re.sub(r"[\[\]:*?/\\'\"#]", " ", printable(day.title.replace(", ", " ", 1)))
    return name.encode("utf-16-le")[:62].decode("utf-16-le", "ignore").strip()


def _time(instance: Instance, time: float | None) -> Cell:
    if time is None or not instance.clock or not math.isfinite(time):
        return time, "length"
    if instance.calendar:
        return instance.calendar.at(round(time)), "dated"
    return round(time) / 1440, "clock"


def _load(load: Any) -> Cell:
    if load is None:
        return None, "number"
    return load_text(load) if len(load) > 1 else round(float(load[0]), 9), "number"


def _distance_heading(instance: Instance) -> str:
    return f"Distance ({unit})" if (unit := short_unit(instance.units[0])) else "Distance"


def _time_heading(instance: Instance, name: str) -> str:
    return f"{name} ({unit})" if (unit := time_unit(instance)) else name


def _route_cells(instance: Instance, day: Day) -> dict[str, Cell]:
    journey = day.journey
    cells: dict[str, Cell] = {"Route": (day.title, "text"), "Stops": (day.stops, "number")}
    if any(journey.peak) or np.isfinite(journey.vehicle.capacity).any():
        cells |= {"Load": _load(journey.peak), "Capacity": _load(np.atleast_1d(journey.vehicle.capacity))}
    cells[_distance_heading(instance)] = journey.distance, "length"
    if instance.timed:
        cells |= {"Leaves": _time(instance, journey.departure), "Ends": _time(instance, journey.end)}
        in_minutes = instance.clock or instance.units[1] == "minutes"
        cells["Duration"] = journey.duration, "length"
        if in_minutes and math.isfinite(journey.duration):
            cells["Duration"] = round(journey.duration) / 1440, "hours"
    if has_soft_windows(instance):
        cells[_time_heading(instance, "Late")] = sum(step.late for step in day.steps), "length"
    if has_overtime(instance):
        cells[_time_heading(instance, "Overtime")] = journey.overtime, "length"
    return cells | {"Cost": (journey.cost, "cost")}


def _summary(book: Book, plan: Plan, routes: list[Day]) -> None:
    instance, table = plan.instance, [_route_cells(plan.instance, day) for day in routes]
    header = list(max(table, key=len, default=["Route", "Stops"]))
    widths = [34, *[14] * (len(header) - 1)]
    sheet = book.sheet("Summary", widths, 3)
    book.line(sheet, 0, f"Plan for {instance.name}" if instance.name else "Plan", "title", widths)
    result = f"{counted(instance.customers, 'stop')}: {verdict(plan)}"
    book.line(sheet, 1, result, "line" if plan.feasible else "alarm", widths)
    book.row(sheet, 3, ((name, "head") for name in header))
    for number, (day, cells) in enumerate(zip(routes, table, strict=True)):
        book.row(sheet, 4 + number, (cells.get(name, (None, "text")) for name in header))
        if number < MOST_DRIVERS:
            book.link(sheet, 4 + number, _sheet_name(day), day.title)
    sums = ["Stops", _distance_heading(instance), "Duration", "Cost"]
    sums += [_time_heading(instance, name) for name in ("Late", "Overtime")]
    totals = [
        (sum(own[name][0] for own in table), table[0][name][1]) if name in sums and table else (None, "text")
        for name in header[1:]
    ]
    book.row(sheet, 4 + len(table), [("Total", "name"), *totals])
    remarks = [(f"Broken rule: {violation}", "alarm") for violation in plan.violations]
    for own in unserved(plan):
        remarks.append((f"Not served: {days.stop_title(instance, own['customer'])} {own['reason']}", "alarm"))
    if hidden := remarks[_MOST_REMARKS:]:
        remarks[_MOST_REMARKS:] = [(f"and {len(hidden):,} more", "alarm")]
    remarks += [(f"{label}: {text}", "line") for label, text in findings(plan)]
    if len(routes) > MOST_DRIVERS:
        remarks.append((f"Only the first {MOST_DRIVERS:,} routes have a sheet of their own.", "line"))
    remarks += [(note, "line") for note in instance.notes]
    for row, (text, style) in enumerate(remarks, 6 + len(table)):
        book.line(sheet, row, text, style, widths)


def _step_cells(
    instance: Instance,
    step: Step,
    amounts: dict[str, np.ndarray],
    position: Cell | None,
    *,
    has_late: bool,
    has_notes: bool,
) -> dict[str, tuple[Cell, float]]:
    """Under its heading, each with its column's width."""
    cells: dict[str, tuple[Cell, float]] = {"No.": ((step.number, "number"), 5)}
    if instance.timed:
        width = 13 if instance.calendar else 8
        cells["Arrive"] = _time(instance, None if step.action == "start" else step.arrival), width
        cells["Leave"] = _time(instance, None if step.action == "end" else step.departure), width
    cells["Stop"] = (days.step_title(instance, step), "name" if step.number else "text"), 30
    if instance.details:
        cells["Details"] = (days.stop_details(instance, step.row), "text"), 42
    if position:
        cells["Map" if instance.details else "Position"] = position, 10 if instance.details else 21
    if instance.time_windows is not None:
        cells["Open"] = (days.windows_text(instance, step), "number"), 14
    if has_late:
        cells[_time_heading(instance, "Late")] = (step.late or None, "excess"), 7
    if has_notes:
        cells["Notes"] = ("; ".join(step.notes), "text"), 34
    width = 3 + 6 * instance.load_kinds
    for heading, values in amounts.items():
        cells[heading] = _load(values[step.row] if step.number and values[step.row].any() else None), width
    cells |= {"Aboard": (_load(step.load), width)} if amounts else {}
    return cells | {_distance_heading(instance): ((step.distance, "length"), 10), "Done": ((None, "text"), 7)}


def _positions(instance: Instance, day: Day, lonlats: list[list[float]]) -> Iterator[Cell | None]:
    """For each step, a link to the phone's navigation. Beside an address it needs no numbers."""
    for place, step in enumerate(day.steps):
        if step.row is None or not lonlats:
            yield (None, "text") if lonlats else None
            continue
        longitude, latitude = lonlats[step.row]
        numbers = f"{latitude:.5f}, {longitude:.5f}"
        link = Link(navigation_link(latitude, longitude), "Navigate" if instance.details else numbers)
        yield (link, "link") if place < MOST_LINKS else (numbers, "text")


def _driver(
    book: Book, plan: Plan, day: Day, amounts: dict[str, np.ndarray], lonlats: list[list[float]]
) -> None:
    instance, journey = plan.instance, day.journey
    has_late, has_notes = any(step.late for step in day.steps), any(step.notes for step in day.steps)
    table = [
        _step_cells(instance, step, amounts, position, has_late=has_late, has_notes=has_notes)
        for step, position in zip(day.steps, _positions(instance, day, lonlats), strict=True)
    ]
    widths = [width for _, width in table[0].values()]
    sheet = book.sheet(_sheet_name(day), widths, 3)
    book.line(sheet, 0, day.title, "title", widths)
    book.line(sheet, 1, days.facts(instance, day), "line", widths)
    if not plan.feasible:
        book.line(sheet, 2, "This plan breaks a rule; see the summary.", "alarm", widths)
    header = [(heading, "head") for heading in table[0]]
    for row, cells in enumerate([header, *([cell for cell, _ in own.values()] for own in table)], 3):
        book.tall_row(sheet, row, cells, widths)
    for row, text in enumerate(instructions.for_day(instance, journey), 5 + len(table)):
        book.line(sheet, row, text, "line", widths)


def _loading(book: Book, instance: Instance, routes: list[Day], amounts: dict[str, np.ndarray]) -> None:
    """One sheet for the warehouse, on which each route begins a page."""
    lists = [(day, trips) for day in routes if (trips := loading_lists(instance, day, amounts))]
    if not lists:
        return
    columns = {"Sequence": 11, "Stop no.": 9, "Stop": 30}
    columns |= {"Details": 42} if instance.details else {}
    columns |= {} if instance.goods is None else {"Goods": 18}
    columns |= ({"Load": 3 + 6 * instance.load_kinds} if amounts else {}) | {"Loaded": 9}
    widths = list(columns.values())
    sheet, row, pages = book.sheet("Loading", widths, 1), 2, []
    book.line(sheet, 0, "Loading lists, last stop first", "title", widths)
    book.row(sheet, 1, ((heading, "head") for heading in columns))
    for day, trips in lists:
        pages.append(row)
        for trip in trips:
            book.line(sheet, row, f"{day.title}. {trip.title}. {trip.remark}".strip(), "band", widths)
            for order, item in enumerate(trip.items, 1):
                cells: dict[str, Cell] = {
                    "Sequence": (order, "number"),
                    "Stop no.": (item.number, "number"),
                    "Stop": (days.stop_title(instance, item.row), "name"),
                    "Details": (days.stop_details(instance, item.row), "text"),
                    "Goods": (item.goods, "text"),
                    "Load": _load(item.amount),
                    "Loaded": (None, "text"),
                }
                book.tall_row(sheet, row + order, [cells[heading] for heading in columns], widths)
            row += 1 + len(trip.items)
    sheet.set_h_pagebreaks(pages[1:])
