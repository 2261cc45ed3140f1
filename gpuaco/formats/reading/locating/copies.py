"""The copy of a file, with the coordinates added. It never takes the place of another file."""

import csv
import io
import itertools
import os
from contextlib import suppress
from pathlib import Path

from gpuaco.files import explaining, replace_atomically, split_part
from gpuaco.formats.reading.locating.memory import MARK, base_name
from gpuaco.formats.reading.locating.spots import Spot, cells_for
from gpuaco.formats.reading.locating.workbook_copies import Edits, edited_workbook
from gpuaco.formats.reading.sources.opening import Sheets, Source
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.matches import Record
from gpuaco.formats.reading.tables.whole import Origin


def path_of(source: Source) -> Path | None:
    """An open file has none, whatever its name."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        return None
    path = Path(split_part(source)[0]).expanduser()
    return (
        path
        if path.is_file() and not os.path.abspath(path).startswith(("/dev/std", "/dev/fd", "/proc/"))
        else None
    )


class Copy:
    """Of one file, which may hold several of the tables."""

    def __init__(self, original: Path, origins: dict[Layout, Origin], host: str) -> None:
        self.original, self.origins, self._host = original, origins, host
        self.path: Path | None = None
        self._saved = b""

    def save(self, spots: list[Spot]) -> None:
        """Saving again replaces this run's own file, unless someone has changed that."""
        data, suffix = self._content([spot for spot in spots if spot.match])
        with explaining(self.path or self.original.with_name(base_name(self.original) + MARK + suffix)):
            is_ours = self.path and self.path.is_file() and self.path.read_bytes() == self._saved
            path = self.path if self.path and is_ours else self._new_file(suffix)
            try:
                with replace_atomically(path) as file:
                    file.write(data)
            finally:
                if not path.stat().st_size:
                    path.unlink()
        self.path, self._saved = path, data

    def _new_file(self, suffix: str) -> Path:
        """No more people may read it than the original."""
        mode, name = self.original.stat().st_mode & 0o666 | 0o600, base_name(self.original) + MARK
        for number in itertools.count(1):
            path = self.original.with_name(name + f"-{number}" * (number > 1) + suffix)
            with suppress(FileExistsError):
                path.touch(mode, exist_ok=False)
                break
        return path

    def _content(self, spots: list[Spot]) -> tuple[bytes, str]:
        layout, origin = next(iter(self.origins.items()))
        suffix = Path(self.original.name.removesuffix(".gz")).suffix
        if isinstance(origin.content, str):
            text = _edited_text(
                origin.content, origin.table, self._edits(layout, spots), _decimal_mark(layout)
            )
            return text.encode("utf-8-sig"), suffix or ".csv"
        if isinstance(origin.content, Sheets):
            edits = {own.sheet: self._edits(layout, spots) for layout, own in self.origins.items()}
            return edited_workbook(origin.content.data, edits, suffix)
        return self._list_of_addresses(spots).encode("utf-8-sig"), ".csv"

    def _record(self, spot: Spot) -> str:
        assert spot.match is not None
        return str(Record(spot.address, spot.match, self._host * (not spot.match.is_sure)))

    def _edits(self, layout: Layout, spots: list[Spot]) -> Edits:
        """The layout's table may have the columns of a further sheet too."""
        table, width = self.origins[layout].table, len(layout.table.header) - layout.added
        edits: Edits = {}
        for spot in (own for own in spots if own.layout is layout and own.match):
            point = spot.match.point if spot.match else None
            cells = cells_for(layout, spot.side, point) | {layout.matches[spot.side]: self._record(spot)}
            row = edits.setdefault(layout.table.lines[spot.row], {})
            row |= {at if at < width else at - width + len(table.header): own for at, own in cells.items()}
        repeats = (line for row, line in enumerate(table.lines) if table.row(row) == table.header)
        added: dict[int, str | float] = dict(enumerate(layout.table.header[width:], len(table.header)))
        return edits | dict.fromkeys([table.header_line, *repeats], added)

    def _list_of_addresses(self, spots: list[Spot]) -> str:
        """For JSON, which is a program's to write. The addresses stand in the records."""
        rows = [(*(spot.match.point or ("", "")), self._record(spot)) for spot in spots if spot.match]
        csv.writer(text := io.StringIO()).writerows(
            [("Latitude", "Longitude", "Geocoder match"), *dict.fromkeys(rows)]
        )
        return text.getvalue()


def _decimal_mark(layout: Layout) -> str:
    """The one that the user's spreadsheet expects."""
    numerals = layout.numerals
    mark = numerals.stated or (min(numerals.shown) if len(numerals.shown) == 1 else numerals.usual)
    return "." if layout.table.separator == "," else mark


def _edited_text(text: str, table: Table, edits: Edits, mark: str) -> str:
    """Titles and remarks stay as they are."""
    lines, output, at = io.StringIO(text).readlines(), io.StringIO(), 0
    is_spaced, is_one_column = table.separator == " ", len(table.header) == 1
    separator = "," if is_one_column else table.separator
    writer = csv.writer(
        output,
        delimiter=separator,
        quoting=csv.QUOTE_ALL if is_spaced else csv.QUOTE_MINIMAL,
        lineterminator="\n",
    )
    width = max(len(table.header), *(index + 1 for cells in edits.values() for index in cells))
    for line in sorted({*table.lines, *edits}):
        output.writelines(lines[at : line - 1])
        rest = (lines[own] for own in range(line - 1, len(lines)))
        source = (own.replace("\t", " ").strip() + "\n" for own in rest) if is_spaced else rest
        reader = csv.reader(source, delimiter=table.separator, skipinitialspace=True)
        row = next(reader)[: len(table.header)]
        row += [""] * (width - len(row))
        for index, value in edits.get(line, {}).items():
            row[index] = (
                value
                if isinstance(value, str)
                else f"{value:.6f}".replace(".", "." if is_one_column else mark)
            )
        writer.writerow(row)
        at = line - 1 + reader.line_num
    output.writelines(lines[at:])
    return output.getvalue()
