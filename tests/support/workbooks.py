"""Workbooks for tests: written as spreadsheet programs write them, and read by another library than ours."""

import datetime
import io
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter

FORMATS = {datetime.time: "hh:mm", datetime.timedelta: "[h]:mm", datetime.datetime: "yyyy-mm-dd hh:mm"}


def xlsx(sheets, finish=None):
    """`finish` gets the workbook before it is closed."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "strings_to_urls": False}) as book:
        formats = {kind: book.add_format({"num_format": text}) for kind, text in FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    sheet.write(row, column, value, formats.get(type(value)))
        if finish:
            finish(book)
    return file.getvalue()


def xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                sheet.write(
                    row, column, value, xlwt.easyxf(num_format_str=FORMATS.get(type(value), "General"))
                )
    book.save(file := io.BytesIO())
    return file.getvalue()


class Merged(NamedTuple):
    """A cell of an .ods file that spans rows. Those below it are `...`."""

    value: object
    rows: int


def ods(sheets, repeats=1):
    def cell(value):
        if value is ...:
            return "<table:covered-table-cell/>"
        if isinstance(value, Merged):
            return cell(value.value).replace(" ", f' table:number-rows-spanned="{value.rows}" ', 1)
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, datetime.time):
            return f'<table:table-cell office:value-type="time" office:time-value="{value:PT%HH%MM%SS}"/>'
        if isinstance(value, str):
            return (
                f"<table:table-cell "
                f'office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
            )
        return (
            f'<table:table-cell office:value-type="float" office:value="{value}" '
            f'table:number-columns-repeated="{min(repeats, 1000)}"/>'
        )

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    content = f"<office:document-content><office:body><office:spreadsheet>{tables}"
    content += "</office:spreadsheet></office:body></office:document-content>"
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
    }
    return zipped(parts | {"content.xml": content})


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def opened(path):
    import openpyxl

    return openpyxl.load_workbook(path)
