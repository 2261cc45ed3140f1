"""Checkpoints that earlier code wrote must still resume. Never write one again: see stored/runs.py."""

import dataclasses
import inspect

import numpy as np
import pytest

import gpuaco
from gpuaco.engine.archive import read_archive
from gpuaco.engine.digests import RULE_ON_BREAKS, digests
from gpuaco.instance.fields import PLAN_RULES, RICH_STOP_FIELDS, STOP_FIELDS, VEHICLE_FIELDS, Field, Quantity
from tests.gpuaco.engine.stored import runs

# 219f02a solves only plain problems, and writes version 1.
STORED = [
    "219f02a_plain",
    *(f"dc61c5e_{name}" for name in ("plain", "tour", "rich", "intricate", "tables", "vroom")),
]
COST = 3  # among the history's columns


def stored(name):
    return runs.FOLDER / f"{name}.npz", getattr(runs, name.partition("_")[2])()


def with_first_vehicle(instance, **fields):
    return instance.replace(fleet=[dataclasses.replace(instance.fleet[0], **fields), *instance.fleet[1:]])


@pytest.mark.parametrize("name", STORED)
def test_it_resumes_to_a_checked_plan_that_is_no_worse(name, tmp_path):
    (path, instance), seen, again = stored(name), [], tmp_path / "again.npz"
    result = gpuaco.solve(instance, device="cpu", resume=path, checkpoint=again, callback=seen.append)
    report = gpuaco.check(instance, result.routes)
    assert [progress.iteration for progress in seen] == [3, 4]
    assert (report.feasible, report.missed, report.cost) == (True, 0, result.cost)
    assert result.cost <= read_archive(path)[1]["history"][-1, COST] * (1 + 1e-6)
    assert gpuaco.solve(instance, device="cpu", resume=again).routes == result.routes


@pytest.mark.parametrize("name", [name for name in STORED if "tour" not in name])
def test_another_instance_is_refused(name):
    path, instance = stored(name)
    with pytest.raises(gpuaco.InputError, match="another instance: the demands differ"):
        gpuaco.solve(instance.replace(demands=instance.demands // 2), resume=path)


@pytest.mark.parametrize("name", ["dc61c5e_intricate", "dc61c5e_tables", "dc61c5e_vroom"])
def test_other_breaks_are_refused(name):
    path, instance = stored(name)
    length, windows, _ = instance.fleet[0].breaks[0]
    with pytest.raises(gpuaco.InputError, match="another instance: the vehicles differ"):
        gpuaco.solve(with_first_vehicle(instance, breaks=[(length + 1, windows)]), resume=path)


def test_a_stored_run_of_haco_ends_as_it_would_have():
    said, run = [], {"algorithm": "haco", "device": "cpu"}
    resumed = gpuaco.solve(runs.tour(40), **run, resume=runs.FOLDER / "dc61c5e_haco.npz", log=said.append)
    unbroken = gpuaco.solve(
        runs.tour(40), **run, iterations=4, colonies=2, set={"descents": 16, "searched": 1, "mild": 0}
    )
    assert resumed.routes == unbroken.routes
    assert any("descents=16, searched=1, mild=0" in line for line in said)


def test_a_stored_run_with_breaks_goes_on_under_the_rule_of_its_instance():
    path, instance = stored("dc61c5e_tables")
    due, held = (
        gpuaco.solve(own, device="cpu", resume=path)
        for own in (instance, with_first_vehicle(instance, all_breaks=True))
    )
    assert (due.cost, due.breaks) == (pytest.approx(74.89, abs=0.005), [])
    assert (held.cost, len(held.breaks)) == (pytest.approx(189.66, abs=0.005), held.vehicles)

    path, request = stored("dc61c5e_vroom")
    reply = gpuaco.solve(request, device="cpu", resume=path)
    assert len(reply.breaks) == sum(len(journey.vehicle.breaks) for journey in reply.journeys) > 0


@pytest.mark.parametrize("all_breaks", [False, True])
def test_a_new_checkpoint_keeps_to_its_rule_on_breaks(all_breaks, tmp_path):
    own, other = (with_first_vehicle(runs.tables(), all_breaks=rule) for rule in (all_breaks, not all_breaks))
    gpuaco.solve(own, iterations=1, device="cpu", checkpoint=tmp_path / "run.npz")
    with pytest.raises(gpuaco.InputError, match="the vehicles' all breaks differ"):
        gpuaco.solve(other, resume=tmp_path / "run.npz")


@pytest.mark.parametrize("name", STORED)
def test_the_digests_are_the_stored_ones(name):
    path, instance = stored(name)
    ours = digests(instance)
    assert (ours.pop(RULE_ON_BREAKS, None) is not None) == any(kind.breaks for kind in instance.fleet)
    assert ours == read_archive(path)[0]["data"]


def test_a_new_field_of_vehicles_has_a_digest_only_where_it_is_set(monkeypatch):
    instance = runs.rich()
    before = digests(instance)
    monkeypatch.setitem(VEHICLE_FIELDS, "toll", Field("toll", Quantity.MONEY, "toll", {}))
    monkeypatch.setattr(gpuaco.Vehicle, "toll", 0.0, raising=False)
    assert digests(instance) == before
    vars(instance.fleet[1])["toll"] = 2.0
    assert dict(digests(instance).items() - before.items()).keys() == {"vehicles' toll"}


def test_a_new_field_of_stops_has_a_digest_only_where_it_is_set(monkeypatch):
    instance = runs.rich()
    before = digests(instance)
    monkeypatch.setitem(RICH_STOP_FIELDS, "tolls", Field("tolls", Quantity.MONEY, "toll", {}, "tolls"))
    assert digests(instance.view(tolls=None)) == before
    changed = digests(instance.view(tolls=np.ones(instance.rows)))
    assert dict(changed.items() - before.items()).keys() == {"tolls"}


def test_every_field_is_declared():
    assert {field.name for field in dataclasses.fields(gpuaco.Vehicle)} == VEHICLE_FIELDS.keys()
    in_other_digests = (
        "coordinates distances durations speed depots fleet shipments places backhauls_last allow_unserved"
    )
    among_the_options = "metric round capacity max_length vehicles open objective"
    free_to_change = "name ids labels notes clock sol_by_ids"
    others = f"{in_other_digests} {among_the_options} {free_to_change}".split()
    assert (
        inspect.signature(gpuaco.Instance).parameters.keys() - others
        == STOP_FIELDS.keys() | PLAN_RULES.keys()
    )


OF_A_VEHICLE = {
    Quantity.TEXT: "other",
    Quantity.SKILLS: frozenset({"other"}),
    Quantity.WINDOW: (1.0, 700.0),
    Quantity.DEPOTS: (1,),
    Quantity.BREAKS: ((5.0, ((10.0, 20.0),)),),
    Quantity.FLAG: True,
}


@pytest.mark.parametrize("name", VEHICLE_FIELDS)
def test_every_field_of_a_vehicle_changes_a_digest(name):
    instance = runs.rich()
    before = digests(instance)
    vars(instance.fleet[1])[name] = OF_A_VEHICLE.get(VEHICLE_FIELDS[name].quantity, 77)
    assert digests(instance) != before


@pytest.mark.parametrize("name", STOP_FIELDS)
def test_every_field_of_a_stop_changes_a_digest(name):
    instance = gpuaco.Instance(coordinates=runs.POINTS[:3], depots=2, allow_unserved=True)
    if name == "max_ride":
        instance = instance.replace(depots=1, shipments=[(1, 2)])
    of_a_stop = {Quantity.SKILLS: ((), {"a"}, {"b"}), Quantity.WINDOW: (None, (0, 500), (0, 600))}
    of_a_stop |= {Quantity.POSITION: (None, "first", "last"), Quantity.ALLOWANCE: (None, 900, 901)}
    blank, one, other = of_a_stop.get(STOP_FIELDS[name].quantity, (0, 1, 2))
    changed = (instance.replace(**{name: [blank, blank, value]}) for value in (one, other))
    assert len({str(digests(each)) for each in (instance, *changed)}) == 3


def test_a_plan_and_a_run_are_older_than_the_names_that_their_tables_now_give():
    """The release knew neither 'Auftragsnummer' nor 'Registration'."""
    instance = gpuaco.read(runs.FOLDER / "named_stops.csv", fleet=runs.FOLDER / "named_fleet.csv")
    routes = gpuaco.read_solution(runs.FOLDER / "dc61c5e_named.csv", instance)
    served = {route.vehicle: sorted(instance.ids[stop] for stop in route) for route in routes}
    assert served == {"AB12 CDE": ["K-8", "K-9"], "AB13 CDE": ["K-7"]}
    resumed = gpuaco.solve(instance, device="cpu", resume=runs.FOLDER / "dc61c5e_named.npz", iterations=3)
    assert resumed.cost == pytest.approx(gpuaco.check(instance, routes).cost)
