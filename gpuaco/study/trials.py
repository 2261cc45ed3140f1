"""A study's cases and contenders, and one run of each on each."""

import contextlib
import hashlib
import inspect
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from gpuaco.algorithms import name_of
from gpuaco.algorithms.base import Settings
from gpuaco.engine.checkpoints import identify
from gpuaco.engine.options import comparable
from gpuaco.errors import InputError, SearchWarning
from gpuaco.instance import Instance
from gpuaco.instance.generation import generate
from gpuaco.solving import solve
from gpuaco.study.ledger import key_of
from gpuaco.version import __version__


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class Case(NamedTuple):
    name: str
    instance: Instance
    digest: str  # of the problem, so that a file that has changed is solved anew
    known_cost: float | None

    @staticmethod
    def of(name: str, instance: Instance, known_cost: float | None) -> "Case":
        identity = identify(instance, "", Settings(), reference=False)
        return Case(name, instance, _digest(key_of(identity).encode()), known_cost)


class Contender(NamedTuple):
    algorithm: str | type
    parameters: dict[str, str]

    @property
    def label(self) -> str:
        return " ".join([name_of(self.algorithm), *map("=".join, self.parameters.items())])

    @property
    def code(self) -> str:
        """So that a class that has been edited runs anew."""
        with contextlib.suppress(TypeError, OSError):
            return f"{__version__} {_digest(Path(inspect.getfile(self.algorithm)).read_bytes())}"  # type: ignore[arg-type]
        return __version__


class Trial(NamedTuple):
    case: Case
    contender: Contender
    seed: int
    options: dict[str, Any]  # for `solve`
    key: str

    @staticmethod
    def of(case: Case, contender: Contender, code: str, seed: int, options: dict[str, Any]) -> "Trial":
        searcher = name_of(contender.algorithm), comparable(contender.parameters), code
        return Trial(case, contender, seed, options, key_of(case.name, case.digest, *searcher, seed, options))


class Run(NamedTuple):
    cost: float
    feasible: bool
    vehicles: int
    seconds: float
    iterations: int
    ants: int
    device: str
    curve: list[list[float]]  # the seconds and the cost of each feasible improvement
    routes: list[list[int]]


def warm_up() -> None:
    """What a process loads only once must not count against its first run."""
    solve(generate(12), iterations=1, device="cpu", threads=1)


def run(trial: Trial) -> tuple[str, Run | str]:
    """The trial's key, and its run or why it has none."""
    algorithm, parameters = trial.contender
    try:
        with warnings.catch_warnings(action="ignore", category=SearchWarning):
            result = solve(
                trial.case.instance, algorithm=algorithm, set=parameters, seed=trial.seed, **trial.options
            )
    except InputError as error:
        return trial.key, str(error)
    if result.stopped_by == "interrupt":  # a shortened run is no result
        raise KeyboardInterrupt
    if result.stopped_by == "error":
        return trial.key, result.notes[-1]
    curve = [[round(step.seconds, 4), step.cost] for step in result.history if step.feasible]
    work = result.seconds, result.iterations, result.ants, result.device
    return trial.key, Run(result.cost, result.feasible, result.vehicles, *work, curve, result.routes)
