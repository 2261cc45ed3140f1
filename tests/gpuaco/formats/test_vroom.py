"""VROOM's requests in and its replies out, against VROOM itself where pyvroom is installed."""

import copy
import itertools
import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

import gpuaco
from benchmarks.peers.vroom_requests import (
    odd_request,
    request,
    request_by_positions,
    vroom_reply,
    with_steps,
)
from gpuaco.cli.group import gpuaco as command
from gpuaco.formats.reading.vroom import building
from gpuaco.formats.reading.vroom.request import is_request
from gpuaco.formats.roads import StraightLines

LINE = [[abs(a - b) * 100 for b in range(4)] for a in range(4)]
SMALL = {
    "vehicles": [
        {
            "id": 7,
            "start_index": 0,
            "end_index": 0,
            "capacity": [4],
            "time_window": [0, 5000],
            "breaks": [{"id": 1, "service": 60, "time_windows": [[100, 900]]}],
        }
    ],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [2]},
        {"id": 2, "location_index": 2, "delivery": [2]},
    ],
    "shipments": [
        {"amount": [1], "pickup": {"id": 1, "location_index": 3}, "delivery": {"id": 1, "location_index": 1}}
    ],
    "matrices": {"car": {"durations": LINE}},
}


def changed(path, value, asked=SMALL):
    asked = own = copy.deepcopy(asked)
    *outer, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in outer:
        own = own[key]
    own[last] = value
    return asked


@pytest.fixture(scope="module")
def answer(load):
    def solve(asked, iterations=3, **options):
        return gpuaco.solve(
            load(json.dumps(asked), **options), iterations=iterations, colonies=2, device="cpu"
        ).to_vroom()

    return solve


def tasks_of(route):
    return [(step["type"], step["id"]) for step in route["steps"] if "job" in step]


def without_times(reply):
    return reply | {"summary": {**reply["summary"], "computing_times": None}}


@pytest.mark.parametrize("seed", range(8))
def test_vroom_times_our_reply_alike(answer, seed):
    """Its plan mode keeps our breaks where they are. It works in whole seconds, so no speed factors."""
    pytest.importorskip("vroom")
    asked = request(40, seed, tasks_a_vehicle=10 + 3 * seed, extras=bool(seed % 2))
    for vehicle in asked["vehicles"]:
        vehicle.pop("speed_factor", None)
    ours = answer(asked)
    theirs = vroom_reply(with_steps(asked, ours), plan_mode=True)
    assert without_times(theirs)["summary"] == without_times(ours)["summary"]
    for mine, its in zip(ours["routes"], theirs["routes"], strict=True):
        assert [(step["type"], step["arrival"], step["waiting_time"]) for step in mine["steps"]] == [
            (step["type"], step["arrival"], step["waiting_time"]) for step in its["steps"]
        ]


@pytest.mark.parametrize("seed", range(8))
def test_vrooms_routes_get_vrooms_reply(load, save, seed):
    """Key for key. Without breaks, since either may place those as it likes."""
    pytest.importorskip("vroom")
    from gpuaco.formats.writing.vroom import reply
    from gpuaco.plan import Plan

    asked = request(40, seed, tasks_a_vehicle=10 + 3 * seed, extras=True)
    for vehicle in asked["vehicles"]:
        vehicle |= {"breaks": [], "description": f"van {vehicle['id']}"}
    asked["jobs"][0] |= {"description": "the first", "location": [2.5, 48.0]}
    if seed % 2:
        for vehicle, name in zip(asked["vehicles"], itertools.cycle(["van", "bike", "truck"])):
            vehicle["type"] = name
        steps = (own[end] for own in asked["shipments"] for end in ("pickup", "delivery"))
        for number, task in enumerate([*asked["jobs"], *steps]):
            task["service_per_type"] = {"van": 7 * number, "bus": 1}
            task["setup_per_type"] = {"bike": 90, "van": 0} if number % 2 else {}
    theirs, instance = vroom_reply(asked, exploration=0), load(json.dumps(asked))
    assert len(instance.by_vehicle) == 2 * (seed % 2)
    routes = gpuaco.read_solution(save(json.dumps(theirs), "reply.json"), instance)
    ours = reply(Plan(instance=instance, routes=routes, report=gpuaco.check(instance, routes)))
    for each in (ours, theirs):
        each["unassigned"].sort(key=lambda task: task["id"])
    assert without_times(ours) == without_times(theirs)


def test_the_documents_example(data, answer):
    asked, theirs = (
        json.loads((data / "rich" / "vroom" / f"example_2{end}.json").read_text()) for end in ("", "_sol")
    )
    assert without_times(answer(asked)) == without_times(theirs)


def test_the_sum_of_priorities_comes_before_the_number_of_tasks(answer):
    jobs = [{"id": number, "location_index": 1, "delivery": [2], "priority": 49} for number in (1, 2)]
    asked = SMALL | {
        "shipments": [],
        "jobs": [*jobs, {"id": 3, "location_index": 3, "delivery": [4], "priority": 99}],
    }
    assert tasks_of(answer(asked)["routes"][0]) == [("job", 3)]
    assert [task["id"] for task in answer(changed("jobs.2.priority", 98, asked))["unassigned"]] == [3]


def test_a_shipment_is_left_out_as_a_pair(answer):
    reply = answer(changed("shipments.0.amount", [5]))
    assert [(task["type"], task["id"]) for task in reply["unassigned"]] == [("pickup", 1), ("delivery", 1)]


@pytest.mark.parametrize(
    ("key", "value", "served"),
    [("capacity", [0], 0), ("max_travel_time", 0, 0), ("max_travel_time", 400, 2), ("max_tasks", 1, 1)],
)
def test_a_limit_holds_down_to_nothing(answer, key, value, served):
    assert answer(changed(f"vehicles.0.{key}", value))["summary"]["unassigned"] == 4 - served


def test_a_matrix_of_costs_chooses_the_routes(answer):
    costs = [[1 if (b - a) % 4 == 3 else 50 for b in range(4)] for a in range(4)]
    [route] = answer(changed("matrices.car.costs", costs, changed("vehicles.0.capacity", [9])))["routes"]
    assert ([step["location_index"] for step in route["steps"] if "job" in step], route["cost"]) == (
        [3, 2, 1, 1],
        54,
    )


def test_steps_are_the_warm_start(load):
    asked = request(60, 1)
    good = gpuaco.solve(load(json.dumps(asked)), iterations=8, colonies=2, device="cpu")
    cold, warm = (
        gpuaco.solve(load(json.dumps(each)), iterations=1, colonies=1, device="cpu", set={"rounds": 1})
        for each in (asked, with_steps(asked, good.to_vroom()))
    )
    assert warm.feasible
    assert warm.report.missed == good.report.missed
    assert warm.cost <= good.cost < cold.cost


def test_without_matrices_it_asks_for_roads_or_a_speed(refusal, answer):
    asked = {"vehicles": [{"id": 1, "start": [0, 60]}], "jobs": [{"id": 1, "location": [1, 60]}]}
    assert "give --osrm URL or --roads FILE for roads, or --speed" in refusal(json.dumps(asked))
    summary = answer(asked, speed=36)["summary"]
    assert (summary["distance"], summary["duration"]) == (55597, 5560)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("jobs.1.delivery", [1, 2], "jobs[1].delivery has the length 2, but vehicles[0].capacity has 1"),
        ("jobs.1.id", 1, "jobs[1].id repeats the id 1 of jobs[0]"),
        (
            "jobs.1.location_index",
            4,
            "jobs[1].location_index is 4, but the durations of 'car' have the indexes 0 to 3",
        ),
        (
            "vehicles.0.breaks.0.time_windows",
            [[6000, 7000]],
            "vehicles[0].breaks[0] starts from 6000 to 7000 and lasts 60, which is outside the shift",
        ),
        ("vehicles.0.breaks.0.max_load", [1, 1], "vehicles[0].breaks[0].max_load has the length 2"),
        ("vehicles.0.max_distance", 9, "vehicles[0].max_distance needs a matrix of distances"),
        ("vehicles.0.speed_factor", 0, "vehicles[0].speed_factor must be a number above 0, not 0"),
        (
            "vehicles.0.steps",
            [{"type": "job", "id": 9}],
            "vehicles[0].steps[0].id is 9, but no job has that id",
        ),
        ("vehicles.0.profile", "bike", "no matrix of durations for the profile 'bike'"),
        ("vehicles", [], "vehicles must be a list with something in it"),
        (
            "jobs.0.time_window",
            [0, 9],
            "jobs[0].time_window is not a key of a job, and looks like a rule; is time_windows meant?",
        ),
        ("jobs.0.time_windows", [0, 9], "jobs[0].time_windows[0] must be a list, not 0"),
        ("jobs.0.time_windows", [[5]], "jobs[0].time_windows[0] must be a list of 2 numbers, not [5]"),
        ("jobs.0.time_windows", [[9, 0]], "jobs[0].time_windows[0] ends at 0, before it starts at 9"),
        ("jobs.0.service", "5", 'jobs[0].service must be a whole number, not "5"'),
        ("jobs.0.priority", 101, "jobs[0].priority must be a whole number of at most 100"),
        ("jobs.0.service", 1.5, "jobs[0].service must be a whole number, not 1.5"),
        ("jobs.0.service_per_type", {"a": -1}, "each value of jobs[0].service_per_type must be a whole"),
        ("vehicles.0.steps", [{"type": "stop"}], "vehicles[0].steps[0].type must be start, job, pickup"),
        ("vehicles.0.steps", [{"type": "job"}], "vehicles[0].steps[0].id is missing"),
        ("vehicles.0.costs", {"per_mile": 1}, "vehicles[0].costs.per_mile is not a key of a cost"),
        ("vehicles.0.breaks.0.duration", 1, "vehicles[0].breaks[0].duration is not a key of a break"),
        ("shipments.0.pickup.skills", [1], "shipments[0].pickup.skills is not a key of a shipment step"),
        ("matrices.car.durations.2.1", 0.5, "matrices.car.durations[2][1] must be a whole number, not 0.5"),
        ("jobs.0", 5, "jobs[0] must be an object"),
        ("shipments.0.pickup", None, "shipments[0].pickup is missing"),
        ("relations", [[1, 2]], "relations is not a key of a request, and looks like a rule"),
        ("matrices.car.durations.2", [1, 2], "matrices.car.durations[2] has 2 entries"),
        ("matrices.car.durations.2.1", -1, "matrices.car.durations[2][1] must be a whole number"),
        ("jobs", [{}] * 10_001, "jobs has 10,001 entries, more than the limit of 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_bad_input_has_its_path(refusal, path, value, words):
    assert words in refusal(json.dumps(changed(path, value)))


def test_times_by_type_count_only_for_a_type_of_the_fleet(load):
    asked = changed("jobs.0.service_per_type", {"truck": 50, "": 70, "7": 90})
    assert not load(json.dumps(asked)).service_times.any()
    assert load(json.dumps(changed("vehicles.0.type", "truck", asked))).service_times.max() == 50


def test_a_harmless_key_is_noted(load):
    assert "These keys are not used: jobs[0].phone." in load(json.dumps(changed("jobs.0.phone", "555"))).notes


def test_the_json_itself_has_limits(refusal):
    assert "nested deeper than the limit of 32" in refusal('{"jobs": ' + "[" * 10**6)
    assert "has the key 'jobs' twice" in refusal('{"jobs": [], "vehicles": [], "jobs": []}')
    assert "line 2" in refusal('{"jobs": [],\n]')


@pytest.mark.parametrize("text", [json.dumps(changed("jobs.1.id", 1)), "{", "x,y\n0,0\n1,1\n"])
def test_an_error_is_a_reply_too(save, text):
    run = CliRunner().invoke(command, ["solve", str(save(text)), "--format", "vroom"])
    assert (run.exit_code, json.loads(run.stdout)["code"]) == (2, 2)
    assert json.loads(run.stdout)["error"] in run.stderr


def test_a_pipe_in_and_out():
    arguments = [sys.executable, "-m", "gpuaco", "solve", "-", "--format", "vroom", "--iterations", "2"]
    run = subprocess.run(arguments, input=json.dumps(SMALL), capture_output=True, text=True, check=True)
    assert json.loads(run.stdout)["summary"]["cost"] == 600


def test_a_request_without_tasks_has_an_empty_reply(answer):
    assert answer(SMALL | {"jobs": [], "shipments": []})["routes"] == []


def test_a_vehicle_takes_even_a_break_that_falls_after_its_last_task(load, answer):
    asked = changed("vehicles.0.breaks.0.time_windows", [[4000, 4100]])
    assert load(json.dumps(asked)).fleet[0].all_breaks
    assert not load(json.dumps(changed("vehicles.0.breaks", []))).fleet[0].all_breaks
    assert "break" in [step["type"] for step in answer(asked)["routes"][0]["steps"]]


def problems_of(load, asked, **options):
    with pytest.raises(gpuaco.InputError) as caught:
        load(json.dumps(asked), **options)
    return caught.value.problems


def test_all_faults_come_at_once(load):
    asked = SMALL
    faults = {
        "vehicles.0.max_load": 5,
        "jobs.0.service": "5",
        "jobs.1.time_windows": [[9, 0]],
        "shipments.0.delivery": None,
        "matrices.car.durations.1": [1],
        "jobs.1.location_index": 9,
    }
    for path, value in faults.items():
        asked = changed(path, value, asked)
    assert [own.message.split()[0] for own in problems_of(load, asked)] == [
        "vehicles[0].max_load",
        "jobs[0].service",
        "jobs[1].time_windows[0]",
        "shipments[0].delivery",
        "matrices.car.durations[1]",
        "jobs[1].location_index",
    ]


def test_faults_of_one_kind_are_counted_and_a_limit_has_its_code(load):
    problems = problems_of(load, changed("jobs", [{"id": -1}] * 500))
    assert (len(problems), problems[-1].message.endswith("(and 490 more faults)")) == (10, True)
    assert [own.code for own in problems_of(load, changed("vehicles.0.capacity", [1] * 17))] == ["limit"]


def test_null_is_absent_and_a_whole_number_may_have_a_point(answer):
    loose = json.loads(json.dumps(SMALL), parse_int=float) | {"options": None}
    loose["jobs"][0] |= {"service": None, "skills": None, "max_speed": None}
    assert json.dumps(without_times(answer(loose))) == json.dumps(without_times(answer(SMALL)))


def test_a_fault_in_a_reply_has_its_path(load, save):
    reply = {"code": 0, "routes": [{"vehicle": 7, "steps": [{"type": "job", "id": "1"}]}]}
    with pytest.raises(gpuaco.InputError, match=r"routes\[0\].steps\[0\].id must be a whole number"):
        gpuaco.read_solution(save(json.dumps(reply), "reply.json"), load(json.dumps(SMALL)))


def test_a_shipment_that_cannot_be_in_time_is_left_unassigned(answer):
    reply = answer(changed("shipments.0.delivery.time_windows", [[0, 150]]))
    assert [(task["type"], task["id"]) for task in reply["unassigned"]] == [("pickup", 1), ("delivery", 1)]


def test_a_shipment_may_be_in_time_only_by_way_of_another_stop(answer):
    ends = {"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 2, "location_index": 3}}
    ends["delivery"]["time_windows"] = [[0, 35]]
    asked = {
        "vehicles": [{"id": 1, "start_index": 0}],
        "jobs": [{"id": 3, "location_index": 2}],
        "shipments": [ends],
        "matrix": [[0, 10, 99, 99], [99, 0, 10, 900], [99, 99, 0, 10], [99, 99, 99, 0]],
    }
    assert [answer(asked)["summary"][key] for key in ("cost", "unassigned")] == [30, 0]


def test_whatever_vroom_answers_is_read_and_its_routes_hold(load, save):
    pytest.importorskip("vroom")
    answered = 0
    for asked in map(odd_request, range(300)):
        try:
            theirs = vroom_reply(asked, exploration=0)
        except Exception:  # pyvroom has no one class for them
            continue
        instance, answered = load(json.dumps(asked)), answered + 1
        routes = gpuaco.read_solution(save(json.dumps(theirs), "reply.json"), instance)
        assert not {row for row, _ in instance.unservable} & {row for route in routes for row in route}
        assert gpuaco.check(instance, routes).violations == (), asked
    assert answered > 150


@pytest.mark.parametrize(
    ("path", "value", "unassigned"),
    [
        ("vehicles.0.max_tasks", 0, 4),
        ("vehicles.0.speed_factor", 0.001, 4),
        ("vehicles.0.time_window", [0, 5000, 1], 0),
        ("jobs.0.amount", "passed over", 0),
        ("matrix", [], 0),
        ("options", [], 0),
    ],
)
def test_an_oddity_that_vroom_answers_is_answered(answer, path, value, unassigned):
    assert answer(changed(path, value))["summary"]["unassigned"] == unassigned


def test_two_vehicles_may_have_one_id(load, save, answer):
    asked = changed("vehicles", [SMALL["vehicles"][0] | {"max_tasks": 2}] * 2)
    reply, instance = answer(asked), load(json.dumps(asked))
    assert [route["vehicle"] for route in reply["routes"]] == [7, 7]
    assert gpuaco.check(
        instance, gpuaco.read_solution(save(json.dumps(reply), "reply.json"), instance)
    ).feasible


PLACED = {"id": 1, "start": [8, 50]}
RECORD = {"id": 1, "latitude": 50.1, "longitude": 8}


@pytest.mark.parametrize(
    "table",
    [
        {"jobs": [RECORD]},
        {"shipments": [RECORD]},
        {"vehicles": [RECORD]},
        {"jobs": [{"Nr": 1, "Breite": 50.1, "Länge": 8}], "vehicles": 3},
        {"jobs": [RECORD | {"location": "Mainz", "service": 5}], "vehicles": [{"id": 1, "capacity": 9}]},
        {"jobs": [RECORD], "vehicles": [PLACED]},
        {"jobs": [{"id": 1, "location": {"lat": 50.1, "lng": 8}}]},
        {"jobs": [{"name": "A", "location": [50.1, 8], "demand": 2}]},
        {"jobs": [{"id": 1, "location": [50.1, 8]}], "depot": {"location": [50, 8]}},
        {"shipments": [{"pickup": RECORD, "delivery": RECORD}]},
        {"jobs": {"A": RECORD}},
        {"jobs": {"lat": [50.1], "lon": [8]}},
        {"jobs": [["x", "y"], [1, 2]]},
        {"jobs": 1, "stops": [RECORD]},
    ],
)
def test_ordinary_records_are_no_request(table):
    assert not is_request(table)


def test_jobs_with_latitudes_are_read_as_a_table(load):
    instance = load(json.dumps({"jobs": [RECORD, RECORD | {"id": 2, "latitude": 50.2}]}), depot="50,8")
    assert round(gpuaco.check(instance, [[1, 2]]).cost, 2) == 44.48


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"jobs": [{"id": 1, "location": [8, 50]}]}, "vehicles is missing"),
        ({"jobs": [{"id": 1, "location": [8, 50]}], "vehicle": [PLACED]}, "is vehicles meant?"),
        ({"jobs": [{"id": 1, "location": [8, 50], "phone": 5}], "vehicles": [{"id": 1}]}, "neither a start"),
        ({"jobs": [{"id": 1, "location": [8, 50]}, RECORD], "vehicles": [PLACED]}, "jobs[1] has neither"),
        ({"jobs": [{"id": 1, "Locaton": [8, 50]}], "vehicles": [PLACED]}, "is location meant?"),
        ({"jobs": [{"id": 1}], "vehicles": [PLACED]}, "jobs[0] has neither"),
        ({"jobs": {"id": 1, "location": [8, 50]}, "vehicles": [PLACED]}, "jobs must be a list"),
        (changed("jobs", [RECORD]), "jobs[0] has neither"),
    ],
)
def test_a_request_with_a_slip_is_still_a_request(refusal, asked, words):
    assert words in refusal(json.dumps(asked))


def test_the_router_hears_of_all_profiles_that_need_it():
    heard = []

    class Router(StraightLines):
        def require_profiles(self, profiles):
            heard.extend(profiles)

    start = {"start": [8, 50], "start_index": 0}
    asked = {
        "vehicles": [start | {"id": n, "profile": own} for n, own in enumerate(["car", "bike", "foot"])],
        "jobs": [{"id": 1, "location": [8, 51], "location_index": 1}],
        "matrices": {"car": {"durations": LINE}},
    }
    building.read_request(asked, Router(30), {})
    assert heard == ["bike", "foot"]


@pytest.mark.parametrize("extras", [False, True])
def test_a_large_request_has_no_matrices_and_a_reply_that_holds(load, save, extras):
    asked = request_by_positions(building.MOST_TASKS_FOR_MATRICES + 1, extras=extras)
    instance = load(json.dumps(asked), speed=30)
    assert all(each.distances is each.durations is None for each in (instance, *instance.profiles.values()))
    reply = gpuaco.solve(instance, iterations=1, colonies=1, device="cpu").to_vroom()
    routes = gpuaco.read_solution(save(json.dumps(reply), "reply.json"), instance)
    report, summary = gpuaco.check(instance, routes), reply["summary"]
    assert report.feasible
    assert summary["unassigned"] < 100
    assert summary["distance"] == pytest.approx(1000 * sum(report.distances), abs=len(routes))
    assert summary["cost"] == pytest.approx(report.cost, rel=1e-3)
    assert summary["cost"] == pytest.approx(
        gpuaco.check(instance.request.with_matrices(instance), routes).cost, rel=1e-3
    )
    vehicles = {own["id"]: own for own in asked["vehicles"]}
    for route in reply["routes"]:
        assert route["distance"] <= vehicles[route["vehicle"]].get("max_distance", 1e9)
        assert route["duration"] <= vehicles[route["vehicle"]].get("max_travel_time", 1e9)


def test_a_run_that_began_on_matrices_goes_on_with_them(load, tmp_path, monkeypatch):
    text, options = json.dumps(request_by_positions(30)), {"colonies": 1, "device": "cpu"}
    whole = gpuaco.solve(load(text, speed=30), iterations=4, **options)
    gpuaco.solve(load(text, speed=30), iterations=2, checkpoint=tmp_path / "run", **options)
    monkeypatch.setattr(building, "MOST_TASKS_FOR_MATRICES", 29)
    resumed = gpuaco.solve(load(text, speed=30), iterations=4, resume=tmp_path / "run", **options)
    assert without_times(resumed.to_vroom()) == without_times(whole.to_vroom())
    with pytest.raises(gpuaco.InputError, match="another instance"):
        gpuaco.solve(load(text, speed=31), iterations=4, resume=tmp_path / "run", **options)
