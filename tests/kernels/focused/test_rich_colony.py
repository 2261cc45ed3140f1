"""The rich colony against recomputation and against the checker, over random mixes of attributes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.algorithms.focused.colonies import Batch, Colonies
from gpuaco.algorithms.focused.fleet import locations_of, route_counts
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.population import Population
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.colony.memory import Status
from gpuaco.kernels.focused.colony.orders import LARGEST_BID
from gpuaco.kernels.focused.host.tours import appraise
from gpuaco.kernels.focused.layout import Job, Score
from gpuaco.kernels.focused.rich.frames import penalised
from gpuaco.kernels.focused.rich.layout import BREACH, UNROUTED, Leg, Stop, Totals
from gpuaco.kernels.focused.rich.memory import Notes
from gpuaco.kernels.focused.rules.book import MIXES
from gpuaco.kernels.focused.rules.reloads import Reloading
from gpuaco.plan import Route
from tests.support.rich_problems import pack

PENALTIES, SCALDING = (3000, 700), 1 << 38
seeds, sizes = st.integers(0, 10**6), st.integers(1, 30)
kernels = st.tuples(st.booleans(), st.sampled_from(MIXES))


def random_plan(instance, rng):
    """Within the counts of the vehicles, and heedless of all else."""
    vehicles = [kind.name for kind in instance.fleet for _ in range(kind.count or 4)]
    plan = [Route([], name) for name in rng.permutation(vehicles)[: instance.vehicles]]
    deliveries = {each.pickup: each.delivery for each in instance.shipments}
    may_stay_out = instance.has_prize() | instance.allow_unserved
    for rows in map(list, instance.bundles):
        may_stay_out[rows] = may_stay_out[rows].all()
    for stop in rng.permutation(np.arange(instance.depots, instance.rows)).tolist():
        if stop not in deliveries.values() and not (may_stay_out[stop] and rng.random() < 0.3):
            route = plan[rng.integers(len(plan))]
            reload = [int(rng.integers(instance.depots))] * bool(
                instance.reloads and route and rng.random() < 0.2
            )
            route += [*reload, stop, deliveries[stop]] if stop in deliveries else [*reload, stop]
    return [route for route in plan if route]


def run(packed, plan, rng, rounds, temperature, ants=32, doubts=None):
    instance, locations = packed.instance, len(packed.rows)
    population = Population.of([packed.tour_of(plan)], PENALTIES)
    population, job = population.cut(packed.points, 1, instance.vehicles or locations, rng, packed.counts)
    if packed.stocks is not None:
        job = np.column_stack([job, packed.stocks.limits.ravel() - packed.drawn(population.tours[0])])
    job[0, [Job.rounds, Job.temperature, Job.key]] = rounds, temperature, rng.integers(1 << 62)
    partners = rng.integers(0, locations, (locations, layout.TRAIL_EDGES), np.int32)
    pheromone = rng.integers(0, 255, partners.shape, np.uint8) * (partners != np.arange(locations)[:, None])
    batch = Batch(
        Parameters(exchange=0.6, removed=15, string=8, anchors=9).knobs(ants),
        partners,
        pheromone,
        population.tours,
        job,
        np.zeros(1),
        doubts=doubts,
    )
    kernel, launch = Colonies(packed.problem, CpuDevice(1)).prepare(batch)
    CpuDevice(1).launch(kernel, 1, launch)
    return launch


def table(launch, name, dtype=np.int32):
    start, words = launch.offsets[:, layout.Tables._fields.index(name)]
    return launch.work[0, start : start + words].view(dtype)


def with_overdraft(packed, tour):
    """The cost, overload and overrun, from scratch."""
    return appraise(packed.problem, tour[None])[0] + np.array([0, packed.overdrawn(tour[None])[0], 0])


@settings(max_examples=300)
@given(seeds, sizes, kernels)
def test_the_kernels_cost_and_verdict_are_the_checkers(seed, customers, kernel):
    computed, mix = kernel
    instance = random_mix(seed, customers, matrices=not computed, mix=mix)
    packed, rng = pack(instance, computed), np.random.default_rng(seed)
    launch = run(packed, random_plan(instance, rng), rng, int(rng.integers(1, 40)), 1 << 30)
    plan = packed.routes_of(launch.results[0, 0])
    report, (cost, overload, overrun) = (
        gpuaco.check(instance, plan),
        with_overdraft(packed, launch.results[0, 0]),
    )
    if computed:  # its lengths have a margin, so it may refuse a limit that is met exactly
        assert report.feasible or overload + overrun
    else:
        assert report.feasible == (overload + overrun == 0)
    if report.feasible and not (computed and instance.rounding != "none"):
        [priority], [missed], [forfeits] = packed.missed(launch.results[0, :1])
        assert (priority, missed) == (report.missed_priority, report.missed)
        assert (cost - forfeits) / packed.scale == pytest.approx(report.cost, rel=1e-4, abs=1e-3)


@settings(max_examples=300)
@given(seeds, sizes, kernels, st.sampled_from([0, 1 << 33, SCALDING]))
def test_after_many_merges_the_totals_equal_a_recomputation(seed, customers, kernel, temperature):
    computed, mix = kernel
    instance = random_mix(seed, customers, matrices=not computed, mix=mix)
    packed, rng = pack(instance, computed), np.random.default_rng(seed)
    launch = run(packed, random_plan(instance, rng), rng, 25, temperature)
    tour, score = launch.results[0, 0], launch.scores[0]
    assert sorted(locations_of(tour)) == list(range(1, customers + 1))
    assert packed.admits(tour)
    assert route_counts(tour) <= (instance.vehicles or customers)
    breaches = (
        table(launch, "routes", np.int64).reshape(-1, packed.problem.totals_width)[:, Totals.breaches].sum()
    )
    overrun = score[Score.overrun] + breaches * (packed.problem.max_duration - 1)
    assert [score[Score.cost], score[Score.overload], overrun] == with_overdraft(packed, tour).tolist()


def value_of_solution(packed, launch):
    """Of the colony's present routes, each measured anew under the penalties that it had in the round."""
    problem, size = packed.problem, launch.jobs[0, Job.size]
    totals = table(launch, "routes", np.int64).reshape(-1, problem.totals_width)
    rows = table(launch, "rows").reshape(-1, 1 << problem.leg_shift)[size * problem.reloads :]
    successors = rows[:, Leg.succ]
    locations = table(launch, "stops").reshape(-1, problem.stops.shape[1])[:, Stop.location]
    values, as_given = [], packed._replace(instance=packed.instance.view(bundles=()))
    for slot, own in enumerate(totals.tolist()):
        node, stops = successors[size + 2 * slot], []
        while node < size:
            stops += (
                [rows[node, Reloading.via] - len(packed.rows)]
                if problem.reloads and rows[node, Reloading.via]
                else []
            )
            stops.append(packed.rows[locations[node]] + packed.instance.depots - 1)
            node = successors[node]
        alone = problem._replace(prizes=problem.prizes * 0)
        tour = as_given.tour_of([Route(stops, packed.kinds[own[Totals.kind]][0].name)])
        cost, overload, overrun = appraise(alone, tour[None])[0].tolist()
        breaches = (
            int(appraise(alone._replace(max_duration=problem.max_duration + 1), tour[None])[0, 2]) - overrun
        )
        values.append((cost, overload, overrun - breaches * problem.max_duration, breaches))
    leaders, is_served = packed.leaders[locations[:size]], successors[:size] != UNROUTED
    forfeit = int(problem.prizes[np.setdiff1d(leaders[~is_served], leaders[is_served])].sum())
    return (
        np.array(values, object).reshape(-1, 4),
        forfeit,
        totals[:, Totals.penalties : Totals.surcharges].astype(object),
    )


@settings(max_examples=300)
@given(seeds, sizes, kernels)
def test_an_ants_claimed_change_equals_a_recomputation(seed, customers, kernel):
    computed, mix = kernel
    instance = random_mix(seed, customers, matrices=not computed, mix=mix)
    packed, rng = pack(instance, computed), np.random.default_rng(seed)
    plan = packed.routes_of(run(packed, random_plan(instance, rng), rng, 3, SCALDING).results[0, 0])
    launches = [run(packed, plan, np.random.default_rng(seed), rounds, SCALDING, ants=1) for rounds in (0, 1)]
    (old, old_forfeit, _), (new, forfeit, penalties) = (value_of_solution(packed, each) for each in launches)
    change = new - old
    value = (change[:, 0].sum() + forfeit - old_forfeit) << layout.FRACTION_BITS
    priced = np.frompyfunc(penalised, 2, 1)
    value += (priced(new[:, 1:3], penalties) - priced(old[:, 1:3], penalties)).sum() + change[
        :, 3
    ].sum() * BREACH
    before, after = (int(packed.overdrawn(each.results[0, :1])[0]) for each in launches)
    value += (after - before) * int(table(launches[1], "status", np.int64)[Status.penalties])
    if not np.array_equal(*(each.results[0, 0] for each in launches)):
        claimed = table(launches[1], "notes", np.int64)[Notes.bid] // layout.MOST_ANTS
        assert claimed == np.clip(value, -LARGEST_BID, LARGEST_BID)


def after_cold_rounds(instance, plan):
    packed = pack(instance)
    return packed.routes_of(run(packed, plan, np.random.default_rng(0), 300, temperature=0).results[0, 1])


def test_stops_that_pay_only_together_get_a_route():
    town = [(0, 0), *((100, y) for y in range(14))]
    instance = gpuaco.Instance(coordinates=town, prizes=18)
    assert sum(map(len, after_cold_rounds(instance, []))) == 14


def test_a_long_route_moves_whole_to_a_cheaper_vehicle():
    fleet = [gpuaco.Vehicle("dear", fixed_cost=900), gpuaco.Vehicle("cheap", fixed_cost=800)]
    instance = gpuaco.Instance(coordinates=[(x, 0) for x in range(41)], fleet=fleet)
    assert [route.vehicle for route in after_cold_rounds(instance, [Route(range(1, 41), "dear")])] == [
        "cheap"
    ]


@pytest.mark.parametrize("doubted", [0, 1])
def test_ants_work_where_the_pheromone_is_in_doubt(doubted):
    rng = np.random.default_rng(0)
    points = np.concatenate([[(500, 500)], rng.random((40, 2)) * 100, 900 + rng.random((40, 2)) * 100])
    instance = gpuaco.Instance(
        coordinates=points, demands=[0] + [1] * 80, capacity=40, time_windows=[(0, 1e6)] * 81
    )
    packed, towns = pack(instance, False), [list(range(1, 41)), list(range(41, 81))]
    doubts, changed = np.where(np.isin(packed.rows, towns[doubted]), 255, 1).astype(np.uint8), np.zeros(2)
    for _ in range(30):
        routes = packed.routes_of(run(packed, towns, rng, 1, 0, ants=1, doubts=doubts).results[0, 0])
        changed += [town not in map(list, routes) for town in towns]
    assert changed[doubted] > 10 > 2 > changed[1 - doubted]
