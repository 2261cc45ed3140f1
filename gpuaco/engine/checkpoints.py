"""A run as a value: what a checkpoint holds, when it is saved, and when it may be resumed."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Routes, Settings, State
from gpuaco.engine import options
from gpuaco.engine.archive import read_archive, write_archive
from gpuaco.engine.budget import Limits
from gpuaco.engine.digests import digests
from gpuaco.engine.driver import Driver
from gpuaco.engine.migrations import migrated, migrated_arrays
from gpuaco.engine.progress import Progress
from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.instance import Instance
from gpuaco.plan import Route

SHORTEST_INTERVAL = 3.0  # seconds
LARGEST_SHARE = 0.01  # of the run's time that saving may take
_HISTORY_COLUMNS = {
    "iteration": int,
    "seconds": float,
    "ants": int,
    "cost": float,
    "vehicles": int,
    "feasible": bool,
}
_FIRST_DEPOT = -1  # as a reload in the initial routes, which 0 parts
_STATE = "state/"

Identity = dict[str, Any]


def identify(instance: Instance, algorithm: str, settings: Settings, *, reference: bool) -> Identity:
    """What a resumed run must share with the saved one. The instance's name and ids may differ."""
    rules = "metric", "rounding", "capacity", "max_length", "vehicles", "open", "objective"
    return {
        "customers": instance.customers,
        "defaults": {},
        "data": digests(instance) | ({} if settings.prior is None else {"priors": settings.prior.digest()}),
        "options": {
            **{name: str(getattr(instance, name)) for name in rules},
            "algorithm": algorithm + " on the reference device" * reference,
            "seed": str(settings.seed),
            "set": str(options.comparable(settings.parameters)),
        },
    }


class Saver:
    """Saves after the first iteration, then every few seconds, and at the end."""

    def __init__(
        self, path: PathLike, identity: Identity, initial: Routes | None, warn: Callable[[str], None]
    ) -> None:
        self._path, self._identity, self._warn = path, identity, warn
        self._initial = np.array(
            [stop for route in initial or () for stop in (*(row or _FIRST_DEPOT for row in route), 0)],
            np.int32,
        )
        self._vehicles = [route.vehicle for route in initial or () if isinstance(route, Route)]
        self._due = -math.inf

    def __call__(self, driver: Driver, final: bool) -> None:
        began = time.monotonic()
        if final or began >= self._due:
            try:
                self._write(driver)
            except InputError as error:  # a full disk must not end the search as well
                self._warn(f"A checkpoint was not saved, and any earlier one is kept: {error}.")
            ended = time.monotonic()
            self._due = ended + max(SHORTEST_INTERVAL, (ended - began) / LARGEST_SHARE)

    def _write(self, driver: Driver) -> None:
        budget, search = driver.budget, driver.search
        header = {
            **self._identity,
            "limits": budget.limits._asdict(),
            "colonies": int(search.colonies),
            "iteration": budget.iteration,
            "last_improvement": budget.last_improvement,
            "seconds": budget.elapsed(),
            "initial_vehicles": self._vehicles,
        }
        rows = [[getattr(entry, name) for name in _HISTORY_COLUMNS] for entry in driver.history]
        history = np.array(rows, np.float64).reshape(-1, len(_HISTORY_COLUMNS))
        state = {_STATE + name: array for name, array in search.state().items()}
        write_archive(self._path, header, {"history": history, "initial": self._initial, **state})


@dataclass(frozen=True)
class Checkpoint:
    path: PathLike
    limits: Limits
    colonies: int
    defaults: dict[str, Any]  # the parameters in which the run's defaults differ from today's
    iteration: int
    last_improvement: int
    seconds: float
    initial: Routes | None
    history: list[Progress]
    state: State

    def require(self, colonies: int | None, initial: Routes | None) -> None:
        """These options come from the checkpoint. Where they are given too, they must agree."""
        with _refusing(self.path):
            if colonies not in (None, self.colonies):
                raise InputError(f"it was saved with colonies {self.colonies}, not {colonies}")
            if initial not in (None, self.initial):
                raise InputError("it did not start from this initial solution; leave that option out")

    def restore(self, driver: Driver) -> None:
        with _refusing(self.path):
            driver.search.restore(self.state)
        driver.history = list(self.history)
        driver.budget.iteration = self.iteration
        driver.budget.last_improvement = self.last_improvement
        driver.budget.earlier_seconds = self.seconds


def load(path: PathLike, instance: Instance, identity: Identity) -> Checkpoint:
    with _refusing(path):
        header, arrays = read_archive(path)
        try:
            header = migrated(header, instance, identity["data"])
            _require_same_run(header, identity)
            return _validated(path, header, migrated_arrays(header, arrays), instance.depots)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"its contents are damaged ({type(error).__name__}: {error})") from error


def _require_same_run(saved: Identity, ours: Identity) -> None:
    if saved["customers"] != ours["customers"]:
        raise InputError(
            f"it is for another instance, of {saved['customers']!r} customers, not {ours['customers']}"
        )
    for name in (*ours["data"], *saved["data"]):
        if saved["data"].get(name) != ours["data"].get(name):
            raise InputError(f"it is for another instance: the {name} differ")
    for name, value in ours["options"].items():
        if saved["options"][name] != value:
            raise InputError(f"it was saved with {name} {saved['options'][name]}, not {value}")


def _validated(
    path: PathLike, header: dict[str, Any], arrays: dict[str, np.ndarray], depots: int
) -> Checkpoint:
    limits = Limits(
        options.seconds(header["limits"]["time_limit"], "its time limit"),
        options.count(header["limits"]["iterations"], "its iterations"),
        options.count(header["limits"]["no_improvement"], "its no_improvement"),
    )
    if not any(limits):
        raise ValueError("no limit is set")
    iteration = options.whole(header["iteration"], "its iteration", low=0)
    history = [
        Progress(
            **{name: kind(value) for (name, kind), value in zip(_HISTORY_COLUMNS.items(), row, strict=True)}
        )
        for row in arrays["history"].tolist()
    ]
    return Checkpoint(
        path=path,
        limits=limits,
        colonies=options.whole(header["colonies"], "its colonies", high=options.MOST_COLONIES),
        defaults=options.parameters(header["defaults"]),
        iteration=iteration,
        last_improvement=options.whole(header["last_improvement"], "its last improvement", 0, iteration),
        seconds=options.seconds(header["seconds"] or None, "its elapsed time") or 0.0,
        initial=_split_routes(arrays["initial"], header["customers"], header["initial_vehicles"], depots),
        history=history,
        state={name.removeprefix(_STATE): array for name, array in arrays.items() if name.startswith(_STATE)},
    )


def _split_routes(stops: np.ndarray, customers: int, vehicles: list[str], depots: int) -> Routes | None:
    """Only routes with `vehicles`, which are a rich problem's, may leave customers out."""
    if not stops.size:
        return None
    reloads = ((stops == _FIRST_DEPOT) | ((stops > 0) & (stops < depots))) & bool(vehicles)
    visits = np.bincount(
        stops[(stops != 0) & ~reloads].clip(0, depots + customers), minlength=depots + customers + 1
    )
    inside = visits[depots:-1]
    if stops.ndim != 1 or inside.sum() < visits.sum() or inside.max() > 1 or not (vehicles or inside.all()):
        raise ValueError("the initial solution does not visit each customer once")
    routes = [
        [max(int(row), 0) for row in route]
        for visited, route in itertools.groupby(stops.tolist(), bool)
        if visited
    ]
    return (
        [Route(route, str(name)) for route, name in zip(routes, vehicles, strict=True)]
        if vehicles
        else routes
    )


@contextlib.contextmanager
def _refusing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot resume from {path}: {error}") from error
