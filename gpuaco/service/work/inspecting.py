"""Questions about stored jobs."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.service.settings import Settings
from gpuaco.service.store import stored_result, stored_upload
from gpuaco.service.uploads import MAIN_FILE, Upload
from gpuaco.service.work.main import Line
from gpuaco.service.work.reading import instance_of, opened
from gpuaco.service.work.results import thawed

_KEPT_INSTANCES = 4
_instances: dict[str, Instance] = {}  # by job; the one that was used last comes last
Arguments = tuple[Any, ...]


def _instance(settings: Settings, job: str) -> Instance:
    kept = _instances.pop(job, None)
    _instances[job] = kept or instance_of(stored_upload(settings.folder, job), settings)
    if len(_instances) > _KEPT_INSTANCES:
        del _instances[next(iter(_instances))]
    return _instances[job]


def with_instance(
    line: Line, settings: Settings, job: str, function: Callable[..., Any], given: Arguments
) -> Any:
    return function(_instance(settings, job), *given)


def with_file(
    line: Line, settings: Settings, upload: Upload, function: Callable[..., Any], given: Arguments
) -> Any:
    return function(opened(upload.files[MAIN_FILE], settings), *given)


def plan_as(line: Line, settings: Settings, job: str, extension: str) -> bytes:
    result = thawed(stored_result(settings.folder, job), _instance(settings, job))
    if extension == "vroom":
        return json.dumps(result.to_vroom()).encode()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"plan.{extension}")
        try:
            result.write(path, tiles=settings.tiles or True)
        except InputError as error:
            raise type(error)(str(error).replace(str(path), path.name)) from None
        return path.read_bytes()
