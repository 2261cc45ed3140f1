"""The focused search: colonies cool the solutions, and then heal grafts between them."""

import functools
import math
from typing import Self

import numpy as np

from gpuaco.algorithms.base import Budget, Routes, Settings, Standing, State
from gpuaco.algorithms.focused import saved
from gpuaco.algorithms.focused.colonies import Outcome
from gpuaco.algorithms.focused.course import Course, steer_fleet
from gpuaco.algorithms.focused.dispatcher import Dispatcher
from gpuaco.algorithms.focused.fleet import deficits
from gpuaco.algorithms.focused.grafting import Grafter, Grafts
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.guidance import discount
from gpuaco.algorithms.focused.incumbent import Incumbent
from gpuaco.algorithms.focused.mending import Mender
from gpuaco.algorithms.focused.opening import Opening
from gpuaco.algorithms.focused.population import Population
from gpuaco.algorithms.focused.rich.frontier import Frontier
from gpuaco.algorithms.focused.rich.levelling import Leveller
from gpuaco.algorithms.focused.schedule import Schedule
from gpuaco.algorithms.focused.trail import FULL, STAGNATION, Trail
from gpuaco.algorithms.trails import SparseTrail
from gpuaco.devices.base import Device
from gpuaco.kernels.compiler.compilation import compile_seconds
from gpuaco.kernels.focused.layout import Job, Score
from gpuaco.kernels.focused.plain.chains import relieve

_ELITE = 4
_REPLACEMENT_PERIOD = 3  # iterations
_PROPOSING_SHARE = 0.55  # of a launch, in which the host looks for the next grafts
_MENDING_SHARE = 0.6  # likewise, in which it follows ejection chains


class Focused:
    def __init__(self, ground: Groundwork, device: Device, settings: Settings) -> None:
        self._seed, self._timed, self._latency = settings.seed, settings.iterations is None, device.latency
        self._groundwork = ground
        self._parameters = parameters = ground.parameters(settings, device.is_gpu)
        self._schedule = schedule = Schedule(ground.problem, ground.routes, device, settings, parameters)
        guidance = ground.guidance(settings.prior)
        if guidance is not None and ground.has_one_matrix:
            schedule.priors_worth = guidance.worth
        self._trail = Trail(device, ground.customers + 1, favourites=guidance and guidance.favourites)
        self._grafter = Grafter(ground.packed, ground.penalties, schedule.sizing.bordering_routes)
        self._dispatcher = Dispatcher(ground, device, self._trail, schedule.sizing, parameters, guidance)
        self._leveller = Leveller(ground) if ground.evened else None
        keeper = Frontier if ground.evened else Incumbent
        self._best = keeper(ground.packed, ground.fleet, ground.fewest_first, ground.tour)
        self._mender = Mender(ground.problem, self._best)
        first = ground.tour
        if guidance is not None:
            first = ground.guided_tour(guidance)
            self._best.consider(first[None])
        self._opening = Opening(ground, settings, schedule, self._dispatcher, self._best, first)
        # A warm start keeps its shape by entering the cooling halfway.
        self._course = Course(ground.fleet, ground.fewest_first, -1.0 if self._opening.is_warm else 0.0)
        self._next_grafts: Grafts | None = None
        # By the clock, the first iteration replaces this start with as many as the pace affords.
        starts = [self._best.tour] if schedule.sizing.by_the_clock else self._opening.starts()
        self._population = self._population_of(starts)
        self._trail.update(self._population.tours[:1], parameters.evaporation)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._dispatcher.finish()

    @property
    def colonies(self) -> int:
        return self._schedule.shape.colonies

    @property
    def ants(self) -> int:
        return self._course.ants

    @property
    def standing(self) -> Standing:
        return self._best.standing

    @property
    def best_tours(self) -> np.ndarray:
        """They are replaced and never changed, so another thread may read them."""
        return self._best.kept

    def adopt(self, tours: np.ndarray) -> None:
        """Take another search's solutions, or those of their routes that are better."""
        self._best.consider(tours, blend=True)

    def iterate(self, budget: Budget) -> bool:
        schedule = self._schedule
        if schedule.sizing.by_the_clock and not schedule.round_seconds and not self._open(budget):
            return False
        if budget.iteration == 0 and self._timed:
            self._course = self._course._replace(began=budget.elapsed())
        cooling = schedule.cooling(schedule.progress(budget, self._course.began))
        rng = np.random.default_rng([self._seed, 1 + budget.iteration])
        if (leveller := self._leveller) is not None:
            if cooling > leveller.cooling_share and self._best.feasible:
                return self._probe(leveller, leveller.advance(cooling), budget, rng)
            cooling = min(cooling / leveller.cooling_share, 1)
        if budget.iteration and cooling == 1 and self._can_graft():
            if self._next_grafts is None:
                self._propose(budget, rng)
            grafts, self._next_grafts = self._next_grafts, None
            if grafts is not None:
                return self._heal(grafts, budget, rng)
        return self._anneal(cooling, budget, rng)

    def _anneal(self, cooling: float, budget: Budget, rng: np.random.Generator) -> bool:
        schedule, ground = self._schedule, self._groundwork
        began, compiled = budget.elapsed(), compile_seconds()
        course, population = steer_fleet(self._course, self._population, self._best, ground, cooling)
        population = self._select(population, course, cooling, budget.iteration)
        colonies, parts = schedule.division(len(population.tours))
        members, fleet = schedule.sizing.members, course.fleet
        if members > 1 and schedule.sizing.has_long_routes:
            # Heat splits a long route, and no part of a team has enough of the others to empty it again.
            fleet = min(fleet, max(ground.routes, (population.tours < 0).sum(axis=1).max()))
        if are_whole := members > 1 and parts == 1 and colonies >= len(population.tours):
            tasks = population.whole(fleet)
        else:
            population, tasks = population.cut(
                ground.random_map(rng), parts, fleet, rng, ground.packed.counts
            )
        tasks = self._plan(tasks, colonies, cooling, course, budget, rng)
        # Teams are seldom feasible while hot, so only the chains can prove a smaller fleet for them.
        passes_overloads = members > 1 or (
            schedule.sizing.passes_overloads and parts > 1 and not course.shrinking
        )
        if passes_overloads and parts > 1:
            tasks[:, Job.deficit] = deficits(ground.problem, population.tours, tasks)
        hurried = schedule.sizing.by_the_clock
        # A smaller fleet is only proved by a feasible solution, so that search is never loose.
        routes = tasks[:, Job.slots].mean() / members
        broken = None if course.shrinking else schedule.broken(cooling, routes)
        outcome = self._dispatcher.run(
            population.tours,
            tasks,
            colonies,
            rng,
            budget.expired,
            hurried,
            broken,
            schedule.pressure(cooling),
            discount(self._parameters.trust, cooling, schedule.temperature(cooling, course.cooling_from)),
            self._leveller.while_cooling(population.tours, self._best, cooling) if self._leveller else None,
        )
        if outcome is None:
            return False
        self._course = course._replace(stagnant=self._course.stagnant)
        if are_whole:
            self._population, records = population.after_whole(outcome), outcome.last
        else:
            self._population, records = population.after(tasks, outcome, schedule.is_final(cooling))
        if passes_overloads:
            records = self._pass_overloads_on(records, cooling, budget)
        self._learn(records, outcome)
        if compile_seconds() == compiled:  # or else the clock has stood still
            schedule.measure(budget.elapsed() - began, colonies, int(tasks[0, Job.rounds]))
        return True

    def _probe(self, leveller: Leveller, advance: float, budget: Budget, rng: np.random.Generator) -> bool:
        """Warm and cool one solution, under a pressure on its large routes."""
        schedule, ground, (began, compiled) = (
            self._schedule,
            self._groundwork,
            (budget.elapsed(), compile_seconds()),
        )
        population = self._population.selected(1, replace=False)
        probe = leveller.probe(population.tours[0], self._best, advance, rng)
        colonies, parts = schedule.division(1)
        population, tasks = population._replace(tours=probe.tour[None]).cut(
            ground.random_map(rng), parts, probe.fleet, rng, ground.packed.counts
        )
        tasks = tasks[np.sort(rng.permutation(len(tasks))[:colonies])]
        tasks[:, Job.rounds], tasks[:, Job.settling] = (
            schedule.rounds(budget, colonies),
            schedule.settling_rounds,
        )
        self._warm_and_cool(tasks, schedule.temperature(probe.cooling, 0))
        tasks[:, [Job.temperature, Job.cooling]] = tasks[:, [Job.temperature, Job.cooling]] * probe.heat
        hurried = schedule.sizing.by_the_clock
        outcome = self._dispatcher.run(
            population.tours, tasks, colonies, rng, budget.expired, hurried, kinds=probe.kinds
        )
        if outcome is None:
            return False
        self._population, records = population.after(tasks, outcome, final=True)
        self._population = self._population._replace(tours=records)
        self._course = self._course._replace(fleet=ground.fleet, shrinking=0)
        self._learn(records, outcome)
        if compile_seconds() == compiled:
            schedule.measure(budget.elapsed() - began, colonies, int(tasks[0, Job.rounds]))
        return True

    def _pass_overloads_on(self, records: np.ndarray, cooling: float, budget: Budget) -> np.ndarray:
        """Returns the records, with any solutions that the chains have made."""
        schedule, population, fleet = self._schedule, self._population, self._course.fleet
        if schedule.sizing.wide and not schedule.is_final(cooling):
            leader = population.tours[population.ranking()[0]]
            if (mended := self._mender.way_out(leader)) is not None:
                leader = mended
                self._population = population._replace(tours=np.tile(mended, (len(population.tours), 1)))
            seconds = _MENDING_SHARE * schedule.rounds(budget, 1) * schedule.round_seconds
            mend = functools.partial(
                self._mender.work, leader, fleet, budget, seconds, bool(schedule.pressure(cooling))
            )
            self._dispatcher.when_free(mend, essential=True)
        elif schedule.chains(cooling):
            relieved = [
                relieve(self._groundwork.problem, tour, fleet, budget.expired) for tour in population.tours
            ]
            self._population = population._replace(tours=np.stack(relieved))
            return np.vstack([records, *relieved])
        return records

    def _heal(self, grafts: Grafts, budget: Budget, rng: np.random.Generator) -> bool:
        schedule, tasks = self._schedule, grafts.tasks
        rounds = tasks[:, Job.rounds] = schedule.healing_rounds(budget, tasks[:, Job.size])
        tasks[:, Job.settling] = math.ceil(schedule.settling_rounds / 2)
        self._warm_and_cool(tasks, schedule.healing_temperature)
        if schedule.sizing.wide:
            until = budget.elapsed() + _PROPOSING_SHARE * rounds.max() * schedule.round_seconds
            self._dispatcher.when_free(functools.partial(self._propose, budget, rng, grafts, until))
        outcome = self._dispatcher.run(
            grafts.parts, tasks, schedule.grafting_colonies(), rng, budget.expired, pressure=None
        )
        if outcome is None:
            return False
        self._population = self._grafter.after(self._population, grafts, outcome, self._course.fleet)
        self._learn(self._population.tours, outcome)
        return True

    def _select(self, population: Population, course: Course, cooling: float, iteration: int) -> Population:
        schedule = self._schedule
        if (
            course.shrinking
            and self._groundwork.counts_absences
            and self._best.feasible
            and schedule.shape.elastic
        ):
            return population.selected(min(schedule.tours(cooling), schedule.deep_tours), replace=False)
        if iteration == 0:
            return population
        if schedule.sizing.members > 1 and not schedule.has_forked(cooling):
            tours = schedule.tours(cooling)  # the best oust the worst quarter, or else the worst one
            return population.selected(max(tours - max(tours // 4, 1), 1), False).selected(tours, False)
        replace = iteration % _REPLACEMENT_PERIOD == 0 and not schedule.has_forked(cooling)
        return population.selected(schedule.tours(cooling), replace, bool(schedule.shape.cold_half))

    def _plan(
        self,
        tasks: np.ndarray,
        colonies: int,
        cooling: float,
        course: Course,
        budget: Budget,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """The tasks that get a colony, with their rounds and their temperatures."""
        schedule, some_rest = self._schedule, len(tasks) > colonies
        temperatures = schedule.temperatures(cooling, course.cooling_from, tasks[-1, Job.tour] + 1)
        if some_rest:
            tasks = tasks[np.sort(rng.permutation(len(tasks))[:colonies])]
        tasks[:, Job.rounds] = schedule.rounds(budget, colonies)
        tasks[:, Job.settling] = schedule.settling_rounds * (some_rest or schedule.settles(budget, cooling))
        tasks[:, Job.temperature] = self._groundwork.scaled(temperatures[tasks[:, Job.tour]])
        if (
            schedule.has_forked(cooling) and cooling == 1
        ):  # nothing to graft, so make the branches differ again
            self._warm_and_cool(tasks, 2 * schedule.healing_temperature)
        return tasks

    def _propose(
        self, budget: Budget, rng: np.random.Generator, healing: Grafts | None = None, until: float = 0
    ) -> None:
        schedule = self._schedule
        self._population = population = self._grafter.scored(self._population, self._best.tour)
        recipients = schedule.recipients(schedule.progress(budget, self._course.began), len(population.tours))
        colonies, fleet = schedule.grafting_colonies(), self._course.fleet
        self._next_grafts = self._grafter.propose(
            population, recipients, colonies, fleet, rng, healing, lambda: budget.elapsed() < until
        )

    def _learn(self, records: np.ndarray, outcome: Outcome) -> None:
        ants = int(outcome.scores[:, Score.rounds_run].sum()) * self._schedule.sizing.ants_in_a_round
        self._course = self._course._replace(ants=self._course.ants + ants)
        self._dispatcher.when_free(functools.partial(self._update_best, records), essential=True)
        self._dispatcher.when_free(functools.partial(self._update_pheromone, self._population))

    def _update_best(self, records: np.ndarray) -> None:
        improved = self._best.consider(records, blend=bool(self._parameters.recombine))
        self._course = self._course._replace(stagnant=0 if improved else self._course.stagnant + 1)

    def _update_pheromone(self, population: Population) -> None:
        self._trail.update(population.tours[population.ranking()[:_ELITE]], self._parameters.evaporation)
        if self._course.stagnant and self._course.stagnant % STAGNATION == 0:
            self._trail.disturb(self._parameters.disturbance)

    def _open(self, budget: Budget) -> bool:
        """Time a round and, unless the run is a resumed one, size it. False if the budget ran out."""
        if not self._opening.time_a_round(budget, self._latency):
            return False
        if budget.iteration == 0:
            self._schedule.fit_to_pace(budget)
            starts = self._opening.starts(budget)
            self._schedule.fit_to_starts(len(starts))
            self._population = self._population_of(starts)
        self._course = self._course._replace(ants=self._course.ants + self._opening.ants)
        return True

    def _population_of(self, starts: list[np.ndarray]) -> Population:
        self._best.consider(np.stack(starts))
        return Population.of(starts, self._groundwork.penalties)

    def _can_graft(self) -> bool:
        settled = self._best.feasible and self._best.routes <= self._course.fleet
        return bool(self._schedule.shape.grafting) and settled and len(self._population.tours) > 1

    def _warm_and_cool(self, tasks: np.ndarray, temperature: float) -> None:
        tasks[:, Job.temperature] = self._groundwork.scaled(temperature)
        tasks[:, Job.cooling] = self._groundwork.scaled(temperature - self._schedule.temperature(1, 0))

    def best_routes(self) -> Routes:
        return self._groundwork.packed.routes_of(self._best.tour)

    def cheapest_routes(self) -> Routes:
        """Those that `balance` has measured the best against."""
        return self._groundwork.packed.routes_of(self._best.kept[0])

    def colony_routes(self) -> None:
        return None

    def trail(self) -> SparseTrail:
        partners, strengths = self._trail.on_host()
        return SparseTrail(partners, strengths.astype(np.float32) / FULL, self._groundwork.instance_rows)

    def state(self) -> State:
        search = self._schedule.shape, self._course, self._population, self._best.tour
        memory = *self._trail.on_host(), self._grafter.tried, self._best.kept[: None if self._leveller else 0]
        return saved.to_state(self._groundwork.packed, saved.Saved(*search, *memory))

    def restore(self, state: State) -> None:
        found = saved.from_state(self._groundwork.packed, state, self._groundwork.fleet, self.colonies)
        self._schedule.shape, self._course, self._population = found.shape, found.course, found.population
        self._best.restore(found.best, found.kept)
        self._grafter.tried = found.tried
        self._trail.load(found.partners, found.strengths)
