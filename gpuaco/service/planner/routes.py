"""The planning page's requests. Its plan lives in the browser, which sends it along with each."""

import functools
from dataclasses import dataclass
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from gpuaco.errors import Problem
from gpuaco.formats.writing.page.maps import leaflet_script, leaflet_style, own_file
from gpuaco.service import schema
from gpuaco.service.core import Service
from gpuaco.service.failures import Refusal
from gpuaco.service.forms import upload_in
from gpuaco.service.planner import downloads, moves, offers, views
from gpuaco.service.planner.columns import Headers, headers_of
from gpuaco.service.planner.drafts import Draft
from gpuaco.service.planner.questions import Question, every_role, question_of

_MEDIA_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript"}
_A_FILE = "application/octet-stream"


@dataclass
class Doubts(Headers):
    problems: list[schema.Problem]


@functools.cache
def _static_files() -> dict[str, str]:
    found = (
        each
        for each in (files(__package__) / "static").iterdir()
        if PurePath(each.name).suffix in _MEDIA_TYPES
    )
    own = {file.name: file.read_text(encoding="utf-8") for file in found}
    shared = {name: own_file(name) for name in ("map.js", "map.css")}
    return own | shared | {"leaflet.js": leaflet_script(), "leaflet.css": leaflet_style()}


def router_for(service: Service) -> APIRouter:
    router, tiles = APIRouter(include_in_schema=False), service.settings.tiles

    async def told(job: str, *question: Any) -> Response:
        """Without FastAPI's own encoding, which is slow for a thousand stops."""
        return JSONResponse(await service.inspect(job, *question))

    @router.get("/")
    def page() -> Response:
        return static("index.html")

    @router.get("/static/{name}")
    def static(name: str) -> Response:
        if name not in _static_files():
            raise Refusal(404, "there is no such file")
        return Response(_static_files()[name], media_type=_MEDIA_TYPES[PurePath(name).suffix])

    @router.get("/planner/example.xlsx")
    def example() -> Response:
        return Response(downloads.example(), media_type=_A_FILE)

    @router.post("/planner/columns")
    async def columns(request: Request) -> dict[str, Any]:
        headers = await service.inspect_upload(await upload_in(request, service.settings), headers_of)
        return vars(headers) | {"roles": every_role()}

    @router.post("/planner/questions")
    def questions(doubts: Doubts) -> list[Question]:
        return [question_of(Problem(own.code, own.place, own.message), doubts) for own in doubts.problems]

    @router.get("/planner/{job}/stops")
    async def stops(job: str) -> Response:
        return await told(job, views.stops_of, tiles)

    @router.post("/planner/{job}/view")
    async def view(job: str, draft: Draft) -> Response:
        return await told(job, views.view_of_draft, draft)

    @router.post("/planner/{job}/roads")
    async def roads(job: str, draft: Draft) -> Response:
        return await told(job, views.roads_of, draft)

    @router.post("/planner/{job}/offers")
    async def offered(job: str, enquiry: offers.Enquiry) -> Response:
        return await told(job, offers.offers_for, enquiry)

    @router.post("/planner/{job}/reasons")
    async def reasons(job: str, enquiry: offers.Enquiry) -> Response:
        return await told(job, offers.reasons_for, enquiry)

    @router.post("/planner/{job}/move")
    async def move(job: str, move: moves.Move) -> Response:
        return await told(job, moves.view_after, move)

    @router.post("/planner/{job}/plan.{extension}")
    async def plan(job: str, extension: str, draft: Draft) -> Response:
        return Response(
            await service.inspect(job, downloads.plan_as, draft, extension, tiles), media_type=_A_FILE
        )

    return router
