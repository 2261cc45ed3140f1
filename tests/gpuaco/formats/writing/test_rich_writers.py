"""Vehicles, times and unserved stops in each format, and read back."""

import csv
import json

import pytest
import vrplib

import gpuaco
from gpuaco import Vehicle
from gpuaco.plan import Route
from tests.support.plans import result_of

ROUTES = [Route([2], "van"), Route([3], "truck")]


def result(vans=2):
    instance = gpuaco.Instance(
        coordinates=[(52, 13), (52, 13.1), (52.1, 13), (52.1, 13.1), (52.2, 13)],
        metric="great_circle",
        distances=[[10] * 5] * 5,
        depots=2,
        ids=list("WVABC"),
        fleet=[
            Vehicle("van", count=vans, capacity=(9, 3)),
            Vehicle("truck", start=1, end=None, fixed_cost=5),
        ],
        demands=[(0, 0), (0, 0), (4, 1), (5, 2), (1, 1)],
        time_windows=[(480, 999), (480, 999), (510, 540), None, None],
        prizes=[0, 0, 0, 0, 2],
        service_time=5,
        clock=True,
    )
    return result_of(instance, ROUTES)


@pytest.mark.parametrize("vans", [2, None])
@pytest.mark.parametrize("suffix", [".sol", ".json", ".csv", ".geojson"])
def test_every_format_reads_back_with_its_vehicles(tmp_path, suffix, vans):
    written, path = result(vans), tmp_path / f"plan{suffix}"
    written.write(path)
    routes = gpuaco.read_solution(path, written.instance)
    assert [(route, route.vehicle) for route in routes] == [([2], "van"), ([3], "truck")]
    assert gpuaco.check(written.instance, routes) == written.report


def test_in_a_sol_file_line_k_belongs_to_vehicle_k(tmp_path):
    result().write(path := tmp_path / "plan.sol")
    assert path.read_text() == "Route #1: 2\nRoute #2:\nRoute #3: 3\nCost 37\nUnserved 4\n"
    assert vrplib.read_solution(path)["routes"] == [[2], [], [3]]


def test_the_csv_has_vehicles_clock_times_and_the_unserved(tmp_path):
    result().write(path := tmp_path / "plan.csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    shown = "route", "vehicle", "id", "demand_2", "arrival", "departure", "reason"
    assert [[row[name] for name in shown] for row in rows] == [
        ["1", "van", "A", "1", "08:30", "08:35", ""],
        ["2", "truck", "B", "2", "08:10", "08:15", ""],
        ["unserved", "", "C", "1", "", "", "was not found to be worth its prize"],
    ]


def test_the_json_has_them_too():
    record = json.loads(json.dumps(result().to_dict()))
    assert (record["route_vehicles"], record["unserved"], record["loads"]) == (
        ["van", "truck"],
        [4],
        [[4, 1], [5, 2]],
    )
    assert record["route_details"][1] == {
        "vehicle": "truck",
        "from": "V",
        "to": None,
        "departure": "08:00",
        "end": "08:15",
        "duration": 15,
        "cost": 15,
    }
    assert (record["schedule"][0]["arrival"], record["unserved_stops"][0]["id"]) == ("08:30", "C")


def test_the_geojson_runs_each_line_between_its_own_depots(tmp_path):
    result().write(path := tmp_path / "plan.geojson")
    features = json.loads(path.read_text())["features"]
    assert [each["properties"]["kind"] for each in features] == [
        *["route"] * 2,
        *["depot"] * 2,
        *["stop"] * 2,
        "unserved",
    ]
    assert features[1]["geometry"]["coordinates"] == [[13.1, 52], [13.1, 52.1]]


def test_the_summary_has_them_too():
    lines = result().summary().splitlines()
    assert lines[1].split() == ["1", "van", "1", "4/1", "20", "08:20", "08:45", "A"]
    assert lines[-2:] == [
        "Unserved   C was not found to be worth its prize",
        "Result     cost 37, 2 vehicles, 1 unserved, feasible",
    ]


def test_the_picture_has_a_timeline(tmp_path):
    routes, timeline, _ = result().plot(tmp_path / "plan.png").axes
    assert [text.get_text() for text in routes.get_legend().get_texts()] == [
        "unserved",
        "1 van",
        "2 truck",
        "depot",
    ]
    assert [label.get_text() for label in timeline.get_yticklabels()] == ["van  1", "truck  2"]
    assert [line.tolist() for line in timeline.collections[0].get_segments()] == [
        [[500, 0], [525, 0]],
        [[480, 1], [495, 1]],
    ]
    assert "08:30" in [label.get_text() for label in timeline.get_xticklabels()]


def test_the_schedule_as_a_data_frame():
    frame = result().to_frame()
    assert (list(frame["id"]), list(frame["arrival"])) == (["A", "B"], [510, 490])
