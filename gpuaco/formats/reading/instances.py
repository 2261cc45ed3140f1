"""Any instance file: its kind is told from its content, not from its name."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.formats.reading import decoding, orlib, times
from gpuaco.formats.reading.assembly import assemble
from gpuaco.formats.reading.cordeau import is_cordeau, read_cordeau
from gpuaco.formats.reading.decoding import PathLike
from gpuaco.formats.reading.draft import Depot, Draft
from gpuaco.formats.reading.fleets import FleetTable, read_fleet
from gpuaco.formats.reading.headers import chosen_columns
from gpuaco.formats.reading.json_values import is_json, load_json
from gpuaco.formats.reading.li_lim import is_li_lim, read_li_lim
from gpuaco.formats.reading.matrices import read_matrix
from gpuaco.formats.reading.numerals import Numerals
from gpuaco.formats.reading.sections import is_tsplib
from gpuaco.formats.reading.solomon import is_solomon, read_solomon
from gpuaco.formats.reading.stops import read_stops
from gpuaco.formats.reading.tsplib import read_tsplib
from gpuaco.formats.reading.vroom import read_request, straight_lines
from gpuaco.formats.reading.vroom_request import MOST_CHARACTERS, is_request
from gpuaco.instance import Instance, Vehicle
from gpuaco.instance.fleet import capacities, list_of_vehicles

_LAYOUTS = (
    (is_tsplib, read_tsplib),
    (is_solomon, read_solomon),
    (is_cordeau, read_cordeau),
    (is_li_lim, read_li_lim),
    (orlib.is_orlib, orlib.read_orlib),
)
_NOT_INSTANCES = (
    (r"\s*Route\s*#?\s*[0-9]+\s*:", "a solution, not an instance"),
    (r"\s*<[?!a-z]", "HTML or XML; an instance is a TSPLIB, OR-Library or CSV file"),
    (r"version \S+git-lfs", "a Git LFS pointer; `git lfs pull` fetches the file itself"),
)


def read(
    path: PathLike,
    *,
    round: str | None = None,
    capacity: ArrayLike | None = None,
    max_length: float | None = None,
    service_time: ArrayLike | None = None,
    vehicles: float | None = None,
    open: bool | None = None,
    objective: str | None = None,
    depot: Depot | None = None,
    matrix: PathLike | Mapping[str, PathLike] | None = None,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    fleet: PathLike | Iterable[Vehicle] | None = None,
    speed: float | None = None,
    durations: PathLike | Mapping[str, PathLike] | None = None,
    shift: str | Sequence[float] | None = None,
    max_duration: str | float | None = None,
    max_distance: float | None = None,
    max_stops: float | None = None,
    allow_unserved: bool | None = None,
    backhauls_last: bool | None = None,
    reloads: float | None = None,
    breaks: Iterable[Any] | None = None,
) -> Instance:
    """Read a TSPLIB, VRPLIB, OR-Library, Solomon, Cordeau or Li and Lim file, a table or a VROOM request.

    It may be gzipped. The path "-" is standard input.

    The options up to `objective` are those of `Instance`. None leaves the file's value; inf lifts a limit.

    Args:
        depot: A stop's id or name, or the coordinates of a depot that the file lacks.
        matrix: A file of distances between the stops, to use in place of their coordinates; or one for
            each profile of the fleet.
        columns: A table's column for a role, where its name does not tell: {"demand": "Crates"}.
        decimal: "." or ",", for numbers like 1,234 when nothing else in the file settles them.
        encoding: The code page of a file that is neither UTF-8 nor UTF-16.
        fleet: A table with a row for each kind of vehicle, or the kinds themselves. It replaces the file's.
        speed: Distance for each unit of time. With latitudes it is in km/h, and times are minutes.
        durations: A file of travel times, like `matrix`.
        shift: For every vehicle, like "08:00-17:00" or (480, 1020).
        max_duration: For every vehicle, like 480 or "8h".
        max_distance: For every vehicle.
        max_stops: For every vehicle.
        reloads: How often every vehicle may load again at its own depot; inf for no limit.
        breaks: For every vehicle, each like "30m 12:00-13:00" or (30, (720, 780)).
        allow_unserved: As in `Instance`.
        backhauls_last: As in `Instance`.
    """
    given = {
        "round": None if round == "auto" else round,
        "capacity": capacity,
        "max_length": max_length,
        "service_time": service_time,
        "vehicles": vehicles,
        "open": open,
        "objective": objective,
        "allow_unserved": allow_unserved,
        "backhauls_last": backhauls_last,
    }
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    chosen = chosen_columns(columns)
    vehicles_given = _read_vehicles(fleet, encoding, decimal)
    with decoding.naming(path):
        notes: list[str] = []
        text = decoding.decode(decoding.read_bytes(path), encoding, notes)
        if is_json(text):
            others: dict[str, Any] = {
                "depot": depot,
                "matrix": matrix,
                "columns": columns,
                "fleet": fleet,
                "durations": durations,
            }
            others |= {
                "shift": shift,
                "max_duration": max_duration,
                "max_distance": max_distance,
                "max_stops": max_stops,
                "reloads": reloads,
                "break": breaks,
            }
            return _read_json(text, _name_of(path), speed, _without_none(given | others))
        loads = _load_names(capacity, vehicles_given)
        draft = _read_draft(text, chosen, decimal, loads, has_matrix=(matrix or durations) is not None)
        draft.notes[:0] = notes
        draft.settings.setdefault("name", _name_of(path))
        if depot is not None:
            draft.choose_depot(depot)
        draft.depots()
    draft.settings |= _without_none({"speed": speed})
    limits = _limits(draft, shift, max_duration, breaks) | {
        "max_distance": max_distance,
        "max_stops": max_stops,
    }
    limits |= {} if reloads is None else {"reloads": bool(reloads), "max_reloads": reloads}
    if vehicles_given is not None:
        _replace_fleet(draft, vehicles_given, fleet)
    files: Any
    for name, files, use in (
        ("distances", matrix, draft.use_matrix),
        ("durations", durations, draft.use_durations),
    ):
        for profile, file in (
            files.items() if isinstance(files, Mapping) else [(None, files)] * (files is not None)
        ):
            with decoding.naming(file):
                use(read_matrix(file, draft, encoding, decimal, timed=name == "durations"))
            if profile is not None:
                draft.profiles.setdefault(name, {})[profile] = getattr(draft, name)
    with decoding.naming(path):
        return assemble(draft, _without_none(given), _without_none(limits))


def _name_of(path: PathLike) -> str:
    return Path(Path(path).name.removesuffix(".gz")).stem


def _read_json(text: str, name: str, speed: float | None, options: dict[str, Any]) -> Instance:
    record = load_json(text, MOST_CHARACTERS)
    if not is_request(record):
        raise InputError(
            'this is JSON, but not a VROOM request, which has "vehicles" and "jobs" or "shipments"'
        )
    for option in sorted(options.keys() - {"objective", "vehicles", "allow_unserved"})[:1]:
        flag = option.replace("_", "-").replace("columns", "column")
        raise InputError(f"--{flag} does not go with a VROOM request, which has its own keys for all rules")
    return read_request(record, None if speed is None else straight_lines(speed), options | {"name": name})


def _without_none(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _read_vehicles(
    fleet: Any, encoding: str | None, decimal: str | None
) -> FleetTable | list[Vehicle] | None:
    if isinstance(fleet, str | os.PathLike):
        with decoding.naming(fleet):
            return read_fleet(decoding.decode(decoding.read_bytes(fleet), encoding), decimal)
    return None if fleet is None else list_of_vehicles(fleet)


def _load_names(capacity: Any, vehicles: FleetTable | list[Vehicle] | None) -> list[str]:
    if capacity is not None or vehicles is None:
        return [""] * np.size(capacities(capacity))
    if isinstance(vehicles, FleetTable):
        return vehicles.load_names
    return [""] * max(np.size(kind.capacity) for kind in vehicles)


def _replace_fleet(draft: Draft, vehicles: FleetTable | list[Vehicle], source: Any) -> None:
    replaced = [draft.settings.pop(name) for name in ("capacity", "vehicles") if name in draft.settings]
    if replaced or draft.fleet:
        draft.notes.append("The given fleet replaces the file's own vehicles and their capacity.")
    if isinstance(vehicles, FleetTable):
        with decoding.naming(source):
            vehicles.give_to(draft)
    else:
        draft.fleet = vehicles


def _limits(draft: Draft, shift: Any, max_duration: Any, breaks: Any) -> dict[str, Any]:
    if isinstance(shift, str):
        [shift] = draft.times.spans(times.option("shift", shift), Numerals())
    if isinstance(max_duration, str):
        [max_duration] = times.lengths(times.option("duration limit", max_duration), Numerals(), math.inf)
    texts = [breaks] if isinstance(breaks, str) else breaks
    if isinstance(texts, list | tuple) and texts and all(isinstance(each, str) for each in texts):
        [breaks] = draft.times.breaks(times.option("break", ";".join(texts)), Numerals())
    return {"shift": shift, "max_duration": max_duration, "breaks": breaks}


def _read_draft(
    text: str, chosen: Mapping[str, str], decimal: str | None, loads: list[str], *, has_matrix: bool
) -> Draft:
    for pattern, kind in _NOT_INSTANCES:
        if re.match(pattern, text, re.IGNORECASE):
            raise InputError(f"this is {kind}")
    for is_such, reader in _LAYOUTS:
        if is_such(text):
            if chosen:
                raise InputError("--column is for tables of stops, and this file is not one")
            return reader(text, decimal)
    return read_stops(text, chosen, decimal, loads, has_matrix=has_matrix)
