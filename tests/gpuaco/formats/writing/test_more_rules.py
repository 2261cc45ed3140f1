"""Soft windows, overtime, rests, traffic and the ties between stops, as each format shows them."""

import csv
import json

import pytest

import gpuaco
from gpuaco import Vehicle
from gpuaco.formats.writing.csv_files import as_csv
from gpuaco.formats.writing.page import as_html
from gpuaco.formats.writing.values import unserved
from gpuaco.formats.writing.vroom import reply
from gpuaco.formats.writing.vrp import as_vrp
from gpuaco.plan import Route
from tests.support.plans import result_of, small
from tests.support.workbooks import opened

FORMULA, MARKUP = "=1+1", "<img src=x>"
PLACES = [0, 10, 40, 50, 20, 5, 6]


@pytest.fixture(scope="module")
def day():
    """The van is at A at 08:20, rests at 08:40, is at B at 09:00 and C at 09:10, and is back at 10:10."""
    van = Vehicle(
        "van", shift=(480, 590), overtime=60, overtime_cost=3, rest=(10, 40), breaks=[(10, (550, 560), 9)]
    )
    instance = gpuaco.Instance(
        coordinates=[(50, 4 + place / 100) for place in PLACES],
        metric="great_circle",
        distances=[[abs(a - b) for b in PLACES] for a in PLACES],
        ids=list("DABCEFG"),
        clock=True,
        fleet=[van, Vehicle("bike", shift=(600, 900), fixed_cost=7)],
        demands=[0, 1, 0, 0, 2, 3, 3],
        shipments=[(2, 3, 4)],
        max_ride=25,
        time_windows=[None, (0, 495), *[None] * 5],
        late_cost=2,
        goods=[None, FORMULA, None, None, None, MARKUP, None],
        apart=[(FORMULA, MARKUP)],
        positions=[None, "first", *[None] * 5],
        in_order=[[1, 4]],
        together=[[1, 3]],
        groups=[[5, 6]],
        traffic=[(480, 0.5), (500, 1)],
        depot_capacity=8,
        objective="longest",
    )
    return result_of(instance, [Route([1, 2, 3, 4], "van"), Route([5], "bike")])


def test_the_summary_tells_what_the_plan_comes_to(day):
    assert day.summary().splitlines()[-6:] == [
        "Late       stop A by 5 min",
        "Overtime   route 1 (van) by 20 min",
        "Longest    by duration, route 1 (van) with 130 min; the shortest is route 2 (bike) with 10 min",
        "Depot      D ships 6 of at most 8",
        "Cost       fixed 7 + distance 110 + lateness 10 + overtime 60",
        "Result     cost 187, 2 vehicles, feasible",
    ]
    assert "Cost" not in result_of(small()).summary()


def test_the_schedule_has_lateness_and_tells_rests_from_breaks(day):
    assert [own["late"] for own in day.schedule] == [5, 0, 0, 0, 0]
    assert [(own["start"], own["rest"]) for own in day.breaks] == [(520, True), (560, False)]
    hard = small(time_windows=[None, (0, 6), None, None])
    assert [own["late"] for own in result_of(hard, [[2, 1], [3]]).schedule] == [0, 9, 0]


def test_the_table_has_a_column_for_each_rule(day):
    rows = list(csv.DictReader(as_csv(day).splitlines()))
    names = [
        "late",
        "overtime",
        "ride",
        "max_ride",
        "max_load",
        "goods",
        "position",
        "group",
        "together",
        "after",
    ]
    assert list(rows[0])[-10:] == names
    told = [(row["id"] or row["action"], {name: row[name] for name in names if row[name]}) for row in rows]
    on_time = {"late": "0", "together": "1"}
    assert told == [
        ("A", {"late": "5", "goods": f"'{FORMULA}", "position": "first", "together": "1"}),
        ("rest", {}),
        ("B", on_time | {"max_ride": "25"}),
        ("C", on_time | {"ride": "10", "max_ride": "25", "after": "B"}),
        ("break", {"max_load": "9"}),
        ("E", on_time | {"overtime": "20", "after": "A"}),
        ("F", {"late": "0", "overtime": "0", "goods": MARKUP, "group": "1"}),
    ]


def test_a_breaks_load_limit_has_a_column_for_each_kind():
    van = Vehicle(breaks=[(1, (1, 2), (9, None))])
    instance = gpuaco.Instance(coordinates=[(0, 0), (5, 0)], demands=[(0, 0), (1, 2)], fleet=[van])
    pause, _ = csv.DictReader(as_csv(result_of(instance, [[1]])).splitlines())
    assert (pause["max_load_1"], pause["max_load_2"]) == ("9", "inf")


@pytest.fixture(scope="module")
def written(day, tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    for suffix in ("csv", "xlsx", "json", "geojson"):
        day.write(folder / f"plan.{suffix}")
    return folder


def test_each_format_reads_back(day, written):
    for path in written.iterdir():
        routes = gpuaco.read_solution(path, day.instance)
        assert (routes, [route.vehicle for route in routes]) == (day.routes, ["van", "bike"])


def test_programs_get_the_same_figures(written):
    record, layer = (json.loads((written / f"plan.{own}").read_text()) for own in ("json", "geojson"))
    assert record["cost_parts"] == {"fixed": 7, "distance": 110, "lateness": 10, "overtime": 60}
    assert (record["measure"], record["largest"], record["sizes"]) == ("duration", 130, [130, 10])
    assert record["depots"] == [{"id": "D", "ships": 6, "capacity": 8}]
    van = record["route_details"][0]
    assert (van["overtime"], van["driving"]) == (20, 110)
    assert [own["rest"] for own in van["breaks"]] == [True, False]
    assert record["unserved"] == record["unserved_stops"] == []
    points = {own["properties"].get("id"): own["properties"] for own in layer["features"]}
    assert (points["D"]["ships"], points["A"]["late"], "G" in points) == (6, 5, False)


def test_a_drivers_sheet_says_what_the_rules_ask(written):
    book = opened(written / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n", "d"}
    _, facts, _, header, *rows = book["Route 1 van"].values
    lines = [dict(zip(header, row, strict=True)) for row in rows]
    assert facts[0].endswith("20 min of overtime")
    assert [(own["Stop"], own["Late (min)"], own["Notes"]) for own in lines[1:7]] == [
        ("A", 5, f"Goods: {FORMULA}; Must be first; Before E; Same vehicle as C"),
        ("Rest", None, None),
        ("Pick up at B", None, "To C within 25 min"),
        ("Deliver to C", None, "Same vehicle as A; Ride of 10 min, at most 25 min"),
        ("Break", None, "With at most 9 aboard; Counts as a rest"),
        ("E", None, "After A"),
    ]
    assert [row[0] for row in rows[-3:]] == [
        "Rest for 10 min after at most 40 min of driving.",
        f"Never on one trip: {MARKUP} and {FORMULA}.",
        "The times allow for traffic: 08:00\u201308:20 at 50% of the usual speed.",
    ]
    summary = list(book["Summary"].values)
    totals = dict(zip(summary[3], summary[6], strict=True))
    assert (totals["Late (min)"], totals["Overtime (min)"]) == (5, 20)
    assert "Depot: D ships 6 of at most 8" in [row[0] for row in summary]


def test_the_page_shows_the_rules_and_keeps_goods_as_text(day):
    page = as_html(day, None)
    assert MARKUP not in page
    for kind in ("rest", "break", "late", "overtime", "slow"):
        assert f'<path class="{kind}"' in page
    for words in ("Goods: &lt;img", "5 min late", "20 min overtime", "Instead of G", "D ships 6"):
        assert words in page
    assert '"unserved":[],"passedOver":[[6,"G","F"]]' in page


def legends_of(plan):
    from matplotlib.figure import Figure

    from gpuaco.plan.layout import lay_out
    from gpuaco.plotting.maps import draw_routes
    from gpuaco.plotting.timeline import draw_timeline

    above, below = Figure().subplots(2)
    draw_timeline(below, plan, draw_routes(above, plan, lay_out(plan.instance)))
    return {label for axes in (above, below) for label in axes.get_legend_handles_labels()[1]}


def test_the_picture_shows_the_rules_and_misses_only_a_whole_group(day):
    labels = legends_of(day)
    assert {"rest", "break", "late", "overtime", "slow traffic", "not needed"} <= labels
    assert not {"too late", "unserved", "not visited"} & labels
    assert "not visited" in legends_of(result_of(day.instance, day.routes[:1]))


@pytest.mark.parametrize(
    ("options", "routes", "reason"),
    [
        ({"groups": [1, 2], "prizes": [0, 0, 1, 0]}, [[3]], "(1, 2) of which none was found to be worth its"),
        ({"groups": [1, 2], "allow_unserved": True}, [[3]], "(1, 2) of which none fit in the fleet"),
        ({"together": [1, 2], "prizes": [0, 1, 1, 0]}, [[3]], "together they were not found to be worth"),
        ({"together": [1, 2], "prizes": [0, 1, 0, 0]}, [[3]], "left out with 2, which must be served"),
        ({"together": [1, 2], "allow_unserved": True}, [[2], [3]], "but 2 is served without it"),
        ({"together": [1, 2, 3], "allow_unserved": True}, [], "but none takes their load of 15"),
        ({"in_order": [1, 2], "allow_unserved": True, "max_length": 15}, [[3]], "but customer 2 is too far"),
        ({"depot_capacity": 6, "allow_unserved": True}, [[3]], "the fleet and the depots' limits"),
    ],
)
def test_a_stop_that_is_left_out_gets_a_true_reason(options, routes, reason):
    assert reason in next(unserved(result_of(small(**options), routes)))["reason"]


def test_a_required_group_is_a_violation_and_has_no_excuse():
    result = result_of(small(groups=[1, 2]), [[3]])
    assert (list(unserved(result)), result.feasible) == ([], False)


def test_vrooms_reply_has_rests_and_delays(tmp_path):
    matrix = [[0, 100], [100, 0]]
    asked = {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
        "jobs": [{"id": 1, "location_index": 1, "time_windows": [[0, 150]]}],
        "matrices": {"car": {"durations": matrix, "distances": matrix}},
    }
    (tmp_path / "request.json").write_text(json.dumps(asked))
    instance = gpuaco.read(tmp_path / "request.json")
    tired = Vehicle(instance.fleet[0].name, distance_cost=0, driving_cost=1, rest=(30, 120))
    slow = instance.replace(fleet=[tired], traffic=[(0, 0.5), (100, 1)], late_cost=2)
    answer = reply(result_of(slow.view(request=instance.request), [[1]]))
    _, rest, job, *_ = answer["routes"][0]["steps"]
    assert (rest["description"], rest["arrival"], rest["service"], rest["distance"]) == ("rest", 120, 30, 70)
    assert job["violations"] == answer["summary"]["violations"] == [{"cause": "delay", "duration": 30}]
    assert answer["summary"]["cost"] == 250 + 2 * 30


@pytest.mark.parametrize("options", [{"groups": [1, 2]}, {"objective": "longest"}, {"max_length": 99}])
def test_a_vrp_file_drops_no_rule(options):
    with pytest.raises(gpuaco.InputError, match="only with points, demands and a capacity, not"):
        as_vrp(small(**options))
