"""The contract between the driver and an algorithm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpuaco.algorithms.priors import Prior
from gpuaco.algorithms.trails import SparseTrail

Routes = list[list[int]]  # customers by their rows; the depots are left out
State = dict[str, np.ndarray]


@dataclass(frozen=True)
class Settings:
    """What an algorithm is told when it starts, beside the instance and the device."""

    seed: int = 0
    colonies: int | None = None  # None: the algorithm chooses
    parameters: Mapping[str, Any] = field(default_factory=dict)  # what the user set, not yet validated
    initial: Routes | None = None  # may break limits; in a plain problem it visits every customer once
    time_limit: float | None = None
    iterations: int | None = None
    host_threads: int = 0  # that may search beside this machine's GPUs
    prior: Prior | None = None

    @property
    def by_the_clock(self) -> bool:
        """Time alone sets the work, so the routes need not be repeatable, and sizes may suit the device."""
        return self.iterations is None and self.time_limit is not None


class Standing(NamedTuple):
    """A search's best so far, by its own arithmetic. The result's figures come from the checker."""

    cost: float  # in the user's units
    vehicles: int
    feasible: bool
    missed: int = 0  # unserved stops without a prize, which count before the cost
    missed_priority: float = 0.0  # theirs, which counts before all else
    largest: float = 0.0  # the size of the largest route, where the objective or `balance` measures it


class Budget(Protocol):
    """The driver's view of how far a run has come."""

    iteration: int  # iterations completed, those before a resume included

    def elapsed(self) -> float:
        """Seconds counted against the time limit, those before a resume included."""

    def expired(self) -> bool:
        """True once the deadline has passed or the user has interrupted. Cheap and thread-safe."""


class Search(Protocol):
    """One running algorithm, built as `Algorithm(instance, device, settings)`.

    One that works in the background is a context manager too, whose exit ends that work.
    """

    @property
    def colonies(self) -> int: ...

    @property
    def ants(self) -> int:
        """Run so far."""

    @property
    def standing(self) -> Standing | None:
        """None until a first solution exists."""

    def iterate(self, budget: Budget) -> bool:
        """Run one iteration, which ends with one pheromone update.

        Returns False if `budget.expired()` cut it short. `state()` is then still that of the last whole
        iteration, so a resumed run repeats the broken one, and `best_routes()` has an answer all the same.
        """

    def best_routes(self) -> Routes:
        """The best feasible solution, else the least infeasible one. Works after a device has failed."""

    def colony_routes(self) -> list[Routes] | None:
        """Each colony's best, where the colonies are independent runs."""

    def trail(self) -> np.ndarray | SparseTrail | None:
        """The best colony's pheromone, by the instance's rows."""

    def state(self) -> State:
        """Everything that the next iteration depends on, as plain host arrays."""

    def restore(self, state: State) -> None:
        """Take over a saved state. Raises InputError unless kernels can safely index with it."""
