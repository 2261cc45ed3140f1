"""Instances of every kind that a batch treats in its own way."""

import functools

import numpy as np

import gpuaco
from benchmarks.harness.random_rules import random_mix
from gpuaco.kernels.focused.rules.book import Basic

WORK = {"iterations": 12, "seed": 3, "set": {"rounds": 8, "starts": 3}, "device": "cpu"}


@functools.cache
def mixed_bag():
    random, town = np.random.default_rng(0), gpuaco.generate(20, 1)
    one_way = random.uniform(1, 9, (18, 18))
    one_way[3, 5:9] = np.inf
    windows = np.column_stack([opens := np.append(0, random.uniform(0, 2000, 20)), opens + 900])
    windows[0, 1] = 5000
    return (
        *(gpuaco.generate(customers, 2) for customers in (0, 1, 2, 17, 25, 30, 40)),
        town.replace(open=True),
        town.replace(max_length=1800, service_time=20),
        town.replace(capacity=np.inf),
        town.replace(objective="vehicles"),
        gpuaco.Instance(distances=one_way, demands=1, capacity=6),
        gpuaco.Instance(
            coordinates=random.uniform(50, 51, (19, 2)), metric="great_circle", demands=2.5, capacity=11
        ),
        town.replace(time_windows=windows),
        gpuaco.generate(26, 4).replace(prizes=150),
        *(random_mix(seed, 20 + seed, mix=Basic).replace(allow_unserved=True) for seed in range(3)),
    )
