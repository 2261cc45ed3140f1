"""The user's answers about columns: from options, from a file of them, or from a workbook's sheet."""

import csv
import io
import json
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gpuaco.errors import InputError
from gpuaco.files import PathLike, replace_atomically
from gpuaco.formats.reading.sources.opening import Json, Sheets, Source, naming, open_source
from gpuaco.formats.reading.sources.rows import SEPARATORS, split_line
from gpuaco.formats.reading.sources.sheets import Sheet
from gpuaco.formats.reading.values.names import heading_of, plain_name
from gpuaco.formats.reading.values.roles import DEPOTS, FLEET, STOPS
from gpuaco.instance import validation
from gpuaco.instance.fields import STOP_FIELDS
from gpuaco.text import quoted

ROLES = {"stops": STOPS, "depots": DEPOTS, "fleet": FLEET}
IGNORE = "ignore"
_ALIASES = {name: next(iter(own.columns)) for name, own in STOP_FIELDS.items() if name != "skills"} | {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "service": "service_time",
    "time_window": "window",
    "release": "release_time",
    "tw_start": "opens",
    "tw_end": "closes",
    "skill": "skills",
    "groups": "group",
}
Pairs = Iterable[tuple[str, Any]]  # a role, or IGNORE, and its column


@dataclass
class Answers:
    chosen: dict[str, dict[str, str]] = field(default_factory=lambda: {table: {} for table in ROLES})
    ignored: list[str] = field(default_factory=list)
    unmet: list[str] = field(default_factory=list)  # just given to be ignored, but nothing is called so
    _shared: set[str] = field(default_factory=set)  # the names that several tables have
    _spared: set[tuple[str, str]] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.ignored) or any(self.chosen.values())

    def add(self, pairs: Pairs) -> None:
        """An earlier answer stands."""
        for key, name in pairs:
            if (key := str(key).strip().lower().replace("-", "_")) == IGNORE:
                self.ignored += _texts(name)
                continue
            table, _, role = key.rpartition(".")
            table = validation.choice(table or "stops", "the table in front of a role", ROLES)
            roles = [*ROLES[table], *["capacity"] * (table == "stops")]
            role = "depot_capacity" if (table, role) == ("depots", "capacity") else role
            role = role if role in roles else _ALIASES.get(role, role)
            role = validation.choice(role, "a column's role", roles)
            self.chosen[table].setdefault(role, "+".join(_texts(name)))

    def ignores(self, name: str, table: str = "") -> bool:
        """An answer may be for one table alone, like fleet.Notes."""
        met = [own for own in self.ignored if is_called(name, own) or is_called(f"{table}.{name}", own)]
        self.unmet = [own for own in self.unmet if own not in met]
        return bool(met) and (table, name) not in self._spared

    def narrow(self, headers: Mapping[str, list[str]]) -> None:
        """A depot's "capacity" that is to be ignored must not take the fleet's with it."""
        tables = Counter(name for header in headers.values() for name in {own.casefold() for own in header})
        self._shared = {name for name, count in tables.items() if count > 1}
        columns = [(table, name) for table, header in headers.items() for name in header]
        for wanted in self.ignored:
            found = [(table, name) for table, name in columns if is_called(name, wanted)]
            with_a_role = {(table, name) for table, name in found if _has_a_role(table, name)}
            self._spared |= with_a_role if len(with_a_role) < len(found) else set()

    def ignoring(self, name: str, table: str) -> str:
        """The option for just this column."""
        return ignoring(f"{table}.{name}" if name.casefold() in self._shared else name)

    def roles_among(self, table: str, names: list[str]) -> list[str]:
        """Those that are chosen for columns of these names."""
        chosen = self.chosen[table] | (self.chosen["stops"] if table == "depots" else {})
        return [
            role
            for role, text in chosen.items()
            if any(is_called(name, part) for part in {text, *re.split("[+:]", text)} for name in names[:200])
        ]


def _has_a_role(table: str, name: str) -> bool:
    """Other than a depot's capacity, which is the first to go where the fleet's has the same name."""
    return bool(ROLES[table].named(name).keys() - {"depot_capacity"})


def is_called(header: str, name: str) -> bool:
    """Case and spacing do not count, and the name may leave out what stands in brackets."""
    header, name = (" ".join(own.casefold().split()) for own in (header, name))
    return bool(name) and name in (header, re.sub(r" ?[(\[].*", "", header))


def given_answers(columns: Mapping[str, Any] | Source | None, ignore: Any) -> Answers:
    answers = Answers(ignored=_texts(ignore), unmet=_texts(ignore))
    if isinstance(columns, list | tuple | set):
        raise InputError('columns must map roles to names, like {"demand": "Crates"}, or be a file of those')
    if columns is not None:
        answers.add(columns.items() if isinstance(columns, Mapping) else saved_answers(columns))
    return answers


def saved_answers(source: Source) -> list[tuple[str, Any]]:
    with naming(source):
        content = open_source(source)
        if isinstance(content, Sheets):
            pairs = list(answers_in(next(filter(holds_answers, content.sheets), content.sheets[0])))
        elif isinstance(content, Json) and isinstance(content.value, Mapping):
            pairs = list(_in_json(content.value))
        elif isinstance(content, str):
            lines = (line.strip() for line in content.split("\n"))
            pairs = list(_pairs([row for line in lines if line and line[0] != "#" for row in _rows(line)]))
        else:
            raise InputError("answers need a row for each, like demand,Weight")
        Answers().add(pairs)  # so that a fault in them names this file
    return pairs


def save_answers(path: PathLike, pairs: Pairs) -> None:
    text, pairs = io.StringIO(), list(pairs)
    if str(path).lower().endswith(".json"):
        ignored = [name for role, name in pairs if role == IGNORE]
        json.dump(dict(pairs) | {IGNORE: ignored}, text, ensure_ascii=False, indent=2)
    else:
        csv.writer(text).writerows([("role", "column"), *pairs])
    with replace_atomically(path) as file:
        file.write(text.getvalue().encode())


def holds_answers(sheet: Sheet) -> bool:
    return heading_of(sheet.name).has("columns") or _is_header(sheet.rows[0][1] if sheet.rows else [])


def answers_in(sheet: Sheet) -> Iterator[tuple[str, str]]:
    rows = [[cell.strip() for cell in row] for _, row in sheet.rows]
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    split = (_rows(row[margin]) if "=" in row[margin] else [row[margin:]] for row in rows)
    return _pairs([row for own in split for row in own])


def role_key(role: str, table: str) -> str:
    """As an answer names it, like fleet.capacity."""
    return role if table == "stops" else f"{table}.{role}"


def answer(role: str, name: str, table: str = "stops") -> str:
    """The option that gives a column this role."""
    return f"--column {role_key(role, table)}={_for_a_shell(name) if name else ''}"


def ignoring(name: str) -> str:
    return f"--ignore {_for_a_shell(name)}"


def _for_a_shell(name: str) -> str:
    """A last full stop must not look like that of the sentence."""
    word = shlex.quote(name)
    return f"'{word}'" if word.endswith((".", ",")) else word


def _texts(given: Any) -> list[str]:
    names = given if isinstance(given, list | tuple | set) else [given]
    return [str(name).strip() for name in names if name is not None]


def _is_header(row: list[str]) -> bool:
    return "role" in (names := set(map(plain_name, row))) and bool(names & {"column", "name"})


def _in_json(answers: Mapping[str, Any], table: str = "") -> Iterator[tuple[str, Any]]:
    for key, own in answers.items():
        if isinstance(own, Mapping):
            yield from _in_json(own, f"{key}." if key in ROLES else table)
        else:
            yield from ((IGNORE, name) for name in _texts(own)) if key == IGNORE else [(table + key, own)]


def _rows(line: str) -> list[list[str]]:
    """From a row like demand,Weight; from demand=Weight; or from options as a shell would take them."""
    with suppress(ValueError):
        words = shlex.split(line) if line.startswith("--") else []
        if words and set(words[::2]) <= {"--column", "--ignore"} and not len(words) % 2:
            options = zip(words[::2], words[1::2], strict=True)
            return [[IGNORE, text] if flag == "--ignore" else text.split("=", 1) for flag, text in options]
    if found := re.fullmatch(r"([\w.]+)\s*(?:=|: )\s*(.*)|(ignore) +(.*)", line):
        return [[found[1] or found[3], (found[2] or found[4] or "").strip("'\"")]]
    separator = min((gap for gap in SEPARATORS[:-1] if gap in line), key=line.index, default=",")
    return [split_line(line, separator)]


def _pairs(rows: list[list[str]]) -> Iterator[tuple[str, str]]:
    header = ["role", "column", "unit"]
    if (top := next((at for at, row in enumerate(rows) if _is_header(row)), None)) is not None:
        header, rows = [plain_name(name).replace("name", "column") for name in rows[top]], rows[top + 1 :]
    for row in rows:
        cells = dict(zip(header, row, strict=False))
        if "column" not in cells:
            text = quoted(",".join(row))
            raise InputError(f"an answer is a role and a column, like demand,Weight; not {text}")
        role = cells.get("role", "").lower()
        if cells.get("table") and role != IGNORE:
            role = f"{cells['table'].lower()}.{role}"
        yield role, cells["column"] + (f":{cells['unit']}" if cells.get("unit") else "")
