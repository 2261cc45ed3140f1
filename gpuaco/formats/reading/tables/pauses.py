"""The breaks and rests of a fleet's rows, or of the settings, in one column or in several."""

from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.tables.evidence import Evidence
from gpuaco.formats.reading.tables.load_limits import Measure, read_limits
from gpuaco.formats.reading.tables.quantities import Columns, first_columns, read_spans
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.rests import is_length, is_rest, read_rests
from gpuaco.text import quoted


def read_pauses(
    columns: Columns, draft: Draft, numerals: Numerals, kinds: list[Measure]
) -> dict[str, list[Any]]:
    """By the field of Vehicle, one for each row."""
    values = {}
    columns = _rests_told_from_breaks(columns)
    rest, after = first_columns(columns, "rest", "rest_after")
    if some := rest or after:
        values["rest"] = read_rests(
            rest or some.holding([""] * len(some.cells)), after, draft.times, numerals
        )
    breaks = _read_breaks(columns, draft, numerals)
    if "break_max_load" in columns:
        breaks = _with_loads(breaks, columns["break_max_load"], kinds, numerals)
    return values | ({"breaks": breaks} if breaks else {})


def _rests_told_from_breaks(columns: Columns) -> Columns:
    """People call both by either name. A break has a time of day, and a rest an amount of driving."""
    has_window = bool(columns.keys() & {"break_window", "break_from", "break_to"})
    lengths = [role for role in ("break_length", "breaks") if role in columns]
    cells = {role: Evidence(columns[role][0].cells) for role in (*lengths, "rest") if role in columns}
    renamed = {}
    if "rest" in columns:
        is_a_break = has_window and not lengths and "rest_after" not in columns
        renamed = {"rest": "break_length"} if is_a_break and not cells["rest"].mostly(is_rest) else {}
    elif lengths and not has_window:
        is_a_rest = "rest_after" in columns and cells[lengths[0]].mostly(is_length) and not lengths[1:]
        renamed = {lengths[0]: "rest"} if is_a_rest or cells[lengths[0]].mostly(is_rest) else {}
    return {renamed.get(role, role): own for role, own in columns.items()}


def _with_loads(
    breaks: list[Any], limits: list[Column], kinds: list[Measure], numerals: Numerals
) -> list[Any]:
    """A limit holds at each break of its row that has none of its own."""
    loads = read_limits(limits, kinds, numerals)
    if not any(breaks) and np.isfinite(loads).any():
        row = int(np.isfinite(loads).any(axis=1).argmax())
        raise limits[0].fault(row, "has no break beside it", "missing")
    return [
        [(length, windows, own[0] if own and own[0] else load) for length, windows, *own in row]
        for row, load in zip(breaks, loads, strict=False)
    ]


def _read_breaks(columns: Columns, draft: Draft, numerals: Numerals) -> list[Any]:
    windows = read_spans(["break_window", "break_from", "break_to"], columns, draft, numerals)
    whole, length, end = first_columns(columns, "breaks", "break_length", "break_end")
    if whole and length and windows is None:  # the one says how long, so the other says when
        windows, whole = draft.times.span_lists(whole, numerals), None
    if whole and windows is None:
        return list(draft.times.breaks(whole, numerals))
    if not (some := length or whole or end):
        if windows is None:
            return []
        remedy = "give it in a column, or write them like 30m 12:00-13:00"
        raise InputError(f"the breaks have no length; {remedy}", code="missing")
    if windows is None:
        complaint = f"the column {quoted(some.header)} does not say when a break may start"
        raise InputError(f"{complaint}; write it like 30m 12:00-13:00", code="missing")
    if "break_from" in columns and "break_to" not in columns:
        windows[:, :, 1] = windows[:, :, 0]
    ends = draft.times.moments(end, numerals) if end else None
    is_by_its_end = some is end and ends is not None
    lengths = ends - windows[:, 0, 0] if is_by_its_end else draft.times.lengths(some, numerals)
    if ends is not None:
        windows[:, 0, 1] = np.maximum(ends - lengths, windows[:, 0, 0])
    for row in np.flatnonzero((lengths > 0) & np.isnan(windows).all(axis=(1, 2))):
        numerals.report(some.fault(int(row), "has no window in which the break may start", "missing"))
    return [[(own, spans)] if own > 0 else [] for own, spans in zip(lengths, windows, strict=True)]
