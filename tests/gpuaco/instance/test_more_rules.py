"""Soft windows, overtime, rests, traffic and the ties between stops, as an instance takes or refuses them."""

import math
import pickle
import re

import numpy as np
import pytest

import gpuaco
from gpuaco import InputError, Vehicle
from gpuaco.engine.digests import digests

LINE = [(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)]
LUNCH = 5, (10, 20)


def line(**options):
    return gpuaco.Instance(**{"coordinates": LINE, "demands": [0, 1, 2, 3, 4]} | options)


def at(**by_row):
    """A column like `at(r2="first")`."""
    return [by_row.get(f"r{row}") for row in range(len(LINE))]


def van(**fields):
    return {"fleet": [Vehicle("van", **fields)]}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"balance": -0.1}, "balance must be a share"),
        ({"balance": True}, "balance must be a share"),
        ({"balance_by": "stops"}, "balance_by= needs balance="),
        ({"balance": 0.1, "balance_by": "weight"}, "balance_by must be"),
        ({"balance": 0.1, "objective": "longest"}, "does not go with the objective"),
        ({"late_cost": [0, 1, -1, 0, 0]}, "customer 2"),
        ({"late_cost": math.inf}, "late cost"),
        ({"max_late": [0, 1, 1, -1, 0]}, "customer 3"),
        ({"max_late": [1, 2]}, "5"),
        ({"groups": [[0, 1]]}, "list 1 of groups names row 0"),
        ({"together": [[1, 2], [3, 5]]}, "list 2 of together names row 5"),
        ({"in_order": [[1, 2, 1]]}, "names customer 1 twice"),
        ({"in_order": [[1, 2.5]]}, "names row 2.5"),
        ({"groups": "12"}, "groups must be lists of rows"),
        ({"groups": [[1, 2], 3]}, "groups must be lists of rows"),
        ({"goods": "food"}, "goods must have an entry for each row"),
        ({"goods": ["food"]}, "expected 5 entries in goods"),
        ({"apart": [("a", "b")]}, "no stop has one"),
        ({"goods": at(r1="a"), "apart": [("a", "a")]}, "has 'a' twice"),
        ({"goods": at(r1="a"), "apart": [("a", "b", "c")]}, "apart must be pairs"),
        ({"goods": at(r1="a"), "apart": [("a", own) for own in range(30)]}, "limit of 30"),
        ({"positions": at(r2="second")}, "position of customer 2 must be"),
        ({"positions": at(r0="first")}, "a depot has no position"),
        ({"max_ride": 5}, "is no end of a shipment"),
        ({"max_ride": at(r3=50), "shipments": [(1, 2, 1)]}, "customer 3 has a longest ride"),
        ({"max_ride": [50, 50], "shipments": [(1, 2, 1)]}, "one for each of the 1 shipments"),
        ({"traffic": [1, 2, 3]}, "traffic must be moments and factors"),
        ({"traffic": [(-1, 1)]}, "a moment in traffic"),
        ({"traffic": [(5, 0)]}, "a factor in traffic"),
        ({"traffic": [(5, 0.5), (5, 0.6)]}, "two factors for the moment 5"),
        ({"traffic": [(own, 1) for own in range(1001)]}, "limit of 1,000"),
        ({"traffic": [(5, 0.5)], "max_length": 500, "service_time": 1}, "time has its own unit"),
        ({"depot_capacity": [10, 10]}, "for each of the 1 depots"),
        ({"depot_capacity": -1}, "must be 0 or more"),
        (van(breaks=[(*LUNCH, (1, 2))]), "limits 2 kinds of load"),
    ],
)
def test_a_bad_value_is_refused(options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        line(**options)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"overtime": 5}, "overtime needs a max_duration or a shift"),
        ({"overtime": -5, "max_duration": 9}, "overtime must be"),
        ({"overtime_cost": 2, "max_duration": 9}, "overtime_cost needs overtime"),
        ({"rest": 45}, "rest must be"),
        ({"rest": (45, 0)}, "rest must be"),
        ({"breaks": [(*LUNCH, -1)]}, "must be 0 or more"),
    ],
)
def test_a_bad_vehicle_is_refused(fields, words):
    with pytest.raises(InputError, match=f"the vehicle 'van': .*{words}"):
        Vehicle("van", **fields)


def test_values_take_one_form():
    instance = line(
        together=[1, 2],
        in_order=[[2, 3], [4]],
        shipments=[(3, 4, 1)],
        max_ride=[50],
        goods=at(r1=" food ", r2=["food", "ice"]),
        apart=("soap", "food"),
        positions=at(r1="First"),
        traffic={540: 1, 420: 0.5, 480: 0.5},
    )
    assert (instance.together, instance.in_order, instance.bundles) == (((1, 2),), ((2, 3),), ((1, 2, 3, 4),))
    assert instance.max_ride.tolist() == [math.inf] * 3 + [50, 50]
    assert instance.goods[1:3].tolist() == [{"food"}, {"food", "ice"}]
    assert (instance.apart, instance.positions[1]) == ((("food", "soap"),), "first")
    assert instance.traffic == ((0, 1), (420, 0.5), (540, 1))
    assert instance.notes == ("No stop has the goods 'soap', which are to be kept apart.",)
    assert instance.replace(apart=None).notes == ()


def test_rules_that_say_nothing_leave_a_problem_plain():
    blank = {"groups": [[1]], "together": [], "traffic": [(0, 1)], "depot_capacity": math.inf, "late_cost": 0}
    assert line(**blank, goods=at(), positions=at(), max_late=math.nan).features == ()


def test_a_window_is_soft_by_a_price_or_by_a_limit():
    windows = [(0, 500), (0, 50), (0, 50), (0, 50), None]
    instance = line(time_windows=windows, late_cost=[1, 1, 0, 0, 1], max_late=at(r0=9, r2=7))
    assert instance.leeway.tolist() == [0, math.inf, 7, 0, 0]
    assert "No stop can be late" in line(late_cost=1).notes[0]


def test_routes_are_evened_by_duration_where_there_are_times():
    options = {}, {"objective": "longest"}, {"balance": 0, "speed": 2}, {"balance": 1, "balance_by": "load"}
    assert [line(**own).evened for own in options] == [None, "distance", "duration", "load"]


FOES = {"apart": [("food", "soap")]}
SKILLED = [Vehicle(skills="a"), Vehicle(skills="b")]
CONTRADICTIONS = [
    ({"groups": [[1, 2], [2, 3]]}, "customer 2 is in 2 groups"),
    ({"groups": [1, 2], "shipments": [(2, 3, 1)]}, "customer 2 is in a group and in a shipment"),
    ({"groups": [1, 2], "together": [2, 3]}, "customer 2 is in a group, which does not go with together"),
    ({"in_order": [[1, 2], [2, 1]]}, "customer 1 and customer 2 must each come before the next"),
    ({"in_order": [2, 1], "shipments": [(1, 2, 1)]}, "customer 2 and customer 1 must each come before"),
    (
        {"in_order": [1, 2, 3], "time_windows": at(r1=(90, 99), r3=(0, 80))},
        "customer 1 and customer 3 must be served in this order, but the first opens at 90",
    ),
    (
        {"in_order": [1, 2], "backhauls_last": True, "demands": [0, 0, 1, 1, 1], "pickups": [0, 1, 0, 0, 0]},
        "customer 1 and customer 2 must be served in this order, but backhauls come last",
    ),
    (
        {"together": [1, 2, 3], "positions": at(r1="last", r3="last")},
        "customer 1 and customer 3 share a vehicle, so only one of them can be last",
    ),
    (
        {"in_order": [1, 2], "positions": at(r1="last")},
        "customer 1 and customer 2 must be served in this order, but the first is to be last",
    ),
    (
        {"shipments": [(3, 4, 1)], "positions": at(r4="first")},
        "customer 3 and customer 4 must be served in this order, but the second is to be first",
    ),
    (FOES | {"goods": at(r2=["food", "soap"])}, "customer 2 has the goods 'food' and 'soap'"),
    (
        FOES | {"goods": at(r1="food", r3="soap"), "together": [1, 2, 3]},
        "customer 1 and customer 3 share a trip, but have the goods",
    ),
    (
        FOES | {"goods": at(r1="food", r2="soap"), "shipments": [(1, 2, 1)]},
        "customer 1 and customer 2 share a trip",
    ),
    (
        {"together": [1, 4], "prizes": at(r4=5), "max_length": 70},
        "customer 1 and customer 4 share a vehicle, but customer 4 is too far away",
    ),
    (
        {"together": [1, 2], "skills": at(r1="a", r2="b"), "fleet": SKILLED},
        "customer 1 and customer 2 share a vehicle, but none has all the skills a, b",
    ),
    (
        {"together": [3, 4], "capacity": 6},
        "customer 3 and customer 4 share a vehicle, but none takes their load of 7",
    ),
    (
        {"in_order": [1, 2, 3], **van(count=2, max_stops=2)},
        "customer 1, customer 2 and customer 3 share a vehicle, but none that suits them makes 3 stops",
    ),
    (
        {"groups": [3, 4], "max_length": 50},
        "customer 3 and customer 4 are a group of which none can be served",
    ),
    (
        {"positions": at(r1="first", r2="first"), "vehicles": 1},
        "customer 1 and customer 2 must each be first on a route, but the fleet has only 1",
    ),
    ({"depot_capacity": 5, "groups": [3, 4]}, "the depot can ship 5, less than the total demand of 6"),
    ({"shipments": [(1, 4, 1)], "max_ride": 29}, "customer 1 after a ride of 30 at the least"),
]


@pytest.mark.parametrize(("options", "words"), CONTRADICTIONS)
def test_a_contradiction_is_refused_with_its_stops(options, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        line(**options)
    assert refusal.value.problems[0].code == "impossible"


def test_lists_that_merge_into_too_large_a_bundle_are_refused():
    with pytest.raises(InputError, match="1,001 stops are bound to one vehicle with customer 1"):
        gpuaco.Instance(coordinates=np.zeros((1002, 2)), together=[range(1, 600), range(599, 1002)])


@pytest.mark.parametrize(
    ("options", "relief"),
    [
        ({"time_windows": at(r4=(0, 30))}, {"max_late": 10}),
        ({"time_windows": at(r4=(0, 30))}, {"late_cost": 1}),
        ({"time_windows": at(r4=(0, 30))}, {"traffic": [(5, 2)]}),
        (van(shift=(0, 70)), van(shift=(0, 70), overtime=10, overtime_cost=1)),
        (van(max_duration=70), van(max_duration=70, overtime=math.inf, overtime_cost=1)),
        ({"max_length": 70}, {"groups": [3, 4]}),
        ({"together": [3, 4], **van(capacity=6, count=3)}, van(capacity=6, reloads=True)),
        (FOES | {"goods": at(r1="food", r2="soap"), "together": [1, 2]}, van(reloads=True)),
        ({"depot_capacity": 5}, {"allow_unserved": True}),
    ],
)
def test_what_a_rule_makes_possible_is_not_refused(options, relief):
    with pytest.raises(InputError):
        line(**options)
    assert line(**options | relief).unservable == ()


BASE = {"time_windows": at(r3=(0, 90)), "shipments": [(1, 2, 1)], "goods": at(r3="a", r4="b")}
BASE |= van(shift=(0, 500), breaks=[LUNCH])
RULES = [
    {},
    *({"balance": own} for own in (0, 0.1)),
    {"balance": 0.1, "balance_by": "stops"},
    *({name: own} for name in ("late_cost", "max_late", "max_ride", "depot_capacity") for own in (20, 30)),
    {"max_late": 0},
    *({name: [3, 4]} for name in ("groups", "together", "in_order")),
    {"in_order": [4, 3]},
    {"goods": at(r3="b", r4="a")},
    {"apart": ("a", "b")},
    *({"positions": at(r3=own)} for own in ("first", "last")),
    *({"traffic": [own]} for own in ((5, 0.5), (6, 0.5), (5, 0.6))),
    *(van(shift=(0, 500), breaks=[LUNCH], overtime=9, overtime_cost=own) for own in (0, 1)),
    *(van(shift=(0, 500), breaks=[LUNCH], rest=(5, own)) for own in (30, 40)),
    *(van(shift=(0, 500), breaks=[(*LUNCH, own)]) for own in (0, 3)),
]


def test_each_rule_has_its_own_digest_and_survives_a_copy():
    instances = [line(**BASE | own) for own in RULES]
    assert len({str(digests(own)) for own in instances}) == len(RULES)
    for instance in instances:
        report = gpuaco.check(instance, [[1, 2, 4, 3]])
        for copy in (instance.replace(name="copy"), pickle.loads(pickle.dumps(instance))):
            assert (digests(copy), copy.features) == (digests(instance), instance.features)
            assert gpuaco.check(copy, [[1, 2, 4, 3]]) == report


def test_replace_takes_a_rule_away():
    assert line(groups=[1, 2], traffic=[(5, 2)]).replace(groups=None, traffic=None).features == ()
    assert line(balance=0.1, balance_by="stops").replace(balance=None).features == ()
    assert line(objective="longest").replace(name="copy").evened == "distance"
