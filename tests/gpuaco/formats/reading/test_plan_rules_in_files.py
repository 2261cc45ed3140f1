"""Soft windows, ties between stops, overtime, rests, traffic and balance, in files and in options."""

import io
import json
import math

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco.cli.group import gpuaco as command
from tests.support.tables import problems, question, read, stops
from tests.support.workbooks import xlsx

INF = math.inf
WINDOWS = stops("window,kg", ",0", "08:00-09:00,1", "09:00-10:00,2", ",3")
GVRP = (
    "TYPE: GVRP\nCAPACITY: 5\nNODE_COORD_SECTION\n1 3 4\n2 0 0\n3 6 8\n4 0 1\n"
    "DEMAND_SECTION\n1 1\n2 0\n3 1\n4 1\n"
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 1 3\n2 4\nDEPOT_SECTION\n2\nEOF\n"
)


def timed(header, cells, **options):
    rows = zip(["", "08:00-09:00", "09:00-10:00", ""], cells.split("|"), strict=True)
    return read(stops(f"window,{header}", *map(",".join, rows)), speed=30, **options)


def book(**sheets):
    rows = {"Stops": WINDOWS} | sheets
    return xlsx({name: [row.split(",") for row in own.split(" / ")] for name, own in rows.items()})


def test_vrplibs_groups_follow_their_nodes(load, refusal):
    instance = load(GVRP)
    assert (instance.groups, instance.ids[:3]) == (((1, 2),), ("2", "1", "3"))
    assert [gpuaco.check(instance, [own]).feasible for own in ([1, 3], [1, 2, 3], [3])] == [
        True,
        False,
        False,
    ]
    assert "line 15: the node '2' is a depot" in refusal(GVRP.replace("\n2 4\n", "\n2 4 2\n"))
    assert "GROUP_SECTION is missing" in refusal(GVRP.split("MUTUALLY")[0] + "EOF\n")


@pytest.mark.parametrize(
    ("header", "cells", "name", "values"),
    [
        ("Late cost per hour", "|30||60", "late_cost", [0, 0.5, 0, 1]),
        ("Verspätungskosten (€/min)", "|2||0", "late_cost", [0, 2, 0, 0]),
        ("Late fee", "|€30/h|€2 per min|", "late_cost", [0, 0.5, 2, 0]),
        ("late_cost", "|2||", "late_cost", [0, 2, 0, 0]),
        ("Max late", "|15|1h|none", "max_late", [INF, 15, 60, 0]),
        ("Allowed lateness (h)", "|1||0.5", "max_late", [INF, 60, INF, 30]),
        ("Position", "|First||last", "positions", ["", "first", "", "last"]),
        ("First stop,Last stop", ",|yes,no|no,no|no,x", "positions", ["", "first", "", "last"]),
        ("One of", "|1|2|1", "groups", [(1, 3)]),
        ("Same vehicle", "|x1|X1|", "together", [(1, 2)]),
        ("Together with", "||C|A", "together", [(1, 2, 3)]),
        ("Together,Sequence", ",|k,2|,|k,1", "in_order", [(3, 1)]),
        ("together,in_order", ",|k,1|k,2|k,1", "in_order", [(1, 2), (3, 2)]),
    ],
)
def test_a_column_of_the_stops(header, cells, name, values):
    assert list(getattr(timed(header, cells), name)) == values


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Group", "|1|1|2", "--column group=Group"),
        ("Alternative", "|B||", "--column group=Alternative"),
        ("Late cost", "|5||", "names no unit of time"),
        ("Max late", "|1|2|", "minutes or in hours"),
        ("Max late", "|10:30||", "times of day"),
        ("Together", "|yes|yes|no", "might be a rule"),
        ("Together,Sequence", ",|k,1|k,2|,3", "--column in_order=Sequence"),
        ("Xyz", "|last||first", "--column route_position=Xyz"),
        ("Position", "|first|2|", "line 4: the position '2' is neither first nor last"),
        ("Max ride", "|30||", "line 3: 'A' has a longest ride, but is no shipment"),
        ("Together", "k|k||", "line 2: 'W' is a depot"),
        ("One of,Together", ",|,|g,k|g,k", "line 4: customer 2 (id B) is in a group"),
    ],
)
def test_a_doubt_is_a_question(header, cells, words):
    with pytest.raises(gpuaco.InputError) as caught:
        timed(header, cells)
    assert words in str(caught.value)


def test_an_ordinary_export_stays_plain():
    header = "Group,Position,Goods,Category,Sequence,Postage"
    rows = ",,,,,", "Retail,Owner,food,A,1,First", "Retail,Buyer,Bleach.,A,2,First", "Trade,Chef,food,B,3,"
    instance = read(stops(header, *rows))
    assert (instance.features, [name for name, _ in instance.details]) == ((), header.split(","))
    apart = read(stops(header.replace("Goods", "Xyz"), *rows), apart="Food,Bleach")
    assert (list(apart.goods[1:]), apart.apart) == ([{"food"}, {"bleach"}, {"food"}], (("bleach", "food"),))
    assert "--column goods=NAME" in question(stops(), apart=[("food", "bleach")])


def test_a_shipment_in_one_row():
    header = "id,x,y,pickup x,pickup y,pickup window,max ride,max late,position"
    instance = read(f"{header} / A,1,1,2,2,0-50,20,5,first / B,3,3,4,4,,,,last / Depot,0,0,,,,,,")
    assert instance.ids == ("Depot", "A", "B", "A pickup", "B pickup")
    assert (list(instance.max_ride), instance.max_late[3]) == ([INF, 20, INF, 20, INF], 5)
    assert list(instance.positions) == ["", "", "last", "first", ""]


@pytest.mark.parametrize(
    ("fleet", "options", "fields"),
    [
        ("Overtime (h),Overtime rate (€/h) / 1,30", {"shift": "08:00-16:00"}, (60, 0.5, None)),
        ("Max duration,Overtime cost per min / 8h,2", {"overtime": "inf"}, (INF, 2, None)),
        ("Max duration,Overtime,Overtime per hour / 8h,0,30", {}, (0, 0, None)),
        ("Rest / 45m after 4h30", {}, (0, 0, (45, 270))),
        ("Rest (min),Rest after (h) / 45,4.5", {}, (0, 0, (45, 270))),
        ("Break,Max driving without break / 45,4:30", {}, (0, 0, (45, 270))),
        ("Rest,Rest from,Rest to / 45,12:00,13:00", {}, (0, 0, None)),
    ],
)
def test_a_drivers_hours(fleet, options, fields):
    [van] = read(stops(), "name," + fleet.replace(" / ", " / van,"), speed=30, **options).fleet
    assert (van.overtime, van.overtime_cost, van.rest) == fields


def test_a_price_of_overtime_needs_an_amount():
    assert "how much overtime" in question(stops(), "name,Overtime per hour / van,30", speed=30)
    assert "how much overtime" in question(stops(), speed=30, max_duration=480, overtime_cost=1)
    fleet = "name,shift,overtime,overtime per hour / van,8:00-16:00,,30 / bike,8:00-16:00,60,30"
    assert [own.place[-6:] for own in problems(stops(), fleet, speed=30)] == ["line 2"]


def test_limits_on_loads_go_by_what_they_measure():
    table = "id,x,y,kg,pallets / A,1,1,500,1 / B,2,2,100,2"
    fleet = "name,start,Pallets,Payload (t),break,Break max load (t) / van,N,9,2,30m 12:00-13:00,0.4"
    depots = "id,x,y,Capacity (t),Max pallets / N,0,0,1.5, / S,5,5,,7"
    instance = read(table, fleet, depots)
    assert instance.depot_capacity.tolist() == [[INF, 1500], [7, INF]]
    assert instance.fleet[0].breaks[0].max_load == (INF, 400)
    assert read(table, fleet, depots, depot_capacity={"S": (1, 2)}).depot_capacity[1].tolist() == [1, 2]
    assert "cannot be set against" in question(table, fleet, "id,x,y,Capacity / N,0,0,5")


def test_a_workbooks_settings_and_small_sheets():
    rules = (
        "Capacity,9 / Speed,30 / Shift,06:00-16:00 / Balance,5% / Balance by,Stops / Late cost per hour,30"
    )
    rules += " / Max late,20 / Overtime,1h / Overtime cost,12 per hour / Rest,45 / Rest after,4h30"
    traffic = "Rush hours / From,To,Speed (%),Note / 07:00,09:00,60,A56"
    instance = read(
        book(
            Settings=rules,
            Traffic=traffic,
            Apart="Goods A,Goods B / Food,Bleach",
            More="id,Max late,Product / A,0,food / B,,bleach",
        )
    )
    assert (instance.balance, instance.balance_by, instance.apart) == (0.05, "stops", (("bleach", "food"),))
    assert (list(instance.late_cost[1:]), list(instance.max_late[1:])) == ([0.5] * 3, [0, 20, 20])
    assert instance.traffic == ((0, 1), (420, 0.6), (540, 1))
    [van] = instance.fleet
    assert (van.overtime, van.overtime_cost, van.rest) == (60, 0.2, (45, 270))
    assert "5% or 500%" in question(book(Settings="Capacity,9 / Speed,30 / Balance,5"))
    assert "factors on the speed" in question(book(Traffic="From,Delay factor / 07:00,1.5"))


def test_json_takes_the_shapes_of_python():
    rows = [{"id": own, "x": at, "y": 0, "goods": own} for at, own in enumerate("WABC")]
    rules = {
        "traffic": {"10": 0.5},
        "apart": [["A", "B"]],
        "in_order": ["C", "A"],
        "objective": "Longest route",
    }
    instance = gpuaco.read(io.StringIO(json.dumps({"stops": rows} | rules)))
    assert (instance.traffic, instance.apart) == (((0, 1), (10, 0.5)), (("a", "b"),))
    assert (instance.in_order, instance.objective) == (((3, 1),), "longest")


def test_traffic_repeats_past_midnight_and_follows_dates():
    night = read(stops(), speed=30, shift="22:00-08:00", traffic="07:00=0,6; 09:00=1")
    assert night.traffic == ((0, 1), (420, 0.6), (540, 1), (1860, 0.6), (1980, 1))
    dated = stops("window", "", "2026-12-24 08:00-09:00", "2026-12-25 08:00-09:00", "")
    instance = read(dated, speed=30, traffic=[("2026-12-25 07:00", 0.5)])
    assert (instance.traffic, instance.windows_of(1)) == (((0, 1), (1860, 0.5)), ((480, 540),))
    assert "how fast" in question(stops(), traffic="07:00=0.6")


def test_a_vroom_break_limits_the_load():
    pause = {"id": 1, "time_windows": [[0, 0]], "max_load": [0]}
    request = {
        "vehicles": [{"id": 1, "start": [2.35, 48.85], "capacity": [4], "breaks": [pause]}],
        "jobs": [{"id": 7, "location": [2.3, 48.87], "delivery": [3]}],
    }
    instance = gpuaco.read(io.StringIO(json.dumps(request)), speed=30, balance="5%")
    assert (instance.balance, gpuaco.check(instance, [[1]]).feasible) == (0.05, False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--groups 1,4 --groups 3", "stands alone"),
        ("--groups 1,9", "'9' is no stop's id"),
        ("--groups= --in-order 4,1 --balance 5% --balance-by stops", "before"),
        ("--positions 1=last,4=first --objective longest", "last"),
        ("--goods 1=food,4=soap --apart food,soap", "soap"),
        ("--depot-capacity 2=2 --max-duration 11 --overtime 1 --traffic 0=0.5 --rest 5/8", "duration"),
    ],
)
def test_the_options_of_a_command(save, options, words):
    files = [str(save(GVRP)), str(save("Route #1: 1 3\n", "plan.sol"))]
    result = CliRunner().invoke(command, ["check", *files, *options.split()])
    assert result.exit_code in (1, 2)
    assert words in result.output


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(["", "g1", "t1", "t2"]), st.booleans()), max_size=8), st.randoms())
def test_ties_follow_their_stops_through_any_order_and_cancellations(marks, random):
    rows = [
        f"S{at},{at},1,{'cancelled' if is_off else 'open'},{mark * ('g' in mark)},{mark * ('t' in mark)},"
        + f"{20 - at}" * ("t" in mark)
        for at, (mark, is_off) in enumerate(marks)
    ] + ["Depot,0,0,open,,,", "Z,9,9,open,,,"]
    random.shuffle(rows)
    instance = read(" / ".join(["id,x,y,status,one of,together,in order", *rows]))

    def marked(*labels):
        lists = ([f"S{at}" for at, own in enumerate(marks) if own == (label, False)] for label in labels)
        return sorted(own for own in lists if own[1:])

    def ids(lists):
        return [[instance.ids[row] for row in own] for own in lists]

    assert sorted(map(sorted, ids(instance.groups))) == marked("g1")
    assert sorted(own[::-1] for own in ids(instance.in_order)) == marked("t1", "t2")
