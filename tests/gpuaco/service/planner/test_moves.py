"""Edits by hand under random rules: what is offered is what happens, and the view tells all of it."""

import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.formats.writing.json_files import plan_record, route_record
from gpuaco.kernels.focused.rules.book import Basic, Complete
from gpuaco.service.planner.downloads import formats_for, plan_as
from gpuaco.service.planner.drafts import Draft, Van, checked
from gpuaco.service.planner.moves import Move, moved, view_after
from gpuaco.service.planner.offers import Enquiry, offers_for
from gpuaco.service.planner.views import stops_of, view_of_draft


def vans_of(plan):
    return [Van(name, list(route)) for name, route in zip(plan.route_vehicles, plan.routes, strict=True)]


def taking(offer, draft, stop):
    return Move(**vars(draft), stop=stop, **{key: offer[key] for key in ("route", "vehicle", "stops")})


def built(instance):
    """Each stop where it is offered, from an empty plan on."""
    draft = Draft(routes=[])
    for stop in range(instance.depots, instance.rows):
        if (best := offers_for(instance, Enquiry(**vars(draft), stop=stop))[0])["fits"]:
            draft = Draft(routes=vans_of(moved(instance, taking(best, draft, stop))))
    return draft


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([Basic, Complete]), st.booleans(), st.data())
def test_a_move_is_as_it_was_offered(seed, mix, is_midday, data):
    draft = built(instance := random_mix(seed, 6, mix=mix))
    plan = checked(instance, draft)
    if is_midday and instance.timed and plan.schedule:
        now = data.draw(st.sampled_from([visit["arrival"] for visit in plan.schedule]))
        draft = Draft(routes=draft.routes, now=str(now), initial=plan_record(plan) | route_record(plan))
    before = view_of_draft(instance, draft)
    stop = data.draw(st.integers(instance.depots, instance.rows - 1))
    for offer in [] if stop in before["begun"] else offers_for(instance, Enquiry(**vars(draft), stop=stop)):
        view = view_after(instance, taking(offer, draft, stop))
        json.dumps([view, offer, stops_of(instance, None)], allow_nan=False)
        visits = Counter(row for route in view["routes"] for row in route["stops"] if row >= instance.depots)
        assert stop in view["routes"][-1 if offer["route"] is None else offer["route"]]["stops"]
        assert set(visits.values()) == {1}
        assert visits.keys() >= {row for van in draft.routes for row in van.stops if row >= instance.depots}
        assert offer["fits"] != any(route["faults"] for route in view["routes"])
        if offer["fits"]:
            assert offer["cost"] == pytest.approx(view["cost"] - before["cost"], abs=1e-6)


def line(**rules):
    names = ["depot", "customer 2", *"BCD"]
    return gpuaco.Instance(coordinates=[(10 * x, 0) for x in range(5)], ids=names, **rules)


def stops_after(instance, routes, stop, now=None, **target):
    draft = Draft(routes=[Van("vehicle", route) for route in routes])
    if now:
        draft = Draft(routes=draft.routes, now=now, initial=route_record(checked(instance, draft)))
    return moved(instance, Move(**vars(draft), stop=stop, **target)).routes


def test_a_stop_goes_where_it_is_put():
    assert stops_after(line(), [[1, 2, 3], [4]], 1, route=0, position=2) == [[2, 1, 3], [4]]
    assert stops_after(line(), [[1, 2, 3], [4]], 4, route=0, position=0) == [[4, 1, 2, 3], []]
    assert stops_after(line(), [[1, 2, 3]], 2, vehicle="vehicle") == [[1, 3], [2]]
    assert stops_after(line(), [[1, 2, 3]], 2) == [[1, 3]]


def test_a_shipment_changes_its_van_whole_and_its_ends_move_alone():
    instance = line(shipments=[(1, 3, 1)], capacity=5)
    assert stops_after(instance, [[1, 2, 3], [4]], 3, route=1, position=1) == [[2], [4, 1, 3]]
    assert stops_after(instance, [[1, 2, 3], [4]], 3, route=0, position=1) == [[1, 3, 2], [4]]


def test_a_reload_goes_with_its_last_stop():
    instance = line(demands=[0, 1, 1, 1, 1], fleet=[gpuaco.Vehicle(capacity=2, count=2, reloads=[0])])
    assert stops_after(instance, [[1, 0, 2, 3, 0, 4]], 4) == [[1, 0, 2, 3]]
    assert stops_after(instance, [[1, 0, 2, 3, 0, 4]], 1) == [[2, 3, 0, 4]]


def test_an_offer_minds_the_gap_that_the_stop_leaves():
    distances = np.ones((4, 4))
    distances[1, 3] = np.inf
    enquiry = Enquiry(routes=[Van("vehicle", [1, 2, 3])], stop=2)
    home, spare = offers_for(gpuaco.Instance(distances=distances), enquiry)
    assert (home["fits"], home["cost"], spare["fits"]) == (True, 0, False)
    assert spare["words"] == "Without it, its own route uses the forbidden arc from 1 to 3."


def test_an_offer_counts_the_prize_that_it_wins():
    enquiry = Enquiry(routes=[Van("vehicle", [1, 2, 3])], stop=4)
    assert [own["cost"] for own in offers_for(line(prizes=[0, 0, 0, 0, 50]), enquiry)] == [20 - 50, 80 - 50]


def test_nothing_is_put_before_what_has_begun():
    instance = line(time_windows=[(0, 500)] * 5)
    assert stops_after(instance, [[1, 2, 3, 4]], 4, now="15", route=0, position=0) == [[1, 2, 4, 3]]


def test_a_broken_rule_names_its_route_and_its_stop_as_the_page_does():
    instance = line(time_windows=[(0, 500), (0, 15), *[(0, 500)] * 3])
    view = view_of_draft(instance, Draft(routes=[Van("vehicle", [4]), Van("vehicle", [2, 1])]))
    assert (view["broken"], view["faults"][0]) == ([1, 3], "C is not visited.")
    assert view["faults"][1].startswith("Route 2 reaches customer 2 ")
    assert [len(route["faults"]) for route in view["routes"]] == [0, 1]


@pytest.mark.parametrize(
    "move",
    [
        {"stop": 0},
        {"stop": 5},
        {"route": 1},
        {"route": -1},
        {"route": 0, "stops": [9]},
        {"vehicle": "bike"},
        {"routes": [Van("vehicle", [9])]},
    ],
)
def test_what_the_workbook_lacks_is_refused(move):
    with pytest.raises(gpuaco.InputError, match=r"has no|lacks"):
        view_after(line(), Move(**{"routes": [Van("vehicle", [1, 2])], "stop": 1} | move))


def test_every_format_takes_a_plan_with_an_emptied_van():
    instance = gpuaco.read([{"lat": 51 + row % 2, "lon": 3 + row} for row in range(3)])
    draft = Draft(routes=[Van("vehicle", []), Van("vehicle", [2, 1])])
    assert all(plan_as(instance, draft, extension, None) for extension, _ in formats_for(instance))
    assert json.loads(plan_as(instance, draft, "json", None))["routes"] == [[], [2, 1]]
    with pytest.raises(gpuaco.InputError, match=r"cannot be written as \.gpx"):
        plan_as(line(), Draft(routes=[]), "gpx", None)
