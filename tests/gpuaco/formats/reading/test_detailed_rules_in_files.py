"""Shipments, reloads, breaks, several windows and profiles in files, in and out."""

import csv
import dataclasses
import json

import pytest
from click.testing import CliRunner

import gpuaco
from gpuaco.cli.group import gpuaco as command
from tests.support.rich_problems import everything_scanned

LI_LIM = "2 9 1\n0 0 0 0 0 99 0 0 0\n1 3 4 -3 0 99 2 2 0\n2 6 8 3 5 50 1 0 1\n"
PLACES = "W,0,0", "A,3,4", "B,6,8", "C,0,5"


def table(header, *cells):
    return "\n".join([f"id,x,y,{header}", *map(",".join, zip(PLACES, cells, strict=True))]) + "\n"


def test_li_and_lims_layout(load):
    instance = load(LI_LIM)
    assert (instance.shipments, instance.vehicles, instance.capacity) == (((2, 1, (3,)),), 2, 9)
    assert (instance.time_windows[2].tolist(), instance.service_times.tolist()) == ([5, 50], [0, 2, 1])


def test_the_same_as_a_vrplib_section(load):
    head = "TYPE: PDPTW\nDIMENSION: 3\nCAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n"
    instance = load(
        head + "PICKUP_AND_DELIVERY_SECTION\n3 3 5 50 1 0 2\n1 0 0 99 0 0 0\n2 -3 0 99 2 3 0\nEOF\n"
    )
    assert (instance.shipments, instance.service_times.tolist()) == (((2, 1, (3,)),), [0, 2, 1])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-3 0 99", "-3 0 12", "line 3: customer 1 closes at 12, before its shipment can arrive"),
        ("-3 0 99", "-4 0 99", "line 3: the amount '-4' does not unload the 3 that line 4 picks up"),
        ("1 0 1\n", "1 0 7\n", "line 4: the delivery '7' is not one of the tasks"),
        ("2 2 0\n", "2 0 0\n", "line 4: the delivery '1' does not name this task in turn"),
        ("5 50", "50 5", "line 4: the closing time '5' is before its window opens"),
    ],
)
def test_a_fault_of_li_and_lims_has_its_line(refusal, old, new, words):
    assert words in refusal(LI_LIM.replace(old, new))


def test_vrplibs_reloads(load):
    text = "TYPE: MTVRP\nDIMENSION: 3\nCAPACITY: 5\nVEHICLES: 2\n{}NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n"
    text += "DEMAND_SECTION\n1 0\n2 5\n3 5\n{}EOF\n"
    assert [
        (kind.reloads, kind.max_reloads) for kind in load(text.format("VEHICLES_MAX_RELOADS: 3\n", "")).fleet
    ] == [((0,), 3)]
    assert [
        kind.reloads for kind in load(text.format("", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2\n")).fleet
    ] == [(0,), ()]


@pytest.mark.parametrize(
    "text",
    [
        table("demand,shipment,type", "0,,depot", "4,S1,delivery", "4,S1,pickup", "2,,delivery"),
        table("demand,Shipment ID", "0,", "-4,7", "4,7", "2,8"),
        table("demand,pickup,pair", ",,", "4,,x", ",4,x", "2,,"),
        table("demand,pickup_from", "0,", "4,B", ",", "2,"),
        table("demand,pickup_index,delivery_index", "0,0,0", "-4,B,0", "4,0,A", "2,0,0"),
    ],
)
def test_the_spellings_of_a_shipment(load, text):
    instance = load(text, capacity=9)
    assert (instance.shipments, instance.demands.tolist(), instance.pickups) == (
        ((2, 1, (4,)),),
        [0, 0, 0, 2],
        None,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            table("demand,shipment", "0,", "-4,a", "3,a", "2,"),
            "line 3: the shipment 'a' is the shipment from 'B', but has two amounts: 3 and 4",
        ),
        (
            table("demand,shipment", "0,", "-4,a", "4,a", "2,a"),
            "line 5: the shipment 'a' stands in more than two rows",
        ),
        (
            table("demand,shipment", "0,", "-4,a", "4,b", "2,"),
            "line 3: the shipment 'a' pairs this stop with no other",
        ),
        (table("demand,pickup_from", "0,", "4,Z", "0,", "2,"), "line 3: the pickup stop 'Z' is no stop's id"),
        (table("demand,pickup_from", "0,", "4,B", "0,", "4,B"), "more than one end of a shipment"),
        (
            table("demand,pickup_from,window", "0,,", "4,B,0-12", "0,,", "4,,"),
            "line 3: customer 1 (id A) closes at 12",
        ),
    ],
)
def test_a_tables_shipment_fault_has_its_line(refusal, text, words):
    assert words in refusal(text, capacity=9)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("window", "08:00-09:00; 14:00-15:30"),
        ("window", '"8:00 - 9:00, 2:00 PM - 3:30 PM"'),
        ("window", "14:00-15:30 and 08:00-09:00"),
        ("window,window 2", "08:00-09:00,14:00-15:30"),
        ("tw1_start,tw1_end,tw2_start,tw2_end", "08:00,09:00,14:00,15:30"),
        ("opens,closes,opens_2,closes_2", "08:00,09:00,14:00,15:30"),
    ],
)
def test_the_spellings_of_two_windows(load, header, cell):
    blank = "," * header.count(",")
    instance = load(table(header, blank, cell, blank, blank))
    assert instance.several_windows == {1: ((480, 540), (840, 930))}
    assert instance.windows_of(2) == ((0, float("inf")),)


@pytest.mark.parametrize(
    ("fleet", "field", "value"),
    [
        (
            "breaks\nvan,30m 12:00-13:00; 15 min at 15:00-16:00",
            "breaks",
            ((30, ((720, 780),), ()), (15, ((900, 960),), ())),
        ),
        ("break_length,break_window\nvan,45,12:00-13:00", "breaks", ((45, ((720, 780),), ()),)),
        ("break (min),break_from,break_to\nvan,45,12:00,13:00", "breaks", ((45, ((720, 780),), ()),)),
        ("reloads\nvan,yes", "reloads", (0,)),
        ("reload depot\nvan,W", "reloads", (0,)),
        ("max trips\nvan,3", "max_reloads", 2),
        ("max_reloads\nvan,0", "reloads", ()),
        ("max driving time\nvan,4h", "max_driving", 240),
    ],
)
def test_a_fleets_columns(load, save, fleet, field, value):
    instance = load(table("name", *"WABC"), fleet=save(f"name,{fleet}\n", "fleet.csv"))
    assert getattr(instance.fleet[0], field) == value


def test_a_fleets_speeds_are_profiles(load, save):
    instance = load(table("name", *"WABC"), fleet=save("name,speed\nvan,5\nbike,1\n", "fleet.csv"))
    assert [instance.driven_by(kind).duration(0, 2) for kind in instance.fleet] == [2, 10]


def test_the_commands_options(save):
    stops, fleet = (
        save(table("demand", *"0555"), "stops.csv"),
        save("name,capacity,profile\nvan,5,car\nbike,5,bike\n", "fleet.csv"),
    )
    matrices = [
        f"--matrix={name}={save(json.dumps([[leg] * 4] * 4), name)}"
        for name, leg in (("car", 9), ("bike", 2))
    ]
    options = [
        "--fleet",
        str(fleet),
        *matrices,
        "--reloads",
        "1",
        "--break",
        "1 0-3",
        "--iterations",
        "3",
        "--json",
    ]
    plan = json.loads(CliRunner().invoke(command, ["solve", str(stops), *options]).stdout)
    assert (plan["cost"], list(map(len, plan["routes"]))) == (26, [1, 3])
    assert [len(own["breaks"]) for own in plan["route_details"]] == [1, 1]


@pytest.fixture(scope="module")
def result():
    base = everything_scanned(30)
    fleet = [dataclasses.replace(kind, count=2, max_stops=None, fixed_cost=0) for kind in base.fleet]
    instance = base.replace(
        coordinates=base.coordinates / 110,
        metric="great_circle",
        fleet=fleet,
        allow_unserved=True,
        prizes=None,
    )
    solved = gpuaco.solve(instance, iterations=4, device="cpu")
    assert solved.breaks
    assert any(stop < 2 for route in solved.routes for stop in route)
    return solved


@pytest.mark.parametrize("suffix", [".sol", ".json", ".csv", ".geojson"])
def test_a_plan_is_read_back_with_its_reloads(result, tmp_path, suffix):
    result.write(path := tmp_path / f"plan{suffix}")
    routes = gpuaco.read_solution(path, result.instance)
    assert (routes, gpuaco.check(result.instance, routes)) == (result.routes, result.report)


def test_the_csv_has_a_row_for_each_action_in_time_order(result, tmp_path):
    result.write(tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["route"] != "unserved"]
    assert {row["action"] for row in rows} == {"serve", "pickup", "delivery", "reload", "break"}
    times = [(int(row["route"]), float(row["arrival"])) for row in rows]
    assert times == sorted(times)


def test_the_timeline_shows_breaks_and_reloads(result):
    legends = (axes.get_legend() for axes in result.plot().axes)
    assert {"break", "reload", "pickup"} <= {
        text.get_text() for legend in legends if legend for text in legend.get_texts()
    }
