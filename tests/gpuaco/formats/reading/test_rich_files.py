"""Every rule in a file is honoured or refused by name. The costs come from trying all plans."""

import csv
import re

import pytest

import gpuaco

PLACES = ["W,20,20,0", "A,24,35,4", "B,41,28,3", "C,37,7,5", "D,9,4,2", "E,2,23,4", "F,28,14,3"]
MINUTES = """,W,A,B,C,D,E,F
W,0,21,24,40,26,19,22
A,23,0,45,38,41,22,30
B,25,44,0,21,35,43,34
C,38,37,23,0,24,46,29
D,27,42,36,25,0,48,20
E,18,24,44,47,49,0,33
F,21,31,33,30,19,35,0
"""
EARLY, LATE = "08:00-08:30", "09:00-10:00"
SLOTS = ["08:00-12:00", EARLY, EARLY, LATE, EARLY, LATE, LATE]


def stops(header, cells, places=PLACES):
    return "\n".join([f"id,x,y,demand,{header}", *map(",".join, zip(places, cells, strict=True))]) + "\n"


def vrplib(*keys, sections=""):
    rows = [place.split(",") for place in PLACES]
    coordinates, demands = (
        "".join(f"{n} {' '.join(row[cut])}\n" for n, row in enumerate(rows, 1))
        for cut in (slice(1, 3), slice(3, 4))
    )
    head = "\n".join(["NAME: limits", "DIMENSION: 7", "EDGE_WEIGHT_TYPE: EUC_2D", *keys])
    return f"{head}\nNODE_COORD_SECTION\n{coordinates}DEMAND_SECTION\n{demands}{sections}EOF\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        for name in options.keys() & {"matrix", "durations", "fleet"}:
            (tmp_path / name).write_text(options[name])
            options[name] = tmp_path / name
        (tmp_path / "stops").write_text(text)
        return gpuaco.read(tmp_path / "stops", **options)

    return read_text


def solved(instance):
    result = gpuaco.solve(instance, iterations=10, colonies=2, device="cpu", set={"rounds": 30})
    assert result.feasible
    return result


@pytest.mark.parametrize(
    ("header", "cells", "options", "cost"),
    [
        ("type", ["depot", "backhaul", *["linehaul"] * 4, "Backhaul"], {}, 144.4399),
        (
            "tw_start_min,tw_end_min",
            ["0,240", "0,30", "0,30", "60,120", "0,30", "60,120", "60,120"],
            {},
            154.2131,
        ),
        ("Ready time,Due date", ["0,240", ",30", ",30", "60,120", ",30", "60,120", "60,120"], {}, 154.2131),
        ("start,end", [slot.replace("-", ",") for slot in SLOTS], {"matrix": MINUTES}, 209),
        ("delivery_slot", SLOTS, {"matrix": MINUTES}, 209),
        (
            "Opening hours",
            [slot.replace("08:00-", "8 AM to ") for slot in SLOTS],
            {"durations": MINUTES, "matrix": MINUTES},
            209,
        ),
        ("lunch", SLOTS, {"matrix": MINUTES, "columns": {"window": "lunch"}}, 209),
        ("delivery_slot", SLOTS, {"matrix": MINUTES, "columns": {"window": None}}, 189),
    ],
)
def test_a_tables_rule_is_honoured(read, header, cells, options, cost):
    assert solved(read(stops(header, cells), capacity=12, **options)).cost == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize("header", ["depot_id", "Depot", "home depot"])
def test_a_stop_is_served_from_its_own_depot(read, header):
    result = solved(read(stops(header, "WWVVWWVV", [*PLACES, "V,44,15,0"]), capacity=12))
    assert result.cost == pytest.approx(134.7275, abs=1e-4)
    served = dict(zip(result.route_vehicles, map(sorted, result.route_ids), strict=True))
    assert served == {"vehicle at W": [*"ADE"], "vehicle at V": [*"BCF"]}


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        (
            "vehicle_capacity",
            ["", "12", "6", "6", "12", "12", "12"],
            "the column 'vehicle_capacity' holds 6 and 12",
        ),
        ("lunch", SLOTS, "the column 'lunch' seems to hold time windows"),
        ("opens,closes,opens4", ["1,2,3"] * 7, "the column 'opens4' might be a rule"),
        ("shipment_id", "0112233", "nothing says which is the pickup"),
        (
            "allowed vehicles",
            ["", *["van"] * 6],
            "the column 'allowed vehicles' seems to hold a rule on vehicles",
        ),
        (
            "window",
            [*SLOTS[:6], "8:00-9:00 10:00-11:00"],
            "line 8: the time window '8:00-9:00 10:00-11:00' is not a span",
        ),
        (
            "window",
            [*SLOTS[:6], "10:00-9:00"],
            "line 8: the time window '9:00' is before its window opens",
        ),
        (
            "closes",
            ["12:00"] * 6 + ["660"],
            "'660' on line 8 is a bare number, but the closing time '12:00' on line 2",
        ),
        (
            "closes",
            ["12:00"] * 6 + ["soon"],
            "line 8: the closing time 'soon' is neither a number nor a time",
        ),
        ("depot_id", "WWWWWWQ", "line 8: the depot 'Q' in the column 'depot_id' is no stop's id or name"),
        ("depot_id", "WWWWWWA", "makes 'A' one of several depots, but it has a demand"),
    ],
)
def test_a_tables_rule_is_refused_by_name(read, header, cells, words):
    with pytest.raises(gpuaco.InputError, match=re.escape(words)):
        read(stops(header, cells), capacity=12)


@pytest.mark.parametrize(
    ("key", "cost", "routes"),
    [
        ("MAX_DISTANCE: 60", 155, 3),
        ("VEHICLES_MAX_DURATION: 60", 155, 3),
        ("MAX_STOPS: 2", 155, 3),
        ("NUM_VEHICLES: 2", 144, 2),
    ],
)
def test_a_keys_rule_is_honoured(read, key, cost, routes):
    result = solved(read(vrplib("CAPACITY: 12", key)))
    assert (result.cost, result.vehicles) == (cost, routes)
    assert result.instance.vehicles == (2 if "NUM" in key else None)


@pytest.mark.parametrize(
    ("keys", "sections", "words"),
    [
        (["CAPACITY: 12", "MIN_STOPS: 2"], "", "line 5: MIN_STOPS is not supported, and looks like a rule"),
        (
            ["CAPACITY: 12", "VEHICLES: 2", "NUM_VEHICLES: 3"],
            "",
            "NUM_VEHICLES differs from VEHICLES on line 5",
        ),
        (["CAPACITY: 12", "TYPE: VRPTW"], "", "TIME_WINDOW_SECTION is missing"),
        (
            ["VEHICLES: 3"],
            "CAPACITY_SECTION\n1 9\n2 9\n",
            "there are 3 vehicles, but CAPACITY_SECTION lists 2",
        ),
        (["CAPACITY: 30"], "VEHICLES_DEPOT_SECTION\n1 2\n", "the depot '2' is not in DEPOT_SECTION"),
        (
            ["CAPACITY: 30"],
            "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 9\n",
            "the customer '9' is not one of the nodes",
        ),
    ],
)
def test_a_vrplib_fault_is_named(read, keys, sections, words):
    with pytest.raises(gpuaco.InputError, match=re.escape(words)):
        read(vrplib(*keys, sections=sections))


def test_a_fleet_table_gives_every_field(read):
    text = "id,lat,lon,Weight (kg),Volume,skills,service (s)\n"
    text += "W,52,13,0,0,,\nA,52.1,13,300,1,Lift; cold,90\nV,52,13.2,,,,\n"
    fleet = (
        "Vehicle;Count;Max volume;Max weight;Skills;Start;End;Shift;"
        "Max duration;Max stops;Fixed cost;Cost per hour;Driver\n"
        "van;4;6;800;;W;open;8:00-17:00;7h30;20;50,5;;Kim\n"
        "truck;inf;20;3000;lift, cold;V;W;;;;;30;\n"
    )
    instance = read(text, fleet=fleet, speed=30, max_distance=900)
    common = {"max_distance": 900}
    assert instance.fleet == (
        gpuaco.Vehicle(
            "van",
            count=4,
            capacity=(6, 800),
            end=None,
            shift=(480, 1020),
            max_duration=450,
            max_stops=20,
            fixed_cost=50.5,
            **common,
        ),
        gpuaco.Vehicle(
            "truck",
            count=None,
            capacity=(20, 3000),
            skills={"lift", "cold"},
            start=1,
            end=0,
            duration_cost=0.5,
            **common,
        ),
    )
    assert (instance.ids, instance.demands[2].tolist(), instance.service_times[2]) == (
        ("W", "V", "A"),
        [1, 300],
        1.5,
    )
    assert (instance.speed, instance.clock, instance.skills[2]) == (0.5, True, {"lift", "cold"})


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        (
            "name,capacity,waiting\nvan,12,30\n",
            "the column 'waiting' is not supported, and might be a rule",
        ),
        (
            "name,capacity,start\nvan,12,A\n",
            "line 2: the start 'A' is neither a depot nor a stop without a demand",
        ),
        (
            "name,capacity,count\nvan,30,1\nbus,12,0.5\n",
            "line 3: the vehicle 'bus': count must be a whole number",
        ),
        ("van\n", "a fleet needs a header"),
    ],
)
def test_a_fleets_fault_is_named(read, fleet, words):
    with pytest.raises(gpuaco.InputError, match=f"fleet: {re.escape(words)}"):
        read(stops("note", "-------"), fleet=fleet)


def test_a_fleets_row_of_sums_is_no_vehicle(read):
    instance = read(stops("note", "-------"), fleet="name,count,capacity\nvan,2,12\nbus,1,20\nTotal,3,32\n")
    assert [kind.name for kind in instance.fleet] == ["van", "bus"]
    assert "Line 4 of the fleet, 'Total', is left out as a sum of the others." in instance.notes


def test_options_limit_every_vehicle(read):
    [van] = read(
        stops("note", "-------"), capacity=12, shift="08:00-17:00", max_duration="8h", max_stops=3
    ).fleet
    assert (van.capacity, van.shift, van.max_duration, van.max_stops) == (12, (480, 1020), 480, 3)


def test_solomons_layout(read):
    text = "T1\n\nVEHICLE\nNUMBER CAPACITY\n 3 50\n\nCUSTOMER\n"
    text += "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n\n"
    instance = read(text + "0 0 0 0 0 99 0\n1 3 4 10 20 30 5\n")
    assert (instance.name, instance.vehicles, instance.capacity) == ("T1", 3, 50)
    assert (instance.time_windows.tolist(), instance.service_times.tolist()) == ([[0, 99], [20, 30]], [0, 5])


def test_cordeaus_layout_keeps_its_own_numbers_in_a_sol_file(read, tmp_path):
    text = "6 1 2 2\n0 10\n50 20\n1 1 0 2 5 1 2 1 2 0 9\n2 9 0 2 15 1 2 1 2 4 30\n"
    text += "3 0 0 0 0 0 0 0 99\n4 10 0 0 0 0 0 0 99\n"
    instance = read(text)
    assert [(kind.start, kind.capacity, kind.max_duration) for kind in instance.fleet] == [
        (0, 10, float("inf")),
        (1, 20, 50),
    ]
    assert instance.time_windows.tolist() == [[0, 99], [0, 99], [0, 9], [4, 30]]
    solved(instance).write(tmp_path / "plan.sol")
    assert (tmp_path / "plan.sol").read_text() == "Route #1: 1\nRoute #2: 2\nCost 4\n"
    assert gpuaco.read_solution(tmp_path / "plan.sol", instance) == [[2], [3]]
    with pytest.raises(gpuaco.InputError, match="take 6 lines, but 5 follow; is the file cut short"):
        read(text.rsplit("4 10", 1)[0])


@pytest.mark.parametrize(
    "group",
    [
        "Solomon",
        "VRPTW",
        "ORTEC",
        "MDVRP",
        "MDVRPTW",
        "SDVRPTW",
        "HFVRP",
        "VRPB",
        "PCVRPTW",
        "MTVRPTWR",
        "PDPTW",
    ],
)
def test_each_public_solution_checks_to_its_best_known_cost(data, group):
    with open(data / "rich" / "bks.csv") as file:
        rows = [(data / "rich" / row["file"], row) for row in csv.DictReader(file) if row["set"] == group]
    rows = [(path, row) for path, row in rows if path.with_suffix(".sol").exists()]
    assert rows
    for path, row in rows:
        instance = gpuaco.read(path, round=row["rounding"])
        report = gpuaco.check(instance, gpuaco.read_solution(path.with_suffix(".sol"), instance))
        assert (instance.customers, report.violations) == (int(row["customers"]), ()), path
        assert report.cost == pytest.approx(float(row["bks"]), abs=0.011), path
