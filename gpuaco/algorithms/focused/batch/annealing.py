"""The colonies of a piece. A problem's starts race and cool under its own pheromone alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.focused.batch.ground import Ground
from gpuaco.algorithms.focused.batch.shelves import Slices, blocks_for, shelve
from gpuaco.algorithms.focused.guidance import discount
from gpuaco.algorithms.focused.parameters import crowding
from gpuaco.algorithms.focused.schedule import broken_routes, settling_rounds, temperature_at
from gpuaco.algorithms.focused.trail import FULL, STAGNATION, Trail, neighbours_in
from gpuaco.algorithms.focused.workspace import kernel_for, lay_out_all
from gpuaco.devices.base import Device, Stop
from gpuaco.kernels.focused.batch.colonies import Shelf, search_each
from gpuaco.kernels.focused.deep.memory import ants_in
from gpuaco.kernels.focused.layout import CHANCE, FRACTION_BITS, NEVER, TRAIL_EDGES, Job, Knobs, Launch, Score
from gpuaco.kernels.focused.plain.layout import Problem

_SETTLING_FROM = 0.85  # of the cooling
_GRACE = 0.35  # of the race, in which no start drops out: a sweep begins far behind


class Step(NamedTuple):
    """An iteration's orders."""

    rounds: int
    cooled: tuple[float, float]  # the progress at its beginning and at its end
    all_rounds: float  # that the run is expected to have


class Found(NamedTuple):
    """A row for each problem."""

    tours: np.ndarray
    partners: np.ndarray
    strengths: np.ndarray  # from 0 to 1
    ants: np.ndarray
    colonies: int
    iterations: int


class Annealing:
    def __init__(self, ground: Ground, device: Device, seed: int, colonies: int, ants: int) -> None:
        """Each problem has so many `colonies`, and more while its starts race."""
        self._ground, self._device, self._seed, self._ants = ground, device, seed, ants
        self._parameters, self._colonies, self._count = ground.parameters[0], colonies, len(ground.customers)
        self._problems, self._problems_rows = shelve(ground.problems, self._count)
        self._knobs = np.array([each.knobs(ants) for each in ground.parameters])
        self._heat = np.array([(each.hot, each.cold, each.broken, each.loose) for each in ground.parameters])
        self._starts = starts = len(ground.tours) // self._count
        chosen = np.arange(self._count)[:, None] * starts + np.arange(max(starts, colonies)) % starts
        self._owners = chosen.ravel() // starts
        self._tours, self._best = ground.tours[device.upload(chosen.ravel())], ground.tours[::starts].copy()
        self._penalties, self._values = ground.penalties[self._owners], np.zeros(len(self._owners))
        self._least_costs = np.full(self._count, NEVER)
        self._rounds_run, self._stagnant = np.zeros((2, self._count), np.int64)
        self._locations = device.upload((ground.customers[:, None] + 1).astype(np.int32))
        self._trail = Trail(device, self._count * (ground.tours.shape[1] + 1), self._count, ground.favourites)
        self._lay_pheromone(self._best)
        self.iterations, self._is_discounted = 0, False
        self._launched: Any = None
        self._memory: Any = np.empty(0)

    @property
    def _each(self) -> int:
        """The colonies that each problem has now."""
        return len(self._owners) // self._count

    def _race(self, cooled: float) -> None:
        """The worse tours drop out, so that their number falls geometrically."""
        survivors = max(self._parameters.survivors or 1, self._colonies)
        raced = float(np.interp(cooled / self._parameters.race, (_GRACE, 1), (0, 1)))
        wanted, present = round(self._starts * (survivors / self._starts) ** raced), self._each
        if self.iterations and max(wanted, survivors) < present:
            ranking = np.argsort(self._values.reshape(self._count, -1), axis=1, kind="stable")
            kept = (np.arange(self._count)[:, None] * present + ranking[:, : max(wanted, survivors)]).ravel()
            self._owners, self._values = self._owners[kept], self._values[kept]
            self._penalties = self._penalties[kept]
            self._tours = self._tours[self._device.upload(kept)]

    def launch(self, step: Step, stop: Stop) -> bool:
        """A GPU is still at work afterwards. False if `stop` has cut the iteration short."""
        self._race(step.cooled[0])
        device, xp, count, knobs = self._device, self._device.xp, len(self._owners), self._knobs[self._owners]
        jobs, parts = self._ground.tasks(self._owners, self._tours)
        self._give_orders(jobs, knobs, step)
        block = lay_out_all(device, parts, Knobs(*self._knobs.max(axis=0).tolist()), count)
        if len(self._memory) < count * block.words:
            self._memory = np.empty(0)  # so that the old and the new need not fit together
            self._memory = xp.empty(count * block.words, np.int32)
        (own_knobs, partners, pheromone, doubts), rows = shelve((Knobs(*knobs.T), *self._pheromone()), count)
        offsets = np.array([block.offsets, block.sizes], np.int64)
        rows = np.hstack([self._problems_rows[self._owners], rows])
        rows, jobs, offsets = device.upload((rows, jobs, offsets))
        launch = Launch(
            problem=self._problems,
            knobs=own_knobs,
            partners=partners,
            pheromone=pheromone,
            doubts=doubts,
            tours=self._tours,
            jobs=jobs,
            surcharges=xp.zeros((0, 1), np.int32),
            pause_after=NEVER,
            hurry=xp.zeros(1, np.int64),
            work=self._memory[: count * block.words].reshape(count, -1),
            offsets=offsets,
            scores=xp.zeros((count, Score.WIDTH), np.int64),
            results=xp.zeros((count, 2, self._tours.shape[1]), np.int32),
        )
        kernel = kernel_for(type(self._problems))._replace(
            body=search_each, lanes=block.lanes, shared_words=block.shared_words
        )
        self._launched, blocks = launch, blocks_for(device, count)
        return device.enqueue(kernel, blocks, [Shelf(launch, rows, blocks)], stop)

    def _give_orders(self, jobs: np.ndarray, knobs: np.ndarray, step: Step) -> None:
        ground, owners, heat = self._ground, self._owners, crowding(self._ants)
        (hot, cold, broken, loose), each = self._heat[owners].T, self._each
        effort = step.all_rounds * self._ants / (ground.customers / ground.priors_worth)[owners]
        first, last = (
            temperature_at(cooled, heat * hot, heat * cold, effort) * ground.edges[owners]
            for cooled in step.cooled
        )
        if ground.favourites is not None:
            discounts = discount(self._parameters.trust, step.cooled[1], last[::each])
            self._is_discounted = bool(discounts.any())
            ground.discount(discounts)
        keys = np.random.default_rng([self._seed, self.iterations]).integers(1 << 62, size=each)
        jobs[:, Job.tour], jobs[:, Job.size] = np.arange(len(jobs)), ground.customers[owners]
        jobs[:, Job.key] = np.resize(keys, len(jobs))
        jobs[:, Job.rounds] = math.ceil(step.rounds * self._colonies / each)
        jobs[:, Job.settling] = settling_rounds(self._ants) * (step.cooled[1] > _SETTLING_FROM)
        jobs[:, Job.temperature] = first * (1 << FRACTION_BITS)
        jobs[:, Job.cooling] = (first - last) * (1 << FRACTION_BITS)
        jobs[:, [Job.load_penalty, Job.duration_penalty]] = self._penalties
        broken = broken_routes(sum(step.cooled) / 2, jobs[:, Job.slots], broken, loose)
        knobs[:, Knobs._fields.index("broken")] = np.rint(broken * CHANCE)

    def _pheromone(self) -> tuple[Slices, ...]:
        """For each colony, its problem's partners, weights and doubts."""
        trail, weight, width = self._trail, self._parameters.trail, self._tours.shape[1] + 1
        places, shapes = self._owners * width, np.tile([width, TRAIL_EDGES], (len(self._owners), 1))
        edges = (
            Slices(each, places * TRAIL_EDGES, shapes) for each in (trail.partners, trail.weights(weight))
        )
        is_plain = isinstance(self._problems, Problem)
        doubts = self._device.xp.ones(self._count * width, np.uint8) if is_plain else trail.doubts(weight)
        return *edges, Slices(doubts, places, shapes[:, :1])

    def conclude(self) -> None:
        """Wait for the launch, and go on from what it has left."""
        device, xp, results, count = self._device, self._device.xp, self._launched.results, self._count
        scores, firsts = device.download(self._launched.scores), np.arange(count) * self._each
        self._penalties = scores[:, [Score.last_load_penalty, Score.last_duration_penalty]]
        self._values = self._values / 2 + scores[:, Score.mean_value]
        self._rounds_run += np.add.reduceat(scores[:, Score.rounds_run], firsts)
        leaders = firsts + self._values.reshape(count, -1).argmin(axis=1)
        if self._is_discounted:  # the costs are not the true ones
            scores[:, Score.best_cost] = NEVER
        holders = firsts + scores[:, Score.best_cost].reshape(count, -1).argmin(axis=1)
        improved = scores[holders, Score.best_cost] < self._least_costs
        self._least_costs = np.minimum(self._least_costs, scores[holders, Score.best_cost])
        self._stagnant = (self._stagnant + 1) * ~improved
        is_due = (self._stagnant > 0) & (self._stagnant % STAGNATION == 0)
        has_none = (self._least_costs == NEVER) & (not self._is_discounted)
        flags = np.stack([improved, has_none, is_due])[:, :, None]
        (improved, has_none, are_disturbed), leaders, holders = device.upload(
            (tuple(flags), leaders, holders)
        )
        self._tours = results[:, 0].copy()
        leading = self._tours[leaders]
        self._best = xp.where(has_none, leading, xp.where(improved, results[:, 1][holders], self._best))
        self._lay_pheromone(leading)
        if is_due.any():
            self._trail.disturb(self._parameters.disturbance, are_disturbed)
        self.iterations += 1

    def _lay_pheromone(self, tours: Any) -> None:
        xp = self._device.xp
        neighbours = neighbours_in(xp, tours, xp.abs(tours) % self._locations)
        self._trail.lay(neighbours.transpose(1, 0, 2).reshape(2, -1), self._parameters.evaporation)

    def found(self) -> Found:
        partners, strengths = (each.reshape(self._count, -1, TRAIL_EDGES) for each in self._trail.on_host())
        compact = partners.astype(np.int16), (strengths * np.float32(1 / FULL)).astype(np.float16)
        ants = self._rounds_run * (ants_in(self._ants) if self._parameters.deep else self._ants)
        return Found(self._device.download(self._best), *compact, ants, self._colonies, self.iterations)
