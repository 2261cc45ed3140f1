"""Signs of a rule in a column's cells, whatever the language of its name."""

import re
from collections import Counter
from collections.abc import Iterator

from gpuaco.formats.reading.tables.axes import located
from gpuaco.formats.reading.tables.doubts import Doubt, Unknown
from gpuaco.formats.reading.tables.evidence import is_span_of_day, is_yes, mentions_a_time
from gpuaco.formats.reading.tables.needs import is_unspecific, skill_key
from gpuaco.formats.reading.tables.route_positions import position_in
from gpuaco.formats.reading.tables.statuses import says
from gpuaco.formats.reading.tables.ties import label_in
from gpuaco.formats.reading.values.clock import DATE
from gpuaco.formats.reading.values.names import folded, split_skills
from gpuaco.formats.reading.values.roles import WINDOW_ROLES
from gpuaco.formats.reading.values.vocabulary import CANCELLED, GOING_AHEAD, NEEDS
from gpuaco.text import listed, quoted

_OF_SPANS = {"stops": ("window", "window_2"), "depots": ("window",), "fleet": ("shift", "break_window")}
_OF_MOMENTS = {
    "stops": ("closes", "opens", "release_time", "service_time"),
    "depots": ("closes", "opens"),
    "fleet": ("shift_start", "shift_end", "max_duration"),
}
_DESCRIBING = "contact remark money record detail dimension address city name label type priority"
_DEADLINE_IN_PROSE = re.compile(
    r"(?im)^(?!.*\b(?:call|ring|phone|text|anruf|appel|llam)).*\b(?:before|by|after|until|between|only|vor|bis|ab|avant"
    r"|après|antes|hasta|entro|voor)\b\D{0,9}[0-9]{1,2}(?::[0-9]{2}|\s?[ap]m\b|\s?uhr|h[0-9]{0,2}\b).*$"
)
_MOST_ALTERNATIVES = 5  # to a group, on average
_SHORT = 24  # characters of a cell that is a value, and no sentence
_FAR_FROM_ZERO = 15  # degrees; smaller numbers could be anything


def signs_in_cells(column: Unknown) -> Iterator[Doubt]:
    yield from _of_cancelling(column)
    if not column.heading.has("record money"):
        yield from _of_times(column)
        yield from _of_a_position(column)
        if column.kind == "stops":
            yield from _of_days(column)
            yield from _of_skills(column)
            yield from _of_vehicles(column)
            yield from _of_groups(column)
    if column.kind == "stops" and not column.heading.has("name"):
        yield from _of_route_positions(column)


def _of_times(column: Unknown) -> Iterator[Doubt]:
    heading, cells = column.heading, column.cells
    is_a_record = heading.has("order estimated") and not heading.has("window delivery deadline due")
    if is_a_record or any(column.layout.chosen.get(role) == "" for role in WINDOW_ROLES):
        return
    spans = [cell for cell in cells.sample if is_span_of_day(cell)]
    example = quoted(cells.sample[0])
    if cells.are_parts_of_day:
        yield Doubt(f"holds parts of the day, like {example}, so write their hours, like 08:00-12:00")
    if spans or (cells.are_bare_hours and not heading.has(_DESCRIBING)):
        span = quoted(spans[0]) if spans else example
        yield Doubt(f"seems to hold time windows, like {span}", _OF_SPANS[column.kind])
    mention_times = all(len(cell) <= _SHORT and mentions_a_time(cell) for cell in cells.sample)
    are_worded = mention_times and not (cells.are_times or cells.are_dates)
    if cells.are_appointments or (are_worded and not heading.has("remark")):
        yield Doubt(f"holds times of day, like {example}", _OF_MOMENTS[column.kind])
    timed = filter(mentions_a_time, cells.distinct) if heading.has("remark") else ()
    for found in filter(None, map(_DEADLINE_IN_PROSE.search, timed)):
        yield Doubt(f"says {quoted(found[0])}, which only a column of times could make a rule")


def _of_days(column: Unknown) -> Iterator[Doubt]:
    heading, cells = column.heading, column.cells
    is_planned = heading.has("delivery service stop route required pickup planned")
    is_a_date = heading.has("date day") and is_planned and not heading.has("per")
    if is_a_date or (heading.has("day") and not cells.are_numbers):
        days = sorted({found[0] if (found := DATE.search(cell)) else cell for cell in cells.distinct})
        if days[1:]:
            some = listed(days[:3])
            yield Doubt(f"holds several days ({some}), but a plan is for one, so keep one day's rows")


def _of_cancelling(column: Unknown) -> Iterator[Doubt]:
    heading, cells = column.heading, column.cells
    is_a_status = "status" in column.layout.known.named(column.name)
    if heading.has("record name") or cells.are_dates or (cells.are_numbers and not is_a_status):
        return
    text = folded("\n" + "\n".join(cells.distinct))
    if found := re.search(rf"\n[*(\[]*(?:\w+ )?(?:{CANCELLED}|refunded)[^\n]{{0,20}}(?:\n|$)", text):
        is_readable = any(says(f"{CANCELLED}|refunded", cell) for cell in cells.distinct)
        yield Doubt(f"seems to call some rows off, as {quoted(found[0].strip())}", ("status",) * is_readable)
    unknown = [cell for cell in cells.sample if not says(GOING_AHEAD, cell)]
    may_be_a_region = re.search("state|estado", column.name.lower())
    if is_a_status and unknown and cells.sample[1:] and not may_be_a_region:
        remedy = "delete any row that is called off"
        yield Doubt(f"has statuses that are not known, like {quoted(unknown[0])}, so {remedy}")


def _of_a_position(column: Unknown) -> Iterator[Doubt]:
    """Numbers with decimals, close to the stops' own degrees."""
    layout, numbers = column.layout, column.cells.numbers
    if "latitude" not in layout or column.heading.has("cost distance weight volume detail"):
        return
    for index in located(layout) if any(number % 1 for number in numbers) else ():
        own = layout.evidence(index).numbers or [0]
        if min(map(abs, own)) > _FAR_FROM_ZERO and min(own) - 1 < min(numbers) <= max(numbers) < max(own) + 1:
            axis = "latitude" if index in layout.roles["latitude"] else "longitude"
            roles = (f"pickup_{axis}", f"depot_{axis}") if column.kind == "stops" else ()
            yield Doubt(f"seems to hold the {axis} of a second position", roles)


def _of_skills(column: Unknown) -> Iterator[Doubt]:
    heading, cells, offers = column.heading, column.cells, column.context.offers
    if cells.are_flags:
        is_a_need = heading.has(" ".join(NEEDS)) and offers.kinds > 1
        could_be_one = (offers.skills or offers.has_unclaimed_flags) and not heading.has(_DESCRIBING)
        if any(map(is_yes, cells.sample)) and (is_a_need or could_be_one):
            doubt = "may say which stops need a skill that the fleet names otherwise, or not at all"
            yield Doubt(doubt, ("skills",))
    elif not cells.are_numbers and not any(offers.named_in(cell) for cell in _specific(column)):
        known = set(offers.skills)
        if offers.kinds > 1 and not heading.has("remark name"):
            known.update(NEEDS)
        skills = (skill for cell in _specific(column) for skill in split_skills(cell))
        if named := known & {skill_key(skill) for skill in skills if len(skill) <= _SHORT}:
            yield Doubt(f"names a skill, {quoted(min(named))}", ("skills",))


def _of_vehicles(column: Unknown) -> Iterator[Doubt]:
    heading, cells, offers = column.heading, column.cells, column.context.offers
    if cells.are_amounts or cells.are_flags or cells.are_dates or not (filled := _specific(column)):
        return
    for cell in filter(offers.named_in, filled):
        yield Doubt(f"names vehicles, like {quoted(cell)}", ("vehicle",))
    is_a_choice = heading.has("allowed required assigned forbidden") or cells.sample[1:] or offers.kinds > 1
    if heading.has("vehicle plate") and is_a_choice and not heading.has("detail"):
        lack = "has no such vehicle" if offers.kinds else "is not given with --fleet"
        yield Doubt(f"seems to hold a rule on vehicles, like {quoted(filled[0])}, but the fleet {lack}")


def _of_groups(column: Unknown) -> Iterator[Doubt]:
    """Kinds of customer are words, and every customer has one. Alternatives are few to a label."""
    heading, layout = column.heading, column.layout
    if not heading.has("group alternative") or heading.without("group alternative id number to").words:
        return
    labels = list(map(label_in, layout.table.stripped(column.index)))
    sizes = Counter(filter(None, labels))
    are_few = max(sizes.values(), default=0) > 1 and sizes.total() <= _MOST_ALTERNATIVES * len(sizes)
    are_codes = all(re.fullmatch(r"[a-z]|\D{0,6}[0-9]+", label) for label in sizes)
    is_sparse = labels.count("") > max(1, len(labels) // 10)
    ids = set(map(label_in, layout.cells("id"))) if heading.has("alternative") else set()
    if (are_few and (are_codes or is_sparse)) or (sizes and sizes.keys() <= ids):
        doubt = "could mark stops of which only one is served, or stops that share a vehicle"
        yield Doubt(doubt, ("group", "together"))


def _of_route_positions(column: Unknown) -> Iterator[Doubt]:
    """A "first" alone may be a class of post."""
    named = set(map(position_in, column.cells.sample))
    if "last" in named and None not in named:
        yield Doubt("seems to say which stops are first or last on their routes", ("route_position",))


def _specific(column: Unknown) -> list[str]:
    return [cell for cell in column.cells.sample if len(cell) > 1 and not is_unspecific(cell)]
