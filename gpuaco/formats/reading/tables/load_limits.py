"""Limits on loads other than a vehicle's capacity: what a depot ships, and what is aboard at a break."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ignoring
from gpuaco.formats.reading.tables.loads import likeness, split_capacities
from gpuaco.formats.reading.values.amounts import amounts, which_unit
from gpuaco.formats.reading.values.names import heading_of
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.instance.fields import Quantity
from gpuaco.text import listed, quoted


class Measure(NamedTuple):
    """One kind of load, as the stops and the vehicles name it."""

    load: Column
    capacity: Column | None

    def likeness(self, limit: Column) -> int:
        scores = [likeness(own, limit) for own in self if own]
        return scores[0] if scores[0] < 0 else max(scores)


def read_limits(columns: list[Column], kinds: list[Measure], numerals: Numerals) -> np.ndarray:
    """[row, kind] in the stops' units, with nan for no limit. Without kinds, they stay as they are."""
    parts = split_capacities(columns, numerals)
    if not kinds:
        return np.column_stack([amounts(own, numerals, Quantity.LOAD, high=math.inf) for own in parts])
    limits = np.full((len(parts[0].cells), len(kinds)), math.nan)
    is_by_order = len(parts) == len(kinds) and not columns[1:]
    for number, part in enumerate(parts):
        part = replace(part, header=part.header or columns[0].header)
        place = _kind_of(part, kinds, number if is_by_order else None)
        load, capacity = kinds[place]
        if not part.unit and load.unit and capacity and capacity.unit not in (None, load.unit):
            numerals.report(which_unit(part, "names no unit", load.unit, capacity.unit or load.unit))
        unit = load.unit or (capacity.unit if capacity else None)
        own = amounts(part, numerals, Quantity.LOAD, unit, high=math.inf)
        limits[:, place] = np.fmin(limits[:, place], own)
    return limits


def _kind_of(limit: Column, kinds: list[Measure], by_order: int | None) -> int:
    scores = [kind.likeness(limit) for kind in kinds]
    if not heading_of(limit.header).strange_unit:
        if max(scores) > 0 and scores.count(max(scores)) == 1:
            return scores.index(max(scores))
        if by_order is not None and scores[by_order] >= 0:
            return by_order
    loads = listed([kind.load.header for kind in kinds])
    remedy = f"name the load or its unit in the header, or plan without it with {ignoring(limit.header)}"
    raise InputError(f"{quoted(limit.header)} cannot be set against {loads}; {remedy}", code="unit")
