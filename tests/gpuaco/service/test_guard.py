"""What is refused at the door. No worker runs here, so whatever is accepted stays in the queue."""

import asyncio
import base64
import contextlib
import json
import logging
import stat
import sys

import httpx
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from gpuaco import read, solve
from gpuaco.cli.group import gpuaco
from gpuaco.errors import InputError
from gpuaco.service import guard, store
from gpuaco.service.app import app_for
from gpuaco.service.core import Service
from gpuaco.service.failures import Refusal
from gpuaco.service.uploads import OF_READING, OF_SOLVING, title_of
from tests.support.service import settings_in

STOPS = b"id,x,y\ndepot,0,0\na,1,1\n"
TOKEN = "open-sesame"


class InProcess(httpx.BaseTransport):
    def __init__(self, app):
        self._transport = httpx.ASGITransport(app)

    def handle_request(self, request):
        request.read()
        return asyncio.run(self._answer(request))

    async def _answer(self, request):
        answer = await self._transport.handle_async_request(request)
        return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())


@contextlib.contextmanager
def door(folder, token=None, **settings):
    with contextlib.closing(Service(settings_in(folder, **settings))) as service:
        yield httpx.Client(base_url="http://localhost:3000", transport=InProcess(app_for(service, token)))


@pytest.fixture
def client(tmp_path):
    with door(tmp_path) as own:
        yield own


def stored(folder, answer):
    return store.stored_upload(folder / "jobs", answer.raise_for_status().json()["id"])


def test_only_its_own_names_and_pages_reach_a_server_without_a_token(client):
    def status(**headers):
        return client.get("/metrics", headers={key.replace("_", "-"): own for key, own in headers.items()})

    for host in ("localhost", "127.0.0.1:3000", "[::1]:3000", "LOCALHOST:8"):
        assert status(host=host).status_code == 200
    for host in ("rebound.example:3000", "127.0.0.1.example", "localhost.example", ""):
        assert status(host=host).status_code == 403
    assert status(origin="http://localhost:3000").status_code == 200
    assert status(origin="https://behind.a.proxy.example", sec_fetch_site="same-origin").status_code == 200
    for origin in ("http://other.example", "http://localhost:3001", "null"):
        assert status(origin=origin).status_code == 403
    for site in ("cross-site", "same-site"):
        assert status(sec_fetch_site=site).status_code == 403
    assert client.get("/", headers={"sec-fetch-site": "cross-site"}).status_code != 403  # a link to the page
    form = client.post("/", content=b"{}", headers={"origin": "http://other.example"})
    assert (form.status_code, form.json()["code"]) == (403, 2)
    assert not any(name.startswith("access-control") for name in form.headers)


def test_a_token_is_needed_for_all_but_the_page_and_the_health(tmp_path):
    with door(tmp_path, TOKEN) as client:
        schema = client.get("/openapi.json").json()["paths"]
        asked = [(method, path) for path in schema for method in schema[path]]
        assert {("post", "/"), ("post", "/jobs"), ("get", "/jobs/{job}/events"), ("get", "/metrics")} < {
            *asked
        }
        passing = {own for own in asked if client.request(*own).status_code != 401}
        assert ("get", "/health") in passing
        assert passing <= {("get", "/"), ("get", "/health")}
        basic = "Basic " + base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
        for offer in (f"Bearer {TOKEN}", f"bearer {TOKEN}", basic):
            assert client.get("/metrics", headers={"authorization": offer, "host": "box.example"}).is_success
        for offer in (TOKEN, f"Bearer {TOKEN[:-1]}", "Bearer", "Basic x", b"Bearer \xe9"):
            assert client.get("/metrics", headers={"authorization": offer}).status_code == 401


def test_pages_may_load_from_the_server_and_its_tiles_alone(tmp_path):
    with door(tmp_path, tiles="https://{s}.tiles.example/{z}/{x}/{y}.png") as client:
        policy = client.get("/nothing").headers["content-security-policy"]
    assert policy.startswith("default-src 'self'; img-src 'self' data: https://*.tiles.example;")
    assert "unsafe" not in policy


def test_a_large_body_is_refused_whether_or_not_it_tells_its_size(client, monkeypatch):
    large = b" " * (1 << 20) + STOPS
    for content in (large, iter([large])):
        answer = client.post("/jobs", content=content)
        assert (answer.status_code, answer.json()["problems"][0]["code"]) == (413, "limit")
    assert client.post("/", content=large).json()["code"] == 4
    monkeypatch.setattr(guard, "MOST_PARSED_BYTES", 1000)
    assert client.post("/planner/questions", content=iter([large[:1001]])).status_code == 413
    monkeypatch.setattr(guard, "BODIES_IN_MEMORY", 0.5)
    assert client.post("/jobs", content=large[-600_000:]).status_code == 503
    assert client.post("/jobs", content=large[-400_000:]).status_code == 202


def test_a_full_queue_asks_to_come_back(client):
    jobs = [client.post("/jobs", content=STOPS).json()["id"] for _ in range(3)]
    for path in ("/jobs", "/"):
        answer = client.post(path, content=STOPS)
        assert (answer.status_code, answer.headers["retry-after"]) == (429, "2")
    assert client.get(f"/jobs/{jobs[0]}/plan.csv").status_code == 409
    assert client.post(f"/jobs/{jobs[0]}/stop").json()["state"] == "cancelled"
    assert client.delete(f"/jobs/{jobs[1]}").status_code == 204
    assert [client.post("/jobs", content=STOPS).status_code for _ in range(3)] == [202, 202, 429]


def test_without_a_worker_it_is_not_healthy_and_a_request_does_not_wait_for_ever(tmp_path):
    with door(tmp_path, max_seconds=0.01) as client:
        for answer in (client.get("/health"), client.post("/", content=b"{}")):
            assert (answer.status_code, answer.headers["retry-after"]) == (503, "2")
        assert "gpuaco_searches_waiting 0.0" in client.get("/metrics").text


@pytest.mark.parametrize(
    "name",
    "path matrix durations fleet depots columns initial done locked vehicles_at osrm osrm_cache roads "  # noqa: SIM905
    "geocoder checkpoint resume prior scheduler algorithm device".split(),
)
def test_no_option_names_a_path_or_a_server(client, tmp_path, name):
    options = json.dumps({name: str(tmp_path / "secret.csv")})
    answer = client.post("/jobs", files={"file": STOPS}, data={"options": options})
    assert answer.status_code == 422
    assert name in answer.json()["error"]


def test_the_allowed_options_are_arguments():
    assert set(read.__kwdefaults__) > OF_READING
    assert set(solve.__kwdefaults__) > OF_SOLVING


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"content": b""}, "send the file"),
        ({"content": STOPS, "params": {"time_limit": 61}}, "limit of 60 s"),
        ({"content": STOPS, "params": {"colonies": 5000}}, "from 1 to 4,096"),
        ({"content": STOPS, "params": {"seed": [1, 2]}}, "twice"),
        ({"files": {"file": STOPS, "time_limit": b"3"}}, "no part 'time_limit'"),
        ({"files": [("file", STOPS), ("file", STOPS)]}, "twice"),
        ({"files": {"file": STOPS, "options": b"{nope"}}, "options: not valid JSON"),
        ({"files": {"file": STOPS, "options": b"[" * 99}}, "nested"),
        ({"files": {"file": STOPS, "options": b"[1]"}}, "must be a JSON object"),
    ],
)
def test_a_bad_upload_is_refused_at_once(client, request_, words):
    answer = client.post("/jobs", **request_)
    assert answer.status_code == 422
    assert words in answer.json()["error"]


def test_a_query_gives_the_same_options_as_a_form(client, tmp_path):
    query = 'sheet=2024&ignore=A&ignore=7&open=true&vehicles=inf&shift=8:00-9:00&columns={"x":"E"}&seed=3'
    options = {
        "sheet": "2024",
        "ignore": ["A", "7"],
        "open": True,
        "shift": "8:00-9:00",
        "columns": {"x": "E"},
    }
    form = {"options": json.dumps(options | {"vehicles": "inf", "seed": 3, "speed": None})}
    for answer in (
        client.post(f"/jobs?{query}", content=STOPS),
        client.post("/jobs", files={"file": STOPS}, data=form),
    ):
        assert stored(tmp_path, answer).options == options | {"vehicles": float("inf"), "seed": 3}


@given(st.text("ab/\\#.~\n\0\udc80"))
def test_a_files_name_is_only_a_title(name):
    title = title_of(name, "file")
    assert title.isprintable()
    assert title
    assert not set(title) & set("/\\#")


def test_jobs_are_private_and_leave_no_trace(client, tmp_path):
    job = client.post("/jobs", content=STOPS + b"7 Rue Secrete,2,2\n").json()["id"]
    folder = tmp_path / "jobs"
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())}
    assert modes == {"jobs": 0o700, "jobs.sqlite": 0o600}
    assert b"Secrete" in (folder / "jobs.sqlite").read_bytes()
    client.delete(f"/jobs/{job}")
    assert not any(b"Secrete" in path.read_bytes() for path in folder.iterdir())
    for method, path in (
        ("GET", ""),
        ("GET", "/events"),
        ("GET", "/plan.csv"),
        ("POST", "/stop"),
        ("DELETE", ""),
    ):
        assert client.request(method, f"/jobs/{job}{path}").status_code == 404


def test_jobs_outlast_their_server_for_a_day(tmp_path, monkeypatch):
    with door(tmp_path) as client:
        job = client.post("/jobs", content=STOPS).json()["id"]
        with pytest.raises(InputError, match="another server is using"):
            Service(settings_in(tmp_path))
    with door(tmp_path) as client:
        assert client.get(f"/jobs/{job}").json()["state"] == "queued"
        monkeypatch.setattr(store, "MOST_BYTES", 0)
        assert client.post("/jobs", content=STOPS).status_code == 503
    monkeypatch.setattr(store, "KEPT_SECONDS", 0)
    with door(tmp_path) as client:
        assert client.get(f"/jobs/{job}").status_code == 404


def test_an_unexpected_error_is_logged_without_its_words(caplog):
    address = "7 Rue Secrete"
    with pytest.raises(ValueError, match=address) as raised:
        float(address)
    with caplog.at_level(logging.INFO):
        assert Refusal.of(raised.value).record() == {"error": "Internal error", "problems": []}
    assert "ValueError" in caplog.text
    assert address not in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--host", "0.0.0.0"], "needs a token"),
        (["--host", ""], "needs a token"),
        (["--token", ""], "the token must be"),
        (["--speed", "30", "--snap", "5"], "either --speed or roads"),
        (["--speed", "-1"], "speed"),
        (["--geocoder", "oracle=x"], "nominatim"),
        (["--max-seconds", "0"], "--max-seconds must be"),
    ],
)
def test_the_command_refuses_before_it_listens(tmp_path, monkeypatch, options, words):
    monkeypatch.setattr("gpuaco.service.serving._listening", lambda *_: pytest.fail("it would listen"))
    run = CliRunner().invoke(gpuaco, ["serve", "--data", str(tmp_path), *options], env={"GPUACO_TOKEN": None})
    assert (run.exit_code, words in run.stderr) == (2, True)


def test_without_its_extra_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert 'pip install ".[serve]"' in CliRunner().invoke(gpuaco, ["serve"]).stderr
