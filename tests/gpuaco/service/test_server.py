"""The real command, with real searches."""

import gzip
import io
import json
import os
import signal
import stat
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

import gpuaco
from benchmarks.peers.vroom_requests import request_by_positions, with_steps
from gpuaco.engine.archive import read_archive
from gpuaco.formats.writing.example import example_workbook
from tests.support import streets, web
from tests.support.service import client_of, ended, eventually, figure, server
from tests.support.streets import osrm_programs, town_map  # noqa: F401

NO_REQUEST = "Invalid JSON object in request, please add vehicles and jobs or shipments to the object body"
STOPS = "id,lat,lon,demand\n" + "".join(
    f"{row} Rue Secrete,{lat:.4f},{lon:.4f},{min(row, 1)}\n"
    for row, (lat, lon) in enumerate(np.random.default_rng(0).uniform(50, 50.1, (61, 2)))
)
ENDLESS = {"capacity": 9, "iterations": 10**6, "colonies": 1}


@pytest.fixture(scope="module")
def running():
    with server("--speed", "30", "--threads", "1", "--max-locations", "100") as own:
        yield own
        assert "Secrete" not in own.log
        assert own.log.count("127.0.0.1") == 1  # where it listens
        assert "Traceback" not in own.log


@pytest.fixture(scope="module")
def client(running):
    with client_of(running) as own:
        yield own


def submit(client, **options):
    return client.post("/jobs", content=STOPS, params=options).raise_for_status().json()["id"]


def with_a_plan(client, job):
    return eventually(lambda: (status := client.get(f"/jobs/{job}").json())["cost"] and status)


def served(reply):
    return sorted(step["id"] for route in reply["routes"] for step in route["steps"] if step["type"] == "job")


def test_a_client_of_vroom_express_gets_routes_geometry_and_plan_mode(client):
    asked = request_by_positions(8)
    answer = client.post("/", json=asked | {"options": {"g": True, "l": 200, "t": 4, "x": 5}})
    reply = answer.raise_for_status().json()
    assert answer.headers["content-type"] == "application/json"
    assert (reply["code"], served(reply)) == (0, list(range(1, 9)))
    assert reply["routes"][0]["geometry"]
    assert reply["summary"]["computing_times"]["solving"] < 100_000  # `l` is only the most
    planned = with_steps(asked, reply) | {"options": {"c": True}}
    planned["vehicles"][0]["capacity"] = [1]
    body = gzip.compress(json.dumps(planned).encode())
    timed = client.post("/", content=body, headers={"content-encoding": "gzip"}).json()
    assert timed["summary"]["cost"] == reply["summary"]["cost"]
    assert (timed["summary"]["violations"], "geometry" in timed["routes"][0]) == ([{"cause": "load"}], False)


@pytest.mark.parametrize(
    ("body", "status", "code", "error"),
    [
        ("{", 400, 2, NO_REQUEST),
        ("", 400, 2, NO_REQUEST),
        ({"jobs": []}, 400, 2, NO_REQUEST),
        ({"vehicles": [{"id": 1}]}, 400, 2, NO_REQUEST),
        (request_by_positions(2) | {"jobs": [{"id": "7 Rue Secrete"}]}, 400, 2, "jobs[0].id"),
        (request_by_positions(101), 413, 4, "Too many locations ( 101 ) in query, maximum is set to 100"),
        ({"jobs": [], "vehicles": [{}] * 2001}, 413, 4, "Too many vehicles ( 2001 ) in query"),
    ],
)
def test_it_gets_the_errors_of_vroom_express(client, body, status, code, error):
    answer = client.post("/", content=body if isinstance(body, str) else json.dumps(body))
    assert (answer.status_code, [*answer.json()], answer.json()["code"]) == (status, ["code", "error"], code)
    assert error in answer.json()["error"]


def test_no_limit_is_too_short_for_a_search(client):
    status = ended(client, submit(client, capacity=9, time_limit=1e-6))
    assert client.get(f"/jobs/{status['id']}/plan.json").json()["iterations"] == 1


def test_small_requests_that_wait_together_share_a_launch(client):
    blocker, sizes = submit(client, **ENDLESS), (5, 6, 7)
    with_a_plan(client, blocker)
    shared = figure(client, "gpuaco_launch_size_sum")
    with ThreadPoolExecutor() as pool:
        bodies = [*map(request_by_positions, sizes), request_by_positions(9) | {"options": {"l": 0.05}}, {}]
        answers = [pool.submit(client.post, "/", json=body) for body in bodies]
        eventually(lambda: figure(client, "gpuaco_searches_waiting") == len(bodies))
        assert client.delete(f"/jobs/{blocker}").status_code == 204
        *replies, bad = (answer.result().json() for answer in answers)
    assert [served(reply) for reply in replies] == [list(range(1, size + 1)) for size in (*sizes, 9)]
    assert bad["code"] == 2
    assert eventually(lambda: figure(client, "gpuaco_launch_size_sum") - shared, 20) == len(sizes)


def test_hanging_up_cancels_the_search(client, running):
    crashes = figure(client, "gpuaco_worker_crashes_total")
    with pytest.raises(httpx.ReadTimeout):
        client.post("/", json=request_by_positions(60) | {"options": {"l": 300}}, timeout=0.3)
    eventually(lambda: not figure(client, "gpuaco_searches_running"), 100)
    assert figure(client, "gpuaco_worker_crashes_total") == crashes


def test_a_job_has_the_librarys_plan_in_every_format(client, tmp_path):
    workbook, work = example_workbook(gpuaco.generate(12), 0), {"iterations": 1, "colonies": 1, "seed": 4}
    answer = client.post(
        "/jobs", files={"file": ("C:\\Monday.xlsx", workbook)}, data={"options": json.dumps(work)}
    )
    assert (answer.status_code, answer.headers["location"]) == (202, f"/jobs/{answer.json()['id']}")
    status, path = ended(client, answer.json()["id"]), answer.headers["location"]
    (tmp_path / "Monday.xlsx").write_bytes(workbook)
    result = gpuaco.solve(gpuaco.read(tmp_path / "Monday.xlsx"), **work, device="cpu")
    facts = {"cost": result.cost, "feasible": True, "vehicles": result.vehicles, "fraction": 1}
    assert status == {"id": status["id"], "state": "done", "error": None, "problems": [], **facts}
    assert client.get(path, params={"routes": 1}).json()["routes"] == result.routes
    for name in ("plan.csv", "plan.sol", "plan.geojson"):
        result.write(tmp_path / name)
        assert client.get(f"{path}/{name}").content == (tmp_path / name).read_bytes()
    assert client.get(f"{path}/plan.json").json()["instance"] == "Monday"
    sheets = client.get(f"{path}/plan.xlsx").content
    assert gpuaco.read_solution(io.BytesIO(sheets), result.instance) == result.routes
    assert client.get(f"{path}/plan.html").headers["content-disposition"].startswith("attachment")
    assert client.get(f"{path}/plan.doc").json()["error"].startswith("cannot write plan.doc: the name must")


def test_a_plans_notes_are_for_its_owner_and_not_for_the_log(client, running):
    job = ended(client, submit(client, **ENDLESS | {"iterations": 1, "initial": "[[1, 2]]"}))["id"]
    assert "3 Rue Secrete" in client.get(f"/jobs/{job}/plan.json").json()["notes"][-1]
    assert "Secrete" not in running.log


def test_a_question_about_the_file_fails_its_job(client):
    status = ended(client, submit(client))
    assert (status["state"], [problem["code"] for problem in status["problems"]]) == ("failed", ["capacity"])
    assert "capacity=" in status["error"]


def test_a_job_is_watched_stopped_and_taken_up_again(client):
    job, events = submit(client, **ENDLESS), []
    with client.stream("GET", f"/jobs/{job}/events", params={"routes": 1}) as stream:
        for line in filter(None, stream.iter_lines()):
            events.append(json.loads(line.removeprefix("data: ")))
            if events[-1]["cost"]:
                client.post(f"/jobs/{job}/stop")
    *_, live, last = events
    assert (live["state"], last["state"]) == ("running", "done")
    assert sorted(stop for route in live["routes"] for stop in route) == list(range(1, 61))
    assert len(live["route_vehicles"]) == len(live["routes"])
    plan = client.get(f"/jobs/{job}/plan.json")
    assert (plan.json()["stopped_by"], plan.json()["cost"]) == ("cancel", last["cost"])
    options = {"capacity": 9, "iterations": 1, "colonies": 1}
    again = client.post("/jobs", files={"file": STOPS, "initial": plan.content}, params=options).json()["id"]
    ended(client, again)
    assert client.get(f"/jobs/{again}/plan.json").json()["history"][0]["cost"] == pytest.approx(last["cost"])


def test_deleting_a_job_ends_its_events_and_its_search(client, running):
    job = submit(client, **ENDLESS)
    with_a_plan(client, job)
    with client.stream("GET", f"/jobs/{job}/events") as stream:
        client.delete(f"/jobs/{job}")
        assert '"state": "cancelled"' in stream.read().decode().split("data: ")[-1]
    eventually(lambda: not figure(client, "gpuaco_searches_running"), 100)
    assert not list(running.data.glob(f"*/*{job}*"))


def test_jobs_go_on_from_their_checkpoints_whatever_is_killed(monkeypatch):
    monkeypatch.setenv("GPUACO_TOKEN", "open-sesame")
    flat = b"id,x,y,demand\n" + b"".join(
        b"s%d,%d,%d,%d\n" % (n, n * 7 % 31, n * n % 37, n > 0) for n in range(60)
    )
    with (
        web.serving(lambda *_: (404, b"")) as (osrm, asked),
        server("--threads", "1", "--osrm", osrm, "--osrm-cache", "none") as running,
        client_of(running, headers={"authorization": "Bearer open-sesame"}) as client,
    ):
        job = client.post("/jobs", content=flat, params=ENDLESS).json()["id"]
        waiting = client.post("/jobs", content=flat, params=ENDLESS | {"iterations": 1}).json()["id"]
        checkpoint = running.data / "jobs" / f"{job}.npz"

        def saved():
            return read_archive(checkpoint)[0]["iteration"]

        with_a_plan(client, job)
        assert stat.S_IMODE(checkpoint.stat().st_mode) == 0o600
        [worker], first = running.workers(), saved()
        os.kill(worker, signal.SIGKILL)
        eventually(lambda: running.workers() not in ([], [worker]) and saved() != first)
        [worker], second = running.workers(), saved()
        assert second == first + 1  # it saves after its first iteration
        running.kill()
        running.start()
        with_a_plan(client, job)
        assert saved() > second
        assert httpx.post(f"{running.url}/jobs/{job}/stop", trust_env=False).status_code == 401
        client.post(f"/jobs/{job}/stop")
        assert [ended(client, own)["state"] for own in (job, waiting)] == ["done", "done"]
        assert not asked
        failed = client.post("/", json=request_by_positions(3))
        assert (failed.status_code, failed.json()["code"], bool(asked)) == (500, 3, True)
        assert not list(running.data.glob("*/*.npz"))
    assert running.process.returncode == 0


def test_a_server_may_have_a_map_and_leave_the_work_to_dask(town_map):  # noqa: F811
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    corners = [streets.corner(*own)[::-1] for own in ((0, 1), (3, 4))]
    asked = {"vehicles": [{"id": 1, "start": corners[0]}], "jobs": [{"id": 1, "location": corners[1]}]}
    roads = "--roads", str(town_map), "--osrm-cache", str(town_map.parent)
    with (
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **local) as cluster,
        server(*roads, "--scheduler", cluster.scheduler_address) as running,
        client_of(running) as client,
    ):
        job = client.post("/jobs", json=asked, params={"iterations": 1, "colonies": 1}).json()["id"]
        ended(client, job)
        assert client.get(f"/jobs/{job}/plan.json").json()["device"] == "cluster"
        reply = client.post("/", json=asked | {"options": {"g": True}}).json()
        assert reply["summary"]["distance"] == pytest.approx(6 * 200, rel=0.01)  # and 850 as the crow flies
