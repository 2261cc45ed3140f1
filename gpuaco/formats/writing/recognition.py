"""Whether a file is an earlier plan, perhaps edited and saved by another program, or the user's own data.

Reading it as a plan would not tell: a table of stops may well have the columns `id` and `route`.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from gpuaco.files import beginning

_BARE_COLUMNS = {"route", "vehicle", "stop", "action", "customer", "id", "name"}
_TELLING_COLUMNS = {"route", "stop", "customer", "id"}, {"route", "stop", "distance", "length"}
_TITLE_LINES = 5  # that may have been put above a header
_DRIVERS_PAGE = b'<meta name="generator" content="gpuaco">'
_OUR_GPX = re.compile(rb"""<gpx\s[^>]*\bcreator=["']gpuaco["']""")


def is_plan(path: Path) -> bool:
    """Of the format that its name promises. The name .sol stands for nothing else."""
    suffix = path.suffix.lower()
    return suffix == ".sol" or _BY_SUFFIX[suffix](path)


def _is_header(cells: Iterable[str]) -> bool:
    names = {cell.strip('" ').lower() for cell in cells} - {""}
    is_bare = "route" in names and bool(names & {"customer", "id"}) and names <= _BARE_COLUMNS
    return is_bare or any(names >= own for own in _TELLING_COLUMNS)


def _is_table(path: Path) -> bool:
    # The header is ASCII in any encoding, once UTF-16's zeros and any byte-order mark are gone.
    lines = beginning(path).replace(b"\0", b"").decode("ascii", "ignore").strip().splitlines()
    has_no_rows = len(lines) == 1
    return has_no_rows or any(_is_header(re.split("[,;\t|]", line)) for line in lines[:_TITLE_LINES])


def _is_workbook(path: Path) -> bool:
    import zipfile

    from gpuaco.formats.reading.sources.opening import Sheets, open_source

    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
        names = re.findall(rb'<(?:\w+:)?sheet [^>]*?\bname="([^"]*)"', part.read(1 << 22))
    # Its sheets' names spare reading a large plan, which would count against the time limit.
    if re.fullmatch(rb"Summary/(Route \d+[^/]*/)+(Loading/)?All stops", b"/".join(names)):
        return True
    book = open_source(path)
    assert isinstance(book, Sheets)
    has_visits = has_other_data = False
    for sheet in book.sheets:
        rows = [cells for _, cells in sheet.rows[:100]]
        if any(map(_is_header, rows[:_TITLE_LINES])):
            has_visits = True
        elif not re.match(r"Plan( for |$)|Route \d|Loading lists", rows[0][0]):
            has_other_data |= sum(sum(map(bool, cells)) > 1 for cells in rows) > 1  # a table, not a remark
    return has_visits and not has_other_data and not book.hidden


def _is_record(path: Path) -> bool:
    """What any command writes or prints as JSON."""
    import msgspec

    if re.match(rb'\{\s*"instance": ".*?",\s*"customers": \d+,\s*"(cost|algorithm)": ', beginning(path)):
        return True
    text = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    keys = msgspec.json.decode(text, type=dict[str, msgspec.Raw]).keys()
    of_a_plan = {"routes", "route_vehicles", "cost", "code", "summary", "unassigned"}
    return "route_ids" in keys or ("routes" in keys and keys <= of_a_plan)


def _is_layer(path: Path) -> bool:
    text = path.read_bytes()
    has_verdict = re.search(rb'"cost"\s*:[^,]*,\s*"feasible"\s*:', text[:200])
    return bool(has_verdict or (re.search(rb'"kind"\s*:\s*"route"', text) and b'"customers"' in text))


def _is_page(path: Path) -> bool:
    text = path.read_bytes()
    return b'<script type="application/json" id="plan">' in text or _DRIVERS_PAGE in text


def _is_gpx(path: Path) -> bool:
    return bool(_OUR_GPX.search(beginning(path)))


def _is_archive(path: Path) -> bool:
    """Of drivers' files, and of nothing that the user has added."""
    import zipfile

    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                head = file.read(512)
            if not (member.is_dir() or _DRIVERS_PAGE in head or _OUR_GPX.search(head)):
                return False
    return True


_BY_SUFFIX = {
    ".csv": _is_table,
    ".xlsx": _is_workbook,
    ".json": _is_record,
    ".geojson": _is_layer,
    ".gpx": _is_gpx,
    ".html": _is_page,
    ".zip": _is_archive,
}
