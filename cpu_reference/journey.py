"""A vehicle's whole route: what the rules ask of it, and then its schedule."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .problem import Problem, Vehicle, Windows, exceeds
from .situation import Former
from .speeds import Traffic
from .timetable import Breaks, Pause

Load = tuple[float, ...]  # a number for each kind


class Visit(NamedTuple):
    stop: int  # a customer, or the depot of a reload
    arrival: float
    start: float  # of the set-up and the service
    departure: float
    load: Load  # on leaving
    distance: float  # from the depot
    setup: float


class Journey:
    # Once the rules have prepared it, and it is driven.
    departure: float
    load: Load  # on leaving the depot
    visits: list[Visit]
    pauses: list[Pause]
    end: float
    distance: float
    driving: float
    serving: float  # the time for set-up, service and reloading
    costs: dict[str, float]  # by what they are for
    cost: float

    def __init__(
        self, problem: Problem, vehicle: Vehicle, stops: Sequence[int], former: Former | None
    ) -> None:
        self.vehicle, self.stops, self.former = vehicle, list(stops), former
        past, situation = former.past if former else None, problem.situation
        self.past = past if past and self.stops[: len(past.stops)] == past.stops else None
        self.now = (situation and situation.now) or 0.0
        self.is_used = bool(self.stops or self.past)
        self.rows = np.array(
            [vehicle.start, *stops, *([] if vehicle.end is None or not self.is_used else [vehicle.end])]
        )
        self.reloads = [place for place, stop in enumerate(stops) if stop < problem.depots]
        bounds = zip([-1, *self.reloads], [*self.reloads, len(stops)], strict=True)
        self.trips = [self.stops[before + 1 : behind] for before, behind in bounds]  # their customers
        # What the rules prepare.
        self.legs, self.drives = np.zeros((2, len(self.rows) - 1))  # distances and times
        self.forbidden: list[tuple[int, int]] = []  # legs
        self.stays, self.setups = np.zeros((2, len(stops)))  # a stay includes its set-up
        self.loads = np.zeros((len(stops) + 1, problem.demands[0].size))  # on leaving the depot and each stop
        self.windows: list[Windows] = [[(0.0, math.inf)]] * len(stops)
        self.first_departure, self.last_departure, self.last_return = 0.0, math.inf, math.inf
        self.breaks: Breaks = ()
        self.duration_matters = False
        self.dues = [(math.inf, 0.0)] * (len(stops) + 1)  # from when each stop and the end cost how much
        self.rides: list[tuple[int, int, float]] = []  # the places of a shipment's ends, and its limit
        self.overloaded: set[tuple[int, int]] = set()  # breaks, and legs on which they may not be taken
        self.rest = 0.0, math.inf
        self.traffic: Traffic = ()
        self.is_intricate = False  # whether the timetable must be found by trials

    @property
    def lateness(self) -> list[float]:
        """Of each visit, as far as its window is soft."""
        starts = ((visit.start, due) for visit, (due, _) in zip(self.visits, self.dues, strict=False))
        return [start - due if exceeds(start, due) else 0.0 for start, due in starts]

    @property
    def overtime(self) -> float:
        vehicle = self.vehicle
        by_duration = vehicle.max_duration < math.inf
        worked, regular = (
            (self.duration, vehicle.max_duration) if by_duration else (self.end, vehicle.shift[1])
        )
        return worked - regular if self.is_used and vehicle.overtime and exceeds(worked, regular) else 0.0

    @property
    def duration(self) -> float:
        return self.end - self.departure

    @property
    def length(self) -> float:
        return self.distance + self.serving

    @property
    def peak(self) -> Load:
        return tuple(self.loads.max(axis=0).tolist())
