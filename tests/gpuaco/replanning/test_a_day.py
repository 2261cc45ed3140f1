"""A day on a straight road, small enough to follow by hand. A unit of distance takes a minute."""

import datetime
import json
import threading

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import gpuaco
from gpuaco import InputError, Instance, Vehicle
from gpuaco.cli.group import gpuaco as command
from gpuaco.formats.writing import write_plan
from gpuaco.formats.writing.days import days
from gpuaco.plan import Route
from gpuaco.replanning import reviewed
from gpuaco.replanning.remainder import Remainder
from gpuaco.replanning.situations import situation_of

SEARCH = {"iterations": 4, "colonies": 2, "device": "cpu", "threads": 1, "set": {"rounds": 30}}
STOPS = {"A": 10, "B": 20, "C": 30, "X": -10, "Y": -20}


def day(stops=STOPS, vans=("East", "West"), van=None, **rules):
    """Each stop takes 5 minutes and, unless the rules say otherwise, a parcel."""
    fleet = [Vehicle(name, **{"capacity": 4, "shift": (480, 900)} | (van or {})) for name in vans]
    points = [(0, 0), *((east, 0) for east in stops.values())]
    given = {"demands": 1, "service_time": 5, "clock": True, "fleet": fleet}
    return Instance(coordinates=points, ids=["Depot", *stops], **given | rules)


def plan_of(instance, **routes):
    routes = routes or {"East": "ABC", "West": "XY"}
    rows = {own[0] if own == "Depot" else own: row for row, own in enumerate(instance.ids)}
    return reviewed(instance, [Route([rows[own] for own in ids], name) for name, ids in routes.items()])


def routes(plan):
    return {
        name: "".join(own[0] for own in ids)
        for name, ids in zip(plan.route_vehicles, plan.route_ids, strict=True)
    }


def arrivals(plan):
    return {visit["id"]: visit["arrival"] for visit in plan.schedule}


def replanned(instance, plan=None, **rules):
    return gpuaco.solve(instance, initial=plan_of(day()) if plan is None else plan, **SEARCH | rules)


def test_a_new_delivery_waits_for_a_van_at_the_depot():
    noon = replanned(day(STOPS | {"N": 25}, ("East", "West", "Spare")), now="08:12")
    assert routes(noon) == {"East": "ABC", "West": "XY", "Spare": "N"}
    assert arrivals(noon)["N"] == 492 + 25
    assert [noon.instance.ids[row] for row in sorted(noon.begun)] == ["A", "X"]
    assert [change[:3] for change in noon.changes] == [("N", None, "Spare")]


def test_or_for_a_reload_through_which_the_other_parcels_stay_aboard():
    windows = [None] * 6 + [(0, 545)]
    instance = day(STOPS | {"N": 25}, van={"reloads": True}, time_windows=windows)
    noon = replanned(instance, now="08:12")
    assert routes(noon)["East"] in ("ADBNC", "ADNCB", "ADNBC")
    assert [visit["load"] for visit in noon.schedule[:2]] == [2, 3]


def test_without_either_it_is_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"no vehicle can still serve .*id N.*not loaded.*reloads"):
        replanned(day(STOPS | {"N": 25}), now="08:12")


def test_a_collection_goes_to_the_van_that_passes():
    instance = day(STOPS | {"N": 25}, demands=[0, 1, 1, 1, 1, 1, 0], pickups=[0] * 6 + [1])
    assert routes(replanned(instance, now="08:12"))["East"] in ("ABNC", "ABCN", "ACNB", "ANCB")


def test_a_loaded_parcel_stays_though_the_other_van_is_nearer():
    plan = plan_of(day(), East="ABY", West="XC")
    assert gpuaco.solve(day(), initial=plan, **SEARCH).cost == 100
    later = replanned(day(), plan, now="08:01")
    assert {name: set(ids) for name, ids in routes(later).items()} == {"East": {*"ABY"}, "West": {*"XC"}}
    swapped = plan_of(day()).routes
    assert (
        "whose goods are aboard 'West'" in gpuaco.check(day(), swapped, initial=plan, now=481).violations[0]
    )


def test_a_van_whose_stops_are_all_cancelled_still_drives_home():
    instance = day({name: STOPS[name] for name in "ABC"})
    noon = replanned(instance, now="08:05", vehicles_at={"West": (-5, 0)})
    assert (routes(noon), noon.vehicles, noon.cost) == ({"East": "ABC", "West": ""}, 2, 70)
    assert days(noon)[1].steps[-1].arrival == 490
    assert (
        "is out, but the plan lacks it"
        in gpuaco.check(
            instance, noon.routes[:1], initial=plan_of(day()), now=485, vehicles_at={"West": (-5, 0)}
        ).violations[0]
    )


@pytest.mark.parametrize(
    ("rules", "at_c"),
    [
        ({}, 520),
        ({"done": ["A", "X"]}, 520),
        ({"done": ["X"]}, 499 + 40),  # late: at the depot, for all that is known
        ({"done": ["A", "B", "X"]}, 499 + 10),
        ({"vehicles_at": {"East": (12, 0)}}, 499 + 8 + 15),
        ({"vehicles_at": {"East": "C"}, "done": ["A", "B", "X"]}, 499),
    ],
)
def test_what_the_drivers_report_replaces_the_plans_times(rules, at_c):
    plan = plan_of(day())
    assert arrivals(reviewed(day(), plan.routes, plan, now="08:19", **rules))["C"] == at_c


def test_a_position_beside_a_matrix_leads_to_the_nearest_stop():
    easts = np.array([0, *STOPS.values()])
    instance = day(distances=2 * np.abs(easts[:, None] - easts))
    noon = replanned(instance, plan_of(instance), now="08:26", vehicles_at={"East": (19, 0)})
    assert arrivals(noon)["B"] in (506 + 2, 506 + 22 + 25)


def test_a_break_is_taken_once_and_hours_count_from_the_morning():
    van = {"breaks": [(30, (495, 500))], "max_duration": 110, "all_breaks": True}
    plan = plan_of(day(van=van))
    instance = day(STOPS | {"N": 40}, van=van, demands=[0, 1, 1, 1, 1, 1, 0], allow_unserved=True)
    noon = replanned(instance, plan, now=530)
    assert len(noon.breaks) == 2
    assert noon.breaks == plan.breaks
    assert [(own.code, own.amount) for own in noon.why("N")[:1]] == [("max_duration", 20)]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "dict"])
def test_a_plan_made_in_mid_day_keeps_its_times_through_a_file(suffix, tmp_path):
    instance = day(STOPS | {"N": 25}, ("East", "West", "Spare"), van={"breaks": [(10, (510, 515))]})
    noon = replanned(instance, plan_of(instance), now="08:20")
    if suffix != "dict":
        noon.write(tmp_path / f"noon.{suffix}")
    later = replanned(
        instance, noon.to_dict() if suffix == "dict" else tmp_path / f"noon.{suffix}", now="08:50"
    )
    assert (later.schedule, later.breaks) == (noon.schedule, noon.breaks)
    assert later.journeys[2].departure == 500


def test_locks_hold_and_the_checker_knows_them():
    plan = plan_of(day(), East="BAY", West="XC")
    assert routes(replanned(day(), plan, locked=["East"]))["East"] == "BAY"
    assert routes(replanned(day(), plan, locked="Route 1"))["East"] == "BAY"
    assert {"Y", "C"} - {*routes(replanned(day(), plan, locked=["Y", "A", "C"]))["East"]} == {"C"}
    better = plan_of(day()).routes
    assert (
        "is locked, but has changed"
        in gpuaco.check(day(), better, initial=plan, locked=["East"]).violations[0]
    )
    assert "is locked to 'East'" in gpuaco.check(day(), better, initial=plan, locked=["Y"]).violations[0]


def test_a_loaded_or_locked_stop_is_not_given_up_for_a_prize():
    instance = day(prizes=[0, 0, 0, 1, 0, 0])
    assert "C" not in routes(replanned(instance))["East"]
    assert "C" in routes(replanned(instance, now=481))["East"]
    assert "C" in routes(replanned(instance, locked=["C"]))["East"]


@pytest.mark.parametrize(
    ("price", "moved", "cost"), [(1, 2, 102), (29, 2, 158), (31, 0, 160), (1e12, 0, 160)]
)
def test_a_stop_moves_only_if_that_saves_its_price(price, moved, cost):
    instance = day(van={"capacity": 3})
    result = replanned(instance, plan_of(instance, East="ABY", West="XC"), change_cost=price)
    assert (len(result.changes), result.cost) == (moved, cost)


def test_alike_vehicles_keep_their_numbers(tmp_path):
    instance = Instance(coordinates=[(0, 0), (10, 0), (11, 0), (12, 0), (-10, 0)], demands=1, capacity=3)
    result = gpuaco.solve(instance, initial=[[1, 2], [3], [4]], change_cost=1, **SEARCH)
    assert list(map(sorted, result.routes)) == [[1, 2, 3], [], [4]]
    assert list(map(str, result.changes)) == ["3 moves from Route 2 to Route 1"]
    for suffix in ("sol", "json", "xlsx", "html", "zip", "csv"):
        result.write(tmp_path / f"plan.{suffix}")
    again = gpuaco.solve(instance, initial=tmp_path / "plan.csv", locked=["Route 3"], **SEARCH)
    assert again.routes[1:] == [[], [4]]


def test_why_tells_a_full_van_from_two_clashing_windows():
    windows = [None, None, (500, 505), None, None, None, (500, 505)]
    instance = day(
        STOPS | {"N": -15}, ("East", "West", "Late"), demands=[0, 1, 1, 0, 2, 2, 1], time_windows=windows
    )
    late = Vehicle("Late", shift=(600, 900))
    instance = instance.replace(fleet=[*instance.fleet[:2], late])
    east, west, late = plan_of(instance).why("N")
    assert (east.code, east.stops, east.amount) == ("window", ("B",), 40)
    assert (west.code, west.stops, west.amount) == ("capacity", ("X", "Y"), 1)
    assert (late.code, late.stops, late.route) == ("window", (), None)
    assert "clashes with that of B" in str(east)
    assert [own.code for own in plan_of(instance).why("A")] == ["serves", "capacity", "fits"]


def test_a_callback_and_a_checkpoint_see_the_whole_day(tmp_path):
    instance, seen = day(STOPS | {"N": 25}, ("East", "West", "Spare")), []
    noon = replanned(
        instance,
        now=492,
        callback=lambda step: seen.append((step.cost, step.routes, step.trail.shape)),
        checkpoint=tmp_path / "saved",
        prior=np.ones((7, 7)),
    )
    assert seen[-1] == (pytest.approx(noon.cost), noon.routes, noon.trail.shape)
    assert (
        replanned(instance, now=492, resume=tmp_path / "saved", prior=np.ones((7, 7))).routes == noon.routes
    )
    with pytest.raises(InputError, match="price of changes"):
        replanned(instance, now=492, resume=tmp_path / "saved", prior=np.ones((7, 7)), change_cost=1)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"now": "soon"}, "now= must be a time of day"),
        ({"now": "11.30"}, "now= must be a time of day"),
        ({"now": 500, "vehicles_at": {"East": (9000, 0)}}, "from the nearest stop"),
        ({"done": ["A"]}, "done= needs now="),
        ({"now": 500, "done": ["Q"]}, "'Q' cannot be done"),
        ({"now": 500, "vehicles_at": {"North": (0, 0)}}, "'North' is given a position, but is no vehicle"),
        ({"now": 500, "vehicles_at": {"East": "here"}}, "at a stop's id or at two coordinates"),
        ({"locked": ["Route 3"]}, "'Route 3' cannot be locked"),
        ({"change_cost": -1}, "must be 0 or more"),
        ({"now": 500, "algorithm": "paco", "set": {}}, "does not cover"),
    ],
)
def test_a_rule_that_cannot_be_honoured_is_refused(rules, words):
    with pytest.raises(InputError, match=words):
        replanned(day(), **rules)


def test_a_stop_that_is_gone_is_asked_about_if_it_may_have_been_served():
    instance = day({name: east for name, east in STOPS.items() if name != "A"})
    with pytest.raises(InputError, match="has served 'A' by 08:12"):
        replanned(instance, now="08:12")
    assert routes(replanned(instance, now="08:12", done=["X"]))["East"] in ("BC", "CB")
    assert replanned(instance, now="08:00").cost == 100


def test_an_event_ends_the_search():
    cancel = threading.Event()
    result = gpuaco.solve(day(), time_limit=20, cancel=cancel, callback=lambda step: cancel.set())
    assert (result.stopped_by, result.iterations, result.feasible) == ("cancel", 1, True)
    assert gpuaco.solve_many([day()], time_limit=600, cancel=cancel).stopped_by == "cancel"


def test_only_a_search_without_a_limit_stops_once_it_has_settled(monkeypatch):
    monkeypatch.setattr(
        type(gpuaco.solving.find_algorithm("focused")), "default_budget", lambda *_: (5, None)
    )
    assert gpuaco.solve(day()).stopped_by == "settled"
    assert gpuaco.solve(day(), time_limit=0.2).stopped_by == "time_limit"


def test_the_commands_fit_a_stop_plan_again_and_write_an_edited_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{name},{east},0,{int(name not in ('Depot', 'N'))}"
        for name, east in ({"Depot": 0} | STOPS | {"N": 25}).items()
    ]
    (tmp_path / "day.csv").write_text("\n".join(["id,x,y,demand", *rows]))
    write_plan(plan_of(day()), "plan.csv", dict)
    problem = ["--capacity", "3", "--shift", "08:00-15:00", "--speed", "1", "--service-time", "5"]

    def run(*words, status=0):
        result = CliRunner().invoke(command, [*words, *problem])
        assert result.exit_code == status, result.output
        return result.stdout

    [best, *_] = json.loads(run("fit", "day.csv", "plan.csv", "N", "--now", "08:20", "--json"))["insertions"]
    assert (best["after"], best["arrival"], best["extra_cost"]) == ("B", "08:35", 0)
    assert "whose goods are aboard" not in run("fit", "day.csv", "plan.csv", "C", "--now", "08:20")
    assert "N fits nowhere" in run("fit", "day.csv", "plan.csv", "N", "--now", "14:30", status=1)
    rules = "--initial", "plan.csv", "--now", "08:20", "--done", "A,X", "--vehicles-at", "Route 2=-18,0"
    summary = run("solve", "day.csv", *rules, "--locked", "Route 2", "--iterations", "2", "-o", "noon.csv")
    assert "N is added to Route 1" in summary
    run("check", "day.csv", "noon.csv", *rules, "-o", "again.csv", "-o", "sheets.xlsx")
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "noon.csv").read_text()
    run("check", "day.csv", "noon.csv", "-o", "alone.csv")
    assert (tmp_path / "alone.csv").read_text() == (tmp_path / "noon.csv").read_text()
    run("check", "day.csv", "noon.csv", "-o", "noon.csv", status=2)


@pytest.mark.parametrize("now", ["08:31", "09:00", "12:00"])
def test_a_van_with_no_stop_left_goes_out_again_if_it_may_reload(now):
    van = {"reloads": True}
    instance = day({"A": 10, "B": 20, "N": -5}, ["East"], van)
    noon = replanned(instance, plan_of(instance, East="AB"), now=now)
    assert (routes(noon), noon.cost, noon.feasible) == ({"East": "ABDN"}, 50, True)


def test_a_route_that_meets_a_closing_time_exactly_is_not_taken_for_late():
    """To wait less at C, the van leaves so late that it reaches B as that closes. Its legs are not whole."""
    easts = {"A": np.pi * 3, "B": np.e * 7, "C": 30, "N": 31}
    windows = [None, (0, 595), (600, 600), (700, 800), None]
    instance = day(easts, ["East"], time_windows=windows, demands=[0, 1, 1, 1, 0])
    plan, seen = plan_of(instance, East="ABC"), []
    assert arrivals(plan)["B"] == pytest.approx(600)
    replanned(
        instance, plan, now=plan.journeys[0].departure + 1, callback=lambda step: seen.append(step.feasible)
    )
    assert seen[-1]


@pytest.mark.parametrize("now", ["00:10", "00:50", datetime.time(0, 10), "24:10"])
def test_a_time_after_midnight_belongs_to_the_night_shift(now):
    instance = day(van={"shift": (1400, 1800)})
    assert replanned(instance, plan_of(instance), now=now).situation.now in (1450, 1490)


def test_a_stop_whose_hours_have_changed_is_not_served_as_planned():
    noon = replanned(day(time_windows=[None, None, (600, 700), None, None, None]), now="08:17")
    assert noon.feasible
    assert next(own["departure"] for own in noon.schedule if own["id"] == "B") == 605


def test_a_van_that_is_reported_at_its_depot_is_not_taken_for_out():
    instance = day(STOPS | {"N": 25}, ("East", "West", "Spare"), {"max_duration": 100})
    noon = replanned(instance, now="13:00", vehicles_at={"East": "Depot", "Spare": (0, 0)})
    assert (routes(noon)["Spare"], noon.journeys[0].end, noon.feasible) == ("N", 555, True)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_late_vans_departure_and_detour_last_through_the_next_plan(suffix, tmp_path):
    late = replanned(day(), now="09:00", done=["X", "Y"], vehicles_at={"East": (-4, 0)})
    late.write(tmp_path / f"plan.{suffix}")
    for initial in (late, tmp_path / f"plan.{suffix}"):
        again = replanned(day(), initial, now="10:00")
        assert (again.cost, again.journeys[0].departure) == (late.cost, 480) == (108, 480)


def test_a_table_keeps_its_history_when_it_is_sorted_or_its_future_is_edited(tmp_path):
    instance = day(STOPS | {"N": 25, "M": 27, "L": 29}, ("East", "West", "Spare"))
    noon = replanned(instance, now="08:20")
    frame = noon.to_frame()
    assert replanned(instance, frame, now="08:50").schedule == noon.schedule
    noon.write(tmp_path / "noon.csv")
    table = pd.read_csv(tmp_path / "noon.csv")
    table.loc[(table.vehicle == "Spare") & (table.stop > 1), "stop"] = [3, 2]
    table.sort_values("id").to_csv(tmp_path / "noon.csv", index=False)
    later = replanned(instance, tmp_path / "noon.csv", now="08:30")
    assert (later.journeys[2].departure, later.route_ids[2][0]) == (500, noon.route_ids[2][0])
    noon.write(tmp_path / "noon.sol")
    with pytest.raises(InputError, match="made in mid-day, but lacks its times"):
        replanned(instance, tmp_path / "noon.sol", now=510)
    assert "states no times for route 1" in replanned(instance, noon.routes, now=510).notes[-1]


def test_vrooms_reply_keeps_its_times(tmp_path):
    request = {
        "vehicles": [{"id": own, "start_index": 0, "end_index": 0, "capacity": [1]} for own in (1, 2)],
        "jobs": [{"id": own, "location_index": own, "delivery": [1]} for own in (1, 2)],
        "matrices": {"car": {"durations": [[0, 60, 90], [60, 0, 70], [90, 70, 0]]}},
    }
    (tmp_path / "request.json").write_text(json.dumps(request))
    instance = gpuaco.read(tmp_path / "request.json")
    noon = replanned(instance, [Route([instance.depots], "1")], now=500)
    later = replanned(instance, noon.to_vroom(), now=520, locked=["vehicle 1", "stop 2"])
    assert [own.departure for own in later.journeys] == [0, 500]


def test_so_does_geojson(tmp_path):
    instance = day(STOPS | {"N": 25}, ("East", "West", "Spare"), metric="great_circle", speed=111)
    noon = replanned(instance, plan_of(instance), now="08:20")
    noon.write(tmp_path / "noon.geojson")
    assert replanned(instance, tmp_path / "noon.geojson", now="08:30").journeys[2].departure == 500


def with_a_dear_spare(stops, van, **rules):
    instance = day(stops, ["East"], van, **rules)
    return instance.replace(fleet=[*instance.fleet, Vehicle("Spare", fixed_cost=500)])


def test_the_morning_counts_against_a_limit_on_distance():
    instance = with_a_dear_spare({"A": 10, "B": 20, "N": -8}, {"max_distance": 50}, demands=[0, 1, 1, 0])
    assert routes(replanned(instance, plan_of(instance, East="AB"), now=497)) == {"East": "AB", "Spare": "N"}


def test_and_against_a_depots_stock():
    instance = day(
        {"A": 10, "B": 20, "N": 30, "M": 31}, ("East", "Spare"), allow_unserved=True, depot_capacity=3
    )
    noon = replanned(instance, plan_of(instance, East="AB"), now=497)
    assert (routes(noon), noon.feasible) == ({"East": "AB", "Spare": "N"}, True)


def test_and_towards_the_next_rest():
    windows = [None, None, None, (0, 530)]
    instance = with_a_dear_spare(
        {"A": 10, "B": 20, "N": 30}, {"rest": (45, 25)}, demands=[0, 1, 1, 0], time_windows=windows
    )
    plan = plan_of(instance, East="AB")
    noon = replanned(instance, plan, now=497)
    assert (routes(noon), noon.breaks) == ({"East": "AB", "Spare": "N"}, plan.breaks)


def test_a_ride_that_has_begun_ends_in_time():
    rules = {
        "demands": 0,
        "shipments": [(1, 2, 1)],
        "max_ride": 22,
        "time_windows": [None, None, None, (0, 520)],
    }
    instance = with_a_dear_spare({"P": 10, "Q": 30, "N": 12}, {}, **rules)
    assert routes(replanned(instance, plan_of(instance, East="PQ"), now=492)) == {"East": "PQ", "Spare": "N"}


def test_goods_that_stay_aboard_through_a_reload_leave_no_room_before_it():
    """With B aboard, the van cannot collect at N on its way back for M."""
    windows = [None, None, (700, 800), (0, 510), (0, 560)]
    rules = {"demands": [0, 1, 3, 0, 1], "pickups": [0, 0, 0, 3, 0], "time_windows": windows}
    instance = with_a_dear_spare({"A": 10, "B": 20, "N": 9, "M": -5}, {"reloads": True}, **rules)
    plan = plan_of(instance, East="AB").to_frame()
    plan.loc[0, ["arrival", "departure"]] = 490, 495
    noon = replanned(instance, plan, now=492)
    assert (noon.feasible, "N" in routes(noon)["Spare"]) == (True, True)


def test_a_break_that_is_over_is_not_taken_again():
    van = {"breaks": [(10, (490, 600))], "all_breaks": True}
    plan = plan_of(day(van=van))
    assert replanned(day(van=van), plan, now=535).breaks == plan.breaks


def test_a_loaded_parcel_is_not_given_up_for_new_orders():
    windows = [None, None, (0, 515), (0, 515), (0, 520)]
    instance = day(
        {"A": 10, "B": 25, "N": 5, "M": 4},
        ["East"],
        demands=[0, 1, 1, 0, 0],
        time_windows=windows,
        allow_unserved=True,
    )
    seen = []
    noon = replanned(
        instance, plan_of(instance, East="AB"), now=491, callback=lambda step: seen.append(step.routes)
    )
    assert (routes(noon), noon.feasible, seen[-1]) == ({"East": "AB"}, True, noon.routes)


def test_of_two_moves_only_the_one_that_saves_its_price_is_made():
    instance = day({"A": 10, "B": 12, "C": 100, "X": -100, "Y": -11, "Z": 99}, van={"capacity": 9})
    instance = instance.replace(
        skills=[None, "e", None, "e", "w", None, None],
        fleet=[Vehicle("East", skills="e"), Vehicle("West", skills="w")],
    )
    result = replanned(instance, plan_of(instance, East="YAC", West="BZX"), change_cost=30)
    assert [change.stop for change in result.changes] == ["Z"]


@pytest.mark.parametrize("closes", [500, 900])
def test_a_search_that_does_worse_than_the_old_order_is_overruled(closes):
    """Whether or not the driver is already too late for A."""
    instance = day(
        {"A": 10, "B": 20, "C": 30}, ["East"], time_windows=[None, (0, closes), (0, closes + 90), None]
    )
    plan = plan_of(instance, East="ABC")
    remainder = Remainder(instance, situation_of(instance, plan, now=560, done=[]))
    a, b, c, stub = range(2, 6)
    assert (
        remainder.conclusion([[stub, c, a, b] if closes == 500 else [stub, b, a, c]], [], None, None)[
            "routes"
        ]
        == plan.routes
    )
