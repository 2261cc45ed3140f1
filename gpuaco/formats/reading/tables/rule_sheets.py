"""Traffic, and goods that stay apart, as a small sheet or as JSON. Each becomes the setting of its name."""

import re
from collections.abc import Mapping
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ignoring
from gpuaco.formats.reading.sources.records import is_list
from gpuaco.formats.reading.sources.sheets import Row, Sheet
from gpuaco.formats.reading.values.cells import cell_text
from gpuaco.formats.reading.values.names import heading_of
from gpuaco.formats.reading.values.numerals import Column, is_number
from gpuaco.formats.reading.values.roles import SETTINGS
from gpuaco.formats.reading.values.units import Unit
from gpuaco.instance.fields import Quantity
from gpuaco.text import quoted

_ABOVE_GOODS = {"goods", "type", "apart", "group", "a", "b", "of", "from", "not", "with", "together", "name"}
_SLOWING = re.compile("delay|slow|congestion|longer|reduc|verz.ger|stau", re.IGNORECASE)


def rule_named(name: str) -> str | None:
    return next((role for role in ("traffic", "apart") if role in SETTINGS.named(name)), None)


def setting_in_sheet(sheet: Sheet) -> Column:
    """With a cell for each row. Titles and columns of remarks are passed over."""
    top = next((at for at, (_, row) in enumerate(sheet.rows) if len(_filled(row)) > 1), 0)
    rows, unit = sheet.rows[top:], None
    header = rows[0][1] if rows else []
    is_traffic = rule_named(sheet.name) == "traffic"
    if is_traffic:
        has_header = not any(re.match(r"\s*[0-9]", cell) for cell in header)
    else:
        words = (word for cell in header for word in heading_of(cell).without("remark").words)
        has_header = all(
            own.senses & _ABOVE_GOODS or own.text in ("1", "2", "first", "second") for own in words
        )
    if has_header:
        remarks = {at for at, name in enumerate(header) if heading_of(name).has("remark label")}
        rows = [(line, [cell for at, cell in enumerate(row) if at not in remarks]) for line, row in rows[1:]]
    if is_traffic:
        cells, unit = _traffic(sheet, _filled(header) if has_header else [], rows)
    else:
        cells = [_pair(sheet, row) for row in rows]
    lines = [f"{line} of {quoted(sheet.name)}" for line, _ in rows]
    return Column(sheet.name, cells, lines.__getitem__, sheet.row_noun, unit=unit)


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _misshapen(sheet: Sheet, line: int, wanted: str) -> InputError:
    return InputError(
        f"the sheet {quoted(sheet.name)} needs {wanted}; or plan without it with {ignoring(sheet.name)}",
        code="sheet",
        place=f"{sheet.row_noun} {line}" if line else "",
    )


def _pair(sheet: Sheet, row: Row) -> str:
    cells = _filled(row[1])
    if len(cells) > 2 or (cells[1:] and re.search("[,;/:]", "".join(cells))):
        raise _misshapen(sheet, row[0], "two kinds of goods in each row")
    return ",".join(cells)


def _traffic(sheet: Sheet, header: list[str], rows: list[Row]) -> tuple[list[str], Unit | None]:
    """Also returns the unit of its moments."""
    names = [name for name in header if not heading_of(name).has("remark label")]
    are_times = [heading_of(name).has("from start to end time window") for name in names]
    is_reversed = bool(names) and not are_times[0] and are_times[-1] and "factor" in names[0].lower()
    when, factor = (names[0], names[-1])[:: -1 if is_reversed else 1] if names else ("", "")
    heading = heading_of(factor)
    if heading.has("time duration") or heading.unit_of(Quantity.SPEED) or _SLOWING.search(factor):
        raise _misshapen(sheet, 0, f"factors on the speed, like 0.6 for slower, and not {quoted(factor)}")
    entries = []
    for line, row in rows:
        cells = [cell for cell in _filled(row) if re.search("[0-9]|noon|midnight", cell, re.IGNORECASE)]
        *ends, number = (cells[1:] + cells[:1] if is_reversed else cells) or [""]
        if (cells or _filled(row)[1:]) and not 1 <= len(ends) <= 2:
            raise _misshapen(sheet, line, "a time or two, and a factor on the speed, in each row")
        sign = "%" * ("%" in factor and is_number(number))
        entries.append(f"{' to '.join(ends)}={number}{sign}" if cells else "")
    return entries, heading_of(when).without("hour").unit_of(Quantity.MOMENT)


def setting_in_json(key: str, value: Any) -> Column | None:
    """None unless it is a rule in the shape that Python takes."""
    roles = SETTINGS.named(key).keys() & {"traffic", "apart", "groups", "together", "in_order"}
    entries = list(value.items()) if isinstance(value, Mapping) and "traffic" in roles else value
    if not roles or not is_list(entries) or not entries or any(isinstance(own, Mapping) for own in entries):
        return None
    lists = entries if all(map(is_list, entries)) else [entries]
    joint = "=" if "traffic" in roles else ","
    return Column(key, [joint.join(map(cell_text, own)) for own in lists])
