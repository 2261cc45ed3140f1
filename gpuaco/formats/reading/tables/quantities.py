"""A field's values from its columns, by its kind of quantity. Stops and vehicles are read alike."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ignoring
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.plan_rules import MOST_HOURS, split_goods
from gpuaco.formats.reading.tables.route_positions import read_route_positions
from gpuaco.formats.reading.values.amounts import amounts, names_its_time, prices_of_time, which_unit
from gpuaco.formats.reading.values.names import heading_of, split_skills
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import FURTHER_WINDOWS
from gpuaco.formats.reading.values.units import HOURS, MINUTES
from gpuaco.instance.fields import Field, Quantity
from gpuaco.text import quoted

Columns = Mapping[str, list[Column]]  # by role
_SURCHARGES = "late_cost", "overtime_cost"
_NUMBERS = Quantity.COUNT, Quantity.POINTS, Quantity.MONEY


def first_columns(columns: Columns, *roles: str) -> list[Column | None]:
    return [columns[role][0] if role in columns else None for role in roles]


def read_field(field: Field, columns: Columns, draft: Draft, numerals: Numerals) -> np.ndarray | None:
    """With nan for an empty cell. None without a column, and for what only a stop or a vehicle can be."""
    roles = tuple(field.columns)
    if field.quantity is Quantity.WINDOW:
        windows = ([role + suffix for role in roles] for suffix in ("", *FURTHER_WINDOWS))
        given = [spans for own in windows if (spans := read_spans(own, columns, draft, numerals)) is not None]
        joined = np.concatenate(given, axis=1) if given else None
        return joined[:, 0] if joined is not None and joined.shape[1] == 1 else joined
    if not roles or roles[0] not in columns:
        return None
    column = columns[roles[0]][0]
    match field.quantity:
        case Quantity.MOMENT:
            return draft.times.moments(column, numerals)
        case Quantity.DURATION:
            return draft.times.lengths(column, numerals)
        case Quantity.DISTANCE | Quantity.MONEY_PER_DISTANCE:
            return amounts(column, numerals, field.quantity, draft.distance_unit_for(column), high=math.inf)
        case Quantity.MONEY_PER_TIME:
            question_price(field.name, column, draft, numerals)
            return prices_of_time(column, numerals, draft.times.unit)
        case Quantity.ALLOWANCE:
            lengths = draft.times.allowances(column, numerals, MOST_HOURS[field.name])
            return np.where((lengths == 0) & (field.name == "max_ride"), math.inf, lengths)
        case Quantity.POSITION:
            return read_route_positions(columns[roles[0]], numerals)
        case Quantity.SKILLS | Quantity.GOODS:
            cells = map(";".join, zip(*(own.cells for own in columns[roles[0]]), strict=True))
            split = split_goods if field.quantity is Quantity.GOODS else split_skills
            return np.fromiter(map(cache(split), cells), object)
    return amounts(column, numerals, field.quantity, high=math.inf) if field.quantity in _NUMBERS else None


def question_price(name: str, column: Column, draft: Draft, numerals: Numerals) -> None:
    """A price of time must say of which unit, unless it is plainly the problem's own, as in Python."""
    if name in _SURCHARGES:
        is_plain = column.header.lower() == name or not draft.times.unit
    else:
        is_plain = heading_of(column.header).has("duration time driving service")
    if not is_plain and not names_its_time(column):
        question = which_unit(column, "names no unit of time", HOURS, MINUTES)
        leave = f", or plan without it with {ignoring(column.header)}" * (name in _SURCHARGES)
        numerals.report(InputError(f"{question}{leave}", code="unit"))


def read_spans(roles: list[str], columns: Columns, draft: Draft, numerals: Numerals) -> np.ndarray | None:
    """[row, window, 2], from the column for all of a window or from those for its two ends."""
    whole, *ends = first_columns(columns, *roles)
    some = ends[0] or ends[1]
    if whole and some:
        both = f"{quoted(whole.header)} and {quoted(some.header)}"
        remedy = f"leave one out with --column {some.key}="
        numerals.report(InputError(f"the columns {both} both give the {whole.name}; {remedy}", code="column"))
    if whole:
        return draft.times.span_lists(whole, numerals)
    if not some:
        return None
    opens, closes = (own or Column(some.name, [""] * len(some.cells), some.line_of) for own in ends)
    return draft.times.between(opens, closes, numerals)[:, None]
