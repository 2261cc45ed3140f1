"""The sheets of an .xlsx, .xls or .ods file, within limits on what it unpacks to."""

import io
import os
import pickle
import re
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.sources.sheets import Sheet
from gpuaco.text import listed, quoted

if TYPE_CHECKING:
    from zipfile import ZipFile

MOST_UNPACKED_BYTES, MOST_CELLS, MOST_MEMORY = 1 << 28, 10_000_000, 1 << 30
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]{0,200}?\bt=")e"')
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'(<c(?: [rs]="\w*")*)>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets_as_typed(data: bytes) -> list[tuple[str, bool, list[list[Any]]]]:
    """Each one's name, whether it is visible, and its rows."""
    return _unpack(_vetted(data) if data.startswith(_ZIP) else data)


def read_workbook(data: bytes, wanted: str, *, alone: bool) -> tuple[list[Sheet], list[str]]:
    """The wanted sheet, if any, and then the visible ones that hold anything; and the hidden ones' names."""
    sheets = sheets_as_typed(data)
    first = [own for own in sheets if own[0].strip().casefold() == wanted.strip().casefold()][:1]
    if wanted and not first:
        names = listed([name for name, _, _ in sheets])
        raise InputError(f"no sheet is named {quoted(wanted)}; there are {names}")
    others = [] if alone else [own for own in sheets if not first or own is not first[0]]
    read = [Sheet.of(rows, name) for name, _, rows in first]
    read += [sheet for name, shown, rows in others if shown and (sheet := Sheet.of(rows, name)).rows]
    if not read or not read[0].rows:
        empty = f"the sheet {quoted(wanted)} is" if wanted else "the workbook's visible sheets are"
        raise InputError(f"{empty} empty")
    return read, [name for name, shown, rows in others if rows and not shown]


def _vetted(data: bytes) -> bytes:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to {size:,} bytes, more than the limit of {MOST_UNPACKED_BYTES:,} for a "
                    "workbook; save the sheets as CSV",
                    code="limit",
                )
            if not _WORKBOOK_PARTS & set(archive.namelist()):
                raise InputError("this is a ZIP archive, and not a workbook; unpack it first")
            if damaged := archive.testzip():  # as is a part that understates its size
                raise zipfile.BadZipFile(damaged)
            return _with_errors_as_text(archive) or data
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"the workbook or ZIP archive is damaged or cut short ({str(error)[:80]})") from None


def _with_errors_as_text(archive: "ZipFile") -> bytes | None:
    """None without errors. The library would give #N/A as an empty cell, and an empty window is none."""
    import zipfile

    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    parts = map(archive.read, sheets)
    if not any(b' t="e"' in own or (b"<f" in own and _FORMULA_WITHOUT_VALUE.search(own)) for own in parts):
        return None
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if name in sheets:
                part = _FORMULA_WITHOUT_VALUE.sub(rb'\1 t="str"><v>#NOT CALCULATED</v></c>', part)
                part = _ERROR_CELL.sub(rb'\1str"', part)
            mended.writestr(name, part)
    return copy.getvalue()


def _unpack(data: bytes) -> list[tuple[str, bool, list[list[Any]]]]:
    program = Path(__file__).with_name("unpacking.py")
    run = subprocess.run(
        [sys.executable, "-P", program, str(MOST_MEMORY), str(MOST_CELLS)],
        input=data,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"},
    )
    if not run.returncode:
        with suppress(pickle.UnpicklingError, EOFError):
            if isinstance(answer := pickle.loads(run.stdout), str):
                raise InputError(f"{answer}; save the sheets as CSV")
            return list(answer)
    complaint = run.stderr.decode(errors="replace").strip()
    if re.search("memory|alloc|capacity overflow|null", complaint, re.IGNORECASE):
        raise InputError(
            f"the workbook unpacks past the limit of {MOST_MEMORY >> 20:,} MiB of memory; is there a stray "
            "cell far from the others? Delete it, or save the sheets as CSV",
            code="limit",
        )
    raise InputError(f"the workbook cannot be read ({quoted(complaint.rpartition(chr(10))[2])})")
