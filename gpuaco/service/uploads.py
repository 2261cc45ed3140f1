"""What a client sends, and which options it may give. None of them may name a path or a server."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpuaco.engine import options as checks
from gpuaco.errors import InputError
from gpuaco.service.settings import Settings
from gpuaco.text import listed, quoted

MAIN_FILE = "file"
FILE_ROLES = re.compile(r"file|fleet|depots|initial|(?:matrix|durations)(?:\.[\w -]{1,60})?")
OF_READING = {
    *("round", "capacity", "max_length", "service_time", "vehicles", "open", "objective", "depot"),
    *("columns", "ignore", "decimal", "encoding", "sheet", "speed", "shift", "max_duration", "max_distance"),
    *("max_stops", "allow_unserved", "backhauls_last", "reloads", "breaks", "balance", "balance_by"),
    *("late_cost", "max_late", "max_ride", "groups", "together", "in_order", "goods", "apart", "positions"),
    *("traffic", "depot_capacity", "overtime", "overtime_cost", "rest"),
}
OF_SOLVING = {
    *("time_limit", "iterations", "no_improvement", "seed", "colonies", "initial"),
    *("now", "done", "vehicles_at", "locked", "change_cost"),
}
MOST_COLONIES = 4096
# As text, `columns` and `initial` would be paths.
_KINDS: dict[str, tuple[Any, str]] = {
    "columns": (dict, 'an object like {"demand": "Weight"}'),
    "initial": (dict | list, "a plan as JSON, or else a part of the form"),
    "done": (list, "a list of ids"),
    "locked": (list, "a list of vehicles and stops"),
    "vehicles_at": (dict, "an object with a position for each vehicle"),
    "sheet": (str, "text"),
    "encoding": (str, "text"),
}
_LONGEST_TITLE = 120


class File(NamedTuple):
    title: str
    content: bytes


class Upload(NamedTuple):
    files: dict[str, File]  # by their roles
    options: dict[str, Any]


def title_of(filename: str | None, role: str) -> str:
    """Without a folder, and without the # that would make the reader look for a file of that name."""
    name = re.split(r"[/\\]", filename or "")[-1]
    name = "".join(letter if letter.isprintable() and letter != "#" else "_" for letter in name)
    return name[-_LONGEST_TITLE:] or role


def allowed_options(given: Any, settings: Settings) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('the options must be a JSON object, like {"time_limit": 10}')
    if strangers := sorted(given.keys() - OF_READING - OF_SOLVING):
        is_a_file = FILE_ROLES.fullmatch(strangers[0])
        remedy = (
            "send it as a file in the form" if is_a_file else "/openapi.json lists those that it may give"
        )
        raise InputError(f"a request cannot have the option {listed(strangers)}; {remedy}")
    options = {name: value for name, value in given.items() if value is not None}
    for name in options.keys() & _KINDS:
        if not isinstance(options[name], _KINDS[name][0]):
            raise InputError(f"{name} must be {_KINDS[name][1]}, not {quoted(str(options[name]))}")
    for name in options.keys() & {
        "capacity",
        "max_length",
        "vehicles",
        "reloads",
        "max_distance",
        "max_stops",
    }:
        options[name] = math.inf if options[name] == "inf" else options[name]  # which JSON cannot spell
    checks.whole(options.get("seed", 0), "the seed", low=0)
    checks.count(options.get("colonies"), "colonies", MOST_COLONIES)
    for name in ("iterations", "no_improvement"):
        checks.count(options.get(name), name)
    if (checks.seconds(options.get("time_limit"), "the time limit") or 0) > settings.max_seconds:
        raise InputError(
            f"time_limit is over this server's limit of {settings.max_seconds:g} s", code="limit"
        )
    return options
