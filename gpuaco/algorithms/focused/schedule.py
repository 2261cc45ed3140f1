"""How a budget is spent as a run goes on: how many colonies and tours, how many rounds, how hot."""

import math
from typing import Any

import numpy as np

from gpuaco.algorithms.base import Budget, Settings
from gpuaco.algorithms.focused.parameters import Parameters, crowding
from gpuaco.algorithms.focused.population import first_half
from gpuaco.algorithms.focused.shape import Sizing
from gpuaco.devices.base import Device
from gpuaco.kernels.focused.colony.penalties import WIDEST_SETTLING

_FIRST_CYCLE = 40  # iterations, in a run without a known end
_SHORTEST_ITERATION, _LONGEST_WAVE = 0.015, 0.15  # seconds
_ITERATIONS = 60  # in a timed run, unless that makes them too short or too long
_AMPLE_ROUNDS, _AMPLE_RICH_ROUNDS, _AMPLE_TEAM_ROUNDS, _FEWEST_ITERATIONS = 170, 40, 260, 20
_QUENCH = 0.4
_AMPLE_EFFORT = 800
_LATENCIES = 20  # that an iteration on a cluster should last
# The shares of the cooling's time, and of its fall, before the branches part.
_FORK, _FORK_COOLING = 0.4, 0.45
_CHAINED, _TIGHT, _FINAL = 0.85, 0.9, 0.93  # of the cooling
_PRESSED, _PRESSURES = 0.7, (1 / 12, 24)  # from that share of the cooling to its end
_SETTLING_ANTS = 3072
_HEALING_ANTS, _PLAIN_HEALING_ANTS = 60, 28  # for each customer of a graft
_WIDE_HEALING_ROUNDS, _WIDE_RICH_HEALING_ROUNDS, _MOST_WIDE_RECIPIENTS = 130, 60, 12
_HEALING_TEMPERATURE = 2.1  # times the last temperature


def temperature_at(cooled: float, hot: Any, cold: Any, effort: Any) -> Any:
    """In typical edges. It falls geometrically, and faster in the last tenth."""
    # A small budget could not restore what the full temperature melts.
    scarcity = np.minimum((effort + 1) / _AMPLE_EFFORT, 1)
    hot, cold = hot * scarcity**0.6, cold * scarcity**0.25
    return hot * (cold / hot) ** cooled * _QUENCH ** max(0, (cooled - 0.9) * 10)


def broken_routes(cooling: float, routes: Any, last: Any, loose: Any) -> Any:
    """How many of a part's routes should be past a limit. Through them, load passes between routes."""
    return last * np.maximum(loose * routes / last, 1) ** max(1 - cooling / _TIGHT, 0)


def settling_rounds(ants: int) -> int:
    return math.ceil(_SETTLING_ANTS / min(ants, WIDEST_SETTLING))


class Schedule:
    def __init__(
        self, problem: Any, routes: int, device: Device, settings: Settings, parameters: Parameters
    ) -> None:
        self._device, self._settings, self._parameters = device, settings, parameters
        self.sizing = sizing = Sizing(problem, routes, device, settings, parameters)
        self._hot, self._cold = (crowding(sizing.ants) * each for each in (parameters.hot, parameters.cold))
        self.priors_worth = 1.0
        self.round_seconds = 0.0  # of a wave of colonies, once it has been measured
        self.settling_rounds = settling_rounds(sizing.ants)
        iterations = 0 if sizing.by_the_clock else settings.iterations or 4 * _FIRST_CYCLE
        self._rounds: float = iterations * parameters.rounds * sizing.colonies
        self.shape = sizing.shape(self._rounds)

    def fit_to_pace(self, budget: Budget) -> None:
        """Choose the shape of a timed run, from the rounds that the rest of it should hold."""
        sizing, seconds = self.sizing, max((self._settings.time_limit or 0) - budget.elapsed(), 0)
        self._rounds = seconds / self.round_seconds * min(sizing.seats, sizing.colonies)
        self.shape = sizing.shape(self._rounds)

    def fit_to_starts(self, starts: int) -> None:
        self.shape = self.sizing.shape(self._rounds, starts)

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

    def cooling(self, progress: float) -> float:
        """The progress of the cooling, which ends where grafting begins."""
        return min(progress / (1 - self.shape.grafting), 1)

    def temperature(self, cooling: float, cooling_from: float) -> float:
        cooled = max(cooling - cooling_from, 0) / (1 - cooling_from)
        if self.shape.grafting:
            cooled = float(np.interp(cooled, (0, _FORK, 1), (0, _FORK_COOLING, 1)))
        return float(temperature_at(cooled, self._hot, self._cold, self.shape.effort * self.priors_worth))

    def temperatures(self, cooling: float, cooling_from: float, tours: int) -> np.ndarray:
        """Each tour's. Heat melts a start's shape, which the cold half therefore keeps."""
        temperatures = np.full(tours, self.temperature(cooling, cooling_from))
        if self.shape.cold_half:
            temperatures[first_half(tours) :] = min(temperatures[0], self._cold)
        return temperatures

    def broken(self, cooling: float, routes: float) -> float:
        return float(broken_routes(cooling, routes, self._parameters.broken, self._parameters.loose))

    @property
    def healing_temperature(self) -> float:
        return _HEALING_TEMPERATURE * self._cold

    def settles(self, budget: Budget, cooling: float) -> bool:
        """Whether colonies end by forcing a feasible solution. While hot, few of those would last."""
        if self.sizing.members > 1:  # a team goes on from what it was forced into
            return cooling > _TIGHT
        return cooling > 0.7 or budget.iteration % 4 == 0

    @staticmethod
    def chains(cooling: float) -> bool:
        """Whether the overloads that parts leave are passed on at once. Until then they keep load moving."""
        return cooling > _CHAINED

    def pressure(self, cooling: float) -> float:
        """Teams' lowest penalties, over the first ones. Chains alone would take too long to end feasible."""
        if self.sizing.members == 1 or cooling < _PRESSED:
            return 0
        least, most = _PRESSURES
        return least * math.pow(most / least, (cooling - _PRESSED) / (1 - _PRESSED))

    def has_forked(self, cooling: float) -> bool:
        """Whether the solutions have become branches, which must be left to drift apart."""
        return bool(self.shape.grafting) and cooling >= max(_FORK, self._race)

    def is_final(self, cooling: float) -> bool:
        """Whether the branches are kept feasible, as grafts need them."""
        return self.has_forked(cooling) and cooling > _FINAL

    def tours(self, cooling: float) -> int:
        """The starts race, and their number falls geometrically."""
        if self.has_forked(cooling):
            return self.shape.branches
        starts, survivors = self.shape.starts, self.shape.survivors
        return round(starts * (survivors / starts) ** min(cooling / self._race, 1))

    @property
    def deep_tours(self) -> int:
        """As many as can all be searched all the time."""
        return max(self.sizing.seats // self.sizing.fewest_parts, 1)

    @property
    def _race(self) -> float:
        return min(self._parameters.race * (1 + self.shape.cold_half), 1)

    def recipients(self, progress: float, tours: int) -> int:
        """How many of the best solutions receive grafts: all at first, and one at the end."""
        tours = min(tours, _MOST_WIDE_RECIPIENTS) if self.sizing.wide else tours
        return min(max(math.ceil(tours * ((1 - progress) / self.shape.grafting) ** 2), 1), tours)

    def grafting_colonies(self) -> int:
        shape = self.shape
        return min(shape.colonies, self.sizing.grafts_at_once) if shape.elastic else shape.colonies

    def healing_rounds(self, budget: Budget, sizes: np.ndarray) -> np.ndarray:
        """On a full card all get the same, since it waits for the last."""
        ants = _HEALING_ANTS if self.sizing.wide or self.sizing.is_rich else _PLAIN_HEALING_ANTS
        rounds = sizes * ants // self.sizing.ants
        if self.sizing.wide:
            rounds[:] = max(
                rounds.mean(), _WIDE_RICH_HEALING_ROUNDS if self.sizing.is_rich else _WIDE_HEALING_ROUNDS
            )
        return np.clip(rounds, 1, self.rounds(budget, 1))

    def division(self, tours: int) -> tuple[int, int]:
        """How many colonies run, and into how many parts each tour is cut. Or teams, and districts."""
        colonies, sizing = self.shape.colonies, self.sizing
        if self.shape.elastic:
            colonies = min(colonies, sizing.filling(tours * sizing.fewest_parts))
        parts = min(max(colonies // tours, sizing.fewest_parts), sizing.most_parts)
        return colonies // sizing.members, parts // sizing.members

    def rounds(self, budget: Budget, colonies: int) -> int:
        time_limit = self._settings.time_limit
        if time_limit is None or not self.sizing.by_the_clock:
            return self._parameters.rounds
        waves = self._waves(colonies)
        seconds = min(max(time_limit / _ITERATIONS, _SHORTEST_ITERATION), _LONGEST_WAVE * waves)
        # With many parts, a few rounds each would not repay loading and settling them, nor the network.
        rounds = _AMPLE_RICH_ROUNDS if self.sizing.is_rich else _AMPLE_ROUNDS
        rounds = _AMPLE_TEAM_ROUNDS if self.sizing.members > 1 else rounds
        ample = max(rounds * waves * self.round_seconds, _LATENCIES * self._device.latency)
        seconds = max(seconds, min(ample, time_limit / _FEWEST_ITERATIONS))
        seconds = min(seconds, 0.8 * (time_limit - budget.elapsed()))
        return max(int(seconds / waves / self.round_seconds), 1)

    def _waves(self, colonies: int) -> int:
        return math.ceil(colonies * self.sizing.members / self.sizing.seats)

    def measure(self, seconds: float, colonies: int, rounds: int) -> None:
        measured = seconds / self._waves(colonies) / rounds
        self.round_seconds = max(measured, self.round_seconds / 4)
