"""The steps that tell the algorithms apart, and how the engine compares with the references."""

from types import SimpleNamespace

import numpy as np
import pytest

from gpuaco import check
from gpuaco.algorithms.published import ALGORITHMS, pheromone
from gpuaco.algorithms.published.climbing import non_dominated
from gpuaco.algorithms.published.isolated import IsolatedRoutes
from gpuaco.algorithms.published.operators import Operators, Searched
from gpuaco.algorithms.published.scored import Scored, lowest
from gpuaco.algorithms.published.tours import to_routes, to_tour
from gpuaco.cpu_reference import e2aca, haco, iacs, local_search
from tests.support.published import BRIEF, STRENGTHENED, problem, run, search_of

both_paths = pytest.mark.parametrize("reference", [False, True], ids=["engine", "reference"])

WEAK_COLONY = {"descents": 16, "searched": 1, "mild": 0}  # so that it leaves the swarm of `haco` some work


def states(name, reference, iterations, **parameters):
    search = search_of(name, problem(customers=7), reference=reference, parameters=BRIEF[name] | parameters)
    return [run(search, iteration + 1, iteration).state() for iteration in range(iterations)]


@both_paths
@pytest.mark.parametrize(("mu", "reset"), [(0.6, 1), (0, 1), (0.6, 0)])
def test_paco_disturbs_and_resets_in_place_of_an_update(reference, mu, reset):
    history = states("paco", reference, 30, period=3, mu=mu, reset=reset, delta_f=1e-3, ants=6)
    due = next(i for i in range(2, 30) if history[i - 1]["stagnation"] == 2 and not history[i]["stagnation"])
    before, after = history[due - 1 : due + 1]
    assert np.array_equal(before["trail"], after["trail"]) == (mu == 0)
    assert after["trail"].max() <= before["trail"].max() * (1 + 1e-12)
    assert after["remembers"].all() == (reset == 0)
    assert np.array_equal(before["records"], after["records"])


@both_paths
def test_iacs_resets_its_trail_when_the_best_stands_still(reference):
    history = states("iacs", reference, 12, patience=3)
    level = [np.ptp(state["trail"]) == 0 for state in history]
    assert level[-6:].count(True) == 2
    assert all(state["stagnation"] == 0 for state, is_level in zip(history, level, strict=True) if is_level)


@both_paths
def test_haco_lowers_rho_to_its_minimum_and_then_restarts(reference):
    history = states("haco", reference, 12, colony_iterations=50, n_max=1, rho=0.8, rho_min=0.1)
    restart = next(i for i, state in enumerate(history) if state["restarts"])
    assert sorted({state["rho"].item() for state in history[:restart]}) == pytest.approx([0.1, 0.2, 0.8])
    assert history[restart]["rho"] == 0.8
    assert (history[restart]["trail"] == 1e-6).all()


@both_paths
def test_hacos_swarm_leaves_the_trail_alone_and_gathers(reference):
    history = states(
        "haco",
        reference,
        30,
        colony_iterations=2,
        swarm_iterations=28,
        particles=8,
        c1=0.5,
        c2=0.5,
        climbers=1,
        archive=0,
    )
    assert np.array_equal(history[1]["trail"], history[-1]["trail"])
    agreement = [(state["positions"] == state["best"].reshape(-1)).mean() for state in history]
    assert agreement[-1] > 0.8 > agreement[2]


@both_paths
def test_hacos_particles_keep_the_routes_of_their_template(reference):
    """With room to spare, so that fewer routes would be shorter."""
    instance, start = problem(customers=9, capacity=200), [[1, 2, 3], [4, 5, 6], [7, 8, 9]]

    def routes_after(parameters):
        search = run(
            search_of("haco", instance, reference=reference, parameters=parameters, initial=start), 4
        )
        search.restore(
            search.state()
            | {"best": to_tour(start, search.fleet)[None, None][0 if reference else slice(None)]}
        )
        return {len(to_routes(tour)) for tour in run(search, 7, 4).state()["personal_bests"][0]}

    assert routes_after(BRIEF["haco"]) == {3}
    assert min(routes_after(STRENGTHENED["haco"])) < 3


@both_paths
def test_every_particle_of_haco_climbs_unless_told_otherwise(reference):
    def lengths(**parameters):
        given = (
            BRIEF["haco"]
            | {"colony_iterations": 1, "particles": 9, "c1": 0, "c2": 0, "archive": 0}
            | parameters
        )
        search = run(search_of("haco", problem(customers=25), reference=reference, parameters=given), 2)
        scores = search.operators.score(search.state()["positions"]).fitness[0]
        return scores < 1.4 * scores.min()

    assert lengths().all()
    assert lengths(climbers=3).tolist() == [True] * 3 + [False] * 6


@both_paths
def test_hacos_archive_trades_distance_for_excess(reference):
    given = BRIEF["haco"] | {"colony_iterations": 1, "archive": 3}
    search = run(search_of("haco", problem(customers=25), reference=reference, parameters=given), 4)
    archive = search.operators.score(search.state()["archive"])
    assert (np.diff(archive.distance) < 0).all()
    assert (np.diff(archive.fitness - archive.distance) > 0).all()
    assert archive.fitness[0, 0] == archive.distance[0, 0]


def test_hacos_sidesteps_find_what_climbing_does_not():
    instance, given = (
        problem("vehicles", customers=60, capacity=50),
        WEAK_COLONY | {"colony_iterations": 3, "swarm_iterations": 12, "particles": 12},
    )
    with_them, without = (
        mean_cost("haco", instance, 15, 10, parameters=given | {"archive": size}) for size in (8, 0)
    )
    assert with_them < 0.996 * without


def test_the_archive_holds_the_valid_front_from_its_feasible_end():
    points = np.array([(9, 0), (8, 0), (8, 0), (7, 5), (7, 3), (1, 1), (8, 1), (5, 9), (2, 20)])
    scores = np.column_stack([points[:, 0], points[:, 0], points.sum(axis=1), points[:, 0]])
    pool, valid = Scored(np.arange(9)[None, :, None], scores[None]), np.arange(9)[None] != 5
    assert non_dominated(np, pool, valid, 3).tours.ravel().tolist() == [1, 4, 7]
    assert non_dominated(np, pool, valid, 6).tours.ravel().tolist() == [1, 4, 7, 8, 1, 1]


@pytest.mark.parametrize(("searched", "ants"), [({}, 8), ({"searched": 1}, 1)])
def test_hacos_descents_start_from_different_ants_begin_mildly_and_grow_fewer(monkeypatch, searched, ants):
    calls, search = [], Operators.search

    def noted(self, tours, *more, **options):
        calls.append((tours, "penalties" in options))
        return search(self, tours, *more, **options)

    monkeypatch.setattr(Operators, "search", noted)
    given = {"colony_iterations": 4, "descents": 8, **searched}
    run(search_of("haco", problem(customers=20), parameters=given), 4)
    assert [(len(tours[0]), is_mild) for tours, is_mild in calls[1:]] == [
        (count, is_mild) for count in (8, 6, 4, 2) for is_mild in (True, False)
    ]
    assert len(np.unique(calls[1][0][0], axis=0)) == ants


@both_paths
@pytest.mark.parametrize("kind", ["plain", "open", "limited", "forbidden"])
def test_e2acas_final_stage_reorders_the_routes_of_the_best_and_nothing_else(reference, kind):
    instance, given = problem(kind, customers=24, capacity=60), {"cycle": 1, "final": 9, "steps": 3}
    search = run(search_of("e2aca", instance, reference=reference, parameters=given), 1)
    state, solved = search.state(), search.best_routes()
    poor = [sorted(route) for route in solved]
    search.restore(state | {"best": to_tour(poor, search.fleet).reshape(state["best"].shape)})
    found = to_routes(run(search, 10, 1).state()["best"].ravel())
    assert sorted(map(sorted, found)) == sorted(poor)
    assert check(instance, found).cost <= check(instance, solved).cost + 1e-6 < check(instance, poor).cost


def test_each_isolated_route_takes_its_shortest_version():
    arcs = np.abs(np.subtract.outer(*[np.arange(7)] * 2))
    versions = np.int32(
        [[[0, 0, 2, 1, 3, 0, 5, 4, 6, 0], [0, 4, 5, 6, 0, 2, 1, 3, 0, 0], [0, 5, 4, 6, 0, 1, 2, 3, 0, 0]]]
    )
    shortest = IsolatedRoutes(np, versions[:, :1], 7).shortest(versions, arcs)
    assert shortest.tolist() == [[[0, 0, 1, 2, 3, 0, 4, 5, 6, 0]]]


def test_the_order_of_the_cheapest_needs_no_sort():
    costs = np.random.default_rng(0).integers(5, size=(20, 7))
    costs[0] = np.iinfo(np.int64).max
    for count in (1, 3, 9):
        assert np.array_equal(lowest(SimpleNamespace(**vars(np)), costs, count), lowest(np, costs, count))


@both_paths
def test_iacs_starts_at_the_depot_unless_told_otherwise(reference):
    """With the trail alone to go by there, greedy ants all take the elite ant's first customers."""

    def arcs_from_the_depot(random_start):
        given = {"ants": 40, "q0": 1, "gamma": 0, "random_start": random_start}
        trail = run(
            search_of("iacs", problem(customers=30, capacity=200), reference=reference, parameters=given), 1
        ).trail()
        return (trail[0] > trail.min() * 1.01).sum()

    assert arcs_from_the_depot(0) <= 4 < 15 < arcs_from_the_depot(1)


@both_paths
def test_an_edge_of_both_of_iacs_bests_gains_twice(reference):
    once, twice = (
        states("iacs", reference, 1, twice=twice, rho=0, symmetric=1)[0]["trail"] for twice in (0, 1)
    )
    assert np.ptp(twice) == pytest.approx(2 * np.ptp(once))
    assert np.ptp(once) > 0


@both_paths
def test_iacs_lays_pheromone_in_the_direction_of_travel_unless_told_otherwise(reference):
    trails = [states("iacs", reference, 1, symmetric=symmetric)[0]["trail"][0] for symmetric in (0, 1)]
    assert [np.allclose(trail, trail.T) for trail in trails] == [False, True]


def test_iacs_ants_in_order_see_each_others_local_updates(monkeypatch):
    seen, construct = [], Operators.construct
    monkeypatch.setattr(
        Operators,
        "construct",
        lambda self, weights, *more: seen.append(weights.sum()) or construct(self, weights, *more),
    )
    run(search_of("iacs", problem(), parameters={"ants": 5, "batched": 0}), 1)
    assert len(seen) == 1 + 4
    assert (np.diff(seen) > 0).all()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_with_alpha_at_zero_the_trail_has_no_say(name):
    def records(alpha, factors):
        search = run(search_of(name, problem(customers=40), parameters=BRIEF[name] | {"alpha": alpha}), 1)
        state = search.state()
        search.restore(state | {"trail": state["trail"] * factors})
        built, construct = [], search.operators.construct

        def noting(*given, **options):
            built.append((ants := construct(*given, **options)).tours.tolist())
            return ants

        search.operators.construct = noting
        run(search, 2, 1)
        return built

    factors = np.random.default_rng(0).uniform(0.01, 1, (41, 41))
    assert records(0, 1) == records(0, factors)
    assert records(1, 1) != records(1, factors)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_strengthened_form_is_stronger(name):
    instance, given = (
        problem(customers=70, capacity=50),
        WEAK_COLONY | {"colony_iterations": 2, "particles": 3, "archive": 1} if name == "haco" else {},
    )
    given |= {"steps": 10, "steepest": 0} if name == "e2aca" else {}
    usual, strengthened = (
        mean_cost(name, instance, 6, 10, parameters=parameters)
        for parameters in (given, {**given, "strengthened": 1} | ({"steps": 1000} if name == "e2aca" else {}))
    )
    assert strengthened < 0.997 * usual


def test_e2aca_steers_like_the_reference_and_more_as_the_trail_settles():
    search, h_locals = search_of("e2aca", problem(customers=20), parameters={"steps": 1, "c": 1}), []
    for iteration in range(10):
        weights = run(search, iteration + 1, iteration).trail() * search.visible
        chances = [np.delete(row, node) / row.sum() for node, row in enumerate(weights)]
        h_local, h_opt = search.steering(weights[None])
        assert (h_local.item(), h_opt.item()) == pytest.approx(e2aca.steering(chances, 1, 4), abs=1e-5)
        h_locals.append(h_local.item())
    assert h_locals[-1] > 1.1 * h_locals[0]


def mean_cost(name, instance, iterations, colonies, **options):
    search = run(search_of(name, instance, colonies=colonies, **options), iterations)
    return np.mean([check(instance, routes).cost for routes in search.colony_routes()])


def remove_local_search(monkeypatch):
    monkeypatch.setattr(Operators, "anneal", lambda self, tours, schedule: tours)
    monkeypatch.setattr(Operators, "search", lambda self, tours, *_, **__: Searched(tours, tours, None))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_only_a_working_local_search_keeps_up_with_the_reference(monkeypatch, name):
    """Four ants and two iterations are too few to find good routes by themselves."""
    instance = problem(customers=16, capacity=45)
    parameters = BRIEF[name] | {"ants": 4} | ({"moves": 40} if "moves" in BRIEF[name] else {})
    reference = mean_cost(name, instance, 2, 8, parameters=parameters, reference=True)
    assert mean_cost(name, instance, 2, 40, parameters=parameters) == pytest.approx(reference, rel=0.03)
    remove_local_search(monkeypatch)
    assert mean_cost(name, instance, 2, 40, parameters=parameters) > 1.06 * reference


@pytest.mark.parametrize(
    ("name", "parameters", "rule"),
    [
        ("paco", {"moves": 0, "q0": 0.2, "rho": 0.2}, "elite_update"),
        ("ps-aco", {"moves": 0, "q0": 0.2, "rho": 0.2}, "elite_update"),
        ("acs", {"moves": 0, "q0": 0.2, "rho": 0.05}, "acs_global_update"),
        ("iacs", {"beta": 1}, "iacs_global_update"),
        ("e2aca", {"steps": 0, "beta": 1, "c": 3}, "bounded_update"),
        ("haco", {"descents": 1, "tau_min": 0.01}, "bounded_update"),
    ],
)
def test_without_local_search_only_a_working_trail_keeps_up_with_the_reference(
    monkeypatch, name, parameters, rule
):
    """Local search would hide a broken update, so both sides lose it, and are judged by what they learn."""
    remove_local_search(monkeypatch)
    for module in (iacs, e2aca, haco, local_search):
        monkeypatch.setattr(module, "descend", lambda model, tour, *_, **__: tour)

    def learned(reference):
        """The length of the arcs under the trail, each weighted by its share of the pheromone."""
        search = search_of(
            name, instance, reference=reference, colonies=8 if reference else 60, parameters=parameters
        )
        trails = run(search, 15).state()["trail"][:, 1:] * (distances[1:] > 0)
        return ((trails * distances[1:]).sum(axis=2) / trails.sum(axis=2)).mean()

    instance = problem(customers=14, capacity=45)
    distances = instance.distance(*np.ogrid[:15, :15])
    parameters = parameters | {"ants": 6}
    reference, engine = learned(True), learned(False)
    monkeypatch.setattr(pheromone, rule, lambda *given, **_: next(x for x in given if np.ndim(x) == 3).copy())
    broken = learned(False)
    assert engine == pytest.approx(reference, rel=0.08)
    assert broken != pytest.approx(reference, rel=0.08)
