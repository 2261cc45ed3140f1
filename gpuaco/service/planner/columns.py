"""A file's columns, for the menus of questions about it."""

from dataclasses import dataclass
from typing import BinaryIO

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ROLES
from gpuaco.formats.reading.sources.opening import Sheets, open_source
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.sources.sheets import Cells, Text
from gpuaco.formats.reading.values.roles import header_score
from gpuaco.text import printable

_SAMPLED_ROWS, _SAMPLES, _LONGEST_SAMPLE = 200, 4, 30


@dataclass
class Column:
    name: str
    sample: list[str]


@dataclass
class Headers:
    sheets: list[str]
    columns: list[Column]


def headers_of(file: BinaryIO) -> Headers:
    """None for a file that is no table. If it cannot be read at all, its job says why."""
    sheets, samples = _sheets_in(file), dict[str, list[str]]()
    for table in filter(None, map(_table_in, sheets)):
        for index, name in enumerate(table.header):
            cells = dict.fromkeys(filter(None, table.stripped(index)[:_SAMPLED_ROWS]))
            samples.setdefault(name, [printable(cell[:_LONGEST_SAMPLE]) for cell in list(cells)[:_SAMPLES]])
    columns = [Column(name=name, sample=sample) for name, sample in samples.items() if name]
    return Headers(sheets=[sheet.name for sheet in sheets if sheet.name], columns=columns)


def _sheets_in(file: BinaryIO) -> list[Cells]:
    try:
        content = open_source(file)
    except InputError:
        return []
    return (
        [*content.sheets]
        if isinstance(content, Sheets)
        else [Text(content)]
        if isinstance(content, str)
        else []
    )


def _table_in(sheet: Cells) -> Table | None:
    try:
        return sheet.table(_score)
    except InputError:
        return None


def _score(names: list[str]) -> int:
    """Unlike the reader, this takes a row of words for the header even if it knows none of them."""
    words = [name for name in names if name[:1].isalpha()]
    return max(header_score(names, roles) for roles in ROLES.values()) or int(len(words) > 2)
