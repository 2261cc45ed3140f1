"""A small instance of each kind of problem, for tests that compare two ways to run one search."""

import numpy as np

import gpuaco


def kinds(customers=24):
    random = np.random.default_rng(5)
    points = random.uniform(0, 100, (customers + 1, 2))
    demands = np.append(0, random.integers(1, 10, customers))
    loads = {"demands": demands, "capacity": 30}
    plain = gpuaco.Instance(coordinates=points, **loads)
    rows = np.arange(customers + 1)
    one_way = plain.distance(rows[:, None], rows) * random.uniform(1, 1.5, (len(rows), len(rows)))
    one_way[3, 4] = one_way[7, 2] = np.inf
    return {
        "capacity": plain,
        "length": plain.replace(max_length=290, service_time=5),
        "fleet": plain.replace(vehicles=-(-int(demands.sum()) // 30)),
        "open": plain.replace(open=True, objective="vehicles"),
        "asymmetric": gpuaco.Instance(distances=one_way, **loads),
        "one route": gpuaco.Instance(coordinates=points, vehicles=1),
    }


KINDS = kinds()
