"""`gpuaco serve`."""

import importlib.util
import os
from pathlib import Path
from typing import Any

import click

from gpuaco.cli.options import FILE, Command, options_under, problem_options, seconds
from gpuaco.errors import InputError

_PACKAGES = "fastapi", "uvicorn", "prometheus_client", "python_multipart"
_OF_TRAVEL = "speed", "roads", "osrm", "osrm_cache", "snap"
_OF_GEOCODING = "geocoder", "geocoder_rate"
_COUNT = click.IntRange(1)
limit_option, search_option = options_under("Limits"), options_under("The search")


def _options_of_travel(command: click.Command) -> click.Command:
    """Those that `solve` has, and no other option of a problem."""
    offered = click.command()(problem_options(lambda: None)).params
    command.params += [option for option in offered if option.name in (*_OF_TRAVEL, *_OF_GEOCODING)]
    return command


@_options_of_travel
@click.command(cls=Command, short_help="Answer over HTTP, like vroom-express, and with a planning page.")
@click.option(
    "--host", default="127.0.0.1", metavar="ADDRESS", help="Default: 127.0.0.1. Others need --token."
)
@click.option("--port", type=click.IntRange(0, 65535), default=3000, metavar="N", help="Default: 3000.")
@click.option(
    "--token", envvar="GPUACO_TOKEN", metavar="T", help="That clients must send; or set GPUACO_TOKEN."
)
@click.option("--data", type=FILE, metavar="DIR", help="Keeps the jobs. Default: in the user's state folder.")
@click.option("--tiles", metavar="URL", help="The planning page's street map, or osm. Default: none.")
@search_option("--workers", type=_COUNT, default=2, metavar="N", help="Searches at a time. Default: 2.")
@search_option(
    "--device", default="auto", metavar="DEVICE", help="auto (default), cpu, cuda, cuda:N or cuda:all."
)
@search_option("--threads", type=_COUNT, metavar="N", help="Of each worker. Default: all usable cores.")
@search_option("--scheduler", metavar="ADDRESS", help="Run the colonies on a Dask cluster.")
@search_option(
    "--warm/--no-warm", default=True, help="Load all kernels at the start (default), or when needed."
)
@limit_option("--max-queue", type=_COUNT, default=100, metavar="N", help="Waiting searches. Default: 100.")
@limit_option(
    "--max-body",
    type=click.IntRange(1, 900),
    default=64,
    metavar="MIB",
    help="Also when unpacked. Default: 64.",
)
@limit_option(
    "--max-locations", type=_COUNT, default=10_000, metavar="N", help="Of a problem. Default: 10000."
)
@limit_option("--max-seconds", type=seconds, default="300", metavar="T", help="Of a search. Default: 300.")
def serve(
    host: str, port: int, token: str | None, data: str | None, tiles: str | None, **options: Any
) -> None:
    """Answer over HTTP: requests in VROOM's format at /, jobs at /jobs, and a planning page.

    The speed or the roads serve each request that has latitudes and no matrices of its own.
    """
    if not all(map(importlib.util.find_spec, _PACKAGES)):
        raise InputError('the service needs its extra: run `pip install ".[serve]"` in gpuaco\'s checkout')
    import platformdirs

    from gpuaco.engine.options import seconds as require_seconds
    from gpuaco.formats.addresses.server import Geocoder
    from gpuaco.formats.reading.options import Options
    from gpuaco.formats.writing.tiles import tile_address
    from gpuaco.service import serving
    from gpuaco.service.settings import Settings

    if token is not None and not (token.isascii() and token.isprintable() and token and " " not in token):
        raise InputError("the token must be ASCII letters, digits or signs, without spaces")
    if options["device"] == "reference":
        raise InputError(
            "the reference device runs only the published algorithms, and the service runs focused"
        )
    os.environ.pop("GPUACO_TOKEN", None)  # the workers read strangers' files, and need not have it
    travel, geocoding = (
        {name: value for name in names if (value := options.pop(name)) is not None}
        for names in (_OF_TRAVEL, _OF_GEOCODING)
    )
    if "speed" in travel and len(travel) > 1:
        raise InputError("the service takes either --speed or roads, not both")
    Options(travel).router()  # refuses now what each request would
    if "geocoder" in geocoding:
        Geocoder(geocoding["geocoder"], geocoding.get("geocoder_rate"))
    elif geocoding:
        raise InputError("--geocoder-rate needs --geocoder")
    require_seconds(options["max_seconds"], "--max-seconds")
    settings = Settings(
        data=Path(data or platformdirs.user_state_dir("gpuaco")).expanduser().absolute(),
        tiles=tile_address(tiles),
        max_bytes=options.pop("max_body") << 20,
        hardware={name: options.pop(name) for name in ("device", "threads", "scheduler")},
        travel=travel,
        geocoding=geocoding,
        **options,
    )
    serving.serve(settings, host, port, token)
