"""Days with random rules, planned again at random times."""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco.kernels.focused.rules.book import MIXES, Detailed
from gpuaco.plan import Route
from gpuaco.plan.routes import without_idle_reloads
from gpuaco.replanning import reviewed
from gpuaco.replanning.remainder import Remainder
from gpuaco.replanning.situations import situation_of
from tests.support.rich_problems import with_a_vehicle_for_each

SEARCH = {"iterations": 3, "colonies": 2, "device": "cpu", "threads": 1, "set": {"rounds": 12}}


def morning_plan(seed, mix):
    """Two stops, or shipments, are yet to be ordered. Half of the fleets have a name for each vehicle."""
    instance = with_a_vehicle_for_each(seed, 9, mix)
    if seed % 2 and not issubclass(mix, Detailed):
        twins = itertools.product(instance.fleet, range(9))
        fleet = [dataclasses.replace(kind, name=f"{kind.name}/{twin}", count=1) for kind, twin in twins]
        instance = instance.replace(fleet=fleet)
    new = np.random.default_rng(seed).choice(range(instance.depots, instance.rows), 2)
    new = {*new, *instance.mates()[new]}
    routes = gpuaco.solve(instance, seed=seed, **SEARCH).routes
    routes = [Route([stop for stop in route if stop not in new], route.vehicle) for route in routes]
    routes = [route for route in routes if route and min(route[0], route[-1]) >= instance.depots]
    return reviewed(
        instance, [Route(without_idle_reloads(route, instance.depots), route.vehicle) for route in routes]
    )


def a_moment(plan, share):
    return float(share * max((journey.end for journey in plan.journeys), default=1))


def assert_continues(later, earlier, now):
    instance, visits = earlier.instance, {}
    for journey in later.journeys:
        visits |= {visit.stop: (journey, visit) for visit in journey.visits}
    begun = set()
    for before in (own for own in earlier.journeys if own.departure < now and own.stops):
        history = [visit for visit in before.visits if visit.start < now]
        begun.update(visit.stop for visit in history)
        after, _ = visits[before.stops[0]]
        assert (after.vehicle, after.departure) == (before.vehicle, before.departure)
        assert [visit[:4] for visit in after.visits[: len(history)]] == [visit[:4] for visit in history]
        assert all(own in after.pauses for own in before.pauses if own.start < now)
        ahead = before.stops[len(history) :]
        aboard = [
            own
            for own in itertools.takewhile(lambda stop: stop >= instance.depots, ahead)
            if instance.demands[own].any()
        ]
        assert all(visits[own][0] is after for own in aboard if own in visits)
        first_trip = itertools.takewhile(lambda stop: stop >= instance.depots, after.stops[len(history) :])
        assert {own for own in first_trip if instance.demands[own].any()} <= set(aboard)
    assert all(
        visit.start >= now
        for stop, (_, visit) in visits.items()
        if stop >= instance.depots and stop not in begun
    )


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix.__name__)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), shares=st.lists(st.floats(0.02, 1), min_size=2, max_size=2))
def test_history_never_changes_and_no_parcel_changes_its_vehicle(mix, seed, shares):
    plan = morning_plan(seed, mix)
    instance = plan.instance.replace(allow_unserved=True)
    for now in sorted(a_moment(plan, share) for share in shares):
        later = gpuaco.solve(instance, initial=plan, now=now, change_cost=seed % 3, **SEARCH)
        if gpuaco.check(instance, plan.routes, initial=plan, now=now).feasible:
            assert later.feasible, later.violations
            assert_continues(later, plan, now)
        assert later.report == gpuaco.check(
            instance, later.routes, initial=plan, now=now, change_cost=seed % 3
        )
        plan = later


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix.__name__)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), share=st.floats(0.02, 1))
def test_what_the_search_takes_for_feasible_is_so_over_the_whole_day(mix, seed, share):
    plan = morning_plan(seed, mix)
    instance, now = plan.instance.replace(allow_unserved=True), a_moment(plan, share)
    rules = {"now": now}
    if plan.routes and seed % 3 == 0:
        rules["done"] = plan.route_ids[0][:1]
    if plan.routes and seed % 5 < 2:
        place = (
            plan.route_ids[0][-1]
            if instance.coordinates is None or seed % 5
            else instance.coordinates.mean(axis=0)
        )
        rules["vehicles_at"] = {"Route 1": place}
    remainder = Remainder(instance, situation_of(instance, plan, **rules))
    rest = gpuaco.solve(remainder.instance, **SEARCH)
    if rest.feasible and gpuaco.check(instance, plan.routes, initial=plan, **rules).feasible:
        report = gpuaco.check(instance, remainder.whole(rest.routes), initial=plan, **rules)
        assert report.feasible, report.violations


def by_trying_all(plan, row, rules):
    """Directly, or else behind a new reload."""
    instance, mate = plan.instance, int(plan.instance.mates()[row])
    ends = [row] if mate == row else list(instance.shipments[instance.shipment_at[row]][:2])
    used = [route.vehicle for route in plan.routes]
    spares = [kind for kind in instance.fleet if kind.count is None or used.count(kind.name) < kind.count]
    kinds, base = (
        {kind.name: kind for kind in instance.fleet},
        gpuaco.check(instance, plan.routes, initial=plan, **rules),
    )
    for number, route in enumerate([*plan.routes, *(Route([], kind.name) for kind in spares)]):
        for first, second in itertools.combinations_with_replacement(range(len(route) + 1), 2):
            may_reload = first and route[first - 1] >= instance.depots
            for reload in (
                ([], *([depot] for depot in kinds[route.vehicle].reloads if may_reload))
                if ends[1:] or first == second
                else ()
            ):
                stops = [*route[:first], *reload, ends[0], *route[first:second], *ends[1:], *route[second:]]
                routes = [*plan.routes[:number], Route(stops, route.vehicle), *plan.routes[number + 1 :]]
                report = gpuaco.check(instance, routes, initial=plan, **rules)
                if report.feasible:
                    journey = report.journeys[min(number, len(routes) - 1)]
                    yield (
                        (route.vehicle, *stops),
                        (journey.visits[stops.index(row)].arrival, report.cost - base.cost),
                    )
                    if not reload:
                        break


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix.__name__)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), share=st.none() | st.floats(0.02, 0.7))
def test_insertions_equal_trying_every_position(mix, seed, share):
    plan = morning_plan(seed, mix)
    assert_insertions_equal_trying_all(plan, share)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), share=st.none() | st.floats(0.02, 0.7))
def test_so_they_do_around_one_break(seed, share):
    """Whole numbers, so that routes often end or leave just at its last moment."""
    rng = np.random.default_rng(seed)
    opens, lunch = rng.integers(0, 70, 7), rng.integers(10, 60)
    van = gpuaco.Vehicle(
        count=3,
        shift=(0, 130),
        breaks=(rng.integers(1, 15), (lunch, lunch + rng.integers(20))),
        all_breaks=seed % 4 == 0,
        end=None if seed % 3 == 0 else 0,
    )
    windows = [None, *zip(opens, opens + rng.integers(5, 70, 7), strict=True)]
    instance = gpuaco.Instance(
        coordinates=rng.integers(0, 14, (8, 2)),
        round="nearest",
        service_time=3,
        time_windows=windows,
        fleet=[van],
        allow_unserved=True,
    )
    routes = [
        Route((1 + own[np.argsort(opens[own])]).tolist(), "vehicle")
        for own in (np.arange(3), np.arange(3, 5))
    ]
    assert_insertions_equal_trying_all(
        reviewed(instance, [own for own in routes if gpuaco.check(instance, [own]).feasible]), share
    )


def assert_insertions_equal_trying_all(plan, share):
    plan = reviewed(plan.instance.replace(allow_unserved=True), plan.routes)
    rules = {} if share is None else {"now": a_moment(plan, share)}
    for row in (
        plan.unserved[:2] if gpuaco.check(plan.instance, plan.routes, initial=plan, **rules).feasible else ()
    ):
        found = gpuaco.insertions(plan.instance, plan, plan.instance.ids[row], **rules)
        expected = dict(by_trying_all(plan, row, rules))
        assert {(own.vehicle, *own.stops) for own in found} == expected.keys()
        for own in found:
            assert (own.arrival, own.extra_cost) == pytest.approx(expected[own.vehicle, *own.stops], abs=1e-6)
        assert [own.extra_cost for own in found] == sorted(own.extra_cost for own in found)
