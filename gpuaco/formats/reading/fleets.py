"""A table of the fleet, with a row for each kind of vehicle."""

import math
import re
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading import headers, times
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.numerals import Column, Numerals, marks_shown
from gpuaco.formats.reading.stop_depots import NO, YES
from gpuaco.formats.reading.tables import Table, read_table, usual_decimal_mark
from gpuaco.instance import Vehicle
from gpuaco.instance.breaks import first_misfit
from gpuaco.instance.validation import show
from gpuaco.text import clock_time

_UNIT = "(?:km|mi|miles|m|min|mins|minutes|h|hours|s|sec|seconds)?"
_ROLES = {
    "name": "(?:vehicle|van|truck)?(?:name|id|type|kind)|vehicles?|van|truck",
    "count": "count|number|num|n|quantity|qty|available|(?:num|numberof)(?:available|vehicles)|vehiclecount",
    "capacity": "(?:vehicle|max)?(?:capacity|payload).*|.*capacity|max(?:load|weight|volume).*",
    "skills": "skills?|capabilities|equipment",
    "start": "start|(?:start|home)?depot(?:id|name)?|startlocation",
    "end": "end|enddepot(?:id|name)?|endlocation",
    "shift": "shift|(?:working|shift)hours|timewindow",
    "shift_start": f"(?:(?:shift|tw)(?:start|begin|from|early)|starttime){_UNIT}",
    "shift_end": f"(?:(?:shift|tw)(?:end|to|until|late)|endtime){_UNIT}",
    "max_duration": f"(?:max(?:imum)?(?:route)?(?:duration|time)|shiftduration){_UNIT}",
    "max_distance": f"(?:max(?:imum)?(?:route)?(?:distance|km)|range){_UNIT}",
    "max_stops": "max(?:imum)?(?:stops|tasks|customers|visits)",
    "max_driving": f"max(?:imum)?(?:driving|drive|travel)(?:time|duration)?{_UNIT}",
    "reloads": "reloads?(?:depots?|at)?|(?:can|may)reload",
    "max_reloads": "max(?:imum)?reloads",
    "max_trips": "(?:max(?:imum)?)?trips",
    "breaks": "breaks?|lunch(?:break)?",
    "break_length": f"(?:break|lunch)(?:length|duration|time|(?=[mhs])){_UNIT}",
    "break_window": "(?:break|lunch)window",
    "break_from": "(?:break|lunch)(?:from|earliest|start|windowstart)",
    "break_to": "(?:break|lunch)(?:to|latest|until|windowend)",
    "profile": "profile|mode",
    "speed": "(?:average|avg)?speed(?:kmh|kph)?",
    "driving_cost": "(?:driving|travel)(?:time)?cost",
    "service_cost": "service(?:time)?cost",
    "fixed_cost": "fixed(?:costs?)?",
    "distance_cost": "(?:unit)?distancecost|costper(?:km|mile|distance)",
    "duration_cost": "(?:unit)?(?:duration|time)cost|costpermin(?:ute)?",
    "hourly_cost": "costperh(?:our)?|hourly(?:cost|rate)",
}
_DESCRIPTIVE = re.compile(
    "driver.*|.*plate|registration|notes?|comments?|remarks?|description|colou?r|phone|e?mail|make|model"
)
_SUM = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_NO_END = ("open", "none", "anywhere", "-")
_NO_LIMIT = ("inf", "any", "unlimited", "none")
_BLANKS = {
    "max_distance": math.inf,
    "max_stops": math.inf,
    "fixed_cost": 0,
    "distance_cost": 1,
    "duration_cost": 0,
    "driving_cost": 0,
    "service_cost": 0,
}


def read_fleet(text: str, decimal: str | None) -> "FleetTable":
    table = read_table(text, lambda names: len(set(map(_role_of, names[:200])) - {None}))
    if table is None or not table.lines:
        raise InputError(
            "a fleet needs a header like name,count,capacity, and a row for each kind of vehicle"
        )
    return FleetTable(table, decimal)


def _role_of(header: str) -> str | None:
    plain = headers.plain_name(header)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, plain)), None)


class FleetTable:
    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table = table
        self._numerals = Numerals(decimal, usual_decimal_mark(table.separator), marks_shown(table.cells))
        self._roles: dict[str, int] = {}
        self._capacities: list[int] = []
        self._unused: list[str] = []
        for index in filter(table.filled, range(len(table.header))):
            self._assign(index, table.header[index])

    def _assign(self, index: int, header: str) -> None:
        role = _role_of(header)
        cells = filter(None, self._table.column(index, header).stripped())
        if role in ("start", "end") and all(times.clock_minutes(cell) is not None for cell in cells):
            role = f"shift_{role}"
        if role == "capacity":
            self._capacities.append(index)
        elif (role is None and _DESCRIPTIVE.fullmatch(headers.plain_name(header))) or (
            role == "name" and role in self._roles
        ):
            self._unused.append(header)
        elif role is None:
            raise InputError(
                f"the column {quoted(header or str(index + 1))} is not supported, and might be a rule; "
                f"delete it, or name it one of {', '.join(_ROLES)}"
            )
        elif self._roles.setdefault(role, index) != index:
            both = f"{quoted(self._table.header[self._roles[role]])} and {quoted(header)}"
            raise InputError(f"the columns {both} could each hold the {role.replace('_', ' ')}")

    @property
    def load_names(self) -> list[str]:
        """One for each kind of load, empty where a cell holds them all."""
        if len(self._capacities) == 1:
            return [""] * len(self._capacity_columns())
        return [self._table.header[index] for index in self._capacities]

    def give_to(self, draft: Draft) -> None:
        fields = self._fields(draft)
        draft.fleet = []
        for row, line in enumerate(self._table.lines):
            if row and _SUM.fullmatch(fields["name"][row]):
                draft.notes.append(f"Line {line} of the fleet is left out, as a sum of the others.")
                continue
            try:
                draft.fleet.append(kind := Vehicle(**{name: values[row] for name, values in fields.items()}))
                if misfit := first_misfit(kind.breaks, kind.shift, clock_time if draft.times.clock else show):
                    raise InputError(f"a break {misfit[1]}")
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        draft.notes += self._numerals.notes
        if self._unused:
            draft.notes.append(f"These columns of the fleet are not used: {headers.listed(self._unused)}.")

    def _column(self, role: str) -> Column:
        if role in self._roles:
            return self._table.column(self._roles[role], role.replace("_", " "))
        return Column(role, [""] * len(self._table.lines), self._table.lines.__getitem__)

    def _header(self, role: str) -> str:
        return self._table.header[self._roles[role]] if role in self._roles else ""

    def _numbers(self, column: Column, blank: float) -> Any:
        cells = ["inf" if cell.lower() in _NO_LIMIT else cell for cell in column.stripped()]
        return self._numerals.read(Column(column.name, cells, column.line_of), 0, math.inf, blank=blank)

    def _fields(self, draft: Draft) -> dict[str, Any]:
        fields = {name: self._numbers(self._column(name), blank) for name, blank in _BLANKS.items()}
        fields["duration_cost"] += self._numbers(self._column("hourly_cost"), 0) / 60
        if capacities := [self._numbers(column, math.inf) for column in self._capacity_columns()]:
            fields["capacity"] = list(zip(*capacities, strict=True))
        shifts = self._spans(draft, "shift", "shift_start", "shift_end")
        unit = times.minutes_in_unit(self._header("max_duration")) if draft.counts_minutes else 1
        starts = _depots(self._column("start"), draft, [0] * len(shifts))
        driving_unit = times.minutes_in_unit(self._header("max_driving")) if draft.counts_minutes else 1
        return (
            fields
            | self._reloads(draft, starts)
            | {
                "breaks": self._breaks(draft),
                "profile": self._profiles(draft),
                "max_driving": times.lengths(
                    self._column("max_driving"), self._numerals, math.inf, driving_unit
                ),
                "name": self._column("name").stripped(),
                "count": self._numbers(self._column("count"), 1),
                "skills": list(map(headers.split_skills, self._column("skills").cells)),
                "start": starts,
                "end": _depots(self._column("end"), draft, starts),
                "shift": shifts,
                "max_duration": times.lengths(self._column("max_duration"), self._numerals, math.inf, unit),
            }
        )

    def _reloads(self, draft: Draft, starts: list[int]) -> dict[str, Any]:
        """A limit alone means the vehicle's own depot."""
        column, limits = (
            self._column("reloads"),
            [self._numbers(self._column(role), math.nan) for role in ("max_reloads", "max_trips")],
        )
        most, depots = np.fmin(limits[0], limits[1] - 1), list[Any]()
        for index, cell in enumerate(column.stripped()):
            names = [name.strip() for name in re.split("[;,|+]", cell)]
            if (
                cell
                and all(draft.find(name) is not None for name in names)
                and None not in (own := list(map(draft.depot_number, names)))
            ):
                depots.append(own)
            elif cell.casefold() in (*YES, *NO, "none"):
                depots.append(
                    [starts[index]] * bool(cell.casefold() in YES or (not cell and most[index] > 0))
                )
            else:
                raise column.fault(
                    index, "is neither yes, no, nor depots; a number of reloads goes in max_reloads"
                )
        return {
            "reloads": depots,
            "max_reloads": [
                own if depot and own >= 0 else None for own, depot in zip(most, depots, strict=True)
            ],
        }

    def _breaks(self, draft: Draft) -> list[Any]:
        whole, numerals = self._column("breaks"), self._numerals
        if not self._roles.keys() & {"break_length", "break_window", "break_from", "break_to"}:
            return draft.times.breaks(whole, numerals)
        role = "break_length" if "break_length" in self._roles else "breaks"
        if role not in self._roles or self._roles.keys() >= {"breaks", "break_length"}:
            raise InputError(
                "give the breaks in one column, like 30m 12:00-13:00, or in break_length and break_window"
            )
        unit = times.minutes_in_unit(self._header(role)) if draft.counts_minutes else 1
        windows = self._spans(draft, "break_window", "break_from", "break_to")
        lengths = times.lengths(self._column(role), numerals, 0, unit)
        return [[(length, window)] if length else [] for length, window in zip(lengths, windows, strict=True)]

    def _profiles(self, draft: Draft) -> list[str]:
        """Vehicles with speeds of their own have a profile for each, unless they name one."""
        names, column = self._column("profile").stripped(), self._column("speed")
        if "speed" not in self._roles:
            return names
        speeds, by_profile = self._numbers(column, draft.settings.get("speed", math.nan)), dict[str, float]()
        names = [name or f"speed {show(speed)}" for name, speed in zip(names, speeds, strict=True)]
        for index, (name, speed) in enumerate(zip(names, speeds, strict=True)):
            if not 0 < speed < math.inf:
                raise column.fault(index, "must be above 0; --speed gives one for the empty cells")
            if by_profile.setdefault(name, speed) != speed:
                raise column.fault(index, f"differs from another of the profile {quoted(name)}")
        draft.settings["speed"] = by_profile
        return names

    def _capacity_columns(self) -> list[Column]:
        columns = [self._table.column(index, "capacity") for index in self._capacities]
        if len(columns) != 1:
            return columns
        parts = [re.split(r"\s*[;|/]\s*|,\s+", cell.strip("()[] ")) for cell in columns[0].stripped()]
        for index, own in enumerate(parts):
            if len(own) != len(parts[0]):
                raise columns[0].fault(
                    index, f"does not have {len(parts[0])} numbers, as the first row's has"
                )
        return [Column("capacity", list(cells), columns[0].line_of) for cells in zip(*parts, strict=True)]

    def _spans(self, draft: Draft, whole: str, first: str, last: str) -> list[tuple[float, float]]:
        if whole in self._roles:
            if self._roles.keys() & {first, last}:
                raise InputError(
                    f"the {whole.replace('_', ' ')} is given twice: in one column, and by its start or end"
                )
            return list(map(tuple, draft.times.spans(self._column(whole), self._numerals)))
        ends = (
            draft.times.moments(self._column(role), self._numerals, blank, self._header(role))
            for role, blank in ((first, 0), (last, math.inf))
        )
        return list(zip(*ends, strict=True))


def _depots(column: Column, draft: Draft, blanks: list[Any]) -> list[Any]:
    numbers = list(blanks)
    for index, cell in enumerate(column.stripped()):
        if cell:
            numbers[index] = draft.depot_number(cell)
            if numbers[index] is None and not (column.name == "end" and cell.lower() in _NO_END):
                raise column.fault(index, "is neither a depot nor a stop without a demand")
    return numbers
