"""A separate file of distances between the stops: a grid, a list of arcs, TSPLIB, JSON or .npy."""

import io
import math
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading import decoding, tables
from gpuaco.formats.reading.decoding import PathLike, quoted
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.headers import plain_name
from gpuaco.formats.reading.json_values import load_json
from gpuaco.formats.reading.numerals import Column, Numerals, is_number, marks_shown, same_id
from gpuaco.formats.reading.sections import is_tsplib
from gpuaco.formats.reading.times import minutes_in_unit
from gpuaco.formats.reading.tsplib import read_tsplib
from gpuaco.instance import validation

_ARC_COLUMNS = (
    "(from|origin|source|start|i)(id|node|stop|name)?",
    "(to|destination|dest|target|end|j)(id|node|stop|name)?",
    "(distance|dist|length|cost)(km|m|mi|miles|meters|metres)?|km|miles",
    "(duration|time|traveltime)(s|sec|seconds|min|minutes)?|minutes|seconds",
)
_Row = tuple[int, list[str]]


def read_matrix(
    path: PathLike, stops: Draft, encoding: str | None, decimal: str | None, *, timed: bool = False
) -> np.ndarray:
    """Distances [from, to] in the order of `stops`; or if `timed`, durations, where the file has both."""
    validation.require_size(len(stops.ids), matrix=True)
    data = decoding.read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return _sized(_load_array(data), stops)
    text = decoding.decode(data, encoding)
    if re.match(r"\s*(\{|\[\s*\[)", text):
        return _sized(_load_json(text, stops, timed), stops)
    if is_tsplib(text):
        other = read_tsplib(text, decimal)
        if other.distances is None:
            raise InputError("EDGE_WEIGHT_SECTION is missing")
        order = _order(other.ids, stops, "node")
        return other.distances[np.ix_(order, order)]
    if arcs := tables.read_table(text, lambda names: len(_arc_columns(names))):
        return _read_arcs(arcs, stops, decimal, timed)
    # numpy.savetxt puts a # before the names of the columns.
    return _read_grid(text.removeprefix("# "), stops, decimal)


def _wrong_size(shape: str, stops: Draft) -> InputError:
    size = len(stops.ids)
    return InputError(f"the matrix is {shape}, but {size} stops, the depot included, take {size} by {size}")


def _sized(matrix: np.ndarray, stops: Draft) -> np.ndarray:
    if matrix.shape != (len(stops.ids),) * 2:
        raise _wrong_size(" by ".join(map(str, matrix.shape)) or "one number", stops)
    return matrix


def _load_array(data: bytes) -> np.ndarray:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy's header parser raises many kinds
        raise InputError(f"not a valid .npy file of numbers ({str(error)[:120]})") from None
    return validation.floats(array, "distances")


def _load_json(text: str, stops: Draft, timed: bool) -> np.ndarray:
    """A list of rows, alone or as `distances` (else `durations`) of an object, where null is no arc."""
    rows, unit = load_json(text), 1.0
    if isinstance(rows, dict):
        key = next((key for key in ("distances", "durations")[:: -1 if timed else 1] if key in rows), None)
        if (
            timed
            and key == "durations"
            and stops.counts_minutes
            and rows.keys() & {"sources", "destinations"}
        ):
            stops.notes.append("The routing service's durations are seconds, and are turned into minutes.")
            unit = 1 / 60
        rows = rows.get(key)
    if not isinstance(rows, list):
        raise InputError('the JSON object has no list of "distances" or "durations"')
    matrix = validation.floats(rows, "distances")
    return np.where(np.isnan(matrix), np.inf, matrix * unit)


def _order(names: list[str], stops: Draft, kind: str) -> list[int]:
    """Where each stop stands among a matrix's own names, which may list further places."""
    places = {name: index for index, name in enumerate(names)}
    if len(places) < len(names):
        repeated = next(name for index, name in enumerate(names) if places[name] != index)
        raise InputError(f"more than one {kind} of the matrix is named {quoted(repeated)}")
    folded = {same_id(name).casefold(): index for name, index in places.items()}
    counts = [[str(number) for number in range(first, first + len(stops.ids))] for first in (0, 1)]
    for own in (stops.ids, stops.labels or stops.ids):
        order = [places.get(name, folded.get(same_id(name).casefold(), -1)) for name in own]
        if -1 not in order and len(set(order)) == len(order):
            if len(places) > len(order):
                stops.notes.append(
                    f"The matrix has {len(places):,} places, of which {len(order):,} are stops."
                )
            return order
    for count in counts:  # a data frame's default names
        if set(names) == set(count):
            if set(stops.ids) != set(counts[1]):
                stops.notes.append(
                    "The matrix's names are not the stops' ids; they are taken as their order."
                )
            return [places[number] for number in count]
    missing = next((name for name in stops.ids if name not in places), stops.ids[0])
    raise InputError(
        f"the matrix has no {kind} for the stop {quoted(missing)}; its first is {quoted(names[0])}"
    )


def _arc_columns(names: list[str], timed: bool = False) -> list[int]:
    plain = [plain_name(name) for name in names[:20]]
    origin, destination, distance, duration = (
        [index for index, name in enumerate(plain) if re.fullmatch(pattern, name)] for pattern in _ARC_COLUMNS
    )
    values = duration + distance if timed else distance + duration
    return [origin[0], destination[0], values[0]] if origin and destination and values else []


def _read_arcs(table: tables.Table, stops: Draft, decimal: str | None, timed: bool) -> np.ndarray:
    indices = _arc_columns(table.header, timed)
    origins, destinations = (table.column(index, "stop").stripped() for index in indices[:2])
    column = table.column(indices[2], "distance")
    numerals = Numerals(
        decimal, tables.usual_decimal_mark(table.separator), marks_shown(column.cells), stops.notes
    )
    values = numerals.read(column, 0, math.inf)
    if timed and stops.counts_minutes:
        values *= minutes_in_unit(f" {table.header[indices[2]]}")
    names = list(dict.fromkeys(origins + destinations))
    if not names:
        raise InputError("no arcs follow the header")
    rows = {names[place]: row for row, place in enumerate(_order(names, stops, "arc"))}
    tails, heads = (np.array([rows.get(name, -1) for name in ends]) for ends in (origins, destinations))
    used = np.flatnonzero((tails >= 0) & (heads >= 0))
    matrix = np.full((len(rows),) * 2, np.nan)
    matrix[tails[used], heads[used]] = values[used]
    if len(clashes := used[matrix[tails[used], heads[used]] != values[used]]):
        raise column.fault(int(clashes[0]), "differs from another line's for the same arc")
    np.fill_diagonal(matrix, 0)
    if len(table.header) > 3:
        stops.notes.append(
            f"The matrix's {'durations' if timed else 'distances'} are its column "
            f"{quoted(table.header[indices[2]])}."
        )
    if np.isnan(matrix + matrix.T).sum() == matrix.size - len(matrix) > 0:
        stops.notes.append("No arc is listed in both directions, so each is used in both.")
        matrix = np.fmin(matrix, matrix.T)
    if absent := int(np.isnan(matrix).sum()):
        stops.notes.append(f"{absent:,} arcs are not listed, and are forbidden.")
    return np.where(np.isnan(matrix), np.inf, matrix)


def _grid_rows(text: str) -> tuple[str, Iterator[_Row]]:
    """The separator and the rows from the first full one on, which skips any title."""
    last = next(
        (line for line in reversed(text.rsplit("\n", 50)) if re.match(r"[^#]*?[0-9]", line)), ""
    ).strip(" ")
    separator = next((gap for gap in ";\t|" if gap in last.strip()), ",")
    words = last.split()
    if separator == "," and len(words) > 1 and all(map(is_number, words[1:])) and not words[0].endswith(","):
        separator = " " if len(words) > 2 or last.count(",") < 3 else ","
    rows = ((line, _trimmed(row)) for line, row in tables.rows(text, separator))
    top = list(islice(rows, 20))
    width = max((len(row) for _, row in top if any(map(is_number, row))), default=0)
    start = next(
        (index for index, (_, row) in enumerate(top) if len(row) >= width - 1 and _is_data(row, width)), 0
    )
    return separator, chain(top[start:], rows)


def _is_data(row: list[str], width: int) -> bool:
    return len(row) > 1 or width < 2 or is_number(row[0])


def _trimmed(row: list[str]) -> list[str]:
    cells = list(map(str.strip, row))
    while not cells[-1]:
        cells.pop()
    return cells


def _grid_layout(rows: Iterator[_Row], stops: Draft) -> tuple[list[str] | None, bool, int]:
    """The names above the numbers, whether a name begins each row, and how many numbers follow it."""
    size = len(stops.ids)
    top = [row for _, row in islice(rows, 3)]
    if not top:
        raise InputError("the file holds no distances")
    count = len(top) + sum(1 for _ in rows)
    first, width = top[0], max(map(len, top))
    # An empty first cell is a corner, unless the whole diagonal is empty.
    diagonal_is_filled = count > 1 and any(map(is_number, top[1][1:2]))
    has_corner = not is_number(first[0]) and count == width and (count > size or diagonal_is_filled)
    has_header = has_corner or sum(map(_is_name, first[1:])) > 1 or count - 1 == size == len(first)
    count -= has_header
    has_names = width == count + 1 or (count > 1 and all(_is_name(row[0]) for row in top[has_header:]))
    width -= has_names
    is_named = has_header and has_names
    is_bare = not has_header and not has_names
    if min(count, width) < size or (count != width and not is_named) or (count > size and is_bare):
        raise _wrong_size(f"{count} by {width}", stops)
    if has_header and len(first) < width:
        raise InputError(f"{len(first)} names stand above {width} columns of distances")
    validation.require_size(max(count, width), matrix=True)
    return first[-width:] if has_header else None, has_names, width


def _is_name(cell: str) -> bool:
    return cell not in ("", "-") and not is_number(cell)


def _read_grid(text: str, stops: Draft, decimal: str | None) -> np.ndarray:
    """Numbers in the order of the stops, or in any order with names above them, beside them or both."""
    separator, rows = _grid_rows(text)
    above, has_names, width = _grid_layout(rows, stops)

    def body() -> Iterator[_Row]:
        """Split anew each time: as cells, a large matrix takes ten times the memory."""
        return islice(_grid_rows(text)[1], above is not None, None)

    shown = marks_shown(chain.from_iterable(row[has_names:] for _, row in body()))
    numerals = Numerals(decimal, tables.usual_decimal_mark(separator), shown, stops.notes)
    beside: list[str] = []
    values: list[np.ndarray] = []
    for line, row in body():
        cells = row[has_names:]
        if len(values) + 1 == width == len(cells) + 1 and values and np.isnan(values[0][0]):
            cells.append("")  # the end of an empty diagonal
        if len(cells) != width:
            raise InputError(f"line {line}: {len(cells)} distances, where the first rows have {width}")
        beside += row[:has_names]
        values.append(_read_row(line, cells, numerals))
    if not above and not beside:
        return np.array(values)
    return np.array(values)[
        np.ix_(_order(beside or above or [], stops, "row"), _order(above or beside, stops, "column"))
    ]


def _read_row(line: int, cells: list[str], numerals: Numerals) -> np.ndarray:
    """An empty cell or a dash is nan, which an instance accepts on the diagonal alone."""
    if "-" in cells:
        cells = ["" if cell == "-" else cell for cell in cells]
    return numerals.read(Column("distance", cells, lambda _: line), -math.inf, math.inf, blank=math.nan)
