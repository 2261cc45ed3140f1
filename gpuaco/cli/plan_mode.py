"""`gpuaco solve --plan-mode`."""

from typing import Any

import click
from click.core import ParameterSource

from gpuaco.cli.console import say
from gpuaco.cli.options import take_problem
from gpuaco.cli.progress import showing_roads
from gpuaco.errors import InputError

_OF_READING = {"files", "encoding", "speed", "osrm", "osrm_cache", "roads", "snap"}
_OF_PRINTING = {"plan_mode", "geometry", "form", "quiet"}
_HARMLESS = {"time_limit", "iterations", "threads", "device", "seed"}  # as vroom takes -l and -t beside -c


def planned_reply(context: click.Context, options: dict[str, Any]) -> dict[str, Any]:
    from gpuaco.formats.reading.options import Options
    from gpuaco.formats.reading.sources.opening import Json, naming, open_source
    from gpuaco.formats.reading.vroom.request import is_request
    from gpuaco.formats.vroom_plans import reply_to_steps

    for option in context.command.params:
        is_given = context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE
        if is_given and option.name not in _OF_READING | _OF_PRINTING | _HARMLESS:
            raise click.UsageError(f"{option.opts[-1]} does not go with --plan-mode, which only times steps.")
    if len(options["files"]) != 1:
        raise click.UsageError("--plan-mode takes one FILE.")
    [file], reading = options["files"], Options(take_problem(context, options))
    notes: list[str] = []
    with naming(file), showing_roads(quiet=options["quiet"] or not reading["roads"]):
        reading.of_a_request()  # refuses roads beside a speed
        content = open_source(file, reading["encoding"], notes)
        if not (isinstance(content, Json) and is_request(content.value)):
            raise InputError("--plan-mode needs a VROOM request, and this file is not one")
        reply = reply_to_steps(content.value, reading.router(), options["geometry"], notes=notes)
    for note in notes:
        say(note)
    return reply
