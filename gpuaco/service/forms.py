"""The upload in a request: a form, or a bare file with its options in the query."""

import contextlib
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams, UploadFile
from starlette.requests import Request

from gpuaco.errors import InputError
from gpuaco.formats.reading.sources.json_values import load_json
from gpuaco.service.failures import too_large
from gpuaco.service.settings import Settings
from gpuaco.service.uploads import FILE_ROLES, MAIN_FILE, File, Upload, allowed_options, title_of
from gpuaco.text import quoted

MOST_PARTS = 32
MOST_PARSED_BYTES = 1 << 23  # of JSON that the server itself takes apart, into thirty times as much
_ALWAYS_TEXT, _MAY_BE_REPEATED = (
    ("sheet", "depot", "encoding", "decimal"),
    ("ignore", "breaks", "done", "locked"),
)


async def upload_in(request: Request, settings: Settings) -> Upload:
    options = _in_query(request.query_params)
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        files = await _in_form(request, settings)
    else:
        files = {MAIN_FILE: File(title_of(None, MAIN_FILE), await request.body())}
    if given := files.pop("options", None):
        options = await run_in_threadpool(_with_json, options, given.content)
    if not files.get(MAIN_FILE, File("", b"")).content:
        raise InputError("send the file as the body, or as the part named file of a form", code="missing")
    if "initial" in files and options.get("initial") is not None:
        raise InputError("initial is given twice, as a file and as an option", code="duplicate")
    return Upload(files, allowed_options(options, settings))


async def _in_form(request: Request, settings: Settings) -> dict[str, File]:
    files = {}
    async with request.form(
        max_files=MOST_PARTS, max_fields=MOST_PARTS, max_part_size=settings.max_bytes
    ) as form:
        for role, part in form.multi_items():
            if role != "options" and not FILE_ROLES.fullmatch(role):
                raise InputError(
                    f"a form has no part {quoted(role)}; there are file, fleet, depots, matrix, durations, "
                    "initial, and options, which is a JSON object"
                )
            if role in files:
                raise InputError(f"the form has the part {quoted(role)} twice", code="duplicate")
            if isinstance(part, UploadFile):
                file = File(title_of(part.filename, role), await part.read())
            else:
                file = File(role, part.encode())
            if file.content or getattr(part, "filename", None):  # a browser also sends a field left empty
                files[role] = file
    return files


def _with_json(options: dict[str, Any], content: bytes) -> dict[str, Any]:
    if len(content) > MOST_PARSED_BYTES:
        raise too_large(f"the options have more than the limit of {MOST_PARSED_BYTES:,} bytes")
    try:
        given = load_json(content.decode("utf-8-sig"))
    except (InputError, UnicodeError, IndexError) as error:
        raise InputError(str(error), place="options") from None
    if not isinstance(given, dict):
        raise InputError('the options must be a JSON object, like {"time_limit": 10}')
    if twice := sorted(given.keys() & options):
        raise InputError(f"{quoted(twice[0])} is both in the query and in the options", code="duplicate")
    return options | given


def _in_query(query: QueryParams) -> dict[str, Any]:
    """A value is JSON, or else text."""
    options: dict[str, Any] = {}
    for name in query:
        texts = query.getlist(name)
        if name in _MAY_BE_REPEATED and not texts[0].startswith("["):
            options[name] = texts
        elif texts[1:]:
            raise InputError(f"the query has {quoted(name)} twice", code="duplicate")
        else:
            options[name] = texts[0]
            if name not in _ALWAYS_TEXT:
                with contextlib.suppress(InputError, IndexError):
                    options[name] = load_json(texts[0])
    return options
