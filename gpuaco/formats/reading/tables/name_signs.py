"""Signs of a rule in the words and the unit of a column's name."""

import re
from collections.abc import Iterator

from gpuaco.formats.reading.tables.doubts import Doubt, Unknown
from gpuaco.formats.reading.values.units import KILOMETRES, factor
from gpuaco.instance.fields import Quantity
from gpuaco.text import quoted

_LABEL = "id number index plate name type"
_RULE = "window deadline earliest latest forbidden apart skill shift break rest reload"  # whatever the cells
_RULE_ON_NUMBERS = (
    "max min limit capacity required penalty opening closing ready due release before after setup arrival "
    "service dwell unload duration time pickup backhaul demand vehicle fleet speed trip"
)
_OF_NUMBERS = {
    "stops": "service_time opens closes demand pickup prize late_cost max_late max_ride",
    "depots": "service_time opens closes",
    "fleet": "capacity count max_duration max_distance max_stops speed "
    "fixed_cost distance_cost duration_cost",
}
_MEANT = {
    "overtime": "overtime overtime_cost",
    "lateness tolerance soft": "max_late late_cost",
    "together": "together",
    "exclusive": "group",
    "predecessor": "predecessor",
}
_PHONE_OR_YEAR = re.compile(r"0[0-9 ]{5,}|[0-9 ]{8,}|20[0-3][1-9]")
_RULE_ON_FLAGS = {
    "stops": "return opening pickup backhaul required",
    "depots": "return opening pickup backhaul",
    "fleet": "return opening",
}
_LONGEST_DAY = 2000  # kilometres; more is an odometer's
_FEWEST_IN_A_REGISTER = 5  # columns without a role


def signs_in_name(column: Unknown) -> Iterator[Doubt]:
    heading, cells, kind = column.heading, column.cells, column.kind
    roles = tuple(_OF_NUMBERS[kind].split()) if cells.are_amounts else ()
    if heading.has("priority") and column.context.may_skip:
        doubt = "could count either way, and needs more to mean sooner"
        yield Doubt(doubt, ("priority",) * cells.are_amounts)
    if kind == "depots" and cells.are_amounts and heading.has("capacity supply max limit"):
        yield Doubt("could be the most that each depot ships", ("capacity",))
    is_wanted = kind == "fleet" and column.context.lacks_capacity
    if is_wanted and cells.are_amounts and heading.unit_of(Quantity.LOAD):
        yield Doubt("is the only one in a unit of load, but is not named as a capacity", ("capacity",))
    if cells.are_dates or _is_describing(column):
        return
    if heading.has("unsupported"):
        yield Doubt("is not supported, and might be a rule")
    for senses, meant in _MEANT.items():
        if heading.has(senses):
            own = tuple(role for role in meant.split() if role in column.layout.known)
            yield Doubt(f"might be a rule, with cells like {quoted(cells.sample[-1])}", own)
    is_a_sentence = sum(not word.is_known for word in heading.words) > 1 and not cells.are_measured
    if (heading.has(_RULE) and not is_a_sentence) or _limits_something(column):
        is_a_need = kind != "depots" and (cells.are_flags or (heading.has("skill required") and not roles))
        doubt = f"might be a rule, with cells like {quoted(cells.sample[-1])}"
        yield Doubt(doubt, ("skills",) if is_a_need else roles, is_a_guess=True)


def _is_describing(column: Unknown) -> bool:
    heading, is_of_the_fleet = column.heading, column.kind == "fleet"
    is_a_limit = heading.has("max limit")
    if heading.has("capacity"):
        return heading.has("fuel detail")
    is_time_of_order = heading.has("order") and heading.has("time") and not heading.has(_RULE)
    if is_time_of_order or heading.has("record remark priority"):
        return True
    if heading.has("money detail"):
        is_a_rate = heading.has("cost") and heading.has("per fixed daily") and not heading.has("monthly")
        return not is_a_rate if is_of_the_fleet else not (is_a_limit and heading.has("detail"))
    if heading.has("dimension") and not _has_a_unit_of_time(column):
        return not heading.has("load") if is_of_the_fleet else not (is_a_limit or heading.has("vehicle"))
    measures = {unit.measure for word in heading.words for unit in word.units}
    is_a_consumption = heading.has("per") and "volume" in measures
    is_worked_out = heading.has("driving distance") and not is_of_the_fleet and not is_a_limit
    return (is_a_consumption and not heading.has("cost")) or is_worked_out


def _has_a_unit_of_time(column: Unknown) -> bool:
    """An m is more likely metres."""
    words = (*column.heading.words, *column.heading.aside)
    return any(word.unit_of(Quantity.DURATION) and word.text != "m" for word in words[1:])


def _limits_something(column: Unknown) -> bool:
    heading, cells = column.heading, column.cells
    if cells.are_flags and not (cells.are_numbers and column.kind == "stops"):
        return heading.has(_RULE_ON_FLAGS[column.kind])
    if not cells.are_measured:
        return False
    if heading.has("max limit"):
        return True
    is_a_label = (heading.has(_LABEL) and not heading.has("count")) or column.name.endswith("ID")
    is_a_counter = cells.number_the_rows and len(cells.sample) > 3
    if is_a_label or is_a_counter or cells.mostly(_PHONE_OR_YEAR.fullmatch):
        return False
    if column.kind == "stops":
        return heading.has(_RULE_ON_NUMBERS) or _has_a_unit_of_time(column)
    return _limits_a_vehicle_or_depot(column)


def _limits_a_vehicle_or_depot(column: Unknown) -> bool:
    """In a table for planning their numbers are mostly rules. In a register of assets, few are."""
    heading, cells, layout = column.heading, column.cells, column.layout
    if unit := heading.unit_of(Quantity.DISTANCE):
        is_small = max(cells.numbers, default=0) * factor(unit, KILOMETRES) < _LONGEST_DAY
        return is_small or heading.has("cost")
    others = len(layout.unused())
    if others >= max(_FEWEST_IN_A_REGISTER, len(layout.table.header) / 2):
        return heading.has("capacity speed fixed load per") or (heading.has("cost") and heading.has("daily"))
    return not cells.number_the_rows and not heading.has("gross")
