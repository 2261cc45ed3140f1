"""Running a batch of teams on one device. Like a colony, a team is a pure function of its job."""

import functools
import math

import numpy as np

from gpuaco.algorithms.focused.colonies import Batch, Colonies, Outcome, winners
from gpuaco.devices.base import Device, Idle, Stop
from gpuaco.kernels.focused import layout, teams
from gpuaco.kernels.focused.layout import Launch, Problem
from gpuaco.kernels.focused.solution import LONGEST_TRIP
from gpuaco.kernels.focused.teams import DEAL, Deal
from gpuaco.kernels.focused.tours import EXCESS_DURATION, EXCESS_LOAD, LENGTH, appraise, arc_costs

_FAR_TRIP = 1.5  # times the mean one, since overloads gather on far routes
_LAUNCHES_AHEAD = 128  # a whole iteration's under a time limit, so that the host is free meanwhile


class Teams(Colonies):
    """A batch without teams goes to plain colonies."""

    def __init__(self, problem: Problem, device: Device) -> None:
        super().__init__(problem, device)
        self._on_host, self._maps = problem, None

    def run(self, batch: Batch, stop: Stop = None, meanwhile: Idle = None) -> Outcome | None:
        if batch.teams is None:
            return super().run(batch, stop, meanwhile)
        device, count = self._device, len(batch.jobs)
        districts = _districts(batch)
        size, slots = _room_for_a_part(districts, batch)
        undealt = np.zeros((count * batch.teams.members, layout.JOB), np.int64)
        kernel, launch = self._launch(batch, districts.repeat(2, axis=0), undealt, size, slots)
        deal = self._deal(batch, launch, slots)
        for turn in range(deal.turns):
            if not (
                device.enqueue(DEAL, count, [deal._replace(turn=turn)], stop, _LAUNCHES_AHEAD)
                and device.enqueue(kernel, len(launch.jobs), [launch], stop, _LAUNCHES_AHEAD)
            ):
                return None
        device.enqueue(DEAL, count, [deal._replace(turn=deal.turns)], None, _LAUNCHES_AHEAD)
        if meanwhile is not None:
            meanwhile()
        tours, jobs, tallies = device.download((deal.tours, deal.teams, deal.tallies))
        return self._outcome(batch, tours[deal.turns & 1 :: 2], jobs, tallies)

    @functools.cached_property
    def _trip_price(self) -> int:
        """A load's share of a trip. Without it, the most overloaded solution would look best."""
        problem, customers = self._on_host, np.arange(1, len(self._on_host.near), dtype=np.int32)
        ways = (
            arc_costs(problem.arcs, *ends)
            for ends in ((0 * customers, customers), (customers, 0 * customers))
        )
        trips = np.minimum(sum(ways), LONGEST_TRIP)
        return int(_FAR_TRIP * trips.mean() * (1 << layout.FRACTION_BITS) / problem.capacity)

    def _deal(self, batch: Batch, launch: Launch, slots: int) -> Deal:
        device, jobs = self._device, batch.jobs.copy()
        turns = math.ceil(jobs[:, layout.ROUNDS].max() / batch.teams.rounds)
        jobs[:, layout.ROUNDS] = np.maximum(np.rint(jobs[:, layout.ROUNDS] / turns), 1)
        if self._maps is None:
            self._maps = device.upload(batch.teams.maps)
        work = len(jobs), teams.WORK_ROWS, int(jobs[:, layout.SLOTS].max()) + 1
        return Deal(
            turn=0,
            turns=turns,
            members=batch.teams.members,
            key=batch.teams.key,
            most_slots=slots,
            capacity=self._problem.capacity,
            lowest_load_penalty=batch.teams.lowest_penalties[layout.LOAD],
            lowest_duration_penalty=batch.teams.lowest_penalties[layout.DURATION],
            trip_price=self._trip_price,
            demands=self._problem.demands,
            maps=self._maps,
            teams=device.upload(jobs),
            tallies=device.xp.zeros((len(jobs), teams.TALLIES), np.int64),
            work=device.xp.empty(work, np.int64),
            tours=launch.tours,
            jobs=launch.jobs,
            scores=launch.scores,
            results=launch.results,
        )

    def _outcome(self, batch: Batch, districts: np.ndarray, jobs: np.ndarray, tallies: np.ndarray) -> Outcome:
        """As if each team were one large colony that reports only its last part."""
        scores = np.zeros((len(jobs), layout.SCORE), np.int64)
        # A mean over the deals tells solutions apart better than the last value, with all its heat.
        values = tallies[:, teams.VALUES] / np.maximum(tallies[:, teams.VALUED], 1)
        for team in np.flatnonzero(tallies[:, teams.VALUED] == 0):
            [figures] = appraise(self._on_host, districts[team, None, : jobs[team, layout.SIZE]])
            prices = jobs[team, layout.LOAD_PENALTY] + self._trip_price, jobs[team, layout.DURATION_PENALTY]
            charges = figures[[EXCESS_LOAD, EXCESS_DURATION]] @ np.array(prices, float)
            values[team] = figures[LENGTH] + charges / (1 << layout.FRACTION_BITS)
        scores[:, layout.BEST_COST], scores[:, layout.MEAN_VALUE] = layout.NEVER, values
        scores[:, layout.LAST_LOAD_PENALTY] = jobs[:, layout.LOAD_PENALTY]
        scores[:, layout.LAST_DURATION_PENALTY] = jobs[:, layout.DURATION_PENALTY]
        scores[:, layout.ROUNDS_RUN] = tallies[:, teams.TEAM_ROUNDS]
        leaders, _, scores = winners(batch.tasks, values, scores)
        last = districts[leaders]
        return Outcome(batch.tasks[leaders], values[leaders], scores, last, last)


def _districts(batch: Batch) -> np.ndarray:
    """A row for each team, padded with zeros."""
    rows = np.zeros((len(batch.jobs), batch.jobs[:, layout.SIZE].max()), np.int32)
    for row, (tour, begin, size) in zip(
        rows, batch.jobs[:, [layout.TOUR, layout.BEGIN, layout.SIZE]], strict=True
    ):
        row[:size] = batch.tours[tour, begin : begin + size]
    return rows


def _room_for_a_part(districts: np.ndarray, batch: Batch) -> tuple[int, int]:
    """The most customers and routes that a deal of today's routes could give a colony."""
    size = slots = 0
    for district, job in zip(districts, batch.jobs, strict=True):
        lengths = np.sort(np.diff(np.flatnonzero(district < 0), append=job[layout.SIZE]))
        customers = min(math.ceil(job[layout.SIZE] / batch.teams.members) + lengths[-1], job[layout.SIZE])
        unused = math.ceil((job[layout.SLOTS] - len(lengths)) / batch.teams.members)
        size, slots = max(size, customers), max(slots, (lengths.cumsum() <= customers).sum() + unused)
    return int(size), int(slots)
