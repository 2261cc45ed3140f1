"""Hypothesis strategies for problems of every kind, and for arbitrary solutions to them."""

from unittest.mock import patch

import numpy as np
from hypothesis import strategies as st

import gpuaco
from gpuaco.algorithms.focused import packing


@st.composite
def instances(draw, most=40, matrices=True, reversible=False):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    customers = draw(st.integers(1, most))
    points = rng.uniform(0, 60, (customers + 1, 2))
    kind = draw(
        st.sampled_from(["euclidean", "manhattan", "great_circle", "att", "geo"] + ["matrix"] * 2 * matrices)
    )
    if kind == "matrix":
        distances = rng.uniform(1, 100, (customers + 1, customers + 1))
        source = {"distances": distances + distances.T if reversible else distances}
    else:
        rounding = (
            draw(st.sampled_from(["none", "nearest"])) if kind in ("euclidean", "manhattan") else "auto"
        )
        source = {"coordinates": points, "metric": kind, "round": rounding}
    demands, capacity = (
        np.append(0, rng.integers(0, 10, customers)),
        draw(st.sampled_from([10, 25, 80, 1000])),
    )
    instance = gpuaco.Instance(
        **source, demands=demands, capacity=capacity, open=not reversible and draw(st.booleans())
    )
    if draw(st.booleans()):
        rows = np.arange(customers + 1)
        farthest = float((instance.distance(rows * 0, rows) + instance.distance(rows, rows * 0)).max())
        services = np.append(0, rng.uniform(0, farthest / 10, customers)) * draw(st.booleans())
        instance = instance.replace(max_length=farthest * rng.uniform(1.2, 3) + 1, service_time=services)
    return instance


def pack(instance, computed):
    """`computed` takes the path of large instances, which have no matrix."""
    with patch.object(packing, "LARGEST_MATRIX", 0 if computed else packing.LARGEST_MATRIX):
        return packing.pack(instance)


def random_routes(customers, rng):
    cuts = rng.choice(np.arange(1, customers), min(rng.integers(0, 6), customers - 1), replace=False)
    return [route.tolist() for route in np.split(rng.permutation(customers) + 1, np.sort(cuts))]
