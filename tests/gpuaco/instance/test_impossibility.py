import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpuaco.errors import InputError
from gpuaco.instance import Instance, impossibility
from gpuaco.plan import check

INF = math.inf
LINE = [[0, 0], [1, 0], [2, 0], [30, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"demands": [0, 5, 11, 5], "capacity": 10}, "customer 2 has a demand of 11"),
        ({"demands": 6, "capacity": 10, "vehicles": 1}, "total demand of 18 does not fit in a fleet of 1"),
        ({"demands": 6, "capacity": 10, "vehicles": 2}, "a fleet of 2 vehicles is too small"),
        ({"max_length": 59}, "customer 3 is too far away .* the round trip takes 60"),
        ({"max_length": 59, "round": "nearest"}, "customer 3 is too far away"),
        ({"max_length": 30, "open": True, "service_time": 1}, "the trip there takes 31, service included"),
        ({"max_length": 200, "service_time": 100, "vehicles": 1}, "total service time of 300"),
        (
            {"coordinates": None, "distances": [[0, 1, INF], [1, 0, INF], [1, 1, 0]]},
            "customer 2 cannot be reached",
        ),
        ({"coordinates": None, "distances": [[0, 1], [INF, 0]]}, "customer 1 has no way back"),
    ],
)
def test_the_cause_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(**{"coordinates": LINE} | arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"coordinates": LINE, "demands": 0.1, "capacity": 0.3, "vehicles": 1, "max_length": 60},
        {"distances": [[0, 1, INF], [INF, 0, 1], [1, INF, 0]]},
        {"distances": [[0, 1, 99], [99, 0, 1], [1, 99, 0]], "max_length": 3},
        {"distances": [[0, 1], [INF, 0]], "open": True},
        {"coordinates": [[0, 0], [1.4, 0], [2.8, 0]], "round": "nearest", "max_length": 5},
    ],
)
@pytest.mark.parametrize("most_for_paths", [0, 100])
def test_what_only_looks_impossible_is_accepted(arguments, most_for_paths, monkeypatch):
    monkeypatch.setattr(impossibility, "MOST_CUSTOMERS_FOR_PATHS", most_for_paths)
    instance = Instance(**arguments)
    assert check(instance, [range(1, instance.customers + 1)]).feasible


def test_a_far_customer_is_named_in_a_large_rounded_instance():
    coordinates = np.append(np.arange(5000) % 100, 700)[:, None] * [1, 0]
    with pytest.raises(InputError, match="customer 5000 is too far"):
        Instance(coordinates=coordinates, demands=1, capacity=20, max_length=1300, round="nearest")


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(["matrix", "nearest", "down", "none"]))
def test_limits_taken_from_a_real_plan_are_never_refused(seed, is_open, kind):
    random = np.random.default_rng(seed)
    cuts = np.flatnonzero(random.random(3) < 0.4) + 1
    plan = [route.tolist() for route in np.split(random.permutation(4) + 1, cuts)]
    geometry = {"coordinates": random.random((5, 2)) * 3, "round": kind}
    if kind == "matrix":
        distances = random.choice([1, 2, 50, INF], (5, 5))
        for route in plan:
            distances[[0, *route], [*route, 0]] = random.integers(1, 9, len(route) + 1)
        geometry = {"distances": distances}
    amounts = {"demands": [0, *random.random(4)], "service_time": [0, *random.random(4) ** 4]}
    free = Instance(**geometry, **amounts, open=is_open)
    report = check(free, plan)
    tight = free.replace(capacity=max(report.loads), max_length=max(report.lengths), vehicles=len(plan))
    assert check(tight, plan).feasible
