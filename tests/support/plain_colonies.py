"""One plain colony on a CPU, with its tables left to be read."""

import numpy as np

from gpuaco.algorithms.focused.colonies import Batch, Colonies
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused import layout
from gpuaco.kernels.focused.deep.memory import DeepProblem
from gpuaco.kernels.focused.layout import Job, Score
from gpuaco.kernels.focused.plain.memory import Node

LOAD_PENALTY, DURATION_PENALTY, SCALDING = 1 << 30, 700, 1 << 44


def prepared(packed, routes, spare, seed, rounds, temperature, ants=32, deep=False, **parameters):
    locations, rng = len(packed.rows), np.random.default_rng(seed)
    job = np.zeros((1, Job.WIDTH), np.int64)
    job[0, [Job.size, Job.slots]] = locations - 1, len(routes) + spare
    job[0, [Job.rounds, Job.temperature, Job.key]] = rounds, temperature, rng.integers(1 << 62)
    job[0, [Job.load_penalty, Job.duration_penalty]] = LOAD_PENALTY, DURATION_PENALTY
    partners = rng.integers(0, locations, (locations, layout.TRAIL_EDGES), np.int32)
    pheromone = rng.integers(0, 255, partners.shape, np.uint8) * (partners != np.arange(locations)[:, None])
    knobs = Parameters(**{"exchange": 0.6, **parameters}).knobs(ants)
    batch = Batch(knobs, partners, pheromone, packed.tour_of(routes)[None], job, np.zeros(1))
    problem = DeepProblem(*packed.problem) if deep else packed.problem
    return Colonies(problem, CpuDevice(1)).prepare(batch)


def run(*arguments, job=None, hurry=0, overtime=0, pause_after=layout.NEVER, **options):
    kernel, launch = prepared(*arguments, **options)
    launch.hurry[0], launch.jobs[0, Job.overtime] = hurry, overtime
    for column, value in (job or {}).items():
        launch.jobs[0, column] = value
    while launch.scores[0, Score.phase] != layout.FINISHED:
        CpuDevice(1).launch(kernel, 1, launch._replace(pause_after=pause_after))
    return launch


def table(launch, name, dtype=np.int32):
    return launch.work[0, launch.offsets[0, layout.Tables._fields.index(name)] :].view(dtype)


def final_routes(launch):
    """The locations on each route, the empty ones included."""
    size, slots = launch.jobs[0, [Job.size, Job.slots]]
    rows = table(launch, "rows")[: (size + slots) * Node.WIDTH].reshape(-1, Node.WIDTH)
    routes = [[] for _ in range(slots)]
    for sentinel, route in enumerate(routes, size):
        node = sentinel
        while (node := rows[node, Node.succ]) != sentinel:
            route.append(rows[node, Node.location])
    return routes
