"""Roles by the columns' names. A name counts only if the cells could be what it says."""

import re

from gpuaco.formats.reading.answers import answer
from gpuaco.formats.reading.tables.axes import has_place
from gpuaco.formats.reading.tables.evidence import Evidence
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.statuses import tells_a_status
from gpuaco.formats.reading.values.clock import clock_minutes
from gpuaco.formats.reading.values.names import Heading, plain_name, senses_of
from gpuaco.formats.reading.values.rests import is_length, is_rest
from gpuaco.formats.reading.values.roles import OF_A_PICKUP, STOPS, WINDOW_ROLES
from gpuaco.formats.reading.values.vocabulary import NO_LIMIT
from gpuaco.instance.fields import Quantity

_BY_THE_FLEET = "demand", "pickup", "vehicle"  # settled once the fleet is known
_BY_THEIR_CELLS = "goods", "route_position"
_MAY_BE_SEVERAL = "capacity", "skills", "depot_capacity", "break_max_load"
_FIRST_IS_TAKEN = "id", "name", "depot"  # where several columns could have the role
_HOURS = {"stops": WINDOW_ROLES, "depots": WINDOW_ROLES, "fleet": ("shift", "shift_start", "shift_end")}
_CHASSIS_NUMBER = re.compile("[A-Z0-9]{17}")  # which in German is the FIN
_LONGEST_STAY = 6 * 60  # more, by the clock, is a time of day
_MOST_OF_A_KIND = 100  # vehicles; a larger number is a vehicle's own


def assign_by_names(layout: Layout) -> None:
    ranks = {index: _fitting(layout, index) for index in layout.open()}
    for role in layout.known:
        if layout.has_settled(role) or role in _BY_THE_FLEET:
            continue
        fitting = (at for at in layout.open() if role in ranks[at])
        rivals = [at for at in fitting if not _is_surer_of_another(layout, ranks[at], role)]
        if role in _MAY_BE_SEVERAL:
            for index in rivals:
                layout.give(role, index)
        elif rivals and role in _FIRST_IS_TAKEN:
            layout.give(role, _most_telling(layout, role, sorted(rivals, key=lambda at: ranks[at][role])))
        elif rivals:
            _give_to_the_surest(layout, role, {at: (ranks[at][role], len(ranks[at])) for at in rivals})
    _take_spans(layout)
    _question_penalty(layout)
    if layout.kind != "stops":
        _take_hours(layout)
    is_unnamed = layout.kind == "depots" and not layout.has_settled("id") and "name" not in layout
    may_be_the_id = is_unnamed and 0 in layout.open() and layout.evidence(0).are_unique
    if may_be_the_id and not layout.heading(0).has("capacity supply"):
        layout.give("id", 0)


def _give_to_the_surest(layout: Layout, role: str, doubts: dict[int, tuple[int, int]]) -> None:
    best, *tied = (index for index, doubt in doubts.items() if doubt == min(doubts.values()))
    layout.give(role, best)
    if tied:
        doubt = f"could each hold the {layout.known[role].noun}"
        layout.ask([best, *tied], doubt, f"choose with {layout.answer(role, best)}")


def _is_surer_of_another(layout: Layout, ranks: dict[str, int], role: str) -> bool:
    others = (other for other in ranks if other not in (*layout.roles, *_FIRST_IS_TAKEN, "vehicle"))
    return any(ranks[other] < ranks[role] for other in others)


def _most_telling(layout: Layout, role: str, rivals: list[int]) -> int:
    """A customer may have several orders, and many vehicles one type: those give way to what is unique."""
    if role == "id":
        rivals = sorted(rivals, key=lambda index: plain_name(layout.header(index)) != "id")
    elif layout.kind != "fleet":
        return rivals[0]
    may_repeat = "customer location company type vehicle"
    for index in rivals:
        if layout.evidence(index).are_unique or not layout.heading(index).has(may_repeat):
            return index
    return rivals[0]


def _fitting(layout: Layout, index: int) -> dict[str, int]:
    heading, cells, ranks = layout.heading(index), layout.evidence(index), layout.ranks(index)
    if index in layout.address_columns():  # like "From"
        ranks = {role: rank for role, rank in ranks.items() if role in ("id", "name")}
    elif heading.has("pickup origin") and has_place(layout, "pickup_"):
        own = STOPS.ranks(heading.without("pickup origin"))
        ranks = {f"pickup_{role}": own[role] for role in OF_A_PICKUP if role in own} or ranks
    is_of_a_depot = heading.has("depot") and not heading.has("pickup return")
    if is_of_a_depot and cells.are_flags and layout.kind == "stops":
        ranks = ranks or {"depot": 0}
    return {role: rank for role, rank in ranks.items() if _fits(layout, role, rank, heading, cells)}


def _fits(layout: Layout, role: str, rank: int, heading: Heading, cells: Evidence) -> bool:
    is_vague = bool(rank) or len(heading.words) == 1
    match role, layout.known[role].quantity:
        case "status", _:
            return tells_a_status(heading, cells)
        case "depot", _ if rank:
            return any(senses_of(cell) & {"depot", "base", "pickup", "backhaul"} for cell in cells.sample)
        case "depot", _:
            return cells.are_flags or not heading.has("start")
        case _ if role in _BY_THEIR_CELLS:
            return False
        case "group" | "together" | "in_order", _:
            return cells.are_numbers or not cells.are_flags
        case "late_cost" | "overtime_cost" | "depot_capacity" | "break_max_load", _:
            return cells.has_digits and not cells.are_dates
        case "rest", _:
            return could_be_rests(cells)
        case "breaks" | "break_length", _ if "rest" in layout.known.ranks(heading) and could_be_rests(cells):
            return False
        case _, Quantity.ALLOWANCE:
            return are_allowances(heading, cells)
        case "id", _:
            return cells.are_unique or not (rank and heading.has("location"))  # which may be the town
        case "name" | "count", _ if layout.kind == "fleet":
            return (role == "count") == _counts_vehicles(heading, cells)
        case _, Quantity.WINDOW:
            return _are_windows(heading, cells)
        case _, Quantity.MOMENT:
            return _are_moments(heading, cells, is_vague) and not _is_of_an_invoice(layout, heading, cells)
        case _, Quantity.DURATION:
            is_long = all((clock_minutes(cell) or 0) >= _LONGEST_STAY for cell in cells.sample)
            are_moments = cells.has_spans or (is_long and cells.are_times and layout.kind != "fleet")
            return (cells.has_digits or not is_vague) and not are_moments
        case _, Quantity.BREAKS:
            return not (cells.are_times and heading.has("from"))
        case _, Quantity.DEPOT:
            return not (cells.are_times or cells.are_dates or cells.mostly(_CHASSIS_NUMBER.fullmatch))
        case _, Quantity.SKILLS:
            return not cells.are_flags or (cells.are_numbers and not rank)
        case _, Quantity.LOAD | Quantity.MONEY | Quantity.COUNT:
            return cells.are_amounts or not is_vague or heading.has("capacity")
    return True


def could_be_rests(cells: Evidence) -> bool:
    return cells.mostly(lambda cell: is_rest(cell) or is_length(cell))


def are_allowances(heading: Heading, cells: Evidence) -> bool:
    """A yes does not say how much, and 17:00 says until when."""
    is_a_yes = cells.are_flags and not cells.says_nothing and not heading.unit_of(Quantity.ALLOWANCE)
    is_a_moment = any(":" in cell and (clock_minutes(cell) or 0) > _LONGEST_STAY for cell in cells.sample)
    are_lengths = cells.has_digits or any(cell.lower() in NO_LIMIT for cell in cells.sample)
    return are_lengths and not (is_a_yes or is_a_moment or cells.has_spans or cells.are_dates)


def _are_windows(heading: Heading, cells: Evidence) -> bool:
    """Or attempts at them, which are then faults in their rows."""
    if cells.has_spans:
        return True
    may_be_a_length = len(heading.words) == 1 and heading.has("hour shift")
    is_an_attempt = cells.has_digits or "closed" in map(str.lower, cells.sample)
    return is_an_attempt and not (may_be_a_length or cells.are_amounts or cells.are_times)


def _are_moments(heading: Heading, cells: Evidence, is_vague: bool) -> bool:
    if not cells.has_digits or cells.are_spans or (cells.are_flags and len(cells.sample) > 1):
        return False
    # Like "de", "a" or "van".
    is_a_small_word = len(heading.words) == 1 and heading.has("of vehicle") and not heading.aside
    return cells.are_times or cells.are_dates or (not is_a_small_word and (cells.are_amounts or not is_vague))


def _is_of_an_invoice(layout: Layout, heading: Heading, cells: Evidence) -> bool:
    """Beside prices, a due date without a time of day is when the customer must pay."""
    are_days = cells.are_dates and not any(":" in cell for cell in cells.sample)
    has_prices = any(layout.heading(index).has("money amount") for index in layout.open())
    return are_days and has_prices and heading.has("due deadline") and not heading.has("delivery")


def _counts_vehicles(heading: Heading, cells: Evidence) -> bool:
    """A column called "Number" or "Vans" may say how many there are, or which."""
    if heading.has("plate") or not cells.are_amounts:
        return not heading.has("plate name type id number vehicle uom") and not cells.are_flags
    if heading.has("count quantity available size max"):
        return True
    is_numbering = cells.number_the_rows and (len(cells.sample) > 2 or heading.has("not id vehicle uom"))
    is_few = max(cells.numbers, default=0) < _MOST_OF_A_KIND
    return heading.has("number vehicles uom") and not heading.has("name type") and is_few and not is_numbering


def _take_hours(layout: Layout) -> None:
    """A vehicle's or a depot's only two times of day, the one after the other, are its hours."""
    whole, first, last = _HOURS[layout.kind]
    if whole in layout or any(role in layout.chosen for role in (whole, first, last)):
        return
    unknown = [at for at in layout.open() if layout.evidence(at).are_times]
    unknown = [at for at in unknown if not layout.heading(at).has("break")]
    times = sorted(unknown + layout.indexes(first, last))
    if len(times) == 2 and layout.evidence(times[0]).precede(layout.evidence(times[1])):
        for role, index in zip((first, last), times, strict=True):
            if index in unknown and role not in layout:
                layout.give(role, index)


def _question_penalty(layout: Layout) -> None:
    if "prize" in layout.chosen or not ("closes" in layout or "window" in layout):
        return
    for index in layout.indexes("prize"):
        if layout.ranks(index)["prize"] and not layout.evidence(index).says_nothing:
            doubt = "could be the price of leaving a stop out, or of being late"
            late = answer("late_cost", f"{layout.header(index)}:min")
            layout.ask([index], doubt, f"give {layout.answer('prize', index)} or, for each minute, {late}")


def _take_spans(layout: Layout) -> None:
    """The one column of cells like 08:00-12:00 is the window or the shift, unless its name says otherwise."""
    roles = _HOURS[layout.kind]
    if layout.has_settled(*roles):
        return
    found = [index for index in layout.open() if layout.evidence(index).are_spans]
    otherwise = "forbidden closing break not record remark preferred" + " shift" * (layout.kind == "stops")
    if len(found) == 1 and not layout.heading(found[0]).has(otherwise):
        layout.give(roles[0], found[0])
