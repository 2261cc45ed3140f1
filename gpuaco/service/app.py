"""The requests that the server answers."""

import asyncio
import json
import mimetypes
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gpuaco.errors import Problem
from gpuaco.service import schema
from gpuaco.service.core import Service
from gpuaco.service.failures import Refusal
from gpuaco.service.forms import upload_in
from gpuaco.service.guard import Guard, refusing
from gpuaco.service.planner.routes import router_for
from gpuaco.version import __version__

_JSON = "application/json"
_MEDIA_TYPES = {
    "vroom": _JSON,
    "sol": "text/plain",
    "geojson": "application/geo+json",
    "gpx": "application/gpx+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def app_for(service: Service, token: str | None) -> FastAPI:
    # FastAPI's own pages of documentation come from a third party.
    app = FastAPI(title="gpuaco", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, service=service, token=token)
    app.add_exception_handler(HTTPException, _in_our_words)
    app.add_exception_handler(RequestValidationError, _in_our_words)
    for router in (_like_vroom_express(service), _jobs(service), router_for(service)):
        app.include_router(router)

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """Figures for Prometheus."""
        return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app


async def _in_our_words(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        problems = [
            Problem("invalid", ".".join(map(str, own["loc"])), own["msg"]) for own in error.errors()[:10]
        ]
        return refusing(Refusal(422, "; ".join(map(str, problems)), problems), request.scope)
    assert isinstance(error, HTTPException)
    if isinstance(error.__cause__, Refusal):  # the guard's, while FastAPI read a body
        return refusing(error.__cause__, request.scope)
    response = refusing(Refusal(error.status_code, error.detail), request.scope)
    response.headers.update(error.headers or {})
    return response


def _like_vroom_express(service: Service) -> APIRouter:
    router = APIRouter()
    failures: dict[int | str, Any] = {"default": {"model": schema.VroomFailure}}

    @router.post("/", openapi_extra=schema.VROOM_REQUEST, responses=failures)
    async def solve(request: Request) -> Response:
        """Answer a request in VROOM's format, as vroom-express does. Hanging up cancels the search."""
        service.require_room()
        searching = asyncio.ensure_future(service.reply_to(await request.body()))
        hanging_up = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait([searching, hanging_up], return_when=asyncio.FIRST_COMPLETED)
            if not searching.done():
                raise ClientDisconnect
            return Response(searching.result(), media_type=_JSON)
        finally:
            searching.cancel()
            hanging_up.cancel()

    @router.head("/health", include_in_schema=False)
    @router.get("/health", response_class=Response)
    async def health() -> Response:
        """200 once the workers are warm, and 503 while none is."""
        if not service.is_ready:
            raise Refusal(503, "the workers are not warm yet")
        return Response()

    return router


def _jobs(service: Service) -> APIRouter:
    router = APIRouter(responses={"default": {"model": schema.Failure}})

    @router.post("/jobs", status_code=202, openapi_extra=schema.UPLOAD, response_model=schema.Status)
    async def submit(request: Request) -> Response:
        """Queue any file that `gpuaco solve` reads. It is on the disk before this answers."""
        service.require_room()
        job = await service.accept(await upload_in(request, service.settings))
        return Response(json.dumps(await service.status(job)), 202, {"Location": f"/jobs/{job}"}, _JSON)

    @router.get("/jobs/{job}", response_model=schema.Status)
    async def status(job: str, routes: bool = False) -> Response:
        """The job's state, and its best plan so far."""
        return Response(json.dumps(await service.status(job, routes=routes)), media_type=_JSON)

    @router.get("/jobs/{job}/events", response_class=StreamingResponse)
    async def events(job: str, routes: bool = False) -> Response:
        """The status as server-sent events, whenever it changes, until the job has ended."""
        changes = service.changes(await service.status(job, routes=routes), routes=routes)
        lines = (f"data: {json.dumps(status)}\n\n" async for status in changes)
        return StreamingResponse(lines, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

    @router.post("/jobs/{job}/stop", response_model=schema.Status)
    async def stop(job: str) -> Response:
        """End the search early, and keep the best plan. A job that has not begun is cancelled."""
        await service.stop(job)
        return await status(job)

    @router.delete("/jobs/{job}", status_code=204)
    async def delete(job: str) -> None:
        """Cancel the job, and delete all that is kept of it."""
        await service.delete(job)

    @router.get("/jobs/{job}/plan.{extension}", response_class=Response)
    async def plan(job: str, extension: str) -> Response:
        """The plan in any format that `gpuaco solve -o` writes; or as VROOM's reply, with `vroom`."""
        if not (extension.isascii() and extension.isalnum()):
            raise Refusal(404, "there is no such format")
        name = f"plan.{extension.lower()}"
        content = await service.plan(job, extension.lower())
        kind = _MEDIA_TYPES.get(extension.lower()) or mimetypes.guess_type(name)[0]
        return Response(
            content, media_type=kind, headers={"Content-Disposition": f'attachment; filename="{name}"'}
        )

    return router
