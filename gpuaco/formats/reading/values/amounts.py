"""Columns of numbers that have a unit, in their header or in their cells."""

import math
import re
import shlex
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.values.names import stated_unit
from gpuaco.formats.reading.values.numerals import Column, Numerals, without_unit
from gpuaco.formats.reading.values.units import MINUTES, SPELLINGS, Unit, factor
from gpuaco.formats.reading.values.vocabulary import NO_LIMIT
from gpuaco.instance.fields import Quantity
from gpuaco.instance.validation import LARGEST_NUMBER
from gpuaco.text import quoted

_NUMBER_AND_UNIT = re.compile(r"([+-]?[0-9.,][0-9.,' ]*?)\s*([^\d\s.,'].*)")
_NO_LIMIT = (*NO_LIMIT, "none")
_PER_TIME = re.compile(
    r"(.*[0-9].*?)\s*(?:/|\b(?:per|pro|par|por|je|an?|each)\b)\s*([^\W\d]+)\.?", re.IGNORECASE
)


def unit_in_cells(cells: Iterable[str], quantity: Quantity) -> Unit | None:
    """That of the first, if each cell other than a 0 names one."""
    filled = (cell for cell in cells if cell.strip("0.,") and cell.lower() not in _NO_LIMIT)
    units = [_split(cell, quantity)[1] for cell in filled]
    return units[0] if units and None not in units else None


def amounts(
    column: Column,
    numerals: Numerals,
    quantity: Quantity,
    target: Unit | None = None,
    *,
    low: float = 0,
    high: float = LARGEST_NUMBER,
    hint: str = "",
) -> np.ndarray:
    """In the target unit, with nan for an empty cell."""
    sizes = np.ones(len(column.cells))
    if re.search(r"[^\s0-9.,+-]", "".join(column.cells)):
        endless = _NO_LIMIT if high == math.inf else ()
        cells = ["inf" if cell.lower() in endless else cell for cell in column.stripped()]
        for index, cell in enumerate(cells if column.unit else ()):
            number, unit = _split(cell, quantity)
            if unit and not math.isnan(size := factor(unit, column.unit)):
                cells[index], sizes[index] = number, size
        column = column.holding(cells) if column.unit else without_unit(column.holding(cells))
    values = numerals.read(column, low, high, blank=math.nan, hint=hint) * sizes
    scale = factor_for(column, target, numerals)
    if quantity is Quantity.MONEY_PER_DISTANCE:
        return values / scale
    # 1200 kg are 1.2 t, to the last digit.
    return values * scale if scale >= 1 or not (1 / scale).is_integer() else values / (1 / scale)


def names_its_time(column: Column) -> bool:
    """Whether a price for each unit of time says which: in its header, or in each cell, like 30/h."""
    return bool(column.unit) or all(_per_time(cell)[1] for cell in column.stripped() if cell.strip("0., "))


def prices_of_time(column: Column, numerals: Numerals, target: Unit | None) -> np.ndarray:
    """For each unit of the problem's time. Where that has no name, it counts as a minute."""
    parts, target = list(map(_per_time, column.stripped())), target or MINUTES
    bare = replace(column, cells=[number for number, _ in parts], unit=None)
    usual = factor_for(column, target, numerals)
    sizes = np.array([factor(unit, target) if unit else usual for _, unit in parts])
    return np.asarray(amounts(bare, numerals, Quantity.MONEY_PER_TIME) / sizes)


def _per_time(cell: str) -> tuple[str, Unit | None]:
    parts = _PER_TIME.fullmatch(cell[:100])
    unit = stated_unit(parts[2], Quantity.DURATION) if parts else None
    return (parts[1], unit) if parts and unit else (cell, None)


def factor_for(column: Column, target: Unit | None, numerals: Numerals) -> float:
    """Two units that cannot be compared are a question."""
    if target and math.isnan(factor(column.unit, target)):
        doubt = f"is in {column.unit}, which cannot be turned into {target}"
        numerals.report(which_unit(column, doubt, target))
        return 1.0
    return factor(column.unit, target)


def which_unit(column: Column, doubt: str, *units: Unit) -> InputError:
    symbols = (SPELLINGS[unit].split()[0] if unit in SPELLINGS else unit.name for unit in units)
    options = " or ".join(f"--column {column.key}={shlex.quote(f'{column.header}:{own}')}" for own in symbols)
    remedy = f"say which unit it has with {options}" if column.key else "write the unit beside the number"
    return InputError(f"the column {quoted(column.header or column.name)} {doubt}; {remedy}", code="unit")


def _split(cell: str, quantity: Quantity) -> tuple[str, Unit | None]:
    parts = _NUMBER_AND_UNIT.fullmatch(cell)
    return (parts[1], stated_unit(parts[2], quantity)) if parts else (cell, None)
