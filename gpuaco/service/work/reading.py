"""An upload as an instance, within the server's limits."""

import gzip
import io
import zlib
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading import read
from gpuaco.formats.reading.options import Options
from gpuaco.formats.roads import Router
from gpuaco.instance import Instance
from gpuaco.service.failures import too_large
from gpuaco.service.settings import Settings
from gpuaco.service.uploads import MAIN_FILE, OF_READING, File, Upload

_GZIP = b"\x1f\x8b"


def unpacked(content: bytes, settings: Settings) -> bytes:
    """From gzip, or else from HTTP's deflate."""
    try:
        if content.startswith(_GZIP):
            whole = gzip.GzipFile(fileobj=io.BytesIO(content)).read(settings.max_bytes + 1)
        else:
            whole = zlib.decompressobj().decompress(content, settings.max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the compressed data is damaged or cut short ({error})") from None
    if len(whole) > settings.max_bytes:
        raise too_large(f"it unpacks to more than this server's limit of {settings.max_bytes:,} bytes")
    return whole


def router_of(settings: Settings) -> Router | None:
    return Options(settings.travel).router()


def opened(file: File, settings: Settings) -> io.BytesIO:
    content = unpacked(file.content, settings) if file.content.startswith(_GZIP) else file.content
    if content.startswith(_GZIP):  # the reader would unpack this too, within a far higher limit
        raise InputError("it is compressed twice", place=file.title)
    source = io.BytesIO(content)
    source.name = file.title
    return source


def require_locations(count: int, settings: Settings) -> None:
    if count > settings.max_locations:
        raise too_large(
            f"Too many locations ( {count} ) in query, maximum is set to {settings.max_locations}"
        )


def instance_of(upload: Upload, settings: Settings) -> Instance:
    """The server's roads or speed serve the files that need them. A benchmark keeps its own distances."""
    try:
        instance = _read(upload, settings, {})
    except InputError as error:
        if not settings.travel or all(problem.code != "speed" for problem in error.problems):
            raise
        return _read(upload, settings, settings.travel)
    is_complete = instance.request is not None or not instance.geographic or instance.distances is not None
    if is_complete or not settings.travel or ("speed" in settings.travel and instance.has_own_times):
        return instance
    return _read(upload, settings, settings.travel)


def _read(upload: Upload, settings: Settings, travel: dict[str, Any]) -> Instance:
    own = {name: value for name, value in upload.options.items() if name in OF_READING}
    arguments = settings.geocoding | travel | own
    for role, file in upload.files.items():
        name, _, profile = role.partition(".")
        if profile and name in upload.files:
            raise InputError(f"give one {name} for all vehicles, or a {name}.PROFILE for each profile")
        if profile:
            arguments.setdefault(name, {})[profile] = opened(file, settings)
        elif name not in (MAIN_FILE, "initial"):
            arguments[name] = opened(file, settings)
    instance = read(opened(upload.files[MAIN_FILE], settings), **arguments)
    require_locations(instance.customers, settings)
    return instance
