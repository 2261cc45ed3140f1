"""What the published algorithms share: set-up, records, interruption and checkpoints."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from gpuaco.algorithms.base import Budget, Routes, Settings, Standing, State
from gpuaco.algorithms.parameters import parameter, read_parameters
from gpuaco.algorithms.published import pheromone
from gpuaco.algorithms.published.crews import CutShort
from gpuaco.algorithms.published.fleet import feasible_solutions
from gpuaco.algorithms.published.operators import Operators, Steps
from gpuaco.algorithms.published.packing import pack, refuse_if_too_large
from gpuaco.algorithms.published.records import Records
from gpuaco.algorithms.published.scored import Scored, best_of, better_of
from gpuaco.algorithms.published.teaching import STRONGEST, Findings, checked_weights
from gpuaco.algorithms.published.tours import are_tours, to_routes, to_tour
from gpuaco.devices.base import Device
from gpuaco.errors import InputError
from gpuaco.instance import Instance
from gpuaco.kernels.published.construction import CONSTRUCT
from gpuaco.kernels.published.iterated import ITERATE
from gpuaco.kernels.published.problem import INFEASIBLE
from gpuaco.kernels.runtime import Kernel

# What one iteration hands to the next, on the device. Its int32 arrays, and only they, are tours. Those that
# are Scored are saved without their scores.
Memory = dict[str, Any]
MOST_ANTS = 100_000
_CORES_FOR_A_MULTIPROCESSOR = 0.4  # once colonies fill it; modelled
_MILD = 2  # times the fair penalties


@dataclasses.dataclass(frozen=True)
class Parameters(ABC):
    """None stands for a default that depends on the instance."""

    ants: int | None = parameter(None, 1, MOST_ANTS, whole=True)
    penalty: float = parameter(100.0, 0.01, 8000)
    unit: float | None = parameter(None, 1e-12, 1e12)
    strengthened: int = parameter(0, 0, 1)

    STRENGTHENED: ClassVar[Mapping[str, float]] = {}  # the defaults that `strengthened` changes

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        parameters = read_parameters(cls, given)
        return read_parameters(cls, {**cls.STRENGTHENED, **given}) if parameters.strengthened else parameters

    @abstractmethod
    def papers_ants(self, customers: int) -> int: ...

    @abstractmethod
    def papers_iterations(self, customers: int) -> int: ...

    def ants_in(self, iteration: int, colony_size: int) -> int:
        return colony_size

    def phase_of(self, iteration: int, customers: int) -> int:
        """Iterations of one phase do the same kind of work."""
        return 0

    def most_searched(self, colony_size: int) -> int:
        """Solutions of a colony that are in local search at once."""
        return colony_size


class PublishedSearch(ABC):
    """Independent colonies in lockstep. A subclass gives its first memory and its iteration.

    An iteration only queues work for the device, and waits once, for the colonies' records.
    """

    parameter_class: ClassVar[type[Parameters]]
    kernels: ClassVar[tuple[Kernel, ...]] = (CONSTRUCT, ITERATE)  # the second also repairs a first solution
    fixed_fleet: ClassVar[bool] = False
    is_plain_only: ClassVar[bool] = True
    # From the warp model (docs/algorithms/README.md), on the cautious side: how many cores a card is worth
    # with one colony. Then the threads that a colony keeps busy: the solutions in its local search.
    cores_for_a_colony: ClassVar[float] = 0.25
    threads_for_a_colony: ClassVar[int] = 1
    parameters: Any

    @classmethod
    def gpu_speed_up(cls, settings: Settings, threads: int, multiprocessors: int) -> float:
        colonies = settings.colonies or 1
        on_gpu = min(colonies * cls.cores_for_a_colony, multiprocessors * _CORES_FOR_A_MULTIPROCESSOR)
        return on_gpu / min(threads, colonies * cls.threads_for_a_colony)

    @classmethod
    def default_budget(cls, instance: Instance, parameters: Mapping[str, Any]) -> tuple[None, int]:
        return None, cls.parameter_class.read(parameters).papers_iterations(instance.customers)

    def __init__(self, instance: Instance, device: Device, settings: Settings) -> None:
        self.parameters = given = self.parameter_class.read(settings.parameters)
        self.instance, self.device, self.xp = instance, device, device.xp
        self.customers, self.colonies, self.seed = instance.customers, settings.colonies or 1, settings.seed
        self.colony_size = given.ants or given.papers_ants(self.customers)
        refuse_if_too_large(
            self.customers,
            self.colonies,
            self.colony_size,
            given.most_searched(self.colony_size),
            device.free_memory(),
        )
        self.packed = pack(
            instance, penalty=given.penalty, unit=given.unit, neighbours=getattr(given, "neighbours", 20)
        )
        self.operators = Operators(self.packed, device, settings.seed, instance.objective == "vehicles")
        self.prior, self._iteration = settings.prior, 0
        self.initial = [route for route in settings.initial or [] if route]
        self.ants, self.has_symmetric_trail = 0, not self.packed.problem.directed
        self.fleet = self._roomy_fleet()
        starts = self.initial, self.packed.greedy
        origin = min(starts, key=self._merit_of) if self.initial else self.packed.greedy
        self._origin = to_routes(to_tour(origin, self.fleet))
        self._fall_back_on(self._origin)
        self._memory: Memory = {}  # empty until the fleet is settled
        self._records = Records(device, self.start_tours())
        self.prepare()
        self.operators.load(self.kernels, self.fleet)

    def prepare(self) -> None:
        """Derive what never changes."""
        size, source = self.customers + 1, f"{type(self).__name__}.attractiveness"
        appeal = self.device.download(checked_weights(self.xp, self.attractiveness(), (size, size), source))
        self.visible = self.visibility(appeal, getattr(self.parameters, "beta", 1))

    def attractiveness(self) -> Any:
        """η [from, to], which is asked for once. A subclass may replace it."""
        return self.device.upload(self.closeness())

    def update_pheromone(self, trail: Any, found: Findings) -> Any:
        """The next trail, [colony, from, to]. A subclass may replace it."""
        return found.papers_rule(trail)

    def next_trail(self, trail: Any, ants: Scored, rule: Callable[[Any], Any]) -> Any:
        if type(self).update_pheromone is PublishedSearch.update_pheromone:
            return rule(trail)
        # It gets a copy, since an iteration that is cut short must leave the memory as it was.
        found = Findings(self._iteration, ants, best_of(self.xp, ants), self._records.held, rule)
        updated = self.update_pheromone(trail.copy(), found)
        updated = checked_weights(self.xp, updated, trail.shape, f"{type(self).__name__}.update_pheromone")
        return pheromone.floored(self.xp, updated, self.parameters.alpha)

    @functools.cached_property
    def distances(self) -> Any:
        """[from, to] on the device, in the unit of `lengths`."""
        return self.device.upload(self.packed.problem.arcs / self.packed.unit)

    @abstractmethod
    def first_memory(self, start: Scored) -> Memory:
        """`start` [colony, 1] is the warm start, or else the nearest-neighbour solution."""

    @abstractmethod
    def step(self, memory: Memory, iteration: int) -> Memory:
        """One iteration: the entries of the memory that it replaces. It changes no array in place."""

    def is_sound(self, state: State) -> bool:
        """Whether kernels can index with a restored memory, beyond its tours."""
        return True

    def score(self, tours: Any) -> Scored:
        """Score tours [colony, ant, position], and keep each colony's best ever."""
        return self.keep(self.operators.score(tours))

    def keep(self, group: Scored) -> Scored:
        return self._records.note(group)

    def search(self, tours: Any, stages: Sequence[int], **options: Any) -> Scored:
        """Local optima, by `Operators.search`."""
        return self.score(self.operators.search(tours, stages, **options).bests)

    def iterate_locally(self, tours: Any, moves: int, steps: Steps, steepest: bool = False) -> Scored:
        """Penalties are mild, so that a kick may overload a route. A last descent mends what is left."""
        mild = self.operators.fair_penalties * _MILD
        found = self.operators.search(tours, [moves], steps, penalties=mild, steepest=steepest)
        mended = self.search(found.ends, [moves], steepest=steepest)
        return better_of(self.xp, self.score(found.bests), mended)[0]

    def fetch(self, flags: Any) -> np.ndarray:
        """A flag for each colony, on the host. It is the iteration's one wait, so no scoring may follow."""
        return self._records.fetch(flags)

    def lengths(self, group: Scored) -> Any:
        """Penalised lengths in the paper's units, never zero."""
        return self.xp.maximum(group.fitness, 1) / self.packed.unit

    def deposits(self, group: Scored, amounts: Any = None) -> Any:
        return pheromone.deposits(self.xp, group.tours, amounts, self.customers + 1, self.has_symmetric_trail)

    def visibility(self, appeal: np.ndarray, beta: float) -> Any:
        problem = self.packed.problem
        visible = pheromone.visibility(appeal, beta, problem.arcs != problem.forbidden)
        if self.prior is not None:
            visible *= pheromone.prior_factors(self.prior.matrix(), symmetric=not problem.directed)
        return self.device.upload(visible)

    def closeness(self) -> np.ndarray:
        """1 / distance. Stops at one spot count as very close, and an open route's free end as far."""
        arcs = np.maximum(self.packed.problem.arcs, self.packed.spacing / 100)
        if self.instance.open:
            arcs[:, 0] = arcs[0].max()
        return 1 / arcs

    def level_trail(self, level: float) -> Any:
        return self.xp.full((self.colonies, self.customers + 1, self.customers + 1), level, np.float64)

    def iterate(self, budget: Budget) -> bool:
        self.operators.crews.expired = budget.expired
        try:
            if not self._memory:
                self.settle_fleet()
            self.operators.crews.begin(budget.iteration)
            self._iteration = budget.iteration
            if self._has_one_solution:
                self.score(self.start_tours())
                changes = {}
            else:
                changes = self.step(self._memory, budget.iteration)
        except CutShort as cut:
            if self._memory and cut.tours is not None:
                self.score(cut.tours)
            self._records.catch_up()
            return False
        self._records.settle()
        self._memory = self._memory | changes
        self.ants += self.colonies * self.parameters.ants_in(budget.iteration, self.colony_size)
        return True

    @property
    def standing(self) -> Standing | None:
        return self._records.standing(self.packed.scale)

    def best_routes(self) -> Routes:
        return self._routes_of(self._records.best_colony)

    def colony_routes(self) -> list[Routes]:
        return [self._routes_of(colony) for colony in range(self.colonies)]

    def colony_costs(self) -> np.ndarray:
        """Of each colony's own best, by the search's arithmetic. Infinite while that is infeasible."""
        known = self._records.known
        return np.where(known.merit < INFEASIBLE, known.distance / self.packed.scale, np.inf)[:, 0]

    def trail(self) -> np.ndarray | None:
        if not self._memory:
            return None
        return np.array(self.device.download(self._memory["trail"][self._records.best_colony]))

    def state(self) -> State:
        state: State = {"ants": np.array(self.ants, np.int64)}
        if self._memory:
            state |= zip(
                self._memory, self.device.download(tuple(map(_bare, self._memory.values()))), strict=True
            )
            state |= self._records.state() | {"fallback": to_tour(self._fallback, self.fleet)}
        return {name: np.array(values, order="C") for name, values in state.items()}

    def restore(self, state: State) -> None:
        expected: Memory = {"ants": np.array(0, np.int64)}
        first: Memory = {}
        if "fallback" in state:
            fleet = state["fallback"].size - self.customers - 1
            if not 1 <= fleet <= min(self.instance.vehicles or self.customers, self.customers):
                raise _damaged("fallback")
            self.fleet = fleet
            start = self.operators.score(self.start_tours())
            self._records, first = Records(self.device, start.tours), self.first_memory(start)
            expected |= first | self._records.state() | {"fallback": to_tour(self.packed.greedy, fleet)}
        for name in sorted(expected.keys() | state.keys()):
            if (
                name not in state
                or name not in expected
                or not self._is_like(state[name], _bare(expected[name]))
            ):
                raise _damaged(name)
        self.ants = int(state["ants"])
        if not first:
            return
        if not state["trail"].all() or not self.is_sound(state):
            raise _damaged("memory")
        self._fall_back_on(to_routes(state["fallback"]))
        if state["has_records"].any():
            self.score(self.device.upload(np.array(state["records"], order="C")))
        self._records.settle()
        for name, kind in first.items():
            values = self.device.upload(np.array(state[name], order="C"))
            self._memory[name] = self.operators.score(values) if isinstance(kind, Scored) else values

    def _is_like(self, saved: np.ndarray, expected: Any) -> bool:
        if saved.shape != expected.shape or saved.dtype != expected.dtype:
            return False
        if saved.dtype == np.int32:
            return are_tours(saved, self.customers)
        most = STRONGEST if saved.dtype == np.float64 else INFEASIBLE
        return bool(((saved >= 0) & (saved <= most)).all())

    def _roomy_fleet(self) -> int:
        needed, limit = len(self.packed.greedy), self.instance.vehicles
        if self.fixed_fleet:
            roomy = 2 * needed + 2 if limit else needed + 1
        else:
            roomy = needed + max(needed // 4, 3)
        return min(max(roomy, len(self.initial)), limit or self.customers, self.customers)

    def settle_fleet(self) -> None:
        """Before the first iteration, which calls it. A repair waits for the device after each round."""
        fewest_vehicles, fleet = self.instance.objective == "vehicles", self.fleet
        if not self._has_one_solution:
            for routes in feasible_solutions(self.operators, self._origin, fleet, fewest_vehicles):
                self._fall_back_on(routes)
                fleet = len(routes) if fewest_vehicles else fleet
        self.fleet = fleet
        start = self.operators.score(self.start_tours())
        self._records = Records(self.device, start.tours)
        if self.initial:
            self._records.note(start)
            self._records.settle()
        self._memory = self.first_memory(start)

    def _merit_of(self, routes: Routes) -> int:
        scored = self.operators.score(self.device.upload(to_tour(routes, self.fleet)[None, None]))
        return int(self.device.download(scored).merit.item())

    def _fall_back_on(self, routes: Routes) -> None:
        """Scores them now, so that the best routes can be told when the device has failed."""
        self._fallback_merit, self._fallback = self._merit_of(routes), routes

    @functools.cached_property
    def _has_one_solution(self) -> bool:
        problem = self.packed.problem
        return self.customers == 1 or np.partition(problem.demands[1:], 1)[:2].sum() > problem.capacity

    def start_tours(self) -> Any:
        tours = np.tile(to_tour(self.initial or self.packed.greedy, self.fleet), (self.colonies, 1, 1))
        return self.device.upload(tours)

    def _routes_of(self, colony: int) -> Routes:
        """The fallback is not the algorithm's work: after one iteration, a feasible record outranks it."""
        merit = self._records.known.merit[colony, 0]
        if (self.ants and merit < INFEASIBLE) or merit <= self._fallback_merit:
            return to_routes(self._records.known.tours[colony, 0])
        return [list(route) for route in self._fallback]


def _bare(entry: Any) -> Any:
    return entry.tours if isinstance(entry, Scored) else entry


def _damaged(name: str) -> InputError:
    return InputError(f"the saved search is damaged or belongs to another run: its {name!r} does not fit")
