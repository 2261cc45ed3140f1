"""The steps of an exchange, each called on a colony that has read its part and run no round."""

import numpy as np
import pytest

import gpuaco
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.colony.memory import Status, Tally, row_of
from gpuaco.kernels.focused.colony.roulette import spin
from gpuaco.kernels.focused.colony.steps import colony_of
from gpuaco.kernels.focused.plain.exchange import Exchange, make_edge
from gpuaco.kernels.focused.plain.memory import Node, State, ant_of
from gpuaco.kernels.focused.plain.patch import allow, begin, finish, value_of
from gpuaco.kernels.focused.plain.scouting import near_ends_of, to_the_depot, walk_along
from gpuaco.kernels.pointers import as_int64, int32_variables, int64_variables
from gpuaco.kernels.runtime import compiled
from tests.support.plain_colonies import run, table
from tests.support.random_problems import pack

CUSTOMERS = 60
ESTIMATE, VALUE, STOPS_SHORT, SPUN = range(4)


@compiled
def probe(launch, trials, steps, figures):
    colony = colony_of(launch.problem, Status(as_int64(row_of(launch.work, 0))))
    state, tally = State(int32_variables()), Tally(int64_variables())
    tally.random = 1
    for k in range(len(trials)):
        ant = ant_of(colony, launch.knobs, 0, 1000 + k, 0, state, tally)
        u, v, ways = trials[k, 0], trials[k, 1], trials[k, 2]
        whole = to_the_depot(colony, u, v, ways)
        estimate, u_end, v_end = walk_along(colony, whole, near_ends_of(colony, whole), steps, layout.NEVER)
        begin(colony, ant)
        allow(ant, 0)
        make_edge(colony, ant, Exchange(u, v, whole.u_way, whole.v_way, u_end, v_end))
        figures[k, ESTIMATE], figures[k, VALUE] = estimate, value_of(ant)
        figures[k, STOPS_SHORT], figures[k, SPUN] = min(u_end, v_end) < CUSTOMERS, spin(colony, ant, 0)
        finish(colony, ant)


@pytest.fixture(scope="module")
def launch():
    instance = gpuaco.generate(CUSTOMERS, seed=3)
    routes = [list(range(first, first + 10)) for first in range(1, CUSTOMERS, 10)]
    instance = instance.replace(capacity=instance.demands.sum() // 6)
    launch = run(pack(instance, False), routes, 0, 0, 1, 0, ants=1)
    table(launch, "status", np.int64)[Status.route_length] = 0  # an estimate leaves out an overload's square
    return launch


def probed(launch, steps):
    trials = np.random.default_rng(0).integers((CUSTOMERS, CUSTOMERS, 4), size=(20_000, 3))
    routes = table(launch, "rows")[Node.route :: Node.WIDTH]
    trials = trials[routes[trials[:, 0]] != routes[trials[:, 1]]]
    figures = np.zeros((len(trials), 4), np.int64)
    probe(launch, trials, steps, figures)
    return figures


@pytest.mark.parametrize("steps", [0, 1, 16])
def test_with_symmetric_costs_and_no_relief_an_estimate_is_exact(launch, steps):
    figures = probed(launch, steps)
    assert figures[:, ESTIMATE].tolist() == figures[:, VALUE].tolist()
    assert figures[:, STOPS_SHORT].any() == (steps > 0)


def test_a_longer_walk_finds_exchanges_that_are_no_worse_and_often_better(launch):
    short, long = (probed(launch, steps)[:, VALUE] for steps in (1, 16))
    assert (long <= short).all()
    assert (long < short).mean() > 0.3


def test_the_roulette_chooses_in_proportion_to_the_weights(launch):
    candidates, sums = (table(launch, name)[: layout.CANDIDATES] for name in ("candidates", "weights"))
    spun = probed(launch, 0)[:, SPUN]
    shares = [(spun == candidate).mean() for candidate in candidates]
    assert shares == pytest.approx(np.diff(sums, prepend=0) / sums[-1], abs=0.01)
    assert shares[0] > 3 * shares[-1] > 0
