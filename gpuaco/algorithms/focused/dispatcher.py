"""Sends tasks to the colonies, and finds the host something to do while a GPU runs them."""

from collections import deque
from collections.abc import Callable

import numpy as np

from gpuaco.algorithms.focused.colonies import Batch, Outcome, Teaming
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.guidance import Guidance
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.runners import runner_for
from gpuaco.algorithms.focused.shape import Sizing
from gpuaco.algorithms.focused.trail import Trail
from gpuaco.devices.base import Device, Stop
from gpuaco.kernels.focused.layout import Job
from gpuaco.kernels.focused.plain.layout import lowest_load_penalty

_TEAMS_RELIEF = 0.3  # in few and wide rounds, load must move more freely


class Dispatcher:
    def __init__(
        self,
        groundwork: Groundwork,
        device: Device,
        trail: Trail,
        sizing: Sizing,
        parameters: Parameters,
        guidance: Guidance | None,
    ) -> None:
        packed, problem = groundwork.packed, sizing.problem
        self._guidance = guidance if groundwork.has_one_matrix else None
        self._leg, self._provisioned = groundwork.leg, groundwork.provisioned
        if self._guidance is not None:
            problem = groundwork.for_discounts(problem)
        if sizing.members > 1:
            problem = problem._replace(relief=int(_TEAMS_RELIEF * problem.relief))
            self._maps = np.stack([packed.points, packed.bearings])
            self._first_penalties = np.array(groundwork.penalties)
            self._penalty_bounds = (max(lowest_load_penalty(problem.relief), 1), 1), packed.highest_penalties
        self._runner, self._trail, self._sizing = runner_for(problem, device), trail, sizing
        self._parameters, self._trail_weight = parameters, parameters.trail
        self._chores: deque[tuple[Callable[[], None], bool]] = deque()

    def when_free(self, chore: Callable[[], None], essential: bool = False) -> None:
        """Do it during the next launch on a GPU by the clock, and at once anywhere else.

        An `essential` one is done by `finish` at the latest. It must not need the GPU, which may have failed.
        """
        if self._sizing.wide:
            self._chores.append((chore, essential))
        else:
            chore()

    def run(
        self,
        tours: np.ndarray,
        tasks: np.ndarray,
        colonies: int,
        rng: np.random.Generator,
        stop: Stop,
        hurried: bool = False,
        broken: float | None = None,
        pressure: float | None = 0,
        discount: float = 0,
        kinds: np.ndarray | None = None,
    ) -> Outcome | None:
        """Where there are more colonies than tasks, several try the same one and the best of them counts.

        Where the search has teams, each of the `colonies` is one, and its penalties are at least `pressure`
        times the first ones. With None it runs plain colonies all the same. The `discount` on a prior's
        edges is in typical ones.
        """
        shares = np.arange(colonies) * len(tasks) // colonies
        jobs = self._provisioned(tours, tasks, rng)[shares]
        jobs[:, Job.key] = rng.integers(1 << 62, size=colonies)
        jobs[:, Job.overtime] = jobs[:, Job.settling] * self._sizing.wide
        trail = self._trail.partners, self._trail.weights(self._trail_weight)
        knobs = self._parameters.knobs(self._sizing.ants, broken)
        doubts = self._trail.doubts(self._trail_weight) if self._sizing.is_rich else None
        batch = Batch(knobs, *trail, tours, jobs, shares, hurried, doubts, kinds=kinds)
        if (guidance := self._guidance) is not None:
            batch = batch._replace(discounts=(guidance.cells, guidance.beliefs * (discount * self._leg)))
        if pressure is not None and self._sizing.members > 1:
            batch = batch._replace(teams=self._teaming(pressure, rng))
        outcome = self._runner.run(batch, stop, self._catch_up)
        if outcome is not None:
            self._catch_up()
        return outcome

    def _teaming(self, pressure: float, rng: np.random.Generator) -> Teaming:
        lowest = np.clip(pressure * self._first_penalties, *self._penalty_bounds).astype(np.int64)
        key = int(rng.integers(1 << 62))
        return Teaming(self._sizing.members, self._parameters.deal, key, lowest.tolist(), self._maps)

    def _catch_up(self) -> None:
        while self._chores:
            self._chores.popleft()[0]()

    def finish(self) -> None:
        self._chores = deque((chore, essential) for chore, essential in self._chores if essential)
        self._catch_up()
