"""A workbook with some cells changed.

An .xlsx file is edited in its XML: a library that loads and saves one loses its pictures and the values of
its formulas, without which it could not be read again.
"""

import datetime
import html
import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from gpuaco.formats.reading.sources.workbooks import sheets_as_typed

Edits = dict[int, dict[int, str | float]]  # by the row, from 1, and the column, from 0
_ROW, _CELL, _FORMULA = (
    re.compile(
        rf"<(?P<prefix>(?:\w+:)?){tag}(?P<attributes>\s[^>]*?)?(?:/>|>(?P<body>.*?)</(?P=prefix){tag}>)", re.S
    )
    for tag in ("row", "c", "f")
)
_FORMATS = (
    (datetime.datetime, "yyyy-mm-dd hh:mm:ss"),
    (datetime.date, "yyyy-mm-dd"),
    (datetime.time, "hh:mm:ss"),
    (datetime.timedelta, "[h]:mm:ss"),
)


def edited_workbook(data: bytes, edits: dict[str, Edits], suffix: str) -> tuple[bytes, str]:
    """With the suffix that it needs. Of an .xls or .ods file, the values of all sheets are kept."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return _edited_xlsx(archive, edits), suffix if suffix.lower() == ".xlsm" else ".xlsx"
    return _from_values(data, edits), ".xlsx"


def _edited_xlsx(archive: zipfile.ZipFile, edits: dict[str, Edits]) -> bytes:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    by_part = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        by_part[posixpath.normpath(targets[link]).lstrip("/").lower()] = edits.get(sheet.get("name", ""))
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as edited:
        for name in dict.fromkeys(archive.namelist()):
            part, own = archive.read(name), by_part.get(name.lower())
            edited.writestr(name, _edited_sheet(part.decode(), own) if own else part)
    return copy.getvalue()


def _attribute(element: re.Match[str] | None, name: str) -> str:
    found = element and re.search(rf"""\s{name}=["']([^"']*)""", element["attributes"] or "")
    return found[1] if found else ""


def _edited_sheet(xml: str, edits: Edits) -> str:
    """The sheet's and each row's extent may be left out, and would now be wrong."""
    number = 0

    def edit(row: re.Match[str]) -> str:
        nonlocal number
        number = int(_attribute(row, "r") or number + 1)
        if not edits.get(number):
            return row[0]
        prefix, attributes = row["prefix"], re.sub(r"""\sspans=["'][^"']*.""", "", row["attributes"] or "")
        return f"<{prefix}row{attributes}>{_edited_cells(row, number, edits[number])}</{prefix}row>"

    return _ROW.sub(edit, re.sub(r"<(?:\w+:)?dimension [^>]*/>", "", xml, count=1))


def _edited_cells(row: re.Match[str], number: int, values: dict[int, str | float]) -> str:
    from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

    cells, column, prefix = dict[int, re.Match[str]](), -1, row["prefix"]
    for cell in _CELL.finditer(row["body"] or ""):
        column = xl_cell_to_rowcol(name)[1] if (name := _attribute(cell, "r")) else column + 1
        cells[column] = cell
    texts = {column: cell[0] for column, cell in cells.items()}
    for column, value in values.items():
        old = cells.get(column)
        formula = old and _FORMULA.search(old["body"] or "")  # other parts of the file refer to it
        text = html.escape(str(value), quote=False).replace("_x", "_x005F_x")
        kind, body = "n", f"<{prefix}v>{text}</{prefix}v>"
        if formula:
            kind, body = "str" if isinstance(value, str) else kind, formula[0] + body
        elif isinstance(value, str):
            kind, body = (
                ("inlineStr", f"<{prefix}is><{prefix}t>{text}</{prefix}t></{prefix}is>")
                if value
                else ("n", "")
            )
        name, style = xl_rowcol_to_cell(number - 1, column), _attribute(old, "s") or "0"
        texts[column] = f'<{prefix}c r="{name}" s="{style}" t="{kind}">{body}</{prefix}c>'
    return "".join(text for _, text in sorted(texts.items()))


def _from_values(data: bytes, edits: dict[str, Edits]) -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(copy := io.BytesIO(), {"in_memory": True}) as book:
        formats = [(kind, book.add_format({"num_format": pattern})) for kind, pattern in _FORMATS]
        for name, is_shown, rows in sheets_as_typed(data):
            title = re.sub(r"[][:*?/\\]", " ", name)[:31].strip("'")
            is_taken = any(own.name.lower() == title.lower() for own in book.worksheets())
            sheet = book.add_worksheet(None if is_taken else title)
            if not is_shown:
                sheet.hide()
            for row, values in enumerate(rows):
                for column, value in (dict(enumerate(values)) | edits.get(name, {}).get(row + 1, {})).items():
                    _write(sheet, row, column, value, formats)
    return copy.getvalue()


def _write(sheet: Any, row: int, column: int, value: Any, formats: list[tuple[Any, Any]]) -> None:
    if not isinstance(value, str):
        sheet.write(row, column, value, next((own for kind, own in formats if isinstance(value, kind)), None))
    elif value:
        sheet.write_string(row, column, value)
