"""VROOM's plan mode and geometry, against VROOM itself and against trying every time."""

import itertools
import json
import random
from collections import Counter
from functools import partial
from math import inf

import numpy as np
import pytest
from click.testing import CliRunner

import gpuaco
from benchmarks.peers.vroom_requests import request, vroom_reply
from gpuaco.cli.group import gpuaco as command
from gpuaco.formats.reading.vroom import building
from gpuaco.formats.roads import StraightLines, Table
from gpuaco.formats.vroom_plans import plan_mode_reply, reply_to_steps
from gpuaco.formats.vroom_plans.timing import Moment, Timetable
from gpuaco.formats.writing.vroom import reply
from gpuaco.formats.writing.vroom_records import polyline
from gpuaco.plan import Plan
from tests.support.streets import corner, osrm_programs, town_map  # noqa: F401

CAUSES = (
    "delay lead_time load max_tasks skills precedence missing_break max_travel_time max_distance max_load"
)
LINE = [[abs(a - b) * 100 for b in range(3)] for a in range(3)]
JOB, BREAK = {"type": "job", "id": 1}, {"type": "break", "id": 1}


def small(*steps, **keys):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "steps": list(steps)} | keys],
        "jobs": [{"id": 1, "location_index": 2, "time_windows": [[1000, 1100]]}],
        "matrices": {"car": {"durations": LINE}},
    }


def shuffled(seed):
    """A request whose tasks are dealt out at random, some of them at a fixed time."""
    rng, asked = random.Random(seed), request(14, seed, tasks_a_vehicle=5, extras=True)
    steps = [{"type": "job", "id": own["id"]} for own in asked["jobs"]]
    steps += [
        {"type": end, "id": own[end]["id"]} for own in asked["shipments"] for end in ("pickup", "delivery")
    ]
    for job in asked["jobs"]:
        job |= {"service_per_type": {"van": 77}, "setup_per_type": {"van": 5}}
    for vehicle in asked["vehicles"]:
        vehicle |= {"steps": [], "capacity": [rng.randint(10, 40), 20], "type": rng.choice(["", "van"])}
        vehicle |= rng.choice([{}, {"max_tasks": 3}, {"max_travel_time": 4000}, {"max_distance": 40_000}])
        vehicle["breaks"][0]["max_load"] = [rng.randint(5, 45), 20]
    for step in steps[1:]:
        rng.choice(asked["vehicles"])["steps"].append(step)
    for vehicle in asked["vehicles"]:
        own = vehicle["steps"]
        own += [{"type": "break", "id": rest["id"]} for rest in vehicle["breaks"] if rng.random() < 0.8]
        rng.shuffle(own)
        for step in rng.sample(own, min(len(own), rng.randint(0, 2))):
            step[rng.choice(["service_at", "service_after", "service_before"])] = rng.randint(30_000, 55_000)
    return asked


def comparable(value):
    """VROOM lists violations in no order."""
    if isinstance(value, list):
        return list(map(comparable, value))
    if not isinstance(value, dict):
        return value
    sort = {"violations": lambda own: sorted(own, key=lambda each: each["cause"]), "computing_times": len}
    return {key: sort.get(key, comparable)(own) for key, own in value.items()}


def starts(route):
    return [step["arrival"] + step["waiting_time"] for step in route["steps"]]


def rank(route):
    seconds = sum(own.get("duration", 0) for own in route["violations"])
    return seconds, starts(route)[-1] - starts(route)[0], sum(starts(route))


def reply_or_none(answer, refusal):
    try:
        return comparable(answer())
    except Exception as error:  # pyvroom has no one class for them
        if refusal not in str(error):
            raise
        return None


def test_vroom_gives_the_same_reply_key_for_key():
    """Or worse times, or none, since it narrows its choice too far. A speed factor leaves it a second off."""
    pytest.importorskip("vroom")
    causes, outcomes = set(), Counter()
    for asked in map(shuffled, range(70)):
        ours = reply_or_none(partial(reply_to_steps, asked, None), "no times let")
        theirs = reply_or_none(partial(vroom_reply, asked, plan_mode=True), "Infeasible route")
        outcomes["refused" if ours is None else "same" if ours == theirs else "other"] += 1
        assert ours or not theirs
        for number, mine in enumerate(ours["routes"] if ours else ()):
            vehicle = asked["vehicles"][mine["vehicle"] - 1]
            causes |= {own["cause"] for own in mine["violations"]}
            for step, start in zip(vehicle["steps"], starts(mine)[1:], strict=False):
                assert step.get("service_after", 0) <= step.get("service_at", start) == start
                assert start <= step.get("service_before", inf)
            its = theirs["routes"][number] if theirs else mine
            if "speed_factor" in vehicle:
                assert rank(mine)[0] <= rank(its)[0] + len(mine["steps"])
            else:
                assert mine == its or rank(mine) < rank(its)
    assert causes == set(CAUSES.split())
    assert outcomes["same"] > outcomes["other"] > 0 < outcomes["refused"]


def test_the_documents_example(data):
    asked, theirs = (
        json.loads((data / "rich" / "vroom" / f"example_3{end}.json").read_text()) for end in ("", "_sol")
    )
    legs = {
        (*a["location"], *b["location"]): b["duration"] - a["duration"]
        for route in theirs["routes"]
        for a, b in itertools.pairwise(route["steps"])
    }

    class Recorded(StraightLines):
        def table(self, lonlats, *_, **__):
            seconds = np.array([[legs.get((*a, *b), inf) for b in lonlats] for a in lonlats])
            return Table(seconds, seconds, [])

    def outline(found):
        steps = [step for route in found["routes"] for step in route["steps"]]
        return comparable(
            [{key: own[key] for key in ("arrival", "waiting_time", "violations")} for own in steps]
        )

    assert outline(reply_to_steps(asked, Recorded(1))) == outline(theirs)


def best_of_all(moments, horizon):
    def extended(times, left, owed):
        if len(times) == len(moments):
            yield times
            return
        own = moments[len(times)]
        earliest = left + max((own.drive or 0) - owed, 0)
        for at in range(int(max(earliest, own.after)), int(min(horizon, own.before)) + 1):
            yield from extended([*times, at], at + own.stay, owed + at - left if own.drive is None else 0)

    def rank(times):
        away = (
            min(max(a - at, at - b, 0) for a, b in own.windows)
            for own, at in zip(moments, times, strict=True)
        )
        return sum(away), times[-1] - times[0], sum(times)

    return min(extended([], 0, 0), key=rank, default=None)


@pytest.mark.parametrize("seed", range(4))
def test_no_times_are_better_or_earlier(seed):
    rng = random.Random(seed)
    for _ in range(25):
        moments = []
        for drive in [0, *rng.choices([None, None, 0, 1, 3], k=3), rng.choice([0, 3])]:
            edges = sorted(rng.sample(range(9), rng.choice([2, 4])))
            windows = tuple(zip(edges[::2], edges[1::2], strict=True))
            bounds = rng.choice([0, 0, 0, 4]), rng.choice([inf] * 5 + [6])
            moments.append(Moment(windows, *bounds, rng.randint(0, 1), drive))
        horizon = 8 + sum(own.stay + (own.drive or 0) for own in moments)
        assert Timetable(moments).times() == best_of_all(moments, horizon), moments


def test_breaks_that_solving_refuses_are_timed(refusal):
    asked = small(BREAK, JOB, time_window=[0, 1500], breaks=[{"id": 1, "time_windows": [[2000, 2100]]}])
    assert "outside the shift" in refusal(json.dumps(asked))
    assert "--plan-mode" in refusal(json.dumps(small(JOB) | {"options": {"c": True}}))
    summary = reply_to_steps(asked | {"options": {"c": True}}, None)["summary"]
    assert summary["violations"] == [{"cause": "lead_time", "duration": 900}]


def test_an_instance_gets_the_same_reply_and_a_vehicle_may_only_drive(load):
    asked = small({"type": "start", "service_at": 50}, {"type": "end"}, end_index=1)
    found = plan_mode_reply(load(json.dumps(asked)))
    assert comparable(found) == comparable(reply_to_steps(asked, None))
    assert [step["arrival"] for step in found["routes"][0]["steps"]] == [50, 150]
    assert [task["id"] for task in found["unassigned"]] == [1]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (small(JOB | {"service_before": 199}), r"no times let vehicles\[0\] keep"),
        (small(JOB | {"service_at": "9:00"}), r"steps\[0\].service_at must be a whole number"),
        (small(JOB, {"type": "start"}), r"steps\[1\] is the start"),
        (small(BREAK), r"steps\[0\].id must be that of one of the vehicle's breaks"),
        (small(JOB, speed_factor=1e-9) | {"matrices": None, "matrix": [[10**9] * 3] * 3}, "drives for over"),
        (small(JOB, max_distance=5), r"for the distances of vehicles\[0\]"),
    ],
)
def test_bad_steps_have_their_path(asked, words):
    with pytest.raises(gpuaco.InputError, match=words):
        reply_to_steps(asked, None)


def test_too_much_timing_is_refused():
    jobs = [
        {
            "id": job,
            "location_index": 0,
            "time_windows": [[at, at + 1] for at in range(300 * job, 300 * job + 300, 3)],
        }
        for job in range(520)
    ]
    with pytest.raises(gpuaco.InputError, match="more than the limit"):
        reply_to_steps(small(*(JOB | {"id": own["id"]} for own in jobs)) | {"jobs": jobs}, None)


def test_the_polyline_of_googles_example():
    points = np.array([[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]])
    assert polyline(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert polyline(np.zeros((2, 2))) == "????"


class Detours(StraightLines):
    has_roads = True

    def shape(self, lonlats, profile):
        return np.insert(lonlats, 1, [9, 51], axis=0)


PLACED = small(JOB, start=[8, 50], end=[8, 50])
PLACED["jobs"][0]["location"] = [8, 50.1]


def test_geometry_asks_the_router_for_the_shape_and_the_distances_that_matrices_lack():
    instance = building.read_request(PLACED, Detours(30), {})
    plan = Plan(instance=instance, routes=[[1]], report=gpuaco.check(instance, [[1]]))
    assert "distance" not in reply(plan)["summary"]
    for found in (reply(plan, geometry=True), plan_mode_reply(instance, geometry=True)):
        [route] = found["routes"]
        assert route["geometry"] == polyline(np.array([[8, 50], [9, 51], [8, 50.1], [8, 50]]))
        assert [step["distance"] for step in route["steps"]] == [0, 11120, 22240]
        assert (found["summary"]["distance"], route["duration"]) == (22240, 400)


def test_a_long_route_is_measured_in_pieces():
    jobs = [{"id": job, "location": [0, job**2 / 1e4]} for job in range(1, 121)]
    vehicle = {"id": 1, "start": [0, 0], "steps": [JOB | {"id": own["id"]} for own in jobs]}
    [route] = reply_to_steps({"vehicles": [vehicle], "jobs": jobs}, StraightLines(36))["routes"]
    legs = [round((2 * job - 1) * 11.119508) for job in range(1, 121)]
    assert [step["distance"] for step in route["steps"][:-1]] == list(itertools.accumulate([0, *legs]))


@pytest.mark.parametrize("mode", [["--iterations", "1", "--device", "cpu"], ["-c"]])
def test_the_command_gives_geometry_or_says_what_it_lacks(save, mode):
    def run(asked, *options):
        found = CliRunner().invoke(command, ["solve", str(save(json.dumps(asked))), "-g", *mode, *options])
        return found.exit_code, json.loads(found.stdout)

    status, found = run(PLACED, "--speed", "30")
    assert (status, found["routes"][0]["geometry"]) == (0, polyline(np.array([[8, 50], [8, 50.1], [8, 50]])))
    assert "for geometry, give --osrm" in run(PLACED)[1]["error"]
    assert "jobs[0].location must be [longitude, latitude]" in run(small(JOB), "--speed", "30")[1]["error"]


def test_plan_mode_writes_no_file(save):
    run = CliRunner().invoke(command, ["solve", str(save(json.dumps(PLACED))), "-c", "-o", "plan.csv"])
    assert (run.exit_code, "--output does not go with --plan-mode" in run.stderr) == (2, True)


def test_geometry_follows_real_streets_and_an_island_is_named(save, town_map):  # noqa: F811
    def run(position):
        vehicle = {"id": 1, "start": corner(0, 1)[::-1], "steps": [JOB]}
        path = save(json.dumps({"vehicles": [vehicle], "jobs": [{"id": 1, "location": position[::-1]}]}))
        roads = ["--roads", str(town_map), "--osrm-cache", str(town_map.parent)]
        return json.loads(CliRunner().invoke(command, ["solve", str(path), "-c", "-g", *roads]).stdout)

    [route] = run(corner(1, 2))["routes"]
    ways = ([corner(0, 1), turn, corner(1, 2)] for turn in (corner(0, 2), corner(1, 1)))
    assert route["geometry"] in [polyline(np.array(way)[:, ::-1]) for way in ways]
    assert route["distance"] == pytest.approx(400, abs=2)
    refusal = run(corner(20, 2))
    assert (refusal["code"], "jobs[0].location" in refusal["error"]) == (3, True)
