"""Soft windows, overtime, rests, traffic and the ties between stops, as the checker judges them."""

import math
import random
from collections import Counter

import pytest

import gpuaco
from gpuaco import Vehicle
from gpuaco.plan import Plan

LINE = [(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)]
ALL = [1, 2, 3, 4]
NOISE = 1e-6


def plan_of(instance, *routes):
    return Plan(instance=instance, routes=list(routes), report=gpuaco.check(instance, routes))


def on_line(*routes, **options):
    return plan_of(gpuaco.Instance(coordinates=LINE, **options), *routes)


def at(**by_row):
    return [by_row.get(f"r{row}") for row in range(len(LINE))]


def pauses(plan):
    return [(own["start"], own["end"], "rest" if own["rest"] else "break") for own in plan.breaks]


def test_lateness_counts_from_the_last_closing_and_has_a_price():
    plan = on_line(ALL, time_windows=at(r2=[(0, 5), (8, 14)], r4=(0, 39)), late_cost=[0, 9, 2, 9, 5])
    assert (plan.feasible, plan.journeys[0].lateness) == (True, [0, 6, 0, 1])
    assert (plan.cost, plan.report.parts) == (97, {"distance": 80, "lateness": 17})


def test_lateness_has_a_limit():
    options = {"time_windows": at(r1=(0, 64))}
    assert on_line(ALL[::-1], max_late=6, **options).cost == 80
    assert on_line(ALL[::-1], max_late=6, **options).feasible
    assert on_line(ALL[::-1], max_late=5, **options).violations == (
        "route 1 reaches customer 1 at 70, 6 after it closes at 64, where 5 is allowed",
    )


@pytest.mark.parametrize("limit", [{"shift": (5, 80)}, {"max_duration": 75, "shift": (5, 500)}])
def test_overtime_is_paid_and_limited(limit):
    fleet = [Vehicle(overtime=7, overtime_cost=3, **limit)]
    plan = on_line(ALL, fleet=fleet)
    assert (plan.feasible, plan.journeys[0].overtime, plan.report.parts["overtime"]) == (True, 5, 15)
    [violation] = on_line(ALL, fleet=fleet, service_time=1).violations
    assert violation.endswith(("2 after its overtime ends at 87", "of 84, over the duration limit of 82"))


def test_overtime_past_a_duration_does_not_stretch_the_shift():
    fleet = [Vehicle(max_duration=75, shift=(0, 82), overtime=20)]
    assert on_line(ALL, fleet=fleet, service_time=1).violations == (
        "route 1 ends at 84, 2 after its shift ends at 82",
    )


def test_the_speed_changes_in_mid_leg():
    plan = on_line(ALL, traffic=[(5, 0.5), (25, 2)], fleet=[Vehicle(driving_cost=1)])
    assert [own["arrival"] for own in plan.schedule] == [15, 27.5, 32.5, 37.5]
    assert plan.report.parts == {"distance": 80, "driving": 57.5}


def test_a_paid_driver_waits_for_the_rush_to_end():
    [journey] = on_line(ALL, traffic=[(0, 0.5), (50, 1)], fleet=[Vehicle(duration_cost=1)]).journeys
    assert (journey.departure, journey.end) == (50, 130)


def test_a_rest_follows_so_much_driving_and_none_ends_the_day():
    assert pauses(on_line(ALL, fleet=[Vehicle(rest=(5, 35))], service_time=1)) == [
        (38, 43, "rest"),
        (79, 84, "rest"),
    ]
    assert pauses(on_line(ALL, fleet=[Vehicle(rest=(5, 80))])) == []


def test_only_a_break_as_long_as_a_rest_counts_as_one():
    long, short = (on_line(ALL, fleet=[Vehicle(rest=(5, 50), breaks=[(own, (35, 35))])]) for own in (5, 4))
    assert pauses(long) == [(35, 40, "break")]
    assert pauses(short) == [(35, 39, "break"), (54, 59, "rest")]


def test_a_rest_fills_a_wait():
    plan = on_line(ALL, fleet=[Vehicle(rest=(5, 50))], time_windows=at(r1=(0, 10), r4=(60, 70)))
    assert (pauses(plan), plan.journeys[0].end) == ([(40, 45, "rest")], 100)


def test_a_break_waits_until_the_load_is_off():
    def plan(closes):
        fleet = [Vehicle(breaks=[(5, (0, closes), 2)], all_breaks=True)]
        return on_line(ALL, demands=[0, 1, 1, 1, 1], fleet=fleet)

    assert (pauses(plan(25)), plan(25).feasible) == ([(20, 25, "break")], True)
    [violation] = plan(15).violations
    assert "break 1" in violation


def test_a_ride_runs_from_the_end_of_one_service_to_the_start_of_the_other():
    options = {"shipments": [(1, 3, 1)], "service_time": 2}
    assert on_line(ALL, max_ride=22, **options).feasible
    assert on_line(ALL, max_ride=21, **options).violations == (
        "route 1 has a ride of 22 from customer 1 to customer 3, over the limit of 21",
    )


def test_a_pickup_waits_so_that_its_ride_is_short():
    plan = on_line(ALL, shipments=[(2, 3, 1)], max_ride=15, time_windows=at(r1=(0, 10), r3=(60, 70)))
    assert (plan.feasible, [own["departure"] for own in plan.schedule]) == (True, [10, 45, 60, 70])


def test_a_group_is_served_once():
    assert on_line([1, 2, 3], groups=[3, 4]).feasible
    assert on_line([1, 2, 3], groups=[3, 4]).unserved == []
    assert on_line(ALL, groups=[3, 4]).violations == (
        "customer 3 and customer 4 are both served, but are in one group",
    )
    assert on_line([1, 2], groups=[3, 4]).violations == ("no stop is served of the group of customer 3",)


def test_a_group_that_is_left_out_counts_once():
    priced = on_line([1, 2], groups=[3, 4], prizes=at(r3=5, r4=7))
    assert (priced.feasible, priced.unserved, priced.report.parts["prizes"]) == (True, [3, 4], 7)
    assert on_line([1, 2, 3], groups=[3, 4], prizes=at(r4=7)).cost == 60
    missed = on_line([1, 2], groups=[3, 4], allow_unserved=True, priorities=[0, 0, 0, 2, 3]).report
    assert (missed.missed, missed.missed_priority) == (1, 3)


FOES = {"goods": at(r1="food", r3="soap"), "apart": ("food", "soap"), "fleet": [Vehicle(reloads=True)]}


@pytest.mark.parametrize(
    ("options", "good", "bad", "words"),
    [
        ({"together": [1, 3]}, [[3, 2, 1], [4]], [[1, 2], [3, 4]], "serves customer 1 without customer 3"),
        ({"together": [1, 3], "allow_unserved": True}, [[2]], [[3]], "serves customer 3 without customer 1"),
        ({"in_order": [4, 1]}, [[4, 2, 1, 3]], [ALL], "serves customer 1 before customer 4"),
        ({"positions": at(r2="first")}, [[1], [2, 3, 4]], [ALL], "customer 2 as stop 2 of 4, but it must be"),
        ({"positions": at(r3="last")}, [[1, 2, 4, 3]], [ALL], "customer 3 as stop 3 of 4, but it must be"),
        (FOES, [[1, 2, 0, 3, 4]], [[1, 2, 3, 0, 4]], "'food' for customer 1 and 'soap' for customer 3"),
        (FOES | {"shipments": [(1, 2, 1)]}, [[1, 2, 0, 3, 4]], [[1, 0, 3, 0, 2, 4]], "must stay apart"),
    ],
)
def test_a_tie_is_kept_or_named(options, good, bad, words):
    assert on_line(*good, **options).feasible
    assert words in on_line(*bad, **options).violations[0]


def test_a_depot_ships_what_is_loaded_there():
    options = {"depots": 2, "demands": [0, 0, 1, 2, 4], "depot_capacity": [3, 4]}
    options["fleet"] = [Vehicle(reloads=[1])]
    assert on_line([2, 3, 1, 4], **options).feasible
    assert on_line([2, 1, 3, 4], **options).violations == ("depot 1 ships a load of 6, over its limit of 4",)


@pytest.mark.parametrize(("measure", "size"), [("duration", 81), ("distance", 80), ("stops", 3), ("load", 9)])
def test_the_largest_route_is_measured(measure, size):
    options = {"demands": [0, 1, 2, 3, 9], "service_time": 1, "balance": 0.1, "balance_by": measure}
    assert on_line([1, 2, 3], [4], **options).report.largest == size


def random_problem(draw):
    """The arguments of an instance and of its vehicle, and a route. Times are often whole, to make ties."""

    def sometimes(share, **options):
        return options if draw.random() < share else {}

    def window(widths):
        return (opens := draw.randint(0, 200)), opens + draw.choice(widths)

    rows = range(stops := draw.randint(3, 6))
    options = {
        "coordinates": [(draw.randint(0, 40), draw.choice([0, 0, 13])) for _ in rows],
        "service_time": [0, *(draw.choice([0, 5, 12]) for _ in rows[1:])],
        "demands": [0, *(draw.randint(1, 3) for _ in rows[1:])],
        "time_windows": [None, *(window([30, 150]) if draw.random() < 0.4 else None for _ in rows[1:])],
        **sometimes(0.6, late_cost=draw.randint(1, 3), max_late=draw.choice([40, math.inf])),
        **sometimes(0.6, traffic=[(own, draw.choice([0.4, 0.7, 1, 1.5])) for own in (20, 70, 130)]),
        **sometimes(0.4, shipments=[(1, stops - 1, 1)], max_ride=draw.randint(50, 130)),
    }
    breaks = [
        (draw.choice([5, 15]), (opens, opens + draw.choice([0, 15, 40])), draw.choice([None, None, 5]))
        for opens in sorted(draw.sample([10, 70, 130], draw.randint(0, 2)))
    ]
    limit = draw.choice([{"shift": (draw.randint(0, 30), 180)}, {"max_duration": 150}])
    fields = {"breaks": breaks, "duration_cost": draw.choice([0, 1]), "driving_cost": draw.choice([0, 2])}
    fields |= sometimes(0.6, rest=(10, draw.choice([20, 45]))) | sometimes(0.2, all_breaks=True)
    fields |= sometimes(0.5, overtime=150, overtime_cost=2, **limit)
    return options, fields, list(rows[1:])


def way_covered(traffic, begins, ends):
    spells = zip([(0, 1), *traffic], [*(moment for moment, _ in traffic), math.inf], strict=True)
    return sum(factor * max(min(ends, until) - max(begins, since), 0) for (since, factor), until in spells)


def verify(options, fields, plan):
    """From the arguments as they were given, and the published times alone."""
    schedule, taken, [journey] = plan.schedule, plan.breaks, plan.journeys
    departure, end = journey.departure, journey.end
    distance, driving = verify_driving(options, fields, schedule, taken, departure, end)
    verify_breaks(options, fields, schedule, [own for own in taken if not own["rest"]], departure, end)
    late = verify_stops(options, schedule)
    first, last = fields.get("shift", (0, math.inf))
    overtime = max(end - last, end - departure - fields.get("max_duration", math.inf), 0)
    assert departure >= first
    assert overtime <= fields.get("overtime", 0) + NOISE
    cost = distance + fields["duration_cost"] * (end - departure) + fields["driving_cost"] * driving
    cost += options.get("late_cost", 0) * late + fields.get("overtime_cost", 0) * overtime
    assert plan.cost == pytest.approx(cost) == sum(plan.report.parts.values())


def verify_driving(options, fields, schedule, taken, departure, end):
    """The vehicle drives whenever it has a way to go and no pause. Returns the distance and the time."""
    points, traffic = options["coordinates"], options.get("traffic", [])
    resting, most = fields.get("rest", (0, math.inf))
    here, now, tired, distance, driving = 0, departure, 0, 0, 0
    for leg, visit in enumerate([*schedule, {"stop": 0, "arrival": end, "departure": end}]):
        left = math.dist(points[here], points[visit["stop"]])
        distance += left
        arrival = {"start": visit["arrival"], "end": visit["arrival"], "rest": False}
        for halt in [*(own for own in taken if own["after"] == leg), arrival]:
            assert halt["start"] >= now - NOISE
            time = time_on_the_road(traffic, now, halt["start"], left)
            if not halt["rest"] and halt is not arrival and halt["end"] - halt["start"] >= resting - NOISE:
                time = min(time, most - tired)  # a tired driver may stand until such a break begins
            left -= way_covered(traffic, now, now + time)
            tired, driving, length = tired + time, driving + time, halt["end"] - halt["start"]
            assert tired <= most + NOISE
            assert not halt["rest"] or length == pytest.approx(resting)
            now, tired = halt["end"], 0 if length >= resting - NOISE else tired
        assert left <= NOISE
        here, now = visit["stop"], visit["departure"]
    return distance, driving


def time_on_the_road(traffic, begins, ends, way):
    """By bisection, so that it shares nothing with the checker's own way."""
    low, high = begins, ends
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if way_covered(traffic, begins, middle) < way else (low, middle)
    return high - begins


def verify_breaks(options, fields, schedule, taken, departure, end):
    loads = [sum(options["demands"]), *(own["load"] for own in schedule)]
    for length, (opens, closes), most in fields["breaks"]:
        if taken and opens - NOISE <= taken[0]["start"] <= closes + NOISE:
            own = taken.pop(0)
            assert own["end"] - own["start"] == pytest.approx(length)
            assert most is None or loads[own["after"]] <= most
        else:
            assert not fields.get("all_breaks")
            assert departure > closes or end <= closes + NOISE
    assert taken == []


def verify_stops(options, schedule):
    """Returns all their lateness."""
    starts = {own["stop"]: own["arrival"] + own["waiting"] for own in schedule}
    for own in schedule:
        start, (opens, closes) = starts[own["stop"]], options["time_windows"][own["stop"]] or (0, math.inf)
        assert own["waiting"] >= 0
        assert opens - NOISE <= start <= closes + options.get("max_late", 0) + NOISE
        assert own["departure"] - start == pytest.approx(options["service_time"][own["stop"]], abs=NOISE)
        assert own["late"] == pytest.approx(max(start - closes, 0), abs=NOISE)
    for pickup, delivery, _ in options.get("shipments", ()):
        assert starts[delivery] - schedule[pickup - 1]["departure"] <= options["max_ride"] + NOISE
    return sum(own["late"] for own in schedule)


def test_a_feasible_plan_can_be_driven_as_it_is_published():
    seen = Counter()
    for seed in range(150):
        options, fields, route = random_problem(random.Random(seed))
        try:
            instance = gpuaco.Instance(**options, fleet=[Vehicle(**fields)])
        except gpuaco.InputError:
            continue
        if (plan := plan_of(instance, route)).feasible:
            verify(options, fields, plan)
            seen.update({*plan.report.parts, *options, *(own[2] for own in pauses(plan))})
    assert min(seen[own] for own in ("lateness", "overtime", "traffic", "max_ride", "rest", "break")) >= 10
