"""What every search of an instance starts from: its arrays, a first solution, and the scales of that."""

import abc
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.parameters import read_parameters
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.kernels.focused.host.grafts import Atlas, Recipe, make_grafts, take_graft
from gpuaco.kernels.focused.host.tours import recombine
from gpuaco.kernels.focused.layout import FRACTION_BITS

_DEEP_DEFAULTS = {
    "deep": 1,
    "exchange": 0.5,
    "string": 3,
    "anchors": 9,
    "broken": 0.02,
    "loose": 0,
}
_DEEP_HEAT = 1.7  # times a plain ant's, since a local optimum is judged
_FEW_AND_MANY_STOPS, _PRICES = (5, 10), (8, 3.5)


class Groundwork(abc.ABC):
    """Nothing here changes, so searches on several threads can share it."""

    tour: np.ndarray
    routes: int  # of that first solution, before it is fitted to the fleet
    fewest_routes: int  # a lower bound
    penalties: tuple[int, int]
    counts_absences = (
        False  # whether a smaller fleet is sought by leaving stops out, and not by breaking limits
    )
    allows_deep_ants = False
    _edge: float  # the typical cost between customers, in which temperature and penalties are measured

    def __init__(self, instance: Instance, packed: Any, vehicles: int) -> None:
        self.packed, self.problem, self.customers = packed, packed.problem, instance.customers
        self.unservable = len(instance.unservable)
        self.fewest_first = instance.objective == "vehicles"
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
        seconds = settings.time_limit if settings.iterations is None else None
        narrow, wide = bool(seconds) and not is_on_gpu, bool(seconds) and is_on_gpu
        given = read_parameters(Parameters, settings.parameters)
        if given.deep and not self.allows_deep_ants:
            raise InputError("parameter deep needs a plain problem whose routes cost the same both ways")
        is_suited = narrow and (given.team or 1) == 1 and self.suits_deep_ants(seconds or 0)
        defaults = self.defaults(narrow=narrow, wide=wide)
        if is_suited if given.deep is None else given.deep:
            defaults |= self._deep_defaults() | {"hot": _DEEP_HEAT * defaults.get("hot", 1)}
        return read_parameters(Parameters, {**defaults, **settings.parameters})

    def suits_deep_ants(self, seconds: float) -> bool:
        return False

    def _deep_defaults(self) -> dict[str, float]:
        """Among few customers an overload soon saves a whole trip, so it must cost more."""
        price = float(np.interp(self.customers / self.routes, _FEW_AND_MANY_STOPS, _PRICES))
        return _DEEP_DEFAULTS | {"price": price}

    def defaults(self, *, narrow: bool, wide: bool) -> dict[str, float]:
        """Those that differ for this problem. By the clock, cores are `narrow` and a GPU is `wide`."""
        return {}

    def scaled(self, temperature: float | np.ndarray) -> np.ndarray:
        """From typical edges to the kernel's units."""
        return np.asarray(temperature * self._edge * (1 << FRACTION_BITS)).astype(np.int64)

    def random_map(self, rng: np.random.Generator) -> np.ndarray:
        """Routes share ground with those that end near them, and with those that they pass on the way out."""
        return self.packed.bearings if rng.random() < 0.5 else self.packed.points

    def _load_kernels(self) -> None:
        """Call those that only some iterations need, so that no search stops halfway to compile."""
        problem, tour = self.problem, self.tour
        recombine(problem, tour, tour, 0)
        make_grafts(problem, Atlas.of(tour[None]), np.empty((0, Recipe.WIDTH), np.int64), 0, 0, (0, 0), 0)
        take_graft(problem, tour, tour, 0)
