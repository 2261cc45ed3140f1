"""A program that turns a workbook on standard input into pickled sheets on standard output.

It runs in a process of its own, under a cap on memory. The library that reads workbooks fills the whole
rectangle between a sheet's corners, and ends the process if that cannot be had.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

_MOST_MERGED_ROWS = 1000


def _cap_memory(size: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such cap, and there may be a lower one
        import resource

        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= size:
            resource.setrlimit(resource.RLIMIT_AS, (size, size))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _values(sheet: Any) -> list[list[Any]]:
    """A cell that is merged down a column holds for each of its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : min(bottom, top + _MOST_MERGED_ROWS) + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return rows


def _unpack(data: bytes, most_cells: int) -> list[tuple[str, bool, list[list[Any]]]] | str:
    """Each sheet's name, whether it is visible, and its rows; or what is wrong."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), [], 0
    for own in (own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(own.name)
        bottom, right = sheet.end or (-1, -1)
        if (cells := cells + (bottom + 1) * (right + 1)) > most_cells:
            return (
                f"its sheet {own.name!r} reaches to row {bottom + 1:,} and column {right + 1:,}, "
                f"which brings it past the limit of {most_cells:,} cells"
            )
        sheets.append((own.name, own.visible == SheetVisibleEnum.Visible, _values(sheet)))
    return sheets


def main() -> None:
    most_memory, most_cells = map(int, sys.argv[1:])
    _cap_memory(most_memory)
    try:
        answer = _unpack(sys.stdin.buffer.read(), most_cells)
    except MemoryError:
        raise
    except Exception as error:  # the library has no one class for them
        answer = (
            f"it is damaged, locked, no workbook, "
            f"or past the limit of {most_cells:,} cells ({str(error)[:120]})"
        )
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
