"""What a prior gives, where it is made from the best-known routes with a third of their edges wrong.

    python -m benchmarks.studies.priors [--data DIR]

It needs each instance's .sol beside it. The table goes into docs/benchmarks.md.
"""

import itertools
from statistics import mean
from typing import NamedTuple

import numpy as np

import gpuaco
from benchmarks.harness.instances import Known, catalogue, parser_with_data
from benchmarks.harness.manual import measured_here, publish, table
from benchmarks.harness.runs import warm_up
from gpuaco.devices.cpu import usable_cores
from gpuaco.study.ledger import run_all

# The defaults were tuned on none of them.
_NAMES = "X-n317-k53", "X-n336-k84", "X-n367-k17", "X-n401-k29", "X-n439-k37", "X-n480-k70"
# The algorithm, its iterations and its seeds.
_WORK = ("focused", 5, (1, 2, 3)), ("focused", 30, (1, 2, 3)), ("e2aca", 2, (1,)), ("iacs", 100, (1,))
_ROUNDS, _NEAREST = 400, 10
# By its heading: the prior, and how many times the usual ants.
_COLUMNS = {
    "None": ("", 1),
    "None, twice the ants": ("", 2),
    "Wrong edges near": ("near", 1),
    "Wrong edges anywhere": ("anywhere", 1),
    "Random weights": ("weights", 1),
    "A random tour": ("tour", 1),
}


class Task(NamedTuple):
    known: Known
    algorithm: str
    iterations: int
    column: str
    seed: int


def prior_for(instance: gpuaco.Instance, routes: list[list[int]], kind: str, seed: int) -> np.ndarray:
    random, rows = np.random.default_rng(seed), np.arange(instance.rows)
    if kind == "weights":
        return random.random((instance.rows,) * 2)
    prior = np.zeros((instance.rows,) * 2)
    for route in [random.permutation(rows[1:]).tolist()] if kind == "tour" else routes:
        for tail, head in itertools.pairwise([0, *route, 0]):
            if kind != "tour" and random.random() < 1 / 3:
                tail = tail or head
                others = np.argsort(instance.distance(tail, rows))[
                    1 : 1 + _NEAREST if kind == "near" else None
                ]
                head = random.choice(others)
            prior[tail, head] = prior[head, tail] = 1
    return prior


def _gap(task: Task) -> tuple[Task, float]:
    instance, (kind, times) = task.known.read(), _COLUMNS[task.column]
    routes = gpuaco.read_solution(task.known.path.with_suffix(".sol"), instance)
    result = gpuaco.solve(
        instance,
        algorithm=task.algorithm,
        prior=prior_for(instance, routes, kind, task.seed) if kind else None,
        iterations=times * task.iterations,
        set={"rounds": _ROUNDS} if task.algorithm == "focused" else {},
        seed=task.seed,
        colonies=1,
        device="cpu",
        threads=1,
    )
    return task, task.known.gap(result.cost) if result.feasible else np.nan


def main() -> None:
    known = catalogue(parser_with_data(__doc__).parse_args().data)
    tasks = [
        Task(known[name], algorithm, iterations, column, seed)
        for algorithm, iterations, seeds in _WORK
        for name, column, seed in itertools.product(_NAMES, _COLUMNS, seeds)
    ]
    gaps: dict[tuple[str, int, str], list[float]] = {}
    for task, gap in run_all(_gap, tasks, usable_cores(), warm_up):
        gaps.setdefault(task[1:4], []).append(gap)
    rows = [
        [
            f"`{algorithm}`, {iterations} iterations",
            *(f"{mean(gaps[algorithm, iterations, column]):.2f}%" for column in _COLUMNS),
        ]
        for algorithm, iterations, _ in _WORK
    ]
    publish("benchmarks.md", "priors", table(["Prior", *_COLUMNS], rows), measured_here())


if __name__ == "__main__":
    main()
