"""Small problems of every kind, and a way to drive the published algorithms without `solve`."""

import math

import numpy as np

from gpuaco import Instance
from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.published import ALGORITHMS, REFERENCES
from gpuaco.devices.cpu import CpuDevice

KINDS = ("plain", "limited", "open", "asymmetric", "forbidden", "fleet", "vehicles")
_ANNEALED = {"moves": 10, "cooling": 0.5}
# Little work, and periods so short that a few iterations meet every mechanism.
BRIEF = {
    "paco": _ANNEALED | {"period": 2},
    "acs": _ANNEALED,
    "ps-aco": _ANNEALED,
    "iacs": {"patience": 2},
    "e2aca": {"steps": 1, "cycle": 4, "final": 2},
    "haco": {
        "colony_iterations": 4,
        "swarm_iterations": 3,
        "particles": 4,
        "archive": 2,
        "descents": 3,
        "n_max": 1,
    },
}
STRENGTHENED = {name: brief | {"strengthened": 1} for name, brief in BRIEF.items()}
STRENGTHENED["haco"]["steps"] = 2


def problem(kind="plain", customers=12, seed=0, capacity=30):
    random = np.random.default_rng(seed)
    points = random.random((customers + 1, 2)) * 60
    demands = np.r_[0, random.integers(1, 12, customers)]
    options = {"coordinates": points, "round": "none"}
    if kind in ("asymmetric", "forbidden"):
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        distances *= random.uniform(0.6, 1.6, distances.shape)
        if kind == "forbidden":
            distances[1:, 1:][random.random((customers, customers)) < 0.1] = np.inf
            np.fill_diagonal(distances, 0)
        options = {"distances": distances}
    extras = {
        "limited": {"max_length": 180, "service_time": np.r_[0, random.random(customers) * 10]},
        "open": {"open": True},
        "fleet": {"vehicles": math.ceil(demands.sum() / capacity) + 1},
        "vehicles": {"objective": "vehicles", "open": True},
    }
    return Instance(demands=demands, capacity=capacity, **options, **extras.get(kind, {}))


def search_of(name, instance, *, reference=False, threads=1, device=None, **settings):
    settings.setdefault("parameters", BRIEF[name])
    algorithm = (REFERENCES if reference else ALGORITHMS)[name]
    return algorithm(instance, device or CpuDevice(threads), Settings(**settings))


def random_tours(customers, fleet, count, seed=0):
    """As one colony."""
    stops = np.tile(np.r_[1 : customers + 1, np.zeros(fleet - 1, int)], (count, 1))
    return np.pad(np.random.default_rng(seed).permuted(stops, axis=1), ((0, 0), (1, 1))).astype(np.int32)[
        None
    ]


class Countdown:
    """A budget that runs out after it has been asked `patience` times."""

    def __init__(self, iteration=0, patience=math.inf):
        self.iteration, self.patience = iteration, patience

    def elapsed(self):
        return 0.0

    def expired(self):
        self.patience -= 1
        return self.patience < 0


def run(search, end, start=0):
    for iteration in range(start, end):
        assert search.iterate(Countdown(iteration))
    return search
