"""What every search of an instance starts from: its arrays, a first solution, and the scales of that."""

import abc
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.guidance import Guidance
from gpuaco.algorithms.focused.parameters import NOT_FOR_DEEP_ANTS, Parameters
from gpuaco.algorithms.priors import Prior
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.kernels.focused.arcs import is_matrix
from gpuaco.kernels.focused.host.grafts import Atlas, Recipe, make_grafts, take_graft
from gpuaco.kernels.focused.host.tours import recombine
from gpuaco.kernels.focused.layout import FRACTION_BITS


class Groundwork(abc.ABC):
    """Nothing here changes, so searches on several threads can share it."""

    tour: np.ndarray
    routes: int  # of that first solution, before it is fitted to the fleet
    fewest_routes: int  # a lower bound
    penalties: tuple[int, int]
    # Whether a smaller fleet is sought by leaving stops out, and not by breaking limits.
    counts_absences = False
    can_graft = True  # unless routes of two solutions do not simply add up
    leg: float  # the typical length between customers
    edge: float  # the typical cost between customers, in which temperature and penalties are measured

    def __init__(self, instance: Instance, packed: Any, vehicles: int) -> None:
        self.packed, self.problem, self.customers = packed, packed.problem, instance.customers
        self._instance = instance
        self.instance_rows = packed.rows + instance.depots - 1  # by location
        self.unservable = len(instance.unservable)
        self.fewest_first = instance.objective == "vehicles"
        self.evened = instance.evened
        self.fleet = min(instance.vehicles or vehicles, vehicles, instance.customers)

    @abc.abstractmethod
    def fitted(self, tour: np.ndarray, fleet: int) -> np.ndarray:
        """With at most that many routes, though it may break other limits."""

    def shortened(self, tour: np.ndarray, fleet: int) -> np.ndarray:
        """Likewise, as a start for the search for a smaller fleet."""
        return self.fitted(tour, fleet)

    @abc.abstractmethod
    def further_starts(self, cold_half: bool, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Without end. With `cold_half`, the first and then every other one suits a cold search."""

    def parameters(self, settings: Settings, is_on_gpu: bool) -> Parameters:
        """The user's, over the defaults for this problem and this run."""
        narrow, wide = settings.by_the_clock and not is_on_gpu, settings.by_the_clock and is_on_gpu
        defaults = self.defaults(narrow=narrow, wide=wide)
        given = Parameters.read(settings.parameters)
        defaults = self._for_the_ant(defaults, given, settings.time_limit if narrow else None)
        return Parameters.read(
            {**defaults, **settings.parameters, **({} if self.can_graft else {"graft": 0})}
        )

    def _for_the_ant(
        self, defaults: dict[str, float], given: Parameters, core_seconds: float | None
    ) -> dict[str, float]:
        """The defaults, with those of deep ants where they are to run."""
        if given.deep:
            raise InputError(NOT_FOR_DEEP_ANTS)
        return defaults

    def defaults(self, *, narrow: bool, wide: bool) -> dict[str, float]:
        """Those that differ for this problem. By the clock, cores are `narrow` and a GPU is `wide`."""
        return {}

    def guidance(self, prior: Prior | None) -> Guidance | None:
        return None if prior is None else Guidance.of(prior, self._instance, self.instance_rows)

    def guided_tour(self, guidance: Guidance) -> np.ndarray:
        """The first solution, where there is a prior."""
        return self.tour

    @property
    def has_one_matrix(self) -> bool:
        return is_matrix(self.problem.arcs) and not self._instance.profiles

    def for_discounts(self, problem: Any) -> Any:
        """Such that shorter arcs change nothing but the cost, as far as that can be done."""
        return problem

    def provisioned(self, tours: np.ndarray, tasks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The tasks, each with its share of what the depots may still ship."""
        return tasks

    def scaled(self, temperature: float | np.ndarray) -> np.ndarray:
        """From typical edges to the kernel's units."""
        return np.asarray(temperature * self.edge * (1 << FRACTION_BITS)).astype(np.int64)

    def random_map(self, rng: np.random.Generator) -> np.ndarray:
        """Routes share ground with those that end near them, and with those that they pass on the way out."""
        return self.packed.bearings if rng.random() < 0.5 else self.packed.points

    def _load_kernels(self) -> None:
        """Call those that only some iterations need, so that no search stops halfway to compile."""
        problem, tour = self.problem, self.tour
        recombine(problem, tour, tour, 0)
        make_grafts(problem, Atlas.of(tour[None]), np.empty((0, Recipe.WIDTH), np.int64), 0, 0, (0, 0), 0)
        take_graft(problem, tour, tour, 0)
