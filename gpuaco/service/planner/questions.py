"""The reader's questions as menus.

Each message already names the arguments that would settle it, so the choices are read from there.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gpuaco.errors import QUOTED, STRING, Problem
from gpuaco.formats.reading.answers import ROLES, role_key
from gpuaco.formats.reading.values.roles import PAIRS, Role
from gpuaco.service.planner.columns import Headers

_UNITS = "kg", "t", "g", "lb", "l", "m3"
_ANY_COLUMN = "NAME", "A+B"


@dataclass
class Blank:
    """What the user adds to a choice. It goes behind the value of its one pair, unless that is empty."""

    type: str  # of the input
    after: str = ""


@dataclass
class Choice:
    label: str
    pairs: list[tuple[str, Any]]  # like ("columns.demand", "Weight"), ("ignore", "Colour") or ("speed", 30)
    blank: Blank | None = None


@dataclass
class Question:
    text: str
    place: str
    samples: list[str]
    choices: list[Choice]  # none for a fault that must be mended in the file


def _asking(name: str, label: str, kind: str) -> Choice:
    return Choice(label, [(name, "")], Blank(kind))


_BY_ARGUMENT = {
    "speed": [_asking("speed", "Give the speed, in km/h", "number")],
    "capacity": [
        _asking("capacity", "Give each vehicle's capacity", "number"),
        Choice("Plan without a capacity", [("capacity", "inf")]),
    ],
    "depot": [_asking("depot", "Give the depot's id or name, or its position", "text")],
    "decimal": [
        Choice("The decimal mark is a point, as in 1.5", [("decimal", ".")]),
        Choice("The decimal mark is a comma, as in 1,5", [("decimal", ",")]),
    ],
    "encoding": [_asking("encoding", "Name the code page, like cp1252", "text")],
    "overtime": [_asking("overtime", "Give the most overtime, like 1h", "text")],
    "allow_unserved": [Choice("Serve as many stops as fit", [("allow_unserved", True)])],
    "durations": [_asking("durations", "Add a file of travel times", "file")],
    "matrix": [_asking("matrix", "Add a file of distances", "file")],
    "depots": [_asking("depots", "Add a file of depots", "file")],
    "fleet": [_asking("fleet", "Add a file of vehicles", "file")],
}
_ARGUMENT = re.compile(
    rf"{QUOTED}|\bcolumns=(?P<columns>\{{(?:{STRING}|None|[:, ])*\}})(?: \((?:or )?(?P<roles>[\w, ]+)\))?"
    rf"|\bignore=(?P<ignore>\[(?:{STRING}|[, ])*\])|\b(?P<name>sheet|{'|'.join(_BY_ARGUMENT)})="
)
_END_OF_A_CLAUSE = re.compile(rf"{QUOTED}|(?P<end>; |(?<=[.?]) )")


def question_of(problem: Problem, headers: Headers) -> Question:
    message = problem.message
    arguments = [own for own in _ARGUMENT.finditer(message) if own.lastgroup]
    concerned = [name for own in arguments if own["ignore"] for name in ast.literal_eval(own["ignore"])]
    choices = {choice.label: choice for own in arguments for choice in _choices(own, concerned, headers)}
    if choices:  # the menu says the rest
        message = message[: arguments[0].start()]
        ends = [own.start() for own in _END_OF_A_CLAUSE.finditer(message) if own["end"]]
        message = message[: ends[-1]] if ends else message.removesuffix(" with ")
    samples = [
        f"{column.name}: {', '.join(column.sample)}"
        for column in headers.columns
        if column.sample and repr(column.name) in message
    ]
    return Question(message[:1].upper() + message[1:], problem.place, samples[:3], list(choices.values()))


def _choices(argument: re.Match[str], concerned: list[str], headers: Headers) -> Iterator[Choice]:
    if argument["columns"]:
        yield from _roles_for_columns(argument, concerned, headers)
    elif argument["ignore"]:
        names = ast.literal_eval(argument["ignore"])
        is_any_sheet = argument.string.startswith(" for the others", argument.end())
        for some in [[name] for name in _sheets_named(argument.string, headers)] if is_any_sheet else [names]:
            label = "Plan without " + " and ".join(f"“{name}”" for name in some)
            yield Choice(label, [("ignore", name) for name in some])
    elif argument["name"] == "sheet":
        for name in _sheets_named(argument.string, headers):
            yield Choice(f"The stops are on the sheet “{name}”", [("sheet", name)])
    else:
        yield from _BY_ARGUMENT[argument["name"]]


def _sheets_named(message: str, headers: Headers) -> list[str]:
    return [name for name in headers.sheets if repr(name) in message] or headers.sheets


def _roles_for_columns(argument: re.Match[str], concerned: list[str], headers: Headers) -> Iterator[Choice]:
    given: dict[str, str | None] = ast.literal_eval(argument["columns"])
    names = [column.name for column in headers.columns]
    (key, name), *others = given.items()
    if others and name not in _ANY_COLUMN:
        yield _giving(given, names)
        return
    # Of several that are open, one is chosen here, and the reader then asks for the next.
    table, _, role = key.rpartition(".")
    roles = [role] * (role != "ROLE") + (argument["roles"].split(", ") if argument["roles"] else [])
    is_one_of_several = name in concerned and argument.string.endswith("choose with ", 0, argument.start())
    for key in (role_key(role, table or "stops") for role in roles):
        if name in _ANY_COLUMN:
            yield from (_giving({key: own}, names) for own in names)
        elif name and name.endswith(":UNIT"):
            yield from (_giving({key: name.removesuffix("UNIT") + unit}, names) for unit in _UNITS)
        elif name and (weighed := re.fullmatch(r"(.*):10 (.*)", name)):
            label = f"Give the {weighed[2]} in one of “{weighed[1]}”"
            yield Choice(label, [(f"columns.{key}", f"{weighed[1]}:")], Blank("number", f" {weighed[2]}"))
        else:
            yield from (_giving({key: own}, names) for own in (concerned if is_one_of_several else [name]))


def _giving(columns: dict[str, Any], names: list[str]) -> Choice:
    def words(key: str, given: str | None) -> str:
        name, _, unit = (given or "").rpartition(":")
        if name in names:
            return f"“{name}” holds the {_noun(key)}, in {unit}"
        return f"“{given}” holds the {_noun(key)}" if given else f"No column holds the {_noun(key)}"

    pairs = [(f"columns.{key}", name or "") for key, name in columns.items()]
    return Choice(", and ".join(map(words, columns, columns.values())), pairs)


def _noun(key: str) -> str:
    """With the role's own name, where several have one noun."""
    table, _, role = key.rpartition(".")
    roles: Mapping[str, Role] = ROLES.get(table or "stops", {})
    noun = roles[role].noun if role in roles else role
    first = next((name for name, own in roles.items() if own.noun == noun), role)
    is_clear = role.replace("_", " ") == noun or (role == first and not role.endswith(PAIRS))
    whose = {"": "", "fleet": "vehicles' "}.get(table, "depots' ")
    return whose + (noun if is_clear else f"{noun} ({role.replace('_', ' ')})")


def every_role() -> list[tuple[str, str]]:
    """The key of an answer about any column, and the rest of a sentence that begins with its name."""
    keys = ([role_key(role, table) for role in roles] for table, roles in ROLES.items())
    roles = [(f"columns.{key}", f"holds the {_noun(key)}") for own in keys for key in sorted(own, key=_noun)]
    return [("ignore", "is no rule"), *roles]
