"""Options and arguments that several commands share."""

from __future__ import annotations

import importlib
import math
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gpuaco.algorithms import NAMES
from gpuaco.cli import rule_values
from gpuaco.cli.console import say
from gpuaco.cli.progress import showing_roads
from gpuaco.errors import InputError
from gpuaco.files import same_file, split_part

if TYPE_CHECKING:
    from gpuaco.instance import Instance

Function = TypeVar("Function", bound=Callable[..., Any])

DEMO_CUSTOMERS = 200
_DEMO_OPTIONS = {"capacity", "max_length", "service_time", "vehicles", "open", "objective", "round"}
_DEMO_OPTIONS |= {"speed", "allow_unserved", "balance", "balance_by"}
_HEADINGS = "The problem", "More rules", "Reading FILE", "Roads and addresses"
FILE = click.Path(readable=False)  # for completion only: the readers and writers explain a bad path


class Option(click.Option):
    """An option that `Command` lists under a heading."""

    def __init__(self, *args: Any, heading: str, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.heading = heading


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


class _Algorithm(click.Choice[str]):
    """One of ours by its name, or a class as MODULE:CLASS or FILE.py:CLASS."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        place, colon, name = value.rpartition(":")
        if not colon:
            return super().convert(value, param, ctx)
        is_file = place.endswith(".py")
        # By the path, a study's other processes find it too.
        sys.path.append(os.path.abspath(os.path.dirname(place) if is_file else ""))
        try:
            module = importlib.import_module(Path(place).stem if is_file else place)
            if is_file and not same_file(place, module.__file__ or ""):
                raise ImportError("another module has that name")
            return getattr(module, name)
        except (ImportError, AttributeError, ValueError, TypeError) as error:
            self.fail(f"cannot load {value}: {error}.", param, ctx)


ALGORITHM = _Algorithm(NAMES, case_sensitive=False)


def options_under(heading: str) -> Callable[..., Callable[[Function], Function]]:
    return lambda *names, **settings: click.option(*names, cls=Option, heading=heading, **settings)


def assignments(
    context: click.Context, option: click.Parameter, texts: Sequence[str]
) -> dict[str, str] | None:
    """The callback of a repeated NAME=VALUE option."""
    pairs = [text.partition("=") for text in texts]
    for name, equals, _ in pairs:
        if not equals:
            raise click.BadParameter(f"write {option.metavar}, not {name!r}.")
    return {name.strip(): value.strip() for name, _, value in pairs} or None


def fleet_size(text: str) -> float:
    if text.strip().lower() in ("inf", "infinity"):
        return math.inf
    if not text.strip().isdecimal():
        raise ValueError(f"{text!r} is neither a whole number nor inf.")
    return int(text)


def capacities(text: str) -> float | tuple[float, ...]:
    if re.fullmatch(r"\s*[0-9]{1,3},[0-9]{3}\s*", text):
        raise ValueError(f"{text!r} could be one number or two; write it without the comma, or with a slash.")
    try:
        numbers = tuple(map(float, re.split("[,;/]", text)))
    except ValueError:
        raise ValueError(f"{text!r} is neither a number nor several, like 800/6.") from None
    return numbers if numbers[1:] else numbers[0]


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def seconds(text: str) -> float:
    """A bare number, or a length of time like 90m or 1h30."""
    if isinstance(number := number_or_text(text), float):
        return number
    from gpuaco.formats.reading.values.clock import length_minutes

    if text.count(":") == 1 or (minutes := length_minutes(text)) is None:
        raise ValueError(f"{text!r} is neither seconds nor a length like 90s, 5m or 1h30.")
    return round(60 * minutes, 6)


def _by_profile(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    """One file, or a PROFILE=FILE for each."""
    named = [bool(re.match("[^/:?]*=", text)) and not os.path.exists(text) for text in texts]
    if all(named):
        return assignments(context, option, texts)
    if any(named):
        raise click.BadParameter(f"give one for all vehicles, or PROFILE={option.metavar} for each profile.")
    return texts[-1]


def _depot_capacities(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return capacities(texts[0])
        by_depot = rule_values.by_id(context, option, texts)
        return by_depot and {depot: capacities(text) for depot, text in by_depot.items()}
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


_BY_PROFILE: dict[str, Any] = {"type": FILE, "metavar": "FILE", "multiple": True, "callback": _by_profile}
_JOINED: dict[str, Any] = {"multiple": True, "callback": rule_values.joined}
_problem, _rule, _reading, _roads = map(options_under, _HEADINGS)
_PROBLEM_OPTIONS: list[Callable[[Any], Any]] = [
    _problem(
        "--capacity",
        type=capacities,
        metavar="Q",
        help="What a vehicle carries; 800/6 for two kinds of load; inf lifts the limit.",
    ),
    _problem("--max-length", type=float, metavar="L", help="Longest route, service included; inf lifts it."),
    _problem("--service-time", type=number_or_text, metavar="S", help="At every customer, like 10 or 10m."),
    _problem("--vehicles", type=fleet_size, metavar="K", help="A hard fleet limit; inf lifts the file's."),
    _problem("--open/--closed", default=None, help="Routes end at their last customer, or at the depot."),
    _problem(
        "--objective",
        type=click.Choice(["distance", "vehicles", "longest"]),
        help="What counts before the cost: the fewest vehicles, or the longest route. Default: distance.",
    ),
    _problem(
        "--round",
        type=click.Choice(["auto", "none", "nearest", "dimacs"]),
        help="How coordinates become distances. Default: auto.",
    ),
    _problem("--fleet", type=FILE, metavar="FILE", help="A table with a row for each kind of vehicle."),
    _problem("--speed", type=float, metavar="V", help="Distance in a unit of time; km/h with latitudes."),
    _problem("--shift", metavar="FROM-TO", help="Every vehicle's hours, like 08:00-17:00."),
    _problem("--max-duration", metavar="T", help="Of every route, like 480 or 8h."),
    _problem("--max-distance", type=float, metavar="D", help="Of every route."),
    _problem("--max-stops", type=int, metavar="N", help="Of every route."),
    _problem("--reloads", type=fleet_size, metavar="N", help="How often a vehicle may load again; or inf."),
    _problem(
        "--break",
        "breaks",
        multiple=True,
        callback=lambda context, option, texts: texts or None,
        metavar="'30m 12:00-13:00'",
        help="Every driver's: its length, and when it may start; then perhaps max LOAD. May be repeated.",
    ),
    _problem("--backhauls-last/--mixed-pickups", default=None, help="Pickups follow all deliveries, or not."),
    _problem("--allow-unserved", is_flag=True, default=None, help="Serve what fits, and list the rest."),
    _rule(
        "--balance",
        type=rule_values.share,
        metavar="SHARE",
        help="Even out the routes, for up to this much more cost: 0.05 or 5%.",
    ),
    _rule(
        "--balance-by",
        type=click.Choice(["duration", "distance", "stops", "load"]),
        help="What is evened out. Default: duration if there are times, else distance.",
    ),
    _rule("--late-cost", metavar="PRICE", help="Makes windows soft: for each unit of time, or like 30/h."),
    _rule("--max-late", metavar="T", help="The most that a stop may be late, like 15m."),
    _rule("--max-ride", metavar="T", help="From every shipment's pickup to its delivery."),
    _rule("--overtime", metavar="T", help="Allowed past --max-duration, or else the shift; or inf."),
    _rule("--overtime-cost", metavar="PRICE", help="Added for each unit of overtime, or like 30/h."),
    _rule("--rest", metavar="'45m after 4h30'", help="A rest, and the most driving before one."),
    _rule("--traffic", **_JOINED, metavar="07:00=0.6,09:00=1", help="The factor on all speeds from then on."),
    _rule("--groups", **_JOINED, metavar="ID,ID", help="Stops of which one is served. May be repeated."),
    _rule("--together", **_JOINED, metavar="ID,ID", help="Stops that share a vehicle. May be repeated."),
    _rule("--in-order", **_JOINED, metavar="ID,ID", help="Likewise, and in this order."),
    _rule("--apart", **_JOINED, metavar="KIND,KIND", help="Goods that never share a trip. May be repeated."),
    _rule("--goods", multiple=True, callback=rule_values.by_id, metavar="ID=KIND", help="A stop's goods."),
    _rule(
        "--positions",
        multiple=True,
        callback=rule_values.by_id,
        metavar="ID=first|last",
        help="A stop's place on its route.",
    ),
    _rule(
        "--depot-capacity",
        multiple=True,
        callback=_depot_capacities,
        metavar="[ID=]Q",
        help="The most that each depot ships, or this one.",
    ),
    _reading("--depot", metavar="STOP", help="A stop's id or name, or a position: X,Y or LAT,LON."),
    _reading("--matrix", **_BY_PROFILE, help="Distances between the stops. For each profile: bike=FILE."),
    _reading("--durations", **_BY_PROFILE, help="Travel times between the stops, likewise."),
    _reading("--sheet", metavar="NAME", help="The workbook's sheet with the stops, where several could be."),
    _reading(
        "--column",
        "columns",
        multiple=True,
        callback=assignments,
        metavar="ROLE=NAME",
        help="A column's role, and perhaps its unit: demand=Weight:t, fleet.count=Vans. May be repeated.",
    ),
    _reading(
        "--ignore",
        multiple=True,
        callback=lambda context, option, texts: texts or None,
        metavar="NAME",
        help="This column, sheet or setting is no rule. May be repeated.",
    ),
    _reading(
        "--columns",
        "answers",
        type=FILE,
        metavar="FILE",
        help="The same answers from a file; a new one gets those given.",
    ),
    _reading("--depots", type=FILE, metavar="FILE", help="A table of depots."),
    _reading("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where it is ambiguous."),
    _reading("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
    _roads("--roads", type=FILE, metavar="FILE.osm.pbf", help="A map, for roads without a server."),
    _roads(
        "--osrm",
        **_BY_PROFILE | {"type": str, "metavar": "URL"},
        help="Your OSRM server. For each profile: bike=URL.",
    ),
    _roads(
        "--osrm-cache", type=FILE, metavar="DIR", help="Keeps a server's answers, or none; and prepared maps."
    ),
    _roads("--snap", type=float, metavar="METRES", help="How far a stop may lie from a road. Default: 1000."),
    _roads("--geocoder", metavar="KIND=URL", help="Looks addresses up on your nominatim, photon or pelias."),
    _roads("--geocoder-rate", type=float, metavar="N", help="Lookups a second. Default: 1; any on loopback."),
]


def all_of(options: Sequence[Callable[[Any], Any]]) -> Callable[[Function], Function]:
    """One decorator for these, which the help lists in their order."""

    def decorate(command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


problem_options = all_of(_PROBLEM_OPTIONS)


def take_problem(context: click.Context, options: dict[str, Any]) -> dict[str, Any]:
    """Move the problem options out of a command's options."""
    return {
        str(option.name): options.pop(str(option.name))
        for option in context.command.params
        if isinstance(option, Option) and option.heading in _HEADINGS
    }


def input_files(problem: Mapping[str, Any]) -> list[str | None]:
    given = (problem[name] for name in ("matrix", "durations", "fleet", "depots", "answers", "roads"))
    return [file for own in given for file in (own.values() if isinstance(own, dict) else [own])]


def _read_with_answers(file: str, given: dict[str, Any]) -> Instance:
    """Those of the options come before those of a file. A file that is not there yet gets them."""
    from gpuaco.formats.reading import read
    from gpuaco.formats.reading.answers import IGNORE, save_answers, saved_answers

    path = given.pop("answers", None)
    pairs = [*given.get("columns", {}).items(), *((IGNORE, name) for name in given.get("ignore", ()))]
    if path is None or (pairs and not os.path.exists(split_part(path)[0])):
        if path is not None and path.lower().endswith((".xlsx", ".xls", ".ods")):
            raise InputError(f"{path} is not there, and answers are saved as .csv or .json")
        instance = read(file, **given)
        if path is not None:
            save_answers(path, pairs)
            say(f"Wrote the answers to {path}")
        return instance
    saved = saved_answers(path)
    if pairs:
        say(f"The answers on the command line hold for this run; {path} stays as it is.")
    columns = {role: name for role, name in saved if role != IGNORE} | given.get("columns", {})
    ignored = [name for role, name in saved if role == IGNORE]
    return read(file, **given | {"columns": columns | {IGNORE: ignored}})


def load_instance(
    file: str | None, problem: Mapping[str, Any], *, explains: bool = False, title: str = ""
) -> Instance:
    """Read the file, or with none make the demo, under the problem options. Prints the reader's notes.

    With `explains`, it also shows a server's progress, and how a table was understood.
    """
    given = {name: value for name, value in problem.items() if value is not None}
    if file is not None:
        with showing_roads(quiet=not explains or given.keys().isdisjoint({"osrm", "roads", "geocoder"})):
            instance = _read_with_answers(file, given)
    elif strangers := sorted(given.keys() - _DEMO_OPTIONS):
        from gpuaco.formats.reading.options import flag_of

        raise InputError(f"{flag_of(strangers[0])} would need a FILE")
    else:
        from gpuaco.instance.generation import generate

        instance = generate(DEMO_CUSTOMERS).replace(name="demo", **given)
    understood = instance.understood if explains else ()
    for label, text in understood:
        say(f"{label:<10} {text}")
    for note in instance.notes:
        if all(note != text for _, text in understood):
            say(title + note)
    return instance


def load_prior(path: str | None) -> Any:
    if path is None:
        return None
    import numpy as np
    from scipy.sparse import load_npz

    try:
        return load_npz(path) if path.lower().endswith(".npz") else np.load(path)
    except Exception as error:  # a damaged archive raises many kinds
        raise InputError(
            f"cannot read the prior {path} as NumPy's .npy or SciPy's sparse .npz: {error}"
        ) from error
