"""The checker on rich problems, against figures worked out on paper."""

import pytest

import gpuaco
from gpuaco import Vehicle
from gpuaco.cpu_reference import rules

# Stops on a line, ten apart.
LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]


def on_a_line(*fleet, **options):
    return gpuaco.Instance(coordinates=LINE, fleet=fleet or [Vehicle("van", count=None)], **options)


def plan_of(instance, routes):
    return gpuaco.plan.Plan(instance=instance, routes=routes, report=gpuaco.check(instance, routes))


def test_a_vehicle_leaves_late_enough_to_wait_no_more_than_it_must():
    instance = on_a_line(time_windows=[None, (30, 50), (90, 200), None], service_time=5, demands=[0, 1, 2, 3])
    plan = plan_of(instance, [[1, 2, 3]])
    [journey] = plan.journeys
    assert (journey.departure, journey.end, journey.duration) == (40, 140, 100)
    assert [[own for key, own in visit.items() if key != "late"] for visit in plan.schedule] == [
        [1, "van", 1, "1", 50, 0, 55, 5, 10],
        [1, "van", 2, "2", 65, 25, 95, 3, 20],
        [1, "van", 3, "3", 105, 0, 110, 0, 30],
    ]


def test_without_waiting_it_leaves_at_once():
    [journey] = plan_of(on_a_line(Vehicle(shift=(7, 500)), release_times=[0, 0, 12, 0]), [[1, 2, 3]]).journeys
    assert (journey.departure, journey.end) == (12, 72)


def test_the_cost_is_the_vehicles_and_the_unserved_prizes():
    van = Vehicle(count=2, end=None, fixed_cost=100, distance_cost=2, duration_cost=0.5)
    report = gpuaco.check(on_a_line(van, speed=2, service_time=3, prizes=[0, 0, 0, 7]), [[1, 2], []])
    assert (report.cost, report.vehicles, report.unserved, report.feasible) == (
        100 + 40 + 8 + 7,
        1,
        (3,),
        True,
    )


def test_a_route_runs_between_its_own_depots():
    instance = on_a_line(Vehicle("a", start=0, end=1), Vehicle("b", start=1), depots=2)
    assert gpuaco.check(instance, [[2, 3]]).cost == 50
    assert gpuaco.check(instance, [[], [2, 3]]).cost == 40
    assert gpuaco.check(instance, [[2, 3]], vehicles=["b"]).cost == 40


def test_in_a_fleet_without_end_a_plain_list_gets_the_vehicle_that_suits_it():
    instance = gpuaco.Instance(coordinates=LINE, depots=2, ids=list("WVAB"))
    assert plan_of(instance, [[2, 3]]).route_vehicles == ["vehicle at V"]


@pytest.mark.parametrize(
    ("vehicle", "options", "route", "violation"),
    [
        (
            {},
            {"time_windows": [None, (0, 45), None, None]},
            [3, 2, 1],
            "reaches customer 1 at 50, 5 after it closes at 45",
        ),
        (
            {},
            {"time_windows": [None, (0, 45), None, None], "clock": True},
            [3, 2, 1],
            "at 00:50, 5 after it closes at 00:45",
        ),
        (
            {},
            {"time_windows": [(0, 70), None, None, None]},
            [2, 1, 3],
            "reaches the depot at 80, 10 after it closes at 70",
        ),
        ({"shift": (0, 70)}, {}, [2, 1, 3], "ends at 80, 10 after its shift ends at 70"),
        (
            {"max_duration": 70},
            {"service_time": 5},
            [1, 2, 3],
            "a duration of 75, over the duration limit of 70",
        ),
        ({"max_distance": 70}, {}, [2, 1, 3], "a distance of 80, over the distance limit of 70"),
        (
            {"max_stops": 9},
            {"max_length": 70, "service_time": 5},
            [1, 2, 3],
            "a length of 75, over the length limit of 70",
        ),
        ({"max_stops": 2}, {}, [1, 2, 3], "has 3 stops, over the limit of 2"),
        (
            {"capacity": (9, 2)},
            {"demands": [(0, 0), *[(1, 1)] * 3]},
            [1, 2, 3],
            "a load of kind 2 of 3, over the capacity of 2",
        ),
        (
            {"capacity": 5},
            {"demands": [0, 0, 4, 0], "pickups": [0, 3, 0, 0]},
            [1, 2, 3],
            "a load of 7 after customer 1, over",
        ),
        (
            {},
            {"pickups": [0, 0, 1, 0], "backhauls_last": True},
            [1, 2, 3],
            "delivers to customer 3 after the pickup at customer 2",
        ),
        (
            {},
            {"pickups": [0, 0, 1, 0], "backhauls_last": True, "prizes": [0, 1, 0, 1]},
            [2],
            "has only pickups",
        ),
        (
            {},
            {"release_times": [0, 0, 0, 25], "time_windows": [None, (0, 30), None, None]},
            [1, 2, 3],
            "customer 1 at 35, 5 after",
        ),
        ({}, {"prizes": [0, 0, 0, 1]}, [1], "customer 2 is not visited"),
    ],
)
def test_each_broken_rule_is_named_with_its_figures(vehicle, options, route, violation):
    [found] = gpuaco.check(on_a_line(Vehicle(count=3, **vehicle), **options), [route]).violations
    assert violation in found


def test_skills_and_counts_are_each_vehicles_own():
    instance = on_a_line(Vehicle("van"), Vehicle("truck", skills={"lift"}), skills=[(), (), {"lift"}, ()])
    assert gpuaco.check(instance, [[1], [2, 3]]).feasible
    assert gpuaco.check(instance, [[1], [2, 3]], vehicles=["van", "van"]).violations == (
        "route 2 (van) lacks the skill 'lift' that customer 2 needs",
        "the plan uses 2 of the vehicle 'van', but the fleet has only 1",
    )
    with pytest.raises(
        gpuaco.InputError, match="route 1 is for the vehicle 'bus', but the fleet has 'van', 'truck'"
    ):
        gpuaco.check(instance, [[1, 2, 3]], vehicles=["bus"])


def test_dimacs_cuts_each_leg_to_one_decimal():
    assert gpuaco.check(gpuaco.Instance(coordinates=[(0, 0), (2, 3)], round="dimacs"), [[1]]).cost == 7.2


def test_a_new_file_is_a_new_rule(tmp_path, monkeypatch, request):
    (tmp_path / "tolls.py").write_text(
        "def prepare(problem, journey): journey.stays += 1\n"
        "def costs(problem, journey): return {'tolls': 100}\n"
        "def violations(problem, journey): yield f'pays a toll at {journey.end:g}'\n"
        "def plan_violations(problem, journeys): yield f'{len(journeys)} toll is due'\n"
    )
    monkeypatch.setattr(rules, "__path__", [*rules.__path__, str(tmp_path)])
    rules.parts.cache_clear()
    request.addfinalizer(rules.parts.cache_clear)
    report = gpuaco.check(on_a_line(Vehicle(max_stops=3)), [[1, 2, 3]])
    assert (report.cost, report.violations) == (160, ("route 1 pays a toll at 63", "1 toll is due"))
