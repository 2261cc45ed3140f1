"""How a budget is spent: how many colonies and tours, how many rounds, how hot."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.base import Budget, Settings
from gpuaco.algorithms.focused.colonies import colony_bytes
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.devices.base import Device
from gpuaco.errors import InputError
from gpuaco.kernels.focused.layout import ANTS

# Guesses for the time of one round, until one has been measured.
_CPU_ROUND_SECONDS, _GPU_ROUND_SECONDS = 1e-4, 5e-4
_START_SECONDS = 4e-6  # to build a first solution, for each customer
_SHORTEST_ITERATION, _LONGEST_LAUNCH = 0.015, 0.15
_ITERATIONS = 60  # in a timed run, unless that makes them too short or too long
_AMPLE_ROUNDS, _FEWEST_ITERATIONS = 150, 20
_FIRST_CYCLE = 40
_QUENCH = 0.4
_AMPLE_EFFORT = 500
_SMALLEST_PART, _FEWEST_ROUTES_IN_A_PART = 100, 6
_ANTS_PER_START = 50  # for each customer: what it takes before a start can be judged
_LATENCIES = 20  # that an iteration on a cluster should last
_GRAFTING_EFFORT = 3500  # below this, one long cooling does better than several short ones and their grafts
_LONGEST_GRAFTED_ROUTE = 45  # customers; a site of longer routes is most of its tour
_FORK, _FORK_COOLING = (
    0.4,
    0.45,
)  # the shares of the cooling's time, and of its fall, before the branches part
_HEALING_ANTS = 60  # for each customer of a graft
_HEALING_HEAT = 2.1  # times the last temperature
_GRAFT_WAVES = 6  # grafts differ in size, so each thread takes several


class Shape(NamedTuple):
    """Fixed when a search begins, and kept by its checkpoints."""

    colonies: int
    elastic: int  # whether an iteration may run fewer colonies, where the device gains nothing from more
    starts: int
    survivors: int
    effort: int  # the ants that the budget should hold, for each customer
    branches: int  # the solutions that the cooling ends with, where grafting follows
    grafting: float  # its share of the budget


class Course(NamedTuple):
    """Where a search stands, apart from its solutions and its pheromone."""

    fleet: int  # the most routes that a tour may have
    shrinking: int  # whether smaller fleets are still being tried
    cooling_from: float  # the progress at which the present cooling began
    began: float = 0.0  # the seconds of a timed run that the set-up took
    stagnant: int = 0
    ants: int = 0


class Schedule:
    def __init__(
        self, customers: int, routes: int, device: Device, settings: Settings, parameters: Parameters
    ) -> None:
        self._customers, self._device, self._settings, self._parameters = (
            customers,
            device,
            settings,
            parameters,
        )
        self._round_seconds = _GPU_ROUND_SECONDS if device.is_gpu else _CPU_ROUND_SECONDS
        self._fewest_parts = math.ceil(customers / parameters.part)
        self._most_parts = max(
            min(customers // _SMALLEST_PART, routes // _FEWEST_ROUTES_IN_A_PART), self._fewest_parts
        )
        self.shape = self._choose_shape(routes)

    def _choose_shape(self, routes: int) -> Shape:
        settings, parameters, device = self._settings, self._parameters, self._device
        elastic = settings.colonies is None and self.by_the_clock
        size = min(self._customers, 2 * max(parameters.part, self._customers // routes))
        room = int(0.6 * device.free_memory()) // (
            colony_bytes(self._customers + 1, size, size * routes // self._customers + 8, device.is_gpu)
        )
        if settings.colonies is not None and settings.colonies > max(room, 1):
            raise InputError(
                f"{settings.colonies:,} colonies do not fit in the free memory, which holds {room:,}"
            )
        colonies = settings.colonies or max(self._fill(max(8, self._fewest_parts)), 1)
        colonies = max(min(colonies, room), 1)
        if settings.iterations is not None:
            rounds = settings.iterations * parameters.rounds * colonies
        elif settings.time_limit is not None:
            rounds = int(min(settings.time_limit, 1e9) / self._round_seconds) * min(device.width, colonies)
        else:
            rounds = 4 * _FIRST_CYCLE * parameters.rounds * colonies
        effort = min(rounds * ANTS // self._customers, 1 << 60)
        # Over many parts, good and bad luck cancel out, and one start is as good as another.
        affordable = int(effort * parameters.race / _ANTS_PER_START / self._fewest_parts**2)
        if settings.iterations is None and settings.time_limit is not None:
            affordable = min(
                affordable, int(min(settings.time_limit, 1e9) / 20 / _START_SECONDS / self._customers)
            )
        starts = parameters.starts or max(min(affordable, max(32, colonies // 4)), 1)
        branches, grafting = self._choose_grafting(effort, routes)
        if elastic:
            busiest = max(starts, branches) * self._fewest_parts
            if grafting and not device.is_gpu:
                busiest = max(busiest, self._graft_waves() * device.width)
            colonies = max(min(max(colonies, self._fill(busiest)), room), 1)
        starts = max(min(starts, colonies // self._fewest_parts), 1)
        survivors = parameters.survivors or max(starts // 8, 1)
        branches = min(branches, colonies // self._fewest_parts)
        if branches < 2:
            branches, grafting = 1, 0.0
        return Shape(colonies, elastic, starts, min(survivors, starts), effort, branches, grafting)

    def _choose_grafting(self, effort: int, routes: int) -> tuple[int, float]:
        """The branches and the share of the budget. Both grow slowly with the effort."""
        parameters, plenty = self._parameters, effort / _GRAFTING_EFFORT
        grafting = parameters.graft
        if grafting is None:
            pays = plenty >= 1 and self._customers <= _LONGEST_GRAFTED_ROUTE * routes
            grafting = min(0.3 * plenty**0.25, 0.55) if pays else 0
        if not (grafting and parameters.trail):
            return 1, 0.0
        return parameters.branches or max(round(3 * plenty**0.5), 2), grafting

    def _fill(self, colonies: int) -> int:
        return math.ceil(colonies / self._device.width) * self._device.width

    def progress(self, budget: Budget, began: float) -> float:
        """From 0 to 1 over the run. A run without a known end cools in cycles that double in length."""
        time_limit, iterations = self._settings.time_limit, self._settings.iterations
        if iterations is None and time_limit is None:
            length = _FIRST_CYCLE << (budget.iteration // _FIRST_CYCLE + 1).bit_length() - 1
            return (budget.iteration + _FIRST_CYCLE + 0.5) / length - 1
        spent = max(budget.elapsed() - began, 0) / max(time_limit - began, 1e-9) if time_limit else 0
        if iterations is None:
            return min(spent, 1)
        # The clock only takes over once it is clearly ahead, so that a generous time limit changes nothing.
        return min(max((budget.iteration + 0.5) / iterations, (spent - 0.5) * 2), 1)

    @property
    def by_the_clock(self) -> bool:
        """Whether time alone sets the work, so that the routes need not be repeatable."""
        return self._settings.iterations is None and self._settings.time_limit is not None

    def cooling(self, progress: float) -> float:
        """The progress of the cooling, which ends where grafting begins."""
        return min(progress / (1 - self.shape.grafting), 1)

    def heat(self, cooling: float, cooling_from: float) -> float:
        """In typical edges. It falls geometrically, and faster in the last tenth."""
        cooled = max(cooling - cooling_from, 0) / (1 - cooling_from)
        if self.shape.grafting:
            cooled = float(np.interp(cooled, (0, _FORK, 1), (0, _FORK_COOLING, 1)))
        # A small budget could not restore what the full heat melts.
        scarcity = min((self.shape.effort + 1) / _AMPLE_EFFORT, 1)
        hot, cold = self._parameters.hot * scarcity**0.6, self._parameters.cold * scarcity**0.25
        return hot * (cold / hot) ** cooled * _QUENCH ** max(0, (cooled - 0.9) * 10)

    @property
    def healing_heat(self) -> float:
        return _HEALING_HEAT * self._parameters.cold

    @staticmethod
    def settles(budget: Budget, cooling: float) -> bool:
        """Whether colonies end by forcing a feasible solution. While hot, few of those would last."""
        return cooling > 0.7 or budget.iteration % 4 == 0

    def has_forked(self, cooling: float) -> bool:
        """Whether the solutions have become branches, which must be left to drift apart."""
        return bool(self.shape.grafting) and cooling >= max(_FORK, self._parameters.race)

    def tours(self, cooling: float) -> int:
        """The starts race, and their number falls geometrically."""
        if self.has_forked(cooling):
            return self.shape.branches
        starts, survivors = self.shape.starts, self.shape.survivors
        return round(starts * (survivors / starts) ** min(cooling / self._parameters.race, 1))

    def hosts(self, progress: float, tours: int) -> int:
        """How many of the best solutions receive grafts: all at first, and one at the end."""
        return max(math.ceil(tours * ((1 - progress) / self.shape.grafting) ** 2), 1)

    def grafting_colonies(self) -> int:
        shape = self.shape
        return (
            min(shape.colonies, self._graft_waves() * self._device.width) if shape.elastic else shape.colonies
        )

    def _graft_waves(self) -> int:
        return _GRAFT_WAVES * (4 if self._device.latency else 1)

    def healing_rounds(self, budget: Budget, sizes: np.ndarray) -> np.ndarray:
        return np.clip(sizes * _HEALING_ANTS // ANTS, 1, self.rounds(budget, 1))

    def division(self, tours: int) -> tuple[int, int]:
        """How many colonies run, and into how many parts each tour is cut."""
        colonies = self.shape.colonies
        if self.shape.elastic:
            colonies = min(colonies, self._fill(tours * self._fewest_parts))
        return colonies, min(max(colonies // tours, self._fewest_parts), self._most_parts)

    def rounds(self, budget: Budget, colonies: int) -> int:
        time_limit = self._settings.time_limit
        if self._settings.iterations is not None or time_limit is None:
            return self._parameters.rounds
        waves = math.ceil(colonies / self._device.width)
        seconds = min(max(time_limit / _ITERATIONS, _SHORTEST_ITERATION), _LONGEST_LAUNCH * waves)
        # With many parts, a few rounds each would not repay loading and settling them, nor the network.
        ample = max(_AMPLE_ROUNDS * waves * self._round_seconds, _LATENCIES * self._device.latency)
        seconds = max(seconds, min(ample, time_limit / _FEWEST_ITERATIONS))
        seconds = min(seconds, 0.8 * (time_limit - budget.elapsed()))
        return max(int(seconds / waves / self._round_seconds), 1)

    def measure(self, seconds: float, colonies: int, rounds: int) -> None:
        measured = seconds / math.ceil(colonies / self._device.width) / rounds
        self._round_seconds = max(measured, self._round_seconds / 4)
