"""Shipments, reloads, breaks, several windows and profiles, as Python gives them."""

import math
import pickle
import re

import numpy as np
import pytest

import gpuaco
from gpuaco import Vehicle
from tests.support.rich_problems import everything_scanned

LINE = [(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)]
LEGS = np.abs(np.subtract.outer(*[np.arange(5.0)] * 2))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shipments": [(1, 5, 1)]}, "shipment 1 names row 5, but the customers are rows 1 to 4"),
        ({"shipments": [(0, 1, 1)]}, "shipment 1 names row 0"),
        ({"shipments": [(1, 1, 1)]}, "has customer 1 as its pickup and as its delivery"),
        ({"shipments": [(1, 2, 1), (2, 3, 1)]}, "customer 2 is in shipments 1 and 2"),
        (
            {"shipments": [(1, 2, (1, 2)), (3, 4, 1)]},
            "shipment 2 has 1 numbers, but that of shipment 1 has 2",
        ),
        ({"shipments": [(1, 2, (1, 2))], "demands": 1}, "has 2 numbers, but the stops have 1 kind of load"),
        ({"shipments": [(1, 2, -1)]}, "the amount of shipment 1 must be 0 or more"),
        ({"shipments": [1, 2, 3]}, "each shipment is a pickup's row, a delivery's row and an amount"),
        (
            {"shipments": [(1, 2, 9)], "capacity": 8},
            "customer 1 has a shipment of 9, more than the capacity of 8",
        ),
        (
            {"shipments": [(3, 1, 1)], "time_windows": [None, (0, 45), None, None, None]},
            "customer 1 closes at 45, before its shipment can arrive: that leaves customer 3 at 30",
        ),
        ({"time_windows": [[(0, 5), (7, 99)], [], [], [], []]}, "a depot has one time window"),
        (
            {"time_windows": [[], [(0, 5), (9, 7)], [], [], []]},
            "of customer 1 closes at 7, before it opens at 9",
        ),
        ({"time_windows": [[], [(0, 5), (9, 17)]]}, "an entry for each of the 5 rows, not 2"),
        ({"priorities": 1, "prizes": 2}, "customer 1 has a prize and a priority"),
        (
            {"speed": {"van": 1, "bike": 2}},
            "a vehicle names no profile, but speed are given for 'van', 'bike'",
        ),
        ({"fleet": [Vehicle("a", profile="bike")]}, "has the profile 'bike', but neither distances"),
        (
            {"fleet": [Vehicle("a", profile="bike")], "distances": {"van": LEGS}},
            "distances are given for 'van'",
        ),
        ({"fleet": [Vehicle("a", reloads=1)]}, "the vehicle 'a' reloads at row 1, but only row 0 is a depot"),
        (
            {"fleet": [Vehicle("a", shift=(0, 100), breaks=[(30, (80, 90))], all_breaks=True)]},
            "which is outside the shift from 0 to 100",
        ),
        (
            {"fleet": [Vehicle("a", breaks=[(30, (10, 20)), (5, (15, 25))])]},
            "the break before it lasts until 40",
        ),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(gpuaco.InputError, match=re.escape(words)):
        gpuaco.Instance(coordinates=LINE, **options)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"max_reloads": 2}, "reloads names no depot"),
        ({"breaks": [30]}, "each break is a length and a window"),
        ({"breaks": [(-1, (0, 5))]}, "the length of break 1 must be 0 or more"),
        ({"breaks": [(1, (0, 5))] * 15}, "15 breaks are more than the limit of 14"),
    ],
)
def test_a_bad_vehicle_is_named(fields, words):
    with pytest.raises(gpuaco.InputError, match=words):
        Vehicle(**fields)


@pytest.mark.parametrize("given", [[(30, (5, 9))], [(30, 5, 9)], (30, (5, 9)), [[30, [[5, 7], [6, 9]]]]])
def test_the_spellings_of_a_break(given):
    assert Vehicle(breaks=given).breaks == ((30, ((5, 9),), ()),)


@pytest.mark.parametrize("shift", [(0, 70), (0, 100), (95, 200)])
def test_a_break_need_not_fit_the_shift(shift):
    instance = gpuaco.Instance(coordinates=LINE[:2], fleet=[Vehicle(shift=shift, breaks=[(30, (80, 90))])])
    assert (instance.notes, gpuaco.check(instance, [[1]]).feasible) == ((), True)


def test_a_break_without_a_last_moment_gets_a_note():
    endless = gpuaco.Instance(coordinates=LINE, fleet=[Vehicle("a", breaks=[(30, (80, None))])])
    [note] = endless.replace(name="again").notes
    assert "never due" in note
    assert endless.replace(fleet=[Vehicle("a", breaks=[(30, (80, None))], all_breaks=True)]).notes == ()


def test_windows_are_sorted_and_merged():
    instance = gpuaco.Instance(
        coordinates=LINE[:3], time_windows=[None, [(50, None), (0, 20), (15, 30)], (5, 40)]
    )
    assert instance.windows_of(1) == ((0, 30), (50, math.inf))
    assert (instance.windows_of(2), instance.features) == (
        ((5, 40),),
        ("time windows", "several windows for a stop"),
    )


def test_both_ends_of_an_optional_shipment_are_unservable():
    instance = gpuaco.Instance(
        coordinates=LINE, shipments=[(1, 2, 1)], skills=[(), (), "lift", (), ()], allow_unserved=True
    )
    assert dict(instance.unservable)[1].startswith("is shipped with customer 2, which needs the skill 'lift'")


def test_reloads_make_room_for_the_total():
    with pytest.raises(gpuaco.InputError, match="the total demand of 20 does not fit"):
        gpuaco.Instance(coordinates=LINE, demands=5, fleet=[Vehicle(capacity=5, reloads=0, max_reloads=2)])
    assert gpuaco.Instance(coordinates=LINE, demands=5, fleet=[Vehicle(capacity=5, reloads=0, max_reloads=3)])


def test_one_profile_alone_is_a_plain_problem():
    instance = gpuaco.Instance(distances={"van": LEGS, "bike": 2 * LEGS}, fleet=[Vehicle(profile="bike")])
    assert (instance.features, instance.distance(0, 4)) == ((), 8)


def test_replacing_and_pickling_keep_everything():
    instance = everything_scanned(service_time=[3, 0, *[8] * 24])
    routes = gpuaco.solve(instance, iterations=2, device="cpu").routes
    for copy in (instance.replace(name="other"), pickle.loads(pickle.dumps(instance))):
        assert (copy.features, copy.reload_times, copy.several_windows) == (
            instance.features,
            (3, 0),
            instance.several_windows,
        )
        assert gpuaco.check(copy, routes) == gpuaco.check(instance, routes)


def test_a_published_algorithm_names_what_it_lacks():
    with pytest.raises(gpuaco.InputError, match="does not cover shipments"):
        gpuaco.solve(gpuaco.Instance(coordinates=LINE, shipments=[(1, 2)]), algorithm="paco")
