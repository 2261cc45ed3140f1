"""Rules for the whole problem: a name and a value, or a column with one value throughout."""

import re
from dataclasses import dataclass, field, replace

from gpuaco.formats.reading.answers import Answers, ignoring
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.plan_rules import LISTS, give_rule
from gpuaco.formats.reading.tables.evidence import Evidence
from gpuaco.formats.reading.tables.fleets import read_speeds, read_values
from gpuaco.formats.reading.tables.layout import MEASURED, Layout
from gpuaco.formats.reading.tables.load_limits import Measure, read_limits
from gpuaco.formats.reading.tables.naming import are_allowances, could_be_rests
from gpuaco.formats.reading.tables.quantities import question_price
from gpuaco.formats.reading.values.amounts import amounts, unit_in_cells
from gpuaco.formats.reading.values.names import heading_of
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import FOR_EVERY_STOP, OF_THE_PLAN, SETTINGS
from gpuaco.instance.fields import Quantity
from gpuaco.text import quoted

_RULE_WORDS = (
    "max min limit vehicle fleet capacity duration shift stop route window pickup backhaul prize depot cost "
    "speed service time penalty forbidden unsupported overtime lateness tolerance together predecessor rest"
)
_NUMERIC = Quantity.COUNT, Quantity.LOAD, Quantity.MONEY
_RULES_IN_WORDS = "break reload opening return"
_SWITCHES = "overtime late lateness soft together exclusive apart traffic"  # rules, unless they are off
_RULES = *FOR_EVERY_STOP, *OF_THE_PLAN
_MAY_REPEAT = "capacity", "depot_capacity", "break_max_load", "apart", "traffic", *LISTS


def role_of_setting(name: str, value: str) -> str | None:
    """Of those that the name allows, the first that the value could be."""
    cells, ranks = Evidence([value]), SETTINGS.named(name)
    fits = dict.fromkeys(_NUMERIC, cells.are_amounts) | {Quantity.WINDOW: cells.has_spans}
    fits[Quantity.ALLOWANCE] = are_allowances(heading_of(name), cells)
    fits[Quantity.REST] = could_be_rests(cells)
    roles = [
        role for role in ranks if fits.get(SETTINGS[role].quantity, True) and not _describes(role, value)
    ]
    if "rest" in roles:
        return "rest"
    return min(roles, key=lambda role: (role == "name", ranks[role]), default=None)


def _describes(role: str, value: str) -> bool:
    """Like a number of groups, or the balance of an account."""
    if role in LISTS:
        return not re.search("[,>]", value)
    return (
        role == "balance"
        and "%" not in value
        and bool(re.search("^-[0-9]|[$€£]|^[1-9][0-9.,]*[0-9]{2}", value))
    )


def _role_for_all(layout: Layout, index: int, value: str) -> str | None:
    heading = layout.heading(index)
    is_of_vehicles = heading.has("vehicle fleet shift speed") or (heading.has("route") and heading.has("max"))
    if not is_of_vehicles and not (layout.kind == "stops" and heading.has("capacity max")):
        return None
    match role := role_of_setting(layout.header(index), value):
        case "capacity":
            return role
        case "count":
            is_for_each_depot = layout.kind == "depots" and len(layout.table.lines) > 1
            return role if heading.has("count fleet vehicles") and not is_for_each_depot else None
    return role if is_of_vehicles and role not in ("name", "depot", "service_time", *_RULES) else None


def _looks_like_a_rule(name: str, value: str) -> bool:
    heading = heading_of(name)
    is_measured = Evidence([value]).are_measured and not heading.has("record date id")
    is_a_limit = is_measured and heading.has(_RULE_WORDS)
    is_switched_on = heading.has(_SWITCHES) and not Evidence([value]).says_nothing
    return is_a_limit or is_switched_on or heading.has(_RULES_IN_WORDS) or "objective" in name.lower()


@dataclass
class Settings:
    """Each column has one cell, but for a rule that is a list."""

    numerals: Numerals
    columns: dict[str, list[Column]] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)

    def take_named(self, given: list[Column], answers: Answers, faults: Faults) -> None:
        for setting in given:
            name, cell = setting.name, next(filter(None, setting.stripped()), "")
            if not cell:
                continue
            role = role_of_setting(name, cell)
            is_off = role in OF_THE_PLAN and cell != "0" and Evidence([cell]).says_nothing
            if answers.ignores(name) or is_off or not (role or _looks_like_a_rule(name, cell)):
                self.ignored.append(f"the setting {quoted(name)}")
            elif role:
                quantity, noun, _ = SETTINGS[role]
                unit = heading_of(name).without("hour" * (role == "shift")).unit_of(quantity) or setting.unit
                if not unit and quantity in MEASURED:
                    unit = unit_in_cells([cell], quantity)
                self._add(role, replace(setting, name=noun, header=name, unit=unit))
            else:
                doubt = "is not supported here, and looks like a rule"
                remedy = f"give it as an option, or plan without it with {ignoring(name)}"
                faults.report(setting.fault(0, f"{doubt}; {remedy}", "column"))

    def take_constant(self, layout: Layout) -> None:
        """From the columns of the stops or of the depots that speak of the vehicles."""
        chosen = layout.roles.pop("capacity", [])
        for index in dict.fromkeys([*chosen, *layout.open()]):
            values = sorted(set(layout.evidence(index).distinct) - {"0"}, key=lambda cell: (len(cell), cell))
            role = values and ("capacity" if index in chosen else _role_for_all(layout, index, values[0]))
            if role and not values[1:]:
                column = layout.column(index, role, SETTINGS[role])
                self._add(role, replace(column.only([column.stripped().index(values[0])]), key=""))
                layout.give(role, index)
            elif role == "capacity" and layout.header(index) == "CAP":  # an Italian postcode
                layout.settled.add(index)
            elif role == "capacity":
                doubt = "could be a fleet or the largest vehicle that each stop admits"
                remedy = "give a fleet with --fleet and such limits as skills"
                layout.ask([index], f"holds {' and '.join(values[:5])}, which {doubt}", remedy)

    def _add(self, role: str, column: Column) -> None:
        earlier = self.columns.setdefault(role, [])
        if role in _MAY_REPEAT or not earlier:
            earlier.append(column)
        elif earlier[0].stripped() != column.stripped():
            self.numerals.report(column.fault(0, f"differs from {quoted(earlier[0].header)}", "duplicate"))

    def whole(self, role: str) -> Column | None:
        """The cells of all settings with that role."""
        if not (columns := self.columns.get(role)):
            return None
        lines = [own.line_of(at) for own in columns for at in range(len(own.cells))]
        return replace(
            columns[0], cells=[cell for own in columns for cell in own.cells], line_of=lines.__getitem__
        )

    def give_rules(self, draft: Draft, kinds: list[Measure], options: Options, faults: Faults) -> None:
        """Those of the plan, of the stops and of the depots, unless an option replaces them."""
        for role in _RULES:
            if (column := self.whole(role)) and options[role] is None:
                if role == "late_cost":
                    question_price(role, column, draft, self.numerals)
                with faults.gathering():
                    give_rule(role, column, draft, self.numerals)
        if (columns := self.columns.get("depot_capacity")) and kinds:
            [draft.settings["depot_capacity"]] = read_limits(columns, kinds, self.numerals)
        elif columns:
            self.ignored.append("the depots' capacity, since the stops have no loads")

    def give_to(self, draft: Draft, kinds: list[Measure]) -> None:
        """All but the capacity. A 0 stands for no limit."""
        first = {role: own[0] for role, own in self.columns.items()}
        values = {
            name: own[0] for name, own in read_values(self.columns, draft, self.numerals, kinds).items()
        }
        if "speed" in first:
            values["speed"] = read_speeds(first["speed"], draft, self.numerals)[0]
        if "service_time" in first:
            values["service_time"] = draft.times.lengths(first["service_time"], self.numerals)[0]
        if "max_length" in first:
            unit = draft.distance_unit_for(first["max_length"])
            values["max_length"] = amounts(first["max_length"], self.numerals, Quantity.DISTANCE, unit)[0]
        values |= {"vehicles": values.pop("count", None), "reloads": bool(values.get("max_reloads"))}
        for name, value in values.items():
            if value or (name == "overtime" and "overtime_cost" in first):
                draft.give(name, tuple(value) if name == "shift" else value)
        if "name" in first:
            draft.settings["name"] = first["name"].stripped()[0]
        if "depot" in first:
            draft.stated_depot = first["depot"].stripped()[0]
        draft.ignored += self.ignored
        draft.notes += self.numerals.notes
