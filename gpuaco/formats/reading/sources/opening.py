"""Whatever the user hands over, opened: a path, standard input, an open file, a data frame or records."""

import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.files import split_part
from gpuaco.formats.reading.sources import decoding
from gpuaco.formats.reading.sources.json_values import is_json, load_json
from gpuaco.formats.reading.sources.sheets import Sheet
from gpuaco.formats.reading.sources.workbooks import is_workbook, read_workbook
from gpuaco.instance import validation
from gpuaco.text import quoted

Source = Any
MOST_CHARACTERS = 1 << 28  # of a request
_LONGEST_PATH, _LONGEST_NAME = 1024, 255


class Json(NamedTuple):
    value: Any
    part: str = ""  # the key that the user chose


class Sheets(NamedTuple):
    sheets: list[Sheet]
    hidden: list[str]
    data: bytes = b""  # of a workbook


Content = str | Json | Sheets | np.ndarray


def is_frame(source: Source) -> bool:
    return hasattr(type(source), "columns") or hasattr(type(source), "column_names")


def _require_no_content(source: Source) -> None:
    """A message begins with the path, and would repeat a whole file that was given in its place."""
    if isinstance(source, str | os.PathLike) and not os.path.exists(text := os.fsdecode(source)):
        is_too_long = len(text) > _LONGEST_PATH or len(os.path.basename(text)) > _LONGEST_NAME
        if is_too_long or is_json(text) or "\n" in text.strip() or "\r" in text.strip():
            raise InputError(
                f"expected the path of a file, not its text ({quoted(text)}); "
                "in Python, `io.StringIO(text)` can stand for a file"
            )


def _title(source: Source) -> str:
    _require_no_content(source)
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    if is_frame(source):
        return "the data frame"
    if hasattr(source, "read"):
        return name if isinstance(name := getattr(source, "name", None), str) else "the open file"
    if isinstance(source, list | tuple | Mapping | np.ndarray):
        return "the data"
    kind = type(source).__name__
    raise InputError(f"expected the path of a file, an open file or a data frame, not {kind}")


def stem(source: Source) -> str:
    """What to call an instance that has no name."""
    is_itself = isinstance(source, str | os.PathLike) or is_frame(source)
    path = source if is_itself else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike) or path == "-":
        return ""
    return Path(Path(split_part(path)[0]).name.removesuffix(".gz")).stem


def title_of(source: Source, sheet: str = "") -> str:
    title = _title(source)
    return title + (f", in {quoted(sheet)}" if sheet and not title.endswith(f"#{sheet}") else "")


@contextmanager
def naming(source: Source, sheet: str = "") -> Iterator[None]:
    """Put the file's name in front of any message."""
    title = title_of(source, sheet)
    try:
        yield
    except InputError as error:
        error.within(title)
        raise error from None


def open_source(
    source: Source, encoding: str | None = None, notes: list[str] | None = None, sheet: str | None = None
) -> Content:
    """After a # in a path comes the name of a sheet, a key or a column. `sheet` is put first."""
    if isinstance(source, np.ndarray):
        return validation.floats(source, "distances")
    if isinstance(source, list | tuple | Mapping):
        return Json(source)
    if is_frame(source):
        return Sheets([_frame_sheet(source)], [])
    _require_no_content(source)
    path, part = split_part(source) if isinstance(source, str | os.PathLike) else (source, "")
    if is_workbook(data := decoding.read_bytes(path)):
        return Sheets(*read_workbook(data, part or sheet or "", alone=bool(part)), data)
    if data.startswith(b"\x93NUMPY"):
        content: Content = _load_array(data)
    elif is_json(content := _json_past_remarks(decoding.decode(data, encoding, notes))):
        is_a_request = '"jobs"' in content or '"shipments"' in content
        return Json(load_json(content, MOST_CHARACTERS if is_a_request else np.inf), part)
    if part and not (isinstance(content, str) and part.casefold() in content[:10_000].casefold()):
        raise InputError(f"it has no sheet, key or column named {quoted(part)}")
    return content


def _json_past_remarks(text: str) -> str:
    """Remarks above JSON become empty lines. Any other text stays as it is."""
    top = re.match(r"(?:\s*+(?://|#).*+\n)++", text[: 1 << 16])
    if top and is_json(text[top.end() :][:1000]):
        return "\n" * top[0].count("\n") + text[top.end() :]
    return text


def _load_array(data: bytes) -> np.ndarray:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy's header parser raises many kinds
        raise InputError(f"not a valid .npy file of numbers ({str(error)[:120]})") from None
    return validation.floats(array, "distances")


def _frame_sheet(source: Any) -> Sheet:
    """An index counts as the first column, unless it only numbers the rows."""
    import narwhals

    try:
        frame = narwhals.from_native(source)
        frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    except (TypeError, narwhals.exceptions.NarwhalsError) as error:
        raise InputError(f"cannot be read: {str(error)[:200]}") from None
    validation.require_size(len(frame))
    columns = []
    for series in frame.iter_columns():
        cells = zip(series.to_list(), series.is_null().to_list(), strict=True)
        columns.append([series.name, *(None if is_blank else value for value, is_blank in cells)])
    index = narwhals.maybe_get_index(frame)
    levels = [] if index is None else [index.get_level_values(depth) for depth in range(index.nlevels)]
    for level in reversed(levels):
        is_square = set(map(str, level)) == set(map(str, frame.columns))
        if (level.name or level.dtype.kind not in "iu" or is_square) and level.name not in frame.columns:
            columns.insert(0, [level.name or ("" if is_square or "id" in frame.columns else "id"), *level])
    return Sheet.of(list(zip(*columns, strict=True)), first=0)
